"""groups= reaches every number that depends on the rows being independent."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import close, integral, kernels
from scipy import stats
from scipy.special import expit
from statsmodels.stats.proportion import proportion_confint

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.smoothing.kernel import _clusters

Density, Discriminant = dk.DirichletKernelDensity, dk.DirichletKernelDiscriminant
TRUTH = dk.DirichletMixture([1], [[6, 4, 3]])
POINTS = TRUTH.rvs(30, rng=99)


def clustered(seed, n_groups=40, size=12):
    """Return rows that each follow TRUTH, by conjugacy, and depend within their groups."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(n_groups), rng.integers(2, 2 * size, n_groups))
    counts = rng.multinomial(60, TRUTH.rvs(n_groups, rng=rng))
    return close(rng.gamma((TRUTH.concentration + counts)[groups])), groups


def labels(x, seed=0):
    return np.random.default_rng(seed).random(len(x)) < expit(12 * (x[:, 0] - 0.45))


def width(frame):
    return (frame["ci_upper"] - frame["ci_lower"]).to_numpy()


def prose(res):
    return " ".join(str(res.summary()).split())


def test_the_standard_error_is_the_sandwich():
    x, groups = clustered(0)
    terms = (kernels(POINTS, x, 0.02) - kernels(POINTS, x, 0.02).mean(axis=1)[:, None]) / len(x)
    shares = np.bincount(groups) / len(x)
    expected = np.sqrt((terms @ np.eye(40)[groups]) ** 2 @ (1 / (1 - shares)))
    prediction = Density(x, groups=groups).fit(0.02).get_prediction(POINTS)
    assert_allclose(prediction.se, expected)


@pytest.mark.parametrize("selector", ["plugin", "lscv", "lcv", "amise", "paper"])
def test_copies_in_a_group_are_worth_one_row(selector):
    x = TRUTH.rvs(300, rng=0)
    copies = np.repeat(x, 5, axis=0) * np.random.default_rng(0).normal(1, 1e-4, (1500, 3))
    once = Density(x).fit(selector)
    res = Density(copies, groups=np.arange(1500) // 5).fit(selector)
    assert (res.n_groups, once.n_groups, once.design_effect) == (300, None, 1)
    assert_allclose(res.design_effect, 5, rtol=0.01)
    # Near-copies make the reference's components a little sharper.
    assert_allclose([res.bw, res.miae().value], [once.bw, once.miae().value], rtol=0.05)
    for options in ({}, {"method": "asymptotic"}, {"simultaneous": True, "rng": 0}):
        found, expected = (width(r.conf_int(POINTS, **options)) for r in (res, once))
        assert_allclose(found, expected, rtol=0.08)


def test_copies_are_worth_one_row_to_classes_too():
    x = TRUTH.rvs(400, rng=1)
    y, groups = labels(x), np.arange(1600) // 4
    once = Discriminant(y, x).fit(0.03)
    res = Discriminant(y[groups], x[groups], groups=groups).fit(0.03)
    # The jackknife's correction for leverage adds a few percent.
    assert_allclose(res.design_effect, 4, rtol=0.08)
    assert_allclose(*(np.median(width(r.conf_int(POINTS, True))) for r in (res, once)), rtol=0.06)
    assert_allclose(*(r.cross_validation().accuracy_interval for r in (res, once)), atol=1e-3)
    curves = dk.TrompCurve(y[groups], x[groups, 0], groups=groups), dk.TrompCurve(y, x[:, 0])
    # Two bootstraps of 1,000 replicates.
    assert_allclose(*(width(c.fit(0.05).characteristics())[0] for c in curves), rtol=0.15)


def test_one_row_in_each_group_changes_no_interval():
    x = TRUTH.rvs(100, rng=2)
    grouped, plain = Density(x, groups=np.arange(100)).fit(), Density(x).fit()
    assert_allclose(grouped.conf_int(POINTS), plain.conf_int(POINTS))
    model = Discriminant(labels(x), x)
    found = model.fit(0.05, groups=np.arange(100)).conf_int(POINTS, True)
    assert_allclose(found, model.fit(0.05).conf_int(POINTS, True))


def test_intervals_cover_with_groups_and_not_without():
    hits, truth, ratios = {True: [], False: []}, TRUTH.pdf(POINTS), []
    for seed in range(40):
        x, groups = clustered(seed)
        for grouped in hits:
            res = Density(x, groups=groups if grouped else None).fit(0.015)
            lower, upper = res.conf_int(POINTS).to_numpy().T
            hits[grouped].append((lower <= truth) & (truth <= upper))
        if seed < 10:
            res = Density(x, groups=groups).fit()
            error = integral(lambda s, res=res: abs(res.pdf(s) - TRUTH.pdf(s)), 30)
            ratios.append([res.miae().value, error])
    assert np.mean(hits[False]) < 0.85
    assert 0.93 < np.mean(hits[True]) < 0.995
    assert_allclose(*np.mean(ratios, axis=0), rtol=0.2)


def test_batches_of_clusters_give_the_same_as_all_of_them(monkeypatch):
    x, groups = clustered(3, 60)
    grid, y = dk.SimplexGrid(3, 12), labels(x)

    def numbers(points):
        density = Density(x, groups=groups).fit(0.02).conf_int(points)
        return np.hstack(
            [density, Discriminant(y, x, groups=groups).fit(0.02).conf_int(points, True)]
        )

    exact = numbers(grid)
    monkeypatch.setattr(_clusters, "_EXACT_ROWS", 10)
    assert_allclose(numbers(grid), exact, atol=1e-9)
    assert_allclose(numbers(np.asarray(grid)), exact, atol=1e-9)


def test_many_clusters_are_dealt_into_batches_without_bias():
    x, groups = clustered(4, 2500, 8)
    terms = (kernels(POINTS, x, 0.01) - kernels(POINTS, x, 0.01).mean(axis=1)[:, None]) / len(x)
    exact = np.array([np.linalg.norm(np.bincount(groups, row)) for row in terms])
    ratios = Density(x, groups=groups).fit(0.01).get_prediction(POINTS).se / exact
    # 256 batches know one standard error to 4.4%.
    assert_allclose(ratios, 1, atol=0.15)
    assert_allclose(ratios.mean(), 1, atol=0.04)


def test_the_interval_of_a_region():
    x, groups = clustered(5)
    inside = x[:, 0] > 0.45

    def region(s):
        return s["x1"] > 0.45

    expected = proportion_confint(inside.sum(), len(x), 0.1, "wilson")
    assert_allclose(Density(x).fit(0.002).probability_interval(region, 0.1), expected)
    shares, p = np.bincount(groups) / len(x), inside.mean()
    nobs = p * (1 - p) / (np.bincount(groups, (inside - p) / len(x)) ** 2 @ (1 / (1 - shares)))
    alpha = 2 * stats.norm.sf(stats.t.isf(0.025, 1 / (shares @ shares) - 1))
    found = Density(x, groups=groups).fit(0.002).probability_interval(region)
    assert_allclose(found, proportion_confint(p * nobs, nobs, alpha, "wilson"))
    smooth = Density(x).fit(5.0)
    assert smooth.probability(region) in smooth.probability_interval(region)


def test_the_order_of_the_rows_changes_nothing(rng):
    x, groups = clustered(6)
    rows = rng.permutation(len(x))
    first, second = (
        Density(x, groups=groups).fit(),
        Density(x[rows, ::-1], groups=groups[rows]).fit(),
    )
    assert_allclose(first.bw, second.bw, rtol=1e-6)
    assert_allclose(first.conf_int(POINTS), second.conf_int(POINTS[:, ::-1]), rtol=1e-5)


def test_summaries_say_what_is_independent():
    x, groups = clustered(7, 8)
    models = (
        lambda **options: Density(x, **options),
        lambda **options: Discriminant(labels(x), x, **options),
        lambda **options: dk.TrompCurve(labels(x), x[:, 0], **options),
    )
    for model in models:
        assert "Rows are taken as independent" in prose(model().fit(0.05))
        res = model(groups=groups).fit(0.05)
        for phrase in (
            "No. groups: 8",
            f"Design effect: {res.design_effect:.2f}",
            "Too few groups",
        ):
            assert phrase in prose(res)
    x, groups = clustered(7)
    assert "Too few groups" not in prose(Density(x, groups=groups).fit(0.05))


def test_groups_follow_their_index_and_missing_ones_are_named():
    x, groups = clustered(8)
    named = pd.Series(groups).astype(str).mask(np.arange(len(x)) == 3)
    with pytest.raises(ValueError, match="groups has missing values in 1 row, first at row 3"):
        Density(x, groups=named)
    with pytest.raises(ValueError, match="groups has one value only"):
        Density(x, groups=np.zeros(len(x)))
    res = Density(pd.DataFrame(x), groups=named[::-1], missing="drop").fit(0.02)
    expected = Density(np.delete(x, 3, axis=0), groups=np.delete(groups, 3)).fit(0.02)
    assert_allclose(res.conf_int(POINTS), expected.conf_int(POINTS))


def test_streams_take_groups_by_column():
    x, groups = clustered(9)
    y, table = labels(x), pd.DataFrame(x, columns=list("abc")).assign(hole=groups)
    model = Discriminant.from_streams({0: table[~y], 1: table[y]}, 0.5, groups="hole")
    pooled = Discriminant(y, x, priors="equal", groups=groups).fit(0.03)
    assert_allclose(model.fit(0.03).conf_int(POINTS, 1), pooled.conf_int(POINTS, 1))


def test_a_subcomposition_that_keeps_one_group_has_wide_intervals():
    x = np.array([[1, 2, 3], [2, 2, 1], [3, 1, 1], [0, 0, 1], [0, 0, 2]])
    view = Density(x, groups=list("aaabb")).fit(0.1).subcomposition([0, 1])
    assert view.n_groups == 1
    assert (width(view.conf_int([[1, 1]])) > view.pdf([[1, 1]])).all()


def test_comparing_estimators_holds_groups_out_together():
    x = np.repeat(TRUTH.rvs(60, rng=3), 4, axis=0) * np.random.default_rng(0).normal(
        1, 1e-3, (240, 3)
    )
    table = dk.compare_estimators(x, folds=2, groups=np.arange(240) // 4)
    assert table["log_likelihood"].max() < TRUTH.logpdf(x).mean()
    assert table["se"].min() > 0.8 * TRUTH.logpdf(x).std() / np.sqrt(60)


def test_groups_are_saved(tmp_path):
    x, groups = clustered(10)
    res = Density(x, groups=groups).fit(0.02)
    res.save(tmp_path / "fit.npz")
    assert_allclose(dk.load(tmp_path / "fit.npz").conf_int(POINTS), res.conf_int(POINTS))


def test_the_command_takes_groups_for_a_density(tmp_path, capsys):
    x, groups = clustered(11)
    pd.DataFrame(x, columns=list("abc")).assign(hole=groups).to_csv(tmp_path / "t.csv", index=False)
    assert main(["report", str(tmp_path / "t.csv"), "--groups", "hole", "--bw", "0.02"]) == 0
    assert "No. groups: 40" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("load", "degree"), [("load_afm", 1), ("load_rocks", 0)])
def test_a_narrow_kernel_gives_no_impossible_design_effect(load, degree, tmp_path):
    rocks = getattr(dk.datasets, load)()
    model = Discriminant(rocks.labels, rocks.data, groups=rocks.groups)
    res = model.fit(0.013 if degree else 0.0002, degree=degree)
    sizes = rocks.groups.value_counts()
    assert 1 < res.design_effect < (sizes**2).sum() / sizes.sum()
    res.save(tmp_path / "fit.npz")
    assert dk.load(tmp_path / "fit.npz").design_effect == res.design_effect
