"""The results of a Tromp curve, and of a parametric model of it."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, cast

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.frames import as_pandas, column_hint, pick_columns, with_terms
from dirichkern.data.simplex import Points, Sample
from dirichkern.display.summary import Report, entries_table, frame_table, group_note, number
from dirichkern.models.base import KernelResults, Prediction, Results
from dirichkern.models.saving import Contents
from dirichkern.runtime import DataWarning, check_alpha, check_choice, warn
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import ColumnLike, Seed, TrompModel, Values
from ._partition import FIGURES, Partition
from ._shapes import K_PARAMS, MODELS, TOLERANCE, ModelFit
from ._summary import curve_cautions, curve_summary, data_entries, interval_table, stream_names
from ._values import UNNAMED, as_intervals, midpoints, read_property

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The level of the test by which a model is said to fit.
_LEVEL = 0.05


class _Along(NamedTuple):
    """A curve at some values: its estimate, and its band for a significance level."""

    predicted: Floats
    band: Callable[[float], tuple[Floats, Floats]]

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        return self.band(band.alpha)


class _CurveResults(Results):
    """What a curve and its parametric models share.

    `values`, or `points` as the other models call them, are those of the property or a table that
    has its column. By default they are the data's own rows or classes.
    """

    #: Whether values must lie within the bounds.
    _bounded: ClassVar[bool]
    _partition: Partition

    @abstractmethod
    def _along(self, x: Floats) -> _Along: ...

    @property
    def _sample(self) -> Sample:
        return self._partition.smoother.data.sample

    def _own(self) -> tuple[Points, Floats]:
        sample = self._sample
        u = pd.Series(sample.x[:, 0], sample.index)
        u = u.drop_duplicates().sort_index() if self._partition.tabled else u
        x = self._partition.axis.values(np.asarray(u, np.float64))
        return Points.of(x, u.index), x

    def _at(self, values: ColumnLike | None, points: ColumnLike | None) -> tuple[Points, Floats]:
        """Return the points with the caller's index, and those values that are not missing."""
        if values is not None and points is not None:
            raise TypeError("values and points are two names for one argument. Pass one of them.")
        if (values := points if values is None else values) is None:
            return self._own()
        axis, layout = self._partition.axis, self._sample.layout
        name = layout.names[0]
        found = as_pandas(values, "values", [name])
        if isinstance(found, pd.Series) and any(
            found.name in t.columns for t in layout.expressions
        ):
            found = found.to_frame()
        if isinstance(found, pd.DataFrame):
            found = with_terms(found, layout.expressions, "values")
            if name in found.columns or (name != UNNAMED and found.shape[1] > 1):
                found = pick_columns(found, [name], "values", "the curve")
        log, bounds = axis.log and self._bounded, axis if self._bounded else None
        table = read_property(midpoints(found, "values", axis.log), "values", log, bounds)
        columns = list(found.columns) if isinstance(found, pd.DataFrame) else [name]
        if name != UNNAMED and columns not in ([name], [0]):
            warn(
                f"values has the column {found.columns[0]!r}, which is taken as the curve's "
                f"property {name!r}. If it is, rename it.{column_hint(name, ())}",
                DataWarning,
            )
        valid = ~np.isnan(table.values[:, 0])
        x = table.values[valid, 0]
        return Points(x, valid, table.result_index), x

    def predict(
        self, values: ColumnLike | None = None, *, points: ColumnLike | None = None
    ) -> Values:
        """Return the label's share, shape (m,); a Series named "partition" for a pandas object."""
        at, x = self._at(values, points)
        return at.series(self._along(x).predicted, "partition")

    def get_prediction(self, points: ColumnLike | None = None) -> Prediction:
        """Return the label's share with its pointwise band."""
        at, x = self._at(points, None)
        return Prediction(at, self._along(x))

    def _draw(self, ax: Any, alpha: float, classes: Floats | None, model: Any = None) -> "Axes":
        """Draw the curve, with any `classes` as values and shares, and any named `model`."""
        from dirichkern.display.plotting import draw_tromp_curve

        partition, smoother, axis = self._partition, self._partition.smoother, self._partition.axis
        curve = axis.values(smoother.nodes), smoother.curve
        band = partition.band(smoother.nodes, check_alpha(alpha))
        names = self._sample.layout.names[0], smoother.data.classes[smoother.code]
        return draw_tromp_curve(
            ax, *curve, band, partition.quartiles, names, alpha, axis.log, classes, model
        )


@dataclass(frozen=True, eq=False, repr=False)
class TrompCurveResults(_CurveResults, KernelResults):
    """A fitted Tromp curve, as returned by `TrompCurve.fit`.

    The figures are read from the nearest monotone curve, and do not depend on which stream is
    the label. One that needs a level which the curve never crosses is NaN, and the summary says
    so. A table of masses has no sampling intervals, so all its limits are NaN.
    """

    _partition: Partition
    _bounded = True

    def __repr__(self) -> str:
        return f"<TrompCurveResults: cut point {self.cut_point:.4g}, Ep {self.ecart_probable:.4g}>"

    def _along(self, x: Floats) -> _Along:
        u = self._partition.axis.shares(x).clip(0, 1)
        return _Along(self._partition.smoother.at(u), partial(self._partition.band, u))

    def _contents(self) -> Contents:
        return self._partition.pack() | {"kind": "tromp_curve"}

    @property
    def label(self) -> Hashable:
        """The stream whose share the curve gives."""
        return cast(Hashable, self._partition.smoother.data.classes[self._partition.smoother.code])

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

    def parametric(self, model: TrompModel = "logistic") -> "ParametricTrompResults":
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
        return curve_summary(self._partition, self.characteristics(alpha, rng=rng), alpha)

    def plot(self, *, alpha: float = 0.05, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve with its band, and mark the cut point and the Ecart probable."""
        cells = self._partition.smoother.cells
        classes = np.array([self._partition.axis.values(cells.u), cells.share])
        table = not self._partition.counted or cells.are_few
        return self._draw(ax, alpha, classes if table else None)


def property_values(curve: TrompCurveResults, column: pd.Series) -> pd.Series:
    """Return a column of the curve's property, with each class replaced by its middle."""
    if column.dtype.kind not in "iuf" and any(isinstance(cell, str) for cell in column):
        column = as_intervals(column)
    return pd.Series(midpoints(column, "rows", curve._partition.axis.log))


@dataclass(frozen=True, eq=False, repr=False)
class ParametricTrompResults(_CurveResults):
    """A logistic, Whiten or Plitt curve with a bypass, from `TrompCurveResults.parametric`."""

    _partition: Partition
    _fit: ModelFit
    _bounded = False

    def __repr__(self) -> str:
        params = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"<ParametricTrompResults: {self._fit.model.title}, {params}>"

    def _contents(self) -> Contents:
        own = {"model": self._fit.model.title.lower(), "theta": self._fit.theta}
        return self._partition.pack() | own | {"kind": "tromp_model"}

    @property
    def params(self) -> pd.Series:
        """``x50`` without the bypass, the sharpness ``Ep``, ``k`` or ``m``, and ``bypass``."""
        names = ["x50", self._fit.model.sharpness, "bypass"]
        return pd.Series(self._fit.params_at(self._fit.theta), names, name="estimate")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the parameters' intervals, in the columns ``ci_lower`` and ``ci_upper``.

        They allow for weights, given priors and groups. For a table of masses they come from
        the scatter of the classes about the model.
        """
        limits = self._fit.limits(check_alpha(alpha))
        return pd.DataFrame(limits, self.params.index, ["ci_lower", "ci_upper"])

    @property
    def pvalue(self) -> float:
        """The chance of so large a misfit if the model were true; NaN for a table of masses."""
        return self._fit.pvalue

    @property
    def fits(self) -> bool:
        """Whether `pvalue` is at least 0.05 or, for masses, every class is within 0.03."""
        if self._fit.partition.counted:
            return self.pvalue >= _LEVEL
        return self._largest_gap[1] <= TOLERANCE

    @property
    def _largest_gap(self) -> tuple[float, float]:
        values, observed, fitted = self._fit.classes
        gaps = np.abs(observed - fitted)
        return float(values[gaps.argmax()]), float(gaps.max())

    def _along(self, x: Floats) -> _Along:
        if self._fit.model.relative is not None and (x < 0).any():
            raise ValueError(
                f"values has {x.min():g}, but the {self._fit.model.title} model starts at 0. "
                "Leave out the negative values."
            )
        return _Along(self._fit.shares(x, self._fit.theta), partial(self._fit.band, x))

    def _verdict(self) -> str:
        value, gap = self._largest_gap
        if self._fit.partition.counted:
            than = "no more" if self.fits else "more"
            reason = f"the classes differ from it by {than} than chance (p = {self.pvalue:.2g})"
        else:
            reason = f"{'every' if self.fits else 'not every'} class is within {TOLERANCE} of it"
        return (
            f"The {self._fit.model.title} model {'fits' if self.fits else 'does not fit'}: "
            f"{reason}. The largest gap is {gap:.3f}, at {number(value)}."
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return a report on the parameters, and on whether the model fits."""
        fit, partition = self._fit, self._fit.partition
        right = {"Model": fit.model.title, "Fits": "yes" if self.fits else "no"}
        right["Fitted by"] = "quasi-likelihood" if partition.counted else "least squares"
        figures = interval_table(pd.concat([self.params, self.conf_int(alpha)], axis=1), alpha)
        share = "(1 - bypass) C" if partition.bypass_is_high else "bypass + (1 - bypass) C"
        notes = [
            f"The share to {stream_names(partition)[0]} is {share}, with C = {fit.model.formula}. "
            "So x50 is the cut point without the bypass.",
            group_note(self._sample)
            if partition.counted
            else "Masses carry no count, so the intervals come from the scatter of the classes "
            f"about the model, with {len(fit.x) - K_PARAMS} degrees of freedom. They leave out "
            "errors that all classes share, such as a wrong yield.",
        ]
        cautions = curve_cautions(partition)
        if self.fits:
            notes.insert(0, self._verdict())
        else:
            hook = " It cannot follow the fish-hook." if partition.hook else ""
            advice = "Its intervals assume that it does, so prefer the curve's own figures."
            cautions.insert(0, f"{self._verdict()} {advice}{hook}")
        tables = [
            entries_table(data_entries(partition), right, "Parametric Tromp Curve Results"),
            frame_table(figures, "Parameters", ""),
        ]
        return Report(tables, notes, cautions)

    def plot(self, *, alpha: float = 0.05, ax: "Axes | None" = None) -> "Axes":
        """Draw the model beside the curve that assumes none, and the classes' own shares."""
        fit, partition = self._fit, self._fit.partition
        shares = fit.shares(partition.axis.values(partition.smoother.nodes), fit.theta)
        name = f"{fit.model.title} model" + ("" if self.fits else " (does not fit)")
        return self._draw(ax, alpha, fit.classes[:2], (name, shares))


def restore_model(saved: Contents) -> ParametricTrompResults:
    """Return the model that was saved, with the parameters that it had."""
    fit = ModelFit(Partition.unpack(saved), MODELS[saved["model"]])
    vars(fit)["theta"] = saved["theta"].reshape(K_PARAMS)
    return ParametricTrompResults(fit.partition, fit)
