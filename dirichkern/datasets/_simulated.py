"""Simulated data with a known truth."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from dirichkern.data.simplex import Layout
from dirichkern.runtime import check_draws
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.theory import DirichletMixture
from dirichkern.typing import Seed, TableLike, Values
from ._real import Dataset

_MINERALS = ("Apatite", "Semisolubles", "Phyllosilicates", "Other silicates", "Other minerals")
_ABUNDANCE = np.array([0.2, 0.3, 0.15, 0.3, 0.05])
# The shares of particles that are made of one, two, three and four minerals.
_LOCKING = np.array([0.86, 0.12, 0.018, 0.002])
# How often each mineral floats without the help of apatite.
_FLOATS_ALONE = np.array([0.05, 0.2, 0.3, 0.03, 0.5])

_DESCRIPTION = """Simulated flotation particles: five mineral groups, masses and two streams.

They are shaped like the case study of Ouimet & Tolosana-Delgado (2022): 86% of the particles
are one mineral and 98% at most two. The abundances, the log-normal masses and the partition
function are made up. The real particles are at doi:10.14278/rodare.543.
"""
# A made-up partition: it rises to this ceiling around this share of apatite, over this width.
_CEILING, _CUT, _WIDTH = 0.98, 0.7, 0.08
# Made-up sizes in micrometres, log-normal around this median. Apatite floats best at the second
# size, and less for fines and coarse particles, over this width in the logarithm.
_MEDIAN_SIZE, _SIZE_SPREAD, _BEST_SIZE, _SIZE_WIDTH = 70.0, 0.8, 60.0, 0.9


def paper_target(number: Literal[1, 2]) -> DirichletMixture:
    """Return the first or second target density of the paper's Figure 1.

    Examples
    --------
    >>> dk.datasets.paper_target(2)
    DirichletMixture(weights=[0.4, 0.6], concentration=[[4.0, 1.0, 2.0], [1.0, 3.0, 2.0]])
    """
    if number not in (1, 2):
        raise ValueError(f"number must be 1 or 2, not {number!r}: the figure has two targets.")
    rows = [[1.3, 1.6, 1], [1.7, 1.2, 2.5]] if number == 1 else [[4, 1, 2], [1, 3, 2]]
    return DirichletMixture([0.4, 0.6], rows)


def _partition(s: Floats, size: Floats | None) -> Floats:
    alone, floats = s @ _FLOATS_ALONE, expit((s[:, 0] - _CUT) / _WIDTH)
    if size is not None:
        floats *= np.exp(-((np.log(size / _BEST_SIZE) / _SIZE_WIDTH) ** 2) / 2)
    return np.asarray(alone + (_CEILING - alone) * floats)


@dataclass(frozen=True, eq=False, repr=False)
class Flotation(Dataset):
    """A `Dataset` of simulated particles, labelled "concentrate" or "tailings".

    Attributes
    ----------
    weights : Series
        The mass of each particle, which is independent of its composition and stream.
    covariates : DataFrame or None
        With `size_effect`, each particle's ``size`` in micrometres.
    """

    weights: pd.Series = field(repr=False)
    covariates: pd.DataFrame | None = field(default=None, repr=False)

    def partition(self, points: TableLike, size: ArrayLike | None = None) -> Values:
        """Return the true probability of the concentrate at five-part `points`, shape (m,).

        With `size_effect` it also needs their `size`: one number, or one for each.
        """
        if (size is None) != (self.covariates is None):
            raise ValueError("size is needed if the feed has size_effect=True, and only then.")
        at = Layout(_MINERALS, named=True).points(points)
        sizes = None if size is None else np.broadcast_to(np.ravel(size), len(at.valid))[at.valid]
        return at.series(_partition(np.asarray(at.nodes), sizes), "partition")


def simulate_flotation(
    n: int = 100_000, *, size_effect: bool = False, rng: Seed = None
) -> Flotation:
    """Return `n` simulated particles, shaped like those of the paper's case study.

    With `size_effect` they also have a size, and fine and coarse apatite floats less. The same
    `rng` gives the same compositions and masses either way.

    Examples
    --------
    >>> feed = dk.datasets.simulate_flotation(1000, rng=0)
    >>> feed.partition([[1, 0, 0, 0, 0], [0, 0, 0, 1, 0]]).round(2)
    array([0.96, 0.03])
    """
    n, generator = check_draws("n", n, len(_MINERALS)), np.random.default_rng(rng)
    kinds = generator.choice(len(_LOCKING), n, p=_LOCKING) + 1
    x = np.zeros((n, len(_MINERALS)), order="F")
    free, locked = np.flatnonzero(kinds == 1), np.flatnonzero(kinds > 1)
    x[free, generator.choice(len(_MINERALS), len(free), p=_ABUNDANCE)] = 1
    # The first minerals to arrive, at rates in proportion to abundance, make up the particle.
    arrival = generator.exponential(1 / _ABUNDANCE, (len(locked), len(_MINERALS)))
    amounts = generator.exponential(size=arrival.shape)
    amounts *= arrival.argsort(axis=1).argsort(axis=1) < kinds[locked, None]
    x[locked] = amounts / amounts.sum(axis=1, keepdims=True)

    chances, masses = generator.random(n), generator.lognormal(0, 1, n)
    size = generator.lognormal(np.log(_MEDIAN_SIZE), _SIZE_SPREAD, n) if size_effect else None
    sinks = chances >= _partition(x, size)
    streams = pd.Categorical.from_codes(
        sinks.astype(np.int8), pd.Index(["concentrate", "tailings"])
    )
    return Flotation(
        pd.DataFrame(x, columns=list(_MINERALS), copy=False),
        pd.Series(streams, name="stream"),
        _DESCRIPTION,
        pd.Series(masses, name="mass"),
        None if size is None else pd.DataFrame({"size": size}),
    )
