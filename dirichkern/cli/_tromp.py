"""The ``tromp`` command: a Tromp curve from a table of classes or a file of particles."""

import argparse

import numpy as np
import pandas as pd

import dirichkern as dk
from ._reading import kept_columns, read_file, reading_notes, roles, with_lines


def fit_curve(args: argparse.Namespace) -> tuple[dk.TrompCurveResults, pd.DataFrame, list[str]]:
    """Return the curve, the rows for --table with the property first, and notes on the reading."""
    scale = {"log": args.log, "density": args.density}
    if args.by:
        table, lines = _read(args, [args.property], kept_columns(args))
        columns = {role: table[names] for role, names in roles(args).items()}
        streams = columns.pop("by").iloc[:, 0]
        label = {str(name): name for name in streams.unique()}.get(args.label, args.label)
        options = {"label": label, "missing": args.missing or "raise", **columns, **scale}
        values = table[args.property]
        model = dk.TrompCurve(streams, values, **options)
    else:
        # In a table of masses, a class with only dashes is empty.
        args.not_detected = [*(args.not_detected or ()), "-", "--"]
        table, lines = _read(
            args, [args.product, args.reject], dict.fromkeys(args.edges or [args.property])
        )
        values = _intervals(table[args.edges]) if args.edges else _classes(table, args.property)
        model = dk.TrompCurve.from_table(
            values,
            table[args.product],
            table[args.reject],
            mass_yield=args.mass_yield,
            counts=bool(args.counts),
            **scale,
        )
    rows = table
    if args.table:
        rows = with_lines(table.drop(columns=args.property or []), lines)
        rows.insert(0, args.property or "class", values, allow_duplicates=True)
    return model.fit(args.bw), rows, list(table.attrs["notes"])


def _read(
    args: argparse.Namespace, amounts: list[str], keep: dict[str, type[float] | None]
) -> tuple[pd.DataFrame, pd.Index]:
    table = read_file(args, amounts, keep)
    table.attrs = {"notes": reading_notes(table, {})}
    # Errors then count the rows of data from 1, as a person would.
    lines, table.index = table.index, pd.RangeIndex(1, len(table) + 1)
    return table, lines


def _classes(table: pd.DataFrame, name: str) -> pd.Series:
    """Return the column. Sieves such as +53, +38, -38 are read as numbers, so get signs again."""
    column = table[name]
    one_pan = column.dtype.kind in "if" and (column < 0).sum() == 1
    if one_pan and -column.min() == column[column >= 0].min():
        table.attrs["notes"].append(f"Took {name!r} as sieves, with what each one retains.")
        return column.map(lambda size: np.format_float_positional(size, sign=True, trim="-"))
    return column


def _intervals(edges: pd.DataFrame) -> pd.Series:
    try:
        lower, upper = edges.to_numpy(float).T
        ends = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        return pd.Series(pd.IntervalIndex.from_arrays(*ends), edges.index)
    except ValueError:
        raise ValueError(
            "--edges must name two columns of numbers, the lower edges first. "
            "Leave the cell of an open end empty."
        ) from None
