import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary

import dirichkern as dk


def prose(res, *arguments):
    return " ".join(str(res.summary(*arguments)).split())


@pytest.mark.parametrize(
    "names", [list("AFM"), [f"A very long name of part number {k}" for k in range(3)]]
)
def test_fits_eighty_columns(truth, names):
    res = dk.DirichletKernelDensity(pd.DataFrame(truth.rvs(300, rng=0), columns=names)).fit(0.02)
    assert isinstance(res.summary(), Summary)
    assert max(map(len, str(res.summary([[1, 2, 3], [0, 1, 1]])).splitlines())) <= 80


def test_shows_the_numbers_that_the_methods_give(fitted):
    point = [0.3, 0.3, 0.4]
    *shown, regime = fitted.summary([point], alpha=0.1).tables[2].data[1][1:]
    expected = [
        *fitted.get_prediction(point, method="asymptotic").summary_frame(0.1).iloc[0],
        *fitted.conf_int(point, 0.1).iloc[0],
    ]
    # Three digits are printed.
    assert_allclose(np.array(shown, float), expected, rtol=5e-3)
    assert regime == "interior"
    for value in (f"{fitted.bw:.4g}", f"{fitted.mass:.4g}", f"{fitted.miae().value:.3g}", "90%"):
        assert value in prose(fitted, None, 0.1)


def test_the_mode_is_the_highest_point(fitted):
    mode = np.array(fitted.summary().tables[1].data[1][1:], float)
    assert fitted.pdf(mode) > 0.999 * fitted.pdf(dk.SimplexGrid(3, 300)).max()


def test_regime_shares():
    x = [[0.3, 0.3, 0.4]] * 5 + [[0.01, 0.5, 0.49]] * 3 + [[0.98, 0.01, 0.01]] * 2
    table = dk.DirichletKernelDensity(x).fit(0.05).summary().tables[3]
    assert [row[1] for row in table.data[1:]] == ["50.0%", "30.0%", "20.0%"]


def test_says_what_was_done_to_the_rows(truth):
    x = truth.rvs(100, rng=0)
    x[:20, 0], x[50, 1] = 0, np.nan
    text = prose(
        dk.DirichletKernelDensity(
            x, missing="drop", epsilon=0.002, weights=np.arange(100)[::-1]
        ).fit(0.05)
    )
    for phrase in (
        "missing value: 1 row",
        "weight of zero: 1 row",
        "epsilon = 0.002: 20 zeros in 20 rows",
        "piled on a face",
    ):
        assert phrase in text


def test_warnings_appear_only_where_conditions_fail(truth, rng):
    phrases = ("local observations", "cover too little", "piled on a face", "Too many parts")
    centre, x = [[0.2, 0.3, 0.5]], truth.rvs(5000, rng=0)

    def warned(res, points):
        return [phrase for phrase in phrases if phrase in prose(res, points)]

    assert warned(dk.DirichletKernelDensity(x).fit(0.004), centre) == []
    biased = dk.DirichletKernelDensity(x).fit(0.1)
    assert abs(biased.diagnostics([[0.1, 0.6, 0.3]])["bias_over_se"].iloc[0]) > 1
    assert not any("Thm 5" in warning for warning in biased.summary([[0.1, 0.6, 0.3]]).warnings)
    assert "local observations" in warned(dk.DirichletKernelDensity(x[:50]).fit(0.004), centre)
    assert "Too many parts" in warned(
        dk.DirichletKernelDensity(rng.dirichlet(np.full(9, 4), 80)).fit(), None
    )


def test_points_are_named_by_their_meaning_and_diagnostics_keeps_its_keys(afm):
    res = dk.DirichletKernelDensity(afm.data).fit(0.02)
    summary, found = res.summary(), res.diagnostics()
    names = ["mode", "centre", "low A", "low F", "low M"]
    assert [row[0].data for row in summary.tables[1][1:]] == found["name"].tolist() == names
    assert found.index.tolist() == ["mode", "centre", "edge 1", "edge 2", "edge 3"]
    low = [float(cell.data) for cell in summary.tables[1][-1][1:]]
    assert low[2] < (afm.data["M"] / afm.data.sum(axis=1)).quantile(0.05)
    assert "edge" not in summary.as_text()
    assert "1 / (n b)\n" in summary.as_text()
