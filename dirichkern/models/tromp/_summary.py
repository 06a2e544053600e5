"""The content of a Tromp curve's summary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dirichkern.display.summary import (
    Report,
    bandwidth_note,
    entries_table,
    frame_table,
    group_entries,
    group_note,
    left_out_notes,
    number,
    percent,
)
from dirichkern.smoothing.selection import held_out_causes, limit_warnings
from ._partition import Partition
from ._smoothers import REPLICATES

_TITLES = [
    "Cut point (x50)",
    "Ecart probable (Ep)",
    "Imperfection",
    "Bypass",
    "Cut point without bypass",
    "Ep without bypass",
]


def stream_names(partition: Partition) -> tuple[str, str]:
    """Return the stream that gains along the property, and the one that loses."""
    classes, code = partition.smoother.data.classes, partition.smoother.code
    gaining = code if partition.rising else 1 - code
    return str(classes[gaining]), str(classes[1 - gaining])


def data_entries(partition: Partition) -> dict[str, str]:
    """Return what a summary's first table says of the data."""
    data, code = partition.smoother.data, partition.smoother.code
    sample = data.sample
    entries = {"Property": str(sample.layout.names[0]), "Product": str(data.classes[code])}
    if partition.counted:
        entries["No. observations"] = f"{sample.nobs:,}"
    if not partition.counted or partition.smoother.degree is None:
        entries["No. classes"] = f"{len(np.unique(sample.x[:, 0])):,}"
    return entries | {
        **group_entries(sample, partition.smoother.design_effect),
        "Yield": percent(data.streams.priors[code]),
        "Priors": data.priors_entry,
    }


def curve_cautions(partition: Partition) -> list[str]:
    """Return the warnings about the bandwidth and the groups."""
    smoother = partition.smoother
    return limit_warnings(smoother.selection, held_out_causes("stream")) + smoother.data.cautions()


def interval_table(figures: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return estimates and their limits under a summary's headings."""
    return figures.set_axis(["estimate", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"], axis=1)


def curve_summary(partition: Partition, figures: pd.DataFrame, alpha: float) -> Report:
    """Return the summary of a curve whose `figures` have their intervals."""
    smoother, axis = partition.smoother, partition.axis
    right = {
        "Curve": ("rising" if partition.rising else "falling")
        + (", fish-hook" if partition.hook else ""),
        "Scale": "logarithmic" if axis.log else "linear",
        "Bounds": f"{axis.low:.4g} to {axis.high:.4g}",
        "Method": smoother.title,
    }
    if smoother.degree is not None:
        selection = smoother.selection
        right |= {"Bandwidth": number(selection.bw), "Chosen by": selection.method}
    shown = interval_table(figures.set_axis(_TITLES), alpha)
    tables = [
        entries_table(data_entries(partition), right, "Tromp Curve Results"),
        frame_table(
            shown if partition.counted else shown[["estimate"]],
            "Characteristics of the separation",
            "",
        ),
    ]
    cautions = [*curve_cautions(partition), *_cautions(partition, shown)]
    return Report(tables, _notes(partition), cautions, {"characteristics": figures})


def _notes(partition: Partition) -> list[str]:
    smoother, sample = partition.smoother, partition.smoother.data.sample
    high = partition.bypass_is_high
    end = f"at the {'high' if high else 'low'} end of the property"
    notes = [
        *left_out_notes(sample if partition.counted else replace(sample, n_weightless=0)),
        f"Ep is (x75 - x25) / 2 and the imperfection Ep / "
        f"{'(x50 - 1)' if partition.density else 'x50'}. The bypass is the share T that still "
        f"goes to {stream_names(partition)[high]} {end}; the last two rows are read "
        "from (T - bypass) / (1 - bypass).",
    ]
    if partition.hook:
        bottom = partition.axis.values(smoother.nodes[partition.hook : partition.hook + 1])[0]
        notes.append(
            f"The curve has a fish-hook: it turns back below {number(bottom, 3)}. The figures "
            "come from the branch above that. The bypass is the plateau under the hook."
        )
    if partition.counted:
        notes += [
            f"The intervals come from {REPLICATES:,} bootstrap replicates.",
            group_note(sample),
        ]
    else:
        notes.append(
            "There is no sampling interval, because a table of masses does not say how many "
            "particles were weighed. If the amounts are counts, say so with counts=True in "
            "from_table, or with --counts. A parametric model takes intervals from its residuals."
        )
    if smoother.degree is None:
        notes.append("The curve passes through the share of every class that is not empty.")
    else:
        notes.append(bandwidth_note(smoother.selection))
        if not sample.x.all():
            notes.append("Particles that lie on a bound set the curve there, and hardly beside it.")
    return notes


def _cautions(partition: Partition, figures: pd.DataFrame) -> list[str]:
    cautions, curve = [], partition.smoother.curve
    absent = figures.iloc[:, 0].isna()
    if absent.any():
        cautions.append(
            f"The curve runs from {curve.min():.2f} to {curve.max():.2f} and "
            "never crosses a level, or has no positive cut point, for: "
            f"{', '.join(figures.index[absent])}. These are NaN."
        )
    unsure = figures.iloc[:, 1].isna() & ~absent
    if partition.counted and unsure.any():
        cautions.append(
            "Too many bootstrap curves miss a level to give an interval for: "
            f"{', '.join(figures.index[unsure])}."
        )
    if not partition.hook and not partition.levels_off:
        cautions.append(
            "The curve has not levelled off at its low end, so the bypass is an upper limit."
        )
    return cautions
