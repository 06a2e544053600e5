"""The ``tromp`` command: a Tromp curve from a table of classes or a file of particles."""

import re
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

import dirichkern as dk
from dirichkern.runtime import flags_for
from ._reading import for_new_file, kept_columns, read_file, reading_notes, roles, with_lines

# A column of weighted rows with more distinct values is no table of classes, and none is printed.
_MOST_CLASSES = 120
# The classes that have no number.
_WORDS = "pan|sink|float|fines|size|bottom|receiver"
# Rounded amounts add up to their total within this share of it.
_ROUNDING = 0.01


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
    curve, rows = model.fit(args.bw), table
    if args.table:
        rows = with_lines(table.drop(columns=args.property or []), table.attrs["lines"])
        rows.insert(0, args.property or "class", values, allow_duplicates=True)
        rows = _balanced(rows, curve, args) if args.feed or _cumulative(args) else rows
    return curve, rows, list(table.attrs["notes"])


def _balanced(rows: pd.DataFrame, curve: dk.TrompCurveResults, args: Namespace) -> pd.DataFrame:
    """Return the rows beside their balanced classes. Cumulative ones give way to the classes."""
    streams = {name: f"balanced {name}" for name in ("feed", "product", "reject")}
    classes = curve.table.filter(["lower", "upper", *streams]).rename(columns=streams)
    if not _cumulative(args):
        return pd.concat([rows, classes.set_axis(rows.index)], axis=1)
    return classes.reset_index(names=rows.columns[0]).rename(lambda row: row + 1)


def predict_products(
    args: Namespace, fit: dk.TrompCurveResults | dk.ParametricTrompResults, product: object
) -> tuple[pd.DataFrame, list[str]]:
    """Return the products of the feed in the file to predict, and notes with the yield first."""
    cumulative = args.predict_cumulative or ("no" if args.by else args.cumulative)
    new = for_new_file(args, cumulative=cumulative)
    name = args.predict_feed or args.feed or args.weights or args.freq_weights
    flags = {"sheet": "--predict-sheet", "cumulative": "--predict-cumulative", "feed": "the feed"}
    try:
        with flags_for(flags):
            if args.by:
                new.weights, new.freq_weights = name, None
                table, values = _read_particles(new, {name: float} if name else {})
            else:
                table, values = _read_classes(new, [name := name or "feed"])
            feed = table[name] if name else None
            products = fit.predict_products(values, feed, cumulative=_cumulative(new))
    except ValueError as error:
        raise ValueError(f"In the file to predict: {error}") from None
    source = f"{args.model[0]} model" if args.model else "curve"
    found = (
        f"By the {source}, {products.attrs['mass_yield']:.1%} of the new feed goes to {product}."
    )
    return products, [found, *(f"In the file to predict: {n}" for n in table.attrs["notes"])]


def products_text(products: pd.DataFrame) -> str:
    """Return the products as the command prints them. An open end is left empty."""
    formats = dict.fromkeys(["feed", "product", "reject"], "{:.1%}") | {"partition": "{:.3f}"}
    formatters = [formats.get(name, "{:.5g}").format for name in products.columns]
    shown = products.where(np.isfinite(products)).rename_axis(None)
    table = shown.to_string(formatters=formatters, na_rep="", max_rows=_MOST_CLASSES)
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
    amounts = list(filter(None, streams))
    if args.edges:
        table = _read(args, amounts, dict.fromkeys(args.edges))
        return table, _intervals(table[args.edges])
    table = _read(args, amounts, {args.property: str})
    if not _are_labels(table[args.property]):
        # The file's other numbers show which mark is the decimal one.
        table = _read(args, amounts, {args.property: None})
    table = _without_total(table, table[args.property], table[amounts].to_numpy())
    return table, _labels(args, table[args.property])


def _without_total(table: pd.DataFrame, labels: pd.Series, amounts: np.ndarray) -> pd.DataFrame:
    """Leave out a last row that names no class and adds up the others, whatever it is called."""
    named = re.search(rf"\d|{_WORDS}", str(labels.iloc[-1]), re.I)
    if named or not np.allclose(amounts[-1], amounts[:-1].sum(axis=0), _ROUNDING):
        return table
    lines, rest = table.attrs["lines"], table[:-1]
    note = f"Not used, {lines.name} {lines[-1]}: the total of the classes."
    rest.attrs = {"notes": [*table.attrs["notes"], note], "lines": lines[:-1]}
    return rest


def _read_particles(args: Namespace, keep: dict[str, Any]) -> tuple[pd.DataFrame, pd.Series]:
    """Read the property as numbers or, in a long table of amounts, perhaps as labels."""
    try:
        table = _read(args, [args.property], keep)
    except ValueError:
        if found := _read_long(args, keep):
            return found
        raise
    few = (args.weights or args.freq_weights) and table[args.property].nunique() <= _MOST_CLASSES
    return (_read_long(args, keep) if few else None) or (table, table[args.property])


def _read_long(args: Namespace, keep: dict[str, Any]) -> tuple[pd.DataFrame, pd.Series] | None:
    """Return a table of amounts whose property is written as labels, if the file is one."""
    if weights := args.weights or args.freq_weights:
        others = {name: kind for name, kind in keep.items() if name != weights}
        with suppress(ValueError):
            table = _read(args, [weights], {args.property: str} | others)
            if _are_labels(table[args.property]):
                return table, _labels(args, table[args.property])
    return None


def _are_labels(cells: pd.Series) -> bool:
    """Tell classes from numbers, among which a few may be limits or gaps."""
    texts = pd.Series(cells.dropna().unique(), dtype=str)
    numbers = texts.str.fullmatch(r"-?[\d., ]+(?:[eE][-+]?\d+)?")
    return bool(numbers.mean() < 0.5 or texts.str.contains(rf"^\+|{_WORDS}", case=False).any())


def _labels(args: Namespace, labels: pd.Series) -> pd.Series:
    """Return the property as it is written, but for what --decimal says of its marks."""
    if not args.decimal or pd.api.types.is_numeric_dtype(labels):
        return labels
    thousands = {".": ",", ",": "."}.get(args.decimal, "$")
    labels = labels.str.replace(rf"(?<=\d)[{thousands}](?=\d{{3}})", "", regex=True)
    return labels.str.replace(r"(?<=\d),(?=\d)", ".", regex=True)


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
