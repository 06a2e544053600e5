"""How intervals and tests hold when rows were entered again, and when separate samples coincide."""

import numpy as np
import pandas as pd
from runs import arguments, replicate, with_error
from scipy import stats
from tables import show

import dirichkern as dk

CONCENTRATION, SAMPLES = np.array([4.0, 3, 2]), 300
CUT = stats.beta(CONCENTRATION[0], CONCENTRATION[1:].sum()).median()
ONCE = np.arange(SAMPLES)
HALF_TWICE = np.r_[ONCE, ONCE[: SAMPLES // 2]]
# The sample of each row, and the decimals of its first and of any later entry, in percent.
TABLES = {
    "once": (ONCE, 2, 2),
    "once, in whole percent": (ONCE, 0, 0),
    "three times": (np.tile(ONCE, 3), 2, 2),
    "half of them twice": (HALF_TWICE, 2, 2),
    "one to five times": (ONCE.repeat(1 + ONCE % 5), 2, 2),
    "twice, once with fewer digits": (np.tile(ONCE, 2), 3, 1),
    "half twice, in whole percent": (HALF_TWICE, 0, 0),
}


def one(rng, how: str) -> dict:
    source, first, later = TABLES[how]
    x = 100 * rng.dirichlet(CONCENTRATION, SAMPLES)[source]
    x = np.where(pd.Index(source).duplicated()[:, None], x.round(later), x.round(first))
    classes = (rng.random(SAMPLES) < 0.5)[source]
    found = {}
    for name, options in {"": {}, ", all counted": {"freq_weights": np.ones(len(x))}}.items():
        density = dk.DirichletKernelDensity(x, **options).fit(0.02)
        lower, upper = density.probability_interval(lambda s: s.iloc[:, 0] > CUT)
        test = dk.DirichletKernelDiscriminant(classes, x, **options).fit(0.05).test_classes(rng)
        found |= {f"covers{name}": lower <= 0.5 <= upper, f"rejects{name}": test.pvalue <= 0.05}
    return found


def main() -> None:
    args = arguments(__doc__, 200)
    rows = {how: replicate(one, args, how).astype(float).apply(with_error) for how in TABLES}
    show(pd.DataFrame(rows).T.sort_index(axis=1).rename_axis("samples were entered"))


if __name__ == "__main__":
    main()
