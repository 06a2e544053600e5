"""The self-contained HTML page: the main figure and what was found, then figures and tables."""

import base64
import html
import re
import textwrap
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest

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
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.regression import DirichletKernelRegressionResults
from dirichkern.models.tromp import ParametricTrompResults
from dirichkern.runtime import counted
from ._figures import Picture, model_pictures, pictures
from ._findings import findings
from ._options import Fitted, ReportOptions
from ._unusual import unusual_rows

_LISTED = 10
# The opening has room for this many notes, of this many characters.
_NOTES, _LENGTH = 4, 240
_TABLE = re.compile("<table.*?</table>", re.DOTALL)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem; }
h1, p, li, figcaption, footer { overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #ccc; break-after: avoid; }
.opening h2 { margin-top: 1.2rem; }
.table { overflow-x: auto; margin: 1.5rem 0; break-inside: avoid; }
table { border-collapse: collapse; min-width: min(100%, 36rem);
        font-size: clamp(0.7rem, 140vw / var(--characters), 0.92rem);
        font-variant-numeric: tabular-nums; border-block: 2px solid #444; }
caption { font-weight: 600; text-align: left; padding-bottom: 0.3rem; }
th, td { padding: 0.2em 0.5em; }
th { font-weight: 600; }
td { white-space: nowrap; }
tr:nth-child(even) { background: #f4f5f7; }
ul, ol { padding-left: 1.4rem; }
li { margin: 0.25rem 0; }
figure { margin: 1rem 0; text-align: center; break-inside: avoid; }
img { max-width: 100%; max-height: 36rem; }
.wide img { max-height: 60rem; }
figcaption, footer { color: #555; font-size: 0.9rem; }
footer { margin-top: 3rem; }
@media screen and (min-width: 60rem) {
  .opening { display: grid; grid-template-columns: 6fr 5fr; gap: 2rem; }
  figure:not(.wide) { display: inline-block; width: 48%; margin: 1rem 1%; vertical-align: top; }
  .opening figure:not(.wide) { width: auto; margin: 1rem 0; }
}
@media print {
  body { font-size: 10pt; margin: 0; padding: 0; }
  img { max-height: 10cm; }
  .wide img { max-height: 20cm; }
  .table { overflow: visible; }
  table { font-size: min(9pt, 140vw / var(--characters)); }
  td { white-space: normal; }
}
"""


def report_page(
    result: Fitted,
    summary: Report,
    title: str,
    notes: Sequence[str],
    options: ReportOptions,
    models: Sequence[ParametricTrompResults],
) -> str:
    """Return the page for a density, discriminant or regression, or a curve with its `models`."""
    options = options._replace(doubted=bool(summary.topics.get("doubt")))
    main, *others = map(_embedded, pictures(result, options))
    fields, sections = None, [("More figures", "".join(others))]
    if isinstance(result, DirichletKernelDensityResults):
        if options.diagram:
            fields = result.field_shares(options.diagram, options.parts, alpha=options.alpha)
        sections += [("Fields", _fields(fields, options)), ("Unusual rows", unusual_html(result))]
    if isinstance(result, DirichletKernelDiscriminantResults):
        sections += [
            ("Fields", _fields_by_class(result, options) if options.diagram else ""),
            ("The parts that tell the classes apart", _parts(result) if result.k_parts > 3 else ""),
            ("The separation", _balance(result)) if options.separation else _means(result),
        ]
    # Each warning stands once: in the opening, or else with the summary.
    main_cautions = cautions(result, summary, notes)
    rest = [warning for warning in summary.warnings if warning not in main_cautions]
    quiet = Report(summary.tables, summary.notes, rest, summary.frames)
    sections += [("Summary", quiet.as_html()), ("Diagnostics", _diagnostics(result, summary))]
    for model, picture in zip(models, model_pictures(models, options), strict=True):
        tables = model.summary(options.alpha).as_html()
        sections.append(("Parametric model", _embedded(picture) + tables))
    sections.append(
        ("About the data", list_html([note for note in notes if note not in summary.warnings]))
    )
    found = findings(result, summary, fields, options)
    opening = opening_html(main, found, main_cautions)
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


def _fields_by_class(result: DirichletKernelDiscriminantResults, options: ReportOptions) -> str:
    assert options.diagram is not None
    shares = result.field_shares(options.diagram, options.parts, alpha=options.alpha)
    cells = [
        "" if np.isnan(row[0]) else "{} ({} to {})".format(*map(percent, row))
        for row in shares.to_numpy()
    ]
    by_class = np.reshape(cells, (len(result.classes), -1))
    fields = shares.index.get_level_values("field")
    rows = [[name, *row] for name, row in zip(fields, by_class.T.tolist(), strict=False)]
    title = f"The share of each class in each field, with {options.level} confidence intervals"
    return TextTable(rows, ["field", *result.classes], title).as_html()


def _means(result: DirichletKernelDiscriminantResults) -> tuple[str, str]:
    title = "The mean composition of each class"
    return "The classes", frame_table(result.separation().grades, title, "class", 3).as_html()


def unusual_html(result: DirichletKernelDensityResults) -> str:
    """Return the rows with the highest atypicality, by their labels."""
    tables, notes = unusual_rows(result)
    return "".join(table.as_html() for table in tables) + list_html(notes)


def _parts(result: DirichletKernelDiscriminantResults) -> str:
    best = result.best_triangles(_LISTED)
    names = [", ".join(map(str, parts)) for parts in best.pop("parts")]
    shown = best.set_axis(names).set_axis(["observations", "accuracy", "Brier score"], axis=1)
    tables = (
        frame_table(result.rank_parts(), "The parts, the most useful first", "part", 3),
        frame_table(shown, "The best triangles", "parts", 3),
    )
    notes = [
        "A part's importance is how much it lowers the held-out Brier score, on average, when it "
        "is added to two other parts.",
        f"{counted(best.attrs['n_tried'], 'triangle')} were scored, and the best of many is "
        "flattered by its score. For these scores each part is divided by its mean. The figures "
        "are fitted to the parts as drawn, so their accuracy can differ.",
    ]
    return "".join(table.as_html() for table in tables) + list_html(notes)


def _diagnostics(result: Fitted, summary: Report) -> str:
    if isinstance(result, DirichletKernelRegressionResults):
        return _residuals(result)
    return _points(summary.frames) if "diagnostics" in summary.frames else ""


def _points(frames: dict[str, pd.DataFrame]) -> str:
    found, limits = frames["diagnostics"], frames["adaptive"].to_numpy()
    shown = pd.DataFrame(
        {
            "adaptive interval": [f"{number(a, 3)} to {number(b, 3)}" for a, b in limits],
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


def cautions(result: Fitted, summary: Report, notes: Sequence[str]) -> list[str]:
    """Return the summary's warnings, what was done to the rows, and the first of the `notes`."""
    sample = sample_of(result)
    # Of three parts or more, the opening quotes no robust interval.
    found = [
        w for w in summary.warnings if sample.k_parts == 2 or w != summary.topics.get("robust")
    ]
    found += [note for note in left_out_notes(sample) if note in summary.notes]
    if sample.has_gaps:
        rows = sample.rows().count[~sample.measured()].sum()
        found.append(
            f"Gaps in {counted(rows, 'row')} were filled from the other parts, which is wrong for "
            "values below a detection limit. Only measured values are plotted."
        )
    if isinstance(result, CompositionResults) and zeros_entry(sample) == "replaced":
        at = (sample.shares == 0).any(axis=1)
        rows = at.sum() if sample.counts is None else sample.counts[at].sum()
        found.append(f"Zeros in {counted(rows, 'row')} were replaced by a small share.")
    # The command passes on, as a note, any warning that the fit gave.
    others = [note for note in notes if note not in summary.warnings]
    shortened = partial(textwrap.shorten, width=_LENGTH, placeholder=' [...] See "About the data".')
    found += [shortened(note[: 2 * _LENGTH]) for note in others[:_NOTES]]
    if len(others) > _NOTES:
        found.append(f'See "About the data" for {counted(len(others) - _NOTES, "more note")}.')
    return found


def figure_html(png: bytes, caption: str, wide: bool = False) -> str:
    """Return a picture, embedded, with its caption."""
    source, text = base64.b64encode(png).decode("ascii"), html.escape(caption)
    image = f'<img alt="{text}" src="data:image/png;base64,{source}">'
    start = '<figure class="wide">' if wide else "<figure>"
    return f"{start}{image}<figcaption>{text}</figcaption></figure>"


def list_html(items: Sequence[str]) -> str:
    """Return plain-text items as a list, or nothing if there are none."""
    listed = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    return listed and f"<ul>{listed}</ul>"


def opening_html(figure: str, found: Sequence[str], cautions: Sequence[str]) -> str:
    """Return the main figure with plain-text paragraphs on the findings, and the cautions."""
    text = "<h2>What was found</h2>" + "".join(f"<p>{html.escape(item)}</p>" for item in found)
    if cautions:
        text += f"<h2>What to keep in mind</h2>{list_html(cautions)}"
    return f'<section class="opening">{figure}<div>{text}</div></section>'


def _boxed(table: re.Match[str]) -> str:
    """Give a table a box that scrolls, and the width by which its type shrinks to fit."""
    rows = (re.findall(r">([^<]*)</t[hd]>", row) for row in table[0].split("<tr>"))
    columns = zip_longest(*rows, fillvalue="")
    width = sum(max(len(html.unescape(cell)) for cell in column) + 2 for column in columns)
    return f'<div class="table" style="--characters: {width}">{table[0]}</div>'


def page(title: str, opening: str, sections: Sequence[tuple[str, str]], footer: str) -> str:
    """Return a whole document. Each section is a plain heading and its HTML, if it has any."""
    body = (
        f"<h2>{html.escape(name)}</h2>\n<section>{_TABLE.sub(_boxed, content)}</section>"
        for name, content in sections
        if content
    )
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{html.escape(title)}</h1>",
            opening,
            *body,
            f"<footer>{html.escape(footer)}</footer>\n</body>\n</html>\n",
        ]
    )
