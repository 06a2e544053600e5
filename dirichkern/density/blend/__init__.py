"""The blend: Dirichlet kernels and mixtures, weighted by how well they predict held-out rows."""

from dirichkern.density.blend._blend import Blend, FixedBlend
from dirichkern.density.blend._folds import spread_rows

__all__ = ["Blend", "FixedBlend", "spread_rows"]
