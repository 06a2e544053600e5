"""The plot methods of a density's results. Matplotlib is imported only when one is called."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dirichkern.data.simplex import Marks, matrix_triangles, shown_parts, view_title
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.models.base import CompositionResults
from dirichkern.runtime import check_alpha, check_choice, check_whole, counted, progress
from dirichkern.smoothing.inference import METHODS, Band
from dirichkern.typing import Color, DiagramParts, IntervalMethod, Parts, Seed, TableLike, Zoom
from .faces import Interior
from .plain import Density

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

    _fit: Density

    @abstractmethod
    def subcomposition(self, parts: Parts, *, merge_rest: bool = False) -> Self:
        """Return the same kind of fit on some of the parts."""

    def _named(self, positions: Sequence[int]) -> Parts:
        return [self._sample.layout.names[position] for position in positions]

    def _drawing(
        self, parts: Any, merge_rest: bool, look: Look, method: IntervalMethod = "robust"
    ) -> "DensityDrawing":
        from ._drawing import DensityDrawing
        from ._faces_drawing import FacesDrawing

        data, layout, k_parts = self._fit.data, self._sample.layout, self.k_parts
        parts = look.parts(layout, parts, merge_rest)
        chosen = shown_parts(self._sample, data.raw, parts, bool(merge_rest))
        if len(chosen) == 3:
            # Another order of the corners needs no other fit.
            look, chosen = replace(look, corners=self._named(chosen)), tuple(sorted(chosen))
        whole = chosen == tuple(range(k_parts)) and not merge_rest
        shown = self if whole else self.subcomposition(self._named(chosen), merge_rest=merge_rest)
        title, absent = view_title(k_parts, len(chosen), merge_rest), shown._sample.n_absent
        if not isinstance(shown._fit, Interior):
            return DensityDrawing(shown._fit, title, look, method)
        title += f"; {counted(absent, 'row')} with none of them left out" * bool(title and absent)
        return FacesDrawing(shown._fit, title, look, method)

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
            Whether to mark the observations. Of over 3,000, an even share is drawn with all the
            isolated ones, and a note counts them.
        colorbar, cmap
            Whether to add a colour bar, and the colours.
        ax : Axes, optional
            Made with ``projection="ternary"``, unless there are two parts.
        """
        look = Look.of(diagram, percent, color, label, zoom, steps)
        drawing, marks = self._drawing(parts, merge_rest, look), Marks(levels, show_data, cmap)
        if levels is not None and probabilities is not None:
            raise ValueError("Pass either levels or probabilities: each sets the contours.")
        if drawing.k_parts == 2:
            return drawing.curve(ax, Band(), show_data, log)
        if probabilities is not None or look.overlay:
            shares = (0.5, 0.9) if probabilities is None else probabilities
            return drawing.contours(ax, marks, shares, None)
        return drawing.filled(ax, marks, log, colorbar)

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
        check_choice("method", method, METHODS)
        look = Look.of(diagram, percent, color, label, zoom, steps)
        if kind == "panels" and look.overlay:
            raise ValueError("Panels show one fit, so color and label need kind='band'.")
        drawing, marks = self._drawing(parts, merge_rest, look, method), Marks(levels, show_data)
        band = Band(check_alpha(alpha), simultaneous, rng)
        if kind == "panels" and drawing.k_parts == 3:
            return drawing.panels(ax, marks, band)
        ax = cast("Axes | None", ax)
        if drawing.k_parts == 2:
            return drawing.curve(ax, band, show_data)
        return drawing.contours(ax, marks, probabilities, band)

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

        band, line = Band(check_alpha(alpha), simultaneous, rng), self._line(start, end, steps)
        return DensityDrawing(self._fit, "", Look(), method).transect(ax, *line, band)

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
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        drawing = self._drawing(parts, merge_rest, look)
        return drawing.regimes_curve(ax) if drawing.k_parts == 2 else drawing.regimes(ax)

    def plot_matrix(
        self,
        key_part: Hashable = None,
        parts: Parts | None = None,
        *,
        log: bool = False,
        cmap: "Colormap | str | None" = None,
        percent: bool = False,
        steps: int = 100,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Draw each triangle that holds `key_part`, as a subcomposition and on one scale.

        The colours change at typical shares of the mass, which shows the peaks. With `log` they
        follow the logarithm of the density, which shows the tails.

        By default `key_part` is the part that varies most, and `parts` are the next four.
        """
        from ._drawing import density_matrix

        look = Look.of(percent=percent, steps=check_whole("steps", steps, 2))
        found, size, title = matrix_triangles(self._sample, self._fit.data.raw, key_part, parts)
        if isinstance(self._fit, Interior) and self._fit.share < 1:
            title += ": interiors only, without edges and vertices"
        panels = ((i, j, self._drawing(p, False, look)) for i, j, p in progress(found, "triangles"))
        return density_matrix(fig, panels, size, title, cmap, log)
