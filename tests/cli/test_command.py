import re
import subprocess
import sys

import pandas as pd
import pytest
from worded import printed_summary

import dirichkern as dk
from dirichkern.cli import main
from dirichkern.report import _page as _content


@pytest.fixture
def table(tmp_path, afm):
    path = tmp_path / "rocks.csv"
    frame = afm.data.rename(columns={"A": "<A>"}).assign(kind=afm.labels)[::4]
    frame.to_csv(path, index=False)
    return path


def test_a_density_report(table, tmp_path, capsys):
    table.write_text(table.read_text() + "<0.2,50,50,acid\n")
    assert (
        main(["report", str(table), "--parts", "<A>", "F", "M", "-o", str(tmp_path / "r.html")])
        == 0
    )
    printed, page = capsys.readouterr().out, (tmp_path / "r.html").read_text("utf-8")
    with pytest.warns(dk.ReadWarning, match="half"):
        data = dk.read_compositions(table, ["<A>", "F", "M"])
    assert printed.startswith(printed_summary(dk.DirichletKernelDensity(data).fit()))
    assert all("set to half of it: 1 cell" in text for text in (printed, page))
    assert "&lt;A&gt;" in page
    assert "<A>" not in page
    assert [source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image/png;"
    ] * 4
    assert page.index("<img") < page.index("What was found") < page.index("<table")
    opening = page[page.index("What was found") : page.index("</section>")]
    mean = 100 * data.div(data.sum(axis=1), axis=0).mean()
    assert "Their mean is {:.0f}% &lt;A&gt;, {:.0f}% F and {:.0f}% M.".format(*mean) in opening
    assert "set to half of it" in opening
    assert "local observations carry" in page


def test_a_discriminant_report(table, tmp_path, capsys):
    assert (
        main(
            [
                "report",
                str(table),
                "--by",
                "kind",
                "--label",
                "basic",
                "-o",
                str(tmp_path / "r.html"),
            ]
        )
        == 0
    )
    assert "Dirichlet Kernel Discriminant Results" in capsys.readouterr().out
    page, kinds = (tmp_path / "r.html").read_text("utf-8"), pd.read_csv(table)["kind"]
    assert "The probability of basic" in page
    commonest = kinds.value_counts(normalize=True)
    assert (
        f"is better than the {commonest.max():.0%} of always guessing {commonest.idxmax()}" in page
    )
    assert "finds evidence that the classes differ (p = 0.001)" in page


@pytest.mark.parametrize(
    ("arguments", "figures"),
    [
        (["--parts", "Na", "Ca"], 2),
        (["--parts", "Na", "Ca", "Al", "Si"], 4),
        (["--parts", "Na", "Ca", "Al", "Si", "--by", "type"], 4),
    ],
)
def test_an_example_with_any_number_of_parts(tmp_path, arguments, figures):
    assert (
        main(
            [
                "report",
                "--example",
                "glass",
                "--bw",
                "0.001",
                *arguments,
                "-o",
                str(tmp_path / "r.html"),
            ]
        )
        == 0
    )
    assert (tmp_path / "r.html").read_text("utf-8").count("<img") == figures


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--parts", "F", "MM"], "Did you mean 'M'"),
        (["--bw", "plugn"], "Did you mean 'plugin'"),
        (["--alpha", "95"], "Pass --alpha 0.05"),
        (["--by", "F", "--parts", "F", "M"], "asked for twice"),
        (["--by", "kind", "--label", "basik"], "Did you mean 'basic'"),
        (["--sheet", "one"], "Leave --sheet out"),
        (["-o", "no/such/folder/r.html"], "does not exist"),
        (["--table", "no/such/folder/r.csv"], "does not exist"),
        (["--bw", "0.1", "--diagram", "usda"], "with --diagram-parts sand=COLUMN."),
        (
            ["--bw", "0.1", "--diagram", "afm", "--diagram-parts", "A=K"],
            "--diagram-parts names 'K'",
        ),
        (["--bw", "0.1", "--parts", "F", "M", "--diagram", "afm"], "part 'A' is not among"),
    ],
)
def test_an_error_is_one_line_and_spares_the_old_page(table, tmp_path, capsys, arguments, message):
    page = tmp_path / "r.html"
    page.write_text("old")
    assert main(["report", str(table), "-o", str(page), *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("dirichkern: error: ")
    assert message in line
    assert page.read_text() == "old"


def test_remedies_are_given_as_flags(table, capsys):
    table.write_text(table.read_text() + ",50,50,acid\n")
    assert main(["report", str(table)]) == 1
    assert (
        "first at row 117, column '<A>'. Fill them in, or pass --missing drop"
        in capsys.readouterr().err
    )


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--example", "afm", "--label", "x"],
        ["--example", "afn"],
        *[
            ["--example", "afm", *flags.split()]
            for flags in (
                "--figure-format svg",
                "--diagram-parts A=K",
                "--diagram afm --diagram-parts A",
                "--table t.xlsx",
            )
        ],
    ],
)
def test_bad_usage_is_one_line(capsys, arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["report", *arguments])
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize("flag", ["-o", "--table", "--figures"])
def test_the_input_is_never_overwritten(table, capsys, flag):
    before = table.read_bytes()
    assert main(["report", str(table), flag, str(table)]) == 1
    assert "is the input file" in capsys.readouterr().err
    assert table.read_bytes() == before


def test_an_interrupt_writes_nothing(table, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_content, "report_page", interrupt)
    assert main(["report", str(table), "--bw", "0.1", "-o", str(tmp_path / "r.html")]) == 130
    assert list(tmp_path.iterdir()) == [table]


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_limits_refuse_before_allocating_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * 2**30)
    code = """
import resource, sys, dirichkern as dk
from dirichkern import *
from dirichkern.cli import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28,) * 2)
for call in (lambda: dk.SimplexGrid(8, 100), lambda: dk.datasets.simulate_flotation(10**10)):
    try:
        call()
    except ValueError as error:
        print(error, file=sys.stderr)
sys.exit(main(["report", "huge.csv"]))
"""
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    assert ["past the limit" in line for line in run.stderr.splitlines()] == [True] * 3
