"""The content of a regression's summary."""

import numpy as np
import pandas as pd

from dirichkern.display.summary import (
    Report,
    bandwidth_note,
    entries_table,
    gap_tables,
    gap_warnings,
    group_entries,
    group_note,
    group_warnings,
    kernel_tables,
    narrower_table,
    number,
    rescaling_notes,
    sample_notes,
    zeros_entry,
)
from dirichkern.runtime import called
from dirichkern.smoothing.inference import MOST_SLOPES, Band, Design
from dirichkern.smoothing.selection import held_out_causes, limit_warnings
from ._surface import LocalMeans, Surface

# A longer name would push the first table past the width of a page.
_LONGEST_NAME = 24


def regression_summary(fit: Surface, alpha: float) -> Report:
    """Return the summary of a fitted regression."""
    sample, metric, (r2, baseline) = fit.sample, fit.metric, fit.r2
    left = {
        "No. observations": f"{sample.nobs:,}",
        **group_entries(sample, fit.design_effect),
        "No. parts": str(sample.k_parts),
        "Zeros": zeros_entry(sample),
        "Parts rescaled": "no" if metric.scale is None else "yes",
        "Bandwidth": number(fit.bw),
        "Chosen by": fit.selection.method,
    }
    right = {
        "Response": str(fit.data.name)[:_LONGEST_NAME],
        "Estimator": "local linear" if fit.degree else "local mean",
        "Left out": "one row" if sample.groups is None else "one group",
        "Held-out RMSE": number(np.sqrt(fit.held_out.error)),
        "Held-out R^2": _share(r2),
        "Log-ratio least squares R^2": _share(baseline),
    }
    title = f"The mean response at typical rows, with {100 * (1 - alpha):g}% intervals"
    typical = _typical(fit, alpha)
    tables = [
        entries_table(left, right, "Dirichlet Kernel Regression Results"),
        narrower_table(typical, title, "estimate"),
        *gap_tables(sample),
        *kernel_tables(sample, metric, fit.bw),
    ]
    cautions = limit_warnings(fit.selection, held_out_causes("response"))
    cautions += group_warnings(sample, Design(fit.rows))
    cautions += gap_warnings(sample)
    if np.isnan(r2):
        cautions.append("The response has one value only, so there is nothing to explain.")
    elif r2 <= 0:
        cautions.append("The held-out predictions are no better than the mean of the response.")
    return Report(tables, _notes(fit), cautions, {"typical": typical})


def _share(r2: float) -> str:
    return f"{r2:.3f}" if np.isfinite(r2) else "undefined"


def _typical(fit: Surface, alpha: float) -> pd.DataFrame:
    """Return the rows with a low, a middling and a high prediction, and the estimates there."""
    trial, sample, predicted = fit.held_out.trial, fit.sample, fit.held_out.predicted[:, 0]
    wanted = np.quantile(predicted, [0.1, 0.5, 0.9], weights=trial.weights, method="inverted_cdf")
    places = fit.metric.places(trial.folds.test)[np.abs(predicted - wanted[:, None]).argmin(axis=1)]
    local, (x, z) = LocalMeans(fit, places), fit.metric.split(places)
    columns = [*x.T]
    for covariate, codes in zip(sample.covariates, z.T, strict=True):
        levels = [str(covariate.levels[round(code)]) for code in codes if covariate.levels]
        columns.append(levels or covariate.values(codes))
    columns += [local.predicted, *local.interval(Band(alpha))]
    names = [*sample.layout.names, *(c.name for c in sample.covariates), "mean", "lower", "upper"]
    return pd.DataFrame(dict(enumerate(columns)), ["low", "middle", "high"]).set_axis(names, axis=1)


def _notes(fit: Surface) -> list[str]:
    sample, metric, trial = fit.sample, fit.metric, fit.held_out.trial
    notes = [
        *sample_notes(sample, metric.rule, bool(np.any(metric.offset))),
        group_note(sample),
        bandwidth_note(fit.selection),
        *rescaling_notes(metric),
    ]
    if fit.degree and (ends := [f"{end:g}" for end in fit.bounds if np.isfinite(end)]):
        notes.append(
            f"Many responses are exactly {' or '.join(ends)} and none lies beyond, so predictions "
            "and intervals stop there too."
        )
    if fit.ridge:
        notes.append(
            "Local slopes are drawn towards those of one regression on all rows, with the weight "
            f"of {fit.ridge:g} observations."
        )
    if fit.degree and fit.planes.data.terms.directions.shape[1] == MOST_SLOPES:
        notes.append(f"Only the {MOST_SLOPES} most varied directions of the parts have a slope.")
    notes.append(
        "Intervals are for the mean, not for a new observation. They allow for unequal noise, and "
        f"come from a bias-corrected local linear fit at the bandwidth {number(fit.intervals.bw)}. "
        f"For a new observation, see {called('conf_int(obs=True)')}."
    )
    if len(fit.gathered.cells) < len(sample.x):
        notes.append(
            f"Intervals and residuals gather the rows into {len(fit.gathered.cells):,} "
            "cells. The estimate does not."
        )
    if fit.selection.method != "fixed":
        notes.append(
            "The held-out scores share their data with the choice of the bandwidth and of any "
            "rescaling, so the kernel's are a little optimistic."
        )
    distinct, units = fit.data.distinct
    if sample.groups is None and units.tied.any() | (distinct.rows.count > 1).any():
        notes.append(
            "Observations with the same composition, or rounded copies of it, are left out "
            "together, except from piles."
        )
    if trial.notes:
        notes.append(
            f"The scores are estimated from {len(trial.test):,} of {len(distinct.y):,} "
            f"distinct rows, predicted from {len(trial.folds.units.fold):,}."
        )
    return notes
