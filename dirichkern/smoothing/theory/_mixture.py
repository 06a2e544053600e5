"""Finite mixtures of Dirichlet distributions, and their closed forms under the kernel."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, xlogy

from dirichkern.data.frames import are_placeholders, as_pandas, as_table, by_key, frozen, labels_of
from dirichkern.data.simplex import Layout, allot, default_names, sobol
from dirichkern.runtime import DataWarning, check_bw, check_draws, check_positive, listing, warn
from dirichkern.runtime.arrays import TINY, Floats, log_total
from dirichkern.smoothing.kernel import log_beta, log_product_integrals
from dirichkern.typing import Seed, Shares, TableLike, Values


class DirichletMixture:
    """A mixture of Dirichlet distributions: a known truth, and the plug-in's reference.

    Parameters
    ----------
    weights : array_like, shape (k,)
        Positive shares of the components. They are divided by their sum.
    concentration : array_like or DataFrame, shape (k, k_parts)
        Positive Dirichlet parameters, one row for each component. The columns of a table
        name the parts, and the columns of points are then matched to them.

    Examples
    --------
    >>> truth = dk.DirichletMixture([0.4, 0.6], [[4, 1, 2], [1, 3, 2]])
    >>> truth.pdf([0.3, 0.3, 0.4])
    array([1.8144])
    >>> truth.rvs(500, rng=1).shape
    (500, 3)
    """

    def __init__(self, weights: Shares, concentration: TableLike) -> None:
        found = as_pandas(concentration, "concentration")
        if isinstance(found, pd.Series) and labels_of(found.index) is not None:
            found = found.to_frame().T.reset_index(drop=True)
        table = as_table(found, "concentration")
        shares = as_table(_in_order(weights, table.index), "weights").values.ravel()
        rows = np.ascontiguousarray(table.values.T if table.flat else table.values)
        if not len(shares) or len(rows) != len(shares) or rows.shape[1] < 2:
            raise ValueError(
                f"concentration has shape {rows.shape} and there are {len(shares)} weights. "
                "Give one row of two or more parts for each weight."
            )
        for name, values in (("weights", shares), ("concentration", rows)):
            wrong = ~(np.isfinite(values) & (values > 0))
            if wrong.any():
                raise ValueError(f"{name} must be positive and finite, not {values[wrong][0]:g}.")
        self._weights, self._concentration = shares / shares.sum(), rows
        names = None if table.flat else table.columns
        if names is None or are_placeholders(pd.Index(names)):
            names = list(default_names(rows.shape[1]))
        self._layout = Layout(tuple(names))

    def __repr__(self) -> str:
        weights, rows = (np.round(a, 4).tolist() for a in (self._weights, self._concentration))
        return f"DirichletMixture(weights={weights}, concentration={rows})"

    @property
    def weights(self) -> Floats:
        """The shares of the components, shape (k,)."""
        return frozen(self._weights.view())

    @property
    def concentration(self) -> Floats:
        """The Dirichlet parameters, shape (k, k_parts)."""
        return frozen(self._concentration.view())

    @property
    def k_parts(self) -> int:
        """The number of parts."""
        return len(self._layout.names)

    def logpdf(self, points: TableLike) -> Values:
        """Return the log density, shape (m,), at `points` of shape (m, k_parts)."""
        at = self._layout.points(points)
        return at.series(log_density(self, np.asarray(at.nodes)), "logpdf")

    def pdf(self, points: TableLike) -> Values:
        """Return the density with respect to the first ``k_parts - 1`` parts, shape (m,)."""
        at = self._layout.points(points)
        return at.series(np.exp(log_density(self, np.asarray(at.nodes))), "pdf")

    def rvs(self, size: int = 1, *, rng: Seed = None) -> Floats:
        """Return `size` random compositions, shape (size, k_parts)."""
        size = check_draws("size", size, self.k_parts)
        generator = np.random.default_rng(rng)
        components = generator.choice(len(self._weights), size, p=self._weights)
        draws = np.empty((size, self.k_parts))
        for component, concentration in enumerate(self._concentration):
            chosen = components == component
            draws[chosen] = generator.dirichlet(concentration, chosen.sum())
        return draws

    def estimator_mean(self, points: TableLike, bw: float) -> Values:
        """Return the exact mean of the estimate at `points`, for samples from this mixture."""
        at = self._layout.points(points)
        return at.series(np.exp(log_mean(self, np.asarray(at.nodes), check_bw(bw))), "mean")

    def estimator_variance(self, points: TableLike, bw: float, nobs: float) -> Values:
        """Return the exact variance of the estimate at `points`, for samples of size `nobs`."""
        at, bw = self._layout.points(points), check_bw(bw)
        s = np.asarray(at.nodes)
        variance = np.exp(log_moment(self, s, bw, bw)) - np.exp(2 * log_mean(self, s, bw))
        return at.series(np.maximum(variance, 0) / check_positive("nobs", nobs), "variance")


def _in_order(weights: Any, rows: pd.Index | None) -> Any:
    """Return the weights in the order of the components, if both have the same labels."""
    if rows is None or rows.has_duplicates or are_placeholders(rows):
        return weights
    named = by_key(weights, "weights", rows.tolist())
    if not isinstance(named, dict):
        return named
    if set(named) == set(rows):
        return [named[label] for label in rows]
    if not are_placeholders(pd.Index(list(named))):
        warn(
            f"weights has the labels {listing(named)} and the rows of concentration have "
            f"{listing(rows)}, so they are matched by position. Give both the same labels.",
            DataWarning,
        )
    return list(named.values())


def layout_of(mixture: DirichletMixture) -> Layout:
    """Return the parts of a mixture."""
    return mixture._layout


def components(mixture: DirichletMixture) -> Iterator[tuple[float, Floats]]:
    """Yield log(p_k / B(a_k)) and a_k."""
    return zip(_log_sizes(mixture), mixture.concentration, strict=True)


def _log_sizes(mixture: DirichletMixture) -> Floats:
    return np.asarray(np.log(mixture.weights) - log_beta(mixture.concentration))


def log_components(mixture: DirichletMixture, s: Floats) -> Floats:
    """Return the log of each weighted component's density, shape (k, m)."""
    rows = mixture.concentration
    if s.all():
        return np.asarray(
            _log_sizes(mixture)[:, None] + np.einsum("kj,mj->km", rows - 1, np.log(s))
        )
    with np.errstate(invalid="ignore"):
        logs = np.array([c + xlogy(a - 1, s).sum(axis=1) for c, a in components(mixture)])
    # At a corner one part may send the density to zero and another to infinity.
    return np.where(np.isnan(logs), np.inf, logs)


def log_density(mixture: DirichletMixture, s: Floats) -> Floats:
    """Return log f(s)."""
    return log_total(log_components(mixture, s))


def log_moment(mixture: DirichletMixture, s: Floats, *bws: float) -> Floats:
    """Return the log of E[K_b(s, X) K_b'(s, X) ...], from lnB(a + s/b + s/b' + ...) - lnB(a)."""
    integrals = log_product_integrals(mixture.concentration, s, bws)
    return log_total(_log_sizes(mixture)[:, None] + integrals)


def log_mean(mixture: DirichletMixture, s: Floats, bw: float) -> Floats:
    """Return log E[estimate(s)], the paper's f_b."""
    return log_moment(mixture, s, bw)


def quasi_draws(mixture: DirichletMixture, uniforms: Floats) -> Floats:
    """Return draws from the mixture by inversion of `uniforms`, shape (m, D + 1)."""
    concentration = mixture.concentration[allot(mixture.weights, uniforms[:, 0])]
    # A tiny concentration would round a part to zero.
    gammas = np.maximum(gammaincinv(concentration, uniforms[:, 1:]), TINY)
    return np.asarray(gammas / gammas.sum(axis=1, keepdims=True))


def importance_rule(proposal: DirichletMixture, size: int) -> tuple[Floats, Floats]:
    """Return nodes and log weights for integrands that have the shape of `proposal`."""
    nodes = quasi_draws(proposal, sobol(size, proposal.k_parts + 1))
    return nodes, -log_density(proposal, nodes) - np.log(size)
