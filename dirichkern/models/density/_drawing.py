"""Evaluating a two- or three-part density where a picture needs it, and handing it over."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from dirichkern.data.frames import check_probabilities
from dirichkern.data.simplex import Marks, pairs
from dirichkern.diagrams import Look
from dirichkern.display import plotting
from dirichkern.display.plotting import Window
from dirichkern.runtime import cached_property, inexact
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.smoothing.inference import Band, unseen_mass
from dirichkern.smoothing.kernel import Nodes, log_estimate, summands
from dirichkern.smoothing.theory import BOUNDARY_RATIO
from dirichkern.typing import IntervalMethod
from ._inference import Inference
from .plain import Density, hdr_levels

# Enough for a smooth line, and as many decades as a triangle's log levels span.
_LINE_NODES, _LOG_RANGE = 401, 1e4
# At a pole the adaptive limit would flatten a curve, so the axis ends this far above the robust.
_HEADROOM = 1.5
_PANELS = 13.4, 5.8


@dataclass(frozen=True, eq=False)
class DensityDrawing:
    """The pictures of `fit`, with bands by one `method`. `title` says which parts these are."""

    fit: Density
    title: str
    look: Look
    method: IntervalMethod

    @property
    def k_parts(self) -> int:
        return self.fit.data.sample.k_parts

    @property
    def names(self) -> tuple[Hashable, ...]:
        return self.fit.data.sample.layout.names

    @cached_property
    def window(self) -> Window:
        return Window.around(self.names, self.fit.data.rows.x, self._bws, self.look)

    @property
    def _bws(self) -> Floats | float:
        """The bandwidth or, after a rescaling, what makes a kernel as wide in each part."""
        own, seen = self.fit.data.raw, self.fit.kernel_data.raw
        if own is seen:
            return self.fit.bw
        return np.asarray(self.fit.bw * (own.w @ own.x) / (seen.w @ seen.x).clip(TINY))

    @inexact
    def density(self) -> Floats:
        return np.exp(self.fit.log_pdf(self.window.points))

    def _mass_nodes(self) -> tuple[Floats, Floats]:
        return self.fit.nodes(plotting.MASS_NODES)

    @inexact
    def mass_levels(self, values: Floats) -> Floats:
        """Return the levels of `values` above which the usual shares of the mass lie."""
        s, masses = self._mass_nodes()
        if not masses.any():
            return np.zeros(len(plotting.MASS_SHARES))
        return self.window.enclosing(values, s, masses, plotting.MASS_SHARES)

    def _levels(self, values: Floats) -> tuple[Floats, tuple[float, ...]]:
        """Return the default levels, and the shares of the mass that they enclose, if they do."""
        if plotting.has_relief(levels := self.mass_levels(values)):
            return levels, plotting.MASS_SHARES
        return self._even_levels(values), ()

    def _even_levels(self, values: Floats) -> Floats:
        return plotting.fill_levels(values)

    def _inference(self, nodes: Nodes) -> Inference:
        return Inference.at(self.fit, nodes, self.method)

    def _axes(self, ax: Axes | None, show_data: bool) -> Axes:
        ax = plotting.ternary_axes(ax, self.window, self.title)
        if show_data:
            plotting.draw_points(ax, self.fit.data.dots)
        return ax

    def _assumption(self, ax: Axes, band: Band) -> None:
        """Say under `ax` what the band takes for granted, if anything."""
        if self.method == "adaptive":
            mass = float(f"{100 * unseen_mass(self.fit.data.design, band.alpha):.2g}")
            whose = "" if self.look.label is None else plotting.text(f" of {self.look.label}")
            plotting.footnote(ax, "Adaptive intervals assume no tight cluster far from the data.")
            unseen = f"Up to about {mass:g}% of the mass{whose} could lie there unseen."
            plotting.footnote(ax, unseen)

    def filled(self, ax: Axes | None, marks: Marks, log: bool, bar: bool) -> Axes:
        values = self.density()
        shares: tuple[float, ...] = ()
        if marks.levels is not None:
            levels = plotting.check_levels(marks.levels, 2)
        elif log:
            levels = plotting.fill_levels(values, log)
        else:
            levels, shares = self._levels(values)
        ax = self._axes(ax, marks.data)
        extend: Final = "max" if shares else None
        artist = plotting.draw_filled(ax, self.window, values, levels, marks.cmap, extend)
        if bar:
            plotting.level_bar(ax, artist, "Density", shares)
        return ax

    @inexact
    def contours(self, ax: Axes | None, marks: Marks, shares: ArrayLike, band: Band | None) -> Axes:
        if marks.levels is None:
            enclosed, levels = check_probabilities(shares), hdr_levels(self.fit, shares)
        else:
            enclosed, levels = None, plotting.check_levels(marks.levels, 1)
        inference = self._inference(self.window.points)
        values = inference.predicted if band else self.density()
        contours = plotting.Contours(values, levels, enclosed, band and inference.interval(band))
        ax, rows = self._axes(ax, False), self.fit.data.dots if marks.data else None
        title = f"Density contours with\n{band.name} bands" if band else "Density contours"
        plotting.draw_contours(ax, self.window, contours, rows, title, marks.cmap)
        if band:
            self._assumption(ax, band)
        return ax

    @inexact
    def panels(self, axes: Any, marks: Marks, band: Band) -> NDArray[np.object_]:
        if axes is not None and np.shape(axes) != (3,):
            raise TypeError("With kind='panels', ax must be three ternary axes, or None.")
        inference = self._inference(self.window.points)
        lower, upper = inference.interval(band)
        if marks.levels is None:
            levels, shares = self._levels(inference.predicted)
            levels = levels if shares else self._even_levels(upper)
        else:
            levels, shares = plotting.check_levels(marks.levels, 2), ()
        if axes is None:
            fig = plotting.new_figure(_PANELS, compress=True)
            axes = fig.subplots(1, 3, subplot_kw={"projection": "ternary"})
            fig.suptitle("; ".join(filter(None, [f"{band.name} intervals", self.title])))
        fields = {"Lower limit": lower, "Estimate": inference.predicted, "Upper limit": upper}
        extend = "max" if shares else plotting.extension(np.array(list(fields.values())), levels)
        for ax, (title, values) in zip(axes, fields.items(), strict=True):
            replace(self, title="")._axes(ax, marks.data).set_title(title, pad=30, size="medium")
            artist = plotting.draw_filled(ax, self.window, values, levels, None, extend)
        plotting.level_bar(axes[1], artist, "Density", shares)
        self._assumption(axes[1], band)
        return np.array(axes, dtype=object)

    @inexact
    def regimes(self, ax: Axes | None) -> Axes:
        local = (at := self._inference(self.window.points)).local
        rows = summands(local.points, local.design.rows, local.bw)
        se = local.limit_se_for(log_estimate(local.points, rows, local.bw)) * at.jacobian
        ax = self._axes(ax, False)
        levels = plotting.rounded_levels(self.mass_levels(se), se)
        artist = plotting.draw_filled(ax, self.window, se, levels)
        plotting.level_bar(ax, artist, "Standard error")
        plotting.draw_regimes(ax, self.window, local.s, BOUNDARY_RATIO * local.bw)
        return ax

    def _line(self) -> Floats:
        """Return two-part points over the whole range, or around the data."""
        lows = plotting.zoomed(self.fit.data.rows.x, self._bws, self.look.zoom)
        return pairs(np.linspace(lows[0], 1 - lows[1], _LINE_NODES))

    @inexact
    def _ribbon(self, ax: Axes | None, x: Floats, s: Floats, band: Band, name: str) -> Axes:
        at, labels = self._inference(s), (name, "Density")
        ax = plotting.plain_axes(ax)
        earlier = (ax.get_xlim(), ax.get_ylim()[1]) if ax.lines else None
        if earlier is not None:
            ax.autoscale(axis="y")
        colour, label = self.look.color or plotting.next_colour(ax), self.look.label
        limits = at.interval(band)
        plotting.draw_ribbon(ax, x, at.predicted, limits, labels, band.name, colour, label)
        if self.method == "adaptive":
            robust = replace(at, method="robust").limits(band)[1]
            top = _HEADROOM * max(robust.max(), at.predicted.max())
            ax.set_ylim(top=min(ax.get_ylim()[1], top))
        if earlier is not None:
            (left, right), top = earlier
            ax.set(xlim=(min(left, x[0]), max(right, x[-1])), ylim=(0, max(top, ax.get_ylim()[1])))
        self._assumption(ax, band)
        return ax

    def curve(self, ax: Axes | None, band: Band, show_data: bool, log: bool = False) -> Axes:
        s = self._line()
        ax = self._ribbon(ax, s[:, 0], s, band, f"{self.names[0]} (share)")
        if log:
            top = ax.get_ylim()[1]
            ax.set(ylim=(top / _LOG_RANGE, 2 * top), yscale="log")
        if show_data:
            colour = ax.lines[-1].get_color() if self.look.overlay else plotting.INK
            plotting.draw_rug(ax, self.fit.data.dots[:, 0], colour)
        if self.look.percent:
            plotting.percent_x(ax)
        plotting.heading(ax, self.title)
        return ax

    @inexact
    def regimes_curve(self, ax: Axes | None) -> Axes:
        at = self._inference(s := self._line())
        edge, se = min(BOUNDARY_RATIO * at.local.bw, 0.5), at.local.limit_se * at.jacobian
        edges = self.fit.kernel_data.restored(pairs(np.array([edge, 1 - edge])))[:, 0]
        ax = plotting.draw_standard_error(ax, s[:, 0], se, edges, f"{self.names[0]} (share)")
        if self.look.percent:
            plotting.percent_x(ax)
        return ax

    def transect(self, ax: Axes | None, share: Floats, line: Floats, band: Band) -> Axes:
        ax = self._ribbon(ax, share, line, band, "Share of the end composition in the mix")
        first, last = (
            ", ".join(f"{name} {share:.2g}" for name, share in zip(self.names, point, strict=True))
            for point in line[[0, -1]]
        )
        plotting.name_ends(ax, first, last)
        return ax


def density_matrix(
    fig: Any,
    panels: Iterable[tuple[int, int, DensityDrawing]],
    size: int,
    title: str,
    cmap: Any,
    log: bool,
) -> Figure:
    """Draw the `panels` on one scale: by decades, or at typical shares of the mass."""
    fields = {(i, j): (shown, shown.density()) for i, j, shown in panels}
    everything = np.hstack([values for _, values in fields.values()])
    if log:
        levels = plotting.fill_levels(everything, log)
    else:
        each = [shown.mass_levels(values) for shown, values in fields.values()]
        levels = plotting.rounded_levels(np.median(each, axis=0), everything)
    extend = plotting.extension(everything, levels)
    figure, axes, key = plotting.matrix_axes(fig, list(fields), size, title)
    for ax, (shown, values) in zip(axes, fields.values(), strict=True):
        plotting.ternary_axes(ax, shown.window, small=True)
        artist = plotting.draw_filled(ax, shown.window, values, levels, cmap, extend)
    plotting.level_bar(key, artist, "Density")
    return figure
