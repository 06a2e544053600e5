"""The public tables that the benchmarks read from a folder named on the command line."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator, GroupKFold, KFold, StratifiedKFold

# The number of leading columns that are parts, and the column of classes.
TABLES = {
    "arctic_lake": (3, None),
    "skye_afm": (3, None),
    "basalts_vermeesch": (8, "affinity"),
    "sem_eds_minerals": (14, "MINERAL"),
    "sand_qfl_gloprsm": (3, "Depo_env"),
    "glass": (8, "type"),
    "soil_brazil_ccby": (3, "horizon"),
    "seabed_gulf_of_maine": (4, "area"),
    "soil_series_hillslope": (5, "taxorder"),
}
# Tables whose labels are predicted, and responses that are.
LABELLED = {name: entry for name, entry in TABLES.items() if entry[1]} | {
    "uk_votes_2019": (4, "region")
}
RESPONSES = {
    "arctic_lake": (3, "depth"),
    "glass": (8, "RI"),
    "seabed_gulf_of_maine": (4, "water_depth_m"),
    "uk_votes_2019": (4, "leave_share"),
    "soil_brazil_ccby": (3, "top_cm"),
}
# The columns that tell a row's publication or profile.
GROUPS = {"sand_qfl_gloprsm": ["Source_ID"], "soil_brazil_ccby": ["dataset_id", "profile_id"]}


def read(folder: Path, name: str) -> tuple[pd.DataFrame, pd.Series | None]:
    """Return a table's parts and its classes, if it has any."""
    k_parts, label = TABLES[name]
    table = pd.read_csv(folder / f"{name}.csv")
    return table.iloc[:, :k_parts], None if label is None else table[label]


def cases(folder: Path, tables: dict) -> Iterator[tuple[str, np.ndarray, np.ndarray, object]]:
    """Yield each table's name, closed rows, values to predict, and groups or None."""
    for name, (k_parts, column) in tables.items():
        table = pd.read_csv(folder / f"{name}.csv").dropna(subset=column)
        x = table.iloc[:, :k_parts].to_numpy(float)
        groups = table.groupby(GROUPS[name], dropna=False).ngroup() if name in GROUPS else None
        y = table[column].to_numpy(float if tables is RESPONSES else str)
        yield name, x / x.sum(axis=1, keepdims=True), y, groups if groups is None else groups.values


def elements(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the 46 elements in ppm and with their gaps, the settings, and two-degree squares."""
    table = pd.read_csv(folder / "basalts_46_elements.csv")
    x = table.iloc[:, :46].to_numpy(float) * np.repeat([1e4, 1], [11, 35])
    squares = table.groupby([table["latitude"] // 2, table["longitude"] // 2]).ngroup()
    return x, table["affinity"].to_numpy(str), squares.to_numpy()


def splitter(y: np.ndarray, groups: object, seed: int) -> BaseCrossValidator:
    """Return five folds, which keep any groups whole."""
    plain = KFold if y.dtype.kind == "f" else StratifiedKFold
    return (plain if groups is None else GroupKFold)(5, shuffle=True, random_state=seed)


def folds(y: np.ndarray, groups: object, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the training and test rows of each."""
    return list(splitter(y, groups, seed).split(y, y, groups))
