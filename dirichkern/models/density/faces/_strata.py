"""A sample split by its patterns of zeros, with a density for each that is fitted on first use."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows, Sample, rounded, row_keys
from dirichkern.runtime import cached_property, counted, listing, typed
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.selection import BandwidthSelection
from ..plain import DensityData, Estimate, choose_bandwidth

#: The positions of the parts that are not zero, in increasing order.
Face: TypeAlias = tuple[int, ...]

# Fewer distinct rows than this show no shape, even along an edge.
_FEWEST_ROWS = 5


class FaceFit(NamedTuple):
    """An ordinary fit to the rows of one face."""

    fit: Estimate
    selection: BandwidthSelection


@dataclass(frozen=True, eq=False)
class Strata:
    """The faces on which the rows of `sample` lie, the options of their fits, and the `fits`."""

    sample: Sample
    bw: float | str
    kind: type[Estimate]
    normalize: bool
    fits: dict[Face, FaceFit] = field(default_factory=dict)

    @property
    def interior(self) -> Face:
        return tuple(range(self.sample.k_parts))

    @cached_property
    def rows(self) -> Rows:
        return self.sample.rows()

    @cached_property
    def members(self) -> dict[Face, Ints]:
        """The rows of each face that has any, the most probable face first."""
        found = faces_of(self.sample.x)
        shares = rounded(np.array([self.rows.w[rows].sum() for rows in found.values()]))
        return {face: found[face] for _, face in sorted(zip(-shares, found, strict=True))}

    def _total(self, values: Floats, face: Face) -> float:
        return float(values[self.members[face]].sum()) if face in self.members else 0.0

    def share(self, face: Face) -> float:
        return (
            self._total(self.rows.w, face) if len(self.members) > 1 else float(face in self.members)
        )

    def nobs(self, face: Face) -> int:
        return int(self._total(self.rows.count, face))

    def names(self, face: Face) -> tuple[Hashable, ...]:
        return tuple(self.sample.layout.names[part] for part in face)

    @cached_property
    def _units(self) -> tuple[Design, Ints]:
        """The rows pooled by group, which is all that a share's interval needs, and each's pool."""
        rows = self.rows if Design(self.rows).clustered else self.rows.independent()
        unit = np.zeros(len(rows), int) if rows.cluster is None else pd.factorize(rows.cluster)[0]
        return Design(rows.pooled(unit)[0]), unit

    def interval(self, face: Face, alpha: float) -> tuple[float, float]:
        """Return a confidence interval for the probability of a face."""
        (design, unit), rows = self._units, self.members.get(face, np.zeros(0, int))
        held = np.bincount(unit[rows], self.rows.w[rows], len(design.rows))
        lower, upper = design.share_interval(held / design.rows.w, alpha)
        # Rounding alone can leave a share of 0 or 1 outside.
        return min(lower, self.share(face)), min(max(upper, self.share(face)), 1.0)

    def has_density(self, face: Face) -> bool:
        """Tell whether a face is more than a vertex, and has the rows for a density."""
        if len(face) < 2 or face not in self.members:
            return False
        if face in self.fits:
            return True
        if face == self.interior and (len(self.members) == 1 or not isinstance(self.bw, str)):
            return True
        rows = self.members[face]
        if len(rows) < _needed(face):
            return False
        return len(pd.unique(row_keys(rounded(self.sample.x[rows])))) >= _needed(face)

    def require_density(self, face: Face) -> None:
        if self.has_density(face):
            return
        inside, names = face == self.interior, listing(self.names(face))
        place = "The interior, where no part is zero," if inside else f"The face of {names}"
        held = f"{counted(self.nobs(face), 'row')}, a probability of {self.share(face):.3g}"
        if len(face) == 1:
            cause = f"{names} alone is a vertex, which has no density. It holds {held}."
        elif face not in self.members:
            cause = f"{place} holds no row, so it has no density."
        else:
            cause = (
                f"{place} is too rare for a density, which needs {_needed(face)} distinct rows. "
                f"It holds {held}."
            )
        raise ValueError(
            f"{cause} res.faces lists the faces that have rows. Pass one of those to res.face, "
            f"take a subcomposition, or fit with {typed('zeros', 'replace')}."
        )

    def sample_of(self, face: Face) -> Sample:
        """Return the rows of a face, in its own parts."""
        whole = replace(self.sample, zeros="replace", n_missing=0, n_weightless=0, n_absent=0)
        sample = whole.take(self.members[face])
        return sample if face == self.interior else sample.subcomposition(face, False)

    def fitted(self, face: Face) -> FaceFit:
        """Return the fit on a face, which is a density given that a row lies there."""
        if face not in self.fits:
            self.require_density(face)
            data = DensityData(self.sample_of(face))
            selection = choose_bandwidth(data, self.bw, self.kind)
            self.fits[face] = FaceFit(self.kind(data, selection.bw, self.normalize), selection)
        return self.fits[face]

    def table(self, alpha: float, most: int | None = None) -> pd.DataFrame:
        """Return the `most` probable faces, with intervals for their probabilities."""
        return pd.DataFrame(
            [
                (self.names(face), self.nobs(face), self.share(face), *self.interval(face, alpha))
                for face in list(self.members)[:most]
            ],
            columns=["parts", "nobs", "probability", "ci_lower", "ci_upper"],
        )


def faces_of(x: Floats) -> dict[Face, Ints]:
    """Return the positions of the rows that lie on each face."""
    if not len(x):
        return {}
    present = x > 0
    keys = row_keys(np.packbits(present, axis=1).astype(np.intp))
    groups = (np.asarray(rows) for rows in pd.Series(keys).groupby(keys).indices.values())
    return {tuple(np.flatnonzero(present[rows[0]]).tolist()): rows for rows in groups}


def _needed(face: Face) -> int:
    """Return the distinct rows that a density needs. Fewer than its parts cannot span a face."""
    return max(_FEWEST_ROWS, len(face))
