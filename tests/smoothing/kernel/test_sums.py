import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close, integral, kernels, log_density
from statsmodels.nonparametric.kernels_asymmetric import pdf_kernel_asym

import dirichkern as dk
from dirichkern.data.simplex import sobol
from dirichkern.smoothing.kernel import kernel_draws

CHECK_ROWS = [[0.2, 0.3, 0.5], [0.6, 0.3, 0.1], [0.05, 0.15, 0.8], [0.4, 0.4, 0.2]]


@pytest.mark.parametrize(
    ("point", "bw", "expected"),
    [
        ([0.3, 0.3, 0.4], 0.1, 1.05925122646636),
        ([0, 0.2, 0.8], 0.1, 1.81292835247725),
        ([1, 0, 0], 0.1, -1.59453914825187),
        ([0.1, 0.8, 0.1], 0.0001, -3457.33544576162),
    ],
)
def test_values_from_forty_digit_arithmetic(point, bw, expected):
    res = dk.DirichletKernelDensity(CHECK_ROWS).fit(bw)
    assert_allclose(res.logpdf(point), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("k_parts", [3, 6, 25])
def test_against_scipy(rng, k_parts):
    x, s, w = (
        rng.dirichlet(np.full(k_parts, 2), 9000),
        rng.dirichlet(np.ones(k_parts), 40),
        rng.random(9000),
    )
    res = dk.DirichletKernelDensity(x, weights=w).fit(0.03)
    assert_allclose(res.pdf(s), kernels(s, x, 0.03) @ close(w), rtol=1e-11)


def test_two_parts_are_the_beta_kernel(rng):
    x, s = rng.beta(2, 5, 300), np.linspace(0, 1, 21)
    assert_allclose(
        dk.DirichletKernelDensity(x).fit(0.04).pdf(s),
        pdf_kernel_asym(s, x, 0.04, "beta"),
        rtol=1e-11,
    )


def awkward(kind, k_parts, rng):
    x = rng.dirichlet(np.full(k_parts, {"spiky": 0.05, "speck": 300}.get(kind, 1.5)), 700)
    x = np.maximum(x, 1e-300)
    if kind == "tiny":
        x[:200, 0] = x[100:300, -1] = 1e-300
    if kind == "zeros":
        x[:200, 0] = x[100:300, -1] = 0
    return x


@pytest.mark.parametrize("bw", [1, 0.02, 0.002, 1e-4])
@pytest.mark.parametrize("kind", ["smooth", "spiky", "speck", "tiny", "zeros"])
@pytest.mark.parametrize(("k_parts", "steps"), [(3, 100), (4, 20), (5, 10)])
def test_the_grid_path_equals_the_scattered_path(rng, bw, kind, k_parts, steps):
    x, w, grid = (
        awkward(kind, k_parts, rng),
        rng.lognormal(0, 4, 700),
        dk.SimplexGrid(k_parts, steps),
    )
    res, nodes = dk.DirichletKernelDensity(x, weights=w, zeros="keep").fit(bw), np.asarray(grid)
    # The relative term is the rounding of logarithms that reach into the millions.
    close_enough = {"atol": 1e-9, "rtol": 1e-14}
    assert_allclose(res.logpdf(grid), res.logpdf(nodes), **close_enough)
    assert_allclose(res.logpdf(nodes[::97]), log_density(nodes[::97], x, bw, w), **close_enough)


@pytest.mark.parametrize("bw", [0.05, 0.001])
def test_intervals_agree_on_both_paths_across_chunks(rng, bw):
    x, grid = rng.dirichlet([1, 2, 6], 40_000), dk.SimplexGrid(3, 30)
    res = dk.DirichletKernelDensity(x, weights=rng.random(len(x))).fit(bw)
    assert_allclose(res.conf_int(grid), res.conf_int(np.asarray(grid)), rtol=1e-9, atol=1e-12)


def test_memory_does_not_grow_with_rows_times_points(rng):
    res, points = (
        dk.DirichletKernelDensity(rng.dirichlet([2, 2, 2], 20_000)).fit(0.02),
        rng.dirichlet([1, 1, 1], 5000),
    )
    tracemalloc.start()
    with dk.set_options(threads=2):
        res.conf_int(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 5000 * 8 / 25


@pytest.mark.parametrize("bw", [5, 0.1, 0.002])
@pytest.mark.parametrize("x", [[0.2, 0.3, 0.5], [1e-9, 0.01, 0.99]])
def test_draws_integrate_the_kernel_over_its_centre(bw, x):
    s, weights = kernel_draws(np.tile(close(x), (1 << 15, 1)), bw, sobol(1 << 15, 3))
    for moment in (lambda s: 1, lambda s: s[:, 1]):
        exact = integral(lambda s, moment=moment: moment(s) * np.exp(log_density(s, [x], bw)), 300)
        # Quasi-random error with this many points.
        assert_allclose(np.mean(weights * moment(s)), exact, rtol=3e-3)
