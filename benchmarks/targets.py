"""Simulated truths with known densities, and the integration of errors against them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import integrate, stats
from scipy.special import softmax

import dirichkern as dk


@dataclass(frozen=True)
class Target:
    """A density on the simplex, and a way to sample from it."""

    name: str
    pdf: Callable[[np.ndarray], np.ndarray]
    rvs: Callable[[int, np.random.Generator], np.ndarray]


def mixture(name: str, weights: list[float], concentration: list[list[float]]) -> Target:
    truth = dk.DirichletMixture(weights, concentration)
    return Target(name, truth.pdf, lambda n, rng: truth.rvs(n, rng=rng))


_NORMAL = stats.multivariate_normal([0.3, -0.4], [[1, 0.85], [0.85, 1]])
_WAVE_MASS = integrate.dblquad(
    lambda y, x: 1.2 + np.sin(5 * x) * np.cos(4 * y), 0, 1, 0, lambda x: 1 - x
)[0]


def _logistic_normal_pdf(s: np.ndarray) -> np.ndarray:
    return _NORMAL.pdf(np.log(s[:, :2] / s[:, 2:])) / s.prod(axis=1)


def _logistic_normal_rvs(n: int, rng: np.random.Generator) -> np.ndarray:
    return softmax(np.column_stack([_NORMAL.rvs(n, random_state=rng), np.zeros(n)]), axis=1)


def _wave_pdf(s: np.ndarray) -> np.ndarray:
    return (1.2 + np.sin(5 * s[:, 0]) * np.cos(4 * s[:, 1])) / _WAVE_MASS


def _wave_rvs(n: int, rng: np.random.Generator) -> np.ndarray:
    s = rng.dirichlet(np.ones(3), 4 * n + 100)
    return s[rng.random(len(s)) * 2.2 / _WAVE_MASS < _wave_pdf(s)][:n]


TARGETS = [
    mixture("paper 1", [0.4, 0.6], [[1.3, 1.6, 1], [1.7, 1.2, 2.5]]),
    mixture("paper 2", [0.4, 0.6], [[4, 1, 2], [1, 3, 2]]),
    mixture("one peak", [1], [[12, 8, 5]]),
    mixture("two peaks", [0.5, 0.5], [[14, 4, 4], [3, 9, 12]]),
    mixture("corner", [0.7, 0.3], [[1, 1, 6], [5, 5, 1]]),
    Target("logistic-normal", _logistic_normal_pdf, _logistic_normal_rvs),
    Target("wave", _wave_pdf, _wave_rvs),
]


@cache
def triangle_rule(order: int = 56) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes and weights of a Gauss-Legendre rule on the collapsed square."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    u, v = (a.ravel() for a in np.meshgrid((roots + 1) / 2, (roots + 1) / 2))
    nodes = np.column_stack([u, (1 - u) * v, (1 - u) * (1 - v)])
    return nodes, np.outer(weights, weights).ravel() * (1 - u) / 4


def errors(values: np.ndarray, target: Target) -> tuple[float, float]:
    """Return the integrated squared and absolute error of `values` at the rule's nodes."""
    nodes, weights = triangle_rule()
    gap = values - target.pdf(nodes)
    return float(weights @ gap**2), float(weights @ np.abs(gap))
