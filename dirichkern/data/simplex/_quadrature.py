"""Nodes and weights for integrals over the simplex."""

import inspect
import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import roots_legendre
from scipy.stats import qmc

from dirichkern.data.frames import frozen
from dirichkern.runtime.arrays import Floats, Ints

# scipy 1.15 renamed the argument. A Generator gives the same points under either name.
_RNG_KEYWORD = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
# The first engine fills a table that scipy shares, which two threads must not do at once.
qmc.Sobol(1, scramble=False)
# Any fixed seed makes integrals repeatable. The points are multiples of 2^-30, so half a step
# keeps them off zero.
_SEED, _HALF_STEP = 2022, 2.0**-31


@lru_cache(maxsize=64)
def _axis(order: int) -> tuple[Floats, Floats, Floats]:
    """Gauss-Legendre in the angle of u = sin^2, in which every kernel is equally wide."""
    roots, weights = roots_legendre(order)
    angle = (roots + 1) * np.pi / 4
    return np.sin(angle) ** 2, np.cos(angle) ** 2, weights * np.sin(2 * angle) * np.pi / 4


def gauss_rule(k_parts: int, order: int) -> tuple[Floats, Floats]:
    """Return the order^(D - 1) nodes and weights of a stick-breaking product rule."""
    share, left, weight = _axis(order)
    nodes, weights = np.ones((1, 1)), np.ones(1)
    for _ in range(k_parts - 1):
        stick = nodes[:, -1]
        weights = np.outer(weights * stick, weight).ravel()
        pieces = np.outer(stick, share).ravel(), np.outer(stick, left).ravel()
        nodes = np.column_stack([np.repeat(nodes[:, :-1], order, axis=0), *pieces])
    return nodes, weights


def gauss_order(bw: float) -> int:
    """Return the order that puts a node on every standard deviation of a kernel."""
    return 4 * math.ceil(1.25 / math.sqrt(bw) + 3)


@lru_cache(maxsize=4)
def sobol(size: int, dimensions: int) -> Floats:
    """Return scrambled Sobol points, always the same ones, strictly inside the unit cube."""
    generator: dict[str, Any] = {_RNG_KEYWORD: np.random.default_rng(_SEED)}
    engine = qmc.Sobol(dimensions, **generator)
    points = engine.random_base2(math.ceil(math.log2(size)))[:size]
    return frozen(points + _HALF_STEP)


def allot(weights: Floats, uniforms: Floats) -> Ints:
    """Return the position that each uniform number picks, in proportion to `weights`."""
    ends = weights.cumsum()
    picked: Ints = ends.searchsorted(uniforms * ends[-1], side="right")
    return np.minimum(picked, len(ends) - 1)
