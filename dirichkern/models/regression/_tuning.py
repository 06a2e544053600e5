"""Choosing the bandwidths, the rescaling and the ridge by the held-out squared error."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern.data.simplex import Metric, Rows, pairs
from dirichkern.runtime import cached_property, serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import (
    BinnedResponse,
    Design,
    LocalLinear,
    LocalMoments,
    Regressors,
)
from dirichkern.smoothing.selection import (
    Choice,
    Criterion,
    Folds,
    HeldOut,
    Observations,
    ShareTrial,
    Trial,
    Units,
    choose_metric,
    ratio_metric,
    spacing_bw,
)

# A score costs the rows that it predicts from times those that it predicts, so both are bounded,
# and more tightly for the many scores that choose a scale.
_TRAIN, _TESTS, _FOR_SCALE = 4000, 3000, 1500
# On a line or a triangle, this many cells are fine enough to stand for any number of rows.
_CELLS = 2000
# A tuned fit draws its slopes towards those of one regression, by one of these many observations.
_RIDGES = np.array([0, 0.1, 1, 10, 100, 1e4])
# An exact fit scores zero at any bandwidth. This share of the response's variance for each
# factor e makes the largest win, and moves no other optimum.
_TILT = 1e-7
# Squared errors of the two shares then average a half, as the Brier score of a coin does.
_SHARE_SPREAD = 0.5


def variance_of(trial: Trial[Observations]) -> float:
    """Return the variance of the test rows' responses."""
    return float(trial.weights @ trial.losses(trial.weights @ trial.truth))


@dataclass(frozen=True, eq=False)
class Predictor:
    """Predicts the test rows of some `folds`, whose terms are `at`, from the training `data`."""

    folds: Folds
    data: Regressors
    at: Floats

    @classmethod
    def of(cls, folds: Folds, y: Floats, metric: Metric, degree: int) -> "Predictor":
        data = Regressors.of(folds.train, y, metric, degree)
        return cls(folds, data, data.at(metric.places(folds.test)))

    @cached_property
    def _outside(self) -> LocalMoments:
        return self.data.outside(self.folds)

    @cached_property
    def _slopes(self) -> Floats:
        return self._outside.slopes()

    def overall(self) -> Floats:
        """Return the predictions of one regression on all the other rows, shape (m, 1)."""
        return self._outside.along(self.at, self._slopes)[:, None]

    def local(self, metric: Metric, bw: float, ridges: Floats) -> list[Floats]:
        """Return those of the local fits, for each ridge."""
        moments = LocalLinear(self.data, metric, bw).held_out(self.folds)
        return [moments.planes(self.at, self._slopes, ridge).value[:, None] for ridge in ridges]


def on_log_ratios(trial: Trial[Observations], metric: Metric) -> HeldOut[Observations]:
    """Return the predictions of least squares on log-ratios and all the covariates."""

    def moved(rows: Rows) -> Rows:
        logs = np.log(metric.rule.inside.apply(rows.x))
        return rows.at(logs - logs.mean(axis=1, keepdims=True))

    folds = replace(trial.folds, train=moved(trial.folds.train), test=moved(trial.folds.test))
    return HeldOut(trial, Predictor.of(folds, trial.train.y, _with_covariates(metric), 1).overall())


def _with_covariates(metric: Metric) -> Metric:
    return replace(metric, sharpness=(1.0,) * len(metric.levels))


class _TwoShares(Observations):
    @property
    def targets(self) -> Floats:
        return pairs(self.y)


class _ResidualTrial(ShareTrial[_TwoShares]):
    """Residuals y as the shares y and 1 - y, so that the classifier's search can rescale parts."""

    @classmethod
    def after(cls, trial: Trial[Observations], metric: Metric, degree: int) -> "_ResidualTrial":
        """Return the trial of what one regression on all rows leaves over."""
        data = Regressors.of(trial.folds.train, trial.train.y, _with_covariates(metric), degree)
        left = data.y - data.whole.along(data.values[:, 1:-1], data.whole.slopes())
        tested = left[trial.folds.tested]
        sd = np.sqrt(trial.weights @ (tested - trial.weights @ tested) ** 2)
        train, test = (
            _TwoShares(replace(rows, z=None), y * _SHARE_SPREAD / (sd or 1))
            for rows, y in ((trial.folds.train, left), (trial.folds.test, tested))
        )
        folds = replace(trial.folds, train=train.rows, test=test.rows)
        return cls(folds, test, train, float(folds.units.samples.sum()), 1.0, ())

    def brier(self, metric: Metric, bws: Floats) -> Floats:
        # Sums are taken in logarithms, so the responses are made positive.
        y, w, low = self.train.y, self.train.rows.w, self.train.y.min() - 1
        sums = self.folds.sums(metric, bws, np.column_stack([w * (y - low), w]))
        means = np.exp(sums[..., 0] - sums[..., 1]) + low
        return np.array([2 * (self.weights @ (self.test.y - column) ** 2) for column in means.T])


def choose_surface(
    data: Observations,
    units: Units,
    degree: int,
    given: Floats,
    bare: Metric,
    origin: Metric | None,
) -> Choice:
    """Search the bandwidths that are not `given`. From an `origin`, search a rescaling too."""
    rows = data.rows
    flat = rows.x.shape[1] <= 3 and rows.z is None and not Design(rows).clustered
    if flat and origin is None and len(rows) > _TRAIN:
        gathered = BinnedResponse.of(rows, data.y, bare, _CELLS)
        if len(gathered.cells) > _CELLS / 2:
            return _on_cells(gathered, degree, given, bare)
    trial, metrics, ridges = Trial.of(data, units, _TRAIN, _TESTS), [bare], _RIDGES[:1]
    if origin is not None:
        shares = _ResidualTrial.after(Trial.of(data, units, _FOR_SCALE, _FOR_SCALE), bare, degree)
        with serial_blas():
            tuned = choose_metric(shares, origin)
        # That is tuned for local means, and local planes may do better with a plainer one.
        others = ratio_metric(origin.rule, rows.x.shape[1]), tuned
        metrics += [replace(metric, levels=bare.levels) for metric in others]
        ridges = _RIDGES if degree else ridges
    found = [_search(trial, degree, given, metric, ridges) for metric in metrics]
    return min(found, key=lambda entry: entry[0])[1]


def _on_cells(gathered: BinnedResponse, degree: int, given: Floats, metric: Metric) -> Choice:
    """Search with every row counted, in the mean of its cell."""
    cells, size = gathered.cells, len(gathered.cells)
    units = Units(np.arange(size), np.ones(size), cells.count)
    trial = Trial.of(Observations(cells, gathered.means), units, size, size)
    note = f"For the score, rows are gathered into {size:,} cells, each left out whole."
    choice = _search(replace(trial, notes=(note,)), degree, given, metric, _RIDGES[:1])[1]
    # A kernel as narrow as the cells says that the noise is small, not that rows are replicates.
    limit = None if choice.selection.at_limit == "lower" else choice.selection.at_limit
    return choice._replace(selection=replace(choice.selection, at_limit=limit))


def _search(
    trial: Trial[Observations], degree: int, given: Floats, metric: Metric, ridges: Floats
) -> tuple[float, Choice]:
    """Return the least error with one metric, and what gives it."""
    predictors: dict[tuple[int, ...], Predictor] = {}
    best_ridge: dict[bytes, float] = {}

    def losses(bws: Floats) -> Floats:
        tried = metric.with_bandwidths(bws)
        if (key := tuple(tried.active)) not in predictors:
            predictors[key] = Predictor.of(trial.folds, trial.train.y, tried, degree)
        errors = list(map(trial.losses, predictors[key].local(tried, bws[0], ridges)))
        # A weak ridge may win by one lucky extrapolation, so it must gain a standard error.
        least = errors[np.argmin(errors @ trial.weights)]
        gains = [trial.gain(least, rival) for rival in errors]
        best = max((k for k, (gain, se) in enumerate(gains) if gain <= se), default=0)
        best_ridge[bws.tobytes()] = float(ridges[best])
        return errors[best]

    tilt = _TILT * (variance_of(trial) or 1)
    criterion = Criterion(trial, "mean squared error", degree, losses, tilt)
    choice, bws = criterion.choose(metric, given, spacing_bw(trial.folds, metric))
    error = float(trial.weights @ criterion.at(bws))
    return error, choice._replace(ridge=best_ridge[bws.tobytes()])
