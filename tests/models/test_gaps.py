"""missing="impute" in the three models, and points with gaps without it. The data are simulated."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from mpltern.ternary import TernaryAxes
from numpy.testing import assert_allclose, assert_array_equal
from oracles import close
from pandas.testing import assert_frame_equal
from simulated import basalts, hidden
from warned import of_a_gap, once

import dirichkern as dk
from dirichkern.diagrams import Look
from dirichkern.models.base import sample_of
from dirichkern.report._page import unusual_html
from dirichkern.smoothing.selection import starting_metric

N, BW = 60, 0.002
KIND, WHOLE = basalts(N, 0, k_parts=5, gap=2.5)
WHOLE = WHOLE.rename("S-{}".format)
PARTS, X = list(WHOLE), hidden(WHOLE, 0.1, 0)
Y = np.log(WHOLE["TiO2"] / WHOLE["SiO2"]).to_numpy()
COMPLETE = basalts(12, 1, k_parts=5, gap=2.5)[1].rename("U-{}".format)
NEW = hidden(COMPLETE, 0.25, 1)
MODELS = {
    "density": (dk.DirichletKernelDensity, None),
    "discriminant": (dk.DirichletKernelDiscriminant, KIND),
    "regression": (dk.DirichletKernelRegression, Y),
}
each_model = pytest.mark.parametrize("name", MODELS)
conditional = pytest.mark.parametrize("name", ["discriminant", "regression"])


def fit(name, x=X, rows=slice(None), endog=None, bw=BW, missing="impute", **options):
    """Fit some `rows` of `x`, with the parts as they are."""
    model, own = MODELS[name]
    given = () if own is None else ((own if endog is None else endog)[rows],)
    more = {"covariate_bw": 0.2} if "covariates" in options else {}
    return model(*given, x.iloc[rows], missing=missing, **options).fit(bw, scale="none", **more)


@cache
def usual(name):
    return fit(name)


def values(res, *points, **options):
    """Return the density, the class probabilities or the mean."""
    return getattr(res, "predict_proba", res.predict)(*points, **options)


def width(limits, prefix=""):
    return limits[f"{prefix}ci_upper"] - limits[f"{prefix}ci_lower"]


@conditional
def test_the_filling_sees_neither_labels_nor_response(name, rng):
    other = fit(name, endog=rng.permutation(MODELS[name][1]))
    assert_array_equal(sample_of(other).x, sample_of(usual(name)).x)


@each_model
def test_every_row_is_used_with_its_measured_ratios(name):
    x = sample_of(usual(name)).x
    assert usual(name).nobs == N
    assert (x > 0).all()
    assert_allclose(close(np.where(X.isna(), 0, x)), close(X.fillna(0)))


@each_model
def test_the_scale_of_a_row_and_the_order_of_rows_and_parts_do_not_matter(name, rng):
    x = X.mul(rng.uniform(0.2, 5, N), axis=0).iloc[:, [3, 0, 4, 2, 1]]
    other = fit(name, x, rng.permutation(N))
    points = NEW.mul(rng.uniform(0.01, 100, len(NEW)), axis=0)
    assert_allclose(values(other, points), values(usual(name), NEW), 1e-6, 1e-12)


@each_model
def test_counts_are_repeats(name):
    counts = 1 + np.arange(N) % 3
    counted = fit(name, freq_weights=counts)
    # Groups of one say that the repeats are no copies.
    repeated = fit(name, rows=np.arange(N).repeat(counts), groups=np.arange(counts.sum()))
    assert_allclose(values(counted, NEW), values(repeated, NEW), 1e-6, 1e-12)
    if name == "discriminant":
        assert f"Filled cells: {counts @ X.isna().sum(axis=1)} " in str(counted.summary())


@each_model
def test_a_formula_imputes_alike(name):
    model, endog = MODELS[name]
    formula = ("" if endog is None else "y ~ ") + " + ".join(PARTS)
    res = model.from_formula(formula, X.assign(y=endog), missing="impute").fit(BW, scale="none")
    assert_allclose(values(res, NEW), values(usual(name), NEW))


def test_a_term_with_a_missing_column_is_a_gap():
    formula, x = "SiO2 + Al2O3 + MgO + I(TiO2 + K2O)", 10 * WHOLE.assign(K2O=X["K2O"])
    res = dk.DirichletKernelDensity.from_formula(formula, x, missing="impute").fit(BW)
    terms = x[PARTS[:3]].assign(both=x["TiO2"] + x["K2O"])
    assert_allclose(res.pdf(x), fit("density", terms).pdf(terms))


@each_model
def test_a_points_result_does_not_depend_on_the_other_points(name):
    res = usual(name)
    together = res.get_prediction(NEW).summary_frame()
    assert together.notna().all(axis=None)
    for rows in [7, 2, 7], [int(NEW.isna().sum(axis=1).argmax())]:
        assert_frame_equal(res.get_prediction(NEW.iloc[rows]).summary_frame(), together.iloc[rows])


@each_model
def test_by_default_the_rows_are_predicted_with_their_gaps(name):
    assert_frame_equal(*(pd.DataFrame(values(usual(name), *points)) for points in ((), (X,))))


def test_fitted_values_and_logarithms_are_those_of_the_predictions():
    density, classes, mean = map(usual, MODELS)
    assert_allclose(mean.fittedvalues, mean.predict(X))
    assert_allclose(mean.resid, Y - mean.predict(X))
    assert_allclose(density.logpdf(NEW), np.log(density.pdf(NEW)))
    p = classes.predict_proba(NEW)
    assert_allclose(classes.predict_log_proba(NEW), np.log(p))
    assert_allclose(p.sum(axis=1), 1)
    assert_array_equal(classes.predict(NEW), p.idxmax(axis=1))


def test_without_gaps_the_option_changes_no_number_and_still_takes_a_point_with_one(tmp_path):
    res, plain = (fit("discriminant", WHOLE, missing=missing) for missing in ("impute", "raise"))
    assert_array_equal(values(res, COMPLETE), values(plain, COMPLETE))
    assert values(res, NEW).notna().all(axis=None)
    res.save(tmp_path / "fit")
    assert_array_equal(values(dk.load(tmp_path / "fit"), NEW), values(res, NEW))


def test_a_gap_is_filled_from_the_part_that_goes_with_it(rng):
    x = pd.DataFrame(rng.lognormal(0, 0.4, (90, 3)), columns=list("abc"))
    x["twin"] = x["a"] * rng.lognormal(0, 0.01, 90)
    y = np.log(x["twin"] / x["b"]).to_numpy()
    res = fit("regression", x[:80], endog=y[:80], bw=0.02)
    # The response has a deviation of 0.57, and the shrunken scatter leaves the twin 6% of doubt.
    assert_allclose(res.predict(x[80:].assign(twin=np.nan)), res.predict(x[80:]), atol=0.06)


def test_gaps_in_the_telling_parts_make_classes_less_sure():
    res, blind = fit("discriminant", WHOLE), COMPLETE.assign(TiO2=np.nan, K2O=np.nan)
    assert res.predict_proba(COMPLETE).max(axis=1).mean() > 0.75
    assert res.predict_proba(blind).max(axis=1).mean() < 0.55
    assert res.predict_set(COMPLETE, 0.1).sum(axis=1).mean() < 1.5
    assert res.predict_set(blind, 0.1).all(axis=None)
    assert (
        width(res.conf_int(blind, "arc")).mean() > 1.5 * width(res.conf_int(COMPLETE, "arc")).mean()
    )


def test_a_gap_in_the_telling_part_widens_a_regressions_intervals():
    res = fit("regression", WHOLE)
    points = COMPLETE[res.support(COMPLETE)["supported"]]
    whole, gappy = (
        res.get_prediction(rows).summary_frame() for rows in (points, points.assign(TiO2=np.nan))
    )
    assert (gappy["se"] > whole["se"]).all()
    assert (width(gappy) > width(whole)).all()
    assert 1.5 * width(whole, "obs_").mean() < width(gappy, "obs_").mean() < np.inf
    truth = np.log(points["TiO2"] / points["SiO2"])
    assert truth.between(gappy["obs_ci_lower"], gappy["obs_ci_upper"]).mean() > 0.9


def test_a_gap_widens_a_densitys_interval():
    res, blind = usual("density"), COMPLETE.assign(TiO2=np.nan)
    limits = res.conf_int(blind)
    assert width(limits).mean() > width(res.conf_int(COMPLETE)).mean()
    assert res.pdf(blind).between(limits["ci_lower"], limits["ci_upper"]).all()


def test_with_a_total_measured_shares_stay_and_gaps_share_what_is_left():
    res = fit("density", X, total=200)
    x = sample_of(res).x
    assert_allclose(np.where(X.isna(), np.nan, x[:, :-1]), X / 200)
    assert_allclose(x.sum(axis=1), 1)
    assert (x > 0).all()
    # A share of the total is a ratio, so one measured part is enough.
    assert (
        values(res, NEW.assign(**dict.fromkeys(PARTS[1:], np.nan), SiO2=50)).notna().all(axis=None)
    )


@conditional
def test_covariates_stay_with_their_rows_and_are_not_imputed(name):
    depth = pd.DataFrame({"depth": np.arange(N) % 7 + 1.0}, X.index)
    res = fit(name, covariates=depth)
    assert_array_equal(sample_of(res).x, sample_of(usual(name)).x)
    assert_allclose(values(res), values(res, X.join(depth)))
    points = NEW.assign(depth=np.linspace(1, 7, len(NEW)))
    whole = values(res, points)
    assert_allclose(values(res, points[::-3]), whole[::-3])
    points.loc["U-4", "depth"] = np.nan
    with of_a_gap("U-4"):
        found = values(res, points)
    assert found.loc[["U-4"]].isna().all(axis=None)
    assert_allclose(found.drop("U-4"), whole.drop("U-4"))


def test_rows_without_a_ratio_are_named_and_left_out():
    x = X.copy()
    x.loc["S-3"], x.loc["S-8"] = np.nan, [50, *[np.nan] * 4]
    with once("Too empty to fill, and so left out: 2 rows .*'S-3', 'S-8'"):
        res = fit("regression", x)
    assert res.nobs == N - 2
    with of_a_gap("S-8"):
        assert res.predict(x[7:10]).isna().tolist() == [False, True, False]


def test_a_part_with_next_to_no_values_is_named():
    with pytest.raises(ValueError, match="fewer than 5 values of 'K2O'"):
        fit("density", WHOLE.assign(K2O=WHOLE["K2O"][:4]))


@conditional
def test_a_missing_label_or_response_is_left_out_with_a_warning(name):
    endog = pd.Series(MODELS[name][1], X.index).mask(X.index == "S-5")
    with once("missing values in 1 row, first at row 'S-5'. Only parts are imputed"):
        res = fit(name, endog=endog)
    assert res.nobs == N - 1


def test_the_refusal_of_a_gap_names_the_option():
    with pytest.raises(ValueError, match="missing='impute'"):
        fit("density", missing="raise")


def test_a_tromp_curve_has_nothing_to_impute_from():
    with pytest.raises(ValueError, match=r"missing must be .*'drop'.*not 'impute'"):
        dk.TrompCurve(KIND == "arc", WHOLE["MgO"], missing="impute")


@each_model
def test_the_summary_counts_the_filled_cells_by_part_and_says_what_it_assumes(name):
    text, gaps = " ".join(str(usual(name).summary()).split()), X.isna()
    assert f"Filled cells: {gaps.sum().sum()} (" in text
    assert f"in {gaps.any(axis=1).sum()} rows" in text
    table = text.partition("Filled cells")[2]
    assert all(f"{part} {count} " in table for part, count in gaps.sum().items())
    assert "wrong for values below a detection limit" in text
    assert "Filled in most rows" not in text


def test_the_summary_names_a_part_that_is_mostly_filled():
    res = fit("regression", WHOLE.assign(K2O=WHOLE["K2O"][:25]))
    assert "Filled in most rows: K2O." in " ".join(str(res.summary()).split())


@each_model
def test_a_loaded_result_completes_points_as_before(name, tmp_path):
    usual(name).save(tmp_path / "fit")
    loaded = dk.load(tmp_path / "fit")
    assert_array_equal(values(loaded, NEW), values(usual(name), NEW))
    assert_array_equal(np.isnan(sample_of(loaded).shares), X.isna())


@pytest.mark.parametrize(
    ("name", "column"),
    [("density", "density"), ("discriminant", "probability arc"), ("regression", "fitted")],
)
def test_the_table_of_rows_keeps_the_gaps_and_finds_shuffled_rows(name, column, rng):
    res, order = usual(name), rng.permutation(N)
    expected = pd.DataFrame(values(res, X)).iloc[order, 0]
    for rows in X.iloc[order], X.iloc[order].reset_index(drop=True):
        table = dk.save_rows(res, rows, None)
        assert_array_equal(table[PARTS], rows)
        assert table.drop(columns=PARTS).notna().all(axis=None)
        assert_allclose(table[column], expected)
        if name == "density":
            assert_allclose(table["atypicality"], res.atypicality().iloc[order])


@conditional
def test_an_unknown_with_a_gap_is_predicted_with_the_option_and_warned_of_once_without(name):
    points = COMPLETE.assign(MgO=COMPLETE["MgO"].drop("U-2"))
    assert dk.save_rows(usual(name), points, None, unknowns=True)["predicted"].notna().all()
    res = fit(name, missing="drop")
    with once("first at row 'U-2'.*fit with missing='impute'"):
        table = dk.save_rows(res, points, None, unknowns=True)
    assert_array_equal(table["predicted"].isna(), points.index == "U-2")


@conditional
def test_the_dropped_rows_of_the_fitted_table_are_not_warned_of_again(name):
    table = dk.save_rows(fit(name, missing="drop"), X, None)
    assert_array_equal(table.iloc[:, -1].isna(), X.isna().any(axis=1))


@pytest.mark.parametrize(
    ("name", "k_parts"), [*((name, 3) for name in MODELS), ("discriminant", 5)]
)
def test_only_rows_that_were_measured_in_the_parts_shown_are_plotted(name, k_parts, monkeypatch):
    drawn, rows = [], X[PARTS[2:]]
    monkeypatch.setattr(TernaryAxes, "scatter", lambda _, *tlr, **__: drawn.append(np.c_[tlr]))
    res = usual(name) if k_parts == 5 else fit(name, rows := WHOLE[PARTS[2:]].assign(K2O=X["K2O"]))
    res.plot(PARTS[2:], steps=4, zoom=False)
    found, expected = (
        np.unique(close(x).round(9), axis=0) for x in (np.vstack(drawn), rows.dropna())
    )
    assert len(expected) < N
    assert_allclose(found, expected)


def test_triangles_are_scored_on_the_rows_that_have_their_parts():
    found = usual("discriminant").best_triangles()
    assert found["nobs"].tolist() == [len(X[list(parts)].dropna()) for parts in found["parts"]]
    assert {"TiO2", "K2O"} < set(found["parts"].iloc[0])


def test_a_rarely_measured_part_does_not_win_by_the_few_rows_that_have_it():
    # In its six rows, Lu tells the classes apart without fail.
    x = WHOLE.assign(Lu=pd.Series([0.1, 1, 10] * 2, WHOLE.index[:6]))
    res = fit("discriminant", x)
    assert not any("Lu" in parts for parts in res.best_triangles()["parts"])
    assert set(res.rank_parts().index[:2]) == {"TiO2", "K2O"}


def test_a_part_gains_nothing_from_what_its_filled_cells_copy_of_another(rng):
    x = WHOLE.assign(twin=(WHOLE["TiO2"] * rng.lognormal(0, 0.01, N))[:18])
    importance = fit("discriminant", x).rank_parts()["importance"]
    # It is measured in 30% of the rows.
    assert importance["twin"] < 0.5 * importance["TiO2"]


def two_laboratories():
    """Return rows of which half lack SiO2, and the others the part that varies most beside it."""
    x, second = WHOLE.copy(), (close(WHOLE).var(axis=0)[1:]).argmax() + 1
    x.iloc[: N // 2, 0] = x.iloc[N // 2 :, second] = np.nan
    return x, [PARTS[0], PARTS[second]]


def test_a_default_triangle_has_parts_that_were_measured_together():
    x, apart = two_laboratories()
    res = fit("density", x)
    corners = res._drawing(None, False, Look()).names
    assert not set(apart) <= set(corners)
    with once("measured together in fewer than 5 rows"):
        assert res.subcomposition(apart).nobs == N


def test_a_new_table_may_lack_a_column():
    res = fit("discriminant")
    with once("no column for 'K2O'"):
        found = dk.save_rows(res, COMPLETE.drop(columns="K2O"), None, unknowns=True)
    expected = res.predict(COMPLETE.assign(K2O=np.nan))
    assert found["predicted"].tolist() == expected.tolist()
    assert (found["parts not measured"] == 1).all()


def test_a_face_knows_which_of_its_cells_were_filled():
    x = X.copy()
    x.iloc[:20, -1] = 0
    face = sample_of(fit("density", x, zeros="faces").face(PARTS[:-1]))
    assert_array_equal(face.filled, x.loc[face.index, PARTS[:-1]].isna())
    assert face.has_gaps


def test_the_rest_of_a_total_is_not_counted_as_a_filled_cell():
    x = X.div(WHOLE.sum(axis=1), axis=0) * 90
    text = fit("density", x, total=100).summary().as_text()
    assert f"Filled cells: {x.isna().sum().sum()} " in text


def test_a_row_that_its_total_leaves_no_room_in_has_zeros():
    x = X.div(WHOLE.sum(axis=1), axis=0) * 90
    x.iloc[0] = [50, 50, *[np.nan] * 3]
    with pytest.raises(ValueError, match="zero parts in 1 row"):
        fit("density", x, total=100, zeros="raise")


def test_a_rescaling_starts_with_less_trust_in_a_part_that_is_often_filled():
    x = WHOLE.div(WHOLE.sum(axis=1), axis=0)
    x.iloc[::2, 1] = np.nan
    sample = sample_of(fit("discriminant", x))
    given = np.array([np.nan])
    origin = starting_metric(sample, sample.rows(), sample.zero_rule, "auto", given)[1]
    assert_allclose(origin.scale, [1, 4, 1, 1, 1])


def alike(seed, k_parts, n=200):
    """Return two classes of one distribution, the first with many gaps in its last two parts."""
    rng, kind = np.random.default_rng(seed), np.repeat(["A", "B"], n)
    x = pd.DataFrame(rng.lognormal(0, 0.4, (2 * n, k_parts)), columns=list("abcde")[:k_parts])
    x.iloc[(kind == "A") & (rng.random(2 * n) < 0.7), -2:] = np.nan
    return kind, x


def test_a_class_does_not_differ_by_having_more_gaps():
    res = dk.DirichletKernelDiscriminant(*alike(0, 5), missing="impute").fit(0.02, scale="none")
    assert res.test_classes(rng=0).pvalue > 0.05


def test_a_map_of_the_measured_rows_keeps_the_priors():
    res = dk.DirichletKernelDiscriminant(*alike(0, 5), missing="impute").fit(0.5, scale="none")
    centre = res.tromp_map("A", list("cde"), steps=3).query("c * d * e > 0")
    # The measured rows alone would give 0.23, and so wide a kernel leaves next to no noise.
    assert_allclose(centre["probability"], 0.5, atol=0.03)


def test_a_map_names_a_class_that_has_no_measured_row():
    res = fit("discriminant", WHOLE.assign(TiO2=WHOLE["TiO2"].mask(KIND == "arc")))
    with once("No row of 'arc' has all of 'MgO', 'TiO2', 'K2O' measured"):
        res.tromp_map("ridge", PARTS[2:], steps=3)


def test_triangles_say_so_if_none_was_measured():
    x = WHOLE[PARTS[:3]].mask(np.arange(N)[:, None] % 3 == np.arange(3))
    with once("No three parts were measured together"):
        assert fit("discriminant", x).best_triangles().empty


def test_the_share_of_a_region_is_no_surer_than_the_rows_that_tell_it(rng):
    x = pd.DataFrame(rng.lognormal(0, 0.4, (300, 3)), columns=list("abc"))
    x.loc[:179, "c"] = np.nan
    filled, complete = fit("density", x), fit("density", x.dropna())

    def span(res, region):
        return np.ptp(res.probability_interval(region))

    # The ratio of a to b tells nothing of the first region, and all about the second.
    assert span(filled, lambda s: s.c**2 > s.a * s.b) > span(complete, lambda s: s.c**2 > s.a * s.b)
    assert_allclose(span(filled, lambda s: s.a > s.b), 1.96 / np.sqrt(300), rtol=0.02)


def test_a_new_table_may_lack_a_column_of_a_term():
    formula = "SiO2 + Al2O3 + MgO + I(TiO2 + K2O)"
    res = dk.DirichletKernelDensity.from_formula(formula, WHOLE, missing="impute").fit(BW)
    with once(r"no column for 'I\(TiO2 \+ K2O\)'"):
        found = res.pdf(COMPLETE.drop(columns="K2O"))
    assert_allclose(found, res.pdf(COMPLETE.assign(K2O=np.nan)))


def test_the_fitted_rows_with_gaps_are_marked_in_the_table_and_on_the_page():
    res = usual("density")
    assert_array_equal(dk.save_rows(res, X, None)["parts not measured"], X.isna().sum(axis=1))
    gappy = X.loc[res.atypicality().nlargest(10).index].isna().any(axis=1)
    assert unusual_html(res).count(" *") == gappy.sum() > 0
