from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close, kernels

from dirichkern.data.simplex import Rows
from dirichkern.smoothing.inference import Design, LocalDensity


@pytest.mark.parametrize("bw", [0.05, 0.002])
def test_rows_that_carry_a_cluster_give_the_sandwich_variance(truth, rng, bw):
    x, s = truth.rvs(120, rng=0), truth.rvs(7, rng=1)
    w, cluster = close(rng.lognormal(size=120)), rng.integers(15, size=120)
    rows = Rows(x, w, w**2, np.ones(120))
    terms = (kernels(s, x, bw) - (kernels(s, x, bw) @ w)[:, None]) * w
    expected = np.linalg.norm(
        terms @ np.eye(15)[cluster] / np.sqrt(1 - np.bincount(cluster, w)), axis=1
    )
    assert_allclose(LocalDensity(s, Design(replace(rows, cluster=cluster)), bw).sample_se, expected)
    assert_allclose(LocalDensity(s, Design(rows), bw).sample_se, np.linalg.norm(terms, axis=1))
