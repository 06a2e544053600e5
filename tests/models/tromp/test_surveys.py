"""Plant surveys: the yield, cumulative columns, open classes and new feeds. All are simulated."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.special import expit
from surveys import (
    LABELS,
    OVER,
    SHAPES,
    SIEVES,
    UNDER,
    YIELD,
    F,
    O,
    U,
    percent,
    rosin_rammler,
    sieved,
)
from warned import once

import dirichkern as dk
from dirichkern.report._figures import Picture

from_table = dk.TrompCurve.from_table


def survey(values=LABELS, u=U, o=O, f=F, **options):
    return from_table(values, u, o, feed=f, log=True, **options).fit()


def words(res):
    return " ".join(str(res.summary()).split())


def figures(res):
    return [res.mass_yield, *res.characteristics()["estimate"], *res.parametric("plitt").params]


@pytest.fixture
def opening(tmp_path, monkeypatch):
    monkeypatch.setattr(Picture, "for_page", lambda _: b"")

    def opening(res):
        dk.save_report(res, tmp_path / "page.html")
        return re.findall("<p>(.*?)</p>", (tmp_path / "page.html").read_text("utf-8"))

    return opening


def test_the_feed_gives_the_yield_by_least_squares(rng):
    assert_allclose(survey().mass_yield, YIELD)
    u, o, f = (percent(x * rng.lognormal(0, 0.03, 10)) for x in (U, O, F))
    res = survey(LABELS, 5 * u, o / 100, 3 * f)
    y = sm.OLS(f - o, u - o).fit().params[0]
    assert_allclose(res.mass_yield, y)
    made = y * u + (1 - y) * o
    columns = ["feed", "product", "reject", "measured_feed", "partition"]
    assert_allclose(res.table[columns], np.c_[made, u, o, f, 100 * y * u / made] / 100)
    assert res.table.index.tolist() == LABELS
    assert f"Its std err: {res.mass_yield_se:.2%}" in words(res)
    assert "Yield is: from the feed" in words(res)


@pytest.mark.filterwarnings("ignore:The survey does not close")
def test_the_yields_error_is_its_scatter_over_noisy_surveys(rng):
    fits = [survey(LABELS, *rng.lognormal(0, 0.04, (3, 10)) * [U, O, F]) for _ in range(150)]
    se = np.sqrt(np.mean([res.mass_yield_se**2 for res in fits]))
    # Both figures have a Monte Carlo error of 6%.
    assert_allclose(se, np.std([res.mass_yield for res in fits]), rtol=0.2)
    lower, upper = np.transpose([res.mass_yield_interval() for res in fits])
    assert np.mean((lower < YIELD) & (upper > YIELD)) >= 0.92


def test_a_survey_that_does_not_close_names_its_worst_class():
    with once(r"does not close.*Class \+150 is furthest off"):
        res = survey(f=F + 8 * (np.arange(10) == 4))
    assert res.summary().warnings[0].startswith("The survey does not close")
    with once("does not close: at a yield of 50.0%.*let the feed give the yield"):
        assert survey(mass_yield=0.5).mass_yield_source == "given"


@pytest.mark.parametrize(
    ("streams", "message"), [((F, O, U), "swapped"), ((U, U, F), "same distribution")]
)
def test_a_feed_that_gives_no_yield_is_refused(streams, message):
    with pytest.raises(ValueError, match=message):
        survey(LABELS, *streams)


def test_percentages_alone_say_first_that_the_yield_is_assumed(opening):
    with once("taken as one half.*feed= or mass_yield="):
        res = survey(f=None)
    for summary in res.summary(), res.parametric("plitt").summary():
        assert "the yield is assumed" in str(summary).splitlines()[0]
        assert summary.warnings[0].startswith("The yield is unknown")
        assert "from the data" not in str(summary)
    assert opening(res)[0].startswith("The yield is unknown")
    with once("taken as one half"):
        dk.TrompCurve(np.arange(20) < 10, LABELS * 2, weights=np.r_[U, O])
    assert "Both streams add up to 500" in words(survey(LABELS, 5 * U, 5 * O, None))


def retained(x):
    return x.cumsum()


def passing(x):
    return 100 - x.cumsum().clip(max=100)


WAYS = {
    "millimetres": ([*(f"{s / 1000} mm" if s > 200 else f"{s} µm" for s in SIEVES), "Pan"], None),
    "integers": ([*SIEVES, -38], None),
    "edges": ([np.inf, *SIEVES, 0], None),
    "passing sieves": (SIEVES, "passing", lambda x: passing(x)[:-1]),
    "passing shares": ([f"-{s}" for s in SIEVES], "passing", lambda x: passing(x)[:-1] / 100),
    "passing, empty pan": (LABELS, "passing", lambda x: np.append(passing(x)[:-1], np.nan)),
    "passing, repeated pan": (LABELS, "passing", lambda x: passing(x)[[*range(9), 8]]),
    "passing, from the pan up": (LABELS, "passing", lambda x: x[::-1].cumsum()[::-1]),
    "retained": (LABELS, "retained", retained),
    "retained grams": (LABELS, "retained", lambda x: 4 * retained(x)),
    "retained sieves": (SIEVES, "retained", lambda x: retained(x)[:-1]),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("step", [1, -1])
def test_every_way_of_writing_a_survey_gives_one_result(way, step):
    values, cumulative, write = (*WAYS[way], np.asarray)[:3]
    res = survey(values[::step], *(write(x)[::step] for x in (U, O, F)), cumulative=cumulative)
    assert_allclose(figures(res), figures(survey()), rtol=1e-6)
    assert_allclose(res.table["product"], U[::step] / 100, atol=1e-12)


def test_cumulative_phi_runs_the_other_way():
    phi = pd.Series(-np.log2(SIEVES / 1000), name="phi")
    streams = [retained(x)[:-1] for x in (U, O)]
    res = from_table(phi, *streams, mass_yield=YIELD, cumulative="retained").fit()
    assert_allclose(res.table["partition"], UNDER / (UNDER + OVER))
    assert_allclose(1000 * 2**-res.cut_point, survey().cut_point)


@pytest.mark.parametrize("write", [passing, retained])
def test_columns_that_look_cumulative_are_refused_unless_they_are_said_not_to_be(write):
    streams = [write(x)[:-1] for x in (U, O)]
    with pytest.raises(ValueError, match=f"cumulative='{write.__name__}'"):
        from_table(SIEVES, *streams, mass_yield=YIELD)
    assert from_table(SIEVES, *streams, cumulative=False).fit().nobs >= 17


@pytest.mark.parametrize(
    ("values", "write", "message"),
    [
        (SIEVES, lambda x: retained(x)[:-1], "product is not cumulative passing"),
        (SIEVES, lambda x: 5 * passing(x)[:-1], "does not show their totals"),
        (LABELS, lambda x: 5 * passing(x)[[*range(9), 8]], "does not show their totals"),
        ([850, *SIEVES], lambda x: passing(x)[:-1], "upper or to the lower edge"),
        (SIEVES, lambda x: np.where(SIEVES == 53, np.nan, passing(x)[:-1]), "has a gap"),
    ],
)
def test_bad_cumulative_columns(values, write, message):
    with pytest.raises(ValueError, match=message):
        from_table(values, write(U), write(O), cumulative="passing")


def test_the_summary_shows_the_classes_as_they_were_understood():
    text = words(survey(WAYS["millimetres"][0]))
    assert "The classes as they were read, in µm" in text
    assert f"0.3 mm 300 425 357.1 {F[2]:.1f}% {U[2]:.1f}%" in text
    assert "Pan 38 " in text


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "feed",
    [rosin_rammler(190, 0.7), rosin_rammler(120, 1.3), stats.lognorm(1.2, scale=110).cdf],
    ids=["wide", "narrow", "log-normal"],
)
@pytest.mark.parametrize("sieves", [SIEVES, SIEVES[::2]], ids=["root two", "double"])
def test_a_model_is_right_in_spite_of_a_heavy_pan(shape, feed, sieves):
    under, over = sieved(feed, shape, (90, 2.4, 0.28), sieves)
    assert over[-1] > 0.3 * over.sum()
    model = from_table([*sieves, "Pan"], under, over, log=True).fit().parametric(shape)
    # No feed here follows both of the laws whose mean places the mass within a class.
    assert_allclose(model.params, [90, 2.4, 0.28], rtol=0.015)
    lower, upper = model.conf_int().loc["bypass"]
    assert lower < 0.28 < upper


SIZE = np.array([20, 32, 45, 63, 90, 125, 180, 250.0])
SHARE = 0.1 + 0.9 * expit((SIZE - 80) / 12)
LONG = pd.DataFrame({"size": [*SIZE] * 2, "under": np.arange(16) < 8, "mass": [*SHARE, *1 - SHARE]})


def long(table, **options):
    return dk.TrompCurve(table["under"], table["size"], weights=table["mass"], log=True, **options)


@pytest.mark.parametrize(
    "again",
    [[0], [0, 3, 11], range(6), [0, 1, 2, 3, 8, 9, 10, 11], range(8), range(16), [*range(16)] * 3],
    ids=str,
)
def test_masses_that_are_listed_again_are_no_particles(again):
    table = LONG.loc[[*LONG.index, *again]]
    res = long(table.assign(mass=table["mass"] / table.index.value_counts()[table.index])).fit()
    assert_allclose(res.predict(SIZE), SHARE)
    assert res.conf_int(SIZE).isna().all(axis=None)


@pytest.mark.parametrize(("n", "digits"), [(60, 1), (300, 2), (2000, 1)])
def test_weighted_particles_of_rounded_sizes_are_no_table(rng, n, digits):
    size = rng.uniform(1, 2.5, n).round(digits)
    under = rng.random(n) < expit(3 * (size - 1.7))
    assert "observations" in repr(dk.TrompCurve(under, size, weights=rng.lognormal(0, 1, n)))


@pytest.mark.parametrize(("bw", "degree"), [("cv", 0), ("cv", 1), (1e-4, 1)])
def test_no_degree_oversmooths_masses(bw, degree):
    res = long(LONG).fit(bw, degree=degree)
    # Solved from the formula. Straight logits between the classes round the curve a little.
    assert_allclose(
        [res.cut_point, res.ecart_probable], [77.3, 15.4], rtol=0.1 if bw != "cv" else 0.02
    )


@pytest.mark.parametrize(("weight", "stream"), [(0, True), (1, None)])
def test_a_row_that_is_left_out_does_not_set_the_axis_and_can_be_predicted(rng, weight, stream):
    size = rng.uniform(20, 200, 200)
    coarse = (rng.random(200) < expit((size - 90) / 12)).tolist()
    plain = dk.TrompCurve(coarse, size).fit(0.01)
    more = [*coarse, stream], [*size, 9999]
    res = dk.TrompCurve(*more, weights=[1] * 200 + [weight], missing="drop").fit(0.01)
    assert res.bounds == plain.bounds
    assert_allclose(res.predict(more[1])[:-1], plain.predict(size))


@pytest.mark.parametrize("step", [1, -1])
def test_the_corrected_curve(step):
    res = survey(LABELS, *[U, O][::step])
    x, a = res.table["value"].to_numpy(), res.bypass
    expected = (UNDER / (UNDER + OVER) - a) / (1 - a)
    expected = expected if step == 1 else 1 - expected
    assert_allclose(res.predict(x, corrected=True), expected, atol=1e-9)
    assert_allclose(res.table["corrected"], expected, atol=1e-9)
    ax, d50c = res.plot(corrected=True), res.characteristics()["estimate"]["corrected_cut_point"]
    drawn = {line.get_label(): line.get_data() for line in ax.lines}
    assert_allclose(np.interp(x, *drawn["corrected"]), expected, atol=1e-6)
    assert_allclose(np.interp(x, *drawn["actual"]), res.predict(x), atol=1e-6)
    assert_allclose(drawn[f"corrected cut point {d50c:.3g}"][0][1], d50c)
    model = res.parametric("plitt")
    plitt = SHAPES["plitt"](x, *model.params[:2])
    assert_allclose(model.predict(x, corrected=True), plitt if step == 1 else 1 - plitt, atol=1e-9)
    line = model.plot(corrected=True).lines[1]
    assert_allclose(line.get_ydata(), model.predict(line.get_xdata(), corrected=True))


def test_with_a_bypass_the_page_opens_with_the_corrected_figures(opening):
    d50c, ep = survey().characteristics()["estimate"][-2:]
    found = opening(survey())
    assert found[0].startswith(
        f"The corrected cut point (d50c) is {d50c:.3g}, and the corrected Ep {ep:.3g}"
    )
    assert "There is no Ep" not in " ".join(found)
    sharp = from_table(LABELS, *sieved(params=(150, 3, 0)), log=True).fit()
    assert "corrected" not in " ".join(opening(sharp))


def test_the_products_of_the_fitted_feed_are_the_fitted_ones():
    res = survey()
    products = res.predict_products(SIEVES, passing(F)[:-1], cumulative="passing")
    assert_allclose(products.attrs["mass_yield"], YIELD)
    assert_allclose(products[["product", "reject"]], np.c_[U, O] / 100, atol=1e-12)


def test_the_products_of_a_finer_feed_on_other_sieves():
    sieves = [1000, 500, 250, 125, 63]
    under, over = sieved(rosin_rammler(120, 0.9), sieves=sieves)
    labels, res = (
        [*(f"+{sieve / 1000} mm" for sieve in sieves), "Pan"],
        survey(WAYS["millimetres"][0]),
    )
    # The curve knows the pan's share only as a whole, and the model within it too.
    for fit, tolerance in (res, 0.01), (res.parametric("plitt"), 0.001):
        products = fit.predict_products(labels, under + over)
        assert_allclose(products.attrs["mass_yield"], under.sum(), atol=tolerance)
        assert_allclose(products["reject"], over / over.sum(), atol=2 * tolerance)
    with once("100% of the new feed lies beyond the data"):
        res.predict_products([0.1, 0.2, 0.4], [3, 5, 2])


def test_labels_are_predicted_where_their_classes_stood():
    res = survey(WAYS["millimetres"][0])
    assert_allclose(res.predict(["pan", "0.3 mm"]), res.table["partition"].iloc[[-1, 2]])
    assert_allclose(res.predict(["0.1 mm", "50 um"]), res.predict([100, 50]))


def test_a_saved_survey_keeps_its_classes_and_its_balance(tmp_path, rng):
    res = survey(WAYS["millimetres"][0], f=F * rng.lognormal(0, 0.02, 10))
    for each in res, res.parametric("whiten"):
        each.save(tmp_path / "fit")
        assert words(dk.load(tmp_path / "fit")) == words(each)
    res.save(tmp_path / "fit")
    assert_frame_equal(dk.load(tmp_path / "fit").table, res.table)


def test_a_survey_that_was_saved_in_format_3_opens_whole():
    saved = dk.load(Path(__file__).parents[2] / "files" / "survey_v3.npz")
    res = survey(WAYS["millimetres"][0], f=F.round())
    assert_frame_equal(saved.table, res.table)
    assert_allclose([*figures(saved), saved.mass_yield_se], [*figures(res), res.mass_yield_se])


def test_cumulative_flows_keep_their_own_totals():
    flows = [70 * retained(x) for x in (UNDER, OVER)]
    res = from_table(LABELS, *flows, cumulative="retained", log=True).fit()
    assert_allclose(figures(res), figures(survey()), rtol=1e-6)
    streams = passing(U)[:-1], passing(O)[:-1] / 100, passing(F)[:-1]
    assert_allclose(figures(survey(SIEVES, *streams, cumulative="passing")), figures(res), 1e-6)


def test_cumulative_sinks_may_leave_out_their_own_class():
    classes, streams = (
        ["F1.3", "1.3-1.5", "1.5-1.8", "S1.8"],
        np.array([[50, 40, 9, 1], [2, 8, 30, 60]]),
    )
    options = {"mass_yield": 0.6, "cumulative": "retained"}
    res = from_table(classes, *100 - streams.cumsum(axis=1), density=True, **options).fit()
    assert_allclose(res.table[["product", "reject"]].T, streams / 100)
    with pytest.raises(ValueError, match="upper or to the lower edge"):
        from_table(classes, *100 - streams.cumsum(axis=1), **options)


@pytest.mark.parametrize("pan", [0, 1])
def test_cumulative_columns_are_seen_whatever_the_pans_row_holds(pan):
    streams = [np.append(retained(x)[:-1] + 0.1 * (SIEVES == 600), pan * x[-1]) for x in (U, O)]
    with pytest.raises(ValueError, match="cumulative='retained'"):
        from_table(LABELS, *streams, mass_yield=YIELD)


def test_a_few_masses_may_all_rise_and_more_are_warned_of():
    with once("like cumulative ones"):
        from_table([1, 2, 3, 4, 5], [5, 20, 50, 60, 70], [30, 35, 40, 45, 46])
    assert from_table([1, 2, 3, 4], [5, 20, 50, 90], [30, 35, 40, 45]).fit().rising


@pytest.mark.parametrize("grouped", [False, True])
def test_several_surveys_in_percent_have_no_yield_either(grouped):
    groups = np.repeat([1, 2, 3], 20) if grouped else None
    rows = np.tile(np.arange(20) < 10, 3), LABELS * 6
    with once("taken as one half"):
        model = dk.TrompCurve(*rows, weights=np.tile(np.r_[0.97 * U, O], 3), groups=groups)
    assert model.fit().mass_yield_source == "assumed"
    assert "from the data" not in words(model.fit())


@pytest.mark.parametrize(
    ("values", "u", "message"),
    [
        (LABELS[:-1], U, "a row such as the pan is missing"),
        (LABELS, U * np.where(np.arange(10) == 3, 10, 1), "an amount is mistyped"),
        (
            [label.replace("150", "115").replace("106", "160") for label in LABELS],
            U,
            "out of order",
        ),
        ([*LABELS[:-3], "53-57", *LABELS[-2:]], U, "No class begins where 53-57 ends"),
    ],
)
def test_the_summary_warns_of_what_a_slip_leaves_behind(values, u, message):
    res = from_table(values, u[: len(values)], O[: len(values)], mass_yield=YIELD).fit()
    assert message in " ".join(res.summary().warnings)
    assert message not in words(survey())


@pytest.mark.parametrize("values", [[*SIEVES, 0], -np.append(850, SIEVES)], ids=["zero", "minus"])
def test_sizes_are_neither_zero_nor_negative(values):
    res = from_table(pd.Series(values, name="Size"), UNDER, OVER).fit()
    assert_allclose(res.table["upper"][1:], SIEVES)


def test_counted_sieves_that_became_numbers_are_sieves_and_can_be_predicted():
    sizes, counts = [*SIEVES, -38] * 2, np.round(1e4 * np.r_[UNDER, OVER]).astype(int)
    res = dk.TrompCurve(np.arange(20) < 10, sizes, freq_weights=counts).fit()
    assert_allclose(res.predict(sizes)[:10], UNDER / (UNDER + OVER), atol=0.002)


def test_a_size_that_is_also_a_sieve_is_predicted_as_a_size():
    res = survey([*SIEVES, "Pan"])
    found = dk.save_rows(res, pd.DataFrame({"size": [75, 53]}), None)["partition"]
    assert_allclose(found, res.predict([75.0, 53.0, 60.0])[:2])
    assert_allclose(res.predict(["75"]), found[:1])


def test_in_phi_the_bypass_is_at_the_fine_end_and_the_fitted_column_can_be_a_feed():
    phi = pd.Series([*(-np.log2(SIEVES / 1000)), "Pan"], name="phi")
    assert_allclose(from_table(phi, UNDER, OVER).fit().bypass, survey().bypass)
    res = from_table(phi, UNDER, OVER, log=True).fit()
    assert_allclose(res.predict_products(phi, F).attrs["mass_yield"], YIELD)


def test_the_products_of_particles_follow_a_formulas_term(rng):
    table = pd.DataFrame({"d": rng.uniform(20, 200, 200)})
    table["s"] = rng.random(200) < expit((table["d"] - 90) / 12)
    res = dk.TrompCurve.from_formula("s ~ I(d * 1.5)", table).fit(0.02)
    assert_allclose(res.predict_products(table["d"]).attrs["mass_yield"], res.predict(table).mean())
