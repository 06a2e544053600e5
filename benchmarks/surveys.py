"""Simulated plant surveys: the yield's interval, and models in spite of a heavy pan."""

import warnings

import numpy as np
import pandas as pd
from runs import arguments, replicate, with_error
from scipy import stats
from tables import show
from tromp import SHAPES

import dirichkern as dk

SIZES = np.geomspace(0.01, 5000, 20_001)
NOISES = {
    "5% of each amount": lambda s, rng: s * rng.lognormal(0, 0.05, s.shape),
    "the same, in the feed alone": lambda s, rng: s * rng.lognormal(0, [[0], [0], [0.05]], s.shape),
    "3,000 particles a stream": lambda s, rng: rng.multinomial(3000, s),
    "0.4 points in each class": lambda s, rng: (s + rng.normal(0, 0.004, s.shape)).clip(0),
}


def survey(rng, shape: str, step: float) -> tuple[list, np.ndarray, np.ndarray]:
    """Return the sieves, the masses of the two products, and the true d50c and bypass."""
    while True:
        scale = SIZES / rng.uniform(80, 400)
        passing = [
            -np.expm1(-(scale ** rng.uniform(0.5, 1.6))),
            stats.lognorm.cdf(1.4 * scale, rng.uniform(0.7, 1.6)),
            np.minimum((scale / 3) ** rng.uniform(0.4, 1), 1),
        ][rng.integers(3)]
        cut, bypass = rng.uniform(50, 150), rng.uniform(0.05, 0.4)
        share = bypass + (1 - bypass) * SHAPES[shape](SIZES / cut, rng.uniform(1.2, 4))
        sieves = rng.choice([20, 27, 38, 53]) * step ** np.arange(9 if step < 2 else 6)[::-1]
        mass, k = np.diff(passing, prepend=0), np.digitize(SIZES, sieves)
        streams = np.array([np.bincount(k, mass * share), np.bincount(k, mass * (1 - share))])
        if streams[1, -1] <= streams[1].sum() / 2:
            return [*sieves.tolist(), "Pan"], streams, np.array([cut, bypass])


def balanced(rng, noise) -> dict:
    sieves, streams, _ = survey(rng, "plitt", 2**0.5)
    truth, three = streams[0].sum() / streams.sum(), np.vstack([streams, streams.sum(axis=0)])
    u, o, f = (x / x.sum() for x in noise(three / three.sum(axis=1, keepdims=True), rng))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", dk.DataWarning)
        res = dk.TrompCurve.from_table(sieves, u, o, feed=f, log=True).fit()
    lower, upper = res.mass_yield_interval()
    error, freedom = abs(res.mass_yield - truth), len(f) - 2
    residuals = f - o - res.mass_yield * (u - o)
    usual = np.sqrt(residuals @ residuals / freedom / ((u - o) @ (u - o)))
    return {
        "covers": float(lower <= truth <= upper),
        "with one variance for all": float(error <= stats.t.ppf(0.975, freedom) * usual),
        "said not to close": float(bool(said)),
        "reach": (upper - lower) / 2,
        "error": error,
    }


def modelled(rng, shape: str, step: float) -> dict:
    sieves, streams, (cut, bypass) = survey(rng, shape, step)
    params = dk.TrompCurve.from_table(sieves, *streams, log=True).fit().parametric(shape).params
    return {"d50c, %": 100 * abs(params["x50"] / cut - 1), "bypass": abs(params["bypass"] - bypass)}


def main() -> None:
    args, rows = arguments(__doc__, 400), {}
    for name, noise in NOISES.items():
        runs = replicate(balanced, args, noise)
        needed = runs.pop("reach").mean() / runs.pop("error").quantile(0.95)
        rows[name] = {**runs.apply(with_error), "width over that needed": needed}
    show(pd.DataFrame(rows).T.rename_axis("noise"), "{:.1f}")
    steps = {"root two": 2**0.5, "two": 2}
    rows = {
        (shape, name): replicate(modelled, args, shape, step).max()
        for shape in ("plitt", "whiten")
        for name, step in steps.items()
    }
    show(pd.DataFrame(rows).T.rename_axis(["model", "ratio of the sieves"]), "{:.2g}")


if __name__ == "__main__":
    main()
