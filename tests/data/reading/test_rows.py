"""Which rows are samples. All tables are invented."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

PARTS = ["Cu", "Pb", "Zn"]
VALUES = np.array(
    [
        [112.4, 33.1, 151.7],
        [87.9, 24.6, 96.2],
        [231.5, 12.8, 305.3],
        [64.2, 41.7, 218.9],
        [150.3, 19.4, 77.6],
        [98.8, 28.3, 183.1],
    ]
)
HEADER = "Sample,Cu,Pb,Zn\n"


def row(label, values, delimiter=","):
    return delimiter.join([label, *(f"{round(value, 2):g}" for value in values)]) + "\n"


ROWS = [row(f"R{i}", values) for i, values in enumerate(VALUES, 1)]
TOP, BOTTOM = "".join(ROWS[:3]), "".join(ROWS[3:])
BODY = TOP + BOTTOM
MEAN, SD = VALUES[:3].mean(axis=0), VALUES[:3].std(axis=0, ddof=1)


def between(text):
    return HEADER + TOP + text + BOTTOM


def each(template):
    return "".join(template.format(i, *values) for i, values in enumerate(VALUES, 1))


# Each form, and the lines that must be left out.
FORMS = {
    "methods above the names": (
        'XY26001 - Finalized\nCLIENT : "Acme - North"\n# of SAMPLES : 6\nPO NUMBER : " "\n'
        ",WEI-21,ME-ICP41,ME-ICP41,ME-ICP41\nSAMPLE,Recvd Wt.,Cu,Pb,Zn\n"
        "DESCRIPTION,kg,ppm,ppm,ppm\n" + each("R{0},2.{0},{1},{2},{3}\n"),
        [1, 2, 3, 4, 5, 7],
    ),
    "both limits above the units": (
        "ANALYTE,Cu,Pb,Zn\nMETHOD,GE_ICP40,GE_ICP40,GE_ICP40\nLDETECTION,0.5,2,1\n"
        "UDETECTION,10000,10000,10000\nUNITS,PPM,PPM,PPM\n" + BODY,
        [2, 3, 4, 5],
    ),
    "methods that start with a digit": (
        "Analyte Symbol,Cu,Pb,Zn\nUnit Symbol,ppm,ppm,ppm\nLower Limit,1,3,1\n"
        "Method Code,1F2,4A-ICP,4B\n" + BODY,
        [2, 3, 4],
    ),
    "limits with no label": (HEADER + ",ppm,ppm,ppm\n,1,2,2\nMethod,AR,AR,AR\n" + BODY, [2, 3, 4]),
    "limits with a sign": (HEADER + "LOD (3s),<1,<2,<2\n" + BODY, [2]),
    "limits in the middle": (between("MDL,0.5,2,2\n"), [5]),
    "a whole header again": (
        HEADER + ",ppm,ppm,ppm\n" + TOP + "Page 2\n" + HEADER + ",ppm,ppm,ppm\n" + BOTTOM,
        [2, 6, 7, 8],
    ),
    "a header with another first name": (between("Batch 2,CU,PB,ZN\n"), [5]),
    "a heading": (between("Samples from the rim,,,\n"), [5]),
    "a deviation in sigmas": (between(row("avg", MEAN) + row("2\u03c3", 2 * SD)), [5, 6]),
    "a count first": (between("n,3,3,3\n" + row("Mean (n=3)", MEAN)), [5, 6]),
    "a mean with no label": (between(row("", MEAN)), [5]),
    "a sum with no label": (between(row("", 3 * MEAN)), [5]),
    "extremes": (between(row("Min", VALUES[:3].min(0)) + row("Max", VALUES[:3].max(0))), [5, 6]),
    "statistics on top": (HEADER + row("Median", np.median(VALUES, 0)) + BODY, [2]),
    "means by group at the end": (
        HEADER + BODY + row("Mean", VALUES[3:].mean(0)) + row("Mean", MEAN),
        [8, 9],
    ),
    "failed formulas": (between(row("Average", MEAN) + "SD,#DIV/0!,#DIV/0!,#DIV/0!\n"), [5, 6]),
    "wavelengths": (HEADER + "Line,324.754,220.353,213.856\nUnit,ppm,ppm,ppm\n" + BODY, [2, 3]),
    "a range": (HEADER + BODY + "Range,64-232,12-42,77-306\n", [8]),
    "deviations by group": (
        HEADER
        + BODY
        + row("Mean", MEAN)
        + row("Mean", VALUES[3:].mean(0))
        + row("SD", SD)
        + row("SD", VALUES[3:].std(0)),
        [8, 9, 10, 11],
    ),
    "as pandas describes it": (
        HEADER + BODY + pd.DataFrame(VALUES).describe().round(2).to_csv(header=False),
        list(range(8, 16)),
    ),
    "references": (
        HEADER
        + BODY
        + '\nReferences:\n"[1] NOBODY A.: THE "BIG" DYKE"\nNobody, B., 1994, 12, 3-9\n',
        [9, 10, 11],
    ),
    "a comment block": (
        '/* DATA DESCRIPTION:\nCitation:\tNobody (2001): "Cores, 1, 2\nParameter(s):\tCu\n*/\n'
        "Event\tCu [mg/kg]\tPb [mg/kg]\tZn [mg/kg]\n" + BODY.replace(",", "\t"),
        [1, 2, 3, 4],
    ),
}


@pytest.mark.parametrize("parts", [PARTS, None])
@pytest.mark.parametrize("form", FORMS)
def test_other_rows_are_left_out_and_listed(load, form, parts):
    text, lines = FORMS[form]
    frame = load(text, parts)
    assert_array_equal(frame.iloc[:, -3:], VALUES)
    assert list(frame.attrs["left_out"]) == lines
    assert "may be no sample" not in frame.attrs["warned"]


# Statistics under a label that could be a sample's, with the lines in doubt and those left out.
NAMED = {
    "a word in a longer label": (row("core avg", MEAN) + row("2\u03c3", 2 * SD), [5], [6]),
    "a word with a remark": (row("Mean (rim)", MEAN), [5], []),
    "a numbered word": (row("Median 2", np.median(VALUES[:3], 0)), [5], []),
    "another language": (row("Keskiarvo", MEAN) + row("Hajonta", SD), [5, 6], []),
    "an unknown word above a deviation": (row("Srednee", MEAN) + row("SD", SD), [5], [6]),
    "means by group": (row("Mean rim", VALUES[1:3].mean(0)) + row("Mean all", MEAN), [5, 6], []),
    "a sum after an empty line": ("\n" + row("R9", 3 * MEAN), [6], []),
    "the least under a mean": (row("Mean", MEAN) + row("R9", VALUES[:3].min(0)), [6], [5]),
}


@pytest.mark.parametrize("form", NAMED)
def test_a_row_with_a_name_is_at_most_doubted(load, form):
    text, doubted, left_out = NAMED[form]
    frame = load(between(text), line_index=True)
    assert set(doubted) <= set(frame.index)
    assert list(frame.attrs.get("left_out", {})) == left_out
    assert f"may be no sample: line {doubted[0]}" in frame.attrs["warned"]
    assert_array_equal(load(between(text), doubtful="drop"), VALUES)


@pytest.mark.parametrize("name", ["Sample", "hole"])
def test_a_name_protects_its_row_from_a_word_in_another_column(load, name):
    text = f"kind,{name},Cu,Pb,Zn\n" + "".join(f"ore,{line}" for line in ROWS[:3])
    frame = load(text + "mean," + row("R4", MEAN))
    assert len(frame) == 4
    assert "line 5 (the mean of lines 2 to 4)" in frame.attrs["warned"]


def test_a_gap_in_another_column_is_no_sign_of_a_mean(load):
    lines = ["52,31,17,6.1", "31,44,25,5.8", "68,21,11,6.9", "24,47,29,7.2", "44,36,20,"]
    assert len(load("Cu,Pb,Zn,pH\n" + "\n".join(lines))) == 5


def test_a_class_that_is_once_its_own_statistic_stays(load):
    kinds = ["verge", "verge", "verge", "median", "verge", "median", "verge"]
    values = np.insert(VALUES, 3, np.median(VALUES[:3], 0), axis=0)
    assert_array_equal(load("kind,Cu,Pb,Zn\n" + "".join(map(row, kinds, values))), values)


def test_a_class_with_the_word_for_a_statistic_is_quiet(load):
    kinds = ["bar", "mean high water", "mean high water", "road median", "dune", "berm"]
    frame = load("kind," + HEADER + "".join(f"{k},{r}" for k, r in zip(kinds, ROWS, strict=True)))
    assert (len(frame), frame.attrs["warned"]) == (6, "")


def test_keep_keeps_every_row_with_numbers(load):
    text = f"{HEADER},ppm,ppm,ppm\nLOD,1,2,2\n{TOP}{row('Mean', MEAN)}{BOTTOM}"
    frame = load(text, doubtful="keep", line_index=True)
    assert frame.index.tolist() == list(range(3, 11))
    assert "line 7 (the mean of lines 4 to 6)" in frame.attrs["warned"]


def test_subtotals_over_a_gap_and_their_total_are_doubted(load):
    votes = np.random.default_rng(0).integers(10_000, 60_000, (8, 3)).astype(float)
    votes[2, 2] = np.nan
    sums = [np.nansum(block, axis=0) for block in (votes[:4], votes[4:], votes)]
    table = pd.DataFrame([*votes[:4], sums[0], *votes[4:], *sums[1:]], columns=PARTS)
    text = table.set_axis([*"abcd", "North", *"efgh", "South", "Land"]).to_csv()
    assert len(load(text)) == 11
    assert list(load(text, doubtful="drop").attrs["left_out"]) == [6, 11, 12]


def test_standards_are_doubted_and_their_dashes_are_missing(load):
    text = f"kind,{HEADER},MDL,1,1,1\n" + "".join(f"rock,{line}" for line in ROWS)
    text += "STD,RM1,--,--,--\nSTD,RM2,--,30.5,170.5\n"
    frame = load(text)
    assert_array_equal(frame[6:], [[np.nan] * 3, [0.5, 30.5, 170.5]])
    assert "line 9, 10 (labelled like a standard" in frame.attrs["warned"]
    assert load(text, not_detected=["--"]).iloc[6].tolist() == [0.5] * 3


def test_a_row_of_dashes_under_a_sample_is_no_row_of_units(load):
    assert_array_equal(load("Cu,Pb,Zn\n1,2,3\n-,-,-\n4,5,7\n")["Cu"], [1, np.nan, 4])


def test_a_heading_lacks_the_number_that_every_sample_has(load):
    assert_array_equal(load(f"{HEADER}Arc,,,\n{TOP}Rift,,,\n{BOTTOM}"), VALUES)


def test_a_header_of_numbers_is_found_again_with_a_slip(load):
    top = "Name,Volume in class,,\n,4,63.1,500\n"
    text = f"{top}a,10,60,30\n{top.replace('63.1', '63.2')}b,20,45,35\n"
    assert load(text, ["4", "63.1", "500"]).to_numpy().tolist() == [[10, 60, 30], [20, 45, 35]]


def test_the_reason_names_the_block(load):
    frame = load(FORMS["a deviation in sigmas"][0], line_index=True)
    assert frame.attrs["left_out"][5] == "the mean of lines 2 to 4"
    assert frame.index.tolist() == [2, 3, 4, 7, 8, 9]


@pytest.mark.parametrize("label", ["Max", "min", "SD", "N", "DL", "Media", "SE-4", "Total Gulch"])
@pytest.mark.parametrize("position", [0, 3, 6])
def test_a_sample_with_a_misleading_name_stays_quietly(load, label, position):
    rows = [*ROWS[:position], f"{label},120.5,30.2,160.4\n", *ROWS[position:]]
    frame = load(HEADER + "".join(rows))
    assert (len(frame), frame.attrs["warned"]) == (7, "")


def test_a_class_is_no_statistic_even_if_it_holds_the_least(load):
    frame = load(
        "kind," + HEADER + each("max,R{0},{1},{2},{3}\n") + "min,a,61,11,72\nmin,b,61,11,72\n"
    )
    assert (len(frame), frame.attrs["warned"]) == (8, "")


@pytest.mark.parametrize(
    "text",
    [
        "Average,120.5,30.2,160.4\n",
        "Detection limit,220.5,40.2,260.4\n",
        row("Composite", MEAN),
        "Gr\u00e4ns,1,2,2\n",
        "STD OREAS 45,120.5,30.2,160.4\n",
    ],
)
def test_a_doubtful_row_stays_with_a_warning_until_it_is_settled(load, text):
    frame = load(between(text))
    assert len(frame) == 7
    assert "may be no sample: line 5" in frame.attrs["warned"]
    kept, dropped = (load(between(text), doubtful=verdict) for verdict in ("keep", "drop"))
    assert (len(kept), kept.attrs["warned"], dropped.attrs["warned"]) == (7, "", "")
    assert_array_equal(dropped, VALUES)
    assert list(dropped.attrs["left_out"]) == [5]


def test_any_line_can_be_settled(load):
    frame = load(between(row("Mean", MEAN)), doubtful={5: "keep", 2: "drop"}, line_index=True)
    assert frame.index.tolist() == [3, 4, 5, 6, 7, 8]
    with pytest.raises(ValueError, match="line 40, which is not in the table"):
        load(HEADER + BODY, doubtful={40: "drop"})


@pytest.mark.parametrize("cells", [",,", "I.S.,I.S.,I.S.", "NSS,NSS,NSS"])
def test_a_sample_that_was_not_analysed_stays(load, cells):
    frame = load(f"{HEADER}R0,{cells}\n{BODY}R7,{cells}\n")
    assert frame["Cu"].isna().tolist() == [True, *[False] * 6, True]


def test_each_block_has_its_own_limits(load):
    text = f"{HEADER}LOD,1,2,2\n{TOP}a,bdl,5,6\n{HEADER}LOD,4,2,2\n{BOTTOM}b,bdl,7,9\n"
    assert load(text)["Cu"].iloc[[3, 7]].tolist() == [0.5, 2]


def test_limits_above_the_names_are_used(load):
    assert load(f"Detection limit,3,2,2\n{HEADER}a,bdl,5,6\n{BODY}")["Cu"][0] == 1.5


def test_a_first_row_far_below_all_others_is_doubted(load):
    assert "no sample: line 2" in load(HEADER + "Gr\u00e4ns,0.5,1.3,0.8\n" + BODY).attrs["warned"]


def test_numbers_under_other_names_are_doubted(load):
    frame = load(HEADER + BODY + "\nSample,Ni,Co,Cr\nR1,51.5,12.1,93.3\n")
    assert "line 10 (under other names, on line 9)" in frame.attrs["warned"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (between("Sample,Zn,Cu,Pb\n"), "line 5 is a header with the parts in other columns"),
        (HEADER + ",ppm,ppm,ppm\n" + TOP + ",%,ppm,ppm\n" + BOTTOM, "line 6 changes the units"),
        (between("R9,12.5*,3.1*,4.4*\n"), "'12.5\\*' on line 5"),
        (HEADER + BODY + "\nR9,12.5\n", "line 9 has only 2 fields"),
    ],
)
def test_rows_that_would_be_misread_are_refused(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


def test_a_header_of_numbers_is_found_again(load):
    frame = load("id,4,63,500\na,10,60,30\nid,4,63,500\nb,20,45,35\n", ["4", "63", "500"])
    assert frame.to_numpy().tolist() == [[10, 60, 30], [20, 45, 35]]


def test_coarse_and_tied_samples_are_not_taken_for_means(load):
    rng = np.random.default_rng(0)
    counts = rng.multinomial(rng.integers(1, 5, 2000), [0.5, 0.3, 0.2])
    for values in (counts, (counts / counts.sum(1, keepdims=True)).round(4)):
        frame = load(pd.DataFrame(values, columns=PARTS).to_csv())
        assert (len(frame), frame.attrs["warned"]) == (2000, "")


def test_a_number_after_the_parts_can_be_a_name(load):
    rows = [[*values, 101 + i] for i, values in enumerate([*VALUES[:3], 3 * MEAN])]
    text = pd.DataFrame(rows, columns=[*PARTS, "hole"]).round(2).to_csv(index=False)
    assert "no sample: line 5 (the sum" in load(text).attrs["warned"]


@pytest.mark.parametrize("labels", ["Lower,", "ICP-MS,Detection limit", "Detection limit 2019,"])
def test_limits_under_the_header_may_have_a_longer_label(load, labels):
    frame = load(
        f"Sample,kind,Cu,Pb,Zn\n{labels},1,2,2\n" + each("R{0},a,{1},{2},bdl\n") + "R7,a,9,9,9"
    )
    assert frame["Zn"].tolist() == [1] * 6 + [9]


def test_a_row_of_limits_that_is_kept_still_states_them(load):
    text = f"{HEADER}LOD,4,2,2\n{BODY}R7,bdl,30,150\n"
    assert load(text, doubtful="keep")["Cu"].iloc[[0, -1]].tolist() == [4, 2]
    assert load(text, doubtful={2: "keep"})["Cu"].iloc[[0, -1]].tolist() == [4, 0]
