"""Terrell and Scott's correction: estimate_b^2 / estimate_2b."""

from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import finite
from dirichkern.smoothing.kernel import Nodes, log_constant, log_sums, summands
from dirichkern.smoothing.theory import DirichletMixture, Expectation, log_mean
from ..plain import LeftOut, LogValues
from ._base import Corrected


class TerrellScott(Corrected):
    correction = "ts"
    title = "TS-corrected"

    @staticmethod
    def expectation(truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats) -> Expectation:
        log_f2b = log_mean(truth, s, 2 * bw)
        variance = Corrected.relative_variance(truth, s, bw, log_fb, log_f2b)
        return Expectation(2 * log_fb - log_f2b, variance)

    def log_values(self, points: Nodes) -> LogValues:
        rows, bw = summands(points, self.data.rows, self.bw), self.bw
        narrow, wide = log_sums(points, rows, 2 * bw, [(2, rows.w), (1, rows.w)])
        plain, wide = narrow - log_constant(points, bw), wide - log_constant(points, 2 * bw)
        return LogValues(2 * plain - finite(wide), plain)

    def log_left_out(self, left: LeftOut) -> Floats:
        return 2 * left.log_estimate(self.bw) - finite(left.log_estimate(2 * self.bw))
