"""Weighted sums of the kernel, by whichever path suits the points."""

from collections.abc import Sequence

import numpy as np

from dirichkern.data.simplex import Rows, SimplexGrid
from dirichkern.runtime.arrays import Floats
from ._form import Nodes, log_constant
from ._scattered import Term, scattered_sums
from ._separable import grid_sums


def log_sums(points: Nodes, rows: Rows, bw: float, terms: Sequence[Term]) -> Floats:
    """Return log sum_i w_i exp(p s . log x_i / b) for each term (p, w), shape (terms, m)."""
    # Weights are scaled to at most one, which the paths assume in their bounds.
    scales = np.array([w.max() for _, w in terms])
    terms = [(power, w / scale) for (power, w), scale in zip(terms, scales, strict=True)]
    if isinstance(points, SimplexGrid):
        sums = grid_sums(points, 1 / bw, rows.log_x, terms)
    else:
        sums = scattered_sums(points / bw, rows.log_x, terms)
    return np.asarray(sums + np.log(scales)[:, None])


def log_estimate(points: Nodes, rows: Rows, bw: float) -> Floats:
    """Return the log of the paper's estimator, sum_i w_i K_b(s, x_i), shape (m,)."""
    return np.asarray(log_sums(points, rows, bw, [(1, rows.w)])[0] - log_constant(points, bw))
