"""Copies are one observation in intervals and tests. Samples that merely coincide count in full."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import close

import dirichkern as dk

MODELS = ["density", "discriminant", "regression", "curve"]
POINTS = np.array([[0.3, 0.3, 0.4], [0.4, 0.35, 0.25], [0.25, 0.45, 0.3]])
N = 150

each_model = pytest.mark.parametrize("name", MODELS)


def draw(n=N, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.dirichlet([4, 4, 4], n)
    return x, outcomes(x, rng)


def outcomes(x, rng):
    return 8 * (x[:, 0] - 1 / 3) + rng.logistic(size=len(x))


X, Y = draw()
TIMES = 1 + np.arange(N) % 3


def fit(name, x, y, bw=0.05, **options):
    if name == "density":
        return dk.DirichletKernelDensity(x, **options).fit(bw)
    if name == "regression":
        return dk.DirichletKernelRegression(y, x, **options).fit(bw)
    if name == "discriminant":
        return dk.DirichletKernelDiscriminant(y > 0, x, **options).fit(bw)
    return dk.TrompCurve(y > 0, close(x)[:, 0], bounds=(0, 1), **options).fit(bw)


def repeated(name, times, **options):
    return fit(name, X.repeat(times, axis=0), Y.repeat(times), **options)


def limits(res):
    if isinstance(res, dk.DirichletKernelDiscriminantResults):
        return np.asarray(res.conf_int(POINTS, True))
    return np.asarray(res.conf_int(POINTS[:, 0] if hasattr(res, "cut_point") else POINTS))


def width(res):
    return np.diff(limits(res)).mean()


def prose(res):
    return " ".join(str(res.summary()).split())


@each_model
@pytest.mark.parametrize("chosen", [False, True], ids=["given", "chosen"])
def test_a_pasted_table_has_the_intervals_of_the_table(name, chosen):
    bw = ("plugin" if name == "density" else "cv") if chosen else 0.05
    once, pasted = fit(name, X, Y, bw), fit(name, np.tile(X, (4, 1)), np.tile(Y, 4), bw)
    # The plug-in's reference blurs a repeated row by a little.
    rtol = 5e-3 if bw == "plugin" else 1e-6
    assert_allclose(pasted.bw, once.bw, rtol)
    assert_allclose(limits(pasted), limits(once), rtol)
    assert f"Copies of other rows: {3 * N}." in prose(pasted)
    assert "Copies of" not in prose(once)


# A curve divides the trend out of weights, and not out of counts.
@pytest.mark.parametrize("name", MODELS[:3])
def test_a_row_and_its_copies_are_one_row_with_their_weight(name):
    assert_allclose(limits(repeated(name, TIMES)), limits(fit(name, X, Y, weights=TIMES)), 1e-6)


def test_copies_of_some_particles_do_not_narrow_a_curves_band():
    # Counting the copies would give 0.7.
    weighted = fit("curve", X, Y, weights=TIMES)
    assert width(repeated("curve", TIMES)) / width(weighted) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("times", [TIMES, 1 + (np.arange(N) > 0), 1 + np.arange(N) % 2])
def test_copies_of_some_values_of_a_single_proportion_are_found(times):
    copied = fit("density", X[:, 0].repeat(times), None)
    weighted = fit("density", X[:, 0], None, weights=times)
    assert_allclose(copied.conf_int(POINTS[:, 0]), weighted.conf_int(POINTS[:, 0]), rtol=1e-6)


def test_copies_of_oxides_with_one_decimal_are_found():
    oxides = dk.datasets.load_rocks().data.iloc[:, :6]
    merged = fit("density", np.r_[oxides, oxides.round(1)], None)
    # A few true neighbours are taken for copies too.
    assert merged.effective_nobs == pytest.approx(len(oxides), rel=0.1)


def test_copies_on_an_edge_are_found():
    x = close(np.where(X < 0.1, 0, X))
    copied = fit("density", x.repeat(TIMES, axis=0), None)
    assert f"Copies of other rows: {TIMES.sum() - N}." in prose(copied)


@each_model
def test_rounded_copies_do_not_narrow_the_intervals(name):
    merged = fit(name, np.r_[X, X.round(4)], np.r_[Y, Y])
    # A few true neighbours are taken for copies too. Counting the copies would give 0.71.
    assert width(merged) / width(fit(name, X, Y)) == pytest.approx(1, abs=0.07)


@each_model
def test_a_saved_result_still_counts_copies_once(name, tmp_path):
    repeated(name, 3).save(tmp_path / "fit.npz")
    assert_allclose(limits(dk.load(tmp_path / "fit.npz")), limits(fit(name, X, Y)), rtol=1e-6)


@pytest.mark.parametrize("merge_rest", [False, True])
def test_a_subcomposition_counts_copies_once(merge_rest):
    once, thrice = (
        res.subcomposition(["x1", "x2"][: 2 - merge_rest], merge_rest=merge_rest)
        for res in (repeated("density", 1), repeated("density", 3))
    )
    assert_allclose(thrice.conf_int([[0.4, 0.6]]), once.conf_int([[0.4, 0.6]]), rtol=1e-6)


def test_a_map_of_some_parts_counts_copies_once(rng):
    x = rng.dirichlet([4, 4, 4, 4], N)
    once, thrice = (
        fit("discriminant", x.repeat(k, axis=0), Y.repeat(k)).tromp_map(True, [0, 1, 3], steps=6)
        for k in (1, 3)
    )
    assert_allclose(thrice.astype(float), once.astype(float), rtol=1e-6, atol=1e-12)


def test_shares_of_faces_and_regions_count_copies_once(tmp_path):
    x = close(np.where(X < 0.15, 0, X))
    once, twice = (fit("density", x.repeat(k, axis=0), None, zeros="faces") for k in (1, 2))
    twice.save(tmp_path / "fit.npz")
    for res in twice, dk.load(tmp_path / "fit.npz"):
        for column in "probability", "ci_lower", "ci_upper":
            assert_allclose(res.faces[column], once.faces[column])
        assert_allclose(limits(res), limits(once), rtol=1e-6)


def test_the_figures_of_a_curve_count_copies_once():
    once, thrice = repeated("curve", 1), repeated("curve", 3)
    assert_allclose(thrice.characteristics(), once.characteristics(), rtol=1e-6)
    assert_allclose(thrice.parametric().conf_int(), once.parametric().conf_int(), 1e-4, 1e-6)


def test_held_out_accuracy_counts_copies_once():
    once, thrice = (repeated("discriminant", k).cross_validation() for k in (1, 3))
    assert_allclose(thrice.accuracy_interval, once.accuracy_interval)


def test_copies_do_not_make_equal_classes_differ():
    pvalues, times = [], 3 + np.arange(40) % 3
    for seed in range(20):
        x, kind = draw(40, seed)[0], np.arange(40) % 2
        res = fit("discriminant", x.repeat(times, axis=0), kind.repeat(times))
        test = res.test_classes(0, permutations=99)
        assert test.n_units == 40
        pvalues.append(test.pvalue)
    # Uniform p-values break either limit in under 1% of such runs.
    assert np.sum(np.less_equal(pvalues, 0.05)) <= 4
    assert np.mean(pvalues) > 0.33


@each_model
def test_counts_are_separate_samples(name):
    counted = fit(name, X, Y, freq_weights=np.full(N, 4))
    # Four times the samples halve an interval, but for its small-sample terms.
    assert width(counted) / width(fit(name, X, Y)) == pytest.approx(0.5, abs=0.08)
    assert "Copies of" not in prose(counted)


@each_model
def test_groups_say_themselves_what_is_independent(name):
    apart = repeated(name, 4, groups=np.arange(4 * N))
    counted = fit(name, X, Y, freq_weights=np.full(N, 4))
    # The variance comes from a jackknife in place of a formula.
    assert width(apart) / width(counted) == pytest.approx(1, abs=0.15)
    assert "Copies of" not in prose(apart)


def as_counts(name, x, y):
    """Return the fit to the distinct rows, with the number of times that each stands."""
    outcome = {"density": 0 * y, "regression": y}.get(name, np.sign(y))
    rows, counts = np.unique(np.c_[x, outcome], axis=0, return_counts=True)
    return fit(name, rows[:, :-1], rows[:, -1], freq_weights=counts)


@each_model
@pytest.mark.parametrize(("n", "steps"), [(400, 100), (1500, 100), (600, 20)])
def test_chance_ties_of_rounded_data_count_in_full(name, n, steps):
    x, y = draw(n)
    x, y = (steps * x).round() + 1, np.floor(y) + 0.5
    res = fit(name, x, y)
    assert len(np.unique(x, axis=0)) < n
    assert "Copies of" not in prose(res)
    assert_allclose(limits(res), limits(as_counts(name, x, y)), rtol=1e-6)


@each_model
@pytest.mark.parametrize("pile", [[1, 0, 0], [0.35, 0.3, 0.35]], ids=["vertex", "inside"])
def test_a_pile_counts_in_full(name, pile):
    x, y = np.r_[X, [pile] * 40], np.r_[Y, np.full(40, 2.0)]
    res = fit(name, x, y)
    assert "Copies of" not in prose(res)
    assert_allclose(limits(res), limits(as_counts(name, x, y)), rtol=1e-6)


@pytest.mark.parametrize("name", MODELS[1:])
def test_replicates_with_outcomes_of_their_own_count_in_full(name, rng):
    x = X[:60].repeat(4, axis=0)
    y = outcomes(x, rng)
    res = fit(name, x, y)
    assert "Copies of" not in prose(res)
    assert_allclose(limits(res), limits(as_counts(name, x, y)), rtol=1e-6)


def test_near_rows_with_another_class_or_covariate_are_no_copies(rng):
    both = dk.DirichletKernelDiscriminant(np.repeat([0, 1], N), np.r_[X, X.round(4)]).fit(0.05)
    x = X[:40].repeat(5, axis=0) * rng.uniform(1, 1.002, (200, 3))
    series = fit("regression", x, rng.normal(size=200), covariates={"T": np.arange(200) % 5})
    assert "Copies of" not in prose(both) + prose(series)


def test_a_copy_may_have_its_response_rounded_too():
    merged = fit("regression", np.r_[X, X.round(4)], np.r_[Y, Y.round(1)])
    assert f"Copies of other rows: {N}." in prose(merged)


@pytest.mark.parametrize("middle", [(0, 10), (5, 15), (0, 9), (0, 20)])
def test_the_tracers_of_one_density_count_in_full(middle):
    sunk = (np.arange(20) < np.c_[[0, 0, 0, 0, *middle, *[20] * 6]]).ravel()
    density = np.linspace(1.3, 1.85, 12).repeat(20)
    listed, counted = (
        dk.TrompCurve(sunk, density, freq_weights=counts).fit().conf_int([1.35, 1.55])
        for counts in (None, np.ones(240))
    )
    assert_allclose(listed, counted)


def test_a_planned_experiment_counts_in_full():
    x, y = X[:30].repeat(4, axis=0), np.sign(X[:30, 0] - 1 / 3).repeat(4)
    y[:2] *= -1
    counted = fit("discriminant", x, y, freq_weights=np.ones(120))
    assert_allclose(limits(fit("discriminant", x, y)), limits(counted))
