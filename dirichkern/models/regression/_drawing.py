"""Evaluating a regression where a picture needs it, and handing it over."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from dirichkern.data.simplex import Marks, beside, pairs
from dirichkern.diagrams import Look
from dirichkern.display import plotting
from dirichkern.display.plotting import Window
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from ._surface import LocalMeans, Surface

# Enough nodes for a smooth line.
_LINE_NODES = 301
# Enough rows to span the colours.
_ROWS_IN_SCALE = 50
# Bands of more contours than this run into each other.
_FILLS, _BANDS = 12, 4
# Past these parts, a transect's ends are not spelt out.
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class SurfaceDrawing:
    """The pictures of a `view` on two or three parts, at the `codes` of its covariates."""

    view: Surface
    codes: Floats
    title: str
    look: Look

    @property
    def is_curve(self) -> bool:
        return self.view.data.sample.k_parts == 2

    @cached_property
    def window(self) -> Window:
        sample, bw = self.view.data.sample, self.view.intervals.bw
        return Window.around(sample.layout.names, sample.x, bw, self.look, tails=False)

    @cached_property
    def local(self) -> LocalMeans:
        return LocalMeans(self.view, beside(self.window.points, self.codes))

    @property
    def _dots(self) -> tuple[Floats, Floats]:
        """The rows in which nothing was filled, and their responses."""
        data = self.view.data
        return data.sample.x[measured := data.sample.measured()], data.y[measured]

    def _levels(self, count: int) -> Floats:
        """Return round levels over the estimates that data support."""
        x, y = self.view.data.sample.x, self.view.data.y
        # A narrow trend can slip between the nodes, so some of its own rows count too.
        rows = self.view.predict(beside(x[:: len(x) // _ROWS_IN_SCALE + 1], self.codes))
        known = np.append(self.local.predicted[self.local.supported], rows)
        return plotting.round_levels(known.clip(y.min(), y.max()), count)

    def surface(self, ax: Axes | None, marks: Marks, colorbar: bool) -> Axes:
        levels, show_data, cmap = marks
        chosen = self._levels(_FILLS) if levels is None else plotting.check_levels(levels, 2)
        ax = plotting.ternary_axes(ax, self.window, self.title)
        local, data = self.local, self.view.data
        filled = plotting.draw_filled(ax, self.window, local.predicted, chosen, cmap, "both")
        if local.support.min() < 0:
            hatch = plotting.draw_unsupported(ax, self.window, local.support)
            plotting.add_keys(ax, [hatch], ["no data nearby"], left=True)
        if show_data:
            x, y = self._dots
            plotting.draw_points(ax, x, fills=filled.cmap(filled.norm(y)))
        if colorbar:
            plotting.level_bar(ax, filled, plotting.text(data.name, 32))
        return ax

    def bands(self, ax: Axes | None, levels: ArrayLike | None, band: Band, show_data: bool) -> Axes:
        if levels is None:
            spanning = self._levels(_BANDS)
            levels = spanning[1:-1] if len(spanning) > 2 else spanning
        chosen, local, data = plotting.check_levels(levels, 1), self.local, self.view.data
        ax, limits = plotting.ternary_axes(ax, self.window, self.title), local.limits(band)
        keys = plotting.draw_level_bands(ax, self.window, local.predicted, limits, chosen)
        keys.append(plotting.draw_unsupported(ax, self.window, local.support))
        if show_data:
            plotting.draw_points(ax, self._dots[0])
        labels = [*(f"{level:.6g}" for level in chosen), "no data nearby"]
        title = f"{plotting.text(data.name, 24)}, with\n{band.name} bands"
        plotting.add_keys(ax, keys, labels, title)
        return ax

    def curve(self, ax: Axes | None, band: Band, show_data: bool) -> Axes:
        data = self.view.data
        shares = data.sample.x[:, 0]
        x = np.linspace(shares.min(), shares.max(), _LINE_NODES)
        local = LocalMeans(self.view, beside(pairs(x), self.codes))
        name = f"{data.sample.layout.names[0]} (share)"
        rows, y = self._dots
        ax = _ribbon(ax, x, name, local, band, (rows[:, 0], y) if show_data else None)
        if self.look.percent:
            plotting.percent_x(ax)
        plotting.heading(ax, self.title)
        return ax


def transect(ax: Axes | None, share: Floats, line: Floats, local: LocalMeans, band: Band) -> Axes:
    """Draw the estimate along a mixing `line`, and name its ends."""
    names, label = local.surface.data.sample.layout.names, "Share of the end in the mixture"
    if len(names) <= _MOST_NAMED:
        start, end = (" : ".join(f"{100 * part:.3g}" for part in line[j]) for j in (0, -1))
        label += f"\n{' : '.join(map(str, names))} from {start} to {end}"
    return _ribbon(ax, share, label, local, band)


def _ribbon(
    ax: Axes | None, x: Floats, name: str, local: LocalMeans, band: Band, rows: Any = None
) -> Axes:
    labels, known = (name, local.surface.data.name), local.supported
    limits = local.limits(band)
    return plotting.draw_mean(ax, x, local.predicted, limits, known, labels, band.name, rows)
