"""Least-squares and likelihood cross-validation, made safe for ties and piles."""

from dataclasses import dataclass

import numpy as np

from dirichkern.data.simplex import (
    Rows,
    at_limit,
    copies_clustered,
    gauss_order,
    gauss_rule,
    neighbour_gaps,
    sobol,
    unrounded,
)
from dirichkern.runtime import MIN_BW, progress
from dirichkern.runtime.arrays import TINY, Floats, capped_exp
from dirichkern.smoothing.kernel import held_out_sums, kernel_draws, log_constant, log_estimate
from dirichkern.smoothing.selection import (
    SPACING,
    BandwidthSelection,
    carried,
    noted,
    search,
    size_ratio,
    thinned,
)
from dirichkern.smoothing.theory import bandwidth_rate
from ._data import DensityData

# The criterion is quadratic in the distinct rows, so beyond these it is a mean over subsamples.
EXACT_ROWS = 5000
_BLOCK_ROWS, _BLOCKS = 2500, 4
# Every bandwidth tried needs an integral, and each of its nodes costs a kernel sum.
_MOST_GAUSS_ORDER, _MOST_GAUSS_NODES, _SPREAD_NODES = 2000, 12_000, 4096
# Below this share of the closest rows' squared gap, even they lie many kernel widths apart.
_CLOSEST, _GAP_SHARE = 0.1, 1 / 4


@dataclass(frozen=True, eq=False)
class _Subsample:
    """Distinct rows with weights that sum to one. A row leaves with its ties and its cluster."""

    rows: Rows

    def _log_held_out(self, bws: Floats) -> Floats:
        """Return the log estimate at each row from all the others, shape (n, bws)."""
        rows = self.rows
        folds = np.arange(len(rows)) if rows.cluster is None else rows.cluster
        sums = held_out_sums(rows.x, rows.log_x, rows.w[:, None], (folds, folds), bws)[:, :, 0]
        constants = np.column_stack([log_constant(rows.x, bw) for bw in bws])
        others = np.maximum(1 - np.bincount(folds, rows.w)[folds], rows.w.min())
        return np.asarray(sums - constants - np.log(others)[:, None])

    def _integral(self, bw: float, power: int) -> float:
        """Return the integral of the estimate, or of its square."""
        rows, k_parts, order = self.rows, self.rows.x.shape[1], gauss_order(bw)
        affordable = k_parts <= 3 and order ** (k_parts - 1) <= _MOST_GAUSS_NODES
        if affordable and order <= _MOST_GAUSS_ORDER:
            s, weights = gauss_rule(k_parts, order)
            return float(weights @ np.exp(power * log_estimate(s, rows, bw)))
        each = -(-_SPREAD_NODES // len(rows))
        x = np.repeat(rows.x, each, axis=0)
        s, weights = kernel_draws(x, bw, sobol(*x.shape))
        masses = weights * np.repeat(rows.w, each) / each
        return float(masses.sum() if power == 1 else masses @ capped_exp(log_estimate(s, rows, bw)))

    def lscv(self, bws: Floats) -> Floats:
        squares = np.array([self._integral(bw, 2) for bw in progress(bws.tolist(), "lscv")])
        return np.asarray(squares - 2 * self.rows.w @ capped_exp(self._log_held_out(bws)))

    def lcv(self, bws: Floats) -> Floats:
        masses = np.array([self._integral(bw, 1) for bw in progress(bws.tolist(), "lcv")])
        return np.asarray(np.log(np.maximum(masses, TINY)) - self.rows.w @ self._log_held_out(bws))


def cross_validate(data: DensityData, method: str) -> BandwidthSelection:
    """Return the bandwidth with the best "lscv" or "lcv" score."""
    data.require_variation("Cross-validation")
    rows = data.distinct
    if rows.cluster is not None and not np.ptp(rows.cluster):
        rows = rows.independent()
    grouped, rows = rows.cluster is not None, copies_clustered(rows)
    x, tied = unrounded(data.selector_rule.apply(rows.x), at_limit(rows.x))
    samples, growth = _subsamples(rows.at(x))
    blocks = [_Subsample(sample.scaled(1 / sample.w.sum())) for sample in samples]

    def score(bws: Floats) -> Floats:
        scores = [getattr(block, method)(bws) for block in progress(blocks, method)]
        return np.asarray(np.mean(scores, axis=0))

    d = data.sample.k_parts - 1
    lowest = max(
        float(np.quantile(neighbour_gaps(samples[0].x, 1), _CLOSEST)) / d * _GAP_SHARE, MIN_BW
    )
    criterion = {
        "lscv": "cross-validated squared error, less a constant",
        "lcv": "cross-validated negative log-likelihood",
    }[method]
    selection = search(method, criterion, score, lowest, spacing=SPACING)
    if rows.cluster is not None:
        left = "group is left out as a whole" if grouped else "row is left out with its copies"
        selection = noted(selection, f"Each {left}.")
    if tied:
        note = "The criterion spreads zeros, piled and rounded values over the data's resolution."
        selection = noted(selection, note)
    if len(blocks) == 1:
        return selection
    how = f"The criterion is the mean over {_BLOCKS} subsamples of {_BLOCK_ROWS:,} distinct rows"
    # Thinning the rows also thins their clusters, so the subsamples have a smaller design effect.
    growth = 1 + (growth - 1) / data.design.effects(selection.bw).plain
    return carried(selection, bandwidth_rate(growth, d + 1), how)


def _subsamples(rows: Rows) -> tuple[list[Rows], float]:
    """Return the samples to score, and how many times larger the whole is in effect."""
    if len(rows) <= EXACT_ROWS:
        return [rows], 1.0
    starts = (np.arange(_BLOCKS) + 0.5) / _BLOCKS
    drawn = [thinned(rows, _BLOCK_ROWS, start) for start in starts]
    return [sample for sample, _ in drawn], size_ratio(rows, *drawn[0])
