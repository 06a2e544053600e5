"""Leave-one-out and leave-group-out class probabilities, and their score."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern.data.simplex import Metric
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import posterior
from dirichkern.smoothing.selection import Folds, Units, size_ratio
from ._streams import Streams

# What is left of a class below this share of it is the rounding of a subtraction.
_EMPTIED = 1e-9


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The `folds` of some streams, with the classes of their `test` and `train` rows.

    The whole sample is in effect `growth` times as large as the training rows.
    """

    folds: Folds
    test: Streams
    train: Streams
    growth: float = 1.0

    @classmethod
    def of(cls, streams: Streams, units: Units, most_tests: int) -> "HeldOut":
        folds = Folds.of(streams.rows, units, *streams.thinned(most_tests))
        test = streams.with_rows(folds.test, folds.tested)
        return cls(folds, test, streams.with_rows(folds.train, folds.trained))

    @classmethod
    def bounded(cls, streams: Streams, units: Units, most_train: int, most_tests: int) -> "HeldOut":
        """Return folds that also thin the training rows."""
        few, picked = streams.thinned(most_train)
        units = units[picked]
        units = replace(units, samples=units.samples * few.w / streams.rows.w[picked])
        held = cls.of(streams.with_rows(few, picked), units, most_tests)
        return replace(held, growth=size_ratio(streams.rows, few, picked))

    @property
    def samples(self) -> float:
        """The number of samples that the training rows stand for."""
        return float(self.folds.units.samples.sum())

    @cached_property
    def weights(self) -> Floats:
        """The weight of each test row in a score."""
        return self.test.feed.w / float(self.test.feed.w.sum())

    @cached_property
    def truth(self) -> Floats:
        return np.eye(self.test.n_classes)[self.test.codes]

    @cached_property
    def class_weights(self) -> Floats:
        w = np.zeros((len(self.train), self.train.n_classes))
        w[np.arange(len(w)), self.train.codes] = self.train.rows.w
        return w

    @cached_property
    def factors(self) -> Floats:
        """What turns each test row's kernel sums into prior times density, shape (m, classes)."""
        train = self.train
        if train.fixed_priors is None:
            return np.ones(self.truth.shape)
        folds, place = np.unique(self.folds.test_folds, return_inverse=True)
        slot = np.minimum(folds.searchsorted(self.folds.train_folds), len(folds) - 1)
        held = folds[slot] == self.folds.train_folds
        removed = np.zeros((len(folds), train.n_classes))
        np.add.at(removed, (slot[held], train.codes[held]), train.rows.w[held])
        left = train.shares - removed[place]
        present = left > _EMPTIED * train.shares
        return np.divide(train.fixed_priors, left, np.zeros(left.shape), where=present)

    def probabilities(self, metric: Metric, bws: Floats, precision: type = np.float64) -> Floats:
        """Return the held-out class probabilities, shape (m, bws, classes)."""
        with np.errstate(divide="ignore"):
            sums = self.folds.sums(metric, bws, self.class_weights.astype(precision))
            scores = sums + np.log(self.factors)[:, None]
        return posterior(scores, self.train.priors)

    def brier(self, metric: Metric, bws: Floats) -> Floats:
        """Return the Brier score, summed over classes, at each bandwidth."""
        misses = self.probabilities(metric, bws, np.float32) - self.truth[:, None]
        return np.asarray(self.weights @ (misses**2).sum(axis=2))
