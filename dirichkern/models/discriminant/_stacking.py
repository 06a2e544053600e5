"""One table for each stream, stacked into labels and compositions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import (
    Table,
    aligned,
    as_pandas,
    as_table,
    labels_of,
    no_labels,
    read_labels,
)
from dirichkern.data.simplex import covariate_columns
from dirichkern.models.classifier import class_index
from dirichkern.runtime import DataWarning, listing, warn

_COLUMNS = ("weights", "freq_weights", "groups")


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
    options = dict(options)
    if (given := options.get("covariates")) is not None:
        options["covariates"] = _take_covariates(tables, given)
    for key in _COLUMNS:
        if options.get(key) is not None:
            options[key] = np.concatenate(
                [_take_column(tables, name, key, options[key]) for name in tables]
            )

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


def _take_covariates(tables: dict[Any, Any], given: Any) -> pd.DataFrame:
    """Return the covariates of all streams, taking them out of the tables if they are columns."""
    names, blocks = [given] if isinstance(given, str) else given, []
    for name, table in tables.items():
        if isinstance(given, Mapping) and name in given:
            columns = covariate_columns(given[name])
        elif isinstance(names, list | tuple) and set(names) <= set(getattr(table, "columns", ())):
            columns, tables[name] = (
                dict(table[list(names)].items()),
                table.drop(columns=list(names)),
            )
        else:
            raise ValueError(
                f"covariates has nothing for the stream {name!r}. Pass the names of columns that "
                "every table has, or a mapping from each stream to its covariates."
            )
        index = labels_of(table.index) if isinstance(table, pd.DataFrame | pd.Series) else None
        read = {
            k: read_labels(v, f"covariates[{name!r}]", index, len(table))
            for k, v in columns.items()
        }
        blocks.append(pd.DataFrame(read))
    stacked = pd.concat(blocks)
    return stacked.set_axis(no_labels(len(stacked)))


def _take_column(tables: dict[Any, Any], name: Any, key: str, given: Any) -> np.ndarray:
    """Return one stream's weights or groups, taking them out of its table if they are a column."""
    table = tables[name]
    if isinstance(given, Mapping) and name in given:
        index = labels_of(table.index) if isinstance(table, pd.DataFrame | pd.Series) else None
        values = aligned(given[name], f"{key}[{name!r}]", index, len(table))
    elif pd.api.types.is_hashable(given) and given in getattr(table, "columns", ()):
        values, tables[name] = table[given], table.drop(columns=given)
    else:
        raise ValueError(
            f"{key} has nothing for the stream {name!r}. Pass the name of a column that every "
            "table has, or a mapping from each stream to its values."
        )
    if key == "groups":
        return read_labels(values, key, None, len(table)).to_numpy(dtype=object)
    return as_table(values, key).values.ravel()
