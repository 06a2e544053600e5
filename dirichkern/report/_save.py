"""Writing the page, the figures and the rows. Matplotlib is imported only to draw."""

from collections.abc import Hashable, Sequence
from itertools import chain
from pathlib import Path
from typing import cast, get_args

import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.frames import as_pandas
from dirichkern.diagrams import DiagramLike
from dirichkern.display.summary import Report, frame_csv
from dirichkern.models.base import sample_of
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.tromp import ParametricTrompResults
from dirichkern.runtime import (
    IntervalWarning,
    atomic_write,
    called,
    check_choice,
    check_destination,
    is_number,
    warn,
    warning_once,
    with_progress,
)
from dirichkern.typing import DiagramParts, FigureFormat, FilePath, TableLike
from ._options import Fitted, ReportOptions
from ._rows import rows_table, unknowns_table

# In millimetres. Any narrower, and the labels leave a triangle too little room.
_WIDTHS = 80, 300


@with_progress
def save_report(
    results: Fitted,
    path: FilePath,
    *,
    title: str = "Report",
    notes: Sequence[str] = (),
    alpha: float = 0.05,
    label: Hashable = None,
    models: Sequence[ParametricTrompResults] = (),
    diagram: DiagramLike | None = None,
    parts: DiagramParts | None = None,
    percent: bool = False,
    separation: bool | None = None,
) -> Summary:
    """Write one self-contained HTML page: the main figure, what was found, and then the details.

    Parameters
    ----------
    results
        A fitted density, discriminant, regression or Tromp curve.
    path
        The file, which is replaced only once the new page is complete.
    title, notes
        The heading, and sentences about the data to list among the cautions, as plain text.
    alpha : float
        The significance level of the intervals.
    label : optional
        The class that a discriminant's maps show. By default the first.
    models : sequence, optional
        Parametric models of a Tromp curve, each shown with its summary and plot.
    diagram : str or Diagram, optional
        Fields to draw on the triangles. The page of a density or a discriminant then has its
        ``field_shares`` too.
    parts : mapping or sequence, optional
        The diagram's parts, if they are called otherwise, as in `Diagram.classify`.
    percent : bool
        Whether the triangles' axes run from 0 to 100.
    separation : bool, optional
        Whether a discriminant's classes are the streams of a separation, whose page lists grades
        and recoveries. By default they are taken to be so if the rows have weights, as masses.

    Returns
    -------
    statsmodels.iolib.summary.Summary
        The summary on the page.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> res = dk.DirichletKernelDensity([0.2, 0.3, 0.35, 0.4, 0.6]).fit(0.05)
    >>> with TemporaryDirectory() as folder:
    ...     summary = dk.save_report(res, f"{folder}/report.html", title="Five shares")
    """
    from ._page import report_page

    options = ReportOptions.of(results, alpha, diagram, parts, label, percent)
    _check_models(models)
    if separation not in (None, True, False):
        raise TypeError(f"separation must be True, False or None, not {separation!r}.")
    if separation and not isinstance(results, DirichletKernelDiscriminantResults):
        raise ValueError("separation is about a discriminant's classes. Leave it out.")
    has_masses = sample_of(results).weights is not None
    options = options._replace(separation=has_masses if separation is None else bool(separation))
    check_destination(path)
    summary = cast(Report, results.summary(alpha=alpha))
    notes = [notes] if isinstance(notes, str) else notes
    _write(path, report_page(results, summary, title, notes, options, models))
    return summary


@with_progress
def save_figures(
    results: Fitted,
    folder: FilePath,
    format: FigureFormat = "pdf",
    *,
    width: float | None = None,
    alpha: float = 0.05,
    label: Hashable = None,
    models: Sequence[ParametricTrompResults] = (),
    diagram: DiagramLike | None = None,
    parts: DiagramParts | None = None,
    percent: bool = False,
) -> list[Path]:
    """Write each figure of `save_report` to a file of its own, such as ``density.pdf``.

    Parameters
    ----------
    results, alpha, label, models, diagram, parts, percent
        As in `save_report`.
    folder
        It is made if need be. Files of the same names are replaced, once all figures are drawn.
    format : {"pdf", "svg", "png"}
        A PNG has 300 dots per inch.
    width : float, optional
        In millimetres, from 80 to 300: about 85 for one column of a journal, and 180 for two.
        Each figure is laid out for that width, with text of the size at which it is to be printed.

    Returns
    -------
    list of Path
        The files, the main figure first.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> res = dk.DirichletKernelDensity([0.2, 0.3, 0.35, 0.4, 0.6]).fit(0.05)
    >>> with TemporaryDirectory() as folder:
    ...     [file.name for file in dk.save_figures(res, folder, "svg")]
    ['density.svg', 'regimes.svg']
    """
    from ._figures import model_pictures, pictures

    options, place = ReportOptions.of(results, alpha, diagram, parts, label, percent), Path(folder)
    _check_models(models)
    check_choice("format", format, get_args(FigureFormat))
    options = options._replace(width=None if width is None else _inches(width))
    if (place := place.expanduser()).exists() and not place.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give a folder for the figures.")
    drawn = chain(pictures(results, options), model_pictures(models, options))
    files = {}
    for picture in drawn:
        files[place / f"{picture.name}.{format}"] = picture.for_print(format)
        for doubt in picture.doubts:
            warn(doubt, IntervalWarning)
    place.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        _write(path, content)
    return list(files)


@with_progress
def save_rows(
    results: Fitted,
    rows: TableLike,
    path: FilePath | None,
    *,
    unknowns: bool = False,
    alpha: float = 0.05,
    diagram: DiagramLike | None = None,
    parts: DiagramParts | None = None,
) -> pd.DataFrame:
    """Write a CSV table of the data's rows, each with its results.

    A density adds ``density``, ``ci_lower``, ``ci_upper`` and ``atypicality``; a discriminant each
    class's ``probability`` and ``predicted``; a regression ``fitted`` and ``residual``; a Tromp
    curve ``partition``, any band, and ``corrected``; and a diagram ``field``.

    Parameters
    ----------
    results, alpha, diagram, parts
        As in `save_report`.
    rows : DataFrame
        The table that was fitted, with any covariates. Its index and all its columns are kept.
        For a curve, the column of the property's name is read, or failing that the first.
    path
        The file, which is replaced only once the new table is complete. Text that a spreadsheet
        would run as a formula gets a leading apostrophe. With None, nothing is written.
    unknowns : bool
        Whether `rows` are new samples. A discriminant then also adds the ``set`` of classes that
        cannot be ruled out, each class's ``atypicality``, and whether a sample is ``unlike every
        class``. A regression adds the columns of ``summary_frame`` in place of its own. A fit
        that imputes adds the number of ``parts not measured``. For a curve, they are what
        ``predict_products`` returned.

    Returns
    -------
    DataFrame
        The table, without those apostrophes.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> rocks = dk.datasets.load_afm().data
    >>> res = dk.DirichletKernelDensity(rocks).fit(0.02)
    >>> with TemporaryDirectory() as folder:
    ...     list(dk.save_rows(res, rocks, f"{folder}/rows.csv", diagram="afm"))[1:]
    ['A', 'F', 'M', 'density', 'ci_lower', 'ci_upper', 'atypicality', 'field']
    """
    options = ReportOptions.of(results, alpha, diagram, parts)
    if path is not None:
        check_destination(path)
    tabulate = unknowns_table if unknowns else rows_table
    with warning_once():
        table = tabulate(results, pd.DataFrame(as_pandas(rows, "rows")), options)
    if path is not None:
        _write(path, frame_csv(table))
    return table


def _inches(width: float) -> float:
    if not (is_number(width) and _WIDTHS[0] <= width <= _WIDTHS[1]):
        raise ValueError(
            f"{called('width')} must be from {_WIDTHS[0]} to {_WIDTHS[1]} millimetres, not "
            f"{width!r}. One column of a journal is about 85, and two are 180."
        )
    return width / 25.4


def _check_models(models: Sequence[ParametricTrompResults]) -> None:
    if not all(isinstance(model, ParametricTrompResults) for model in models):
        raise TypeError(f"models must be a list of what curve.parametric returns, not {models!r}.")


def _write(path: FilePath, content: str | bytes) -> None:
    with atomic_write(path) as file:
        file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
