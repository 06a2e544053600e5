"""What is fitted for a blend: its kernel estimates, its mixtures, and the weights of them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp

from dirichkern.data.simplex import Layout, Rows, Sample, ZeroRule
from dirichkern.models.saving import Contents
from dirichkern.runtime import MIN_BW, progress, serial_blas
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.selection import (
    blend_weights,
    fit_reference,
    held_out_weights,
    stratified,
)
from dirichkern.smoothing.theory import DirichletMixture, bandwidth_rate, log_density, quasi_draws
from ..corrections import JonesLintonNielsen
from ..plain import DensityData, Distribution, Estimate
from ._folds import FOLDS
from ._student import Students, fit_students

#: The components of the mixtures on log-ratios.
SIZES = (1, 2, 4, 10, 30)
#: These bound the cost: the rows that mixtures and weights are fitted to, and those that the
#: kernels predict them from.
MOST_ROWS, _MOST_PREDICTORS = 4096, 1 << 14
# Fewer rows outside a fold say nothing about a mixture, or about the weights.
_FEWEST_ROWS = 6
# A blend integrates many kernel estimates, and this many nodes give a mass to three digits.
_NODES = 1 << 13


class Dirichlets(NamedTuple):
    """A Dirichlet mixture, in the form of `Students`."""

    shares: Floats
    concentration: Floats

    def log_pdf(self, s: Floats) -> Floats:
        return log_density(DirichletMixture(*self), s)

    def draws(self, uniforms: Floats) -> Floats:
        return quasi_draws(DirichletMixture(*self), uniforms)


Mixture = Dirichlets | Students


@dataclass(frozen=True, eq=False)
class Recipe:
    """The `weights` of the kernels and then of the mixtures, and each one's held-out `scores`.

    `mixtures` has, for each fold, those fitted without it: the Dirichlet mixture, then one for
    each of the first `SIZES`. It is empty if the rows are too few. `gain` holds the held-out
    log-likelihood of a row less the plain estimate's, and its standard error.
    """

    weights: Floats
    scores: Floats
    gain: Floats
    mixtures: Sequence[Sequence[Mixture]]

    def pack(self) -> Contents:
        contents = {f"blend_{key}": getattr(self, key) for key in ("weights", "scores", "gain")}
        for fold, mixtures in enumerate(self.mixtures):
            for number, mixture in enumerate(mixtures):
                contents |= {f"blend_{fold}_{number}_{k}": v for k, v in mixture._asdict().items()}
        return contents | {"blend_folds": len(self.mixtures)}

    @classmethod
    def unpack(cls, saved: Contents) -> Self:
        def mixture(fold: int, number: int) -> Mixture:
            kind = Students if number else Dirichlets
            return kind(*(saved[f"blend_{fold}_{number}_{key}"] for key in kind._fields))

        weights = saved["blend_weights"]
        if not (weights.min() >= 0 and np.isclose(weights.sum(), 1)):
            raise ValueError("the blend's weights are not shares")
        numbers = range(len(weights) - len(KERNELS))
        mixtures = [[mixture(f, k) for k in numbers] for f in range(saved["blend_folds"])]
        return cls(weights, saved["blend_scores"], saved["blend_gain"], mixtures)


def fit_recipe(rows: Rows, bw: float, effect: float) -> Recipe:
    """Fit the mixtures without each fold of `rows`, and weigh the members on that fold.

    `effect` is the design effect of the groups.
    """
    few, many = at_most(rows, MOST_ROWS), at_most(rows, _MOST_PREDICTORS)
    bw *= bandwidth_rate(len(many) / len(rows), rows.x.shape[1])
    assert few.cluster is not None
    assert many.cluster is not None
    fold_of, w = few.cluster % FOLDS, few.w / few.w.sum()
    fewest = len(few) - np.bincount(fold_of).max()
    if fewest < _FEWEST_ROWS:
        return Recipe(np.ones(1), np.full(1, np.nan), np.full(2, np.nan), [])
    # A component needs as many rows as parts, and a few in any case.
    sizes = [k for k in SIZES if k == 1 or k * max(few.x.shape[1], _FEWEST_ROWS // 2) <= fewest]
    logs, mixtures = np.empty((len(few), len(KERNELS) + 1 + len(sizes))), []
    with serial_blas():
        for fold in progress(range(fold_of.max() + 1), "folds"):
            held = fold_of == fold
            train, s, others = few[~held], few.x[held], many[many.cluster % FOLDS != fold]
            reference = fit_reference(train, ZeroRule("keep", 0), effect)
            fitted: list[Mixture] = [Dirichlets(reference.weights, reference.concentration)]
            fitted += [fit_students(train, size, fold) for size in sizes]
            mixtures.append(fitted)
            if held.any():
                logs[held] = np.transpose(
                    [m.log_pdf(s) for m in (*kernels_on(others, bw), *fitted)]
                )
        weights = blend_weights(logs, w, w**2, FAVOURED)
        return Recipe(weights, w @ logs, _gain(logs, w, few.cluster), mixtures)


def _gain(logs: Floats, w: Floats, units: Ints) -> Floats:
    """Return the blend's held-out log-likelihood less the baseline's, and its standard error."""
    weights = held_out_weights(logs, w, w**2, units % FOLDS, FAVOURED)
    gains = logsumexp(logs, axis=1, b=weights) - logs[:, BASELINE]
    sums = np.bincount(np.unique(units, return_inverse=True)[1], w * (gains - w @ gains))
    return np.array([w @ gains, np.linalg.norm(sums)])


class _PlainMember(Estimate):
    most_nodes = _NODES


class _CorrectedMember(JonesLintonNielsen):
    most_nodes = _NODES


#: Each estimator with its multiple of the plain estimate's bandwidth.
KERNELS = ((_PlainMember, 1), (_PlainMember, 1 / 4), (_CorrectedMember, 2))
#: The one that gains are measured from, and the one that is kept unless others prove better.
BASELINE, FAVOURED = 0, 2


def at_most(rows: Rows, size: int) -> Rows:
    """Return the rows, or an even subsample if there are more than `size`."""
    return rows if len(rows) <= size else stratified(rows, size)[0]


def kernels_on(rows: Rows, bw: float) -> list[Distribution]:
    """Return the normalised estimates from `rows`, which have no zeros."""
    data = DensityData(Sample(rows.x, Layout.unnamed(rows.x.shape[1]), rows.w))
    return [Distribution(kind(data, max(width * bw, MIN_BW))) for kind, width in KERNELS]
