"""Formulas, groups of several columns, and the corners of the grammar in test_grammar.py."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy import optimize, stats
from scipy.special import expit

import dirichkern as dk
from dirichkern.cli import main

Density = dk.DirichletKernelDensity
Discriminant = dk.DirichletKernelDiscriminant
Regression = dk.DirichletKernelRegression

PARTS = ["sand", "silt", "clay"]
KEYS = ["survey", "profile"]
FORMULAS = {
    Density: "sand + silt + clay",
    Discriminant: "kind ~ sand + silt + clay",
    Regression: "pH ~ sand + silt + clay",
    dk.TrompCurve: "kind ~ sand",
}
every_model = pytest.mark.parametrize("model", FORMULAS)
CLAY_FACTOR = 3.0


@pytest.fixture(scope="module")
def soil():
    """Three surveys, each with profiles of the same eight names, each of four similar rows."""
    rng, n = np.random.default_rng(3), 96
    centres = rng.dirichlet([5, 5, 5], n // 4).repeat(4, axis=0)
    table = pd.DataFrame([100 * rng.dirichlet(40 * row) for row in centres], columns=PARTS).round(3)
    table["kind"] = np.where(rng.random(n) < expit((table["sand"] - 33) / 6), "dry", "wet")
    table["pH"] = (5 + table["clay"] / 20 + rng.normal(0, 0.2, n)).round(3)
    table["depth"] = rng.uniform(5, 100, n).round(1)
    table["cover"] = rng.choice(["grass", "wood"], n)
    table["mass"], table["count"] = rng.uniform(1, 2, n), rng.integers(1, 4, n)
    table["survey"] = np.repeat(["east", "north", "west"], 32)
    table["profile"] = np.tile(np.repeat(list("abcdefgh"), 4), 3)
    table["joined"] = table["survey"] + "/" + table["profile"]
    return table.set_axis([f"S-{k}" for k in range(n)])


def by_hand(model, table, **options):
    """Return the model that FORMULAS describes, from its constructor."""
    if model is Density:
        return model(table[PARTS], **options)
    endog = table["pH" if model is Regression else "kind"]
    return model(endog, table["sand" if model is dk.TrompCurve else PARTS], **options)


def frame(res, *points):
    return res.get_prediction(*points).summary_frame()


def assert_same_fit(found, expected):
    assert (found.nobs, found.n_groups) == (expected.nobs, expected.n_groups)
    assert_frame_equal(frame(found), frame(expected), rtol=1e-9)


# Terms


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("I(silt + clay)", lambda t: t["silt"] + t["clay"]),
        ("I(100 - sand)", lambda t: 100 - t["sand"]),
        ("np.log(depth)", lambda t: np.log(t["depth"])),
        ("abs(pH - 9)", lambda t: 9 - t["pH"]),
        ("I(CLAY_FACTOR * clay)", lambda t: 3 * t["clay"]),
        ('I(Q("silt") / 2)', lambda t: t["silt"] / 2),
    ],
)
def test_a_term_is_computed_for_the_fit_and_for_new_rows(soil, term, values):
    old, new = soil[:80], soil[80:]
    res = Density.from_formula(f"sand + {term}", old).fit(0.05)
    plain = Density(np.column_stack([old["sand"], values(old)])).fit(0.05)
    assert res.part_names == ["sand", term]
    assert_allclose(res.pdf(new), plain.pdf(np.column_stack([new["sand"], values(new)])))


def test_a_quoted_column_keeps_its_name(soil):
    table = soil.rename(columns={"clay": "clay (wt%)", "pH": "pH in water"})
    res = Regression.from_formula('Q("pH in water") ~ sand + silt + Q("clay (wt%)")', table).fit(
        0.1
    )
    assert (res.response_name, res.part_names) == ("pH in water", ["sand", "silt", "clay (wt%)"])
    assert_series_equal(res.predict(table), by_hand(Regression, soil).fit(0.1).predict())


def test_columns_called_i_and_q_do_not_hide_the_functions(soil):
    table = soil.rename(columns={"sand": "Q", "silt": "I", "clay": "fine clay"})
    res = Density.from_formula('Q + I(I + Q("fine clay"))', table).fit(0.05)
    x = np.column_stack([soil["sand"], soil["silt"] + soil["clay"]])
    assert_allclose(res.predict(table), Density(x).fit(0.05).pdf(x))


def test_a_computed_response_is_not_needed_to_predict(soil):
    res = Regression.from_formula("np.log(pH) ~ sand + silt + clay", soil).fit(0.1)
    expected = Regression(np.log(soil["pH"]), soil[PARTS]).fit(0.1)
    assert res.response_name == "np.log(pH)"
    assert_series_equal(res.predict(soil[PARTS]), expected.predict())


def test_a_condition_gives_the_classes(soil):
    res = Discriminant.from_formula("I(pH > 6.5) ~ sand + silt + clay", soil).fit(0.05)
    expected = Discriminant(soil["pH"] > 6.5, soil[PARTS]).fit(0.05)
    assert_frame_equal(res.predict_proba(soil), expected.predict_proba())


def test_a_curve_predicts_from_the_raw_table_or_from_its_term(soil):
    res = dk.TrompCurve.from_formula("kind ~ np.log(sand)", soil).fit(0.1)
    expected = dk.TrompCurve(soil["kind"], np.log(soil["sand"])).fit(0.1).predict()
    assert_series_equal(res.predict(soil), expected)
    assert_allclose(res.predict(np.log(soil["sand"].to_numpy())), expected)


def test_the_callers_variables_are_taken_as_they_stood(soil):
    def halved(values):
        return values / 2

    # A column comes before a variable of its name.
    factor, sand = 2.0, 0.0  # noqa: F841
    res = Density.from_formula("sand + halved(silt) + I(factor * clay)", soil).fit(0.05)
    x = soil[PARTS].to_numpy() * [1, 0.5, factor]
    factor = 5.0
    assert_allclose(res.predict(soil), Density(x).fit(0.05).pdf(x))


def test_a_later_change_to_a_callers_variable_changes_no_result(soil):
    factors = {"clay": 2.0}
    res = Density.from_formula("sand + silt + I(factors['clay'] * clay)", soil).fit(0.05)
    before = res.predict(soil)
    factors["clay"] = 5.0
    assert_series_equal(res.predict(soil), before)


def test_a_fit_with_a_module_and_a_variable_is_pickled(soil):
    res = Density.from_formula("sand + np.sqrt(CLAY_FACTOR * clay)", soil).fit(0.05)
    assert_series_equal(pickle.loads(pickle.dumps(res)).predict(soil), res.predict(soil))


def test_the_table_is_left_as_it_was(soil):
    table = soil.copy()
    Regression.from_formula("pH ~ sand + I(silt + clay)", table).fit(0.1).predict(table)
    assert_frame_equal(table, soil)


def test_a_gap_counts_only_in_a_column_that_is_used(soil):
    table, formula = soil.assign(depth=np.nan), "pH ~ sand + I(silt + clay)"
    table.loc["S-5", "clay"] = np.nan
    with pytest.raises(ValueError, match=r"missing.*'S-5'"):
        Regression.from_formula(formula, table)
    res = Regression.from_formula(formula, table, missing="drop").fit(0.1)
    assert_same_fit(res, Regression.from_formula(formula, soil.drop("S-5")).fit(0.1))


# Options that name columns


@every_model
@pytest.mark.parametrize(
    ("option", "column"), [("weights", "mass"), ("freq_weights", "count"), ("groups", "joined")]
)
def test_an_option_names_a_column_or_gives_its_values(soil, model, option, column):
    expected = by_hand(model, soil, **{option: soil[column]}).fit(0.1)
    for value in (column, soil[column].tolist()):
        res = model.from_formula(FORMULAS[model], soil, **{option: value}).fit(0.1)
        assert_same_fit(res, expected)


@pytest.mark.parametrize("model", [Discriminant, Regression])
@pytest.mark.parametrize("names", ["depth", ["depth", "cover"]])
def test_covariates_are_read_from_the_raw_table(soil, model, names):
    formula = FORMULAS[model].replace("clay", "I(1 * clay)")
    res = model.from_formula(formula, soil, covariates=names).fit(0.1, covariate_bw=0.3)
    expected = by_hand(model, soil, covariates=soil[names]).fit(0.1, covariate_bw=0.3)
    new = soil[::9]
    wanted = expected.get_prediction(new[PARTS], covariates=new[names]).summary_frame()
    assert_frame_equal(frame(res, new), wanted)
    assert_frame_equal(frame(res)[::9], wanted)


# Groups of several columns


@every_model
def test_several_columns_equal_their_joined_label(soil, model):
    expected = by_hand(model, soil, groups=soil["joined"]).fit(0.1)
    assert expected.n_groups == 24
    assert by_hand(model, soil, groups=soil["profile"]).fit(0.1).n_groups == 8
    assert_same_fit(model.from_formula(FORMULAS[model], soil, groups=KEYS).fit(0.1), expected)
    for groups in (soil[KEYS], soil[KEYS].to_numpy()):
        assert_same_fit(by_hand(model, soil, groups=groups).fit(0.1), expected)


@pytest.mark.parametrize("glue", ["", " ", "/", "_", "-", ", "])
def test_labels_that_would_join_alike_stay_apart(soil, glue):
    pairs = [(f"a{glue}b", "c"), ("a", f"b{glue}c"), *(("z", k) for k in range(10))]
    groups = pd.DataFrame(pairs * 8, soil.index, KEYS)
    assert Density(soil[PARTS], groups=groups).fit(0.1).n_groups == 12


@every_model
@pytest.mark.parametrize("column", KEYS)
def test_a_gap_in_one_column_is_a_missing_group(soil, model, column):
    table = soil.copy()
    table.loc["S-5", column] = None
    with pytest.raises(ValueError, match=r"groups.*missing.*'S-5'"):
        model.from_formula(FORMULAS[model], table, groups=KEYS)
    res = model.from_formula(FORMULAS[model], table, groups=KEYS, missing="drop").fit(0.1)
    rest = soil.drop("S-5")
    assert_same_fit(res, by_hand(model, rest, groups=rest["joined"]).fit(0.1))


def test_several_columns_in_a_discriminants_fit_and_its_test(soil):
    table = soil.assign(kind=np.tile(np.repeat(["dry", "wet"], 4), 12))
    model = by_hand(Discriminant, table)
    res, expected = (model.fit(0.1, groups=table[key]) for key in (KEYS, "joined"))
    assert_same_fit(res, expected)
    found, joined, ungrouped = (
        fit.test_classes(rng=0, permutations=199).pvalue for fit in (res, expected, model.fit(0.1))
    )
    assert found == joined != ungrouped


def test_several_columns_are_saved(soil, tmp_path):
    res = Regression.from_formula(FORMULAS[Regression], soil, groups=KEYS).fit(0.1)
    res.save(tmp_path / "fit.npz")
    assert_same_fit(dk.load(tmp_path / "fit.npz"), res)


@pytest.mark.parametrize(
    ("name", "y"), [("DirichletKernelClassifier", "kind"), ("DirichletKernelRegressor", "pH")]
)
def test_several_columns_in_scikit_learn(soil, name, y):
    def fitted(groups):
        return getattr(dk, name)(0.1).fit(soil[PARTS], soil[y], groups=groups).results_

    expected = fitted(soil["joined"])
    assert expected.n_groups == 24
    # There, rows are matched by position and not by their names.
    for groups in (soil[KEYS], soil[KEYS].to_numpy(), soil[KEYS].set_axis(soil.index[::-1])):
        assert_same_fit(fitted(groups), expected)
    with pytest.raises(ValueError, match=r"groups.*missing"):
        fitted(soil[KEYS].assign(profile=soil["profile"].mask(soil.index == "S-5")))


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("report", ["--parts", *PARTS, "--response", "pH", "--bw", "0.1"]),
        ("tromp", ["--property", "sand", "--by", "kind", "--bw", "0.1"]),
    ],
    ids=["report", "tromp"],
)
def test_several_columns_in_the_command(soil, tmp_path, capsys, command, flags):
    soil.to_csv(file := str(tmp_path / "soil.csv"), index=False)

    def printed(*words):
        assert main([command, *words]) == 0
        return capsys.readouterr().out.split("About the data")[0]

    expected = printed(file, *flags, "--groups", "joined")
    assert re.search(r"Groups:? +24\b", expected, re.IGNORECASE)
    assert printed(file, *flags, "--groups", *KEYS) == expected
    assert printed(file, "--groups", *KEYS, *flags) == expected
    assert printed(*flags, "--groups", "joined", file) == expected
    assert printed("--groups", "joined", file, *flags) == expected
    assert main([command, file, *flags, "--groups", "survey", "profil"]) == 1
    assert "'profil'" in capsys.readouterr().err


# Errors


@pytest.mark.parametrize(
    ("model", "formula", "message"),
    [
        (Density, "pH ~ sand + silt", r"has a left side.*'sand \+ silt \+ clay'"),
        (Discriminant, "sand + silt", r"has no left side.*'kind ~ "),
        (Regression, "~ sand + silt", r"has no left side.*'pH ~ "),
        (dk.TrompCurve, "sand", r"has no left side.*'stream ~ size'"),
        (Density, "sand + slit", r"data has no column 'slit'.*Did you mean 'silt'"),
        (Density, "sand + I(silt + cley)", r"no column 'cley', which the term I\(silt \+ cley\)"),
        (Density, 'sand + Q("clay (%)")', r"data has no column 'clay \(%\)'"),
        (Density, "sand + CLAY_FACTOR", r"data has no column 'CLAY_FACTOR'"),
        (Density, "sand + logg(silt)", r"'logg', which the term logg\(silt\) needs"),
        (Density, "sand * silt", r"term sand:silt, which is no amount.*I\(\.\.\.\)"),
        (Regression, "pH ~ sand + silt + C(cover)", r"term C\(cover\).*covariates="),
        (Density, "sand + (silt", r"cannot be read.*Q\("),
        (Density, "sand + fine clay", r"cannot be read.*Q\("),
        (Regression, "pH ~ 1", "must name the parts"),
        (Regression, "sand ~ sand + silt", "no term twice"),
        (Density, 'sand + silt + Q("sand")', "no term twice"),
        (Density, "sand + I(silt + cover)", r"column 'cover': 'grass'"),
        (Density, "sand + np.diff(silt)", "one value for each row"),
        (dk.TrompCurve, "kind ~ sand + silt", r"one (property|column|number)"),
        (Discriminant, "kind + cover ~ sand + silt", r"endog.* one "),
    ],
)
def test_a_wrong_formula(soil, model, formula, message):
    with pytest.raises(ValueError, match=message):
        model.from_formula(formula, soil)


def test_a_column_of_text_is_no_part(soil):
    with pytest.raises((TypeError, ValueError), match="'cover'"):
        Density.from_formula("sand + silt + cover", soil)


def test_arguments_of_the_wrong_type(soil):
    with pytest.raises(TypeError, match="formula must be text"):
        Density.from_formula(PARTS, soil)
    with pytest.raises(TypeError, match="data must be a table with named columns, not ndarray"):
        Density.from_formula("sand + silt", soil[PARTS].to_numpy())


def test_a_column_that_occurs_twice(soil):
    with pytest.raises(ValueError, match=r"data.*'silt'"):
        Density.from_formula("sand + silt", soil.rename(columns={"clay": "silt"}))


@pytest.mark.parametrize(
    ("option", "value", "meant"),
    [
        ("weights", "mas", "mass"),
        ("freq_weights", "counts", "count"),
        ("groups", ["survey", "profil"], "profile"),
        ("covariates", ["dept"], "depth"),
    ],
)
def test_an_option_that_names_no_column(soil, option, value, meant):
    with pytest.raises(ValueError, match=f"which {option} needs. Did you mean '{meant}'"):
        Regression.from_formula(FORMULAS[Regression], soil, **{option: value})


def test_new_rows_that_lack_a_column_of_a_term(soil):
    res = Density.from_formula("sand + I(silt + clay)", soil).fit(0.1)
    with pytest.raises(ValueError, match=r"points has no column 'clay', which the term I\(silt"):
        res.predict(soil.drop(columns="clay"))
    curve = dk.TrompCurve.from_formula("kind ~ np.log(sand)", soil).fit(0.1)
    with pytest.raises(ValueError, match=r"has no column 'sand', which the term np\.log"):
        curve.predict(soil[["silt"]])


def test_a_composition_is_no_response(soil):
    message = "A composition cannot be the response"
    with pytest.raises(ValueError, match=message):
        Regression.from_formula("sand + silt + clay ~ pH + depth", soil)
    for endog in (soil[PARTS], soil[PARTS].to_numpy(), soil[PARTS].to_numpy().tolist()):
        with pytest.raises(ValueError, match=message):
            Regression(endog, soil["pH"])


# Files


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (Density, "sand + watched(clay)"),
        (Discriminant, "kind ~ sand + watched(clay)"),
        (Regression, "pH ~ sand + watched(clay)"),
        (dk.TrompCurve, "kind ~ watched(clay)"),
    ],
)
def test_a_loaded_fit_takes_terms_as_column_names(soil, tmp_path, model, formula):
    calls = []

    def watched(values):
        calls.append(len(values))
        return 2 * values

    res = model.from_formula(formula, soil).fit(0.1)
    expected = res.predict(soil)
    res.save(tmp_path / "fit.npz")
    assert calls
    calls.clear()
    loaded = dk.load(tmp_path / "fit.npz")
    assert_series_equal(
        loaded.predict(soil.assign(**{"watched(clay)": 2 * soil["clay"]})), expected
    )
    with pytest.raises(ValueError, match=r"watched\(clay\)"):
        loaded.predict(soil)
    assert not calls


def test_a_loaded_fit_does_not_compute_even_a_sum(soil, tmp_path):
    Density.from_formula("sand + I(silt + clay)", soil).fit(0.1).save(tmp_path / "fit.npz")
    loaded = dk.load(tmp_path / "fit.npz")
    assert loaded.part_names == ["sand", "I(silt + clay)"]
    with pytest.raises(ValueError, match=r"I\(silt \+ clay\)"):
        loaded.predict(soil)


@pytest.mark.parametrize(
    ("model", "formula", "column"),
    [
        (Density, "sand + I(silt + clay)", "density"),
        (Discriminant, "kind ~ sand + I(silt + clay)", "predicted"),
        (Regression, "np.log(pH) ~ sand + I(silt + clay)", "fitted"),
        (dk.TrompCurve, "kind ~ sand", "partition"),
        (dk.TrompCurve, "kind ~ I(sand / 2 + 10)", "partition"),
    ],
)
def test_save_rows_takes_the_raw_table(soil, tmp_path, model, formula, column):
    res, table = model.from_formula(formula, soil).fit(0.1), soil.iloc[::-1, ::-1]
    found = dk.save_rows(res, table, tmp_path / "rows.csv").set_index("row").rename_axis(None)
    assert_frame_equal(found[table.columns], table)
    assert_series_equal(found[column], res.predict()[::-1], check_names=False, check_dtype=False)
    assert pd.read_csv(tmp_path / "rows.csv")["row"].tolist() == table.index.tolist()


def test_save_report_names_the_terms(soil, tmp_path):
    res = Regression.from_formula("np.log(pH) ~ sand + I(silt + clay)", soil, groups=KEYS).fit(0.1)
    assert str(dk.save_report(res, tmp_path / "page.html")) == str(res.summary())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "np.log(pH)" in page
    assert "I(silt + clay)" in page


# Corners of the grammar


@pytest.mark.parametrize("degree", [0, 1])
def test_conf_int_without_a_class_is_that_of_the_most_probable(soil, degree):
    labels = soil[PARTS].idxmax(axis=1)
    res = Discriminant(labels, soil[PARTS]).fit(0.1, degree=degree)
    p = res.predict_proba(soil)
    best, found = p.idxmax(axis=1), res.conf_int(soil, alpha=0.1)
    assert set(best) == set(PARTS)
    for label in PARTS:
        assert_frame_equal(found[best == label], res.conf_int(soil, label, 0.1)[best == label])
    assert_array_equal(frame(res, soil)["predicted"], best)
    assert_allclose(frame(res, soil)["probability"], p.max(axis=1))


@pytest.mark.parametrize("label", [0, False])
def test_a_class_that_is_false_is_still_a_class(soil, label):
    res = Discriminant((soil["kind"] == "dry").astype(type(label)), soil[PARTS]).fit(0.1)
    named = by_hand(Discriminant, soil).fit(0.1)
    assert_frame_equal(res.conf_int(soil, label), named.conf_int(soil, "wet"))


def test_a_number_is_a_level_for_two_columns(soil):
    res = Density.from_formula("sand + I(silt + clay)", soil).fit(0.05)
    assert str(res.summary(0.1)) == str(res.summary(alpha=0.1)) != str(res.summary())


@pytest.mark.parametrize(
    "build",
    [
        lambda soil: Density(soil["sand"] / 100),
        lambda soil: Density(soil[["sand"]], total=100, zeros="faces"),
        lambda soil: Density.from_formula("I(sand / 100)", soil),
    ],
    ids=["shares", "total", "formula"],
)
def test_a_number_is_never_silently_a_point(soil, build):
    res = build(soil[:30]).fit(0.05)
    with pytest.raises(TypeError, match=r"summary\(0\.1\) could mean.*alpha=0\.1 or points=0\.1"):
        res.summary(0.1)
    assert str(res.summary(points=0.1)) != str(res.summary(alpha=0.1))


SHAPES = {
    "logistic": lambda x, x50, ep: expit(np.log(3) * (x - x50) / ep),
    "whiten": lambda x, x50, k: np.expm1(k * x / x50) / (np.exp(k * x / x50) + np.exp(k) - 2),
    "plitt": lambda x, x50, m: 1 - 0.5 ** ((x / x50) ** m),
}
SIZES, AT = np.linspace(20, 220, 11), np.array([5.0, 60, 100, 140, 300])


def with_bypass(name):
    return lambda x, x50, sharpness, bypass: bypass + (1 - bypass) * SHAPES[name](x, x50, sharpness)


def slopes(curve, x, params):
    """Return the derivatives in the parameters by finite differences, shape (m, 3)."""
    return optimize.approx_fprime(params, lambda p: curve(x, *p), 1e-7 * params)


def assert_delta_band(found, curve, params, covariance, quantile, atol):
    gradient, share = slopes(curve, AT, params), curve(AT, *params)
    reach = quantile * np.sqrt(np.diag(gradient @ covariance @ gradient.T))
    expected = np.column_stack([share, share - reach, share + reach]).clip(0, 1)
    assert reach.max() > 20 * atol
    assert_allclose(found[["predicted", "ci_lower", "ci_upper"]], expected, rtol=0, atol=atol)


@pytest.mark.parametrize("name", SHAPES)
def test_the_parametric_band_of_masses_is_that_of_least_squares(rng, name):
    share = with_bypass("plitt")(SIZES, 120, 2.5, 0.2) + rng.normal(0, 0.01, len(SIZES))
    res = dk.TrompCurve.from_table(SIZES, share, 1 - share).fit().parametric(name)
    curve, start = with_bypass(name), [110, 30 if name == "logistic" else 3, 0.2]
    params, covariance = optimize.curve_fit(curve, SIZES, share, start)
    found, t = res.get_prediction(AT).summary_frame(0.1), stats.t.ppf(0.95, len(SIZES) - 3)
    # Both searches stop at their own tolerance.
    assert_delta_band(found, curve, params, covariance, t, atol=2e-5)


def test_the_parametric_band_of_counts_is_that_of_the_binomial_information():
    curve, params, n = with_bypass("plitt"), np.array([120, 2.5, 0.2]), 20_000
    share = curve(SIZES, *params)
    coarse = np.round(n * share)
    model = dk.TrompCurve.from_table(SIZES, coarse, n - coarse, counts=True)
    res = model.fit().parametric("plitt")
    gradient = slopes(curve, SIZES, params)
    covariance = np.linalg.inv(gradient.T * (n / (share * (1 - share))) @ gradient)
    found = res.get_prediction(AT).summary_frame(0.1)
    # The counts are rounded, which moves a share by up to 0.5 / n, and more beyond the classes.
    assert_delta_band(found, curve, params, covariance, stats.norm.ppf(0.95), atol=1 / n)
