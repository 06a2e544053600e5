"""The results of a Tromp curve, and of a parametric model of it."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.frames import as_pandas
from dirichkern.data.simplex import Points, Sample, pairs
from dirichkern.display.summary import Report, entries_table, frame_table, group_note, number
from dirichkern.models.base import Results
from dirichkern.models.discriminant import pack_discriminant, unpack_discriminant
from dirichkern.models.saving import Contents, write_archive
from dirichkern.runtime import DataWarning, check_alpha, check_choice, warn
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import BandwidthSelection
from dirichkern.typing import ColumnLike, FilePath, Seed, TrompModel, Values
from ._partition import FIGURES, Partition
from ._shapes import K_PARAMS, MODELS, TOLERANCE, ModelFit
from ._smoothers import SMOOTHERS, gather
from ._summary import curve_summary, data_entries, interval_table, stream_names
from ._values import UNNAMED, Axis, as_intervals, midpoints, read_property

if TYPE_CHECKING:
    from matplotlib.axes import Axes
if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNSMOOTHED = BandwidthSelection("none", "0, as the classes are interpolated", 0.0)
if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The level of the test by which a model is said to fit.
_LEVEL = 0.05


def read_values(
    partition: Partition, values: ColumnLike, bounded: bool = True
) -> tuple[Points, Floats]:
    """Return what puts the caller's labels back, and the values that are not missing."""
    axis, name = partition.axis, partition.smoother.fit.data.sample.layout.names[0]
    found = as_pandas(values, "values", [name])
    if isinstance(found, pd.DataFrame) and name in found.columns:
        found = found[[name]]
    table = read_property(found, "values", axis.log and bounded, axis if bounded else None)
    if not table.flat and name != UNNAMED and table.columns not in (None, [name], [0]):
        warn(
            f"values has the column {found.columns[0]!r}, which is taken as the curve's "
            f"property {name!r}. Rename it, or pass the column by itself.",
            DataWarning,
        )
    valid = ~np.isnan(table.values[:, 0])
    x = table.values[valid, 0]
    return Points(pairs(axis.shares(x.clip(axis.low, axis.high))), valid, table.result_index), x


def draw_partition_curve(
    partition: Partition,
    alpha: float,
    ax: "Axes | None",
    classes: Floats | None,
    model: tuple[str, Floats] | None = None,
) -> "Axes":
    """Draw the curve, with any `classes` as values and shares, and any named `model`."""
    from dirichkern.display.plotting import draw_tromp_curve

    smoother, axis, data = partition.smoother, partition.axis, partition.smoother.fit.data
    return draw_tromp_curve(
        ax,
        axis.values(smoother.nodes),
        smoother.curve,
        partition.band(smoother.nodes, check_alpha(alpha)),
        partition.quartiles,
        (data.sample.layout.names[0], data.classes[smoother.code]),
        alpha,
        axis.log,
        classes,
        model,
    )


@dataclass(frozen=True, eq=False, repr=False)
class TrompCurveResults(Results):
    """A fitted Tromp curve, as returned by `TrompCurve.fit`.

    The figures are read from the nearest monotone curve, and do not depend on which stream is
    the label. One that needs a level which the curve never crosses is NaN, and the summary says
    so. A table of masses has no sampling intervals, so all its limits are NaN.
    """

    _partition: Partition

    def __repr__(self) -> str:
        return f"<TrompCurveResults: cut point {self.cut_point:.4g}, Ep {self.ecart_probable:.4g}>"

    @property
    def _sample(self) -> Sample:
        return self._partition.smoother.fit.data.sample

    @property
    def label(self) -> Hashable:
        """The stream whose share the curve gives."""
        return cast(
            Hashable, self._partition.smoother.fit.data.classes[self._partition.smoother.code]
        )

    @property
    def design_effect(self) -> float:
        """How many times the groups multiply a probability's variance, on average; 1 without."""
        return self._partition.smoother.fit.classifier.design_effect

    @property
    def bw_selection(self) -> BandwidthSelection:
        """How the bandwidth was chosen, with the criterion's curve. It is 0 for interpolation."""
        return _UNSMOOTHED if self.degree is None else self._partition.smoother.fit.selection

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

    def predict(self, values: ColumnLike) -> Values:
        """Return the curve at these values of the property, shape (m,); a Series for a Series."""
        at, x = read_values(self._partition, values)
        return at.series(self._partition.smoother.at(self._partition.axis.shares(x)), "partition")

    def conf_int(self, values: ColumnLike, alpha: float = 0.05) -> pd.DataFrame:
        """Return the curve's pointwise band, in the columns ``ci_lower`` and ``ci_upper``."""
        at, x = read_values(self._partition, values)
        lower, upper = self._partition.band(self._partition.axis.shares(x), check_alpha(alpha))
        return at.frame({"ci_lower": lower, "ci_upper": upper})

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
        return ParametricTrompResults(fit)

    def summary(self, alpha: float = 0.05, *, rng: Seed = 0) -> Summary:
        """Return a report on the curve and its figures."""
        return curve_summary(self._partition, self.characteristics(alpha, rng=rng), alpha)

    def plot(self, *, alpha: float = 0.05, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve with its band, and mark the cut point and the Ecart probable."""
        cells = self._partition.smoother.cells
        classes = np.array([self._partition.axis.values(cells.u), cells.share])
        table = not self._partition.counted or cells.are_few
        return draw_partition_curve(self._partition, alpha, ax, classes if table else None)

    def save(self, path: FilePath) -> None:
        """Write the result, with its data, to one ``.npz`` file that `load` reads."""
        partition, smoother = self._partition, self._partition.smoother
        own = {"code": smoother.code, "smoother": smoother.name, **asdict(partition.axis)}
        own |= {"density": partition.density, "counted": partition.counted}
        write_archive(path, "tromp_curve", pack_discriminant(smoother.fit) | own)


def property_values(curve: TrompCurveResults, column: pd.Series) -> pd.Series:
    """Return a column of the curve's property, with each class replaced by its middle."""
    if column.dtype.kind not in "iuf" and any(isinstance(cell, str) for cell in column):
        column = as_intervals(column)
    return pd.Series(midpoints(column, "rows", curve._partition.axis.log))


def restore_curve(saved: Contents) -> TrompCurveResults:
    """Return the curve that `TrompCurveResults.save` wrote."""
    axis = Axis(saved["low"], saved["high"], saved["log"])
    fit, code = unpack_discriminant(saved), saved["code"]
    smoother = SMOOTHERS[saved["smoother"]](fit, code, gather(fit, code))
    return TrompCurveResults(Partition(smoother, axis, saved["density"], saved["counted"]))


@dataclass(frozen=True, eq=False, repr=False)
class ParametricTrompResults:
    """A logistic, Whiten or Plitt curve with a bypass, from `TrompCurveResults.parametric`."""

    _fit: ModelFit

    def __repr__(self) -> str:
        params = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"<ParametricTrompResults: {self._fit.model.title}, {params}>"

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())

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

    def predict(self, values: ColumnLike) -> Values:
        """Return the model at these values of the property, shape (m,); a Series for a Series."""
        at, x = read_values(self._fit.partition, values, bounded=False)
        if self._fit.model.relative is not None and (x < 0).any():
            raise ValueError(
                f"values has {x.min():g}, but the {self._fit.model.title} model starts at 0. "
                "Leave out the negative values."
            )
        return at.series(self._fit.shares(x, self._fit.theta), "partition")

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
            group_note(partition.smoother.fit.data.sample)
            if partition.counted
            else "Masses carry no count, so the intervals come from the scatter of the classes "
            f"about the model, with {len(fit.x) - K_PARAMS} degrees of freedom. They leave out "
            "errors that all classes share, such as a wrong yield.",
        ]
        cautions = partition.smoother.fit.cautions()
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
        return draw_partition_curve(partition, alpha, ax, fit.classes[:2], (name, shares))
