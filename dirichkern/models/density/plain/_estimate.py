"""The paper's estimate, in the parts that its kernel sees and before any normalising."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from dirichkern.data.simplex import Rows, allot
from dirichkern.runtime import ordered_map
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.kernel import Nodes, kernel_draws, log_estimate, slices, summands
from dirichkern.smoothing.theory import DirichletMixture, Expectation, plain_expectation
from dirichkern.typing import Correction
from ._data import DensityData
from ._left_out import LeftOut

#: The draws in one task, which bounds the memory.
BATCH = 1 << 13


class LogValues(NamedTuple):
    """The log of an estimate before normalising, and of the plain estimate at its bandwidth."""

    own: Floats
    plain: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The plain estimate at the bandwidth `bw`. Every other estimator is a subclass."""

    #: Its name in `fit`, and in a summary.
    correction: ClassVar[Correction | None] = None
    title: ClassVar[str] = "plain"
    #: Whether the paper's theorems hold for it.
    plain: ClassVar[bool] = True
    #: Whether it has an `expectation`, from which its error is integrated.
    has_risk: ClassVar[bool] = True
    #: The nodes of that integral. A search takes one at every bandwidth, so they are few.
    risk_nodes: ClassVar[int] = 1024
    #: Whether it integrates to 1 as it stands.
    has_unit_mass: ClassVar[bool] = False
    #: The most nodes for an integral of the estimate itself.
    most_nodes: ClassVar[int] = 1 << 17

    data: DensityData
    bw: float

    @staticmethod
    def expectation(truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats) -> Expectation:
        """Return the mean and variance for samples from `truth`, which choose the bandwidth."""
        return plain_expectation(truth, s, bw, log_fb)

    def log_values(self, points: Nodes) -> LogValues:
        plain = log_estimate(points, summands(points, self.data.rows, self.bw), self.bw)
        return LogValues(plain, plain)

    def log_left_out(self, left: LeftOut) -> Floats:
        """Return what `log_values` gives at some rows of the data, when each is left out."""
        return left.log_estimate(self.bw)

    def draws(self, rows: Rows, uniforms: Floats) -> tuple[Floats, Floats]:
        """Return points around the `rows`, and weights that give them the estimate's distribution.

        `uniforms` has shape (m, 1 + k_parts). Its first column picks a row.
        """
        x = rows.x[allot(rows.w, uniforms[:, 0])]
        inside = x.all(axis=1)
        x[~inside] = 1 / x.shape[1]
        batches = slices(len(x), BATCH)
        parts = list(ordered_map(lambda b: kernel_draws(x[b], self.bw, uniforms[b, 1:]), batches))
        s = np.vstack([s for s, _ in parts])
        weights = np.concatenate([w for _, w in parts]) * inside * rows.w.sum()
        if not self.plain and inside.any():
            logs = self.log_values(s)
            weights *= np.exp(logs.own - logs.plain)
        return s, weights

    @property
    def interval_bw(self) -> float:
        """The bandwidth of the plain estimate that intervals and diagnostics rest on."""
        return self.bw

    def notes(self) -> list[str]:
        """Return what a summary should say about this estimator."""
        return []
