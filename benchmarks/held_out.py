"""Held-out log-likelihoods on the public tables, from compare_estimators."""

import argparse
from pathlib import Path

import pandas as pd
from real import TABLES, read
from tables import show

import dirichkern as dk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of public tables")
    folder, rows = parser.parse_args().folder, {}
    for name in TABLES:
        table = dk.compare_estimators(read(folder, name)[0])
        rows[name] = {
            estimator: f"{row.log_likelihood:.2f}"
            + (f" ({row.difference_se:.2f})" if row.difference else " best")
            for estimator, row in table.iterrows()
        }
    show(pd.DataFrame(rows).T[["plain", "jln", "ts", "log-ratio gaussian"]].rename_axis("table"))


if __name__ == "__main__":
    main()
