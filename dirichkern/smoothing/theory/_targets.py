"""A density, as a mixture or as a function, with the bias factor g of Theorem 1."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from dirichkern.runtime.arrays import Floats
from ._mixture import DirichletMixture, components, log_density

Density: TypeAlias = DirichletMixture | Callable[[Floats], ArrayLike]

# One-sided differences of fourth and third order, on the steps 0 to 4.
_FIRST = np.array([-25, 48, -36, 16, -3]) / 12
_SECOND = np.array([35, -104, 114, -56, 11]) / 12
# Steps are short beside the distance to a face, but long enough for differences to keep digits.
_STEPS_TO_FACE, _SHORTEST, _LONGEST = 200, 1e-7, 2e-4


def density_values(density: Density, s: Floats) -> Floats:
    """Return f(s)."""
    if isinstance(density, DirichletMixture):
        if density.k_parts != s.shape[1]:
            raise ValueError(
                f"points has {s.shape[1]} parts but the mixture has {density.k_parts}. "
                "Give all parts of each point."
            )
        return np.exp(log_density(density, s))
    if not callable(density):
        raise TypeError(f"density must be a DirichletMixture or a function, not {density!r}.")
    values = np.asarray(density(s.copy()), dtype=float)
    if values.size != len(s) or not (values >= 0).all():
        raise ValueError(
            f"density must return one non-negative value for each row of an array of shape "
            f"{s.shape}; it returned shape {values.shape} with the minimum {values.min():g}."
        )
    return values.reshape(len(s))


def bias_terms(mixture: DirichletMixture) -> tuple[Floats, Floats, Floats]:
    """Return (sign, log size, a) such that g(s) is the sum of sign size prod s^(a - 1).

    For one component, with A = sum (a_j - 1),
    g / f = sum a_j (a_j - 1) / (2 s_j) - A (D + (A - 1) / 2).
    """
    signs, sizes, rows = [], [], []
    for log_size, a in components(mixture):
        degree = (a - 1).sum()
        factors = np.append(a * (a - 1) / 2, -degree * (len(a) + (degree - 1) / 2))
        present = factors != 0
        signs.append(np.sign(factors[present]))
        sizes.append(log_size + np.log(np.abs(factors[present])))
        rows.append(np.vstack([a - np.eye(len(a)), a])[present])
    return np.concatenate(signs), np.concatenate(sizes), np.vstack(rows)


def bias_factor_values(density: Density, s: Floats) -> Floats:
    """Return g(s): in closed form for a mixture, by finite differences for a function."""
    centre, g = density_values(density, s), np.zeros(len(s))
    if isinstance(density, DirichletMixture):
        with np.errstate(invalid="ignore", over="ignore"):
            for sign, log_size, a in zip(*bias_terms(density), strict=True):
                g += sign * np.exp(log_size + xlogy(a - 1, s).sum(axis=1))
        return g
    # g is the sum over the vertices of f' + s_j f'' / 2 along the line from s to vertex j.
    # Steps along those lines never leave the simplex.
    for part, vertex in enumerate(np.eye(s.shape[1])):
        step = np.clip(s[:, part] / _STEPS_TO_FACE, _SHORTEST, _LONGEST)
        along = [density_values(density, s + k * step[:, None] * (vertex - s)) for k in range(1, 5)]
        change = np.array(along) - centre
        g += _FIRST[1:] @ change / step + s[:, part] / 2 * (_SECOND[1:] @ change) / step**2
    return g
