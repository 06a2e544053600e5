"""Weighted rows: their clusters, and merging the identical ones."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.runtime import cached_property
from dirichkern.runtime.arrays import Bools, Floats, Ints

Keys: TypeAlias = NDArray[np.uint64]

# Merging pays only if at most this share of the rows is distinct, which a probe of them shows.
_MOST_DISTINCT, _PROBE = 0.9, 4096
# About eight digits: far above the noise of closing a row, and below any measurement.
_BITS = 28


@dataclass(frozen=True, eq=False)
class Rows:
    """Compositions `x`, shape (n, D), each standing for `count` observations.

    `w` is the sum of the weights of those observations and `w2` the sum of their
    squares, which is all that estimates and their variances need to know. Rows
    with the same `cluster` number depend on each other. `z`, shape (n, q), holds their
    encoded covariates.
    """

    x: Floats
    w: Floats
    w2: Floats
    count: Floats
    cluster: Ints | None = None
    z: Floats | None = None

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Bools | Ints | slice) -> "Rows":
        cluster = None if self.cluster is None else self.cluster[rows]
        z = None if self.z is None else self.z[rows]
        return Rows(self.x[rows], self.w[rows], self.w2[rows], self.count[rows], cluster, z)

    @property
    def places(self) -> Floats:
        """The compositions, with the covariates beside them."""
        return self.x if self.z is None else np.hstack([self.x, self.z])

    @property
    def effective_nobs(self) -> float:
        return float(self.w.sum() ** 2 / self.w2.sum())

    @cached_property
    def log_x(self) -> Floats:
        """The logarithms, shape (D, n)."""
        with np.errstate(divide="ignore"):
            return np.log(self.x.T, order="C")

    @cached_property
    def coarser(self) -> dict[tuple[float, bool], "Rows | None"]:
        """The cells that stand for these rows at a few bandwidths; None where they gain nothing."""
        return {}

    def at(self, x: Floats) -> "Rows":
        """Return the same weights on other compositions."""
        return replace(self, x=x)

    def scaled(self, factor: float | Floats) -> "Rows":
        """Return the rows with each observation's weight multiplied by `factor`."""
        return replace(self, w=self.w * factor, w2=self.w2 * factor**2)

    def repeated(self, times: Floats) -> "Rows":
        """Return the rows, each standing for `times` as many observations."""
        return replace(self, w=self.w * times, w2=self.w2 * times, count=self.count * times)

    def independent(self) -> "Rows":
        """Return the rows without their clusters."""
        return self if self.cluster is None else replace(self, cluster=None)

    def keys(self, *tags: Ints) -> Keys:
        """Return a hash of each row's place, `tags` and cluster."""
        return row_keys(self.places, *tags, *([] if self.cluster is None else [self.cluster]))

    def pooled(self, keys: Keys | Ints) -> tuple["Rows", Ints]:
        """Return one row for each distinct key, and the position of a row that it came from."""
        codes = pd.factorize(keys)[0]
        source = one_of_each(codes)
        w, w2, count = (
            np.asarray(np.bincount(codes, a), float) for a in (self.w, self.w2, self.count)
        )
        return replace(self[source], w=w, w2=w2, count=count), source

    def merged(self) -> "Rows":
        """Return the rows with identical ones of a cluster pooled, if that pays."""
        return self.pooled(self.keys())[0] if has_ties(self.places) else self


def one_of_each(codes: Ints) -> Ints:
    """Return a position at which each of the numbers 0, 1, 2 and so on stands among `codes`."""
    positions = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
    positions[codes] = np.arange(len(codes))
    return positions


def has_ties(x: Floats) -> bool:
    """Tell from a few thousand of the rows whether a tenth or more are repeats."""
    probe = row_keys(x[:: max(1, len(x) // _PROBE)])
    return len(pd.unique(probe)) <= _MOST_DISTINCT * len(probe)


def turns(codes: Ints) -> Ints:
    """Return how often each code has stood before."""
    return np.array(pd.Series(codes).groupby(codes, sort=False).cumcount())


def row_keys(*tables: Floats | Ints) -> Keys:
    """Return a 64-bit hash of each row, across one or more tables or columns."""
    keys = np.ones(len(tables[0]), dtype=np.uint64)
    for table in tables:
        for column in np.atleast_2d(table.T):
            # Adding zero turns integers into floats, and -0.0 into 0.0.
            keys ^= (column + 0.0).view(np.uint64)
            keys ^= keys >> np.uint64(32)
            keys *= np.uint64(0x9E3779B97F4A7C15)
    return pd.util.hash_array(keys)


def rounded(values: Floats) -> Floats:
    """Return `values` to fewer bits, so that a last-digit difference changes nothing."""
    bits, dropped = np.asarray(values, float).view(np.int64), 53 - _BITS
    # To the nearest, and a half to even.
    short = (bits >> dropped & 1) + bits + (2 ** (dropped - 1) - 1) & -(2**dropped)
    return np.asarray(short).view(float)
