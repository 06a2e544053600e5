"""The public tables that the benchmarks read from a folder named on the command line."""

from pathlib import Path

import pandas as pd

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


def read(folder: Path, name: str) -> tuple[pd.DataFrame, pd.Series | None]:
    """Return a table's parts and its classes, if it has any."""
    k_parts, label = TABLES[name]
    table = pd.read_csv(folder / f"{name}.csv")
    return table.iloc[:, :k_parts], None if label is None else table[label]
