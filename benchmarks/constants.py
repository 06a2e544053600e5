"""What each tuned constant protects, on simulated data: as it is, and with other values patched in.

Every value sees the same samples, so a change has a smaller error than the figure beside it.
Intervals are 95% ones. Coverage and the median width count only the supported points.
"""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from local_fits import FEEDS, PARTITIONS
from partition_coverage import DESIGNS, smooth
from regression import SURFACES
from runs import parser, replicate, with_error
from scipy import special
from tables import show

import dirichkern as dk
from dirichkern.models import classifier, density, discriminant, regression, tromp
from dirichkern.smoothing import inference, kernel, selection
from dirichkern.smoothing.inference import _mean

Classes = dk.DirichletKernelDiscriminant

# A regression's surface, its rows, and where the intervals are.
PLACES = {
    "bump, 300 rows, inside": ("bump", 300, "inside"),
    "wave, 300 rows, inside": ("wave", 300, "inside"),
    "wave, 300 rows, edge": ("wave", 300, "edge"),
    "wave, 60 rows, edge": ("wave", 60, "edge"),
}


def rms(errors) -> float:
    return np.sqrt(np.mean(errors**2))


def intervals(limits: pd.DataFrame, truth: np.ndarray, counted) -> dict:
    lower, upper = limits.to_numpy()[counted].T
    holds = (lower <= truth[counted]) & (truth[counted] <= upper)
    return {"coverage": holds.mean(), "width": np.median(upper - lower)}


def class_intervals(res, points: np.ndarray, truth: np.ndarray) -> dict:
    return intervals(res.conf_int(points, True), truth, res.support(points)["supported"])


def piles(rng, design: str) -> dict:
    """Return the figures for locked particles that are over 80% one mineral, and a map's cost."""
    draw, truth = DESIGNS[design]
    x, points = draw(10_000, rng), draw(3000, rng)
    points = points[(points.max(axis=1) > 0.8) & (points.max(axis=1) < 1)]
    res = Classes(rng.random(len(x)) < truth(x), x).fit()
    found = class_intervals(res, points, truth(points))
    if res.k_parts == 3:
        start = time.process_time()
        res.conf_int(dk.SimplexGrid(3, 120), True)
        found["seconds for a map"] = time.process_time() - start
    return found


def rescaled(rng, name: str) -> dict:
    """Return the figures of degree 0 with more than three parts, where the metric is tuned."""
    concentration, _, truth = FEEDS[name]
    x, points = rng.dirichlet(concentration, 600), rng.dirichlet(concentration, 200)
    res = Classes(rng.random(len(x)) < truth(x), x).fit()
    return class_intervals(res, points, truth(points))


def logistic(rng, name: str) -> dict:
    x, points = rng.dirichlet([2, 2, 2], 500), rng.dirichlet([2, 2, 2], 150)
    y, truth = rng.random(len(x)) < PARTITIONS[name](x)[:, 0], PARTITIONS[name](points)[:, 0]
    res = Classes(y, x).fit(degree=1)
    error = rms(np.asarray(res.predict_proba(points))[:, 1] - truth)
    return class_intervals(res, points, truth) | {"RMSE": error}


def means(rng, case: str) -> dict:
    name, n, place = PLACES[case]
    x, points = rng.dirichlet([1.2] * 3, n), rng.dirichlet([4] * 3, 60)
    if place == "edge":
        points = np.insert(0.98 * rng.dirichlet([2, 2], 60), 2, 0.02, axis=1)
        points = rng.permuted(points, axis=1)
    y = SURFACES[name](x) + (0.1 + 0.4 * x[:, 0]) * rng.standard_normal(n)
    res = dk.DirichletKernelRegression(y, x).fit()
    return intervals(res.conf_int(points), SURFACES[name](points), res.support(points)["supported"])


def rock_mixture(parts: str):
    rocks = dk.datasets.load_rocks().data[parts.split()]
    return dk.DirichletKernelDensity(rocks.div(rocks.sum(axis=1), axis=0)).fit().reference


def densities(rng, parts: str) -> dict:
    """Return the adaptive interval's figures, relative to a mixture fitted to the bundled rocks."""
    target = rock_mixture(parts)
    x, points = target.rvs(300, rng=rng), target.rvs(200, rng=rng)
    limits = dk.DirichletKernelDensity(x).fit().conf_int(points, method="adaptive")
    return intervals(limits.div(target.pdf(points), axis=0), np.ones(200), slice(None))


def weak_covariate(rng, n: int) -> dict:
    x, z = rng.dirichlet([2] * 3, n + 100), np.append(rng.random(n), rng.choice([0.1, 0.9], 100))
    truth, z = special.expit(3 * x[:, 0] + z - 1.5), pd.DataFrame({"z": z})
    res = Classes(rng.random(n) < truth[:n], x[:n], covariates=z[:n]).fit()
    return intervals(res.conf_int(x[n:], True, covariates=z[n:]), truth[n:], slice(None))


def size_classes(rng, k: int) -> dict:
    u = np.linspace(0.1, 0.9, k)
    points, truth, own = np.c_[u, 1 - u], special.expit(6 * u - 3), rng.integers(k, size=50 * k)
    res = Classes(rng.random(len(own)) < truth[own], points[own]).fit()
    return intervals(res.conf_int(points, True), truth, slice(None))


def given_priors(rng, n: int) -> dict:
    x = np.r_[rng.dirichlet([3.1, 3, 3], n), rng.dirichlet([3, 3, 3.1], n)]
    points = rng.dirichlet([5] * 3, 100)
    res = Classes(np.repeat([False, True], n), x, priors={True: 0.5, False: 0.5}).fit()
    truth = special.expit(0.1 * np.log(points[:, 2] / points[:, 0]))
    return intervals(res.conf_int(points, True), truth, slice(None))


def steep(rng, n: int) -> dict:
    x = rng.dirichlet([2] * 3, n + 150)
    truth = special.expit(25 * (x[:, 0] - 0.33))
    return class_intervals(
        Classes(rng.random(n) < truth[:n], x[:n]).fit(degree=1), x[n:], truth[n:]
    )


def few_rows(rng, case: str) -> dict:
    k, n = (int(word) for word in case.split()[::2])
    x = rng.dirichlet([2] * k, n + 60)
    truth = np.sin(4 * x[:, 0]) + x[:, 1]
    res = dk.DirichletKernelRegression(truth[:n] + 0.3 * rng.standard_normal(n), x[:n]).fit()
    error = rms(res.predict(x[n:]) - truth[n:])
    return intervals(res.conf_int(x[n:]), truth[n:], slice(None)) | {"RMSE": error}


def thin_parts(rng, k: int) -> dict:
    centres = np.random.default_rng(1).dirichlet([8] * k, 2)
    target = dk.DirichletMixture([0.5, 0.5], centres * np.geomspace(400, 8, k))
    res = dk.DirichletKernelDensity(target.rvs(150, rng=rng)).fit(scale="auto")
    points = target.rvs(1500, rng=rng)
    return {"KL": np.log(res.mass) + np.mean(target.logpdf(points) - res.logpdf(points))}


def grams(rng, n: int) -> dict:
    x, points = rng.dirichlet([2] * 3, n), rng.dirichlet([2] * 3, 500)
    res = Classes(
        rng.random(n) < smooth(x), x, freq_weights=np.ceil(rng.lognormal(2, 1.5, n))
    ).fit()
    return {"RMSE": rms(np.asarray(res.predict_proba(points))[:, 1] - smooth(points))}


def band(rng, case: str) -> dict:
    n, slope = (500, 64) if case == "sharp" else (1000, 16.5)
    x, values = rng.beta(2, 2, n), np.linspace(0.05, 0.95, 40)
    weights = None if case == "sharp" else np.exp(4 * np.sin(8 * x)) * rng.lognormal(0, 0.7, n)
    res = dk.TrompCurve(rng.random(n) < special.expit(slope * (x - 0.55)), x, weights=weights).fit()
    return intervals(res.conf_int(values), special.expit(slope * (values - 0.55)), slice(None))


def replicates(rng, places: int) -> dict:
    points = rng.dirichlet([2] * 3, places)
    truth, own = special.expit(3 * np.sin(12 * points[:, 0])), np.arange(places).repeat(100)
    res = Classes(rng.random(len(own)) < truth[own], points[own]).fit()
    return {"RMSE": rms(np.asarray(res.predict_proba(points))[:, 1] - truth)}


def in_cells(rng, n: int) -> dict:
    res = dk.DirichletKernelDensity(rng.dirichlet([4, 3, 2], n)).fit()
    with dk.set_options(exact=False):
        start = time.process_time()
        res.pdf(dk.SimplexGrid(3, 100))
    return {"seconds": time.process_time() - start}


def search_time(rng, k: int) -> dict:
    x, start = rng.dirichlet([2] * k, 1500), time.process_time()
    Classes(rng.random(len(x)) < special.expit(6 * x[:, 0] - 1), x).fit(degree=1)
    return {"seconds": time.process_time() - start}


def two_parts(rng, part: str) -> dict:
    """Return how far the classes' curves along one part rise and fall, on real glass."""
    glass = dk.datasets.load_glass()
    x, y, held = glass.data[["Mg", "Al", "Ca"]], glass.labels, rng.random(len(glass.data)) < 0.2
    ax = Classes(y[~held], x[~held]).fit().plot_conditional(part)
    curves = [path.vertices[:, 1] for area in ax.collections for path in area.get_paths()]
    plt.close(ax.figure)
    return {"rise and fall": sum(np.nansum(np.abs(np.diff(curve))) for curve in curves)}


class Study(NamedTuple):
    """A `constant` in a `folder`, and the values to try, of which the first neutralises it."""

    folder: ModuleType
    constant: str
    others: tuple[float, ...]
    simulate: Callable[..., dict]
    cases: tuple[str | int, ...]

    @property
    def module(self) -> ModuleType:
        (found,) = (
            module
            for name, module in list(sys.modules.items())
            if f"{name}.".startswith(f"{self.folder.__name__}.") and self.constant in vars(module)
        )
        return found


FLOTATION = "flotation, 3 minerals", "flotation, 5 minerals"
SHAPES = "logistic with a bypass", "bump"
ROCKS = "SiO2 Al2O3 MgO CaO", "SiO2 Al2O3 MgO CaO K2O"
STUDIES = {
    "gain": Study(classifier, "_PILE_GAIN", (0,), piles, FLOTATION),
    "onset": Study(classifier, "_PILE_ONSET", (0,), piles, FLOTATION[:1]),
    "tuned": Study(classifier, "_TUNED_SHARPENING", (1,), rescaled, tuple(FEEDS)[1:]),
    "slopes": Study(discriminant, "_UNDERSMOOTHING", (1, 3), logistic, SHAPES),
    "ridge": Study(inference, "_LOCAL_RIDGE", (0.01, 2, 15), logistic, SHAPES),
    "means": Study(regression, "_UNDERSMOOTHING", (1,), means, tuple(PLACES)[:3]),
    "dof": Study(inference, "_MORE_DOF", (0,), means, tuple(PLACES)[1:]),
    "sparser": Study(inference, "_SPARSER", (1,), densities, ROCKS),
    "covariate": Study(classifier, "_NARROWER", (1,), weak_covariate, (300,)),
    "piled": Study(classifier, "_ALL_PILED", (2,), size_classes, (20,)),
    "reduction": Study(inference, "_MOST_REDUCTION", (1e9,), given_priors, (100,)),
    "continuity": Study(inference, "_CONTINUITY", (0,), steep, (300,)),
    "trusted": Study(inference, "_TRUSTED", (1 - 1e-9,), few_rows, ("8 parts, 20 rows",)),
    "rows": Study(inference, "_ROWS_PER_SLOPE", (0,), few_rows, ("20 parts, 25 rows",)),
    "rough": Study(density, "_ROUGH", (np.inf,), thin_parts, (10,)),
    "fence": Study(selection, "_FENCE", (0,), grams, (300,)),
    "tail": Study(tromp, "_TAIL", (-1,), band, ("sharp",)),
    "window": Study(tromp, "_MASS_WINDOW", (5,), band, ("uneven masses",)),
    "added": Study(_mean, "_ADDED", (1e-12,), few_rows, ("8 parts, 8 rows",)),
    "heavy": Study(selection, "_HEAVY", (np.inf,), replicates, (15,)),
    "mistakes": Study(discriminant, "_TWO_MISTAKES", (0,), two_parts, ("Mg",)),
    "chance": Study(kernel, "_CHANCE", (0,), in_cells, (1_000_000,)),
    "firm": Study(kernel, "_FIRM", (0,), in_cells, (1_000_000,)),
    "alike": Study(inference, "_ALIKE", (1,), search_time, (8,)),
}


def patched(rng, name: str, value: float, case: str) -> dict:
    """Return one replication. The patch is made here, since this may be a worker process."""
    study = STUDIES[name]
    with mock.patch.object(study.module, study.constant, value):
        return study.simulate(rng, case)


def table(args: Namespace, name: str) -> pd.DataFrame:
    study, rows = STUDIES[name], {}
    value = getattr(study.module, study.constant)
    for case in study.cases:
        runs = {v: replicate(patched, args, name, v, case) for v in (value, *study.others)}
        for figure, own in runs[value].items():
            rows[case, figure] = row = {f"at {value:g}": with_error(own)}
            for other in study.others:
                row[f"at {other:g}"] = with_error(runs[other][figure])
                row[f"change at {other:g}"] = with_error(runs[other][figure] - own)
    title = f"{study.folder.__name__.rpartition('.')[2]}: {study.constant}"
    return pd.DataFrame(rows).T.rename_axis([title, "figure"])


def main() -> None:
    options = parser(__doc__, 30)
    options.add_argument("--only", nargs="+", choices=list(STUDIES), default=list(STUDIES))
    args = options.parse_args()
    for name in args.only:
        show(table(args, name))


if __name__ == "__main__":
    main()
