"""What one label of a class says: its kind, and its numbers as they are written.

A sieve's signs are no signs of numbers: -53+38 passes 53 and stays on 38. So there are two
grammars, one for sieves and floats, and one for scales with negative numbers, such as phi.
"""

import re
import unicodedata
from typing import Literal, NamedTuple, TypeAlias

#: A "bare" number is a sieve or a class's value. The "bottom" and the "top" are words, such as Pan.
Side: TypeAlias = Literal["between", "below", "above", "bare", "bottom", "top"]

#: The kind and the size of each unit. Those of one kind can be converted.
UNITS = {
    "nm": ("length", 1e-3), "µm": ("length", 1.0), "mm": ("length", 1e3), "cm": ("length", 1e4),
    "m": ("length", 1e6), "in": ("length", 25_400.0), "phi": ("phi", 1.0), "mesh": ("mesh", 1.0),
    "kg/m3": ("density", 1.0), "g/cm3": ("density", 1e3), "%": ("share", 1.0),
}  # fmt: skip
_SPELLINGS = {
    "µm": r"[μu]m|μ|microns?|micromet(?:re|er)s?",
    "in": r'inch(?:es)?|in|"',
    "phi": "phi|φ",
    "mesh": "mesh|#",
    "g/cm3": r"g/cm3|g/cc|g/ml|t/m3|sg|rd",
}
_UNIT = "|".join(_SPELLINGS.get(unit, unit) for unit in UNITS)
_DIGITS = r"(?:\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*|\.\d+)(?:e[-+]?\d+)?"
_BELOW = r"<=?|≤|f|floats?(?: at| ?x)?|passing|minus|under|below"
_ABOVE = r">=?|≥|s|sinks?(?: at)?|retained(?: on)?|plus|over|above"
_WORDS: dict[Side, str] = {
    "bottom": r"(?:bottom )?pan|bottom|receiver|fines|undersize|floats?",
    "top": r"oversize|sinks?",
}
_JOIN = r"\s*(?:[-/x\u00d7]|to|,\s)\s*"


def _end(sign: str = "") -> str:
    return rf"({sign}{_DIGITS})\s*({_UNIT})?"


def _grammar(signed: bool) -> dict[Side, list[str]]:
    end, edge = _end("[-+]?" if signed else ""), rf"([-+]?(?:{_DIGITS}|inf))()"
    below, above = (_BELOW, _ABOVE) if signed else (f"-|{_BELOW}", rf"\+|{_ABOVE}")
    side = rf"(?:{below}|{above})\s*"
    return {
        "bare": [end],
        "below": [rf"(?:{below})\s*{end}", rf"{end}\s*(?:-|floats?)"],
        "above": [rf"(?:{above})\s*{end}", rf"{end}\s*(?:\+|(?:x ?)?sinks?)"],
        "between": [
            rf"[(\[]\s*{edge}\s*[,;]\s*{edge}\s*[)\]]",
            # Two ends that both pass their sieves are negative numbers.
            ("" if signed else rf"(?!-.*{_JOIN}-)")
            + rf"[(\[]?\s*(?:{side})?{end}(?:{_JOIN}(?:{side})?|\s*{side}){end}[)\]]?",
        ],
    }


_GRAMMARS = {signed: _grammar(signed) for signed in (False, True)}


class Label(NamedTuple):
    """The `digits` of none, one or two numbers, each with its unit or an empty text."""

    side: Side
    digits: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


def plain(text: str) -> str:
    """Return a label in one spelling of its case, its dashes and its spaces."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text).casefold())
    return " ".join(text.split())


def read_label(text: str, signed: bool) -> Label | None:
    """Return what a `plain` label says, if it is one. If `signed`, + and - belong to numbers."""
    # What follows in brackets is a unit, or else another name for the same: "300 (no. 50)".
    text = re.sub(r"(?<=\S) ?\((.*)\)$", lambda end: f" {end[1]}" * bool(_named(end[1])), text)
    for side, pattern in _WORDS.items():
        if re.fullmatch(pattern, text):
            return Label(side)
    for side, patterns in _GRAMMARS[signed].items():
        for match in filter(None, (re.fullmatch(pattern, text) for pattern in patterns)):
            units = [_named(unit or "") for unit in match.groups()[1::2]]
            # In 500-1000 um, one unit serves both numbers.
            return Label(side, match.groups()[::2], tuple(unit or max(units) for unit in units))
    return None


def unit_in(heading: object) -> str:
    """Return the unit that a column's name states, or an empty text.

    A word that may be something else, such as "in", counts only within brackets.
    """
    words = re.findall(rf"(?<![^\W_])(?:{_UNIT})(?![^\W_])", text := plain(str(heading)))
    sure = [
        w for w in words if w not in ("m", "in", "%", "#") or re.search(rf"[(\[]{w}[)\]]", text)
    ]
    # A "mesh size" is an aperture, and no mesh number.
    return next((_named(w) for w in sure if w != "mesh" or not (sure[1:] or "size" in text)), "")


def names_sizes(heading: object) -> bool:
    """Tell whether a column's name says that it holds lengths, which are never negative."""
    if unit := unit_in(heading):
        return UNITS[unit][0] == "length"
    return bool(re.search("size|sieve|screen|aperture", plain(str(heading))))


def _named(word: str) -> str:
    return next((unit for unit in UNITS if re.fullmatch(_SPELLINGS.get(unit, unit), word)), "")
