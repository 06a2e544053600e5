"""What is written out, and the choices that the page, the figures and the rows share."""

from collections.abc import Hashable
from typing import NamedTuple, Self, TypeAlias

from dirichkern.diagrams import Diagram, DiagramLike, Look, as_diagram
from dirichkern.models.base import CompositionResults, sample_of
from dirichkern.models.classifier import class_position
from dirichkern.models.density import DirichletKernelDensityResults
from dirichkern.models.discriminant import DirichletKernelDiscriminantResults
from dirichkern.models.regression import DirichletKernelRegressionResults
from dirichkern.models.tromp import TrompCurveResults
from dirichkern.runtime import check_alpha
from dirichkern.typing import DiagramParts

Fitted: TypeAlias = (
    DirichletKernelDensityResults
    | DirichletKernelDiscriminantResults
    | DirichletKernelRegressionResults
    | TrompCurveResults
)


class ReportOptions(NamedTuple):
    """Checked choices. `label` is one of a discriminant's classes."""

    alpha: float
    label: Hashable
    diagram: Diagram | None
    parts: DiagramParts | None
    percent: bool
    #: Of each figure in inches, unless they have their own sizes.
    width: float | None = None
    #: Whether a discriminant's classes are the streams of a separation.
    separation: bool = False
    #: Whether the page says elsewhere that the intervals may miss the truth.
    doubted: bool = False

    @classmethod
    def of(
        cls,
        results: Fitted,
        alpha: float,
        diagram: DiagramLike | None,
        parts: DiagramParts | None,
        label: Hashable = None,
        percent: bool = False,
    ) -> Self:
        if not isinstance(results, CompositionResults | TrompCurveResults):
            raise TypeError(
                "results must be a fitted density or discriminant, a regression or a Tromp curve, "
                f"not {results!r}. A parametric fit goes in models=, beside its curve."
            )
        if diagram is None and parts is not None:
            raise ValueError("parts says which columns are a diagram's parts. Pass diagram= too.")
        if diagram is not None:
            diagram, layout = as_diagram(diagram), sample_of(results).layout
            if len(layout.names) < 3:
                raise ValueError("A diagram needs a fit on three parts or more. Leave it out.")
            Look(diagram).parts(layout, parts)
        if isinstance(results, DirichletKernelDiscriminantResults) and label not in results.classes:
            names = [str(name) for name in results.classes]
            label = results.classes[0 if label is None else class_position(names, str(label))]
        return cls(check_alpha(alpha), label, diagram, parts, bool(percent))

    @property
    def level(self) -> str:
        """The confidence level, as "95%"."""
        return f"{100 * (1 - self.alpha):g}%"
