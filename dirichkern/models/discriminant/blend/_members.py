"""The members of a blend. Each predicts the held-out rows of one trial, and any new places."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from dirichkern.data.simplex import Metric
from dirichkern.models.classifier import ClassEllipsoids, Classifier, ClassTrial, StandardScores
from dirichkern.runtime import cached_property, serial_blas
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.kernel import Nodes, slices

_CHUNK = 1 << 13


@dataclass(frozen=True, eq=False)
class Member(ABC):
    """A classifier that learns from a `trial`'s training rows, with the covariates of a metric."""

    trial: ClassTrial
    metric: Metric

    @abstractmethod
    def held_out(self) -> Floats:
        """Return the probabilities of the test rows, each without its fold."""

    @abstractmethod
    def probabilities(self, points: Nodes) -> Floats:
        """Return those at new points, shape (m, classes)."""

    def _in_chunks(self, predict: Callable[[Floats], Floats], points: Nodes) -> Floats:
        """Return what `predict` gives, for so few points at a time that memory stays bounded."""
        places = np.asarray(points)
        found = np.empty((len(places), self.trial.train.n_classes))
        with serial_blas():
            for chunk in slices(len(places), _CHUNK):
                found[chunk] = predict(places[chunk])
        return found


@dataclass(frozen=True, eq=False)
class Kernel(Member):
    """The paper's `classifier`, which alone sums over all the rows."""

    classifier: Classifier

    def held_out(self) -> Floats:
        bw = self.classifier.bw / self.trial.rate(self.metric)
        return self.trial.probabilities(self.metric, np.array([bw]))[:, 0]

    def probabilities(self, points: Nodes) -> Floats:
        return self.classifier.probabilities(points)


class Priors(Member):
    """The same probabilities everywhere."""

    def held_out(self) -> Floats:
        train, found = self.trial.train, np.empty(self.trial.truth.shape)
        for held, others in self.trial.splits():
            found[held] = train.priors
            if train.fixed_priors is None:
                shares = train.per_class(train.rows.w * others)
                found[held] = shares / shares.sum()
        return found

    def probabilities(self, points: Nodes) -> Floats:
        return np.tile(self.trial.train.priors, (len(points), 1))


@dataclass(frozen=True, eq=False)
class StudentClasses(Member):
    """A Student distribution for each class. With infinite `freedom` this is LDA."""

    scores: StandardScores
    freedom: float

    @cached_property
    def _train(self) -> Floats:
        return self.scores.at(self.trial.train.rows.places)

    def _ellipsoids(self, rows: Bools | slice) -> ClassEllipsoids:
        train, pooled = self.trial.train, self.freedom == np.inf
        u, codes = self._train[rows], train.codes[rows]
        return ClassEllipsoids.of(u, codes, self.trial.learnt[rows], train.n_classes, pooled)

    @cached_property
    def _whole(self) -> ClassEllipsoids:
        return self._ellipsoids(slice(None))

    def held_out(self) -> Floats:
        u, logs = self._train[self.trial.folds.tested], np.empty(self.trial.truth.shape)
        for held, others in self.trial.splits():
            logs[held] = self._ellipsoids(others).log_scores(u[held], self.freedom)
        return softmax(logs, axis=1)

    def probabilities(self, points: Nodes) -> Floats:
        return self._in_chunks(self._at, points)

    def _at(self, places: Floats) -> Floats:
        return softmax(self._whole.log_scores(self.scores.at(places), self.freedom), axis=1)
