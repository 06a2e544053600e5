"""Choosing how each part is rescaled, by a held-out squared error."""

from dataclasses import replace
from itertools import product
from typing import Any, cast

import numpy as np
from scipy.optimize import Bounds, minimize

from dirichkern.data.frames import by_key
from dirichkern.data.simplex import (
    SCALES,
    Metric,
    Rows,
    Sample,
    ZeroRule,
    neighbour_gaps,
    originals,
    preset_scale,
    read_scale,
    row_keys,
)
from dirichkern.runtime import MIN_BW, progress
from dirichkern.runtime.arrays import Floats
from dirichkern.typing import Scale
from ._folds import Folds
from ._gradient import ShareTrial, brier_gradient
from ._search import LARGEST_BW
from ._trial import Data

# Far below the rows' spacing every prediction is the nearest row's, so the search stops there.
_BELOW_SPACING, _LEAST_SPACING = 100, 1e5 * MIN_BW
# Well-separated classes score zero at any small bandwidth. This share of one row's error for
# each factor e makes the largest of those win.
TILT = 0.01
#: So few parts are rescaled only if one is a trace, and then only if that clearly predicts better.
FEW_PARTS = 3
# The price of moving the log of a parameter by one from its start, in squared errors of one row.
_RIDGE = 4.0
# How far a log may move. A power is an exponent, so it overflows sooner than the others.
_LEEWAY, _POWER_LEEWAY = 7, 1
# Each evaluation costs a whole score, and the bandwidth is searched again afterwards.
_EVALUATIONS, _TOLERANCE = 40, 1e-5
# The search starts from these sums of offsets and powers, from plain distances to log-ratios.
_STARTS = ((0.5, 1.0), (0.05, 1.0), (0.005, 1.0), (0.01, 0.25))
# Starts need only be ranked, so each is scored at a few multiples of its spacing.
_START_BWS = np.geomspace(0.2, 20, 5)
# A part that is measured in next to none of the weight still gets a finite divisor.
_LEAST_MEASURED = 0.01


def _spacing(folds: Folds, metric: Metric) -> float:
    """Return the typical divergence between a distinct row and its nearest neighbour."""
    x = metric.rows(folds.train).x
    first = np.unique(row_keys(folds.train.x), return_index=True)[1]
    # A rounded copy would be the nearest.
    first = first[np.unique(originals(replace(folds.train[first], z=None)), return_index=True)[1]]
    return max(2 * float(np.median(neighbour_gaps(x[first], 1))), _LEAST_SPACING)


def tilted_scores(held: ShareTrial[Data], metric: Metric, bws: Floats) -> Floats:
    """Return the score at each bandwidth, with the `TILT`."""
    return held.brier(metric, bws) - TILT * np.log(bws / LARGEST_BW) / held.samples


def spacing_bw(folds: Folds, metric: Metric) -> float:
    """Return the least bandwidth that is worth trying."""
    return _spacing(folds, metric) / _BELOW_SPACING


def _alike(rule: ZeroRule, k_parts: int, share: float, exponent: float) -> Metric:
    ones = np.ones(k_parts)
    return Metric(rule, ones, ones * share / k_parts, ones * exponent)


def _has_trace(rows: Rows) -> bool:
    """Tell whether a part's mean lies below the least offset, so that no preset shows it."""
    means = rows.w @ rows.x / rows.w.sum()
    return bool(means[means > 0].min() < min(share for share, _ in _STARTS) / len(means))


def _presets(rows: Rows, rule: ZeroRule) -> list[Metric]:
    """Return the rescalings from which a search may start."""
    found, k_parts = [], rows.x.shape[1]
    alike = [_alike(rule, k_parts, *start) for start in _STARTS]
    pairs = list(product(SCALES, alike))
    if _has_trace(rows):
        # Offsets in proportion to each part's own mean show a trace as well as a main part.
        sizes = k_parts * cast(Floats, preset_scale("mean", rows))
        pairs += [("mean", replace(metric, offset=metric.offset * sizes)) for metric in alike]
    for name, metric in pairs:
        preset = preset_scale(name, metric.rows(rows))
        found.append(metric if preset is None else replace(metric, scale=preset))
    return found


def ratio_metric(rule: ZeroRule, k_parts: int) -> Metric:
    """Return the preset that is nearest to log-ratios, with nothing tuned."""
    return _alike(rule, k_parts, *_STARTS[-1])


def starting_metric(
    sample: Sample, rows: Rows, rule: ZeroRule, scale: Scale, given: Floats
) -> tuple[Metric, Metric | None]:
    """Return the metric that `scale` gives, and what a tuned one starts from, if that is wanted."""
    scale = by_key(scale, "scale", sample.layout.names)
    automatic = isinstance(scale, str) and scale == "auto"
    divisors = None if automatic else read_scale(scale, sample.layout, rows, rule)
    bare = Metric(rule, divisors, levels=sample.levels)
    if not (automatic and np.isnan(given[0]) and (sample.k_parts > FEW_PARTS or _has_trace(rows))):
        return bare, None
    # The offsets of a tuned scale move zeros inside, by amounts that the score chooses.
    moves_zeros = sample.zeros == "replace" and sample.epsilon is None
    # A filled cell tells nothing that the others do not, and the search would learn its noise.
    measured = 1 - sample.rows().w @ np.isnan(sample.shares) if sample.has_gaps else None
    doubt = None if measured is None else measured.clip(_LEAST_MEASURED) ** -2.0
    return bare, Metric(ZeroRule("keep", rule.epsilon) if moves_zeros else rule, doubt)


def choose_metric(held: ShareTrial[Data], origin: Metric) -> Metric:
    """Take the best of a few preset rescalings, then refine it by gradient.

    Each has the zero rule of the `origin`, and is multiplied by any divisors that this has.
    """
    rule, factors = origin.rule, 1 if origin.scale is None else origin.scale
    folds, rows, k_parts = held.folds, held.train.weighted, held.folds.train.x.shape[1]
    starts = []
    for preset in progress(_presets(rows, rule), "scales"):
        metric = replace(preset, scale=cast(Floats, preset.scale) * factors)
        metric = replace(metric, reach=_spacing(folds, metric))
        bws = metric.reach * _START_BWS
        scores = tilted_scores(held, metric, bws)
        values: list[Any] = [metric.scale, metric.offset, metric.power, metric.reach]
        starts.append((scores.min(), np.log(np.hstack([*values, bws[scores.argmin()]]))))
    start = min(starts, key=lambda entry: entry[0])[1]
    tests = float(1 / (held.weights**2 @ folds.units.share[folds.tested]))
    ridge = _RIDGE / tests

    def unpack(theta: Floats) -> Metric:
        scale, offset, power = np.exp(theta[:-2].reshape(3, k_parts))
        return Metric(rule, scale / scale.max(), offset, power, float(np.exp(theta[-2])))

    def objective(theta: Floats) -> tuple[float, Floats]:
        score, gradient = brier_gradient(held, unpack(theta), float(np.exp(theta[-1])))
        return score + ridge * ((theta - start) ** 2).sum(), gradient + 2 * ridge * (theta - start)

    leeway = np.repeat([_LEEWAY, _POWER_LEEWAY, _LEEWAY], [2 * k_parts, k_parts, 2])
    best = minimize(
        objective,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(start - leeway, start + leeway),
        options={"maxfun": _EVALUATIONS, "ftol": _TOLERANCE},
    )
    return unpack(best.x)
