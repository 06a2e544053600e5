"""The interior's density times the interior's probability, as an estimate from all the rows.

A row on a face stays in the sample with a kernel that is zero everywhere. The mean kernel is then
the product, and its variance holds that of both factors and their covariance, in groups too.
"""

import math
from dataclasses import dataclass, field
from typing import Self

from dirichkern.data.simplex import Rows
from dirichkern.runtime import cached_property
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.theory import DirichletMixture
from ..plain import Density, DensityData, Distribution, Estimate
from ._strata import Strata


class _InteriorDesign(Design):
    @cached_property
    def places(self) -> Rows:
        """The design effect is pooled where the density is."""
        return Design(self.rows[self.rows.x.min(axis=1) > 0]).places


@dataclass(frozen=True, eq=False)
class _InteriorData(DensityData):
    strata: Strata = field(kw_only=True)

    @property
    def _inside(self) -> DensityData:
        fit = self.strata.fitted(self.strata.interior).density
        return fit.data if self.divisors is None else fit.kernel_data

    @cached_property
    def rows(self) -> Rows:
        """The rows, with all parts zero in those on a face, so that they add nothing even there."""
        inside = self.raw.x.all(axis=1, keepdims=True)
        return self.raw if inside.all() else self.raw.at(self.raw.x * inside).merged()

    @cached_property
    def design(self) -> Design:
        return _InteriorDesign(self.rows)

    def even(self, size: int, keep_zeros: bool = False) -> Rows:
        """Return rows of the interior, which set a band's critical value.

        The probability's error is common to all points, so it adds nothing to their multiplicity.
        """
        return self._inside.even(size)

    @property
    def varies(self) -> bool:
        return self._inside.varies

    @property
    def reference(self) -> DirichletMixture:
        return self._inside.reference


@dataclass(frozen=True, eq=False)
class Interior(Density):
    """The density inside the simplex. If there is none, `bw` is NaN and its methods say why."""

    strata: Strata = field(kw_only=True)

    @classmethod
    def of(cls, strata: Strata) -> Self:
        data, options = _InteriorData(strata.sample, strata=strata), strata.options
        estimate = Estimate(data, math.nan)
        if strata.has_density(strata.interior):
            estimate = strata.fitted(strata.interior).density.estimate
        return cls(data, estimate, options.normalize, options.scale, strata=strata)

    @property
    def exists(self) -> bool:
        return not math.isnan(self.bw)

    @property
    def conditional(self) -> Density:
        """The density given that a row lies in the interior."""
        return self.strata.fitted(self.strata.interior).density

    @cached_property
    def share(self) -> float:
        """The probability of the interior."""
        return self.strata.share(self.strata.interior)

    @cached_property
    def kernel_data(self) -> DensityData:
        return self.data.divided(self.conditional.kernel_data.divisors)

    @cached_property
    def distribution(self) -> Distribution:
        return self.conditional.distribution

    @property
    def mass(self) -> float:
        return self.share * self.conditional.mass

    @property
    def log_divisor(self) -> float:
        return self.conditional.log_divisor - math.log(self.share)

    @property
    def plain_scale(self) -> float:
        """Sums over all the rows hold the interior's probability already."""
        return self.conditional.plain_scale
