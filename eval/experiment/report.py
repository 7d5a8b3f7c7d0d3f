"""An experiment as one HTML page that needs no other file, no script and no network."""

import base64
from html import escape
from importlib.metadata import version

from ocrdex.eval.experiment import plots
from ocrdex.eval.experiment.result_tables import ResultTable, cost_tables, finding_tables, main_heading
from ocrdex.eval.experiment.results import Experiment
from ocrdex.eval.html_page import html_page, html_table

_STYLE = """
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)); gap: 1.5rem; }
figure { margin: 0; break-inside: avoid; display: grid; grid-row: span 2; grid-template-rows: subgrid; gap: 0; }
small { display: block; font-weight: normal; }
figcaption { font-size: .9rem; font-weight: 600; overflow-wrap: anywhere; }
img { width: 100%; }
pre { background: #f4f5f7; padding: 1rem; font-size: .85rem; }
"""
_PLOTS = {
    "{measure} against word error rate": "One panel for each choice of terms and ranking. The error rate is that of "
    "the OCR before repair; a fusion stands at the rate of its best member.",
    "Precision against recall": "Interpolated precision at eleven levels of recall, averaged over topics.",
    "Differences by topic": "The change in each topic's {by_topic}, for each significance test.",
}


def as_html(experiment: Experiment, plan_text: str) -> str:
    parts = [f'<p dir="auto">{escape(experiment.description)}</p>', *map(_table, finding_tables(experiment))]
    by_topic = experiment.main_measure if experiment.measures else "average precision (AP)"
    for texts, panels in zip(_PLOTS.items(), plots.draw(experiment), strict=True):
        title, note = (escape(text.format(measure=main_heading(experiment), by_topic=by_topic)) for text in texts)
        if panels:
            figures = [_figure(panel, title) for panel in panels]
            parts += [f"<h2>{title}</h2>", f"<p>{note}</p>", '<div class="panels">', *figures, "</div>"]
    parts += map(_table, cost_tables(experiment))
    parts += ["<h2>Plan</h2>", f"<p>Run by ocrdex {version('ocrdex')}.</p>", f"<pre>{escape(plan_text)}</pre>"]
    return html_page(experiment.title, _STYLE, parts)


def _table(table: ResultTable) -> str:
    return f"<h2>{table.title}</h2>\n<p>{escape(table.note)}</p>\n{html_table(table.header, table.rows)}"


def _figure(panel: plots.Panel, title: str) -> str:
    caption, source = escape(panel.caption), base64.b64encode(panel.svg.encode()).decode()
    image = f'<img alt="{title}: {caption}" src="data:image/svg+xml;base64,{source}">'
    return f"<figure><figcaption>{caption}<small>{escape(panel.detail)}</small></figcaption>{image}</figure>"
