"""Whether held-out probabilities mean what they say, and the sets of classes that rest on them."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from dirichkern.models.classifier import LabelledRows, LocalClasses
from dirichkern.runtime import IntervalWarning, warn
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.inference import Design, error_bound, warn_uncalibrated
from dirichkern.smoothing.selection import HeldOut
from ._scores import SMALLEST_PROBABILITY, log_loss, own_probabilities

# The bins of a calibration plot are finer near 0 and 1, where a call is taken as certain.
_EDGES = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
# Probabilities are softened by these powers, to see whether that predicts better.
_POWERS = np.geomspace(0.95, 0.2, 12)
# It must do so at this significance level, and by this share of the log loss.
_LEVEL, _LEAST_GAIN = 0.01, 0.02
# An interval wider than this cannot tell a likely class from an unlikely one.
_USELESS = 0.5
# With fewer parts than this, such an interval only says that more rows are needed there.
_MANY_PARTS = 6


def class_sets(held_out: HeldOut[LabelledRows], probabilities: Floats, alpha: float) -> Bools:
    """Mark the most probable class, and those as probable as 1 - `alpha` of the true ones were."""
    rows = held_out.trial.scored
    least = -error_bound(-own_probabilities(held_out), rows, alpha)
    if least == -np.inf:
        warn_uncalibrated(rows, alpha, "no class can be ruled out")
    return np.asarray(probabilities >= np.minimum(least, probabilities.max(axis=1, keepdims=True)))


def reliability(held_out: HeldOut[LabelledRows], alpha: float) -> pd.DataFrame:
    """Return, in bins of the probabilities given to any class, how often that class was true."""
    trial, predicted = held_out
    bins, found = _EDGES.searchsorted(predicted), []
    for number in np.unique(bins):
        inside = bins == number
        calls = inside.sum(axis=1)
        some = calls > 0
        rows = trial.scored[some].scaled(calls[some].astype(float))
        stated, hits = (
            (a * inside).sum(axis=1)[some] / calls[some] for a in (predicted, trial.truth)
        )
        means = np.average([stated, hits], axis=1, weights=rows.w)
        found.append([*means, *Design(rows).share_interval(hits, alpha)])
    return pd.DataFrame(found, columns=["predicted", "observed", "ci_lower", "ci_upper"])


def is_overconfident(held_out: HeldOut[LabelledRows]) -> bool:
    """Tell whether softer probabilities would clearly have predicted the held-out rows better."""
    trial, predicted = held_out
    # No classifier can foresee a class whose every row has been held out.
    codes = np.unique([trial.train.codes, trial.folds.train_folds], axis=1)[0]
    known = np.bincount(codes)[trial.test.codes] > 1
    floored, w = np.maximum(predicted[known], SMALLEST_PROBABILITY), trial.weights[known]

    def loss(power: float) -> float:
        soft = floored**power
        return -float(w @ np.log((soft * trial.truth[known]).sum(axis=1) / soft.sum(axis=1)))

    gain = loss(1) - min(map(loss, _POWERS))
    significant = 2 * gain * trial.scored.effective_nobs > chdtri(1, 2 * _LEVEL)
    return bool(significant and gain > _LEAST_GAIN * log_loss(held_out))


def check_widths(local: LocalClasses, limits: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """Return the `limits`, with a warning if many parts leave most of them too wide for use."""
    wide = (limits[1] - limits[0])[local.supported] > _USELESS
    if 2 * wide.sum() > len(wide) and local.classifier.labelled.rows.x.shape[1] >= _MANY_PARTS:
        warn(
            f"The interval spans more than half of the range from 0 to 1 at {wide.mean():.0%} of "
            "the supported points: with so many parts, too few rows lie near each for "
            "an interval to say much. predict_set gives the classes that cannot be "
            "ruled out, and plot_calibration shows how far the probabilities can be trusted.",
            IntervalWarning,
        )
    return limits
