"""Whether a row's numbers are a statistic of other rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dirichkern.runtime.arrays import TINY, Bools, Floats, Ints

# A printed statistic may have been computed before the data were rounded, or to fewer digits.
_SLACK, _DIGITS = 2e-3, 10
# A labelled statistic may miss in a few columns, where an outlier was left out by hand.
_MOST_MISSES = 0.25
# Each row is compared with the means of as many blocks as this much work allows, within bounds.
_WORK, _FEWEST_BLOCKS, _MOST_BLOCKS = 1e7, 12, 200
# Columns that sift the rows, and rows sifted at a time.
_SIEVES, _CHUNK = 3, 2**16
# The error of a sum in single precision, for each of its terms.
_SINGLE = 1e-5
# Some of a column's values end in a zero, and a few may be means with a digit more.
_FINEST = 0.4
# Where chance alone gives more matches than this, the numbers can show nothing.
_HOPELESS = 100
# Rows count as closed if their sums vary this much less than their most varied part.
_CLOSED = 0.2
_LEVELS = 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95


def step_of(values: Floats) -> Floats:
    """Return the unit of each value's last printed digit, at most 1; 0 if it was not rounded."""
    scaled = np.nan_to_num(values)[..., None] % 1 * 10.0 ** np.arange(_DIGITS)
    whole = np.abs(scaled - np.rint(scaled)) < 10.0 ** (np.arange(_DIGITS) - _DIGITS - 1)
    steps: Floats = np.where(whole.any(axis=-1), 10.0 ** -whole.argmax(axis=-1), 0)
    return steps


def running(kind: str, block: Floats) -> list[Floats]:
    """Return each form of a statistic for the first 1, 2, ... rows of `block`, shape (n, k)."""
    if kind in ("minimum", "maximum"):
        return [(np.fmin if kind == "minimum" else np.fmax).accumulate(block)]
    if kind in ("median", "quantile"):
        levels = _LEVELS if kind == "quantile" else (0.5,)
        return [pd.DataFrame(block).expanding().quantile(level).to_numpy() for level in levels]
    count, total = np.cumsum(~np.isnan(block), axis=0, dtype=float), np.nancumsum(block, axis=0)
    with np.errstate(all="ignore"):
        if kind != "spread":
            return [total / count if kind == "mean" else total if kind == "sum" else count]
        squares = np.maximum(np.nancumsum(block**2, axis=0) - total**2 / count, 0)
        sd = np.sqrt(squares / (count - 1))
        forms = [sd, np.sqrt(squares / count), sd / np.sqrt(count)]
        relative = sd * count / total
        return [*forms, *(2 * form for form in forms), sd**2, relative, 100 * relative]


def resolution(probe: Floats) -> Floats:
    """Return the unit of the last digit to which each column is written."""
    steps = [step_of(column[column > 0]) for column in probe.T]
    return np.array([np.quantile(s, _FINEST, method="lower") if len(s) else 0 for s in steps])


def summarised(
    kind: str, row: Floats, block: Floats, steps: Floats, *, strict: bool, whole: bool = False
) -> int:
    """Return how many of the first rows of `block` have `row` as their statistic, or 0.

    The columns are rounded to `steps`. If `strict`, every column must fit, the rows must differ,
    and the statistic may lack only one digit. If `whole`, all rows must count.
    """
    if not len(block):
        return 0
    exact = kind in ("minimum", "maximum", "count")
    steps = steps + np.minimum(step_of(row), 10 * steps if strict else 1)
    slack = 0 if exact and strict else steps / 2 + _SLACK * np.abs(row)
    known, last = ~np.isnan(row), slice(-1 if whole else 0, None)
    # A spreadsheet passes over cells such as "<0.1" and a person may not, so gaps excuse a miss.
    gapless = known & ~np.logical_or.accumulate(np.isnan(block))[last]
    varied = (np.fmax.accumulate(block) > np.fmin.accumulate(block))[last]
    sizes = np.arange(1, len(block) + 1)[last]
    for statistic in running(kind, block):
        fits = np.abs(statistic[last] - row) <= slack
        misses = (gapless & ~fits).sum(axis=1)
        support = (fits & (varied if strict else varied | (row != 0))).sum(axis=1)
        allowed = 0 if strict else _MOST_MISSES * known.sum()
        good = (misses <= allowed) & (support >= min(2, len(row))) & (support > misses)
        if good.any():
            return int(sizes[good][-1])
    return 0


def chance(row: Floats, kind: str, block: Floats, probe: Floats) -> float:
    """Return roughly how often a sample would come as near to the block's mean or sum.

    In each column that is the miss over the block's spread, but no less than the share of the
    `probe`, rows from all over the table, that has this very value.
    """
    usable = ~np.isnan(row) & ~np.isnan(block).any(axis=0)
    row, block, probe = row[usable], block[:, usable], probe[:, usable]
    if len(row) < 2:
        return 1.0
    miss = np.abs(running(kind, block)[0][-1] - row)
    spread = block.std(axis=0, ddof=1)
    odds = np.maximum(miss, step_of(row).min() / 2) / np.maximum(spread, TINY)
    common = ((probe == row).sum(axis=0) - 1) / max(len(probe), 1)
    odds = np.sort(np.where(spread > 0, np.clip(odds, common, 1), 1))
    # In closed rows one part follows from the others, and elsewhere it partly does.
    closed = block.sum(axis=1).std(ddof=1) < _CLOSED * spread.max()
    return float(odds[1:].prod() * (1 if closed else np.sqrt(odds[0])))


def blocks_tried(nobs: int) -> int:
    """Return the longest block that `near_means` compares a row with."""
    return int(min(nobs - 1, np.clip(_WORK / nobs, _FEWEST_BLOCKS, _MOST_BLOCKS)))


def near_means(
    columns: list[Floats], rows: Bools, probe: Floats, steps: Floats
) -> Iterator[tuple[int, str, Ints]]:
    """Yield each of the `rows` that, in a few columns, is the mean or sum of some just above it.

    With it come which of the two it is, and those rows from the nearest on.
    """
    nobs = int(np.count_nonzero(rows))
    longest = blocks_tried(nobs)
    steps = np.maximum(steps, 10.0**-_DIGITS)
    odds = np.minimum(steps / np.maximum(np.nan_to_num(probe).std(axis=0), TINY), 1)
    sieves = np.lexsort((odds, odds == 1, np.isnan(probe).mean(axis=0).round(1)))[:_SIEVES]
    if np.sort(odds)[1:].prod() * nobs * longest > _HOPELESS:
        return
    before = np.empty(0, np.intp)
    for start in range(0, len(rows), _CHUNK):
        at = np.concatenate([before, start + np.flatnonzero(rows[start : start + _CHUNK])])
        values = [columns[j].take(at) for j in sieves]
        for x in values:
            # A sum passes over the gaps.
            x[np.isnan(x)] = 0
        for i, kind, size in _sifted(values, steps[sieves], longest, len(before)):
            yield int(at[i]), kind, at[i - size : i][::-1]
        before = at[-longest:]


def _sifted(
    values: list[Floats], steps: Floats, longest: int, start: int
) -> Iterator[tuple[int, str, int]]:
    """Yield the rows from `start` on that match in all the `values`, with their blocks' sizes."""
    # Single precision halves the work on the first column, and what passes is checked again.
    scale = np.fmax.reduce(np.abs(values[0]), initial=TINY)
    first, slack = (values[0] / scale).astype(np.float32), max(steps[0] / scale, _SINGLE)
    # A repeat of the row above is the mean of its copies. A sum exceeds the rows just above.
    fresh = np.any([x[1:] != x[:-1] for x in values], axis=0)
    exceeds = [x[2:] + step >= x[1:-1] + x[:-2] for x, step in zip(values, steps, strict=True)]
    large, window = 2 + np.flatnonzero(np.all(exceeds, axis=0)), first[:-1].copy()
    for size in range(2, min(longest, len(first) - 1) + 1):
        window, large = window[1:], large[large.searchsorted(size) :]
        window += first[:-size]
        means = size + np.flatnonzero(np.abs(window - size * first[size:]) <= float(size * slack))
        sums = large[np.abs(window[large - size] - first[large]) <= size * slack]
        for kind, times, found in (("mean", size, means), ("sum", 1, sums)):
            found = found[(found >= start) & fresh[found - 1]]
            for x, step in zip(values[::-1], steps[::-1], strict=True):
                if len(found):
                    total = x[found[:, None] - np.arange(1, size + 1)].sum(axis=1)
                    found = found[np.abs(total - times * x[found]) <= size * step]
            yield from ((int(i), kind, size) for i in found)
