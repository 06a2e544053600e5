"""What a page and a summary say, and what they leave out."""

import html
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.proportion import proportion_confint

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.models.base import sample_of
from dirichkern.report import _page
from dirichkern.report._unusual import _odd_parts

PARTS = ["sand", "silt", "clay"]


@pytest.fixture
def words(tmp_path, monkeypatch):
    """The text of a page without its figures, which are slow to draw."""
    monkeypatch.setattr(_page, "pictures", lambda *_: [""])
    monkeypatch.setattr(_page, "_embedded", str)

    def read(res, **options):
        dk.save_report(res, page := tmp_path / "page.html", **options)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.read_text("utf-8"))).split())

    return read


@pytest.fixture
def soils(rng):
    x = np.vstack([rng.dirichlet([6, 3, 3], 60), rng.dirichlet([4, 2, 5], 40)])
    return pd.DataFrame(x, columns=PARTS), np.repeat(["top", "sub"], [60, 40])


def test_the_rocks_are_grouped_by_publication(afm, capsys):
    assert afm.groups.nunique() == 168
    assert afm.groups.index.equals(afm.data.index)
    assert dk.datasets.load_glass().groups is None
    assert main(["report", "--example", "afm", "--bw", "0.002"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"No. groups: +168", printed)
    assert not re.search(r"\w=|\w\(|probability_interval", printed)


def test_the_commands_advice_is_in_flags(capsys):
    assert main(["report", "--example", "glass", "--bw", "0.01"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert all(flag in printed for flag in ("--groups", "--zeros faces", "--parts"))
    assert not re.search(r"\w=|\w\(|probability_interval", printed)


def test_the_page_quotes_the_interval_that_it_draws_and_warns_once(afm, words):
    res = dk.DirichletKernelDensity(afm.data).fit(0.005)
    summary, text = res.summary(), words(res)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.IntervalWarning)
        lower, upper = res.conf_int(summary.frames["points"], method="adaptive").iloc[0]
    quoted = re.search(r"interval is (\S+) to (\S+) \(the adaptive", text).groups()
    assert [*map(float, quoted)] == pytest.approx([lower, upper], rel=5e-3)
    assert summary.warnings
    assert [text.count(warning) for warning in summary.warnings] == [1] * len(summary.warnings)


@pytest.mark.parametrize(("part", "factor", "word"), [("c", 12, "high"), ("a", 0.03, "low")])
def test_an_unusual_row_shows_its_parts_and_the_odd_one(rng, words, part, factor, word):
    table = pd.DataFrame(rng.dirichlet([60, 40, 10, 30], 200), columns=[*"abcd"])
    table.loc[7, part] *= factor
    table.loc[7] /= table.loc[7].sum()
    row = re.search(
        r"a b c d 7 \S+ (\w+ \w) \(usually \S+ (\S+) (\S+) (\S+) (\S+)",
        words(dk.DirichletKernelDensity(table).fit(0.003)),
    )
    assert row[1] == f"{word} {part}"
    shares = 100 * table.loc[7]
    assert [*map(float, row.groups()[1:])] == pytest.approx(shares.tolist(), rel=5e-3)


def odd_parts(table, rows):
    closed = table.div(table.sum(axis=1), axis=0)
    return _odd_parts(sample_of(dk.DirichletKernelDensity(closed).fit(0.01)), rows)


def test_the_odd_part_of_a_rock_is_the_one_that_was_mistyped(rng):
    rocks, named = dk.datasets.load_rocks().data, []
    for part in rocks.columns:
        table = rocks.copy()
        table.loc[table.index[rows := rng.choice(len(table), 3, replace=False)], part] *= 10
        found = odd_parts(table, rows)
        named += [each.startswith(f"high {part} ") for each in found]
    assert np.mean(named) > 0.85


def test_a_usual_zero_is_not_shown_as_its_replacement(rng):
    table = pd.DataFrame(rng.dirichlet([30, 20, 10], 100), columns=[*"abc"]).assign(d=0.0)
    table.loc[5, "d"] = 0.3
    assert odd_parts(table, np.array([5])) == ["high d (usually 0)"]
    table.loc[5] = 1, 0, 0, 0
    assert odd_parts(table[[*"abc"]], np.array([5]))[0].startswith("high a")


def test_a_separation_is_a_discriminants_and_a_pages(afm, rock_classes, words, capsys):
    with pytest.raises(TypeError, match="True, False or None"):
        words(rock_classes, separation="no")
    with pytest.raises(ValueError, match="discriminant's classes"):
        words(dk.DirichletKernelDensity(afm.data).fit(0.01), separation=True)
    with pytest.raises(SystemExit):
        main(["report", "--example", "flotation", "--by", "stream", "--separation"])
    assert "--separation is for the page" in capsys.readouterr().err


def test_grades_and_recoveries_are_for_separations(soils, words):
    x, layer = soils
    plain = dk.DirichletKernelDiscriminant(layer, x).fit(0.1)
    weighed = dk.DirichletKernelDiscriminant(layer, x, weights=x["sand"]).fit(0.1)
    for text in (words(plain), words(weighed, separation=False)):
        assert "Recoveries" not in text
        assert "Grades" not in text
    for text in (words(weighed), words(plain, separation=True)):
        assert "Recoveries" in text


def test_field_shares_by_class(soils, words):
    x, layer = soils
    res = dk.DirichletKernelDiscriminant(layer, x).fit(0.1)
    shares, fields = res.field_shares("usda"), dk.diagrams.usda.classify(x)
    for label, size in (("top", 60), ("sub", 40)):
        counts = fields[layer == label].value_counts().reindex(shares.loc[label].index).fillna(0)
        np.testing.assert_allclose(shares.loc[label, "observed"], counts / size)
        limits = np.transpose(proportion_confint(counts, size, method="wilson"))
        np.testing.assert_allclose(shares.loc[label, ["ci_lower", "ci_upper"]], limits, atol=1e-9)
    sub, top = (
        "{:.1%} ({:.1%} to {:.1%})".format(*shares.loc[label, "clay loam"])
        for label in ("sub", "top")
    )
    assert f" clay loam {sub} {top}" in words(res, diagram="usda")


def test_field_shares_allow_for_groups(soils):
    x, layer = (pd.concat([pd.DataFrame(a)] * 4, ignore_index=True) for a in soils)
    once = dk.DirichletKernelDiscriminant(soils[1], soils[0]).fit(0.1).field_shares("usda")
    copied = dk.DirichletKernelDiscriminant(layer[0], x, groups=np.arange(400) % 100).fit(0.1)
    common = once["observed"] > 0.1
    np.testing.assert_allclose(copied.field_shares("usda")[common], once[common], atol=0.015)
