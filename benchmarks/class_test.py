"""The size and the power of `test_classes`, and how often the band of a difference holds."""

import numpy as np
import pandas as pd
from clusters import clustered, holds
from runs import arguments, replicate, with_error
from scipy import special
from scipy.linalg import helmert
from scipy.spatial.distance import pdist, squareform
from statsmodels.stats.multivariate import test_mvmean_2indep
from tables import show

import dirichkern as dk

BASE, SIDE, PERMUTATIONS = np.array([6.0, 5, 4]), 120, 199


def rejects(rng, y, x, **options) -> float:
    res = dk.DirichletKernelDiscriminant(y, x, **options).fit(0.05)
    return float(res.test_classes(rng, permutations=PERMUTATIONS).pvalue <= 0.05)


def energy_pvalue(rng, y, z) -> float:
    distances, contrast = squareform(pdist(z)), np.where(y, 1 / y.sum(), -1 / (~y).sum())
    draws = np.vstack([contrast, rng.permuted(np.tile(contrast, (PERMUTATIONS, 1)), axis=1)])
    statistics = -((draws @ distances) * draws).sum(axis=1)
    return float(np.mean(statistics >= statistics[0]))


def sizes(rng) -> dict:
    """Return whether the test rejects, in designs whose classes have the same distribution."""
    x, sides = rng.dirichlet(BASE, 2 * SIDE), np.arange(2 * SIDE) % 2
    rare, masses = np.arange(2 * SIDE) < 12, rng.lognormal(0, 1, 2 * SIDE)
    # Sampled from another distribution, with weights that put it right.
    tilted = np.where(sides[:, None], rng.dirichlet(BASE - [2, 0, 0], 2 * SIDE), x)
    rows, groups = clustered(rng, [BASE], 30, 60)
    few, largest = rng.permutation(30) < 10, np.bincount(groups).argsort().argsort() >= 15
    return {
        "rows": rejects(rng, sides, x),
        "12 rows against 228": rejects(rng, rare, x),
        "four classes, eight parts": rejects(rng, np.arange(240) % 4, rng.dirichlet([1] * 8, 240)),
        "masses, in another unit for each class": rejects(rng, sides, x, weights=masses * 9**sides),
        "sampling weights in one class": rejects(
            rng, sides, tilted, weights=np.where(sides, tilted[:, 0] ** 2, 1)
        ),
        "30 groups, not passed": rejects(rng, few[groups], rows),
        "30 groups, each of one class": rejects(rng, few[groups], rows, groups=groups),
        "30 groups, the larger of one class": rejects(rng, largest[groups], rows, groups=groups),
        "30 groups, with both classes": rejects(
            rng, rng.random(len(rows)) < rng.beta(2, 4, 30)[groups], rows, groups=groups
        ),
    }


def bands(rng) -> dict:
    """Return whether the band of a difference holds the smoothed truth at every node."""
    rows, groups = clustered(rng, [BASE], 30, 60)
    other, found = np.array([9.0, 5, 3]), {}
    x = np.vstack([rng.dirichlet(BASE, SIDE), rng.dirichlet(other, SIDE)])
    designs = {
        "equal, 120 rows each": (np.arange(240) % 2, rng.dirichlet(BASE, 240), None, BASE),
        "equal, 20 rows against 1,000": (
            np.arange(1020) < 20,
            rng.dirichlet(BASE, 1020),
            None,
            BASE,
        ),
        "equal, 30 groups of one class": (groups % 2, rows, groups, BASE),
        "equal, 30 groups with both": (rng.random(len(rows)) < 0.4, rows, groups, BASE),
        "shifted, 120 rows each": (np.arange(240) >= SIDE, x, None, other),
    }
    for name, (y, data, labels, second) in designs.items():
        res = dk.DirichletKernelDiscriminant(y.astype(int), data, groups=labels).fit(0.05)
        frame = res.difference_map(0, 1, steps=30, rng=rng)
        a = frame.iloc[:, :3].to_numpy() / frame.attrs["bw"] + 1
        means = [np.exp(log_beta(a + c - 1) - log_beta(a) - log_beta(c)) for c in (BASE, second)]
        found[name] = float(holds(frame, means[0] - means[1]).all())
    return found


def log_beta(a):
    return special.gammaln(a).sum(axis=-1) - special.gammaln(a.sum(axis=-1))


def power(rng, case: str, k_parts: int) -> dict:
    base = np.resize(BASE, k_parts)
    first, unit = rng.dirichlet(base, SIDE), np.eye(k_parts)
    if case == "a shift":
        second = rng.dirichlet(base + 0.55 * (unit[0] - unit[2]), SIDE)
    elif case == "a wider spread":
        second = rng.dirichlet(base * 0.65, SIDE)
    else:
        second, mode = rng.dirichlet(base, SIDE), rng.random(SIDE) < 0.14
        second[mode] = rng.dirichlet(60 * (base + unit[2] - unit[1]), mode.sum())
    x, y = np.vstack([first, second]), np.arange(2 * SIDE) < SIDE
    z = np.log(x) @ helmert(k_parts).T
    return {
        "test_classes": rejects(rng, y, x),
        "Hotelling": float(test_mvmean_2indep(z[y], z[~y]).pvalue <= 0.05),
        "energy": float(energy_pvalue(rng, y, z) <= 0.05),
    }


if __name__ == "__main__":
    args = arguments(__doc__, 1000)
    show(replicate(sizes, args).apply(with_error).to_frame("rejected").rename_axis("design"))
    show(replicate(bands, args).apply(with_error).to_frame("band holds").rename_axis("design"))
    cases = [(c, k) for c in ("a shift", "a wider spread", "a small extra mode") for k in (3, 6)]
    rows = {case: replicate(power, args, *case).apply(with_error) for case in cases}
    show(pd.DataFrame(rows).T.rename_axis(["difference", "parts"]))
