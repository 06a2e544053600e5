"""Finding the rows of a fit in the user's table, which may since have been sorted or shuffled.

An index alone cannot be trusted. A fit to arrays numbers its rows by position, and a table's
labels may be those same numbers in another order. So every match is checked against the data.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from dirichkern._types import Floats, Ints
from dirichkern.simplex import Sample, rounded, row_keys

# Allows for a table that was fitted in single precision.
_SAME = 1e-6


def in_order_of(
    rows: pd.DataFrame, sample: Sample, values: Floats, response: pd.Series | None = None
) -> Floats:
    """Return the `values` of the sample's rows at their places among `rows`, and NaN elsewhere."""
    own, theirs = _facts(rows, sample, response)
    found = [
        _placed(values, places, len(rows))
        for places in _by_index(sample, rows.index)
        if np.allclose(theirs[places], own, rtol=_SAME, atol=_SAME**2)
    ]
    if not found and own.size:
        matches = islice(_by_facts(sample, rows, own, theirs, values), 1)
        found = [_placed(values, places, len(rows)) for places in matches]
    if not found or not np.allclose(found[0], found[-1], equal_nan=True):
        raise ValueError(
            "rows must be the table that was fitted, but its rows cannot be matched with the "
            "fit's. Pass it with its parts and any response, in the order in which it was fitted."
        )
    return found[0]


def _placed(values: Floats, places: Ints, size: int) -> Floats:
    full = np.full((size, values.shape[1]), np.nan)
    full[places] = values
    return full


def _facts(rows: pd.DataFrame, sample: Sample, response: pd.Series | None) -> tuple[Floats, Floats]:
    """Return the parts and the response, as far as `rows` has them: the fit's, and the table's."""
    numbers = rows.infer_objects().select_dtypes(["number", "bool"])
    numbers = numbers.loc[:, ~numbers.columns.duplicated()].astype(float)
    layout, own, theirs = sample.layout, [sample.x[:, :0]], [np.empty((len(rows), 0))]
    names = list(layout.names[: len(layout.names) - (layout.total is not None)])
    named = set(names) <= set(numbers.columns)
    if named or (response is None and numbers.shape[1] == len(names)):
        amounts = (numbers[names] if named else numbers).to_numpy()
        with np.errstate(all="ignore"):
            theirs.append(amounts / (layout.total or amounts.sum(axis=1, keepdims=True)))
        own.append(sample.x[:, : len(names)])
    if response is not None:
        # A response that was passed as an array has no name, so its column is known by its values.
        holding = [name for name in numbers if response.isin(numbers[name]).all()]
        for name in [response.name] if response.name in holding else holding[: len(holding) == 1]:
            own.append(response.to_numpy()[:, None])
            theirs.append(numbers[[name]].to_numpy())
    return np.hstack(own), np.hstack(theirs)


def _by_index(sample: Sample, labels: pd.Index) -> Iterator[Ints]:
    """Yield the places that the sample's index gives, read as labels and as positions."""
    index = sample.index
    assert index is not None
    if index.equals(labels):
        yield np.arange(len(labels))
    elif index.is_unique and labels.is_unique and (places := labels.get_indexer(index)).min() >= 0:
        yield places
    size = len(index) + sample.n_missing + sample.n_weightless
    counted = index.dtype.kind == "i" and index.is_monotonic_increasing and index.is_unique
    if counted and size == len(labels) and index[0] >= 0 and index[-1] < size:
        yield index.to_numpy(np.intp)


def _by_facts(
    sample: Sample, rows: pd.DataFrame, own: Floats, theirs: Floats, values: Floats
) -> Iterator[Ints]:
    """Yield the places of rows with the same numbers: with the same label too, and without."""
    assert sample.index is not None
    labels = pd.factorize(sample.index.to_flat_index().append(rows.index.to_flat_index()))[0]
    facts = rounded(np.vstack([own, theirs]))
    for tags in ([labels], []):
        keys = pd.Series(row_keys(facts, *tags))
        mine, others = keys[: len(own)], keys[len(own) :]
        if others.isin(mine).sum() != len(mine):
            continue
        # The first of some equal rows goes to the first, and so on.
        turns = [pd.MultiIndex.from_arrays([k, k.groupby(k).cumcount()]) for k in (mine, others)]
        places = turns[1].get_indexer(turns[0])
        alike = np.allclose(pd.DataFrame(values).groupby(mine).transform("first"), values)
        if places.min() >= 0 and (alike or (np.diff(places) > 0).all()):
            yield places
