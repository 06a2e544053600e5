"""How often a density's intervals warn, and what they cover in the samples that do not.

Every sample is simulated, some from mixtures fitted to real tables.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from adaptive import FITTED, METHODS, table
from density_coverage import FIVE_PARTS, TWO_PARTS, places
from runs import parser, replicate
from tables import record
from targets import TARGETS, Target, mixture

import dirichkern as dk


def one(rng, target: Target, n: int) -> dict:
    res, own = dk.DirichletKernelDensity(target.rvs(n, rng)).fit(), target.rvs(100, rng)
    fixed, row = np.vstack(list(places(target).values())), {}
    for method in METHODS:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", dk.IntervalWarning)
            pointwise = res.conf_int(own, method=method)
            band = res.conf_int(fixed, method=method, simultaneous=True, rng=rng)
        holds = [
            (limits["ci_lower"] <= target.pdf(s)) & (target.pdf(s) <= limits["ci_upper"])
            for limits, s in ((pointwise, own), (band, fixed))
        ]
        found = {"warns": bool(said), "covers": holds[0].mean(), "band": holds[1].all()}
        row |= {f"{method} {key}": float(value) for key, value in found.items()}
    return row


def main() -> None:
    options = parser(__doc__, 40)
    options.add_argument("folder", type=Path, help="the public tables")
    args = options.parse_args()
    real = {"bundled AFM": dk.datasets.load_afm().data}
    real |= {f"{name}, {k} parts": table(args.folder, name, k) for name, k in FITTED}
    references = {name: dk.DirichletKernelDensity(x).fit().reference for name, x in real.items()}
    fitted = [mixture(name, r.weights, r.concentration) for name, r in references.items()]
    rows = {}
    for target in (*TARGETS, TWO_PARTS, FIVE_PARTS, *fitted):
        for n in (100, 500, 2000):
            runs, row = replicate(one, args, target, n), {}
            for method in METHODS:
                quiet = runs[runs[f"{method} warns"] == 0]
                row[f"{method} warns"] = runs[f"{method} warns"].mean()
                row |= {f"{method} {k}": quiet[f"{method} {k}"].mean() for k in ("covers", "band")}
            rows[target.name, n] = row
    record("density_warnings", pd.DataFrame(rows).T.rename_axis(["target", "n"]), "{:.2f}")


if __name__ == "__main__":
    main()
