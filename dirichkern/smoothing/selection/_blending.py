"""Weighing the members of a blend by the likelihood that each gives to held-out rows."""

import math

import numpy as np
from scipy.special import softmax

from dirichkern.runtime.arrays import Floats, Ints

# EM starts from equal weights, and takes (n / _ONE_STEP)^2 steps. A small sample thus keeps
# nearly equal weights, which predict better than those that fit it best (benchmarks/blend.py).
_ONE_STEP, _MOST_STEPS = 30, 300
# The favoured member starts with the credit of this many rows. Without it, members that are no
# better gain weight by chance, and add their noise.
_CREDIT = 4
# A lighter member is not worth evaluating.
_LIGHTEST = 1e-3


def blend_weights(logs: Floats, w: Floats, w2: Floats, favoured: int | None = None) -> Floats:
    """Return convex weights that raise the held-out likelihoods, whose `logs` have shape (n, k).

    A row may stand for many samples: `w` sums their weights, and `w2` the squares of those.
    """
    densities, weights = softmax(logs, axis=1), np.full(logs.shape[1], 1 / logs.shape[1])
    nobs = float(np.float32(w.sum() ** 2 / w2.sum()))
    counts, credit = nobs * w / w.sum(), _CREDIT * (np.arange(len(weights)) == favoured)
    for _ in range(min(math.ceil((nobs / _ONE_STEP) ** 2), _MOST_STEPS)):
        claimed = weights * ((counts / (densities @ weights)) @ densities)
        weights = np.maximum(claimed + credit, _LIGHTEST**2) / (nobs + credit.sum())
    weights[weights < _LIGHTEST] = 0
    return np.asarray(weights / weights.sum())


def held_out_weights(
    logs: Floats, w: Floats, w2: Floats, folds: Ints, favoured: int | None = None
) -> Floats:
    """Return for each row the weights that the other `folds` give, which cannot flatter it."""
    weights = np.full(logs.shape, 1 / logs.shape[1])
    for fold in np.unique(folds):
        if not (held := folds == fold).all():
            weights[held] = blend_weights(logs[~held], w[~held], w2[~held], favoured)
    return weights
