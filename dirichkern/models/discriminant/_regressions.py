"""Local logistic regressions of the classes on some rows, at any points or held out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from dirichkern.data.simplex import Metric, Rows, Terms, gathered
from dirichkern.models.classifier import ClassTrial, Streams
from dirichkern.runtime import cached_property, ordered_map, serial_blas
from dirichkern.runtime.arrays import LOG_HUGE, TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import Cases, LocalLogistic, posterior
from dirichkern.smoothing.kernel import BLOCK, Block, map_held_out, own_affinity, slices, stretch

# A joint fit costs the square of its classes. Past so many classes and so many coefficients,
# each class is fitted against the rest.
_MOST_JOINT, _MOST_COEFFICIENTS = 6, 30
# It also costs the square of its terms, so only this many directions get a slope.
_MOST_DIRECTIONS = 24
# Held-out fits take the overall regression from all but one of this many parts of the rows.
_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Regressions:
    """The `rows`, with their sums `w` and `w2` in each class, and the `terms` to regress on.

    The solver stops at a tolerance, and treats its last class otherwise than the rest. So the
    columns of the sums are the classes' `ranks`, and results are put back in the order of codes.
    """

    rows: Rows
    w: Floats
    w2: Floats
    terms: Terms
    ranks: Ints
    precision: type = np.float64

    @classmethod
    def of(
        cls, streams: Streams, metric: Metric, cell: Ints, precision: type = np.float64
    ) -> "Regressions":
        """Return the regressions on the feed, with the rows of each `cell` gathered."""
        feed = streams.feed
        rows, order = gathered(feed, cell), streams.ranks.argsort()
        w, w2 = (streams.by_class(a, cell)[:, order] for a in (feed.w, feed.w2))
        return cls(rows, w, w2, Terms.of(rows, metric, _MOST_DIRECTIONS), streams.ranks, precision)

    @cached_property
    def problems(self) -> list[Cases]:
        values: Floats = self.terms.at(self.terms.metric.places(self.rows)).astype(self.precision)
        cases, n_classes = Cases(values, self.w, self.w2), self.w.shape[1]
        joint = n_classes <= _MOST_JOINT or (n_classes - 1) * values.shape[1] <= _MOST_COEFFICIENTS
        return [cases] if joint else [cases.against_rest(code) for code in range(n_classes)]

    def _overall(self, used: Bools) -> Floats:
        return np.array([cases.overall(used) for cases in self.problems])

    @cached_property
    def _centres(self) -> Floats:
        return self._overall(np.ones((1, len(self.rows)), dtype=bool))

    def _fits(
        self, at: Floats, kernel: Floats, centres: Floats, starts: Floats
    ) -> list[LocalLogistic]:
        each = zip(self.problems, centres, starts, strict=True)
        return [LocalLogistic(cases, at, kernel, centre, start) for cases, centre, start in each]

    def _kernel(self, block: Block, bw: Floats | float) -> Floats:
        # Rows that are left out lie further away than float32 can say.
        np.maximum(block.z, -LOG_HUGE * bw, out=block.z)
        return block.relative(bw, np.empty(block.z.shape, self.precision), power=3)

    def at(
        self, places: Floats, nodes: Floats, log_x: Floats, bw: float, unit: Floats | None = None
    ) -> Floats:
        """Return the log probabilities, shape (1, m, classes), with the kernels of `nodes`.

        Given the `unit` weight of each class, the observations that they are worth follow.
        """
        at, size = self.terms.at(places), BLOCK // len(self.rows) + 1
        found = np.empty((1 if unit is None else 2, len(at), self.w.shape[1]))

        unit = None if unit is None else unit[self.ranks.argsort()]
        with serial_blas():
            overall = self._centres

        def run(which: slice) -> None:
            kernel = self._kernel(Block.between(nodes[which], log_x), bw)
            centres = overall.repeat(len(kernel), axis=1)
            fits = self._fits(at[which], kernel, centres, centres)
            found[0, which] = _joined([fit.log_probabilities for fit in fits])
            if unit is not None:
                units = [unit] if len(fits) == 1 else [np.array([u, unit.mean()]) for u in unit]
                parts = [fit.effective_nobs(u) for fit, u in zip(fits, units, strict=True)]
                found[1, which] = parts[0] if len(fits) == 1 else np.array(parts)[..., 0].T

        list(ordered_map(run, slices(len(at), size)))
        return found[..., self.ranks]

    def held_out(self, held: ClassTrial) -> Callable[[Metric, float], Floats]:
        """Return the probabilities of the test rows, as a function of the metric and bandwidth.

        Each call starts from the last one's slopes, which saves most of the Newton steps.
        """
        folds, places = held.folds, self.terms.metric.places(held.test.rows)
        # The regression that slopes are drawn towards must not have seen the test row either.
        used = (folds.train_folds % _FOLDS != np.arange(_FOLDS)[:, None]) | (folds.train_folds < 0)
        at, centres = self.terms.at(places), self._overall(used)[:, folds.test_folds % _FOLDS]
        starts = centres.copy()
        # Given priors hold whatever is left out.
        factors = held.factors * held.train.shares / np.maximum(held.train.priors, TINY)

        def probabilities(metric: Metric, bw: float) -> Floats:
            own, log_x = own_affinity(metric, places), metric.rows(self.rows).log_x

            def reduce(which: slice, block: Block) -> Floats:
                kernel = self._kernel(block, bw * stretch(own[which], block.nearest, metric.reach))
                fits = self._fits(at[which], kernel, centres[:, which], starts[:, which])
                starts[:, which] = [fit.slopes for fit in fits]
                return _joined([fit.log_probabilities for fit in fits])

            logs = map_held_out(
                metric.points(places), log_x, (folds.test_folds, folds.train_folds), reduce
            )
            with np.errstate(divide="ignore"):
                return posterior(logs[:, self.ranks] + np.log(factors), held.train.priors)

        return probabilities


def _joined(logs: list[Floats]) -> Floats:
    """Return the log probabilities of a joint fit, or those against the rest made to sum to one."""
    return logs[0] if len(logs) == 1 else log_softmax(np.array(logs)[..., 0].T, axis=1)
