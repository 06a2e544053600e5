"""The results of a regression. Each method names a question and delegates it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Points, Sample, unused_name
from dirichkern.models.base import covariate_bandwidths, support_frame
from dirichkern.models.saving import Contents, write_archive
from dirichkern.runtime import check_alpha
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import FilePath, Seed, TableLike, Values
from ._plots import RegressionPlots
from ._summary import regression_summary
from ._surface import LocalMeans, Surface, pack_regression, unpack_regression


@dataclass(frozen=True, eq=False)
class RegressionPrediction:
    """The mean response at some points, as returned by ``get_prediction``."""

    _local: LocalMeans = field(repr=False)
    _at: Points = field(repr=False)

    @property
    def predicted(self) -> Values:
        """The estimate, shape (m,)."""
        return self._at.series(self._local.predicted.copy(), "predicted")

    @property
    def se(self) -> Values:
        """The standard error of the bias-corrected estimate, on which the interval rests."""
        return self._at.series(self._local.means.se.copy(), "se")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the pointwise interval, in the columns ``ci_lower`` and ``ci_upper``."""
        return self._at.frame(self._local.interval(check_alpha(alpha)))

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return ``predicted``, ``se``, the interval, ``local_nobs`` and ``supported``."""
        local = self._local
        estimates = self._at.frame({"predicted": local.predicted, "se": local.means.se})
        return pd.concat([estimates, self.conf_int(alpha), _support(local, self._at)], axis=1)


def _support(local: LocalMeans, at: Points) -> pd.DataFrame:
    return support_frame(at, np.exp(local.log_nobs), local.support >= 0)


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelRegressionResults(RegressionPlots):
    """A fitted regression, as returned by `DirichletKernelRegression.fit`.

    `points` are as in `DirichletKernelDensityResults`. If the model has covariates,
    `covariates` gives a column or one value for each, unless they are columns of `points`.

    Examples
    --------
    >>> afm, silica = dk.datasets.load_afm().data, dk.datasets.load_rocks().data["SiO2"]
    >>> res = dk.DirichletKernelRegression(silica, afm).fit()
    >>> res.support([[30, 45, 25], [45, 2, 53]])["supported"].tolist()
    [True, False]
    """

    _fit: Surface

    def __repr__(self) -> str:
        return (
            f"<DirichletKernelRegressionResults: {self.response_name!r} on {self.nobs:,} "
            f"observations, bw={self.bw:.4g} ({self.bw_selection.method})>"
        )

    @property
    def _sample(self) -> Sample:
        return self._fit.data.sample

    @property
    def response_name(self) -> Hashable:
        """The name of `endog`, or "response"."""
        return self._fit.data.name

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve."""
        return self._fit.selection

    @property
    def degree(self) -> int:
        """1 for local linear fits, 0 for local means."""
        return self._fit.degree

    @property
    def covariate_bw(self) -> pd.Series:
        """Each covariate's bandwidth, with its range mapped to 0 and 1; inf if it is ignored."""
        return covariate_bandwidths(self._sample, self._fit.metric, self.bw)

    @property
    def rescaling(self) -> pd.DataFrame:
        """The ``offset``, ``power`` and ``divisor`` of each part; 0, 1 and 1 if not rescaled."""
        return self._fit.metric.table(self.part_names)

    @property
    def design_effect(self) -> float:
        """How many times the groups multiply the estimate's variance, on average; 1 without."""
        return 1.0 if self.n_groups is None else self._fit.intervals.design_effect

    @property
    def cv_mse(self) -> float:
        """The mean squared error of predicting each row without itself, or without its group."""
        return self._fit.scores.split.mse(self._fit.scores.predicted)

    @property
    def cv_rsquared(self) -> float:
        """The held-out R^2: one less `cv_mse` over the variance of the response."""
        return self._fit.scores.r2(self._fit.scores.predicted)

    @property
    def cv_rsquared_log_ratio(self) -> float:
        """The same for least squares on the log-ratios of the parts, and on any covariates."""
        return self._fit.scores.r2(self._fit.scores.baseline)

    @property
    def fittedvalues(self) -> pd.Series:
        """The estimate at each row that was used. Past 10,000 rows it comes from fine cells."""
        return pd.Series(self._fit.fitted, self._sample.index, name="fitted", copy=True)

    @property
    def resid(self) -> pd.Series:
        """The response less `fittedvalues`."""
        return pd.Series(self._fit.data.y - self._fit.fitted, self._sample.index, name="resid")

    def predict(self, points: TableLike, *, covariates: TableLike | None = None) -> Values:
        """Return the mean response, shape (m,); a Series for a DataFrame."""
        return self.get_prediction(points, covariates=covariates).predicted

    def get_prediction(
        self, points: TableLike, *, covariates: TableLike | None = None
    ) -> RegressionPrediction:
        """Return the mean response with its standard error, interval and support."""
        at = self._predicted_at(points, covariates)
        return RegressionPrediction(LocalMeans(self._fit, at.nodes), at)

    def conf_int(
        self,
        points: TableLike,
        alpha: float = 0.05,
        *,
        simultaneous: bool = False,
        rng: Seed = 0,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return bias-corrected intervals for the mean response, not for a new observation.

        Parameters
        ----------
        points, covariates
            Where to give them.
        alpha : float
            The significance level.
        simultaneous : bool
            Whether they hold at all the points together.
        rng : int or Generator
            Seeds the multiplier bootstrap of a simultaneous band.

        Returns
        -------
        DataFrame
            ``ci_lower`` and ``ci_upper``, which are -inf and inf at an unsupported point. They
            allow for unequal noise, weights and groups, and always hold the estimate.
        """
        at, alpha = self._at(points, covariates), check_alpha(alpha)
        return at.frame(LocalMeans(self._fit, at.nodes).interval(alpha, simultaneous, rng))

    def support(self, points: TableLike, *, covariates: TableLike | None = None) -> pd.DataFrame:
        """Return ``local_nobs`` and ``supported``, as a discriminant's of degree 1 does."""
        at = self._at(points, covariates)
        return _support(LocalMeans(self._fit, at.nodes), at)

    def transect(
        self,
        start: TableLike,
        end: TableLike,
        steps: int = 100,
        *,
        alpha: float = 0.05,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return the estimate along the mixing line between two compositions.

        Returns
        -------
        DataFrame
            Its index is the share of `end` in the mixture. The columns are the parts, and then
            those of ``get_prediction(...).summary_frame(alpha)``.
        """
        share, line = self._line(start, end, steps)
        found = self.get_prediction(line, covariates=covariates).summary_frame(alpha)
        names = [unused_name(n, found) if isinstance(n, str) else n for n in self.part_names]
        frame = pd.concat([pd.DataFrame(line, columns=names), found], axis=1)
        return frame.set_axis(pd.Index(share, name="share_of_end"))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the fit, with its held-out R^2 beside that of least squares."""
        return regression_summary(self._fit, check_alpha(alpha))

    def save(self, path: FilePath) -> None:
        """Write the result, with its data, to one ``.npz`` file that `load` reads."""
        write_archive(path, "regression", pack_regression(self._fit))


def restore_regression(saved: Contents) -> DirichletKernelRegressionResults:
    """Return the result that `save` wrote."""
    return DirichletKernelRegressionResults(unpack_regression(saved))


def response_of(results: DirichletKernelRegressionResults) -> pd.Series:
    """Return the response of each row that was used, for the layers above the models."""
    return pd.Series(results._fit.data.y, name=results.response_name)
