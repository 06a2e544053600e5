"""The figures that engineers read from a partition curve.

They are read from the share of the stream that gains along the property, so none of them depends
on which stream is the label.
"""

from dataclasses import asdict, dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import expit

from dirichkern.data.simplex import Axis, row_keys
from dirichkern.models.classifier import LabelledSample
from dirichkern.models.saving import Contents, pack_selection, unpack_selection
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints
from ._balance import Closure, are_shares
from ._classes import Classes
from ._smoothers import SMOOTHERS, UNSMOOTHED, Smoother, gather

YieldSource: TypeAlias = Literal["feed", "given", "data", "assumed"]

FIGURES = (
    "cut_point",
    "ecart_probable",
    "imperfection",
    "bypass",
    "corrected_cut_point",
    "corrected_ecart_probable",
)
_FLAGS = "density", "tabled"
_QUARTILES = np.array([0.25, 0.5, 0.75])
# The foot of a curve begins this many times x50 - x25 before x25, where a logistic one is at 1%.
_FOOT = 3
# It holds at least this many observations, or this share of them if that is fewer.
_FOOT_NOBS, _FOOT_SHARE = 100, 0.05
# Shares that differ by less than this are level, in the precision of a plant survey.
_FLAT = 0.03
# A fish-hook stands this many standard errors high. Many ends are tried, so 2 would be too few.
_HOOK_SCORE = 3.5
# The level at which a bypass is told from none.
_LEVEL = 0.05
# A cell with fewer observations than this says little about the direction of the curve.
_SPARSE = 5


def stream_totals(data: LabelledSample) -> Floats:
    """Return the sum of each stream's weights, as they were given."""
    return np.asarray(np.bincount(data.codes, data.sample.weights), float)


def are_percentages(data: LabelledSample) -> bool:
    """Tell whether each stream of a table of masses adds up to a whole, in each of its surveys."""
    repeats = np.unique(row_keys(data.sample.x, data.codes), return_counts=True)[1]
    surveys = 1, data.sample.n_groups or np.median(repeats)
    return any(are_shares(stream_totals(data) / count) for count in surveys)


@dataclass(frozen=True, eq=False)
class Partition:
    """A curve along `axis`.

    `density` selects Ep / (x50 - 1). Data that are `tabled` came as classes, whose positions are
    the sample's index. Values may be asked for within the `domain`, which also holds the rows that
    were left out. A survey with a feed has a `closure`.
    """

    smoother: Smoother
    axis: Axis
    density: bool
    tabled: bool
    domain: Axis
    classes: Classes | None = None
    closure: Closure | None = None

    def pack(self) -> Contents:
        """Return the entries of a saved file."""
        smoother, flags = self.smoother, {key: getattr(self, key) for key in _FLAGS}
        own = {"code": smoother.code, "smoother": smoother.name, **asdict(self.axis), **flags}
        own |= {"domain": (self.domain.low, self.domain.high), "masses": smoother.cells.masses}
        own |= self.classes.pack() if self.classes else {}
        own |= self.closure.pack() if self.closure else {}
        return smoother.data.pack() | pack_selection(smoother.selection) | own

    @classmethod
    def unpack(cls, saved: Contents) -> Self:
        data, code, kind = LabelledSample.unpack(saved), saved["code"], SMOOTHERS[saved["smoother"]]
        selection = UNSMOOTHED if kind.degree is None else unpack_selection(saved)
        smoother = kind(data, code, gather(data, code, saved["masses"]), selection)
        axis = Axis(saved["low"], saved["high"], saved["log"])
        low, high = saved["domain"]
        density, tabled = (saved[key] for key in _FLAGS)
        records = Axis(low, high, axis.log), Classes.unpack(saved), Closure.unpack(saved)
        return cls(smoother, axis, density, tabled, *records)

    @property
    def mass_yield(self) -> float:
        return float(self.smoother.data.labelled.priors[self.smoother.code])

    @property
    def yield_source(self) -> YieldSource:
        data = self.smoother.data
        if data.fixed_priors is not None:
            return "feed" if self.closure and self.closure.given is None else "given"
        return "assumed" if self.smoother.cells.masses and are_percentages(data) else "data"

    @property
    def counted(self) -> bool:
        """Whether the data show their sampling error: as particles, or as several surveys."""
        return not self.smoother.cells.masses or self.smoother.data.sample.groups is not None

    def class_of(self, classes: Classes, u: Floats) -> Ints:
        """Return the class that is nearest to each of the shares `u`."""
        order = np.argsort(classes.values)
        own = self.axis.shares(classes.values[order])
        return order[np.searchsorted((own[1:] + own[:-1]) / 2, u)]

    @cached_property
    def rising(self) -> bool:
        cells = self.smoother.cells
        weights = np.gradient(cells.u) * cells.n / (cells.n + _SPARSE)
        centred = cells.u - np.average(cells.u, weights=weights)
        return bool((weights * centred) @ cells.share >= 0)

    def gaining(self, shares: Floats) -> Floats:
        """Turn the label's shares into those of the stream that gains, or back."""
        return shares if self.rising else 1 - shares

    @cached_property
    def _curve(self) -> Floats:
        return self.gaining(self.smoother.curve)

    def _at_cells(self, curves: Floats) -> Floats:
        nodes, u = self.smoother.nodes, self.smoother.cells.u
        left, part = np.divmod(np.interp(u, nodes, np.arange(len(nodes))), 1)
        left = left.astype(int)
        right = np.minimum(left + 1, len(nodes) - 1)
        return np.asarray(curves[..., left] * (1 - part) + curves[..., right] * part)

    @cached_property
    def hook(self) -> int:
        """The node at the bottom of a fish-hook, where the rising branch begins; 0 without one."""
        cells, curve = self.smoother.cells, self._at_cells(self._curve)
        bottom = int(np.argmax(np.maximum.accumulate(curve[::-1])[::-1] - curve))
        if bottom == 0 or cells.piles[0]:
            return 0
        # Each run of cells from the low end is held against the rest, up to the bottom.
        before, n = np.tri(bottom, len(cells)), cells.n * (np.arange(len(cells)) <= bottom)
        after = (1 - before) * (n > 0)
        means = np.array([part / (part @ n)[:, None] for part in (before, after)])
        shares = (means @ (n * self.gaining(cells.share))).clip(0, 1)
        found = shares[0] - shares[1] > _FLAT
        if self.counted:
            # As angles, the shares of a few particles are near enough to normal.
            p = np.full(len(cells), np.average(cells.share, weights=n))
            variance = (cells.influence(means[0] - means[1], p) ** 2).sum(axis=1)
            height = np.subtract(*np.arcsin(np.sqrt(shares)))
            found &= 4 * p[0] * (1 - p[0]) * height**2 > _HOOK_SCORE**2 * variance
        return int(np.abs(self.smoother.nodes - cells.u[bottom]).argmin()) if found.any() else 0

    def _monotone(self, curves: Floats) -> Floats:
        """Return the nearest rising curves to the rising branches, shape (curves, its nodes)."""
        branches = curves[:, self.hook :]
        # Lifted clear of each other, all the curves are one problem.
        lift = 2.0 * np.arange(len(curves))[:, None]
        weights = np.tile(self.smoother.weights[self.hook :], len(curves))
        fitted = isotonic_regression((branches + lift).ravel(), weights=weights).x
        return np.asarray(fitted.reshape(branches.shape) - lift)

    def _crossings(self, monotone: Floats, levels: Floats) -> Floats:
        """Return the shares, shape (levels, curves), at which curves take `levels`, or NaN."""
        nodes, rows = self.smoother.nodes[self.hook :], np.arange(len(monotone))
        levels = levels.reshape(len(levels), -1)
        right = (monotone <= levels[..., None]).sum(axis=2).clip(1, len(nodes) - 1)
        low, high = monotone[rows, right - 1], monotone[rows, right]
        part = (levels.clip(low, high) - low) / np.maximum(high - low, TINY)
        found = nodes[right - 1] + part * (nodes[right] - nodes[right - 1])
        return np.where((low <= levels) & (levels <= high), found, np.nan)

    def _end(self, high: bool) -> tuple[Bools, float, bool]:
        """Return the cells in the foot at one end, the share astray there, and if it is level.

        The foot is the flat end of the curve, before it begins to rise. The share that still goes
        to the wrong stream there is the bypass.
        """
        cells, monotone = self.smoother.cells, self._monotone(self._curve[None])
        order = slice(None, None, -1 if high else 1)
        astray = self._at_cells(1 - self._curve if high else self._curve)
        before = np.append(0, np.cumsum(cells.n[order])[:-1])[order]
        if cells.piles[order][0]:
            return before == 0, float(astray[order][0]), True
        least = min(_FOOT_NOBS, _FOOT_SHARE * cells.n.sum()) if self.counted else TINY
        foot = before < least
        share = np.average(astray, weights=cells.n * foot)
        levels = share + (1 - share) * _QUARTILES[:2]
        quartile, middle = self._crossings(monotone, 1 - levels if high else levels)[:, 0]
        beyond = (cells.u - quartile) * (quartile - middle) > _FOOT * (quartile - middle) ** 2
        following = ~foot & (before < before[~foot].min(initial=np.inf) + least)
        step = np.average(astray, weights=cells.n * following) - share if following.any() else 1
        foot |= beyond
        share = np.average(astray, weights=cells.n * foot)
        return foot, float(share), bool(beyond.any() or abs(step) < _FLAT)

    @cached_property
    def bypass_is_high(self) -> bool:
        """Whether the bypass is at the high end: the curve closes at the low one, and not there.

        In phi, that is the fine end.
        """
        if self.hook:
            return False
        if self.classes and self.classes.unit == "phi":
            return True
        low, (_, high, level) = self._end(False)[1], self._end(True)
        return level and low < _FLAT / 2 and high > low + _FLAT

    @cached_property
    def _foot(self) -> tuple[Bools, float, bool]:
        return self._end(self.bypass_is_high)

    @property
    def levels_off(self) -> bool:
        """Whether the curve is flat where the bypass is read, so that it is a plateau."""
        return self._foot[2]

    def _bypass(self, curves: Floats, monotone: Floats) -> Floats:
        if not self.hook:
            # A monotone fit is biased at its ends, so the bypass comes from the curve itself.
            weights = self.smoother.cells.n * self._foot[0]
            share = self._at_cells(curves) @ weights / weights.sum()
            return np.asarray(1 - share if self.bypass_is_high else share)
        # The branch has begun to rise at the bottom, by what its logistic tail gives there. The
        # hook's tail falls just as fast there, so it is taken to add as much.
        bottom = curves[:, self.hook]
        quartile, middle = self._crossings(monotone, bottom + np.outer(_QUARTILES[:2], 1 - bottom))
        distance = (middle - self.smoother.nodes[self.hook]) / (middle - quartile)
        tails = 2 * np.nan_to_num(expit(-np.log(3) * distance))
        return np.asarray(np.maximum(bottom - tails, 0) / (1 - tails))

    def _figures(self, shares: Floats) -> Floats:
        """Return the figures, shape (curves, figures), of curves of the label's share."""
        curves = self.gaining(shares)
        monotone = self._monotone(curves)
        bypass = self._bypass(curves, monotone)
        levels = np.outer(_QUARTILES, 1 - bypass) + (0 if self.bypass_is_high else bypass)
        x25, x50, x75 = self.axis.values(self._crossings(monotone, _QUARTILES))
        c25, c50, c75 = self.axis.values(self._crossings(monotone, levels))
        spread, base = (x75 - x25) / 2, x50 - self.density
        imperfection = spread / np.where(base > 0, base, np.nan)
        return np.column_stack([x50, spread, imperfection, bypass, c50, (c75 - c25) / 2])

    @cached_property
    def figures(self) -> Floats:
        """The estimates, in the order of FIGURES."""
        return np.asarray(self._figures(self.smoother.curve[None])[0])

    @property
    def bypass(self) -> float:
        return float(self.figures[FIGURES.index("bypass")])

    @cached_property
    def has_bypass(self) -> bool:
        """Whether the corrected curve has a cut point, and differs enough to be quoted first."""
        cut = self.figures[FIGURES.index("corrected_cut_point")]
        if not (self.bypass > _FLAT and np.isfinite(cut)):
            return False
        # Among few particles, a bypass may be chance.
        return not self.intervals(_LEVEL, np.random.default_rng(0))[FIGURES.index("bypass"), 0] <= 0

    def corrected(self, shares: Floats, bypass: float) -> Floats:
        """Return the label's shares without a bypass a: (T - a) / (1 - a), if it gets that."""
        straying = bypass if self.rising != self.bypass_is_high else 0
        return (shares - straying) / max(1 - bypass, TINY)

    def quartiles(self, bypass: float = 0) -> Floats:
        """Return where the label's share, without any `bypass`, is 0.25, 0.5 and 0.75."""
        levels = self.gaining(_QUARTILES) * (1 - bypass) + (0 if self.bypass_is_high else bypass)
        return self.axis.values(self._crossings(self._monotone(self._curve[None]), levels)[:, 0])

    def band(self, u: Floats, alpha: float) -> tuple[Floats, Floats]:
        """Return the pointwise band; NaN for a table of masses."""
        nothing = np.full(len(u), np.nan)
        return self.smoother.band(u, alpha) if self.counted else (nothing, nothing)

    def _ends(self, estimates: Floats, draws: Floats, alpha: float) -> Floats:
        """Return the ends of the percentile and the normal intervals, shape (4, figures).

        A crossing of a rough curve has a lumpy distribution, and either alone covers too little.
        """
        ends = np.full((4, len(FIGURES)), np.nan)
        known = np.isnan(draws).mean(axis=0) <= alpha / 2
        reach = self.smoother.quantile(alpha) * np.nanstd(draws[:, known], axis=0)
        ends[:2, known] = np.nanquantile(draws[:, known], [alpha / 2, 1 - alpha / 2], axis=0)
        ends[2:, known] = estimates[known] + np.outer([-1, 1], reach)
        return ends

    def intervals(self, alpha: float, rng: np.random.Generator) -> Floats:
        """Return the intervals, shape (figures, 2); NaN if a figure is too often absent."""
        limits = np.full((len(FIGURES), 2), np.nan)
        if not self.counted:
            return limits
        ends = [self.figures]
        for curve, replicates in self.smoother.ensembles(rng):
            ends += list(
                self._ends(self._figures(curve[None])[0], self._figures(replicates), alpha)
            )
        known = np.isfinite(self.figures) & np.isfinite(ends[1:]).any(axis=0)
        found = np.array(ends)[:, known]
        limits[known] = np.transpose([np.nanmin(found, axis=0), np.nanmax(found, axis=0)])
        low, high = self.axis.low, self.axis.high
        return limits.clip(
            np.c_[[low, 0, 0, 0, low, 0]], np.c_[[high, np.inf, np.inf, 1, high, np.inf]]
        )
