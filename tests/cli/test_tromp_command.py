import numpy as np
import pandas as pd
import pytest
from surveys import LABELS, OVER, SIEVES, UNDER, YIELD, F, O, U
from worded import printed_summary

import dirichkern as dk
from dirichkern.cli import main

TABLE = """size,from,to,<u>,over
+150,150,,40,1
+106,106,150,25,6
+75,75,106,15,14
+53,53,75,8,22
+38,38,53,5,24
-38,,38,7,33
"""
STREAMS = ["--product", "<u>", "--reject", "over", "--log"]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "classes.csv").write_text(TABLE)
    return str(tmp_path / "classes.csv")


@pytest.mark.parametrize("classes", [["--property", "size"], ["--edges", "from", "to"]])
def test_a_class_table(table, classes, capsys, tmp_path):
    flags = ["--mass-yield", "0.4", "--table", str(tmp_path / "rows.csv")]
    assert main(["tromp", table, *classes, *STREAMS, *flags]) == 0
    edges, frame = [np.inf, 150, 106, 75, 53, 38, 0], pd.read_csv(table)
    curve = dk.TrompCurve.from_table(edges, frame["<u>"], frame["over"], mass_yield=0.4, log=True)
    assert str(curve.fit().summary().tables[1]) in capsys.readouterr().out
    product, reject = 0.4 * frame["<u>"], 0.6 * frame["over"]
    found = pd.read_csv(tmp_path / "rows.csv")["partition"]
    np.testing.assert_allclose(found, product / (product + reject), rtol=1e-5)


def test_particles_with_a_model_and_a_page(rng, tmp_path, capsys):
    size = rng.uniform(10, 200, 400).round(1)
    stream = np.where(rng.random(400) < 1 / (1 + (80 / size) ** 3), "<u>", "<o>")
    pd.DataFrame({"d": size, "to": stream}).to_csv(tmp_path / "p.csv", index=False)
    flags = ["--property", "d", "--by", "to", "--label", "<u>", "--model", "whiten"]
    assert main(["tromp", str(tmp_path / "p.csv"), *flags, "-o", str(tmp_path / "p.html")]) == 0
    curve = dk.TrompCurve(stream, pd.Series(size, name="d"), label="<u>").fit()
    printed, page = capsys.readouterr().out, (tmp_path / "p.html").read_text("utf-8")
    assert printed.startswith(
        "\n\n".join(map(printed_summary, (curve, curve.parametric("whiten"))))
    )
    assert page.count("data:image/png") == 3
    assert f"one half at the cut point, {curve.cut_point:.3g} (95% interval" in page
    assert f"Ep is {curve.ecart_probable:#.3g} (95% interval" in page
    assert "&lt;u&gt;" in page
    assert "<u>" not in page


def test_mistakes_are_told_in_flags(table, capsys):
    assert main(["tromp", table, "--property", "size", *STREAMS, "--mass-yield", "40"]) == 1
    assert "--mass-yield must be the product's share" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["tromp", table, "--property", "size", *STREAMS, "--groups", "to"])
    assert "--groups is for particles" in capsys.readouterr().err


def test_a_class_with_only_dashes_is_empty(tmp_path, capsys):
    text = "size,under,over\n20,1,9\n40,3,6\n60,{0},{0}\n80,7,2\n100,9,1\n"
    printed = []
    for cell in "0-":
        (tmp_path / "t.csv").write_text(text.format(cell))
        flags = ["--property", "size", "--product", "under", "--reject", "over"]
        assert main(["tromp", str(tmp_path / "t.csv"), *flags]) == 0
        printed.append(capsys.readouterr().out.split("About the data")[0].strip())
    assert printed[0] == printed[1]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that runs the command on some text, and gives its table and its words."""
    monkeypatch.chdir(tmp_path)

    def run(text, flags, new=None):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        (tmp_path / "new.csv").write_text(new or "", "utf-8")
        flags = flags.split() + ["--predict", "new.csv"] * bool(new)
        assert main(["tromp", "in.csv", *flags, "--table", "out.csv"]) == 0
        return pd.read_csv("out.csv"), " ".join(capsys.readouterr().out.split())

    return run


def sheet(sizes, u=U, o=O, f=F, **options):
    return pd.DataFrame({"size": sizes, "F": f, "U": u, "O": o}).to_csv(index=False, **options)


SURVEY = "--property size --product U --reject O --feed F --log"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (sheet(LABELS), ""),
        ("Survey 3\n" + sheet([*SIEVES, "Pan"]) + "Total,100,100,100\n", ""),
        (
            sheet(
                [f"{s / 1000:.3f} mm".replace(".", ",") for s in SIEVES] + ["Pan"],
                sep=";",
                decimal=",",
            ),
            "",
        ),
        (sheet(SIEVES, *(100 - x.cumsum()[:-1] for x in (U, O, F))), " --cumulative passing"),
    ],
    ids=["sieves", "title and total", "decimal commas", "cumulative"],
)
def test_a_survey_with_a_feed(run, text, flags):
    rows, said = run(text, SURVEY + flags)
    shares = UNDER / (UNDER + OVER)
    np.testing.assert_allclose(rows["partition"], shares, rtol=1e-6)
    a = UNDER[-1] / (UNDER + OVER)[-1]
    np.testing.assert_allclose(rows["corrected"], (shares - a) / (1 - a), atol=1e-6)
    assert f"Yield: {YIELD:.1%}" in said


def test_a_light_top_class_is_no_row_of_limits(run):
    text = "lo,hi,U,O\n600,,0.8,0.1\n425,600,9,2\n300,425,16,6\n212,300,19,23\n0,212,11,44\n"
    rows, _ = run(text, "--edges lo hi --product U --reject O --log")
    assert len(rows) == 5


def test_the_decimal_flag_settles_a_label(run, tmp_path, capsys):
    text = 'size,U,O\n"+4,000",9,1\n"+2,000",5,5\n"+1,000",2,7\n'
    flags = "--property size --product U --reject O --log"
    assert "Cut point (x50) 2828 " in run(text, flags + " --decimal .")[1]
    assert "Cut point (x50) 2.828 " in run(text, flags + " --decimal ,")[1]
    assert main(["tromp", "in.csv", *flags.split()]) == 1
    assert "or pass --decimal" in capsys.readouterr().err


def test_a_negative_property_is_a_number(run, rng):
    phi = rng.integers(-9, 5, 600)
    stream = (rng.random(600) < 1 / (1 + np.exp(-phi - 2))).astype(int)
    rows, _ = run(pd.DataFrame({"phi": phi, "s": stream}).to_csv(), "--property phi --by s")
    np.testing.assert_allclose(rows["partition"], dk.TrompCurve(stream, phi).fit().predict(phi))


def test_a_long_table_has_labels_too(run):
    table = pd.DataFrame({"size": [*SIEVES, "Pan"] * 2, "to": np.repeat(["U", "O"], 10)})
    text = table.assign(t=np.r_[UNDER, OVER] * 70).to_csv(index=False)
    rows, _ = run(text, "--property size --by to --label U --weights t --log")
    np.testing.assert_allclose(rows["partition"][:10], UNDER / (UNDER + OVER))


def test_the_products_of_a_new_feed(run):
    feed = F[::-1]
    new = pd.DataFrame({"size": LABELS, "F": feed}).to_csv(index=False)
    products, said = run(sheet(LABELS), SURVEY, new)
    under = feed * UNDER / (UNDER + OVER)
    np.testing.assert_allclose(products["product"], under / under.sum())
    assert f"{under.sum():.1f}% of the new feed goes to U" in said
    flags = ["--predict", "new.csv", "--predict-feed", "F", "--mass-yield", str(YIELD)]
    assert main(["tromp", "in.csv", *SURVEY.replace("--feed F", "").split(), *flags]) == 0


def test_the_products_of_new_particles(run, rng):
    size = rng.uniform(10, 200, 300).round(1)
    stream = (rng.random(300) < 1 / (1 + (80 / size) ** 3)).astype(int)
    text = pd.DataFrame({"d": size, "s": stream}).to_csv(index=False)
    said = run(text, "--property d --by s", "name,d\na,50\nb,90\nc,90\n")[1]
    share = dk.TrompCurve(stream, size).fit().predict([50, 90, 90]).mean()
    assert f"{share:.1%} of the new feed goes to 1" in said


def test_weighted_particles_keep_the_readers_care_for_limits_and_codes(run, rng, capsys):
    grade = rng.uniform(0.3, 2, 400).round(1)
    stream = (rng.random(400) < grade / 2).astype(int)
    table = pd.DataFrame({"g": grade, "s": stream, "w": rng.lognormal(size=400)})
    written = table.assign(g=table["g"].astype(str).replace("0.3", "<0.3"))
    flags = "--property g --by s --weights w"
    rows, _ = run(written.to_csv(index=False), flags)
    np.testing.assert_allclose(rows["g"], np.where(grade == 0.3, 0.15, grade))
    table.assign(g=table["g"].replace(0.3, -9999)).to_csv("in.csv", index=False)
    assert main(["tromp", "in.csv", *flags.split()]) == 1
    assert "If it is a code" in capsys.readouterr().err


@pytest.mark.parametrize(("mark", "factor"), [(".", 1000), (",", 1)])
def test_plain_numbers_have_the_files_decimal_mark(run, mark, factor):
    text = "g;U;O\n1.250;9,5;1\n1.350;7,5;3\n1.450;2,5;8\n".replace(".", mark)
    rows, _ = run(text, "--property g --product U --reject O")
    np.testing.assert_allclose(rows["g"], factor * np.array([1.25, 1.35, 1.45]))


@pytest.mark.parametrize("name", ["", "Calc. head"])
def test_a_total_by_any_name_is_left_out_and_the_table_is_balanced(run, name):
    rows, said = run(sheet(LABELS) + f"{name},100,100,100\n", SURVEY)
    np.testing.assert_allclose(rows["balanced feed"], F / 100)
    assert "line 12" in said


def test_a_model_predicts_a_cumulative_feed(run):
    new = pd.DataFrame({"size": SIEVES, "F": 100 - F.cumsum()[:-1]}).to_csv(index=False)
    products, said = run(sheet(LABELS), SURVEY + " --model plitt --predict-cumulative passing", new)
    np.testing.assert_allclose(products["product"], U / 100, atol=1e-3)
    assert f"By the plitt model, {YIELD:.1%} of the new feed" in said
