"""An order of the parts and of the rows that is the data's own.

Selectors work in it, so reordering rows or parts, rescaling rows or giving counts in place of
repeats leaves their input the same to the last bit. Everything else is in the user's order.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dirichkern.runtime.arrays import Floats, Ints
from ._rows import Rows, rounded


@dataclass(frozen=True, eq=False)
class PartOrder:
    """The user's parts, from the smallest to the largest. Only this converts between the two."""

    _positions: Ints

    @classmethod
    def of(cls, rows: Rows) -> "PartOrder":
        sizes = rounded(np.einsum("i,ij->j", rows.w, np.sqrt(rows.x)))
        return cls(sizes.argsort(kind="stable"))

    def sort(self, values: Floats) -> Floats:
        """Return `values`, whose last axis is in the user's order, in the data's."""
        return values[..., self._positions]

    def restore(self, values: Floats) -> Floats:
        """Return `values`, whose last axis is in the data's order, in the user's."""
        return values[..., self._positions.argsort()]

    def canonical(self, rows: Rows, *tags: Ints) -> tuple[Rows, Ints]:
        """Return the distinct rows with sorted parts, and the position of each among `rows`.

        They are in the order of their hash, which is as good as random. Rows with different
        `tags` or clusters stay apart.
        """
        rows = rows.at(rounded(self.sort(rows.x)))
        keys = rows.keys(*tags)
        pooled, source = rows.pooled(keys)
        shuffle = keys[source].argsort()
        pooled, source = pooled[shuffle], source[shuffle]
        closed = pooled.x / pooled.x.sum(axis=1, keepdims=True)
        return replace(pooled, x=closed, w=rounded(pooled.w), w2=rounded(pooled.w2)), source


def content_ranks(rows: Rows, codes: Ints, size: int) -> Ints:
    """Return a new number for each of `size` codes, which depends on its rows and not on its name.

    Folds and subsamples go by these. The order is that of a hash, and so as good as random. Codes
    with the same rows keep the order in which they first appear.
    """
    content = np.bincount(codes, rows.w * np.sqrt(rows.x).sum(axis=1), size)
    first = np.full(size, len(codes))
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return np.lexsort((first, pd.util.hash_array(rounded(content.astype(float))))).argsort()
