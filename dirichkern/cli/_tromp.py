"""The ``tromp`` command: a Tromp curve from a table of classes or a file of particles."""

import re
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import dirichkern as dk
from dirichkern.runtime import flags_for
from ._reading import kept_columns, read_file, reading_notes, roles, with_lines

# A column of weighted rows with more distinct values is no table of classes, and none is printed.
_MOST_CLASSES = 120


def fit_curve(args: Namespace) -> tuple[dk.TrompCurveResults, pd.DataFrame, list[str]]:
    """Return the curve, the rows for --table with the property first, and notes on the reading."""
    scale = {"log": args.log, "density": args.density}
    if args.by:
        table, values = _read_particles(args, kept_columns(args))
        columns = {role: table[names] for role, names in roles(args).items()}
        streams = columns.pop("by").iloc[:, 0]
        label = {str(name): name for name in streams.unique()}.get(args.label, args.label)
        options = {"label": label, "missing": args.missing or "raise", **columns, **scale}
        model = dk.TrompCurve(streams, values, **options)
    else:
        table, values = _read_classes(args, [args.product, args.reject, args.feed])
        model = dk.TrompCurve.from_table(
            values,
            table[args.product],
            table[args.reject],
            feed=table[args.feed] if args.feed else None,
            mass_yield=args.mass_yield,
            cumulative=_cumulative(args),
            counts=bool(args.counts),
            **scale,
        )
    rows = table
    if args.table:
        rows = with_lines(table.drop(columns=args.property or []), table.attrs["lines"])
        rows.insert(0, args.property or "class", values, allow_duplicates=True)
    return model.fit(args.bw), rows, list(table.attrs["notes"])


def predict_products(
    args: Namespace, curve: dk.TrompCurveResults
) -> tuple[pd.DataFrame, list[str]]:
    """Return the products of the feed in the file to predict, and notes with the yield first."""
    new = Namespace(**vars(args) | {"file": args.predict, "sheet": args.predict_sheet})
    new.header_row = args.header_row if args.predict == args.file else None
    name = args.predict_feed or args.feed or args.weights or args.freq_weights
    with flags_for({"sheet": "--predict-sheet", "feed": "the feed to predict"}):
        if args.by:
            new.weights, new.freq_weights, new.cumulative = name, None, "no"
            table, values = _read_particles(new, {name: float} if name else {})
        else:
            table, values = _read_classes(new, [name := name or "feed"])
        feed = table[name] if name else None
        products = curve.predict_products(values, feed, cumulative=_cumulative(new))
    share = f"{products.attrs['mass_yield']:.1%} of the new feed goes to {curve.label}"
    found = f"If the separator works as it did, {share}. See {args.table or 'the printed table'}."
    return products, [found, *(f"In the file to predict: {n}" for n in table.attrs["notes"])]


def products_text(products: pd.DataFrame) -> str:
    """Return the products as the command prints them."""
    formats = dict.fromkeys(["feed", "product", "reject"], "{:.1%}") | {"partition": "{:.3f}"}
    formatters = [formats.get(name, "{:.5g}").format for name in products.columns]
    table = products.rename_axis(None).to_string(formatters=formatters, max_rows=_MOST_CLASSES)
    return f"Products of the new feed, at a yield of {products.attrs['mass_yield']:.1%}:\n{table}"


def _cumulative(args: Namespace) -> Any:
    return False if args.cumulative == "no" else args.cumulative


def _read(args: Namespace, numbers: list[str], keep: dict[str, Any]) -> pd.DataFrame:
    table = read_file(args, numbers, keep, assays=args.negative == "limit")
    table.attrs = {"notes": reading_notes(table, {}), "lines": table.index}
    # Errors then count the rows of data from 1, as a person would.
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _read_classes(args: Namespace, streams: list[str | None]) -> tuple[pd.DataFrame, pd.Series]:
    # In a table of masses, a class with only dashes is empty.
    args = Namespace(**vars(args) | {"not_detected": [*(args.not_detected or ()), "-", "--"]})
    keep = dict.fromkeys(args.edges) if args.edges else {args.property: str}
    table = _read(args, list(filter(None, streams)), keep)
    return table, _intervals(table[args.edges]) if args.edges else _labels(args, table)


def _read_particles(args: Namespace, keep: dict[str, Any]) -> tuple[pd.DataFrame, pd.Series]:
    """Read the property as numbers or, if a few recur in rows with weights, as labels."""
    weights, table = args.weights or args.freq_weights, None
    try:
        table = _read(args, [args.property], keep)
        if not weights or table[args.property].nunique() > _MOST_CLASSES:
            return table, table[args.property]
    except ValueError:
        if not weights:
            raise
    others = {name: kind for name, kind in keep.items() if name != weights}
    table = _read(args, [weights], {args.property: str} | others)
    return table, _labels(args, table)


def _labels(args: Namespace, table: pd.DataFrame) -> pd.Series:
    """Return the property as it is written, but for what --decimal says of its marks."""
    labels: pd.Series = table[args.property]
    if args.decimal:
        thousands = {".": ",", ",": "."}.get(args.decimal, "$")
        labels = labels.str.replace(rf"(?<=\d)[{re.escape(thousands)}](?=\d{{3}})", "", regex=True)
        labels = labels.str.replace(r"(?<=\d),(?=\d)", ".", regex=True)
    # In a file, negative numbers are text too. Alone they are sieves only where sizes are expected.
    negative = labels.dropna().str.fullmatch(r"-[\d.]+").all()
    return labels.astype(float) if negative else labels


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
