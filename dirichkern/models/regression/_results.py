"""The results of a regression. Each method names a question and delegates it."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import unused_name
from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_property, check_alpha
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.typing import Seed, TableLike, Values
from ._plots import RegressionPlots
from ._prediction import RegressionPrediction, checked_limits
from ._summary import regression_summary
from ._surface import Surface


@dataclass(frozen=True, eq=False, repr=False)
class DirichletKernelRegressionResults(RegressionPlots):
    """A fitted regression, as returned by `DirichletKernelRegression.fit`.

    `points` and `covariates` are as in `DirichletKernelDiscriminantResults`.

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
    def response_name(self) -> Hashable:
        """The name of `endog`, or "response"."""
        return self._fit.data.name

    @property
    def cv_mse(self) -> float:
        """The mean squared error of predicting each row without itself, or without its group."""
        return self._fit.held_out.error

    @property
    def cv_rsquared(self) -> float:
        """The held-out R^2: one less `cv_mse` over the variance of the response."""
        return self._fit.r2[0]

    @property
    def cv_rsquared_log_ratio(self) -> float:
        """The same for least squares on the log-ratios of the parts, and on any covariates."""
        return self._fit.r2[1]

    @cached_property
    def _fitted(self) -> Floats:
        """A row with gaps gets what `predict` gives it, and not the fit at its one completion."""
        fitted, gappy = self._fit.fitted.copy(), ~self._sample.measured()
        if gappy.any():
            some = self._sample.take(gappy)
            at = some.points(None) if some.z is None else some.points(None).beside(some.z)
            fitted[gappy] = at.per_point(self._fit.predict(at.nodes))
        return fitted

    @property
    def fittedvalues(self) -> pd.Series:
        """The estimate at each row that was used. Past 10,000 rows it comes from fine cells."""
        return pd.Series(self._fitted, self._sample.index, name="fitted", copy=True)

    @property
    def resid(self) -> pd.Series:
        """The response less `fittedvalues`."""
        return pd.Series(self._fit.data.y - self._fitted, self._sample.index, name="resid")

    def predict(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> Values:
        """Return the mean response, shape (m,); a Series for a DataFrame."""
        return self.get_prediction(points, covariates=covariates).predicted

    def get_prediction(
        self, points: TableLike | None = None, *, covariates: TableLike | None = None
    ) -> RegressionPrediction:
        """Return the mean response with its standard error, interval and support."""
        at = self._predicted_at(points, covariates)
        return RegressionPrediction(at, self._fit.local(at.nodes))

    def conf_int(
        self,
        points: TableLike | None = None,
        alpha: float = 0.05,
        *,
        obs: bool = False,
        simultaneous: bool = False,
        rng: Seed = 0,
        covariates: TableLike | None = None,
    ) -> pd.DataFrame:
        """Return bias-corrected intervals for the mean response, or those for a new sample.

        Parameters
        ----------
        points, covariates
            Where to give them.
        alpha : float
            The significance level.
        obs : bool
            Whether they are to hold a new sample's own response. Such intervals rest on the errors
            of held-out rows or groups, follow the local noise, and hold 1 - `alpha` of new samples
            like the data's, on average.
        simultaneous : bool
            Whether those for the mean hold at all the points together.
        rng : int or Generator
            Seeds the multiplier bootstrap of a simultaneous band.

        Returns
        -------
        DataFrame
            ``ci_lower`` and ``ci_upper``. They allow for unequal noise, weights and groups, and
            always hold the estimate. At an unsupported point those for the mean are -inf and inf.
            If they are mostly wider than those for a new sample, they warn.
        """
        at, band = self._at(points, covariates), Band(check_alpha(alpha), simultaneous, rng)
        if obs and simultaneous:
            raise ValueError(
                "simultaneous=True is for the mean. To hold m new samples together, pass obs=True "
                "alone, with alpha divided by m."
            )
        return checked_limits(at, self._fit.local(at.nodes), band, obs)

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

    def _contents(self) -> Contents:
        return self._fit.pack() | {"kind": "regression"}


def response_of(results: DirichletKernelRegressionResults) -> pd.Series:
    """Return the response of each row that was used, for the layers above the models."""
    return pd.Series(results._fit.data.y, name=results.response_name)
