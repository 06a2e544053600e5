import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.data.simplex import gauss_rule
from dirichkern.models.density.blend._student import FREEDOM, Students

COVARIANCE = [[1, 0.97], [0.97, 1]]
NODES, WEIGHTS = gauss_rule(3, 90)


def trend(n, seed):
    y = np.random.default_rng(seed).multivariate_normal([0, 0], COVARIANCE, n)
    return softmax(np.column_stack([y, np.zeros(n)]), axis=1)


def blend(x, bw=0.01, **options):
    return dk.DirichletKernelDensity(x, **options).fit_blend(bw)


@pytest.fixture(scope="module")
def res():
    return blend(trend(160, 0))


def test_a_student_member_has_scipys_density_times_the_jacobian():
    whitener = np.linalg.inv(np.linalg.cholesky(COVARIANCE))
    member, s = Students(np.ones(1), np.array([[0.2, -0.1]]), whitener[None]), trend(9, 1)
    law = stats.multivariate_t([0.2, -0.1], COVARIANCE, FREEDOM)
    expected = law.logpdf(np.log(s[:, :2] / s[:, 2:])) - np.log(s).sum(axis=1)
    np.testing.assert_allclose(member.log_pdf(s), expected)


def test_it_follows_a_trend_that_the_plain_estimate_cannot(res):
    fresh = trend(2000, 1)
    y = np.log(fresh[:, :2] / fresh[:, 2:])
    truth = stats.multivariate_normal(cov=COVARIANCE).logpdf(y) - np.log(fresh).sum(axis=1)
    plain = dk.DirichletKernelDensity(trend(160, 0)).fit(0.01, normalize=True)
    loss, plain_loss = ((truth - fit.logpdf(fresh)).mean() for fit in (res, plain))
    assert 0 < loss < plain_loss / 3
    told = res.members.attrs
    assert told["gain"] == pytest.approx(plain_loss - loss, abs=3 * told["gain_se"])
    # The rate is that of one fit to 160 rows, so it varies by about 0.02.
    assert (res.atypicality(fresh) > 0.9).mean() == pytest.approx(0.1, abs=0.04)


def test_its_mass_regions_and_draws_agree_with_a_gauss_rule(res):
    values = res.pdf(NODES)
    masses = WEIGHTS * values
    assert masses.sum() == pytest.approx(1, abs=1e-3)
    # A rule for smooth functions gives the mass of a region to about two digits.
    share = masses[NODES[:, 2] > 0.4].sum()
    assert res.probability(lambda s: s["x3"] > 0.4) == pytest.approx(share, abs=0.01)
    assert masses[values > res.hdr_levels(0.8)].sum() == pytest.approx(0.8, abs=0.01)
    draws = res.rvs(10_000, rng=0)
    np.testing.assert_allclose(draws.mean(axis=0), masses @ NODES, atol=0.008)
    assert stats.kstest(res.atypicality(draws), "uniform").pvalue > 0.001
    assert np.isfinite(res.pdf(dk.SimplexGrid(3, 10))).all()


def test_intervals_are_the_plain_estimators_and_the_summary_says_so(res):
    plain, points = dk.DirichletKernelDensity(trend(160, 0)).fit(0.01), trend(5, 2)
    for method in ("robust", "asymptotic"):
        ours, theirs = (fit.get_prediction(points, method=method) for fit in (res, plain))
        pd.testing.assert_frame_equal(ours.conf_int(), theirs.conf_int())
        np.testing.assert_allclose(ours.se, theirs.se)
        np.testing.assert_allclose(ours.predicted, res.pdf(points))
    text = " ".join(str(res.summary()).split())
    assert all(words in text for words in [*res.members.index, "gain", "the plain estimator at"])
    assert "MIAE" not in text
    with pytest.raises(ValueError, match="no formula for its integrated error"):
        res.miae()
    with pytest.raises(ValueError, match="no members"):
        _ = plain.members


@pytest.mark.parametrize("grouped", [False, True])
def test_order_and_counts_in_place_of_repeats_change_nothing(rng, grouped):
    x = rng.multinomial(12, [0.1, 0.2, 0.3, 0.4], 30).astype(float)
    counts, groups, parts = rng.integers(1, 4, 30), np.arange(30) // 3, [2, 0, 3, 1]
    rows = rng.permutation(np.repeat(np.arange(30), counts))
    one = blend(x, 0.05, freq_weights=counts, groups=groups if grouped else None)
    other = blend(x[rows][:, parts], 0.05, groups=-groups[rows] if grouped else None)
    np.testing.assert_allclose(one.logpdf(x), other.logpdf(x[:, parts]), atol=1e-6)


def test_weights_move_the_mass():
    x = np.random.default_rng(0).beta(30, 30, 80) / 2 + np.repeat([0, 0.5], 40)
    res = blend(x, 0.005, weights=np.repeat([3, 1], 40))
    assert res.probability(lambda s: s["x1"] < 0.5) == pytest.approx(0.75, abs=0.05)


def test_rounding_and_zeros_win_no_spikes(rng):
    # The truth is uniform, with a density of 2, and a tenth of the values are rounded to zero.
    x = rng.dirichlet(np.ones(3), 600)[:, :2].round(1)
    x = np.column_stack([x, (1 - x.sum(axis=1)).round(1)])
    x = x[x.min(axis=1) >= 0]
    res = blend(x, 0.02, epsilon=1e-6)
    assert res.pdf(np.where(x == 0, 1e-6, x)).max() < 8
    assert res.pdf(x[x.all(axis=1)]).mean() < 2.5


@pytest.mark.parametrize("groups", [np.arange(100) // 4, None], ids=["groups", "found"])
def test_near_copies_are_not_taken_for_detail(rng, groups):
    rows = rng.dirichlet([4, 4, 4], 25)
    x = np.repeat(rows, 4, axis=0) * rng.uniform(1, 1.001, (100, 3))
    fresh = rng.dirichlet([4, 4, 4], 500)
    # The folds differ a little. Taking the copies for detail would cost over 0.3.
    assert blend(x, groups=groups).logpdf(fresh).mean() > blend(rows).logpdf(fresh).mean() - 0.1


@pytest.mark.parametrize(("zeros", "mass"), [("keep", 1), ("faces", 0.75)])
def test_zero_policies_saving_and_subcompositions(zeros, mass, rng, tmp_path, monkeypatch):
    x = rng.dirichlet([4, 5, 6], 40)
    x[:10, 0] = 0
    res = blend(x, 0.03, zeros=zeros)
    assert WEIGHTS @ res.pdf(NODES) == pytest.approx(mass, abs=1e-3)
    inner = blend(x[10:], 0.03)
    plain = dk.DirichletKernelDensity(x, zeros=zeros).fit(0.03)
    np.testing.assert_allclose(res.get_prediction(x[10:]).se, plain.get_prediction(x[10:]).se)
    if zeros == "faces":
        np.testing.assert_allclose(res.pdf(x[10:]), mass * inner.pdf(x[10:]))
    pair, closed = res.subcomposition([1, 2]), x[:, 1:] / x[:, 1:].sum(axis=1, keepdims=True)
    np.testing.assert_allclose(pair.pdf(closed), blend(closed, 0.03).pdf(closed))
    res.save(tmp_path / "blend.npz")
    monkeypatch.delattr("dirichkern.models.density.blend._blend.fit_recipe")
    loaded = dk.load(tmp_path / "blend.npz")
    np.testing.assert_array_equal(loaded.logpdf(x), res.logpdf(x))
    pd.testing.assert_frame_equal(loaded.members, res.members)


def test_too_few_rows_give_one_kernel():
    x = trend(4, 0)
    res, plain = blend(x), dk.DirichletKernelDensity(x).fit(0.01, normalize=True)
    np.testing.assert_allclose(res.pdf(x), plain.pdf(x), rtol=1e-5)
    assert "too few to weigh" in " ".join(str(res.summary()).split())


def test_a_comparison_with_the_blend_does_not_reward_a_spike_at_epsilon(rng):
    x = rng.dirichlet([1, 1, 1], 24)
    x[x[:, 0].argsort()[:8], 0] = 0
    x /= x.sum(axis=1, keepdims=True)
    fair = dk.compare_estimators(x, folds=2, epsilon=1e-12, blend=True)
    spiked = dk.compare_estimators(x, folds=2, epsilon=1e-12, spread=False)
    assert "blend" in fair.index
    # Zeros fill a strip 0.05 wide, on which a density cannot average more than 1 / 0.05.
    assert fair["log_likelihood"].max() < np.log(20) < spiked["log_likelihood"].max()


def test_the_command_has_a_flag(tmp_path, capsys):
    pd.DataFrame(trend(20, 0), columns=list("abc")).to_csv(tmp_path / "t.csv", index=False)
    assert main(["report", str(tmp_path / "t.csv"), "--blend", "--bw", "0.02"]) == 0
    assert "Members of the blend" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main(["report", "--example", "afm", "--blend", "--correction", "ts"])
    assert "--correction does not go with --blend" in capsys.readouterr().err
