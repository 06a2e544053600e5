import numpy as np
import pandas as pd
import pytest
from warned import of_a_gap

import dirichkern as dk
from dirichkern.models.density import _atypicality
from dirichkern.report._page import unusual_html


@pytest.fixture
def x(rng):
    return np.vstack([rng.beta(8, 12, 39)[:, None], [[0.9]]]).ravel()


def literal(res, log_densities):
    """The share of the mass with a higher density, by the midpoint rule."""
    logs = res.logpdf((np.arange(20_000) + 0.5) / 20_000)
    return (logs > np.asarray(log_densities)[:, None]) @ np.exp(logs) / np.exp(logs).sum()


@pytest.mark.parametrize("correction", [None, "jln", "ts"])
def test_it_is_the_share_of_the_mass_with_a_higher_density(x, correction):
    res = dk.DirichletKernelDensity(x).fit(0.02, correction=correction)
    points = np.linspace(0, 1, 21)
    np.testing.assert_allclose(res.atypicality(points), literal(res, res.logpdf(points)), atol=2e-3)
    assert res.atypicality().idxmax() == 39
    assert res.atypicality()[39] > res.atypicality(x)[39]


@pytest.mark.parametrize("grouped", [False, True])
def test_a_row_is_judged_without_one_observation_or_without_its_group(x, rng, grouped):
    x[1], w, counts = x[0], rng.uniform(1, 2, 40), rng.integers(1, 3, 40)
    groups = np.arange(40) // 4
    options = {"weights": w, "freq_weights": counts, "groups": groups if grouped else None}
    res, logs = dk.DirichletKernelDensity(x, **options).fit(0.02), []
    for row in range(40):
        left = counts * (groups != groups[row]) if grouped else counts - (np.arange(40) == row)
        # The last row is an outlier, for which its own repeat must not vouch.
        left[39] *= row != 39
        others = dk.DirichletKernelDensity(x, weights=w, freq_weights=left).fit(0.02)
        logs.append(others.logpdf(x[[row]])[0])
    np.testing.assert_allclose(res.atypicality(), literal(res, logs), atol=2e-3)


def test_the_blend_and_a_screened_large_sample_find_the_stray_row(x, monkeypatch):
    model = dk.DirichletKernelDensity(x)
    assert dk.DirichletKernelDensity(x[-12:]).fit_blend(0.02).atypicality().idxmax() == 11
    exact = model.fit(0.02).atypicality()
    for name, value in {"EXACT_ROWS": 10, "_FEWEST_SOURCES": 20, "_FEWEST_EXACT": 3}.items():
        monkeypatch.setattr(_atypicality, name, value)
    screened = model.fit(0.02).atypicality()
    assert screened[39] == pytest.approx(exact[39], abs=1e-12)
    assert 0 < np.abs(screened - exact).mean() < 0.1


def test_the_rows_of_a_large_sample_are_judged_nearly_as_new_points_are():
    x = dk.datasets.paper_target(2).rvs(100_000, rng=0)
    res = dk.DirichletKernelDensity(x).fit(0.004)
    own = res.atypicality()
    # One row in so many hardly changes the estimate, and cells blur a row's place a little.
    assert np.abs(own[:300] - res.atypicality(x[:300])).max() < 0.1
    with dk.set_options(exact=False):
        assert set(res.atypicality().nlargest(5).index) == set(own.nlargest(5).index)


def test_faces_judge_a_point_on_its_own_face_or_by_the_faces_probability(x):
    rows = np.vstack([np.column_stack([x, 1 - x, 0 * x]), [[0, 0, 1]] * 9, [[1, 0, 0]]])
    res = dk.DirichletKernelDensity(rows, zeros="faces").fit(0.02)
    edge = dk.DirichletKernelDensity(x).fit(0.02)
    np.testing.assert_allclose(res.atypicality(), [*edge.atypicality(), *[0.8] * 9, 0.98])
    with of_a_gap(2):
        found = res.atypicality([[0.5, 0.5, 0], [0, 1, 0], [np.nan, 1, 1]])
    np.testing.assert_allclose(found, [edge.atypicality([0.5])[0], 1, np.nan])


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["<a>", "b", "c", "d"], name="sample"),
        pd.Index([7, 5, 5, 1]),
        pd.DatetimeIndex(["2020-01-01", "2020-01-02", None, "2020-01-04"]),
        pd.MultiIndex.from_product([["u", "v"], [1, 2]], names=["hole", "depth"]),
    ],
)
def test_labels_outlive_dropped_rows_and_saving(index, tmp_path):
    table = pd.DataFrame([[9, 1, 1], [1, np.nan, 1], [2, 3, 4], [2, 4, 4]], index)
    res = dk.DirichletKernelDensity(table, missing="drop").fit(0.1)
    res.save(tmp_path / "fit.npz")
    for fit in (res, dk.load(tmp_path / "fit.npz"), res.subcomposition([0, 1])):
        pd.testing.assert_index_equal(fit.atypicality().index, index[[0, 2, 3]])
    assert "<a>" not in unusual_html(res)


def test_labels_that_a_file_cannot_hold_are_saved_as_text(tmp_path):
    res = dk.DirichletKernelDensity(pd.Series([0.2, 0.4], [1j, 2j])).fit(0.1)
    with pytest.warns(dk.DataWarning, match="saved as text"):
        res.save(tmp_path / "fit.npz")
    assert list(dk.load(tmp_path / "fit.npz").atypicality().index) == ["1j", "2j"]


@pytest.mark.parametrize(
    ("header", "cells", "labels"),
    [
        ("Sample ID", ["07", "B", "B", "C", "D"], ["07", "B (row 2)", "B (row 3)", "C", "D"]),
        ("locality", list("vwxyz"), list("vwxyz")),
        ("site", list("vvvww"), [0, 1, 2, 3, 4]),
        ("depth", [1.5, 2, 4, 8, 9], [0, 1, 2, 3, 4]),
    ],
)
def test_a_file_gives_its_sample_names_to_the_page(header, cells, labels, tmp_path):
    lines = [f"{cell},{a},{100 - a}" for cell, a in zip(cells, [30, 31, 33, 35, 90], strict=True)]
    (tmp_path / "t.csv").write_text("\n".join([f"{header},a,b", *lines]))
    table = dk.read_compositions(tmp_path / "t.csv", ["a", "b"], sample_names=True)
    assert list(table.index) == labels
    page = unusual_html(dk.DirichletKernelDensity(table).fit(0.02))
    assert f">{labels[-1]}</th>" in page.split("<tr>")[2]


def test_a_blend_does_not_flag_every_zero_that_is_kept(rng):
    x = rng.dirichlet([5, 3, 1], 300)
    x[x < 0.03] = 0
    res = dk.DirichletKernelDensity(np.r_[x, [[0, 0.05, 0.95]]], zeros="keep").fit_blend()
    assert (res.atypicality() > 0.95).mean() < 0.1
    assert (res.atypicality(x) > 0.95).mean() < 0.1
    assert res.atypicality()[300] > 0.95
