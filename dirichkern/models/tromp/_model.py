"""The Tromp curve model: one property and two streams."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Number
from typing import Literal, Self

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_pandas
from dirichkern.data.simplex import Axis, DataOptions, Kept, Layout, Metric, row_keys
from dirichkern.models.base import Model
from dirichkern.models.classifier import LabelledSample, class_position, read_labelled, tune
from dirichkern.runtime import (
    DataWarning,
    called,
    check_bw,
    check_choice,
    is_number,
    listing,
    typed,
    warn,
    warning_once,
)
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import fixed, held_out_causes, noted, warned
from dirichkern.typing import ColumnLike, Cumulative, Priors
from ._balance import Closure, check_yield
from ._cautions import assumed_yield
from ._classes import Listed, read_classes
from ._edges import Context
from ._logits import EPSILON, choose_curve_bandwidth
from ._partition import Partition, are_percentages
from ._results import TrompCurveResults
from ._smoothers import UNSMOOTHED, Interpolated, LocalMean, Logistic, Smoother, gather
from ._survey import check_counts, read_survey
from ._values import UNNAMED, read_axis, read_property

# No material is denser than osmium, at 22.6.
_DENSEST = 23
# A table of masses lists at least this share of its classes in both streams. If it lists half so,
# it may also list any of them up to so many times.
_PAIRED, _MOST_REPEATS = 0.25, 3
_NO_DEGREE = "Masses show no noise to choose a bandwidth by, so a degree needs a number for bw."


class TrompCurve(Model):
    """The share of the feed that reports to a product, against one property.

    The rows are particles. For size or density classes see `from_table`; such a table is also
    recognised here, as one row for each class and stream with its mass in `weights`.

    Parameters
    ----------
    endog : array_like, shape (nobs,)
        The stream of each particle: two different labels.
    exog : array_like, shape (nobs,)
        Its property, such as a grade, a size or a density: numbers, or classes as labels or
        pandas intervals.
    weights, freq_weights, groups, priors, missing
        As in `DirichletKernelDiscriminant`.
    bounds : (float, float), optional
        The limits of the property. By default 0 and 1 if the values lie between them and
        `log` is false, and otherwise just beyond the range of the data.
    log : bool
        Whether to smooth, and to plot, on a logarithmic scale.
    label : optional
        The product stream. By default True or the larger number, and for other labels the
        first in order, as "concentrate" precedes "tailings".
    density : bool
        Whether the property is a relative density, whose imperfection is Ep / (x50 - 1).
        Values in g/cm3 are relative densities; divide those in kg/m3 by 1000.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> grade = rng.random(20_000)
    >>> floats = rng.random(20_000) < 1 / (1 + np.exp((0.6 - grade) / 0.05))
    >>> round(dk.TrompCurve(floats, grade).fit().cut_point, 1)
    0.6
    """

    _example = "stream ~ size"
    _data: LabelledSample
    _closure: Closure | None

    def __init__(
        self,
        endog: ColumnLike,
        exog: ColumnLike,
        *,
        weights: ColumnLike | None = None,
        freq_weights: ColumnLike | None = None,
        groups: ColumnLike | None = None,
        priors: Priors = None,
        bounds: tuple[float, float] | None = None,
        log: bool = False,
        label: Hashable = None,
        density: bool = False,
        missing: Literal["raise", "drop"] = "raise",
    ) -> None:
        self._tabled, self._closure = isinstance(exog, Listed), None
        listed = exog if isinstance(exog, Listed) else None
        if listed is None:
            exog, context = as_pandas(exog, "exog"), Context("exog", None, bool(log), bool(density))
            listed = read_classes(exog, context, stacks=True)
        self._classes = None if listed is None else listed.classes
        exog = exog if listed is None else listed.values
        table = read_property(exog, "exog", bool(log))
        x = table.values[:, 0]
        self._axis = self._domain = read_axis(x, bounds, bool(log))
        read_property(exog, "exog", bool(log), self._domain)
        check_choice("missing", missing, ("raise", "drop"))
        options = DataOptions(weights, freq_weights, groups, missing=missing, epsilon=EPSILON)

        def labelled() -> tuple[LabelledSample, Kept]:
            shares = self._axis.shares(x).clip(0, 1)
            column = shares if table.index is None else pd.Series(shares, table.index)
            return read_labelled(endog, column, priors, options)

        with warning_once():
            data, kept = labelled()
            # Rows that are left out do not set the axis.
            if (axis := read_axis(x[kept.used], bounds, bool(log))) != self._domain:
                low, high = min(axis.low, self._domain.low), max(axis.high, self._domain.high)
                self._axis, self._domain = axis, Axis(low, high, axis.log)
                data, kept = labelled()
        if len(data.classes) != 2:
            raise ValueError(
                f"{called('endog')} has the classes {listing(data.classes)}, but a Tromp curve has "
                "two. Label one stream against the rest."
            )
        if np.ptp(data.sample.x[:, 0]) == 0:
            raise ValueError(
                f"{called('exog')} has one value only. A curve needs a property that varies."
            )
        name = table.columns[0] if table.columns else UNNAMED
        layout = Layout((name, None), total=1.0, flat=True)
        self._data = replace(data, sample=replace(data.sample, layout=layout))
        numeric = all(isinstance(value, Number) for value in data.classes)
        default = max(data.classes) if numeric else data.classes[0]
        self._code = class_position(data.classes, default if label is None else label)
        self._density = bool(density)
        if density:
            _check_relative_density(x[kept.used])
        self._masses = _are_masses(data, x[~np.isnan(x)])
        # Tables of masses from several surveys show their own variance.
        self._counted = not self._masses or data.sample.groups is not None
        if self._masses and priors is None and are_percentages(data):
            warn(assumed_yield(self._tabled), DataWarning)

    @classmethod
    def from_table(
        cls,
        values: ColumnLike,
        product: ColumnLike,
        reject: ColumnLike,
        *,
        feed: ColumnLike | None = None,
        mass_yield: float | None = None,
        cumulative: Cumulative | Literal[False] | None = None,
        counts: bool = False,
        log: bool = False,
        density: bool = False,
        bounds: tuple[float, float] | None = None,
    ) -> Self:
        """Return the model of a table of size or density classes.

        Parameters
        ----------
        values : array_like, shape (classes,) or (classes + 1,)
            The classes' midpoints, their edges, pandas intervals, or labels such as "38-53",
            "-53+38", "+2 mm", "Pan" and "F1.3". Mixed units are converted to that in the column's
            name, or else to the smallest. With `log` the middles are geometric.
        product, reject : array_like, shape (classes,)
            The amount of each class in the two streams, which take the columns' names.
        feed : array_like, shape (classes,), optional
            The amount of each class in the feed, which gives the yield by least squares. Each
            stream may then be on a scale of its own, such as percentages.
        mass_yield : float, optional
            The product's share of the feed, if it is known. A `feed` then only checks it.
        cumulative : {"passing", "retained", False}, optional
            Whether the amounts are cumulative percentages, and `values` their sieves. By default,
            amounts that look so are refused. False says that they are not.
        counts : bool
            Whether the amounts are numbers of particles or tracers. Only then are there
            sampling intervals.
        log, density, bounds
            As in `TrompCurve`.

        Examples
        --------
        >>> edges = [0, 38, 53, 75, 106, 150, np.inf]
        >>> under, over = [3, 2, 4, 8, 11, 20], [17, 7, 6, 4, 1, 0]
        >>> round(dk.TrompCurve.from_table(edges, under, over, log=True).fit().cut_point)
        73
        """
        check_yield(mass_yield)
        streams = {"product": product, "reject": reject} | ({} if feed is None else {"feed": feed})
        context = Context("values", None, bool(log), bool(density))
        cumulative = False if counts and cumulative is None else cumulative
        classes, amounts, name = read_survey(values, streams, context, cumulative)
        if counts:
            check_counts(classes, amounts)
        if bounds is not None:
            axis = read_axis(np.ones(0), bounds, bool(log))
            read_property(classes.values, "values", bool(log), axis)
        closure = None if feed is None else Closure.of(amounts, mass_yield)
        if closure is not None:
            mass_yield = closure.mass_yield
            if doubt := closure.doubt(classes.names):
                warn(doubt, DataWarning)
        names = [getattr(stream, "name", None) for stream in (product, reject)]
        if names[0] == names[1] or not all(isinstance(name, str) and name for name in names):
            names = ["product", "reject"]
        shares = None if mass_yield is None else [mass_yield, 1 - mass_yield]
        codes = np.tile(np.arange(len(classes)), 2)
        model = cls(
            np.repeat(np.array(names), len(classes)),
            Listed(classes, codes, pd.Series(codes, codes, name=name)),
            weights=None if counts else amounts[:2].ravel(),
            freq_weights=amounts[:2].ravel() if counts else None,
            priors=None if shares is None else dict(zip(names, shares, strict=True)),
            bounds=bounds,
            log=log,
            label=names[0],
            density=density,
        )
        model._closure = closure
        return model

    def __repr__(self) -> str:
        size = f"{self._data.sample.nobs:,} observations" if self._counted else "a table of masses"
        return f"<TrompCurve: {size}>"

    def fit(
        self, bw: float | Literal["cv"] = "cv", *, degree: Literal[0, 1] | None = None
    ) -> TrompCurveResults:
        """Return the curve.

        Parameters
        ----------
        bw : float or "cv"
            The bandwidth, which applies once the bounds are mapped to 0 and 1. By default it
            is chosen by cross-validation.
        degree : 0 or 1, optional
            1 is a local logistic fit, and 0 the kernel estimate corrected for its bias. By
            default the degree is 1, but a table of classes is interpolated unless `bw` is a
            number. Masses show no noise to choose a bandwidth by, so only a number for `bw`
            smooths them.
        """
        if degree is not None and not (is_number(degree) and degree in (0, 1)):
            raise ValueError(f"degree must be 0, 1 or None, not {degree!r}.")
        data, cells = self._data, gather(self._data, self._code, self._masses)
        classes = not self._counted or (cells.are_few and (self._masses or cells.are_full))
        # An interpolated curve has the bandwidth 0.
        bw = "cv" if classes and is_number(bw) and bw == 0 else check_bw(bw, ("cv",))
        kind: type[Smoother] = LocalMean if degree == 0 else Logistic
        if not isinstance(bw, str):
            selection = fixed(bw)
        elif classes and (degree is None or self._masses):
            kind, selection = Interpolated, UNSMOOTHED
            selection = selection if degree is None else noted(selection, _NO_DEGREE)
        elif degree == 0:
            selection = tune(data.labelled.ranked(), Metric(data.sample.zero_rule)).selection
        else:
            selection = choose_curve_bandwidth(cells)
        smoother = kind(data, self._code, cells, warned(selection, held_out_causes("stream")))
        records = self._density, self._tabled, self._domain, self._classes, self._closure
        return TrompCurveResults(Partition(smoother, self._axis, *records))


def _are_masses(data: LabelledSample, listed: Floats) -> bool:
    """Tell a table of classes: a weighted row for each stream at each of the values `listed`.

    Some classes may be listed again, or most of them equally often. Among particles, a value
    recurs in its own stream at least as often as in the other, and in no fixed number.
    """
    sample = data.sample
    if sample.weights is None or sample.counts is not None:
        return False
    if len(listed) < (1 + _PAIRED) * len(pd.unique(listed)):
        return False
    cell = pd.factorize(row_keys(sample.x, *([] if sample.groups is None else [sample.groups])))[0]
    counts = np.bincount(2 * cell + data.codes, minlength=2 * cell.max() + 2).reshape(-1, 2)
    mixed = counts[counts.all(axis=1)]
    usual = np.unique(mixed, axis=0, return_counts=True)[1].max(initial=0)
    few = counts.max() <= _MOST_REPEATS and 2 * len(mixed) >= len(counts)
    return bool(few or 2 * (counts - 1).clip(0).sum() <= len(mixed) or 2 * usual > len(counts))


def _check_relative_density(values: Floats) -> None:
    if np.median(values) > _DENSEST or values.max() <= 1:
        warn(
            f"{typed('density', True)} takes {called('exog')} as a relative density, with water "
            f"at 1, but it runs from {values.min():.4g} to {values.max():.4g}, so the "
            "imperfection Ep / (x50 - 1) is wrong. Divide by the density of water, which is 1000 "
            f"in kg/m3, or pass {typed('density', False)}.",
            DataWarning,
        )
