"""The content of a Tromp curve's summary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dirichkern.display.summary import (
    Report,
    TextTable,
    bandwidth_note,
    entries_table,
    frame_table,
    group_entries,
    group_note,
    left_out_notes,
    number,
    percent,
)
from ._cautions import curve_cautions, figure_cautions
from ._partition import Partition
from ._smoothers import REPLICATES

_SOURCES = {
    "feed": "from the feed",
    "given": "given",
    "data": "from the masses",
    "assumed": "assumed",
}
# Beyond these decimals, a share is only the rounding of floats.
_DIGITS = 12
# A longer table of classes is left to `table`.
_MOST_ROWS = 60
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


def head_table(partition: Partition, right: dict[str, str], title: str) -> TextTable:
    """Return a summary's first table, with what it says of the data on the left."""
    data, code = partition.smoother.data, partition.smoother.code
    sample = data.sample
    entries = {"Property": str(sample.layout.names[0]), "Product": str(data.classes[code])}
    if partition.counted:
        entries["No. observations"] = f"{sample.nobs:,}"
    if not partition.counted or partition.smoother.degree is None:
        entries["No. classes"] = f"{len(np.unique(sample.x[:, 0])):,}"
    entries |= group_entries(sample, partition.smoother.design_effect)
    entries["Yield"], source = percent(partition.mass_yield), partition.yield_source
    if source == "feed" or partition.smoother.cells.masses:
        entries["Yield is"] = _SOURCES[source]
    else:
        entries["Priors"] = data.priors_entry
    if partition.closure and np.isfinite(se := partition.closure.error[0]):
        entries["Its std err"] = f"{se:.2%}"
    assumed = ": percentages, so the yield is assumed" if source == "assumed" else ""
    return entries_table(entries, right, title + assumed)


def interval_table(figures: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return estimates and their limits under a summary's headings."""
    return figures.set_axis(["estimate", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"], axis=1)


def curve_summary(
    partition: Partition, figures: pd.DataFrame, table: pd.DataFrame | None, alpha: float
) -> Report:
    """Return the summary of a curve whose `figures` have their intervals, with any `table`."""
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
    shown.loc["Bypass"] = shown.loc["Bypass"].round(_DIGITS)
    tables = [
        head_table(partition, right, "Tromp Curve Results"),
        frame_table(
            shown if partition.counted else shown[["estimate"]],
            "Characteristics of the separation",
            "",
        ),
    ]
    cautions = [*curve_cautions(partition), *figure_cautions(partition, shown)]
    notes = [*_yield_notes(partition, alpha), *_notes(partition)]
    if table is not None and len(table) <= _MOST_ROWS:
        tables.append(_class_table(table, partition.classes.unit if partition.classes else ""))
        notes.append(
            "In the table of classes, the feed is what the two products make up at the yield. The "
            "partition number is a class's share to the product, and stands at its value."
        )
    if partition.tabled and partition.classes and not partition.classes.have_edges:
        notes.append(
            "The numbers are taken as the middles of the classes. If they are sieves, write them "
            "as +53, and add the pan."
        )
    return Report(tables, notes, cautions, {"characteristics": figures})


def _class_table(table: pd.DataFrame, unit: str) -> TextTable:
    """Return the classes as they were understood. An open end is left empty."""
    shown = table.filter(["lower", "upper", "value"]).map(
        lambda x: f"{x:.5g}" if np.isfinite(x) else ""
    )
    shown["value"] = table["value"].map(number)
    if pd.api.types.is_numeric_dtype(table.index):
        shown, table = (each.set_axis(range(1, len(table) + 1)) for each in (shown, table))
    shown = shown.join(table[["feed", "product", "reject"]].map(percent))
    numbers = table[["partition", "corrected"]].map(
        lambda x: "" if x != x else f"{round(x, 3) + 0:.3f}"
    )
    title = "The classes as they were read" + (f", in {unit}" if unit else "")
    return frame_table(shown.join(numbers), title, "class")


def _yield_notes(partition: Partition, alpha: float) -> list[str]:
    if (closure := partition.closure) is None:
        return []
    gap = f"no class of the measured feed is off by more than {np.abs(closure.residuals).max():.1%}"
    if closure.given is not None:
        return [f"At the given yield, {gap} of it."]
    lower, upper = closure.interval(alpha)
    interval = f" Its {100 * (1 - alpha):g}% interval is {percent(lower)} to {percent(upper)}."
    return [
        f"The yield fits the feed by least squares, and {gap} of the whole."
        + (interval if np.isfinite(lower) else "")
        + " The other figures take the yield as exact."
    ]


def _notes(partition: Partition) -> list[str]:
    smoother, sample = partition.smoother, partition.smoother.data.sample
    high = partition.bypass_is_high
    end = f"at the {'high' if high else 'low'} end of the property"
    notes = [
        *left_out_notes(
            replace(sample, n_weightless=0) if partition.tabled or not partition.counted else sample
        ),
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
        notes += smoother.selection.notes
    else:
        notes.append(bandwidth_note(smoother.selection))
        if not sample.x.all():
            notes.append("Particles that lie on a bound set the curve there, and hardly beside it.")
    return notes
