"""The results of a fit with zeros="faces": what differs from those of an ordinary fit."""

import math
from dataclasses import dataclass, replace
from typing import Self, final

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Points, Sample
from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_property, counted
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import BandwidthSelection, warned
from dirichkern.typing import Correction, Parts, Region, TableLike
from ._errors import ErrorEstimates
from ._faces_summary import faces_summary
from ._landmarks import landmarks
from ._results import DirichletKernelDensityResults
from ._saving import pack_faces, restore_strata
from .faces import Interior, Strata, Whole
from .plain import LIMIT_CAUSES, DensityData

_NO_BANDWIDTH = BandwidthSelection("none", "absent, as the interior has no density", math.nan)


@final
@dataclass(frozen=True, eq=False, repr=False)
class FacesResults(DirichletKernelDensityResults):
    """A fit in which each pattern of zeros has a probability and a density of its own.

    `pdf`, its intervals, `hdr_levels` and `diagnostics` are about the interior's density times
    the interior's probability. `bw`, `reference`, `miae` and `mise` are those of the interior's
    own density. `probability`, `probability_interval` and `rvs` count every face.
    """

    _fit: Interior

    @classmethod
    def _of(cls, strata: Strata) -> Self:
        fit = Interior.of(strata)
        return cls(fit, strata.fitted(strata.interior).selection if fit.exists else _NO_BANDWIDTH)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, on {counted(len(self._fit.strata.members), 'face')}>"

    @cached_property
    def _whole(self) -> Whole:
        return Whole(self._fit.strata)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._fit.strata.table(alpha=0.05)

    @property
    def faces(self) -> pd.DataFrame:
        return self._table.copy()

    def face(self, parts: Parts) -> DirichletKernelDensityResults:
        chosen = self._sample.layout.positions(parts)
        if not chosen:
            raise ValueError("parts is empty. Name the parts that are not zero on the face.")
        face = tuple(sorted(chosen))
        fit, selection = self._fit.strata.fitted(face)
        if chosen != face:
            sample = fit.data.sample.subcomposition(tuple(map(face.index, chosen)), False)
            fit = replace(fit, data=DensityData(sample))
        return DirichletKernelDensityResults(fit, warned(selection, LIMIT_CAUSES))

    @property
    def correction(self) -> Correction | None:
        return self._fit.strata.kind.correction

    @property
    def design_effect(self) -> float:
        unknown = self._fit.data.design.clustered and not self._fit.exists
        return math.nan if unknown else super().design_effect

    def _reported(self, points: TableLike | None) -> Points:
        return landmarks(self._fit.given) if points is None else self._at(points)

    @cached_property
    def _errors(self) -> ErrorEstimates:
        return ErrorEstimates(self._fit.given)

    def _atypicality(self, points: Nodes | None) -> Floats:
        return self._whole.atypicality(None if points is None else np.asarray(points))

    def probability(self, region: Region) -> float:
        return self._whole.probability(region)

    def _masses(self) -> tuple[Floats, Floats]:
        return self._whole.quadrature

    def _draws(self, size: int, rng: np.random.Generator) -> Floats:
        return self._whole.sample(size, rng)

    def _refitted(self, sample: Sample) -> Self:
        return self._of(replace(self._fit.strata, sample=sample, fits={}))

    def _summary(self, points: TableLike | None, alpha: float) -> Summary:
        inside = self._fit.exists or points is not None
        interior = (self._errors, self._reported(points)) if inside else None
        return faces_summary(self._fit, self._whole, interior, alpha)

    def _contents(self) -> Contents:
        return pack_faces(self._whole)


def fit_faces(strata: Strata) -> DirichletKernelDensityResults:
    """Fit the interior, and leave the other faces until they are needed."""
    results = FacesResults._of(strata)
    warned(results.bw_selection, LIMIT_CAUSES)
    return results


def restore_faces(saved: Contents) -> DirichletKernelDensityResults:
    """Return the fit that `FacesResults.save` wrote."""
    return FacesResults._of(restore_strata(saved))
