"""Choosing the bandwidth, and how each part is rescaled, by the held-out Brier score."""

from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from dirichkern.data.simplex import (
    Metric,
    PartOrder,
    Rows,
    ZeroRule,
    cells,
    finest_steps,
    gathered,
    rounded,
)
from dirichkern.runtime import serial_blas
from dirichkern.smoothing.selection import (
    STRIDE,
    BandwidthSelection,
    Units,
    carried,
    choose_metric,
    noted,
    search,
    spacing_bw,
    tilted_scores,
)
from ._streams import Streams
from ._trial import HeldOut

# A score costs the rows that it predicts from times those that it predicts, so both are bounded,
# and more tightly for the many scores that choose a scale.
_TRAIN, _TESTS = 7_000, 4_000
_TRAIN_FOR_SCALE, _TESTS_FOR_SCALE = 2_500, 2_000
# Well past _TESTS rows, cells cost less and count every row. They are the finest of these steps
# that fill no more than so many.
_BINNED_FROM, _CELL_STEPS, _BINS_PER_DIMENSION = 1.5, np.geomspace(8, 2048, 32), 1_200
# Cells cannot make tied rows of different classes leave together, so these must be rare.
_MOST_TIED = 0.1


def tune(streams: Streams, metric: Metric, choose_scale: bool) -> tuple[Metric, BandwidthSelection]:
    """Return the metric and the bandwidth with the best held-out Brier score."""
    order = PartOrder.of(streams.rows)
    distinct = streams.with_rows(*order.canonical(streams.rows, streams.codes))
    rule = ZeroRule(metric.rule.policy, float(rounded(np.array(metric.rule.epsilon))))
    working = Metric(rule, None if metric.scale is None else rounded(order.sort(metric.scale)))

    units = Units.of(distinct.rows)
    if trial := binned_trial(distinct, units, working):
        selection = trial.finish(_search(trial, working))
        if selection.at_limit != "lower":
            return metric, selection

    if choose_scale:
        with serial_blas():
            held = HeldOut.bounded(distinct, units, _TRAIN_FOR_SCALE, _TESTS_FOR_SCALE)
            working = choose_metric(held, held.train.feed, rule)
        metric = replace(working.reordered(order.restore), rule=metric.rule)
    trial = thinned_trial(distinct, units, working, _TRAIN, _TESTS)
    return metric, trial.finish(_search(trial, working))


@dataclass(frozen=True, eq=False)
class Trial:
    """Folds of a bounded size, the `lowest` bandwidth worth trying, and `notes` on both."""

    held: HeldOut
    lowest: float
    notes: tuple[str, ...]

    @property
    def criterion(self) -> str:
        left_out = "one" if self.held.train.rows.cluster is None else "group"
        return f"leave-{left_out}-out Brier score"

    def finish(self, selection: BandwidthSelection, covariates: int = 0) -> BandwidthSelection:
        """Return what was chosen on these folds, for the whole sample."""
        selection, train = reduce(noted, self.notes, selection), self.held.train
        if self.held.growth == 1:
            return selection
        how = f"They are predicted from a subsample of about {round(len(train), -2):,}"
        return carried(selection, self.held.growth, train.rows.x.shape[1] + covariates, how)


def thinned_trial(distinct: Streams, units: Units, metric: Metric, train: int, tests: int) -> Trial:
    """Return folds of a subsample."""
    held = HeldOut.bounded(distinct, units, train, tests)
    note = f"The score is taken on {len(held.test):,} of {len(distinct):,} distinct rows."
    notes = (note,) if len(held.test) < len(distinct) else ()
    return Trial(held, spacing_bw(held.folds, metric), notes)


def binned_trial(
    distinct: Streams, units: Units, metric: Metric, bins: int = _BINS_PER_DIMENSION
) -> Trial | None:
    """Return folds with every row counted, but moved to the centre of a fine cell, if that pays."""
    rows, d = distinct.rows, distinct.rows.x.shape[1] - 1
    apart = rows.cluster is None and rows.z is None and rows.w @ units.tied < _MOST_TIED
    if len(rows) <= _BINNED_FROM * _TESTS or d > 2 or not apart:
        return None
    rows, x = Rows(rows.x, rows.w, rows.w**2 * units.share, units.samples), metric.points(rows.x)
    steps = finest_steps(x, bins * d, _CELL_STEPS, distinct.codes)
    cell = cells(x, steps)
    # All classes in a cell share its centre; centres of their own would give the class away.
    centres = gathered(rows, cell).x
    pooled, source = rows.pooled(cell * distinct.n_classes + distinct.codes)
    binned = distinct.with_rows(pooled.at(centres[cell[source]]), source)
    note = f"For the score, all rows are gathered into {len(centres):,} cells."
    return Trial(HeldOut.of(binned, Units.separate(pooled), len(binned)), 1 / steps**2, (note,))


def _search(trial: Trial, metric: Metric) -> BandwidthSelection:
    score = partial(tilted_scores, trial.held, metric)
    return search("cv", trial.criterion, score, trial.lowest, spacing=STRIDE)
