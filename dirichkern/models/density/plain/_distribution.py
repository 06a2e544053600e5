"""An estimate as a distribution: its mass, nodes to integrate over, its contours and its draws."""

from dataclasses import dataclass

import numpy as np

from dirichkern.data.frames import frozen
from dirichkern.data.simplex import Rows, gauss_order
from dirichkern.runtime import cached_by_exactness, cached_property, typed
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes, is_large
from ._estimate import BATCH, Estimate

# Integrals use as many nodes as this many kernel evaluations pay for, but no fewer than these.
_WORK, _FEWEST_NODES = 4e8, 1 << 11
# These bound the memory: the numbers in all nodes, and the draws in one round.
_MOST_CELLS, _MOST_DRAWS = 1 << 21, 1 << 17
# Drawing a little more than the acceptance rate asks for usually saves another round.
_SURPLUS, _SPARE_DRAWS = 1.1, 16


@dataclass(frozen=True, eq=False)
class Distribution:
    """The integrals of an `estimate`. All points are in the parts that its kernel sees."""

    estimate: Estimate

    @property
    def gathers(self) -> bool:
        return is_large(self.estimate.data.rows)

    @cached_by_exactness
    def mass(self) -> float:
        """The integral of the estimate."""
        return self.integral()

    def integral(self, size: int | None = None) -> float:
        """Return `mass` from a Gauss rule, or else from the usual nodes or from `size` of them."""
        estimate, data = self.estimate, self.estimate.data
        if estimate.has_unit_mass:
            return 1.0
        k_parts, order = data.sample.k_parts, gauss_order(estimate.bw)
        nodes = order ** min(k_parts - 1, 3)
        if k_parts <= 3 and nodes <= Estimate.most_nodes and nodes * len(data.distinct) <= _WORK:
            s, weights = data.gauss_rule(order)
            return float(weights @ np.exp(estimate.log_values(s).own))
        return float((self.nodes(size) if size else self.quadrature(with_sums=False))[1].sum())

    def require_mass(self, purpose: str, mass: float | None = None) -> None:
        if not (self.mass if mass is None else mass) > 0:
            raise ValueError(
                f"{purpose} needs an estimate with some mass, but every row has a part that is "
                f"zero or next to it. Use {typed('zeros', 'replace')}, or a larger epsilon."
            )

    @property
    def log_mass(self) -> float:
        self.require_mass("Normalising")
        return float(np.log(self.mass))

    def log_pdf(self, points: Nodes) -> Floats:
        """Return the log of the normalised estimate."""
        return self.estimate.log_values(points).own - self.log_mass

    @cached_property
    def sources(self) -> Rows:
        """The rows around which nodes are drawn."""
        data = self.estimate.data
        return data.even(Estimate.most_nodes, keep_zeros=data.sample.zeros == "keep")

    def nodes(self, size: int) -> tuple[Floats, Floats]:
        """Return `size` nodes, which is a power of two, and the estimate's mass at each."""
        s, weights = self.estimate.draws(self.sources, self.estimate.data.uniforms(size, spare=1))
        return s, weights / size

    def quadrature(self, with_sums: bool) -> tuple[Floats, Floats]:
        """Return as many `nodes` as are affordable: fewer if the caller takes sums at them."""
        estimate, data = self.estimate, self.estimate.data
        size = min(estimate.most_nodes, max(_FEWEST_NODES, _MOST_CELLS // data.sample.k_parts))
        if with_sums or not estimate.plain:
            size = int(np.clip(_WORK / len(data.distinct), _FEWEST_NODES, size))
        # The plain estimate's nodes take no kernel sums, and are not worth their memory.
        size, kept = 1 << size.bit_length() - 1, {} if estimate.plain else self._quadratures
        if size not in kept:
            s, masses = self.nodes(size)
            kept[size] = frozen(s), frozen(masses)
        return kept[size]

    @cached_by_exactness
    def _quadratures(self) -> dict[int, tuple[Floats, Floats]]:
        return {}

    def log_heights(self, s: Nodes) -> Floats:
        """Return the log estimate per unit of the user's own parts, before normalising."""
        return self.estimate.log_values(s).own + self.estimate.data.log_jacobian(s)

    @cached_by_exactness
    def contours(self) -> tuple[Floats, Floats]:
        """Some `log_heights` from the highest down, and the share of the mass above each."""
        s, masses = self.quadrature(with_sums=True)
        self.require_mass("Ranking points by their density", masses.sum())
        logs = self.log_heights(s)
        order = np.argsort(-logs)
        return logs[order], (masses[order].cumsum() - masses[order] / 2) / masses.sum()

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Return independent draws from the normalised estimate, by rejection.

        The bound is the largest weight in a first batch, which is then discarded.
        """
        self.require_mass("Sampling")
        data = self.estimate.data
        rows, k_parts = data.rows[data.rows.x.min(axis=1) > 0], data.sample.k_parts

        def batch(count: int) -> tuple[Floats, Floats]:
            return self.estimate.draws(rows, rng.random((count, k_parts + 1)))

        weights = batch(BATCH)[1]
        bound, rate = weights.max(), weights.mean() / weights.max()
        draws, filled = np.empty((size, k_parts)), 0
        while filled < size:
            s, weights = batch(
                min(int(_SURPLUS * (size - filled) / rate) + _SPARE_DRAWS, _MOST_DRAWS)
            )
            kept = s[rng.random(len(s)) * bound < weights][: size - filled]
            draws[filled : filled + len(kept)] = kept
            filled += len(kept)
        return draws
