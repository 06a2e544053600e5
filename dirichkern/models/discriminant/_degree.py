"""Choosing the degree, and the bandwidths of covariates, by the held-out Brier score."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Metric
from dirichkern.models.classifier import ClassTrial, LabelledRows, binned_trial
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import ROUGH
from dirichkern.smoothing.selection import TILT, Choice, Criterion, spacing_bw
from dirichkern.typing import Degree
from ._slopes import Regressions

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
# Such a search is costly and mostly in vain, so it is first run on this share of the rows.
_HARDEST = 0.1
# A covariate must gain this many standard errors. Noise gains one in about a tenth of samples,
# and then multiplies the small error of a smooth partition several times.
_PROOF = 2
# The score of degree 1 is flat, and a chance dip at a small bandwidth costs more than a wider one.
_LENIENCY = 0.4
# Past this multiple of the data's spread, a kernel is as good as flat.
_FLAT = 4
# A kernel this many times narrower than the data holds too few rows for a slope or a covariate.
_RANGE = 1000


class _Candidate(NamedTuple):
    choice: Choice
    losses: Floats


def choose_degree(
    labelled: LabelledRows, tuned: Metric, given: Floats, degree: Degree, bare: Metric
) -> Choice | None:
    """Return the best fit of the `degree` asked for, with the bandwidths that are not `given`.

    That is None if it is the fit of degree 0 without covariates, whose metric is `tuned` from the
    `bare` one.
    """
    distinct, units = labelled.distinct()
    afforded = _WORK / min(len(distinct), _TRAIN) / labelled.n_classes
    tests = int(np.clip(afforded, _FEWEST_TESTS, _TESTS))
    if binned := binned_trial(distinct, units, tuned, _BINS_PER_DIMENSION):
        trial, lowest = binned
    else:
        trial = ClassTrial.of(distinct, units, _TRAIN, tests)
        lowest = spacing_bw(trial.folds, tuned)
    linear = partial(_linear, lowest=lowest, bare=bare, tuned=tuned, given=given)
    if degree == 1:
        return linear(trial).choice
    constant = _score(trial, lowest, 0, tuned, given)
    if degree == 0:
        return constant.choice
    coefficients = (labelled.n_classes - 1) * (labelled.rows.x.shape[1] + len(given) - 1)
    enough = units.samples.sum() >= _SAMPLES_FOR_EACH * coefficients

    def wins(losses: Floats) -> bool:
        gain, se = trial.gain(losses, constant.losses)
        # Slopes only add noise where the classes do not depend on the composition at all.
        signal, doubt = trial.gain(losses, trial.losses(trial.train.priors))
        return gain > (-min(se, _MOST_DOUBT) if enough else _CLEAR * se) and signal > doubt

    def might_win() -> bool:
        """Try degree 1 on the rows that degree 0 finds hardest, as if it had the others right."""
        hard = constant.losses >= np.quantile(constant.losses, 1 - _HARDEST)
        losses = np.zeros(len(hard))
        losses[hard] = linear(trial.testing(hard)).losses
        return wins(losses)

    if (enough or might_win()) and wins((found := linear(trial)).losses):
        return found.choice
    return constant.choice if tuned.levels else None


def _linear(
    trial: ClassTrial, lowest: float, bare: Metric, tuned: Metric, given: Floats
) -> _Candidate:
    """Return the best fit of degree 1. A rescaling that was tuned for degree 0 may not suit it."""
    score, metrics = partial(_score, trial, lowest, 1), [bare, tuned]
    if tuned.reach == np.inf:
        return score(tuned, given)
    alone = np.append(given[0], np.full(len(given) - 1, np.inf))
    scored = [score(metric, alone) for metric in metrics]
    best = int(np.argmin([trial.weights @ entry.losses for entry in scored]))
    done = np.array_equal(alone, given, equal_nan=True)
    return scored[best] if done else score(metrics[best], given)


def _score(
    held: ClassTrial, lowest: float, degree: int, metric: Metric, given: Floats
) -> _Candidate:
    regressions: dict[tuple[int, ...], Callable[[Metric, float], Floats]] = {}

    def losses(bws: Floats) -> Floats:
        tried = metric.with_bandwidths(bws)
        if degree == 0:
            p = held.probabilities(tried, bws[:1], np.float32)[:, 0]
        else:
            if (key := tuple(tried.active)) not in regressions:
                new = Regressions.of(held.train, tried, np.arange(len(held.train)), ROUGH)
                regressions[key] = new.held_out(held)
            p = regressions[key](tried, bws[0])
        return held.losses(p)

    tilt, leniency = TILT / held.samples, _LENIENCY * degree
    criterion = Criterion(held, "Brier score", degree, losses, tilt, leniency)
    lowest = max(lowest, metric.data_bandwidths(held.train.weighted)[0] / _RANGE)
    choice, best = criterion.choose(metric, given, lowest, _PROOF, _FLAT)
    return _Candidate(choice, criterion.at(best))
