"""The content of the summary of a fit with faces."""

from itertools import islice

import pandas as pd

from dirichkern.data.simplex import Points
from dirichkern.display.summary import (
    Report,
    TextTable,
    entries_table,
    group_entries,
    group_note,
    group_warnings,
    narrower_table,
    number,
    percent,
    sample_notes,
    zeros_entry,
)
from dirichkern.runtime import counted
from dirichkern.smoothing.selection import limit_warnings
from ._errors import ErrorEstimates
from ._inference import Inference
from ._summary import _SHORTFALL, _cautions, _estimates, _estimates_table, _notes, _some
from .faces import MOST_SMOOTHED, Face, Interior, Strata, Whole
from .plain import LIMIT_CAUSES

# This many lines hold every face of four parts.
_MOST_LISTED = 15


def faces_summary(
    fit: Interior, whole: Whole, interior: tuple[ErrorEstimates, Points] | None, alpha: float
) -> Report:
    """Return the summary. `interior` has its errors and the points to report, if it has a fit."""
    strata, sample = fit.strata, fit.strata.sample
    listed = list(islice(strata.members, _MOST_LISTED))
    tables = [_overview(fit, interior and interior[0]), _faces(strata, listed, alpha)]
    notes = [*sample_notes(sample, sample.zero_rule), group_note(sample), *_face_notes(whole)]
    cautions = group_warnings(sample, fit.data.design)
    frames = {}
    if interior is None:
        cautions.append(
            "The interior has too few rows for a density, so there is no pdf. Use res.face(parts) "
            "for the density on a face, or take a subcomposition."
        )
    else:
        at, selection = interior[1], strata.fitted(strata.interior).selection
        inference = Inference(fit, at)
        diagnostics = inference.diagnostics()
        names = list(sample.layout.names)
        points = pd.DataFrame(at.spread(inference.local.s), diagnostics.index, names)
        estimates = _estimates(inference, diagnostics, alpha)
        frames = {"points": points, "estimates": estimates, "diagnostics": diagnostics}
        tables += [
            *fit.given.tables(),
            narrower_table(points, "Points in the interior", "point"),
            _estimates_table(estimates, alpha),
        ]
        notes.append(
            "The density at the points is the interior's times the interior's probability, and "
            "its intervals allow for the error of both. The bandwidth and the figures below it are "
            "those of the interior's own density."
        )
        notes += _notes(fit.given, selection)
        own = _cautions(fit.given, selection, diagnostics)
        short = diagnostics.index[at.spread(inference.robust_shortfall(alpha)) > _SHORTFALL]
        if len(short):
            own.append(f"At {_some(short)}, bias is left: use conf_int(method='adaptive').")
        cautions += [f"Interior: {caution}" for caution in own if caution not in cautions]
    for face in filter(strata.has_density, listed):
        if face != strata.interior:
            found = limit_warnings(strata.fitted(face).selection, LIMIT_CAUSES)
            cautions += [f"Face {_name(strata, face)}: {caution}" for caution in found]
    return Report(tables, list(dict.fromkeys(notes)), cautions, frames)


def _overview(fit: Interior, errors: ErrorEstimates | None) -> TextTable:
    strata, sample = fit.strata, fit.strata.sample
    left = {
        "No. observations": f"{sample.nobs:,}",
        "Effective no.": f"{fit.data.raw.effective_nobs:,.0f}",
        **group_entries(sample, fit.data.design.effects(fit.bw).plain if errors else None),
        "No. parts": str(sample.k_parts),
        "Missing rows dropped": f"{sample.n_missing:,}",
        "Zeros": zeros_entry(sample),
        "Estimator": "normalised" if fit.normalize and strata.kind.plain else strata.kind.title,
    }
    right = {"No. faces": f"{len(strata.members):,}", "Interior's probability": percent(fit.share)}
    if errors:
        given, selection = strata.fitted(strata.interior)
        right |= {"Bandwidth": number(fit.bw), "Chosen by": selection.method, **given.entries()}
        if given.has_risk:
            right |= {
                "Mass before scaling" if given.normalised else "Mass": number(given.mass),
                "MIAE": number(errors.miae.value, 3) if errors.known else "unknown",
            }
    return entries_table(left, right, "Dirichlet Kernel Density Results")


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
            return number(strata.fitted(face).fit.bw, 3)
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


def _face_notes(whole: Whole) -> list[str]:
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
