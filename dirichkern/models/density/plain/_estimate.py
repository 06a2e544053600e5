"""The paper's estimate: its values, its integral and draws from it."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from dirichkern.data.frames import frozen
from dirichkern.data.simplex import Rows, allot, gauss_order, one_of_each
from dirichkern.display.summary import TextTable
from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_by_exactness, cached_property, is_exact, ordered_map, typed
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import LocalDensity
from dirichkern.smoothing.kernel import (
    Nodes,
    fine_cells,
    is_large,
    log_estimate,
    slices,
    spread,
    summands,
)
from dirichkern.smoothing.theory import DirichletMixture, Expectation, plain_expectation
from dirichkern.typing import Correction, IntervalMethod
from ._data import DensityData
from ._left_out import EXACT_ROWS, LeftOut

#: Above this a row counts as unusual.
UNUSUAL = 0.95
# Beyond EXACT_ROWS, kernel evaluations are held to as many, short of the fewest rows that will do.
_FEWEST_SOURCES, _FEWEST_EXACT = 2048, 100
# Integrals use as many nodes as this many kernel evaluations pay for.
_WORK = 4e8
_MOST_NODES, _FEWEST_NODES = 1 << 17, 1 << 11
# These bound the memory: the numbers in all nodes, and the draws in one task and in one round.
_MOST_CELLS, _BATCH, _MOST_DRAWS = 1 << 21, 1 << 13, 1 << 17
# Drawing a little more than the acceptance rate asks for usually saves another round.
_SURPLUS, _SPARE_DRAWS = 1.1, 16


class LogValues(NamedTuple):
    """The log of an estimate before normalising, and of the plain estimate at its bandwidth."""

    own: Floats
    plain: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The plain estimate at the bandwidth `bw`, and the interface of every other estimator.

    `correction` is the name that `fit` knows it by, and `title` the one in a summary. The
    paper's theorems hold only if it is `plain`. If it `has_risk`, a formula for its error,
    that is integrated on `risk_nodes`.
    """

    correction: ClassVar[Correction | None] = None
    title: ClassVar[str] = "plain"
    plain: ClassVar[bool] = True
    # A search integrates the risk at every bandwidth that it tries, so these are few.
    risk_nodes: ClassVar[int] = 1024
    has_risk: ClassVar[bool] = True
    most_nodes: ClassVar[int] = _MOST_NODES

    data: DensityData
    bw: float
    normalize: bool = False

    @staticmethod
    def expectation(truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats) -> Expectation:
        """Return the mean and variance for samples from `truth`, which choose the bandwidth."""
        return plain_expectation(truth, s, bw, log_fb)

    @property
    def inner(self) -> "Estimate":
        """The estimate in the parts that its kernel sees: this one, unless they are rescaled."""
        return self

    @property
    def gathers(self) -> bool:
        return is_large(self.data.rows)

    def log_values(self, points: Nodes) -> LogValues:
        plain = log_estimate(points, summands(points, self.data.rows, self.bw), self.bw)
        return LogValues(plain, plain)

    def log_left_out(self, left: LeftOut) -> Floats:
        """Return what `log_values` gives at some rows of the data, when each is left out."""
        return left.log_estimate(self.bw)

    def atypicality(self, points: Nodes) -> Floats:
        """Return the share of the mass that has a higher density than each point."""
        return atypicality(self, self.log_pdf(points) + self.data.log_jacobian(points))

    def own_atypicality(self, chosen: Ints, most: int) -> Floats:
        """Return the atypicality of some rows of the sample among `most` of the others."""
        values = self._left_out_atypicality(chosen, most, repeats=False)
        return self.unmasked(values, chosen, self.data.ties.entered_again[chosen], most)

    def unmasked(self, values: Floats, chosen: Ints, copied: Bools, most: int) -> Floats:
        """Raise the `values` of those `copied` rows that are unusual without their copies.

        Rows with groups have left with those, and copies in other groups are samples of their own.
        """
        if copied.any() and self.data.sample.groups is None:
            alone = self._left_out_atypicality(chosen[copied], most, repeats=True)
            values[copied] = np.maximum(values[copied], alone * (alone > UNUSUAL))
        return values

    def _left_out_atypicality(self, chosen: Ints, most: int, repeats: bool) -> Floats:
        logs = self.log_left_out(LeftOut(self.data, chosen, most, self.bw, repeats))
        rows = self.data.sample.zero_rule.apply(self.data.sample.x[chosen])
        return atypicality(self, logs - self.log_divisor + self.data.log_jacobian(rows))

    @property
    def interval_bw(self) -> float:
        """The bandwidth of the plain estimate that intervals and diagnostics rest on."""
        return self.bw

    def values(self, local: LocalDensity) -> Floats:
        """Return the estimate at the points of `local`, which is at `interval_bw`."""
        return local.plain * self.plain_scale

    def se(self, local: LocalDensity, method: IntervalMethod) -> Floats:
        """Return the standard error of `values`."""
        return self.plain_scale * (local.limit_se if method == "asymptotic" else local.sample_se)

    @property
    def plain_scale(self) -> float:
        """What normalising multiplies the plain estimate, and so Theorem 5's interval, by."""
        return float(np.exp(-self.log_divisor))

    def notes(self) -> list[str]:
        """Return what a summary should say about this estimator."""
        return []

    def entries(self) -> dict[str, str]:
        """Return what the head of a summary shows if there is no risk to show."""
        return {}

    def tables(self) -> list[TextTable]:
        """Return what a summary should tabulate about this estimator."""
        return []

    def members(self) -> pd.DataFrame | None:
        """Return the densities that it is a weighted sum of, if it is one."""
        return None

    def pack(self) -> Contents:
        """Return what was fitted beside the bandwidth, as the entries of a saved file."""
        return {}

    def restore(self, saved: Contents) -> None:
        """Take the entries of `pack` in place of fitting."""

    @property
    def normalised(self) -> bool:
        return self.normalize or not self.plain

    def log_pdf(self, points: Nodes) -> Floats:
        return self.log_values(points).own - self.log_divisor

    @property
    def log_divisor(self) -> float:
        """The log of what the estimate is divided by."""
        if not self.normalised:
            return 0.0
        self.require_mass("Normalising")
        return float(np.log(self.mass))

    def require_mass(self, purpose: str, mass: float | None = None) -> None:
        if not (self.mass if mass is None else mass) > 0:
            raise ValueError(
                f"{purpose} needs an estimate with some mass, but every row has a part that is "
                f"zero or next to it. Use {typed('zeros', 'replace')}, or a larger epsilon."
            )

    @cached_by_exactness
    def mass(self) -> float:
        """The integral of the estimate before normalising."""
        return self.integral()

    def integral(self, size: int | None = None) -> float:
        """Return `mass` from a Gauss rule, or else from the usual nodes or from `size` of them."""
        k_parts, order = self.data.sample.k_parts, gauss_order(self.bw)
        nodes = order ** min(k_parts - 1, 3)
        if k_parts <= 3 and nodes <= _MOST_NODES and nodes * len(self.data.distinct) <= _WORK:
            s, weights = self.data.gauss_rule(order)
            return float(weights @ np.exp(self.log_values(s).own))
        return float((self.nodes(size) if size else self.quadrature(with_sums=False))[1].sum())

    def quadrature(self, with_sums: bool) -> tuple[Floats, Floats]:
        """Return nodes and the estimate's mass at each, before normalising.

        There are fewer nodes if the caller will evaluate kernel sums at them.
        """
        size = min(self.most_nodes, max(_FEWEST_NODES, _MOST_CELLS // self.data.sample.k_parts))
        if with_sums or not self.plain:
            size = int(np.clip(_WORK / len(self.data.distinct), _FEWEST_NODES, size))
        # The plain estimate's nodes take no kernel sums, and are not worth their memory.
        size, kept = 1 << size.bit_length() - 1, {} if self.plain else self._quadratures
        if size not in kept:
            s, masses = self.nodes(size)
            kept[size] = frozen(s), frozen(masses)
        return kept[size]

    @cached_by_exactness
    def _quadratures(self) -> dict[int, tuple[Floats, Floats]]:
        return {}

    def nodes(self, size: int) -> tuple[Floats, Floats]:
        """Return `size` nodes, which is a power of two, and the estimate's mass at each."""
        s, weights = self._draws(self._sources, self.data.uniforms(size, spare=1))
        return s, weights / size

    @cached_by_exactness
    def profile(self) -> tuple[Floats, Floats]:
        """The user's log densities from the highest down, and the share of the mass above each."""
        s, masses = self.quadrature(with_sums=True)
        self.require_mass("Ranking points by their density", masses.sum())
        logs = self.log_pdf(s) + self.data.log_jacobian(s)
        order = np.argsort(-logs)
        return logs[order], (masses[order].cumsum() - masses[order] / 2) / masses.sum()

    @cached_property
    def _sources(self) -> Rows:
        return self.data.even(_MOST_NODES, keep_zeros=self.data.sample.zeros == "keep")

    def _draws(self, rows: Rows, uniforms: Floats) -> tuple[Floats, Floats]:
        """Return points whose weighted distribution is the estimate."""
        x = rows.x[allot(rows.w, uniforms[:, 0])]
        inside = x.all(axis=1)
        x[~inside] = 1 / x.shape[1]
        batches = slices(len(x), _BATCH)
        parts = list(ordered_map(lambda b: spread(x[b], self.bw, uniforms[b, 1:]), batches))
        s = np.vstack([s for s, _ in parts])
        weights = np.concatenate([w for _, w in parts]) * inside * rows.w.sum()
        if not self.plain and inside.any():
            logs = self.log_values(s)
            weights *= np.exp(logs.own - logs.plain)
        return s, weights

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Return independent draws from the normalised estimate, by rejection.

        The bound is the largest weight in a first batch, which is then discarded.
        """
        self.require_mass("Sampling")
        rows, k_parts = self.data.rows[self.data.rows.x.min(axis=1) > 0], self.data.sample.k_parts

        def batch(count: int) -> tuple[Floats, Floats]:
            return self._draws(rows, rng.random((count, k_parts + 1)))

        weights = batch(_BATCH)[1]
        bound, rate = weights.max(), weights.mean() / weights.max()
        draws, filled = np.empty((size, k_parts)), 0
        while filled < size:
            s, weights = batch(
                min(int(_SURPLUS * (size - filled) / rate) + _SPARE_DRAWS, _MOST_DRAWS)
            )
            kept = s[rng.random(len(s)) * bound < weights][: size - filled]
            draws[filled : filled + len(kept)] = kept
            filled += len(kept)
        return draws


def atypicality(fit: Estimate, logs: Floats) -> Floats:
    """Return the share of the mass where the log density exceeds each of `logs`."""
    levels, enclosed = fit.profile
    # Below the lowest node the share is 1 to within that node's mass. It keeps rising there,
    # so that the farthest points stay in order.
    beyond = 1 - (1 - enclosed[-1]) / (1 + np.maximum(levels[-1] - logs, 0))
    return np.where(logs < levels[-1], beyond, np.interp(-logs, -levels, enclosed, left=0))


def rows_atypicality(fit: Estimate) -> Floats:
    """Return each row's atypicality among the others.

    A large sample is screened against cells or a subsample, and its most unusual rows redone.
    Unless sums are exact, one row is screened for all in its cell.
    """
    fit = fit.inner
    fit.data.require_spread("Judging each row by the others")
    rows, distinct = np.arange(len(fit.data.sample.x)), len(fit.data.rows)
    if distinct <= EXACT_ROWS:
        return fit.own_atypicality(rows, EXACT_ROWS)
    afforded = EXACT_ROWS**2 // distinct
    cell, screened, redone = rows, rows, max(afforded, _FEWEST_EXACT)
    if not is_exact():
        sample = fit.data.sample
        cell = fine_cells(sample.rows().at(sample.zero_rule.apply(sample.x)), fit.bw)
        screened, redone = one_of_each(cell), _FEWEST_EXACT
    values = fit.own_atypicality(screened, max(afforded, _FEWEST_SOURCES))[cell]
    top = values.argpartition(-redone)[-redone:]
    values[top] = fit.own_atypicality(top, len(rows))
    return values
