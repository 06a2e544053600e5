"""Rows with one and the same composition: many samples, or one that was entered again."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dirichkern._caching import cached_property
from dirichkern._types import Bools, Ints
from dirichkern.simplex import Rows, Sample, at_limit, explained_repeats, is_pile, rounded, row_keys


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
    def entered_again(self) -> Bools:
        """Mark the sample's rows that have repeats which may be copies of one observation."""
        repeated = (self.places.count > 1) & ~self.piled
        return np.asarray(
            (repeated & ~self.by_rounding if repeated.any() else repeated)[self.place]
        )
