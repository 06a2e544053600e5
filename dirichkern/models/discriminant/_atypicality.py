"""How unlike each class a composition is, judged by that class's own held-out rows.

The measure is the distance to the class's nearest rows, in the class's own standard deviations.
It takes all the parts alike, and not as a fit rescales them: a part that tells no class from
another may still show that a sample belongs to none.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from dirichkern.data.simplex import Metric, Rows, ZeroRule
from dirichkern.models.classifier import ClassEllipsoids, ClassTrial, LabelledRows, StandardScores
from dirichkern.runtime import cached_property, called, serial_blas
from dirichkern.runtime.arrays import Bools, Floats

# These bound the cost: the rows that distances are taken to, and those that show the usual ones.
_TRAIN, _TESTS = 7000, 4000
# A distance is the mean over so many rows, so that one stray row does not vouch for a sample.
_NEIGHBOURS = 3
# Distances that differ by less than this are the same, but for rounding.
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class ClassDistances:
    """Distances to each class of a `trial`'s training rows, measured in their `scores`."""

    trial: ClassTrial
    scores: StandardScores

    @classmethod
    def of(cls, labelled: LabelledRows) -> Self:
        trial = ClassTrial.of(*labelled.with_covariates(()).distinct(), _TRAIN, _TESTS)
        trial.check_folds("Atypicality")
        return cls(
            trial, StandardScores.of(trial.train.weighted, Metric(ZeroRule("keep", 0)), logs=False)
        )

    @cached_property
    def _train(self) -> Floats:
        return self.scores.at(self.trial.train.rows.x)

    def _distances(self, x: Floats, used: Bools) -> Floats:
        """Return the distances to the `used` rows of each class, or NaN if it has none."""
        train, u = self.trial.train, self.scores.at(x)
        v, codes = self._train[used], train.codes[used]
        ellipsoids = ClassEllipsoids.of(v, codes, self.trial.learnt[used], train.n_classes)
        found = np.full((len(x), train.n_classes), np.nan)
        for code in np.unique(codes).tolist():
            tree = KDTree(ellipsoids.whitened(v[codes == code], code))
            nearest = np.arange(min(_NEIGHBOURS, tree.n)) + 1
            found[:, code] = np.mean(tree.query(ellipsoids.whitened(u, code), nearest)[0], axis=1)
        return found

    @cached_property
    def _usual(self) -> Floats:
        """Each test row's distance to its own class, without its tenth of the folds."""
        test, found = self.trial.test, np.empty(self.trial.truth.shape)
        for held, others in self.trial.splits():
            found[held] = self._distances(test.rows.x[held], others)
        return found[np.arange(len(test)), test.codes]

    def _ranked(self, distances: Floats) -> Floats:
        """Return the share of each class's held-out rows that lie nearer to it."""
        usual, known, ranks = self._usual, np.isfinite(self._usual), np.empty(distances.shape)
        if not known.any():
            raise ValueError(
                "Atypicality needs a class with rows that can be held out, but each class is one "
                f"row or one group. Fit more rows, or pass finer {called('groups')}."
            )
        for code, column in enumerate(distances.T):
            mine = known & (self.trial.test.codes == code)
            # A class of one row or one group cannot show how far its new rows would lie.
            mine = mine if mine.any() else known
            ranks[:, code] = _share_below(
                column, usual[mine], self.trial.scored[mine], self._train.shape[1]
            )
        return ranks

    def at(self, x: Floats) -> Floats:
        """Return the atypicality of new compositions, shape (m, classes)."""
        with serial_blas():
            return self._ranked(self._distances(x, np.ones(len(self._train), dtype=bool)))

    def own(self, rows: Rows) -> Floats:
        """Return that of the sample's own `rows`, each without its fold."""
        trial, folds = self.trial, rows.cluster
        if folds is None:
            gaps, nearest = KDTree(trial.train.rows.x).query(rows.x, distance_upper_bound=_SAME)
            folds = np.append(trial.folds.train_folds, -1)[np.where(gaps < _SAME, nearest, -1)]
        tenths, found = trial.tenth_of(folds), np.empty((len(rows), trial.train.n_classes))
        with serial_blas():
            for tenth in np.unique(tenths):
                others = (trial.tenths[1] != tenth) | (tenth < 0)
                found[tenths == tenth] = self._distances(rows.x[tenths == tenth], others)
            return self._ranked(found)


def _share_below(distances: Floats, usual: Floats, rows: Rows, directions: int) -> Floats:
    """Return the chance that a new one of the `usual` distances would be smaller.

    It would be the largest with the chance 1 / (n + 1). Beyond the largest, that remainder shrinks
    as the volume within the distance grows, so even a small class can rule a sample out.
    """
    order, beyond = usual.argsort(), 1 / (rows.effective_nobs + 1)
    shares = np.append(0, rows.w[order].cumsum() / rows.w.sum())
    below = shares[usual[order].searchsorted(distances - _SAME)] * (1 - beyond)
    largest = usual.max() + _SAME
    tail = 1 - (largest / np.maximum(distances, largest)) ** max(directions, 1)
    return np.asarray(np.minimum(below + beyond * tail, 1))
