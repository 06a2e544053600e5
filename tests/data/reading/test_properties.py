"""Properties of the reader on simulated tables."""

import io
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import dirichkern as dk
from dirichkern.data.reading.files import _blocks, _text
from dirichkern.data.reading.structure import _header, _table

CLASSES = [
    *("granite", "A", "no", "type", "upper", "lower", "N", "SE", "min", "max", "blank", "007"),
    *("median", "road median", "mean high water", "average grade", "total loss", "standard cut"),
    *("gr\u00e8s", "a, b", '5" core', "1.10", "12", "TRUE", "-", "x: y"),
]
NAMES = ["S{}", "{}", "{:03}", "Pit {} north", "Median {}", "SD-{}", "#{}", "Mean Creek {}"]


@st.composite
def clean_tables(draw, most_rows=40):
    """Return named samples with a class and a pH, gaps in all but the names, and the parts."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, k_parts = draw(st.integers(2, most_rows)), draw(st.integers(2, 5))
    values = 100 * rng.dirichlet(np.full(k_parts, draw(st.sampled_from([0.5, 3, 40]))), size)
    values = values * rng.lognormal(0, draw(st.sampled_from([0, 1.5])), (size, 1))
    # Chance makes a row the statistic of its neighbours now and then. This makes it often.
    for row in draw(st.lists(st.integers(1, size - 1), max_size=3)):
        statistic = draw(st.sampled_from([np.mean, np.sum, np.median, np.max, np.min, np.std]))
        values[row] = statistic(values[max(row - 3, 0) : row], axis=0)
    parts = ["sand", "silt", "clay", "gravel", "shell"][:k_parts]
    table = pd.DataFrame(values.round(draw(st.integers(0, 2))), columns=parts)
    table["kind"] = rng.choice(draw(st.lists(st.sampled_from(CLASSES), min_size=1)), size)
    table["pH"] = rng.uniform(4, 8, size).round(1)
    table = table.mask(rng.random(table.shape) < draw(st.sampled_from([0, 0.1, 0.4])))
    heading, name = draw(st.sampled_from(["Sample", "ID", "hole"])), draw(st.sampled_from(NAMES))
    table.insert(0, heading, [name.format(i + 1) for i in range(size)])
    if draw(st.booleans()):
        table[heading] = table.pop(heading)
    if draw(st.booleans()):
        table.insert(draw(st.integers(0, 1)), "kind", table.pop("kind"))
    return table, parts


def read(text, parts, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.ReadWarning)
        return dk.read_compositions(io.StringIO(text), parts, **options)


@given(clean_tables())
@settings(max_examples=150)
def test_a_clean_table_loses_no_row(drawn):
    table, parts = drawn
    frame = read(table.to_csv(index=False), parts, keep={"kind": str})
    assert_array_equal(frame[parts], table[parts])
    assert frame["kind"].fillna("").tolist() == table["kind"].fillna("").tolist()


@given(clean_tables(most_rows=90), st.sampled_from([",.", ";,", "\t."]), st.booleans())
@settings(max_examples=40)
def test_the_fast_and_the_slow_path_agree_on_any_labels(drawn, marks, as_written):
    table, parts = drawn
    text = table.to_csv(index=False, sep=marks[0], decimal=marks[1])
    keep = dict.fromkeys(table.columns.difference(parts), str if as_written else None)
    with mock.patch.object(_header, "HEAD", 6), mock.patch.object(_table, "HEAD", 6):
        slow = read(text, parts, keep=keep)
        with mock.patch.object(_text, "HEAD", 6), mock.patch.object(_blocks, "BLOCK_BYTES", 500):
            fast = read(text, parts, keep=keep)
    pd.testing.assert_frame_equal(fast, slow, check_exact=True)
    assert fast.attrs == slow.attrs


@given(st.integers(0, 2**32), st.sampled_from(["average", "Median", "total", "max", "lower"]))
@settings(max_examples=100)
def test_a_class_that_is_a_bare_word_loses_no_row_without_names(seed, word):
    rng = np.random.default_rng(seed)
    values = (100 * rng.dirichlet([3, 3, 3], rng.integers(12, 60))).round()
    table = pd.DataFrame(values, rng.choice(["low", word, "high"], len(values)), list("abc"))
    assert_array_equal(read(table.to_csv(index_label="kind"), list("abc")), values)
