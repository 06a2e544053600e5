"""zeros="faces": strata of zeros, each with a probability and an ordinary density."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest, dirichlet, t
from statsmodels.stats.proportion import proportion_confint

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.models.density.faces import _strata as _whole
from dirichkern.models.density.plain import _fitting

BW, POINTS = 0.1, np.array([[0.3, 0.3, 0.4], [0.6, 0.1, 0.3], [0, 0.5, 0.5], [1, 0, 0]])
RARE = [[0.2, 0.8, 0], [0.3, 0.7, 0]]


def faces(x, bw=BW, correction=None, normalize=False, **options):
    model = dk.DirichletKernelDensity(x, zeros="faces", **options)
    return model.fit(bw, correction=correction, normalize=normalize)


@pytest.fixture(scope="module")
def table():
    """40 rows inside, 33 on an edge, 25 on a vertex and 2 on another edge."""
    rng = np.random.default_rng(0)
    edge = np.column_stack([np.zeros(33), rng.dirichlet([2, 6], 33)])
    rows = [*rng.dirichlet([4, 3, 5], 40), *edge, *[[1, 0, 0]] * 25, *RARE]
    return pd.DataFrame(rows, columns=list("abc"))


@pytest.fixture(scope="module")
def res(table):
    return faces(table)


def kernels(table):
    """The kernel of every row at POINTS, and zero for the rows on a face."""
    inside = [dirichlet(s / BW + 1).pdf(table.to_numpy()[:40].T) for s in POINTS]
    return np.hstack([inside, np.zeros((len(POINTS), 60))])


def test_the_table_has_counts_and_wilson_intervals(res):
    found, counts = res.faces, np.array([40, 33, 25, 2])
    assert list(found) == ["parts", "nobs", "probability", "ci_lower", "ci_upper"]
    assert found["parts"].tolist() == [("a", "b", "c"), ("b", "c"), ("a",), ("a", "b")]
    expected = [counts, counts / 100, *proportion_confint(counts, 100, method="wilson")]
    assert_allclose(found.iloc[:, 1:].T, expected)
    found["nobs"] = 0
    assert res.faces["nobs"].sum() == 100


def test_shares_allow_for_weights_counts_and_groups(table, res):
    assert faces(table, weights=np.r_[np.full(40, 6), np.ones(60)]).faces.probability[0] == (
        pytest.approx(0.8)
    )
    counted = faces(table, freq_weights=np.full(100, 2)).faces
    wilson = binomtest(80, 200).proportion_ci(method="wilson")
    assert list(counted.iloc[0][["ci_lower", "ci_upper"]]) == pytest.approx(list(wilson))
    # Four of ten equal groups lie wholly inside, so the sandwich variance is 0.4 * 0.6 / 9.
    grouped = faces(table, groups=np.arange(100) // 10).faces.iloc[0]
    for limit in grouped[["ci_lower", "ci_upper"]]:
        assert (limit - 0.4) ** 2 == pytest.approx(t.ppf(0.975, 9) ** 2 * limit * (1 - limit) / 9)


def test_pdf_is_the_interior_times_its_probability_even_on_a_face(table, res):
    assert_allclose(res.pdf(POINTS), kernels(table).mean(axis=1))
    assert_allclose(res.get_prediction(POINTS).predicted, kernels(table).mean(axis=1))
    grid = dk.SimplexGrid(3, 30)
    assert_allclose(res.get_prediction(grid).predicted, res.pdf(np.asarray(grid)))
    assert_allclose(res.hdr_levels(), 0.4 * res.face(["a", "b", "c"]).hdr_levels())


def test_standard_errors_hold_the_error_of_the_probability(table, res):
    terms = kernels(table)
    assert_allclose(res.get_prediction(POINTS).se, terms.std(axis=1) / 10)
    grouped = faces(table, groups=np.arange(100) // 5)
    means = terms.reshape(4, 20, 5).mean(axis=2)
    assert_allclose(grouped.get_prediction(POINTS).se, means.std(axis=1, ddof=1) / np.sqrt(20))
    assert grouped.design_effect > 1.5


@pytest.mark.parametrize("method", ["robust", "adaptive", "asymptotic"])
def test_intervals_are_those_of_rows_that_add_nothing_inside(table, res, method):
    kept = dk.DirichletKernelDensity(table, zeros="keep").fit(BW)
    pointwise = res.conf_int(POINTS[:2], method=method)
    assert_allclose(pointwise, kept.conf_int(POINTS[:2], method=method), rtol=1e-6)
    band = res.conf_int(POINTS[:2], method=method, simultaneous=True, rng=0)
    assert (band["ci_upper"] > pointwise["ci_upper"]).all()


@pytest.mark.parametrize("options", [{"correction": "ts"}, {"normalize": True}])
def test_options_reach_every_face(table, options):
    res = faces(table, **options)
    inside = dk.DirichletKernelDensity(table[:40]).fit(BW, **options)
    edge = dk.DirichletKernelDensity(table.iloc[40:73, 1:]).fit(BW, **options)
    assert_allclose(res.get_prediction(POINTS).predicted, 0.4 * inside.pdf(POINTS))
    assert_allclose(res.face(["c", "b"]).pdf([[0.7, 0.3]]), edge.pdf([[0.3, 0.7]]))
    assert res.correction == options.get("correction")


def test_each_face_chooses_its_own_bandwidth_and_keeps_it_when_saved(table, tmp_path, monkeypatch):
    res = faces(table, "plugin")
    assert res.bw == dk.DirichletKernelDensity(table[:40]).fit().bw
    res.save(tmp_path / "fit")
    edge = dk.DirichletKernelDensity(table.iloc[40:73, 1:]).fit()
    monkeypatch.delattr(_fitting, "choose_bandwidth")
    loaded = dk.load(tmp_path / "fit")
    assert loaded.face([1, 2]).bw == edge.bw
    assert_array_equal(loaded.pdf(POINTS), res.pdf(POINTS))
    pd.testing.assert_frame_equal(loaded.faces, res.faces)


def test_probabilities_and_draws_count_every_face(res):
    assert res.probability(lambda s: s["a"] == 1) == pytest.approx(0.25)
    assert res.probability(lambda s: s["c"] >= 1) == 0
    assert res.probability(lambda s: (s["c"] == 0) & (s["b"] > 0.75)) == pytest.approx(0.01)
    interval = res.probability_interval(lambda s: s["a"] == 0)
    assert_allclose(interval, proportion_confint(33, 100, method="wilson"))
    draws = pd.DataFrame(res.rvs(10_000, rng=0), columns=list("abc"))
    assert_allclose(draws.sum(axis=1), 1)
    # Four standard errors of a share of 10,000 draws.
    assert_allclose((draws == 0).mean(), [0.33, 0.25, 0.27], atol=0.02)
    assert (draws["c"] > 0.6).mean() == pytest.approx(
        res.probability(lambda s: s.c > 0.6), abs=0.02
    )
    assert draws["b"][draws["a"] == 0].is_unique
    with pytest.warns(dk.DataWarning, match="percent"):
        res.probability(lambda s: s["a"] > 40)


def test_a_subcomposition_has_faces_of_its_own(res):
    assert res.subcomposition(["a", "b"]).faces["nobs"].tolist() == [42, 33, 25]
    assert res.subcomposition(["b", "c"]).faces["nobs"].tolist() == [73, 2]


def test_one_proportion_with_exact_ends():
    res = faces([0, 0, 0, 1, 0.2, 0.3, 0.5, 0.6])
    assert res.faces["probability"].tolist() == [0.5, 0.375, 0.125]
    assert np.mean(res.rvs(4000, rng=0) == 0) == pytest.approx(0.375, abs=0.03)
    labels = {label.get_text().split(" (")[0] for label in res.plot().texts}
    assert {"exactly 0\n37.5%", "exactly 1\n12.5%", "between\n50.0%"} <= labels


def test_a_table_without_zeros_gives_the_ordinary_fit(table):
    res, plain = faces(table[:4]), dk.DirichletKernelDensity(table[:4]).fit(BW)
    assert_array_equal(res.conf_int(POINTS), plain.conf_int(POINTS))
    assert res.faces["probability"].tolist() == [1]


def test_a_table_without_an_interior_has_all_but_a_pdf(table, tmp_path):
    res = faces(table[40:])
    for ask in (res.pdf, res.conf_int, res.diagnostics, lambda _: res.hdr_levels()):
        with pytest.raises(ValueError, match=r"holds no row.*res\.face"):
            ask(POINTS)
    res.save(tmp_path / "fit")
    assert not dk.load(tmp_path / "fit").rvs(50, rng=0).all(axis=1).any()
    assert "there is no pdf" in dk.save_report(res, tmp_path / "page.html").as_html()


def test_many_patterns_take_bounded_work(rng, monkeypatch):
    monkeypatch.setattr(_whole, "MOST_SMOOTHED", 1)
    x = rng.random((1500, 8)) * (rng.random((1500, 8)) < 0.5)
    x = x[x.any(axis=1)]
    res = faces(x / x.sum(axis=1, keepdims=True))
    assert len(res.faces) == len(np.unique(x > 0, axis=0)) > 200
    assert res.probability(lambda s: s["x1"] == 0) == pytest.approx(np.mean(x[:, 0] == 0))
    assert len(res._fit.strata.fits) <= 2


@pytest.mark.parametrize(
    ("parts", "message"),
    [(["a"], "vertex"), (["a", "c"], "holds no row"), (["a", "b"], "too rare"), ([], "empty")],
)
def test_a_face_without_a_density_says_why(res, parts, message):
    with pytest.raises(ValueError, match=message):
        res.face(parts)


def test_other_policies_and_models_name_the_remedy(table):
    plain = dk.DirichletKernelDensity(table).fit(BW)
    for ask in (lambda: plain.faces, lambda: plain.face(["a", "b"])):
        with pytest.raises(ValueError, match='zeros="faces"'):
            ask()
    assert not hasattr(plain, "faces")
    with pytest.raises(ValueError, match="zeros='replace'"):
        dk.compare_estimators(table, zeros="faces")
    with pytest.raises(ValueError, match="zeros='replace'"):
        dk.DirichletKernelDiscriminant(np.arange(100) % 2, table, zeros="faces")


def test_the_command_prints_the_faces(table, tmp_path, capsys):
    table.to_csv(tmp_path / "rows.csv", index=False)
    assert main(["report", str(tmp_path / "rows.csv"), "--zeros", "faces", "--bw", "0.1"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "only a 25 0.250 0.175 0.343 vertex" in lines
    assert "no c 2 0.0200 0.00550 0.0700 too rare" in lines


def test_the_plot_puts_each_face_in_its_place(res):
    ax = res.plot(steps=12)
    drawn = {line.get_gid(): line for line in ax.lines}
    assert set(drawn) == {"edge 1 2", "edge 0 1", "vertex 0"}
    assert {"no a: 33.0%", "no c: 2.0%", "alone: 25.0%"} <= {text.get_text() for text in ax.texts}
    x, height = drawn["edge 1 2"].get_data()
    density = res.face(["b", "c"]).pdf(np.column_stack([x, 1 - x]))
    assert_allclose(height / height.max(), density / density.max())
    corners = ax.transTernaryAxes.transform(np.eye(3))
    foot, tip = drawn["edge 1 2"].get_transform().transform([[0.25, 0], [0.25, 1]])
    assert_allclose(foot, 0.25 * corners[1] + 0.75 * corners[2])
    assert tip[1] < foot[1]
    disc = drawn["vertex 0"]
    assert_allclose(disc.get_transform().transform(disc.get_xydata())[0], corners[0])
    banded = res.plot_conf_int(levels=[1], steps=12)
    assert "no a: 33.0% (24.6 to 42.7)" in {text.get_text() for text in banded.texts}
