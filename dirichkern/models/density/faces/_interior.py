"""The interior's density times the interior's probability, as an estimate from all the rows.

A row on a face stays in the sample with a kernel that is zero everywhere. The mean kernel is then
the product, and its variance holds that of both factors and their covariance, in groups too.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Rows
from dirichkern.runtime import cached_by_exactness, cached_property
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Design, LocalDensity
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.theory import DirichletMixture
from dirichkern.typing import IntervalMethod
from ..plain import DensityData, Estimate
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
        fit = self.strata.fitted(self.strata.interior).fit
        return (fit if self.divisors is None else fit.inner).data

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
    def has_spread(self) -> bool:
        return self._inside.has_spread

    @property
    def reference(self) -> DirichletMixture:
        return self._inside.reference


@dataclass(frozen=True, eq=False)
class Interior(Estimate):
    """The estimate inside the simplex. If there is none, `bw` is NaN and its methods say why."""

    strata: Strata = field(kw_only=True)

    @classmethod
    def of(cls, strata: Strata) -> Self:
        exists = strata.has_density(strata.interior)
        bw = strata.fitted(strata.interior).fit.bw if exists else math.nan
        data = _InteriorData(strata.sample, strata=strata)
        return cls(data, bw, strata.options.normalize, strata=strata)

    @property
    def exists(self) -> bool:
        return not math.isnan(self.bw)

    @property
    def given(self) -> Estimate:
        """The density given that a row lies in the interior."""
        fit = self.strata.fitted(self.strata.interior).fit
        return fit if self.data.divisors is None else fit.inner

    @cached_property
    def inner(self) -> Estimate:
        if not self.exists or self.given.inner is self.given:
            return self
        return replace(self, data=self.data.divided(self.given.inner.data.divisors))

    @cached_property
    def share(self) -> float:
        return self.strata.share(self.strata.interior)

    def log_pdf(self, points: Nodes) -> Floats:
        return np.asarray(self.given.log_pdf(points) + np.log(self.share))

    def members(self) -> pd.DataFrame | None:
        return self.given.members() if self.exists else None

    @property
    def log_divisor(self) -> float:
        return self.given.log_divisor

    @property
    def plain_scale(self) -> float:
        return self.given.plain_scale

    @property
    def interval_bw(self) -> float:
        return self.given.interval_bw

    @property
    def _lacking(self) -> float:
        """A plain estimate is read from the sums over all rows, which hold the share already."""
        return 1.0 if self.given.plain else self.share

    def values(self, local: LocalDensity) -> Floats:
        return self._lacking * self.given.values(local)

    def se(self, local: LocalDensity, method: IntervalMethod) -> Floats:
        """Only a correction has a standard error of its own. Others read it from the sums."""
        return (self.share if self.given.correction else 1.0) * self.given.se(local, method)

    @cached_by_exactness
    def mass(self) -> float:
        return self.share * self.given.mass

    def quadrature(self, with_sums: bool) -> tuple[Floats, Floats]:
        s, masses = self.given.quadrature(with_sums)
        return s, self.share * masses
