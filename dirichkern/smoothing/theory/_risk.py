"""The finite-sample risk of an estimator when the truth is a Dirichlet mixture."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import erf

from dirichkern.data.simplex import gauss_order, gauss_rule, sobol
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Floats, capped_exp
from dirichkern.smoothing.kernel import kernel_draws
from ._mixture import DirichletMixture, log_density, log_mean, log_moment, quasi_draws

HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)
# Squared, a density with a concentration near 1/2 or below has no integral.
LEAST_REGULAR = 0.75
# A Gauss rule resolves the kernel as well as the mixture, until its order^d nodes cost too much.
_LEAST_GAUSS_ORDER, _MOST_GAUSS_ORDER = 160, 400
# A deviation below this share of the bias changes nothing, and the floor keeps their ratio finite.
_LEAST_SD = 1e-9


def mean_absolute(bias: Floats, sd: Floats) -> Floats:
    """Return E|bias + sd Z| for a standard normal Z."""
    size = np.abs(bias)
    z = size / np.maximum(sd, _LEAST_SD * size + TINY)
    return np.asarray(HALF_NORMAL_MEAN * sd * np.exp(-(z**2) / 2) + size * erf(z / np.sqrt(2)))


@dataclass(frozen=True)
class Errors:
    """The truth and the estimate's mean and standard deviation, each times its node's weight."""

    nodes: Floats
    log_weights: Floats
    truth: Floats
    mean: Floats
    sd: Floats

    def absolute(self) -> tuple[float, float]:
        """Return the MIAE in Theorem 3's normal form, and the share of it due to bias."""
        bias = self.mean - self.truth
        # Where few observations are expected the normal form overshoots this exact bound.
        ceiling = self.mean + self.truth
        systematic = np.abs(bias).sum()
        random = np.minimum(HALF_NORMAL_MEAN * self.sd, ceiling).sum()
        value = np.minimum(mean_absolute(bias, self.sd), ceiling).sum()
        return float(value), float(systematic / (systematic + random))

    def squared(self, margin: float = 0.0) -> tuple[float, float]:
        """Return the MISE over the points with all parts above `margin`, and its bias share."""
        inside = self.nodes.min(axis=1) > margin
        scale = capped_exp(-self.log_weights[inside])
        systematic = scale @ (self.mean - self.truth)[inside] ** 2
        value = systematic + scale @ self.sd[inside] ** 2
        return float(value), float(systematic / value)


class Expectation(NamedTuple):
    """An estimator's log mean at some points, and n times its variance over its squared mean."""

    log_mean: Floats
    relative_variance: Floats


def plain_expectation(truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats) -> Expectation:
    """Return that of the paper's estimator, whose log mean is `log_fb`."""
    return Expectation(log_fb, capped_exp(log_moment(truth, s, bw, bw) - 2 * log_fb, 2) - 1)


@dataclass(frozen=True, eq=False)
class Risk:
    """The errors of one kind of estimator at any bandwidth, integrated on 2 `size` nodes.

    Half the nodes follow the truth f and half the estimate's mean f_b, so that the
    integrals hold however concentrated the mixture is and however many parts it has.
    """

    truth: DirichletMixture
    nobs: float
    expectation: Callable[[DirichletMixture, Floats, float, Floats], Expectation] = (
        plain_expectation
    )
    normalize: bool = False
    size: int = 1024

    @cached_property
    def _draws(self) -> tuple[Floats, Floats, Floats]:
        k_parts = self.truth.k_parts
        uniforms = sobol(self.size, 2 * k_parts + 1)
        x = quasi_draws(self.truth, uniforms[:, : k_parts + 1])
        return x, log_density(self.truth, x), uniforms[:, k_parts + 1 :]

    def errors(self, bw: float) -> Errors:
        """Return the errors at the adapted nodes."""
        x, log_f, uniforms = self._draws
        s, weights = kernel_draws(x, bw, uniforms)
        nodes = np.vstack([x, s])
        log_f = np.concatenate([log_f, log_density(self.truth, s)])
        log_fb = log_mean(self.truth, nodes, bw)
        shares = np.concatenate([np.ones(self.size), np.maximum(weights, TINY)]) / self.size
        return self._at(nodes, np.log(shares) - np.logaddexp(log_f, log_fb), log_f, log_fb, bw)

    def precise_errors(self, bw: float) -> Errors:
        """Return the errors on a Gauss rule where one can resolve the mixture."""
        rows = self.truth.concentration
        order = max(_LEAST_GAUSS_ORDER, 4 * gauss_order(1 / rows.sum(axis=1).max()))
        if self.truth.k_parts > 3 or order > _MOST_GAUSS_ORDER or rows.min() < LEAST_REGULAR:
            return self.errors(bw)
        nodes, weights = gauss_rule(self.truth.k_parts, order)
        log_f, log_fb = log_density(self.truth, nodes), log_mean(self.truth, nodes, bw)
        return self._at(nodes, np.log(weights), log_f, log_fb, bw)

    def _at(
        self, s: Floats, log_weights: Floats, log_f: Floats, log_fb: Floats, bw: float
    ) -> Errors:
        log_estimate, relative_variance = self.expectation(self.truth, s, bw, log_fb)
        log_shares = log_estimate + log_weights
        if self.normalize:
            log_shares = log_shares - np.logaddexp.reduce(log_shares)
        mean = np.exp(log_shares)
        sd = mean * np.sqrt(np.maximum(relative_variance, 0) / self.nobs)
        return Errors(s, log_weights, np.exp(log_f + log_weights), mean, sd)
