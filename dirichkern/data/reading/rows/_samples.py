"""Putting the rows through each test, and settling and recording the verdicts."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dirichkern.data.frames import same_units
from dirichkern.runtime import counted, typed
from dirichkern.runtime.arrays import Ints
from ..sheet import Hint, NoTable, ReadOptions, Record, Row, hint_of, text_of
from ..structure import SheetTable
from ._limit_rows import find_limits
from ._summary_rows import find_summaries
from ._text_rows import HEADER, find_text
from ._verdicts import Reason, Verdicts

# A warning gives only so many reasons for doubt.
_DOUBTS_SHOWN = 8


@dataclass
class Stated:
    """What the rows that are not samples say of each part: its unit, and its detection limits.

    Each row of `limits` holds from the sample in `starts` on, and the first one above it too.
    """

    units: list[str]
    limits: list[Row]
    starts: Ints


def class_rows(table: SheetTable, options: ReadOptions, record: Record) -> Stated:
    """Leave only the samples in `table`, record the other rows, and return what they state."""
    verdicts = Verdicts(table)
    find_text(verdicts, options)
    hints = _hints(verdicts)
    limits = {row: found for row, found in hints.items() if found[1].kind.endswith("limit")}
    # Two or three streams are too few columns to prove a total, so there its label is believed.
    for row, (label, hint) in hints.items():
        if not options.assays and hint.kind == "sum" and hint.sure and hint.whole:
            verdicts.leave_out(row, Reason(f"labelled {label!r}"))
    # A sum that overflows matches nothing, which is the right verdict.
    with np.errstate(over="ignore", invalid="ignore"):
        find_limits(verdicts, limits, options.assays)
        find_summaries(verdicts, {row: hints[row] for row in hints if row not in limits})
    _spare_classes(verdicts, hints)
    verdicts.doubt_unsure()
    # A row of limits states them even if it stays, unless its label is silent and it is doubted.
    stating = {-1, *verdicts.left_out, *limits}
    _settle(verdicts, options.doubtful, record)
    _report(verdicts, record)
    if not verdicts.sample.any():
        raise NoTable("it has a header but no rows of data.")
    # Such a sheet is a legend or a blank form, and the table is on another.
    if table.body.sheet.others and not _has_values(verdicts):
        raise NoTable("it has no values under the parts' names.")
    rows = np.array(sorted(set(verdicts.limits) & {*stating, *verdicts.left_out}), dtype=np.intp)
    starts = rows - np.searchsorted(sorted(verdicts.left_out), rows)
    stated = Stated(_units(verdicts, record), [verdicts.limits[row] for row in rows], starts)
    table.body.keep(verdicts.sample)
    _check_widths(table)
    return stated


def _hints(verdicts: Verdicts) -> dict[int, tuple[str, Hint]]:
    """Return each row's most telling label. One that runs down its column is a class."""
    hints: dict[int, tuple[str, Hint]] = {}
    hinted = verdicts.body.hinted
    everywhere = {row for rows in hinted.values() for row in rows}
    sure = sum(len(rows) for (_, label), rows in hinted.items() if (h := hint_of(label)) and h.sure)
    for (column, label), found in sorted(hinted.items()):
        hint, rows = hint_of(label), np.sort(found)
        if hint is None or column in verdicts.table.parts.values():
            continue
        common = len(rows) > max(1, verdicts.sample.sum() / 2)
        # The deviations of several groups may stand together too, but under as many means.
        footer = len(rows) <= sure and all(row - 1 in everywhere for row in found)
        if common or (not hint.sure and not footer and (np.diff(rows) == 1).any()):
            continue
        for row in rows[verdicts.sample[rows]].tolist():
            if row not in hints or hint.sure > hints[row][1].sure:
                hints[row] = label, hint
    return dict(sorted(hints.items()))


def _spare_classes(verdicts: Verdicts, hints: dict[int, tuple[str, Hint]]) -> None:
    """Doubt, and no more, the rows of a label that most rows with it do not bear out."""
    labelled = defaultdict(list)
    for row, (label, _) in hints.items():
        labelled[label].append(row)
    for rows in labelled.values():
        out = [row for row in rows if row in verdicts.left_out]
        if 2 * len(out) <= len(rows):
            verdicts.unsure.update(out)


def _has_values(verdicts: Verdicts) -> bool:
    """Tell whether any sample has a number, a limit or a code in any part."""
    listed = (verdicts.sample[column.rows].any() for column in verdicts.table.columns)
    return bool((verdicts.sample & verdicts.has_number).any() or any(listed))


def _settle(verdicts: Verdicts, choice: str | Mapping[int, str] | None, record: Record) -> None:
    """Apply the user's `choice`, for all doubtful rows or for any lines, and warn of the rest."""
    lines, doubtful = verdicts.body.lines, verdicts.doubtful
    chosen = dict.fromkeys(doubtful, choice) if isinstance(choice, str) else {}
    if choice == "keep" and (others := list(filter(verdicts.is_numeric, verdicts.left_out))):
        reasons = _by_reason({row: verdicts.left_out[row].text for row in others}, lines, record)
        record.decisions.append(
            f"{typed('doubtful', 'keep')} keeps every row with numbers, so also {reasons}. To keep "
            "only some, give their lines."
        )
        chosen |= dict.fromkeys(others, "keep")
    for line, verdict in choice.items() if isinstance(choice, Mapping) else ():
        if not (lines == line).any():
            raise ValueError(
                f"{typed('doubtful')} names {record.place} {line}, which is not in the table."
            )
        chosen[int((lines == line).argmax())] = verdict
    for row, verdict in chosen.items():
        why = doubtful.pop(row, None)
        if verdict == "drop":
            verdicts.leave_out(
                row, Reason(f"as asked; {why}" if why else "as asked", "doubtful row")
            )
        else:
            verdicts.sample[row] = True
            verdicts.left_out.pop(row, None)
            if isinstance(choice, Mapping):
                verdicts.limits.pop(row, None)
    if kept := [row for row, verdict in chosen.items() if verdict == "keep"]:
        record.notes.append(f"Kept {record.at(lines[kept])}, as asked.")
    if doubtful:
        record.decisions.append(
            f"Kept {counted(len(doubtful), 'row')} that may be no sample: "
            f"{_by_reason(doubtful, lines, record)}. "
            f"Pass {typed('doubtful', 'keep')} or {typed('doubtful', 'drop')} to settle it, or "
            "decide line by line."
        )


def _by_reason(reasons: dict[int, str], lines: NDArray[np.int32], record: Record) -> str:
    """Return "line 5, 9 (one reason); line 7 (another)"."""
    grouped = defaultdict(list)
    for row, why in sorted(reasons.items()):
        grouped[why].append(lines[row])
    found = [f"{record.at(places)} ({why})" for why, places in grouped.items()]
    more = f"; and {len(found) - _DOUBTS_SHOWN} more" * (len(found) > _DOUBTS_SHOWN)
    return "; ".join(found[:_DOUBTS_SHOWN]) + more


def _report(verdicts: Verdicts, record: Record) -> None:
    groups = defaultdict(list)
    if -1 in verdicts.limits:
        record.notes.append("Took detection limits from above the header.")
    for row, reason in sorted(verdicts.left_out.items()):
        if (line := int(verdicts.body.lines[row])) < 0:
            continue
        record.left_out[line] = reason.text
        if row in verdicts.limits:
            record.notes.append(f"Took detection limits from {record.at([line])}.")
        if reason.group != HEADER:
            groups[reason.group].append(line)
        elif row not in verdicts.limits:
            record.notes.append(f"Skipped the {reason.text} on {record.at([line])}.")
    for group, lines in groups.items():
        sentences = record.notes if group == "doubtful row" else record.decisions
        sentences.append(f"Left out {counted(len(lines), group)} ({record.at(lines)}).")


def _units(verdicts: Verdicts, record: Record) -> list[str]:
    """Return each part's unit, from a row under the header or else just above it."""
    rows = {row: [text_of(cell) for cell in cells] for row, cells in verdicts.units.items()}
    first = next(iter(rows.values()), [""] * len(verdicts.numbers))
    for row, units in rows.items():
        if not all(same_units(list(pair)) for pair in zip(first, units, strict=True)):
            raise ValueError(
                f"{record.at([verdicts.body.lines[row]])} changes the units of the parts. "
                f"Split the file there, and read each piece with {typed('unit')}."
            )
    return first


def _check_widths(table: SheetTable) -> None:
    body = table.body
    if not body.sheet.delimiter:
        return
    if (over := body.widths > body.width).any():
        raise ValueError(
            f"line {body.lines[over.argmax()]} has {body.widths[over.argmax()]} fields but the "
            f"header has {body.width}. "
            "An unquoted delimiter or decimal comma would do that: quote it, or pass "
            f"{typed('delimiter')}."
        )
    # Between spaces, any of a row's fields may be the one that is missing.
    spaced = body.sheet.delimiter == " "
    if (short := body.widths <= (body.width - 1 if spaced else max(table.parts.values()))).any():
        remedy = "NA" if spaced else "empty fields"
        raise ValueError(
            f"line {body.lines[short.argmax()]} has only "
            f"{counted(body.widths[short.argmax()], 'field')}, so its values cannot be placed. "
            f"Complete it, with {remedy} for what was not measured."
        )
