"""Evaluating a classifier where a picture needs it, and handing it over."""

import textwrap
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dirichkern.data.simplex import beside, pairs
from dirichkern.diagrams import Look
from dirichkern.display import plotting
from dirichkern.display.plotting import Window
from dirichkern.models.base import Slice
from dirichkern.models.classifier import LabelledSample, LocalClasses
from dirichkern.runtime import cached_property, inexact, progress
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from dirichkern.smoothing.kernel import Nodes
from ._densities import ClassDensity, Difference
from ._fit import View
from ._maps import Plane

# Enough nodes for a smooth line, over a range that is more than rounding.
_LINE_NODES, _LEAST_RANGE = 301, 1e-12


@dataclass(frozen=True, eq=False)
class ClassDrawing:
    """The pictures of three parts that are `shown`."""

    shown: Slice[View]
    data: LabelledSample
    look: Look

    @cached_property
    def window(self) -> Window:
        view = self.shown.view
        x, bw = view.classifier.labelled.rows.x, view.classifier.smoother.bw
        return Window.around(view.names, x, bw, self.look, tails=False)

    def _local(self, s: Nodes) -> LocalClasses:
        return self.shown.view.classifier.local(beside(s, self.shown.codes))

    @cached_property
    def _everywhere(self) -> LocalClasses:
        return self._local(self.window.points)

    def _field(
        self, read: Callable[[LocalClasses], Floats], levels: Floats | float | None = None
    ) -> Floats:
        """Return what `read` gives at the nodes: estimates, or limits to compare with `levels`."""
        classifier = self.shown.view.classifier
        if classifier.is_summed:
            return read(self._everywhere)
        bw = (classifier if levels is None else classifier.smoother).bw
        return self.window.sketched(lambda s: read(self._local(s)), bw, levels)

    def _axes(self, ax: Axes | None, window: Window | None = None) -> Axes:
        return plotting.ternary_axes(ax, window or self.window, self.shown.title)

    def _styles(self, ax: Axes, codes: Iterable[int]) -> dict[int, plotting.ClassStyle]:
        styles = plotting.class_styles(self.data.classes, self.data.used, ax)
        return {code: styles[code] for code in codes}

    @inexact
    def regions(self, ax: Axes | None, alpha: float, show_data: bool) -> Axes:
        window = self.window
        p = self._field(lambda local: local.probabilities)

        def lower_limits(local: LocalClasses) -> Floats:
            return np.column_stack([local.limits(code, alpha)[0] for code in range(p.shape[1])])

        # A lead is sure if the lower limit lies above the mean of the two likeliest classes.
        sure = np.sort(p)[:, -2:].mean(axis=1, keepdims=True)
        lower = np.minimum(self._field(lower_limits, sure), p)
        ax = self._axes(ax)
        styles = self._styles(ax, range(p.shape[1]))
        plotting.draw_regions(ax, window, p, lower, [style.colour for style in styles.values()])
        hatch = plotting.draw_unsupported(ax, window, self._everywhere.support)
        if show_data:
            plotting.draw_classes(ax, *self.shown.view.dots, styles, alpha=0.9)
        handles = []
        for _, colour, marker in styles.values():
            key: list[Line2D | Patch] = [Patch(color=plotting.tint(colour, plotting.SURE_TINT))]
            if show_data:
                key.append(
                    Line2D([], [], color=colour, marker=marker, markersize=3.5, linestyle="")
                )
            handles.append(tuple(key))
        unsure = Patch(color=plotting.tint(plotting.INK, plotting.UNSURE_TINT))
        labels = [*self.data.classes, f"pale: uncertain ({100 * (1 - alpha):g}%)", "no data nearby"]
        plotting.add_keys(ax, [*handles, unsure, hatch], labels)
        return ax

    def densities(
        self,
        ax: Axes | None,
        codes: Sequence[int],
        shares: Floats,
        bw: float | None,
        show_data: bool,
    ) -> Axes:
        view = self.shown.view
        labelled, rule = view.classifier.labelled, view.classifier.metric.rule
        rows = [labelled.rows[labelled.codes == code] for code in codes]
        fits = [ClassDensity.of(each, rule, bw) for each in progress(rows, "classes")]
        bws = [fit.bw for fit in fits if fit is not None] or [view.classifier.bw]
        x = np.vstack([each.x for each in rows])
        if not len(x):
            raise ValueError(
                "Every row of these classes is zero in all three parts. Choose others."
            )
        window = Window.around(view.names, x, float(np.median(bws)), self.look)
        ax, (dots, whose) = self._axes(ax, window), view.dots
        styles = self._styles(ax, codes)
        dotted = [code for code, fit in zip(codes, fits, strict=True) if show_data or fit is None]
        drawn, among = plotting.shown_classes(ax, dots, whose, dotted)
        for code, each, fit in zip(codes, rows, fits, strict=True):
            label, contours = f"{self.data.classes[code]} (too few rows)", None
            if fit is not None:
                # A tight class needs a finer grid than the whole.
                own = Window.around(
                    view.names, each.x, fit.bw, Look(zoom=True, steps=self.look.steps)
                )
                label, values = str(self.data.classes[code]), fit.pdf(own.points)
                levels = own.enclosing(values, *fit.nodes(plotting.MASS_NODES), shares)
                contours = plotting.Contours(values, levels, shares)
            shown = replace(window if fit is None else own, look=Look(label=label))
            points = dots[drawn[code]] if code in drawn else None
            plotting.draw_contours(ax, shown, contours, points, among=among, own=styles[code])
        return ax

    def difference(
        self, ax: Axes | None, compared: Difference, asked: Band, show_data: bool
    ) -> Axes:
        x, names = np.vstack([design.rows.x for design in compared.designs]), self.shown.view.names
        window = Window.around(names, x, compared.bw, self.look)
        ax, band = self._axes(ax, window), compared.band(window.points, asked)
        styles = self._styles(ax, map(self.data.classes.index, compared.labels))
        colours = [style.colour for style in styles.values()]
        filled, keys = plotting.draw_difference(ax, window, *band, colours)
        if show_data:
            plotting.draw_classes(ax, *self.shown.view.dots, styles)
        labels = [textwrap.fill(f"more {label}", 20) for label in compared.labels]
        title = f"{asked.name}\nband leaves out zero"
        plotting.add_keys(ax, keys, labels, title, left=True)
        name = "Density: {} \N{MINUS SIGN} {}".format(*compared.labels)
        plotting.colour_bar(ax, filled, plotting.text(name, 40), ticks=filled.levels)
        return ax

    @inexact
    def partition(
        self, ax: Axes, code: int, alpha: float
    ) -> tuple[ContourSet, list[Line2D | Patch], list[str]]:
        """Draw the map itself. Return its fill, and the keys and names for a legend."""
        p = self._field(lambda local: local.probabilities[:, [code]])[:, 0]
        lower, upper = self._field(lambda local: np.transpose(local.limits(code, alpha)), 0.5).T
        band, support = (np.minimum(lower, p), np.maximum(upper, p)), self._everywhere.support
        filled, keys = plotting.draw_partition(ax, self.window, p, band, support)
        return filled, keys, _keys(alpha)

    def bar_label(self, code: int) -> str:
        return plotting.text(f"Probability of {self.data.classes[code]}", 32)

    def tromp_map(self, ax: Axes | None, code: int, alpha: float, colorbar: bool) -> Axes:
        ax = self._axes(ax)
        filled, keys, names = self.partition(ax, code, alpha)
        plotting.add_keys(ax, keys, names, left=True)
        if colorbar:
            plotting.colour_bar(ax, filled, self.bar_label(code), ticks=[0, 0.5, 1])
        return ax


def tromp_matrix(
    fig: Any,
    panels: Iterable[tuple[int, int, ClassDrawing]],
    size: int,
    code: int,
    alpha: float,
    title: str,
) -> Figure:
    """Draw the Tromp map of each of the `panels`, in a lower triangle."""
    drawings = {(i, j): shown for i, j, shown in panels}
    figure, axes, key = plotting.matrix_axes(fig, list(drawings), size, title)
    for ax, shown in zip(axes, drawings.values(), strict=True):
        plotting.ternary_axes(ax, shown.window, small=True)
        filled, keys, names = shown.partition(ax, code, alpha)
    plotting.level_bar(key, filled, shown.bar_label(code))
    plotting.curve_legend(key, keys, names)
    return figure


@inexact
def conditional(ax: Axes | None, shown: Slice[View], data: LabelledSample) -> Axes:
    """Stack the probabilities of two parts over the range of their data."""
    view = shown.view
    shares = view.classifier.labelled.rows.x[:, 0]
    low, high = (shares.min(), shares.max()) if np.ptp(shares) > _LEAST_RANGE else (0, 1)
    x = np.linspace(low, high, _LINE_NODES)
    local = view.classifier.local(beside(pairs(x), shown.codes))
    name = f"{view.names[0]} (share)"
    ax = plotting.draw_stacked(
        ax, x, local.probabilities, local.supported, data.classes, data.used, name
    )
    plotting.draw_rug(ax, view.dots[0][:, 0])
    plotting.heading(ax, shown.title)
    return ax


def rectangle(ax: Axes | None, plane: Plane, label: Hashable, code: int, alpha: float) -> Axes:
    """Draw the probability of one class against a part and a covariate."""
    local, covariate = plane.local, plane.covariate
    ax = plotting.plain_axes(ax)
    mesh = plotting.Rectangle(plane.shares, plane.values)
    band = local.score_interval(code, alpha)
    filled, keys = plotting.draw_partition(
        ax, mesh, local.probabilities[:, code], band, local.support
    )
    plotting.frame_rectangle(ax, f"{plane.view.names[0]} (share)", covariate.name, covariate.log)
    plotting.curve_legend(ax, keys, _keys(alpha), loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    name = plotting.text(f"Probability of {label}", 32)
    plotting.colour_bar(ax, filled, name, ticks=[0, 0.5, 1])
    return ax


def _keys(alpha: float) -> list[str]:
    return ["cut line", f"{Band(alpha).name} band", "no data nearby"]
