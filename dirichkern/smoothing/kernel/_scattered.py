"""Sums of w exp(s . log x) at arbitrary points, in blocks that fit the cache."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import Floats

# A power p and positive weights w, asking for log sum_i w_i exp(p s . log x_i).
Term: TypeAlias = tuple[int, Floats]

# A megabyte of float64, which stays in the cache.
BLOCK = 1 << 17
# exp() and BLAS slow down on denormal numbers, so exponents are raised to this floor.
FLOOR = -600.0
# Stands for log(0), which would give NaN when multiplied by zero.
EXCLUDED = -1e200
# Fixed sizes, so that the order of summation does not depend on the number of threads.
_TASK_POINTS, _TASK_ROWS = 1024, 4096


def scattered_sums(slopes: Floats, log_x: Floats, terms: Sequence[Term]) -> Floats:
    """Return each term's log sum, shape (terms, m), for `slopes` (m, D) and `log_x` (D, n)."""
    height = min(len(slopes), _TASK_POINTS) or 1
    width = max(_TASK_ROWS, BLOCK // 2 // height)
    tasks = [
        (points, rows)
        for points in slices(len(slopes), height)
        for rows in slices(log_x.shape[1], width)
    ]

    def run(task: tuple[slice, slice]) -> Floats:
        points, rows = task
        return direct_sums(slopes[points], log_x[:, rows], [(p, w[rows]) for p, w in terms])

    sums = np.full((len(terms), len(slopes)), -np.inf)
    for part, (points, _) in zip(ordered_map(run, tasks), tasks, strict=True):
        np.logaddexp(sums[:, points], part, out=sums[:, points])
    return sums


def direct_sums(slopes: Floats, log_x: Floats, terms: Sequence[Term]) -> Floats:
    """Return the same on one thread, for as many rows as fit the cache."""
    powers = np.array([power for power, _ in terms])
    highest = int(powers.max())
    slopes, log_x = finite_factors(slopes, log_x)
    may_underflow = highest * (slopes @ log_x.min(axis=1)) < FLOOR
    sums, shift = np.empty((len(terms), len(slopes))), np.zeros(len(slopes))
    for block in slices(len(slopes), max(1, BLOCK // log_x.shape[1])):
        z = slopes[block] @ log_x
        if may_underflow[block].any():
            shift[block] = subtract_maximum(z)
            z.clip(FLOOR / highest, 0, out=z)
        for power, values in raised(np.exp(z, out=z), highest):
            for term in np.flatnonzero(powers == power).tolist():
                # np.dot frees the interpreter lock even for a small result, and @ does not.
                sums[term, block] = np.dot(values, terms[term][1])
    with np.errstate(divide="ignore"):
        logs: Floats = np.log(sums) + powers[:, None] * shift
    return logs


def finite_factors(slopes: Floats, log_x: Floats) -> tuple[Floats, Floats]:
    """Return finite factors whose product is s . log x with the rule 0^0 = 1."""
    if log_x.min() > -np.inf:
        return slopes, log_x
    zero = np.isinf(log_x)
    return np.hstack([slopes, slopes > 0]), np.vstack([np.where(zero, 0, log_x), zero * EXCLUDED])


def subtract_maximum(z: Floats) -> Floats:
    """Shift each row of `z` to a maximum of zero; return the shifts, -inf for an empty row."""
    top = z.max(axis=1)
    z -= top[:, None]
    return np.where(top < EXCLUDED / 2, -np.inf, top)


def raised(base: Floats, highest: int) -> Iterator[tuple[int, Floats]]:
    """Yield (p, base^p) for p up to `highest`; multiplying is much cheaper than exp()."""
    values = base
    yield 1, values
    for power in range(2, highest + 1):
        values = np.multiply(values, base, out=None if power == 2 else values)
        yield power, values


def slices(length: int, size: int) -> list[slice]:
    """Return consecutive slices of at most `size` that cover `length`."""
    return [slice(start, start + size) for start in range(0, length, size)]
