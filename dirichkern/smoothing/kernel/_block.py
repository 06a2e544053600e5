"""The kernel between each of a few points and each row, for what is not a plain sum."""

from typing import NamedTuple

import numpy as np

from dirichkern.runtime.arrays import Floats
from ._form import log_constant
from ._scattered import FLOOR, finite_factors, subtract_maximum

# The least exponent whose exponential, times a weight, is still a normal float32.
_SINGLE_FLOOR = -55.0


class Block(NamedTuple):
    """s . log x for the points `s` and some rows is ``z + nearest[:, None]``, with z <= 0."""

    s: Floats
    z: Floats
    nearest: Floats

    @classmethod
    def between(cls, s: Floats, log_x: Floats) -> "Block":
        """Return the block for the rows whose logarithms, shape (D, n), are `log_x`."""
        z = np.matmul(*finite_factors(s, log_x))
        return cls(s, z, subtract_maximum(z))

    def relative(self, bw: Floats | float, out: Floats | None = None, power: int = 1) -> Floats:
        """Return the kernel over its value at the nearest row; its `power` stays a normal float."""
        values = np.multiply(self.z, 1 / bw, out=out)
        floor = FLOOR if values.dtype == np.float64 else _SINGLE_FLOOR
        return np.exp(values.clip(floor / power, 0, out=values), out=values)

    def corrected(self, bw: float) -> Floats:
        """Return 2 K_b - K_2b, whose leading bias cancels, on a scale of each point's own."""
        wide = self.relative(2 * bw, power=4)
        # The log of 2 K_b / K_2b at the nearest row. The larger of the two is the unit.
        lead = np.log(2) + self.log_peak(bw) - self.log_peak(2 * bw)
        first, second = np.exp(np.minimum([lead, -lead], 0))
        wide *= first[:, None] * wide - second[:, None]
        return wide

    def log_peak(self, bw: float) -> Floats:
        """Return the log of the kernel at the nearest row."""
        return self.nearest / bw - log_constant(self.s, bw)
