"""Degree 1, covariates and predicted products."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from scipy import stats
from scipy.special import expit, softmax
from warned import of_a_gap

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.models.discriminant import _slopes

Model = dk.DirichletKernelDiscriminant
POINTS = np.random.default_rng(99).dirichlet([3, 3, 3], 60)


def sigmoid(s):
    return expit(9 * (s[:, 0] - 0.35) + 2 * s[:, 1])


def simulated(n, seed, truth=sigmoid):
    rng = np.random.default_rng(seed)
    x = rng.dirichlet([2, 2, 2], n)
    return rng.random(n) < truth(x), x


def sized(n, seed):
    """Return particles that float best at middling sizes, with their true probability."""
    rng = np.random.default_rng(seed)
    x, size = rng.dirichlet([2, 2, 2], n), rng.lognormal(4, 0.8, n)
    p = expit(9 * (x[:, 0] - 0.25) - 2.5 * (np.log(size) - 4) ** 2)
    return rng.random(n) < p, x, pd.DataFrame({"size": size}), p


def prose(res):
    return " ".join(str(res.summary()).split())


@pytest.mark.parametrize("bw", [0.1, 1e4])
def test_degree_1_is_a_logistic_regression_with_the_kernels_weights(rng, bw):
    (y, x), w = simulated(2500, 0), rng.lognormal(0, 0.5, 2500)
    found = Model(y, x, weights=w).fit(bw, degree=1).predict_proba(POINTS[:6])[True]
    for s, p in zip(POINTS[:6], found, strict=True):
        terms = sm.add_constant((x - s)[:, :2])
        weights = kernels([s], x, bw)[0] * w
        fit = sm.GLM(y, terms, sm.families.Binomial(), var_weights=weights).fit()
        # The ridge and the added tenth of an observation matter little among hundreds.
        assert_allclose(p, expit(fit.params[0]), atol=0.006 if bw < 1 else 5e-4)


def test_with_three_classes_and_a_flat_kernel_it_is_the_multinomial_regression(rng):
    x = rng.dirichlet([2, 2, 2], 1500)
    y = (rng.random((1500, 1)) > softmax(5 * x, axis=1).cumsum(axis=1)).sum(axis=1)
    fit = sm.MNLogit(y, sm.add_constant(x[:, :2])).fit(disp=False)
    found = Model(y, x).fit(1e4, degree=1).predict_proba(POINTS)
    assert_allclose(found, fit.predict(sm.add_constant(POINTS[:, :2])), atol=2e-3)


def test_the_interval_of_a_flat_fit_is_no_narrower_than_the_regressions():
    y, x = simulated(800, 1)
    fit = sm.GLM(y, sm.add_constant(x[:, :2]), sm.families.Binomial()).fit()
    narrowest = np.ptp(fit.get_prediction(sm.add_constant(POINTS[:, :2])).conf_int(), axis=1)
    found = np.ptp(Model(y, x).fit(1e4, degree=1).conf_int(POINTS, True), axis=1)
    assert 1.2 < np.median(found / narrowest) < 3


@pytest.mark.parametrize("sampling", ["feed", "streams"])
def test_auto_has_far_less_error_on_a_sigmoid_and_its_intervals_cover(sampling):
    errors, hits, truth = [], [], sigmoid(POINTS)
    share = sigmoid(simulated(100_000, 0)[1]).mean()
    for seed in range(10):
        y, x = simulated(400 if sampling == "feed" else 2000, seed)
        streams = {True: x[y][:120], False: x[~y][:300]}
        model = Model(y, x) if sampling == "feed" else Model.from_streams(streams, share)
        fits = model.fit(), model.fit(degree="auto")
        errors.append([np.mean((res.predict_proba(POINTS)[True] - truth) ** 2) for res in fits])
        lower, upper = fits[1].conf_int(POINTS, True).to_numpy().T
        hits.append((lower <= truth) & (truth <= upper))
    assert [res.degree for res in fits] == [0, 1]
    plain, auto = np.mean(errors, axis=0)
    assert auto < 0.7 * plain
    # Ten samples know a coverage to about 0.015.
    assert 0.91 < np.mean(hits) < 0.995


@pytest.mark.filterwarnings("ignore::dirichkern.BandwidthWarning")
def test_auto_keeps_degree_0_where_there_is_nothing_to_follow():
    model = Model(*simulated(400, 2, lambda s: np.full(len(s), 0.3)))
    auto = model.fit(degree="auto")
    assert auto.degree == 0
    assert_array_equal(auto.predict_proba(POINTS), model.fit().predict_proba(POINTS))


@pytest.mark.parametrize("n_classes", [2, 8])
def test_separate_classes_and_far_points_give_probabilities(rng, n_classes):
    x = rng.dirichlet([300, 300, 300], 240)
    y = stats.rankdata(x[:, 0]).astype(int) * n_classes // 241
    res = Model(y, x, zeros="keep").fit(0.001, degree=1)
    assert (res.predict(x) == y).mean() > 0.85
    assert_allclose(res.predict_proba(np.eye(3)).sum(axis=1), 1)
    assert np.isfinite(res.predict_log_proba(np.eye(3))).all(axis=None)
    assert res.conf_int(np.eye(3), 0).to_numpy().tolist() == [[0, 1]] * 3
    assert res.conf_int(x[:5], 1).notna().all(axis=None)
    assert "local logistic" in prose(res)


def test_many_classes_are_fitted_each_against_the_rest(rng):
    centres, y = np.asarray(dk.SimplexGrid(3, 4)) + 0.1, np.arange(300) % 15
    res = Model(y, rng.gamma(400 * centres[y])).fit(0.05, degree=1)
    assert res.predict(centres).tolist() == list(range(15))
    lower, upper = res.conf_int(centres, 3).to_numpy().T
    assert (lower > 0.5).tolist() == (upper > 0.5).tolist() == (np.arange(15) == 3).tolist()


# A subsample of 60 rows knows a probability to about 0.07.
@pytest.mark.parametrize(
    ("most", "word", "error"), [(900, "cells", 0.002), (60, "subsample", 0.15)]
)
def test_a_large_sample_is_reduced_and_says_so(monkeypatch, most, word, error):
    model = Model(*simulated(2900, 3))
    exact = model.fit(1, degree=1).predict_proba(POINTS)
    monkeypatch.setattr(_slopes, "_CELLS", (most,))
    res = model.fit(1, degree=1)
    assert word in res._fit.classifier.notes[0]
    assert abs(res.predict_proba(POINTS) - exact).mean(axis=None) < error


def test_copies_in_a_group_are_worth_one_row_to_degree_1():
    y, x = simulated(400, 4)
    groups = np.arange(1600) // 4
    fits = Model(y[groups], x[groups], groups=groups), Model(y, x)
    widths = [np.ptp(m.fit(0.5, degree=1).conf_int(POINTS, True), axis=1) for m in fits]
    assert_allclose(*np.median(widths, axis=1), rtol=0.12)


def test_covariates_multiply_the_kernel_by_their_own(rng):
    y, x = simulated(200, 5)
    depth, rock = np.linspace(10, 30, 200), rng.choice(["shale", "chert"], 200)
    covariates = pd.DataFrame({"depth": depth, "rock": rock})
    res = Model(y, x, covariates=covariates).fit(0.05, covariate_bw={"depth": 0.1, "rock": 2})
    assert res.covariate_bw.to_dict() == {"depth": 0.1, "rock": 2}
    # The range is mapped to 0 and 1 with a margin of 5%.
    share, at = (depth - 9) / 22, (14 - 9) / 22
    weights = kernels(POINTS, x, 0.05) * stats.beta.pdf(share, at / 0.1 + 1, (1 - at) / 0.1 + 1)
    weights *= np.where(rock == "chert", 1, np.exp(-1 / 2))
    found = res.predict_proba(POINTS, covariates={"rock": "chert", "depth": 14})[True]
    assert_allclose(found, close(weights) @ y)
    table = pd.DataFrame(POINTS, columns=res.part_names).assign(rock="chert", depth=14)
    assert_allclose(res.predict_proba(table)[True], found)
    tromp = res.tromp_map(True, steps=4, covariates={"depth": 14, "rock": "chert"})
    assert_allclose(
        tromp["probability"], res.predict_proba(tromp.assign(**table.iloc[0, 3:]))[True]
    )
    maps = (r.tromp_map(True, steps=4).astype(float) for r in (res, Model(y, x).fit(0.05)))
    assert_allclose(*maps)


@pytest.fixture(scope="module")
def with_size():
    y, x, covariates, _ = sized(900, 0)
    covariates["shift"] = np.random.default_rng(1).choice(["day", "night"], 900)
    return Model(y, x, covariates=covariates).fit(degree="auto")


def test_a_size_effect_is_found_and_a_useless_covariate_ignored(with_size):
    _, x, covariates, p = sized(500, 1)
    with pytest.warns(dk.DataWarning, match="'size' lies beyond the range of the data"):
        found = with_size.predict_proba(x, covariates=covariates.assign(shift="day"))[True]
    without = Model(*sized(900, 0)[:2]).fit(degree="auto").predict_proba(x)[True]
    assert np.mean((found - p) ** 2) < 0.15 * np.mean((without - p) ** 2)
    assert np.isinf(with_size.covariate_bw).tolist() == [False, True]
    assert "size logarithmic" in prose(with_size)
    assert "shift 2 levels ignored" in prose(with_size)


def test_points_beyond_a_covariates_range_are_flagged_and_missing_ones_are_nan(with_size):
    covariates = pd.DataFrame({"size": [55, 1e5, np.nan], "shift": "day"})
    points = np.full((3, 3), 1 / 3)
    with of_a_gap(2):
        assert with_size.support(points, covariates=covariates)["supported"].tolist() == [1, 0, 0]
    with of_a_gap(2):
        limits = with_size.conf_int(points, True, covariates=covariates)
    assert limits.isna().sum().tolist() == [1, 1]


def test_the_size_by_grade_map_shows_the_best_size(with_size):
    found = with_size.covariate_map(True, "x1", "size", 20)
    column = found[found["supported"] & (found["x1"] == found["x1"][8])]
    assert 35 < column["size"][column["probability"].idxmax()] < 85
    ax = with_size.plot_covariate_map(True, "x1", "size", steps=20)
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "size")
    ax = with_size.plot_regions(covariates={"size": 55, "shift": "day"}, steps=12)
    assert ax.get_title() == "size = 55, shift = day"


def test_it_is_saved_whole(with_size, tmp_path):
    with_size.save(tmp_path / "fit.npz")
    loaded, covariates = dk.load(tmp_path / "fit.npz"), {"size": 40, "shift": "night"}
    assert (loaded.degree, loaded.bw) == (1, with_size.bw)
    found, expected = (r.conf_int(POINTS, True, covariates=covariates) for r in (loaded, with_size))
    assert_allclose(found, expected)


def test_streams_take_covariates_by_column():
    y, x, covariates, _ = sized(200, 2)
    table = pd.DataFrame(x, columns=list("abc")).join(covariates)
    apart = Model.from_streams({0: table[~y], 1: table[y]}, 0.5, covariates=["size"])
    pooled = Model(y, table[list("abc")], priors="equal", covariates=covariates)
    assert_allclose(*(m.fit(0.05, covariate_bw=0.1).predict_proba(table) for m in (apart, pooled)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x, z: Model(y, x).fit(degree=2), "degree must be 0, 1 or 'auto'"),
        (lambda y, x, z: Model(y, x).fit(covariate_bw=1), "has no covariates"),
        (lambda y, x, z: Model(y, x, covariates=z).fit(covariate_bw={"sise": 1}), "'size'"),
        (lambda y, x, z: Model(y, x, covariates=z * 0), "'size' has one value only"),
        (lambda y, x, z: Model(y, x, covariates=z[:9]), "lacks 41 rows|9 values"),
        (lambda y, x, z: Model(y, x, covariates=z.astype(str)), "Convert a measurement"),
        (lambda y, x, z: Model(y, x, covariates=z.mask(z > 90)), r"\['size'\] has missing"),
        (lambda y, x, z: Model(y, z.assign(a=1.5), covariates=z), "both a part and a covariate"),
        (lambda y, x, z: Model(y, x).fit(1).predict(x, covariates=z), "the model has none"),
        (lambda y, x, z: Model(y, x, covariates=z).fit(1).predict(x), "Pass covariates="),
        (
            lambda y, x, z: Model(y, x, covariates={"k": y}).fit(1).predict(x, covariates={"k": 7}),
            "the level 7, which is not one of False, True",
        ),
        (lambda y, x, z: Model(y, x).fit(1).covariate_map(True, 0, "size"), "not a covariate"),
        (lambda y, x, z: Model(y, x).fit(1).predict_products(x * np.nan), "missing values in 50"),
    ],
    ids=range(13),
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call(*sized(50, 3)[:3])


@pytest.mark.parametrize("degree", [0, 1])
def test_products_are_the_feed_times_the_probabilities_of_degree_1(rng, degree):
    model, w = Model(*simulated(500, 6)), rng.lognormal(size=60)
    masses = (model.fit(0.05, degree=1).predict_proba(POINTS).to_numpy().T * w) @ POINTS / w.sum()
    products = model.fit(0.05, degree=degree).predict_products(100 * POINTS, w)
    assert_allclose(products.yields, masses.sum(axis=1))
    assert_allclose(products.grades, close(masses))
    assert_allclose(products.recoveries, masses / masses.sum(axis=0))
    with pytest.warns(dk.DataWarning, match="100% of the feed's mass is unlike"):
        Model(y := np.arange(20) < 9, POINTS[:20] + y[:, None] + 30).fit(1e-4).predict_products(
            [9, 1, 1]
        )


@pytest.mark.parametrize("degree", [0, 1])
def test_the_intervals_of_predicted_products_cover(degree):
    feed = np.random.default_rng(0).dirichlet([4, 2, 2], 150)
    masses = sigmoid(feed) @ feed
    truth = np.hstack([masses.sum() / 150, close(masses), masses / feed.sum(axis=0)])
    hits = []
    for seed in range(40):
        res = Model(*simulated(300, seed)).fit(0.5 if degree else 0.04, degree=degree)
        table = res.predict_products(feed).conf_int().xs(True, level="stream")
        hits.append((table["ci_lower"] <= truth) & (truth <= table["ci_upper"]))
    # Forty samples know a coverage to about 0.03.
    assert 0.89 < np.mean(hits) < 0.995


def test_the_default_fit_does_not_understate_a_grade():
    errors, hits = [], []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        x, feed = rng.dirichlet([1, 1.5, 2, 1, 1], 400), rng.dirichlet([0.7, 1.5, 2.5, 1, 1], 300)
        floats, p = rng.random(400) < expit(10 * x[:, 0] - 3), expit(10 * feed[:, 0] - 3)
        table = Model(floats, x).fit().predict_products(feed).conf_int()
        (grade, lower, upper), truth = table.loc[("grade", True, "x1")], p @ feed[:, 0] / p.sum()
        errors.append(grade / truth - 1)
        hits.append(lower <= truth <= upper)
    # One sample's error is about 7%, so the mean is known to 2%. Local means give -13%.
    assert abs(np.mean(errors)) < 0.05
    assert np.mean(hits) > 0.8


def test_a_design_effect_from_cells_changes_no_later_number(rng):
    x = rng.dirichlet([3, 3, 3], 60_000)
    groups = (x[:, 1] + rng.normal(0, 0.1, 60_000)).argsort().argsort() // 100
    labels = rng.random(60_000) < 1.5 * x[:, 0] + rng.normal(0, 0.1, 600)[groups]
    used, fresh = (Model(labels, x, groups=groups).fit(0.1, degree=1) for _ in range(2))
    with dk.set_options(exact=False):
        rough = used.design_effect
    assert rough != used.design_effect == fresh.design_effect


def test_the_samples_own_balance_has_the_usual_intervals():
    y, x = simulated(500, 7)
    table = Model(y, x).fit(0.05).separation().conf_int()
    expected = sm.stats.proportion_confint(y.sum(), 500)
    assert_allclose(table.loc[("yield", True, "")].iloc[1:], expected)
    expected = stats.norm.interval(0.95, x[y, 0].mean(), stats.sem(x[y, 0], ddof=0))
    assert_allclose(table.loc[("grade", True, "x1")].iloc[1:], expected)


def test_grade_and_recovery():
    y, x = simulated(400, 8)
    res = Model(y, x).fit(0.05)
    curves = res.grade_recovery(True, "x1")
    quarter = curves.set_index("yield").loc[0.25]
    for prefix, rank in (("ideal_", x[:, 0]), ("", res.predict_proba(x)[True].to_numpy())):
        taken = x[np.argsort(-rank)[:100], 0]
        assert_allclose(quarter[f"{prefix}grade"], taken.mean())
        assert_allclose(quarter[f"{prefix}recovery"], taken.sum() / x[:, 0].sum())
    point = [x[y, 0].sum() / x[:, 0].sum(), x[y, 0].mean()]
    assert_allclose(res.plot_grade_recovery(True, "x1").lines[2].get_xydata(), [point])


def test_the_simulators_size_effect_leaves_its_other_draws_alone():
    plain, sized = (dk.datasets.simulate_flotation(20_000, size_effect=on, rng=0) for on in (0, 1))
    assert plain.covariates is None
    assert plain.data.equals(sized.data)
    assert plain.weights.equals(sized.weights)
    fine = (sized.covariates["size"] < 25) & (sized.data["Apatite"] == 1)
    expected = sized.partition(sized.data[fine], sized.covariates["size"][fine]).mean()
    assert_allclose((sized.labels[fine] == "concentrate").mean(), expected, atol=0.06)
    assert expected < 0.6


def test_the_command_takes_a_degree_and_covariates(tmp_path, capsys):
    y, x, covariates, _ = sized(300, 4)
    table = pd.DataFrame(x, columns=list("abc")).join(covariates).assign(floats=y)
    table.to_csv(tmp_path / "t.csv", index=False)
    options = ["--by", "floats", "--degree", "1", "--covariates", "size"]
    assert main(["report", str(tmp_path / "t.csv"), *options]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "local logistic" in printed
    assert "size logarithmic 0." in printed


def test_a_scan_ends_at_a_kernel_that_is_clearly_too_wide():
    y, x = simulated(300, 3, lambda s: expit(40 * (np.abs(s[:, 0] - 0.35) - 0.13)))
    res = Model(y, x).fit(degree=1)
    curve = res.bw_selection.curve
    assert res.bw < curve["bw"].max() < 10
    assert Model(y, x).fit(100, degree=1).cross_validation().brier > res.cross_validation().brier


def test_local_fits_never_sum_the_sample_again_for_sharpened_kernels(monkeypatch):
    feed = dk.datasets.simulate_flotation(600, rng=0)
    res = Model(feed.labels, feed.data).fit(0.1, degree=1)
    monkeypatch.setattr(_slopes.Classifier, "_shares", lambda *_: pytest.fail("summed again"))
    assert res.conf_int(np.eye(5), "concentrate")["ci_lower"][0] > 0.5


def test_a_balance_prints_as_one_table():
    balance = Model(["a", "a", "b", "b"], [[1, 0], [1, 1], [0, 1], [0, 1]]).fit(0.1).separation()
    rows = [line.split()[-2:] for line in repr(balance).splitlines()]
    assert rows[-5:] == [
        ["0.500", "0.500"],
        ["0.750", "0.000"],
        ["0.250", "1.000"],
        ["1.000", "0.000"],
        ["0.200", "0.800"],
    ]


def test_a_covariate_that_gains_a_standard_error_by_chance_is_ignored():
    (y, x), noise = simulated(200, 0), np.random.default_rng(6).integers(4, size=200)
    assert np.isinf(Model(y, x, covariates=pd.Categorical(noise)).fit(0.03).covariate_bw).all()


def test_cells_do_not_flatten_a_covariate_beside_liberated_particles(monkeypatch):
    feed = dk.datasets.simulate_flotation(2500, size_effect=True, rng=0)
    model, found = Model(feed.labels, feed.data, covariates=feed.covariates), []
    for most in (2500, 350):
        monkeypatch.setattr(_slopes, "_CELLS", (most, 2500))
        res = model.fit(0.1, degree=1, covariate_bw=0.002)
        found.append(res.predict_proba([[1, 0, 0, 0, 0]] * 3, covariates=[25, 60, 150]))
    assert_allclose(*found, atol=0.03)


def test_a_lone_particle_that_floated_does_not_lead_the_grade_recovery_curve():
    x = [[1, 0, 0]] * 50 + [[0, 1, 0]] * 49 + [[0, 0, 1]]
    floated = [True] * 45 + [False] * 54 + [True]
    assert Model(floated, x).fit(0.01).grade_recovery(True, 0)["grade"][0] == pytest.approx(1)
