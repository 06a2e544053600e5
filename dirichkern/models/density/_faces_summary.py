"""The content of the summary of a fit with faces."""

from itertools import islice

from dirichkern.data.simplex import Points
from dirichkern.display.summary import (
    Report,
    TextTable,
    group_note,
    group_warnings,
    number,
    percent,
    sample_notes,
)
from dirichkern.runtime import counted
from dirichkern.smoothing.selection import limit_warnings
from ._errors import ErrorEstimates
from ._summary import fit_entries, overview, points_report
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
    entries = {"No. faces": f"{len(strata.members):,}"}
    entries["Interior's probability"] = percent(fit.share)
    notes = [*sample_notes(sample, sample.zero_rule), group_note(sample), *_face_notes(whole)]
    cautions, body = group_warnings(sample, fit.data.design), Report([], [])
    if interior is None:
        cautions.append(
            "The interior has too few rows for a density, so there is no pdf. Use res.face(parts) "
            "for the density on a face, or take a subcomposition."
        )
    else:
        (errors, at), selection = interior, strata.fitted(strata.interior).selection
        entries |= fit_entries(errors, selection)
        body = points_report(fit, fit.given, selection, at, alpha)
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
    tables = [overview(fit, strata.kind, entries), _faces(strata, listed, alpha), *body.tables]
    return Report(tables, list(dict.fromkeys(notes + body.notes)), cautions, body.frames)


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
