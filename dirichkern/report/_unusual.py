"""The page's most unusual rows, with their compositions and the part that makes each one odd."""

import numpy as np
from scipy.spatial import KDTree

from dirichkern.data.simplex import Sample
from dirichkern.display.summary import TextTable, number
from dirichkern.models.base import sample_of
from dirichkern.models.density import EXACT_ROWS, UNUSUAL, DirichletKernelDensityResults
from dirichkern.runtime import counted, inexact
from dirichkern.runtime.arrays import TINY, Ints

_LISTED = 10
# A row is compared with its nearest few among so many of the others.
_SIMILAR, _AMONG = 10, 2000


def _odd_parts(sample: Sample, chosen: Ints) -> list[str]:
    """Name the part of each `chosen` row without which it lies closest to other rows.

    Shares are compared by their square roots, as the kernel does, in each part's own spread.
    """
    own, others = sample.x[chosen], sample.x[:: len(sample.x) // _AMONG + 1]
    nearest = np.arange(min(_SIMILAR + 1, len(others))) + 1
    usual, apart = np.empty(own.shape), np.empty(own.shape)
    x = np.vstack([own, others])
    for part in range(sample.k_parts):
        rest = np.delete(x, part, axis=1)
        roots = np.sqrt(rest / rest.sum(axis=1, keepdims=True).clip(TINY))
        roots /= roots.std(axis=0).clip(TINY)
        # The other rows show how close is ordinary. A row itself hardly moves a median.
        gaps, near = map(np.asarray, KDTree(roots[len(own) :]).query(roots, nearest))
        apart[:, part] = gaps[: len(own)].mean(axis=1) / max(gaps[len(own) :].mean(), TINY)
        apart[own[:, part] == 1, part] = 0
        # With two parts the rest is the same in all rows.
        similar = near[: len(own)] if sample.k_parts > 2 else ...
        usual[:, part] = np.median(others[similar, part], axis=-1)
    unfit = np.isnan(sample.shares[chosen]) | (own == usual)
    odd = np.lexsort((apart if sample.k_parts > 2 else usual - own, unfit))[:, 0]
    return [
        f"{'high' if own[i, j] > usual[i, j] else 'low'} {sample.layout.names[j]} "
        f"(usually {number(100 * usual[i, j], 2)})"
        for i, j in enumerate(odd)
    ]


@inexact
def unusual_rows(result: DirichletKernelDensityResults) -> tuple[list[TextTable], list[str]]:
    """Return a table of the rows with the highest atypicality, and the notes on it."""
    try:
        values, sample = result.atypicality(), sample_of(result)
    except ValueError as error:
        return [], [str(error)]
    top = values.reset_index(drop=True).nlargest(_LISTED).index.to_numpy()
    whole = sample.measured()[top]
    rows = [
        [
            label,
            f"{value:.4f}" + ("" if measured else " *"),
            odd,
            *("" if np.isnan(share) else number(100 * share, 3) for share in shares),
        ]
        for (label, value), measured, odd, shares in zip(
            values.iloc[top].items(),
            whole,
            _odd_parts(sample, top),
            sample.shares[top],
            strict=True,
        )
    ]
    heading = "row" if values.index.name is None else values.index.name
    header = [heading, "atypicality", "odd part", *sample.layout.names]
    high = int((values > UNUSUAL).sum())
    # A large sample is only screened.
    many = f"{high:,}" if len(values) <= EXACT_ROWS else f"about {float(f'{high:.2g}'):,.0f}"
    notes = [
        "A row's atypicality is the share of the mass that has a higher density, in an estimate "
        "made without that row. A high value is a reason to check a row, not to drop it.",
        f"It is above {UNUSUAL} for {many} of {counted(len(values), 'row')}. About "
        f"{1 - UNUSUAL:.0%} of ordinary rows are that high.",
        "The odd part is the one without which the row is most like others. What is usual is its "
        "median share in those.",
    ]
    if not whole.all():
        notes.append("* The row has gaps, and may owe its value to how they were filled.")
    return [TextTable(rows, header, "The most unusual rows, with their parts in percent")], notes
