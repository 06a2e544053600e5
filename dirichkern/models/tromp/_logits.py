"""Local logistic fits along one property with the Beta kernel, and their bandwidth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logit

from dirichkern.data.simplex import pairs
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Block
from dirichkern.smoothing.selection import BandwidthSelection, noted, search
from ._bins import Bins

# Particles on a bound, such as barren ones, should set the curve there and hardly beside it.
EPSILON = 1e-9
# In a sparse tail the kernel widens until it holds this many observations.
_FEWEST_NOBS = 20
# A local mean has no slope to discount the many observations beyond those, so it widens less.
_MEAN_SHARPENING = 4
# This much of an observation in each stream keeps a fit finite where one stream is absent.
# Masses are exact, and get next to none.
_PSEUDO = 0.02
# Settles a slope that the data leave open, and no other.
_RIDGE = 1e-6
# Newton's steps, in logits: the last one, and the longest that is trusted.
_TOLERANCE, _LONGEST_STEP, _MOST_STEPS = 1e-2, 8.0, 30
# Groups leave in this many folds at most. The score is smooth, so its first steps are wide.
_FOLDS, _STRIDE = 30, 4
# A curve that gains less log-likelihood than this over a constant has found nothing.
_LEAST_GAIN = 1.0


class LogitPolynomials(NamedTuple):
    """Fits of a polynomial in `z` to the logit, with the shape (nodes, cells) but for `logits`."""

    logits: Floats
    kernel: Floats
    z: Floats
    p: Floats
    hessian: Floats

    @classmethod
    def at(cls, nodes: Floats, cells: Bins, bw: float, degree: int = 1) -> "LogitPolynomials":
        kernel = _kernel(nodes, cells, bw, degree)
        n = kernel * cells.n
        mass = n / n.sum(axis=1, keepdims=True)
        z = cells.u - nodes[:, None]
        z /= np.sqrt((mass * z**2).sum(axis=1, keepdims=True)) + EPSILON
        z[kernel < EPSILON**2] = 0
        added = (_RIDGE if cells.masses else _PSEUDO) * mass
        y, n = n * cells.share + added, n + 2 * added
        design = np.stack([z**power for power in range(degree + 1)], axis=1)
        ridge = _RIDGE * np.eye(degree + 1)
        beta, p = np.zeros((len(nodes), degree + 1, 1)), np.empty_like(z)
        hessian, active = np.empty((len(nodes), *ridge.shape)), np.arange(len(nodes))
        for _ in range(_MOST_STEPS):
            x, weight = design[active], n[active]
            p[active] = q = expit((beta[active].transpose(0, 2, 1) @ x)[:, 0])
            hessian[active] = (x * (weight * q * (1 - q))[:, None]) @ x.transpose(0, 2, 1) + ridge
            score = x @ (y[active] - weight * q)[..., None] - _RIDGE * beta[active]
            step = np.linalg.solve(hessian[active], score)
            length = np.abs(step).max(axis=1, keepdims=True)
            beta[active] += step / np.maximum(length / _LONGEST_STEP, 1)
            active = active[length.ravel() > _TOLERANCE]
            if not len(active):
                break
        return cls(beta[:, 0, 0], kernel, z, p, hessian)

    @property
    def factors(self) -> Floats:
        """What one more observation's residual in each cell adds to each node's logit."""
        first = np.linalg.inv(self.hessian)[:, 0]
        return np.asarray(self.kernel * sum(c[:, None] * self.z**k for k, c in enumerate(first.T)))


def _kernel(nodes: Floats, cells: Bins, bw: float, degree: int) -> Floats:
    block = Block.between(pairs(nodes), np.log(pairs(cells.u.clip(EPSILON, 1 - EPSILON)).T))
    order = np.argsort(-block.z, axis=1)
    needed = (cells.n[order].cumsum(axis=1) < _FEWEST_NOBS).sum(axis=1)
    # It also holds one cell more than the polynomial has terms. Exact cells need just those.
    last = np.minimum(degree if cells.masses else needed.clip(degree + 1, None), len(cells) - 1)
    rows, sharp = np.arange(len(nodes)), cells.masses or not degree
    reach = -block.z[rows, order[rows, last]] / (_MEAN_SHARPENING if sharp else 1)
    kernel = block.relative(np.maximum(bw, reach)[:, None], power=4)
    for bound in cells.u[cells.piles]:
        kernel *= (nodes == bound)[:, None] == (cells.u == bound)
    return np.asarray(kernel + EPSILON**3)


def local_shares(nodes: Floats, cells: Bins, bw: float) -> tuple[Floats, Floats]:
    """Return the kernel-weighted mean share about each node, and the observations it is worth."""
    kernel = _kernel(nodes, cells, bw, 0)
    total = kernel @ cells.n
    return kernel @ (cells.n * cells.share) / total, total**2 / (kernel**2 @ cells.n)


def _held_out_logits(fit: LogitPolynomials, y: Floats, n: Floats) -> Floats:
    """Return each cell's logit without each fold, shape (cells, folds), by one Newton step."""
    slopes = fit.kernel, fit.kernel * fit.z
    g0, g1 = (k @ y.T - (k * fit.p) @ n.T for k in slopes)
    variance = fit.kernel * fit.p * (1 - fit.p)
    h0, h1, h2 = (
        fit.hessian[:, i, j, None] - (variance * fit.z ** (i + j)) @ n.T
        for i, j in ((0, 0), (0, 1), (1, 1))
    )
    step = (h2 * g0 - h1 * g1) / np.maximum(h0 * h2 - h1**2, _RIDGE**2)
    return np.asarray(fit.logits[:, None] - step.clip(-_LONGEST_STEP, _LONGEST_STEP))


def choose_curve_bandwidth(cells: Bins) -> BandwidthSelection:
    """Return the bandwidth with the least log loss on whole cells, or groups, that are left out."""
    if cells.by_group is None:
        left_out, folds = "cell", np.eye(len(cells))[:, None] * cells.w
    else:
        left_out, groups = "group", cells.by_group
        groups = groups[np.argsort(groups.sum(axis=(1, 2)), kind="stable")]
        folds = np.array([groups[k::_FOLDS].sum(axis=0) for k in range(min(_FOLDS, len(groups)))])
    y, n = folds[:, 0] * cells.worth, folds.sum(axis=1) * cells.worth
    counts = 1.0 * ~cells.piles
    total = float(counts @ cells.n)

    def loss(logits: Floats) -> float:
        return -float(counts @ (n.T * log_expit(-logits) + y.T * logits).sum(axis=1))

    def scores(bws: Floats) -> Floats:
        fits = (LogitPolynomials.at(cells.u, cells, bw) for bw in bws)
        return np.array([loss(_held_out_logits(fit, y, n)) / total for fit in fits])

    # The kernel's standard deviation is sqrt(b) / 2 on the scale arcsin(sqrt(u)).
    gap = np.quantile(np.diff(np.arcsin(np.sqrt(cells.u))), 0.25)
    criterion = f"leave-{left_out}-out log loss"
    found = search("cv", criterion, scores, max(4 * gap**2, EPSILON), spacing=_STRIDE)
    constant = loss(logit(np.array(np.average(cells.share, weights=cells.n))))
    gain = constant - found.curve["score"].min() * total
    if found.at_limit == "upper" and gain > _LEAST_GAIN:
        return noted(replace(found, at_limit=None), "One logistic curve serves the whole range.")
    if found.at_limit == "lower":
        return noted(replace(found, at_limit=None), "It is as narrow as the cells allow.")
    return found
