import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from warned import of_a_gap

import dirichkern as dk
from dirichkern.smoothing.inference import _linear

Regression = dk.DirichletKernelRegression
POINTS = np.array([[0.3, 0.3, 0.4], [0.6, 0.1, 0.3], [0.1, 0.7, 0.2], [0.5, 0.48, 0.02]])


def wave(x):
    return np.sin(5 * x[:, 0]) + x[:, 1]


def simulated(rng, n=150, k_parts=3):
    x = rng.dirichlet(np.full(k_parts, 1.5), n)
    return wave(x) + (0.1 + 0.4 * x[:, 0]) * rng.standard_normal(n), x


def literal(s, y, x, bw, degree=1, w=1.0):
    """The intercept of weighted least squares on x - s, with scipy's Dirichlet density."""
    root = np.sqrt(w * stats.dirichlet.pdf(x.T, s / bw + 1))
    design = np.column_stack([np.ones(len(x)), (x - s)[:, :-1]])[:, : None if degree else 1]
    return np.linalg.lstsq(design * root[:, None], y * root)[0][0]


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("k_parts", [2, 3, 5])
def test_a_given_bandwidth_is_the_published_estimator(rng, degree, k_parts):
    (y, x), w = simulated(rng, k_parts=k_parts), rng.lognormal(size=150)
    points = rng.dirichlet(np.full(k_parts, 3), 5)
    res = Regression(y + 1e4, x, weights=w).fit(0.1, degree=degree)
    expected = [literal(s, y, x, 0.1, degree, w) for s in points]
    assert_allclose(res.predict(points) - 1e4, expected, atol=1e-8)
    assert_allclose(res.fittedvalues[7] - 1e4, literal(x[7], y, x, 0.1, degree, w), atol=1e-8)


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("grouped", [False, True])
def test_the_held_out_scores_are_those_of_refitting(rng, degree, grouped):
    y, x = simulated(rng, 60)
    fold = np.arange(60) // (3 if grouped else 1)
    res = Regression(y, x, groups=fold if grouped else None).fit(0.3, degree=degree)
    logs, local, overall = sm.add_constant(np.log(x[:, :2] / x[:, 2:])), [], []
    for i, others in enumerate(fold != fold[:, None]):
        local.append(literal(x[i], y[others], x[others], 0.3, degree))
        overall.append(logs[i] @ np.linalg.lstsq(logs[others], y[others])[0])
    assert_allclose(res.cv_mse, np.mean((y - local) ** 2))
    assert_allclose(res.cv_rsquared, 1 - np.mean((y - local) ** 2) / y.var())
    assert_allclose(res.cv_rsquared_log_ratio, 1 - np.mean((y - overall) ** 2) / y.var())
    assert f"{res.cv_rsquared_log_ratio:.3f}" in str(res.summary())


def test_the_arctic_lake(public_data):
    # Genest & Ouimet (arXiv:2408.07209) give the optimum 0.2195.
    lake = pd.read_csv(public_data / "arctic_lake.csv")
    model = Regression(lake["depth"], lake[["sand", "silt"]], total=100)
    found = [[model.fit(bw, degree=degree).cv_mse for bw in (0.05, 0.22, 1)] for degree in (1, 0)]
    expected = [[287.5651, 249.4299, 256.2093], [253.5996, 333.2828, 512.3386]]
    assert_allclose(found, expected, atol=5e-5, rtol=0)
    assert round(model.fit().bw, 2) == 0.22


def test_the_bandwidth_is_the_best_and_survives_copies_and_order(rng):
    y, x = simulated(rng)
    res = Regression(y, x).fit()
    assert all(Regression(y, x).fit(res.bw * k).cv_mse > res.cv_mse for k in (0.1, 0.8, 1.25, 10))
    assert_allclose(Regression(np.tile(y, 3)[::-1], np.tile(x, (3, 1))[::-1]).fit().bw, res.bw)
    assert_allclose(Regression(1e6 * y - 5, x[:, ::-1]).fit().bw, res.bw, rtol=1e-6)
    near = np.repeat(x, 3, axis=0) * rng.lognormal(0, 1e-3, (450, 3))
    assert Regression(y.repeat(3), near, groups=np.arange(450) // 3).fit().bw > res.bw / 1.1


def test_counts_estimate_as_repeated_rows_do_but_are_no_copies(rng):
    (y, x), counts = simulated(rng, 60), rng.integers(1, 4, 60)
    once = Regression(y, x, freq_weights=counts).fit(0.1)
    often = Regression(y.repeat(counts), x.repeat(counts, axis=0)).fit(0.1)
    assert_allclose(once.predict(POINTS), often.predict(POINTS))
    assert_allclose(once.cv_mse, often.cv_mse)
    weighted = Regression(y, x, weights=counts).fit(0.1)
    assert_allclose(often.conf_int(POINTS), weighted.conf_int(POINTS))
    assert (once.get_prediction(POINTS).se < often.get_prediction(POINTS).se).all()


def test_sparse_places_are_guarded_and_flagged(rng):
    x, grid = rng.dirichlet([30, 20, 10], 80), dk.SimplexGrid(3, 12)
    plane = Regression(x @ [1, 5, -2], x)
    # Slopes that are drawn towards the overall ones still follow a plane exactly.
    assert_allclose(plane.fit(1e-4).predict(grid), np.asarray(grid) @ [1, 5, -2], atol=1e-6)
    assert "flat" in plane.fit().bw_selection.notes[0]
    noise = Regression(y := rng.standard_normal(80), x).fit(1e-3)
    assert np.abs(noise.predict(grid)).max() < 3 * np.abs(y).max()
    with of_a_gap(2):
        frame = noise.get_prediction([x[0], [0, 0, 1], [np.nan, 1, 1]]).summary_frame()
    assert frame["supported"].tolist() == [True, False, False]
    assert frame.loc[1, ["ci_lower", "ci_upper"]].tolist() == [-np.inf, np.inf]
    assert frame.loc[2].drop("supported").isna().all()


def test_a_lone_row_is_not_taken_as_free_of_noise(rng):
    x = np.vstack([rng.dirichlet([30, 20, 10], 100), [0.05, 0.05, 0.9]])
    res = Regression(rng.standard_normal(101), x).fit(0.005)
    assert_allclose(res.get_prediction(x[-1]).se, 1, rtol=0.25)  # The noise of one observation.
    exact = Regression([1.0, 2.0, 6.0], np.eye(3) + 1).fit(0.01)
    assert_allclose(exact.get_prediction([2, 1, 1]).se, np.std([1, 2, 6]), rtol=1e-4)


def test_every_path_gives_the_same_fit(rng, monkeypatch):
    (y, x), grid = simulated(rng, 2500), dk.SimplexGrid(3, 15)
    expected = Regression(y, x).fit(0.01).predict(np.asarray(grid))
    assert_allclose(Regression(y, x).fit(0.01).predict(grid), expected, atol=1e-7)
    monkeypatch.setattr(_linear, "_MOST_KEPT", 0)
    assert_allclose(Regression(y, x).fit(0.01).predict(np.asarray(grid)), expected, atol=1e-8)


def test_cells_stand_for_many_rows(rng):
    y, x = simulated(rng, 3000)
    res = Regression(y, x).fit(0.03)
    coarse = Regression(y, x).fit(0.03)
    vars(coarse._fit)["gathered"] = res._fit.gathered.of(
        res._fit.data.rows, y - y.mean(), res._fit.metric, 1000
    )
    exact, binned = (r.get_prediction(POINTS[:3]).summary_frame() for r in (res, coarse))
    # The cells are a third as wide as the kernel.
    assert_allclose(binned["se"], exact["se"], rtol=0.06)
    assert (abs(binned["ci_upper"] - exact["ci_upper"]) < 0.5 * exact["se"]).all()
    assert np.std(coarse.resid - res.resid) < 0.01


def test_a_large_sample_is_searched_on_cells(rng):
    y, x = simulated(rng, 20_000)
    res = Regression(y, x).fit()
    assert "cells" in res.bw_selection.notes[0]
    # About three standard errors at this size.
    assert_allclose(res.predict(POINTS), wave(POINTS), atol=0.07)


@pytest.mark.parametrize("design", ["rows", "weights", "groups"])
def test_intervals_cover(rng, design):
    hits, effects, group = [], [], np.arange(300) // 5
    for _ in range(25):
        (y, x), options = simulated(rng, 300), {}
        if design == "weights":
            options["weights"] = rng.lognormal(0, 0.7, 300)
        if design == "groups":
            x = x[group] * rng.lognormal(0, 0.05, x.shape)
            x, options["groups"] = x / x.sum(axis=1, keepdims=True), group
            y = wave(x) + 0.3 * rng.standard_normal(60)[group] + 0.1 * rng.standard_normal(300)
        res, points = Regression(y, x, **options).fit(0.08), rng.dirichlet([3, 3, 3], 30)
        band = res.conf_int(points, 0.1)
        hit = band["ci_lower"].le(wave(points)) & band["ci_upper"].ge(wave(points))
        hits += hit[np.isfinite(band["ci_lower"])].tolist()
        effects.append(res.design_effect)
    # The Monte Carlo error is about 0.02. Ignoring the groups would give 0.6.
    assert 0.85 < np.mean(hits) < 0.97
    # Five rows at one place that share 0.9 of their variance: 1 + 4 * 0.9.
    assert_allclose(np.mean(effects), 4.6 if design == "groups" else 1, rtol=0.2)


def test_a_simultaneous_band_is_wider_and_seeded(rng):
    res = Regression(*simulated(rng)).fit(0.1)
    pointwise, band = res.conf_int(POINTS), res.conf_int(POINTS, simultaneous=True)
    bonferroni = res.conf_int(POINTS, 0.05 / 4)
    assert (band["ci_upper"] > pointwise["ci_upper"]).all()
    assert (band["ci_upper"] <= bonferroni["ci_upper"] + 1e-12).all()
    pd.testing.assert_frame_equal(band, res.conf_int(POINTS, simultaneous=True))


def test_covariates_are_used_or_ignored(rng):
    y, x = simulated(rng, 250)
    z = pd.DataFrame({"depth": rng.random(250), "noise": rng.random(250)})
    res = Regression(y + 2 * z["depth"], x, covariates=z).fit()
    assert np.isfinite(res.covariate_bw).tolist() == [True, False]
    deep, shallow = (res.predict(POINTS, covariates={"depth": d, "noise": 0}) for d in (0.8, 0.3))
    assert_allclose(deep - shallow, 1, atol=0.25)  # The slopes are local, and so noisy.


def test_a_trace_part_is_found_among_many(rng):
    x = rng.dirichlet([40, 30, 20, 10, 1], 200) * [1, 1, 1, 1, 0.01]
    model = Regression(np.sin(np.log(x[:, 4])) + 0.1 * rng.standard_normal(200), x)
    tuned = model.fit()
    assert tuned.cv_mse < 0.5 * model.fit(scale="none").cv_mse
    assert "Rescaling of the parts" in str(tuned.summary())


def test_saving_keeps_everything(rng, tmp_path):
    y, x = simulated(rng, 60, 4)
    y = pd.Series(y, [f"S-{i}" for i in range(60)], name="pH").rename_axis("sample")
    y.iloc[3] = np.nan
    options = {"groups": np.arange(60) // 2, "covariates": {"rock": ["a", "b"] * 30}}
    res = Regression(y, x, missing="drop", **options).fit(covariate_bw=1.0)
    res.save(tmp_path / "fit.npz")
    again = dk.load(tmp_path / "fit.npz")
    assert str(again.summary()) == str(res.summary())
    pd.testing.assert_series_equal(again.resid, res.resid)
    assert again.resid.index.tolist() == y.dropna().index.tolist()


def test_a_transect_follows_the_mixing_line(rng):
    res = Regression(*simulated(rng)).fit(0.1)
    frame = res.transect([8, 1, 1], [10, 50, 40], 4)
    assert_allclose(frame.loc[0.25, ["x1", "x2", "x3"]].tolist(), [0.625, 0.2, 0.175])
    assert_allclose(frame.loc[0.25, "predicted"], res.predict([0.625, 0.2, 0.175]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x: Regression(x, y), "response comes first"),
        (lambda y, x: Regression(["a", "b"] * 10, x), "fit a discriminant"),
        (lambda y, x: Regression(np.append(y[1:], np.inf), x), "infinite.*row 19"),
        (lambda y, x: Regression(np.append(y[1:], np.nan), x), "endog has missing"),
        (lambda y, x: Regression(y, np.ones((20, 3))), "one composition only"),
        (lambda y, x: Regression(y, x, zeros="faces"), "for densities"),
        (lambda y, x: Regression(y, x).fit(degree="auto"), "degree must be 0 or 1"),
        (lambda y, x: Regression(y, x).fit(0.1).transect(x, x[0]), "start must be one"),
    ],
)
def test_bad_input_is_named(rng, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(*simulated(rng, 20))


def test_support_follows_the_spread_of_a_trace_part(rng):
    x = rng.dirichlet([30, 30, 0.5], 600) * [1, 1, 0.02]
    top, y = (x[:, 2] / x.sum(axis=1)).max(), np.tanh(x[:, 2] / x[:, 2].std())
    points = [[0.5, 0.5, top / 4], [0.5, 0.5, 3 * top]]
    fresh = rng.dirichlet([30, 30, 0.5], 1000) * [1, 1, 0.02]
    classes = dk.DirichletKernelDiscriminant(y > rng.random(600), x).fit(0.1, degree=1)
    for res in (Regression(y, x).fit(0.1), classes):
        assert res.support(points)["supported"].tolist() == [True, False]
        assert res.support(x)["supported"].all()
        assert res.support(fresh)["supported"].mean() > 0.95


@pytest.mark.parametrize("kind", ["binary", "capped"])
def test_predictions_stop_at_a_bound_that_the_responses_pile_up_on(rng, tmp_path, kind):
    x, nodes = rng.dirichlet([3, 3, 3], 200), dk.SimplexGrid(3, 20)
    y = 4 * x[:, 0] - 1 + rng.normal(0, 0.2, 200)
    y = y > 0.5 if kind == "binary" else np.minimum(y, 1)
    Regression(y, x).fit(1).save(tmp_path / "fit.npz")
    res = dk.load(tmp_path / "fit.npz")
    found = res.get_prediction(nodes).summary_frame()
    assert found["predicted"].max() == res.fittedvalues.max() == 1
    assert found["ci_upper"][found["supported"]].max() == 1
    assert (
        (found["predicted"].min() == 0) if kind == "binary" else found["predicted"].min() < y.min()
    )
    assert "Many responses are exactly" in str(res.summary())


def test_any_index_is_saved(rng, tmp_path):
    x = pd.DataFrame(rng.dirichlet([3] * 3, 30), columns=list("abc"))
    labels = pd.array([*map(str, range(29)), None], dtype="string")
    for data, last in ((x.to_xarray(), 29), (x.set_axis(labels), None)):
        Regression(x["a"].to_numpy(), data).fit(0.1).save(tmp_path / "fit.npz")
        index = dk.load(tmp_path / "fit.npz").fittedvalues.index
        assert pd.isna(index[-1]) if last is None else index[-1] == last


def test_a_kernel_wider_than_the_data_supports_no_place_beside_them(rng):
    x = rng.dirichlet([20, 20, 20], 300)
    res = Regression(x[:, 0] + 0.1 * rng.normal(size=300), x).fit(100)
    support = res.support([[0.33, 0.33, 0.34], [0.9, 0.05, 0.05]])
    assert support["local_nobs"].iloc[0] > 10
    assert support["local_nobs"].iloc[1] < 1e-6
