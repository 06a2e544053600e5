"""The points that a summary reports on when the user names none."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Points
from dirichkern.runtime import inexact
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import kernel_draws
from .plain import Density

# Landmarks need only be near their places, so a few rows, starts and trial points will do.
_ROWS, _STARTS, _CLOUD = 2048, 256, 32
# The clouds narrow until they are far finer than the kernel, below which nothing varies.
_SHRINKS, _ON_FACE = (1, 1, 4, 4, 16, 64, 256, 1024), 1000
# Cells change an estimate far less than its own noise does, so the highest is among their best.
_FINALISTS = 3
# A few edges keep the summary short; a share of the rows is steadier than the nearest one.
_EDGES, _EDGE_SHARE = 3, 0.05


def landmarks(fit: Density) -> Points:
    """Return the mode, the mean composition, and the typical rows that are low in a few parts."""
    rows = fit.data.even(_ROWS)
    x, w = rows.x, rows.w / rows.w.sum()
    points = [("mode", _mode(fit, x)), ("centre", fit.data.rows.w @ fit.data.rows.x)]
    lowest = []
    for part, column in enumerate(x.T):
        order = column.argsort(kind="stable")
        tail = order[: w[order].cumsum().searchsorted(_EDGE_SHARE) + 1]
        point = np.average(x[tail], axis=0, weights=w[tail])
        lowest.append((point[part] / (w @ column), part, point))
    nearest = sorted(lowest, key=lambda entry: entry[0])[:_EDGES]
    names = fit.data.sample.layout.names
    for _, part, point in sorted(nearest, key=lambda entry: entry[1]):
        points.append((f"low {names[part]}", point))
    labels, places = zip(*points, strict=True)
    return Points.of(np.array(places), pd.Index(labels))


def numbered(diagnostics: pd.DataFrame) -> pd.DataFrame:
    """Return the landmarks' rows under keys that hold for any data, with their names beside."""
    edges = [f"edge {number}" for number in range(1, len(diagnostics) - 1)]
    return diagnostics.assign(name=diagnostics.index).set_axis([*diagnostics.index[:2], *edges])


def _highest(log_pdf: Callable[[Floats], Floats], trials: Floats) -> Floats:
    """Return the highest trial. Only the highest by cells are summed in full."""
    rough = inexact(log_pdf)(trials)
    trials = trials[np.sort((-rough).argsort(kind="stable")[:_FINALISTS])]
    return np.asarray(trials[log_pdf(trials).argmax()])


def _mode(fit: Density, x: Floats) -> Floats:
    """Start at the highest of some rows, and climb by ever smaller clouds of trial points."""
    data, k_parts = fit.kernel_data, x.shape[1]
    trials = np.asarray(data.rescaled(x[:: len(x) // _STARTS + 1]))

    def log_pdf(s: Floats) -> Floats:
        return fit.log_pdf(data.restored(s))

    uniforms = fit.data.uniforms(_CLOUD)
    for shrink in _SHRINKS:
        best = _highest(log_pdf, np.ascontiguousarray(trials))
        cloud = kernel_draws(np.tile(best, (_CLOUD, 1)), fit.bw / shrink / k_parts, uniforms)[0]
        trials = np.vstack([best, cloud])
    # The climb only ever approaches a face.
    on_face = np.where(best < min(fit.bw, 1) / _ON_FACE, 0, best)
    finalists = data.restored(np.array([best, on_face / on_face.sum()]))
    return np.asarray(finalists[fit.log_pdf(finalists).argmax()])
