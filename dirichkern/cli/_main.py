"""From arguments to a printed summary and a written page, or to one line of error."""

import difflib
import os
import re
import sys
import warnings
from argparse import Namespace

import pandas as pd

import dirichkern as dk
from dirichkern.typing import Degree
from . import _tromp
from ._arguments import EXAMPLES, READING
from ._outputs import Analysis, Fitted, check_destinations, fields_text, write
from ._reading import kept_columns, read_file, reading_notes, with_lines

_COLUMNS = ("by", "response", "weights", "freq_weights", "groups")
_DEGREES: dict[str, Degree] = {"0": 0, "1": 1, "auto": "auto"}
_Read = tuple[pd.DataFrame, dict[str, pd.Series], pd.DataFrame, list[str]]
_KEYWORDS = "|".join(
    [*READING, "parts", "missing", "zeros", "epsilon", "total", "alpha", "bw", "weights", "groups"]
)


def run(args: Namespace) -> int:
    """Do what the arguments ask, and return the exit code."""
    try:
        _report(args)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        message = "out of memory. Use fewer rows." if isinstance(error, MemoryError) else str(error)
        print(f"dirichkern: error: {_in_flags(message, args)}", file=sys.stderr)
        return 1
    return 0


def _in_flags(message: str, args: Namespace) -> str:
    """Return a message of the library on one line, in the words of the command."""

    def flag(match: re.Match[str]) -> str:
        return f"--{match[1].replace('_', '-')} {match[2] or match[3] or ''}".rstrip()

    message = _tromp.in_flags(message) if args.command == "tromp" else message
    message = re.sub(r"parts=\{'(\w+)': column\}", r"--diagram-parts \1=COLUMN", message)
    if args.diagram_parts:
        message = re.sub(r"^parts\b|(?<=its own in )parts=", "--diagram-parts", message)
    message = re.sub(rf"\b({_KEYWORDS})=(?:'([^']*)'|(\d+(?:\.\d+)?))?", flag, message)
    column = args.by or getattr(args, "response", None)
    message = re.sub(r"\bendog\b", f"column {column!r}" if column else "the table", message)
    message = re.sub(r"^label\b", "--label", message)
    return " ".join(re.sub(r"\bexog\b", "the table", message).split())


def _report(args: Namespace) -> None:
    check_destinations(args)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dk.DirichkernWarning)
        analysis = _analyse(args)
        notes = analysis.notes + [
            str(w.message) for w in caught if w.category is not dk.ReadWarning
        ]
        notes = [_in_flags(note, args) for note in notes]
        fields = fields_text(args, analysis.result)
        summary, written = write(args, analysis._replace(notes=notes))
    print(summary, *fields, *(model.summary(args.alpha) for model in analysis.models), sep="\n\n")
    if notes:
        print("\nAbout the data:", *(f"- {note}" for note in notes), sep="\n")
    sys.stdout.flush()
    for name in written:
        print(f"Wrote {name}", file=sys.stderr)


def _analyse(args: Namespace) -> Analysis:
    if args.command == "tromp":
        curve, rows, notes = _tromp.fit_curve(args)
        return Analysis(curve, rows, notes, [curve.parametric(name) for name in args.model])
    parts, columns, rows, notes = _read(args)
    return Analysis(_fit(args, parts, columns), rows, notes, [])


def _read(args: Namespace) -> _Read:
    """Return the parts, the other columns by their option, the rows for --table, and notes."""
    roles = {role: getattr(args, role) for role in _COLUMNS if getattr(args, role)}
    roles |= {f"covariate {name}": name for name in args.covariates or ()}
    if args.file:
        return _read_file(args, roles)

    example = EXAMPLES[args.example]()
    table = pd.concat([example.data, example.labels, getattr(example, "weights", None)], axis=1)
    parts = table[[_column(n, table, args) for n in args.parts]] if args.parts else example.data
    columns = {role: table[_column(name, table, args)] for role, name in roles.items()}
    if args.response and not args.parts:
        parts = parts.drop(columns=str(columns["response"].name), errors="ignore")
    return parts, columns, table, [example.description.splitlines()[0]]


def _read_file(args: Namespace, roles: dict[str, str]) -> _Read:
    kept = kept_columns(roles)
    weights = [name for role, name in roles.items() if role.endswith("weights")]
    table = read_file(
        args, args.parts, kept, names=bool(args.table) or not (args.by or args.response)
    )
    names = table.index.get_level_values(1) if table.index.nlevels > 1 else None
    table.index = table.index.get_level_values(0)
    lines, zero = table.index, (table.drop(columns=list(kept)) == 0).all(axis=1).to_numpy()
    empty = zero & (args.total is None)
    # With a total, such a row is all remainder. With no weight, it is left out anyway.
    weightless = (table[weights] == 0).any(axis=1).to_numpy()
    zero = zero & (args.total is None or args.zero_rows == "drop") & ~weightless
    if zero.any() and (args.zero_rows or args.missing) == "raise":
        raise ValueError(
            f"All parts are zero in {zero.sum():,} of the rows, first on {lines.name} "
            f"{lines[zero][0]}. Pass --zero-rows drop to leave those rows out."
        )
    unused = {
        "a weight of zero": weightless,
        "a missing value": table.isna().any(axis=1).to_numpy(),
        "all parts are zero": zero,
    }
    notes = reading_notes(table, {line: why for why, at in unused.items() for line in lines[at]})
    # Without names, errors and the page count the rows of data from 1, as a person would.
    table.index, table.attrs = pd.RangeIndex(1, len(table) + 1) if names is None else names, {}
    rows = with_lines(table, lines)[~(zero | empty)] if args.table else table
    if zero.any():
        table = table[~zero]
        notes.append(f"Left out {zero.sum():,} row{'s' * int(zero.sum() > 1)} of zeros.")
    return (
        table.drop(columns=list(kept)),
        {role: table[n] for role, n in roles.items()},
        rows,
        notes,
    )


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


def _fit(args: Namespace, parts: pd.DataFrame, columns: dict[str, pd.Series]) -> Fitted:
    options = {key: getattr(args, key) for key in ("total", "missing", "zeros", "epsilon")}
    options |= {key: columns.get(key) for key in ("weights", "freq_weights", "groups")}
    bandwidth = () if args.bw is None else (args.bw,)
    if not (args.by or args.response):
        density = dk.DirichletKernelDensity(parts, **options)
        if args.blend:
            return density.fit_blend(*bandwidth)
        return density.fit(*bandwidth, correction=args.correction)
    options["covariates"] = {name: columns[f"covariate {name}"] for name in args.covariates or ()}
    if args.response:
        if args.degree == "auto":
            raise ValueError("--degree must be 0 or 1 with --response.")
        regression = dk.DirichletKernelRegression(columns["response"], parts, **options)
        return regression.fit(*bandwidth, degree=0 if args.degree == "0" else 1)
    model = dk.DirichletKernelDiscriminant(columns["by"], parts, priors=args.priors, **options)
    return model.fit(*bandwidth, degree=_DEGREES[args.degree or "0"])
