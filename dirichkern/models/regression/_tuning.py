"""Choosing the bandwidths, the rescaling and the ridge by the held-out squared error."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirichkern.data.simplex import Metric, ZeroRule
from dirichkern.runtime import serial_blas
from dirichkern.runtime.arrays import Floats
from dirichkern.smoothing.inference import Design, Gathered
from dirichkern.smoothing.selection import (
    BandwidthSelection,
    Criterion,
    Folds,
    Units,
    carried,
    choose_metric,
    noted,
    ratio_metric,
    spacing_bw,
)
from dirichkern.smoothing.theory import bandwidth_rate
from ._responses import Distinct, Split

# A score costs the rows that it predicts from times those that it predicts, so both are bounded,
# and more tightly for the many scores that choose a scale.
_TRAIN, _TESTS, _FOR_SCALE = 4000, 3000, 1500
# On a line or a triangle, this many cells are fine enough to stand for any number of rows.
_CELLS = 2000
# A tuned fit draws its slopes towards those of one regression, by one of these many observations.
_RIDGES = np.array([0, 0.1, 1, 10, 100, 1e4])
# An exact fit scores zero at any bandwidth. This share of the response's variance for each
# factor e makes the largest win, and moves no other optimum.
_TILT = 1e-7


class SurfaceChoice(NamedTuple):
    """A `metric`, a bandwidth and a `ridge`."""

    metric: Metric
    selection: BandwidthSelection
    ridge: float = 0.0


def choose(
    distinct: Distinct, degree: int, given: Floats, bare: Metric, to_rescale: ZeroRule | None
) -> SurfaceChoice:
    """Search the bandwidths that are not `given`, and a rescaling if a rule for that is."""
    rows = distinct.rows
    flat = rows.x.shape[1] <= 3 and rows.z is None and not Design(rows).clustered
    if flat and len(rows) > _TRAIN:
        gathered = Gathered.of(rows, distinct.y, bare, _CELLS)
        if len(gathered.cells) > _CELLS / 2:
            return _on_cells(gathered, degree, given, bare)

    split, metrics, ridges = distinct.split(_TRAIN, _TESTS), [bare], _RIDGES[:1]
    if to_rescale is not None:
        shares = distinct.split(_FOR_SCALE, _FOR_SCALE).as_shares(bare, degree)
        with serial_blas():
            tuned = choose_metric(shares, shares.folds.train, to_rescale)
        # That is tuned for local means, and local planes may do better with a plainer one.
        others = ratio_metric(to_rescale, rows.x.shape[1]), tuned
        metrics += [replace(metric, levels=bare.levels) for metric in others]
        ridges = _RIDGES if degree else ridges
    found = [_search(split, degree, given, metric, ridges) for metric in metrics]
    choice = min(found, key=lambda entry: entry[0])[1]
    return _for_all(choice, split, given, len(rows))


def _on_cells(gathered: Gathered, degree: int, given: Floats, metric: Metric) -> SurfaceChoice:
    """Search with every row counted, in the mean of its cell."""
    cells, each = gathered.cells, np.arange(len(gathered.cells))
    folds = Folds.of(cells, Units(each, np.ones(len(each)), cells.count), cells, each)
    choice = _search(Split(folds, gathered.means), degree, given, metric, _RIDGES[:1])[1]
    note = f"For the score, rows are gathered into {len(cells):,} cells, each left out whole."
    # A kernel as narrow as the cells says that the noise is small, not that rows are replicates.
    limit = None if choice.selection.at_limit == "lower" else choice.selection.at_limit
    return choice._replace(selection=noted(replace(choice.selection, at_limit=limit), note))


def _search(
    split: Split, degree: int, given: Floats, metric: Metric, ridges: Floats
) -> tuple[float, SurfaceChoice]:
    """Return the least error with one metric, and what gives it."""
    folds, predictors = split.folds, {}
    best_ridge: dict[bytes, float] = {}

    def losses(bws: Floats) -> Floats:
        tried = metric.with_bandwidths(bws)
        if (key := tuple(tried.active)) not in predictors:
            predictors[key] = split.predictor(tried, degree)
        errors: Floats = (predictors[key].local(tried, bws[0], ridges) - split.observed) ** 2
        # A weak ridge may win by one lucky extrapolation, so it must gain a standard error.
        least = errors[np.argmin(errors @ split.weights)]
        gains = [criterion.gain(least, rival) for rival in errors]
        best = max((k for k, (gain, se) in enumerate(gains) if gain <= se), default=0)
        best_ridge[bws.tobytes()] = float(ridges[best])
        return np.asarray(errors[best])

    name = f"leave-{'one' if folds.train.cluster is None else 'group'}-out mean squared error"
    tilt = _TILT * (split.variance or 1)
    criterion = Criterion(name, losses, split.weights, folds.units.share[folds.tested], tilt)
    spread = metric.spreads(folds.train)[0]
    with serial_blas():
        selection, bws = criterion.best(given, spacing_bw(folds, metric), spread)
        error = float(split.weights @ criterion.at(bws))
    if degree and selection.at_limit == "upper":
        note = "The kernel is flat: one linear regression on the parts fits all the data."
        selection = noted(replace(selection, at_limit=None), note)
    return error, SurfaceChoice(metric.with_bandwidths(bws), selection, best_ridge[bws.tobytes()])


def _for_all(choice: SurfaceChoice, split: Split, given: Floats, size: int) -> SurfaceChoice:
    """Return what was chosen on a subsample, for all `size` distinct rows."""
    metric, selection, folds = choice.metric, choice.selection, split.folds
    bws = metric.bandwidths(selection.bw)
    if len(folds.test) < size:
        note = f"The score is taken on {len(folds.test):,} of {size:,} distinct rows."
        selection = noted(selection, note)
    if split.growth == 1:
        return choice._replace(selection=selection)
    k_parts = folds.train.x.shape[1] + len(metric.active)
    if np.isnan(given[0]):
        how = f"They are predicted from a subsample of about {round(len(folds.train), -2):,}"
        selection = carried(selection, split.growth, k_parts, how)
    bws = np.where(np.isnan(given), bws * bandwidth_rate(split.growth, k_parts), given)
    return SurfaceChoice(metric.with_bandwidths(bws), selection, choice.ridge)
