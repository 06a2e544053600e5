"""The classifier of degree 1: at each point, a logistic regression with the kernel's weights."""

from dataclasses import dataclass, replace

import numpy as np

from dirichkern.data.simplex import gathered
from dirichkern.models.classifier import Classifier, ClassTrial, LocalClasses, Streams
from dirichkern.runtime import cached_property, serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import fitted_interval
from dirichkern.smoothing.kernel import Nodes
from dirichkern.smoothing.selection import HeldOut
from ._regressions import Regressions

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
        streams, metric = self.streams, self.metric
        rows = metric.rows(streams.feed)
        roots = rows.at(np.sqrt(rows.x))
        blocks = metric.blocks(streams.rows.x.shape[1])
        variances = np.bincount(blocks, rows.w @ (roots.x - rows.w @ roots.x) ** 2)
        for most in _CELLS:
            cell = self.cells(streams.feed, most)
            if len(streams) <= most:
                return Regressions.of(streams, metric, cell), None
            blur = rows.w @ (roots.x - gathered(roots, cell).x[cell]) ** 2
            if (np.bincount(blocks, blur) <= _MOST_BLUR * variances).all():
                note = f"The local fits gather the rows into {cell.max() + 1:,} fine cells."
                return Regressions.of(streams, metric, cell), note
        distinct = streams.distinct()[0]
        few, picked = distinct.thinned(most)
        # A subsample knows less than the rows that it stands for.
        few = replace(few, w2=few.w2 * few.w / distinct.rows.w[picked])
        note = f"The local fits use a subsample of {len(few):,} of {len(distinct):,} distinct rows."
        return Regressions.of(distinct.with_rows(few, picked), metric, np.arange(len(few))), note

    @property
    def notes(self) -> list[str]:
        return [*filter(None, [self._reduced[1]])]

    def fitted(self, places: Nodes, nodes: Nodes, bw: float, unit: Floats | None = None) -> Floats:
        regressions = self._reduced[0]
        log_x = self.metric.rows(regressions.rows).log_x
        return regressions.at(np.asarray(places), np.asarray(nodes), log_x, bw, unit)

    def _scores(self, points: Nodes) -> Floats:
        return np.asarray(self.fitted(points, self._stretched(points), self.bw)[0])

    def local(self, points: Nodes) -> "LogisticFit":
        near = self._near.local(points)
        kernel = near.nodes, near.bw, near.find_shares, near.log_nobs
        return LogisticFit(self, points, self.probabilities(points), *kernel, near)

    @cached_property
    def held_out(self) -> HeldOut[Streams]:
        trial = ClassTrial.of(*self.streams.distinct(), _TRAIN, _TESTS)
        regressions = Regressions.of(trial.train, self.metric, np.arange(len(trial.train)))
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
        return source.fitted(self.points, narrow.nodes, narrow.bw, source.streams.unit)

    def effect(self, code: int) -> Floats | float:
        return self._narrow.effect(code)

    def _interval(self, code: int, z: float, effect: Floats | float) -> tuple[Floats, Floats]:
        log_p, nobs = self._undersmoothed[..., code]
        return fitted_interval(np.exp(log_p), nobs / effect, z)


CLASSIFIERS = {kind.degree: kind for kind in (Classifier, LogisticClassifier)}
