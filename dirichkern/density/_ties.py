"""Rows with one and the same composition: many samples, or one that was entered again."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dirichkern._caching import cached_property
from dirichkern._types import Bools, Ints
from dirichkern.simplex import (
    Rows,
    Sample,
    at_limit,
    explained_repeats,
    is_pile,
    originals,
    rounded,
    row_keys,
)


@dataclass(frozen=True, eq=False)
class Ties:
    """A sample's distinct `places` with their zeros treated, and the `place` of each of its rows.

    `raw` are the places as they were measured.
    """

    raw: Rows
    places: Rows
    place: Ints

    @classmethod
    def of(cls, sample: Sample) -> "Ties":
        rows = sample.rows().independent()
        place = pd.factorize(row_keys(rounded(rows.x)))[0]
        raw = rows.pooled(place)[0]
        return cls(raw, raw.at(sample.zero_rule.apply(raw.x)), place)

    @cached_property
    def by_rounding(self) -> Bools:
        """Mark the places at which rounding, or a detection limit, makes samples coincide."""
        return explained_repeats(self.places.x, at_limit(self.raw.x), self.places.count)

    @property
    def piled(self) -> Bools:
        """Mark the places that hold much of the sample."""
        return is_pile(self.places.w, self.places.count)

    @cached_property
    def _original(self) -> Ints:
        return originals(self.raw, lone=True)

    @property
    def sample(self) -> Ints:
        """Number the rows so that each shares its number with all that may be copies of it."""
        return self._original[self.place]

    def sample_at(self, rows: Rows) -> Ints:
        """Return those numbers for `rows` that are among the sample's, as they were measured."""
        keys = (pd.Index(row_keys(rounded(each.x))) for each in (self.raw, rows))
        return self._original[next(keys).get_indexer(next(keys))]

    @cached_property
    def rounded_again(self) -> Bools:
        """Mark the rows that may also stand in the table with other rounding."""
        return np.asarray(np.bincount(self._original)[self.sample] > 1) & self.entered_again

    @cached_property
    def entered_again(self) -> Bools:
        """Mark the rows that may be copies of one observation, and no samples that coincide."""
        copied = np.bincount(self._original, self.places.count)[self._original] > 1
        if copied.any():
            copied &= ~self.piled & ~self.by_rounding
        return np.asarray(copied[self.place])
