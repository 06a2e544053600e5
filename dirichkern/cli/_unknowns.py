"""The new samples of --predict: reading them, and telling what is predicted of them."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from dirichkern._choices import Unit
from dirichkern.runtime import flags_for
from ._reading import for_new_file, lines_and_names, read_file, reading_notes, unusable, with_lines

# A note names so many samples at most.
_NAMED = 10


def read_unknowns(
    args: Namespace, parts: Sequence[str], units: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the samples with their lines, names, `parts` and covariates, and notes on them.

    The fit's parts have these `units`.
    """
    with flags_for({"sheet": "--predict-sheet"}):
        table, remarks = _with_all_parts(args, parts, units)
    lines, names = lines_and_names(table)
    table.index = lines
    lost = unusable(args, table, parts)
    unused = {
        line: f"no {', '.join(table.columns[gaps])}, so no prediction"
        for line, gaps in zip(lines[lost], table[lost].isna().to_numpy(), strict=True)
    }
    empty = (table[list(parts)] == 0).all(axis=1).to_numpy() & (args.total is None)
    table.loc[empty, list(parts)] = np.nan
    unused |= dict.fromkeys(lines[empty], "all parts are zero, so no prediction")
    notes = [f"In the file to predict: {n}" for n in (*remarks, *reading_notes(table, unused))]
    table.index, table.attrs = names, {}
    return with_lines(table, lines), notes


def _with_all_parts(
    args: Namespace, parts: Sequence[str], units: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return what `_in_units` does. If gaps are filled, the file may lack some parts' columns."""
    held = list(parts)
    while True:
        try:
            table, remarks = _in_units(args, held, {p: u for p, u in units.items() if p in held})
            break
        except ValueError as error:
            absent = [part for part in held if part in getattr(error, "absent", ())]
            if args.missing != "impute" or not absent or len(held) <= 2:
                raise
            held.remove(absent[0])
    if lacking := [part for part in parts if part not in held]:
        remarks.append(f"No column for {', '.join(lacking)}: taken as not measured.")
    return table.reindex(columns=[*parts, *table.columns.drop(held)]), remarks


def _read(
    args: Namespace, parts: Sequence[str], unit: str | None, units: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Read the file to predict."""
    # A row that is no sample does no harm here, and a sample that is left out does.
    doubtful = "drop" if args.doubtful == "drop" else "keep"
    flags = for_new_file(args, unit=unit, units=units, doubtful=doubtful)
    return read_file(flags, parts, dict.fromkeys(args.covariates or ()), names=True)


def _in_units(
    args: Namespace, parts: Sequence[str], units: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table in the fit's `units`, with a remark if those cannot be compared."""
    if args.units:
        return _in_given_units(args, parts, units[parts[0]])
    table = _read(args, parts, args.unit)
    own = table.attrs.get("units", {})
    if differing := [part for part in own if units.get(part, own[part]) != own[part]]:
        (target, *others), part = {units.get(part) for part in parts}, differing[0]
        if others or target not in get_args(Unit):
            raise ValueError(
                f"{part!r} is in {own[part]} in {args.predict}, but in {units[part]} in the fitted "
                "table. State every part's unit in both files, and pass --unit."
            )
        return _read(args, parts, target), []
    # Closing the rows cancels a unit that all the parts share.
    shared = all(len({stated.get(part) for part in parts}) == 1 for stated in (own, units))
    if own.keys() == units.keys() or (shared and args.total is None):
        return table, []
    unchecked = ", ".join(
        f"{p} ({u})" for p, u in {**units, **own}.items() if (p in own) != (p in units)
    )
    return table, [f"Only one of the two files states the unit of {unchecked}. Check the other's."]


def _in_given_units(
    args: Namespace, parts: Sequence[str], unit: str
) -> tuple[pd.DataFrame, list[str]]:
    """Return the same with --units. A part that states no unit has that of the fitted file."""
    own = _read(args, parts, None).attrs.get("units", {})
    given = {name.casefold(): each for name, each in args.units.items()}
    assumed = {part: given.get(part.casefold()) for part in parts if part not in own}
    stated = {}
    if open_parts := [part for part in assumed if not assumed[part]]:
        unconverted = Namespace(**vars(args) | {"unit": None, "units": None})
        stated = read_file(unconverted, parts, {}).attrs.get("units", {})
    taken = {part: each or stated.get(part, unit) for part, each in assumed.items()}
    listed = ", ".join(f"{part} ({taken[part]})" for part in open_parts)
    remarks = [f"Taken to be in the units of the fitted file: {listed}."] if listed else []
    return _read(args, parts, unit, taken), remarks


def unknowns_note(table: pd.DataFrame, given: pd.DataFrame, path: str | None) -> str:
    """Say how many samples were predicted, and which lie outside what the fit knows."""
    found = _results(table, given)
    known, classified = found["predicted"].notna(), "set" in found
    odd = known & (found["unlike every class"] if classified else ~found["supported"]).eq(True)
    names = ", ".join(map(str, given.index[odd][:_NAMED])) + ", ..." * int(odd.sum() > _NAMED)
    return (
        f"Predicted {known.sum():,} of {len(known):,} new samples, "
        f"{f'in {path}' if path else 'as the command prints them'}. "
        f"{'Unlike every class' if classified else 'Far from the fitted rows'}: {names or 'none'}."
    )


def unknowns_text(table: pd.DataFrame, given: pd.DataFrame) -> str:
    """Return the samples' names and lines with their predictions, the verdicts first."""
    found, digits = _results(table, given), "{:.6g}"
    if "set" in found:
        verdicts = ["predicted", "set", "unlike every class"]
        found, digits = found[[*verdicts, *found.columns.drop(verdicts)]], "{:.3f}"
    shown = pd.concat([table.iloc[:, :2], found.where(found.notna(), np.nan)], axis=1)
    return "Predictions:\n" + shown.to_string(index=False, na_rep="", float_format=digits.format)


def _results(table: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:, given.shape[1] + 1 :]
