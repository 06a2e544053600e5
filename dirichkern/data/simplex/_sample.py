"""A model's data, validated once into a read-only copy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import encode
from dirichkern.runtime import DataWarning, cached_property, called, listing, warn
from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._covariates import Covariate
from ._gaps import FEWEST_MEASURED, with_completions
from ._imputer import Imputer, is_usable
from ._layout import Layout, unused_name
from ._order import content_ranks
from ._points import Points
from ._repeats import copy_numbers
from ._rows import Rows
from ._zeros import ZeroRule, ZeroShare, default_epsilon


@dataclass(frozen=True, eq=False)
class Sample:
    """Closed rows `x`, shape (n, D), before any zero treatment, with their weights.

    `epsilon` is what the user gave, if anything. `n_missing` and `n_weightless` count the rows left
    out for a missing value and for a weight of zero, and `n_absent` those left out of a
    subcomposition for being zero in all its parts. `groups` numbers each row's group, and `z` holds
    the codes of its `covariates`. `index` has the rows' labels or positions. Rows with the same
    number in `copies` are one observation that was entered again.

    If gaps may be imputed, `filled` marks the cells that were, perhaps by a `fitted_imputer`.
    """

    x: Floats
    layout: Layout
    weights: Floats | None = None
    counts: Floats | None = None
    zeros: str = "replace"
    epsilon: ZeroShare | None = None
    n_missing: int = 0
    n_weightless: int = 0
    n_absent: int = 0
    groups: Ints | None = None
    covariates: tuple[Covariate, ...] = ()
    z: Floats | None = None
    index: pd.Index | None = None
    copies: Ints | None = None
    filled: Bools | None = None
    fitted_imputer: Imputer | None = None

    @property
    def k_parts(self) -> int:
        return int(self.x.shape[1])

    @property
    def nobs(self) -> int:
        return len(self.x) if self.counts is None else int(self.counts.sum())

    @property
    def levels(self) -> tuple[int, ...]:
        """The number of levels of each covariate, which is 0 for a number."""
        return tuple(len(covariate.levels) for covariate in self.covariates)

    @cached_property
    def n_groups(self) -> int | None:
        return None if self.groups is None else int(np.count_nonzero(np.bincount(self.groups)))

    def grouped(self, labels: pd.Series) -> "Sample":
        """Return the sample with these labels, one for each row, as its groups."""
        codes, names = encode(labels, "groups")
        if len(names) < 2:
            raise ValueError(
                f"{called('groups')} has one value only. Telling how groups differ needs two or "
                "more."
            )
        return replace(
            self, groups=content_ranks(self.rows(), codes, len(names))[codes], copies=None
        )

    def with_copies(self, outcome: np.ndarray | None = None) -> "Sample":
        """Return the sample with its copies found. Copies agree in any class or response too.

        Counts and groups say themselves what is independent.
        """
        if self.counts is not None or self.groups is not None:
            return self
        others = [each for each in (outcome, self.weights, self.z) if each is not None]
        return replace(self, copies=copy_numbers(self.x, others))

    @property
    def n_copies(self) -> int:
        """The rows that repeat an earlier one."""
        return 0 if self.copies is None else len(self.x) - len(pd.unique(self.copies))

    def with_covariates(self, columns: Mapping[Any, pd.Series]) -> "Sample":
        """Return the sample with these covariates, each with one value for each row."""
        found = tuple(Covariate.of(name, column, self.rows()) for name, column in columns.items())
        z = np.column_stack([covariate.encode(columns[covariate.name]) for covariate in found])
        return replace(self, covariates=found, z=z)

    @cached_property
    def zero_rule(self) -> ZeroRule:
        given = np.nan if self.epsilon is None else self.epsilon
        if not np.isnan(given).any():
            return ZeroRule(self.zeros, given)
        default = default_epsilon(self.x, self.counts, self.zeros)
        by_part = np.where(np.isnan(given), default, given)
        return ZeroRule(self.zeros, default if self.epsilon is None else by_part)

    @property
    def has_gaps(self) -> bool:
        return self.filled is not None and bool(self.filled.any())

    def measured(self, parts: Sequence[int] | None = None) -> Bools:
        """Mark the rows in which none of these parts, or of all, was filled."""
        if self.filled is None:
            return np.ones(len(self.x), dtype=bool)
        filled = self.filled if parts is None else self.filled[:, list(parts)]
        return np.asarray(~filled.any(axis=1))

    @property
    def shares(self) -> Floats:
        """The rows, with NaN for what was filled."""
        return self.x if self.filled is None else np.where(self.filled, np.nan, self.x)

    @cached_property
    def imputer(self) -> Imputer:
        """The one that filled the gaps, or else one that learns from the rows as they are."""
        return self.fitted_imputer or Imputer.fit(self._beside_total(self.x), self.counts)

    def _beside_total(self, x: Floats) -> Floats:
        """Return shares in the form of `Layout.known`, with a last column for any total."""
        return x if self.layout.total is None else np.column_stack([x, np.ones(len(x))])

    def points(self, points: Any, name: str = "points") -> Points:
        """Return the points, or for None the sample's own rows. Gaps are completed, if they may."""
        if points is not None:
            at = self.layout.points(points, name, gaps=self.filled is not None)
        else:
            index = pd.RangeIndex(len(self.x)) if self.index is None else self.index
            at = Points.of(np.ascontiguousarray(self.x), index)
            if self.has_gaps:
                known = self._beside_total(self.shares)
                gappy = ~self.measured() & is_usable(known)
                at = Points(np.ascontiguousarray(self.x[~gappy]), ~gappy, index, gappy=known[gappy])
        return at if self.filled is None or at.valid.all() else with_completions(at, self.imputer)

    def rows(self) -> Rows:
        """Return the rows with weights that sum to one.

        Copies err together, so their squared weights add up to the square of their sum. That makes
        them one observation in every variance.
        """
        count = np.ones(len(self.x)) if self.counts is None else self.counts
        each = 1.0 if self.weights is None else self.weights / self.weights.max()
        w = count * each
        total = w.sum()
        w /= total
        unit = each / total if self.copies is None else np.bincount(self.copies, w)[self.copies]
        return Rows(self.x, w, w * unit, count, self.groups, self.z)

    def take(self, rows: Bools | Ints) -> "Sample":
        """Return the sample of some rows."""
        keys = ("weights", "counts", "groups", "copies", "z", "index", "filled")
        per_row = {key: getattr(self, key) for key in keys}
        taken = {key: values[rows] for key, values in per_row.items() if values is not None}
        return replace(self, x=np.asfortranarray(self.x[rows]), **taken)

    def subcomposition(
        self, chosen: tuple[int, ...], merge_rest: bool, keep_filled: bool = False
    ) -> "Sample":
        """Return the sample on some parts, without the rows that are zero in all of them.

        Unless `keep_filled`, it has only the rows that are `informative` of those parts.
        """
        x, names = select_parts(self.x, self.layout, chosen, merge_rest)
        sums, epsilon, filled = x.sum(axis=1), self.epsilon, self.filled
        expressions = tuple(each for each in self.layout.expressions if each.name in names)
        layout = Layout(names, named=True, expressions=expressions)
        if isinstance(epsilon, np.ndarray):
            epsilon = _carried(np.append(epsilon[list(chosen)], np.nan)[: len(names)], sums)
        if filled is not None:
            rest = np.delete(filled, chosen, axis=1).any(axis=1)
            filled = np.column_stack([filled[:, list(chosen)], rest])[:, : len(names)]
        kept = sums > 0 if keep_filled else self.present(chosen, merge_rest)
        sample = replace(self, x=x, layout=layout, epsilon=epsilon, filled=filled).take(kept)
        sample.x[:] /= sums[kept, None]
        absent = round(self.rows().count[sums == 0].sum())
        n_missing = self.n_missing + self.nobs - sample.nobs - absent
        return replace(
            sample, n_absent=self.n_absent + absent, n_missing=n_missing, fitted_imputer=None
        )

    def informative(self, chosen: tuple[int, ...]) -> Bools:
        """Mark the rows in which the `chosen` parts were measured, or all if hardly any are.

        A filled part would bring in what the other parts know, and flatter the few.
        """
        measured = self.measured(chosen if len(chosen) < self.k_parts else ())
        if (
            measured.all()
            or (measured & self.x[:, list(chosen)].any(axis=1)).sum() >= FEWEST_MEASURED
        ):
            return measured
        warn(
            f"{listing(self.layout.names[part] for part in chosen)} were measured together in "
            f"fewer than {FEWEST_MEASURED} rows, so a fit or a plot of them rests on filled "
            "values. Choose other parts.",
            DataWarning,
        )
        return self.measured(())

    def present(self, chosen: tuple[int, ...], merge_rest: bool) -> Bools:
        """Mark the rows that a `subcomposition` keeps."""
        amounts = select_parts(self.x, self.layout, chosen, merge_rest)[0]
        return np.asarray(amounts.any(axis=1) & self.informative(chosen))

    def divided(self, divisors: Floats) -> "Sample":
        """Return the sample with each part over its divisor, closed again."""
        x = self.x / divisors
        sums = x.sum(axis=1)
        epsilon = None if self.epsilon is None else _carried(self.epsilon / divisors, sums)
        return replace(self, x=x / sums[:, None], epsilon=epsilon, fitted_imputer=None)


def _carried(epsilon: Floats, sums: Floats) -> Floats:
    """Return the shares that `epsilon` has once a typical row with these `sums` is closed."""
    return np.asarray(np.minimum(epsilon / np.median(sums[sums > 0]), 1 / (len(epsilon) + 1)))


def select_parts(
    x: Floats, layout: Layout, chosen: tuple[int, ...], merge_rest: bool
) -> tuple[Floats, tuple[Any, ...]]:
    """Return some columns of `x`, and perhaps the sum of the others, with their names."""
    if len(chosen) + merge_rest < 2:
        raise ValueError("parts must name two or more parts, or one with merge_rest=True.")
    names, amounts = [layout.names[part] for part in chosen], x[:, list(chosen)]
    if merge_rest:
        others = [part for part in range(x.shape[1]) if part not in chosen]
        if not others:
            raise ValueError("parts names every part, so there is no rest to merge.")
        amounts = np.column_stack([amounts, x[:, others].sum(axis=1)])
        names.append(unused_name("rest", names))
    if not amounts.any():
        raise ValueError(f"Every row is zero in all of {listing(names)}. Choose other parts.")
    return amounts, tuple(names)
