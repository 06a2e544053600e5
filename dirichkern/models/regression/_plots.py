"""The plot methods of a regression's results. Matplotlib is imported only when one is called."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dirichkern.data.simplex import Setting, pairs, shown_parts, view_title
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.models.base import CompositionResults
from dirichkern.runtime import check_alpha, check_whole
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import DiagramParts, Seed, TableLike, Zoom
from ._surface import LocalMeans, MeanBand, Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

    from ._drawing import SurfaceDrawing

_TRANSECT_STEPS = 200


class RegressionPlots(CompositionResults):
    """Plots of a regression.

    `parts`, `merge_rest`, `diagram`, `percent`, `zoom` and `steps` are as in a density's plots:
    fewer parts get a fit of their own, and two are drawn as a curve. Hatching marks where there
    are no data nearby. `covariates` gives one value for each covariate at which to draw, as
    ``{"depth": 20}``; the map is fitted without those that it does not name.
    """

    _fit: Surface

    def _drawing(
        self,
        parts: DiagramParts | None,
        merge: bool,
        zoom: Zoom,
        steps: int | None,
        covariates: TableLike | None,
        look: Look,
    ) -> "SurfaceDrawing":
        from ._drawing import SurfaceDrawing

        sample, merge_rest = self._sample, bool(merge)
        parts = look.parts(sample.layout, parts, merge_rest)
        chosen = shown_parts(sample.layout, self._fit.data.rows, parts, merge_rest)
        setting = Setting.of(sample.covariates, covariates)
        titles = view_title(sample.k_parts, len(chosen), merge_rest), setting.title
        view = self._fit.view(chosen, merge_rest, setting.kept)
        return SurfaceDrawing(
            view, setting.codes, "; ".join(filter(None, titles)), zoom, steps, look
        )

    def plot(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        covariates: TableLike | None = None,
        levels: ArrayLike | None = None,
        cmap: "Colormap | str" = "viridis",
        show_data: bool = True,
        colorbar: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Fill the mean response between `levels`, with each row in the colour of its own."""
        look = Look.of(diagram, percent)
        drawing = self._drawing(parts, merge_rest, zoom, steps, covariates, look)
        if drawing.is_curve:
            return drawing.curve(ax, MeanBand(), show_data)
        return drawing.surface(ax, levels, cmap, show_data, colorbar)

    def plot_conf_int(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        covariates: TableLike | None = None,
        levels: ArrayLike | None = None,
        alpha: float = 0.05,
        simultaneous: bool = False,
        rng: Seed = 0,
        show_data: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw contours at `levels`, each shaded with the points whose interval holds its level.

        `alpha`, `simultaneous` and `rng` are as in `conf_int`.
        """
        band = MeanBand(check_alpha(alpha), simultaneous, rng)
        look = Look.of(diagram, percent)
        drawing = self._drawing(parts, merge_rest, zoom, steps, covariates, look)
        if drawing.is_curve:
            return drawing.curve(ax, band, show_data)
        return drawing.bands(ax, levels, band, show_data)

    def _line(self, start: TableLike, end: TableLike, steps: int) -> tuple[Floats, Floats]:
        """Return shares from 0 to 1, and the mixtures with those shares of `end`."""
        ends = []
        for name, point in (("start", start), ("end", end)):
            at = self._sample.layout.points(point, name)
            if at.valid.tolist() != [True]:
                raise ValueError(f"{name} must be one composition, with no missing part.")
            ends.append(np.asarray(at.nodes)[0])
        share = np.linspace(0, 1, check_whole("steps", steps, 1) + 1)
        return share, pairs(share) @ np.array(ends[::-1])

    def plot_transect(
        self,
        start: TableLike,
        end: TableLike,
        *,
        covariates: TableLike | None = None,
        alpha: float = 0.05,
        simultaneous: bool = False,
        rng: Seed = 0,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the estimate and its band along the mixing line between two compositions.

        This is the fit on all the parts, so it needs a value for every covariate.
        """
        from ._drawing import transect

        share, line = self._line(start, end, _TRANSECT_STEPS)
        local = LocalMeans(self._fit, self._at(line, covariates).nodes)
        if len(local.places) < len(line):
            raise ValueError("covariates has a missing value. A transect needs one value for each.")
        return transect(ax, share, line, local, MeanBand(check_alpha(alpha), simultaneous, rng))

    def plot_residuals(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each row's held-out residual against its held-out prediction."""
        from dirichkern.display.plotting import draw_residuals

        data, (split, predicted, _) = self._fit.data, self._fit.scores
        return draw_residuals(ax, predicted + data.mean, split.observed - predicted, data.name)
