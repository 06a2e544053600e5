"""One table for each stream, stacked into labels and compositions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from dirichkern.data.frames import (
    Table,
    as_groups,
    as_pandas,
    as_table,
    labels_of,
    no_labels,
    read_labels,
)
from dirichkern.data.simplex import covariate_columns
from dirichkern.models.classifier import class_index
from dirichkern.runtime import DataWarning, listing, warn

_COLUMNS = ("weights", "freq_weights", "groups", "covariates")


def stack_streams(
    streams: Mapping[Any, Any], options: dict[str, Any]
) -> tuple[pd.Categorical, Any, dict[str, Any]]:
    """Return the labels, the compositions, and `options` with their columns stacked too."""
    if not isinstance(streams, Mapping) or len(streams) < 2:
        raise ValueError("streams must map the names of two or more streams to their tables.")
    tables: dict[Any, Any] = {}
    expected = [v for key in _COLUMNS if isinstance(v := options.get(key), str)]
    for name, given in streams.items():
        tables[name] = as_pandas(given, f"streams[{name!r}]", expected)
        expected = list(getattr(tables[name], "columns", expected))
    named = [key for key in _COLUMNS if options.get(key) is not None]
    options = options | {key: _stacked(tables, key, options[key]) for key in named}

    read = {name: as_table(table, f"streams[{name!r}]") for name, table in tables.items()}
    first = next((table for table in read.values() if table.columns), next(iter(read.values())))
    blocks = []
    for table in read.values():
        if not len(table.values):
            raise ValueError(f"{table.name} has no rows. Every stream needs at least one.")
        block = pd.DataFrame(table.values, table.index, _columns(table, first))
        blocks.append(block[first.columns] if first.columns else block)
    # The index holds each row's stream and own label, so that errors can name both.
    stacked = pd.concat(
        [block.set_axis(block.index.to_flat_index()) for block in blocks], keys=map(str, read)
    )
    codes = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    labels = pd.Categorical.from_codes(codes, class_index(list(read)))
    exog = stacked if first.columns else stacked.to_numpy()
    return labels, exog.squeeze(axis=1) if first.flat else exog, options


def _columns(table: Table, first: Table) -> list[Any] | None:
    """Return the names of the columns of `table`, which must be those of `first`."""
    own, wanted = (set(t.columns or range(t.values.shape[1])) for t in (table, first))
    if own == wanted:
        return table.columns
    from_pandas = any(t.columns and t.result_index is not None for t in (table, first))
    if from_pandas or len(own) != len(wanted) or (table.columns and not table.flat):
        raise ValueError(
            f"{table.name} and {first.name} differ in the columns {listing(own ^ wanted)}. "
            "Give every stream the same parts."
        )
    if len(own) > 1:
        warn(
            f"{table.name} has no column names, so it is taken to have those of {first.name}, "
            f"{listing(first.columns or ())}, in that order. Name the columns of every stream.",
            DataWarning,
        )
    return first.columns


def _taken(tables: dict[Any, Any], name: Any, key: str, given: Any) -> Any:
    """Return one stream's values of an option, taking them out of its table if they are columns."""
    table, columns = tables[name], list(given) if isinstance(given, list | tuple) else [given]
    if isinstance(given, Mapping) and name in given:
        return given[name]
    if not all(is_hashable(c) and c in getattr(table, "columns", ()) for c in columns):
        raise ValueError(
            f"{key} has nothing for the stream {name!r}. Pass the names of columns that every "
            "table has, or a mapping from each stream to its values."
        )
    tables[name] = table.drop(columns=columns)
    return table[columns]


def _stacked(tables: dict[Any, Any], key: str, given: Any) -> pd.DataFrame:
    """Return an option's columns, with the rows of one stream after those of another."""
    blocks = []
    for name in tables:
        found, table, title = _taken(tables, name, key, given), tables[name], f"{key}[{name!r}]"
        index = labels_of(table.index) if isinstance(table, pd.DataFrame | pd.Series) else None
        columns = covariate_columns(found) if key == "covariates" else {key: as_groups(found)}
        read = {k: read_labels(v, title, index, len(table)) for k, v in columns.items()}
        blocks.append(pd.DataFrame(read))
    stacked = pd.concat(blocks)
    return stacked.set_axis(no_labels(len(stacked)))
