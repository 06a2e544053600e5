"""The held-out trial: take a subsample, predict rows without their folds, and scale back up.

A classifier and a regression both choose their bandwidths in one, and score themselves in one.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from dirichkern.data.simplex import Metric, Rows
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.theory import bandwidth_rate
from ._folds import Folds, Units
from ._search import BandwidthSelection, noted
from ._subsamples import carried, size_ratio, thinned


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
    def feed(self) -> Rows:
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

    The training rows stand for so many `samples`, and the whole is in effect `growth` times as
    large as they are. `notes` tell the user what was left out.
    """

    folds: Folds
    test: Data
    train: Data
    samples: float
    growth: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, data: Any, units: Units, most_train: int, most_tests: int) -> Self:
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

    @cached_property
    def weights(self) -> Floats:
        """The weight of each test row in a score."""
        return self.test.feed.w / float(self.test.feed.w.sum())

    @cached_property
    def squared_weights(self) -> Floats:
        """Their squares, summed over the samples that each test row holds."""
        return self.weights**2 * self.folds.units.share[self.folds.tested]

    @cached_property
    def truth(self) -> Floats:
        return self.test.targets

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
