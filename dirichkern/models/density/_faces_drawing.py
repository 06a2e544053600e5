"""The pictures of an ordinary fit for the interior, with the edges and vertices around them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from dirichkern.data.simplex import Marks, pairs
from dirichkern.display import plotting
from dirichkern.display.plotting import FaceMark, Window
from dirichkern.runtime import cached_property, inexact
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Band
from ._drawing import _LINE_NODES, DensityDrawing
from ._inference import Inference
from .faces import Face, Interior

# The colours reach three times a uniform density, so that a flat interior does not look crowded.
_LEAST_TOP = 6
# A new figure grows by these factors to hold the strips.
_ROOM, _PANEL_ROOM = (1.15, 1.2), (1.1, 1.4)
_OF_INTERIOR = "Contours: shares of its mass"


def _grow(ax: Any, factors: tuple[float, float]) -> None:
    ax.figure.set_size_inches(ax.figure.get_size_inches() * factors)


@dataclass(frozen=True, eq=False)
class FacesDrawing(DensityDrawing):
    """The pictures of a fit with faces. Without a density, the interior shows its rows alone."""

    fit: Interior

    @cached_property
    def window(self) -> Window:
        """The window around all rows, which therefore reaches each face with mass."""
        bw = self._bws if self.fit.exists else 1.0
        return Window.around(self.names, self.fit.data.raw.x, bw, self.look)

    def density(self) -> Floats:
        return super().density() if self.fit.exists else np.zeros(len(self.window.points))

    def _mass_nodes(self) -> tuple[Floats, Floats]:
        if not self.fit.exists:
            return np.empty((0, 3)), np.empty(0)
        return super()._mass_nodes()

    def _even_levels(self, values: Floats) -> Floats:
        least = _LEAST_TOP * self.fit.share
        flat = self.fit.share < 1 and values.max() < least
        return plotting.fill_levels(np.array([least]) if flat else values)

    def _axes(self, ax: Axes | None, show_data: bool) -> Axes:
        made = super()._axes(ax, show_data)
        if ax is None and self.fit.share < 1 and not self.look.overlay:
            _grow(made, _ROOM)
        return made

    @inexact
    def _mark(self, face: Face, band: Band | None) -> FaceMark:
        strata = self.fit.strata
        limits = strata.interval(face, band.alpha) if band else None
        mark = FaceMark(face, strata.share(face), limits)
        if len(face) == 1 or face == strata.interior:
            return mark
        if not strata.has_density(face):
            rows = strata.sample.take(strata.members[face])
            return replace(mark, along=rows.x[rows.measured(), face[0]])
        fit, s = strata.fitted(face).density, pairs(np.linspace(0, 1, _LINE_NODES))
        at = Inference.at(fit, s, self.method)
        curves = [at.predicted, *at.interval(band)] if band else [np.exp(fit.log_pdf(s))]
        return replace(mark, along=s[:, 0], curves=curves)

    def _marks(self, band: Band | None) -> list[FaceMark]:
        strata = self.fit.strata
        faces = dict.fromkeys([strata.interior, *strata.members])
        return [self._mark(face, band) for face in faces] if len(faces) > 1 else []

    def _framed(self, ax: Axes, band: Band | None, remark: str = "") -> Axes:
        if self.look.overlay and self.fit.share < 1:
            # The strips of several fits would hide each other.
            whose = plotting.text(self.look.label or "one fit")
            outside = f"{100 * (1 - self.fit.share):.3g}% of the mass of {whose}"
            plotting.footnote(ax, f"Not in the density: {outside}, where a part is zero.")
        elif marks := self._marks(band):
            plotting.draw_faces(ax, marks, remark)
        return ax

    def _bare(self, ax: Axes | None, band: Band | None) -> Axes:
        ax = self._axes(ax, False)
        plotting.draw_contours(ax, self.window, None, self.fit.data.dots)
        return self._framed(ax, band, "too few rows for a density" if self.fit.share else "")

    def filled(self, ax: Axes | None, marks: Marks, log: bool, bar: bool) -> Axes:
        if not self.fit.exists:
            return self._bare(ax, None)
        ax = super().filled(ax, marks, log, bar)
        return self._framed(ax, None, _OF_INTERIOR * (marks.levels is None and not log))

    def contours(self, ax: Axes | None, marks: Marks, shares: ArrayLike, band: Band | None) -> Axes:
        if not self.fit.exists:
            return self._bare(ax, band)
        ax = super().contours(ax, marks, shares, band)
        return self._framed(ax, band, _OF_INTERIOR * (marks.levels is None))

    def panels(self, axes: Any, marks: Marks, band: Band) -> NDArray[np.object_]:
        drawn = super().panels(axes, marks, band)
        if axes is None and self.fit.share < 1:
            _grow(drawn[1], _PANEL_ROOM)
        self._framed(drawn[1], band)
        return drawn

    def curve(self, ax: Axes | None, band: Band, show_data: bool, log: bool = False) -> Axes:
        if self.fit.exists:
            ax = super().curve(ax, band, show_data, log)
        else:
            x = self.fit.data.dots
            ax = plotting.bare_line(ax, x[x.all(axis=1), 0], f"{self.names[0]} (share)", self.title)
        if self.look.overlay:
            return self._framed(ax, band)
        if marks := self._marks(band):
            plotting.draw_ends(ax, marks)
        return ax
