import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close, log_density

import dirichkern as dk

ROWS = np.array([[0, 0.4, 0.6], [1, 0, 0], [0.2, 0.3, 0.5]])
POINTS = np.array([[0.3, 0.3, 0.4], [0, 0.5, 0.5], [1, 0, 0], [1e-300, 0.5, 0.5]])


@pytest.mark.parametrize(
    ("options", "treated"),
    [
        ({"epsilon": 0.01}, [[0.01, 0.396, 0.594], [0.98, 0.01, 0.01], [0.2, 0.3, 0.5]]),
        ({"zeros": "shift", "epsilon": 0.01}, 0.97 * ROWS + 0.01),
        ({"zeros": "keep"}, ROWS),
    ],
)
def test_policies(options, treated):
    res = dk.DirichletKernelDensity(ROWS, **options).fit(0.05)
    assert_allclose(res.logpdf(POINTS), log_density(POINTS, treated, 0.05), rtol=1e-12)


def test_raise_names_the_cell():
    with pytest.raises(ValueError, match="2 rows, first at row 0, column 'x1'"):
        dk.DirichletKernelDensity(ROWS, zeros="raise")


def test_kept_zeros_can_leave_nothing_inside():
    model = dk.DirichletKernelDensity(ROWS[:2], zeros="keep")
    res = model.fit(0.05)
    assert res.logpdf(POINTS[0])[0] == -np.inf
    assert res.mass == 0
    assert res.conf_int(POINTS).notna().all(axis=None)
    with pytest.raises(ValueError, match="needs an estimate with some mass"):
        model.fit(0.05, normalize=True).pdf(POINTS)


def test_default_epsilon(rng):
    def epsilon(x, **options):
        return dk.DirichletKernelDensity(x, **options).fit(0.1).epsilon

    assert epsilon(ROWS) == 0.005
    assert epsilon(np.eye(20)) == 0.05 / 20
    x = rng.dirichlet([0.3, 5, 5], 200)
    x[:30, 0] = 0
    assert_allclose(epsilon(x), np.quantile(close(x)[30:, 0], 0.1) / 2)
    counts = rng.integers(1, 6, 200)
    assert_allclose(epsilon(x, freq_weights=counts), epsilon(np.repeat(x, counts, axis=0)))


def test_a_parts_epsilon_above_its_detected_values_warns():
    with pytest.warns(dk.DataWarning, match="above most of the detected values of 'x1'"):
        dk.DirichletKernelDensity([[0, 5, 5], [1e-4, 4, 6], [2e-4, 6, 4]], epsilon={"x1": 0.01})
