"""Slow, literal formulas that share no code with the package."""

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy
from scipy.stats import dirichlet


def close(x):
    x = np.asarray(x, dtype=float)
    return x / x.sum(axis=-1, keepdims=True)


def kernels(points, x, bw):
    """K_b(s, x) from scipy, shape (points, rows)."""
    return np.array([dirichlet.pdf(close(x).T, s / bw + 1) for s in close(points)])


def log_density(points, x, bw, weights=None):
    """The paper's estimator in logarithms, for where scipy's pdf underflows."""
    s, w = close(points), close(np.ones(len(x)) if weights is None else weights)
    a = s / bw + 1
    logs = xlogy(s[:, None] / bw, close(x)).sum(axis=2) + np.log(w)
    return logsumexp(logs, axis=1) + gammaln(a.sum(axis=1)) - gammaln(a).sum(axis=1)


def triangle(order=60):
    """Gauss-Legendre nodes and weights on the triangle."""
    roots, weights = np.polynomial.legendre.leggauss(order)
    u, v = (a.ravel() for a in np.meshgrid((roots + 1) / 2, (roots + 1) / 2))
    nodes = np.column_stack([u, (1 - u) * v, (1 - u) * (1 - v)])
    return nodes, np.outer(weights, weights).ravel() * (1 - u) / 4


def integral(function, order=60):
    nodes, weights = triangle(order)
    return weights @ function(nodes)


def squared_error(res, truth):
    return integral(lambda s: (res.pdf(s) - truth.pdf(s)) ** 2)


def jones_linton_nielsen(points, x, bw, weights):
    """f(s) times the weighted mean of K(s, x) / f(x)."""
    w = close(weights)
    return kernels(points, x, bw) @ w * (kernels(points, x, bw) @ (w / (kernels(x, x, bw) @ w)))


def rescaled_density(points, x, bw, divisors):
    """The density of the parts over their `divisors`, times the Jacobian of that map."""
    s = close(points)
    jacobian = np.prod(close(s / divisors) / s, axis=1)
    return kernels(s / divisors, x / divisors, bw).mean(axis=1) * jacobian


def class_probabilities(points, x, codes, bw, priors, weights):
    """Each class's prior times its density, as shares."""
    classes = [codes == code for code in range(len(priors))]
    densities = [kernels(points, x[own], bw) @ close(weights[own]) for own in classes]
    return close(np.transpose(densities) * priors)


def local_plane(point, columns, y, weights):
    """The height at `point` of the plane that weighted least squares fits to the `columns`."""
    design, root = np.column_stack([np.ones(len(y)), columns - point]), np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0][0]
