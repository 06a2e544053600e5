"""Which parts tell the classes apart: held-out scores of subcompositions of two and three.

Each part is divided by its mean, so that a trace counts as much as a main part. The paper's
classifier then predicts each row without its fold, at the best of three bandwidths. Rows in which
one of those parts was filled in are left out.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Self, TypeAlias, cast

import numpy as np
import pandas as pd

from dirichkern.data.simplex import WELL_MEASURED, Metric, PartOrder, Rows, ZeroRule, preset_scale
from dirichkern.models.classifier import ClassTrial, LabelledRows, LabelledSample
from dirichkern.runtime import DataWarning, cached_property, progress, warn
from dirichkern.runtime.arrays import TINY, Bools, Floats
from dirichkern.smoothing.inference import posterior
from dirichkern.smoothing.kernel import held_out_sums
from dirichkern.smoothing.selection import HeldOut, Units
from dirichkern.smoothing.theory import bandwidth_rate
from ._scores import accuracy

Subset: TypeAlias = tuple[int, ...]

# A round scores about this many subsets at most, on as many rows as these kernel evaluations pay
# for, within these bounds.
_MOST_SUBSETS, _WORK, _FEWEST_ROWS, _MOST_ROWS = 2500, 1e8, 200, 1500
# At least so many of the best triangles are scored again, on the most rows.
_FINALISTS = 20
# The bandwidths, in multiples of the subcomposition's spread carried to its number of rows.
_WIDTHS = np.array([1 / 8, 1 / 2, 2])
# A zero becomes this share of its part's mean.
_ZERO = 0.01
# A triangle must be well measured in every class, or its score owes too much to luck and to which
# rows those are. A class counts as having so many more rows, measured as often as all rows are.
_MORE_ROWS = 5
# Scores are summed in single precision, so they are tied if they agree to so many decimals.
_DIGITS = 6
_BARE = Metric(ZeroRule("keep", 0))


@dataclass(frozen=True, eq=False)
class PartSearch:
    """The search for the parts that best separate the classes of the `labelled` rows.

    In place of covariates, their rows carry a mark for each filled cell, if there are any.
    """

    labelled: LabelledRows
    names: Sequence[Hashable]
    _trials: dict[int, tuple[ClassTrial, Floats]] = field(default_factory=dict)
    _found: dict[tuple[int, Subset, Subset], tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, data: LabelledSample) -> Self:
        sample, labelled = data.sample, data.labelled.with_covariates(())
        if sample.has_gaps:
            marked = replace(sample.rows(), z=np.asarray(sample.filled, float))
            labelled = replace(labelled, rows=marked, y=data.codes).merged()
        return cls(labelled, sample.layout.names)

    @cached_property
    def _distinct(self) -> tuple[LabelledRows, Units]:
        return self.labelled.distinct()

    @cached_property
    def _by_size(self) -> list[int]:
        """The parts from the largest down, so that their order in the table settles no tie."""
        positions = PartOrder.of(self.labelled.rows).sort(np.arange(len(self.names), dtype=float))
        return list(positions.astype(int)[::-1].tolist())

    @cached_property
    def _present(self) -> list[int]:
        """Those that some row has."""
        return self._by_size[: self.labelled.rows.x.any(axis=0).sum()]

    @cached_property
    def _parts(self) -> list[int]:
        """Those, and as many others as a triangle needs."""
        return self._by_size[: max(3, len(self._present))]

    def _trial(self, size: int) -> tuple[ClassTrial, Floats]:
        """Return a trial of so many rows, and its training rows' parts over their means."""
        if size not in self._trials:
            trial = ClassTrial.of(*self._distinct, size, 2 * size)
            means = cast(Floats, preset_scale("mean", trial.train.weighted))
            self._trials[size] = trial, trial.train.rows.x / means
        return self._trials[size]

    def _coverage(self, subset: Subset) -> float:
        """Return the least share of a class in which all these parts were measured."""
        if self.labelled.rows.z is None:
            return 1.0
        labelled = self._trial(self._size(_MOST_ROWS))[0].train
        rows = labelled.rows
        some, every = (labelled.per_class(rows.count * a) for a in (_measured(rows, subset), 1))
        return float(((some + _MORE_ROWS * some.sum() / every.sum()) / (every + _MORE_ROWS)).min())

    def _well_measured(self, subsets: Iterable[Subset]) -> list[Subset]:
        """Return the `subsets` that are not measured far less often than the best of them."""
        coverage = {subset: self._coverage(subset) for subset in subsets}
        least = WELL_MEASURED * max(coverage.values())
        return [subset for subset, share in coverage.items() if share >= least]

    def _size(self, most: int) -> int:
        return min(most, len(self._distinct[0]))

    def _due(self, count: int) -> int:
        """Return the rows that so many subsets are scored on. Those with gaps cost nothing."""
        share = 1 if self.labelled.rows.z is None else (1 - self.labelled.rows.z.mean()) ** 2
        return self._size(int(np.clip(np.sqrt(_WORK / count) / share, _FEWEST_ROWS, _MOST_ROWS)))

    def _score(self, size: int, subset: Subset, needed: Subset) -> tuple[float, float]:
        """Return a subset's Brier score and accuracy, on the rows that have the parts `needed`."""
        key = size, subset, subset if self.labelled.rows.z is None else needed
        if key not in self._found:
            trial, amounts = self._trial(size)
            held = _best_held_out(trial, amounts[:, subset], _measured(trial.train.rows, needed))
            self._found[key] = (np.nan, np.nan) if held is None else (held.error, accuracy(held))
        return self._found[key]

    def _scored(self, subsets: Sequence[Subset], size: int | None = None) -> Floats:
        """Return the `_score` of each subset, on so many rows or as many as are due."""
        size = self._size(size or self._due(len(subsets)))
        return np.array([self._score(size, s, s) for s in progress(subsets, "triangles")])

    def _sorted(self, parts: Sequence[int]) -> Subset:
        return tuple(sorted(parts, key=self._parts.index))

    def _best(self, subsets: Sequence[Subset], size: int | None = None) -> list[Subset]:
        """Return the `subsets` from the best down."""
        briers = self._scored(subsets, size)[:, 0].round(_DIGITS)
        return [subsets[k] for k in briers.argsort(kind="stable")]

    def _partners(self, part: int, size: int, most: int) -> list[Subset]:
        """Return sets of `size` other parts: all, or an even choice of the `most`."""
        others = [other for other in self._parts if other != part]
        if math.comb(len(others), size) <= most:
            return list(combinations(others, size))
        # A hash is as good as random, and the same in every version of numpy.
        keys = pd.util.hash_array(np.arange(most * len(self._parts))).reshape(most, -1)
        drawn = ([self._parts[k] for k in row[: size + 1]] for row in keys.argsort())
        return [self._sorted([other for other in row if other != part][:size]) for row in drawn]

    @cached_property
    def importance(self) -> Floats:
        """How much each part lowers the Brier score, on average, when it joins two others."""
        size, most = min(2, len(self._parts) - 1), max(_MOST_SUBSETS // 2 // len(self._parts), 2)
        steps = {
            part: [(s, self._sorted([part, *s])) for s in self._partners(part, size, most)]
            for part in self._present
        }
        rows = self._due(len({s for pairs in steps.values() for pair in pairs for s in pair}))

        def gain(before: Subset, after: Subset) -> float:
            # Where the three are not all measured, the part adds nothing.
            fall = self._score(rows, before, after)[0] - self._score(rows, after, after)[0]
            return float(np.nan_to_num(fall) * self._coverage(after))

        gains = np.zeros(len(self.names))
        for part in progress(list(steps), "parts"):
            gains[part] = np.mean([gain(*pair) for pair in steps[part]])
        return gains

    @cached_property
    def ranking(self) -> list[int]:
        """The parts, the most important first, and last those that no row has."""
        present = sorted(self._present, key=lambda part: -self.importance[part].round(_DIGITS))
        return present + [part for part in range(len(self.names)) if part not in present]

    def table(self) -> pd.DataFrame:
        """Return the table of `rank_parts`."""
        index = pd.Index([self.names[j] for j in self.ranking], name="part", tupleize_cols=False)
        return pd.DataFrame({"importance": self.importance[self.ranking]}, index)

    @cached_property
    def _candidates(self) -> list[Subset]:
        """All triangles or, if they are too many, the best pairs with each third part."""
        k_parts = len(self._parts)
        if math.comb(k_parts, 3) <= _MOST_SUBSETS:
            return self._best(self._well_measured(combinations(self._parts, 3)))
        most = math.isqrt(2 * _MOST_SUBSETS)
        parts = self._parts if k_parts <= most else self._sorted(self.ranking[:most])
        found: dict[Subset, None] = {}
        for pair in self._best(self._well_measured(combinations(parts, 2))):
            thirds = (self._sorted([*pair, j]) for j in parts if j not in pair)
            found |= dict.fromkeys(self._well_measured(thirds))
            if len(found) >= _MOST_SUBSETS:
                break
        return self._best(self._well_measured(found))

    @property
    def n_tried(self) -> int:
        return len(self._candidates)

    def best(self, top: int) -> list[Subset]:
        """Return the `top` triangles, the best first."""
        return self._best(self._candidates[: max(2 * top, _FINALISTS)], _MOST_ROWS)[:top]

    def triangles(self, top: int) -> pd.DataFrame:
        """Return the table of `best_triangles`."""
        best, rows = self.best(top), self.labelled.rows
        briers, accuracies = self._scored(best, _MOST_ROWS).T
        columns = {
            "parts": [tuple(self.names[j] for j in sorted(subset)) for subset in best],
            "nobs": [
                round(rows.count[rows.x[:, s].any(axis=1) & _measured(rows, s)].sum()) for s in best
            ],
            "accuracy": accuracies,
            "brier": briers,
        }
        table = pd.DataFrame(columns).dropna().reset_index(drop=True)
        if table.empty:
            warn(
                "No three parts were measured together in any row, so no triangle can be scored. "
                "Add rows that have three parts.",
                DataWarning,
            )
        table.attrs["n_tried"] = self.n_tried
        return table


def _measured(rows: Rows, subset: Subset) -> Bools:
    """Mark the rows in which none of these parts was filled."""
    if rows.z is None:
        return np.ones(len(rows), dtype=bool)
    return np.asarray(~rows.z[:, subset].any(axis=1))


def _best_held_out(trial: ClassTrial, amounts: Floats, used: Bools) -> HeldOut[LabelledRows] | None:
    """Return the predictions of the `used` rows, if any, from some parts' `amounts`.

    A row with none of them gets the priors.
    """
    if not (tests := used[trial.folds.tested]).any():
        return None
    train, factors = trial.train, trial.factors[tests]
    scored = trial if used.all() else trial.testing(tests)
    if train.fixed_priors is not None:
        factors = factors * train.shares / train.per_class(train.rows.w * used).clip(TINY**0.5)
    if amounts.shape[1] == 1:
        return HeldOut(scored, np.broadcast_to(train.priors, scored.truth.shape))
    folds, present = scored.folds, amounts.max(axis=1) > 0
    x = np.where(amounts > 0, amounts, _ZERO)
    x /= x.sum(axis=1, keepdims=True)
    weighted = train.weighted.at(x)[used]
    bws = (
        _WIDTHS
        * _BARE.data_bandwidths(weighted)[0]
        * bandwidth_rate(weighted.effective_nobs, x.shape[1])
    )
    w = (trial.class_weights * present[:, None])[used].astype(np.float32)
    numbers = folds.test_folds, folds.train_folds[used]
    sums = held_out_sums(x[folds.tested], np.log(weighted.x.T), w, numbers, bws)
    with np.errstate(divide="ignore"):
        scores = sums + np.log(factors * present[folds.tested, None])[:, None]
    each = posterior(scores, train.priors).swapaxes(0, 1)
    return min((HeldOut(scored, predicted) for predicted in each), key=lambda held: held.error)
