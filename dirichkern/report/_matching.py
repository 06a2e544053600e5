"""Finding a fit's rows in a table that may since have been shuffled, or rounded."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Sample, rounded, row_keys
from dirichkern.runtime import DataWarning, warn
from dirichkern.runtime.arrays import Floats, Ints

# Allows for a table that was fitted in single precision.
_SAME = 1e-6
# A table that has since been rounded still lies within this share of each column's spread.
_ROUNDED = 0.1
# So many of the fit's rows show which columns are the parts.
_PROBE = 9


def in_order_of(
    rows: pd.DataFrame, sample: Sample, values: Floats, response: pd.Series | None = None
) -> Floats:
    """Return the `values` of the sample's rows at their places among `rows`, and NaN elsewhere."""
    numbers = rows.infer_objects().select_dtypes(["number", "bool"])
    numbers = numbers.loc[:, ~numbers.columns.duplicated()].astype(float)
    parts, others = _parts(numbers, sample), _responses(numbers, response)
    others += _covariates(numbers, sample)
    # Other columns can seem to be the fit's by chance, so the parts have the last word.
    for facts in (parts + others, parts) if parts and others else (parts + others,):
        found = [_placed(values, p, len(rows)) for p in _places(rows.index, sample, facts, values)]
        if found:
            break
    if not found or not np.allclose(found[0], found[-1], equal_nan=True):
        raise ValueError(
            "rows must be the table that was fitted, but its rows cannot be matched with the "
            "fit's. Pass it with its parts and any response, and with the index or in the order "
            "that it had then. Only those tell rows with the same numbers apart."
        )
    if not facts and _are_positions(sample, len(rows)):
        warn(
            "rows has neither the parts nor the response that were fitted, so it is taken to be "
            "in the order of the fit. Include the parts to have that checked.",
            DataWarning,
        )
    return found[0]


def _placed(values: Floats, places: Ints, size: int) -> Floats:
    full = np.full((size, values.shape[1]), np.nan)
    full[places] = values
    return full


def _parts(numbers: pd.DataFrame, sample: Sample) -> list[tuple[Floats, Floats]]:
    """Return the fit's shares and the table's, found by name or as a run of columns, if at all."""
    layout = sample.layout
    names = list(layout.names[: len(layout.names) - (layout.total is not None)])
    own = sample.shares[:, : len(names)]
    if sample.has_gaps:
        own = _with_gaps(own, 1 if layout.total else None)

    def closed(table: pd.DataFrame) -> Floats:
        amounts = table.to_numpy()
        if sample.has_gaps:
            return _with_gaps(amounts, layout.total)
        with np.errstate(all="ignore"):
            return np.asarray(amounts / (layout.total or amounts.sum(axis=1, keepdims=True)))

    if set(names) <= set(numbers.columns):
        return [(own, closed(numbers[names]))]
    for start in range(numbers.shape[1] - len(names) + 1):
        theirs = closed(numbers.iloc[:, start : start + len(names)])
        if all(np.isclose(theirs, row, _SAME).all(axis=1).any() for row in own[:_PROBE]):
            return [(own, theirs)]
    return []


def _with_gaps(amounts: Floats, total: float | None) -> Floats:
    """Return shares of the `total` or of what was measured, with -1 for a gap."""
    with np.errstate(all="ignore"):
        shares = amounts / (total or np.nansum(amounts, axis=1, keepdims=True))
    return np.where(np.isnan(amounts), -1, shares)


def _responses(numbers: pd.DataFrame, response: pd.Series | None) -> list[tuple[Floats, Floats]]:
    """Return the fit's response and the column that has each of its values as often, if one has."""
    if response is None:
        return []
    counts = response.value_counts()
    for name in sorted(numbers, key=lambda name: name != response.name):
        if (numbers[name].value_counts().reindex(counts.index) >= counts).all():
            return [(response.to_numpy()[:, None], numbers[[name]].to_numpy())]
    return []


def _covariates(numbers: pd.DataFrame, sample: Sample) -> list[tuple[Floats, Floats]]:
    """Return the codes of each numeric covariate that the table has, in the fit and there."""
    return [
        (sample.z[:, [j]], covariate.encode(numbers[covariate.name])[:, None])
        for j, covariate in enumerate(sample.covariates)
        if sample.z is not None and covariate.name in numbers and not covariate.levels
    ]


def _places(
    labels: pd.Index, sample: Sample, facts: list[tuple[Floats, Floats]], values: Floats
) -> list[Ints]:
    """Return the ways to place the sample's rows that the `facts` allow."""
    indexed = list(_by_index(sample, labels))
    if not facts:
        return indexed
    own, theirs = map(np.hstack, zip(*facts, strict=True))

    def within(slack: Floats | float) -> list[Ints]:
        return [p for p in indexed if (np.abs(theirs[p] - own) <= slack + _SAME * abs(own)).all()]

    return (
        within(0)
        or _by_facts(sample, labels, own, theirs, values)
        or within(_ROUNDED * own.std(axis=0))
    )


def _are_positions(sample: Sample, size: int) -> bool:
    """Tell whether the sample's index could be its positions in a table of this `size`."""
    index = sample.index
    assert index is not None
    counted = index.dtype.kind == "i" and index.is_monotonic_increasing and index.is_unique
    whole = len(index) + sample.n_missing + sample.n_weightless
    return bool(counted and whole == size and index[0] >= 0 and index[-1] < size)


def _by_index(sample: Sample, labels: pd.Index) -> Iterator[Ints]:
    """Yield the places that the sample's index gives, read as labels and as positions."""
    index = sample.index
    assert index is not None
    if index.equals(labels):
        yield np.arange(len(labels))
    elif index.is_unique and labels.is_unique and (places := labels.get_indexer(index)).min() >= 0:
        yield places
    if _are_positions(sample, len(labels)):
        yield index.to_numpy(np.intp)


def _by_facts(
    sample: Sample, labels: pd.Index, own: Floats, theirs: Floats, values: Floats
) -> list[Ints]:
    """Return the places of rows with the same numbers and label, or else the same numbers."""
    assert sample.index is not None
    codes = pd.factorize(sample.index.to_flat_index().append(labels.to_flat_index()))[0]
    facts = rounded(np.vstack([own, theirs]))
    for tags in ([codes], []):
        keys = pd.Series(row_keys(facts, *tags))
        mine, others = keys[: len(own)], keys[len(own) :]
        if others.isin(mine).sum() != len(mine):
            continue
        # The first of some equal rows goes to the first, and so on.
        turns = [pd.MultiIndex.from_arrays([k, k.groupby(k).cumcount()]) for k in (mine, others)]
        places = turns[1].get_indexer(turns[0])
        alike = np.allclose(pd.DataFrame(values).groupby(mine).transform("first"), values)
        if places.min() >= 0 and (alike or (np.diff(places) > 0).all()):
            return [places]
    return []
