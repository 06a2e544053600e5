"""The regular grid on the simplex."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from dirichkern.runtime import MAX_GRID_CELLS, MAX_PARTS, cached_property, check_whole
from dirichkern.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class SimplexGrid:
    """The compositions whose parts are all multiples of ``1 / steps``.

    Pass a grid wherever `points` are asked for. The kernel separates on it, so the
    results are the same as for ``np.asarray(grid)`` and come several times faster.

    Parameters
    ----------
    k_parts : int
        Number of parts.
    steps : int
        Number of steps along each edge.

    Examples
    --------
    >>> len(dk.SimplexGrid())
    5151
    >>> np.asarray(dk.SimplexGrid(k_parts=2, steps=2))
    array([[0. , 1. ],
           [0.5, 0.5],
           [1. , 0. ]])
    """

    k_parts: int = 3
    steps: int = 100

    def __post_init__(self) -> None:
        object.__setattr__(self, "k_parts", check_whole("k_parts", self.k_parts, 2))
        object.__setattr__(self, "steps", check_whole("steps", self.steps, 1))
        if self.k_parts > MAX_PARTS:
            raise ValueError(f"k_parts={self.k_parts:,} is past the limit of {MAX_PARTS:,} parts.")
        most = MAX_GRID_CELLS // self.k_parts
        if math.comb(self.steps + self.k_parts - 1, self.k_parts - 1) > most:
            raise ValueError(
                f"A grid with {self.k_parts} parts and {self.steps:,} steps is past the limit of "
                f"{most:,} nodes. Use fewer steps, or evaluate at points of your own."
            )

    def __len__(self) -> int:
        return math.comb(self.steps + self.k_parts - 1, self.k_parts - 1)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.asarray(self._lattice / self.steps, dtype=dtype)

    @cached_property
    def _lattice(self) -> Ints:
        """The nodes in steps, shape (m, k_parts), in lexicographic order."""
        nodes = np.array([[self.steps]])
        for _ in range(self.k_parts - 1):
            choices = nodes[:, -1] + 1
            taken = np.arange(choices.sum()) - np.repeat(choices.cumsum() - choices, choices)
            nodes = np.repeat(nodes, choices, axis=0)
            nodes = np.column_stack([nodes[:, :-1], taken, nodes[:, -1] - taken])
        return nodes


def lattice_of(grid: SimplexGrid) -> Ints:
    """Return the nodes of `grid` in steps, shape (m, k_parts)."""
    return grid._lattice


def pairs(shares: Floats) -> Floats:
    """Return shares as two-part compositions."""
    return np.column_stack([shares, 1 - shares])
