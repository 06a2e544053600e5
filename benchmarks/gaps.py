"""Tables with gaps: classification, prediction intervals, recovered cells, and cost.

The tables are real. Their hidden cells are chosen at random, and their detection limits simulated.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real import LABELLED, RESPONSES, cases, elements, folds
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from tables import show

import dirichkern as dk

HIDDEN, CENSORED, MOST_ROWS = 0.15, 0.25, 3000
# Tables of chemical analyses, and the others of more than three parts.
RECOVERED = [
    "basalts_vermeesch",
    "glass",
    "sem_eds_minerals",
    "seabed_gulf_of_maine",
    "uk_votes_2019",
]


def hide(x: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Return `x` with gaps at random, but for rows that would be left without a ratio."""
    gappy = np.where(rng.random(x.shape) < share, np.nan, x)
    usable = ((gappy >= 0).sum(axis=1) > 1) & (gappy > 0).any(axis=1)
    return np.where(usable[:, None], gappy, x)


def with_gaps(folder: Path, tables: dict, seed: int):
    """Yield the cases of some `tables`, whole and with hidden cells."""
    for name, x, y, groups in cases(folder, tables):
        rng = np.random.default_rng(seed)
        rows = np.sort(rng.permutation(len(x))[:MOST_ROWS])
        yield name, x[rows], hide(x[rows], HIDDEN, rng), y[rows], _taken(groups, rows)


def _taken(groups: object, rows: np.ndarray) -> object:
    return None if groups is None else groups[rows]


def _classified(whole, x, y, groups, train, test) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    classes = np.unique(y)
    truth = y[test, None] == classes

    def model(rows, table=x):
        options = {"groups": _taken(groups, rows), "missing": "impute"}
        return dk.DirichletKernelDiscriminant(y[rows], table[rows], **options)

    def brier(p: pd.DataFrame) -> np.ndarray:
        return ((p.reindex(columns=classes, fill_value=0).to_numpy() - truth) ** 2).sum(axis=1)

    def sets(res) -> tuple[np.ndarray, np.ndarray]:
        kept = res.predict_set(x[test]).reindex(columns=classes, fill_value=False).to_numpy()
        return (kept & truth).any(axis=1), kept.sum(axis=1)

    imputed = model(train)
    plain, found = imputed.fit(), {}
    if whole is not None:
        complete = model(train, whole).fit()
        found["no gaps"] = brier(complete.predict_proba(whole[test]))
        found["drop"] = brier(
            model(train[~np.isnan(x[train]).any(axis=1)]).fit().predict_proba(x[test])
        )
    peer = HistGradientBoostingClassifier(
        learning_rate=0.05, max_depth=4, l2_regularization=1, early_stopping=False
    ).fit(x[train], y[train])
    found["boosting"] = brier(pd.DataFrame(peer.predict_proba(x[test]), columns=peer.classes_))
    found["impute"] = brier(plain.predict_proba(x[test]))
    found["impute, blend"] = brier(imputed.fit_blend().predict_proba(x[test]))
    found["sets cover"], found["their size"] = sets(plain)
    if whole is not None:
        found["cover, fitted without gaps"] = sets(complete)[0]
    return pd.DataFrame(found)


def classes(args) -> None:
    tables = [
        *with_gaps(args.folder, LABELLED, args.seed),
        ("46 elements", None, *elements(args.folder)),
    ]
    rows = {}
    for name, whole, x, y, groups in tables:
        splits = folds(y, groups, args.seed)
        runs = (delayed(_classified)(whole, x, y, groups, *s) for s in splits)
        rows[name] = pd.concat(Parallel(-1)(runs)).mean()
    show(pd.DataFrame(rows).T[list(rows["glass"].index)].fillna("").rename_axis("table"), "{:.3f}")


def responses(args) -> None:
    rows = {}
    for name, whole, x, y, groups in with_gaps(args.folder, RESPONSES, args.seed):
        found = []
        for train, test in folds(y, groups, args.seed):
            row, options = {}, {"groups": _taken(groups, train), "missing": "impute"}
            for title, table in {"fitted with gaps": x, "fitted without": whole}.items():
                res = dk.DirichletKernelRegression(y[train], table[train], **options).fit()
                lower, upper = res.conf_int(x[test], obs=True).to_numpy().T
                row[title] = (lower <= y[test]) & (y[test] <= upper)
            found.append(pd.DataFrame(row))
        rows[name] = pd.concat(found).mean()
    show(pd.DataFrame(rows).T.rename_axis("table"), "{:.3f}")


def _recovery(x: np.ndarray, share: float, rng: np.random.Generator) -> dict:
    def error(filled: np.ndarray, cells: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.log(filled[cells] / x[cells]) ** 2)))

    def iterative(table: np.ndarray, **options) -> np.ndarray:
        return np.exp(
            IterativeImputer(**options).fit_transform(np.log(np.where(table > 0, table, np.nan)))
        )

    gappy = hide(x, share, rng)
    hidden = np.isnan(gappy) & (x > 0)
    # Every other part gets a limit, at the lower quartile of its positive values.
    limits = np.nanquantile(np.where(x > 0, x, np.nan), CENSORED, axis=0)
    limits[np.arange(len(limits)) % 2 == rng.integers(2)] = np.nan
    censored = np.where(x < limits, 0, x)
    below = (x < limits) & (x > 0) & (censored > 0).any(axis=1)[:, None]
    ceiling = np.log(np.nan_to_num(limits, nan=np.inf))
    return {
        "hidden: ours": error(dk.impute(gappy), hidden),
        "absolute": error(dk.impute(gappy, absolute=True), hidden),
        "iterative": error(iterative(gappy), hidden),
        "censored: ours": error(dk.impute(censored, limits), below),
        "iterative, capped": error(iterative(censored, max_value=ceiling), below),
        "0.65 of the limit": error(np.broadcast_to(0.65 * limits, x.shape), below),
    }


def cells(args) -> None:
    tables = {
        name: pd.read_csv(args.folder / f"{name}.csv").iloc[:, : LABELLED[name][0]].to_numpy(float)
        for name in RECOVERED
    }
    rows = {}
    for name, x in (tables | {"46 elements": elements(args.folder)[0]}).items():
        # With two gaps in five already, a few more show the error.
        share = HIDDEN / 3 if np.isnan(x).any() else HIDDEN
        runs = [_recovery(x, share, np.random.default_rng([args.seed, k])) for k in range(3)]
        rows[name] = pd.DataFrame(runs).mean()
    show(pd.DataFrame(rows).T.rename_axis("table"), "{:.2f}")


def cost(args) -> None:
    """Time simulated tables of ten parts."""
    rng, rows = np.random.default_rng(args.seed), {}
    centres = rng.normal(0, 1, (3, 10))
    for n in (2000, 20_000, 200_000):
        y = rng.integers(3, size=n)
        x = hide(np.exp(centres[y] + rng.normal(0, 0.6, (n, 10))), HIDDEN, rng)
        res = dk.DirichletKernelDiscriminant(y[:1000], x[:1000], missing="impute").fit()
        calls = {
            "dk.impute": partial(dk.impute, x),
            "fit": lambda: dk.DirichletKernelDiscriminant(y, x, missing="impute").fit(),  # noqa: B023
            "predict_proba": partial(res.predict_proba, x),
        }
        rows[n] = {name: timeit(call, number=1) for name, call in calls.items()}
    seconds = pd.DataFrame(rows).T
    show(
        (seconds / seconds.shift()).dropna().rename_axis("rows, against a tenth as many"), "{:.1f}"
    )


def main() -> None:
    parts = {part.__name__: part for part in (classes, responses, cells, cost)}
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("part", choices=list(parts))
    options.add_argument("folder", type=Path, help="the public tables")
    options.add_argument("--seed", type=int, default=0)
    args = options.parse_args()
    warnings.simplefilter("ignore")
    parts[args.part](args)


if __name__ == "__main__":
    main()
