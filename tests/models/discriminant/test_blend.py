"""The blend of classifiers. The data are simulated."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from pandas.testing import assert_frame_equal
from scipy.linalg import orth
from scipy.special import softmax
from scipy.stats import multivariate_normal, multivariate_t
from simulated import KINDS, basalts, own, sites
from sklearn.base import clone
from sklearn.gaussian_process.kernels import Matern
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import log_loss
from sklearn.preprocessing import StandardScaler

import dirichkern as dk

Model = dk.DirichletKernelDiscriminant
KIND, ROCKS = basalts(120, 0)
NEW_KIND, NEW = basalts(900, 1)
Y, X = basalts(60, 2, k_parts=5)
POINTS = basalts(12, 3, k_parts=5)[1]
BW = 0.005


@pytest.fixture(scope="module")
def blend():
    return Model(KIND, ROCKS).fit_blend()


@pytest.fixture(scope="module")
def plain():
    return Model(KIND, ROCKS).fit()


@pytest.fixture(scope="module")
def small():
    return Model(Y, X).fit_blend(BW)


def saved_entries(res, path):
    res.save(path)
    with np.load(path) as archive:
        return dict(archive)


def test_new_rows_of_many_parts_are_predicted_better(blend, plain):
    found, rival = blend.predict_proba(NEW), plain.predict_proba(NEW)
    assert_allclose(found.sum(axis=1), 1)
    assert log_loss(NEW_KIND, found) < log_loss(NEW_KIND, rival)
    assert own(found, NEW_KIND).min() > 1e-6


def test_a_true_class_that_the_kernel_rules_out_keeps_a_chance():
    model, (kind, new) = Model(Y, X), basalts(300, 6, k_parts=5)
    fits = model.fit(1e-4), model.fit_blend(1e-4)
    alone, blended = (own(res.predict_proba(new), kind).min() for res in fits)
    assert alone < 1e-6 < blended


def test_far_from_the_data_each_class_keeps_a_rows_worth_of_its_prior(blend):
    assert blend.predict_proba(np.eye(10) + 1e-4).min(axis=None) >= 1 / 3 / (120 + 1) - 1e-12


def test_the_same_data_give_the_same_blend(small):
    again = Model(Y, X).fit_blend(BW)
    assert_frame_equal(again.members, small.members, check_exact=True)
    assert_frame_equal(again.predict_proba(POINTS), small.predict_proba(POINTS), check_exact=True)


def test_a_tuned_blend_ignores_the_order_of_rows_and_parts_and_the_classes_names(blend, rng):
    rows, names = rng.permutation(120), {"arc": 3, "island": 1, "ridge": 2}
    table = ROCKS.iloc[rows, rng.permutation(10)]
    other = Model([names[kind] for kind in KIND[rows]], table).fit_blend()
    # The search for a rescaling sums in single precision.
    assert_allclose(other.members, blend.members, atol=1e-4)
    assert_allclose(other.predict_proba(NEW)[[3, 1, 2]], blend.predict_proba(NEW), atol=1e-4)


def test_the_groups_names_and_order_do_not_matter(rng):
    # These are more rows than a ridge has centres, and more groups than there are tenths.
    y, x = basalts(180, 4, k_parts=5)
    groups, rows = rng.integers(25, size=180), rng.permutation(180)
    renamed = [f"site {k}" for k in rng.permutation(25)[groups[rows]]]
    first = Model(y, x, groups=groups).fit_blend(BW)
    second = Model(y[rows], x.to_numpy()[rows, ::-1]).fit_blend(BW, groups=renamed)
    assert_allclose(second.members, first.members, atol=1e-6)
    found = second.predict_proba(POINTS.to_numpy()[:, ::-1])
    assert_allclose(found, first.predict_proba(POINTS), atol=1e-6)


def test_counts_are_repeated_rows(rng, small):
    counts = rng.integers(0, 4, 60)
    counted = Model(Y, X, freq_weights=counts).fit_blend(BW)
    repeated = Model(Y.repeat(counts), X.loc[X.index.repeat(counts)]).fit_blend(BW)
    assert_allclose(counted.members, repeated.members, atol=1e-6)
    assert_allclose(counted.predict_proba(POINTS), repeated.predict_proba(POINTS), atol=1e-6)
    assert not np.allclose(counted.predict_proba(POINTS), small.predict_proba(POINTS), atol=0.01)


def test_the_unit_of_the_weights_and_weightless_rows_do_not_matter(small):
    y, x = np.append(Y, ["arc"] * 12), pd.concat([X, POINTS], ignore_index=True)
    res = Model(y, x, weights=np.repeat([1e-4, 0], [60, 12])).fit_blend(BW)
    assert_allclose(res.predict_proba(POINTS), small.predict_proba(POINTS), atol=1e-6)


def test_where_the_parts_tell_nothing_the_priors_are_predicted(rng):
    x, priors = rng.dirichlet([5, 5, 5], 300), {"arc": 0.7, "island": 0.2, "ridge": 0.1}
    res = Model(np.resize(KINDS, 300), x, priors=priors).fit_blend(0.2)
    # A share among 300 rows has a standard error of up to 0.03.
    assert_allclose(res.predict_proba().mean(), [0.7, 0.2, 0.1], atol=0.03)
    assert res.members.loc["priors", "brier"] == pytest.approx(1 - 0.7**2 - 0.2**2 - 0.1**2)


def test_no_member_learns_a_rows_class_from_its_own_group():
    y, x, site = sites(24, 5, 0)
    leaky, honest = (Model(y, x).fit_blend(0.01, groups=groups) for groups in (None, site))
    assert leaky.cross_validation().brier < 0.1
    # Guessing has the Brier score 0.5, which 24 sites can beat a little by luck.
    assert honest.members["brier"].min() > 0.4
    assert honest.cross_validation().brier > 0.4


@pytest.mark.parametrize("values", [(10.0, 90.0), ("chert", "shale")])
def test_every_member_learns_from_a_covariate(values, rng):
    x, y = rng.dirichlet([5, 5, 5], 60), np.arange(60) % 2
    res = Model(y, x, covariates={"z": np.array(values)[y]}).fit_blend(0.2, covariate_bw=0.05)
    assert res.members["brier"].drop("priors").max() < 0.05
    found = res.predict_proba(np.ones((2, 3)), covariates={"z": list(values)})
    assert found.to_numpy().diagonal().min() > 0.9


def test_a_zero_can_decide_the_class(rng):
    x, y = rng.dirichlet([5, 5, 5, 5], 60), np.arange(60) % 2
    x[y == 0, 3] = 0
    res = Model(y, np.column_stack([x, np.zeros(60)])).fit_blend(0.05)
    assert res.members["brier"].drop("priors").max() < 0.1
    assert res.predict([[1, 1, 1, 0, 0], [1, 1, 1, 1, 0]]).tolist() == [0, 1]
    assert_allclose(res.predict_proba(np.eye(5)).sum(axis=1), 1)


def test_a_single_group_or_composition_is_refused():
    with pytest.raises(ValueError, match="groups has one value only"):
        Model(Y, X).fit_blend(BW, groups=np.zeros(60))
    with pytest.raises(ValueError, match="A blend needs rows that can be held out"):
        Model(Y, np.ones((60, 3))).fit_blend(BW)


def test_only_a_blend_has_members(blend, plain):
    members = blend.members
    assert list(members) == ["weight", "brier", "log_loss"]
    assert members["weight"].min() >= 0
    assert members["weight"].sum() == pytest.approx(1)
    assert not hasattr(plain, "members")
    with pytest.raises(ValueError, match=r"no members.*fit_blend\(\)"):
        _ = plain.members


def standard_scores(values, w):
    """Return the principal components of the first rows' standard scores, at all rows."""
    z = StandardScaler().fit(values[: len(w)], sample_weight=w).transform(values)
    return z @ orth(z[: len(w)].T * np.sqrt(w), 1e-8)


def clouds(u, y, w, at, student):
    """Return the posterior of Student classes with shrunk scatters, or else of normal ones."""
    d, w, masks = u.shape[1], close(w), [y == kind for kind in KINDS]
    scatters = [np.cov(u[m].T, aweights=w[m], ddof=0) for m in masks]
    pooled = sum(w[m].sum() * scatter for m, scatter in zip(masks, scatters, strict=True))
    pooled += np.diag(np.diag(pooled) * d * (w @ w) + 1e-6)
    columns = []
    for m, scatter in zip(masks, scatters, strict=True):
        centre, n = close(w[m]) @ u[m], w[m].sum() ** 2 / (w[m] @ w[m])
        shrunk = (n * scatter + 2 * d * pooled) / (n + 2 * d)
        law = multivariate_t(centre, shrunk, 4) if student else multivariate_normal(centre, pooled)
        columns.append(w[m].sum() * law.pdf(at))
    return close(np.transpose(columns))


def test_the_members_and_their_mean_equal_slow_refits(rng, tmp_path):
    # Up to ten groups leave one at a time, and so few rows are all centres of the ridge.
    groups, w, truth = np.arange(60) % 5, rng.uniform(1, 3, 60), np.equal.outer(Y, KINDS)
    res = Model(Y, X, weights=w, groups=groups).fit_blend(BW)
    tuning = saved_entries(res, tmp_path / "fit.npz")["blend_tuning"]
    x, priors = close(np.vstack([X, POINTS])), close(w @ truth)
    logs = np.log(np.maximum(x, x[:60].min(axis=0) / 2))
    ratios = standard_scores(logs - logs.mean(axis=1, keepdims=True), w)
    roots = standard_scores(np.sqrt(x), w)

    def ridge(u, train, test):
        length = 1.5 * np.sqrt(np.cov(u[:60].T, aweights=w, ddof=0).trace())
        gram, fit = Matern(length, nu=1.5)(u), KernelRidge(tuning[0], kernel="precomputed")
        fit.fit(gram[np.ix_(train, train)], truth[train] - priors, w[train] * w.sum() / (w @ w))
        return softmax(tuning[1] * (fit.predict(gram[np.ix_(test, train)]) + priors), axis=1)

    def members(train, test):
        return [
            close(kernels(x[test], x[train], BW) * w[train] @ truth[train]),
            ridge(np.sqrt(x), train, test),
            clouds(roots[train], Y[train], w[train], roots[test], student=True),
            clouds(ratios[train], Y[train], w[train], ratios[test], student=False),
            np.tile(close(w[train] @ truth[train]), (len(test), 1)),
        ]

    held = np.empty((5, 60, 3))
    for group in range(5):
        test = np.flatnonzero(groups == group)
        held[:, test] = members(np.flatnonzero(groups != group), test)
    # The kernel's held-out sums are in single precision.
    assert_allclose(res.members["brier"], ((held - truth) ** 2).sum(axis=2) @ close(w), 1e-4)
    assert_allclose(res.members["log_loss"], -np.log(held[:, truth]) @ close(w), 1e-4)
    mean = np.tensordot(res.members["weight"], members(np.arange(60), np.arange(60, 72)), 1)
    assert_allclose(res.predict_proba(POINTS), mean, atol=1e-5)


def test_a_tuned_blend_is_saved_and_pickled(blend, tmp_path):
    assert saved_entries(blend, tmp_path / "fit.npz")["format_version"] == 4
    for copy in dk.load(tmp_path / "fit.npz"), pickle.loads(pickle.dumps(blend)):
        assert_allclose(copy.predict_proba(NEW), blend.predict_proba(NEW), rtol=1e-9)
        assert_frame_equal(copy.members, blend.members, rtol=1e-9)
        assert_frame_equal(copy.predict_set(NEW), blend.predict_set(NEW))


def test_saved_weights_are_used_and_damaged_ones_refused(small, tmp_path):
    entries = saved_entries(small, path := tmp_path / "fit.npz")
    np.savez(path, **(entries | {"blend_weights": np.eye(5)[-1]}))
    assert_allclose(dk.load(path).predict_proba(POINTS), 1 / 3)
    for change in (
        {"blend_weights": np.full(4, 1 / 4)},
        {"blend_weights": np.full(5, 0.5)},
        {"blend_weights": np.full(5, np.nan)},
        {"blend_weights": np.array([2.0, -1, 0, 0, 0])},
        {"blend_tuning": np.ones(3)},
        {"blend_tuning": np.zeros(2)},
    ):
        np.savez(path, **(entries | change))
        with pytest.raises(ValueError, match="weights do not match its members"):
            dk.load(path)


@pytest.mark.parametrize("parts", [["MgO", "TiO2", "K2O"], ["K2O", "MgO", "TiO2"]])
def test_a_map_is_that_of_the_blend_of_its_three_parts(parts, small):
    three = Model(Y, X[["MgO", "TiO2", "K2O"]]).fit_blend(BW)
    for res in three, small:
        found = res.tromp_map("arc", parts, steps=8)
        assert list(found)[:3] == parts
        assert_allclose(found["probability"], three.predict_proba(found)["arc"], atol=1e-6)
        assert found["probability"].between(found["ci_lower"], found["ci_upper"]).all()


def test_the_summary_has_the_members_beside_the_plain_fit(blend, plain):
    text = str(blend.summary())

    def last_two(name):
        (line,) = re.findall(rf"^\s*{re.escape(name)}  .*\d$", text, re.MULTILINE)[-1:]
        return [float(cell) for cell in line.split()[-2:]]

    assert re.search(r"Estimator: +blend", text)
    assert "Scores on the same held-out rows" in text
    # The tables show three digits.
    for name, res in {"blend": blend, "plain fit": plain}.items():
        scores = res.cross_validation()
        assert_allclose(last_two(name), [scores.brier, scores.log_loss], 5e-3)
    for name, member in blend.members.iterrows():
        assert_allclose(last_two(name), member[["brier", "log_loss"]], 5e-3)
    assert "Members of the blend" not in str(plain.summary())


def test_only_an_overconfident_plain_fit_points_to_the_blend():
    def cautions(res):
        return " ".join(str(res.summary()).split())

    model = Model(*basalts(150, 5, k_parts=5, gap=0.7))
    assert re.search(r"too sure of themselves\. .*fit_blend\(\)", cautions(model.fit(1e-4)))
    assert "too sure" not in cautions(model.fit(0.01))
    assert "too sure" not in cautions(model.fit_blend(1e-4))


def test_the_scikit_learn_classifier_blends(small):
    estimator = clone(dk.DirichletKernelClassifier(bw=BW, blend=True)).fit(X, Y)
    assert_allclose(estimator.predict_proba(POINTS), small.predict_proba(POINTS))
    assert_array_equal(estimator.predict(POINTS), small.predict(POINTS))
    with pytest.raises(ValueError, match="blend=True has no degree"):
        estimator.set_params(degree=1).fit(X, Y)


def test_a_pile_counts_as_many_rows_in_the_weighing(rng):
    x = rng.dirichlet([2, 2, 2], 600)
    x[::3] = [1, 0, 0]
    res = Model(x[:, 0] > 0.4, x).fit_blend(0.005)
    assert res.members.loc["priors", "weight"] < 0.01


def test_a_view_with_nothing_to_hold_out_is_a_plain_one():
    ax = Model(Y, X.assign(Au=0.0)).fit_blend(BW).plot_conditional("Au")
    assert ax.get_xlabel() == "Au (share)"
