import csv
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import dirichkern as dk

NAMES = [
    "<2um",
    "Fe, total (%)",
    '=1+1 "a" <b>&amp;',
    r"[x] $_#{}~^\y|",
    "@cmd",
    "-\u03b4 SiO\u2082 \u00b5m",
]


@pytest.fixture(scope="module", params=["density", "discriminant", "curve"])
def case(request):
    """A result whose summary holds the returned names."""
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.dirichlet(np.full(6, 4), 120), columns=NAMES)
    if request.param == "density":
        return dk.DirichletKernelDensity(x.mask(x < 0.07, 0)).fit(0.05), NAMES
    if request.param == "discriminant":
        return dk.DirichletKernelDiscriminant(np.resize(NAMES, 120), x).fit(0.05), NAMES
    return dk.TrompCurve(np.resize(NAMES[2:4], 120), x[NAMES[0]]).fit(0.05), [NAMES[0], NAMES[2]]


class Cells(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_text(case):
    res, names = case
    assert all(name in res.summary().as_text() for name in names)


def test_html_and_the_notebook_display(case):
    res, names = case
    for page in (res.summary().as_html(), res.summary()._repr_html_(), res._repr_html_()):
        cells = Cells(page)
        assert set(names) <= set(cells.texts)
        assert "b" not in cells.tags


def test_csv_holds_no_formula(case):
    res, names = case
    cells = [cell for row in csv.reader(io.StringIO(res.summary().as_csv())) for cell in row]
    assert set(names) <= {cell.removeprefix("'") for cell in cells}
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_latex_is_escaped(case):
    latex = case[0].summary().as_latex()
    assert r"\textless{}2um" in latex
    assert r"\textless{}b\textgreater{}\&amp;" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(case, tmp_path):
    document = (
        r"\documentclass{article}\begin{document}"
        + case[0].summary().as_latex()
        + r"\end{document}"
    )
    (tmp_path / "s.tex").write_text(document, "utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "s.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert run.returncode == 0, run.stdout[-1500:]


def test_negative_numbers_stay_numbers_in_csv(rng):
    x = rng.uniform(-9, -1, 2000)
    text = dk.TrompCurve(x + rng.normal(size=2000) > -5, x).fit(0.01).summary().as_csv()
    assert "Cut point (x50),-" in text


def test_added_text_is_escaped_too(fitted):
    summary = fitted.summary()
    summary.add_extra_txt(["a < b"])
    assert "a &lt; b" in summary.as_html()


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("US$$ 5%", r"US\$\$ 5\%"),
        ("a_b & #c", r"a\_b \& \#c"),
        ("\u03b413C", r"$\delta$13C"),
        ("\u0394\u03b5 \u2264 1", r"$\Delta${}$\epsilon$ $\leq$ 1"),
        ("$\u03bc$", r"\${}$\mu$\$"),
    ],
    ids=["dollars", "signs", "greek", "greek twice", "greek in dollars"],
)
def test_dollars_and_greek_survive_latex_as_cells_and_as_headings(rng, name, shown):
    x = pd.DataFrame(rng.dirichlet([3, 3, 3], 30), columns=[name, "b", "c"])
    summary = dk.DirichletKernelDensity(x).fit(0.05).summary()
    summary.tables[1].title = name
    summary.add_extra_txt([name])
    latex = summary.as_latex()
    assert rf"\textbf{{{shown}}}" in latex
    assert rf"\item {shown}" in latex
    cells = [cell.strip() for cell in re.split(r" & |\\\\$", latex, flags=re.M)]
    assert shown in cells
    assert f"low {shown}" in cells
