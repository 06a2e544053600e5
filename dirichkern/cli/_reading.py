"""Reading a file by its flags, for any subcommand."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby

import numpy as np
import pandas as pd

import dirichkern as dk
from ._arguments import READING

_NUMBERS = ("response", "weights", "freq_weights")


def roles(args: argparse.Namespace) -> dict[str, list[str]]:
    """Return the names of the columns that are not parts, by the option that gives them."""
    given = {role: getattr(args, role, None) for role in ("by", *_NUMBERS, "groups", "covariates")}
    return {role: [v] if isinstance(v, str) else v for role, v in given.items() if v}


def kept_columns(args: argparse.Namespace) -> dict[str, type[float] | None]:
    """Return the columns that have a role, with float for those that must be numbers."""
    numbers = {getattr(args, role, None) for role in _NUMBERS}
    names = chain.from_iterable(roles(args).values())
    return {name: float if name in numbers else None for name in names}


def read_file(
    args: argparse.Namespace,
    parts: Sequence[str] | None,
    keep: Mapping[str, type[float] | None],
    names: bool = False,
    assays: bool = True,
) -> pd.DataFrame:
    """Return the table in `args.file`, indexed by its lines and by any `names` of samples."""
    options = {key: getattr(args, key) for key in READING if getattr(args, key) is not None}
    return dk.read_compositions(
        args.file, parts, keep=keep, line_index=True, sample_names=names, assays=assays, **options
    )


def for_new_file(args: argparse.Namespace, **changes: object) -> argparse.Namespace:
    """Return the flags for the file to predict: the fit's, unless they point into that one."""
    header_row = args.header_row if args.file in (None, args.predict) else None
    own = {"file": args.predict, "sheet": args.predict_sheet, "header_row": header_row}
    return argparse.Namespace(**vars(args) | own | changes)


def lines_and_names(table: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """Return the lines and the samples' names of a table from `read_file`.

    Without names, errors and the page count the rows of data from 1, as a person would.
    """
    named = table.index.nlevels > 1
    names = table.index.get_level_values(1) if named else pd.RangeIndex(1, len(table) + 1)
    return table.index.get_level_values(0), names


def unusable(args: argparse.Namespace, table: pd.DataFrame, parts: Iterable[str]) -> np.ndarray:
    """Mark the rows that have a gap which cannot be filled."""
    if args.missing != "impute":
        return table.isna().any(axis=1).to_numpy()
    amounts, has_total = table[list(parts)], args.total is not None
    has_ratio = (amounts.count(axis=1) + has_total > 1) & ((amounts > 0).any(axis=1) | has_total)
    others = table.drop(columns=amounts.columns).isna().any(axis=1)
    return (others | (amounts.isna().any(axis=1) & ~has_ratio)).to_numpy()


def reading_notes(table: pd.DataFrame, more: Mapping[int, str]) -> list[str]:
    """Return the reader's notes, and every line that it left out or that is among `more`."""
    lines = defaultdict(list)
    for line, reason in sorted({**table.attrs.get("left_out", {}), **more}.items()):
        lines[reason].append(line)
    return list(table.attrs["notes"]) + [
        f"Not used, {table.index.name}{'s' * (len(found) > 1)} {_ranges(found)}: {reason}."
        for reason, found in lines.items()
    ]


def _ranges(lines: Iterable[int]) -> str:
    """Return "1 to 3, 7"."""
    runs = (
        [line for _, line in run] for _, run in groupby(enumerate(lines), lambda p: p[1] - p[0])
    )
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def with_lines(table: pd.DataFrame, lines: pd.Index) -> pd.DataFrame:
    """Return the table with a first column for each row's line in the file."""
    table = table.copy()
    table.insert(0, f"{lines.name} in file", lines, allow_duplicates=True)
    return table
