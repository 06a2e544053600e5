"""Labels that suggest a row is not a sample. They only say which test its numbers must pass."""

import re
import unicodedata
from typing import NamedTuple

from ._sheet import Cell


class Hint(NamedTuple):
    """The `kind` of row that a label suggests, and whether it is `sure` to mean that.

    Unless the word is the `whole` label, the label may just as well name a sample or a class.
    """

    kind: str
    sure: bool
    whole: bool = True


_DETECTION = r"(det(ect(ion)?)?|report(ing)?|quanti\w+)"
_SPREAD = r"(st(an)?d?(ard)? ?(dev\w*|err(or)?)|variance|standardabweichung)"
_MEAN = r"(mean|averages?|avg|mittelwert|moyenne|promedio)"
_TOTAL = r"(grand |sub-? ?)?totals?"
# For each kind: words that mean little else, and words that also name samples, classes and places.
# Labels are compared in lower case, without digits, points and commas.
_WHOLE = {
    "upper limit": (
        rf"(upper|max\w*|u) ?({_DETECTION} ?(lim\w*)?|limits?)( of {_DETECTION})?|over ?limits?",
        r"udl|ul|ulo[dq]|uld",
    ),
    "lower limit": (
        rf"(\w+ )?l?{_DETECTION} ?(lim\w*|level)|l?detection|(\w+ )?limits? of {_DETECTION}"
        r"|lower limits?|nachweisgrenze|l[i\u00ed]mites? de d[e\u00e9]te\w+",
        r"[lmri]?dl|l?lo[dqr]|lld|[mp]ql|m?rl|ld|nwg|limits?",
    ),
    "spread": (_SPREAD, r"%? ?rsd|sd|\u03c3|se|sem|cv|sigma|error|range|\u00b1"),
    "mean": (_MEAN, r"av|ave|aver|m[e\u00e9]dia|mw"),
    "median": (r"median", r"med"),
    "sum": (_TOTAL, r"sum(me|ma)?|suma|soma|tot"),
    "minimum": (r"minimum", r"min"),
    "maximum": (r"maximum", r"max"),
    "count": (r"(no|number) of .*", r"n|count"),
    "control": (r"(method |prep |reagent )blank|blk|std|crm", r"blank|standard"),
}
# The same, for labels that say more than the word, or less than the phrase.
_PARTIAL = {
    "upper limit": (None, r"upper"),
    "lower limit": (None, r"lower"),
    "spread": (rf"(.* )?{_SPREAD}( .*)?", r"\S+ (r?sd|\u03c3)"),
    "mean": (rf".* {_MEAN}|(mean|average|avg)[ -].*", None),
    "median": (r".* median|median .*", None),
    "sum": (rf"({_TOTAL}|sum) of .*", r"\S+ total"),
    "minimum": (r"minimum .*", None),
    "maximum": (r"maximum .*", None),
    "control": (r"(std|standard|crm) \w.*|oreas\b.*|.+ (meas|cert)", None),
}
_HINTS = {
    Hint(kind, sure, vocabulary is _WHOLE): words
    for vocabulary in (_WHOLE, _PARTIAL)
    for kind, both in vocabulary.items()
    for sure, words in zip((True, False), both, strict=True)
    if words
}
_PATTERN = re.compile("|".join(f"(?P<g{i}>{words})" for i, words in enumerate(_HINTS.values())))
_IGNORED = str.maketrans("_", " ", "0123456789.,:*")
_REMARK = re.compile(r" ?([(\[].*|\bn ?=|%)$")
# A remark that only says how many rows or deviations, or in what unit: (n=3), (2s), (wt%).
_PLAIN_REMARK = re.compile(r"\W*(n|sd?|\u03c3|sigma|wt|ppm)?\W*")
_QUANTILE = re.compile(r"\d?[05] ?%|(\S+ )?(quart|quant|percent)ile( \S+)?", re.I)
# Anything longer is a comment, not a label.
_LONGEST = 48


def hint_in(text: str) -> Hint | None:
    """Return what a label suggests, whatever digits it has."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_IGNORED).casefold().split())
    if not 0 < len(text) <= _LONGEST:
        return None
    word = text
    if text.endswith((")", "]", "=", "%")):
        word = _REMARK.sub("", text) or text.strip("()[]= ")
    found = _PATTERN.fullmatch(word)
    if not found or not found.lastgroup:
        return None
    hint = list(_HINTS)[int(found.lastgroup[1:])]
    plain = hint.kind.endswith("limit") or _PLAIN_REMARK.fullmatch(text.replace(word, "", 1))
    return hint if plain else hint._replace(whole=False)


def hint_of(cell: Cell) -> Hint | None:
    """Return what a cell suggests. SD12 is a sample's name, and "Median 2" may be one."""
    if isinstance(cell, float) or not (hint := hint_in(cell)):
        return None
    if not cell[-1].isdigit() or "=" in cell:
        return hint
    return hint._replace(whole=False) if hint.sure else None


def is_quantile(cell: Cell) -> bool:
    """Tell a label such as 25% or "lower quartile"."""
    return isinstance(cell, str) and bool(_QUANTILE.fullmatch(cell))


def is_name(cell: Cell) -> bool:
    """Tell a label that could be a sample's: any but the bare word for a statistic or a limit."""
    hint = hint_of(cell)
    return cell != "" and not (hint and hint.whole) and not is_quantile(cell)
