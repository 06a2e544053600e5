"""The content of a discriminant's summary."""

import numpy as np
import pandas as pd

from dirichkern.display.summary import (
    WIDTH,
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
    kernel_tables,
    number,
    percent,
    rescaling_notes,
    sample_notes,
    zeros_entry,
)
from dirichkern.models.classifier import Classifier
from dirichkern.runtime import called
from dirichkern.smoothing.selection import held_out_causes, limit_warnings
from ._calibration import is_overconfident
from ._fit import Discriminant
from ._scores import accuracy, confusion, cross_validation, decisions, log_loss, members_table
from .blend import BlendedClassifier

# A class with fewer observations can hardly be learnt or scored.
_FEW = 5


def discriminant_summary(fit: Discriminant, alpha: float) -> Report:
    """Return the summary of a fitted discriminant."""
    sample, labelled, scale = fit.data.sample, fit.classifier.labelled, fit.classifier.metric.scale
    scores = cross_validation(fit.held_out, alpha)
    table = confusion(fit.classifier, fit.data.classes)
    estimator = "local logistic" if fit.degree else "local shares"
    left = {
        "No. observations": f"{sample.nobs:,}",
        **group_entries(sample, fit.classifier.design_effect),
        "No. classes": str(labelled.n_classes),
        "No. parts": str(sample.k_parts),
        "Zeros": zeros_entry(sample),
        "Priors": fit.data.priors_entry,
        "Parts rescaled": "no" if scale is None else "yes",
        "Bandwidth": number(fit.classifier.bw),
    }
    right = {
        "Estimator": estimator if fit.recipe is None else "blend",
        "Chosen by": fit.selection.method,
        "Left out": "one row" if labelled.rows.cluster is None else "one group",
        "Accuracy": f"{scores.accuracy:.3f}",
        f"{100 * (1 - alpha):g}% interval": "[{:.3f}, {:.3f}]".format(*scores.accuracy_interval),
        "Balanced accuracy": f"{scores.balanced_accuracy:.3f}",
        "Brier score": f"{scores.brier:.4f}",
        "Log loss": f"{scores.log_loss:.4f}",
    }
    counts, shares = table.sum(axis=1), [percent(share) for share in labelled.shares]
    classes = {"count": counts.tolist(), "share of weight": shares, "prior": labelled.priors}
    tables = [
        entries_table(left, right, "Dirichlet Kernel Discriminant Results"),
        frame_table(pd.DataFrame(classes, table.index), "Classes", "class"),
        _confusion_table(table),
        *_blend_tables(fit.classifier),
        *gap_tables(sample),
        *kernel_tables(sample, fit.metric, fit.bw),
    ]
    cautions = limit_warnings(fit.selection, held_out_causes("class"))
    cautions += group_warnings(sample, labelled.design) + gap_warnings(sample)
    if fit.recipe is None and is_overconfident(fit.held_out):
        cautions.append(
            "The held-out rows show these probabilities to be too sure of themselves. Those of "
            f"{called('fit_blend()')} are safer to quote."
        )
    if decisions(fit.held_out).by_chance:
        cautions.append(
            "The held-out predictions are no better than chance: the composition does not separate "
            "the classes. Leaving a row out then counts against its own class, so the accuracy "
            "and the table are those of the same predictions dealt out at random."
        )
    if (counts < _FEW).any():
        few = ", ".join(map(str, counts.index[counts < _FEW]))
        cautions.append(
            f"Fewer than {_FEW} observations, too few to learn from or to score, in: {few}."
        )
    return Report(tables, _notes(fit), cautions)


def _blend_tables(classifier: Classifier) -> list[TextTable]:
    if not isinstance(classifier, BlendedClassifier):
        return []
    members = members_table(classifier).set_axis(["weight", "Brier score", "log loss"], axis=1)
    members["weight"] = members["weight"].map(percent)
    rivals = {
        name: {"accuracy": accuracy(held), "Brier score": held.error, "log loss": log_loss(held)}
        for name, held in classifier.rivals().items()
    }
    return [
        frame_table(pd.DataFrame(rivals).T, "Scores on the same held-out rows", "classifier", 3),
        frame_table(members, "Members of the blend", "member", 3),
    ]


def _confusion_table(confusion: pd.DataFrame) -> TextTable:
    title = "Cross-validated predictions (columns) for each observed class (rows)"
    table = frame_table(confusion, title, "observed")
    if table.width <= WIDTH:
        return table
    numbers = [f"({position})" for position in range(1, len(confusion) + 1)]
    labels = [f"{key} {label}" for key, label in zip(numbers, confusion.index, strict=True)]
    return frame_table(pd.DataFrame(confusion.to_numpy(), labels, numbers), title, "observed")


def _notes(fit: Discriminant) -> list[str]:
    sample, held, metric = fit.sample, fit.held_out.trial, fit.metric
    notes = [
        *sample_notes(sample, metric.rule, metric.reach < np.inf),
        group_note(sample),
        bandwidth_note(fit.selection),
    ]
    if fit.asked == "auto":
        notes.append(f"The held-out score chose degree {fit.classifier.degree}.")
    if fit.classifier.degree:
        notes.append(
            "Each probability comes from a logistic regression with the kernel's weights. "
            f"Intervals use the narrower bandwidth {number(fit.classifier.smoother.bw)}."
        )
    notes += [*fit.classifier.notes, *rescaling_notes(metric)]
    caveat = (
        "The scores share their data with the choice of the bandwidth and of any rescaling, so "
        "they are a little optimistic."
        if fit.selection.method != "fixed"
        else "If these data helped to choose the bandwidth, the scores are a little optimistic."
    )
    notes.append(f"{caveat} The Brier score is summed over the classes.")
    if sample.has_gaps:
        notes.append(
            "The scores include the rows with gaps, which are harder to place. They cannot be "
            "compared with those of a fit that drops such rows."
        )
    if sample.weights is not None or fit.data.fixed_priors is not None:
        notes.append("The scores are weighted by the weights and priors; the table counts rows.")
    if held.train.rows.cluster is None and (
        held.samples < held.train.rows.count.sum() - 0.5 or held.folds.units.tied.any()
    ):
        notes.append(
            "Observations with the same composition, or rounded copies of it, are left out "
            "together, except from piles such as liberated particles."
        )
    if held.growth > 1:
        notes.append(
            f"The scores and the table are estimated from {len(held.test):,} distinct rows, "
            f"predicted from a subsample of {len(held.train):,}."
        )
    elif held.notes:
        notes.append(
            f"The scores and the table are estimated from a subsample of {len(held.test):,} "
            "distinct rows, each predicted from all the others."
        )
    return notes
