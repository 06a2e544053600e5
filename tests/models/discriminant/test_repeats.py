"""Repeats of one sample leave together, and piles of different samples do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close, kernels
from sklearn.ensemble import BaggingClassifier

import dirichkern as dk

Model = dk.DirichletKernelDiscriminant


def draw(n, seed, k_parts=3):
    rng, a = np.random.default_rng(seed), np.linspace(5, 3, k_parts)
    return np.repeat([0, 1], n), np.vstack([rng.dirichlet(a, n), rng.dirichlet(a[::-1], n)])


def brier(res, k_parts=3):
    y, x = draw(1500, 99, k_parts)
    return np.mean((np.asarray(res.predict_proba(x))[:, 1] - y) ** 2)


@pytest.mark.parametrize(("k_parts", "digits"), [(3, 12), (5, 12), (3, 1)])
@pytest.mark.parametrize("times", [2, 50])
def test_a_constant_count_changes_neither_the_fit_nor_its_scores(k_parts, digits, times):
    y, x = draw(100, 0, k_parts)
    x = x.round(digits) + 0.01
    plain, repeated = Model(y, x).fit(), Model(np.tile(y, times), np.tile(x, (times, 1))).fit()
    assert_allclose(repeated.bw, plain.bw, rtol=1e-3)
    scores = [res.cross_validation() for res in (repeated, plain)]
    assert_allclose(*([s.brier, s.accuracy, *s.accuracy_interval] for s in scores), rtol=1e-3)
    assert "left out together" in " ".join(str(repeated.summary()).split())


@pytest.mark.parametrize(("n", "sigma"), [(150, 0.3), (150, 2), (3500, 1)])
def test_grams_are_kilograms(rng, n, sigma):
    y, x = draw(n, 1)
    grams = np.ceil(100 * rng.lognormal(0, sigma, 2 * n))
    first, second = (
        dk.DirichletKernelClassifier().fit(x, y, sample_weight=w).results_
        for w in (grams, grams / 1000)
    )
    assert_allclose(first.bw, second.bw, rtol=1e-3)
    assert_allclose(first.cross_validation().accuracy, second.cross_validation().accuracy)


def test_bagging_does_not_make_nearest_neighbours():
    y, x = draw(150, 2)
    bagged = BaggingClassifier(dk.DirichletKernelClassifier(), 5, random_state=0).fit(x, y)
    assert brier(bagged) < 1.05 * brier(Model(y, x).fit())


def test_the_rows_at_one_composition_leave_together_whatever_their_class():
    y, x = draw(60, 3)
    y, x = np.append(y, [1, 1, 0]), np.vstack([x, x[:3]])
    weights = kernels(x, x, 0.05) * (x[:, None] != x).any(axis=2)
    expected = 2 * np.mean((close(weights) @ y - y) ** 2)
    assert_allclose(Model(y, x).fit(0.05).cross_validation().brier, expected, rtol=1e-6)


@pytest.mark.parametrize("times", [1, 3])
@pytest.mark.parametrize("locked", [0, 40])
@pytest.mark.parametrize("minerals", [np.eye(3), np.eye(3) * 0.7 + 0.1], ids=["vertices", "oxides"])
def test_piles_of_liberated_particles_lose_one_particle_at_a_time(rng, minerals, locked, times):
    kind = rng.integers(3, size=900)
    x = np.vstack([minerals[kind], rng.dirichlet([2, 2, 2], locked)])
    y = rng.random(len(x)) < np.append(np.array([0.9, 0.1, 0.8])[kind], np.full(locked, 0.5))
    scores = Model(y, x, freq_weights=np.full(len(x), times)).fit(0.05).cross_validation()
    weights = kernels(x, np.where(x == 0, 0.005, x * (1 - 0.01 * (x == 1))), 0.05)
    expected = 2 * np.mean((close(weights * (1 - np.eye(len(x)))) @ y - y) ** 2)
    assert_allclose(scores.brier, expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::dirichkern.BandwidthWarning")
@pytest.mark.parametrize("priors", [None, "equal"])
@pytest.mark.parametrize("classes", [2, 3])
def test_without_a_signal_the_accuracy_is_that_of_chance(priors, classes):
    accuracies = []
    for seed in range(20):
        x = np.random.default_rng(seed).dirichlet([3, 3, 3], 120)
        res = Model(np.arange(120) % classes, x, priors=priors).fit()
        scores = res.cross_validation()
        accuracies.append(scores.accuracy)
        assert_allclose(scores.balanced_accuracy, scores.accuracy)
        assert_allclose(np.trace(res.pred_table()) / 120, scores.accuracy, atol=classes / 120)
    assert min(accuracies) > 1 / classes - 1e-9
    # The same rows chose the bandwidth, which is worth up to a standard error of 0.045.
    assert np.mean(accuracies) < 1 / classes + 0.045


def test_the_summary_says_when_predictions_are_no_better_than_chance(rng):
    res = Model(np.arange(100) % 2, rng.dirichlet([3, 3, 3], 100)).fit(100)
    assert_allclose(res.cross_validation().accuracy, 0.5)
    assert "no better than chance" in " ".join(str(res.summary()).split())


def test_a_search_that_ends_at_a_limit_warns_in_every_model():
    grades, y = np.linspace(0.1, 0.9, 80), np.arange(80) % 2
    for model in (Model(y, grades), dk.TrompCurve(y, grades)):
        with pytest.warns(dk.BandwidthWarning, match="upper limit.*next to nothing"):
            model.fit()
    with pytest.warns(dk.BandwidthWarning, match="upper limit"):
        dk.DirichletKernelClassifier().fit(np.column_stack([grades, 1 - grades]), y)
