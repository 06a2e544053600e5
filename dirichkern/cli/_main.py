"""From arguments to a printed summary and a written page, or to one line of error."""

import difflib
import os
import sys
import warnings
from argparse import Namespace

import pandas as pd

import dirichkern as dk
from dirichkern.runtime import flags_for
from dirichkern.typing import Degree
from . import _tromp
from ._arguments import EXAMPLES, READING
from ._outputs import Analysis, Fitted, check_destinations, fields_text, predict, write
from ._reading import (
    kept_columns,
    lines_and_names,
    read_file,
    reading_notes,
    roles,
    unusable,
    with_lines,
)
from ._unknowns import read_unknowns

_DEGREES: dict[str, Degree] = {"0": 0, "1": 1, "auto": "auto"}
_Read = tuple[pd.DataFrame, dict[str, pd.DataFrame], pd.DataFrame, list[str]]
# The library's arguments that are flags of the same names.
_FLAGS = (
    *READING, "parts", "missing", "zeros", "epsilon", "total", "alpha", "bw", "weights", "groups",
    "freq_weights", "label", "diagram_parts", "counts", "log", "density", "mass_yield", "product",
    "reject", "scale", "feed", "cumulative",
)  # fmt: skip
# What the command has in place of the other things that messages advise.
_OTHERWISE = {
    "width": "--figure-width",
    "fit_blend()": "--blend",
    "normalize=True": "--blend",
    "subcomposition()": "--parts",
    "conf_int(obs=True)": "--predict",
    "conf_int(method='adaptive')": "the adaptive interval of the HTML report",
    "probability_interval for a region": "the share of the rows in a field of a --diagram",
    "read_compositions(units=, unit=)": "--units",
}


def run(args: Namespace) -> int:
    """Do what the arguments ask, and return the exit code."""
    try:
        with flags_for(_names(args)):
            _report(args)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        message = "out of memory. Use fewer rows." if isinstance(error, MemoryError) else str(error)
        print(f"dirichkern: error: {_one_line(message)}", file=sys.stderr)
        return 1
    return 0


def _names(args: Namespace) -> dict[str, str]:
    """Return what the library's messages are to call its arguments."""
    names = {name: "--" + name.replace("_", "-") for name in _FLAGS}
    column = args.by or getattr(args, "response", None)
    names["endog"] = f"column {column!r}" if column else "the table"
    names["exog"] = names["values"] = "--property" if args.command == "tromp" else "the table"
    names["points"] = names["rows"] = "the file to predict" if args.predict else "the table"
    return names | _OTHERWISE


def _one_line(message: str) -> str:
    return " ".join(message.split())


def _report(args: Namespace) -> None:
    check_destinations(args)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dk.DirichkernWarning)
        analysis = _analyse(args)
        outcome, predictions = predict(args, analysis)
        notes = (
            outcome
            + analysis.notes
            + [str(w.message) for w in caught if w.category is not dk.ReadWarning]
        )
        notes = list(dict.fromkeys(map(_one_line, notes)))
        fields = fields_text(args, analysis.result)
        summary, written = write(args, analysis._replace(notes=notes))
    models = (model.summary(args.alpha) for model in analysis.models)
    print(summary, *fields, *models, *predictions, sep="\n\n")
    if notes := [note for note in notes if note not in getattr(summary, "warnings", ())]:
        print("\nAbout the data:", *(f"- {note}" for note in notes), sep="\n")
    sys.stdout.flush()
    for name in written:
        print(f"Wrote {name}", file=sys.stderr)


def _analyse(args: Namespace) -> Analysis:
    if args.command == "tromp":
        curve, rows, notes = _tromp.fit_curve(args)
        return Analysis(curve, rows, notes, [curve.parametric(name) for name in args.model])
    parts, columns, rows, notes = _read(args)
    if args.predict:
        units = parts.attrs.get("units", {})
        rows, more = read_unknowns(args, list(parts.columns), units)
        notes += more
    return Analysis(_fit(args, parts, columns), rows, notes, [])


def _read(args: Namespace) -> _Read:
    """Return the parts, the other columns by their option, the rows for --table, and notes."""
    if args.file:
        return _read_file(args)

    example = EXAMPLES[args.example]()
    others = example.labels, example.groups, getattr(example, "weights", None)
    table = pd.concat([example.data, *others], axis=1)
    parts = table[[_column(n, table, args) for n in args.parts]] if args.parts else example.data
    columns = {
        role: table[[_column(name, table, args) for name in names]]
        for role, names in roles(args).items()
    }
    if example.groups is not None:
        columns.setdefault("groups", example.groups.to_frame())
    if args.response and not args.parts:
        parts = parts.drop(columns=columns["response"].columns, errors="ignore")
    return parts, columns, table, [example.description.splitlines()[0]]


def _read_file(args: Namespace) -> _Read:
    kept = kept_columns(args)
    weights = [name for name in (args.weights, args.freq_weights) if name]
    table = read_file(
        args, args.parts, kept, names=bool(args.table) or not (args.by or args.response)
    )
    lines, names = lines_and_names(table)
    table.index = lines
    zero = (table.drop(columns=list(kept)) == 0).all(axis=1).to_numpy()
    empty = zero & (args.total is None)
    # With a total, such a row is all remainder. With no weight, it is left out anyway.
    weightless = (table[weights] == 0).any(axis=1).to_numpy()
    zero = zero & (args.total is None or args.zero_rows == "drop") & ~weightless
    if zero.any() and (args.zero_rows or args.missing) == "raise":
        raise ValueError(
            f"All parts are zero in {zero.sum():,} of the rows, first on {lines.name} "
            f"{lines[zero][0]}. Pass --zero-rows drop to leave those rows out."
        )
    gap = "a gap that cannot be filled" if args.missing == "impute" else "a missing value"
    unused = {
        "a weight of zero": weightless,
        gap: unusable(args, table, table.columns.drop(list(kept))),
        "all parts are zero": zero,
    }
    notes = reading_notes(table, {line: why for why, at in unused.items() for line in lines[at]})
    table.index, table.attrs = names, {"units": table.attrs.get("units", {})}
    rows = with_lines(table, lines)[~(zero | empty)] if args.table else table
    if zero.any():
        table = table[~zero]
        notes.append(f"Left out {zero.sum():,} row{'s' * int(zero.sum() > 1)} of zeros.")
    columns = {role: table[list(dict.fromkeys(names))] for role, names in roles(args).items()}
    return table.drop(columns=list(kept)), columns, rows, notes


def _column(wanted: str, table: pd.DataFrame, args: Namespace) -> str:
    """Return the example's column that is called `wanted`, whatever its case and spaces."""
    names = {"".join(name.casefold().split()): name for name in table.columns}
    key = "".join(wanted.casefold().split())
    if key not in names:
        near = "".join(
            f" Did you mean {names[n]!r}?" for n in difflib.get_close_matches(key, names, 1)
        )
        raise ValueError(
            f"Cannot use the example {args.example}: it has no column {wanted!r}.{near} "
            f"It has {', '.join(map(repr, table.columns))}."
        )
    return names[key]


def _fit(args: Namespace, parts: pd.DataFrame, columns: dict[str, pd.DataFrame]) -> Fitted:
    options = {key: getattr(args, key) for key in ("total", "missing", "zeros", "epsilon")}
    options |= {key: columns.get(key) for key in ("weights", "freq_weights", "groups")}
    bandwidth, scale = () if args.bw is None else (args.bw,), args.scale or "auto"
    if not (args.by or args.response):
        density = dk.DirichletKernelDensity(parts, **options)
        # A bandwidth that is given as a number is meant for the parts as they are.
        scale = args.scale or ("none" if isinstance(args.bw, float) else "auto")
        if args.blend:
            return density.fit_blend(*bandwidth, scale=scale)
        return density.fit(*bandwidth, correction=args.correction, scale=scale)
    options["covariates"] = columns.get("covariates")
    if args.response:
        if args.degree == "auto":
            raise ValueError("--degree must be 0 or 1 with --response.")
        regression = dk.DirichletKernelRegression(columns["response"], parts, **options)
        return regression.fit(*bandwidth, degree=0 if args.degree == "0" else 1, scale=scale)
    model = dk.DirichletKernelDiscriminant(columns["by"], parts, priors=args.priors, **options)
    if args.blend:
        return model.fit_blend(*bandwidth, scale=scale)
    return model.fit(*bandwidth, degree=_DEGREES[args.degree or "0"], scale=scale)
