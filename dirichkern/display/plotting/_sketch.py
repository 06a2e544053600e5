"""A costly field on a triangle's lattice: evaluated where it bends, and interpolated elsewhere."""

import math
from collections.abc import Callable

import numpy as np

from dirichkern.runtime.arrays import Floats, Ints

#: A sketch starts from nodes that are at most so many steps apart.
STRIDE = 8
_FEWEST_STEPS = 15
# A node is evaluated if a straight line could miss it by this much. The cubic that stands for the
# others is several times closer than that.
_TOLERANCE = 0.003
# Where only a contour is drawn, it may also miss by this share of the distance to its level.
_FAR_OFF = 0.1
# Nothing can hide between nodes that are at most so many of a kernel's standard deviations apart.
_WIDEST = 1.5


def sketched(
    field: Callable[[Floats], Floats],
    s: Floats,
    lattice: Ints,
    bw: float,
    levels: Floats | float | None,
) -> Floats:
    """Return the `field` at the points `s`, which are the nodes of a `lattice`, shape (m, k).

    It is evaluated on a coarser lattice, which is then halved again and again. Each new node lies
    midway between two known ones, on a line with two more.
    """
    steps = int(lattice[0].sum())
    stride, shape = math.gcd(steps, STRIDE), (steps + 4 * STRIDE,) * 2
    while stride > 1 and steps < _FEWEST_STEPS * stride:
        stride //= 2
    # Beyond the edges stands the last row of the values, which stays NaN.
    (i, j, _), node = lattice.T + 2 * STRIDE, np.full(shape, -1)
    node[i, j] = np.arange(len(s))
    known = np.flatnonzero(~(lattice % stride).any(axis=1))
    found = field(s[known])
    values = np.full((len(s) + 1, found.shape[1]), np.nan)
    values[known], scores = found, 2 * np.sqrt(s / bw)
    while stride := stride // 2:
        new = np.flatnonzero(~(lattice % stride).any(axis=1) & (lattice % (2 * stride)).any(axis=1))
        # Two of its parts are odd multiples of the stride, and the line trades one for the other.
        first, second, _ = (lattice[new] // stride % 2).T
        down, across = stride * first, stride * second * (1 - 2 * first)
        line = np.array([node[i[new] + k * down, j[new] + k * across] for k in (-3, -1, 1, 3)])
        bends = np.diff(values[line], 2, axis=0)
        # Beside an edge only one of them is known, and in a corner neither.
        bends = np.where(np.isnan(bends), bends[::-1], bends)
        values[new] = values[line[1:3]].mean(axis=0) - bends.mean(axis=0) / 8
        far = 0 if levels is None else abs(values[:-1] - levels)[new]
        straight = (abs(bends) / 8 <= np.maximum(_TOLERANCE, _FAR_OFF * far)).all(axis=(0, 2))
        close = np.linalg.norm(scores[line[1]] - scores[line[2]], axis=1) <= _WIDEST
        if len(needed := new[~(straight & close)]):
            values[needed] = field(s[needed])
    return values[:-1]
