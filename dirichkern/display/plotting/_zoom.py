"""How much of the triangle to show, and how far to magnify a thin part."""

import numpy as np

from dirichkern.runtime.arrays import Floats
from dirichkern.typing import Zoom
from ._levels import ROUNDING

# A zoom keeps a margin of some kernel widths and a share of the data's span, so that no contour
# is cut. Where that leaves most of the triangle's side, the whole is easier to read.
_MARGIN_WIDTHS, _SPAN_PER_MARGIN, _MOST_ZOOMED = 2, 20, 0.6
# A part is thin if nearly all rows keep within this share of the side from its edge.
_NEARLY_ALL, _THIN = 0.95, 1 / 8
# Its factor then takes most rows up to halfway across. The others stay in the picture all the same.
_MOST = 0.75
# So many rows show the quantiles well enough for a round factor.
_PROBE = 50_000
_FACTORS = np.outer(10.0 ** np.arange(9), [5, 10, 20]).ravel()


def zoomed(x: Floats, bw: Floats | float, zoom: Zoom) -> Floats:
    """Return the least of each part to show: zeros, unless the rows `x` keep to a corner."""
    if not isinstance(zoom, bool) and not (isinstance(zoom, str) and zoom == "auto"):
        raise ValueError(f"zoom must be one of 'auto', True and False, not {zoom!r}.")
    least = x.min(axis=0)
    margin = _MARGIN_WIDTHS * np.sqrt(bw * least * (1 - least))
    lows = np.maximum(least - margin - (1 - least.sum()) / _SPAN_PER_MARGIN, 0)
    side = 1 - lows.sum()
    whole = zoom is False or side < ROUNDING or (zoom == "auto" and side > _MOST_ZOOMED)
    return np.zeros(len(lows)) if whole else lows


def magnification(x: Floats, bw: Floats | float, zoom: Zoom) -> Floats:
    """Return a factor for each part: 1, or a round number for one that hugs its edge.

    No smaller triangle helps there, as the data run along the whole of its side. If that is a
    corner of the whole, both its traces are magnified, as in Ti/100-Zr-3Y.
    """
    levels = np.quantile(x[:: len(x) // _PROBE | 1], [_MOST, _NEARLY_ALL], axis=0)
    most, nearly_all = levels + np.sqrt(bw * levels) + bw
    if not np.any(bw):
        # Dots have no width, so only a part that varies has anything to show.
        most = np.where(most > 0, most, x.max(axis=0))
        nearly_all = np.where(np.ptp(x, axis=0) > 0, np.maximum(nearly_all, most), 1)
    side, thin, factors = 1 - zoomed(x, bw, zoom).sum(), nearly_all.argmin(), np.ones(len(most))
    if zoom is not False and nearly_all[thin] < _THIN * side:
        traces = np.flatnonzero(nearly_all < _THIN)
        parts, room = (traces, 1.0) if len(traces) > 1 else ([thin], side)
        factors[parts] = [_FACTORS[most[j] * _FACTORS <= room].max() for j in parts]
    return factors


def magnified(x: Floats, factors: Floats) -> Floats:
    """Return the rows `x` with their parts multiplied, closed again. Lines stay straight."""
    if (factors == 1).all():
        return x
    return np.asarray(x * factors / (x @ factors)[:, None])
