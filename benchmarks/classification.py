"""Classifiers, sets and prediction intervals on the public tables, with all tuning inside folds.

scores       Brier score and log loss, beside the best of the peers on each table
members      the same when the blend loses one of its members
sets         95% sets, beside MAPIE's around a forest
intervals    95% intervals for a new sample, likewise
atypicality  how often ordinary rows, and those of a withheld class, are unlike every class
cost         a blend's time over a plain fit's, and its memory for a million simulated rows
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from joblib import Parallel, delayed
from mapie.classification import CrossConformalClassifier
from mapie.regression import CrossConformalRegressor
from real import LABELLED, RESPONSES, cases, folds, splitter
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from tables import show

import dirichkern as dk
from dirichkern.smoothing.selection import blend_weights

# The log loss takes any smaller probability as this.
FLOOR = 1e-6
SCORES = ["Brier", "log loss"]


def by_row(
    one: Callable, args: argparse.Namespace, tables: dict, more: Iterable = ()
) -> pd.DataFrame:
    """Return for each table the means of what `one` finds for each held-out row."""

    def run(x, y, groups, train, test) -> pd.DataFrame:
        warnings.simplefilter("ignore")
        kept = None if groups is None else groups[train]
        return pd.DataFrame(one(x[train], y[train], kept, x[test], y[test]))

    means = {}
    for name, *data in (*cases(args.folder, tables), *more):
        runs = (delayed(run)(*data, *fold) for fold in folds(*data[1:], args.seed))
        means[name] = pd.concat(Parallel(args.jobs)(runs)).mean()
    return pd.DataFrame(means).T.rename_axis("table")


def losses(name: str, classes, p: np.ndarray, y: np.ndarray) -> dict:
    truth = y[:, None] == np.asarray(classes)
    own = (p * truth).sum(axis=1)
    return {
        ("Brier", name): ((p - truth) ** 2).sum(axis=1) + ~truth.any(axis=1),
        ("log loss", name): -np.log(own.clip(FLOOR)),
        ("under the floor", name): own < FLOOR,
    }


def both_fits(x, y, groups) -> dict:
    model = dk.DirichletKernelDiscriminant(y, x, groups=groups)
    return {"plain": model.fit(), "blend": model.fit_blend()}


def geometric_mean(ratios: pd.DataFrame) -> pd.Series:
    return np.exp(np.log(ratios).mean())


def scores(args: argparse.Namespace) -> None:
    def one(x, y, groups, new, truth) -> dict:
        fits = both_fits(x, y, groups).items()
        found = {name: (res.classes, res.predict_proba(new).to_numpy()) for name, res in fits}
        found |= peers.probabilities(x, y, groups, new)
        return {k: v for name, p in found.items() for k, v in losses(name, *p, truth).items()}

    table = by_row(one, args, LABELLED)
    for score in SCORES:
        ours, others = table[score][["plain", "blend"]], table[score].iloc[:, 2:]
        print(f"{score}, over the best peer's:")
        print(geometric_mean(ours.div(others.min(axis=1), axis=0)).round(3).to_dict())
        show(ours.assign(peer=others.min(axis=1), which=others.idxmin(axis=1)), "{:.3f}")
    print(f"The share of rows whose class gets under {FLOOR}:")
    show(table["under the floor"][["plain", "blend"]], "{:.4f}")


def log_normal_classes(rng: np.random.Generator) -> Iterator[tuple]:
    """Yield simulated tables of 300 rows and ten parts that span three powers of ten."""
    for name, shift, widening in (("shifted", 0.2, 0), ("unequal", 0.2, 0.5), ("no signal", 0, 0)):
        y = rng.choice(3, 300, p=[0.6, 0.3, 0.1])
        logs = (
            rng.normal(size=(300, 10)) @ rng.normal(0, 0.4, (10, 10)) * (1 + widening * y[:, None])
        )
        x = np.exp(logs + rng.normal(0, shift, (3, 10))[y] + np.linspace(0, -7, 10))
        yield f"simulated, {name}", x / x.sum(axis=1, keepdims=True), y.astype(str), None


def members(args: argparse.Namespace) -> None:
    def one(x, y, groups, new, truth) -> dict:
        res = dk.DirichletKernelDiscriminant(y, x, groups=groups).fit_blend()
        blend, rows, found = res._fit.classifier, res._fit.held_out.trial.scored, {}
        each = np.array([member.probabilities(new) for member in blend._members.values()])
        names = ["kernel", *res.members.index[1:]]
        for name in ["none", *names]:
            kept = np.array(names) != name
            weights = np.zeros(len(names))
            weights[kept] = blend_weights(blend._logs[:, kept], rows.w, rows.w2)
            found |= losses(
                name, res.classes, np.tensordot(blend._with_priors(weights), each, 1), truth
            )
        return found

    table = by_row(one, args, LABELLED, log_normal_classes(np.random.default_rng(args.seed)))
    for score in SCORES:
        ratios = table[score].div(table[score]["none"], axis=0)
        print(f"{score} without a member, over the whole blend's:")
        show(pd.concat([ratios, geometric_mean(ratios).to_frame("mean").T]), "{:.3f}")


def sets(args: argparse.Namespace) -> None:
    def one(x, y, groups, new, truth) -> dict:
        found = {k: res.predict_set(new).to_numpy() for k, res in both_fits(x, y, groups).items()}
        classes, codes = np.unique(y, return_inverse=True)
        # With leaves of one row the true class often gets 0, and then no class is ruled out.
        forest = RandomForestClassifier(100, min_samples_leaf=args.leaf, random_state=0)
        mapie = CrossConformalClassifier(forest, 0.95, cv=splitter(y, groups, 1), random_state=0)
        best, kept = mapie.fit_conformalize(x, codes, groups=groups).predict_set(new)
        found["MAPIE"] = kept[:, :, 0]
        found["MAPIE, never empty"] = found["MAPIE"] | (best[:, None] == np.arange(len(classes)))
        true = truth[:, None] == classes
        covered = {f"covers: {k}": (v & true).any(axis=1) for k, v in found.items()}
        return covered | {f"size: {k}": v.sum(axis=1) for k, v in found.items()}

    show(by_row(one, args, LABELLED), "{:.3f}")


def intervals(args: argparse.Namespace) -> None:
    def one(x, y, groups, new, truth) -> dict:
        res = dk.DirichletKernelRegression(y, x, groups=groups).fit()
        forest = RandomForestRegressor(100, min_samples_leaf=3, random_state=0)
        mapie = CrossConformalRegressor(forest, 0.95, cv=splitter(y, groups, 1), random_state=0)
        found = {
            "dirichkern": res.conf_int(new, obs=True).to_numpy().T,
            "MAPIE": mapie.fit_conformalize(x, y, groups=groups).predict_interval(new)[1][..., 0].T,
        }
        covered = {f"covers: {k}": (a <= truth) & (truth <= b) for k, (a, b) in found.items()}
        return covered | {f"width: {k}": b - a for k, (a, b) in found.items()}

    show(by_row(one, args, RESPONSES))


def flagged(x, y, groups, new) -> np.ndarray:
    # Atypicality does not depend on the bandwidth.
    res = dk.DirichletKernelDiscriminant(y, x, groups=groups).fit(0.01)
    return res.atypicality(new).min(axis=1).to_numpy() > 0.95


def atypicality(args: argparse.Namespace) -> None:
    table = by_row(lambda *data: {"ordinary rows": flagged(*data[:4])}, args, LABELLED)
    for name, x, y, groups in cases(args.folder, LABELLED):
        shares = [
            flagged(x[kept], y[kept], None if groups is None else groups[kept], x[~kept]).mean()
            for kept in (y != label for label in np.unique(y))
        ]
        table.loc[name, ["a withheld class: mean", "most"]] = np.mean(shares), max(shares)
    show(table, "{:.3f}")


def seconds(work: Callable) -> Iterator[float]:
    for _ in range(3):
        start = time.perf_counter()
        work()
        yield time.perf_counter() - start


def cost(args: argparse.Namespace) -> None:
    rng, rocks = np.random.default_rng(args.seed), dk.datasets.load_afm()
    y = rng.integers(3, size=10**6)
    x = rng.lognormal(0, 0.5, (len(y), 10))
    x[np.arange(len(y)), y] *= 2
    dk.DirichletKernelDiscriminant(y, x).fit_blend().predict_set(x[:1000])
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    print(f"A million simulated rows of ten parts, fitted and 1,000 sets predicted: {peak:.2f} GB")
    others = ("bundled AFM", rocks.data, rocks.labels, None), ("a million rows", x, y, None)
    ratios = {}
    for name, x, y, groups in (*cases(args.folder, LABELLED), *others):
        model = dk.DirichletKernelDiscriminant(y, x, groups=groups)
        ratios[name] = min(seconds(model.fit_blend)) / min(seconds(model.fit))
    show(pd.Series(ratios).rename_axis("table").to_frame("blend over plain"), "{:.1f}")


def main() -> None:
    parts = {f.__name__: f for f in (scores, members, sets, intervals, atypicality, cost)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, help="the folder of public tables")
    parser.add_argument("--seed", type=int, default=0, help="shuffles the folds")
    parser.add_argument("--jobs", type=int, default=-1, help="the number of processes")
    parser.add_argument("--leaf", type=int, default=5, help="the least leaf of the forest for sets")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    parts[args.part](args)


if __name__ == "__main__":
    main()
