"""Responses that are predicted without their own row or group, and the errors of that."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern.data.simplex import Metric, PartOrder, Rows, pairs
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import LocalLinear, Regressors, Spread
from dirichkern.smoothing.selection import Folds, Units, size_ratio, thinned

# Squared errors of the two shares then average a half, as the Brier score of a coin does.
_SHARE_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Distinct:
    """Different `rows` with their response `y`, whatever order they came in, and what leaves."""

    rows: Rows
    y: Floats
    units: Units

    @classmethod
    def of(cls, rows: Rows, y: Floats) -> "Distinct":
        ranks = np.unique(y, return_inverse=True)[1]
        pooled, source = PartOrder.of(rows).canonical(rows, ranks)
        return cls(pooled.at(rows.x[source]), y[source], Units.of(pooled))

    def split(self, most_train: int, most_tests: int) -> "Split":
        """Return folds of a bounded size."""
        few, picked = thinned(self.rows, most_train)
        folds = Folds.of(few, self.units[picked], *thinned(few, most_tests))
        return Split(folds, self.y[picked], size_ratio(self.rows, few, picked))


@dataclass(frozen=True, eq=False)
class Split:
    """The `folds` of rows with the response `y`. The whole sample is `growth` times as large."""

    folds: Folds
    y: Floats
    growth: float = 1.0

    @cached_property
    def weights(self) -> Floats:
        """The weight of each test row in a score."""
        return self.folds.test.w / float(self.folds.test.w.sum())

    @property
    def observed(self) -> Floats:
        return self.y[self.folds.tested]

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.observed - self.weights @ self.observed) ** 2)

    def mse(self, predicted: Floats) -> float:
        return float(self.weights @ (self.observed - predicted) ** 2)

    def predictor(self, metric: Metric, degree: int) -> "Predictor":
        data = Regressors.of(self.folds.train, self.y[self.folds.trained], metric, degree)
        return Predictor(self.folds, data, data.at(metric.places(self.folds.test)))

    def on_log_ratios(self, metric: Metric) -> Floats:
        """Return the predictions of least squares on log-ratios and all the covariates."""
        rule = (
            metric.rule if metric.rule.policy != "keep" else replace(metric.rule, policy="replace")
        )

        def moved(rows: Rows) -> Rows:
            logs = np.log(rule.apply(rows.x))
            return rows.at(logs - logs.mean(axis=1, keepdims=True))

        folds = replace(self.folds, train=moved(self.folds.train), test=moved(self.folds.test))
        return replace(self, folds=folds).predictor(_with_every_covariate(metric), 1).overall()

    def as_shares(self, metric: Metric, degree: int) -> "AsShares":
        """Return what one regression on all rows leaves over, for `choose_metric`."""
        data, left = (
            self.predictor(_with_every_covariate(metric), degree).data,
            np.empty(len(self.y)),
        )
        left[self.folds.trained] = data.y - data.whole.along(
            data.values[:, 1:-1], data.whole.slopes()
        )
        sd = np.sqrt(replace(self, y=left).variance)
        train, test = (replace(rows, z=None) for rows in (self.folds.train, self.folds.test))
        return AsShares(
            replace(self.folds, train=train, test=test), left * _SHARE_SPREAD / (sd or 1)
        )


@dataclass(frozen=True, eq=False)
class Predictor:
    """The training `data` of some `folds`, and the terms of their test rows."""

    folds: Folds
    data: Regressors
    at: Floats

    @cached_property
    def _outside(self) -> Spread:
        return self.data.outside(self.folds)

    @cached_property
    def _slopes(self) -> Floats:
        return self._outside.slopes()

    def overall(self) -> Floats:
        """Return the predictions of one regression on all the other rows."""
        return self._outside.along(self.at, self._slopes)

    def local(self, metric: Metric, bw: float, ridges: Floats) -> Floats:
        """Return the predictions of the local fits, shape (ridges, m)."""
        spread = LocalLinear(self.data, metric, bw).held_out(self.folds)
        return np.array([spread.lines(self.at, self._slopes, ridge).value for ridge in ridges])


class AsShares(Split):
    """A response as the two shares y and 1 - y, whose local means have a Brier score."""

    @property
    def truth(self) -> Floats:
        return pairs(self.observed)

    @property
    def class_weights(self) -> Floats:
        return np.asarray(pairs(self.y[self.folds.trained]) * self.folds.train.w[:, None])

    @property
    def factors(self) -> Floats:
        return np.ones((len(self.weights), 2))

    def brier(self, metric: Metric, bws: Floats) -> Floats:
        # Sums are taken in logarithms, so the responses are made positive.
        y, w, low = self.y[self.folds.trained], self.folds.train.w, self.y.min() - 1
        sums = self.folds.sums(metric, bws, np.column_stack([w * (y - low), w]))
        means = np.exp(sums[..., 0] - sums[..., 1]) + low
        return np.array([2 * self.mse(column) for column in means.T])


def _with_every_covariate(metric: Metric) -> Metric:
    return replace(metric, sharpness=(1.0,) * len(metric.levels))
