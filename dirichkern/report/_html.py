"""One self-contained HTML page of tables and figures."""

import base64
import html
import re
from collections.abc import Sequence
from itertools import zip_longest

_TABLE = re.compile("<table.*?</table>", re.DOTALL)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem; }
h1, p, li, figcaption, footer { overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #ccc; break-after: avoid; }
.opening h2 { margin-top: 1.2rem; }
.table { overflow-x: auto; margin: 1.5rem 0; break-inside: avoid; }
table { border-collapse: collapse; min-width: min(100%, 36rem);
        font-size: clamp(0.7rem, 140vw / var(--characters), 0.92rem);
        font-variant-numeric: tabular-nums; border-block: 2px solid #444; }
caption { font-weight: 600; text-align: left; padding-bottom: 0.3rem; }
th, td { padding: 0.2em 0.5em; }
th { font-weight: 600; }
td { white-space: nowrap; }
tr:nth-child(even) { background: #f4f5f7; }
ul, ol { padding-left: 1.4rem; }
li { margin: 0.25rem 0; }
figure { margin: 1rem 0; text-align: center; break-inside: avoid; }
img { max-width: 100%; max-height: 36rem; }
.wide img { max-height: 60rem; }
figcaption, footer { color: #555; font-size: 0.9rem; }
footer { margin-top: 3rem; }
@media screen and (min-width: 60rem) {
  .opening { display: grid; grid-template-columns: 6fr 5fr; gap: 2rem; }
  figure:not(.wide) { display: inline-block; width: 48%; margin: 1rem 1%; vertical-align: top; }
  .opening figure:not(.wide) { width: auto; margin: 1rem 0; }
}
@media print {
  body { font-size: 10pt; margin: 0; padding: 0; }
  img { max-height: 10cm; }
  .wide img { max-height: 20cm; }
  .table { overflow: visible; }
  table { font-size: min(9pt, 140vw / var(--characters)); }
  td { white-space: normal; }
}
"""


def figure_html(png: bytes, caption: str, wide: bool = False) -> str:
    """Return a picture, embedded, with its caption."""
    source, text = base64.b64encode(png).decode("ascii"), html.escape(caption)
    image = f'<img alt="{text}" src="data:image/png;base64,{source}">'
    start = '<figure class="wide">' if wide else "<figure>"
    return f"{start}{image}<figcaption>{text}</figcaption></figure>"


def list_html(items: Sequence[str]) -> str:
    """Return plain-text items as a list, or nothing if there are none."""
    listed = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    return listed and f"<ul>{listed}</ul>"


def opening_html(figure: str, found: Sequence[str], cautions: Sequence[str]) -> str:
    """Return the main figure with plain-text paragraphs on the findings, and the cautions."""
    text = "<h2>What was found</h2>" + "".join(f"<p>{html.escape(item)}</p>" for item in found)
    if cautions:
        text += f"<h2>What to keep in mind</h2>{list_html(cautions)}"
    return f'<section class="opening">{figure}<div>{text}</div></section>'


def _boxed(table: re.Match[str]) -> str:
    """Give a table a box that scrolls, and the width by which its type shrinks to fit."""
    rows = (re.findall(r">([^<]*)</t[hd]>", row) for row in table[0].split("<tr>"))
    columns = zip_longest(*rows, fillvalue="")
    width = sum(max(len(html.unescape(cell)) for cell in column) + 2 for column in columns)
    return f'<div class="table" style="--characters: {width}">{table[0]}</div>'


def page(title: str, opening: str, sections: Sequence[tuple[str, str]], footer: str) -> str:
    """Return a whole document. Each section is a plain heading and its HTML, if it has any."""
    body = (
        f"<h2>{html.escape(name)}</h2>\n<section>{_TABLE.sub(_boxed, content)}</section>"
        for name, content in sections
        if content
    )
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{html.escape(title)}</h1>",
            opening,
            *body,
            f"<footer>{html.escape(footer)}</footer>\n</body>\n</html>\n",
        ]
    )
