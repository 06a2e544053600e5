"""Named fields on a triangle."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_pandas, as_table, frozen, labels_of
from dirichkern.data.simplex import Layout, SimplexGrid, check_rows
from dirichkern.runtime import counted, listing
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.typing import DiagramParts, Labels, Parts, TableLike
from ._matching import matched

# A point this near to a border is on it. That allows for shares stored in single precision.
_ON_BORDER = 1e-7


class Diagram:
    """A triangle that is divided into named fields.

    Parameters
    ----------
    parts : sequence of three names
        The parts, in the order in which vertices and plain arrays give them.
    fields : mapping
        Each field's name and its vertices, shape (m, 3), in order around it and in any unit.
        A point on a border, or in an overlap, belongs to the field that is listed first.
    corners : sequence of three names, optional
        The parts at the top, on the left and on the right; by default `parts`.
    lines : sequence of array_like, optional
        Lines to draw solid, each of shape (m, 3). The fields' borders are then dotted.
    synonyms : mapping, optional
        For any of the parts, other names that its column may have.
    source : str, optional
        Where the diagram was published.

    Examples
    --------
    >>> fields = {"ore": [[100, 0, 0], [40, 60, 0], [40, 0, 60]]}
    >>> cut_off = dk.Diagram(["apatite", "calcite", "silicates"], fields)
    >>> cut_off.classify([[55, 30, 15], [10, 30, 60]]).tolist()
    ['ore', None]
    """

    def __init__(
        self,
        parts: Parts,
        fields: Mapping[str, TableLike],
        *,
        corners: Parts | None = None,
        lines: Sequence[TableLike] = (),
        synonyms: Mapping[str, Sequence[str]] | None = None,
        source: str = "",
    ) -> None:
        names = () if isinstance(parts, str) or not np.iterable(parts) else tuple(parts)
        if len(names) != 3 or len(set(names)) != 3:
            raise ValueError(f"parts must be a list of three different names, not {parts!r}.")
        if not isinstance(fields, Mapping) or not fields:
            raise TypeError("fields must map the name of each field to its vertices, as a dict.")
        self._layout = layout = Layout(names, named=True)
        self._corners = names if corners is None else tuple(corners)
        if len(self._corners) != 3 or set(self._corners) != set(names):
            raise ValueError(f"corners must be {listing(names)} in some order, not {corners!r}.")
        self._fields = {k: self._vertices(v, f"fields[{k!r}]", 3) for k, v in fields.items()}
        for key, polygon in self._fields.items():
            if crosses_itself(polygon):
                raise ValueError(
                    f"The border of fields[{key!r}] crosses itself. List its vertices in order "
                    "around it."
                )
        self._lines = tuple(self._vertices(line, "lines", 2) for line in lines)
        self._synonyms: dict[Hashable, Sequence[str]] = dict.fromkeys(names, ())
        for part, others in (synonyms or {}).items():
            name = names[layout.position(part, "synonyms")]
            self._synonyms[name] = (others,) if isinstance(others, str) else tuple(others)
        self._source = source

    def _vertices(self, given: TableLike, name: str, fewest: int) -> Floats:
        at = self._layout.points(given, name)
        vertices = np.array(at.nodes)
        if not at.valid.all():
            raise ValueError(f"{name} has a vertex with a missing part. Give all three parts.")
        if np.linalg.matrix_rank(vertices) < fewest:
            raise ValueError(f"{name} needs {fewest} or more vertices that do not collapse.")
        return frozen(vertices)

    def __repr__(self) -> str:
        source = f"; {self.source}" if self.source else ""
        return f"<Diagram of {listing(self.parts)}: {counted(len(self._fields), 'field')}{source}>"

    @property
    def parts(self) -> tuple[Hashable, ...]:
        """The names of the three parts."""
        return self._layout.names

    @property
    def corners(self) -> tuple[Hashable, ...]:
        """The parts at the top, on the left and on the right."""
        return self._corners

    @property
    def fields(self) -> dict[str, Floats]:
        """Each field's vertices as shares of `parts`, shape (m, 3)."""
        return dict(self._fields)

    @property
    def lines(self) -> tuple[Floats, ...]:
        """The lines that are drawn solid, if not all borders are."""
        return self._lines

    @property
    def source(self) -> str:
        """Where the diagram was published."""
        return self._source

    def classify(self, points: TableLike, parts: DiagramParts | None = None) -> Labels:
        """Return the field of each point, shape (m,); a Series for a DataFrame.

        Parameters
        ----------
        points : array_like or DataFrame
            The three parts in any unit. They are picked out of a table by name, in any case,
            and closed. A point with a missing part, or in no field, gets None.
        parts : mapping or sequence, optional
            The columns of the parts that are called otherwise, as ``{"clay": "argila"}``, or
            all three columns in the order of `Diagram.parts`.

        Examples
        --------
        >>> dk.diagrams.usda.classify({"Clay": [20, 40], "Silt": 40, "Sand": [40, 20]}).tolist()
        ['loam', 'silty clay']
        """
        found: Any = points if isinstance(points, SimplexGrid) else as_pandas(points, "points")
        names = found.index if isinstance(found, pd.Series) else getattr(found, "columns", None)
        if names is not None and labels_of(names) is not None and names.inferred_type != "integer":
            chosen = list(matched(self._synonyms, Layout(tuple(names), named=True), parts))
            axis = found.ndim - 1
            found = found.take(chosen, axis=axis).set_axis(list(self.parts), axis=axis)
        elif parts is not None:
            values = np.atleast_2d(as_table(found, "points").values.squeeze())
            found = values[:, matched(self._synonyms, Layout.unnamed(values.shape[1]), parts)]
        at = self._layout.points(found)
        if len(at.valid) > 1 and not isinstance(found, SimplexGrid):
            check_rows(as_table(found, "points"))
        codes = np.full(len(at.valid), -1)
        codes[at.valid] = self._codes(np.asarray(at.nodes))
        labels = np.fromiter([*self._fields, None], dtype=object)[codes]
        return labels if at.index is None else pd.Series(labels, at.index, object, "field")

    def _codes(self, points: Floats) -> Ints:
        """Return the position of each closed point's field, or -1."""
        codes = np.full(len(points), -1)
        for code, polygon in enumerate(self._fields.values()):
            left = np.flatnonzero(codes < 0)
            codes[left[holds(polygon, points[left])]] = code
        return codes


def columns_of(diagram: Diagram, layout: Layout, parts: DiagramParts | None) -> tuple[int, ...]:
    """Return the positions in `layout` of the diagram's parts."""
    return matched(diagram._synonyms, layout, parts)


def holds(polygon: Floats, points: Floats) -> Bools:
    """Mark the closed `points` that lie within the closed vertices `polygon`, or on its border."""
    inside, on_border = np.zeros((2, len(points)), dtype=bool)
    across, up = points[:, :2].T.copy()
    for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        (dx, dy), (low, high) = (end - start)[:2], sorted([start[1], end[1]])
        if dx or dy:
            at = np.flatnonzero((up >= low - _ON_BORDER) & (up <= high + _ON_BORDER))
            x, y = across[at] - start[0], up[at] - start[1]
            along = np.clip((x * dx + y * dy) / (dx**2 + dy**2), 0, 1)
            on_border[at] |= (x - along * dx) ** 2 + (y - along * dy) ** 2 <= _ON_BORDER**2
            level = (start[1] > up[at]) != (end[1] > up[at])
            inside[at] ^= level & ((x * dy < y * dx) == (dy > 0))
    return np.asarray(inside | on_border)


def crosses_itself(polygon: Floats) -> bool:
    """Tell whether two sides cross. They may touch, or run along each other."""
    start = polygon[:, :2]
    along = np.roll(start, -1, axis=0) - start
    # How far each vertex, in the columns, lies to the left of each side.
    offsets = start[None] - start[:, None]
    left = along[:, :1] * offsets[..., 1] - along[:, 1:] * offsets[..., 0]
    sides = np.sign(left) * (np.abs(left) > _ON_BORDER * np.hypot(*along.T)[:, None])
    parted = sides * np.roll(sides, -1, axis=1) < 0
    return bool((parted & parted.T).any())
