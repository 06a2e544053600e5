"""The plot methods of a density's results. Matplotlib is imported only when one is called."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dirichkern.data.simplex import matrix_parts, matrix_title, shown_parts, view_title
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.models.base import CompositionResults
from dirichkern.runtime import check_alpha, check_choice, check_whole
from dirichkern.typing import Color, DiagramParts, IntervalMethod, Parts, Seed, TableLike, Zoom
from ._inference import DensityBand
from .plain import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

    from ._drawing import DensityDrawing


class DensityPlots(CompositionResults):
    """Plots of a density.

    In all of them `parts` names two or three parts to show, as a subcomposition or, with
    `merge_rest`, beside the sum of the others; the default is the three that vary most.
    `zoom` is "auto", True or False, and `steps` sets the fineness of the grid.

    `diagram` adds the fields of a `Diagram`, or of one in `dirichkern.diagrams` by its name, in
    its usual orientation. It finds its parts by name, or as `parts` says: ``{"Qt": "quartz"}``.
    `percent` labels the axes from 0 to 100. With `color` or `label` a fit is drawn as contours
    in one colour, so that several can share `ax`.
    """

    _fit: Estimate

    @abstractmethod
    def subcomposition(self, parts: Parts, *, merge_rest: bool = False) -> Self:
        """Return the same kind of fit on some of the parts."""

    def _named(self, positions: Sequence[int]) -> Parts:
        return [self._sample.layout.names[position] for position in positions]

    def _drawing(
        self, parts: DiagramParts | None, merge_rest: bool, look: Look | None = None
    ) -> "DensityDrawing":
        from ._drawing import DensityDrawing

        data, look = self._fit.data, look or Look()
        layout, k_parts = data.sample.layout, data.sample.k_parts
        parts = look.parts(layout, parts, merge_rest)
        chosen = shown_parts(layout, data.raw, parts, bool(merge_rest))
        if len(chosen) == 3:
            # Another order of the corners needs no other fit.
            look, chosen = replace(look, corners=self._named(chosen)), tuple(sorted(chosen))
        whole = chosen == tuple(range(k_parts)) and not merge_rest
        shown = self if whole else self.subcomposition(self._named(chosen), merge_rest=merge_rest)
        return DensityDrawing(shown._fit, view_title(k_parts, len(chosen), merge_rest), look)

    def plot(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        color: Color | None = None,
        label: str | None = None,
        log: bool = False,
        levels: ArrayLike | None = None,
        probabilities: ArrayLike | None = None,
        show_data: bool = True,
        colorbar: bool = True,
        cmap: "Colormap | str | None" = None,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the density on a triangle, or for two parts as a curve with its interval.

        Parameters
        ----------
        log : bool
            Whether the levels are spaced logarithmically.
        levels : array_like, optional
            The densities between which to fill. Give several plots the same to compare them.
            By default they enclose 10%, 25%, 50%, 75%, 90%, 95% and 99% of the mass.
        probabilities : array_like, optional
            In place of the fill, draw the contours that enclose these shares of the mass.
            With `color` or `label` the default is 0.5 and 0.9.
        show_data : bool
            Whether to mark the observations; at most 3,000 are drawn.
        colorbar, cmap
            Whether to add a colour bar, and the colours.
        ax : Axes, optional
            Made with ``projection="ternary"``, unless there are two parts.
        """
        look = Look.of(diagram, percent, color, label)
        drawing = self._drawing(parts, merge_rest, look)
        if levels is not None and probabilities is not None:
            raise ValueError("Pass either levels or probabilities: each sets the contours.")
        if drawing.k_parts == 2:
            return drawing.curve(ax, DensityBand(), show_data, zoom, log)
        window = drawing.window(zoom, steps)
        if probabilities is not None or look.overlay:
            shares = (0.5, 0.9) if probabilities is None else probabilities
            return drawing.contours(ax, window, levels, shares, None, show_data, cmap)
        return drawing.filled(ax, window, log, levels, show_data, colorbar, cmap)

    def plot_conf_int(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        color: Color | None = None,
        label: str | None = None,
        kind: Literal["band", "panels"] = "band",
        alpha: float = 0.05,
        method: IntervalMethod = "adaptive",
        simultaneous: bool = False,
        rng: Seed = 0,
        levels: ArrayLike | None = None,
        probabilities: ArrayLike = (0.5, 0.9),
        show_data: bool = False,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | Sequence[Axes] | NDArray[np.object_] | None" = None,
    ) -> "Axes | NDArray[np.object_]":
        """Draw the density's confidence band.

        Parameters
        ----------
        kind : {"band", "panels"}
            "band" draws each contour within the points whose interval holds its level,
            widened where needed to hold the contour too. "panels" draws the lower limit,
            the estimate and the upper limit side by side, on one scale.
        alpha, method, simultaneous, rng
            As in `conf_int`, but the default method is "adaptive", whose band keeps out of empty
            regions. A note on the figure then says how much mass could lie unseen in them.
        levels, probabilities : array_like
            The contours' densities or, without those, the shares of the mass they enclose.
        ax : Axes, optional
            Ternary axes; for "panels", three of them.

        Returns
        -------
        Axes, or for "panels" an array of three
        """
        check_choice("kind", kind, ("band", "panels"))
        look = Look.of(diagram, percent, color, label)
        if kind == "panels" and look.overlay:
            raise ValueError("Panels show one fit, so color and label need kind='band'.")
        drawing = self._drawing(parts, merge_rest, look)
        band = DensityBand(check_alpha(alpha), method, simultaneous, rng)
        if kind == "panels" and drawing.k_parts == 3:
            return drawing.panels(ax, drawing.window(zoom, steps), levels, band, show_data)
        ax = cast("Axes | None", ax)
        if drawing.k_parts == 2:
            return drawing.curve(ax, band, show_data, zoom, False)
        window = drawing.window(zoom, steps)
        return drawing.contours(ax, window, levels, probabilities, band, show_data)

    def plot_transect(
        self,
        start: TableLike,
        end: TableLike,
        *,
        alpha: float = 0.05,
        method: IntervalMethod = "robust",
        simultaneous: bool = False,
        rng: Seed = 0,
        steps: int = 200,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the density and its interval along the mixing line between two compositions."""
        from ._drawing import DensityDrawing

        drawing = DensityDrawing(self._fit, "")
        band = DensityBand(check_alpha(alpha), method, simultaneous, rng)
        return drawing.transect(ax, start, end, check_whole("steps", steps, 1), band)

    def plot_regimes(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw Theorem 1's standard error, and shade where the boundary regimes hold."""
        drawing = self._drawing(parts, merge_rest, Look.of(diagram, percent))
        if drawing.k_parts == 2:
            return drawing.regimes_curve(ax, zoom)
        return drawing.regimes(ax, drawing.window(zoom, steps))

    def plot_matrix(
        self,
        key_part: Hashable = None,
        parts: Parts | None = None,
        *,
        cmap: "Colormap | str | None" = None,
        percent: bool = False,
        steps: int = 100,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Draw each triangle that holds `key_part`, on two scales.

        Above the diagonal the colours follow the log density, which shows the tails. Below it
        they change at typical shares of the mass, which shows the peaks.

        By default `key_part` is the part that varies most, and `parts` are the next four.
        Every triangle is a subcomposition, on the same two scales.
        """
        from dirichkern.display.plotting import matrix_panels
        from ._drawing import matrix

        data = self._fit.data
        key, others = matrix_parts(data.sample.layout, data.raw, key_part, parts)
        title = matrix_title(data.sample.layout.names, key, others)
        look = Look.of(percent=percent)
        panels = matrix_panels(
            data.raw.x, self.part_names, key, others, lambda p: self._drawing(p, False, look)
        )
        return matrix(fig, panels, len(others), title, cmap, check_whole("steps", steps, 2))
