import io
import re
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import dirichkern as dk
from dirichkern._choices import DiagramName
from dirichkern.cli import main
from dirichkern.diagrams._published import PUBLISHED
from dirichkern.report import _figures, _findings, _options
from dirichkern.report import _page as _content

SOILS = """sample,areia,silt,clay,=kind,pH
=1+1,90,5,5,@a,0
S2,40,40,20,@a,5.9
S3,20,,60,b,6.0
S4,20,20,60,b,6.8
S5,15,65,20,b,7.1
S6,42,38,20,@a,6.0
"""
PARTS = ["areia", "silt", "clay"]


@pytest.fixture
def soils(tmp_path):
    (tmp_path / "soils.csv").write_text(SOILS)
    return tmp_path / "soils.csv"


def rows(soils, *flags):
    path = soils.with_name("rows.csv")
    command = ["report", str(soils), "--parts", *PARTS, "--bw", "0.1", "--missing", "drop"]
    assert main([*command, "--table", str(path), *flags]) == 0
    return pd.read_csv(path)


def kernels(table):
    """Return the kernel of each complete row (columns) at each such row."""
    x = table[PARTS].dropna().to_numpy() / 100
    return np.array([stats.dirichlet(s / 0.1 + 1).pdf(x.T) for s in x])


def test_the_rows_of_a_density(soils, capsys):
    table = rows(soils, "--diagram", "USDA", "--diagram-parts", "sand=areia")
    assert table["sample"].tolist() == ["'=1+1", "S2", "S3", "S4", "S5", "S6"]
    assert table["line in file"].tolist() == [2, 3, 4, 5, 6, 7]
    assert table["field"].fillna("").tolist() == ["sand", "loam", "", "clay", "silt loam", "loam"]
    assert table.loc[2, "density":].isna().all()
    np.testing.assert_allclose(table["density"].dropna(), kernels(table).mean(axis=1))
    # The two loams vouch for each other.
    assert set(table["atypicality"].nsmallest(2).index) == {1, 5}
    assert re.search(r"\nloam .* 40\.0%\n", capsys.readouterr().out)


def test_the_rows_of_a_regression(soils, capsys):
    table = rows(soils, "--response", "pH", "--degree", "0").dropna()
    assert "a weight of zero" not in capsys.readouterr().out
    weights = kernels(table)
    np.testing.assert_allclose(table["fitted"], weights @ table["pH"] / weights.sum(axis=1))
    np.testing.assert_allclose(table["residual"], table["pH"] - table["fitted"])


def test_the_rows_of_a_discriminant(soils):
    table = rows(soils, "--by", "=kind").dropna()
    weights, first = kernels(table), table["'=kind"] == "'@a"
    np.testing.assert_allclose(table["probability @a"], weights @ first / weights.sum(axis=1))
    assert table["predicted"].tolist() == ["'@a", "'@a", "b", "b", "'@a"]


def test_a_row_without_a_class_is_predicted_unless_its_level_is_new(soils, tmp_path):
    data = pd.read_csv(soils).dropna().assign(site=list("uvuvw"), kind=["a", "a", "b", None, None])
    model = dk.DirichletKernelDiscriminant(
        data["kind"], data[PARTS], covariates=data[["site"]], missing="drop"
    )
    table = dk.save_rows(model.fit(0.1), data, tmp_path / "rows.csv")
    assert table["predicted"].notna().tolist() == [True] * 4 + [False]


def test_rows_keep_their_own_columns_and_must_be_the_fitted_ones(tmp_path):
    data = pd.DataFrame({"a": [0, 2, 3, 4], "density": [-1.0, 2, 3, 4], "b": [1, 1, 2, 5]})
    res = dk.DirichletKernelDensity(data[["a", "b"]], zeros="faces").fit(0.1)
    table = dk.save_rows(res, data[::-1], tmp_path / "rows.csv")
    assert table["density"].tolist() == [4, 3, 2, -1]
    assert table["density_"].isna().tolist()[-1]
    assert table["atypicality"].tolist() == res.atypicality().tolist()[::-1]
    with pytest.raises(ValueError, match="the table that was fitted"):
        dk.save_rows(res, data[:2], tmp_path / "rows.csv")


@pytest.mark.parametrize(
    ("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")]
)
def test_figures_need_no_page(tmp_path, kind, start):
    (path := tmp_path / "c.csv").write_text("d,u,o\n10,1,9\n20,4,6\n30,9,1\n")
    flags = ["--figures", str(tmp_path / "new"), "--figure-format", kind]
    assert main(["tromp", str(path), "--property=d", "--product=u", "--reject=o", *flags]) == 0
    assert (tmp_path / "new" / f"curve.{kind}").read_bytes().startswith(start)


def test_no_output_replaces_another(soils, tmp_path, capsys):
    same = str(tmp_path / "density.pdf")
    assert main(["report", str(soils), "-o", same, "--table", same]) == 1
    assert main(["report", str(soils), "-o", same, "--figures", str(tmp_path)]) == 1
    assert re.search("is the page file.*\n.*could replace", capsys.readouterr().err)
    assert list(tmp_path.iterdir()) == [soils]


def test_the_afm_example_has_its_diagram_and_no_label_is_cut(tmp_path, monkeypatch, afm):
    drawn = []

    def main_only(*given):
        drawn.append(next(_figures.pictures(*given)))
        return drawn

    monkeypatch.setattr(_content, "pictures", main_only)
    monkeypatch.setattr(_content, "unusual_html", lambda _: "")
    flags = ["--bw", "0.02", "--percent", "-o", str(tmp_path / "r.html")]
    assert main(["report", "--example", "afm", *flags]) == 0
    figure = drawn[0].figure
    ax, box = figure.axes[0], figure.get_tightbbox()
    assert [ax.get_tlabel(), ax.get_llabel(), ax.get_rlabel()] == ["F", "A", "M"]
    assert "100" in [tick.get_text() for tick in ax.taxis.get_ticklabels()]
    assert 0 < box.x0 < box.x1 < figure.get_figwidth()
    sizes = [text.get_fontsize() for text in ax.texts]
    drawn[0].for_print("svg")
    assert [text.get_fontsize() for text in ax.texts] == pytest.approx(sizes)
    observed = (dk.diagrams.afm.classify(afm.data) == "tholeiitic").mean()
    assert re.search(f"tholeiitic</th>.*>{observed:.1%}<", (tmp_path / "r.html").read_text("utf-8"))


def test_a_long_slanted_name_enlarges_its_picture():
    options = _options.ReportOptions(0.05, None, None, None, percent=False)
    picture = _figures._drawn("t", lambda ax: ax.set_llabel("long " * 60), "", "triangle", options)
    assert imread(io.BytesIO(picture.for_page())).shape[0] > picture.figure.bbox.height


def test_every_diagram_is_offered():
    assert set(get_args(DiagramName)) == set(PUBLISHED)


def test_a_composition_in_words():
    assert _findings._composition("ab", [0.9996, 0.0004]) == "over 99.9% a and 0.04% b"
    words = _findings._composition("abcdef", [0.02, 0.3, 0.03, 0.4, 0.15, 0.1])
    assert words == "30% b, 40% d, 15% e, 10% f and 5% of 2 other parts"
