"""The regression's held-out R^2 on public tables, its coverage on simulated ones, and its speed."""

import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from runs import parser, replicate, with_error
from scipy.linalg import helmert
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, RepeatedKFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from tables import show

import dirichkern as dk

# The number of leading columns that are parts, and the response.
RESPONSES = {
    "arctic_lake": (3, "depth"),
    "glass": (8, "RI"),
    "seabed_gulf_of_maine": (4, "water_depth_m"),
    "uk_votes_2019": (4, "leave_share"),
}
SURFACES = {
    "bowl": lambda x: 3 * x[:, 0] ** 2 + 2 * x[:, 1] * x[:, 2],
    "wave": lambda x: np.sin(5 * x[:, 0]) + x[:, 1],
    "bump": lambda x: np.exp(-8 * ((x[:, :2] - [0.4, 0.3]) ** 2).sum(axis=1)),
}
# The surface, the rows, the parts, and what else the data have.
CASES = [
    *((surface, n, 3, "") for n in (300, 1000) for surface in SURFACES),
    *(("wave", 600, 3, extra) for extra in ("groups", "weights", "covariate", "degree 0")),
    ("wave", 300, 5, ""),
]


def peers(train: np.ndarray) -> dict:
    epsilon = dk.DirichletKernelDensity(train).fit(bw=1).epsilons.min()
    basis = helmert(train.shape[1]).T
    logs = FunctionTransformer(lambda x: np.log(np.where(x == 0, epsilon, x)) @ basis)
    sizes = [k for k in (1, 3, 5, 9, 15, 25, 41, 71, 121) if k < len(train) / 2]
    neighbours = GridSearchCV(
        KNeighborsRegressor(),
        {"n_neighbors": sizes, "weights": ["uniform", "distance"]},
        scoring="neg_mean_squared_error",
        cv=KFold(5, shuffle=True, random_state=1),
    )
    return {
        "least squares on ilr": make_pipeline(logs, LinearRegression()),
        "tuned k-NN on ilr": make_pipeline(logs, neighbours),
        "random forest": RandomForestRegressor(200, min_samples_leaf=3, random_state=0),
    }


def accuracy(folder: Path, seed: int) -> None:
    rows = {}
    for name, (k_parts, response) in RESPONSES.items():
        table = pd.read_csv(folder / f"{name}.csv").dropna(subset=response)
        x, y = table.iloc[:, :k_parts].to_numpy(float), table[response].to_numpy()
        x, errors = x / x.sum(axis=1, keepdims=True), []
        for train, test in RepeatedKFold(n_splits=5, n_repeats=3, random_state=seed).split(x):
            models = {"dirichkern": dk.DirichletKernelRegressor(), **peers(x[train])}
            misses = {
                k: m.fit(x[train], y[train]).predict(x[test]) - y[test] for k, m in models.items()
            }
            errors.append(pd.DataFrame(misses, test) ** 2 / y.var())
        errors = pd.concat(errors).groupby(level=0).mean()
        lead = errors[errors.iloc[:, 1:].mean().idxmin()] - errors["dirichkern"]
        rows[f"{name}, {response}"] = {
            "rows": len(y),
            **(1 - errors.mean()),
            "lead over the best peer": with_error(lead),
        }
    show(pd.DataFrame(rows).T.rename_axis("table, response"), "{:.3f}")


def covered(rng: np.random.Generator, surface: str, n: int, k_parts: int, extra: str) -> dict:
    truth, options, at = SURFACES[surface], {}, {}
    x = rng.dirichlet(np.full(k_parts, 1.2), n)
    noise = rng.standard_normal(n)
    if extra == "groups":
        options["groups"] = group = np.arange(n) // 6
        x = np.array([rng.dirichlet(40 * centre + 0.2) for centre in x[group]])
        noise = (noise + rng.standard_normal(n)[group]) / np.sqrt(2)
    y = truth(x) + (0.1 + 0.4 * x[:, 0]) * noise
    if extra == "weights":
        options["weights"] = rng.lognormal(0, 0.7, n)
    if extra == "covariate":
        options["covariates"], at["covariates"] = {"z": (z := rng.random(n))}, {"z": 0.4}
        y += np.sin(3 * z) - np.sin(3 * 0.4)
    res = dk.DirichletKernelRegression(y, x, **options).fit(degree=int(extra != "degree 0"))

    inside, edge = rng.dirichlet(np.full(k_parts, 4), 30), rng.dirichlet(np.full(k_parts, 2), 30)
    edge[np.arange(30), np.arange(30) % k_parts] = 0
    points = np.vstack([inside, np.where(edge == 0, 0.02, 0.98 * edge / edge.sum(axis=1)[:, None])])
    found = res.get_prediction(points, **at).summary_frame()
    band = res.conf_int(points, simultaneous=True, rng=rng, **at)
    # An unsupported point gets an unbounded interval, which must not count as a success.
    hit = found["ci_lower"].le(truth(points)) & found["ci_upper"].ge(truth(points))
    hit = hit.astype(float).where(found["supported"])
    return {
        "inside": hit[:30].mean(),
        "near an edge": hit[30:].mean(),
        "simultaneous": float(
            band["ci_lower"].le(truth(points)).all() & band["ci_upper"].ge(truth(points)).all()
        ),
        "supported": found["supported"].mean(),
    }


def coverage(args) -> None:
    rows = {}
    for surface, n, k_parts, extra in CASES:
        name = ", ".join(filter(None, [surface, f"n = {n}", f"{k_parts} parts", extra]))
        rows[name] = replicate(covered, args, surface, n, k_parts, extra).apply(with_error)
    show(pd.DataFrame(rows).T.rename_axis("simulated"))


def speed(seed: int) -> None:
    rng, grid = np.random.default_rng(seed), dk.SimplexGrid()
    x = rng.dirichlet([2, 3, 1.5], 1_000_000)
    y = SURFACES["wave"](x) + 0.3 * rng.standard_normal(len(x))

    def regression(bw):
        return dk.DirichletKernelRegression(y, x).fit(bw)

    tasks = {
        "density: fit and grid": lambda: dk.DirichletKernelDensity(x).fit().pdf(grid),
        "regression: fit and grid": lambda: regression("cv").predict(grid),
        "regression: with intervals": lambda: regression("cv").get_prediction(grid).summary_frame(),
        "density: grid at b = 0.02": lambda: dk.DirichletKernelDensity(x).fit(0.02).pdf(grid),
        "regression: grid at b = 0.02": lambda: regression(0.02).predict(grid),
    }
    seconds = pd.Series(dtype=float)
    for name, task in tasks.items():
        start = time.process_time()
        task()
        seconds[name] = time.process_time() - start
    densities = seconds.where(seconds.index.str.startswith("density")).ffill()
    table = pd.DataFrame({"CPU seconds": seconds, "over the density's": seconds / densities})
    show(table.rename_axis("a million simulated rows"))


def main() -> None:
    options = parser(__doc__, 60)
    options.add_argument("what", choices=["accuracy", "coverage", "speed"])
    options.add_argument("folder", type=Path, nargs="?", help="the folder of public tables")
    args = options.parse_args()
    warnings.simplefilter("ignore", dk.BandwidthWarning)
    if args.what == "accuracy":
        accuracy(args.folder or options.error("accuracy needs the folder"), args.seed)
    elif args.what == "coverage":
        coverage(args)
    else:
        speed(args.seed)


if __name__ == "__main__":
    main()
