"""The held-out trial: take a subsample, predict rows without their folds, and scale back up.

A classifier and a regression both choose their bandwidths in one, and score themselves in one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from dirichkern.data.simplex import Metric, Rows
from dirichkern.runtime import cached_property, called
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.theory import bandwidth_rate
from ._folds import Folds, Units
from ._search import BandwidthSelection, noted

# Building the tree is the cost of stratifying. Small leaves keep near neighbours together.
_MOST_SORTED, _LEAF = 1 << 17, 4


@dataclass(frozen=True, eq=False)
class Observations:
    """Some `rows`, with the value `y` that is to be predicted for each."""

    rows: Rows
    y: NDArray[Any]

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, rows: Rows, source: Ints | Bools) -> Self:
        """Return other rows, which take their values from the positions `source`."""
        return replace(self, rows=rows, y=self.y[source])

    def thinned(self, size: int) -> tuple[Rows, Ints]:
        """Return about `size` rows that stand for all, and their positions."""
        return thinned(self.rows, size)

    @property
    def weighted(self) -> Rows:
        """The rows, weighted as they count in a fit and in a score."""
        return self.rows

    @property
    def targets(self) -> Floats:
        """What a perfect prediction would be, shape (n, columns)."""
        return self.y[:, None]


Data = TypeVar("Data", bound=Observations, covariant=True)


@dataclass(frozen=True, eq=False)
class Trial(Generic[Data]):
    """The `test` rows, each to be predicted from the `train` rows outside its fold.

    `samples` counts the independent samples that the training rows represent. `growth` is the full
    sample's effective size divided by theirs. `notes` tell the user what was left out.
    """

    folds: Folds
    test: Data
    train: Data
    samples: float
    growth: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, data: Data, units: Units, most_train: int, most_tests: int) -> Self:  # type: ignore[misc]
        """Return a trial of bounded size on distinct rows, which leave by their `units`."""
        few, picked = data.thinned(most_train)
        kept = data.with_rows(few, picked)
        folds = Folds.of(few, units[picked], *kept.thinned(most_tests))
        test = kept.with_rows(folds.test, folds.tested)
        train = kept.with_rows(folds.train, folds.trained)
        samples = float(folds.units.samples @ (few.w / data.rows.w[picked]))
        note = f"The score is taken on {len(test):,} of {len(data):,} distinct rows."
        notes = (note,) if len(test) < len(data) else ()
        return cls(folds, test, train, samples, size_ratio(data.rows, few, picked), notes)

    def testing(self, some: Bools) -> Self:
        """Return the trial with only `some` of its test rows."""
        folds, rows = self.folds, self.test.rows[some]
        folds = replace(
            folds, test=rows, tested=folds.tested[some], test_folds=folds.test_folds[some]
        )
        return replace(self, folds=folds, test=self.test.with_rows(rows, some))

    @cached_property
    def weights(self) -> Floats:
        """The weight of each test row in a score."""
        return self.test.weighted.w / float(self.test.weighted.w.sum())

    @cached_property
    def squared_weights(self) -> Floats:
        """Each test row's squared weight, divided by the number of samples merged into it."""
        return self.weights**2 * self.folds.units.share[self.folds.tested]

    @property
    def scored(self) -> Rows:
        """The test rows, with the weights that they have in a score."""
        return replace(self.test.rows, w=self.weights, w2=self.squared_weights)

    @cached_property
    def learnt(self) -> Rows:
        """The training rows, whose squared weights count a pile in full and copies once."""
        weighted = self.train.weighted.scaled(1 / self.train.weighted.w.sum())
        return replace(weighted, w2=weighted.w**2 * self.folds.units.share[self.folds.trained])

    @cached_property
    def truth(self) -> Floats:
        return self.test.targets

    @cached_property
    def tenths(self) -> tuple[Ints, Ints]:
        """The tenth of the folds that each test row lies in, and each training row; -1 for none.

        What cannot forget one fold cheaply is fitted ten times, each time without one tenth.
        """
        return self.tenth_of(self.folds.test_folds), self.tenth_of(self.folds.train_folds)

    def tenth_of(self, folds: Ints) -> Ints:
        """Return the tenth of each fold, or -1 if no training row leaves with it."""
        known = np.unique(self.folds.train_folds)
        return np.where(np.isin(folds, known[known >= 0]), known.searchsorted(folds) % 10, -1)

    @property
    def has_folds(self) -> bool:
        """Whether anything is left once a fold is held out."""
        return len(np.unique(self.folds.train_folds)) > 1

    def check_folds(self, subject: str) -> None:
        if not self.has_folds:
            raise ValueError(
                f"{subject} needs rows that can be held out, but these are all one group or one "
                f"composition. Fit more varied rows, or pass finer {called('groups')}."
            )

    def splits(self) -> Iterator[tuple[Bools, Bools]]:
        """Yield the test rows of each tenth, and the training rows outside it."""
        test, train = self.tenths
        for tenth in np.unique(test):
            yield test == tenth, train != tenth

    def losses(self, predicted: Floats) -> Floats:
        """Return each test row's squared error, summed over the columns: its Brier score."""
        return np.asarray(((predicted - self.truth) ** 2).sum(axis=1))

    def gain(self, losses: Floats, rival: Floats) -> tuple[float, float]:
        """Return how much lower `losses` are than their `rival`, and the standard error of that."""
        mean = float(self.weights @ (rival - losses))
        return mean, float(np.sqrt(self.squared_weights @ (rival - losses - mean) ** 2))

    def named(self, score: str) -> str:
        """Return "leave-one-out Brier score" or the like."""
        return f"leave-{'one' if self.folds.train.cluster is None else 'group'}-out {score}"

    def rate(self, metric: Metric) -> float:
        """Return the whole sample's best bandwidth over that of the training rows."""
        return bandwidth_rate(self.growth, self.folds.train.x.shape[1] + len(metric.active))

    def carried(self, selection: BandwidthSelection, metric: Metric) -> BandwidthSelection:
        """Return what was chosen in this trial, for the whole sample."""
        selection = reduce(noted, self.notes, selection)
        how = f"They are predicted from a subsample of about {round(len(self.train), -2):,}"
        return selection if self.growth == 1 else carried(selection, self.rate(metric), how)


class HeldOut(NamedTuple, Generic[Data]):
    """A model's predictions for the test rows of a `trial`, in the shape of its `truth`."""

    trial: Trial[Data]
    predicted: Floats

    @property
    def error(self) -> float:
        """The mean squared error, which for classes is the Brier score."""
        return float(self.trial.weights @ self.trial.losses(self.predicted))

    def beats(self, rival: "HeldOut[Data]") -> bool:
        """Tell whether its error on the same rows is lower, by two standard errors."""
        gain, se = self.trial.gain(*map(self.trial.losses, (self.predicted, rival.predicted)))
        return gain > 2 * se


def inclusion(w: Floats, size: int) -> Floats:
    """Return probabilities in proportion to `w`, capped at one, that sum to `size`."""
    if len(w) <= size:
        return np.ones(len(w))
    heaviest = -np.sort(-np.partition(w, len(w) - size))
    lighter = heaviest[::-1].cumsum()[::-1][:size]
    rates = (size - np.arange(size)) / lighter
    return np.asarray(np.minimum(1, w * rates[np.argmax(heaviest[:size] * rates <= 1)]))


def systematic(w: Floats, size: int, start: float = 0.5) -> tuple[Ints, Floats]:
    """Return about `size` evenly spaced positions, in proportion to `w`, and the chance of each."""
    chance = inclusion(w, size)
    light = np.where(chance < 1, chance, 0).cumsum()
    picked = np.flatnonzero((np.diff(np.floor(light + start), prepend=0) > 0) | (chance == 1))
    return picked, chance[picked]


def thinned(rows: Rows, size: int, start: float = 0.5) -> tuple[Rows, Ints]:
    """Return about `size` rows that stand for all, and their positions.

    This is systematic sampling in proportion to weight. A heavy row, such as a vertex
    that holds most of the data, takes one place and keeps its own weight.
    """
    if len(rows) <= size:
        return rows, np.arange(len(rows))
    picked, chance = systematic(rows.w, size, start)
    return rows[picked].repeated(1 / chance), picked


def size_ratio(rows: Rows, few: Rows, picked: Ints) -> float:
    """Return how many times larger, in effect, `rows` are than the `few` thinned from them.

    Rows that are heavy enough to be in any subsample say nothing of its size.
    """
    light = np.ones(len(rows), dtype=bool)
    light[picked[few.w == rows.w[picked]]] = False
    if not light.any():
        return 1.0
    return max(float((few.w[light[picked]] ** 2).sum() / (rows.w[light] ** 2).sum()), 1.0)


def stratified(rows: Rows, size: int) -> tuple[Rows, Ints]:
    """Thin in an order that keeps neighbours together, so the few cover the data evenly."""
    many, source = neighbours_together(rows)
    few, picked = thinned(many, size)
    return few, source[picked]


def neighbours_together(rows: Rows) -> tuple[Rows, Ints]:
    """Return the rows in the order that `stratified` thins, and their positions."""
    many, first = thinned(rows, _MOST_SORTED)
    order = np.asarray(KDTree(np.sqrt(many.x), leafsize=_LEAF).indices)
    return many[order], first[order]


def carried(selection: BandwidthSelection, rate: float, how: str) -> BandwidthSelection:
    """Return the bandwidth of a subsample times the `rate`, which is that of the whole sample."""
    note = f"{how}, and the bandwidth is carried to the full sample at the rate n^(-2/(d+4))."
    return noted(selection, note, rate)
