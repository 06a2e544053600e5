"""Seeded properties: how the data are entered changes nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk


def outcome(x, points, bw, **options):
    res = dk.DirichletKernelDensity(x, **options).fit(bw)
    intervals = res.conf_int(points, simultaneous=True, rng=0).to_numpy().ravel()
    return np.hstack([res.bw, res.nobs, res.mass, res.miae().value, res.pdf(points), intervals])


@pytest.mark.parametrize(
    ("seed", "k_parts", "bw"),
    [
        (0, 2, "plugin"),
        (1, 3, "plugin"),
        (2, 5, "plugin"),
        (3, 3, "lscv"),
        (4, 4, "lcv"),
        (5, 3, "amiae"),
    ],
)
def test_order_scale_and_counts(seed, k_parts, bw):
    rng = np.random.default_rng(seed)
    x = dk.DirichletMixture([1, 1], rng.uniform(1, 12, (2, k_parts))).rvs(120, rng=rng)
    x[:6, 0] = 0
    counts, masses, points = rng.integers(1, 4, 120), rng.lognormal(0, 0.5, 120), x[4:9].copy()
    rows, parts = rng.permutation(120), np.roll(np.arange(k_parts), 1)
    expected = outcome(x, points, bw, weights=masses, freq_weights=counts)
    for found in (
        outcome(x[rows], points, bw, weights=masses[rows], freq_weights=counts[rows]),
        outcome(x[:, parts], points[:, parts], bw, weights=masses, freq_weights=counts),
        outcome(
            x * rng.uniform(2, 900, (120, 1)),
            7 * points,
            bw,
            weights=masses * 37,
            freq_weights=counts,
        ),
    ):
        assert_allclose(found, expected, rtol=1e-9)
    # Repeated rows give the estimate that counts give, but are copies in its variance.
    repeated = dk.DirichletKernelDensity(x.repeat(counts, axis=0), weights=masses.repeat(counts))
    res = repeated.fit(expected[0] if bw in ("plugin", "amiae") else bw)
    assert_allclose([res.bw, res.nobs, res.mass], expected[:3], rtol=1e-9)
    assert_allclose(res.pdf(points), expected[4:9], rtol=1e-9)


def test_results_are_immutable_and_independent(truth):
    model = dk.DirichletKernelDensity(truth.rvs(50, rng=0))
    first = model.fit(0.1)
    before = first.pdf([1, 1, 1])
    model.fit(0.01)
    first.part_names.clear()
    assert (first.pdf([1, 1, 1]), first.bw, len(first.part_names)) == (before, 0.1, 3)
    with pytest.raises(AttributeError, match="bw"):
        first.bw = 0.2
