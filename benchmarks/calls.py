"""The time of every public call on every real table, and its longest wait without a sign of life.

Each call starts from a result that was just loaded, so it pays for all that it needs. A plot is
timed until it is saved. Calls over five seconds are counted by their reason. Any that has none is
listed, and fails the run.
"""

import argparse
import inspect
import io
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from real import GROUPS, LABELLED, RESPONSES, TABLES
from tables import RESULTS, show

import dirichkern as dk

LONG = 5
ELEMENTS = "basalts_46_elements"
SHAPES = TABLES | LABELLED | {ELEMENTS: (46, "affinity")}
Density, Discriminant = dk.DirichletKernelDensity, dk.DirichletKernelDiscriminant
# The default fits take every call that applies to them, and the others these.
NEEDING = {"covariates": {"covariate_map", "plot_covariate_map"}, "faces": {"face", "faces"}}
USUAL = {"summary", "predict", "conf_int", "plot"}
# Why a call may take long: which calls, as patterns of "table: fit: call", and the first that fits.
REASONS = {
    "`compare_estimators` makes fifteen fits": r".*: compare_estimators",
    "a page or a set of figures draws five or more": r".*: save_(report|figures)",
    "a blend of densities fits its mixtures in every fold": r".*: density, blend: (fit|plot)",
    "a plot of many parts fits its own triangles, and may search for the best": (
        r"(?!soil_brazil|sand_|arctic|skye).*: (plot\w*|best_triangles)"
    ),
    "degree 1 iterates a regression at each of thousands of rows": (
        r"(soil|seabed).*: discriminant, auto: (fit|predict|conf_int)"
    ),
    "a blend of classifiers predicts 17,000 rows with each member": (
        r"soil_series.*: discriminant, blend: conf_int"
    ),
    'the error of `correction="jln"` costs the square of the parts': (
        r"(sem_eds|basalts_46).*: density, jln: (fit|summary)"
    ),
    "46 parts: filling the gaps, and integrating a density's error": (
        r"basalts_46.*: (impute|fit|summary|miae|mise)"
    ),
}


class Terminal(io.StringIO):
    """A standard error stream that records when it is written to."""

    def __init__(self) -> None:
        super().__init__()
        self.times = [time.perf_counter()]

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        self.times.append(time.perf_counter())
        return len(text)


def timed(work: Callable[[], object]) -> tuple[object, dict]:
    with redirect_stderr(Terminal()) as terminal:
        try:
            result, refusal = work(), ""
        except ValueError as error:
            result, refusal = None, str(error)[:60]
        waits = np.diff([*terminal.times, time.perf_counter()])
    start = time.perf_counter()
    for number in plt.get_fignums():
        plt.figure(number).savefig(io.BytesIO())
    plt.close("all")
    seconds = waits.sum() + time.perf_counter() - start
    return result, {"seconds": seconds, "silence": waits.max(), "refusal": refusal}


def arguments(res, x: pd.DataFrame, scratch: Path) -> dict[str, object]:
    """Return a value for each argument that has no default."""
    whole, names = x.fillna(x.median()), list(x.columns)
    first, second, *_ = getattr(res, "classes", [None, None])
    return {
        "points": x,
        "feed": whole,
        "start": whole.iloc[0],
        "end": whole.iloc[-1],
        "parts": names[:3],
        "part": names[0],
        "region": lambda s: s[names[0]] > s[names[1]],
        "diagram": "shepard",
        "label": first,
        "first": first,
        "second": second,
        "covariate": next(iter(getattr(res, "covariate_bw", pd.Series()).index), None),
        "values": np.linspace(0.1, 0.9, 9),
        "path": scratch / "again.npz",
    }


def calls(res, x: pd.DataFrame, scratch: Path) -> Iterator[tuple[str, Callable]]:
    """Yield each public method and property of a result, and what writes it out."""
    known = arguments(res, x, scratch)
    for name, member in inspect.getmembers(type(res)):
        if name.startswith("_"):
            continue
        if not inspect.isfunction(member):
            yield name, lambda res, name=name: getattr(res, name, None)
            continue
        parameters = list(inspect.signature(member).parameters.values())[1:]
        needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
        given = {key: known[key] for key in needed}
        if name in ("tromp_map", "difference_map"):
            given["parts"] = known["parts"]
        if name == "face" and hasattr(res, "faces"):
            given["parts"] = max(res.faces["parts"], key=len)
        if "diagram" in given:
            given["parts"] = dict(zip(("sand", "silt", "clay"), known["parts"], strict=True))
        yield name, partial(member, **given)
    yield "save_report", partial(dk.save_report, path=scratch / "page.html")
    yield "save_figures", partial(dk.save_figures, folder=scratch / "figures")
    rows = x.iloc[:, :1].div(x.sum(axis=1), axis=0) if isinstance(res, dk.TrompCurveResults) else x
    yield "save_rows", partial(dk.save_rows, rows=rows, path=scratch / "rows.csv")


def wanted(kind: str, call: str) -> bool:
    option = kind.partition(", ")[2]
    if option:
        return call in NEEDING.get(option, USUAL)
    return not any(call in names for names in NEEDING.values())


def fits(name: str, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, Callable]]:
    """Yield each model's fits, with their rows."""
    k_parts, label = SHAPES[name]

    def data(column: str | None) -> tuple[pd.DataFrame, pd.Series, dict]:
        rows = table.dropna(subset=column) if column else table
        options = {"missing": "impute"} if name == ELEMENTS else {}
        if name in GROUPS:
            options["groups"] = rows.groupby(GROUPS[name], dropna=False).ngroup()
        return rows.iloc[:, :k_parts], rows.get(column), options

    x, _, options = data(None)
    yield "density", x, lambda: Density(x, **options).fit()
    yield "density, jln", x, lambda: Density(x, **options).fit(correction="jln")
    yield "density, blend", x, lambda: Density(x, **options).fit_blend()
    if name != ELEMENTS:
        yield "density, faces", x, lambda: Density(x, zeros="faces", **options).fit()
    if label:
        x, y, options = data(label)
        yield "discriminant", x, lambda: Discriminant(y, x, **options).fit()
        yield "discriminant, auto", x, lambda: Discriminant(y, x, **options).fit(degree="auto")
        yield "discriminant, blend", x, lambda: Discriminant(y, x, **options).fit_blend()
        share = x.iloc[:, 0] / x.sum(axis=1)
        known = share.notna()
        yield "Tromp curve", x[known], dk.TrompCurve((y == y.mode()[0])[known], share[known]).fit
    if label and name in RESPONSES:
        x, y, options = data(label)
        z = table.loc[x.index, [RESPONSES[name][1]]]
        model = Discriminant(y, x, covariates=z, missing="drop", **options)
        yield "discriminant, covariates", x, model.fit
    if name in RESPONSES:
        x, y, options = data(RESPONSES[name][1])
        yield "regression", x, lambda: dk.DirichletKernelRegression(y, x, **options).fit()


def measure(folder: Path, name: str, only: str, scratch: Path) -> Iterator[dict]:
    path, table = folder / f"{name}.csv", pd.read_csv(folder / f"{name}.csv")
    parts = list(table.columns[: SHAPES[name][0]])
    if name == ELEMENTS:
        table[parts] = table[parts].clip(lower=0) * np.repeat([1e4, 1], [11, 35])
    missing = "impute" if name == ELEMENTS else "raise"
    alone = {
        "read_compositions": lambda: dk.read_compositions(path, parts, negative="not_detected"),
        "impute": lambda: dk.impute(table[parts]),
        "compare_estimators": lambda: dk.compare_estimators(table[parts], missing=missing),
    }
    for call, work in alone.items() if only in "functions" else ():
        yield {"fit": "", "call": call} | timed(work)[1]
    for kind, x, fit in fits(name, table):
        if only not in kind:
            continue
        res, times = timed(fit)
        yield {"fit": kind, "call": "fit"} | times
        if res is None:
            continue
        res.save(saved := scratch / "fit.npz")
        yield {"fit": kind, "call": "load"} | timed(partial(dk.load, saved))[1]
        for call, work in calls(res, x, scratch):
            if wanted(kind, call):
                yield {"fit": kind, "call": call} | timed(partial(work, dk.load(saved)))[1]


def report(found: pd.DataFrame) -> int:
    """Show the long calls by their reasons, and return how many have none."""
    long = found[found.seconds > LONG].fillna("").sort_values("seconds", ascending=False)
    names = long.table + ": " + long.fit + ": " + long.call
    reasons = names.map(lambda n: next((r for r, p in REASONS.items() if re.fullmatch(p, n)), None))
    counts = long.groupby(reasons.rename("reason")).seconds.agg(["size", "median", "max"])
    show(counts.sort_values("size", ascending=False), "{:.0f}")
    print(f"{len(found)} calls, of which {len(long)} take over {LONG} s and half under", end=" ")
    print(f"{found.seconds.median():.2f} s. The longest silence is {found.silence.max():.1f} s.")
    print(*(f"No reason: {name}" for name in names[reasons.isna()]), sep="\n")
    return int(reasons.isna().sum())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real tables")
    parser.add_argument("--tables", nargs="+", choices=list(SHAPES), default=list(SHAPES))
    parser.add_argument("--fits", default="", help="only those whose name holds this")
    parser.add_argument("--output", type=Path, default=RESULTS / "calls.csv")
    args = parser.parse_args()
    plt.switch_backend("agg")
    warnings.simplefilter("ignore")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.tables:
            for row in measure(args.folder, name, args.fits, Path(scratch)):
                rows.append({"table": name} | row)
                print(*rows[-1].values(), sep="\t", file=sys.stderr, flush=True)
    found = pd.DataFrame(rows)
    found.to_csv(args.output, index=False, float_format="%.2f", lineterminator="\n")
    return report(found)


if __name__ == "__main__":
    sys.exit(bool(main()))
