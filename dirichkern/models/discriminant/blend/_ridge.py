"""Kernel ridge regression of the class indicators, made into probabilities by a softmax.

The Matern 3/2 kernel is taken to a few of the rows only, its centres (Nystrom's method). In
features whitened by the centres' own kernel matrix, this is ordinary ridge regression.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, softmax

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import thinned
from ._members import Member

# The cost is the square of the centres, of which more parts need more.
_CENTRES_FOR_EACH, _MOST_CENTRES = 40, 400
# The kernel's length, in root mean square distances from the mean, and the penalties tried.
_LENGTH, _PENALTIES = 1.5, np.geomspace(1e-3, 10, 5)
# The range of the log of what multiplies the fitted indicators, and how closely it is found.
_LOG_GAINS, _TOLERANCE = (-2, 5), 0.01
# Lets centres coincide, and all the rows too.
_JITTER = 1e-8


@dataclass(frozen=True, eq=False)
class Ridge(Member):
    """The regression on the metric's roots. Its `tuning` is searched, unless it is `given`."""

    given: Floats | None

    @cached_property
    def _train(self) -> Floats:
        return self.metric.roots(self.trial.train.rows.places)

    @cached_property
    def _centres(self) -> tuple[Floats, float, Floats]:
        """The centres, the kernel's length, and the Cholesky factor of their kernel matrix."""
        weighted = self.trial.train.weighted
        u, w = self._train, weighted.w / weighted.w.sum()
        size = min(_CENTRES_FOR_EACH * (weighted.places.shape[1] - 1), _MOST_CENTRES)
        centres = u[thinned(weighted, size)[1]]
        length = _LENGTH * float(np.sqrt(w @ ((u - w @ u) ** 2).sum(axis=1))) + _JITTER
        matrix = _matern(centres, centres, length) + _JITTER * np.eye(len(centres))
        return centres, length, cholesky(matrix, lower=True)

    @cached_property
    def _problem(self) -> tuple[Floats, Floats, Floats]:
        """The features, the root of each row's weight, and the indicators less the priors."""
        train, (centres, length, factor) = self.trial.train, self._centres
        kernel = _matern(centres, self._train, length)
        roots = np.sqrt(self.trial.learnt.w * self.trial.learnt.effective_nobs)[:, None]
        return solve_triangular(factor, kernel, lower=True).T, roots, train.targets - train.priors

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """The two sides of the normal equations, over all the training rows."""
        return self._sums_over(slice(None))

    def _sums_over(self, rows: Bools | slice) -> tuple[Floats, Floats]:
        features, roots, targets = (values[rows] for values in self._problem)
        weighted = features * roots
        return weighted.T @ weighted, weighted.T @ (targets * roots)

    def _held_out_fits(self, penalties: Floats) -> Floats:
        """Return the fitted indicators of the test rows, shape (penalties, m, classes)."""
        tests = self._problem[0][self.trial.folds.tested]
        fits = np.empty((len(penalties), *self.trial.truth.shape))
        for held, others in self.trial.splits():
            (gram, moments), gone = self._sums, self._sums_over(~others)
            left = gram - gone[0], moments - gone[1]
            fits[:, held] = [tests[held] @ _solved(*left, penalty) for penalty in penalties]
        return np.asarray(fits + self.trial.train.priors)

    @cached_property
    def _searched(self) -> tuple[Floats, Floats]:
        """The penalty and the gain with the least held-out log loss, and what they predict."""
        trial = self.trial
        # One row's worth of doubt keeps the gain finite where no row is misclassified.
        doubt = 1 / (trial.scored.effective_nobs + 1)
        truth = trial.weights[:, None] * ((1 - doubt) * trial.truth + doubt * trial.train.priors)

        def loss(log_gain: float, fitted: Floats) -> float:
            return -float((truth * log_softmax(np.exp(log_gain) * fitted, axis=1)).sum())

        fits = self._held_out_fits(_PENALTIES)
        found = [
            minimize_scalar(loss, bounds=_LOG_GAINS, args=(each,), options={"xatol": _TOLERANCE})
            for each in fits
        ]
        best = int(np.argmin([each.fun for each in found]))
        return np.array([_PENALTIES[best], np.exp(found[best].x)]), fits[best]

    @property
    def tuning(self) -> Floats:
        """The penalty and the gain."""
        return self._searched[0] if self.given is None else self.given

    def _probabilities(self, fitted: Floats) -> Floats:
        return np.asarray(softmax(self.tuning[1] * fitted, axis=1))

    def held_out(self) -> Floats:
        fitted = self._searched[1] if self.given is None else self._held_out_fits(self.given[:1])[0]
        return self._probabilities(fitted)

    @cached_property
    def _coefficients(self) -> Floats:
        whitened = _solved(*self._sums, self.tuning[0])
        return np.asarray(solve_triangular(self._centres[2], whitened, lower=True, trans="T"))

    def probabilities(self, points: Nodes) -> Floats:
        return self._in_chunks(self._at, points)

    def _at(self, places: Floats) -> Floats:
        centres, length, _ = self._centres
        fitted = _matern(self.metric.roots(places), centres, length) @ self._coefficients
        return self._probabilities(fitted + self.trial.train.priors)


def _matern(u: Floats, v: Floats, length: float) -> Floats:
    distances = cdist(u, v) * (np.sqrt(3) / length)
    return np.asarray((1 + distances) * np.exp(-distances))


def _solved(gram: Floats, moments: Floats, penalty: float) -> Floats:
    factor = cho_factor(gram + penalty * np.eye(len(gram)), overwrite_a=True, check_finite=False)
    return np.asarray(cho_solve(factor, moments, check_finite=False))
