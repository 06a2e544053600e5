"""The new samples of --predict: reading them, and printing what is predicted of them."""

from argparse import Namespace
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ._reading import read_file, reading_notes, with_lines


def read_unknowns(args: Namespace, parts: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the samples with their lines, names, `parts` and covariates, and notes on them."""
    flags = vars(args) | {"file": args.predict}
    if args.file not in (None, args.predict):
        # These point to places in the other file.
        by_line = ["doubtful"] * isinstance(args.doubtful, dict)
        flags |= dict.fromkeys(["sheet", "header_row", *by_line])
    table = read_file(Namespace(**flags), parts, dict.fromkeys(args.covariates or ()), names=True)
    names = table.index.get_level_values(1) if table.index.nlevels > 1 else None
    table.index = lines = table.index.get_level_values(0)
    gaps = table.isna().any(axis=1).to_numpy()
    empty = (table[list(parts)] == 0).all(axis=1).to_numpy() & (args.total is None)
    table.loc[empty, list(parts)] = np.nan
    unused = dict.fromkeys(lines[gaps], "a missing value, so no prediction")
    unused |= dict.fromkeys(lines[empty], "all parts are zero, so no prediction")
    notes = [f"In the file to predict: {note}" for note in reading_notes(table, unused)]
    table.index, table.attrs = pd.RangeIndex(1, len(table) + 1) if names is None else names, {}
    return with_lines(table, lines), notes


def unknowns_text(table: pd.DataFrame, given: pd.DataFrame) -> str:
    """Return the samples' names and their predictions, without the columns that were `given`."""
    shown = table.iloc[:, np.r_[0, given.shape[1] + 1 : table.shape[1]]]
    shown = shown.where(shown.notna(), np.nan)
    return "Predictions:\n" + shown.to_string(index=False, na_rep="", float_format="{:.4g}".format)
