"""The command writes a page for each public table that has no gaps in its parts."""

import re

import pandas as pd
import pytest

from dirichkern.cli import main

# The number of parts, which come first, and a numeric column that can serve as groups.
TABLES = {
    "arctic_lake": (3, "depth"),
    "skye_afm": (3, None),
    "glass": (8, "RI"),
    "basalts_vermeesch": (8, None),
    "sem_eds_minerals": (14, None),
    "sand_qfl_gloprsm": (3, "Latitude"),
    "soil_brazil_ccby": (3, "top_cm"),
    "seabed_gulf_of_maine": (4, "latitude"),
    "soil_series_hillslope": (5, "n"),
    "uk_votes_2019": (4, "leave_share"),
}


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("name", TABLES)
def test_a_page_is_written(public_data, tmp_path, name, grouped):
    (k_parts, groups), path, page = TABLES[name], public_data / f"{name}.csv", tmp_path / "a.html"
    table = pd.read_csv(path)
    if grouped and groups is None:
        table.assign(**{(groups := "hole"): table.index // 3}).to_csv(
            path := tmp_path / "holes.csv", index=False
        )
    flags = ["--groups", groups] * grouped
    flags += ["--missing", "drop"] * bool(grouped and groups in table and table[groups].hasnans)
    assert (
        main(["report", str(path), "--parts", *table.columns[:k_parts], "-o", str(page), *flags])
        == 0
    )
    assert not re.search(r"\bnan\b", re.sub(r"<[^>]*>", " ", page.read_text("utf-8")))
