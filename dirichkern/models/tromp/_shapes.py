"""The logistic, Whiten and Plitt curves with a bypass, and their fit to cells."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc, expit, fdtrc, kl_div, stdtrit

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Floats
from ._partition import Partition

K_PARAMS = 3
# A table of masses has no test. A model fits it if no class is further off than this.
TOLERANCE = 0.03
# Particles are pooled into this many classes for the test and the plot; a table keeps its own.
_BINS = 12
# The variance of a share is (T + this) (1 - T + this), so that one stray cannot decide the fit.
_STRAY = 0.005
# The step of the central differences, and how far the log of a parameter may move from its start.
_STEP, _LEEWAY = 1e-6, 8.0


def _logistic(x: Floats, x50: float, ep: float) -> Floats:
    return np.asarray(expit(np.log(3) * (x - x50) / ep))


def _whiten(x: Floats, x50: float, k: float) -> Floats:
    # The logit is log(exp(k x / x50) - 1) - log(exp(k) - 1).
    power = np.maximum(k * x / x50, TINY)
    return np.asarray(expit(power - k + np.log(np.expm1(-power) / np.expm1(-k))))


def _plitt(x: Floats, x50: float, m: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(-np.expm1(-np.log(2) * (x / x50) ** m))


class CurveModel(NamedTuple):
    """C(x, x50, sharpness). `relative` is the sharpness times Ep / x50, if it has no unit."""

    title: str
    sharpness: str
    formula: str
    curve: Callable[[Floats, float, float], Floats]
    relative: float | None


MODELS = {
    "logistic": CurveModel("Logistic", "Ep", "1 / (1 + exp(ln 3 (x50 - x) / Ep))", _logistic, None),
    "whiten": CurveModel(
        "Whiten", "k", "(exp(k x / x50) - 1) / (exp(k x / x50) + exp(k) - 2)", _whiten, 1.1
    ),
    "plitt": CurveModel("Plitt", "m", "1 - exp(-ln 2 (x / x50)^m)", _plitt, 0.79),
}


@dataclass(frozen=True, eq=False)
class ModelFit:
    """A model fitted to a partition's cells: by quasi-likelihood, or least squares for masses.

    The search runs on `theta`, which is 0, 0 and the bypass at the figures read from the curve.
    """

    partition: Partition
    model: CurveModel

    @cached_property
    def x(self) -> Floats:
        return self.partition.axis.values(self.partition.smoother.cells.u)

    @cached_property
    def _places(self) -> Floats:
        """Where each cell's mass lies, shape (cells, laws, parts), if its edges are known."""
        classes, cells = self.partition.classes, self.partition.smoother.cells
        if classes is not None and classes.have_edges:
            own = classes.take(self.partition.class_of(classes, cells.u))
            if np.allclose(own.values, self.x):
                return own.places(cells.w.sum(axis=0))
        return self.x[:, None, None]

    @property
    def averages(self) -> bool:
        """Whether a cell's share is a mean over its class, and not the model at one value."""
        return bool(self._places.shape[2] > 1)

    def _in_cells(self, theta: Floats) -> Floats:
        """Return the label's share of each cell's mass."""
        return np.asarray(self.shares(self._places, theta).mean(axis=(1, 2)))

    @cached_property
    def _start(self) -> tuple[float, float]:
        cut, spread = self.partition.figures[-2:]
        cut = cut if cut > self.x[0] else (self.x[0] + self.x[-1]) / 2
        return float(cut), float(spread if spread > 0 else np.ptp(self.x) / 4)

    def params_at(self, theta: Floats) -> Floats:
        (cut, spread), relative = self._start, self.model.relative
        if relative is None:
            return np.array([cut + spread * theta[0], spread * np.exp(theta[1]), theta[2]])
        return np.array([*np.exp(theta[:2]) * [cut, relative * cut / spread], theta[2]])

    def shares(self, x: Floats, theta: Floats) -> Floats:
        """Return the label's share."""
        cut, sharpness, bypass = self.params_at(theta)
        gaining = (1 - bypass) * self.model.curve(x, cut, sharpness)
        return self.partition.gaining(gaining + (0 if self.partition.bypass_is_high else bypass))

    def _residuals(self, theta: Floats) -> Floats:
        cells, fitted = self.partition.smoother.cells, self._in_cells(theta)
        if not self.partition.counted:
            return cells.share - fitted
        deviance = kl_div(cells.share + _STRAY, fitted + _STRAY)
        deviance += kl_div(1 - cells.share + _STRAY, 1 - fitted + _STRAY)
        return np.asarray(np.sign(cells.share - fitted) * np.sqrt(2 * cells.n * np.abs(deviance)))

    @cached_property
    def theta(self) -> Floats:
        far = np.inf if self.model.relative is None else _LEEWAY
        start = [0, 0, np.clip(self.partition.figures[3], TOLERANCE, 1 - TOLERANCE)]
        bounds = [-far, -_LEEWAY, 0], [far, _LEEWAY, 1]
        return np.asarray(least_squares(self._residuals, start, bounds=bounds, gtol=1e-12).x)

    @cached_property
    def fitted(self) -> Floats:
        return self._in_cells(self.theta).clip(0, 1)

    @cached_property
    def _jacobian(self) -> Floats:
        return np.asarray(self._slopes(self._places).mean(axis=(2, 3)))

    def _slopes(self, x: Floats) -> Floats:
        """Return the derivatives of the shares at `x` in `theta`, shape (params, m)."""
        up, down = (
            np.array([self.shares(x, self.theta + step) for step in np.eye(K_PARAMS) * side])
            for side in (_STEP, -_STEP)
        )
        return np.asarray((up - down) / (2 * _STEP))

    @cached_property
    def _factors(self) -> Floats:
        """What one more observation's residual in each cell adds to `theta`."""
        scores, n = self._jacobian, np.ones(len(self.x))
        if self.partition.counted:
            scores = scores / ((self.fitted + _STRAY) * (1 - self.fitted + _STRAY))
            n = self.partition.smoother.cells.n
        information = (scores * n) @ self._jacobian.T
        # A parameter that the data leave open gets a huge variance, and not none.
        ridge = np.finfo(float).eps * np.trace(information) + np.sqrt(TINY)
        return np.asarray(np.linalg.solve(information + ridge * np.eye(K_PARAMS), scores))

    def _reaches(self, alpha: float) -> Floats:
        """Return the independent errors of `theta` times their quantile, shape (params, m).

        The last is how far the two laws of the mass within a class would set it apart.
        """
        by_law = self.shares(self._places, self.theta).mean(axis=2)
        n = self.partition.smoother.cells.n if self.partition.counted else 1
        placing = self._factors @ (n * (by_law[:, 0] - by_law[:, -1]))
        return np.column_stack([self._sampling(alpha), placing])

    def _sampling(self, alpha: float) -> Floats:
        smoother, df = self.partition.smoother, len(self.x) - K_PARAMS
        if not self.partition.counted:
            scatter = (self._residuals(self.theta) ** 2).sum() / df
            return np.asarray(-stdtrit(df, alpha / 2) * np.sqrt(scatter) * self._factors)
        errors = smoother.cells.influence(self._factors, self.fitted)
        # Where no particle strayed, the residuals do not show that one could have.
        possible = self.fitted.clip(1 / smoother.cells.n.sum(), 1 - 1 / smoother.cells.n.sum())
        least = smoother.cells.binomial_variance(self._factors, possible)[2]
        unseen = 0, 0, np.sqrt(max(least - errors[2] @ errors[2], 0))
        return np.asarray(smoother.quantile(alpha) * np.column_stack([errors, unseen]))

    def band(self, x: Floats, alpha: float) -> tuple[Floats, Floats]:
        """Return the pointwise band of the shares at `x`, by the delta method."""
        reaches, slopes = self._reaches(alpha), self._slopes(x)
        reach = np.sqrt(np.abs((slopes * (reaches @ reaches.T @ slopes)).sum(axis=0)))
        shares = self.shares(x, self.theta)
        return np.maximum(shares - reach, 0), np.minimum(shares + reach, 1)

    def limits(self, alpha: float) -> Floats:
        """Return the parameters' intervals, shape (params, 2)."""
        reach = np.linalg.norm(self._reaches(alpha), axis=1)
        with np.errstate(over="ignore"):
            limits = np.transpose([self.params_at(self.theta + side * reach) for side in (-1, 1)])
        limits[2] = limits[2].clip(0, 1)
        return limits

    @cached_property
    def _means(self) -> Floats:
        """The factors, shape (classes, cells), that give each class's mean."""
        cells = self.partition.smoother.cells
        table = cells.are_few or not self.partition.counted
        bins = cells.bins(len(cells) if table else _BINS)
        return np.asarray(bins / (bins @ cells.n)[:, None])

    @cached_property
    def classes(self) -> Floats:
        """The classes' values, observed shares and fitted shares, shape (3, classes)."""
        cells = self.partition.smoother.cells
        u, observed, fitted = (cells.n * [cells.u, cells.share, self.fitted]) @ self._means.T
        return np.array([self.partition.axis.values(u), observed, fitted])

    @cached_property
    def pvalue(self) -> float:
        """That of Pearson's statistic over the classes, with Rao and Scott's correction.

        The correction matches the mean and variance that the statistic has with these weights,
        priors and groups, once the parameters are estimated.
        """
        if not self.partition.counted:
            return np.nan
        cells, design = self.partition.smoother.cells, self.partition.smoother.data.labelled.design
        softened = (self.fitted + _STRAY) / (1 + 2 * _STRAY)
        scaled = self._means / np.sqrt(cells.binomial_variance(self._means, softened))[:, None]
        statistic = ((scaled @ (cells.n * (cells.share - self.fitted))) ** 2).sum()
        left = scaled - (scaled * cells.n) @ self._jacobian.T @ self._factors
        parts = cells.influence(left, self.fitted)
        covariance = parts @ parts.T
        mean = max(np.trace(covariance), np.sqrt(TINY))
        df = max(mean**2 / max((covariance**2).sum(), TINY), 1)
        if design.clustered:
            return float(fdtrc(df, df * max(design.effective_groups - 1, 1), statistic / mean))
        return float(chdtrc(df, df * statistic / mean))
