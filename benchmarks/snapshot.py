"""Whether a change moves any number or pixel. Run it before the change, and again after it.

    python benchmarks/snapshot.py before.npz

The first run writes the file. A later one compares with it, and lists what differs.
"""

import dataclasses
import re
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dirichkern as dk

# Sums in another order differ in their last digits.
ROUNDING = 1e-9


def table(nobs: int, k_parts: int, zeros: bool = False) -> dict:
    """Return simulated compositions, with a class, a response and everything else."""
    rng = np.random.default_rng([nobs, k_parts])
    x = rng.dirichlet(np.linspace(1, 4, k_parts), nobs)
    x[:, 0] *= rng.random(nobs) > 0.2 * zeros
    z = pd.DataFrame({"size": rng.lognormal(size=nobs), "rock": rng.choice([*"abc"], nobs)})
    y = np.sin(k_parts * x[:, 1]) + np.log(z["size"]) / 4 + rng.normal(0, 0.3, nobs)
    others = {
        "weights": rng.lognormal(0, 0.5, nobs),
        "groups": rng.integers(nobs // 8, size=nobs),
        "covariates": z,
    }
    return {"x": x, "y": y, "kind": np.digitize(y, [0.5, 1]), "others": others}


def density(data: dict, blend: bool = False, zeros: str = "replace", **fit) -> dict:
    options = {key: data["others"][key] for key in fit.pop("given", ())}
    model, at = dk.DirichletKernelDensity(data["x"], zeros=zeros, **options), data["x"][:20]
    res = model.fit_blend() if blend else model.fit(**fit)
    return common(res) | {
        "prediction": res.get_prediction(at, method="adaptive").summary_frame(),
        "band": res.conf_int(at, simultaneous=True, rng=0),
        "draws": res.rvs(5, rng=0),
        "region": res.probability_interval(lambda s: s["x2"] > 0.3),
        "atypicality": res.atypicality(at if len(data["x"]) > 1000 else None),
        "plot": res.plot(steps=30),
        "plot_conf_int": res.plot_conf_int(steps=30),
        "plot_transect": res.plot_transect(at[0], at[1], steps=9),
    }


def supervised(res, at: pd.DataFrame) -> dict:
    found = {"predict": res.predict(at), "support": res.support(at), "rescaling": res.rescaling}
    return common(res) | found | {"covariate_bw": res.covariate_bw}


def points(data: dict) -> pd.DataFrame:
    x = pd.DataFrame(data["x"]).rename(columns=lambda j: f"x{j + 1}")
    return x.join(data["others"]["covariates"])[:20]


def discriminant(data: dict, priors: str | None = None, **fit) -> dict:
    options, at = {key: data["others"][key] for key in fit.pop("given", ())}, points(data)
    res = dk.DirichletKernelDiscriminant(data["kind"], data["x"], priors=priors, **options)
    res = res.fit(**fit)
    return supervised(res, at) | {
        "probabilities": res.predict_proba(at),
        "intervals": res.conf_int(at, 1),
        "scores": res.cross_validation(),
        "balance": res.separation().conf_int(),
        "products": res.predict_products(at).conf_int(),
        "map": res.tromp_map(1, [2, 0, 1], 6),
        "plot_regions": res.plot_regions(steps=20),
        "plot_conditional": res.plot_conditional(),
    }


def regression(data: dict, **fit) -> dict:
    options, at = {key: data["others"][key] for key in fit.pop("given", ())}, points(data)
    res = dk.DirichletKernelRegression(data["y"], data["x"], **options).fit(**fit)
    return supervised(res, at) | {
        "prediction": res.get_prediction(at).summary_frame(),
        "band": res.conf_int(at, simultaneous=True),
        "scores": [res.cv_mse, res.cv_rsquared, res.cv_rsquared_log_ratio, *res.resid[:20]],
        "plot": res.plot([2, 0, 1], steps=20),
        "plot_conf_int": res.plot_conf_int([0], merge_rest=True),
        "plot_residuals": res.plot_residuals(),
    }


def curve(data: dict, classes: int = 0, masses: bool = False, **fit) -> dict:
    options = {key: data["others"][key] for key in fit.pop("given", ())}
    size = data["others"]["covariates"]["size"]
    coarse = data["y"] + np.log(size) > 0.6
    if classes:
        size = size.groupby(pd.qcut(size, classes), observed=True).transform("mean")
    model = dk.TrompCurve(coarse, size, log=True, **options)
    if masses:
        amounts = pd.crosstab(size, coarse)
        model = dk.TrompCurve.from_table(amounts.index, amounts[True], amounts[False], log=True)
    res = model.fit(**fit)
    return common(res) | {
        "figures": res.characteristics(),
        "curve": res.predict(size[:20]),
        "band": res.conf_int(size[:20]),
        "model": res.parametric("plitt").summary(),
        "plot": res.parametric().plot(),
    }


def common(res) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        res.save(f"{folder}/fit.npz")
        loaded = dk.load(f"{folder}/fit.npz").summary()
    figures = {"bw": res.bw, "effect": res.design_effect, "criterion": res.bw_selection.curve}
    return figures | {"summary": res.summary(), "loaded": loaded}


BOTH, ALL = ("weights", "groups"), ("weights", "groups", "covariates")
CASES = [
    *((density, (400, 3), {"bw": bw}) for bw in ("plugin", "lscv", "amise", 0.05)),
    *((density, (400, 3, True), {"zeros": zeros}) for zeros in ("replace", "keep", "faces")),
    (density, (400, 4), {"correction": "jln", "given": BOTH}),
    (density, (400, 2), {"correction": "ts"}),
    (density, (400, 5, True), {"blend": True, "given": BOTH}),
    (density, (30_000, 3), {}),
    *(
        (model, shape, {"degree": degree, "given": given})
        for model in (discriminant, regression)
        for degree in (0, 1)
        for shape, given in (((300, 3), ()), ((300, 6, True), ALL), ((9000, 3), ()))
    ),
    *((model, (8000, 4), {"given": ["covariates"]}) for model in (discriminant, regression)),
    *((model, (300, 4), {"bw": 0.1, "given": ALL}) for model in (discriminant, regression)),
    (discriminant, (5000, 4), {"degree": "auto", "priors": "equal"}),
    *((curve, (2000, 3), {"degree": d, "given": g}) for d in (None, 0) for g in ((), BOTH)),
    (curve, (2000, 3), {"bw": 0.02, "degree": 1}),
    (curve, (2000, 3), {"classes": 8, "given": ["groups"]}),
    (curve, (2000, 3), {"classes": 8, "masses": True}),
]


def numbers(value) -> np.ndarray:
    """Return the numbers in a result, the pixels of a plot, or those in a summary, sorted."""
    if isinstance(value, plt.Axes):
        value.figure.set_dpi(40)
        value.figure.canvas.draw()
        return np.array(value.figure.canvas.buffer_rgba())
    if hasattr(value, "as_text"):
        return np.sort(np.array(re.findall(r"\d+\.?\d*(?:e-?\d+)?", value.as_text()), float))
    if dataclasses.is_dataclass(value):
        value = np.hstack(dataclasses.astuple(value))
    return np.asarray(value, float)


def run(model, shape: tuple, options: dict) -> dict:
    plt.switch_backend("agg")
    warnings.simplefilter("ignore")
    found = model(table(*shape), **options)
    found = {f"{model.__name__} {shape} {options} {k}": numbers(v) for k, v in found.items()}
    plt.close("all")
    return found


def main(path: str) -> int:
    runs = Parallel(-1)(delayed(run)(*case) for case in CASES)
    now = {name: values for found in runs for name, values in found.items()}
    if not Path(path).exists():
        np.savez_compressed(path, **now)
        print(f"Wrote {len(now)} results.")
        return 0
    moved = [
        name
        for name, old in np.load(path).items()
        if old.shape != now[name].shape
        or not np.allclose(now[name], old, ROUNDING, ROUNDING**1.5, equal_nan=True)
    ]
    print(*moved, f"{len(moved)} of {len(now)} results differ.", sep="\n")
    return bool(moved)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
