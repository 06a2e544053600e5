"""The plot methods of a regression's results. Matplotlib is imported only when one is called."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from dirichkern.data.simplex import Marks, Points, with_covariates
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.models.base import ConditionalResults
from dirichkern.runtime import check_alpha
from dirichkern.smoothing.inference import Band
from dirichkern.typing import DiagramParts, Seed, TableLike, Zoom
from ._surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

    from ._drawing import SurfaceDrawing

_TRANSECT_STEPS = 200


class RegressionPlots(ConditionalResults[Surface]):
    """Plots of a regression.

    `parts`, `merge_rest`, `diagram`, `percent`, `zoom` and `steps` are as in a density's plots:
    fewer parts get a fit of their own, and two are drawn as a curve. Hatching marks where there
    are no data nearby. `covariates` gives one value for each covariate at which to draw, as
    ``{"depth": 20}``; the map is fitted without those that it does not name.
    """

    _fit: Surface

    def _drawing(self, parts: Any, merge: bool, covariates: Any, look: Look) -> "SurfaceDrawing":
        from ._drawing import SurfaceDrawing

        return SurfaceDrawing(*self._slice(parts, merge, covariates, look, fewest=2), look)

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
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        drawing = self._drawing(parts, merge_rest, covariates, look)
        if drawing.is_curve:
            return drawing.curve(ax, Band(), show_data)
        return drawing.surface(ax, Marks(levels, show_data, cmap), colorbar)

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
        band = Band(check_alpha(alpha), simultaneous, rng)
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        drawing = self._drawing(parts, merge_rest, covariates, look)
        if drawing.is_curve:
            return drawing.curve(ax, band, show_data)
        return drawing.bands(ax, levels, band, show_data)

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
        at = with_covariates(Points.of(line), line, self._sample.covariates, covariates)
        local = self._fit.local(at.nodes)
        if len(local.places) < len(line):
            raise ValueError("covariates has a missing value. A transect needs one value for each.")
        return transect(ax, share, line, local, Band(check_alpha(alpha), simultaneous, rng))

    def plot_residuals(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each row's held-out residual against its held-out prediction."""
        from dirichkern.display.plotting import draw_residuals

        data, (trial, predicted) = self._fit.data, self._fit.held_out
        residuals = (trial.truth - predicted)[:, 0]
        return draw_residuals(ax, predicted[:, 0] + data.mean, residuals, data.name)
