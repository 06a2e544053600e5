"""The content of a density's summary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dirichkern.data.simplex import Points, at_limit, row_keys
from dirichkern.display.summary import (
    Report,
    TextTable,
    bandwidth_note,
    entries_table,
    frame_table,
    gap_tables,
    gap_warnings,
    group_entries,
    group_note,
    group_warnings,
    narrower_table,
    number,
    percent,
    sample_notes,
    zeros_entry,
)
from dirichkern.runtime import called, typed
from dirichkern.smoothing.inference import Band
from dirichkern.smoothing.selection import BandwidthSelection, limit_warnings, stratified
from dirichkern.smoothing.theory import boundary_mask
from ._doubts import ADAPTIVE, FEW_LOCAL, SHORTFALL, doubt, doubts_of
from ._errors import CEILING, ErrorEstimates
from ._inference import Inference
from .blend import Blend
from .plain import LIMIT_CAUSES, Density, DensityData, Estimate, thin_parts

# Rules of thumb for when a condition of the theory is unmet; each caution says what then fails.
_PILED_SHARE, _MASS_ERROR = 0.05, 0.15
# The sample that a kernel estimate needs grows about this fast with each dimension.
_NEEDED, _GROWTH = 1.3, 3.6
# A pile of _PILED_SHARE shows as well in a subsample.
_PILE_ROWS = 1 << 16
_COLUMNS = "density", "std err", "[Thm 5", "Thm 5]", "[robust", "robust]"


def density_summary(
    fit: Density, errors: ErrorEstimates, selection: BandwidthSelection, at: Points, alpha: float
) -> Report:
    """Return the summary of a fit at the points `at`."""
    entries = fit_entries(fit, errors, selection)
    if fit.estimate.has_risk:
        entries["MIAE due to bias"] = percent(errors.miae.bias_share) if errors.known else "unknown"
    if errors.known and fit.estimate.plain:
        theorem = errors.miae.asymptotic
        entries["MIAE by Theorem 3"] = number(theorem, 3) if theorem < CEILING else "2 or more"
    head = overview(fit, type(fit.estimate), entries)
    body = points_report(fit, fit, selection, at, alpha)
    tables = [head, *gap_tables(fit.data.sample), *body.tables, _regime_shares(fit)]
    return Report(tables, body.notes, body.warnings, body.frames, body.topics)


def overview(fit: Density, kind: type[Estimate], entries: dict[str, str]) -> TextTable:
    """Return the first table: the sample and the `kind` of estimator, beside more `entries`."""
    sample = fit.data.sample
    effect = None if np.isnan(fit.bw) else fit.kernel_data.design.effects(fit.bw).plain
    left = {
        "No. observations": f"{sample.nobs:,}",
        "Effective no.": f"{fit.data.raw.effective_nobs:,.0f}",
        **group_entries(sample, effect),
        "No. parts": str(sample.k_parts),
        "Missing rows dropped": f"{sample.n_missing:,}",
        "Zeros": zeros_entry(sample),
        "Estimator": "normalised" if fit.normalize and kind.plain else kind.title,
    }
    return entries_table(left, entries, "Dirichlet Kernel Density Results")


def fit_entries(
    fit: Density, errors: ErrorEstimates, selection: BandwidthSelection
) -> dict[str, str]:
    """Return the bandwidth, the mass and the error, for the first table."""
    entries = {"Bandwidth": number(fit.bw), "Chosen by": selection.method}
    if isinstance(fit.estimate, Blend) and fit.estimate.recipe.mixtures:
        gain, se = fit.estimate.recipe.gain
        entries |= {"Held-out gain": f"{gain:.3f}", "Its std err": f"{se:.3f}"}
    if fit.estimate.has_risk:
        entries["Mass before scaling" if fit.normalised else "Mass"] = number(fit.mass)
        entries["MIAE"] = number(errors.miae.value, 3) if errors.known else "unknown"
    return entries


def points_report(
    fit: Density, own: Density, selection: BandwidthSelection, at: Points, alpha: float
) -> Report:
    """Return the tables of `fit` at some points, with the notes and warnings on its `own` density.

    The two differ only with faces, where the first is the second times the interior's probability.
    """
    robust, band = Inference.at(fit, at.nodes), Band(alpha)
    theorem, diagnostics = replace(robust, method="asymptotic"), robust.diagnostics(at)
    names = list(fit.data.sample.layout.names)
    points = pd.DataFrame(at.per_point(np.asarray(at.nodes)), diagnostics.index, names)
    limits = [*at.widest(theorem.limits(band)), *at.widest(robust.limits(band))]
    columns = robust.predicted, theorem.se, *limits
    estimates = at.frame(dict(zip(_COLUMNS, columns, strict=True)))
    estimates["regime"] = diagnostics["regime"].to_numpy()
    title = "Points" if own is fit else "Points in the interior"
    heading = f"Estimates with {100 * (1 - alpha):g}% confidence intervals"
    tables = narrower_table(points, title, "point"), frame_table(estimates, heading, "point", 3)
    cautions = _cautions(own, selection)
    topics = {"doubt": doubt(own.estimate, "robust") or ""}
    if len(short := diagnostics.index[at.per_point(robust.robust_shortfall(alpha)) > SHORTFALL]):
        topics["robust"] = (
            f"The robust interval may cover too little at: {_some(short)}. The density is too "
            "steep there, or the bandwidth too large, for its bias correction. Use "
            f"{called(ADAPTIVE)}, which is wider there."
        )
        cautions.append(topics["robust"])
    adaptive = at.widest(replace(robust, method="adaptive").limits(band))
    frames = {"points": points, "estimates": estimates, "diagnostics": diagnostics}
    frames["adaptive"] = at.frame(dict(zip(("ci_lower", "ci_upper"), adaptive, strict=True)))
    return Report(
        [*_members(own.estimate), *_divisors(own), *tables],
        _notes(own, selection, diagnostics),
        cautions,
        frames,
        topics,
    )


def _members(estimate: Estimate) -> list[TextTable]:
    if not isinstance(estimate, Blend):
        return []
    members = estimate.members().rename(columns={"log_likelihood": "held-out log-likelihood"})
    members["weight"] = members["weight"].map(percent)
    return [frame_table(members, "Members of the blend", "member")]


def _divisors(fit: Density) -> list[TextTable]:
    if (divisors := fit.kernel_data.divisors) is None:
        return []
    frame = pd.DataFrame({"divisor": divisors}, list(fit.data.sample.layout.names))
    return [frame_table(frame, "Rescaling of the parts", "part")]


def _regime_shares(fit: Density) -> TextTable:
    rows, d = fit.kernel_data.rows, fit.data.sample.k_parts - 1
    faces = boundary_mask(rows.x, fit.estimate.interval_bw).sum(axis=1)
    shares = np.bincount(np.minimum(faces, 3), rows.w, minlength=4)[: min(d, 3) + 1]
    labels = ["interior", "boundary, 1 part", "boundary, 2 parts", "boundary, 3 or more"]
    frame = pd.DataFrame(
        {
            "share of data": [percent(share) for share in shares],
            "variance of order": [_rate((d + j) / 2) for j in range(len(shares))],
        },
        labels[: len(shares)],
    )
    return frame_table(frame, "Variance regimes", "regime")


def _rate(order: float) -> str:
    return "1 / (n b)" if order == 1 else f"1 / (n b^{order:g})"


def _notes(fit: Density, selection: BandwidthSelection, diagnostics: pd.DataFrame) -> list[str]:
    notes = [
        "Of these two intervals, quote the robust one. It is corrected for bias, and so not "
        "centred on the estimate. The Thm 5 interval is the paper's, and is for the density as "
        "smoothed.",
        "A part is on the boundary when it is below twice the bandwidth.",
    ]
    if len(sparse := diagnostics.index[diagnostics["local_nobs"] < FEW_LOCAL]):
        units = "groups" if fit.data.design.clustered else "observations"
        notes.append(
            f"Fewer than {FEW_LOCAL} local {units} carry the estimate at: {_some(sparse)}. "
            "The intervals are rough there."
        )
    sample = fit.data.sample
    if fit.kernel_data.divisors is not None:
        notes.append(
            "The kernel sees each part over its divisor, with the rows closed again. The bandwidth "
            "and the regimes are about those parts. All else is about the parts as given."
        )
    if fit.estimate.has_risk:
        notes.append(
            "The MIAE is the expected integral of |estimate - truth|, from 0 to about 2, if a "
            "Dirichlet mixture fitted to the data (the reference) were the truth."
        )
    notes.append(bandwidth_note(selection))
    return [
        *sample_notes(sample, sample.zero_rule),
        group_note(sample),
        *notes,
        *fit.estimate.notes(),
    ]


def _cautions(fit: Density, selection: BandwidthSelection) -> list[str]:
    """Say where the theory's conditions look unmet, and what to do about it."""
    data = fit.data
    doubts, doubted = doubts_of(fit.estimate), doubt(fit.estimate, "robust")
    cautions = [*filter(None, [doubted]), *limit_warnings(selection, LIMIT_CAUSES)]
    names = data.sample.layout.names
    if isinstance(fit.scale, str) and fit.scale == "none" and (thin := thin_parts(data)):
        cautions.append(
            f"Thin beside the largest part: {_some([str(names[j]) for j in thin])}. One bandwidth "
            f"may smooth the shape of such a part away. Fit with {typed('scale', 'auto')}, which "
            "rescales the parts if that lowers the error."
        )
    cautions += group_warnings(data.sample, data.design) + gap_warnings(data.sample)

    rows = data.raw if len(data.raw) <= _PILE_ROWS else stratified(data.raw, _PILE_ROWS)[0]
    piled = rows.w @ at_limit(rows.x) / rows.w.sum()
    faces = [f"{names[j]} ({percent(piled[j])})" for j in np.flatnonzero(piled >= _PILED_SHARE)]
    if faces:
        cautions.append(
            f"Mass is piled on a face, at zero or a detection limit, for: {_some(faces)}. No "
            "density exists there, and the estimate near it depends on epsilon and the bandwidth. "
            f"Pass {typed('zeros', 'faces')}, with such values as zeros, to give each face its own "
            "share."
        )
    cautions += _tie_cautions(data)
    k_parts, nobs = (
        data.sample.k_parts,
        data.raw.effective_nobs / fit.kernel_data.design.effects(fit.bw).plain,
    )
    too_few = k_parts > 2 and np.log(nobs / _NEEDED) < (k_parts - 1) * np.log(_GROWTH)
    if too_few and not (doubts and doubts.is_sparse):
        rough = "estimate" if fit.estimate.has_risk else "plain estimate behind the intervals"
        cautions.append(
            f"Too many parts ({k_parts}) for the sample size ({nobs:,.0f}): the {rough} is rough. "
            f"Merge parts, or take a subcomposition with {called('subcomposition()')}."
        )
    if abs(fit.mass - 1) > _MASS_ERROR and not fit.normalised:
        cautions.append(
            f"The estimate integrates to {number(fit.mass, 3)}. Pass {called('normalize=True')} "
            "for a density that integrates to 1."
        )
    return cautions


def _tie_cautions(data: DensityData) -> list[str]:
    """Say so if much of the sample has one composition inside the simplex."""
    # A pile of any size that matters shows in a subsample.
    probe = data.sample.x[:: len(data.sample.x) // _PILE_ROWS | 1]
    if data.sample.counts is None and len(pd.unique(row_keys(probe))) == len(probe):
        return []
    ties = data.ties
    piled = ties.piled & ties.raw.x.all(axis=1)
    if not piled.any() or not len(piles := ties.raw[piled & ~ties.by_rounding]):
        return []
    top = piles.w.argmax()
    return [
        f"{piles.count[top]:,.0f} rows, {percent(piles.w[top])} of the data, are tied at the "
        f"composition {' : '.join(number(100 * part, 3) for part in piles.x[top])}. No density "
        "exists at such a pile, and each selector gives another bandwidth. If the rows are "
        "copies or a default value, remove them."
    ]


def _some(labels: "pd.Index | list[str]", most: int = 8) -> str:
    shown = ", ".join(str(label) for label in labels[:most])
    return shown + (f" and {len(labels) - most} more" if len(labels) > most else "")
