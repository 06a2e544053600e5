"""The points that a summary reports on when the user names none."""

import numpy as np
import pandas as pd

from dirichkern._types import Floats
from dirichkern.density._estimator import Estimator
from dirichkern.kernel._spread import spread
from dirichkern.simplex._layout import Points
from dirichkern.simplex._quadrature import sobol
from dirichkern.simplex._rows import stratified

_EDGES, _EDGE_SHARE = 3, 0.05


def landmarks(fit: Estimator) -> Points:
    """Return the mode, the mean composition, and where the data come nearest to a few faces."""
    data = fit.data
    rows = stratified(data.distinct, 2048)[0]
    x, w = data.selector_rule.apply(rows.x), rows.w / rows.w.sum()
    restore = data.order.argsort()
    points = {"mode": _mode(fit, x, restore), "centre": (data.rows.w @ data.rows.x)}
    lowest = []
    for part, column in enumerate(restore):
        order = x[:, column].argsort(kind="stable")
        tail = order[: w[order].cumsum().searchsorted(_EDGE_SHARE) + 1]
        point = np.average(x[tail], axis=0, weights=w[tail])
        lowest.append((point[column] / (w @ x[:, column]), part, point[restore]))
    nearest = sorted(lowest, key=lambda entry: entry[0])[:_EDGES]
    for number, (_, _, point) in enumerate(sorted(nearest, key=lambda entry: entry[1]), 1):
        points[f"edge {number}"] = point
    nodes = np.array(list(points.values()))
    return Points(nodes, np.ones(len(nodes), dtype=bool), pd.Index(list(points)))


def _mode(fit: Estimator, x: Floats, restore: np.ndarray) -> Floats:
    """Start at the highest of some rows, and climb by ever smaller clouds of trial points."""
    trials, k_parts = x[:: len(x) // 256 + 1], x.shape[1]
    for shrink in (1, 1, 4, 4, 16, 64, 256, 1024):
        best = trials[fit.log_pdf(np.ascontiguousarray(trials[:, restore])).argmax()]
        cloud = spread(np.tile(best, (32, 1)), fit.bw / shrink / k_parts, sobol(32, k_parts))[0]
        trials = np.vstack([best, cloud])
    # The climb only ever approaches a face.
    on_face = np.where(best < min(fit.bw, 1) / 1000, 0, best)
    finalists = np.array([best, on_face / on_face.sum()])[:, restore]
    return finalists[fit.log_pdf(finalists).argmax()]
