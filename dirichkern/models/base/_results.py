"""What the results of every model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.frames import first_row
from dirichkern.data.simplex import Points, Sample, with_covariates
from dirichkern.models.saving import Contents, write_archive
from dirichkern.runtime import DataWarning, WithProgress, called, check_whole, typed, warn
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import BandwidthSelection, tried_by
from dirichkern.typing import FilePath, TableLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AbsentError(ValueError, AttributeError):
    """An AttributeError too, so that `hasattr` and tools that list an object's members work."""


class Results(WithProgress, ABC):
    """A fit to a sample. tests/models/test_grammar.py holds every kind to the same verbs."""

    @property
    @abstractmethod
    def _sample(self) -> Sample: ...

    @abstractmethod
    def _contents(self) -> Contents:
        """Return the entries of a saved file, with the ``kind`` by which `load` knows it."""

    @abstractmethod
    def summary(self) -> Summary: ...

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())

    @property
    def nobs(self) -> int:
        """The number of observations used, counting `freq_weights`."""
        return self._sample.nobs

    @property
    def n_groups(self) -> int | None:
        """The number of groups, or None if the rows are taken as independent."""
        return self._sample.n_groups

    def save(self, path: FilePath) -> None:
        """Write the result, with its data, to one ``.npz`` file that `load` reads."""
        write_archive(path, self._contents())


class KernelResults(Results):
    """A fit at a bandwidth."""

    @property
    @abstractmethod
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""

    @property
    def bw(self) -> float:
        """The bandwidth b. It applies after any rescaling, or mapping of bounds to 0 and 1."""
        return self.bw_selection.bw

    def plot_bandwidth(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the criterion by which the bandwidth was chosen."""
        from dirichkern.display.plotting import draw_criterion

        selection = self.bw_selection
        if selection.curve.empty:
            raise ValueError(
                f"The bandwidth is {selection.criterion}, so there is no criterion to draw. "
                "Fit with the default bw to see one."
            )
        return draw_criterion(ax, *tried_by(selection), selection.bw, selection.criterion)


class CompositionResults(KernelResults):
    """A fit to compositions, which is evaluated at compositions."""

    @property
    def k_parts(self) -> int:
        """The number of parts."""
        return self._sample.k_parts

    @property
    def part_names(self) -> list[Hashable]:
        """The names of the parts: the data's columns or a formula's terms, or x1, x2 and so on."""
        return list(self._sample.layout.names)

    @property
    def epsilons(self) -> pd.Series:
        """The share that stands in for a zero in each part, if zeros are replaced or shifted."""
        names = pd.Index(self.part_names, tupleize_cols=False)
        return pd.Series(self._sample.zero_rule.epsilon, names, name="epsilon", copy=True)

    def _at(self, points: TableLike | None, covariates: TableLike | None = None) -> Points:
        """Return the points with their covariates, or for None the sample's own rows."""
        sample = self._sample
        at = sample.points(points)
        if points is None and covariates is None:
            return at if sample.z is None else at.beside(sample.z)
        return self._checked(with_covariates(at, points, sample.covariates, covariates))

    def _compositions(self, points: TableLike | None) -> Points:
        """Return the same without any covariates."""
        return self._checked(self._sample.points(points))

    def _checked(self, at: Points) -> Points:
        """Return the points, with a warning if some have a gap that stays."""
        if not at.valid.all():
            remedy = (
                f"To use the parts that were measured, fit with {typed('missing', 'impute')}."
                if self._sample.filled is None
                else "A point needs two measured parts, not both zero, and all its covariates."
            )
            warn(
                f"{called('points')} has missing values in {first_row(~at.valid, at.index)}, so "
                f"there is no result for them. {remedy}",
                DataWarning,
            )
        return at

    def _line(self, start: TableLike, end: TableLike, steps: int) -> tuple[Floats, Floats]:
        """Return shares from 0 to 1, and the mixtures with those shares of `end`."""
        ends = []
        for name, point in (("start", start), ("end", end)):
            at = self._sample.layout.points(point, name)
            if at.valid.tolist() != [True]:
                raise ValueError(f"{name} must be one composition without missing parts.")
            ends.append(np.asarray(at.nodes)[0])
        share = np.linspace(0, 1, check_whole("steps", steps, 1) + 1)
        return share, np.outer(1 - share, ends[0]) + np.outer(share, ends[1])


def sample_of(results: Results) -> Sample:
    """Return the sample behind a fit, for the layers above the models."""
    return results._sample
