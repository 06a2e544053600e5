import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import close, integral, kernels, squared_error

import dirichkern as dk
from dirichkern.models.density.plain import _cross_validation
from dirichkern.smoothing.selection import _reference

SELECTORS = ["plugin", "lscv", "lcv", "amise", "amiae"]


def bandwidth(x, selector="plugin", **options):
    return dk.DirichletKernelDensity(x, **options).fit(selector).bw


def within_factor(first, second, factor):
    return 1 / factor < first / second < factor


def test_the_papers_rule(rng):
    assert_allclose(bandwidth(rng.dirichlet([2, 2, 2], 1000), "paper"), 0.1)
    weights = np.repeat([1.0, 3.0], 50)
    assert_allclose(
        bandwidth(rng.dirichlet(np.full(5, 2), 100), "paper", weights=weights), 80 ** (-1 / 4)
    )


@pytest.mark.parametrize("concentration", [[12, 8, 5], [3, 7], [900, 300, 40, 60]])
def test_the_plugin_is_near_the_best_for_the_truth(concentration):
    truth = dk.DirichletMixture([1], [concentration])
    bw = bandwidth(truth.rvs(1000, rng=0))
    risks = [dk.asymptotics.exact_risk(truth, bw * factor, 1000).miae for factor in (0.75, 1, 1.33)]
    assert np.argmin(risks) == 1


def test_the_theorems_rules_approach_the_true_constants():
    truth = dk.DirichletMixture([1], [[12, 8, 5]])
    x = truth.rvs(4000, rng=0)
    # The reference's concentrations have standard errors of about 2%.
    assert_allclose(bandwidth(x, "amise"), dk.asymptotics.mise_bandwidth(truth, 4000), rtol=0.06)
    assert_allclose(bandwidth(x, "amiae"), dk.asymptotics.miae_bandwidth(truth, 4000), rtol=0.06)


@pytest.mark.parametrize("selector", ["lscv", "lcv"])
def test_cross_validation_curves_are_the_literal_criteria(truth, rng, selector):
    x, w = truth.rvs(80, rng=3), close(rng.uniform(1, 3, 80))
    curve = dk.DirichletKernelDensity(x, weights=w).fit(selector).bw_selection.curve
    for bw, score in curve[curve["bw"].between(0.02, 1)].to_numpy()[::3]:
        held_out = (kernels(x, x, bw) * (1 - np.eye(80))) @ w / (1 - w)
        res = dk.DirichletKernelDensity(x, weights=w).fit(bw)
        if selector == "lscv":
            expected = integral(lambda s, res=res: res.pdf(s) ** 2) - 2 * w @ held_out
        else:
            expected = np.log(integral(res.pdf)) - w @ np.log(held_out)
        assert_allclose(score, expected, atol=1e-4)


@pytest.mark.parametrize("selector", SELECTORS)
def test_selectors_do_well_on_a_known_truth(truth, selector):
    model = dk.DirichletKernelDensity(truth.rvs(800, rng=2))
    best = min(squared_error(model.fit(bw), truth) for bw in np.geomspace(0.01, 0.06, 7))
    assert squared_error(model.fit(selector), truth) < 1.35 * best


def spoiled(kind, x):
    if kind == "repeated":
        return np.repeat(x, 3, axis=0)
    if kind == "rounded":
        return x.round(2)
    if kind == "one part rounded":
        part = np.clip((x[:, 1:2] * 20).round() / 20, 0.05, 0.95)
        return np.hstack([x[:, [0, 2]] * (1 - part) / (1 - x[:, 1:2]), part])
    return np.where(x < 0.03, {"piled": 0.001, "zeros": 0}[kind], x)


@pytest.mark.parametrize("kind", ["repeated", "rounded", "one part rounded", "piled", "zeros"])
@pytest.mark.parametrize("selector", ["plugin", "lscv", "lcv"])
def test_ties_and_piles_do_not_collapse_the_bandwidth(rng, kind, selector):
    x = rng.dirichlet([1, 3, 3], 700)
    assert within_factor(bandwidth(spoiled(kind, x), selector), bandwidth(x, selector), 2.5)


def test_an_optimum_at_a_limit_warns():
    even = np.linspace(0.0025, 0.9975, 200)
    with pytest.warns(dk.BandwidthWarning, match="upper limit.*look uniform"):
        res = dk.DirichletKernelDensity(even).fit("lcv")
    assert res.bw_selection.at_limit == "upper"
    assert "upper limit" in " ".join(str(res.summary()).split())


def test_the_default_keeps_its_mass_with_many_parts():
    res = dk.DirichletKernelDensity(dk.datasets.load_glass().data).fit()
    assert res.mass > 0.8
    for record in (res.miae(), res.mise()):
        assert np.isfinite(list(vars(record).values())).all()
    assert 0 < res.miae().value < 2


@pytest.mark.parametrize(
    ("k_parts", "concentration", "nobs"), [(9, 4, 80), (25, 2, 300), (25, 20, 300)]
)
def test_with_many_parts_the_default_is_neither_flat_nor_spikes(rng, k_parts, concentration, nobs):
    x = rng.dirichlet(np.full(k_parts, concentration), nobs)
    assert within_factor(bandwidth(x), bandwidth(x, "lcv"), 2)


def test_data_on_the_ends_alone_are_inside_the_search():
    assert dk.DirichletKernelDensity([0.0, 1.0] * 25).fit().bw_selection.at_limit is None


def test_subsampling_barely_moves_the_plugin(truth, monkeypatch):
    x = truth.rvs(20_000, rng=0)
    res = dk.DirichletKernelDensity(x).fit()
    assert "subsample" in res.bw_selection.notes[0]
    monkeypatch.setattr(_reference, "REFERENCE_ROWS", len(x))
    assert within_factor(res.bw, bandwidth(x), 1.05)


@pytest.mark.parametrize("selector", ["lscv", "lcv"])
def test_subsampling_barely_moves_cross_validation(monkeypatch, selector):
    # The sample and the limits at half their usual size, which is a quarter of the work.
    monkeypatch.setattr(_cross_validation, "EXACT_ROWS", _cross_validation.EXACT_ROWS // 2)
    monkeypatch.setattr(_cross_validation, "_BLOCK_ROWS", _cross_validation._BLOCK_ROWS // 2)
    x = dk.DirichletMixture([1], [[6, 4, 3]]).rvs(4000, rng=0)
    res = dk.DirichletKernelDensity(x).fit(selector)
    assert "subsamples" in res.bw_selection.notes[-1]
    monkeypatch.setattr(_cross_validation, "EXACT_ROWS", len(x))
    # Cross-validation itself varies by this much between samples.
    assert within_factor(res.bw, bandwidth(x, selector), 1.3)


def test_vertices_do_not_swamp_the_reference(rng):
    x = np.vstack([np.eye(3)[rng.integers(3, size=200_000)], rng.dirichlet([20, 30, 10], 6000)])
    reference = dk.DirichletKernelDensity(x).fit(0.01).reference
    inner = reference.concentration[reference.concentration.min(axis=1).argmax()]
    assert_allclose(inner, [20, 30, 10], rtol=0.1)


TABLES = {
    "arctic_lake": 3,
    "skye_afm": 3,
    "glass": 8,
    "basalts_vermeesch": 8,
    "sem_eds_minerals": 14,
    "sand_qfl_gloprsm": 3,
    "soil_brazil_ccby": 3,
    "seabed_gulf_of_maine": 4,
    "soil_series_hillslope": 5,
}


@pytest.mark.parametrize("name", TABLES)
def test_public_tables(public_data, name):
    model = dk.DirichletKernelDensity(
        pd.read_csv(public_data / f"{name}.csv").iloc[:, : TABLES[name]]
    )
    assert not {"nan", "inf"} & set(str(model.fit().summary()).lower().split())
    assert [model.fit(selector).bw_selection.at_limit for selector in SELECTORS] == [None] * 5
