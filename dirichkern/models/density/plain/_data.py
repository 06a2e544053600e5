"""A density model's sample in the forms that its fits share, each built on first use."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from dirichkern.data.simplex import (
    Metric,
    PartOrder,
    Rows,
    Sample,
    ZeroRule,
    at_limit,
    explained_repeats,
    gauss_rule,
    is_pile,
    originals,
    rounded,
    row_keys,
    sobol,
)
from dirichkern.runtime import MIN_BW, cached_property, called, typed
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import (
    BandwidthSelection,
    fit_reference,
    neighbours_together,
    thinned,
)
from dirichkern.smoothing.theory import DirichletMixture, bandwidth_rate

# A component of the reference is about this many times wider than a kernel of the best bandwidth.
_PILOT = 8


@dataclass(frozen=True, eq=False)
class Ties:
    """A sample's distinct `places` with their zeros treated, and the `place` of each of its rows.

    `raw` are the places as they were measured.
    """

    raw: Rows
    places: Rows
    place: Ints

    @classmethod
    def of(cls, sample: Sample) -> "Ties":
        rows = sample.rows().independent()
        place = pd.factorize(row_keys(rounded(rows.x)))[0]
        raw = rows.pooled(place)[0]
        return cls(raw, raw.at(sample.zero_rule.apply(raw.x)), place)

    @cached_property
    def by_rounding(self) -> Bools:
        """Mark the places at which rounding, or a detection limit, makes samples coincide."""
        return explained_repeats(self.places.x, at_limit(self.raw.x), self.places.count)

    @property
    def piled(self) -> Bools:
        """Mark the places that hold much of the sample."""
        return is_pile(self.places.w, self.places.count)

    @cached_property
    def _original(self) -> Ints:
        return originals(self.raw, lone=True)

    @property
    def sample(self) -> Ints:
        """Number the rows so that each shares its number with all that may be copies of it."""
        return self._original[self.place]

    def sample_at(self, rows: Rows) -> Ints:
        """Return the numbers of `sample` for some of the sample's `rows`, with their zeros."""
        keys = (pd.Index(row_keys(rounded(each.x))) for each in (self.raw, rows))
        return self._original[next(keys).get_indexer(next(keys))]

    @cached_property
    def rounded_again(self) -> Bools:
        """Mark the rows that may also stand in the table with other rounding."""
        return np.asarray(np.bincount(self._original)[self.sample] > 1) & self.entered_again

    @cached_property
    def entered_again(self) -> Bools:
        """Mark the rows that may be copies of one observation, and no samples that coincide."""
        copied = np.bincount(self._original, self.places.count)[self._original] > 1
        if copied.any():
            copied &= ~self.piled & ~self.by_rounding
        return np.asarray(copied[self.place])


@dataclass(frozen=True, eq=False)
class DensityData:
    """The `sample`, and what is derived from it whatever the bandwidth.

    Only `distinct` and `sorted_reference`, which selectors use, have their parts in `order`.
    `saved_reference` takes the place of fitting one. With `divisors`, the sample is the user's with
    each part over its own, closed again. `plugins` and `doubts` keep what was found from the data.
    """

    sample: Sample
    saved_reference: DirichletMixture | None = None
    divisors: Floats | None = None
    plugins: dict[tuple[str, type, bool], BandwidthSelection] = field(default_factory=dict)
    doubts: dict[float, object] = field(default_factory=dict)

    def divided(self, divisors: Floats | None) -> Self:
        """Return the data with the parts rescaled. The epsilons are rescaled with them."""
        if divisors is None:
            return self
        sample = replace(self.sample, epsilon=self.sample.zero_rule.epsilon).divided(divisors)
        return replace(self, sample=sample, divisors=divisors, plugins={}, doubts={})

    def rescaled(self, points: Nodes) -> Nodes:
        """Return the user's compositions in the parts of this sample."""
        return points if self.divisors is None else _closed(np.asarray(points) / self.divisors)

    def restored(self, s: Floats) -> Floats:
        """Return the reverse of `rescaled`."""
        return s if self.divisors is None else _closed(s * self.divisors)

    def log_jacobian(self, s: Nodes) -> Floats | float:
        """Return the log of what turns a density at `s` into one of the user's compositions."""
        if self.divisors is None:
            return 0.0
        logs = len(self.divisors) * np.log(np.asarray(s) @ self.divisors)
        return np.asarray(logs - np.log(self.divisors).sum())

    @cached_property
    def raw(self) -> Rows:
        """The rows before zeros are treated."""
        return self.sample.rows().merged()

    @cached_property
    def rows(self) -> Rows:
        """The rows that the kernel sums run over."""
        return self.raw.at(self.sample.zero_rule.apply(self.raw.x))

    @property
    def dots(self) -> Floats:
        """The rows to plot, in which nothing was filled."""
        return self.sample.x[self.sample.measured()] if self.sample.has_gaps else self.raw.x

    @cached_property
    def design(self) -> Design:
        return Design(self.rows)

    def independent_nobs(self, bw: float) -> float:
        """Return the number of independent rows that the data are worth at this bandwidth."""
        return self.distinct.effective_nobs / self.design.effects(bw).plain

    @cached_property
    def pilot_effect(self) -> float:
        """The design effect at a bandwidth that needs no search, on the scale of a component."""
        if not self.design.clustered:
            return 1.0
        width = Metric(ZeroRule("keep", 0)).data_bandwidths(self.raw)[0]
        rate = bandwidth_rate(self.raw.effective_nobs, self.sample.k_parts)
        return self.design.effects(max(float(np.float32(_PILOT * rate * width)), MIN_BW)).plain

    @cached_property
    def order(self) -> PartOrder:
        return PartOrder.of(self.raw)

    @cached_property
    def distinct(self) -> Rows:
        """The distinct rows that selectors see, before zeros are treated.

        Rows whose zeros are kept add nothing inside, so they have no say in the bandwidth. A row
        that several clusters share goes with the first of them.
        """
        rows, source = self.order.canonical(self.raw.independent())
        if self.design.clustered:
            first = pd.Series(self.raw.cluster).groupby(row_keys(rounded(self.raw.x)), sort=False)
            rows = replace(rows, cluster=first.transform("min").to_numpy()[source])
        inside = rows.x.min(axis=1) > 0
        return rows[inside] if self.sample.zeros == "keep" and inside.sum() > 1 else rows

    @cached_property
    def selector_rule(self) -> ZeroRule:
        """The zero rule for `distinct`, which always leaves every part positive."""
        return self.sample.zero_rule.inside.reordered(self.order.sort).rounded()

    @property
    def varies(self) -> bool:
        return len(self.distinct) > 1

    def require_variation(self, purpose: str) -> None:
        if not self.varies:
            raise ValueError(
                f"{purpose} needs at least two distinct rows, and {called('endog')} has one. "
                f"With a number such as {typed('bw', 0.05)} the density can still be evaluated."
            )

    @cached_property
    def ties(self) -> Ties:
        return Ties.of(self.sample)

    @cached_property
    def _neighbours(self) -> Rows:
        return neighbours_together(self.distinct)[0]

    def even(self, size: int, keep_zeros: bool = False) -> Rows:
        """Return about `size` rows that cover the data evenly, neighbours together."""
        rows = thinned(self._neighbours, size)[0]
        x = rows.x if keep_zeros else self.selector_rule.apply(rows.x)
        return rows.at(self.order.restore(x))

    def uniforms(self, size: int, spare: int = 0) -> Floats:
        """Return quasi-random columns: `spare` ones, then one that stays with each part."""
        points = sobol(size, spare + self.sample.k_parts)
        return np.hstack([points[:, :spare], self.order.restore(points[:, spare:])])

    def gauss_rule(self, order: int) -> tuple[Floats, Floats]:
        """Return nodes and weights that do not depend on the order of the user's parts."""
        nodes, weights = gauss_rule(self.sample.k_parts, order)
        return np.ascontiguousarray(self.order.restore(nodes)), weights

    @cached_property
    def sorted_reference(self) -> DirichletMixture:
        if (saved := self.saved_reference) is not None:
            return DirichletMixture(saved.weights, self.order.sort(saved.concentration))
        self.require_variation("Choosing a bandwidth or estimating the error")
        return fit_reference(self.distinct, self.selector_rule, self.pilot_effect)

    @property
    def reference(self) -> DirichletMixture:
        mixture, names = self.sorted_reference, list(self.sample.layout.names)
        named = pd.DataFrame(self.order.restore(mixture.concentration), columns=names)
        return DirichletMixture(mixture.weights, named)


def _closed(amounts: Floats) -> Floats:
    return np.asarray(amounts / amounts.sum(axis=1, keepdims=True))
