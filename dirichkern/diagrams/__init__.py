"""Classification diagrams: named fields on a triangle.

`usda`, `shepard` and `folk` divide sand, silt and clay, `afm` volcanic rocks, `qfl` sandstones
and `qap` plutonic rocks. Each is a `Diagram`.
"""

from ._diagram import Diagram, columns_of
from ._look import DiagramLike, Look, as_diagram
from ._published import afm, folk, qap, qfl, shepard, usda

__all__ = [
    "Diagram", "DiagramLike", "Look", "afm", "as_diagram", "columns_of", "folk", "qap", "qfl",
    "shepard", "usda",
]  # fmt: skip
