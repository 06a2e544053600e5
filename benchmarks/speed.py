"""Speed as ratios to peers in one run, from raw array to result, with peak memory."""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from KDEpy import FFTKDE
from releases import ROOT, command_seconds, released
from scipy.stats import dirichlet, gaussian_kde
from statsmodels.nonparametric.kernel_density import KDEMultivariate
from tables import show

import dirichkern as dk

GRID = dk.SimplexGrid(3, 100)
TRUTH = dk.datasets.paper_target(2)
Density, Discriminant = dk.DirichletKernelDensity, dk.DirichletKernelDiscriminant
clock = time.perf_counter


def seconds(work: Callable[[], object]) -> float:
    """Return the best of up to seven runs, within about three seconds."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 3:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that `work` allocates at one time."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def dirichlet_loop(x: np.ndarray, bw: float) -> list[float]:
    return [dirichlet.pdf(x.T, s / bw + 1).mean() for s in np.asarray(GRID)]


def in_cells(work: Callable[[], object]) -> None:
    with dk.set_options(exact=False):
        work()


def study(feed: dk.datasets.Flotation, degree=0) -> list[pd.DataFrame]:
    res = Discriminant(feed.labels, feed.data, weights=feed.weights).fit(degree=degree)
    pairs = combinations(res.part_names[1:], 2)
    return [res.tromp_map("concentrate", ["Apatite", *pair]) for pair in pairs]


def against_peers() -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    small, medium, large = (TRUTH.rvs(n, rng=rng) for n in (1000, 10_000, 1_000_000))
    points, wide = rng.dirichlet(np.ones(3), len(GRID)), rng.dirichlet(np.full(8, 3), 10_000)
    exponents = -rng.random(1 << 16)

    def add(name: str, work: Callable[[], object], peers: dict[str, float]) -> None:
        own, memory = seconds(work), megabytes(work)
        for peer, theirs in peers.items():
            ratio = (
                f"{theirs / own:.1f} times faster"
                if theirs > own
                else f"{own / theirs:.1f} times the time"
            )
            rows.append([name, own, f"{memory:.0f}", peer, theirs, ratio])
        if not peers:
            rows.append([name, own, f"{memory:.0f}", "", "", ""])

    def on(x: np.ndarray, bw: float, where) -> Callable[[], object]:
        return lambda: Density(x).fit(bw).pdf(where)

    def gaussian(x: np.ndarray, where: np.ndarray) -> dict[str, float]:
        return {"`gaussian_kde`": seconds(lambda: gaussian_kde(x[:, :-1].T)(where[:, :-1].T))}

    loop = seconds(lambda: dirichlet_loop(medium, 0.04))
    peers = gaussian(medium, np.asarray(GRID)) | {"`dirichlet.pdf` loop": loop}
    add("grid, n = 10,000, b = 0.04", on(medium, 0.04, GRID), peers)
    bare = {
        "bare `np.exp`": seconds(lambda: np.exp(exponents)) * len(GRID) * 10_000 / len(exponents)
    }
    add("scattered, n = 10,000", on(medium, 0.04, points), gaussian(medium, points) | bare)
    where = wide[: len(GRID)]
    add("scattered, 8 parts", on(wide, 0.04, where), gaussian(wide, where) | bare)
    fft = {"`FFTKDE`": seconds(lambda: FFTKDE(bw=0.03).fit(large[:, :2]).evaluate(101))}
    for bw in (0.02, 0.002):
        add(f"grid, n = 1,000,000, b = {bw}", on(large, bw, GRID), fft)
        add("the same with `exact=False`", partial(in_cells, on(large, bw, GRID)), fft)
    for name, x in (("10,000", medium), ("1,000,000", large)):
        alone = {"the estimate alone": seconds(on(x, 0.02, GRID))}
        add(f"robust intervals, n = {name}", lambda x=x: Density(x).fit(0.02).conf_int(GRID), alone)
    intervals = partial(in_cells, lambda: Density(large).fit(0.02).conf_int(GRID))
    add("the same with `exact=False`", intervals, {"exact": rows[-1][1]})
    groups = rng.integers(100_000, size=len(large))
    for name, work in {
        "intervals": lambda groups: Density(large, groups=groups).fit(0.02).conf_int(GRID),
        "fit and summary": lambda groups: Density(large, groups=groups).fit().summary(),
    }.items():
        plain = partial(work, None)
        peer = {f"without groups, {megabytes(plain):.0f} MB": seconds(plain)}
        add(f"{name}, n = 1,000,000 in 100,000 groups", partial(work, groups), peer)
    theirs = seconds(lambda: KDEMultivariate(small[:, :2], "cc", "cv_ls"))
    add('`"lscv"`, n = 1,000', lambda: Density(small).fit("lscv"), {"`KDEMultivariate`": theirs})
    add("`fit().summary()`, n = 1,000", lambda: Density(small).fit().summary(), {})

    feed = dk.datasets.simulate_flotation(2_825_712, rng=rng)
    mapped = sum(tromp.attrs["nobs"] for tromp in study(feed))
    scaled = {"`dirichlet.pdf` loop, scaled": loop * mapped / len(medium)}
    add("the paper's study, n = 2,825,712", lambda: study(feed), scaled)
    add('the same with `degree="auto"`', lambda: study(feed, "auto"), {"degree 0": rows[-1][1]})
    return pd.DataFrame(rows, columns=["work", "seconds", "MB", "peer", "its seconds", "ratio"])


def growth() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    x, five = TRUTH.rvs(1_000_000, rng=rng), rng.dirichlet(np.full(5, 2), 1_000_000)
    y, z = (rng.random(len(a)) < a[:, 0] for a in (x, five))

    groups, response = np.arange(len(x)) // 10, rng.normal(np.sin(6 * x[:, 0]))

    def density(data: np.ndarray, *args, **options) -> Callable[[int], object]:
        return lambda n: Density(data[:n]).fit(*args, **options).summary()

    works = {
        name: density(x, name) for name in ("plugin", "lscv", "lcv", "amise", "amiae", "paper")
    }
    works |= {name: density(x, correction=name) for name in ("jln", "ts")}
    works |= {
        "jln, 5 parts": density(five, correction="jln"),
        "blend": lambda n: Density(x[:n]).fit_blend().summary(),
        "groups of 10": lambda n: Density(x[:n], groups=groups[:n]).fit().summary(),
        "discriminant": lambda n: Discriminant(y[:n], x[:n]).fit().summary(),
        'discriminant, `degree="auto"`': lambda n: (
            Discriminant(y[:n], x[:n]).fit(degree="auto").summary()
        ),
        "discriminant, 5 parts": lambda n: Discriminant(z[:n], five[:n]).fit().summary(),
        "regression": lambda n: dk.DirichletKernelRegression(response[:n], x[:n]).fit().summary(),
        "Tromp curve": lambda n: dk.TrompCurve(y[:n], x[:n, 0]).fit().summary(),
    }
    rows = []
    for name, work in works.items():
        runs = [lambda n=n, work=work: work(n) for n in (100_000, 1_000_000)]
        (before, after), memory = map(seconds, runs), [f"{megabytes(run):.0f}" for run in runs]
        rows.append([name, before, after, after / before, *memory])
    columns = ["fit and summary", "seconds at 100,000", "at 1,000,000", "ratio", "MB", "and MB"]
    return pd.DataFrame(rows, columns=columns)


def against_release() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder, released("a8d5100") as old:
        page, rows = ["report", "--example", "afm", "-o", f"{folder}/page.html"], []
        for name, arguments in (("`--help`", ["--help"]), ("the README's page", page)):
            own, theirs = (command_seconds(tree, arguments, 3) for tree in (ROOT, old))
            rows.append([name, own[0], theirs[0], *(own / theirs)])
    columns = ["command", "seconds", "in 0.1", "ratio", "ratio of processor time"]
    return pd.DataFrame(rows, columns=columns)


def main() -> None:
    global clock
    tables = {"peers": against_peers, "growth": growth, "command": against_release}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(tables))
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    args = parser.parse_args()
    only, clock = args.only, time.process_time if args.cpu else clock
    warnings.simplefilter("ignore", FutureWarning)
    warnings.simplefilter("ignore", dk.IntervalWarning)
    for name, table in tables.items():
        if only in (None, name):
            frame = table()
            show(frame.set_index(frame.columns[0]))


if __name__ == "__main__":
    main()
