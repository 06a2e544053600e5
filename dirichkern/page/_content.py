"""The page: the main figure and what was found, then the other figures, then the tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dirichkern._version import __version__
from dirichkern.density import DirichletKernelDensityResults
from dirichkern.discriminant import DirichletKernelDiscriminantResults
from dirichkern.page._cautions import cautions
from dirichkern.page._figures import Picture, model_pictures, pictures
from dirichkern.page._findings import findings
from dirichkern.page._html import figure_html, list_html, opening_html, page
from dirichkern.page._options import Fitted, Options
from dirichkern.page._unusual import unusual_html
from dirichkern.regression import DirichletKernelRegressionResults
from dirichkern.report import Report, TextTable, frame_table, number, percent
from dirichkern.separation import ParametricTrompResults


def report_page(
    result: Fitted,
    summary: Report,
    title: str,
    notes: Sequence[str],
    options: Options,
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


def _fields(fields: pd.DataFrame | None, options: Options) -> str:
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
