"""Telling from the row sums that a table has percent beside ppm."""

import re
from collections.abc import Hashable, Sequence
from itertools import combinations

import numpy as np
from scipy.special import chdtr

from dirichkern.runtime import called, listing
from dirichkern.runtime.arrays import TINY, Bools, Floats

# The oxides of an analysis sum to this near 100, and with traces in ppm to more than the second.
_ANALYSED, _OVERFULL = 5, 120
# Columns that are named as oxides may lack iron or water, and sum to as little as this.
_LEAST_OXIDES = 70
# The anions of a water analysis are none.
_OXIDE = re.compile(r"(?!SO4|NO[23]|PO4|CO3)[A-Z][a-z]?\d?O|LOI")
# Fewer rows or columns show a pattern by chance.
_FEWEST_ROWS, _FEWEST_COLUMNS = 5, 3
# Trying every run of columns is quadratic, so it takes few rows, and has a limit.
_PROBE, _MOST_SEARCHED = 200, 100
# Closed columns offset each other: their sum has under this share of their variances' sum. The
# chance that any run of independent columns does as well must be below the second.
_OFFSET, _CHANCE = 0.25, 1e-3
# Larger values could overflow in a variance.
_LARGEST = 1e150


def mixed_units(values: Floats, names: Sequence[Hashable]) -> str | None:
    """Say so if some columns make up 100 by themselves, and the others add much to that."""
    probe = np.nan_to_num(values[:: len(values) // _PROBE | 1]).clip(0, _LARGEST)
    probe = probe[probe.any(axis=1)]
    sums = probe.sum(axis=1)
    if len(np.unique(sums)) < _FEWEST_ROWS or np.median(sums) < _OVERFULL:
        return None
    oxides = np.array([[bool(_OXIDE.match(str(name))) for name in names]])
    sets = np.vstack([oxides, _closed_runs(probe)])
    least = np.full(len(sets), 100.0 - _ANALYSED)
    least[0] = _LEAST_OXIDES if oxides.sum() >= _FEWEST_COLUMNS else np.inf
    near = ((least <= probe @ sets.T) & (probe @ sets.T <= 100 + _ANALYSED)).mean(axis=0)
    major = sets[near.argmax()]
    others = probe[:, ~major].sum(axis=1)
    # What is the same in every row, such as a total, is no trace element.
    if near.max() <= 0.5 or np.mean(abs(others - np.median(others)) <= _ANALYSED) > 0.5:
        return None
    percent, rest = ([names[j] for j in np.flatnonzero(at).tolist()] for at in (major, ~major))
    return (
        f"{listing(percent)} sum to about {np.median(sums - others):.0f}, but with "
        f"{listing(rest, 4)} the rows sum to about {np.median(sums):,.0f}, like percent beside "
        f"ppm. Convert all parts to one unit, as {called('read_compositions(units=, unit=)')} "
        "does, or leave out what is no part."
    )


def _closed_runs(probe: Floats) -> Bools:
    """Mark the columns of each run whose sum varies far less than its columns do, shape (m, D)."""
    columns, freedom = np.arange(probe.shape[1]), len(probe) - 1
    ends = combinations(range(min(len(columns), _MOST_SEARCHED) + 1), 2)
    runs = [(a <= columns) & (columns < b) for a, b in ends if b - a >= _FEWEST_COLUMNS]
    sets = np.array(runs, dtype=bool).reshape(-1, len(columns))
    shares = ((probe @ sets.T).var(axis=0) + TINY) / (sets @ probe.var(axis=0) + TINY)
    chances = len(sets) * chdtr(freedom, freedom * shares)
    return np.asarray(sets[(shares < _OFFSET) & (chances < _CHANCE)])
