"""From the cells of a kept column to labels, groups or weights."""

import re
import unicodedata
from collections import defaultdict

import numpy as np
import pandas as pd

from dirichkern.runtime import counted, listing, typed
from dirichkern.runtime.arrays import Floats
from ..sheet import (
    NOT_MEASURED,
    UNSAVED,
    Cell,
    ReadOptions,
    Record,
    is_listed,
    sign_of,
    text_of,
    word,
)
from ..structure import Column
from ._amounts import NO_VALUE, CellError, in_file_order, number_in

# Fewer than among numbers: "none", "Na" and "NM" are classes too.
_NO_LABEL = re.compile(r"NA|na|#?N/A|n/a|[nN]\.[aA]\.?|<NA>|NaN|nan|NULL|null")
# As a number this would lose its zeros, its sign or its last digits, or is a name like 12E3.
_CODED = re.compile(r"0\d|[<>]|\d{16}|\d+E\d+$")
_MEASURE = re.compile(r"mass|weight|wt|count|freq|depth|ton", re.I)
_SPELLINGS_SHOWN = 5


def _is_gap(cell: Cell, value: float | None, options: ReadOptions) -> bool:
    """Tell a missing value in a column of numbers."""
    coded = value is None and (word(cell) in NOT_MEASURED or word(cell) in ("-", "--", "nd"))
    return coded or is_listed(cell, value, options.not_measured)


def read_numbers(column: Column, mark: str, options: ReadOptions) -> Floats:
    """Return a column that must hold numbers, such as weights."""
    values = np.empty(len(column.cells))
    for code in in_file_order(column):
        cell = column.cells[code]
        value = number_in(cell, mark)
        if _is_gap(cell, value, options):
            value = np.nan
        elif value is None or sign_of(cell):
            remedy = f"is not a number. Correct it, or list it in {typed('not_measured')}."
            raise CellError(column, code, NO_VALUE if cell == UNSAVED else remedy)
        values[code] = value
    for listed in options.not_measured:
        column.numbers[column.numbers == (None if sign_of(listed) else number_in(listed, "."))] = (
            np.nan
        )
    column.numbers[column.rows] = values[column.codes]
    return column.numbers


def read_kept_labels(
    name: str, column: Column, mark: str, options: ReadOptions, record: Record
) -> pd.Series:
    """Return a kept column as numbers if that loses nothing, and as text otherwise."""
    cells, as_written = column.cells, options.keep[name] is str
    if UNSAVED in cells:
        raise CellError(column, cells.index(UNSAVED), NO_VALUE)
    codes = np.empty(len(column.rows), np.intp)
    codes[column.rows] = column.codes
    texts = [text_of(cell) for cell in cells]
    numbers = None if as_written else _as_numbers(cells, mark, options)
    if numbers is not None and not _MEASURE.search(name) and (pair := _clash(texts, numbers)):
        record.decisions.append(
            f"Read {name!r} as text, since {pair[0]!r} and {pair[1]!r} would be one number."
        )
        numbers = None
    missing = _missing(name, texts, mark, options, record) if numbers is None else np.isnan(numbers)
    if spelt := sorted(text for text, gap in zip(texts, missing, strict=True) if gap and text):
        count = np.isin(codes, [i for i in np.flatnonzero(missing) if texts[i]]).sum()
        (record.decisions if numbers is None else record.notes).append(
            f"Read {listing(spelt)} in {name!r} as missing: {counted(count, 'cell')}."
        )
    if numbers is not None:
        whole = not missing.any() and (numbers % 1 == 0).all() and np.abs(numbers).max() < 2**53
        return pd.Series(numbers[codes].astype(int if whole else float))
    labels = [None if gap else text for text, gap in zip(texts, missing, strict=True)]
    _check_case(name, labels, record)
    return pd.Series(labels).take(codes).reset_index(drop=True)


def _as_numbers(cells: list[Cell], mark: str, options: ReadOptions) -> Floats | None:
    """Return the cells as numbers, unless one is a word or a code, or all are words for a gap."""
    numbers = np.empty(len(cells))
    for code, cell in enumerate(cells):
        value = number_in(cell, mark)
        if _is_gap(cell, value, options):
            value = np.nan
        elif value is None or not np.isfinite(value) or _CODED.match(text_of(cell)):
            return None
        numbers[code] = value
    return None if np.isnan(numbers).all() and cells != [""] else numbers


def _clash(texts: list[str], numbers: Floats) -> tuple[str, str] | None:
    """Return two labels such as 1.1 and 1.10. Nobody numbers two things 2 and 2.0."""
    broken = np.where(numbers % 1 > 0, numbers, np.nan)
    twice = np.flatnonzero(pd.Series(broken).duplicated(keep=False) & ~np.isnan(broken))
    if not len(twice):
        return None
    pair = sorted({texts[code] for code in twice[broken[twice] == broken[twice].min()]})
    return (pair[0], pair[1]) if len(pair) > 1 else None


def _missing(
    name: str, texts: list[str], mark: str, options: ReadOptions, record: Record
) -> np.ndarray:
    """Mark the labels that stand for none."""
    codes = options.not_measured
    missing = np.array(
        [
            not text or (bool(codes) and is_listed(text, number_in(text, mark), codes))
            for text in texts
        ]
    )
    if options.keep[name] is str:
        return missing
    usual = np.array([bool(_NO_LABEL.fullmatch(text)) for text in texts]) & ~missing
    others = (text for text, gap in zip(texts, missing | usual, strict=True) if not gap)
    # Among EU and SA, NA is North America.
    if (
        "NA" in texts
        and usual[texts.index("NA")]
        and all(re.fullmatch("[A-Z]{2}", t) for t in others)
    ):
        usual[texts.index("NA")] = False
        record.decisions.append(
            f"Took 'NA' in {name!r} for a code like its others. If it is missing, list it in "
            f"{typed('not_measured')}."
        )
    return np.asarray(missing | usual)


def _plainly(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def _check_case(name: str, labels: list[str | None], record: Record) -> None:
    distinct = {label for label in labels if label}
    if len(set(map(_plainly, distinct))) == len(distinct):
        return
    spellings = defaultdict(list)
    for label in sorted(distinct):
        spellings[_plainly(label)].append(label)
    alike = [" and ".join(map(repr, group)) for group in spellings.values() if len(group) > 1]
    more = f"; and {len(alike) - _SPELLINGS_SHOWN} more" * (len(alike) > _SPELLINGS_SHOWN)
    by_case = len(set(map(str.casefold, distinct))) == len(spellings)
    what = "case" if by_case else "how they are typed"
    record.decisions.append(
        f"Labels in {name!r} differ only in {what}, and count as different: "
        f"{'; '.join(alike[:_SPELLINGS_SHOWN])}{more}. Correct them if they are the same."
    )
