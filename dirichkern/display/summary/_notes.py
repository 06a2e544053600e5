"""Plain-word accounts of a sample and a bandwidth, shared by every summary."""

from collections import defaultdict
from itertools import chain

import numpy as np

from dirichkern.data.simplex import Metric, Sample, ZeroRule
from dirichkern.runtime import counted, typed
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Design
from dirichkern.smoothing.selection import BandwidthSelection
from ._tables import WIDTH, TextTable, frame_table, number, percent

# The usual rule of thumb for cluster variances asks for 20 to 50 groups.
_FEW_GROUPS = 20 - 1e-6
# The room that a count of cells takes beside its part's name.
_COUNT_WIDTH = 14


def left_out_notes(sample: Sample) -> list[str]:
    """Say which rows were left out."""
    reasons = {
        "a missing value": sample.n_missing,
        "a weight of zero": sample.n_weightless,
        "being zero in all these parts": sample.n_absent,
    }
    return [f"Left out for {why}: {counted(n, 'row')}." for why, n in reasons.items() if n]


def _epsilons(sample: Sample, rule: ZeroRule) -> str:
    """Return "0.005", or "0.005 for S; 1e-06 for As, Sb" for the parts that the rule moves."""
    each, parts = np.broadcast_to(rule.epsilon, sample.k_parts), defaultdict(list)
    for j in np.flatnonzero((sample.x.min(axis=0) == 0) | (rule.policy == "shift")):
        parts[f"{each[j]:.3g}"].append(str(sample.layout.names[j]))
    if len(parts) == 1:
        return next(iter(parts))
    return "; ".join(f"{share} for {', '.join(names)}" for share, names in parts.items())


def sample_notes(sample: Sample, rule: ZeroRule, rescaled: bool = False) -> list[str]:
    """Say what was done to the rows: which were left out, and what became of zeros."""
    notes, epsilon = left_out_notes(sample), _epsilons(sample, rule)
    if sample.layout.total is not None and not sample.layout.flat:
        name, total = sample.layout.names[-1], sample.layout.total
        notes.append(f"The part {name} is what the others leave of a total of {total:g}.")
    if sample.filled is not None:
        notes.append(
            "Gaps are filled from the ratios of the parts that a row has, by a mixture of normal "
            "distributions that sees the parts alone. This assumes that a gap says nothing more "
            "about its value: it is wrong for values below a detection limit. A new row's gaps "
            "widen its sets and intervals, but the fitted rows count as if they were complete."
        )

    zeros = (sample.shares == 0).sum(axis=1)
    counts = np.ones(len(zeros)) if sample.counts is None else sample.counts
    found = f"{counted(counts @ zeros, 'zero')} in {counted(counts[zeros > 0].sum(), 'row')}"
    if sample.zeros == "shift":
        room = "the sum of the epsilons" if np.ndim(rule.epsilon) else "D epsilon"
        notes.append(
            f"Every row was shifted to (1 - {room}) x + epsilon, with epsilon = {epsilon}, "
            f"which moves {found} inside."
        )
    elif zeros.any() and rule.policy == "replace":
        notes.append(
            f"Replaced by epsilon = {epsilon}: {found}. The other parts of those rows shrink "
            "to make room."
        )
    elif zeros.any() and rule.policy == "faces":
        notes.append(
            f"Taken as true zeros: {found}. Each pattern of zeros is a face, with a probability "
            "and a density of its own."
        )
    elif zeros.any() and rescaled:
        notes.append(f"Moved inside by the offsets of the rescaling: {found}.")
    elif zeros.any():
        notes.append(f"Kept as they are: {found}. Those rows add nothing inside the simplex.")
    return notes


def _filled(sample: Sample) -> Floats:
    """Return the number of each part's cells that were filled. The rest of a total is no cell."""
    counts = sample.rows().count @ np.isnan(sample.shares)
    return np.asarray(counts if sample.layout.total is None else counts[:-1])


def gap_tables(sample: Sample) -> list[TextTable]:
    """Return the counts of the filled cells by part, if there are any."""
    if not sample.has_gaps:
        return []
    counts, names = _filled(sample), sample.layout.names
    cells = [[names[j], f"{counts[j]:,.0f}"] for j in np.flatnonzero(counts).tolist()]
    title = (
        f"Filled cells: {counts.sum():,.0f} ({percent(counts.mean() / sample.nobs)}) in "
        f"{counted(sample.rows().count[~sample.measured()].sum(), 'row')}"
    )
    # Side by side, as many parts would make a long and narrow table.
    longest = max(len(str(name)) for name, _ in cells)
    across = min(len(cells), max(WIDTH // (longest + _COUNT_WIDTH), 1))
    cells += [["", ""]] * (-len(cells) % across)
    rows = [list(chain(*cells[k : k + across])) for k in range(0, len(cells), across)]
    return [TextTable(rows, ["part", "filled"] * across, title)]


def gap_warnings(sample: Sample) -> list[str]:
    """Name the parts that are filled in most rows."""
    mostly = np.flatnonzero(2 * _filled(sample) > sample.nobs).tolist() if sample.has_gaps else []
    if not mostly:
        return []
    return [
        f"Filled in most rows: {', '.join(str(sample.layout.names[j]) for j in mostly)}. What the "
        "fit says of such a part rests on the assumption behind the filling. Check that your "
        "conclusions hold without it."
    ]


def zeros_entry(sample: Sample) -> str:
    """Return a word or two on the zeros, for a summary's first table."""
    if sample.zeros == "shift":
        return "shifted"
    words = {"replace": "replaced", "keep": "kept", "faces": "on faces"}
    return "none" if sample.x.all() else words[sample.zeros]


def bandwidth_note(selection: BandwidthSelection) -> str:
    """Say how the bandwidth was chosen."""
    verb = "is" if selection.curve.empty else "minimises the"
    return " ".join([f"The bandwidth {verb} {selection.criterion}.", *selection.notes])


def rescaling_notes(metric: Metric) -> list[str]:
    """Say how the parts are rescaled and the kernel is stretched, if they are."""
    notes = []
    if metric.scale is not None:
        notes.append("Each part x becomes (x + offset)^power / divisor, and rows are closed again.")
    if metric.reach < np.inf:
        notes.append(
            f"Where data are sparse the bandwidth grows by the factor 1 + KL / {metric.reach:.3g}, "
            "with KL the divergence of the point from the nearest row."
        )
    return notes


def group_entries(sample: Sample, effect: float | None) -> dict[str, str]:
    """Return the number of copies, or of groups and their design effect, for a summary's head."""
    if sample.n_copies:
        return {"No. copies": f"{sample.n_copies:,}"}
    if sample.n_groups is None:
        return {}
    shown = "unknown" if effect is None else f"{effect:.2f}"
    return {"No. groups": f"{sample.n_groups:,}", "Design effect": shown}


def group_note(sample: Sample) -> str:
    """Say in one line what is taken as independent."""
    if sample.n_copies:
        return (
            f"Copies of other rows: {sample.n_copies:,}. A row and its copies count as one in "
            "intervals and tests, and all else as independent. If they are separate samples, give "
            f"each a count of 1 in {typed('freq_weights')}. For clusters, pass {typed('groups')}."
        )
    if sample.groups is None:
        return f"Rows are taken as independent. If they come in clusters, pass {typed('groups')}."
    return (
        "Groups are taken as independent, and rows within them need not be. The design effect is "
        "how many times that multiplies a variance."
    )


def group_warnings(sample: Sample, design: Design) -> list[str]:
    """Say so if the groups are too few for their variance to be known."""
    if not design.clustered or design.effective_groups >= _FEW_GROUPS:
        return []
    return [
        f"Too few groups: {sample.n_groups}, worth {design.effective_groups:.1f} of equal weight. "
        "The intervals are wide and the design effect is rough, and what the groups have in "
        "common may not hold for others. Add groups, not rows."
    ]


def kernel_tables(sample: Sample, metric: Metric, bw: float) -> list[TextTable]:
    """Return the rescaling of the parts, and each covariate's scale and bandwidth, if any."""
    tables, rows = [], []
    if metric.scale is not None:
        rescaling = metric.table(sample.layout.names)
        tables.append(frame_table(rescaling, "Rescaling of the parts", "part"))
    for covariate, own in zip(sample.covariates, metric.bandwidths(bw)[1:], strict=False):
        scale = "logarithmic" if covariate.log else "linear"
        kind = f"{len(covariate.levels)} levels" if covariate.levels else scale
        rows.append([covariate.name, kind, number(own) if np.isfinite(own) else "ignored: no gain"])
    if rows:
        tables.append(TextTable(rows, ["covariate", "scale", "bandwidth"], "Covariates"))
    return tables
