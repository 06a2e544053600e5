"""Everyday work on real tables, as a share of version 0.3's time in the same run.

Each job runs in a process of its own, in either version by turns. Libraries are loaded before the
clock starts, except for a page, which is timed as the whole command.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from releases import ROOT, command_seconds, released
from tables import show

import dirichkern as dk

PARTS = ["sand", "silt", "clay"]


def labelled_soils(folder: Path) -> pd.DataFrame:
    table = pd.read_csv(folder / "soil_brazil_ccby.csv").dropna(subset="horizon")
    profile = table.groupby(["dataset_id", "profile_id"], dropna=False).ngroup()
    return table[[*PARTS, "horizon"]].assign(profile="P" + profile.astype(str))


def soils(folder: Path) -> Callable[[], object]:
    table = labelled_soils(folder)

    def work() -> None:
        model = dk.DirichletKernelDiscriminant(table.horizon, table[PARTS], groups=table.profile)
        res = model.fit(degree="auto")
        str(res.summary())
        res.plot_regions().figure.savefig(io.BytesIO())

    return work


def minerals(folder: Path) -> Callable[[], object]:
    table = pd.read_csv(folder / "sem_eds_minerals.csv")
    model = dk.DirichletKernelDiscriminant(table.MINERAL, table.iloc[:, :14])
    return lambda: model.fit(degree="auto")


def matrix(folder: Path) -> Callable[[], object]:
    res = dk.DirichletKernelDensity(pd.read_csv(folder / "basalts_vermeesch.csv").iloc[:, :8]).fit()
    return lambda: res.plot_matrix().savefig(io.BytesIO())


def comparison(folder: Path) -> Callable[[], object]:
    table = pd.read_csv(folder / "basalts_vermeesch.csv").iloc[:, :5].sample(170, random_state=0)
    return lambda: dk.compare_estimators(table)


CALLS = {
    "5,590 soils in groups: fit, summary and `plot_regions`": soils,
    '`degree="auto"` on 731 minerals of 14 parts': minerals,
    "`plot_matrix` of eight oxides, saved": matrix,
    "`compare_estimators`, 170 rows of five parts": comparison,
}


def run_here(name: str, folder: Path) -> None:
    plt.switch_backend("agg")
    warnings.simplefilter("ignore")
    for public in dk.__all__:
        getattr(dk, public)  # Each name loads at its first use.
    work = CALLS[name](folder)
    start = time.perf_counter()
    work()
    print(time.perf_counter() - start)


def call_seconds(tree: Path, name: str, folder: Path) -> float:
    # The current folder comes first on the path, and holds the version to be timed.
    code = f"import sys; sys.path.append({str(ROOT / 'benchmarks')!r}); import everyday as e; "
    code += f"e.run_here({name!r}, e.Path({str(folder.resolve())!r}))"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=tree))


def pages(folder: Path, scratch: Path) -> dict[str, list[str]]:
    labelled_soils(folder).to_csv(scratch / "soils.csv", index=False)
    rows = pd.DataFrame(100 * dk.datasets.paper_target(2).rvs(1_000_000, rng=0), columns=[*"AFM"])
    rows.to_csv(scratch / "rows.csv", index=False, float_format="%.4f")
    page = ["-o", f"{scratch}/page.html"]
    by = ["--parts", *PARTS, "--by", "horizon", "--groups", "profile", "--degree", "auto"]
    return {
        "the page for those soils": ["report", f"{scratch}/soils.csv", *by, *page],
        "the page for a million simulated rows": ["report", f"{scratch}/rows.csv", *page],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real tables")
    parser.add_argument("--runs", type=int, default=3, help="of which the fastest counts")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, released("8dcc72f") as old:
        jobs = {name: lambda tree, n=name: call_seconds(tree, n, args.folder) for name in CALLS}
        for name, words in pages(args.folder, Path(scratch)).items():
            jobs[name] = lambda tree, words=words: command_seconds(tree, words, 1)[0]
        rows = {
            name: pd.DataFrame([[job(ROOT), job(old)] for _ in range(args.runs)]).min()
            for name, job in jobs.items()
        }
    table = pd.DataFrame(rows, columns=list(rows)).T.set_axis(["seconds", "in 0.3"], axis=1)
    show(table.assign(ratio=table["seconds"] / table["in 0.3"]).rename_axis("work"), "{:.2f}")


if __name__ == "__main__":
    main()
