"""Choosing the degree, and the bandwidths of covariates, by the held-out Brier score."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Metric
from dirichkern.models.classifier import Streams, Trial, binned_trial, thinned_trial
from dirichkern.runtime import serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.selection import TILT, BandwidthSelection, Criterion, noted
from dirichkern.smoothing.theory import bandwidth_rate
from dirichkern.typing import Degree
from ._regressions import Regressions

# Each score takes Newton steps on every pair of a training and a test row, and many are needed.
_TRAIN, _TESTS = 3_000, 2_000
# Degree 1 takes wider kernels than degree 0, so its cells can be coarser.
_BINS_PER_DIMENSION = 500
# With many classes or terms fewer rows are tested, to keep pairs times classes near this.
_WORK, _FEWEST_TESTS = 1.2e7, 600
# Held-out scores are too noisy to show the smaller error of degree 1 where it has one. It is
# therefore taken unless degree 0 scores better by a standard error, or by this much.
_MOST_DOUBT = 0.002
# With fewer samples for each coefficient than the usual rule for logistic regression asks, slopes
# fail on the odd new row, so degree 1 must win by this many standard errors.
_SAMPLES_FOR_EACH, _CLEAR = 10, 2
# A covariate must gain this many standard errors. Noise gains one in about a tenth of samples,
# and then multiplies the small error of a smooth partition several times.
_PROOF = 2
# The score of degree 1 is flat, and a chance dip at a small bandwidth costs more than a wider one.
_LENIENCY = 0.4
# Past this multiple of the data's spread, a kernel is as good as flat.
_FLAT = 4
# A kernel this many times narrower than the data holds too few rows for a slope or a covariate.
_RANGE = 1000


class Choice(NamedTuple):
    """A `metric` and a bandwidth for one `degree`."""

    degree: int
    metric: Metric
    selection: BandwidthSelection


class _Candidate(NamedTuple):
    choice: Choice
    criterion: Criterion
    losses: Floats


def choose(streams: Streams, plain: Choice, given: Floats, degree: Degree, bare: Metric) -> Choice:
    """Return the best fit of the `degree` asked for, with the bandwidths that are not `given`.

    `plain` is the fit of degree 0 without covariates, and `bare` its metric before tuning.
    """
    distinct, units = streams.distinct()
    tests = int(
        np.clip(_WORK / min(len(distinct), _TRAIN) / streams.n_classes, _FEWEST_TESTS, _TESTS)
    )
    trial = binned_trial(distinct, units, plain.metric, _BINS_PER_DIMENSION) or thinned_trial(
        distinct, units, plain.metric, _TRAIN, tests
    )
    if degree != 1:
        constant = _score(trial, 0, plain.metric, given)
        if degree == 0:
            return constant.choice
    # A rescaling that was tuned for degree 0 may not suit degree 1.
    metrics = [plain.metric] if plain.metric.reach == np.inf else [bare, plain.metric]
    alone = np.append(given[0], np.full(len(given) - 1, np.inf)) if len(metrics) > 1 else given
    scored = [_score(trial, 1, metric, alone) for metric in metrics]
    best = int(np.argmin([trial.held.weights @ entry.losses for entry in scored]))
    done = np.array_equal(alone, given, equal_nan=True)
    linear = scored[best] if done else _score(trial, 1, metrics[best], given)
    if degree == 1:
        return linear.choice
    held, criterion = trial.held, linear.criterion
    gain, se = criterion.gain(linear.losses, constant.losses)
    # Slopes only add noise where the classes do not depend on the composition at all.
    signal, doubt = criterion.gain(
        linear.losses, ((held.truth - held.train.priors) ** 2).sum(axis=1)
    )
    coefficients = (streams.n_classes - 1) * (streams.rows.x.shape[1] + len(given) - 1)
    enough = units.samples.sum() >= _SAMPLES_FOR_EACH * coefficients
    if gain > (-min(se, _MOST_DOUBT) if enough else _CLEAR * se) and signal > doubt:
        return linear.choice
    return constant.choice if plain.metric.levels else plain


def _score(trial: Trial, degree: int, metric: Metric, given: Floats) -> _Candidate:
    held = trial.held
    regressions: dict[tuple[int, ...], Callable[[Metric, float], Floats]] = {}

    def losses(bws: Floats) -> Floats:
        tried = metric.with_bandwidths(bws)
        if degree == 0:
            p = held.probabilities(tried, bws[:1], np.float32)[:, 0]
        else:
            if (key := tuple(tried.active)) not in regressions:
                new = Regressions.of(held.train, tried, np.arange(len(held.train)), np.float32)
                regressions[key] = new.held_out(held)
            p = regressions[key](tried, bws[0])
        return np.asarray(((p - held.truth) ** 2).sum(axis=1))

    shares = held.folds.units.share[held.folds.tested]
    criterion = Criterion(
        trial.criterion, losses, held.weights, shares, TILT / held.samples, _LENIENCY * degree
    )
    spreads = metric.spreads(held.train.feed)
    with serial_blas():
        selection, bws = criterion.best(
            given, max(trial.lowest, spreads[0] / _RANGE), spreads[0], _PROOF
        )
        found = criterion.at(bws)
    active = int(np.isfinite(bws[1:]).sum())
    if held.growth > 1:
        # What is flat for a subsample need not be flat for the whole.
        capped = np.where(np.isinf(bws), bws, np.minimum(bws, _FLAT * spreads))
        rate = bandwidth_rate(held.growth, held.train.rows.x.shape[1] + active)
        bws = np.where(np.isnan(given), capped * rate, given)
    if selection.method != "fixed":
        selection = replace(trial.finish(selection, active), bw=float(bws[0]))
    if degree == 1 and selection.at_limit == "upper":
        note = "The kernel is flat: one logistic regression on the parts fits all the data."
        selection = noted(replace(selection, at_limit=None), note)
    return _Candidate(Choice(degree, metric.with_bandwidths(bws), selection), criterion, found)
