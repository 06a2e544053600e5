"""What scale="auto" does to a density's error and coverage, on simulated truths."""

import numpy as np
import pandas as pd
from runs import arguments, replicate, with_error, with_ratio
from scipy import stats
from scipy.special import softmax
from tables import show
from targets import TARGETS, Target, mixture

import dirichkern as dk


def shrunk(name: str, target: Target, factors: list[float]) -> Target:
    """Return a target with its parts multiplied by `factors`, and closed again."""

    def pdf(x: np.ndarray) -> np.ndarray:
        y = softmax(np.log(x / factors), axis=1)
        return target.pdf(y) * (y / x).prod(axis=1)

    return Target(name, pdf, lambda n, rng: softmax(np.log(target.rvs(n, rng) * factors), axis=1))


def log_normal(name: str, medians: list[float], spreads: list[float]) -> Target:
    """Return the composition of independent log-normal amounts."""
    ratios = np.column_stack([np.eye(len(medians) - 1), -np.ones(len(medians) - 1)])
    normal = stats.multivariate_normal(
        ratios @ np.log(medians), ratios * np.square(spreads) @ ratios.T
    )
    return Target(
        name,
        lambda x: normal.pdf(np.log(x) @ ratios.T) / x.prod(axis=1),
        lambda n, rng: softmax(rng.normal(np.log(medians), spreads, (n, len(medians))), axis=1),
    )


TRACES = [
    shrunk("two peaks, one part at 1/100", TARGETS[3], [1, 1, 0.01]),
    shrunk("paper 2, one part at 1/50", TARGETS[1], [1, 1, 0.02]),
    shrunk("two peaks, two traces", TARGETS[3], [1, 0.01, 0.001]),
    log_normal("log-normal, a trace", [10, 8, 0.1], [0.4, 0.4, 0.3]),
    log_normal("log-normal, a skewed trace", [10, 8, 0.02], [0.3, 0.3, 1]),
    log_normal("log-normal, four parts", [10, 8, 3, 0.01], [0.4, 0.4, 0.4, 0.5]),
]
# Their small parts spread just as the kernel does, so there is nothing to gain.
KERNEL_SHAPED = [
    mixture("Dirichlet, a small part", [1], [[20, 15, 1]]),
    mixture("two Dirichlets, a small part", [0.5, 0.5], [[200, 100, 3], [100, 200, 2]]),
]


def one(rng, target: Target, n: int) -> dict:
    model, new = dk.DirichletKernelDensity(target.rvs(n, rng)), target.rvs(4000, rng)
    truth, row = target.pdf(new), {}
    for scale in ("none", "auto"):
        res = model.fit(scale=scale)
        # The integral of |f - g| is their two masses, less twice what they share.
        row[scale] = res.mass + 1 - 2 * np.minimum(res.pdf(new) / truth, 1).mean()
        lower, upper = res.conf_int(new[:200]).to_numpy().T
        row[f"{scale} covers"] = np.mean((lower <= truth[:200]) & (truth[:200] <= upper))
    return row | {"rescaled": (res.rescaling["divisor"] != 1).any(), "miae": res.miae().value}


def main() -> None:
    args, rows = arguments(__doc__, 30), {}
    for target in (*TRACES, *KERNEL_SHAPED, *TARGETS):
        runs = replicate(one, args, target, 400)
        rows[target.name] = {
            "rescaled": runs["rescaled"].mean(),
            "error over the plain": with_ratio(runs["auto"], runs["none"]),
            "plain covers": with_error(runs["none covers"]),
            "auto covers": with_error(runs["auto covers"]),
            "MIAE over the error": runs["miae"].mean() / runs["auto"].mean(),
        }
    show(pd.DataFrame(rows).T.rename_axis("truth"), "{:.2f}")


if __name__ == "__main__":
    main()
