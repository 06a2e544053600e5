"""A fitted regression: its estimate, intervals and support, and its views on fewer parts."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dirichkern.data.frames import frozen
from dirichkern.data.simplex import (
    Metric,
    Rows,
    Sample,
    ZeroRule,
    is_pile,
    read_scale,
    select_parts,
)
from dirichkern.models.saving import (
    Contents,
    pack_metric,
    pack_sample,
    pack_selection,
    unpack_metric,
    unpack_sample,
    unpack_selection,
)
from dirichkern.runtime import cached_property, listing, serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import (
    Gaps,
    Gathered,
    LocalLinear,
    MeanIntervals,
    Means,
    Regressors,
    Support,
    two_sided,
)
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import BandwidthSelection, Folds, fixed, warned
from dirichkern.smoothing.theory import bandwidth_rate
from dirichkern.typing import Seed
from ._responses import Distinct, Split
from ._tuning import choose

CAUSES = {
    "lower": "Each prediction is that of the nearest rows. Replicates of one sample are a likely "
    "cause: pass groups= to leave them out together.",
    "upper": "These parts say next to nothing about the response. Check it, or try other parts.",
}
# Held-out scores predict from this many rows at most, and take as many tests as the work pays for.
_TRAIN, _WORK, _SUPPORT_TESTS = 40_000, 2e8, 1000
# The best bandwidth leaves a bias like the standard error, and may be wider than the data.
# Intervals take the lesser of the two over this, which was set by simulation.
_UNDERSMOOTHING = 2
# However wide the kernel, rows support a point only within about half the data's width.
_NEARBY = 0.25
# Compositions that agree to this share are ties, and would all be left out together.
_SAME = 1e-7


@dataclass(frozen=True, eq=False)
class Response:
    """A `sample` with the response `y` of each row, and its `name`."""

    sample: Sample
    y: Floats
    name: Hashable

    def __post_init__(self) -> None:
        x = self.sample.x
        if (np.ptp(x, axis=0) <= _SAME * x.max(axis=0)).all():
            raise ValueError(
                f"exog has one composition only of {listing(self.sample.layout.names)}. A "
                "regression needs rows that differ in their parts."
            )

    @cached_property
    def rows(self) -> Rows:
        return self.sample.rows()

    @cached_property
    def mean(self) -> float:
        return float(self.y[0] + self.rows.w @ (self.y - self.y[0]))

    @cached_property
    def centred(self) -> Floats:
        """The response less its mean, in which local covariances keep their digits."""
        return self.y - self.mean

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest response if rows pile up there, as at 0 and 1, or else inf."""
        ends, rows = np.array([self.y.min(), self.y.max()]), self.rows
        at = self.y == ends[:, None]
        piled = is_pile(at @ rows.w, at @ rows.count)
        # A response of two values has both as its bounds, however rare one of them is.
        bounded = piled | (piled.any() & at.any(axis=0).all())
        low, high = np.where(bounded, ends, [-np.inf, np.inf]).tolist()
        return low, high

    @cached_property
    def distinct(self) -> Distinct:
        return Distinct.of(self.rows, self.centred)

    def on(self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...]) -> "Response":
        """Return the data on some parts and covariates, without rows that have none of them."""
        sample = self.sample
        present = np.flatnonzero(
            select_parts(sample.x, sample.layout, chosen, merge_rest)[0].any(axis=1)
        )
        z = sample.z[:, list(kept)] if kept and sample.z is not None else None
        sample = replace(sample, covariates=tuple(sample.covariates[j] for j in kept), z=z)
        sample = sample.subcomposition(chosen, merge_rest)
        return Response(sample, self.y[present], self.name)


class Scores(NamedTuple):
    """The `predicted` responses of a `split`, and those of least squares on log-ratios."""

    split: Split
    predicted: Floats
    baseline: Floats

    def r2(self, predicted: Floats) -> float:
        return 1 - self.split.mse(predicted) / (self.split.variance or np.nan)


@dataclass(frozen=True, eq=False)
class Surface:
    """The local fits of a `degree` to `data`, which stop at the `bounds`."""

    data: Response
    degree: int
    metric: Metric
    selection: BandwidthSelection
    bounds: tuple[float, float]
    ridge: float = 0.0
    _views: dict[Hashable, "Surface"] = field(default_factory=dict)

    @classmethod
    def fit(cls, data: Response, degree: int, given: Floats, scale: Any) -> "Surface":
        """Return the fit with the bandwidths `given`, of which those that are NaN are searched."""
        sample, rule = data.sample, data.sample.zero_rule
        automatic = isinstance(scale, str) and scale == "auto"
        divisors = None if automatic else read_scale(scale, sample.layout, data.rows, rule)
        bare = Metric(rule, divisors, levels=tuple(len(c.levels) for c in sample.covariates))
        if not np.isnan(given).any():
            return cls(
                data, degree, bare.with_bandwidths(given), fixed(float(given[0])), data.bounds
            )
        # The offsets of a tuned scale move zeros inside, by amounts that the score chooses.
        if sample.zeros == "replace" and sample.epsilon is None:
            rule = ZeroRule("keep", rule.epsilon)
        tuned = automatic and sample.k_parts > 3 and np.isnan(given[0])
        choice = choose(data.distinct, degree, given, bare, rule if tuned else None)
        selection = warned(choice.selection, CAUSES)
        return cls(data, degree, choice.metric, selection, data.bounds, choice.ridge)

    @property
    def bw(self) -> float:
        return self.selection.bw

    def _local(self, rows: Rows, y: Floats) -> LocalLinear:
        data = Regressors.of(rows, y, self.metric, self.degree)
        return LocalLinear(data, self.metric, self.bw, self.ridge)

    @cached_property
    def local(self) -> LocalLinear:
        return self._local(self.data.rows, self.data.centred)

    def restored(self, centred: Floats) -> Floats:
        """Return values of the centred response in its own terms, and within its bounds."""
        return np.clip(centred + self.data.mean, *self.bounds)

    def predict(self, places: Nodes) -> Floats:
        return self.restored(self.local.predict(places))

    @cached_property
    def gathered(self) -> Gathered:
        return Gathered.of(self.data.rows, self.data.centred, self.metric)

    @cached_property
    def fitted(self) -> Floats:
        """The fit at each row."""
        cells = self.gathered
        return self.restored(cells.fitted(self._local(cells.cells, cells.means))[0])

    def _narrowed(self, metric: Metric, factor: float, spreads: float = 1) -> tuple[Metric, float]:
        """Return the kernel no wider than so many `spreads` of the data, divided by `factor`."""
        bws, widest = metric.bandwidths(self.bw), spreads * metric.spreads(self.data.rows)
        bws = np.where(np.isinf(bws), bws, np.minimum(bws, widest) / factor)
        return metric.with_bandwidths(bws), float(bws[0])

    @cached_property
    def intervals(self) -> MeanIntervals:
        data, full = self.data, self.metric.heeding(self.bw, self.data.rows)
        cells = self.gathered if full is self.metric else Gathered.of(data.rows, data.centred, full)
        return MeanIntervals(cells, *self._narrowed(full, _UNDERSMOOTHING))

    @cached_property
    def support(self) -> Support:
        return Support(self.data.rows, *self._narrowed(self.metric, 1, _NEARBY))

    @cached_property
    def _support_split(self) -> Split:
        return self.data.distinct.split(_TRAIN, _SUPPORT_TESTS)

    @cached_property
    def log_least_support(self) -> float:
        split = self._support_split
        return self.support.log_least(split.folds, split.folds.train, split.weights)

    def _support_folds(self) -> tuple[Folds, Floats]:
        return self._support_split.folds, self._support_split.weights

    @cached_property
    def gaps(self) -> Gaps:
        return Gaps(self.data.rows, self._support_folds)

    @cached_property
    def scores(self) -> Scores:
        distinct, metric = self.data.distinct, self.metric
        split = distinct.split(_TRAIN, int(_WORK / min(len(distinct.y), _TRAIN)))
        # The bandwidth suits the whole sample, so it is carried back to a subsample.
        bw = self.bw / bandwidth_rate(split.growth, self.data.sample.k_parts + len(metric.active))
        with serial_blas():
            predictor = split.predictor(metric, self.degree)
            (predicted,) = predictor.local(metric, bw, np.array([self.ridge]))
            predicted = predicted.clip(*(np.array(self.bounds) - self.data.mean))
            return Scores(split, predicted, split.on_log_ratios(metric))

    def view(self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...]) -> "Surface":
        """Return the fit on some parts and covariates, with bandwidths of its own unless given."""
        sample = self.data.sample
        whole = len(chosen) == sample.k_parts and len(kept) == len(sample.covariates)
        if whole and chosen == tuple(range(sample.k_parts)) and not merge_rest:
            return self
        if (key := (chosen, merge_rest, kept)) not in self._views:
            data = self.data.on(chosen, merge_rest, kept)
            if whole:
                metric = self.metric.reordered(lambda values: values[list(chosen)])
                self._views[key] = replace(self, data=data, metric=metric, _views={})
            else:
                given = self.metric.bandwidths(self.bw)[[0, *(j + 1 for j in kept)]]
                given *= 1 if self.selection.method == "fixed" else np.nan
                self._views[key] = Surface.fit(data, self.degree, given, "none")
        return self._views[key]


class MeanBand(NamedTuple):
    """The arguments of `LocalMeans.band`."""

    alpha: float = 0.05
    simultaneous: bool = False
    rng: Seed = 0


@dataclass(frozen=True, eq=False)
class LocalMeans:
    """A `surface` at some `places`."""

    surface: Surface
    places: Nodes

    @cached_property
    def predicted(self) -> Floats:
        return self.surface.predict(self.places)

    @cached_property
    def means(self) -> Means:
        return self.surface.intervals.at(np.asarray(self.places))

    @cached_property
    def log_nobs(self) -> Floats:
        return self.surface.support.at(self.places)

    @cached_property
    def support(self) -> Floats:
        """Positive where enough rows count in the kernel, and one of them is near in each part."""
        least = 0 if (self.log_nobs >= 0).all() else self.surface.log_least_support
        return np.minimum(self.log_nobs - least, self.surface.gaps.margin(self.places))

    def band(
        self, alpha: float, simultaneous: bool = False, rng: Seed = 0
    ) -> tuple[Floats, Floats]:
        """Return the interval whatever the support, widened to hold the estimate."""
        z, surface = two_sided(alpha), self.surface
        if simultaneous:
            places = np.asarray(self.places)[self.support >= 0]
            z = surface.intervals.critical_value(places, alpha, np.random.default_rng(rng))
        lower, upper = surface.restored(np.array(self.means.interval(z)))
        return np.minimum(lower, self.predicted), np.maximum(upper, self.predicted)

    def interval(
        self, alpha: float, simultaneous: bool = False, rng: Seed = 0
    ) -> dict[str, Floats]:
        """Return the columns of the `band`, which is unbounded where there is no support."""
        (lower, upper), known = self.band(alpha, simultaneous, rng), self.support >= 0
        return {
            "ci_lower": np.where(known, lower, -np.inf),
            "ci_upper": np.where(known, upper, np.inf),
        }


def pack_regression(fit: Surface) -> Contents:
    """Return the entries that describe a fitted regression."""
    data = fit.data
    own = {"y": data.y, "response_name": data.name, "degree": fit.degree, "ridge": fit.ridge}
    own["bounds"] = fit.bounds
    return pack_sample(data.sample) | pack_selection(fit.selection) | pack_metric(fit.metric) | own


def unpack_regression(saved: Contents) -> Surface:
    """Return the regression that `pack_regression` described."""
    sample, y = unpack_sample(saved), saved["y"]
    if y.shape != (len(sample.x),) or not np.isfinite(y).all():
        raise ValueError("the responses do not match the rows")
    data = Response(sample, frozen(y), saved["response_name"])
    metric = unpack_metric(saved, sample)
    return Surface(
        data, saved["degree"], metric, unpack_selection(saved), saved["bounds"], saved["ridge"]
    )
