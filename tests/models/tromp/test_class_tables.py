from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirichkern as dk

from_table = dk.TrompCurve.from_table
EDGES = 16 * 2 ** (np.arange(11) / 2)
SIZE = np.sqrt(EDGES[1:] * EDGES[:-1])
FEED = np.array([14, 8, 9, 10, 11, 12, 12, 10, 8, 6.0])
SHARE = 0.15 + 0.85 * (1 - 0.5 ** ((SIZE / 90) ** 2.5))
UNDER, OVER = FEED * SHARE, FEED * (1 - SHARE)
# Plitt's curve, solved for the shares 0.25, 0.5 and 0.75.
X25, X50, X75 = 90 * np.log2(0.85 / np.array([0.75, 0.5, 0.25])) ** 0.4
OPEN = np.r_[0, EDGES[1:-1], np.inf]
INNER = list(pairwise(EDGES[1:-1]))
FORMS = {
    "midpoints": SIZE,
    "edges": EDGES,
    "open edges": OPEN,
    "intervals": pd.IntervalIndex.from_breaks(OPEN),
    "categories": pd.cut(SIZE, OPEN, precision=12),
    "ranges": [f"<{EDGES[1]}", *(f"{a} - {b} µm" for a, b in INNER), f">{EDGES[-2]}"],
    "signs": [f"-{EDGES[1]}", *(f"-{b}+{a}" for a, b in INNER), f"+{EDGES[-2]}"],
    "sieves": [f"-{EDGES[1]}", *(f"+{edge}" for edge in EDGES[1:-1])],
}


def text(res):
    return " ".join(str(res.summary()).split())


def is_exact(res):
    assert_allclose(res.predict(SIZE), SHARE, atol=1e-9)
    assert_allclose([res.cut_point, res.ecart_probable], [X50, (X75 - X25) / 2], rtol=0.01)
    return abs(res.bypass - 0.15) < 0.03


@pytest.mark.parametrize("values", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("step", [1, -1])
def test_every_form_of_classes(values, step):
    assert is_exact(from_table(values[::step], UNDER[::step], OVER[::step], log=True).fit())


def test_open_classes_on_a_linear_scale():
    classes = ["F1.3", "1.3-1.4", "1.4-1.6", "S1.6"]
    res = from_table(classes, [1, 3, 6, 9], [9, 7, 4, 1], density=True).fit()
    assert_allclose(res.predict([1.25, 1.35, 1.5, 1.7]), [0.1, 0.3, 0.6, 0.9])


def test_percentages_need_the_yield():
    streams = [100 * mass / mass.sum() for mass in (UNDER, OVER)]
    assert is_exact(from_table(SIZE, *streams, mass_yield=UNDER.sum() / 100, log=True).fit())
    with pytest.warns(dk.DataWarning, match="mass_yield="):
        from_table(SIZE, *streams)


def test_columns_are_matched_by_their_index_and_name_the_streams():
    table = pd.DataFrame({"size": SIZE, "under": UNDER, "over": OVER}, list("abcdefghij"))
    res = from_table(table["size"], table["under"][::-1], table["over"], log=True).fit()
    assert is_exact(res)
    assert res.label == "under"


@pytest.mark.parametrize("form", ["midpoints", "intervals", "categories"])
def test_the_constructor_recognises_a_table(form):
    values = pd.concat([pd.Series(FORMS[form])] * 2, ignore_index=True)
    res = dk.TrompCurve([1] * 10 + [0] * 10, values, weights=np.r_[UNDER, OVER], log=True).fit()
    assert is_exact(res)
    assert res.characteristics()["ci_lower"].isna().all()


def test_masses_have_no_sampling_interval_even_when_saved(tmp_path):
    from_table(SIZE, UNDER, OVER, log=True).fit().save(tmp_path / "curve.npz")
    res = dk.load(tmp_path / "curve.npz")
    assert is_exact(res)
    assert res.conf_int(SIZE).isna().all(axis=None)
    assert "does not say how many particles" in text(res)
    (points,) = res.plot().collections
    assert_allclose(points.get_offsets(), np.c_[SIZE, SHARE])


def test_counts_have_wilsons_intervals_at_the_classes():
    from statsmodels.stats.proportion import proportion_confint

    density = np.linspace(1.3, 1.8, 11)
    sinks = np.round(400 / (1 + 3 ** ((1.53 - density) / 0.04)))
    res = from_table(density, sinks, 400 - sinks, counts=True, density=True).fit()
    expected = np.transpose(proportion_confint(sinks, 400, method="wilson"))
    assert_allclose(res.conf_int(density), expected, atol=1e-9)
    _, lower, upper = res.characteristics().to_numpy()[:2].T
    assert (lower < [1.53, 0.04]).all()
    assert (upper > [1.53, 0.04]).all()
    assert (upper - lower < 0.015).all()


def test_several_surveys_give_masses_an_interval(rng):
    cuts = rng.normal(1.5, 0.02, 25)
    density = np.linspace(1.3, 1.8, 11)
    sinks = 1 / (1 + 3 ** ((cuts[:, None] - density) / 0.06))
    res = dk.TrompCurve(
        np.tile(np.repeat([1, 0], 11), 25),
        np.tile(density, 50),
        weights=np.c_[sinks, 1 - sinks].ravel(),
        groups=np.repeat(np.arange(25), 22),
    ).fit()
    _, lower, upper = res.characteristics().loc["cut_point"]
    # Student's interval for the mean of the surveys' cut points, which this only approximates.
    assert_allclose((upper - lower) / 2, 2.064 * cuts.std(ddof=1) / 5, rtol=0.15)


@pytest.mark.parametrize(
    ("values", "product", "options", "message"),
    [
        ([1, 2], [1, 2, 3], {}, "2 values for 3 classes"),
        ([1, 3, 2, 4], [1, 2, 3], {}, "neither rise nor fall"),
        ([1, 2, 2], [1, 2, 3], {}, "repeats a class"),
        ([1, np.nan, 3], [1, 2, 3], {}, "values is missing in 1 row"),
        (["1-2", "2-3", "rest"], [1, 2, 3], {}, "'rest', which names no class"),
        (["1-3", "2-4", "4-5"], [1, 2, 3], {}, "overlap"),
        ([0, 1, 2], [1, 2, 3], {"log": True}, "values is not positive"),
        ([1, 2, 3], [1, -2, 3], {}, "product is missing, negative"),
        ([1, 2, 3], [0, 0, 0], {}, "zero in every class"),
        ([1, 2, 3], [1, 2.5, 3], {"counts": True}, "not a whole number"),
        ([1, 2, 3], [1, 2, 3], {"mass_yield": 55}, "Divide a percentage by 100"),
    ],
)
def test_bad_tables(values, product, options, message):
    with pytest.raises(ValueError, match=message):
        from_table(values, product, [3, 2, 1], **options)


@pytest.mark.parametrize("form", ["index", "list", "edges"])
def test_the_streams_may_be_indexed_by_their_classes(form):
    edges, amounts = [0, 20, 40, 60, 80], {"under": [1, 3, 7, 9], "over": [9, 7, 3, 1]}
    table = pd.DataFrame(amounts, pd.CategoricalIndex(pd.IntervalIndex.from_breaks(edges)))
    values = {"index": table.index, "list": [10, 30, 50, 70], "edges": pd.Series(edges)}[form]
    curve = dk.TrompCurve.from_table(values, table["under"], table["over"]).fit()
    assert curve.cut_point == pytest.approx(40, abs=0.1)
