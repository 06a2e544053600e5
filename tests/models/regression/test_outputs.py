import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.utils.estimator_checks import check_estimator
from worded import printed_summary

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.report import _figures
from dirichkern.report import _page as _content


@pytest.fixture(scope="module")
def table(afm):
    return afm.data.assign(**{"$SiO2$": dk.datasets.load_rocks().data["SiO2"] - 55})[::4]


@pytest.fixture(scope="module")
def res(table):
    return dk.DirichletKernelRegression(table["$SiO2$"], table[["A", "F", "M"]]).fit(0.05)


def test_the_triangles(res):
    ax = res.plot(levels=[-10, 0, 10], steps=20)
    filled, hatched, _, marks = ax.collections
    assert_allclose(filled.levels, [-10, 0, 10])
    assert list(hatched.hatches) == ["////"]
    assert len(marks.get_offsets()) == len(marks.get_facecolors()) == res.nobs
    assert res.plot(diagram="afm", percent=True, steps=20).get_tlabel().startswith("F")
    legend = res.plot_conf_int(levels=[0], steps=20).get_legend()
    assert [entry.get_text() for entry in legend.get_texts()] == ["0", "no data nearby"]
    assert legend.get_title().get_text().startswith(r"\$SiO2\$")


def test_the_curves(res, table):
    ends = [20, 45, 35], [70, 22, 8]
    ax = res.plot_transect(*ends)
    assert_allclose(ax.lines[0].get_ydata()[[0, -1]], res.predict(ends))
    assert ax.get_ylim()[0] < res.predict(ends)[0] < 0
    x, y = res.plot(["M"], merge_rest=True).lines[0].get_data()
    alone = dk.DirichletKernelRegression(table["$SiO2$"], table["M"], total=100).fit(0.05)
    assert_allclose(y[:100], alone.predict(100 * x[:100]))
    residuals = res.plot_residuals().collections[0].get_offsets()[:, 1]
    assert_allclose(np.mean(residuals**2), res.cv_mse)


def test_the_command(res, table, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(_figures, "_drawn", lambda *_: None)
    monkeypatch.setattr(_content, "_embedded", str)
    table.to_csv(file := tmp_path / "rocks.csv", index=False)
    arguments = ["report", str(file), "--response", "$SiO2$", "--bw", "0.05"]
    assert main([*arguments, "-o", str(page := tmp_path / "page.html")]) == 0
    assert capsys.readouterr().out.startswith(printed_summary(res))
    assert "Regression of $SiO2$ in rocks.csv" in page.read_text("utf-8")
    assert f"= {res.cv_rsquared:.2f}, against" in page.read_text("utf-8")
    assert main([*arguments, "--degree", "0"]) == 0
    assert "local mean" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main([*arguments, "--by", "A"])


# Several checks fit responses that are drawn at random.
@pytest.mark.filterwarnings("ignore::dirichkern.BandwidthWarning")
@pytest.mark.filterwarnings("ignore:X is zero in all parts")
def test_the_estimator_checks():
    # The checks draw from the global random state, which the tests must leave as it was.
    state = np.random.get_state()  # noqa: NPY002
    results = check_estimator(dk.DirichletKernelRegressor(), on_fail=None, on_skip=None)
    np.random.set_state(state)  # noqa: NPY002
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert sum(r["status"] == "passed" for r in results) > 45


def test_the_regressor_is_the_regression(res, table):
    parts = table[["A", "F", "M"]]
    regressor = dk.DirichletKernelRegressor(0.05).fit(parts, table["$SiO2$"])
    assert_allclose(regressor.predict(parts), res.fittedvalues)
    assert regressor.results_.response_name == "$SiO2$"


def test_the_colours_span_a_trend_that_is_narrower_than_the_grid(rng):
    t = rng.uniform(0.1, 0.8, 80)
    x = np.c_[t, np.full(80, 0.15), 0.85 - t] * rng.lognormal(0, 0.01, (80, 3))
    ax = dk.DirichletKernelRegression(5 + 3 * t, x).fit(0.1).plot(steps=50)
    assert np.ptp(next(c.levels for c in ax.collections if hasattr(c, "levels"))) > 1.8
