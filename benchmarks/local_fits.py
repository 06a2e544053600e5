"""Degree 1 and covariates against the paper's estimator and gradient boosting."""

from argparse import Namespace

import numpy as np
import pandas as pd
from runs import parser, replicate, with_error, with_ratio
from scipy import special
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GridSearchCV
from tables import show

import dirichkern as dk


def two(p: np.ndarray) -> np.ndarray:
    return np.column_stack([p, 1 - p])


PARTITIONS = {
    "logistic": lambda s: two(special.expit(8 * (s[:, 0] - 0.35) + 2 * s[:, 1])),
    "sharp logistic": lambda s: two(special.expit(25 * (s[:, 0] - 0.35))),
    "logistic with a bypass": lambda s: two(0.15 + 0.8 * special.expit(14 * (s[:, 0] - 0.4))),
    "three classes": lambda s: special.softmax(7 * s, axis=1),
    "bump": lambda s: two(0.1 + 0.8 * np.exp(-((s - [0.4, 0.3, 0.3]) ** 2).sum(axis=1) / 0.05)),
    "wave": lambda s: two(0.5 + 0.35 * np.sin(9 * s[:, 0]) * np.cos(5 * s[:, 1])),
    "flat": lambda s: two(np.full(len(s), 0.3)),
}


# The concentrations of a sample and of a new feed, and the chance to reach the product.
FEEDS = {
    "bump, 3 parts": (
        [2, 2, 2],
        [1.3, 2.5, 2],
        lambda s: 0.1 + 0.8 * np.exp(-(((s[:, 0] - 0.45) / 0.15) ** 2)),
    ),
    "logistic, 5 parts": (
        [1, 1.5, 2, 1, 1],
        [0.7, 1.5, 2.5, 1, 1],
        lambda s: special.expit(10 * (s[:, 0] - 0.3)),
    ),
    "curved, 8 parts": (
        [1] * 8,
        [0.6, 1, 1, 1.5, 1, 1, 1, 1],
        lambda s: special.expit(8 * (np.sqrt(s[:, 0]) - 0.4) - 3 * s[:, 1]),
    ),
}


def error(res, points, truth, **options) -> float:
    return float(np.mean((np.asarray(res.predict_proba(points, **options)) - truth) ** 2))


def covered(frame: pd.DataFrame, truth) -> float:
    return float(np.mean((frame["ci_lower"] <= truth) & (truth <= frame["ci_upper"])))


def degrees(rng, name: str) -> dict:
    x, points, feed = (
        rng.dirichlet(a, n) for a, n in (([2] * 3, 800), ([2] * 3, 200), ([3, 2, 2], 300))
    )
    partition = PARTITIONS[name]
    y = (rng.random((len(x), 1)) > partition(x).cumsum(axis=1)).sum(axis=1)
    model, truth = dk.DirichletKernelDiscriminant(y, x), partition(points)
    plain, auto = model.fit(), model.fit(degree="auto")
    masses = partition(feed)[:, 0] @ feed
    products = np.hstack([masses.sum() / len(feed), masses / masses.sum(), masses / feed.sum(0)])
    return {
        "plain": error(plain, points, truth),
        "auto": error(auto, points, truth),
        "coverage": covered(auto.conf_int(points, 0), truth[:, 0]),
        "products": covered(auto.predict_products(feed).conf_int().xs(0, level="stream"), products),
    }


def products(rng, name: str) -> dict:
    sample, feed, partition = FEEDS[name]
    x, feed = rng.dirichlet(sample, 400), rng.dirichlet(feed, 300)
    res = dk.DirichletKernelDiscriminant(rng.random(400) < partition(x), x).fit()
    masses = partition(feed) @ feed
    truth = np.hstack([masses.sum() / len(feed), masses / masses.sum(), masses / feed.sum(0)])
    table = res.predict_products(feed).conf_int().xs(True, level="stream")
    return {
        "estimate": table["estimate"].iloc[1],
        "truth": truth[1],
        "that grade": covered(table.iloc[[1]], truth[1]),
        "all figures": covered(table, truth),
    }


def weak(rng, kind: str) -> dict:
    x, centre = rng.dirichlet([3, 3, 3], 300), [[1, 1, 1]]
    z = rng.random(300) < 0.15 if kind == "category" else rng.uniform(-0.2, 1.2, 300)
    label = rng.random(300) < special.expit(6 * (x[:, 0] - 1 / 3) + 1.2 * z)
    y, at = 3 * x[:, 0] + 0.3 * z + rng.normal(0, 0.7, 300), {"z": z.dtype.type(1)}
    classes = dk.DirichletKernelDiscriminant(label, x, covariates={"z": z})
    means = dk.DirichletKernelRegression(y, x, covariates={"z": z}).fit()
    return {
        "degree 0": covered(
            classes.fit().conf_int(centre, True, covariates=at), special.expit(1.2)
        ),
        "degree 1": covered(
            classes.fit(degree=1).conf_int(centre, True, covariates=at), special.expit(1.2)
        ),
        "regression": covered(means.conf_int(centre, covariates=at), 1.3),
    }


def useless(rng, name: str) -> dict:
    x, points = rng.dirichlet([2, 2, 2], 800), rng.dirichlet([2, 2, 2], 200)
    y, truth = rng.random(800) > PARTITIONS[name](x)[:, 0], PARTITIONS[name](points)
    without = dk.DirichletKernelDiscriminant(y, x).fit(degree="auto")
    found = {"without": error(without, points, truth)}
    for kind, z in {
        "number": rng.normal(size=1000),
        "category": rng.choice([*"abcd"], 1000),
    }.items():
        noisy = dk.DirichletKernelDiscriminant(y, x, covariates=z[:800]).fit(degree="auto")
        found[kind] = error(noisy, points, truth, covariates=z[800:])
    return found


def sized(rng, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, size = rng.dirichlet([2, 2, 2], n), rng.lognormal(4, 0.8, n)
    return (
        x,
        size,
        0.05 + 0.9 * special.expit(12 * (x[:, 0] - 0.3)) * np.exp(-((np.log(size) - 4) ** 2) / 2),
    )


def flotation(rng, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    feed = dk.datasets.simulate_flotation(n, size_effect=True, rng=rng)
    x, size = feed.data.to_numpy(), feed.covariates["size"].to_numpy()
    return x, size, feed.partition(x, size)


def size_effect(rng, draw) -> dict:
    (x, size, p), (points, sizes, truth) = draw(rng, 3000), draw(rng, 500)
    y = rng.random(len(x)) > p
    model = dk.DirichletKernelDiscriminant(y, x, covariates=size)
    grid = {"max_depth": [2, 3, 5], "max_iter": [60, 120, 240]}
    trees = HistGradientBoostingClassifier(learning_rate=0.05, early_stopping=False)
    trees = GridSearchCV(trees, grid, scoring="neg_brier_score", cv=3).fit(np.c_[x, size], y)
    auto = model.fit(degree="auto")
    return {
        "without size": error(dk.DirichletKernelDiscriminant(y, x).fit(), points, two(truth)),
        "degree 0": error(model.fit(), points, two(truth), covariates=sizes),
        "auto": error(auto, points, two(truth), covariates=sizes),
        "boosting": error(trees, np.c_[points, sizes], two(truth)),
        "coverage": covered(auto.conf_int(points, False, covariates=sizes), truth),
    }


def degree_table(args: Namespace) -> pd.DataFrame:
    rows = {}
    for name in PARTITIONS:
        runs = replicate(degrees, args, name)
        shares = runs[["coverage", "products"]].apply(with_error)
        rows[name] = {"error over degree 0's": with_ratio(runs["auto"], runs["plain"]), **shares}
    return pd.DataFrame(rows).T.rename_axis("partition")


def products_table(args: Namespace) -> pd.DataFrame:
    rows = {}
    for name in FEEDS:
        runs = replicate(products, args, name)
        shares = runs[["that grade", "all figures"]].apply(with_error)
        rows[name] = {"grade / truth": with_ratio(runs["estimate"], runs["truth"]), **shares}
    return pd.DataFrame(rows).T.rename_axis("partition")


def weak_table(args: Namespace) -> pd.DataFrame:
    rows = {kind: replicate(weak, args, kind).apply(with_error) for kind in ("category", "number")}
    return pd.DataFrame(rows).T.rename_axis("covariate")


def useless_table(args: Namespace) -> pd.DataFrame:
    rows = {}
    for name in ("logistic", "bump"):
        runs = replicate(useless, args, name)
        rows[name] = runs.drop(columns="without").apply(with_ratio, others=runs["without"])
    return pd.DataFrame(rows).T.rename_axis("partition")


def size_table(args: Namespace) -> pd.DataFrame:
    rows = {}
    for name, draw in (("three minerals", sized), ("flotation", flotation)):
        runs = replicate(size_effect, args, draw)
        errors = runs.drop(columns="coverage").apply(
            lambda e: f"{e.mean():.4f} ({1e4 * e.sem():.0f})"
        )
        rows[name] = {
            **errors,
            "auto / boosting": with_ratio(runs["auto"], runs["boosting"]),
            "coverage": with_error(runs["coverage"]),
        }
    return pd.DataFrame(rows).T.rename_axis("feed")


def main() -> None:
    tables = {"degree": degree_table, "useless": useless_table, "size": size_table}
    tables |= {"products": products_table, "weak": weak_table}
    options = parser(__doc__, 20)
    options.add_argument("--only", choices=list(tables))
    args = options.parse_args()
    for name in [args.only] if args.only else tables:
        show(tables[name](args))


if __name__ == "__main__":
    main()
