"""What multiplicative bias corrections share."""

from dirichkern.display.summary import number
from dirichkern.runtime.arrays import Floats, capped_exp
from dirichkern.smoothing.theory import DirichletMixture, log_moment
from ..plain import Estimate, plugin


class Corrected(Estimate):
    """An estimate that varies, to first order, as 2 K_b / f_b - K_2b / f_2b does."""

    plain = False

    @staticmethod
    def relative_variance(
        truth: DirichletMixture, s: Floats, bw: float, log_fb: Floats, log_f2b: Floats
    ) -> Floats:
        """Return n times the variance over the squared mean, for samples from `truth`."""
        means = {bw: log_fb, 2 * bw: log_f2b}
        narrow, cross, wide = (
            capped_exp(log_moment(truth, s, b, c) - means[b] - means[c], 2)
            for b, c in ((bw, bw), (bw, 2 * bw), (2 * bw, 2 * bw))
        )
        return 4 * narrow - 4 * cross + wide - 1

    @property
    def interval_bw(self) -> float:
        """Its own bandwidth is too large for intervals to cover, so they use the plain default."""
        return min(self.bw, plugin(self.data).bw) if self.data.varies else self.bw

    def notes(self) -> list[str]:
        return [
            "Intervals and regimes are those of the plain estimator at the bandwidth "
            f"{number(self.interval_bw)}, where they keep their coverage."
        ]
