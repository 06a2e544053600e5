"""Which columns are the parts: those asked for, or a guess that is never made silently."""

import re
import unicodedata
from collections import Counter
from itertools import combinations

import numpy as np

from dirichkern.data.frames import same_units, split_name
from dirichkern.data.simplex import is_named_total, rows_with_total
from dirichkern.runtime import listing, suggestion, typed
from dirichkern.runtime.arrays import Floats
from ._sheet import NoTable

_NOT_A_PART = re.compile(
    r"\b(id|ids|no|nr|num|number|index|unnamed|row|sample|specimen|station|site|point|spot|analysis"
    r"|code|class|label|group|type|year|date|time|age|lat|latitude|lon|long|longitude|easting"
    r"|northing|utm\w*|coord\w*|depth|elev|elevation|altitude|from|to|top|bottom|weight|mass)\b"
    r"|^(n|#)\W*(\(.*\)|wt ?%|pct)?$"
)
_HEADING = re.compile(
    r"(sample|specimen|analysis|lab|field|point|spot|station|site)(name|id|no|nr|number|code)?"
    r"|name|id|label"
)
_FORMULA = re.compile(r"([A-Z][a-z]?\d*)+[Tt]?|LOI")
_WHOLES = (1, 100, 1000, 1e6)
# How far sums may miss a whole: exact parts, rounded ones, doubtful ones, and chemical analyses.
_EXACT, _ROUNDED, _DOUBTFUL, _ANALYSED = 1e-3, 0.005, 0.05, 0.2
# A run of columns must fit this many times better, beyond rounding. Trying all runs is quadratic.
_GAIN, _MARGIN, _MOST_COLUMNS = 5, 5e-4, 100


def fold(name: str) -> str:
    """Return a name without its case and spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def spellings(name: str) -> set[str]:
    """Return the folded names by which a column can be asked for: with its unit, and without."""
    return {fold(name), fold(split_name(name)[0])}


def distinct_names(names: list[str]) -> list[str]:
    """Return the names with repeats numbered, as "Ni (1)" and "Ni (2)", and blanks by place."""
    totals, seen, result = Counter(names), Counter[str](), []
    for position, name in enumerate(names, 1):
        seen[name] += 1
        numbered = f"{name} ({seen[name]})" if totals[name] > 1 else name
        result.append(numbered if name else f"column {position}")
    return result


def find_column(wanted: str, header: list[str], hint: str = "") -> int:
    """Return the column that is called `wanted`, whatever its case, padding and unit."""
    names = distinct_names(header)
    bare = [split_name(name)[0] for name in header]
    tries = (names, str.strip), (names, fold), (header, fold), (bare, str.strip), (bare, fold)
    for candidates, same in tries:
        found = [j for j, name in enumerate(candidates) if same(name) == same(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"{len(found)} columns are called {wanted!r}. "
                f"Name the one you mean: {listing(names[j] for j in found)}."
            )
    # "SiO2 (wt%)" is also the one column "SiO2" that states no other unit.
    stem, unit = split_name(wanted)
    found = [j for j, name in enumerate(bare) if fold(name) == fold(stem)]
    if len(found) == 1 and same_units([unit, split_name(header[found[0]])[1]]):
        return found[0]
    present = [name for name, raw in zip(names, header, strict=True) if raw]
    raise NoTable(
        f"it has no column {wanted!r}.{suggestion(wanted, present)} "
        f"It has {listing(present, 20)}.{hint}",
        [wanted],
    )


def headed_as_names(header: list[str]) -> list[int]:
    """Return the columns with a heading such as Sample or ID, the likeliest first."""
    titles = [re.sub(r"[\W_]", "", name.casefold()) for name in header]
    headed = [j for j, title in enumerate(titles) if _HEADING.fullmatch(title)]
    return sorted(headed, key=lambda j: not titles[j].startswith(("sample", "specimen")))


def guess_parts(header: list[str], numbers: dict[int, Floats]) -> tuple[list[int], str | None]:
    """Return the columns among `numbers` that look like parts, and what to tell the user."""
    names = distinct_names(header)
    columns = [j for j in numbers if not _is_other(header, j, numbers[j])]
    # A name such as "Sample A" or "mass" is no proof: parts that add up exactly are parts.
    if _misfit(numbers, list(numbers)) < _EXACT and _misfit(numbers, columns) > _DOUBTFUL:
        columns = [j for j in numbers if header[j]]
    values = np.transpose([numbers[j] for j in columns])
    columns = [j for k, j in enumerate(columns) if not rows_with_total(values, k, True).any()]
    if len(columns) < 2:
        raise NoTable(
            f"fewer than two of its columns look like parts; it has {listing(names, 20)}. "
            f"Name them with {typed('parts')}, or pass {typed('layout')} if they do not stand in "
            "columns."
        )
    if len(columns) <= _MOST_COLUMNS:
        runs = [columns[a:b] for a, b in combinations(range(len(columns) + 1), 2) if b - a > 1]
        best = min(runs, key=lambda run: (round(_misfit(numbers, run), 3), -len(run)))
        if _misfit(numbers, best) < min(_DOUBTFUL, _misfit(numbers, columns) / _GAIN - _MARGIN):
            columns = best

    left_out = [names[j] for j in numbers if j not in columns]
    misfit = _misfit(numbers, columns)
    chemical = all(_FORMULA.fullmatch(split_name(names[j])[0]) for j in columns)
    adds_up = misfit < (_ANALYSED if chemical else _ROUNDED)
    if adds_up and not left_out:
        return columns, None
    return columns, (
        f"Took {listing((names[j] for j in columns), 30)} as the parts"
        + ("" if adds_up else ", though they do not add up to a whole")
        + (f", and not {listing(left_out)}" if left_out else "")
        + f". Name them with {typed('parts')} to be sure."
    )


def _is_other(header: list[str], column: int, values: Floats) -> bool:
    """Tell an identifier, a coordinate or a total by its name or by its counting up."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", header[column]).casefold()
    name = re.sub(r"(mass|weight)\W*(%|pct|percent|fraction)", "", name).strip()
    plain = {re.sub(r"[\W_].*", "", other).casefold() for other in header}
    axis = re.sub(r"\W.*", "", name) in ("x", "y", "z") and {"x", "y"} <= plain
    counting = len(values) > 3 and (np.diff(values) == 1).all()
    return bool(not name or axis or counting or _NOT_A_PART.search(name) or is_named_total(name))


def _misfit(numbers: dict[int, Floats], columns: list[int]) -> float:
    """Return how far the row sums typically are from 1, 100, 1,000 or a million, relatively."""
    if not columns:
        return np.inf
    sums = np.nansum([numbers[j] for j in columns], axis=0)
    return min(float(np.median(np.abs(sums / whole - 1))) for whole in _WHOLES)
