"""The results of a Tromp curve."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.models.base import AbsentError, KernelResults, Prediction
from dirichkern.models.saving import Contents
from dirichkern.runtime import check_alpha, check_choice
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import ColumnLike, Seed, TrompModel
from ._classes import Classes
from ._curve import Along, CurveResults
from ._parametric import ParametricTrompResults
from ._partition import FIGURES, Partition, YieldSource
from ._shapes import K_PARAMS, MODELS, ModelFit
from ._summary import curve_summary
from ._table import curve_shares, survey_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class TrompCurveResults(CurveResults, KernelResults):
    """A fitted Tromp curve, as returned by `TrompCurve.fit`.

    The figures are read from the nearest monotone curve, and do not depend on which stream is
    the label. One that needs a level which the curve never crosses is NaN, and the summary says
    so. A table of masses has no sampling intervals, so all its limits are NaN.
    """

    _partition: Partition
    _bounded = True

    def __repr__(self) -> str:
        return f"<TrompCurveResults: cut point {self.cut_point:.4g}, Ep {self.ecart_probable:.4g}>"

    def _along(self, x: Floats) -> Along:
        u = self._partition.axis.shares(x).clip(0, 1)
        return Along(self._partition.smoother.at(u), partial(self._partition.band, u))

    def _in_classes(self, classes: Classes, masses: Floats) -> Floats:
        return curve_shares(self._partition, classes, masses)

    @property
    def _bypass(self) -> float:
        return self.bypass

    def _contents(self) -> Contents:
        return self._partition.pack() | {"kind": "tromp_curve"}

    @property
    def label(self) -> Hashable:
        """The stream whose share the curve gives."""
        return cast(Hashable, self._partition.smoother.data.classes[self._partition.smoother.code])

    @property
    def mass_yield(self) -> float:
        """The label's share of the feed."""
        return self._partition.mass_yield

    @property
    def mass_yield_source(self) -> YieldSource:
        """Whether the yield is from the "feed", "given", from the "data" or "assumed".

        It is assumed for percentages that came with neither a feed nor a yield.
        """
        return self._partition.yield_source

    @property
    def mass_yield_se(self) -> float:
        """The standard error of a yield from the feed, and NaN for any other."""
        return np.nan if (closure := self._partition.closure) is None else closure.error[0]

    def mass_yield_interval(self, alpha: float = 0.05) -> tuple[float, float]:
        """Return the confidence interval of a yield from the feed, and NaN for any other."""
        closure, alpha = self._partition.closure, check_alpha(alpha)
        return (np.nan, np.nan) if closure is None else closure.interval(alpha)

    @property
    def table(self) -> pd.DataFrame:
        """The balanced classes with their partition numbers, a row for each.

        ``lower`` and ``upper`` are the edges, if they are known, and ``value`` is where the curve
        takes the class to stand. ``product`` and ``reject`` are shares of their own streams, and
        ``feed`` is what those make up at the yield. ``partition`` is the label's share of the
        class, and ``corrected`` that without the bypass. A given feed is ``measured_feed``.
        """
        if (classes := self._classes) is None:
            raise AbsentError(
                "This curve was fitted to particles, so it has no table of classes. Use predict at "
                "the values that you want."
            )
        return survey_table(self._partition, classes)

    @property
    def _classes(self) -> Classes | None:
        partition, cells = self._partition, self._partition.smoother.cells
        if partition.classes is not None or (partition.counted and not cells.are_few):
            return partition.classes
        x = partition.axis.values(np.unique(self._sample.x[:, 0]))
        return Classes(x, x, x)

    @property
    def design_effect(self) -> float:
        """How many times the groups multiply a probability's variance, on average; 1 without."""
        return self._partition.smoother.design_effect

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve. It is 0 for interpolation."""
        return self._partition.smoother.selection

    @property
    def degree(self) -> int | None:
        """1 for a local logistic curve, 0 for a corrected kernel one, None if interpolated."""
        return self._partition.smoother.degree

    @property
    def fish_hook(self) -> bool:
        """Whether the curve turns back at the low end. The figures then leave that part out."""
        return self._partition.hook > 0

    @property
    def bounds(self) -> tuple[float, float]:
        """The limits of the property."""
        return self._partition.axis.low, self._partition.axis.high

    @property
    def rising(self) -> bool:
        """Whether the share grows with the property."""
        return self._partition.rising

    def _figure(self, name: str) -> float:
        return float(self._partition.figures[FIGURES.index(name)])

    @property
    def cut_point(self) -> float:
        """x50, the value at which the curve is one half."""
        return self._figure("cut_point")

    @property
    def ecart_probable(self) -> float:
        """Ep, half the distance between the values at which the curve is 0.25 and 0.75."""
        return self._figure("ecart_probable")

    @property
    def imperfection(self) -> float:
        """Ep / x50, or Ep / (x50 - 1) for a relative density."""
        return self._figure("imperfection")

    @property
    def bypass(self) -> float:
        """The share that goes astray where the curve levels off, such as fines in an underflow."""
        return self._figure("bypass")

    def characteristics(self, alpha: float = 0.05, *, rng: Seed = 0) -> pd.DataFrame:
        """Return the figures with their bootstrap intervals.

        The rows are the four properties of the same names, then the cut point and Ep of the
        curve (T - bypass) / (1 - bypass). The columns are ``estimate``, ``ci_lower`` and
        ``ci_upper``.
        """
        limits = self._partition.intervals(check_alpha(alpha), np.random.default_rng(rng))
        table = np.column_stack([self._partition.figures, limits])
        return pd.DataFrame(table, list(FIGURES), ["estimate", "ci_lower", "ci_upper"])

    def conf_int(
        self,
        values: ColumnLike | None = None,
        alpha: float = 0.05,
        *,
        points: ColumnLike | None = None,
    ) -> pd.DataFrame:
        """Return the curve's pointwise band, in the columns ``ci_lower`` and ``ci_upper``."""
        at, x = self._at(values, points)
        return Prediction(at, self._along(x)).conf_int(alpha)

    def parametric(self, model: TrompModel = "logistic") -> ParametricTrompResults:
        """Fit the "logistic", "whiten" or "plitt" curve, with a bypass, to the same data.

        Examples
        --------
        >>> size = np.geomspace(20, 400, 10)
        >>> coarse = 0.2 + 0.8 * (1 - 0.5 ** ((size / 90) ** 2.5))
        >>> curve = dk.TrompCurve.from_table(size, coarse, 1 - coarse, log=True).fit()
        >>> curve.parametric("plitt")
        <ParametricTrompResults: Plitt, x50 90, m 2.5, bypass 0.2>
        """
        check_choice("model", model, list(MODELS))
        fit = ModelFit(self._partition, MODELS[model])
        if len(fit.x) <= K_PARAMS:
            raise ValueError(
                f"The data have {len(fit.x)} classes, and a model with {K_PARAMS} parameters "
                "needs more than that. Use the curve's own figures."
            )
        if fit.model.relative is not None and fit.x[0] < 0:
            raise ValueError(
                f"The {fit.model.title} model needs a property that is never negative, such as a "
                "size. Use the logistic one."
            )
        return ParametricTrompResults(self._partition, fit)

    def summary(self, alpha: float = 0.05, *, rng: Seed = 0) -> Summary:
        """Return a report on the curve and its figures."""
        figures = self.characteristics(alpha, rng=rng)
        return curve_summary(self._partition, figures, getattr(self, "table", None), alpha)

    def plot(
        self, *, alpha: float = 0.05, corrected: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the curve with its band, and mark the cut point and the Ecart probable.

        The `corrected` curve is that without the bypass. It is drawn beside the actual one.
        """
        cells = self._partition.smoother.cells
        classes = np.array([self._partition.axis.values(cells.u), cells.share])
        table = not self._partition.counted or cells.are_few
        return self._draw(ax, alpha, corrected, classes if table else None)


def has_bypass(curve: TrompCurveResults) -> bool:
    """Tell whether the corrected figures are the ones to quote first."""
    return curve._partition.has_bypass


def without_bypass(curve: TrompCurveResults, shares: Floats) -> Floats:
    """Return the corrected shares, from those that the curve predicted."""
    return curve._partition.corrected(shares, curve.bypass)


def property_values(curve: TrompCurveResults, column: pd.Series) -> pd.Series:
    """Return a column of the curve's property, with each class replaced by its value."""
    return pd.Series(curve._as_values(column, sieves=True))
