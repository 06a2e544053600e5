"""The fits in the files of format version 2, which running this wrote. Never rewrite them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import dirichkern as dk

KINDS = ["density", "blend", "faces", "discriminant", "regression", "tromp_curve", "tromp_table"]
POINTS = pd.DataFrame({"a": [0.2, 0.4], "b": [0.3, 0.4], "c": [0.5, 0.2]})
COVARIATES = {"size": 30.0, "cell": "north"}


def fit(kind):
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.dirichlet([2, 3, 4], 120), [f"S{i}" for i in range(120)], list("abc"))
    size, groups = rng.lognormal(3.4, 0.5, 120), np.arange(120) // 3
    covariates = {"size": size, "cell": rng.choice(["north", "south"], 120)}
    y = 5 * x["a"].to_numpy() + np.log(size) + rng.normal(0, 0.4, 120)
    labels = np.where(y > 4.5, "ore", "waste")
    if kind == "density":
        return dk.DirichletKernelDensity(x, groups=groups).fit()
    if kind == "blend":
        return dk.DirichletKernelDensity(x, groups=groups).fit_blend()
    if kind == "faces":
        return dk.DirichletKernelDensity(
            closed(x.mask(x < 0.1, 0)), groups=groups, zeros="faces"
        ).fit()
    if kind == "discriminant":
        model = dk.DirichletKernelDiscriminant(labels, x, groups=groups, covariates=covariates)
        return model.fit(degree=1)
    if kind == "regression":
        return dk.DirichletKernelRegression(y, x, groups=groups, covariates=covariates).fit()
    if kind == "tromp_curve":
        return dk.TrompCurve(labels, size, groups=groups, log=True).fit()
    edges, under, over = [0, 20, 28, 38, 53, np.inf], [2, 3, 6, 9, 20], [17, 7, 5, 2, 1]
    return dk.TrompCurve.from_table(edges, under, over, log=True).fit()


def closed(table):
    return table.div(table.sum(axis=1), axis=0)


def numbers(res):
    if isinstance(res, dk.TrompCurveResults):
        found = [res.cut_point, res.predict([25, 40])]
    elif isinstance(res, dk.DirichletKernelRegressionResults):
        found = [f(POINTS, covariates=COVARIATES) for f in (res.predict, res.conf_int)]
    elif isinstance(res, dk.DirichletKernelDiscriminantResults):
        found = [
            res.predict_proba(POINTS, covariates=COVARIATES),
            res.conf_int(POINTS, "ore", covariates=COVARIATES),
        ]
    else:
        found = [res.pdf(POINTS), res.conf_int(POINTS)]
    return np.hstack([np.ravel(values) for values in (res.bw, *found)])


if __name__ == "__main__":
    folder, fits = Path(__file__).parent / "files", {kind: fit(kind) for kind in KINDS}
    with open(folder / "v2.json", "x") as file:
        json.dump({kind: numbers(res).tolist() for kind, res in fits.items()}, file, indent=1)
    for kind, res in fits.items():
        res.save(folder / f"{kind}_v2.npz")
