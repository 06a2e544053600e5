"""How well a classifier does on held-out rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dirichkern.models.classifier import Classifier, LabelledRows, class_index
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.selection import HeldOut
from .blend import BlendedClassifier

# One confident mistake must not make the log loss infinite.
SMALLEST_PROBABILITY = 1e-15
# A difference in accuracy below this is rounding.
_NO_DIFFERENCE = 1e-9


@dataclass(frozen=True)
class CrossValidation:
    """Scores of the held-out predictions, weighted by the masses and the priors.

    The same rows chose the bandwidth and the scale, so the scores are a little optimistic.

    Attributes
    ----------
    accuracy : float
        Never below that of chance, which held-out predictions can be and new ones are not.
    accuracy_interval : tuple of float
        Wilson's interval, with the effective number of rows or groups.
    balanced_accuracy : float
        The mean of the classes' own accuracies.
    brier : float
        The squared error of the probabilities, summed over classes.
    log_loss : float
        In nats, with probabilities kept above 1e-15.
    """

    accuracy: float
    accuracy_interval: tuple[float, float]
    balanced_accuracy: float
    brier: float
    log_loss: float


class Decisions(NamedTuple):
    """How often each held-out row is given each class, shape (m, classes)."""

    shares: Floats
    by_chance: bool


def decisions(held_out: HeldOut[LabelledRows]) -> Decisions:
    """Return the held-out predictions, dealt out at random if they are worse than that.

    Leaving a row out makes its own class rarer and moves that class's mean away. Where nothing
    else tells the classes apart this decides every prediction, and all of them are wrong. On new
    rows the same rule would do as well as chance.
    """
    held, probabilities = held_out
    w, chosen = held.weights, np.eye(held.test.n_classes)[probabilities.argmax(axis=1)]
    dealt = np.broadcast_to(w @ chosen, chosen.shape)
    by_chance = bool(w @ ((chosen - dealt) * held.truth).sum(axis=1) < -_NO_DIFFERENCE)
    return Decisions(dealt if by_chance else chosen, by_chance)


def confusion(classifier: Classifier, classes: list[Hashable]) -> pd.DataFrame:
    """Return the counts of held-out predictions, by observed class and predicted class."""
    held, labelled = classifier.held_out.trial, classifier.labelled
    counts = (held.truth.T * held.test.rows.count) @ decisions(classifier.held_out).shares
    # A subsample is scaled to the class totals; rounding running sums keeps those exact.
    counts *= (labelled.per_class(labelled.rows.count) / counts.sum(axis=1))[:, None]
    whole = np.diff(counts.cumsum(axis=1).round(), prepend=0).astype(int)
    return pd.DataFrame(whole, class_index(classes, "observed"), class_index(classes, "predicted"))


def _right(held_out: HeldOut[LabelledRows]) -> Floats:
    return np.asarray((decisions(held_out).shares * held_out.trial.truth).sum(axis=1))


def accuracy(held_out: HeldOut[LabelledRows]) -> float:
    """Return the share of the held-out rows that are put in their own class."""
    return float(np.clip(held_out.trial.weights @ _right(held_out), 0, 1))


def own_probabilities(held_out: HeldOut[LabelledRows]) -> Floats:
    """Return the probability that each held-out row's own class gets."""
    return np.asarray((held_out.predicted * held_out.trial.truth).sum(axis=1))


def log_loss(held_out: HeldOut[LabelledRows]) -> float:
    own = np.maximum(own_probabilities(held_out), SMALLEST_PROBABILITY)
    return float(abs(held_out.trial.weights @ np.log(own)))


def cross_validation(held_out: HeldOut[LabelledRows], alpha: float) -> CrossValidation:
    """Return the scores of the held-out predictions."""
    held, right = held_out.trial, _right(held_out)
    test, w = held.test, held.weights
    return CrossValidation(
        accuracy=accuracy(held_out),
        accuracy_interval=Design(held.scored).share_interval(right, alpha),
        balanced_accuracy=float(np.mean(test.per_class(w * right) / test.per_class(w))),
        brier=held_out.error,
        log_loss=log_loss(held_out),
    )


def members_table(classifier: BlendedClassifier) -> pd.DataFrame:
    """Return the weight and the held-out scores of each member of a blend."""
    members = classifier.members()
    columns = {
        "weight": classifier.recipe.weights,
        "brier": [each.error for each in members.values()],
        "log_loss": [log_loss(each) for each in members.values()],
    }
    return pd.DataFrame(columns, pd.Index(members, name="member"))
