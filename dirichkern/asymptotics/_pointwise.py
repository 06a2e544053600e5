"""The paper's pointwise formulas: the kernel's moments, Lemma 1, Theorems 1, 4 and 5."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from dirichkern.data.frames import Table, as_pandas, as_table, labels_of
from dirichkern.data.simplex import Layout, Points, SimplexGrid
from dirichkern.runtime import check_bw, check_choice, check_positive, check_whole, listing
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.kernel import log_overlap
from dirichkern.smoothing.theory import (
    Density,
    DirichletMixture,
    balanced_bw,
    bandwidth_rate,
    bias_factor_values,
    boundary_mask,
    density_values,
    layout_of,
    log_overlap_limit,
    log_psi,
    uniform_region_mask,
)
from dirichkern.typing import Boundary, Flags, LimitKind, TableLike, Values


def _closed(points: TableLike, density: Density | None = None) -> tuple[Points, Floats]:
    """Return the points, with their columns matched to the parts of a mixture if there is one."""
    if isinstance(points, SimplexGrid):
        k_parts, names = points.k_parts, None
    else:
        table = as_table(points, "points")
        k_parts, names = table.values.shape[0 if table.flat else 1], _names(table)
    if k_parts < 2:
        raise ValueError("points must hold all parts of each composition, so two or more columns.")
    if names is not None and isinstance(density, DirichletMixture):
        at = layout_of(density).points(points)
    else:
        at = Layout.unnamed(k_parts).points(points)
    return at, np.asarray(at.nodes)


def _names(table: Table) -> list[Hashable] | None:
    return list(table.index) if table.flat and table.index is not None else table.columns


def _boundary(
    points: TableLike, at: Points, boundary: Boundary, density: Density | None = None
) -> Bools:
    names = None if isinstance(points, SimplexGrid) else _names(as_table(points, "points"))
    if isinstance(density, DirichletMixture) and set(layout_of(density).names) <= set(names or ()):
        names = list(layout_of(density).names)
    return read_boundary(boundary, at, names)


def kernel_mean(points: TableLike, bw: float) -> Floats:
    """Return the kernel's mean, (s + b) / (1 + b D), shape (m, k_parts)."""
    (at, s), bw = _closed(points), check_bw(bw)
    return at.per_point((s + bw) / (1 + bw * s.shape[1]))


def kernel_covariance(points: TableLike, bw: float) -> Floats:
    """Return the kernel's exact covariance, shape (m, k_parts, k_parts).

    With r the kernel's mean it is (diag(r) - r r') / (1 / b + D + 1).
    """
    mean = kernel_mean(points, bw)
    k_parts = mean.shape[1]
    diagonal = np.eye(k_parts, dtype=bool)
    # 1 - r is taken as the sum of the other parts, which keeps its digits at a vertex.
    factors = np.where(diagonal, (mean @ ~diagonal)[:, None, :], -mean[:, None, :])
    return np.asarray(mean[:, :, None] * factors / (1 / bw + k_parts + 1))


def g(density: Density, points: TableLike) -> Values:
    """Return g(s), the bias of the estimate for each unit of bandwidth (Theorem 1).

    Examples
    --------
    >>> truth = dk.DirichletMixture([0.4, 0.6], [[4, 1, 2], [1, 3, 2]])
    >>> dk.asymptotics.g(truth, [0.3, 0.3, 0.4])
    array([2.9808])
    """
    at, s = _closed(points, density)
    return at.series(bias_factor_values(density, s), "g")


def psi(points: TableLike, boundary: Boundary = ()) -> Values:
    """Return psi_J(s) = [(4 pi)^(d - #J) prod s_j]^(-1/2), over the parts outside J (Theorem 1).

    `boundary` lists the positions of the parts in J; with none this is psi. It may also be a
    boolean mask of shape (k_parts,), or (m, k_parts) as from `boundary_set`.
    """
    at, s = _closed(points)
    return at.series(np.exp(log_psi(s, _boundary(points, at, boundary))), "psi")


def boundary_set(points: TableLike, bw: float) -> Bools:
    """Return the default set J, shape (m, k_parts): s_j < 2 b, but never the largest part."""
    at, s = _closed(points)
    return at.per_point(boundary_mask(s, check_bw(bw)))


def a_b(points: TableLike, bw: float) -> Values:
    """Return the exact A_b(s), the integral of the squared kernel."""
    (at, s), bw = _closed(points), check_bw(bw)
    return at.series(np.exp(log_overlap(s, bw, bw)), "a_b")


def a_b_limit(points: TableLike, bw: float, boundary: Boundary | None = None) -> Values:
    """Return Lemma 1's limit of A_b(s), with kappa = s / b for the parts in J.

    `boundary` gives the parts in J by their positions or as a mask, as in `psi`: ``()`` gives
    the interior limit, and None takes each point's `boundary_set`.
    """
    (at, s), bw = _closed(points), check_bw(bw)
    mask = boundary_mask(s, bw) if boundary is None else _boundary(points, at, boundary)
    return at.series(np.exp(log_overlap_limit(s, bw, mask)), "a_b_limit")


def a_b_bound(points: TableLike, bw: float) -> Values:
    """Return Lemma 1's uniform bound on A_b(s), which holds up to a factor 1 + O(b)."""
    (at, s), bw = _closed(points), check_bw(bw)
    d = s.shape[1] - 1
    factor = (d + 1) / 2 * math.log(bw) + (d + 0.5) * math.log(1 / bw + d)
    return at.series(np.exp(factor + log_psi(s)), "a_b_bound")


def bias(density: Density, points: TableLike, bw: float) -> Values:
    """Return the leading term of the bias, b g(s) (Theorem 1)."""
    b: float = check_bw(bw)
    return b * g(density, points)


def variance(
    density: Density, points: TableLike, bw: float, nobs: float, boundary: Boundary | None = None
) -> Values:
    """Return the leading term of the variance (Theorem 1); `boundary` is as in `a_b_limit`."""
    (at, s), bw = _closed(points, density), check_bw(bw)
    mask = boundary_mask(s, bw) if boundary is None else _boundary(points, at, boundary, density)
    limit = np.exp(log_overlap_limit(s, bw, mask)) / check_positive("nobs", nobs)
    with np.errstate(invalid="ignore"):
        return at.series(limit * density_values(density, s), "variance")


def mse(density: Density, points: TableLike, bw: float, nobs: float) -> Values:
    """Return psi f / (n b^(d/2)) + b^2 g^2, the mean squared error inside (Corollary 1)."""
    return variance(density, points, bw, nobs, boundary=()) + bias(density, points, bw) ** 2


def mse_bandwidth(density: Density, points: TableLike, nobs: float) -> Values:
    """Return the bandwidth that minimises `mse` at each point; infinite where g is zero."""
    at, s = _closed(points, density)
    with np.errstate(invalid="ignore"):
        spread = np.exp(log_psi(s)) * density_values(density, s)
    spread /= check_positive("nobs", nobs)
    return at.series(balanced_bw(spread, bias_factor_values(density, s) ** 2, s.shape[1] - 1), "bw")


def in_uniform_region(points: TableLike, bw: float) -> Flags:
    """Return whether every part is at least b d, the region of Theorem 4."""
    at, s = _closed(points)
    return at.series(uniform_region_mask(s, check_bw(bw)), "in_uniform_region")


@dataclass(frozen=True)
class UniformRates:
    """The orders of the largest error in Theorem 4. Their constants are unknown.

    Attributes
    ----------
    margin : float
        b d, the least that each part must be for the rates to hold.
    bias : float
        b^(1/2).
    stochastic : float
        abs(log b) (log n)^(3/2) / (b^(d + 1/2) sqrt(n)).
    applies : bool
        Whether b^(-d) <= n, and the region is not empty.
    """

    margin: float
    bias: float
    stochastic: float
    applies: bool


def uniform_rates(k_parts: int, bw: float, nobs: float) -> UniformRates:
    """Return the region and the rates of uniform strong consistency (Theorem 4)."""
    d, bw = check_whole("k_parts", k_parts, 2) - 1, check_bw(bw)
    log_b, log_n = math.log(bw), math.log(max(check_positive("nobs", nobs), 1))
    with np.errstate(over="ignore"):
        stochastic = abs(log_b) * log_n**1.5 * np.exp(-(d + 0.5) * log_b - log_n / 2)
    applies = -d * log_b <= log_n and bw * d * k_parts <= 1
    return UniformRates(bw * d, math.sqrt(bw), float(stochastic), applies)


@dataclass(frozen=True)
class NormalLimit:
    """A limit of Theorem 5: ``rate * (estimate - centre)`` tends to N(mean, variance).

    Attributes
    ----------
    rate : float
        The scaling of the error.
    centre : str
        "expectation" for the estimate's own mean f_b, "density" for the true f.
    mean, variance : ndarray or Series, shape (m,)
        The parameters of the limit at each point.
    """

    rate: float
    centre: Literal["expectation", "density"]
    mean: Values
    variance: Values


def normal_limit(
    density: Density, points: TableLike, bw: float, nobs: float, kind: LimitKind = "centred"
) -> NormalLimit:
    """Return one of the three normal limits of Theorem 5, at interior points.

    `kind` is "centred" (around the estimate's mean), "undersmoothed" (around the density,
    when n^(1/2) b^(d/4 + 1/2) tends to zero) or "optimal" (around the density, with
    b = lambda n^(-2/(d+4)), where the bias stays in the limit).
    """
    check_choice("kind", kind, get_args(LimitKind))
    d = _closed(points, density)[1].shape[1] - 1
    spread = variance(density, points, bw, nobs, boundary=())
    if kind == "optimal":
        rate = 1 / bandwidth_rate(nobs, d + 1)
        return NormalLimit(rate, "density", rate * bias(density, points, bw), rate**2 * spread)
    rate, mean = nobs**0.5 * bw ** (d / 4), np.minimum(spread, 0)
    return NormalLimit(
        rate, "expectation" if kind == "centred" else "density", mean, rate**2 * spread
    )


def read_boundary(boundary: Any, at: Points, names: list[Any] | None) -> Bools:
    """Return J at the valid points, shape (m, k_parts). `names` are the points' columns."""
    if not np.iterable(boundary):
        raise TypeError(f"boundary must be a list of positions or a mask, not {boundary!r}.")
    shape = np.shape(at.nodes)
    cells = np.array(boundary if hasattr(boundary, "shape") else list(boundary), dtype=object)
    if cells.ndim > 1 or any(map(_is_boolean, cells)):
        mask = _mask(_by_labels(cells, boundary, at.index, names), at.valid, shape[1])
    else:
        layout, mask = Layout.unnamed(shape[1]), np.zeros(shape[1], dtype=bool)
        mask[[layout.position(part, "boundary") for part in cells]] = True
    if mask.all(axis=-1).any():
        raise ValueError(
            "boundary holds every part, but the parts sum to 1. Leave the largest out."
        )
    return np.broadcast_to(mask, shape)


def _is_boolean(cell: object) -> bool:
    return isinstance(cell, bool | np.bool_)


def _by_labels(
    cells: np.ndarray, boundary: Any, index: pd.Index | None, names: list[Any] | None
) -> np.ndarray:
    """Return the cells of a mask in the points' order, wherever both have labels."""
    if isinstance(boundary, pd.Series):
        return cells.take(_order(boundary.index, names, "parts"), axis=0)
    if isinstance(boundary, pd.DataFrame):
        cells = cells[_order(boundary.index, index, "rows")]
    frame = as_pandas(boundary, "boundary")
    if isinstance(frame, pd.DataFrame) and labels_of(frame.columns) is not None:
        return cells[:, _order(frame.columns, names, "parts")]
    return cells


def _order(labels: pd.Index, wanted: pd.Index | list[Any] | None, what: str) -> np.ndarray:
    if wanted is None or labels.equals(pd.Index(wanted)):
        return np.arange(len(labels))
    if not labels.is_unique or set(labels) != set(wanted):
        raise ValueError(
            f"boundary has the {what} {listing(list(labels))}, but points has "
            f"{listing(list(wanted))}. Give both the same labels, or pass an array."
        )
    return labels.get_indexer(pd.Index(wanted))


def _mask(cells: np.ndarray, valid: Bools, k_parts: int) -> Bools:
    if cells.shape == (len(valid), k_parts):
        # boundary_set gives NaN for a point with a missing part.
        cells = cells[valid]
    elif cells.shape not in ((k_parts,), (1, k_parts)):
        raise ValueError(
            f"boundary is a mask of shape {cells.shape}. Give True or False for each part, in "
            f"the shape ({k_parts},) or ({len(valid)}, {k_parts})."
        )
    if not all(map(_is_boolean, cells.flat)):
        raise ValueError(
            "boundary has cells that are not True or False. Give a mask of booleans alone, or "
            "a flat list of positions."
        )
    return cells.astype(bool)
