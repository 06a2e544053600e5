"""Theorem 1's bias factor g and the integrals of Theorems 2 and 3, for a mixture or a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, xlogy

from dirichkern.data.simplex import gauss_rule
from dirichkern.runtime import IntegrationWarning, check_whole, warn
from dirichkern.runtime.arrays import Floats, capped_exp
from dirichkern.smoothing.kernel import log_beta
from ._mixture import DirichletMixture, components, importance_rule, log_components, log_density
from ._regimes import balanced_bw, bandwidth_rate, log_psi
from ._risk import HALF_NORMAL_MEAN, LEAST_REGULAR, mean_absolute

Density: TypeAlias = DirichletMixture | Callable[[Floats], ArrayLike]

# One-sided differences of fourth and third order, on the steps 0 to 4.
_FIRST = np.array([-25, 48, -36, 16, -3]) / 12
_SECOND = np.array([35, -104, 114, -56, 11]) / 12
# Steps are short beside the distance to a face, but long enough for differences to keep digits.
_STEPS_TO_FACE, _SHORTEST, _LONGEST = 200, 1e-7, 2e-4
# Numbers of nodes: few where a selector calls often, and many for a formula that is asked once.
_FLOORED_NODES, _EXACT_NODES = 1 << 12, 1 << 16
# A function is integrated on two rules, whose disagreement shows a divergent integral.
_FUNCTION_NODES, _AGREEMENT, _NEGLIGIBLE = (1 << 14, 1 << 17), 0.05, 1e-6
# With more parts a product rule has too few nodes on each axis. With two it needs only a share.
_MOST_GAUSS_PARTS, _AXIS_DIVISOR = 4, 64
# Floors that keep the proposals' concentrations and shares, and the divisors s_j, positive.
_LEAST_SQUARED, _LEAST_LOWERED, _LEAST_SHARE, _LEAST_PART = 0.5, 0.3, 1e-9, 1e-100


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


@dataclass(frozen=True, eq=False)
class LeadingTerms:
    """The integrals of g^2 and psi f, and the terms of the integrals of |g| and sqrt(psi f)."""

    d: int
    g_squared: float
    psi_f: float
    abs_g: Floats
    root_psi_f: Floats

    def _variance_scale(self, bw: float, nobs: float) -> float:
        return float(capped_exp(-self.d / 2 * math.log(bw))) / nobs

    def mise(self, bw: float, nobs: float) -> float:
        return self.psi_f * self._variance_scale(bw, nobs) + bw**2 * self.g_squared

    def mise_bw(self, nobs: float) -> float:
        return float(balanced_bw(np.array(self.psi_f / nobs), np.array(self.g_squared), self.d))

    def miae(self, bw: float, nobs: float) -> float:
        if np.isinf(self.abs_g).any():
            return math.inf
        sd = self.root_psi_f * math.sqrt(self._variance_scale(bw, nobs))
        return float(mean_absolute(bw * self.abs_g, sd).sum())

    def miae_bound(self, bw: float, nobs: float) -> float:
        sd = self.root_psi_f.sum() * math.sqrt(self._variance_scale(bw, nobs))
        return float(HALF_NORMAL_MEAN * sd + bw * self.abs_g.sum())

    def miae_bw(self, nobs: float) -> float:
        noise = self.d / 4 * HALF_NORMAL_MEAN * self.root_psi_f.sum()
        with np.errstate(divide="ignore"):
            constant = float((noise / self.abs_g.sum()) ** (4 / (self.d + 4)))
        return constant * bandwidth_rate(nobs, self.d + 1)


def leading_terms(density: Density, k_parts: Any) -> LeadingTerms:
    """Return the exact constants, infinite where they diverge."""
    if isinstance(density, DirichletMixture):
        return _exact_terms(density)
    if k_parts is None:
        raise ValueError("A density given as a function needs k_parts, its number of parts.")
    k_parts = check_whole("k_parts", k_parts, 2)
    coarse, fine = (_function_terms(density, k_parts, size) for size in _FUNCTION_NODES)
    for name, first, second in (
        ("g^2", coarse.g_squared, fine.g_squared),
        ("psi f", coarse.psi_f, fine.psi_f),
    ):
        if not math.isclose(first, second, rel_tol=_AGREEMENT, abs_tol=_NEGLIGIBLE):
            warn(
                f"The integral of {name} moved from {first:.4g} to {second:.4g} on a finer rule. "
                "It may be infinite, or the density too concentrated for a fixed rule. "
                "A DirichletMixture is integrated exactly.",
                IntegrationWarning,
            )
    return fine


def floored_terms(
    mixture: DirichletMixture, floor: float, size: int = _FLOORED_NODES
) -> LeadingTerms:
    """Return constants that stay finite: a kernel of bandwidth `floor` sees no closer to a face.

    Each factor 1 / s_j in g / f becomes 1 / max(s_j, floor), and psi takes max(s_j, floor / pi),
    the value at which it equals A_b on the face itself. Components far narrower than the kernel,
    for which the expansions do not hold, are widened.
    """
    rows = mixture.concentration
    kept = np.minimum(1, 2 / floor / rows.sum(axis=1, keepdims=True))
    rows = np.minimum(rows, 1 + (rows - 1) * kept)
    mixture = DirichletMixture(mixture.weights, rows)
    # The integrands have the shapes of f, f / s_j, f^2 and sqrt(psi f).
    square, ratio = np.maximum(2 * rows - 1, _LEAST_SQUARED), np.maximum(rows - 1, _LEAST_LOWERED)
    shapes = [rows, rows / 2 + 0.25, square, ratio]
    shares = np.concatenate([mixture.weights * share for share in (3, 3, 1, 1)])
    s, log_weights = importance_rule(DirichletMixture(shares, np.vstack(shapes)), size)
    return _mixture_terms(mixture, s, log_weights, floor)


def _mixture_terms(
    mixture: DirichletMixture, s: Floats, log_weights: Floats, floor: float
) -> LeadingTerms:
    rows = mixture.concentration
    degree = (rows - 1).sum(axis=1, keepdims=True)
    factors = (rows * (rows - 1) / 2) @ (1 / np.maximum(s, floor)).T
    factors -= degree * (mixture.k_parts + (degree - 1) / 2)
    log_parts = log_components(mixture, s)
    log_f = np.logaddexp.reduce(log_parts)
    with np.errstate(divide="ignore"):
        log_g = log_f + np.log(np.abs((factors * np.exp(log_parts - log_f)).sum(axis=0)))
    log_variance = log_f + log_psi(np.maximum(s, floor / np.pi))
    inside = (s[:, rows.min(axis=0) < LEAST_REGULAR] >= floor / np.pi).all(axis=1)
    inside |= not inside.any()
    return LeadingTerms(
        mixture.k_parts - 1,
        float(capped_exp(logsumexp((2 * log_g + log_weights)[inside]))),
        float(capped_exp(logsumexp((log_variance + log_weights)[inside]))),
        np.exp(log_g + log_weights),
        np.exp(log_variance / 2 + log_weights),
    )


def _exact_terms(mixture: DirichletMixture) -> LeadingTerms:
    """g is a signed sum of Dirichlet shapes, so the squared integrals are Beta functions."""
    rows, d = mixture.concentration, mixture.k_parts - 1
    signs, log_sizes, shapes = bias_terms(mixture)

    g_squared = 0.0 if not len(signs) else math.inf
    if len(signs) and shapes.min() > 0.5:
        logs = np.array([log_beta(shape + shapes - 1) for shape in shapes])
        logs += log_sizes + log_sizes[:, None]
        total, _ = logsumexp(logs, b=np.outer(signs, signs), return_sign=True)
        g_squared = float(capped_exp(total))
    psi_f = math.inf
    if rows.min() > 0.5:
        ratios = np.exp(log_beta(rows - 0.5) - log_beta(rows) - d / 2 * math.log(4 * math.pi))
        psi_f = float(mixture.weights @ ratios)

    proposal, shares = rows / 2 + 0.25, mixture.weights
    if len(signs) and rows.min() >= 1:
        # Drawing from the terms of g themselves tames its poles on the faces.
        masses = log_sizes + log_beta(shapes)
        masses = np.maximum(np.exp(masses - logsumexp(masses)), _LEAST_SHARE)
        proposal, shares = np.vstack([proposal, shapes]), np.concatenate([shares, masses])
    s, log_weights = importance_rule(DirichletMixture(shares, proposal), _EXACT_NODES)
    terms = _mixture_terms(mixture, s, log_weights, 0.0 if rows.min() >= 1 else _LEAST_PART)
    abs_g = terms.abs_g if rows.min() >= 1 else np.array([np.inf])
    return replace(terms, g_squared=g_squared, psi_f=psi_f, abs_g=abs_g)


def _function_terms(density: Density, k_parts: int, size: int) -> LeadingTerms:
    if k_parts <= _MOST_GAUSS_PARTS:
        s, weights = gauss_rule(
            k_parts, min(round(size ** (1 / (k_parts - 1))), size // _AXIS_DIVISOR)
        )
    else:
        # Nothing is known of the function, so this covers the faces, the whole and the centre.
        proposal = DirichletMixture([1, 2, 1], np.outer([0.5, 1, 3], np.ones(k_parts)))
        s, log_weights = importance_rule(proposal, size)
        weights = np.exp(log_weights)
    g, variance = bias_factor_values(density, s), density_values(density, s) * np.exp(log_psi(s))
    return LeadingTerms(
        k_parts - 1,
        float(weights @ g**2),
        float(weights @ variance),
        weights * np.abs(g),
        weights * np.sqrt(variance),
    )
