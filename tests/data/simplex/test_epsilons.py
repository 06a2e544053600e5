"""An epsilon for each part."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels, log_density
from pandas.testing import assert_series_equal

import dirichkern as dk

Density, BW = dk.DirichletKernelDensity, 0.2
ROWS = pd.DataFrame([[0, 0.4, 0.6], [1, 0, 0], [0.2, 0.3, 0.5], [0.5, 0.5, 0]], columns=list("abc"))
POINTS = pd.DataFrame([[0.3, 0.3, 0.4], [0.01, 0.49, 0.5], [0.9, 0.09, 0.01]], columns=list("abc"))
EPSILON = {"c": 0.001, "a": 0.02, "b": 0.01}
REPLACED = [[0.02, 0.392, 0.588], [0.989, 0.01, 0.001], [0.2, 0.3, 0.5], [0.4995, 0.4995, 0.001]]
SHIFTED = 0.969 * ROWS + [0.02, 0.01, 0.001]


@pytest.fixture(scope="module")
def ppm():
    """Simulated assays in which sulphur has a few zeros, and arsenic is seldom detected."""
    logs = np.random.default_rng(0).lognormal([10, 8, 1], [0.3, 0.8, 1], (200, 3))
    table = pd.DataFrame(logs, columns=["Fe", "S", "As"])
    return table.where(table >= [0, 800, table["As"].quantile(0.9)], 0)


@pytest.mark.parametrize("order", ["abc", "cab"])
@pytest.mark.parametrize(("zeros", "treated"), [("replace", REPLACED), ("shift", SHIFTED)])
def test_each_part_gets_its_own_in_every_model(zeros, treated, order):
    rows, options = ROWS[list(order)], {"zeros": zeros, "epsilon": EPSILON}
    y, weights = np.array([0, 1, 1, 0]), close(kernels(POINTS, treated, BW))
    density = Density(rows, **options).fit(BW)
    classes = dk.DirichletKernelDiscriminant(y, rows, **options).fit(BW, scale="none")
    mean = dk.DirichletKernelRegression(y + 0.5, rows, **options).fit(BW, degree=0, scale="none")
    assert_allclose(density.logpdf(POINTS), log_density(POINTS, treated, BW), rtol=1e-12)
    assert_allclose(classes.predict_proba(POINTS)[1], weights @ y)
    assert_allclose(mean.predict(POINTS), weights @ y + 0.5)
    for res in density, classes, mean:
        assert_series_equal(res.epsilons, pd.Series(EPSILON, name="epsilon")[list(order)])


def test_a_part_that_is_not_named_has_the_default_and_the_summary_lists_them():
    res = Density(ROWS, epsilon=pd.Series({"c": 1e-6})).fit(BW)
    assert res.epsilons.tolist() == [0.005, 0.005, 1e-6]
    assert res.epsilon == 0.005
    assert "epsilon = 0.005 for a, b; 1e-06 for c:" in " ".join(str(res.summary()).split())


def test_a_subcomposition_carries_each_epsilon_to_its_part():
    res = Density(ROWS, epsilon=EPSILON).fit(BW)
    assert_allclose(res.subcomposition(list("cab")).pdf(POINTS), res.pdf(POINTS))
    # The two parts make up 0.6, 1, 0.7 and 0.5 of the rows, with a median of 0.65.
    pair, a, c = res.subcomposition(["c", "a"]), 0.02 / 0.65, 0.001 / 0.65
    assert_allclose(pair.epsilons, [c, a])
    treated, points = [[1 - a, a], [c, 1 - c], [5, 2], [c, 1 - c]], POINTS[["c", "a"]]
    assert_allclose(pair.logpdf(points), log_density(points, treated, BW))


def test_a_chosen_bandwidth_does_not_depend_on_the_order_of_the_parts(ppm):
    epsilon, y = {"S": 0.01, "As": 1e-6}, ppm["S"][:50] > 3000
    found = [
        dk.DirichletKernelDiscriminant(y, x, epsilon=epsilon).fit(scale="mean").bw
        for x in (ppm[:50], ppm[["As", "Fe", "S"]][:50])
    ]
    assert_allclose(*found)


def test_the_default_for_a_trace_lies_below_its_own_small_values(ppm):
    res, shares = Density(ppm).fit(1e-4), close(ppm)[:, 2]
    assert_allclose(res.epsilons["As"], np.quantile(shares[shares > 0], 0.1) / 2)
    assert res.epsilons["S"] > shares.max()
    # With sulphur's epsilon, nine rows in ten would lie above the largest measured share.
    assert res.probability(lambda s: s["As"] > shares.max()) < 0.05


@pytest.mark.parametrize("epsilon", [None, {"As": 1e-6}])
def test_a_saved_result_keeps_them(ppm, epsilon, tmp_path):
    res = Density(ppm, epsilon=epsilon).fit(0.001)
    res.save(tmp_path / "fit")
    loaded = dk.load(tmp_path / "fit")
    assert_series_equal(loaded.epsilons, res.epsilons)
    assert_array_equal(loaded.pdf(ppm[:5]), res.pdf(ppm[:5]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilon": {"d": 0.01}}, "epsilon names 'd'"),
        ({"epsilon": {"a": 0.5}}, "between 1e-300 and 1/3"),
        ({"epsilon": {"a": 0}}, "between 1e-300 and 1/3"),
        ({"epsilon": [0.01, 0.01, 0.01]}, "name each part"),
        ({"epsilon": EPSILON, "zeros": "keep"}, "no use with zeros='keep'"),
    ],
)
def test_bad_epsilons_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Density(ROWS, **options)
