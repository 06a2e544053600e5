"""The critical value of a simultaneous band, by the Gaussian multiplier bootstrap."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Rows
from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.smoothing.kernel import Block, slices
from dirichkern.typing import Seed
from ._formulas import cluster_sums, two_sided

# The critical value depends only on correlations, which this many rows give well.
BAND_ROWS = 4096
# Enough draws for this many to lie beyond the quantile; past the most, Bonferroni's is used.
_DRAWS, _MOST_DRAWS, _BEYOND = 1000, 5000, 25
# Bounds the memory that one task takes for its points and all the draws.
_POINTS_IN_BLOCK = 128
# Smaller influences change no maximum, and would be slow denormal numbers in float32.
_NEGLIGIBLE = 1e-12


class Band(NamedTuple):
    """The intervals that are asked for. `rng` seeds the bootstrap of `simultaneous` ones."""

    alpha: float = 0.05
    simultaneous: bool = False
    rng: Seed = 0

    @property
    def name(self) -> str:
        """Such as "95% pointwise"."""
        return f"{100 * (1 - self.alpha):g}% {'simultaneous' if self.simultaneous else 'pointwise'}"


def critical_value(influence: Callable[[slice], Floats], shape: Sequence[int], band: Band) -> float:
    """Return the 1 - alpha quantile of the largest studentised deviation over some points.

    `influence` gives each independent unit's share in the deviation, on any scale, for a block
    of points. `shape` is the number of points and of units.
    """
    alpha, rng = band.alpha, np.random.default_rng(band.rng)
    (points, units), draws = shape, max(_DRAWS, math.ceil(_BEYOND / alpha))
    pointwise = two_sided(alpha)
    bonferroni = two_sided(alpha / max(points, 1))
    if points < 2 or units < 2 or draws > _MOST_DRAWS:
        return bonferroni
    multipliers = rng.standard_normal((units, draws), dtype=np.float32)

    def largest(block: slice) -> Floats:
        shares = influence(block)
        shares /= np.maximum(np.linalg.norm(shares, axis=1, keepdims=True), TINY)
        shares[np.abs(shares) < _NEGLIGIBLE] = 0
        return np.asarray(np.abs(shares.astype(np.float32) @ multipliers).max(axis=0))

    peaks = np.zeros(draws)
    for block in ordered_map(largest, slices(points, _POINTS_IN_BLOCK)):
        np.maximum(peaks, block, out=peaks)
    return float(np.clip(np.quantile(peaks, 1 - alpha), pointwise, bonferroni))


def density_critical_value(s: Floats, rows: Rows, bw: float, robust: bool, band: Band) -> float:
    """Return the critical value for the mean of K_b or, if `robust`, of 2 K_b - K_2b."""
    w, scale = rows.w / rows.w.sum(), np.sqrt(rows.w2 / rows.w2.sum())
    members = None if rows.cluster is None else cluster_sums(rows.cluster, w)

    def influence(which: slice) -> Floats:
        block = Block.between(s[which], rows.log_x)
        kernel = block.corrected(bw) if robust else block.relative(bw, block.z, power=2)
        kernel -= (kernel @ w)[:, None]
        return kernel * scale if members is None else np.asarray(members @ kernel.T).T

    units = len(rows) if members is None else members.shape[0]
    return critical_value(influence, (len(s), units), band)
