"""An experiment as one HTML page that needs no other file, no script and no network."""

import base64
from collections.abc import Iterator
from html import escape
from importlib.metadata import version

from ocrdex.eval.experiment import plots
from ocrdex.eval.experiment.result_tables import ResultTable, reader_tables
from ocrdex.eval.experiment.results import Experiment
from ocrdex.eval.tables import numeric_columns

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 76rem; margin: 2rem auto;
       padding: 0 1rem; }
h1 { line-height: 1.2; }
h2 { margin: 2.5rem 0 0; }
p { max-width: 52rem; color: #444; }
.scrolls, pre { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; border-block: 2px solid; }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f4f5f7; }
.number { text-align: right; }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)); gap: 1.5rem; }
figure { margin: 0; break-inside: avoid; display: grid; grid-row: span 2; grid-template-rows: subgrid; gap: 0; }
small { display: block; font-weight: normal; }
figcaption { font-size: .9rem; font-weight: 600; overflow-wrap: anywhere; }
img { width: 100%; }
pre { background: #f4f5f7; padding: 1rem; font-size: .85rem; }
"""
_PLOTS = {
    "MAP against word error rate": "One panel for each choice of terms and ranking. The error rate is that of the "
    "OCR before repair; a fusion stands at the rate of its best member.",
    "Precision against recall": "Interpolated precision at eleven levels of recall, averaged over topics.",
    "Differences by topic": "The change in each topic's average precision (AP), for each significance test.",
}


def as_html(experiment: Experiment, plan_text: str) -> str:
    *findings, costs = reader_tables(experiment)
    release = version("ocrdex")
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{escape(experiment.title)}</title>\n<link rel="icon" href="data:,">\n<style>{_STYLE}</style>',
        f'<h1 dir="auto">{escape(experiment.title)}</h1>',
        f'<p dir="auto">{escape(experiment.description)}</p>',
    ]
    for table in findings:
        parts += _table(table)
    for (title, note), panels in zip(_PLOTS.items(), plots.draw(experiment), strict=True):
        if panels:
            figures = [_figure(panel, title) for panel in panels]
            parts += [f"<h2>{title}</h2>", f"<p>{escape(note)}</p>", '<div class="panels">', *figures, "</div>"]
    parts += _table(costs)
    parts += ["<h2>Plan</h2>", f"<p>Run by ocrdex {release}.</p>", f"<pre>{escape(plan_text)}</pre>", "</html>\n"]
    return "\n".join(parts)


def _table(table: ResultTable) -> Iterator[str]:
    classes = [' class="number"' if numeric else "" for numeric in numeric_columns(table.header, table.rows)]

    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}{c}>{escape(cell)}</{tag}>" for cell, c in zip(cells, classes, strict=True))

    yield f"<h2>{table.title}</h2>\n<p>{escape(table.note)}</p>"
    yield f'<div class="scrolls" tabindex="0"><table>\n<thead>{row("th", table.header)}</thead>\n<tbody>'
    yield from (row("td", cells) for cells in table.rows)
    yield "</tbody></table></div>"


def _figure(panel: plots.Panel, title: str) -> str:
    caption, source = escape(panel.caption), base64.b64encode(panel.svg.encode()).decode()
    image = f'<img alt="{title}: {caption}" src="data:image/svg+xml;base64,{source}">'
    return f"<figure><figcaption>{caption}<small>{escape(panel.detail)}</small></figcaption>{image}</figure>"
