import numpy as np
import pandas as pd
import pytest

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
    assert printed.startswith(f"{curve.summary()}\n\n{curve.parametric('whiten').summary()}")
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
