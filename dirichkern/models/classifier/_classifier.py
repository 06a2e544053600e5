"""Class probabilities from kernel sums, with their intervals and their local support."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Metric, Rows, cells_of, row_keys
from dirichkern.runtime import cached_by_exactness, cached_property
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import (
    Design,
    LocalShares,
    Moments,
    Support,
    blended_effect,
    effect_of,
    finite,
    log_posterior,
    posterior,
    two_sided,
)
from dirichkern.smoothing.kernel import Clusters, Nodes, log_sums, own_affinity, stretch, summands
from dirichkern.smoothing.selection import HeldOut
from ._labelled import LabelledRows
from ._tuning import ClassTrial

# Held-out checks take as many rows as this many kernel evaluations pay for.
_WORK = 4e8
# A score needs this many tests to be steady. The quantile of support is rougher, and costs less.
_TESTS, _FEWEST_SUPPORT_TESTS, _SUPPORT_WORK = 2000, 100, _WORK / 10
# A pile is one composition with this many observations and this share of the weight.
_PILE_COUNT, _PILE_SHARE = 20, 0.02
# Without the gain, intervals fail beside the vertices of a feed: see benchmarks/constants.py.
# Where piles hold less of the kernel's weight than the onset, the kernel is left as it is.
_PILE_GAIN, _PILE_ONSET = 400, 1e-4
# Where piles hold all the weight, as size classes do, none hides the others.
_ALL_PILED = 0.999
# At a bandwidth this far below the reach, the log of a sum is its largest term.
_VANISHING = 1e-10
# A metric that was tuned for prediction smooths too much for intervals to cover, with eight parts
# at least: see benchmarks/constants.py.
_TUNED_SHARPENING = 4
# A covariate with too little effect to be kept leaves no bias at this fraction of its spread.
_NARROWER = 4


@dataclass(frozen=True, eq=False)
class Classifier:
    """P(class | s) in proportion to the prior times the class's estimate."""

    degree: ClassVar[int] = 0

    labelled: LabelledRows
    metric: Metric
    bw: float

    @property
    def design(self) -> Design:
        return self.labelled.design

    @property
    def is_summed(self) -> bool:
        """Whether its values and intervals take plain kernel sums only, which a grid makes fast."""
        return not (self.degree or self.design.clustered)

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters.of(
            self.metric.rows(self.labelled.weighted), self.labelled.codes, self.labelled.n_classes
        )

    @cached_by_exactness
    def design_effect(self) -> float:
        """The mean over the data and the classes, in proportion to how uncertain each class is."""
        if not self.design.clustered:
            return 1.0
        places = self.design.places
        local = self.local(self.metric.places(places))
        w = places.w[:, None] * local.probabilities * (1 - local.probabilities)
        return max(1.0, float(effect_of((w * local.effects).sum(), w.sum())))

    @cached_property
    def _class_rows(self) -> list[Rows]:
        weighted, codes = self.labelled.weighted, self.labelled.codes
        return [
            self.metric.rows(weighted[codes == code]) for code in range(self.labelled.n_classes)
        ]

    def _sums(self, nodes: Nodes, bw: float, weights: Literal["w", "w2", "count"] = "w") -> Floats:
        """Return each class's log kernel sum of these weights, shape (m, classes)."""
        sums = np.full((len(nodes), self.labelled.n_classes), -np.inf)
        for code, rows in enumerate(self._class_rows):
            if len(rows):
                rows = summands(nodes, rows, bw)
                (sums[:, code],) = log_sums(nodes, rows, bw, [(1, getattr(rows, weights))])
        return sums

    def _moments(self, nodes: Nodes, bw: float) -> Moments:
        """Return each class's moments, shape (m, classes)."""
        each = [
            Moments.of(nodes, summands(nodes, rows, bw), bw, centred=False)
            for rows in self._class_rows
        ]
        return Moments(*np.stack(each, axis=-1))

    def _rescaled(self, points: Nodes) -> Nodes:
        return points if self.metric.is_plain else self.metric.points(np.asarray(points))

    def _stretched(self, points: Nodes) -> Nodes:
        """Return the rescaled points, each divided by the factor that widens its kernel.

        The kernel has s / b in its exponent, so dividing a point is the same as multiplying b.
        """
        nodes = self._rescaled(points)
        if self.metric.reach == np.inf:
            return nodes
        tiny, s = _VANISHING * self.metric.reach, np.asarray(nodes)
        nearest = tiny * self._sums(s, tiny, "count").max(axis=1)
        return s / stretch(
            own_affinity(self.metric, np.asarray(points)), nearest, self.metric.reach
        )

    def _scores(self, points: Nodes) -> Floats:
        return self._sums(self._stretched(points), self.bw)

    def probabilities(self, points: Nodes) -> Floats:
        """Return the class probabilities, shape (m, classes)."""
        return posterior(self._scores(points), self.labelled.priors)

    def log_probabilities(self, points: Nodes) -> Floats:
        """Return their logarithms."""
        return log_posterior(self._scores(points), self.labelled.priors)

    @cached_property
    def _piles(self) -> Rows:
        """The compositions that many observations share, such as liberated particles."""
        weighted = self.labelled.weighted
        place = pd.factorize(row_keys(weighted.x))[0]
        count, w = np.bincount(place, weighted.count), np.bincount(place, weighted.w)
        piled = (count >= _PILE_COUNT) & (w >= _PILE_SHARE * w.sum())
        piles = weighted[(piled & (w[piled].sum() < _ALL_PILED))[place]]
        return self.metric.rows(piles.independent().merged() if len(piles) else piles)

    def _sharpening(self, nodes: Nodes, bw: float, log_totals: Floats) -> Floats:
        """Return what each point's interval bandwidth is divided by, near a pile.

        A pile that is m times heavier than its neighbours outweighs them about 1 + log m times
        further out. There the estimate is flat at the pile's own value and looks precise,
        which no correction of the leading bias can see.
        """
        if not len(self._piles):
            return np.ones(len(nodes))
        piles = log_sums(nodes, self._piles, bw, [(1, self._piles.w)])[0]
        share = np.exp(piles - finite(log_totals))
        return np.asarray(1 + np.log1p(_PILE_GAIN * np.maximum(share - _PILE_ONSET, 0)))

    def local(self, points: Nodes) -> "LocalClasses":
        """Return the probabilities with all that their uncertainty needs."""
        nodes, tuned = self._stretched(points), self.metric.reach < np.inf
        bw = self.bw / _TUNED_SHARPENING if tuned else self.bw
        moments = self._moments(nodes, bw)
        scores, near = moments.narrow, [moments.narrow, moments.narrow_weighted]
        if tuned:
            scores = self._sums(nodes, self.bw)
            # A stretched kernel always finds data, so support is measured without the stretch.
            near = [self._sums(self._rescaled(points), self.bw, key) for key in ("w", "w2")]
        probabilities = partial(posterior, scores, self.labelled.priors)
        log_nobs = self.support.log_count(np.asarray(points), *np.logaddexp.reduce(near, axis=2))

        sharpening = self._sharpening(nodes, 2 * bw, np.logaddexp.reduce(moments.wide, axis=1))
        if (moved := sharpening > 1).any():
            nodes = np.asarray(nodes) * sharpening[:, None]
        shares = partial(self._shares, moments, nodes, bw, moved)
        return LocalClasses(self, points, probabilities, nodes, bw, shares, log_nobs)

    def _shares(self, moments: Moments, nodes: Nodes, bw: float, moved: Bools) -> LocalShares:
        """Return the shares from these `moments`, with new ones for the nodes that have `moved`."""
        if moved.any():
            logs = np.array(moments)
            logs[:, moved] = self._moments(np.asarray(nodes)[moved], bw)
            moments = Moments(*logs)
        labelled = self.labelled
        return LocalShares(
            moments, labelled.priors, labelled.unit, labelled.fixed_priors is not None
        )

    @cached_property
    def support(self) -> Support:
        tests = np.clip(_SUPPORT_WORK / len(self.labelled), _FEWEST_SUPPORT_TESTS, _TESTS)
        return Support(
            self.labelled.weighted, self.metric, self.bw, partial(self.trial, int(tests))
        )

    def trial(self, most_tests: int) -> ClassTrial:
        """Return a trial in which some rows are predicted from all the others."""
        return ClassTrial.of(*self.labelled.distinct(), len(self.labelled), most_tests)

    @property
    def notes(self) -> list[str]:
        """What a summary should say about how it is computed."""
        return []

    def narrowed(self, own: float, data: float) -> "Classifier":
        """Return degree 0 with the bandwidths of `Metric.narrowed`."""
        kernel = self.metric.narrowed(self.bw, self.labelled.weighted, own, data)
        return Classifier(self.labelled, *kernel)

    @cached_property
    def with_all_covariates(self) -> "Classifier":
        """The classifier behind the intervals. It also has the covariates that this one ignores."""
        # Degree 1 narrows the kernels of its intervals itself.
        metric = self.metric.with_all_covariates(
            self.bw, self.labelled.weighted, 1 if self.degree else _NARROWER
        )
        return self if metric is self.metric else replace(self, metric=metric)

    def cells(self, rows: Rows, most: int) -> Ints:
        """Return the cell of each row, of `most` cells. They are finer where a kernel is narrow."""
        finer = np.maximum([1, *self.narrowed(1, 1).metric.sharpness], 1)
        return cells_of(self.metric.rows(rows).x * finer[self.metric.blocks(rows.x.shape[1])], most)

    @property
    def smoother(self) -> "Classifier":
        """The classifier of degree 0 whose kernel the intervals use."""
        return self

    @cached_property
    def held_out(self) -> HeldOut[LabelledRows]:
        """Some or all of the rows, and their probabilities when they are left out."""
        trial = self.trial(max(_TESTS, int(_WORK / len(self.labelled))))
        return HeldOut(trial, trial.probabilities(self.metric, np.array([self.bw]))[:, 0])


@dataclass(frozen=True, eq=False)
class LocalClasses:
    """A classifier's probabilities at some `points`, with their intervals and support.

    The intervals come from sums at the bandwidth `bw` and at the `nodes`. Those are the points as
    the kernel sees them: rescaled, and multiplied by the factor that narrows it near a pile.
    """

    classifier: Classifier
    points: Nodes
    find_probabilities: Callable[[], Floats]
    nodes: Nodes
    bw: float
    find_shares: Callable[[], LocalShares]
    log_nobs: Floats

    @cached_property
    def probabilities(self) -> Floats:
        return self.find_probabilities()

    @cached_property
    def shares(self) -> LocalShares:
        """The sums behind an interval of degree 0. They are costly, so found only when needed."""
        return self.find_shares()

    @cached_property
    def support(self) -> Floats:
        """How far the log of `local_nobs` is above the least that counts as support."""
        return self.classifier.support.margin(self.log_nobs)

    @property
    def local_nobs(self) -> Floats:
        return np.exp(self.log_nobs)

    @property
    def supported(self) -> Bools:
        return self.support >= 0

    @cached_property
    def effects(self) -> Floats:
        """Each class's own design effect at each point, shape (m, classes)."""
        return self.shares.local_effects(self.classifier.clusters, self.nodes, self.bw)

    def interval(self, code: int, alpha: float) -> tuple[Floats, Floats]:
        """Return the score interval, or 0 to 1 where there is no support."""
        lower, upper = self.score_interval(code, alpha)
        return np.where(self.supported, lower, 0), np.where(self.supported, upper, 1)

    def score_interval(self, code: int, alpha: float) -> tuple[Floats, Floats]:
        """Return the `limits` whatever the support, widened to hold the estimate."""
        (lower, upper), p = self.limits(code, alpha), self.probabilities[:, code]
        return np.minimum(lower, p), np.maximum(upper, p)

    def limits(self, code: int, alpha: float) -> tuple[Floats, Floats]:
        z, full = self.classifier.design.quantile(two_sided(alpha)), self._with_all_covariates
        return full._interval(code, z, full.effect(code))

    @cached_property
    def _with_all_covariates(self) -> "LocalClasses":
        full = self.classifier.with_all_covariates
        return self if full is self.classifier else full.local(self.points)

    def effect(self, code: int) -> Floats | float:
        """Return what clusters multiply the variance of one class's probability by."""
        if not self.classifier.design.clustered:
            return 1.0
        return blended_effect(self.effects[:, code], self.classifier.design_effect)

    def _interval(self, code: int, z: float, effect: Floats | float) -> tuple[Floats, Floats]:
        return self.shares.interval(self.probabilities, code, z, effect)
