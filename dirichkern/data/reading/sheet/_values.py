"""What one cell spells: a number in some locale, a limit, "not detected" or "not measured"."""

import math
import re
import unicodedata

from ._sheet import Cell

# Words are compared in lower case, without spaces or points.
NOT_DETECTED = {
    "bdl", "bd", "bld", "blod", "bloq", "nd", "n/d", "lod", "<lod", "<loq", "<dl", "<mdl", "<ld",
    "<lor", "<lld", "tr", "trace", "nil", "notdetected", "belowdetection", "belowdetectionlimit",
    "-", "--",
}  # fmt: skip
NOT_MEASURED = {
    "", "na", "n/a", "#n/a", "nan", "null", "none", "nm", "nr", "missing", "<na>",
    "notanalysed", "notanalyzed", "notmeasured", "notdetermined",
    # What laboratories write for a sample that was too small, or never arrived.
    "is", "i/s", "ins", "nss", "lnr", "snr",
}  # fmt: skip
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_SIGNS = {"<": "<", "\u2264": "<", ">": ">", "\u2265": ">"}
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[ '\u2019{group}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
#: For each decimal mark, or none, the numbers that need no second look.
PLAIN = {
    mark: re.compile(rf"(?:[0-9]+{fraction})(?:[eE][-+]?[0-9]+)?")
    for mark, fraction in ((None, ""), (".", r"\.?[0-9]*|\.[0-9]+"), (",", ",?[0-9]*|,[0-9]+"))
}
#: A spreadsheet's errors, such as #DIV/0!.
FAILED = re.compile(r"#[A-Z/0]+[!?]")
_DIGIT = re.compile(r"\d")


def word(cell: Cell) -> str:
    """Return a cell as codes are compared."""
    return re.sub(r"[\s.]", "", str(cell).translate(_DASHES)).casefold()


def sign_of(cell: Cell) -> str:
    """Return "<" or ">" for a cell that states a limit, and else nothing."""
    if isinstance(cell, float):
        return ""
    return _SIGNS.get(unicodedata.normalize("NFKC", cell[:1])[:1], "")


def plain_number(cell: Cell, mark: str | None) -> float:
    """Return a number that needs no second look, and NaN for any other cell."""
    if isinstance(cell, str):
        cell = float(cell.replace(",", ".")) if PLAIN[mark].fullmatch(cell) else math.nan
    return cell if 0 <= cell < math.inf else math.nan


def parse(cell: Cell, decimal: str) -> float | None:
    """Return the number or limit that a cell spells with this decimal mark, if it does."""
    if isinstance(cell, float):
        return cell
    if PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if not _DIGIT.search(cell):
        return None
    digits = unicodedata.normalize("NFKC", cell).translate(_DASHES).removesuffix("%").strip()
    digits = digits[1:].removeprefix("=").lstrip() if sign_of(digits) else digits
    if not _PATTERNS[decimal].fullmatch(digits):
        return None
    return float(re.sub(rf"[^-+\deE{decimal}]", "", digits).replace(",", "."))


def parse_either(cell: Cell, decimal: str | None) -> float | None:
    """Return the number with this mark, or else with the other. With "both", a mark is decimal."""
    comma = decimal == "," or (decimal == "both" and str(cell).count(",") == 1)
    value = parse(cell, "," if comma else ".")
    return parse(cell, "." if comma else ",") if value is None else value


def looks_numeric(cell: Cell) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return parse_either(cell, ".") is not None


def is_value(cell: Cell) -> bool:
    """Tell whether a cell that is not empty could be a measurement, as against a name."""
    if cell in ("", "Na", "Nd"):
        return False
    return looks_numeric(cell) or word(cell) in NOT_DETECTED or word(cell) in NOT_MEASURED


def is_listed(cell: Cell, value: float | None, codes: list[str]) -> bool:
    """Tell whether a cell, which spells the number `value` or none, is one of a user's `codes`."""
    if value is None or sign_of(cell):
        return bool(codes) and word(cell) in map(word, codes)
    return any(value == parse(code, ".") for code in codes if not sign_of(code))
