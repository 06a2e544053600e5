"""An estimate on rescaled parts, as a density of the user's own compositions.

A kernel is as wide in a trace as the root of that trace, which is far too wide. Dividing each part
by a typical value mends that, and a Jacobian carries the density back.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dirichkern.runtime import cached_by_exactness
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes
from ._data import DensityData
from ._estimate import Estimate


@dataclass(frozen=True, eq=False)
class Rescaled(Estimate):
    """The estimate `fitted` to rescaled `data`. Whatever is about the kernel, ask its `inner`."""

    fitted: Estimate = field(kw_only=True)

    @property
    def inner(self) -> Estimate:
        return self.fitted

    def log_pdf(self, points: Nodes) -> Floats:
        seen = self.inner.data.seen(points)
        return self.inner.log_pdf(seen) + self.inner.data.log_jacobian(seen)

    def atypicality(self, points: Nodes) -> Floats:
        return self.inner.atypicality(self.inner.data.seen(points))

    def members(self) -> pd.DataFrame | None:
        return self.inner.members()

    @cached_by_exactness
    def mass(self) -> float:
        return self.inner.mass

    @cached_by_exactness
    def profile(self) -> tuple[Floats, Floats]:
        return self.inner.profile

    def quadrature(self, with_sums: bool) -> tuple[Floats, Floats]:
        s, masses = self.inner.quadrature(with_sums)
        return self.inner.data.restored(s), masses

    def nodes(self, size: int) -> tuple[Floats, Floats]:
        s, masses = self.inner.nodes(size)
        return self.inner.data.restored(s), masses

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.inner.data.restored(self.inner.sample(size, rng))


def carried_back(inner: Estimate, data: DensityData) -> Estimate:
    """Return the `inner` estimate as one of the user's `data`."""
    if inner.data.divisors is None:
        return inner
    return Rescaled(data, inner.bw, inner.normalize, fitted=inner)
