"""Files of earlier formats open whole, and are then like any other result."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close, kernels
from scipy.special import expit, logit, rel_entr

import dirichkern as dk

FILES = Path(__file__).parents[1] / "files"
NAMES = sorted(path.stem for path in FILES.glob("*.npz"))
SIZES, COVARIATES = [20, 30, 45], {"size": 30.0, "cell": "north"}
# These chose between methods, or stood for what is now called `masses`.
SWITCHES = {"grouped_intervals", "reined_jackknife", "heeds_ignored", "joins_copies"}
SWITCHES |= {"one_epsilon", "counted", "weighed"}
# A curve once held a discriminant's kernel, which it never read.
KERNEL = {"zeros_used", "scale", "offset", "power", "reach", "sharpness"}
KERNEL |= {"degree", "degree_asked"}

each_file = pytest.mark.parametrize("name", NAMES)


def entries(path):
    """Return what a file holds, as the manual describes it, without the package's help."""

    def plain(entry):
        if entry.keys() != {"type", "value"}:
            return entry
        return {"tuple": tuple, "float": float}[entry["type"]](entry["value"])

    with np.load(path, allow_pickle=False) as archive:
        found = dict(archive)
    return json.loads(found.pop("header").tobytes(), object_hook=plain) | found


@cache
def opened(name):
    return dk.load(FILES / f"{name}.npz"), entries(FILES / f"{name}.npz")


def points_of(saved):
    """Return compositions among the rows, and inside the simplex."""
    return (saved["x"][:4] + saved["x"].mean(axis=0)) / 2


def weights_of(saved):
    given = [saved[key] for key in ("weights", "counts") if saved[key] is not None]
    return np.prod([np.ones(len(saved["x"])), *given], axis=0)


def rows_of(saved):
    """Return the rows with the paper's epsilon in place of their zeros."""
    zero = saved["x"] == 0
    return np.where(zero, 0.005, saved["x"] * (1 - 0.005 * zero.sum(axis=1, keepdims=True)))


def from_shares(shares, low, high, log):
    return low * (high / low) ** shares if log else low + (high - low) * shares


def sizes_of(saved):
    return from_shares(saved["x"][:, 0], saved["low"], saved["high"], saved["log"])


def size_covariate(saved):
    (_, low, high, log, _), _ = saved["covariates"]
    return from_shares(saved["z"][:, 0], low, high, log)


def estimates(res, saved):
    """Return the estimates and their intervals at a few points."""
    if saved["kind"].startswith("tromp"):
        sizes = np.quantile(sizes_of(saved), [0.3, 0.5, 0.7])
        if not saved.get("counted", True):
            return res.predict(sizes)
        return res.get_prediction(sizes).summary_frame().to_numpy()
    points, at = points_of(saved), {"covariates": COVARIATES} if saved.get("covariates") else {}
    if saved["kind"] == "discriminant":
        return np.c_[res.predict_proba(points, **at), res.conf_int(points, "ore", **at)]
    return np.c_[res.predict(points, **at), res.conf_int(points, **at)]


def test_there_are_files_of_each_format():
    versions = [int(entries(FILES / f"{name}.npz")["format_version"]) for name in NAMES]
    assert [int(name[-1]) for name in NAMES] == versions
    assert np.bincount(versions).tolist() == [0, 3, 7, 9]


@each_file
def test_a_result_shows_the_data_and_the_choices_of_its_file(name):
    res, saved = opened(name)
    assert res.nobs == (len(saved["x"]) if saved["counts"] is None else saved["counts"].sum())
    assert res.n_groups == (None if saved.get("groups") is None else len(set(saved["groups"])))
    assert "Results" in str(res.summary())
    assert "saved by" not in " ".join(str(res.summary()).split())
    if saved["kind"] == "tromp_curve":
        assert res.label == saved["classes"][saved["code"]]
        assert res.degree == {"logistic": 1, "interpolated": None}.get(saved.get("smoother"), 0)
    if not saved["kind"].startswith("tromp"):
        assert res.part_names == list(saved["part_names"])
    if saved["kind"] in ("discriminant", "regression"):
        assert res.degree == saved.get("degree", 0)
    if saved["kind"] == "discriminant":
        assert list(res.classes) == list(saved["classes"])
    if saved["kind"].startswith("density"):
        assert res.correction == saved["correction"]
    if saved["kind"] in ("density", "regression") and saved.get("index") is not None:
        assert list(res.predict().index) == list(saved["index"])
    if "blend_weights" in saved:
        assert_allclose(res.members["weight"].dropna().sum(), 1)
        assert set(saved["blend_weights"]) <= set(res.members["weight"])
    if saved["kind"] != "tromp_model" and saved.get("smoother") != "interpolated":
        prefix = "face0_" * ("faces" in saved)
        assert res.bw == saved[f"{prefix}selection_bw"]
        assert res.bw_selection.method == saved[f"{prefix}selection_method"]
        assert list(res.bw_selection.curve["score"]) == list(saved[f"{prefix}selection_scores"])


@each_file
def test_saving_again_writes_every_entry_in_the_current_format(name, tmp_path):
    res, saved = opened(name)
    res.save(tmp_path / "again.npz")
    again = entries(tmp_path / "again.npz")
    assert again["format_version"] == 4
    unread = (
        SWITCHES
        | {"theta", "epsilon_used"}
        | (KERNEL if saved["kind"].startswith("tromp") else set())
    )
    for key in saved.keys() - {"format_version", "written_by", "arrays"}:
        if saved.get("smoother") == "interpolated" and key.startswith("selection_"):
            continue
        if not any(key.endswith(each) and key not in again for each in unread):
            np.testing.assert_equal(again[key], saved[key], key)
    assert not SWITCHES & again.keys()
    loaded = dk.load(tmp_path / "again.npz")
    assert_array_equal(estimates(loaded, saved), estimates(res, saved))
    assert str(loaded.summary()) == str(res.summary())


def refitted(saved):
    """Return today's fit of a file's rows, with the file's bandwidth and options."""
    x, kind = saved["x"], saved["kind"]
    data = {"weights": saved["weights"], "freq_weights": saved["counts"]}
    data["groups"] = saved.get("groups")
    bw = saved.get("selection_bw", saved.get("bw"))
    if kind.startswith("density"):
        model = dk.DirichletKernelDensity(x, zeros=saved["zeros"], **data)
        options = {"correction": saved["correction"], "scale": saved.get("scale_asked")}
        return model.fit(bw, **options)
    endog = saved["y"] if kind == "regression" else np.take(saved["classes"], saved["codes"])
    if kind.startswith("tromp"):
        axis = {"bounds": (saved["low"], saved["high"]), "log": saved["log"]}
        label = saved["classes"][saved["code"]]
        model = dk.TrompCurve(endog, sizes_of(saved), label=label, **axis, **data)
        res = model.fit(bw, degree=int(saved.get("smoother") == "logistic"))
        return res.parametric(saved["model"]) if kind == "tromp_model" else res
    options = {"degree": saved.get("degree", 0)}
    if saved.get("covariates"):
        levels = saved["covariates"][1][-1]
        cell = np.take(levels, saved["z"][:, 1].astype(int))
        data["covariates"] = {"size": size_covariate(saved), "cell": cell}
        options["covariate_bw"] = {"size": bw / saved["sharpness"][0], "cell": np.inf}
    if kind == "regression":
        return dk.DirichletKernelRegression(endog, x, **data).fit(bw, **options)
    priors = "equal" if saved["equal_priors"] else saved["fixed_priors"]
    return dk.DirichletKernelDiscriminant(endog, x, priors=priors, **data).fit(bw, **options)


# These hold choices that no argument can give: weights, a rescaling, an imputer or classes.
NOT_BY_ARGUMENTS = {"blend_v2", "blend_v3", "discriminant_blend_v3", "discriminant_v1"}
NOT_BY_ARGUMENTS |= {"imputed_density_v3", "survey_v3", "tromp_table_v2"}


@pytest.mark.parametrize("name", sorted({*NAMES} - NOT_BY_ARGUMENTS))
def test_estimates_and_intervals_are_those_of_the_same_fit_today(name):
    res, saved = opened(name)
    # Whatever was searched for is found again only to the search's tolerance.
    assert_allclose(estimates(res, saved), estimates(refitted(saved), saved), 1e-5, 1e-9)


def test_a_density_is_the_papers():
    res, saved = opened("density_v2")
    points = points_of(saved)
    assert_allclose(res.logpdf(points), oracles.log_density(points, saved["x"], res.bw))


def test_a_corrected_density_has_its_weights_and_counts():
    res, saved = opened("density_v1")
    points, x = points_of(saved), rows_of(saved)
    expected = oracles.jones_linton_nielsen(points, x, res.bw, weights_of(saved))
    assert_allclose(res.pdf(points) * res.mass, expected)


@pytest.mark.parametrize("name", ["faces_v2", "faces_v3"])
def test_the_interior_has_its_share_times_its_own_density(name):
    res, saved = opened(name)
    points, inside = points_of(saved), saved["x"].all(axis=1)
    divisors = saved.get("face0_divisors", 1)
    own = oracles.rescaled_density(points, saved["x"][inside], res.bw, divisors)
    assert_allclose(res.pdf(points), inside.mean() * own)


@pytest.mark.parametrize("name", ["blend_v2", "blend_v3"])
def test_a_blend_is_a_density(name):
    # The kernels' masses are integrated to about three digits.
    assert oracles.integral(opened(name)[0].pdf) == pytest.approx(1, abs=5e-3)


def test_a_density_with_gaps_has_its_filled_rows_and_its_divisors():
    res, saved = opened("imputed_density_v3")
    points = points_of(saved)
    assert saved["x"].all()
    expected = oracles.rescaled_density(points, saved["x"], res.bw, saved["divisors"])
    assert_allclose(res.pdf(points), expected)
    assert f"Filled cells: {saved['filled'].sum()} " in " ".join(str(res.summary()).split())
    points[:, 3] = np.nan
    assert np.isfinite(res.logpdf(points)).all()


def test_class_probabilities_are_priors_times_densities():
    res, saved = opened("discriminant_v3")
    points, x, codes = points_of(saved), saved["x"], saved["codes"]
    expected = oracles.class_probabilities(points, x, codes, 0.02, [0.3, 0.7], weights_of(saved))
    assert_allclose(res.predict_proba(points), expected)


def test_a_rescaled_classifier_has_its_rescaling_and_its_reach():
    res, saved = opened("discriminant_v1")
    points, x = (
        close((rows + saved["offset"]) ** saved["power"] / saved["scale"])
        for rows in (points_of(saved), saved["x"])
    )
    bws = res.bw * (1 + rel_entr(points[:, None], x).sum(axis=2).min(axis=1) / saved["reach"])
    expected = [
        oracles.class_probabilities([s], x, saved["codes"], bw, [0.5, 0.5], saved["weights"])[0]
        for s, bw in zip(points, bws, strict=True)
    ]
    assert_allclose(res.predict_proba(points_of(saved)), expected)


def test_a_regression_is_the_local_plane():
    res, saved = opened("regression_v3")
    points, x = points_of(saved), saved["x"]
    expected = [
        oracles.local_plane(s[:-1], x[:, :-1], saved["y"], kernel * saved["weights"])
        for s, kernel in zip(points, kernels(points, x, 0.1), strict=True)
    ]
    assert_allclose(res.predict(points), expected, rtol=1e-6)
    assert res.response_name == "pH"


def test_a_regression_with_a_flat_kernel_is_linear_in_the_parts_and_the_covariate():
    res, saved = opened("regression_v2")
    points, columns = points_of(saved), np.c_[saved["x"][:, :-1], np.log(size_covariate(saved))]
    expected = [
        oracles.local_plane([*s[:-1], np.log(30)], columns, saved["y"], np.ones(len(columns)))
        for s in points
    ]
    # At the bandwidth of 100, the weights still differ by a percent.
    assert_allclose(res.predict(points, covariates=COVARIATES), expected, rtol=1e-3)


def test_a_curve_of_degree_0_is_the_corrected_share():
    res, saved = opened("tromp_curve_v3")
    u = np.log(np.divide(SIZES, saved["low"])) / np.log(saved["high"] / saved["low"])
    narrow, wide = (
        logit(close(kernels(np.c_[u, 1 - u], saved["x"], bw)) @ (saved["codes"] == saved["code"]))
        for bw in (0.02, 0.04)
    )
    # The curve is computed on cells of the particles.
    assert_allclose(res.predict(SIZES), expit(2 * narrow - wide), atol=2e-3)


def test_a_model_is_plitts_formula():
    res, _ = opened("tromp_model_v3")
    cut, sharpness, bypass = res.params
    expected = bypass + (1 - bypass) * (1 - 0.5 ** (np.divide(SIZES, cut) ** sharpness))
    assert_allclose(res.predict(SIZES), expected)


@pytest.mark.parametrize("name", ["tromp_table_v2", "survey_v3"])
def test_a_table_of_masses_passes_through_each_class_and_has_no_intervals(name):
    res, saved = opened(name)
    masses = pd.crosstab(sizes_of(saved), saved["codes"], saved["weights"], aggfunc="sum").fillna(0)
    if saved["fixed_priors"] is not None:
        masses *= saved["fixed_priors"] / masses.sum()
    assert_allclose(res.predict(masses.index), close(masses)[:, saved["code"]], atol=1e-6)
    assert res.conf_int([40]).isna().all(axis=None)
