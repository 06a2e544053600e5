"""The page: the main figure and what was found, then the other figures, then the tables."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dirichkern._version import __version__
from dirichkern.display.summary import (
    Report,
    TextTable,
    frame_table,
    left_out_notes,
    number,
    percent,
    zeros_entry,
)
from dirichkern.models.base import CompositionResults, sample_of
from dirichkern.models.density import DirichletKernelDensityResults
from dirichkern.models.density.plain import UNUSUAL
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.regression import DirichletKernelRegressionResults
from dirichkern.models.tromp import ParametricTrompResults
from dirichkern.runtime import counted, inexact
from ._figures import Picture, model_pictures, pictures
from ._findings import findings
from ._html import figure_html, list_html, opening_html, page
from ._options import Fitted, ReportOptions

_LISTED = 10
# A warning says what is wrong, then why that matters, and only then what to type.
_SENTENCES = 2
# The opening has room for this many notes, of this many characters.
_NOTES, _LENGTH = 4, 240


def report_page(
    result: Fitted,
    summary: Report,
    title: str,
    notes: Sequence[str],
    options: ReportOptions,
    models: Sequence[ParametricTrompResults],
) -> str:
    """Return the page for a density, discriminant or regression, or a curve with its `models`."""
    main, *others = map(_embedded, pictures(result, options))
    fields, sections = None, [("More figures", "".join(others))]
    if isinstance(result, DirichletKernelDensityResults):
        if options.diagram:
            fields = result.field_shares(options.diagram, options.parts, alpha=options.alpha)
        sections += [("Fields", _fields(fields, options)), ("Unusual rows", unusual_html(result))]
    sections += [("Summary", summary.as_html()), ("Diagnostics", _diagnostics(result, summary))]
    for model, picture in zip(models, model_pictures(models, options.alpha), strict=True):
        tables = model.summary(options.alpha).as_html()
        sections.append(("Parametric model", _embedded(picture) + tables))
    sections.append(("About the data", list_html(notes)))
    found = findings(result, summary, fields, options)
    opening = opening_html(main, found, cautions(result, summary, notes))
    method = (
        "the Dirichlet kernel of Ouimet & Tolosana-Delgado (2022), doi:10.1016/j.jmva.2021.104832"
    )
    return page(title, opening, sections, f"Made by dirichkern {__version__} with {method}.")


def _embedded(picture: Picture) -> str:
    return figure_html(picture.for_page(), picture.caption, wide=picture.name == "matrix")


def _fields(fields: pd.DataFrame | None, options: ReportOptions) -> str:
    if fields is None:
        return ""
    fields = fields[["observed", "ci_lower", "ci_upper", "probability"]]
    rows = [[name, *map(percent, shares)] for name, *shares in fields.itertuples(name=None)]
    header = ["field", "observed", "[lower", "upper]", "smoothed"]
    title = f"The share of each field, with {options.level} confidence intervals"
    return TextTable(rows, header, title).as_html()


def _diagnostics(result: Fitted, summary: Report) -> str:
    if isinstance(result, DirichletKernelDiscriminantResults):
        return _balance(result)
    if isinstance(result, DirichletKernelRegressionResults):
        return _residuals(result)
    return _points(summary.frames["diagnostics"]) if "diagnostics" in summary.frames else ""


def _points(found: pd.DataFrame) -> str:
    shown = pd.DataFrame(
        {
            "regime": found["regime"],
            "boundary parts": [", ".join(map(str, names)) for names in found["boundary_parts"]],
            "local observations": found["local_nobs"],
            "bias": found["bias"],
            "bias / std err": found["bias_over_se"],
            "local bandwidth": found["local_bw"],
            "in Theorem 4's region": np.where(found["in_uniform_region"], "yes", "no"),
        }
    )
    return frame_table(shown, "At the summary's points", "point", digits=3).as_html()


def _balance(result: DirichletKernelDiscriminantResults) -> str:
    balance = result.separation()
    entropy = (
        f"Given the composition, the class has an entropy of {number(balance.entropy, 3)} bits, "
        f"against {number(balance.feed_entropy, 3)} without it."
    )
    tables = (
        frame_table(balance.grades, "Grades: the mean composition of each class", "class", 3),
        frame_table(balance.recoveries, "Recoveries: where each part goes", "class", 3),
    )
    return "".join(table.as_html() for table in tables) + list_html([entropy])


def _residuals(result: DirichletKernelRegressionResults) -> str:
    quantiles = result.resid.quantile([0, 0.25, 0.5, 0.75, 1]).to_numpy()
    names = ["least", "lower quartile", "median", "upper quartile", "greatest"]
    table = pd.DataFrame([quantiles], ["residual"], names)
    return frame_table(table, "Observed less fitted, over the rows", "", 3).as_html()


@inexact
def unusual_html(result: DirichletKernelDensityResults) -> str:
    """Return the rows with the highest atypicality, by their labels."""
    try:
        values = result.atypicality()
    except ValueError as error:
        return list_html([str(error)])
    rows = [[label, f"{value:.4f}"] for label, value in values.nlargest(_LISTED).items()]
    heading = "row" if values.index.name is None else values.index.name
    table = TextTable(rows, [heading, "atypicality"], "The most unusual rows")
    high = (values > UNUSUAL).sum()
    notes = [
        "A row's atypicality is the share of the mass that has a higher density, in an estimate "
        "made without that row. A high value is a reason to check a row, not to drop it.",
        f"It is above {UNUSUAL} for {high:,} of {counted(len(values), 'row')}. About "
        f"{1 - UNUSUAL:.0%} of ordinary rows are that high.",
    ]
    return table.as_html() + list_html(notes)


def cautions(result: Fitted, summary: Report, notes: Sequence[str]) -> list[str]:
    """Return the summary's warnings, what was done to the rows, and the first of the `notes`."""
    sample = sample_of(result)
    found = [_opening(warning, _SENTENCES) for warning in summary.warnings]
    found += [note for note in left_out_notes(sample) if note in summary.notes]
    if isinstance(result, CompositionResults) and zeros_entry(sample) == "replaced":
        at = ~sample.x.all(axis=1)
        rows = at.sum() if sample.counts is None else sample.counts[at].sum()
        found.append(f"Zeros in {counted(rows, 'row')} were replaced by a small share.")
    # The command passes on, as a note, any warning that the fit gave.
    said = {_opening(warning, 1) for warning in found}
    others = [note for note in notes if _opening(note, 1) not in said]
    found += [textwrap.shorten(note[: 2 * _LENGTH], _LENGTH) for note in others[:_NOTES]]
    if len(others) > _NOTES:
        found.append(f'See "About the data" for {counted(len(others) - _NOTES, "more note")}.')
    return found


def _opening(text: str, sentences: int) -> str:
    return " ".join(re.split(r"(?<=\.) (?=[A-Z][a-z]* )", text)[:sentences])
