"""What the results of every model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Metric, Points, Sample, check_ranges, with_covariates
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import TableLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(ABC):
    """A fit to a sample, at a bandwidth."""

    @property
    @abstractmethod
    def _sample(self) -> Sample: ...

    @property
    @abstractmethod
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""

    @abstractmethod
    def summary(self) -> Summary: ...

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())

    @property
    def bw(self) -> float:
        """The bandwidth b. It applies after any rescaling, or mapping of bounds to 0 and 1."""
        return self.bw_selection.bw

    @property
    def nobs(self) -> int:
        """The number of observations used, counting `freq_weights`."""
        return self._sample.nobs

    @property
    def n_groups(self) -> int | None:
        """The number of groups, or None if the rows are taken as independent."""
        return self._sample.n_groups

    def plot_bandwidth(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the criterion by which the bandwidth was chosen."""
        from dirichkern.display.plotting import draw_criterion

        selection = self.bw_selection
        if selection.curve.empty:
            raise ValueError(
                f"The bandwidth is {selection.criterion}, so there is no criterion to draw. "
                "Fit with the default bw to see one."
            )
        bws, scores = selection.curve.to_numpy().T
        return draw_criterion(ax, bws, scores, selection.bw, selection.criterion)


class CompositionResults(Results):
    """A fit to compositions, which is evaluated at compositions."""

    @property
    def k_parts(self) -> int:
        """The number of parts."""
        return self._sample.k_parts

    @property
    def part_names(self) -> list[Hashable]:
        """The names of the parts: the data's columns, or x1, x2 and so on."""
        return list(self._sample.layout.names)

    def _at(self, points: TableLike, covariates: TableLike | None = None) -> Points:
        at = self._sample.layout.points(points)
        return with_covariates(at, points, self._sample.covariates, covariates)

    def _predicted_at(self, points: TableLike, covariates: TableLike | None) -> Points:
        """Return the points of a prediction, which does not show by itself that it extrapolates."""
        at = self._at(points, covariates)
        check_ranges(self._sample.covariates, at.nodes)
        return at


def covariate_bandwidths(sample: Sample, metric: Metric, bw: float) -> pd.Series:
    """Return the bandwidth of each covariate, by its name."""
    names = pd.Index([covariate.name for covariate in sample.covariates], tupleize_cols=False)
    return pd.Series(metric.bandwidths(bw)[1:], names, name="bw")


def support_frame(at: Points, local_nobs: Floats, supported: Bools) -> pd.DataFrame:
    """Return the table of `support`. A point with a missing part is not supported."""
    frame = at.frame({"local_nobs": local_nobs, "supported": supported})
    return frame.assign(supported=frame["supported"].eq(True))


def sample_of(results: Results) -> Sample:
    """Return the sample behind a fit, for the layers above the models."""
    return results._sample
