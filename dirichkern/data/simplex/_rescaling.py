"""The coordinates in which the kernel, and a linear model, see the parts and the covariates."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dirichkern.data.frames import as_table
from dirichkern.runtime import MIN_BW, check_choice, listing
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.typing import Scale
from ._grid import pairs
from ._layout import Layout
from ._rows import Rows
from ._zeros import ZeroRule

SCALES = ("none", "sqrt", "mean", "dispersion")
# Floors that keep an absent part from being divided by zero, and a constant part from swamping
# all the others.
_LEAST_MEAN, _LEAST_DISPERSION = 1e-12, 1e-4
# The kernel takes a number beyond the range of the data at its end, where its logarithm is finite.
_END = 1e-3
# At this bandwidth a row of another level counts for exp(-20), which is nothing.
_APART = 0.05
# A local fit costs the square of its terms. A category with more levels has its kernel alone.
_MOST_LEVELS = 10
# A direction with less variance than this, in standard deviations, is the closure or a constant.
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Metric:
    """The zero rule for rows, then (x + offset)^power / scale and a new closure for all.

    A kernel's width in a part grows as the root of that part. A large offset makes it
    constant, as for plain distances, and a small power proportional, as for log-ratios.

    With many parts the data are dense in places and sparse in others. The bandwidth at a
    point is therefore b (1 + KL / `reach`), with KL its divergence from the nearest row.

    A place is a composition and then a code for each covariate, which has so many `levels`, or
    0 for a number. Each multiplies the kernel by one of its own, at the bandwidth b over its
    `sharpness`: a number by the Beta kernel of its share, and a category by exp(-1 / bandwidth)
    for another level. That is the same form with more columns. A sharpness of 0 ignores it.
    """

    rule: ZeroRule
    scale: Floats | None = None
    offset: Floats | float = 0.0
    power: Floats | float = 1.0
    reach: float = np.inf
    levels: tuple[int, ...] = ()
    sharpness: tuple[float, ...] = ()

    @property
    def active(self) -> list[int]:
        return [j for j, sharpness in enumerate(self.sharpness) if sharpness]

    @property
    def is_plain(self) -> bool:
        """Whether the kernel sees a point as it is, so that a grid stays a grid."""
        return self.scale is None and not self.levels

    def places(self, rows: Rows) -> Floats:
        return rows.places if self.levels else rows.x

    def split(self, places: Floats) -> tuple[Floats, Floats]:
        """Return the compositions and the covariates."""
        k_parts = places.shape[1] - len(self.levels)
        return places[:, :k_parts], places[:, k_parts:]

    def _rescaled(self, x: Floats) -> Floats:
        if self.scale is None:
            return x
        scaled = (x + self.offset) ** self.power / self.scale
        return np.asarray(scaled / scaled.sum(axis=1, keepdims=True))

    def shares(self, z: Floats, j: int) -> Floats:
        """Return a covariate as a composition: two parts for a number, a vertex for a level."""
        if self.levels[j]:
            return np.asarray(np.eye(self.levels[j])[z[:, j].round().astype(int)])
        return pairs(z[:, j].clip(_END, 1 - _END))

    def points(self, places: Floats) -> Floats:
        """Return the s of the kernel's s . log x."""
        s, z = self.split(places)
        extra = [self.sharpness[j] * self.shares(z, j) for j in self.active]
        return np.hstack([self._rescaled(s), *extra]) if extra else self._rescaled(s)

    def positions(self, places: Floats) -> Floats:
        """Return the x of the kernel's s . log x."""
        x, z = self.split(places)
        shares = {j: self.shares(z, j) for j in self.active}
        extra = [np.exp(u - 1) if self.levels[j] else u for j, u in shares.items()]
        return np.hstack([self._rescaled(x), *extra]) if extra else self._rescaled(x)

    def roots(self, places: Floats) -> Floats:
        """Return the coordinates in which the kernel is round."""
        x, z = self.split(places)
        return np.sqrt(self.points(np.hstack([self.rule.apply(x), z])))

    def blocks(self, k_parts: int) -> Ints:
        """Return 0 for each part's column of `positions`, and j + 1 for those of covariate j."""
        widths = [self.levels[j] or 2 for j in self.active]
        return np.repeat([0, *(j + 1 for j in self.active)], [k_parts, *widths])

    def outside(self, places: Floats) -> Bools:
        """Mark the places with a number beyond the range of the data."""
        z = self.split(places)[1][:, [j for j, levels in enumerate(self.levels) if not levels]]
        return np.asarray(((z < 0) | (z > 1)).any(axis=1))

    def with_bandwidths(self, bws: Floats) -> "Metric":
        """Return the metric for the parts' bandwidth and then each covariate's; inf ignores one."""
        return replace(self, sharpness=tuple((bws[0] / bws[1:]).tolist()))

    def bandwidths(self, bw: float) -> Floats:
        """Return what `with_bandwidths` takes."""
        return np.array(
            [bw / sharpness if sharpness else np.inf for sharpness in (1, *self.sharpness)]
        )

    def data_bandwidths(self, rows: Rows) -> Floats:
        """Return the bandwidths, of the parts and each covariate, that are as wide as the data."""
        w, (x, z) = rows.w / rows.w.sum(), self.split(self.places(rows))

        def width(shares: Floats) -> float:
            # A kernel has the variance b / 4 in each direction of the square roots.
            roots = np.sqrt(shares)
            return max(
                4 * float((w @ (roots - w @ roots) ** 2).sum()) / (shares.shape[1] - 1), MIN_BW
            )

        others = [1.0 if n else width(self.shares(z, j)) for j, n in enumerate(self.levels)]
        return np.array([width(self._rescaled(self.rule.apply(x))), *others])

    def narrowed(self, bw: float, rows: Rows, own: float, data: float) -> tuple["Metric", float]:
        """Return a metric and bandwidth that divide each bandwidth by `own`.

        None is left above the `data_bandwidths` of the `rows` divided by `data`.
        """
        bws = self.bandwidths(bw)
        bws = np.where(np.isinf(bws), bws, np.minimum(bws / own, self.data_bandwidths(rows) / data))
        return self.with_bandwidths(bws), float(bws[0])

    def with_all_covariates(self, bw: float, rows: Rows, narrower: float = 1) -> "Metric":
        """Return the metric with the ignored covariates too, or itself if there are none.

        A search drops a covariate whose effect it cannot prove, but an interval must allow for
        that effect. A number gets its data's bandwidth over `narrower`, and levels are kept apart.
        """
        if len(self.active) == len(self.levels):
            return self
        bws, widths = self.bandwidths(bw), self.data_bandwidths(rows) / narrower
        widths[1:][np.array(self.levels) > 0] = _APART
        return self.with_bandwidths(np.where(np.isinf(bws), widths, bws))

    def reordered(self, move: Callable[[Floats], Floats]) -> "Metric":
        """Return the metric with `move` applied to each value that differs between parts."""
        offset, power = (
            move(np.asarray(v)) if np.ndim(v) else v for v in (self.offset, self.power)
        )
        scale = None if self.scale is None else move(self.scale)
        rule = self.rule.reordered(move)
        return replace(self, rule=rule, scale=scale, offset=offset, power=power)

    def table(self, names: Sequence[Hashable]) -> pd.DataFrame:
        """Return the offset, power and divisor of each part."""
        divisor = 1.0 if self.scale is None else self.scale
        columns = {"offset": self.offset, "power": self.power, "divisor": divisor}
        return pd.DataFrame(columns, list(names))

    def rows(self, rows: Rows) -> Rows:
        """Return the rows as the kernel sees them."""
        places = self.places(rows.at(self.rule.apply(rows.x)))
        return replace(rows, x=self.positions(places), z=None)


def preset_scale(name: str, rows: Rows) -> Floats | None:
    """Return each part's divisor: 1, the root of its mean, its mean, or variance / mean."""
    if name == "none":
        return None
    w = rows.w / rows.w.sum()
    mean: Floats = np.maximum(w @ rows.x, _LEAST_MEAN)
    if name == "dispersion":
        return np.asarray(np.maximum(w @ (rows.x - mean) ** 2 / mean, _LEAST_DISPERSION * mean))
    return mean if name == "mean" else np.sqrt(mean)


def read_scale(scale: Scale, layout: Layout, rows: Rows, rule: ZeroRule) -> Floats | None:
    """Return the divisors that the user gave or named."""
    if scale is None or isinstance(scale, str | bool):
        check_choice("scale", scale, ("auto", *SCALES, None))
        return preset_scale(str(scale or "none"), Metric(rule).rows(rows))
    if isinstance(scale, dict | pd.Series):
        given = {layout.position(part, "scale"): value for part, value in scale.items()}
        if lacking := [name for j, name in enumerate(layout.names) if j not in given]:
            raise ValueError(f"scale must give a positive divisor for {listing(lacking)} too.")
        scale = [given[part] for part in range(len(layout.names))]
    values = as_table(scale, "scale").values.ravel()
    if len(values) != len(layout.names) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"scale must give a positive divisor for each of the parts {listing(layout.names)}, "
            f"not {values.tolist()}."
        )
    return values


@dataclass(frozen=True, eq=False)
class Terms:
    """1, and then the directions in which the standardised parts and covariates vary."""

    metric: Metric
    centre: Floats
    directions: Floats

    @classmethod
    def of(cls, rows: Rows, metric: Metric, most: int | None = None) -> "Terms":
        """Return the terms for `rows`, with no more than the `most` varied directions."""
        w, (values, numeric) = rows.w / rows.w.sum(), _columns(metric, metric.places(rows))
        centre = w @ values
        sd = np.sqrt(w @ (values - centre) ** 2)
        sd = np.where(numeric & (sd > _FLAT * abs(centre)), sd, 1)
        scores = (values - centre) / sd
        variances, axes = np.linalg.eigh((scores.T * w) @ scores)
        return cls(metric, centre, axes[:, variances > _FLAT][:, ::-1][:, :most] / sd[:, None])

    def at(self, places: Floats) -> Floats:
        """Return the terms, shape (m, p)."""
        scores = (_columns(self.metric, places)[0] - self.centre) @ self.directions
        return np.column_stack([np.ones(len(places)), scores])


def _columns(metric: Metric, places: Floats) -> tuple[Floats, Bools]:
    """Return the parts and the active covariates, and which of these columns are numbers."""
    x, z = metric.split(places)
    numbers = [z[:, [j]] for j in metric.active if not metric.levels[j]]
    levels = [metric.shares(z, j) for j in metric.active if 0 < metric.levels[j] <= _MOST_LEVELS]
    values = np.hstack([x, *numbers, *levels])
    return values, np.arange(values.shape[1]) < x.shape[1] + len(numbers)
