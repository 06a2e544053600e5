"""What each tuned constant protects, on simulated data: as it is, and with other values patched in.

Every value sees the same samples, so a change has a smaller error than the figure beside it.
Intervals are 95% ones. Coverage and the median width count only the supported points.
"""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from local_fits import FEEDS, PARTITIONS
from partition_coverage import DESIGNS
from regression import SURFACES
from runs import parser, replicate, with_error
from tables import show

import dirichkern as dk
from dirichkern.models import classifier, discriminant, regression
from dirichkern.smoothing import inference

# A regression's surface, its rows, and where the intervals are.
PLACES = {
    "bump, 300 rows, inside": ("bump", 300, "inside"),
    "wave, 300 rows, inside": ("wave", 300, "inside"),
    "wave, 300 rows, edge": ("wave", 300, "edge"),
    "wave, 60 rows, edge": ("wave", 60, "edge"),
}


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
    res = dk.DirichletKernelDiscriminant(rng.random(len(x)) < truth(x), x).fit()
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
    res = dk.DirichletKernelDiscriminant(rng.random(len(x)) < truth(x), x).fit()
    return class_intervals(res, points, truth(points))


def logistic(rng, name: str) -> dict:
    x, points = rng.dirichlet([2, 2, 2], 500), rng.dirichlet([2, 2, 2], 150)
    y, truth = rng.random(len(x)) < PARTITIONS[name](x)[:, 0], PARTITIONS[name](points)[:, 0]
    res = dk.DirichletKernelDiscriminant(y, x).fit(degree=1)
    error = np.sqrt(np.mean((np.asarray(res.predict_proba(points))[:, 1] - truth) ** 2))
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


@cache
def rock_mixture(parts: str):
    rocks = dk.datasets.load_rocks().data[parts.split()]
    return dk.DirichletKernelDensity(rocks.div(rocks.sum(axis=1), axis=0)).fit().reference


def densities(rng, parts: str) -> dict:
    """Return the adaptive interval's figures, relative to a mixture fitted to the bundled rocks."""
    target = rock_mixture(parts)
    x, points = target.rvs(300, rng=rng), target.rvs(200, rng=rng)
    limits = dk.DirichletKernelDensity(x).fit().conf_int(points, method="adaptive")
    return intervals(limits.div(target.pdf(points), axis=0), np.ones(200), slice(None))


class Study(NamedTuple):
    """A `constant` in a `folder`, and the values to try, of which the first neutralises it."""

    folder: ModuleType
    constant: str
    others: tuple[float, ...]
    simulate: Callable[[np.random.Generator, str], dict]
    cases: tuple[str, ...]

    @property
    def module(self) -> ModuleType:
        (found,) = (
            module
            for name, module in list(sys.modules.items())
            if name.startswith(f"{self.folder.__name__}.") and self.constant in vars(module)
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
