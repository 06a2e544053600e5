import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import close, kernels
from scipy.special import expit
from sklearn import metrics
from statsmodels.stats.proportion import proportion_confint

import dirichkern as dk
from dirichkern.data.simplex import Metric
from dirichkern.models.classifier import _tuning
from dirichkern.smoothing.selection._gradient import brier_gradient

POINTS = np.array([[0.3, 0.3, 0.4], [0.6, 0.2, 0.2], [0.1, 0.1, 0.8]])
Model = dk.DirichletKernelDiscriminant


def partition(s):
    return expit(6 * (s[:, 0] - 0.35))


def simulated(n, seed, k_parts=3):
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.full(k_parts, 2), n)
    return rng.random(n) < partition(x), x


@pytest.mark.parametrize("priors", [None, "equal", {False: 1, True: 4}])
def test_probabilities_are_prior_times_density(rng, priors):
    (y, x), w = simulated(200, 0), rng.lognormal(size=200)
    res = Model(y, x, weights=w, priors=priors).fit(0.05)
    shares = close(
        [w[~y].sum(), w[y].sum()] if priors is None else [1, 1] if priors == "equal" else [1, 4]
    )
    joint = (
        np.column_stack(
            [kernels(POINTS, x[y == c], 0.05) @ close(w[y == c]) for c in (False, True)]
        )
        * shares
    )
    assert_allclose(res.priors, shares)
    assert_allclose(res.predict_proba(POINTS), close(joint))
    assert res.predict(POINTS).tolist() == (joint[:, 1] > joint[:, 0]).tolist()


def held_out(y, x, w, bw, priors, folds):
    weights = kernels(x, x, bw) * w * (folds[:, None] != folds)
    joint = np.column_stack([weights[:, y == c].sum(axis=1) for c in (False, True)])
    if priors:
        joint /= np.column_stack(
            [(folds[:, None] != folds) @ (w * (y == c)) for c in (False, True)]
        )
    return close(joint)


@pytest.mark.parametrize("priors", [None, "equal"])
@pytest.mark.parametrize("grouped", [False, True])
def test_the_score_is_that_of_literally_leaving_out(rng, priors, grouped):
    y, x = simulated(90, 1)
    w, folds = rng.uniform(1, 3, 90), rng.integers(12, size=90) if grouped else np.arange(90)
    res = Model(y, x, weights=w, priors=priors).fit(groups=folds if grouped else None)
    scored = w / np.where(y, w[y].sum(), w[~y].sum()) if priors else w

    def brier(bw):
        return 2 * np.average((held_out(y, x, w, bw, priors, folds)[:, 1] - y) ** 2, weights=scored)

    p, scores = held_out(y, x, w, res.bw, priors, folds), res.cross_validation()
    assert_allclose(scores.brier, brier(res.bw), rtol=1e-6)
    assert scores.brier < min(map(brier, np.geomspace(0.003, 3, 12))) + 1e-4
    assert_allclose(scores.log_loss, metrics.log_loss(y, p, sample_weight=scored), rtol=1e-6)
    assert_allclose(scores.accuracy, metrics.accuracy_score(y, p[:, 1] > 0.5, sample_weight=scored))
    assert_allclose(
        scores.balanced_accuracy, metrics.balanced_accuracy_score(y, p[:, 1] > 0.5, sample_weight=w)
    )
    assert (
        res.pred_table().to_numpy().tolist() == metrics.confusion_matrix(y, p[:, 1] > 0.5).tolist()
    )


def test_ties_lose_one_observation_at_a_time():
    y, x = simulated(60, 2)
    y, x = (
        np.concatenate([y, [True] * 9, [False] * 3]),
        np.vstack([x, np.tile([0.8, 0.1, 0.1], (12, 1))]),
    )
    scores = Model(y, x).fit(0.05).cross_validation()
    p = held_out(y, x, np.ones(72), 0.05, None, np.arange(72))[:, 1]
    assert_allclose(scores.brier, 2 * np.mean((p - y) ** 2), rtol=1e-6)
    assert_allclose(
        scores.accuracy_interval,
        proportion_confint(((p > 0.5) == y).sum(), 72, method="wilson"),
        rtol=1e-6,
    )


@pytest.mark.parametrize("k_parts", [3, 5])
def test_order_and_counts_change_nothing(rng, k_parts):
    (y, x), counts = simulated(150, 3, k_parts), rng.integers(1, 3, 150)
    rows, parts = rng.permutation(counts.sum()), np.roll(np.arange(k_parts), 2)
    first = Model(y, x, freq_weights=counts).fit()
    second = Model(
        np.repeat(y, counts)[rows], 9 * np.repeat(x, counts, axis=0)[rows][:, parts]
    ).fit()
    assert_allclose(first.predict_proba(x[:9]), second.predict_proba(x[:9, parts]), atol=1e-9)
    assert first.pred_table().equals(second.pred_table())


@pytest.mark.parametrize(
    "labels",
    [
        (3, 10),
        ("a", 1),
        ((0, "x"), (1, "y")),
        (pd.Timestamp("2020"), pd.Timestamp("2021")),
        (0.5, 1.5),
    ],
)
def test_labels_of_any_type(labels):
    res = Model(
        [labels[0]] * 2 + [labels[1]] * 2, [[8, 1, 1], [7, 2, 1], [1, 1, 8], [1, 2, 7]]
    ).fit(0.1)
    assert res.classes == list(labels) == list(res.predict_proba(POINTS))
    assert list(res.predict([[9, 1, 1], [1, 1, 9]])) == list(labels)
    assert res.conf_int(POINTS, labels[1]).shape == (3, 2)
    assert str(labels[1]) in str(res.summary())


@pytest.mark.parametrize("priors", [None, "equal"])
@pytest.mark.parametrize("k_parts", [3, 5])
def test_a_class_of_one_row(priors, k_parts):
    y, x = simulated(60, 4, k_parts)
    res = Model(["lone", *map(str, y[1:])], x, priors=priors).fit()
    assert res.pred_table().loc["lone"].tolist()[-1] == 0
    assert res.conf_int(x, "lone").notna().all(axis=None)
    assert "Fewer than 5 observations" in str(res.summary())


def test_labels_follow_their_index_and_missing_ones_are_dropped():
    y, x = simulated(50, 5)
    labels = pd.Series(y, dtype=object).mask(np.arange(50) == 7)
    with pytest.raises(ValueError, match="endog has missing values in 1 row, first at row 7"):
        Model(labels, x)
    res = Model(labels[::-1], pd.DataFrame(x), missing="drop").fit(
        0.1, groups=pd.Series(np.arange(50) // 2)[::-1]
    )
    expected = Model(np.delete(y, 7), np.delete(x, 7, axis=0)).fit(
        0.1, groups=np.delete(np.arange(50) // 2, 7)
    )
    assert res.cross_validation() == expected.cross_validation()


@pytest.mark.parametrize("k_parts", [3, 6])
def test_far_from_the_data_is_flagged_and_still_sums_to_one(rng, k_parts):
    x = rng.dirichlet(np.full(k_parts, 3000), 300)
    res = Model(x[:, 0] > x[:, 1], x).fit()
    far, usual = np.eye(k_parts), rng.dirichlet(np.full(k_parts, 3000), 200)
    assert_allclose(res.predict_proba(far).sum(axis=1), 1)
    assert not res.support(far)["supported"].any()
    assert res.support(usual)["supported"].mean() > 0.93
    assert res.predict(far, abstain=True).tolist() == [None] * k_parts
    assert res.conf_int(far, True).to_numpy().tolist() == [[0, 1]] * k_parts


def test_the_interval_is_wilsons_on_the_corrected_weights():
    y, x = simulated(400, 6)
    points = [[0.3, 0.3, 0.4], [0.6, 0.2, 0.2], [0.45, 0.1, 0.45]]
    weights = 2 * close(kernels(points, x, 0.03)) - close(kernels(points, x, 0.06))
    nobs = 1 / (weights**2).sum(axis=1)
    expected = proportion_confint(weights @ y * nobs, nobs, method="wilson")
    assert_allclose(Model(y, x).fit(0.03).conf_int(points, True).T, expected, atol=1e-9)


@pytest.mark.parametrize("sampling", ["masses", "separate"])
def test_coverage(sampling):
    share, points, hits = partition(simulated(200_000, 0)[1]).mean(), simulated(40, 99)[1], []
    for seed in range(60):
        y, x = simulated(4000, seed)
        if sampling == "masses":
            model = Model(y, x, weights=np.random.default_rng(seed + 500).lognormal(size=4000))
        else:
            streams = {True: x[y][:150], False: x[~y][:1500]}
            model = Model.from_streams(streams, share)
        lower, upper = model.fit(0.03).conf_int(points, True).to_numpy().T
        hits.append((lower <= partition(points)) & (partition(points) <= upper))
    assert 0.93 < np.mean(hits) < 0.985


def test_rescaling_finds_a_trace_part_that_decides(rng):
    x = rng.dirichlet([3, 3, 3, 3], 600)
    x = np.column_stack([x, rng.uniform(1e-4, 4e-4, 600)])
    y = x[:, 4] > 2.5e-4
    model = Model(y[:400], x[:400])
    assert (model.fit().predict(x[400:]) == y[400:]).mean() > 0.9
    with pytest.warns(dk.BandwidthWarning, match="upper limit"):
        assert (model.fit(scale="none").predict(x[400:]) == y[400:]).mean() < 0.7
    assert (model.fit(0.1).rescaling == [0, 1, 1]).all(axis=None)


def test_a_given_scale_divides_the_parts():
    (y, x), scale = simulated(100, 7), np.array([1, 2, 5])
    found = Model(y, x).fit(0.05, scale={"x3": 5, "x1": 1, "x2": 2}).predict_proba(POINTS)
    assert_allclose(found, Model(y, 10 * x / scale).fit(0.05).predict_proba(POINTS / scale))


def test_the_tuned_metric_predicts_by_its_documented_formula():
    y, x = simulated(200, 8, 4)
    res = Model(y, x).fit()
    offset, power, divisor = res.rescaling.to_numpy().T
    rows, s = (close((a + offset) ** power / divisor) for a in (x, simulated(5, 9, 4)[1]))
    divergence = (s * np.log(s)).sum(axis=1, keepdims=True) - s @ np.log(rows).T
    widths = res.bw * (1 + divergence.min(axis=1, keepdims=True) / res._fit.classifier.metric.reach)
    assert_allclose(
        res.predict_proba(simulated(5, 9, 4)[1])[True],
        close(np.exp(-divergence / widths)) @ y,
        rtol=1e-7,
    )


def test_the_gradient_against_finite_differences(rng):
    classifier = Model(*simulated(80, 10, 4), priors="equal").fit(0.1)._fit.classifier
    folds = classifier.trial(80)

    def score(theta):
        values = np.exp(theta)
        return brier_gradient(
            folds,
            Metric(classifier.metric.rule, *values[:12].reshape(3, 4), values[12]),
            values[13],
        )

    theta = np.log(np.repeat([1, 0.02, 0.7, 0.02], [4, 4, 4, 2])) + rng.normal(0, 0.2, 14)
    differences = [
        (score(theta + step)[0] - score(theta - step)[0]) / 2e-6 for step in np.eye(14) * 1e-6
    ]
    assert_allclose(score(theta)[1], differences, atol=1e-7)


@pytest.mark.parametrize(("k_parts", "word"), [(3, "cells"), (4, "subsample")])
def test_shortcuts_for_large_samples_barely_move_the_bandwidth(monkeypatch, k_parts, word):
    model = Model(*simulated(11_000, 11, k_parts))
    res = model.fit(scale="none")
    assert word in res.bw_selection.notes[-1]
    monkeypatch.setattr(_tuning, "_TRAIN", 10**6)
    monkeypatch.setattr(_tuning, "_TESTS", 10**6)
    exact = model.fit(scale="none")
    # The score is flat: a factor of 1.5 in b costs less than a thousandth of it.
    assert 1 / 1.5 < res.bw / exact.bw < 1.5
    assert res.cross_validation().brier < 1.001 * exact.cross_validation().brier


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x: Model(np.ones(50), x), "one class only"),
        (lambda y, x: Model(x, y), "labels come first"),
        (lambda y, x: Model(y[:9], x), "9 values but the data have 50 rows"),
        (lambda y, x: Model(y, x, priors={True: 1}), "no value for False"),
        (lambda y, x: Model(y, x, priors=[1, -1]), "positive share"),
        (lambda y, x: Model(y, x).fit(groups=np.ones(50)), "two or more"),
        (lambda y, x: Model(y, x).fit(groups=[None, *range(49)]), "groups has missing"),
        (lambda y, x: Model(y, x).fit(scale=[1, 2]), "positive divisor"),
        (
            lambda y, x: Model(np.where(y, "ore", "gangue"), x).fit(0.1).conf_int(x, "Ore"),
            "Did you mean 'ore'",
        ),
        (lambda y, x: Model.from_streams({"a": x, "b": x}, 25), "between 0 and 1"),
        (lambda y, x: Model.from_streams({"a": x, "b": x[:, :2]}, 0.2), "same parts"),
        (
            lambda y, x: Model.from_streams({"a": x, "b": x}, 0.2, weights="mass"),
            "nothing for the stream 'a'",
        ),
    ],
    ids=range(12),
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call(*simulated(50, 12))
