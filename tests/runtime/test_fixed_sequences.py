"""Saved estimates are rebuilt from these sequences. The values are those of version 0.1."""

import numpy as np
from numpy.testing import assert_array_equal
from scipy.stats import qmc

from dirichkern.data.simplex import Rows, sobol
from dirichkern.smoothing.selection import stratified


def test_the_sobol_points_are_as_released():
    cells = [
        [279805632, 239175421, 398870263],
        [685492030, 972060697, 986034282],
        [447768573, 642264869, 309262078],
    ]
    assert_array_equal(sobol(1000, 3)[[0, 1, 999]], (np.array(cells) + 0.5) / 2**30)


def test_sobol_is_seeded_by_its_documented_argument(monkeypatch):
    def strict(d, **options):
        assert all(f"{name} : " in engine.__doc__ for name in options)
        return engine(d, **options)

    engine = qmc.Sobol
    monkeypatch.setattr(qmc, "Sobol", strict)
    assert sobol.__wrapped__(4, 2).shape == (4, 2)


def test_the_stratified_rows_are_as_released():
    counts, ones = np.random.default_rng(0).integers(1, 1000, (200, 3)), np.ones(200)
    rows = Rows(counts / counts.sum(axis=1, keepdims=True), ones, ones, ones)
    picked = [62, 133, 182, 113, 156, 125, 88, 142, 34, 47, 56, 77, 161, 189, 40, 150]
    assert_array_equal(stratified(rows, 16)[1], picked)
