"""The classifier of degree 1: at each point, a logistic regression with the kernel's weights."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree
from scipy.special import log_softmax

from dirichkern.data.simplex import Metric, Rows, Terms, gathered
from dirichkern.models.classifier import Classifier, ClassTrial, LabelledRows, LocalClasses
from dirichkern.runtime import cached_property, is_drawing, ordered_map, serial_blas
from dirichkern.runtime.arrays import LOG_HUGE, TINY, Bools, Floats, Ints
from dirichkern.smoothing.inference import (
    CLOSE,
    DRAWN,
    EXACT,
    LocalLogistic,
    LogisticData,
    Neighbours,
    Tolerance,
    fitted_interval,
    posterior,
)
from dirichkern.smoothing.kernel import (
    BLOCK,
    Block,
    Nodes,
    map_held_out,
    own_affinity,
    slices,
    stretch,
)
from dirichkern.smoothing.selection import HeldOut

# A joint fit costs the square of its classes. Past so many classes and so many coefficients,
# each class is fitted against the rest.
_MOST_JOINT, _MOST_COEFFICIENTS = 6, 30
# It also costs the square of its terms, so only this many directions get a slope.
_MOST_DIRECTIONS = 24
# Pairs of a point and a row in a block: so many that threads seldom wait for the interpreter.
_PAIRS = 2 * BLOCK
# Held-out fits take the overall regression from all but one of this many parts of the rows.
_FOLDS = 10
# Every Newton step visits each row, so large samples are gathered into cells: the fewest of
# these that are fine enough.
_CELLS = (3000, 10_000, 30_000)
# Cells that blur more than this share of the parts' variance, or of a covariate's, flatten the fit.
# If even the most do, rows are subsampled instead.
_MOST_BLUR = 0.005
# The rows that the summary's scores are predicted from, and the most that are predicted.
_TRAIN, _TESTS = 4000, 3000
# The best bandwidth leaves a bias like the standard error, and may be wider than the data.
# Intervals take the lesser of the two over this. benchmarks/constants.py shows the need.
_UNDERSMOOTHING = 6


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
    tolerance: Tolerance

    @classmethod
    def of(
        cls, labelled: LabelledRows, metric: Metric, cell: Ints, tolerance: Tolerance | None = None
    ) -> "Regressions":
        """Return the regressions on the weighted rows, with the rows of each `cell` gathered."""
        weighted = labelled.weighted
        rows, order = gathered(weighted, cell), labelled.ranks.argsort()
        w, w2 = (labelled.by_class(a, cell)[:, order] for a in (weighted.w, weighted.w2))
        terms, tolerance = Terms.of(rows, metric, _MOST_DIRECTIONS), tolerance or EXACT.suited(rows)
        return cls(rows, w, w2, terms, labelled.ranks, tolerance)

    @cached_property
    def problems(self) -> list[LogisticData]:
        values = self.terms.at(self.terms.metric.places(self.rows))
        cases, n_classes = LogisticData(values, self.w, self.w2, self.tolerance), self.w.shape[1]
        joint = n_classes <= _MOST_JOINT or (n_classes - 1) * values.shape[1] <= _MOST_COEFFICIENTS
        return [cases] if joint else [cases.against_rest(code) for code in range(n_classes)]

    def _overall(self, used: Bools) -> Floats:
        near = Neighbours.overall(self.problems[0], used)
        return np.array([LocalLogistic(cases, near).slopes for cases in self.problems])

    @cached_property
    def _centres(self) -> Floats:
        return self._overall(np.ones((1, len(self.rows)), dtype=bool))

    def _fits(
        self, at: Floats, kernel: Floats, centres: Floats, starts: Floats
    ) -> list[LocalLogistic]:
        near = Neighbours.of(self.problems[0], at, kernel)
        each = zip(self.problems, centres, starts, strict=True)
        return [LocalLogistic(cases, near, centre, start) for cases, centre, start in each]

    def _kernel(self, block: Block, bw: Floats | float) -> Floats:
        # Rows that are left out lie further away than float32 can say.
        np.maximum(block.z, -LOG_HUGE * bw, out=block.z)
        return block.relative(bw, np.empty(block.z.shape, self.tolerance.precision), power=3)

    def at(
        self, places: Floats, nodes: Floats, log_x: Floats, bw: float, unit: Floats | None = None
    ) -> Floats:
        """Return the log probabilities, shape (1, m, classes), with the kernels of `nodes`.

        `unit` is the weight of one observation in each class. With it, a second layer holds the
        effective numbers of observations.
        """
        at, size = self.terms.at(places), _PAIRS // len(self.rows) + 1
        found = np.empty((1 if unit is None else 2, len(at), self.w.shape[1]))

        unit = None if unit is None else unit[self.ranks.argsort()]
        with serial_blas():
            overall = self._centres

        def run(which: Ints) -> None:
            kernel = self._kernel(Block.between(nodes[which], log_x), bw)
            centres = overall.repeat(len(kernel), axis=1)
            fits = self._fits(at[which], kernel, centres, centres)
            found[0, which] = _joined([fit.log_probabilities for fit in fits])
            if unit is not None:
                units = [unit] if len(fits) == 1 else [np.array([u, unit.mean()]) for u in unit]
                parts = [fit.effective_nobs(u) for fit, u in zip(fits, units, strict=True)]
                found[1, which] = parts[0] if len(fits) == 1 else np.array(parts)[..., 0].T

        order = _together(nodes)
        list(ordered_map(run, [order[block] for block in slices(len(at), size)]))
        return found[..., self.ranks]

    def held_out(self, held: ClassTrial) -> Callable[[Metric, float], Floats]:
        """Return the probabilities of the test rows, as a function of the metric and bandwidth.

        Each call starts from the last one's slopes, which saves most of the Newton steps.
        """
        folds, places = held.folds, self.terms.metric.places(held.test.rows)
        order = _together(self.terms.metric.points(places))
        places, numbers = places[order], (folds.test_folds[order], folds.train_folds)
        # The regression that slopes are drawn towards must not have seen the test row either.
        used = (folds.train_folds % _FOLDS != np.arange(_FOLDS)[:, None]) | (folds.train_folds < 0)
        at, centres = self.terms.at(places), self._overall(used)[:, numbers[0] % _FOLDS]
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

            logs = map_held_out(metric.points(places), log_x, numbers, reduce, _PAIRS)[
                order.argsort()
            ]
            with np.errstate(divide="ignore"):
                return posterior(logs[:, self.ranks] + np.log(factors), held.train.priors)

        return probabilities


def _together(nodes: Floats) -> Ints:
    """Return an order in which a block of `nodes` are neighbours, so that they share few rows."""
    return np.asarray(KDTree(np.sqrt(nodes)).indices)


def _joined(logs: list[Floats]) -> Floats:
    """Return the log probabilities of a joint fit, or those against the rest made to sum to one."""
    return logs[0] if len(logs) == 1 else log_softmax(np.array(logs)[..., 0].T, axis=1)


@dataclass(frozen=True, eq=False)
class LogisticClassifier(Classifier):
    """P(class | s) from a fit whose logits are linear in the parts and the covariates."""

    degree = 1

    @cached_property
    def _near(self) -> Classifier:
        """The classifier of degree 0 that measures support."""
        return self.narrowed(1, 1)

    @cached_property
    def smoother(self) -> Classifier:
        return self.narrowed(_UNDERSMOOTHING, _UNDERSMOOTHING)

    @property
    def design_effect(self) -> float:
        return self.smoother.design_effect

    @cached_property
    def _reduced(self) -> tuple[Regressions, str | None]:
        labelled, metric = self.labelled, self.metric
        rows = metric.rows(labelled.weighted)
        roots = rows.at(np.sqrt(rows.x))
        blocks = metric.blocks(labelled.rows.x.shape[1])
        variances = np.bincount(blocks, rows.w @ (roots.x - rows.w @ roots.x) ** 2)
        for most in _CELLS:
            cell = self.cells(labelled.weighted, most)
            if len(labelled) <= most:
                return Regressions.of(labelled, metric, cell), None
            blur = rows.w @ (roots.x - gathered(roots, cell).x[cell]) ** 2
            if (np.bincount(blocks, blur) <= _MOST_BLUR * variances).all():
                note = f"The local fits gather the rows into {cell.max() + 1:,} fine cells."
                return Regressions.of(labelled, metric, cell), note
        distinct = labelled.distinct()[0]
        few, picked = distinct.thinned(most)
        # A subsample knows less than the rows that it stands for.
        few = replace(few, w2=few.w2 * few.w / distinct.rows.w[picked])
        note = f"The local fits use a subsample of {len(few):,} of {len(distinct):,} distinct rows."
        return Regressions.of(distinct.with_rows(few, picked), metric, np.arange(len(few))), note

    @cached_property
    def _drawn(self) -> Regressions:
        exact = self._reduced[0]
        return replace(exact, tolerance=DRAWN.suited(exact.rows))

    @property
    def notes(self) -> list[str]:
        return [*filter(None, [self._reduced[1]])]

    def fitted(self, places: Nodes, nodes: Nodes, bw: float, unit: Floats | None = None) -> Floats:
        regressions = self._drawn if is_drawing() else self._reduced[0]
        log_x = self.metric.rows(regressions.rows).log_x
        return regressions.at(np.asarray(places), np.asarray(nodes), log_x, bw, unit)

    def _scores(self, points: Nodes) -> Floats:
        return np.asarray(self.fitted(points, self._stretched(points), self.bw)[0])

    def local(self, points: Nodes) -> "LogisticFit":
        near = self._near.local(points)
        kernel = near.nodes, near.bw, near.find_shares, near.log_nobs
        return LogisticFit(self, points, partial(self.probabilities, points), *kernel, near)

    @cached_property
    def held_out(self) -> HeldOut[LabelledRows]:
        trial = ClassTrial.of(*self.labelled.distinct(), _TRAIN, _TESTS)
        each, tolerance = np.arange(len(trial.train)), CLOSE.suited(trial.train.weighted)
        regressions = Regressions.of(trial.train, self.metric, each, tolerance)
        # The bandwidth suits the whole sample, so it is carried back to the subsample.
        bw = self.bw / trial.rate(self.metric)
        with serial_blas():
            return HeldOut(trial, regressions.held_out(trial)(self.metric, bw))


@dataclass(frozen=True, eq=False)
class LogisticFit(LocalClasses):
    """The logistic `classifier` at some points. `near` is the fit of degree 0 behind support."""

    classifier: LogisticClassifier
    near: LocalClasses

    @cached_property
    def support(self) -> Floats:
        return np.minimum(self.near.support, self.near.classifier.support.gaps.margin(self.points))

    @cached_property
    def _narrow(self) -> LocalClasses:
        return self.classifier.smoother.local(self.points)

    @cached_property
    def _undersmoothed(self) -> Floats:
        narrow, source = self._narrow, self.classifier
        return source.fitted(self.points, narrow.nodes, narrow.bw, source.labelled.unit)

    def effect(self, code: int) -> Floats | float:
        return self._narrow.effect(code)

    def _interval(self, code: int, z: float, effect: Floats | float) -> tuple[Floats, Floats]:
        log_p, nobs = self._undersmoothed[..., code]
        return fitted_interval(np.exp(log_p), nobs / effect, z)


CLASSIFIERS = {kind.degree: kind for kind in (Classifier, LogisticClassifier)}
