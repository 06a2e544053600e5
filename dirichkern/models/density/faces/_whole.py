"""The distribution over all faces together: its probabilities and its draws."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from dirichkern.data.simplex import allot, rounded
from dirichkern.runtime import cached_by_exactness, cached_property, progress
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import Region
from ..plain import Estimate, check_unit, marker, rows_atypicality
from ._strata import Face, Strata, faces_of

# This bounds the work, and holds every face of five parts.
MOST_SMOOTHED = 32
# A face keeps nodes in proportion to its probability. These are the fewest, and all of a light one.
_FEWEST_NODES, _LIGHT = 1 << 12, 1 / 16


def _nodes(fit: Estimate, share: float) -> tuple[Floats, Floats]:
    """Return nodes for a face with this probability, and its relative mass at each."""
    fit.require_mass("The probability of a region")
    if share < _LIGHT:
        return fit._draws(fit._sources, fit.data.uniforms(_FEWEST_NODES, spare=1))
    s, weights = fit.quadrature(with_sums=False)
    # The nodes are quasi-random, so the first 2^m of them are a rule too.
    size = 1 << (max(int(share * len(s)), _FEWEST_NODES) - 1).bit_length()
    return s[:size], weights[:size]


@dataclass(frozen=True, eq=False)
class Whole:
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
            s, weights = _nodes(strata.fitted(face).fit, share)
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

    def atypicality(self, points: Floats | None) -> Floats:
        """Judge each point, or else each row, on its own face.

        Densities of different dimensions cannot be compared. A face without a density is as
        unusual as the share of the mass on more probable faces.
        """
        strata = self.strata
        x = strata.sample.x if points is None else points
        shares, values = np.array([strata.share(face) for face in strata.members]), np.empty(len(x))
        for face, rows in progress(list(faces_of(x).items()), "faces"):
            if not strata.has_density(face):
                values[rows] = min(
                    shares[rounded(shares) > rounded(np.array(strata.share(face)))].sum(), 1
                )
            elif points is None:
                values[rows] = rows_atypicality(strata.fitted(face).fit)
            else:
                fit = strata.fitted(face).fit
                values[rows] = fit.atypicality(x[rows[:, None], face])
        return values

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw rows, and draw those of a smoothed face again from its density."""
        strata = self.strata
        picked = allot(strata.rows.w, rng.random(size))
        draws = strata.rows.x[picked]
        for face in self.smoothed:
            mine = np.flatnonzero(np.isin(picked, strata.members[face]))
            if len(mine):
                draws[mine[:, None], face] = strata.fitted(face).fit.sample(len(mine), rng)
        return draws
