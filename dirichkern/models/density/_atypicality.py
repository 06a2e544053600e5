"""How unusual a composition is: the share of the mass that has a higher density."""

import numpy as np

from dirichkern.data.simplex import one_of_each, rounded
from dirichkern.runtime import is_exact, progress
from dirichkern.runtime.arrays import Bools, Floats, Ints
from dirichkern.smoothing.kernel import Nodes, fine_cells
from .blend import Blend
from .faces import Strata, faces_of
from .plain import EXACT_ROWS, Density, DensityData, Distribution, LeftOut

#: Above this a row counts as unusual.
UNUSUAL = 0.95
# Beyond EXACT_ROWS, kernel evaluations are held to as many, short of the fewest rows that will do.
_FEWEST_SOURCES, _FEWEST_EXACT = 2048, 100


def atypicality(fit: Density, points: Nodes | None) -> Floats:
    """Return that of some points or, for None, that of each row among the others."""
    if points is None:
        return _of_all_rows(fit.distribution)
    estimate = fit.estimate
    s = estimate.data.rescaled(points)
    values = _at(fit.distribution, s)
    if isinstance(estimate, Blend) and _keep_zeros(estimate.data, estimate.data.sample.x).any():
        kept = _keep_zeros(estimate.data, np.asarray(s))
        values[kept] = _at(estimate.unblended, np.asarray(s)[kept])
    return values


def faces_atypicality(strata: Strata, points: Floats | None) -> Floats:
    """Judge each point, or else each row, on its own face.

    Densities of different dimensions cannot be compared. A face without a density is as unusual
    as the share of the mass on more probable faces.
    """
    x = strata.sample.x if points is None else points
    shares, values = np.array([strata.share(face) for face in strata.members]), np.empty(len(x))
    for face, rows in progress(list(faces_of(x).items()), "faces"):
        if strata.has_density(face):
            on_face = None if points is None else x[rows[:, None], face]
            values[rows] = atypicality(strata.fitted(face).density, on_face)
        else:
            likelier = rounded(shares) > rounded(np.array(strata.share(face)))
            values[rows] = min(shares[likelier].sum(), 1)
    return values


def _keep_zeros(data: DensityData, x: Floats) -> Bools:
    """Mark the rows whose zeros are kept. A blend has seen none, so the plain estimate judges."""
    return np.asarray(~x.all(axis=1) & (data.sample.zeros == "keep"))


def _at(fit: Distribution, s: Nodes) -> Floats:
    return _share_above(fit, fit.log_heights(s))


def _share_above(fit: Distribution, logs: Floats) -> Floats:
    """Return the share of the mass where the log height exceeds each of `logs`."""
    levels, enclosed = fit.contours
    # Below the lowest node the share is 1 to within that node's mass. It keeps rising there,
    # so that the farthest points stay in order.
    beyond = 1 - (1 - enclosed[-1]) / (1 + np.maximum(levels[-1] - logs, 0))
    return np.where(logs < levels[-1], beyond, np.interp(-logs, -levels, enclosed, left=0))


def _of_all_rows(fit: Distribution) -> Floats:
    """Screen a large sample against cells or a subsample, and redo its most unusual rows.

    Unless sums are exact, one row is screened for all in its cell.
    """
    data = fit.estimate.data
    data.require_variation("Judging each row by the others")
    rows, distinct = np.arange(len(data.sample.x)), len(data.rows)
    if distinct <= EXACT_ROWS:
        return _of_rows(fit, rows, EXACT_ROWS)
    afforded = EXACT_ROWS**2 // distinct
    cell, screened, redone = rows, rows, max(afforded, _FEWEST_EXACT)
    if not is_exact():
        inside = data.sample.rows().at(data.sample.zero_rule.apply(data.sample.x))
        cell = fine_cells(inside, fit.estimate.bw)
        screened, redone = one_of_each(cell), _FEWEST_EXACT
    values = _of_rows(fit, screened, max(afforded, _FEWEST_SOURCES))[cell]
    top = values.argpartition(-redone)[-redone:]
    values[top] = _of_rows(fit, top, len(rows))
    return values


def _of_rows(fit: Distribution, chosen: Ints, most: int) -> Floats:
    """Return the atypicality of the `chosen` rows, each among `most` of the others.

    A row that is unusual without its copies counts as unusual. With groups it has left with its
    group, and copies in other groups are samples of their own.
    """
    estimate, data = fit.estimate, fit.estimate.data
    kernel = estimate.unblended if isinstance(estimate, Blend) else fit
    if isinstance(estimate, Blend) and estimate.recipe.mixtures:
        # Exact repeats share a fold, but a lone rounded copy may lie in another.
        values, copied = _without_fold(estimate, chosen, most), data.ties.rounded_again[chosen]
    else:
        values, copied = _left_out(kernel, chosen, most, False), data.ties.entered_again[chosen]
    if copied.any() and data.sample.groups is None:
        alone = _left_out(kernel, chosen[copied], most, True)
        values[copied] = np.maximum(values[copied], alone * (alone > UNUSUAL))
    return values


def _left_out(fit: Distribution, chosen: Ints, most: int, repeats: bool) -> Floats:
    estimate, data = fit.estimate, fit.estimate.data
    logs = estimate.log_left_out(LeftOut(data, chosen, most, estimate.bw, repeats))
    x = data.sample.zero_rule.apply(data.sample.x[chosen])
    return _share_above(fit, logs + data.log_jacobian(x))


def _without_fold(blend: Blend, chosen: Ints, most: int) -> Floats:
    """A mixture cannot forget one row, so a row is judged by the blend without its fold."""
    sample, values = blend.data.sample, np.empty(len(chosen))
    x = sample.zero_rule.apply(sample.x[chosen])
    for held, others in blend.without_folds(chosen, most):
        values[held] = _at(Distribution(others), x[held])
    if (kept := _keep_zeros(blend.data, x)).any():
        values[kept] = _of_rows(blend.unblended, chosen[kept], most)
    return values
