"""The labels of classes, as sheets write them."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dirichkern as dk
from dirichkern.models.tromp._classes import read_classes
from dirichkern.models.tromp._edges import Context

INF = np.inf


def read(labels, heading=None, **options):
    return read_classes(pd.Series(labels, name=heading), Context("values", **options), True)


def edges(labels, heading=None, **options):
    classes, codes, _ = read(labels, heading, **options)
    return np.c_[classes.lower, classes.upper][codes]


def between(*ends):
    return np.sort(list(pairwise(ends)))


@pytest.mark.parametrize(
    ("labels", "ends"),
    [
        (["+2 mm", "+1mm", "+500 µm", "+32 um", "Pan"], [INF, 2000, 1000, 500, 32, -INF]),
        (["2-4 mm", "1-2 mm", "500-1000 microns"], [4000, 2000, 1000, 500]),
        (["-2 mm +0.6 mm", "-600 um +300 um"], [2000, 600, 300]),
        (["+1,000", "+500", "+250"], [INF, 1000, 500, 250]),
        (["+2.000", "+1.000", "+500"], [INF, 2000, 1000, 500]),
        (["+1 000", "+500", "\N{MINUS SIGN}500"], [INF, 1000, 500, -INF]),
        (["+1,000", "+0,500", "-0,500"], [INF, 1, 0.5, -INF]),
        (["+2,360", "+1,180", "+1"], [INF, 2.36, 1.18, 1]),
        (["+2.360", "+1.180", "pan"], [INF, 2.36, 1.18, -INF]),
        (["0,5-1.0", "1.0-2,5"], [0.5, 1, 2.5]),
        ([600, 425, "PAN"], [INF, 600, 425, -INF]),
        ([600, 425, 300, -300], [INF, 600, 425, 300, -INF]),
        ([">600", "425", "300", "<300"], [INF, 600, 425, 300, -INF]),
        (["-600", "-425", "-300"], [600, 425, 300, -INF]),
        (["Floats 1.3", "S1.3 F1.4", "1.4 x 1.6", "Sinks"], [-INF, 1.3, 1.4, 1.6, INF]),
        (["1.3", "1.4", "1.6", "sink"], [-INF, 1.3, 1.4, 1.6, INF]),
        (["1.3", "1.4", "1.6", "+1.6"], [-INF, 1.3, 1.4, 1.6, INF]),
        (["(-inf, 38.0]", "(38.0, 53.0]", "(53.0, inf]"], [-INF, 38, 53, INF]),
        (["<-2", "-2 to -1", "-1 to 0", "0 to 1", ">1"], [-INF, -2, -1, 0, 1, INF]),
        (["300 µm (No. 50)", "150 (µm)", "Pan (-150)"], [INF, 300, 150, -INF]),
        (["Float x 1,300", "1,300 x 1,400", "1,400 x Sink"], [-INF, 1.3, 1.4, INF]),
        (["-1-0", "0-1", "1-2"], [-1, 0, 1, 2]),
        (["-1 phi", "0 phi", "1 φ", "Pan"], [-INF, -1, 0, 1, INF]),
    ],
    ids=str,
)
def test_labels_give_their_edges(labels, ends):
    assert_allclose(edges(labels), between(*ends))


@pytest.mark.parametrize(
    "values",
    [
        [-2, -1, 0, 1],
        [-0.5, 0.5, 1.5],
        [-3, -2, -1],
        [-5, -2, 5, 10],
        [-1, 1, 2, 3],
        [-0.5, 0.5, 1.5, 3],
        ["-2", "-1", "+1", "+2"],
        ["5", "9"],
    ],
)
def test_signed_numbers_are_values(values):
    table = dk.TrompCurve.from_table(
        values, [1, 2, 4, 6][: len(values)], [5, 4, 2, 1][: len(values)]
    )
    assert_allclose(table.fit().table["value"], np.array(values, float))


def test_the_heading_gives_the_unit():
    assert_allclose(edges(["+2", "+1", "+500 um"], "Size (mm)"), between(INF, 2, 1, 0.5))
    assert_allclose(edges(["-1", "0", "+1", "pan"], "size_phi"), between(-INF, -1, 0, 1, INF))
    assert read([-1, 1, 2, 4], "phi") is None
    assert_allclose(edges([600, -600, -425], "Size"), between(INF, 600, 425, -INF))


def test_phi_on_a_log_scale_is_millimetres_and_a_density_has_no_thousands():
    assert_allclose(edges(["-1 to 0 phi", "0 to 2 phi"], log=True), between(2, 1, 0.25))
    assert_allclose(edges(["F1,300", "F1,400"], density=True), between(-INF, 1.3, 1.4))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["+2,000", "+1,000"], "'1,000', which could be a decimal or a number of thousands"),
        (["+1,000", "+0,5", "+0.25"], "no one decimal mark fits"),
        (["+2", "+1", "+500", "+250"], "millimetres up to 2, and micrometres beyond"),
        (["9.5", "2.36", "600", "150", "75", "Pan"], "millimetres up to 9.5"),
        (["48", "65", "100", "Pan"], "pan after the largest number"),
        (["+2 mm", "+1 mm", "+500", "+250"], "unit in some labels only"),
        (["+2 mm", "+500 um", "+250"], "some without. Give each its unit"),
        (["+2 mm", "1-2 phi"], "do not convert"),
        (["+48 mesh", "+65 mesh", "pan"], "is in mesh"),
        (["+1/2 in", "+1 in"], "a fraction or a range"),
        (["<38", "45", "63", ">75"], "plain numbers, such as 45, among classes"),
        (["+75", "+53", "-60"], "overlap"),
        (["1-1", "1-2"], "without width"),
        (["+53", "+38", "Total"], "'total', which names no class"),
        (["Pan", "Oversize"], "has no number"),
    ],
    ids=str,
)
def test_what_is_ambiguous_is_refused_with_its_cause(labels, message):
    with pytest.raises(ValueError, match=message):
        read(labels)


@st.composite
def stacks(draw):
    """Return falling sieves in whole micrometres, each 1.2 to 3 times the next."""
    ratios = draw(st.lists(st.floats(1.2, 3), min_size=2, max_size=7))
    return np.cumprod([draw(st.integers(20, 300)), *ratios]).round().astype(int)[::-1].tolist()


NUMBERS = [
    str,
    "{:,}".format,
    lambda x: f"{x:,}".replace(",", "."),
    lambda x: f"{x:,}".replace(",", "\N{THIN SPACE}"),
    lambda x: f"{x} µm" if x < 1000 else f"{x / 1000:.3f} mm",
    lambda x: f"{x}um" if x < 1000 else f"{x / 1000:.3f}mm".replace(".", ","),
]
FORMS = [
    ("+{0}", "+{0}", "-{1}"),
    ("{0}", "{0}", "Pan"),
    (">{0}", "{0} - {1}", "<{1}"),
    ("+{0}", "-{1}+{0}", "-{1}"),
    ("{0}+", "{1} to {0}", "pan"),
]


@settings(max_examples=60)
@given(stacks(), st.sampled_from(NUMBERS), st.sampled_from(FORMS), st.randoms())
def test_any_stack_in_any_spelling_and_order_gives_its_edges(sieves, number, forms, random):
    ends = [number(sieve) for sieve in sieves]
    labels = [forms[0].format(ends[0]), *(forms[1].format(b, a) for a, b in pairwise(ends))]
    labels = np.array([*labels, forms[2].format("", ends[-1])], object)
    assert_allclose(edges(labels), between(INF, *sieves, -INF))
    order = random.sample(range(len(labels)), len(labels))
    try:
        assert_allclose(edges(labels[order]), between(INF, *sieves, -INF)[order])
    except ValueError as error:
        # Out of order, 2,160 may as well lie below 20 as above 720, and rising sieves be mesh.
        assert re.search("number of thousands|millimetres|pan after", str(error))  # noqa: PT017


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=8, unique=True).map(sorted))
def test_any_classes_of_phi_keep_their_signs(ends):
    assert_allclose(edges([f"{a} to {b} phi" for a, b in pairwise(ends)]), between(*ends))


PIECES = [*"+-<>,. /x", "0", "1", "38", "500", "000", " mm", "um", "phi", " to ", "pan", "S", "F"]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), min_size=1, max_size=4))
def test_any_text_is_refused_by_name_or_gives_classes_that_do_not_overlap(labels):
    try:
        found = np.unique(edges(labels), axis=0)
    except ValueError as error:
        assert str(error).startswith("values ")  # noqa: PT017
    else:
        assert (np.diff(found.ravel()) >= 0).all()
