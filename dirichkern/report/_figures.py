"""The figures of each model, the main one first."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.transforms import Bbox

from dirichkern.display.plotting import FIGURE_SIZE, PrintableFigure
from dirichkern.models.density import DirichletKernelDensityResults
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.regression import DirichletKernelRegressionResults
from dirichkern.models.tromp import ParametricTrompResults, TrompCurveResults, has_bypass
from dirichkern.runtime import IntervalWarning, announce, held_back
from dirichkern.typing import FigureFormat
from ._options import Fitted, ReportOptions

# Sharp at the page's width without swelling its file, and what journals ask of a picture.
_PAGE_DPI, _PRINT_DPI = 130, 300
# A layout engine takes as long as the drawing and still cuts a triangle's labels off. So a triangle
# stands in the middle of a larger sheet, at this left, bottom, width and height, and is cut out.
_MIDDLE, _MARGIN_PIXELS = (0.25, 0.25, 0.5, 0.55), 8
_SIZES = {
    "curve": (6.4, 4.0),
    "triangle": (1.75 * FIGURE_SIZE[0], 1.45 * FIGURE_SIZE[1]),
    "matrix": (11, 10),
}
# At a given width: the height of a curve's axes over their width and, in inches, the blank edge and
# the spare height of the sheet from which the figure is cut.
_CURVE, _EDGE, _SPARE = 0.64, 0.03, 10
_SEE_CAUTIONS = 'The band may be too narrow: see "What to keep in mind".'
# A key part and four others make six triangles.
_MATRIX_PARTS = 5
# Without dates and random keys the same fit gives the same file.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {"Software": None}}


class Picture(NamedTuple):
    """A drawn figure, with the stem of its file's name, and any `doubts` about its band."""

    name: str
    caption: str
    figure: Figure
    doubts: list[str]
    #: In inches, if the figure was drawn for one.
    width: float | None = None

    def for_page(self) -> bytes:
        """Return a PNG without blank margins. This draws once, where `savefig` draws twice."""
        announce(f"drawing {self.name}")
        canvas, buffer = FigureCanvasAgg(self.figure), io.BytesIO()
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        colours = pixels.view(np.uint32)[..., 0]
        inked = colours != colours[0, 0]
        rows, columns = (np.flatnonzero(inked.any(axis=axis))[[0, -1]] for axis in (1, 0))
        if inked[[0, -1]].any() or inked[:, [0, -1]].any():
            # Very long names run off the sheet.
            self.figure.savefig(buffer, format="png", dpi=_PAGE_DPI, bbox_inches="tight")
        else:
            kept = (
                slice(max(a - _MARGIN_PIXELS, 0), b + _MARGIN_PIXELS) for a, b in (rows, columns)
            )
            imsave(buffer, np.ascontiguousarray(pixels[tuple(kept)]), format="png")
        return buffer.getvalue()

    def for_print(self, kind: FigureFormat) -> bytes:
        """Return the contents of a file."""
        announce(f"drawing {self.name}")
        buffer = io.BytesIO()
        box = "tight" if self.width is None else _inked_strip(self.figure)
        with rc_context({"svg.hashsalt": self.name}):
            self.figure.savefig(
                buffer, format=kind, dpi=_PRINT_DPI, bbox_inches=box, metadata=_UNDATED[kind]
            )
        return buffer.getvalue()


def _inked_strip(figure: Any) -> Bbox:
    """Lay a figure out, and return the box of its full width around all that it shows."""
    figure.dpi = _PRINT_DPI
    # Labels move with the axes, so a second pass settles them.
    for _ in range(2):
        figure.get_layout_engine().execute(figure)
    figure.set_layout_engine("none")
    box = figure.get_tightbbox()
    # Names that are too long to fit make the figure wider, and are not cut off.
    left, right = min(box.x0, 0), max(box.x1, figure.get_figwidth())
    return Bbox.from_extents(left, box.y0 - _EDGE, right, box.y1 + _EDGE)


def pictures(result: Fitted, options: ReportOptions) -> Iterator[Picture]:
    """Draw the figures one at a time."""
    if isinstance(result, DirichletKernelDensityResults):
        yield from _density(result, options)
    elif isinstance(result, DirichletKernelRegressionResults):
        yield from _regression(result, options)
    elif isinstance(result, TrompCurveResults):
        if has_bypass(result):
            caption = (
                "The curve without its bypass, with d50c and the quartiles, and the actual one."
            )
            yield _curve("corrected", partial(result.plot, corrected=True), caption, options)
        caption = "The Tromp curve, with its cut point and quartiles."
        yield _curve("curve", partial(result.plot, alpha=options.alpha), caption, options)
    else:
        yield from _discriminant(result, options)
    if not result.bw_selection.curve.empty:
        yield _curve(
            "bandwidth", result.plot_bandwidth, "The criterion that chose the bandwidth.", options
        )


def model_pictures(
    models: Sequence[ParametricTrompResults], options: ReportOptions
) -> Iterator[Picture]:
    """Draw each parametric model of a Tromp curve."""
    for number, model in enumerate(models, 1):
        caption = "The model, the curve and the classes."
        yield _curve(f"model-{number}", partial(model.plot, alpha=options.alpha), caption, options)


def _drawn(
    name: str,
    draw: Callable[..., object],
    caption: str,
    kind: Literal["curve", "triangle", "matrix"],
    options: ReportOptions,
) -> Picture:
    """Draw on a figure that pyplot does not know, so that no window opens."""
    width = options.width
    figure = PrintableFigure(_SIZES[kind] if width is None else (width, width + _SPARE), _PAGE_DPI)
    if width is not None:
        figure.set_layout_engine("compressed", w_pad=_EDGE)
    elif kind != "triangle":
        figure.set_layout_engine("constrained")
    with held_back(IntervalWarning) as doubts:
        if kind == "matrix":
            draw(fig=figure)
        elif kind == "curve":
            draw(ax=figure.add_subplot(box_aspect=width and _CURVE))
        elif width is None:
            draw(ax=figure.add_axes(_MIDDLE, projection="ternary"))
        else:
            draw(ax=figure.add_subplot(projection="ternary"))
    caption = " ".join([caption, *(_SEE_CAUTIONS if options.doubted else d for d in doubts[:1])])
    return Picture(name, caption, figure, doubts[:1], width)


def _curve(name: str, draw: Callable[..., object], caption: str, options: ReportOptions) -> Picture:
    return _drawn(name, draw, caption, "curve", options)


def _triangle(
    name: str, draw: Callable[..., object], caption: str, options: ReportOptions
) -> Picture:
    draw = partial(draw, parts=options.parts, diagram=options.diagram, percent=options.percent)
    return _drawn(name, draw, caption, "triangle", options)


def _density(result: DirichletKernelDensityResults, options: ReportOptions) -> Iterator[Picture]:
    shown = partial(_triangle if result.k_parts > 2 else _curve, options=options)
    caption = "The estimated density, with the observations."
    if options.diagram and options.diagram.source:
        caption += f" Fields after {options.diagram.source}."
    # Unlike `plot`, this takes the level of the band.
    curve = partial(result.plot_conf_int, alpha=options.alpha, method="robust", show_data=True)
    yield shown("density", result.plot if result.k_parts > 2 else curve, caption)
    if result.k_parts > 2:
        caption = (
            "Contours that enclose half and 90% of the mass. Each is shaded with the points "
            "whose adaptive confidence interval holds its level. That interval assumes that no "
            "tight cluster lies unseen, far from the data."
        )
        yield shown("band", partial(result.plot_conf_int, alpha=options.alpha), caption)
    if np.isnan(result.bw):
        return
    caption = "The standard error, and where the variance is in a boundary regime."
    yield shown("regimes", result.plot_regimes, caption)
    if result.k_parts > 3:
        caption = "Three-part subcompositions, on one scale."
        draw = partial(result.plot_matrix, percent=options.percent)
        yield _drawn("matrix", draw, caption, "matrix", options)


def _discriminant(
    result: DirichletKernelDiscriminantResults, options: ReportOptions
) -> Iterator[Picture]:
    alpha, label = options.alpha, options.label
    if result.k_parts > 2:
        draw = partial(result.plot_regions, alpha=alpha)
        caption = "The most probable class at each composition, paler where its lead is uncertain."
        yield _triangle("classes", draw, caption, options)
        draw = partial(result.plot_tromp_map, label, alpha=alpha)
        yield _triangle("probability", draw, f"The probability of {label}.", options)
    key, chosen = None, "the part that varies most"
    if result.k_parts > 3:
        (key, *others), chosen = result.rank_parts().index[:_MATRIX_PARTS], "the most useful part"
        grid = partial(
            result.plot_tromp_matrix, label, key, others, alpha=alpha, percent=options.percent
        )
        yield _drawn(
            "matrix", grid, f"The probability of {label} in subcompositions.", "matrix", options
        )
    caption = f"The probability of each class along {chosen}."
    yield _curve("conditional", partial(result.plot_conditional, key), caption, options)
    if hasattr(result, "members"):
        caption = "How often a class was the true one, against the probability that it was given."
        yield _curve("calibration", partial(result.plot_calibration, alpha=alpha), caption, options)
    for number, (name, bw) in enumerate(result.covariate_bw.items(), 1):
        if np.isfinite(bw):
            # A category makes no axis.
            with suppress(ValueError):
                plane = partial(result.plot_covariate_map, label, None, name, alpha=alpha)
                caption = f"The probability of {label} against {name}."
                yield _curve(f"covariate-{number}", plane, caption, options)


def _regression(
    result: DirichletKernelRegressionResults, options: ReportOptions
) -> Iterator[Picture]:
    bands = partial(result.plot_conf_int, alpha=options.alpha)
    if result.k_parts == 2:
        yield _curve(
            "response", bands, "The mean response, with its band and the observations.", options
        )
    else:
        caption = "The mean response, with the observations."
        yield _triangle("response", result.plot, caption, options)
        caption = "Contours, each shaded with the points whose confidence interval holds its level."
        yield _triangle("band", bands, caption, options)
    yield _curve(
        "residuals", result.plot_residuals, "The errors of the held-out predictions.", options
    )
