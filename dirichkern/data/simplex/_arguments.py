"""From a model's arguments to its sample: matching their rows, and leaving out the unusable."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    Table,
    aligned,
    as_column,
    as_groups,
    as_table,
    first_index,
    first_row,
    frozen,
    is_native,
    read_labels,
)
from dirichkern.runtime import DataWarning, called, check_choice, typed, warn
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.typing import Missing
from ._covariates import covariate_columns
from ._gaps import check_parts, closed, warn_of_empty
from ._imputer import Imputer, is_usable
from ._layout import Layout, check_amounts
from ._mistakes import check_sums
from ._sample import Sample
from ._zeros import POLICIES, check_below, read_epsilon

# Variances use squared weights, which must not underflow.
_LIGHTEST = 1e-100


class DataOptions(NamedTuple):
    """The keyword arguments of a model's constructor, as the user gave them."""

    weights: Any = None
    freq_weights: Any = None
    groups: Any = None
    total: Any = None
    missing: str = "raise"
    zeros: str = "replace"
    epsilon: Any = None
    covariates: Any = None


class Kept(NamedTuple):
    """Which of the caller's rows a sample holds, their index, and any `endog` of those held."""

    used: Bools
    labels: pd.Index | None
    endog: pd.Series


def read_sample(data: Any, options: DataOptions, endog: Any = ...) -> tuple[Sample, Kept]:
    """Validate the compositions `data`, and any `endog` that is to be predicted from them."""
    weights, freq_weights, groups, total, missing, zeros, epsilon, covariates = options
    check_choice("missing", missing, get_args(Missing))
    check_choice("zeros", zeros, POLICIES)
    if zeros == "faces" and endog is not ...:
        raise ValueError(
            f"{typed('zeros', 'faces')} is for densities. A class's probability and a mean "
            "response are ratios, which mass on a face hardly disturbs: use "
            f"{typed('zeros', 'replace')}."
        )
    table = as_table(data, "endog" if endog is ... else "exog")
    if not (nobs := len(table.values)):
        raise ValueError(f"{table.name} has no rows. Pass at least one observation.")
    layout = Layout.of(table, total)
    epsilon = None if epsilon is None else read_epsilon(epsilon, zeros, layout)
    given = {} if covariates is None else covariate_columns(covariates)
    if twice := [key for key in given if layout.named and key in layout.names]:
        raise ValueError(f"{twice[0]!r} is both a part and a covariate. Drop it from {table.name}.")

    titles = {key: f"covariates[{key!r}]" for key in given}
    labels = {} if endog is ... else {"endog": endog}
    labels |= {} if groups is None else {"groups": as_groups(groups)}
    labels |= {title: given[key] for key, title in titles.items()}
    amounts = {"weights": weights, "freq_weights": freq_weights}
    found = {key: as_column(values, key) for key, values in (labels | amounts).items()}
    index = first_index(*found.values()) if table.index is None else table.index
    masses, counts = (read_weights(found[key], key, index, nobs) for key in amounts)
    columns = {key: read_labels(found[key], key, index, nobs) for key in labels}
    name = getattr(endog, "name", None)
    if name in given and columns["endog"].equals(columns[titles[name]]):
        warn(f"The covariate {name!r} is what is to be predicted. Leave it out.", DataWarning)
    companions = {"weights": masses, "freq_weights": counts, **columns}
    absent, used = _usable(table, layout, companions, index, missing)

    known = layout.known(table.values[used]) if missing == "impute" else None
    table.values[~used] = np.nan
    check_sums(table, layout.total is not None)
    x = layout.close(table)
    n_missing, n_weightless = int(absent.sum()), int((~used & ~absent).sum())
    own = pd.RangeIndex(nobs) if index is None else index.copy(deep=True)
    own = own if is_native(own) else own.rename(None)
    sample = Sample(x, layout, masses, counts, zeros, epsilon, n_missing, n_weightless, index=own)
    sample = sample if used.all() else sample.take(used)
    if known is not None:
        sample = _imputed(sample, known, table.name)
    check_below(sample.x, epsilon, layout.names)
    if zeros == "raise" and not sample.x.all():
        _refuse_zeros(table, sample, used)
    frozen(sample.x)
    if groups is not None:
        sample = sample.grouped(columns["groups"][used])
    if given:
        sample = sample.with_covariates({key: columns[titles[key]][used] for key in given})
    return sample, Kept(used, index, pd.Series() if endog is ... else columns["endog"][used])


def _imputed(sample: Sample, known: Floats, name: str) -> Sample:
    """Return the sample with the gaps filled, from the `known` amounts of its rows alone."""
    sample = replace(sample, filled=np.isnan(known[:, : sample.k_parts]))
    if (gappy := ~sample.measured()).any():
        check_parts(known, sample.layout.names, name)
        imputer, some = Imputer.fit(known, sample.counts), known[gappy]
        sample.x[gappy] = closed(some, imputer.completed(some), sample.k_parts)[:, 0]
        sample = replace(sample, fitted_imputer=imputer)
    return sample


def _usable(
    table: Table,
    layout: Layout,
    others: Mapping[str, Any],
    index: pd.Index | None,
    missing: str,
) -> tuple[Bools, Bools]:
    """Mark the rows that are lost to a missing value, and those others that have weight."""
    absent = np.zeros(len(table.values), dtype=bool)
    for key, values in {table.name: table.values, **others}.items():
        if values is not None and (gap := np.asarray(pd.isna(values))).any():
            in_parts, lost = gap.ndim == 2, gap.reshape(len(absent), -1).any(axis=1)
            place = table.where(gap) if in_parts else first_row(gap, index)
            found = f"{called(key)} has missing values in {place}."
            if missing == "raise":
                other = f" With {typed('missing', 'impute')} they are filled from the other parts."
                raise ValueError(
                    f"{found} Fill them in, or pass {typed('missing', 'drop')} to leave those "
                    f"rows out.{other if in_parts and not table.flat else ''}"
                )
            if missing == "impute" and not in_parts:
                warn(f"{found} Only parts are imputed, so those rows are left out.", DataWarning)
            elif missing == "impute":
                check_amounts(table)
                lost &= ~is_usable(layout.known(values))
                warn_of_empty(table, lost, "left out")
            absent |= lost
    used = ~absent
    for key in ("weights", "freq_weights"):
        used &= others[key] is None or others[key] > 0
    if not used.any():
        raise ValueError(
            f"No row of {table.name} is left: {absent.sum():,} have missing values and "
            f"{(~absent).sum():,} have zero weight. Check the columns and the weights."
        )
    return absent, used


def _refuse_zeros(table: Table, sample: Sample, used: Bools) -> None:
    zero = np.zeros((len(used), sample.k_parts), dtype=bool)
    zero[used] = sample.shares == 0 if (sample.shares == 0).any() else sample.x == 0
    place = replace(table, columns=list(sample.layout.names)).where(zero)
    raise ValueError(
        f"{table.name} has zero parts in {place}. "
        f"Pass {typed('zeros', 'replace')} or {typed('zeros', 'shift')} to move them inside "
        "the simplex."
    )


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
        remedy = f"They are counts; pass masses or sampling weights as {typed('weights')}."
        _refuse(table, weights % 1 > 0, "not whole numbers", remedy)
    elif (weights > 0).any():
        tiny = (weights > 0) & (weights < _LIGHTEST * np.nanmax(weights))
        _refuse(table, tiny, f"below {_LIGHTEST:g} of the largest", "Set them to zero.")
    return weights


def _refuse(table: Table, wrong: Bools, fault: str, remedy: str) -> None:
    if wrong.any():
        raise ValueError(f"{table.name} are {fault} in {table.where(wrong)}. {remedy}")
