"""Jones, Linton and Nielsen's correction: the estimate times the mean of K_b / estimate(X)."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtri

from dirichkern.data.simplex import Rows, SimplexGrid, lattice_of, sobol
from dirichkern.runtime import cached_property, ordered_map
from dirichkern.runtime.arrays import Floats, log_total
from dirichkern.smoothing.kernel import (
    BLOCK,
    Nodes,
    kernel_concentration,
    log_constant,
    log_estimate,
    log_kernel,
    log_sums,
    slices,
    summands,
)
from dirichkern.smoothing.theory import DirichletMixture, Expectation, log_density, log_mean
from ..plain import DensityData, LeftOut, LogValues
from ._base import Corrected

# Wilson and Hilferty's cube fails in the far lower tail, where it would turn negative.
_LEAST_ROOT = 0.05
# With few parts, the bare number of sigma points would match the covariance and little else.
_FEWEST_SCORES = 8
# Up to this many distinct rows the pilot is exact, at a cost that is quadratic in them.
EXACT_PILOT_ROWS = 20_000
# Beyond them, a subsample or a grid of bounded size makes the cost linear.
_SUBSAMPLE, _MOST_STEPS = 8192, {2: 4000, 3: 400}
# Beside a face the kernel is about b wide: these are the steps in b that are wanted and needed.
_FINE, _COARSE = 2, 0.25


class JonesLintonNielsen(Corrected):
    correction = "jln"
    title = "JLN-corrected"
    # Each node costs a set of sigma points.
    risk_nodes = 512

    @staticmethod
    def expectation(truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats) -> Expectation:
        """The factor's mean is that of f / f_b under the kernel at s."""
        shape, scores = kernel_concentration(s, bw), _sigma_points(s.shape[1])

        def log_ratios(some: slice) -> Floats:
            # Wilson and Hilferty's cube turns normal scores into gamma variables.
            root = 1 - 1 / (9 * shape) + scores[some, None] / (3 * np.sqrt(shape))
            root = root.clip(_LEAST_ROOT)
            x = (shape * root * root**2).reshape(-1, s.shape[1])
            x /= x.sum(axis=1, keepdims=True)
            return (log_density(truth, x) - log_mean(truth, x, bw)).reshape(-1, len(s))

        logs = np.vstack(list(ordered_map(log_ratios, slices(len(scores), BLOCK // s.size + 1))))
        mean = log_fb + (log_total(logs) - np.log(len(logs)))
        log_f2b = log_mean(truth, s, 2 * bw)
        return Expectation(mean, Corrected.relative_variance(truth, s, bw, log_fb, log_f2b))

    @cached_property
    def _divided(self) -> Rows:
        """The rows, with their weights divided by the pilot."""
        rows = self.data.rows
        return replace(rows, w=np.exp(np.log(rows.w) - log_pilot(self.data, self.bw)))

    def log_values(self, points: Nodes) -> LogValues:
        rows = self.data.rows
        if (few := summands(points, rows, self.bw)) is not rows:
            # Each sum needs its own weighted means of the cells.
            plain = log_estimate(points, few, self.bw)
            ratio = log_estimate(points, summands(points, self._divided, self.bw), self.bw)
            return LogValues(plain + ratio, plain)
        sums = log_sums(points, rows, self.bw, [(1, rows.w), (1, self._divided.w)])
        plain, ratio = sums - log_constant(points, self.bw)
        return LogValues(plain + ratio, plain)

    def log_left_out(self, left: LeftOut) -> Floats:
        """The other rows keep the pilot values that they have in the whole sample."""
        factors = self._divided.w / self.data.rows.w
        return left.log_estimate(self.bw) + left.log_estimate(self.bw, factors)

    def notes(self) -> list[str]:
        return [*super().notes(), *filter(None, [pilot_note(self.data, self.bw)])]


@cache
def _sigma_points(k_parts: int) -> Floats:
    """Return a few symmetric normal scores whose covariance is exactly the identity."""
    size = max(_FEWEST_SCORES, 2 ** math.ceil(math.log2(k_parts + 1)))
    scores = np.linalg.qr(ndtri(sobol(size, k_parts)))[0] * np.sqrt(size)
    return np.vstack([scores, -scores])


def log_pilot(data: DensityData, bw: float) -> Floats:
    """Return the log estimate at each of `data.rows`."""
    rows = data.rows
    if len(rows) <= EXACT_PILOT_ROWS or len(data.distinct) <= EXACT_PILOT_ROWS:
        return log_estimate(np.ascontiguousarray(rows.x), rows, bw)
    if steps := _steps(data, bw):
        values = _interpolated(rows, bw, steps)
    else:
        values = log_estimate(np.ascontiguousarray(rows.x), data.even(_SUBSAMPLE), bw)
    # A row's own kernel is part of the pilot, and bounds its weight in the correction.
    return np.maximum(values, np.log(rows.w) + log_kernel(rows.x, rows.x, bw))


def pilot_note(data: DensityData, bw: float) -> str | None:
    """Say how the pilot is approximated, if it is."""
    if len(data.distinct) <= EXACT_PILOT_ROWS:
        return None
    if steps := _steps(data, bw):
        return f"The correction's pilot estimate is interpolated from a grid of {steps:,} steps."
    return f"The correction's pilot estimate uses an even subsample of {_SUBSAMPLE:,} rows."


def _steps(data: DensityData, bw: float) -> int:
    """Return the steps of a grid that resolves the kernel, or 0 if there is no such grid."""
    most = _MOST_STEPS.get(data.sample.k_parts, 0)
    if most * bw < _COARSE or not data.rows.x.all():
        return 0
    return int(np.clip(_FINE / bw, most // 3, most))


def _interpolated(rows: Rows, bw: float, steps: int) -> Floats:
    """Interpolate the log estimate linearly within each cell of the grid."""
    grid = SimplexGrid(rows.x.shape[1], steps)
    values = log_estimate(grid, rows, bw)
    if grid.k_parts == 2:
        return np.interp(rows.x[:, 0], np.asarray(grid)[:, 0], values)
    table = np.zeros((steps + 2, steps + 2))
    table[tuple(lattice_of(grid)[:, :2].T)] = values
    # One node beyond the slanted edge completes each cell that the edge cuts.
    i = np.arange(1, steps + 1)
    j = steps + 1 - i
    table[i, j] = table[i - 1, j] + table[i, j - 1] - table[i - 1, j - 1]
    return map_coordinates(table, rows.x[:, :2].T * steps, order=1, mode="nearest")
