"""The Tromp curve model: one property and two streams."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Number
from typing import Literal, Self

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_pandas
from dirichkern.data.simplex import DataOptions, Layout, Metric, row_keys
from dirichkern.models.base import Model
from dirichkern.models.classifier import Labelled, class_position, read_labelled, tune
from dirichkern.runtime import (
    DataWarning,
    called,
    check_bw,
    check_choice,
    is_number,
    listing,
    typed,
    warn,
)
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import fixed, held_out_causes, warned
from dirichkern.typing import ColumnLike, Priors
from ._logits import EPSILON, choose_curve_bandwidth
from ._partition import Partition
from ._results import TrompCurveResults
from ._smoothers import UNSMOOTHED, CorrectedKernel, Interpolated, Logistic, Smoother, gather
from ._values import UNNAMED, check_yield, midpoints, read_axis, read_property, read_table

# No material is denser than osmium, at 22.6.
_DENSEST = 23
# A table of masses lists at least this share of its classes in both streams.
_PAIRED = 0.25


class TrompCurve(Model):
    """The share of the feed that reports to a product, against one property.

    The rows are particles. For size or density classes see `from_table`; such a table is also
    recognised here, as one row for each class and stream with its mass in `weights`.

    Parameters
    ----------
    endog : array_like, shape (nobs,)
        The stream of each particle: two different labels.
    exog : array_like, shape (nobs,)
        Its property, such as a grade, a size or a density: numbers, or pandas intervals.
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
    _data: Labelled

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
        exog = as_pandas(midpoints(exog, "exog", bool(log)), "exog")
        table = read_property(exog, "exog", bool(log))
        self._axis = read_axis(table.values[:, 0], bounds, bool(log))
        shares = self._axis.shares(read_property(exog, "exog", bool(log), self._axis).values[:, 0])
        shares = shares.clip(0, 1)
        check_choice("missing", missing, ("raise", "drop"))
        options = DataOptions(weights, freq_weights, groups, missing=missing, epsilon=EPSILON)
        labelled = shares if table.index is None else pd.Series(shares, table.index)
        data, kept = read_labelled(endog, labelled, priors, options)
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
            _check_relative_density(table.values[kept.used, 0])
        self._masses, self._tabled = _are_masses(data, shares[~np.isnan(shares)]), False
        # Tables of masses from several surveys show their own variance.
        self._counted = not self._masses or data.sample.groups is not None

    @classmethod
    def from_table(
        cls,
        values: ColumnLike,
        product: ColumnLike,
        reject: ColumnLike,
        *,
        mass_yield: float | None = None,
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
            "-53+38", "<38" and "+425". An open class ends at infinity, or at 0 with `log`, and
            is taken to be as wide as its neighbour. With `log` the middles are geometric.
        product, reject : array_like, shape (classes,)
            The amount of each class in the two streams, which take the columns' names.
        mass_yield : float, optional
            The product's share of the feed. With it each stream may be on a scale of its own,
            such as percentages.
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
        column, amounts = read_table(values, product, reject, bool(counts), bool(log))
        check_yield(mass_yield, amounts, bool(counts))
        axis = read_axis(np.ones(0), bounds, bool(log)) if bounds is not None else None
        found = read_property(column, "values", bool(log), axis)
        if (absent := np.isnan(found.values[:, 0])).any():
            raise ValueError(
                f"{called('values')} is missing in {found.where(absent)}. Name every class."
            )
        names = [getattr(stream, "name", None) for stream in (product, reject)]
        if names[0] == names[1] or not all(isinstance(name, str) and name for name in names):
            names = ["product", "reject"]
        shares = None if mass_yield is None else [mass_yield, 1 - mass_yield]
        model = cls(
            np.repeat(np.array(names), len(column)),
            pd.Series(np.tile(found.values[:, 0], 2), [*range(len(column))] * 2, name=column.name),
            weights=None if counts else amounts.ravel(),
            freq_weights=amounts.ravel() if counts else None,
            priors=None if shares is None else dict(zip(names, shares, strict=True)),
            bounds=bounds,
            log=log,
            label=names[0],
            density=density,
        )
        model._tabled = True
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
            default a given bandwidth has degree 0; otherwise particles have degree 1, and a
            table of classes is interpolated.
        """
        bw = check_bw(bw, ("cv",))
        if degree is not None and not (is_number(degree) and degree in (0, 1)):
            raise ValueError(f"degree must be 0, 1 or None, not {degree!r}.")
        data, cells = self._data, gather(self._data, self._code)
        classes = not self._counted or (cells.are_few and (self._masses or cells.are_full))
        kind: type[Smoother] = Logistic if degree == 1 else CorrectedKernel
        if not isinstance(bw, str):
            selection = fixed(bw)
        elif degree == 0:
            selection = tune(data.streams.ranked(), Metric(data.sample.zero_rule)).selection
        elif degree is None and classes:
            kind, selection = Interpolated, UNSMOOTHED
        else:
            kind, selection = Logistic, choose_curve_bandwidth(cells)
        smoother = kind(data, self._code, cells, warned(selection, held_out_causes("stream")))
        flags = self._density, self._counted, self._tabled
        return TrompCurveResults(Partition(smoother, self._axis, *flags))


def _are_masses(data: Labelled, listed: Floats) -> bool:
    """Tell a table of classes: a weighted row for each stream at each of the values `listed`."""
    sample = data.sample
    tags = [data.codes] if sample.groups is None else [data.codes, sample.groups]
    return (
        sample.weights is not None
        and sample.counts is None
        and len(listed) >= (1 + _PAIRED) * len(pd.unique(listed))
        and len(pd.unique(row_keys(sample.x, *tags))) == len(sample.x)
    )


def _check_relative_density(values: Floats) -> None:
    if np.median(values) > _DENSEST or values.max() <= 1:
        warn(
            f"{typed('density', True)} takes {called('exog')} as a relative density, with water "
            f"at 1, but it runs from {values.min():.4g} to {values.max():.4g}, so the "
            "imperfection Ep / (x50 - 1) is wrong. Divide by the density of water, which is 1000 "
            f"in kg/m3, or pass {typed('density', False)}.",
            DataWarning,
        )
