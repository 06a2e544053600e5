"""Integrals and subsamples rest on fixed sequences, so that they repeat."""

import numpy as np
from numpy.testing import assert_array_equal
from scipy.stats import qmc

from dirichkern.data.simplex import Rows, sobol
from dirichkern.smoothing.selection import stratified


def test_the_sobol_points_repeat_and_put_one_in_each_interval():
    points = sobol.__wrapped__(1024, 3)
    assert_array_equal(sobol.__wrapped__(1000, 3), points[:1000])
    assert_array_equal(np.sort((1024 * points).astype(int), axis=0).T, [np.arange(1024)] * 3)


def test_sobol_is_seeded_by_its_documented_argument(monkeypatch):
    def strict(d, **options):
        assert all(f"{name} : " in engine.__doc__ for name in options)
        return engine(d, **options)

    engine = qmc.Sobol
    monkeypatch.setattr(qmc, "Sobol", strict)
    assert sobol.__wrapped__(4, 2).shape == (4, 2)


def test_the_stratified_rows_repeat_and_take_each_cluster_in_proportion(rng):
    cluster, ones = rng.permutation(np.arange(256) % 4 == 0), np.ones(256)
    x = np.where(cluster[:, None], *(rng.dirichlet(a, 256) for a in ([300, 9, 9], [9, 9, 300])))
    first, second = (stratified(Rows(x, ones, ones, ones), 32)[1] for _ in range(2))
    assert_array_equal(first, second)
    assert abs(cluster[first].sum() - 8) <= 1
