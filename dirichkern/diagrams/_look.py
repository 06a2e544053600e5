"""The options that every triangle takes, as one record."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

from dirichkern.data.simplex import Layout
from dirichkern.runtime import check_choice
from dirichkern.typing import Color, DiagramParts, Parts, Zoom
from ._diagram import Diagram, columns_of
from ._published import PUBLISHED

DiagramLike: TypeAlias = Diagram | str


def as_diagram(diagram: DiagramLike) -> Diagram:
    """Return a diagram that is given as one, or by its name."""
    if isinstance(diagram, Diagram):
        return diagram
    name = diagram.casefold() if isinstance(diagram, str) else diagram
    check_choice("diagram", name, tuple(PUBLISHED))
    return PUBLISHED[name]


@dataclass(frozen=True)
class Look:
    """How a fit is to be drawn on a triangle, as the arguments of a plot method say."""

    diagram: Diagram | None = None
    percent: bool = False
    color: Color | None = None
    label: str | None = None
    #: The names at the top, left and right, if that is not the order of the fit's parts.
    corners: Parts | None = None
    zoom: Zoom = "auto"
    steps: int | None = None

    @classmethod
    def of(
        cls,
        diagram: DiagramLike | None = None,
        percent: bool = False,
        color: Color | None = None,
        label: object = None,
        zoom: Zoom = "auto",
        steps: int | None = None,
    ) -> Self:
        found = None if diagram is None else as_diagram(diagram)
        name = None if label is None else str(label)
        return cls(found, bool(percent), color, name, None, zoom, steps)

    @property
    def overlay(self) -> bool:
        """Whether the fit is one of several, and so is drawn in one colour."""
        return self.color is not None or self.label is not None

    def parts(
        self, layout: Layout, parts: DiagramParts | None, merge_rest: bool = False
    ) -> Parts | None:
        """Return the parts to show: with a diagram, those at its top, left and right."""
        if self.diagram is None:
            if isinstance(parts, Mapping):
                raise TypeError("parts can be a mapping only with diagram=. Pass a list of parts.")
            return parts
        if merge_rest:
            raise ValueError(
                "A diagram shows three parts, closed again, so merge_rest does not apply. "
                "To merge columns, add them up before fitting."
            )
        found = dict(zip(self.diagram.parts, columns_of(self.diagram, layout, parts), strict=True))
        return [layout.names[found[part]] for part in self.diagram.corners]
