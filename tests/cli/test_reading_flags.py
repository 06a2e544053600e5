import pytest

from dirichkern.cli import main
from dirichkern.report import _page as _content

CERTIFICATE = """Job 7
id,Cu,Pb,Zn,mass
,%,ppm,ppm,kg
a,0.011,30,150,1
b,0,0,0,1
c,0.023,>90,305,2
d,0.006,41,218,NA
e,0.015,19,77,1.5
Average,0.03,70,11,1
f,0.009,28,183,0
g,0.012,35,99,1
"""


@pytest.fixture
def command(tmp_path):
    (tmp_path / "t.csv").write_text(CERTIFICATE)
    flags = ["--parts", "Cu", "Pb", "Zn", "--bw", "0.1", "--over-limit", "limit", "--unit", "ppm"]
    return ["report", str(tmp_path / "t.csv"), *flags]


def test_the_page_lists_every_line_that_is_not_used(command, tmp_path, monkeypatch):
    # The pictures are slow, and not what is tested.
    monkeypatch.setattr(_content, "report_page", lambda *given: "\n".join(given[3]))
    flags = ["--weights", "mass", "--missing", "drop", "--doubtful", "9=drop"]
    assert main([*command, *flags, "-o", str(tmp_path / "r.html")]) == 0
    notes = (tmp_path / "r.html").read_text().splitlines()
    assert "Left out 1 row of zeros." in notes
    assert [note.split(";")[0] for note in notes if note.startswith("Not used")] == [
        "Not used, line 1: above the header.",
        "Not used, line 3: units.",
        "Not used, line 5: all parts are zero.",
        "Not used, line 7: a missing value.",
        "Not used, line 9: as asked",
        "Not used, line 10: a weight of zero.",
    ]


def test_rows_of_zeros_stop_the_command_unless_dropped(command, capsys):
    assert main(command) == 1
    assert "first on line 5. Pass --zero-rows drop" in capsys.readouterr().err
    assert main([*command, "--zero-rows", "drop"]) == 0
    assert "Pass --doubtful keep or --doubtful drop" in capsys.readouterr().out


@pytest.mark.parametrize("verdicts", [["skip"], ["keep", "3=drop"], ["x=drop"]])
def test_a_bad_verdict_is_wrong_usage(command, capsys, verdicts):
    with pytest.raises(SystemExit, match="2"):
        main([*command, "--doubtful", *verdicts])
    assert "such as 12=drop" in capsys.readouterr().err
