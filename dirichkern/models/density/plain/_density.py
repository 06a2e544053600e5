"""An estimate as a density of the user's own compositions.

A kernel is as wide in a trace as the root of that trace, which is far too wide. Dividing each part
by a typical value mends that, and a Jacobian carries the density back.
"""

from dataclasses import dataclass

import numpy as np

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes
from ._data import DensityData
from ._distribution import Distribution
from ._estimate import Estimate


@dataclass(frozen=True, eq=False)
class Density:
    """The density of the user's `data`, from an `estimate` whose own data may be rescaled.

    `normalize` and `scale` are the options as they were asked for. All points here are in the
    user's parts.
    """

    data: DensityData
    estimate: Estimate
    normalize: bool = False
    scale: str | Floats = "none"

    @property
    def bw(self) -> float:
        return self.estimate.bw

    @property
    def kernel_data(self) -> DensityData:
        """The rows that intervals are summed over, in the parts that the kernel sees."""
        return self.estimate.data

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.estimate)

    @property
    def mass(self) -> float:
        """The integral before normalising."""
        return self.distribution.mass

    @property
    def normalised(self) -> bool:
        return self.normalize or not self.estimate.plain

    @property
    def log_divisor(self) -> float:
        """The log of what the estimate is divided by."""
        return self.distribution.log_mass if self.normalised else 0.0

    @property
    def plain_scale(self) -> float:
        """What normalising multiplies the plain estimate, and so Theorem 5's interval, by."""
        return float(np.exp(-self.log_divisor)) if self.estimate.plain else 1.0

    def log_pdf(self, points: Nodes) -> Floats:
        return self.distribution.log_heights(self.estimate.data.rescaled(points)) - self.log_divisor

    def nodes(self, size: int | None = None) -> tuple[Floats, Floats]:
        """Return `size` nodes, or as many as are affordable, and the estimate's mass at each."""
        distribution = self.distribution
        s, masses = distribution.nodes(size) if size else distribution.quadrature(with_sums=False)
        return self.estimate.data.restored(s), masses

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.estimate.data.restored(self.distribution.sample(size, rng))
