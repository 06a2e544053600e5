"""What the command's page shows."""

import io
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dirichkern._version import __version__
from dirichkern.density._landmarks import landmarks
from dirichkern.density._views import most_varied
from dirichkern.discriminant._classes import class_position
from dirichkern.plotting._triangle import FIGURE_SIZE
from dirichkern.report._page import figure_html, list_html, page
from dirichkern.report._tables import frame_table, number

_DPI = 130


def report_page(args: Namespace, result: Any, summary: Any, notes: list[str]) -> str:
    """Return the page for a density or, with --by, a discriminant."""
    figures, tables = _discriminant(result, args) if args.by else _density(result, args.alpha)
    if not result.bw_selection.curve.empty:
        figures.append(_figure(result.plot_bandwidth, "The criterion that chose the bandwidth."))
    sections = [("About the data", list_html(notes))] if notes else []
    sections += [
        ("Summary", summary.as_html()),
        ("Diagnostics", tables),
        ("Figures", "".join(figures)),
    ]
    source = Path(args.file).name if args.file else f"the {args.example} example"
    title = f"Classes of {args.by} in {source}" if args.by else f"Density of {source}"
    method = (
        "the Dirichlet kernel of Ouimet & Tolosana-Delgado (2022), doi:10.1016/j.jmva.2021.104832"
    )
    return page(title, sections, f"Made by dirichkern {__version__} with {method}.")


def _figure(draw: Callable[..., Any], caption: str, kind: str = "curve") -> str:
    """Draw on a figure that pyplot does not know, so that no window opens."""
    size = {"curve": (6.4, 4.0), "triangle": FIGURE_SIZE, "matrix": (12, 10.5)}[kind]
    figure = Figure(size, layout="constrained")
    if kind == "matrix":
        draw(fig=figure)
    else:
        draw(ax=figure.add_subplot(projection="ternary" if kind == "triangle" else None))
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    return figure_html(buffer.getvalue(), caption)


def _density(result: Any, alpha: float) -> tuple[list[str], str]:
    kind = "curve" if result.k_parts == 2 else "triangle"
    figures = [_figure(result.plot, "The estimated density, with the observations.", kind)]
    if result.k_parts > 2:
        caption = (
            "Contours that enclose half and 90% of the mass. Each is shaded with the points "
            "whose confidence interval holds its level."
        )
        figures.append(_figure(partial(result.plot_conf_int, alpha=alpha), caption, kind))
    caption = "The standard error, and where the variance is in a boundary regime."
    figures.append(_figure(result.plot_regimes, caption, kind))
    if result.k_parts > 3:
        caption = "Three-part subcompositions: log scale above the diagonal, raw below."
        figures.append(_figure(result.plot_matrix, caption, "matrix"))

    at = landmarks(result._fit)
    found = result.diagnostics(np.asarray(at.nodes)).set_axis(at.index)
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
    return figures, frame_table(shown, "At the summary's points", "point", digits=3).as_html()


def _discriminant(result: Any, args: Namespace) -> tuple[list[str], str]:
    names = [str(label) for label in result.classes]
    label = result.classes[class_position(names, args.label or names[0], "--label")]
    key = result.part_names[most_varied(result._fit.classifier.streams.feed, 1)[0]]
    figures = []
    if result.k_parts > 2:
        draw = partial(result.plot_regions, alpha=args.alpha)
        figures.append(_figure(draw, "The most probable class at each composition.", "triangle"))
        draw = partial(result.plot_tromp_map, label, alpha=args.alpha)
        figures.append(_figure(draw, f"The probability of {label}.", "triangle"))
    if result.k_parts > 3:
        draw = partial(result.plot_tromp_matrix, label, alpha=args.alpha)
        figures.append(_figure(draw, f"The probability of {label} in subcompositions.", "matrix"))
    draw = partial(result.plot_conditional, key)
    figures.append(_figure(draw, f"The probability of each class along {key}."))

    balance = result.separation()
    entropy = (
        f"Given the composition, the class has an entropy of {number(balance.entropy, 3)} bits, "
        f"against {number(balance.feed_entropy, 3)} without it."
    )
    tables = (
        frame_table(balance.grades, "Grades: the mean composition of each class", "class", 3),
        frame_table(balance.recoveries, "Recoveries: where each part goes", "class", 3),
    )
    return figures, "".join(table.as_html() for table in tables) + list_html([entropy])
