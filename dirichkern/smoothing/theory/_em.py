"""Fitting a Dirichlet mixture by penalised EM, with its size chosen by a lenient BIC."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, zeta

from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import log_beta
from ._mixture import DirichletMixture

# Bounds on the work: components, sizes tried past the best, and splits tried at each size.
MOST_COMPONENTS, _PATIENCE, _SPLITS_TRIED = 16, 2, 3
# A few cycles rank the splits, and only the best is run to the end.
_FIRST_CYCLES, _TRIAL_CYCLES, _FINAL_CYCLES = 50, 3, 60
# A gain in log-likelihood that is nothing beside the penalty for a component.
_CONVERGED = 0.01
# Floors on logarithms, which keep every component's share and first guess above zero.
_LEAST_LOG_SHARE, _LEAST_LOG_PART = -60, -30
# Concentrations stay where the polygamma functions keep their digits.
_FLATTEST, _SHARPEST = 1e-3, 1e11
# Newton steps from a first guess. None takes more than 1 / _DAMPING of a concentration.
_START_STEPS, _DAMPING = 10, 1.5
# Caps on the length of an extrapolation and on its change in a logarithm, lest it overshoot.
_LONGEST, _WIDEST_JUMP, _LEAST_BEND = 30, 2, 1e-30
# Each half of a split needs more than one row. Of equal misfits, the lighter is split first.
# benchmarks/blend.py shows the need for that, on the glass.
_FEWEST_ROWS, _SHARE_PENALTY = 1.5, 0.8


@dataclass(frozen=True)
class MixtureData:
    """What EM needs of a sample.

    `log_x`, shape (D, n), is the mean logarithm of each row over the small cell that it is
    known to lie in; `w` sums to one; and the rows are worth `nobs` independent ones. Each
    component also pays `blur` times its total concentration, as if it held one more
    observation at the typical distance between neighbours. Both keep a component from
    collapsing onto tied rows.
    """

    x: Floats
    log_x: Floats
    w: Floats
    nobs: float
    blur: float


def fit_mixture(data: MixtureData) -> DirichletMixture:
    """Return the mixture with the best score, growing it by splitting one component at a time."""
    k_parts = data.x.shape[1]
    # Half of BIC's own penalty. A missed component makes the bandwidth far too large, while
    # a spare one hardly moves it.
    penalty = (k_parts + 1) * np.log(max(data.nobs, 3)) / 4
    best = current = _converge(data, _start(data, np.ones((1, len(data.w)))), _FIRST_CYCLES)
    for size in range(2, MOST_COMPONENTS + 1):
        trials = [_converge(data, start, _TRIAL_CYCLES) for start in _splits(data, current[1])]
        if not trials or size * (k_parts + 1) > data.nobs or size > len(best[1]) + _PATIENCE:
            break
        current = _converge(data, max(trials, key=lambda trial: trial[0])[1], _FINAL_CYCLES)
        if current[0] - penalty * size > best[0] - penalty * len(best[1]):
            best = current
    return DirichletMixture(np.exp(best[1][:, 0]), np.exp(best[1][:, 1:]))


# Below, `theta` has a row for each component: its log share, then its log concentrations.


def _expect(data: MixtureData, theta: Floats) -> tuple[float, Floats]:
    """Return the penalised log-likelihood and the responsibilities, shape (k, n)."""
    concentration = np.exp(theta[:, 1:])
    shares = theta[:, 0] - np.logaddexp.reduce(theta[:, 0])
    z = (concentration - 1) @ data.log_x
    z += (shares - log_beta(concentration))[:, None]
    top = z.max(axis=0)
    z -= top
    np.exp(np.maximum(z, _LEAST_LOG_SHARE, out=z), out=z)
    total = z.sum(axis=0)
    z /= total
    return data.nobs * (data.w @ (top + np.log(total))) - data.blur * concentration.sum(), z


def _targets(data: MixtureData, responsibility: Floats) -> tuple[Floats, Floats]:
    """Return each component's share, and the mean logarithms that it has to match."""
    weighted = responsibility * data.w
    shares = weighted.sum(axis=1)
    return shares, (weighted @ data.log_x.T - data.blur / data.nobs) / shares[:, None]


def _maximise(shares: Floats, targets: Floats, a: Floats, steps: int) -> Floats:
    """Take Newton steps; the Hessian is diagonal plus rank one."""
    for _ in range(steps):
        total = a.sum(axis=1, keepdims=True)
        gradient, inverse = digamma(total) - digamma(a) + targets, 1 / zeta(2, a)
        common = (gradient * inverse).sum(axis=1, keepdims=True) / (
            1 / zeta(2, total) - inverse.sum(axis=1, keepdims=True)
        )
        change = (gradient + common) * inverse / a
        # Shortened as a whole, to stay positive without turning away from the ascent.
        a = a * (1 + change / np.maximum(1, -_DAMPING * change.min(axis=1, keepdims=True)))
    return np.asarray(np.log(np.column_stack([shares, np.clip(a, _FLATTEST, _SHARPEST)])))


def _start(data: MixtureData, responsibility: Floats) -> Floats:
    shares, targets = _targets(data, responsibility)
    geometric = np.exp(np.maximum(targets, _LEAST_LOG_PART))
    gap = np.maximum(1 - geometric.sum(axis=1, keepdims=True), 1 / _SHARPEST)
    guess = 0.5 + geometric * (geometric.shape[1] - 1) / (2 * gap)
    return _maximise(shares, targets, guess, _START_STEPS)


def _step(data: MixtureData, theta: Floats) -> tuple[float, Floats]:
    """Return the objective at `theta`, and the next `theta`."""
    objective, responsibility = _expect(data, theta)
    return objective, _maximise(*_targets(data, responsibility), np.exp(theta[:, 1:]), 1)


def _converge(data: MixtureData, theta: Floats, cycles: int) -> tuple[float, Floats]:
    """Run EM with squared extrapolation (SQUAREM), keeping only jumps that improve."""
    previous = -np.inf
    for _ in range(cycles):
        objective, first = _step(data, theta)
        if abs(objective - previous) < _CONVERGED:
            break
        previous = objective
        better, second = _step(data, first)
        pace, bend = first - theta, second - 2 * first + theta
        length = np.clip(np.linalg.norm(pace) / (np.linalg.norm(bend) + _LEAST_BEND), 1, _LONGEST)
        jump = np.clip(2 * length * pace + length**2 * bend, -_WIDEST_JUMP, _WIDEST_JUMP)
        jumped, landed = _step(data, theta + jump)
        theta = landed if jumped >= better else second
    return _expect(data, theta)[0], theta


def _splits(data: MixtureData, theta: Floats) -> list[Floats]:
    """Return starts with one more component: the worst-fitting ones cut along their long axis."""
    responsibility = _expect(data, theta)[1]
    roots = np.sqrt(data.x)
    candidates = []
    for component, row in enumerate(responsibility):
        weights = row * data.w
        centred = roots - weights @ roots / weights.sum()
        spread, axes = np.linalg.eigh((centred.T * weights) @ centred)
        axis = axes[:, -1] * np.sign(axes[np.abs(axes[:, -1]).argmax(), -1])
        side = centred @ axis > 0
        halves = np.array([row * side, row * ~side])
        if (halves @ data.w).min() * data.nobs < _FEWEST_ROWS:
            continue
        # A Dirichlet component is round in these coordinates, with this variance.
        excess = spread[-1] * 4 * (np.exp(theta[component, 1:]).sum() + 1)
        start = np.vstack([np.delete(theta, component, axis=0), _start(data, halves)])
        candidates.append((excess - _SHARE_PENALTY * weights.sum(), start))
    candidates.sort(key=lambda candidate: -candidate[0])
    return [start for _, start in candidates[:_SPLITS_TRIED]]
