"""The blend as a classifier: a weighted mean of its members' probabilities."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from dirichkern.display.summary import number
from dirichkern.models.classifier import (
    Classifier,
    ClassTrial,
    LabelledRows,
    LocalClasses,
    StandardScores,
)
from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_property, progress, serial_blas
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import HeldOut, blend_weights, held_out_weights
from ._members import Kernel, Member, Priors, StudentClasses
from ._ridge import Ridge

# These bound the cost: the rows that the members learn from, and those that weigh them.
_TRAIN, _TESTS = 7000, 4000
# A rescaling was tuned on the rows that also weigh the members, and flatters the kernel at its own
# bandwidth. Weighed at this multiple, it predicts new rows better.
_WIDENING = 2
# Tails so heavy that no class is ruled out by distance alone.
_FREEDOM = 4
_LDA = "LDA, log-ratios"
_MEMBERS = 5


class BlendWeights(NamedTuple):
    """What is fitted for a blend: the `weights`, and the `tuning` of its ridge regression."""

    weights: Floats
    tuning: Floats

    def pack(self) -> Contents:
        return {"blend_weights": self.weights, "blend_tuning": self.tuning}

    @classmethod
    def unpack(cls, saved: Contents) -> Self | None:
        if "blend_weights" not in saved:
            return None
        weights, tuning = saved["blend_weights"], saved["blend_tuning"]
        shares = (
            weights.shape == (_MEMBERS,) and weights.min() >= 0 and np.isclose(weights.sum(), 1)
        )
        if not (shares and tuning.shape == (2,) and tuning.min() > 0):
            raise ValueError("the blend's weights do not match its members")
        return cls(weights, tuning)


@dataclass(frozen=True, eq=False)
class BlendedClassifier(Classifier):
    """The blend around the kernel at `bw`. Its `recipe` is fitted, unless it is `given`."""

    given: BlendWeights | None = None

    @cached_property
    def plain(self) -> Classifier:
        """The paper's classifier, whose intervals and support stand for the blend's."""
        return Classifier(self.labelled, self.metric, self.bw)

    @property
    def design_effect(self) -> float:
        return self.plain.design_effect

    @property
    def is_summed(self) -> bool:
        return False

    def local(self, points: Nodes) -> LocalClasses:
        blended = partial(self.probabilities, points)
        return replace(self.plain.local(points), find_probabilities=blended)

    @cached_property
    def _trial(self) -> ClassTrial:
        return ClassTrial.of(*self.labelled.distinct(), _TRAIN, _TESTS)

    @property
    def possible(self) -> bool:
        """Whether there are rows to hold out."""
        return self._trial.has_folds

    @cached_property
    def _ridge(self) -> Ridge:
        return Ridge(self._trial, self.metric, None if self.given is None else self.given.tuning)

    @cached_property
    def _members(self) -> dict[str, Member]:
        """The members by their names. The priors come last."""
        metric, both = self.metric, (self._trial, self.metric)
        roots, logs = (
            StandardScores.of(self._trial.train.weighted, metric, logs=v) for v in (False, True)
        )
        wide = replace(self.plain, bw=self.bw * _WIDENING) if metric.reach < np.inf else self.plain
        return {
            f"kernel, b = {number(wide.bw, 3)}": Kernel(*both, wide),
            "kernel ridge, roots": self._ridge,
            "Student, roots": StudentClasses(*both, roots, _FREEDOM),
            _LDA: StudentClasses(*both, logs, np.inf),
            "priors": Priors(*both),
        }

    @cached_property
    def _predicted(self) -> Floats:
        """Each member's held-out probabilities, shape (members, m, classes)."""
        with serial_blas():
            members = progress(list(self._members.values()), "members")
            return np.array([member.held_out() for member in members])

    @property
    def _logs(self) -> Floats:
        """The log of what each member gives to each test row's class, shape (m, members)."""
        own: Floats = (self._predicted * self._trial.truth).sum(axis=2).T
        return np.asarray(np.log(own.clip(TINY)))

    def _with_priors(self, weights: Floats) -> Floats:
        """Add one row's weight to the priors, since n rows cannot show a chance far below 1 / n."""
        nobs = self._trial.scored.effective_nobs
        return np.asarray((nobs * weights + np.eye(_MEMBERS)[-1]) / (nobs + 1))

    @cached_property
    def recipe(self) -> BlendWeights:
        if self.given is not None:
            return self.given
        self._trial.check_folds("A blend")
        rows = self._trial.scored
        weights = self._with_priors(blend_weights(self._logs, rows.w, rows.w2))
        return BlendWeights(weights, self._ridge.tuning)

    def _scores(self, points: Nodes) -> Floats:
        each = zip(self.recipe.weights, self._members.values(), strict=True)
        total = sum(weight * member.probabilities(points) for weight, member in each if weight)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(total))

    @cached_property
    def held_out(self) -> HeldOut[LabelledRows]:
        trial, rows = self._trial, self._trial.scored
        weights = self._with_priors(held_out_weights(self._logs, rows.w, rows.w2, trial.tenths[0]))
        return HeldOut(trial, np.einsum("mk,kmc->mc", weights, self._predicted))

    def members(self) -> dict[str, HeldOut[LabelledRows]]:
        """Return each member's held-out predictions, by its name."""
        each = zip(self._members, self._predicted, strict=True)
        return {name: HeldOut(self._trial, predicted) for name, predicted in each}

    def rivals(self) -> dict[str, HeldOut[LabelledRows]]:
        """Return the predictions of the blend, the plain fit and LDA for the same rows."""
        plain = HeldOut(self._trial, Kernel(self._trial, self.metric, self.plain).held_out())
        return {"blend": self.held_out, "plain fit": plain, _LDA: self.members()[_LDA]}

    @property
    def notes(self) -> list[str]:
        return [
            "The probabilities are a weighted mean of the members', on the square roots or the "
            "log-ratios of the parts. The weights seek the least log loss, and not the best "
            "accuracy. A kernel whose rescaling was tuned takes twice its bandwidth.",
            "The blend's scores take each row with weights fitted to other rows. Tuning flatters "
            "the plain fit's scores more than the blend's. Intervals and support are those of the "
            "plain fit, and an interval is widened to hold the blend's probability.",
        ]
