"""The blend: Dirichlet kernels and mixtures, weighted by how well they predict held-out rows."""

from ._blend import Blend
from ._folds import jittered
from ._recipe import Recipe
