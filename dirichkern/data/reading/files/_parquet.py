"""The columns of a Parquet file that were asked for."""

import io
from contextlib import suppress
from typing import IO, Any

from ..sheet import (
    MAX_UNPACKED_BYTES,
    NoTable,
    ReadOptions,
    check_cells,
    check_size,
    find_column,
    headed_as_names,
    needed,
    text_of,
    unreadable,
)

_DAMAGED = "a Parquet file"
_LONGEST = 100_000


def parquet_as_text(file: IO[bytes], options: ReadOptions) -> IO[bytes]:
    """Return the columns as CSV, which loses no digit, so that they get the same checks."""
    arrow, parquet, csv = (_arrow(module) for module in ("", ".parquet", ".csv"))
    with unreadable(_DAMAGED):
        stored = parquet.ParquetFile(file)
        fields = list(stored.schema_arrow)
    chosen, amounts = _chosen(fields, options)
    names = [fields[j].name for j in chosen]
    check_cells(stored.metadata.num_rows * len(names))
    text = io.BytesIO()
    batches = stored.iter_batches(columns=list(dict.fromkeys(names)), use_threads=False)
    while True:
        with unreadable(_DAMAGED):
            if (batch := next(batches, None)) is None:
                break
        columns = [
            _as_text(column, name, name in amounts)
            for name, column in zip(batch.schema.names, batch.columns, strict=True)
        ]
        header = csv.WriteOptions(include_header=not text.tell())
        csv.write_csv(arrow.table(columns, names=batch.schema.names), text, header)
        check_size("unpacks to over", text.tell(), MAX_UNPACKED_BYTES)
    text.seek(0)
    return text


def _arrow(module: str = "") -> Any:
    return needed(f"pyarrow{module}", "Parquet", "parquet", "pyarrow")


def _chosen(fields: list[Any], options: ReadOptions) -> tuple[list[int], set[str]]:
    """Return the positions of the columns to read, and the names of those that hold amounts."""
    header = [text_of(field.name) for field in fields]
    headed = headed_as_names(header)
    plain = [j for j, field in enumerate(fields) if _is_plain(field.type)]
    kept, parts = (_found(names, header) for names in (list(options.keep), options.parts or []))
    wide = options.layout in (None, "wide") and not options.long_columns
    if wide and parts and len(kept + parts) == len(options.keep) + len(options.parts or []):
        # The samples' names come along, since they tell samples from other rows.
        worded = [j for j in plain if not _is_number(fields[j].type)][:1]
        plain = [j for j in plain if j in (0, *worded, *headed)]
    else:
        parts = parts or [j for j in plain if j not in kept + headed and _is_number(fields[j].type)]
    return sorted({*plain, *kept, *parts}), {fields[j].name for j in parts}


def _is_number(kind: Any) -> bool:
    types = _arrow().types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


def _found(wanted: list[str], header: list[str]) -> list[int]:
    """Return the columns of those of the `wanted` names that the header has."""
    found = []
    for name in wanted:
        with suppress(NoTable):
            found.append(find_column(name, header))
    return found


def _is_plain(kind: Any) -> bool:
    """Tell numbers, text and times from lists, geometries and other bytes."""
    types = _arrow().types
    kind = kind.value_type if types.is_dictionary(kind) else kind
    tests = "integer", "floating", "decimal", "boolean", "string", "large_string", "string_view"
    return any(getattr(types, f"is_{name}")(kind) for name in (*tests, "null", "date", "timestamp"))


def _as_text(column: Any, name: str, amounts: bool) -> Any:
    """Return a column as text. A missing amount is NaN, or its row could pass for an empty line."""
    arrow = _arrow()
    try:
        text = column.cast(arrow.string())
    except arrow.ArrowException:
        raise ValueError(
            f"column {name!r} holds {column.type}, which is neither numbers nor text. Leave it out."
        ) from None
    compute, missing = _arrow(".compute"), column.is_null(nan_is_null=True)
    if not _is_number(column.type):
        # A text table can hold neither control characters nor a whole geometry in one cell.
        text = compute.utf8_slice_codeunits(text, 0, _LONGEST)
        text = compute.replace_substring_regex(text, r"[\x00-\x08]", " ")
    return compute.if_else(missing, "NaN" if amounts else "", text)
