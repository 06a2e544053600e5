"""A model's data, validated once into a read-only copy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    Table,
    aligned,
    as_column,
    as_table,
    encode,
    first_row,
    frozen,
    is_native,
    labels_of,
    read_labels,
)
from dirichkern.runtime import cached_property, check_choice, listing
from dirichkern.runtime.arrays import Bools, Floats, Ints
from ._covariates import Covariate, covariate_columns
from ._layout import Layout, unused_name
from ._mistakes import check_sums
from ._order import content_ranks
from ._rows import Rows
from ._zeros import POLICIES, ZeroRule, check_epsilon, default_epsilon

# Variances use squared weights, which must not underflow.
_LIGHTEST = 1e-100


@dataclass(frozen=True, eq=False)
class Sample:
    """Closed rows `x`, shape (n, D), before any zero treatment, with their weights.

    `epsilon` is the one the user gave, if any. `n_missing` and `n_weightless` count the
    rows left out for a missing value and for a weight of zero, and `n_absent` those left
    out of a subcomposition for being zero in all its parts. `groups` numbers each row's group,
    and `z` holds the codes of its `covariates`. `index` has the rows' labels, if they are kept.
    """

    x: Floats
    layout: Layout
    weights: Floats | None = None
    counts: Floats | None = None
    zeros: str = "replace"
    epsilon: float | None = None
    n_missing: int = 0
    n_weightless: int = 0
    n_absent: int = 0
    groups: Ints | None = None
    covariates: tuple[Covariate, ...] = ()
    z: Floats | None = None
    index: pd.Index | None = None

    @property
    def k_parts(self) -> int:
        return int(self.x.shape[1])

    @property
    def nobs(self) -> int:
        return len(self.x) if self.counts is None else int(self.counts.sum())

    @cached_property
    def n_groups(self) -> int | None:
        return None if self.groups is None else int(np.count_nonzero(np.bincount(self.groups)))

    def grouped(self, labels: pd.Series) -> "Sample":
        """Return the sample with these labels, one for each row, as its groups."""
        codes, names = encode(labels, "groups")
        if len(names) < 2:
            raise ValueError(
                "groups has one value only. Telling how groups differ needs two or more."
            )
        return replace(self, groups=content_ranks(self.rows(), codes, len(names))[codes])

    def with_covariates(self, columns: Mapping[Any, pd.Series]) -> "Sample":
        """Return the sample with these covariates, each with one value for each row."""
        found = tuple(Covariate.of(name, column, self.rows()) for name, column in columns.items())
        z = np.column_stack([covariate.encode(columns[covariate.name]) for covariate in found])
        return replace(self, covariates=found, z=z)

    @cached_property
    def zero_rule(self) -> ZeroRule:
        return ZeroRule(self.zeros, self.epsilon or default_epsilon(self.x, self.counts))

    def rows(self) -> Rows:
        """Return the rows with weights that sum to one."""
        count = np.ones(len(self.x)) if self.counts is None else self.counts
        each = 1.0 if self.weights is None else self.weights / self.weights.max()
        w = count * each
        total = w.sum()
        w /= total
        return Rows(self.x, w, w * (each / total), count, self.groups, self.z)

    def take(self, rows: Bools | Ints) -> "Sample":
        """Return the sample of some rows."""
        keys = ("weights", "counts", "groups", "z", "index")
        per_row = {key: getattr(self, key) for key in keys}
        taken = {key: values[rows] for key, values in per_row.items() if values is not None}
        return replace(self, x=np.asfortranarray(self.x[rows]), **taken)

    def subcomposition(self, chosen: tuple[int, ...], merge_rest: bool) -> "Sample":
        """Return the sample on some parts, without the rows that are zero in all of them."""
        x, names = select_parts(self.x, self.layout, chosen, merge_rest)
        sums = x.sum(axis=1)
        sample = replace(self, x=x, layout=Layout(names, named=True)).take(sums > 0)
        sample.x[:] /= sums[sums > 0, None]
        return replace(sample, n_absent=self.n_absent + self.nobs - sample.nobs)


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


def read_sample(
    data: Any,
    name: str,
    *,
    weights: Any,
    freq_weights: Any,
    total: Any,
    missing: str,
    zeros: str,
    epsilon: Any,
    groups: Any = None,
    covariates: Any = None,
    labels: Mapping[str, Any] | None = None,
) -> tuple[Sample, "Kept"]:
    """Validate a model's arguments. A missing value among the `labels` counts as any other."""
    check_choice("missing", missing, ("raise", "drop"))
    check_choice("zeros", zeros, POLICIES)
    table = as_table(data, name)
    nobs = len(table.values)
    if not nobs:
        raise ValueError(f"{name} has no rows. Pass at least one observation.")
    layout = Layout.of(table, total)
    if epsilon is not None:
        epsilon = check_epsilon(epsilon, zeros, len(layout.names))

    labels = {**(labels or {}), **({} if groups is None else {"groups": groups})}
    given = {} if covariates is None else covariate_columns(covariates)
    titles = {key: f"covariates[{key!r}]" for key in given}
    if twice := [key for key in given if layout.named and key in layout.names]:
        raise ValueError(f"{twice[0]!r} is both a part and a covariate. Drop it from {name}.")
    labels |= {titles[key]: values for key, values in given.items()}
    labels = {key: as_column(values, key) for key, values in labels.items()}
    weights, freq_weights = as_column(weights, "weights"), as_column(freq_weights, "freq_weights")
    companions = [*labels.values(), weights, freq_weights]
    indexes = [table.index, *(labels_of(c.index) for c in companions if isinstance(c, pd.Series))]
    index = next((index for index in indexes if index is not None), None)
    masses = read_weights(weights, "weights", index, nobs)
    counts = read_weights(freq_weights, "freq_weights", index, nobs)

    gaps = {name: np.isnan(table.values)}
    for key, values in (("weights", masses), ("freq_weights", counts)):
        if values is not None:
            gaps[key] = np.isnan(values)
    columns = {key: read_labels(v, key, index, nobs) for key, v in labels.items()}
    gaps |= {key: column.isna().to_numpy() for key, column in columns.items()}
    absent = np.zeros(nobs, dtype=bool)
    for key, gap in gaps.items():
        if gap.any():
            if missing == "raise":
                place = table.where(gap) if gap.ndim == 2 else first_row(gap, index)
                raise ValueError(
                    f"{key} has missing values in {place}. "
                    "Fill them in, or pass missing='drop' to leave those rows out."
                )
            absent |= gap.reshape(nobs, -1).any(axis=1)
    used = ~absent
    for values in (masses, counts):
        if values is not None:
            used &= values > 0
    if not used.any():
        raise ValueError(
            f"No row of {name} is left: {absent.sum():,} have missing values and "
            f"{(~absent).sum():,} have zero weight. Check the columns and the weights."
        )

    if not used.all():
        table.values[~used] = np.nan
    check_sums(table, layout.total is not None)
    x = layout.close(table)
    if zeros == "raise" and (x == 0).any():
        raise ValueError(
            f"{name} has zero parts in {replace(table, columns=list(layout.names)).where(x == 0)}. "
            "Pass zeros='replace' or zeros='shift' to move them inside the simplex."
        )
    n_missing, n_weightless = int(absent.sum()), int((~used & ~absent).sum())
    sample = Sample(x, layout, masses, counts, zeros, epsilon, n_missing, n_weightless)
    if not used.all():
        sample = sample.take(used)
    frozen(sample.x)
    columns = {key: column[used] for key, column in columns.items()}
    if groups is not None:
        sample = sample.grouped(columns.pop("groups"))
    if given:
        sample = sample.with_covariates({key: columns.pop(title) for key, title in titles.items()})
    return sample, Kept(used, index, columns)


@dataclass(frozen=True, eq=False)
class Kept:
    """Which of the caller's rows a sample holds, their index, and the labels of those held."""

    used: Bools
    index: pd.Index | None
    labels: dict[str, pd.Series]

    @property
    def held(self) -> pd.Index:
        """The labels of the rows that are held, or else their positions among the caller's."""
        index = pd.RangeIndex(len(self.used)) if self.index is None else self.index
        index = index.copy(deep=True) if self.used.all() else index[self.used]
        return index if is_native(index) else index.rename(None)


def read_weights(values: Any, name: str, index: pd.Index | None, nobs: int) -> Floats | None:
    """Return one weight for each row, with NaN for a missing one."""
    if values is None:
        return None
    table = replace(as_table(aligned(values, name, index, nobs), name), index=index)
    if table.values.shape[1] != 1:
        raise ValueError(f"{name} has {table.values.shape[1]} columns. Give one value per row.")
    weights = table.values[:, 0]
    _refuse(table, (weights < 0) | np.isinf(weights), "negative or infinite", "Correct them.")
    if name == "freq_weights":
        remedy = "They are counts; pass masses or sampling weights as weights=."
        _refuse(table, weights % 1 > 0, "not whole numbers", remedy)
    elif (weights > 0).any():
        tiny = (weights > 0) & (weights < _LIGHTEST * np.nanmax(weights))
        _refuse(table, tiny, f"below {_LIGHTEST:g} of the largest", "Set them to zero.")
    return weights


def _refuse(table: Table, wrong: Bools, fault: str, remedy: str) -> None:
    if wrong.any():
        raise ValueError(f"{table.name} are {fault} in {table.where(wrong)}. {remedy}")
