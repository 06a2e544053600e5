"""A costly field on a triangle's lattice: evaluated where it bends, and interpolated elsewhere."""

from collections.abc import Callable

import numpy as np

from dirichkern.runtime.arrays import Floats, Ints

# A node is evaluated if a straight line could miss it by this share of the field's scale. The
# cubic that stands for the others is several times closer than that.
_TOLERANCE = 0.003
# Where only a contour is drawn, it may also miss by this share of the distance to its level.
_FAR_OFF = 0.1


def sketched(
    field: Callable[[Ints], Floats],
    lattice: Ints,
    stride: int,
    scale: float,
    levels: Floats | float | None,
) -> Floats:
    """Return the `field` at all the nodes of a `lattice`, shape (m, columns).

    `field` takes the numbers of some nodes. It is evaluated on the coarser lattice of every
    `stride`-th node, which is then halved: each new node lies midway between two known ones.
    Given `levels`, the values are close only near those.
    """
    steps, (i, j, _) = int(lattice[0].sum()), lattice.T
    known = np.flatnonzero(~(lattice % stride).any(axis=1))
    found = field(known)
    # A border of NaN stands for what lies outside.
    border, shape = 2 * stride, (len(lattice), found.shape[1])
    table = np.full((steps + 2 * border + 1, steps + 2 * border + 1, shape[1]), np.nan)
    i, j = i + border, j + border
    table[i[known], j[known]] = found
    while stride := stride // 2:
        new = np.flatnonzero(~(lattice % stride).any(axis=1) & (lattice % (2 * stride)).any(axis=1))
        # Two of its parts are odd multiples of the stride, and the line trades one for the other.
        first, second, _ = (lattice[new] // stride % 2).T
        down, across = stride * first, stride * second * (1 - 2 * first)
        a, b, c, d = (table[i[new] + k * down, j[new] + k * across] for k in (-3, -1, 1, 3))
        bends = np.array([a - 2 * b + c, b - 2 * c + d])
        # Beside an edge only one of them is known, and in a corner neither.
        bends = np.where(np.isnan(bends), bends[::-1], bends)
        values = (b + c) / 2 - bends.mean(axis=0) / 8
        far = 0 if levels is None else abs(values - np.broadcast_to(levels, shape)[new])
        straight = (abs(bends) / 8 <= np.maximum(_TOLERANCE * scale, _FAR_OFF * far)).all(
            axis=(0, 2)
        )
        if not straight.all():
            values[~straight] = field(new[~straight])
        table[i[new], j[new]] = values
    return np.asarray(table[i, j])
