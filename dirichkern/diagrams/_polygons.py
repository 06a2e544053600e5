"""Which points lie in a polygon. Matplotlib's test is undefined on a border, and slow to import."""

import numpy as np

from dirichkern._types import Bools, Floats

# A point this near to a border is on it. That allows for shares stored in single precision.
_ON_BORDER = 1e-7


def holds(polygon: Floats, points: Floats) -> Bools:
    """Mark the closed `points` that lie within the closed vertices `polygon`, or on its border."""
    inside, on_border = np.zeros((2, len(points)), dtype=bool)
    across, up = points[:, :2].T.copy()
    for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        (dx, dy), (low, high) = (end - start)[:2], sorted([start[1], end[1]])
        if dx or dy:
            at = np.flatnonzero((up >= low - _ON_BORDER) & (up <= high + _ON_BORDER))
            x, y = across[at] - start[0], up[at] - start[1]
            along = np.clip((x * dx + y * dy) / (dx**2 + dy**2), 0, 1)
            on_border[at] |= (x - along * dx) ** 2 + (y - along * dy) ** 2 <= _ON_BORDER**2
            level = (start[1] > up[at]) != (end[1] > up[at])
            inside[at] ^= level & ((x * dy < y * dx) == (dy > 0))
    return np.asarray(inside | on_border)


def crosses_itself(polygon: Floats) -> bool:
    """Tell whether two sides cross. They may touch, or run along each other."""
    start = polygon[:, :2]
    along = np.roll(start, -1, axis=0) - start
    # How far each vertex, in the columns, lies to the left of each side.
    offsets = start[None] - start[:, None]
    left = along[:, :1] * offsets[..., 1] - along[:, 1:] * offsets[..., 0]
    sides = np.sign(left) * (np.abs(left) > _ON_BORDER * np.hypot(*along.T)[:, None])
    parted = sides * np.roll(sides, -1, axis=1) < 0
    return bool((parted & parted.T).any())
