"""A fitted regression: its estimate, intervals and support, and its views on fewer parts."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from dirichkern.data.frames import frozen
from dirichkern.data.simplex import Metric, PartOrder, Rows, Sample, is_pile
from dirichkern.models.base import Conditional
from dirichkern.models.saving import Contents, pack_sample, unpack_sample
from dirichkern.runtime import cached_property, called, listing, serial_blas
from dirichkern.runtime.arrays import Bools, Floats
from dirichkern.smoothing.inference import (
    Band,
    BinnedResponse,
    LocalLinear,
    MeanIntervals,
    Means,
    Regressors,
    Support,
    two_sided,
)
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import (
    FEW_PARTS,
    Choice,
    HeldOut,
    Observations,
    Trial,
    Units,
    fixed,
    held_out_causes,
    starting_metric,
    warned,
)
from dirichkern.typing import Scale
from ._noise import Noise
from ._tuning import Predictor, choose_surface, on_log_ratios, variance_of

# Held-out scores predict from this many rows at most, and take as many tests as the work pays for.
_TRAIN, _WORK, _SUPPORT_TESTS = 40_000, 2e8, 1000
# The best bandwidth leaves a bias like the standard error, and may be wider than the data.
# Intervals take the lesser of the two over this. benchmarks/constants.py shows the need.
_UNDERSMOOTHING = 2
# However wide the kernel, rows support a point only within about half the data's width.
_NEARBY = 4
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
                f"{called('exog')} has one composition only of "
                f"{listing(self.sample.layout.names)}. A regression needs rows that differ in "
                "their parts."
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
    def distinct(self) -> tuple[Observations, Units]:
        """The distinct rows in a canonical order, and the units that are held out together."""
        ranks = np.unique(self.centred, return_inverse=True)[1]
        pooled, source = PartOrder.of(self.rows).canonical(self.rows, ranks)
        return Observations(pooled.at(self.rows.x[source]), self.centred[source]), Units.of(pooled)

    def on(self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...]) -> "Response":
        """Return the data on some parts and covariates, without rows that have none of them."""
        sample = self.sample
        present = sample.present(chosen, merge_rest)
        z = sample.z[:, list(kept)] if kept and sample.z is not None else None
        sample = replace(sample, covariates=tuple(sample.covariates[j] for j in kept), z=z)
        sample = sample.subcomposition(chosen, merge_rest)
        return Response(sample, self.y[present], self.name)


@dataclass(frozen=True, eq=False)
class Surface(Conditional["Surface"]):
    """The local fits to `data`, which stop at the `bounds`."""

    ridge: float
    data: Response
    bounds: tuple[float, float]

    @classmethod
    def fit(cls, data: Response, given: Floats, scale: Scale, degree: int) -> "Surface":
        """Return the fit with the bandwidths `given`, of which those that are NaN are searched."""
        bare, origin = starting_metric(data.sample, data.rows, data.sample.zero_rule, scale, given)
        if not np.isnan(given).any():
            choice = Choice(degree, bare.with_bandwidths(given), fixed(float(given[0])))
            return cls(*choice, data, data.bounds)
        fit = cls(*choose_surface(*data.distinct, degree, given, bare, origin), data, data.bounds)
        if origin and data.sample.k_parts <= FEW_PARTS:
            choice = choose_surface(*data.distinct, degree, given, bare, None)
            plain = cls(*choice, data, data.bounds)
            fit = fit if fit.held_out.beats(plain.held_out) else plain
        warned(fit.selection, held_out_causes("response"))
        return fit

    def pack(self) -> Contents:
        own = {"y": self.data.y, "response_name": self.data.name, "ridge": self.ridge}
        return super().pack() | pack_sample(self.sample) | own | {"bounds": self.bounds}

    @classmethod
    def unpack(cls, saved: Contents) -> "Surface":
        sample, y = unpack_sample(saved), saved["y"]
        if y.shape != (len(sample.x),) or not np.isfinite(y).all():
            raise ValueError("the responses do not match the rows")
        data = Response(sample.with_copies(y), frozen(y), saved["response_name"])
        return cls(*cls.unpack_kernel(saved, sample), saved["ridge"], data, saved["bounds"])

    @property
    def sample(self) -> Sample:
        return self.data.sample

    @property
    def rows(self) -> Rows:
        return self.data.rows

    @property
    def design_effect(self) -> float:
        return 1.0 if self.sample.groups is None else self.intervals.design_effect

    def local(self, places: Nodes) -> "LocalMeans":
        return LocalMeans(self, places)

    def _local(self, rows: Rows, y: Floats) -> LocalLinear:
        data = Regressors.of(rows, y, self.metric, self.degree)
        return LocalLinear(data, self.metric, self.bw, self.ridge)

    @cached_property
    def planes(self) -> LocalLinear:
        return self._local(self.data.rows, self.data.centred)

    def restored(self, centred: Floats) -> Floats:
        """Return values of the centred response in its own terms, and within its bounds."""
        return np.clip(centred + self.data.mean, *self.bounds)

    def predict(self, places: Nodes) -> Floats:
        return self.restored(self.planes.predict(places))

    @cached_property
    def gathered(self) -> BinnedResponse:
        return BinnedResponse.of(self.data.rows, self.data.centred, self.metric)

    @cached_property
    def fitted(self) -> Floats:
        """The fit at each row."""
        cells = self.gathered
        return self.restored(cells.fitted(self._local(cells.cells, cells.means))[0])

    @cached_property
    def intervals(self) -> MeanIntervals:
        data, full = self.data, self.metric.with_all_covariates(self.bw, self.rows)
        cells = (
            self.gathered
            if full is self.metric
            else BinnedResponse.of(data.rows, data.centred, full)
        )
        kernel = full.narrowed(self.bw, self.rows, _UNDERSMOOTHING, _UNDERSMOOTHING)
        return MeanIntervals(cells, *kernel)

    def _trial(self, most_tests: int) -> Trial[Observations]:
        return Trial.of(*self.data.distinct, _TRAIN, most_tests)

    @cached_property
    def support(self) -> Support:
        kernel = self.metric.narrowed(self.bw, self.rows, 1, _NEARBY)
        return Support(self.rows, *kernel, partial(self._trial, _SUPPORT_TESTS))

    @cached_property
    def held_out(self) -> HeldOut[Observations]:
        """The held-out predictions of the centred response."""
        trial = self._trial(int(_WORK / min(len(self.data.distinct[0]), _TRAIN)))
        # The bandwidth suits the whole sample, so it is carried back to a subsample.
        bw = self.bw / trial.rate(self.metric)
        with serial_blas():
            predictor = Predictor.of(trial.folds, trial.train.y, self.metric, self.degree)
            (predicted,) = predictor.local(self.metric, bw, np.array([self.ridge]))
        return HeldOut(trial, predicted.clip(*(np.array(self.bounds) - self.data.mean)))

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.held_out, self.metric)

    @cached_property
    def r2(self) -> list[float]:
        """The held-out R^2 of this fit, and that of least squares on log-ratios."""
        with serial_blas():
            both = self.held_out, on_log_ratios(self.held_out.trial, self.metric)
        return [1 - each.error / (variance_of(each.trial) or np.nan) for each in both]

    def _reordered(self, chosen: tuple[int, ...], kept: tuple[int, ...], metric: Metric) -> Self:
        if metric is self.metric:
            return self
        return replace(self, data=self.data.on(chosen, False, kept), metric=metric)

    def _refitted(
        self, chosen: tuple[int, ...], merge_rest: bool, kept: tuple[int, ...], given: Floats
    ) -> "Surface":
        return Surface.fit(self.data.on(chosen, merge_rest, kept), given, "none", self.degree)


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

    @property
    def se(self) -> Floats:
        return self.means.se

    @cached_property
    def log_nobs(self) -> Floats:
        return self.surface.support.at(self.places)

    @cached_property
    def support(self) -> Floats:
        """Positive where enough rows count in the kernel, and one of them is near in each part."""
        return np.minimum(self.surface.support.margin(self.log_nobs), self._nearness)

    @cached_property
    def _nearness(self) -> Floats:
        return self.surface.support.gaps.margin(self.places)

    @property
    def local_nobs(self) -> Floats:
        return np.exp(self.log_nobs)

    @property
    def supported(self) -> Bools:
        return self.support >= 0

    def limits(self, band: Band) -> tuple[Floats, Floats]:
        """Return the interval whatever the support, widened to hold the estimate."""
        z, surface = two_sided(band.alpha), self.surface
        if band.simultaneous:
            z = surface.intervals.critical_value(np.asarray(self.places)[self.supported], band)
        lower, upper = surface.restored(np.array(self.means.interval(z)))
        return np.minimum(lower, self.predicted), np.maximum(upper, self.predicted)

    def interval(self, band: Band) -> tuple[Floats, Floats]:
        """Return the `limits`, or no bounds where there is no support."""
        lower, upper = self.limits(band)
        return np.where(self.supported, lower, -np.inf), np.where(self.supported, upper, np.inf)

    def new_sample(self, alpha: float) -> tuple[Floats, Floats]:
        """Return the interval for a new sample, which widens with any unusual gap to the rows."""
        surface, centred = self.surface, self.predicted - self.surface.data.mean
        margins = surface.noise.margins(np.asarray(self.places), alpha)
        margins *= np.exp(np.maximum(-self._nearness, 0))
        return surface.restored(centred - margins), surface.restored(centred + margins)
