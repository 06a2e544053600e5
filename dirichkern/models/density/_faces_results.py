"""The results of a fit with zeros="faces": what differs from those of an ordinary fit."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Self, final

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from dirichkern.data.simplex import Points
from dirichkern.display.summary import (
    Report,
    TextTable,
    gap_tables,
    gap_warnings,
    group_note,
    group_warnings,
    number,
    percent,
    sample_notes,
)
from dirichkern.models.saving import Contents
from dirichkern.runtime import cached_property, counted
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import BandwidthSelection, limit_warnings, warned
from dirichkern.typing import Correction, Parts, Region, TableLike
from ._atypicality import faces_atypicality
from ._errors import ErrorEstimates
from ._landmarks import landmarks
from ._results import DirichletKernelDensityResults
from ._saving import pack_faces, restore_strata
from ._summary import fit_entries, overview, points_report
from .faces import MOST_SMOOTHED, AllFaces, Face, Interior, Strata
from .plain import LIMIT_CAUSES, Density, DensityData

_NO_BANDWIDTH = BandwidthSelection("none", "absent, as the interior has no density", math.nan)
# This many lines hold every face of four parts.
_MOST_LISTED = 15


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
    def _whole(self) -> AllFaces:
        return AllFaces(self._fit.strata)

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
            order, divisors = tuple(map(face.index, chosen)), fit.kernel_data.divisors
            data = DensityData(fit.data.sample.subcomposition(order, False))
            rescaled = data.divided(None if divisors is None else divisors[list(order)])
            estimate = type(fit.estimate)(rescaled, fit.bw)
            fit = Density(data, estimate, fit.normalize, self._fit.strata.options.on(chosen).scale)
        return DirichletKernelDensityResults(fit, warned(selection, LIMIT_CAUSES))

    @property
    def correction(self) -> Correction | None:
        return self._fit.strata.options.kind.correction

    @property
    def design_effect(self) -> float:
        if self._fit.exists:
            return super().design_effect
        return math.nan if self._fit.data.design.clustered else 1.0

    def _reported(self, points: TableLike | None) -> Points:
        return landmarks(self._fit.conditional) if points is None else self._at(points)

    @cached_property
    def _errors(self) -> ErrorEstimates:
        return ErrorEstimates(self._fit.conditional.estimate, self._fit.normalize)

    def _atypicality(self, points: Nodes | None) -> Floats:
        return faces_atypicality(self._fit.strata, None if points is None else np.asarray(points))

    def probability(self, region: Region) -> float:
        return self._whole.probability(region)

    def _masses(self) -> tuple[Floats, Floats]:
        return self._whole.quadrature

    def _draws(self, size: int, rng: np.random.Generator) -> Floats:
        return self._whole.sample(size, rng)

    def _refitted(self, chosen: tuple[int, ...], merge_rest: bool) -> Self:
        options = self._fit.strata.options.on(chosen, merge_rest)
        return self._of(Strata(self._sample.subcomposition(chosen, merge_rest), options))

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


def faces_summary(
    fit: Interior, whole: AllFaces, interior: tuple[ErrorEstimates, Points] | None, alpha: float
) -> Report:
    """Return the summary. `interior` has its errors and the points to report, if it has a fit."""
    strata, sample = fit.strata, fit.strata.sample
    listed = list(islice(strata.members, _MOST_LISTED))
    entries = {"No. faces": f"{len(strata.members):,}"}
    entries["Interior's probability"] = percent(fit.share)
    notes = [*sample_notes(sample, sample.zero_rule), group_note(sample), *_face_notes(whole)]
    cautions, body = group_warnings(sample, fit.data.design) + gap_warnings(sample), Report([], [])
    if interior is None:
        cautions.append(
            "The interior has too few rows for a density, so there is no pdf. Use res.face(parts) "
            "for the density on a face, or take a subcomposition."
        )
    else:
        (errors, at), selection = interior, strata.fitted(strata.interior).selection
        entries |= fit_entries(fit.conditional, errors, selection)
        body = points_report(fit, fit.conditional, selection, at, alpha)
        notes.append(
            "The density at the points is the interior's times the interior's probability, and "
            "its intervals allow for the error of both. The bandwidth and the figures below it are "
            "those of the interior's own density."
        )
        cautions += [f"Interior: {caution}" for caution in body.warnings if caution not in cautions]
    for face in filter(strata.has_density, listed):
        if face != strata.interior:
            found = limit_warnings(strata.fitted(face).selection, LIMIT_CAUSES)
            cautions += [f"Face {_name(strata, face)}: {caution}" for caution in found]
    tables = [overview(fit, strata.options.kind, entries), _faces(strata, listed, alpha)]
    tables += [*gap_tables(sample), *body.tables]
    topics = {key: f"Interior: {text}" for key, text in body.topics.items() if text}
    return Report(tables, list(dict.fromkeys(notes + body.notes)), cautions, body.frames, topics)


def _name(strata: Strata, face: Face) -> str:
    """Name a face by the parts that it has or by those that it lacks, whichever are fewer."""
    absent = tuple(part for part in strata.interior if part not in face)
    if not absent:
        return "interior"
    word, parts = ("only", face) if len(face) <= len(absent) else ("no", absent)
    return f"{word} {', '.join(map(str, strata.names(parts)))}"


def _faces(strata: Strata, listed: list[Face], alpha: float) -> TextTable:
    def bandwidth(face: Face) -> str:
        if strata.has_density(face):
            return number(strata.fitted(face).density.bw, 3)
        return "vertex" if len(face) == 1 else "too rare"

    rows = []
    for face in listed:
        shares = (number(p, 3) for p in (strata.share(face), *strata.interval(face, alpha)))
        rows.append([_name(strata, face), f"{strata.nobs(face):,}", *shares, bandwidth(face)])
    if others := list(strata.members)[len(listed) :]:
        nobs, share = sum(map(strata.nobs, others)), sum(map(strata.share, others))
        rows.append([counted(len(others), "other face"), f"{nobs:,}", number(share, 3), "", "", ""])
    header = ["face", "rows", "probability", "[lower", "upper]", "bandwidth"]
    return TextTable(rows, header, f"Faces with {100 * (1 - alpha):g}% confidence intervals")


def _face_notes(whole: AllFaces) -> list[str]:
    strata = whole.strata
    left = [face for face in strata.members if len(face) > 1 and face not in whole.smoothed]
    if not left:
        return []
    why = "Too rare for a density"
    if len(whole.smoothed) == MOST_SMOOTHED:
        why += f", or beyond the {MOST_SMOOTHED} most probable with one"
    return [
        f"{why}: {counted(len(left), 'face')}, with {percent(sum(map(strata.share, left)))} of "
        "the mass. Probabilities and draws keep that mass at the rows themselves."
    ]
