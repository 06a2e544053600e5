"""Writing the page, the table and the figures that the arguments ask for."""

from argparse import Namespace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from statsmodels.iolib.summary import Summary

import dirichkern as dk
from dirichkern.typing import FigureFormat
from ._tromp import predict_products, products_text
from ._unknowns import unknowns_note, unknowns_text

Fitted = (
    dk.DirichletKernelDensityResults
    | dk.DirichletKernelDiscriminantResults
    | dk.DirichletKernelRegressionResults
)


class Analysis(NamedTuple):
    """A fit, the rows for the table, notes on the reading, and any parametric models of a curve."""

    result: Fitted | dk.TrompCurveResults
    rows: pd.DataFrame
    notes: list[str]
    models: list[dk.ParametricTrompResults]


def check_destinations(args: Namespace) -> None:
    """Refuse, before any work, what could not be written or would replace another file."""
    inputs = {"input": args.file, "--predict": args.predict}
    names = inputs | {"page": args.output, "table": args.table, "figures": args.figures}
    paths = {role: Path(name).expanduser().resolve() for role, name in names.items() if name}
    for (first, one), (second, other) in combinations(paths.items(), 2):
        same = one == other or (one.exists() and other.exists() and one.samefile(other))
        if same and second not in inputs:
            raise ValueError(
                f"{names[second]} is the {first} file. Choose another name for the {second}."
            )
    folder, suffix = paths.pop("figures", None), f".{args.figure_format or 'pdf'}"
    if folder and folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{args.figures} is a file. Give --figures a folder.")
    figures = {file.resolve() for file in folder.glob(f"*{suffix}")} if folder else set()
    for role, path in paths.items():
        if path in figures or (path.parent == folder and path.suffix.lower() == suffix):
            raise ValueError(
                f"A figure could replace {names[role]}. Give --figures another folder."
            )
        if role in inputs:
            continue
        if path.is_dir():
            raise IsADirectoryError(f"{names[role]} is a folder. Give the name of a file in it.")
        if not path.parent.is_dir() and path.parent != folder:
            raise FileNotFoundError(f"The folder of {names[role]} does not exist. Create it first.")


def write(args: Namespace, analysis: Analysis) -> tuple[Summary, list[str]]:
    """Write the files, and return the summary and their names."""
    result, rows, notes, models = analysis
    shared = _shared(args, result)
    drawing = {"label": args.label, "models": models, "percent": args.percent, **shared}
    written = []
    if args.figures:
        kind: FigureFormat = args.figure_format or "pdf"
        written += dk.save_figures(result, args.figures, kind, width=args.figure_width, **drawing)
    if args.table and not args.predict:
        dk.save_rows(result, rows, args.table, **shared)
    if args.output:
        title = _title(args, result)
        summary = dk.save_report(
            result, args.output, title=title, notes=notes, separation=args.separation, **drawing
        )
    else:
        summary = result.summary(alpha=args.alpha)
    return summary, [str(name) for name in (*written, args.table, args.output) if name]


def predict(args: Namespace, analysis: Analysis) -> tuple[list[str], list[str]]:
    """Predict any new samples. Return a note on them, and their text if there is no table."""
    result, rows = analysis.result, analysis.rows
    if not args.predict:
        return [], []
    if isinstance(result, dk.TrompCurveResults):
        fit = analysis.models[0] if analysis.models else result
        products, notes = predict_products(args, fit, result.label)
        dk.save_rows(result, products, args.table, unknowns=True)
        return notes, [] if args.table else [products_text(products)]
    table = dk.save_rows(result, rows, args.table, unknowns=True, **_shared(args, result))
    texts = [] if args.table else [unknowns_text(table, rows)]
    return [unknowns_note(table, rows, args.table)], texts


def fields_text(args: Namespace, result: Fitted | dk.TrompCurveResults) -> list[str]:
    """Return the share of a density or of each class in each field of any diagram."""
    if args.diagram in (None, "none") or not hasattr(result, "field_shares"):
        return []
    shares = result.field_shares(args.diagram, args.diagram_parts, alpha=args.alpha)
    table = shares.rename_axis([None] * shares.index.nlevels).to_string(
        float_format="{:.1%}".format
    )
    return [f"Fields, with {100 * (1 - args.alpha):g}% confidence intervals:\n{table}"]


def _shared(args: Namespace, result: Fitted | dk.TrompCurveResults) -> dict[str, Any]:
    """Return the options that the page, the figures and the tables all take."""
    return {"alpha": args.alpha, "diagram": _diagram(args, result), "parts": args.diagram_parts}


def _diagram(args: Namespace, result: Fitted | dk.TrompCurveResults) -> str | None:
    """Return the diagram that was asked for. The whole AFM example has its own by default."""
    if args.diagram or isinstance(result, dk.TrompCurveResults):
        return None if args.diagram == "none" else args.diagram
    return "afm" if args.example == "afm" and set(result.part_names) == set("AFM") else None


def _title(args: Namespace, result: Fitted | dk.TrompCurveResults) -> str:
    source = Path(args.file).name if args.file else f"the {args.example} example"
    if isinstance(result, dk.TrompCurveResults):
        return f"Tromp curve of {source}"
    if isinstance(result, dk.DirichletKernelRegressionResults):
        return f"Regression of {result.response_name} in {source}"
    return f"Classes of {args.by} in {source}" if args.by else f"Density of {source}"
