"""Held-out log-likelihoods of the Dirichlet kernel estimators and their log-ratio rival."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from dirichkern.data.simplex import Layout, Rows, Sample, ZeroRule, copies_clustered
from dirichkern.runtime import DataWarning, check_whole, progress, warn, with_progress
from dirichkern.runtime.arrays import Floats, Ints
from dirichkern.smoothing.inference import cluster_sums
from dirichkern.smoothing.selection import thinned
from dirichkern.smoothing.theory import bandwidth_rate
from dirichkern.typing import ColumnLike, Epsilon, Missing, TableLike, Zeros
from ._model import DirichletKernelDensity
from .blend import Blend, jittered
from .corrections import ESTIMATORS
from .plain import DensityData, Distribution, Estimate, plugin

# Scoring is quadratic in the rows.
_MOST_ROWS = 10_000
# The error of an integral on these is about a thousandth, far below that of a score.
_NODES = 1 << 14
_RIVAL = "log-ratio gaussian"


class _DensityArguments(TypedDict, total=False):
    weights: ColumnLike | None
    freq_weights: ColumnLike | None
    groups: ColumnLike | None
    total: float | None
    missing: Missing
    zeros: Zeros
    epsilon: Epsilon | None


@with_progress
def compare_estimators(
    data: TableLike,
    *,
    folds: int = 5,
    blend: bool = False,
    spread: bool = True,
    **options: Unpack[_DensityArguments],
) -> pd.DataFrame:
    """Compare estimators on `data` by the log-likelihood of held-out rows.

    The plain, JLN and TS estimators are normalised and take their default bandwidths,
    chosen within each fold. The rival is `scipy.stats.gaussian_kde` on log-ratios, with
    Scott's rule and the Jacobian. Identical rows share a fold, as do those of a group. The
    folds are fixed by the data, and all estimators are scored at the same rows, after their
    zeros are treated.

    Parameters
    ----------
    data : array_like or DataFrame, shape (nobs, k_parts)
    folds : int
        The number of cross-validation folds.
    blend : bool
        Whether to include the estimate of ``fit_blend``.
    spread : bool
        Whether first to spread rounded values over their step, and zeros and piled values up to
        where the measured ones begin. Otherwise whichever estimator has the sharpest spike at
        such ties wins.
    **options
        The data options of `DirichletKernelDensity`, such as `weights` or `epsilon`.

    Returns
    -------
    DataFrame
        A row for each estimator, the best first: the mean ``log_likelihood`` of a row and
        its ``se``, then the ``difference`` from the best and its paired ``difference_se``.
        Beyond 10,000 distinct rows a subsample is used, and ``attrs["nrows"]`` says how many.

    Examples
    --------
    >>> x = dk.DirichletMixture([1], [[1, 1, 6]]).rvs(200, rng=0)
    >>> dk.compare_estimators(x, folds=2).index[-1]
    'log-ratio gaussian'
    """
    whole = DirichletKernelDensity(data, **options)._data
    if whole.sample.zeros == "faces":
        raise ValueError(
            "compare_estimators scores densities of one dimension, and zeros='faces' has several. "
            "Use zeros='replace', or pass the rows and parts of one face."
        )
    if whole.sample.zeros == "keep" and not whole.sample.x.all():
        raise ValueError("Log-ratios do not exist at zeros. Use zeros='replace' or zeros='shift'.")
    folds = check_whole("folds", folds, 2)
    rule = whole.selector_rule
    rows, picked = thinned(copies_clustered(whole.distinct), _MOST_ROWS)
    rows = replace(rows, count=whole.distinct.count[picked])
    unit = np.arange(len(rows)) if rows.cluster is None else pd.factorize(rows.cluster)[0]
    if unit.max() + 1 < 2 * folds:
        raise ValueError(
            f"{folds} folds need at least {2 * folds} "
            f"{'distinct rows' if rows.cluster is None else 'groups'}, and data has "
            f"{unit.max() + 1}. Pass fewer folds or more rows."
        )
    if spread:
        rows, source = jittered(rows, rule)
        # Repeats that the resolution explains are now observations of their own.
        unit = np.arange(len(rows)) if rows.cluster is None else unit[source]
        rows, rule = replace(rows, count=np.ones(len(rows))), replace(rule, policy="replace")
    fold_of = unit % folds
    kinds = {name or "plain": kind for name, kind in ESTIMATORS.items()}
    kinds |= {"blend": Blend} if blend else {}
    names = [*kinds, _RIVAL]
    scores = pd.DataFrame(np.nan, range(len(rows)), names)
    plain = None
    for fold in progress(range(folds), "folds"):
        held = fold_of == fold
        train = _training(rows[~held], rule)
        plain = plugin(train, start=plain).bw
        scores.loc[held] = _held_out(train, rule.apply(rows.x[held]), kinds.values())
    if scores[_RIVAL].isna().any():
        warn(
            "The log-ratios have a singular covariance, so the Gaussian kernel has no score. "
            "Drop a constant part, or use more rows than parts.",
            DataWarning,
        )
    table = _ranked(scores, rows.w / rows.w.sum(), unit)
    table.attrs["nrows"] = len(picked)
    return table


def _ranked(scores: pd.DataFrame, w: Floats, unit: Ints) -> pd.DataFrame:
    """Return the weighted mean of each column of `scores`, with errors by independent `unit`."""
    means = pd.Series(w @ scores.to_numpy(), scores.columns)
    gaps = scores.sub(scores[means.idxmax()], axis=0)
    se = [
        np.linalg.norm(cluster_sums(unit, w) @ (values - w @ values), axis=0)
        for values in (scores.to_numpy(), gaps.to_numpy())
    ]
    table = means.to_frame("log_likelihood").rename_axis("estimator")
    table = table.assign(se=se[0], difference=means - means.max(), difference_se=se[1])
    return table.sort_values("log_likelihood", ascending=False)


def _training(rows: Rows, rule: ZeroRule) -> DensityData:
    layout = Layout.unnamed(rows.x.shape[1])
    options = rows.w / rows.count, rows.count, rule.policy, rule.epsilon
    return DensityData(Sample(rows.x, layout, *options, groups=rows.cluster))


def _held_out(data: DensityData, points: Floats, kinds: Iterable[type[Estimate]]) -> Floats:
    """Return each estimator's log density at `points`, shape (m, estimators)."""
    plain, columns = plugin(data).bw, []
    for kind in kinds:
        if not kind.has_risk:
            columns.append(Distribution(kind(data, plain)).log_pdf(points))
            continue
        fit = kind(data, plugin(data, kind, start=plain).bw)
        columns.append(fit.log_values(points).own - np.log(Distribution(fit).integral(_NODES)))
    return np.column_stack([*columns, _log_ratio_gaussian(data.rows, points)])


def _log_ratio_gaussian(rows: Rows, points: Floats) -> Floats:
    scott = np.sqrt(bandwidth_rate(rows.effective_nobs, points.shape[1]))
    log_points = np.log(points.T)
    try:
        kde = gaussian_kde(rows.log_x[:-1] - rows.log_x[-1], scott, weights=rows.w)
    except (np.linalg.LinAlgError, ValueError):
        return np.full(len(points), np.nan)
    return np.asarray(kde.logpdf(log_points[:-1] - log_points[-1]) - log_points.sum(axis=0))
