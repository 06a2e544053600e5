"""From bytes to text."""

import codecs
import re
from itertools import islice

from dirichkern.runtime import typed

# Guesses read only so many bytes, and so many lines that are not ASCII.
_WIDE_PROBE, _FOREIGN_LINES = 2000, 500
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def stated_encoding(start: bytes, encoding: str | None) -> str | None:
    """Return the encoding that is given, or else that the `start` of a file shows, if any."""
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    head = start[:_WIDE_PROBE]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        b"\0".decode(encoding or "utf-8", "replace")
    except LookupError:
        raise ValueError(
            f"{typed('encoding', encoding)} is unknown. Try 'utf-8' or 'cp1252'."
        ) from None
    return encoding or marked


def decode(content: bytes, known: str | None) -> tuple[str, str | None]:
    """Return the text, and its encoding if that was not `known` and had to be guessed."""
    try:
        return content.decode(known or "utf-8"), None
    except UnicodeError as error:
        if known:
            raise ValueError(
                f"it is not valid {known} ({error}). Pass the right {typed('encoding')}."
            ) from None

    from charset_normalizer import from_bytes

    foreign = b"\n".join(
        islice((line for line in content.splitlines() if not line.isascii()), _FOREIGN_LINES)
    )
    matches = list(from_bytes(foreign, cp_isolation=_CODE_PAGES))
    # Accents among plain letters are Western unless whole words are foreign.
    western = not re.search(rb"[\x80-\xff]{3}", foreign)
    for guess in ["cp1252"] * western + [match.encoding for match in matches] + ["cp1252"]:
        try:
            return content.decode(guess), guess
        except UnicodeError:
            continue
    return content.decode("latin-1"), "latin-1"
