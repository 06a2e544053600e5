"""Keeping users' text as text in LaTeX and in spreadsheets."""

import re
import unicodedata

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{MINUS SIGN}": "$-$",
    **{char: "\\" + char for char in "#$%&_{}"},
    # At the start of a row these would be read as options of the \\ before it.
    **{char: "{" + char + "}" for char in "[]*"},
}
# The Greek letters that LaTeX has a command for; the others look like Latin ones.
_GREEK_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_NUMBER = re.compile(r"[-+]?(\d[\d,]*\.?\d*|\.\d+)(e[-+]?\d+)?%?")


def one_line(text: object) -> str:
    """Return `text` with a space for each line break or other control character."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(text))


def latex(text: str) -> str:
    """Return `text` as LaTeX that needs no package."""
    escaped = "".join(_LATEX.get(char) or _beyond_ascii(char) for char in text)
    # Two hyphens would be a dash, and statsmodels drops two dollar signs.
    return re.sub(r"([-$])(?=\1)", r"\1{}", escaped)


def _beyond_ascii(char: str) -> str:
    if char.isascii():
        return char
    name = unicodedata.name(char, "").replace("LAMDA", "LAMBDA")
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name)
    if greek and greek[1] == "SMALL" and greek[2] != "OMICRON":
        return f"$\\{greek[2].lower()}$"
    if greek and greek[2].title() in _GREEK_CAPITALS:
        return f"$\\{greek[2].title()}$"
    if name.startswith(("SUBSCRIPT", "SUPERSCRIPT")):
        plain = latex(unicodedata.normalize("NFKC", char))
        return f"\\text{name.split()[0].lower()}{{{plain}}}"
    return char


def spreadsheet(text: str) -> str:
    """Return `text` behind an apostrophe if a spreadsheet would run it as a formula."""
    runs = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if runs else text
