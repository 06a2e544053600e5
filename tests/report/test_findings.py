"""What the page says. The data are simulated."""

import re

import numpy as np
import pandas as pd
import pytest

import dirichkern as dk


@pytest.fixture
def page(tmp_path):
    def page(res, **options):
        dk.save_report(res, tmp_path / "page.html", **options)
        return re.sub(r"<[^>]*>", " ", (tmp_path / "page.html").read_text("utf-8"))

    return page


def test_a_fields_share_is_that_of_the_rows_weight(page, rng):
    soils = pd.DataFrame(rng.dirichlet([14, 1, 1], 200), columns=["sand", "silt", "clay"])
    w = rng.uniform(1, 3, 200)
    share = np.average(dk.diagrams.usda.classify(soils) == "sand", weights=w)
    res = dk.DirichletKernelDensity(soils, weights=w).fit(0.05)
    assert share > res.field_shares("usda").loc["sand", "probability"] + 0.05
    assert f"intervals: sand with {share:.0%}" in page(res, diagram="usda")


def test_a_blend_of_few_rows_quotes_no_gain(page):
    text = page(dk.DirichletKernelDensity([0.2, 0.3, 0.35, 0.4, 0.6, 0.45]).fit_blend())
    assert "too few to weigh a blend" in text
    assert not re.search(r"\bnan\b", text)


def test_too_few_groups_are_not_taken_for_a_lack_of_evidence(page, rng):
    x = rng.dirichlet([3, 2, 2], 80)
    res = dk.DirichletKernelDiscriminant(x[:, 0] > 0.4, x, groups=np.arange(80) % 4).fit(0.1)
    with pytest.warns(dk.DataWarning, match="cannot show that the classes differ"):
        text = page(res)
    assert "With only 4 groups, a permutation test cannot show" in text
    assert "no evidence" not in text


def test_a_constant_response_has_no_nan(page, rng):
    res = dk.DirichletKernelRegression(np.full(30, 7.0), rng.dirichlet([3, 3, 3], 30)).fit(0.1)
    assert not re.search(r"\bnan\b", page(res))
