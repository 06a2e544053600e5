"""Evaluating a two- or three-part density where a picture needs it, and handing it over."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from dirichkern.data.frames import check_probabilities
from dirichkern.data.simplex import Points, pairs
from dirichkern.diagrams import Look
from dirichkern.display import plotting
from dirichkern.display.plotting import Window
from dirichkern.runtime import inexact
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import unseen_mass
from dirichkern.smoothing.kernel import Nodes, log_estimate, summands
from dirichkern.smoothing.theory import BOUNDARY_RATIO
from dirichkern.typing import TableLike, Zoom
from ._inference import DensityBand, Inference
from .plain import Estimate, hdr_levels

# Enough for a smooth line, and as many decades as a triangle's log levels span.
_LINE_NODES, _LOG_RANGE = 401, 1e4
# At a pole the adaptive limit would flatten a curve, so the axis ends this far above the robust.
_HEADROOM = 1.5


def _name(band: DensityBand) -> str:
    return plotting.level_name(band.alpha, band.simultaneous)


@dataclass(frozen=True, eq=False)
class DensityDrawing:
    """The pictures of `fit`. `title` says how its parts relate to the user's."""

    fit: Estimate
    title: str
    look: Look = field(default_factory=Look)

    @property
    def k_parts(self) -> int:
        return self.fit.data.sample.k_parts

    @property
    def names(self) -> tuple[Hashable, ...]:
        return self.fit.data.sample.layout.names

    def window(self, zoom: Zoom, steps: int | None) -> Window:
        return Window.around(self.names, self.fit.data.rows.x, self.fit.bw, zoom, steps, self.look)

    @inexact
    def density(self, window: Window) -> Floats:
        return np.exp(self.fit.log_pdf(window.points))

    def _mass_nodes(self) -> tuple[Floats, Floats]:
        return self.fit.nodes(plotting.MASS_NODES)

    @inexact
    def mass_levels(self, window: Window, values: Floats) -> Floats:
        """Return the levels of `values` above which the usual shares of the mass lie."""
        s, masses = self._mass_nodes()
        if not masses.any():
            return np.zeros(len(plotting.MASS_SHARES))
        return window.enclosing(values, s, masses, plotting.MASS_SHARES)

    def _levels(self, window: Window, values: Floats) -> tuple[Floats, tuple[float, ...]]:
        """Return the default levels, and the shares of the mass that they enclose, if they do."""
        if plotting.has_relief(levels := self.mass_levels(window, values)):
            return levels, plotting.MASS_SHARES
        return self._even_levels(values), ()

    def _even_levels(self, values: Floats) -> Floats:
        return plotting.fill_levels(values)

    def _inference(self, nodes: Nodes) -> Inference:
        return Inference(self.fit, Points.of(nodes))

    def _axes(self, ax: Axes | None, window: Window, show_data: bool, title: str = "") -> Axes:
        ax = plotting.ternary_axes(ax, window)
        if title or self.title:
            plotting.heading(ax, title or self.title)
        if show_data:
            plotting.draw_points(ax, self.fit.data.raw.x)
        return ax

    def _assumption(self, ax: Axes, band: DensityBand) -> None:
        """Say under `ax` what the band takes for granted, if anything."""
        if band.method == "adaptive":
            mass = 100 * unseen_mass(self.fit.data.design, band.alpha)
            whose = "" if self.look.label is None else plotting.text(f" of {self.look.label}")
            assumed = "Adaptive intervals assume no tight cluster far from the data."
            unseen = (
                f"Up to about {float(f'{mass:.2g}'):g}% of the mass{whose} could lie there unseen."
            )
            plotting.footnote(ax, assumed)
            plotting.footnote(ax, unseen)

    def filled(
        self,
        ax: Axes | None,
        window: Window,
        log: bool,
        levels: ArrayLike | None,
        show_data: bool,
        bar: bool,
        cmap: Colormap | str | None,
    ) -> Axes:
        values = self.density(window)
        shares: tuple[float, ...] = ()
        if levels is not None:
            levels = plotting.check_levels(levels, 2)
        elif log:
            levels = plotting.fill_levels(values, log)
        else:
            levels, shares = self._levels(window, values)
        ax = self._axes(ax, window, show_data)
        artist = plotting.draw_filled(ax, window, values, levels, cmap, "max" if shares else None)
        if bar:
            plotting.level_bar(ax, artist, "Density", shares)
        return ax

    @inexact
    def contours(
        self,
        ax: Axes | None,
        window: Window,
        levels: ArrayLike | None,
        probabilities: ArrayLike,
        band: DensityBand | None,
        show_data: bool,
        cmap: Colormap | str | None = None,
    ) -> Axes:
        shares = check_probabilities(probabilities) if levels is None else None
        levels = (
            hdr_levels(self.fit, probabilities)
            if levels is None
            else plotting.check_levels(levels, 1)
        )
        inference = self._inference(window.points)
        values = inference.estimate if band else self.density(window)
        contours = plotting.Contours(values, levels, shares, band and inference.interval(*band))
        ax = self._axes(ax, window, False)
        title = f"Density contours with\n{_name(band)} bands" if band else "Density contours"
        rows = self.fit.data.raw.x if show_data else None
        plotting.draw_contours(ax, window, contours, rows, title, cmap)
        if band:
            self._assumption(ax, band)
        return ax

    @inexact
    def panels(
        self,
        axes: Any,
        window: Window,
        levels: ArrayLike | None,
        band: DensityBand,
        show_data: bool,
    ) -> NDArray[np.object_]:
        if axes is not None and np.shape(axes) != (3,):
            raise TypeError("With kind='panels', ax must be three ternary axes, or None.")
        inference = self._inference(window.points)
        lower, upper = inference.interval(*band)
        if levels is None:
            levels, shares = self._levels(window, inference.estimate)
            levels = levels if shares else self._even_levels(upper)
        else:
            levels, shares = plotting.check_levels(levels, 2), ()
        if axes is None:
            fig = plotting.panel_figure(None, 1, 3, size=4.1)
            axes = fig.subplots(1, 3, subplot_kw={"projection": "ternary"})
            fig.suptitle("; ".join(filter(None, [f"{_name(band)} intervals", self.title])))
        fields = {"Lower limit": lower, "Estimate": inference.estimate, "Upper limit": upper}
        extend = "max" if shares else plotting.extension(np.array(list(fields.values())), levels)
        for ax, (title, values) in zip(axes, fields.items(), strict=True):
            self._axes(ax, window, show_data, title)
            artist = plotting.draw_filled(ax, window, values, levels, None, extend)
        plotting.level_bar(axes[2], artist, "Density", shares)
        self._assumption(axes[1], band)
        return np.array(axes, dtype=object)

    @inexact
    def regimes(self, ax: Axes | None, window: Window) -> Axes:
        local = self._inference(window.points).local
        rows = summands(local.points, local.design.rows, local.bw)
        se = local.limit_se_for(log_estimate(local.points, rows, local.bw))
        ax = self._axes(ax, window, False)
        levels = plotting.rounded_levels(self.mass_levels(window, se), se)
        artist = plotting.draw_filled(ax, window, se, levels)
        plotting.level_bar(ax, artist, "Standard error")
        plotting.draw_regimes(ax, window, BOUNDARY_RATIO * self.fit.interval_bw)
        return ax

    def _line(self, zoom: Zoom) -> Floats:
        """Return two-part points over the whole range, or around the data."""
        lows = plotting.zoomed(self.fit.data.rows.x, self.fit.bw, zoom)
        return pairs(np.linspace(lows[0], 1 - lows[1], _LINE_NODES))

    @inexact
    def _ribbon(self, ax: Axes | None, x: Floats, s: Floats, band: DensityBand, name: str) -> Axes:
        at, labels = self._inference(s), (name, "Density")
        ax = plotting.plain_axes(ax)
        earlier = (ax.get_xlim(), ax.get_ylim()[1]) if ax.lines else None
        if earlier is not None:
            ax.autoscale(axis="y")
        colour, label = self.look.color or plotting.next_colour(ax), self.look.label
        limits = at.interval(*band)
        plotting.draw_ribbon(ax, x, at.estimate, limits, labels, _name(band), colour, label)
        if band.method == "adaptive":
            robust = at.interval(*band._replace(method="robust"))[1]
            top = _HEADROOM * max(robust.max(), at.estimate.max())
            ax.set_ylim(top=min(ax.get_ylim()[1], top))
        if earlier is not None:
            (left, right), top = earlier
            ax.set(xlim=(min(left, x[0]), max(right, x[-1])), ylim=(0, max(top, ax.get_ylim()[1])))
        self._assumption(ax, band)
        return ax

    def curve(
        self, ax: Axes | None, band: DensityBand, show_data: bool, zoom: Zoom, log: bool
    ) -> Axes:
        s = self._line(zoom)
        ax = self._ribbon(ax, s[:, 0], s, band, f"{self.names[0]} (share)")
        if log:
            top = ax.get_ylim()[1]
            ax.set(ylim=(top / _LOG_RANGE, 2 * top), yscale="log")
        if show_data:
            colour = ax.lines[-1].get_color() if self.look.overlay else plotting.INK
            plotting.draw_rug(ax, self.fit.data.raw.x[:, 0], colour)
        if self.look.percent:
            plotting.percent_x(ax)
        if self.title:
            ax.set_title(self.title, fontsize="medium")
        return ax

    @inexact
    def regimes_curve(self, ax: Axes | None, zoom: Zoom) -> Axes:
        s = self._line(zoom)
        edge = min(BOUNDARY_RATIO * self.fit.interval_bw, 0.5)
        se = self._inference(s).local.limit_se
        ax = plotting.draw_standard_error(ax, s[:, 0], se, edge, f"{self.names[0]} (share)")
        if self.look.percent:
            plotting.percent_x(ax)
        return ax

    def transect(
        self, ax: Axes | None, start: TableLike, end: TableLike, steps: int, band: DensityBand
    ) -> Axes:
        ends = []
        for name, point in (("start", start), ("end", end)):
            at = self.fit.data.sample.layout.points(point, name)
            if at.valid.tolist() != [True]:
                raise ValueError(f"{name} must be one composition without missing parts.")
            ends.append(np.asarray(at.nodes)[0])
        t = np.linspace(0, 1, steps + 1)
        mixes = np.outer(1 - t, ends[0]) + np.outer(t, ends[1])
        ax = self._ribbon(ax, t, mixes, band, "Share of the end composition in the mix")
        sides: list[Literal["left", "right"]] = ["left", "right"]
        for side, point in zip(sides, ends, strict=True):
            parts = (f"{name} {share:.2g}" for name, share in zip(self.names, point, strict=True))
            ax.set_title(plotting.text(", ".join(parts), 36), loc=side, fontsize="small")
        return ax


def matrix(
    fig: Figure | None,
    panels: Iterable[tuple[int, int, DensityDrawing]],
    size: int,
    title: str,
    cmap: Colormap | str | None,
    steps: int,
) -> Figure:
    """Draw each of the `panels` twice, on shared scales: by decades, and by shares of the mass."""
    fields, each = {}, []
    for i, j, shown in panels:
        window = shown.window("auto", steps)
        fields[i, j] = window, shown.density(window)
        each.append(shown.mass_levels(*fields[i, j]))
    everything = np.hstack([values for _, values in fields.values()])
    fig = plotting.panel_figure(fig, size, size)
    grid = fig.add_gridspec(size, size)
    for log, side in ((True, "above"), (False, "below")):
        typical = plotting.rounded_levels(np.median(each, axis=0), everything)
        levels = plotting.fill_levels(everything, log) if log else typical
        extend = plotting.extension(everything, levels)
        for (i, j), (window, values) in fields.items():
            ax = fig.add_subplot(grid[(i, j) if log else (j, i)], projection="ternary")
            plotting.ternary_axes(ax, window, small=True)
            artist = plotting.draw_filled(ax, window, values, levels, cmap, extend)
        corner = fig.add_subplot(grid[0, 0] if log else grid[-1, -1], label="key")
        plotting.key_bar(corner, artist, f"Density, {side} the diagonal")
    fig.suptitle(plotting.text(title))
    return fig
