"""The plot methods of a discriminant's results. Matplotlib is imported only when one is called."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, cast

from numpy.typing import ArrayLike

from dirichkern.data.frames import check_probabilities
from dirichkern.data.simplex import matrix_triangles, view_title
from dirichkern.diagrams import DiagramLike, Look
from dirichkern.models.base import Slice
from dirichkern.models.classifier import class_position
from dirichkern.runtime import check_alpha, check_bw, progress
from dirichkern.smoothing.inference import Band
from dirichkern.typing import DiagramParts, Parts, Seed, TableLike, Zoom
from ._balance import grade_recovery
from ._base import ClassResults
from ._calibration import reliability
from ._densities import Difference
from ._fit import View
from ._maps import Plane, one_part
from ._scores import accuracy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._drawing import ClassDrawing

# With more classes than this, a second contour for each makes a tangle.
_FEW_CLASSES = 4


class DiscriminantPlots(ClassResults):
    """Plots of a discriminant.

    `parts`, `merge_rest`, `diagram`, `percent`, `zoom` and `steps` are as in a density's plots. Of
    many parts the default is the first of `best_triangles`, with its own accuracy in the title.
    Hatching marks where there are no data nearby. `covariates` gives one value for each covariate
    at which to draw, as ``{"size": 75}``; the map is fitted without those that it does not name.
    """

    def _shown(self, parts: Any, merge_rest: bool, covariates: Any, look: Look) -> Slice[View]:
        if parts is not None or merge_rest or look.diagram or self.k_parts <= 3:
            return self._slice(parts, merge_rest, covariates, look, fewest=3)
        fit, chosen = self._fit.best_triangle
        shown = fit.slice(chosen, False, covariates)
        own, whole = accuracy(shown.view.classifier.held_out), accuracy(self._fit.held_out)
        which = f"{view_title(self.k_parts, 3, False)}, the best of {self._fit.search.n_tried:,}"
        scores = f"Accuracy {own:.0%}, which that choice flatters; {whole:.0%} with all parts"
        if (nobs := shown.view.nobs + shown.view.n_absent) < self.nobs:
            which += f"; {nobs:,} of {self.nobs:,} rows"
            scores += " and rows"
        return shown._replace(title="; ".join(filter(None, [which, shown.title])) + f"\n{scores}")

    def _drawing(self, parts: Any, merge_rest: bool, covariates: Any, look: Look) -> "ClassDrawing":
        from ._drawing import ClassDrawing

        return ClassDrawing(self._shown(parts, merge_rest, covariates, look), self._fit.data, look)

    def plot(self, parts: DiagramParts | None = None, **options: object) -> "Axes":
        """Draw `plot_regions` or, with only two parts, `plot_conditional`, with their options."""
        if self.k_parts > 2:
            return self.plot_regions(parts, **cast(Any, options))
        first = 0 if parts is None else self._sample.layout.positions(parts)[0]
        return self.plot_conditional(self.part_names[first], **cast(Any, options))

    def plot_regions(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        covariates: TableLike | None = None,
        alpha: float = 0.05,
        show_data: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw where each class is the most probable, paler where its lead is uncertain.

        A lead is uncertain if it would vanish were the class's probability at the lower end
        of its interval, and the difference given to the runner-up.
        """
        alpha, look = check_alpha(alpha), Look.of(diagram, percent, zoom=zoom, steps=steps)
        return self._drawing(parts, merge_rest, covariates, look).regions(ax, alpha, show_data)

    def plot_densities(
        self,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        classes: Sequence[Hashable] | None = None,
        probabilities: ArrayLike | None = None,
        bw: float | None = None,
        show_data: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the density of each class as contours, in the colours of `plot_regions`.

        Parameters
        ----------
        classes : sequence, optional
            The classes to draw; by default all.
        probabilities : array_like, optional
            The shares of each class's mass that its contours enclose: by default 0.5 and, for up
            to four classes, 0.9. Priors play no part.
        bw : float, optional
            One bandwidth for all. By default each class gets the plug-in bandwidth of its rows
            without zeros, taken as independent. One of fewer than five rows shows them alone.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit(0.02)
        >>> res.plot_densities(diagram="afm", classes=["acid"], bw=0.01, steps=20).get_tlabel()
        'F'
        """
        known = self._fit.data.classes
        if classes is not None and (isinstance(classes, str) or not len(classes)):
            raise ValueError(f"classes must be a list of one or more classes, not {classes!r}.")
        codes = [class_position(known, label) for label in (known if classes is None else classes)]
        if probabilities is None:
            probabilities = (0.5, 0.9) if len(codes) <= _FEW_CLASSES else (0.5,)
        shares, bw = check_probabilities(probabilities), None if bw is None else check_bw(bw)
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        return self._drawing(parts, merge_rest, None, look).densities(
            ax, codes, shares, bw, show_data
        )

    def plot_difference(
        self,
        first: Hashable,
        second: Hashable,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        bw: float | None = None,
        alpha: float = 0.05,
        rng: Seed = 0,
        show_data: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw `difference_map`: strong and outlined where its simultaneous band leaves out zero.

        Examples
        --------
        >>> rocks = dk.datasets.load_afm()
        >>> res = dk.DirichletKernelDiscriminant(rocks.labels, rocks.data).fit(0.02)
        >>> res.plot_difference("acid", "basic", diagram="afm", bw=0.02, steps=20).get_tlabel()
        'F'
        """
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        drawing = self._drawing(parts, merge_rest, None, look)
        compared = Difference.of(drawing.shown.view, drawing.data.classes, (first, second), bw)
        return drawing.difference(ax, compared, Band(check_alpha(alpha), True, rng), show_data)

    def plot_tromp_map(
        self,
        label: Hashable,
        parts: DiagramParts | None = None,
        *,
        merge_rest: bool = False,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        covariates: TableLike | None = None,
        alpha: float = 0.05,
        colorbar: bool = True,
        zoom: Zoom = "auto",
        steps: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the probability of `label` from blue to red, with the cut line's band stippled."""
        code, alpha = class_position(self._fit.data.classes, label), check_alpha(alpha)
        look = Look.of(diagram, percent, zoom=zoom, steps=steps)
        return self._drawing(parts, merge_rest, covariates, look).tromp_map(
            ax, code, alpha, colorbar
        )

    def plot_tromp_matrix(
        self,
        label: Hashable,
        key_part: Hashable = None,
        parts: Parts | None = None,
        *,
        covariates: TableLike | None = None,
        alpha: float = 0.05,
        percent: bool = False,
        steps: int = 100,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Draw the Tromp map of each triangle that holds `key_part`, as in the paper.

        By default `key_part` is the part that varies most, and `parts` are the next four.
        """
        from ._drawing import tromp_matrix

        code, alpha = class_position(self._fit.data.classes, label), check_alpha(alpha)
        found, size, title = matrix_triangles(self._sample, self._fit.rows, key_part, parts)
        look, triangles = Look.of(percent=percent, steps=steps), progress(found, "triangles")
        panels = ((i, j, self._drawing(p, False, covariates, look)) for i, j, p in triangles)
        return tromp_matrix(fig, panels, size, code, alpha, title)

    def plot_conditional(
        self,
        part: Hashable = None,
        *,
        covariates: TableLike | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Stack the class probabilities along one part, with all the others merged.

        By default this is the part that varies most. Unless the fit's bandwidth was given as a
        number, this takes the largest one that predicts from that part about as well as the best.
        """
        from ._drawing import conditional

        shown = self._fit.slice(one_part(self._fit, part), True, covariates)
        return conditional(ax, shown, self._fit.data)

    def plot_covariate_map(
        self,
        label: Hashable,
        part: Hashable,
        covariate: Hashable,
        *,
        alpha: float = 0.05,
        steps: int = 60,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the probability of `label` against a part and a covariate: a size-by-grade map."""
        from ._drawing import rectangle

        code, alpha = class_position(self._fit.data.classes, label), check_alpha(alpha)
        return rectangle(ax, Plane.of(self._fit, part, covariate, steps), label, code, alpha)

    def plot_calibration(self, *, alpha: float = 0.05, ax: "Axes | None" = None) -> "Axes":
        """Draw how often a class was the true one, against the probability that it was given.

        Every class of every held-out row counts. Honest probabilities lie on the diagonal, and
        those that are too sure lie above it on the left and below it on the right.
        """
        from dirichkern.display.plotting import draw_calibration

        alpha = check_alpha(alpha)
        return draw_calibration(ax, reliability(self._fit.held_out, alpha), Band(alpha).name)

    def plot_grade_recovery(
        self, label: Hashable, part: Hashable, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the curves of `grade_recovery`, and the point at which the process operates."""
        from dirichkern.display.plotting import draw_grade_recovery

        curves = grade_recovery(self._fit, label, part)
        name = self._sample.layout.names[self._sample.layout.position(part, "part")]
        return draw_grade_recovery(ax, curves, name, label)


def shown_triangle(
    results: DiscriminantPlots, parts: DiagramParts | None, diagram: DiagramLike | None
) -> tuple[tuple[Hashable, ...], float, int]:
    """Return a plot's corners, its accuracy and the rows that have them, for the layers above."""
    view = results._shown(parts, False, None, Look.of(diagram)).view
    return view.names, accuracy(view.classifier.held_out), view.nobs + view.n_absent
