"""Reading a million simulated rows, as ratios to pandas.read_csv on the clean file in one run."""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from tables import show

import dirichkern as dk

PARTS = ["sand", "silt", "clay"]
# A process of its own, since tracemalloc sees neither pandas' parser nor Arrow's strings.
MEMORY = """
import re, sys, warnings, pandas as pd, dirichkern as dk
warnings.simplefilter("ignore")
dk.read_compositions  # loads the package, which is no part of reading
def kilobytes(key):
    return int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS")
{call}
print(kilobytes("VmHWM") - before)
"""


def seconds(work: Callable[[], object]) -> float:
    """Return the least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(call: str) -> float:
    """Return how far a call raises the peak resident memory, on Linux."""
    command = [sys.executable, "-c", MEMORY.format(call=call)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1000


def files(rows: int, seed: int) -> dict[str, tuple[str, str]]:
    """Return each case's text, and the clean text that pandas reads."""
    values = 100 * np.random.default_rng(seed).dirichlet([3, 2, 0.6], rows)
    header = ",".join(PARTS)
    lines = [f"{a:.2f},{b:.2f},{c:.2f}" for a, b, c in values.tolist()]
    limited = [
        f"{line.rpartition(',')[0]},<0.1" if low else line
        for line, low in zip(lines, values[:, 2] < 0.1, strict=True)
    ]
    clean = "\n".join([header, *lines, ""])
    labelled = "\n".join([f"id,{header}", *(f"S{i},{line}" for i, line in enumerate(lines)), ""])
    digits = "\n".join([header, *(f"{a},{b},{c}" for a, b, c in values.tolist()), ""])
    return {
        "clean": (clean, clean),
        "a title, units and `<0.1`": ("\n".join(["Survey", header, "%,%,%", *limited, ""]), clean),
        "with a column of names": (labelled, labelled),
        "17 digits": (digits, digits),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", dk.ReadWarning)
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.csv"), Path(folder, "clean.csv")
        for case, (text, clean) in files(args.rows, args.seed).items():
            ours.write_text(text)
            theirs.write_text(clean)
            taken = seconds(partial(dk.read_compositions, ours, PARTS))
            used = megabytes(f"dk.read_compositions({str(ours)!r}, {PARTS})")
            results[case] = {
                "seconds": taken,
                "time / pandas": taken / seconds(partial(pd.read_csv, theirs)),
                "MB": used,
                "memory / pandas": used / megabytes(f"pd.read_csv({str(theirs)!r})"),
            }
    show(pd.DataFrame(results).T.rename_axis("file"), "{:.2g}")


if __name__ == "__main__":
    main()
