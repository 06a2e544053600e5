"""What cross-validation leaves out at one time, when compositions repeat.

Whole-number weights, a table pasted twice and bagging all repeat one sample, and a copy that
stays behind gives the answer away. So the rows at one composition leave together, and with them
any rounded copies. A pile, such as the liberated particles on a vertex, is many samples, and loses
one typical sample at a time.
"""

from dataclasses import dataclass

import numpy as np

from dirichkern.data.simplex import FEWEST_PLACES, PILE_RATIO, Metric, Rows, originals, rounded
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.kernel import held_out_sums

# Different samples that coincide, and hold this share of the weight, are no accident of rounding.
_HEAVY = 0.02
# Tukey's fence for far outliers, in interquartile ranges. Masses in grams stay within it.
_FENCE = 3
# A share this near to one is the whole row, short of rounding.
_WHOLE = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Units:
    """For each row, its `fold`, the `share` of its weight that leaves, and its `samples`."""

    fold: Ints
    share: Floats
    samples: Floats

    def __getitem__(self, rows: Ints) -> "Units":
        return Units(self.fold[rows], self.share[rows], self.samples[rows])

    @classmethod
    def separate(cls, rows: Rows) -> "Units":
        """Return the units of rows whose observations are all samples of their own."""
        share = np.minimum(rounded(rows.w2 / rows.w / rows.w), 1)
        return cls(np.arange(len(rows)), share, rows.count)

    @classmethod
    def of(cls, distinct: Rows) -> "Units":
        """Return the units of rows that differ in their composition, their label or their group."""
        place = originals(distinct)
        piled, typical = _piles(distinct, place)
        apart = cls.separate(distinct)
        return cls(
            np.where(piled, len(distinct) + apart.fold, place),
            np.where(piled, (typical / distinct.count).clip(apart.share, 1), 1),
            np.where(piled, np.maximum(apart.samples / typical, 1), 1),
        )

    @property
    def tied(self) -> Bools:
        """Whether each row leaves together with another."""
        return np.bincount(self.fold)[self.fold] > 1


def _piles(distinct: Rows, place: Ints) -> tuple[Bools, float]:
    """Mark the rows in piles, and return the count of a typical sample."""
    count, w = np.bincount(place, distinct.count), np.bincount(place, distinct.w)
    vertex = np.bincount(place, distinct.x.max(axis=1) == 1) > 0
    likely = vertex | ((np.bincount(place) > 1) & (w >= _HEAVY * w.sum()))
    if (~likely).sum() < FEWEST_PLACES:
        typical = highest = float(np.gcd.reduce(distinct.count.round().astype(np.int64)))
    else:
        low, typical, high = np.quantile(count[~likely], [0.25, 0.5, 0.75])
        highest = high * (high / low) ** _FENCE
    return (count >= PILE_RATIO * np.where(likely, typical, highest))[place], typical


@dataclass(frozen=True, eq=False)
class Folds:
    """The `test` rows and the `train` rows, with their folds and their positions in the input.

    A row of which only a share is left out is split in two for training: that share, and the
    rest, which is in no fold. `units` describes the input.
    """

    test: Rows
    train: Rows
    tested: Ints
    trained: Ints
    test_folds: Ints
    train_folds: Ints
    units: Units

    @classmethod
    def of(cls, rows: Rows, units: Units, test: Rows, tested: Ints) -> "Folds":
        """Split `rows` by their clusters, or else by their `units`."""
        trained = np.arange(len(rows))
        if rows.cluster is not None:
            return cls(test, rows, tested, trained, rows.cluster[tested], rows.cluster, units)
        shared = tested[units.share[tested] < _WHOLE]
        trained = np.concatenate([trained, shared])
        share = np.ones(len(trained))
        share[shared], share[len(rows) :] = units.share[shared], 1 - units.share[shared]
        folds = np.concatenate([units.fold, np.full(len(shared), -1)])
        train = rows[trained].repeated(share)
        return cls(test, train, tested, trained, units.fold[tested], folds, units)

    def sums(self, metric: Metric, bws: Floats, w: Floats) -> Floats:
        """Return the held-out log sums for the columns of `w`, shape (m, bws, columns)."""
        points, log_x = metric.places(self.test), metric.rows(self.train).log_x
        folds = self.test_folds, self.train_folds
        return held_out_sums(points, log_x, w, folds, bws, metric)
