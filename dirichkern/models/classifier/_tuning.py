"""Choosing the bandwidth, and how each part is rescaled, by the held-out Brier score."""

from dataclasses import replace
from functools import partial

import numpy as np

from dirichkern.data.simplex import (
    Metric,
    PartOrder,
    Rows,
    cells_of,
    gathered,
    neighbour_gaps,
    rounded,
)
from dirichkern.runtime import cached_property, serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import posterior
from dirichkern.smoothing.selection import (
    STRIDE,
    BandwidthSelection,
    Choice,
    ShareTrial,
    Units,
    choose_metric,
    search,
    spacing_bw,
    tilted_scores,
)
from ._labelled import LabelledRows

# What is left of a class below this share of it is the rounding of a subtraction.
_EMPTIED = 1e-9
# A score costs the rows that it predicts from times those that it predicts, so both are bounded,
# and more tightly for the many scores that choose a scale.
_TRAIN, _TESTS = 7_000, 4_000
_TRAIN_FOR_SCALE, _TESTS_FOR_SCALE = 2_500, 2_000
# Well past _TESTS rows, cells cost less and count every row. There are at most so many.
_BINNED_FROM, _BINS_PER_DIMENSION = 1.5, 1_200
# Cells cannot make tied rows of different classes leave together, so these must be rare.
_MOST_TIED = 0.1


class ClassTrial(ShareTrial[LabelledRows]):
    """A trial of the paper's classifier."""

    @cached_property
    def factors(self) -> Floats:
        """What turns each test row's kernel sums into prior times density, shape (m, classes)."""
        train = self.train
        if train.fixed_priors is None:
            return np.ones(self.truth.shape)
        folds, place = np.unique(self.folds.test_folds, return_inverse=True)
        slot = np.minimum(folds.searchsorted(self.folds.train_folds), len(folds) - 1)
        held = folds[slot] == self.folds.train_folds
        removed = np.zeros((len(folds), train.n_classes))
        np.add.at(removed, (slot[held], train.codes[held]), train.rows.w[held])
        left = train.shares - removed[place]
        present = left > _EMPTIED * train.shares
        return np.divide(train.fixed_priors, left, np.zeros(left.shape), where=present)

    def probabilities(self, metric: Metric, bws: Floats, precision: type = np.float64) -> Floats:
        """Return the held-out class probabilities, shape (m, bws, classes)."""
        with np.errstate(divide="ignore"):
            sums = self.folds.sums(metric, bws, self.class_weights.astype(precision))
            scores = sums + np.log(self.factors)[:, None]
        return posterior(scores, self.train.priors)

    def brier(self, metric: Metric, bws: Floats) -> Floats:
        """Return the Brier score, summed over classes, at each bandwidth."""
        misses = self.probabilities(metric, bws, np.float32) - self.truth[:, None]
        return np.asarray(self.weights @ (misses**2).sum(axis=2))


def tune(labelled: LabelledRows, bare: Metric, to_rescale: Metric | None = None) -> Choice:
    """Return the best bandwidth for degree 0. Given a start, search a rescaling from it too."""
    labelled = labelled.with_covariates(())
    order = PartOrder.of(labelled.rows)
    distinct = labelled.with_rows(*order.canonical(labelled.rows, labelled.codes))
    units, rule = Units.of(distinct.rows), (to_rescale or bare).rule

    def sorted_metric(metric: Metric) -> Metric:
        scale = None if metric.scale is None else rounded(order.sort(metric.scale))
        return Metric(rule.reordered(order.sort).rounded(), scale)

    working = sorted_metric(bare)

    def searched(trial: ClassTrial, lowest: float) -> BandwidthSelection:
        score = partial(tilted_scores, trial, working)
        found = search("cv", trial.named("Brier score"), score, lowest, spacing=STRIDE)
        return trial.carried(found, working)

    binned = None if to_rescale else binned_trial(distinct, units, working)
    if binned and (selection := searched(*binned)).at_limit != "lower":
        return Choice(0, bare, selection)
    metric = bare
    if to_rescale:
        with serial_blas():
            trial = ClassTrial.of(distinct, units, _TRAIN_FOR_SCALE, _TESTS_FOR_SCALE)
            working = choose_metric(trial, sorted_metric(to_rescale))
        metric = replace(working.reordered(order.restore), rule=rule, levels=bare.levels)
    trial = ClassTrial.of(distinct, units, _TRAIN, _TESTS)
    return Choice(0, metric, searched(trial, spacing_bw(trial.folds, working)))


def binned_trial(
    distinct: LabelledRows, units: Units, metric: Metric, bins: int = _BINS_PER_DIMENSION
) -> tuple[ClassTrial, float] | None:
    """Return a trial of all rows, each moved to the centre of a fine cell, if that pays.

    With it comes the least bandwidth that such cells can show.
    """
    rows, d = distinct.rows, distinct.rows.x.shape[1] - 1
    apart = rows.cluster is None and rows.z is None and rows.w @ units.tied < _MOST_TIED
    if len(rows) <= _BINNED_FROM * _TESTS or d > 2 or not apart:
        return None
    rows, x = Rows(rows.x, rows.w, rows.w**2 * units.share, units.samples), metric.points(rows.x)
    cell = cells_of(x, bins * d, distinct.codes)
    # All classes in a cell share its centre; centres of their own would give the class away.
    centres = gathered(rows, cell).x
    pooled, source = rows.pooled(cell * distinct.n_classes + distinct.codes)
    binned = distinct.with_rows(pooled.at(centres[cell[source]]), source)
    note = f"For the score, all rows are gathered into {len(centres):,} cells."
    trial = ClassTrial.of(binned, Units.separate(pooled), len(binned), len(binned))
    return replace(trial, notes=(note,)), float(
        np.median(neighbour_gaps(metric.points(centres), 1))
    )
