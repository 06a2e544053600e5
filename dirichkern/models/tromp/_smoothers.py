"""Three ways from the data to a curve, each with its band and its replicates.

All work on the shares between 0 and 1 to which the property is mapped.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, ndtr, ndtri

from dirichkern.data.simplex import Metric
from dirichkern.models.classifier import Classifier, LabelledSample
from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import TINY, Floats
from dirichkern.smoothing.inference import two_sided, wilson
from dirichkern.smoothing.selection import BandwidthSelection
from ._bins import Bins
from ._logits import LogitPolynomials, local_shares

# Enough to leave 25 replicates beyond each end of a 95% interval.
REPLICATES = 1000
# Crossings are interpolated between nodes, so these must be many.
_NODES = 200
# Keeps the probit of a class that went wholly one way finite, and near those of its neighbours.
_SHRINK = 1e-3
# A tail is where the share is this near 0 or 1, under a kernel a tenth of the range wide at most.
_TAIL, _TAIL_BW = 0.1, 0.01
# Where classes are interpolated, the design effect is that of a kernel about one class wide.
_CLASS_BW = 0.01
UNSMOOTHED = BandwidthSelection("none", "0, as the classes are interpolated", 0.0)


@dataclass(frozen=True, eq=False)
class Smoother(ABC):
    """The share of the class `code` in the `data`, which are gathered in `cells`."""

    data: LabelledSample
    code: int
    cells: Bins
    selection: BandwidthSelection

    #: What saved files call it, what the summary does, and the degree of its local fit.
    name: ClassVar[str]
    title: ClassVar[str]
    degree: ClassVar[int | None]

    @cached_property
    def design_effect(self) -> float:
        """How many times the groups multiply the variance of a share, on average."""
        metric = Metric(self.data.sample.zero_rule)
        return Classifier(self.data.labelled, metric, self.selection.bw or _CLASS_BW).design_effect

    @cached_property
    def nodes(self) -> Floats:
        """Shares across the range of the data, closest together where the cells are."""
        u, rows = self.cells.u, self.data.labelled.rows.x[:, 0]
        steps = -(-_NODES // len(u))
        between = np.interp(np.arange(len(u) * steps) / steps, np.arange(len(u)), u)
        return np.unique([rows.min(), *between, rows.max()])

    @property
    @abstractmethod
    def curve(self) -> Floats:
        """The estimate at the nodes."""

    @cached_property
    def weights(self) -> Floats:
        """How many observations each node stands for."""
        density = self.cells.n / np.gradient(self.cells.u)
        return np.asarray(np.interp(self.nodes, self.cells.u, density) * np.gradient(self.nodes))

    @abstractmethod
    def replicates(self, rng: np.random.Generator) -> Floats:
        """Return curves that vary as the estimate does, shape (REPLICATES, nodes)."""

    def ensembles(self, rng: np.random.Generator) -> list[tuple[Floats, Floats]]:
        """Return the curves, each with its replicates, whose intervals an interval must hold."""
        return [(self.curve, self.replicates(rng))]

    def quantile(self, alpha: float) -> float:
        """Return how many standard errors an interval reaches."""
        return self.data.labelled.design.quantile(two_sided(alpha))

    def at(self, u: Floats) -> Floats:
        """Return the curve, which keeps its last value beyond the data."""
        return np.asarray(np.interp(u, self.nodes, self.curve))

    @abstractmethod
    def band(self, u: Floats, alpha: float) -> tuple[Floats, Floats]:
        """Return the pointwise band, which is 0 to 1 beyond the data."""

    def _between_nodes(self, u: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        # To single precision, so that the last node is not lost on its way to a value and back.
        beyond = ~np.isclose(u, u.clip(*self.nodes[[0, -1]]), rtol=0, atol=1e-7)
        return (
            np.where(beyond, 0, np.interp(u, self.nodes, np.minimum(lower, self.curve))),
            np.where(beyond, 1, np.interp(u, self.nodes, np.maximum(upper, self.curve))),
        )


def _deviations(influence: Floats, rng: np.random.Generator) -> Floats:
    """Return normal draws with the covariance that `influence` gives, in opposite pairs."""
    half = rng.standard_normal((REPLICATES // 2, influence.shape[1])) @ influence.T
    return np.vstack([half, -half])


class Logits(NamedTuple):
    """Estimated logits at the nodes. `factors` and `p` are those of `LogitPolynomials`."""

    values: Floats
    factors: Floats
    p: Floats


class Logistic(Smoother):
    """A local linear fit of the logit.

    Its intervals hold its own and those of the local cubic fit at the same bandwidth. That one is
    free of the leading bias, in the slope too. Either alone covers too little, because the same
    data chose the bandwidth.
    """

    name, title, degree = "logistic", "local logistic", 1

    def _polynomials(self, degree: int, bw: float) -> Logits:
        fit = LogitPolynomials.at(self.nodes, self.cells, bw, min(degree, len(self.cells) - 1))
        return Logits(fit.logits, fit.factors, fit.p)

    @cached_property
    def _estimate(self) -> Logits:
        return self._polynomials(1, self.selection.bw)

    @cached_property
    def _cubic(self) -> Logits:
        return self._polynomials(3, self.selection.bw)

    @cached_property
    def curve(self) -> Floats:
        return expit(self._estimate.values)

    def _replicates(self, fit: Logits, rng: np.random.Generator) -> Floats:
        p, logits = expit(fit.values), _deviations(self.cells.influence(fit.factors, fit.p), rng)
        return np.asarray((p + p * (1 - p) * logits).clip(0, 1))

    def replicates(self, rng: np.random.Generator) -> Floats:
        return self._replicates(self._estimate, rng)

    def ensembles(self, rng: np.random.Generator) -> list[tuple[Floats, Floats]]:
        cubic = expit(self._cubic.values), self._replicates(self._cubic, rng)
        return [cubic, *super().ensembles(rng)]

    def band(self, u: Floats, alpha: float) -> tuple[Floats, Floats]:
        z, ends = self.quantile(alpha), []
        for fit in (self._estimate, self._cubic):
            variance = (self.cells.influence(fit.factors, fit.p) ** 2).sum(axis=1)
            # Where one stream is all but absent, the residuals do not show the variance.
            least = np.tanh(fit.values / 2) ** 2 * self.cells.binomial_variance(fit.factors, fit.p)
            reach = z * np.sqrt(np.maximum(variance, least))
            ends += [fit.values - reach, fit.values + reach]
        lower, upper = expit(np.min(ends, axis=0)), expit(np.max(ends, axis=0))
        # There the logit is also unbounded, so a plain local mean limits the band. In a tail that
        # mean errs towards one half, which is the safe side.
        share, nobs = local_shares(self.nodes, self.cells, min(self.selection.bw, _TAIL_BW))
        floor, ceiling = wilson(share.clip(0, 1), z**2 * self.design_effect / nobs)
        lower = np.where(share > 1 - _TAIL, np.maximum(lower, floor), lower)
        upper = np.where(share < _TAIL, np.minimum(upper, ceiling), upper)
        return self._between_nodes(u, lower, upper)


class Interpolated(Smoother):
    """Monotone cubics through the classes' shares, on the probit scale, where an S is straight."""

    name, title, degree = "interpolated", "interpolated", None

    def _through(self, shares: Floats) -> Floats:
        probits = ndtri((shares + _SHRINK) / (1 + 2 * _SHRINK))
        found = ndtr(PchipInterpolator(self.cells.u, probits, axis=-1)(self.nodes))
        return np.asarray((found * (1 + 2 * _SHRINK) - _SHRINK).clip(0, 1))

    @cached_property
    def curve(self) -> Floats:
        return self._through(self.cells.share)

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(np.interp(self.nodes, self.cells.u, self.cells.n))

    @cached_property
    def _influence(self) -> Floats:
        """That of the angles arcsin(sqrt(share)), whose variance is 1 / 4n at any share."""
        cells, p = self.cells, self.cells.share
        mixed = p * (1 - p) > 0
        slope = mixed / (2 * np.sqrt(np.maximum(p * (1 - p), TINY)))
        unseen = np.diag(~mixed / (2 * np.sqrt(cells.n)))
        return np.hstack([cells.influence(np.diag(slope / cells.n), p), unseen])

    def replicates(self, rng: np.random.Generator) -> Floats:
        angles = np.arcsin(np.sqrt(self.cells.share)) + _deviations(self._influence, rng)
        return self._through(np.sin(angles.clip(0, np.pi / 2)) ** 2)

    def band(self, u: Floats, alpha: float) -> tuple[Floats, Floats]:
        z = self.quantile(alpha)
        lower, upper = wilson(self.cells.share, 4 * z**2 * (self._influence**2).sum(axis=1))
        return self._between_nodes(u, self._through(lower), self._through(upper.clip(0, 1)))


class LocalMean(Logistic):
    """The paper's kernel-weighted share, corrected for its bias: 2 logit at b - logit at 2b."""

    name, title, degree = "corrected", "corrected kernel", 0

    @cached_property
    def _estimate(self) -> Logits:
        narrow, wide = (self._polynomials(0, k * self.selection.bw) for k in (1, 2))
        return Logits(2 * narrow.values - wide.values, 2 * narrow.factors - wide.factors, narrow.p)


SMOOTHERS: dict[str, type[Smoother]] = {k.name: k for k in (Logistic, LocalMean, Interpolated)}


def gather(data: LabelledSample, code: int, masses: bool) -> Bins:
    """Return the cells of two streams, with the class `code` as the product."""
    labelled, fixed = data.labelled, data.fixed_priors is not None
    reject = (labelled.codes != code).astype(np.intp)
    return replace(
        Bins.of(labelled.weighted, reject, fixed, labelled.design.clustered), masses=masses
    )
