"""A summary's tables can be edited as those of statsmodels can."""

import pytest

import dirichkern as dk

TYPED = "=a<b, 5%\nc"
SHOWN = {
    "as_text": "=a<b, 5% c",
    "as_html": "=a&lt;b, 5% c",
    "as_latex": r"=a\textless{}b, 5\% c",
    "as_csv": '"\'=a<b, 5% c"',
}
EDITS = {
    "cell": lambda table: setattr(table[-1][1], "data", TYPED),
    "header": lambda table: setattr(table[0][1], "data", TYPED),
    "title": lambda table: setattr(table, "title", TYPED),
    "replaced cell": lambda table: table[1].__setitem__(1, TYPED),
    "inserted row": lambda table: table.insert(1, [TYPED, 1.5]),
    "long row": lambda table: table.append([*range(9), TYPED]),
    "header row": lambda table: table.insert_header_row(0, ["", TYPED.replace("\n", " ")]),
    "stubs": lambda table: table.insert_stubs(0, [TYPED] * len(table)),
}


@pytest.fixture(scope="module", params=["density", "discriminant", "curve"])
def result(request, afm):
    x, y = afm.data[::8], afm.labels[::8]
    if request.param == "density":
        return dk.DirichletKernelDensity(x).fit(0.05)
    if request.param == "discriminant":
        return dk.DirichletKernelDiscriminant(y, x).fit(0.05)
    return dk.TrompCurve(x["A"] > x["A"].median(), x["A"]).fit(0.05)


def formats(summary):
    return {name: getattr(summary, name)() for name in SHOWN}


def test_edits_show_in_every_format_and_are_escaped(result):
    for name, edit in EDITS.items():
        summary = result.summary()
        formats(summary)
        edit(summary.tables[1])
        for method, text in formats(summary).items():
            assert SHOWN[method] in text, (name, method)
    assert SHOWN["as_text"] not in result.summary().as_text()


def test_what_is_removed_is_gone(result):
    summary = result.summary()
    table = summary.tables[1]
    summary.tables, summary.extra_txt = [table], None
    table[-1][0].data = "last row"
    gone = [table.title, table.pop()[0].data, table.pop(0)[-1].data]
    table.title = None
    for text in formats(summary).values():
        assert not [word for word in [*gone, "None"] if word in text]
    assert summary.as_latex().count(r"\hline") == 2
    table.clear()
    assert "<td" not in formats(summary)["as_html"]


def test_alignment_follows_the_columns(fitted):
    table = fitted.summary().tables[0]
    assert r"{tabular}{lrlr}" in table.as_latex_tabular()
    for row in table:
        del row[0]
    assert r"{tabular}{rlr}" in table.as_latex_tabular()
