"""A permutation test of whether the classes have the same distribution of compositions.

Each row is described in six ways: by the kernel at some landmarks, for five bandwidths, and by
its log-ratios. For each, the statistic is the spread between the classes' weighted means over
what chance alone would give. The largest of the six, standardised, is the test's. Nothing here
may depend on the labels, so the fit's own bandwidth and rescaling are not used.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirichkern.data.simplex import content_ranks
from dirichkern.models.classifier import LabelledSample
from dirichkern.runtime import DataWarning, ordered_map, warn
from dirichkern.runtime.arrays import TINY, Floats, Ints
from dirichkern.smoothing.inference import cluster_sums
from dirichkern.smoothing.kernel import Block, affinity, slices

# The bandwidths, over the median divergence between two rows. With three parts the widest
# kernel spans the sample, and the narrowest about a fiftieth of it.
_WIDTHS = {"widest": 2.0, "wide": 2 / 3, "middle": 2 / 9, "narrow": 2 / 27, "narrowest": 2 / 81}
_LANDMARKS = 192
# A shift is the commonest difference, and the five kernels would outvote it. With this factor
# the log-ratio mean gets about two thirds of the chance rejections.
_SHIFT_EMPHASIS = 1.6
# The work grows with the rows times the classes, so their product is bounded.
_WORK, _LEAST_QUOTA = 40_000, 50
_DRAWS_IN_BLOCK = 128
# Relative differences below this are rounding, which in single precision is coarse.
_ROUNDING = 1e-4
_USUAL_LEVEL = 0.05


@dataclass(frozen=True)
class ClassTest:
    """The outcome of `test_classes`.

    Attributes
    ----------
    statistic : float
        The largest of the `scales`.
    pvalue : float
        The share of the permutations, the observed one among them, with one as large.
    permutations : int
        How many were drawn. The p-value is at least 1 / (`permutations` + 1).
    nobs : int
        The observations used, which are a random subsample of a large table.
    n_units : int
        What was permuted: the observations, or the groups.
    least_pvalue : float
        The smallest p-value that any of the permutations would have given. With very few rows or
        groups it is large, and the test cannot show a difference.
    scales : Series
        How far the classes differ, in standard deviations of the permutations: under five
        kernels, from the widest to the narrowest, and in the mean of the log-ratios, which
        counts 1.6 times.
    """

    statistic: float
    pvalue: float
    permutations: int
    nobs: int
    n_units: int
    least_pvalue: float = field(repr=False)
    scales: pd.Series = field(repr=False, compare=False)


class _LabelBlocks(NamedTuple):
    """The rows of one class in one group, which keep a common label in every permutation."""

    codes: Ints
    groups: Ints
    weights: Floats


def class_test(data: LabelledSample, permutations: int, rng: np.random.Generator) -> ClassTest:
    """Return the test. A class's rows in one group stay together, and so do copies."""
    sample, n_classes = data.sample, len(data.classes)
    ranks = content_ranks(sample.rows(), data.codes, n_classes)[data.codes]
    used = _observations(ranks, sample.counts, rng)
    codes = ranks[used]
    units = sample.copies if sample.groups is None else sample.groups
    groups = np.arange(len(used)) if units is None else units[used]
    keys, cell = np.unique(groups * n_classes + codes, return_inverse=True)
    w = np.ones(len(used)) if sample.weights is None else sample.weights[used]
    # Cells weigh one on average in every class, so the unit of each class's weights is free.
    w = w * (np.bincount(keys % n_classes) / np.bincount(codes, w))[codes]
    cells = _LabelBlocks(
        keys % n_classes, keys // n_classes, np.asarray(np.bincount(cell, w), float)
    )

    x = sample.zero_rule.inside.apply(sample.x[used])
    members, shares = cluster_sums(cell, w), w / w.sum()
    described = [*_kernels(x, shares, rng), _log_ratios(x, shares)]
    sums = [np.asarray(members @ values, np.float32) for values in described]
    labels = np.vstack([cells.codes, _permuted(cells, permutations, rng)])
    between = np.concatenate(
        list(
            ordered_map(
                lambda block: _between_classes(labels[block], cells.weights, sums),
                slices(len(labels), _DRAWS_IN_BLOCK),
            )
        )
    )

    mean, sd = between.mean(axis=0), between.std(axis=0)
    scores = np.divide(between - mean, sd, np.zeros_like(between), where=sd > _ROUNDING * mean)
    scores[:, -1] *= _SHIFT_EMPHASIS
    largest = scores.max(axis=1)
    n_units = len(np.unique(cells.groups))
    pvalue, least = (float(np.mean(largest >= s - _ROUNDING)) for s in (largest[0], largest.max()))
    if least > _USUAL_LEVEL:
        warn(
            f"No arrangement of these {n_units:,} {'rows' if sample.groups is None else 'groups'} "
            f"gives a p-value below {least:.2g}, so the test cannot show that the classes differ. "
            "It needs more of them, or more permutations.",
            DataWarning,
        )
    scales = pd.Series(scores[0], [*_WIDTHS, "log-ratio mean"], name="statistic")
    return ClassTest(float(largest[0]), pvalue, permutations, len(used), n_units, least, scales)


def _observations(codes: Ints, counts: Floats | None, rng: np.random.Generator) -> Ints:
    """Return the row of each observation, or of a random few from each class that is large."""
    counts, n_classes = np.ones(len(codes)) if counts is None else counts, codes.max() + 1
    quota, used = max(_WORK // n_classes**2, _LEAST_QUOTA), []
    for code in range(n_classes):
        members = np.flatnonzero(codes == code)
        ends = counts[members].cumsum()
        size = int(ends[-1])
        drawn = np.arange(size) if size <= quota else rng.choice(size, quota, replace=False)
        used.append(members[ends.searchsorted(drawn, side="right")])
    return np.sort(np.concatenate(used))


def _standardised(values: Floats, w: Floats) -> Floats:
    """Return each column centred, with a variance of one, or of zero if it does not vary."""
    centred = values - w @ values
    sd = np.sqrt(w @ centred**2)
    return np.asarray(centred / np.where(sd > _ROUNDING**2, sd, np.inf))


def _kernels(x: Floats, w: Floats, rng: np.random.Generator) -> list[Floats]:
    """Return the kernel between each row and each landmark, for each bandwidth."""
    # With each part over its mean, a trace part counts as much as a main one.
    x = x / (w @ x)
    x /= x.sum(axis=1, keepdims=True)
    landmarks = x[rng.permutation(len(x))[:_LANDMARKS]]
    block = Block.between(landmarks, np.log(x.T))
    # Each landmark is its own nearest row, so these are divergences. Those of ties are rounding.
    apart = -block.z[block.z < _ROUNDING**3 * affinity(landmarks, landmarks).min()]
    typical = float(np.median(apart)) if len(apart) else 1.0
    return [_standardised(block.relative(typical * k, power=20).T, w) for k in _WIDTHS.values()]


def _log_ratios(x: Floats, w: Floats) -> Floats:
    """Return uncorrelated log-ratios, with which the spread is Hotelling's statistic."""
    ratios = np.log(x[:, 1:] / x[:, :1])
    ratios -= w @ ratios
    axes = np.linalg.eigh((ratios.T * w) @ ratios).eigenvectors
    return _standardised(ratios @ axes, w)


def _permuted(cells: _LabelBlocks, draws: int, rng: np.random.Generator) -> Ints:
    """Return the labels of the cells in each permutation, shape (draws, cells).

    Groups with equally many classes exchange their labels, and each deals them out anew. So
    groups of one class are permuted whole, and one with two swaps its classes or leaves them.
    """
    sizes = np.bincount(cells.groups)[cells.groups]
    labels = np.empty((draws, len(sizes)), np.min_scalar_type(cells.codes.max()))
    for size in np.unique(sizes):
        held = cells.codes[sizes == size].reshape(-1, size).astype(labels.dtype)
        for draw in labels:
            dealt = held[rng.permutation(len(held))]
            draw[sizes == size] = (rng.permuted(dealt, axis=1) if size > 1 else dealt).ravel()
    return labels


def _between_classes(labels: Ints, weights: Floats, described: list[NDArray[np.float32]]) -> Floats:
    """Return the spread between the classes' means, shape (draws, descriptions).

    It is divided by the part of it that each cell gives with itself. So it is near one by chance,
    also where classes differ in their weights or in the sizes of their groups.
    """
    squares = np.column_stack([np.einsum("ij,ij->i", sums, sums) for sums in described])
    between, own = np.zeros((2, len(labels), len(described)))
    for code in range(int(labels.max()) + 1):
        member = (labels == code).astype(np.float32)
        total = np.maximum(member @ weights, TINY)[:, None]
        between += np.column_stack([((member @ s) ** 2).sum(axis=1) for s in described]) / total
        own += (member @ squares) * (1 / total - 1 / weights.sum())
    return np.divide(between, own, np.zeros_like(own), where=own > 0)
