"""A sample split by its patterns of zeros: each face's density, and all faces together."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeAlias

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows, Sample, allot, rounded, row_keys
from dirichkern.runtime import (
    cached_by_exactness,
    cached_property,
    counted,
    listing,
    progress,
    typed,
)
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.inference import Design
from dirichkern.typing import Region
from ..plain import Density, DensityData, Fit, FitOptions, check_unit, fit_estimate, marker

#: The positions of the parts that are not zero, in increasing order.
Face: TypeAlias = tuple[int, ...]

# Fewer distinct rows than this show no shape, even along an edge.
_FEWEST_ROWS = 5
# This bounds the work, and holds every face of five parts.
MOST_SMOOTHED = 32
# A face keeps nodes in proportion to its probability. These are the fewest, and all of a light one.
_FEWEST_NODES, _LIGHT = 1 << 12, 1 / 16


@dataclass(frozen=True, eq=False)
class Strata:
    """The faces on which the rows of `sample` lie, the options of their fits, and the `fits`."""

    sample: Sample
    options: FitOptions
    fits: dict[Face, Fit] = field(default_factory=dict)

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
        if face == self.interior and (
            len(self.members) == 1 or not isinstance(self.options.bw, str)
        ):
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
        return (
            sample
            if face == self.interior
            else sample.subcomposition(face, False, keep_filled=True)
        )

    def fitted(self, face: Face) -> Fit:
        """Return the fit on a face, which is a density given that a row lies there."""
        if face not in self.fits:
            self.require_density(face)
            self.fits[face] = fit_estimate(DensityData(self.sample_of(face)), self.options.on(face))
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


def _nodes(fit: Density, share: float) -> tuple[Floats, Floats]:
    """Return nodes for a face with this probability, and its relative mass at each."""
    fit.distribution.require_mass("The probability of a region")
    if share < _LIGHT:
        return fit.nodes(_FEWEST_NODES)
    s, weights = fit.nodes()
    # The nodes are quasi-random, so the first 2^m of them are a rule too.
    size = 1 << (max(int(share * len(s)), _FEWEST_NODES) - 1).bit_length()
    return s[:size], weights[:size]


@dataclass(frozen=True, eq=False)
class AllFaces:
    """Each face with its probability, spread by its density or else left at its own rows."""

    strata: Strata

    @cached_property
    def smoothed(self) -> list[Face]:
        """The most probable of the faces that have a density."""
        return list(islice(filter(self.strata.has_density, self.strata.members), MOST_SMOOTHED))

    @cached_by_exactness
    def quadrature(self) -> tuple[Floats, Floats]:
        """Nodes on all faces, and masses that sum to one."""
        strata, left = self.strata, np.ones(len(self.strata.rows), dtype=bool)
        nodes, masses = [], []
        for face in progress(self.smoothed, "faces"):
            share = strata.share(face)
            s, weights = _nodes(strata.fitted(face).density, share)
            nodes.append(np.zeros((len(s), strata.sample.k_parts)))
            nodes[-1][:, face] = s
            masses.append(share * weights / weights.sum())
            left[strata.members[face]] = False
        rows = strata.rows[left]
        return np.vstack([*nodes, rows.x]), np.concatenate([*masses, rows.w])

    def probability(self, region: Region) -> float:
        holds = marker(region, self.strata.sample.layout.names)
        s, masses = self.quadrature
        inside = holds(s)
        check_unit(holds, s, on_faces=True)
        return float(masses[inside].sum() / masses.sum())

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw rows, and draw those of a smoothed face again from its density."""
        strata = self.strata
        picked = allot(strata.rows.w, rng.random(size))
        draws = strata.rows.x[picked]
        for face in self.smoothed:
            mine = np.flatnonzero(np.isin(picked, strata.members[face]))
            if len(mine):
                draws[mine[:, None], face] = strata.fitted(face).density.sample(len(mine), rng)
        return draws
