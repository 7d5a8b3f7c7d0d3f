"""The frame and the tables of a report: one HTML page that needs no other file, no script and no network."""

from collections.abc import Iterable, Sequence
from html import escape

from ocrdex.eval.tables import Rows, numeric_columns

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 76rem; margin: 2rem auto;
       padding: 0 1rem; }
h1 { line-height: 1.2; }
h2 { margin: 2.5rem 0 0; }
p { max-width: 52rem; color: #444; }
.scrolls, pre { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; border-block: 2px solid; }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap; unicode-bidi: plaintext; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f4f5f7; }
.number { text-align: right; }
"""


def html_page(title: str, style: str, body: Iterable[str]) -> str:
    """`title` is text, and `body` is markup."""
    head = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{escape(title)}</title>\n<link rel="icon" href="data:,">\n<style>{_STYLE}{style}</style>',
        f'<h1 dir="auto">{escape(title)}</h1>',
    ]
    return "\n".join([*head, *body, "</html>\n"])


def html_table(header: Sequence[str], rows: Rows) -> str:
    classes = [' class="number"' if numeric else "" for numeric in numeric_columns(header, rows)]

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}{c}>{escape(cell)}</{tag}>" for cell, c in zip(cells, classes, strict=True))

    opening = f'<div class="scrolls" tabindex="0"><table>\n<thead>{row("th", header)}</thead>\n<tbody>'
    return "\n".join([opening, *(row("td", cells) for cells in rows), "</tbody></table></div>"])
