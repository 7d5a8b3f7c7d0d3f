"""An experiment as tables: Markdown and LaTeX for readers, CSV and JSON for programs."""

import json
from collections.abc import Callable
from typing import NamedTuple

from ocrdex.eval.experiment.estimates import Estimate
from ocrdex.eval.experiment.plan import DEFAULTS, OPTION_SETTINGS, SETTINGS, label, setting_text
from ocrdex.eval.experiment.results import SIGNIFICANCE, Experiment, SystemResult, SystemTest
from ocrdex.eval.intervals import CONFIDENCE, Interval
from ocrdex.eval.run_reports import TEST_COLUMNS, comparison_cells, figure
from ocrdex.eval.tables import csv_table, latex_table, markdown_table, markdown_text
from ocrdex.indexing.defaults import defaults_for
from ocrdex.text.languages import get_language

_MEASURES = {"MAP": "map", "nDCG": "ndcg", "P@10": "P_10", "recall": "set_recall"}
MEASURE_REQUESTS = (*_MEASURES.values(), "iprec_at_recall")


class ResultTable(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]


def main_heading(experiment: Experiment) -> str:
    return experiment.main_measure if experiment.measures else "MAP"


def varying_settings(experiment: Experiment) -> list[str]:
    systems = [result.system for result in experiment.results.values() if not result.system.outside]
    return [name for name in SETTINGS if name == "version" or len({getattr(s, name) for s in systems}) > 1]


def finding_tables(experiment: Experiment) -> list[ResultTable]:
    tables = [_quality_table(experiment), _intervals_table(experiment), _tests_table(experiment)]
    return [table for table in tables if table.rows]


def cost_tables(experiment: Experiment) -> list[ResultTable]:
    """One table, or none if no system took any time."""
    note = "Clock time when the work was done. Systems that share a repair or an index each show its full cost."

    def cell(name: str, unit: float = 1, decimals: int = 1) -> Callable[[SystemResult], str]:
        return lambda result: f"{value / unit:.{decimals}f}" if (value := getattr(result.costs, name)) else ""

    columns = {"index MB": cell("index_bytes", 1e6, 2)}
    columns |= {f"{stage} s": cell(f"{stage}_seconds") for stage in ("repair", "index", "search")}
    has_costs = any(any(result.costs) for result in experiment.results.values())
    return [_systems_table(experiment, "Size and time", note, columns)] if has_costs else []


def _reader_tables(experiment: Experiment) -> list[ResultTable]:
    return [*finding_tables(experiment), *cost_tables(experiment)]


def _systems_table(
    experiment: Experiment, title: str, note: str, columns: dict[str, Callable[[SystemResult], str]]
) -> ResultTable:
    results, settings = experiment.results.values(), varying_settings(experiment)
    columns = {heading: cell for heading, cell in columns.items() if any(map(cell, results))}
    rows = [
        [*(setting_text(result.system, name) for name in settings), *(cell(result) for cell in columns.values())]
        for result in results
    ]
    return ResultTable(title, note, [*settings, *columns], rows)


def _quality_table(experiment: Experiment) -> ResultTable:
    def measure(name: str) -> Callable[[SystemResult], str]:
        return lambda result: figure(result.evaluation.summary[name])

    measures = {name: name for name in experiment.measures} or _MEASURES
    columns: dict[str, Callable[[SystemResult], str]] = {
        "WER %": lambda result: "" if result.wer is None else f"{100 * result.wer:.1f}",
        **{heading: measure(name) for heading, name in measures.items()},
        "won back %": lambda result: "" if result.won_back is None else str(round(100 * result.won_back)),
    }
    return _systems_table(experiment, "Results", _quality_note(experiment), columns)


def _quality_note(experiment: Experiment) -> str:
    own = [result.system for result in experiment.results.values() if not result.system.outside]
    outside = [result.system for result in experiment.results.values() if result.system.outside]
    note = (
        f"Means over {experiment.topic_count:,} judged topics, on the top {experiment.hits:,} hits. "
        "A topic with no hits scores zero."
    )
    note += f" {experiment.qrels_note}" if experiment.qrels_note else ""
    if own:
        note += f" Language: {experiment.language}."
        if shared := label(own[0], [name for name in DEFAULTS if name not in varying_settings(experiment)]):
            note += f" All systems{' indexed here' if outside else ''}: {shared}."
    defaults = defaults_for(get_language(experiment.language.partition(",")[0].strip()))
    if any(system.terms is None for system in own):
        note += f" The default terms are {defaults.terms}."
    if any(system.ranker == "default" for system in own):
        note += f" The default ranker is BM25 with k1 {defaults.k1:g} and b {defaults.b:g}."
    if next(iter(experiment.results.values())).clean:
        note += (
            f" WER is the word error rate of the indexed text. Won back is the share of the {main_heading(experiment)} "
            "that unrepaired OCR loses against clean text, under the same terms and ranking; a fusion starts from its "
            "best member."
        )
    return note + "".join(f" {system.name} is {system.outside}." for system in outside)


def _intervals_table(experiment: Experiment) -> ResultTable:
    """Only for a plan with groups. intervals.csv has every plan's, and every measure's."""
    settings, heading = varying_settings(experiment), main_heading(experiment)
    shown = [e for e in experiment.estimates if experiment.has_groups and e.measure == experiment.main_measure]
    sizes = {e.kind: f"{e.kind}, {e.topics:,} topics from {e.sources:,} sources" for e in shown}
    note = (
        f"In brackets, {CONFIDENCE:.0%} confidence intervals, by a jackknife over the sources that the topics were "
        f"drawn from: {'; '.join(sizes.values())}. Change, won and lost are against the raw system. Won back is blank "
        f"where the OCR's loss may be zero. {experiment.qrels_note}"
    )
    rows = [
        [
            *(e.kind, label(e.system, settings), _interval(e.mean, "{:.3f}"), _interval(e.change, "{:+.3f}")),
            *("" if count is None else str(count) for count in (e.won, e.lost)),
            _interval(e.won_back, "{:.0%}"),
        ]
        for kind in sizes
        for e in shown
        if e.kind == kind
    ]
    header = ["kind", "system", heading, "change", "won", "lost", "won back"]
    return ResultTable("By kind of topic", note.strip(), header, rows)


def _interval(interval: Interval | None, form: str) -> str:
    if interval is None:
        return ""
    value, low, high = interval
    return form.format(value) + ("" if low is None else f" ({form.format(low)} to {form.format(high)})")


def _tests_table(experiment: Experiment) -> ResultTable:
    settings = varying_settings(experiment)
    tested = experiment.main_measure if experiment.measures else "average precision"
    if any(estimate.sources < estimate.topics for estimate in experiment.estimates):
        tested += ", summed over each source's topics"
    note = (
        f"Two-sided paired tests of {tested}, with Holm's correction over all {len(experiment.tests)} rows. "
        f"Significant means p < {SIGNIFICANCE} in the randomisation test."
    )
    rows = [
        [
            *(label(test.system, settings), label(test.baseline, settings), f"{test.holm.difference:+.4f}"),
            *comparison_cells(test.holm),
            "yes" if test.is_significant else "no",
        ]
        for test in experiment.tests
    ]
    header = ["system", "baseline", f"{main_heading(experiment)} change", *TEST_COLUMNS, "significant"]
    return ResultTable("Significance", note, header, rows)


def as_markdown(experiment: Experiment) -> str:
    parts = [f"# {markdown_text(experiment.title)}\n"]
    parts += [f"{markdown_text(experiment.description)}\n"] if experiment.description else []
    for title, note, header, rows in _reader_tables(experiment):
        parts += [f"## {title}\n", f"{markdown_text(note)}\n", markdown_table(header, rows)]
    return "\n".join(parts)


def as_latex(experiment: Experiment) -> str:
    parts = ["% Needs \\usepackage{booktabs}.\n"]
    for title, note, header, rows in _reader_tables(experiment):
        parts.append(latex_table(header, rows, caption=f"{experiment.title}: {title.lower()}. {note}"))
    return "\n".join(parts)


def _result_records(experiment: Experiment) -> list[dict[str, object]]:
    has_outside = any(result.system.outside for result in experiment.results.values())
    records = []
    for result in experiment.results.values():
        system, summary = result.system, result.evaluation.summary
        settings = {name: None if system.outside else getattr(system, name) for name in SETTINGS}
        options = {name: settings.pop(name) for name in OPTION_SETTINGS}
        record: dict[str, object] = {"system": system.name, **settings, "wer": result.wer}
        record |= {name: summary[name] for name in _MEASURES.values()}
        record |= {"won_back": result.won_back, **result.costs._asdict(), "run": f"runs/{result.evaluation.name}.txt"}
        # What only some plans have comes last, for those who read columns by place.
        record |= options | {name: summary[name] for name in experiment.measures}
        records.append(record | ({"outside": system.outside and str(system.outside)} if has_outside else {}))
    return records


def _estimate_record(estimate: Estimate) -> dict[str, object]:
    record: dict[str, object] = {}
    for name, value in estimate._asdict().items():
        if name in ("mean", "change", "won_back"):
            record |= zip((name, f"{name}_low", f"{name}_high"), value or (None, None, None), strict=True)
        else:
            record[name] = value
    return record | {"system": estimate.system.name}


def _test_record(test: SystemTest) -> dict[str, object]:
    record: dict[str, object] = {"system": test.system.name, "baseline": test.baseline.name}
    record |= {"difference": test.plain.difference, "won": test.plain.won, "lost": test.plain.lost}
    for name in ("t", "wilcoxon", "randomisation"):
        record |= {f"p_{name}": getattr(test.plain, name), f"p_{name}_holm": getattr(test.holm, name)}
    return record


def as_json(experiment: Experiment) -> str:
    record = {name: getattr(experiment, name) for name in ("title", "description", "language", "hits")}
    record["topics"] = experiment.topic_count
    record["results"] = _result_records(experiment)
    record["tests"] = [_test_record(test) for test in experiment.tests]
    record["intervals"] = [_estimate_record(estimate) for estimate in experiment.estimates]
    record |= {"main_measure": experiment.main_measure, "qrels_note": experiment.qrels_note}
    return json.dumps(record, ensure_ascii=False)


def as_csv_files(experiment: Experiment) -> dict[str, str]:
    """By file name: each system, each test, each interval, and each topic's main measure."""
    figures = {name: r.evaluation.by_topic(experiment.main_measure) for name, r in experiment.results.items()}
    topics = next(iter(figures.values()))
    by_topic = [[topic, *(f"{values[topic]:.6f}" for values in figures.values())] for topic in topics]
    return {
        "results.csv": _records_as_csv(_result_records(experiment)),
        "tests.csv": _records_as_csv([_test_record(test) for test in experiment.tests]),
        "intervals.csv": _records_as_csv([_estimate_record(estimate) for estimate in experiment.estimates]),
        "topics.csv": csv_table(["topic", *figures], by_topic),
    }


def _records_as_csv(records: list[dict[str, object]]) -> str:
    def cell(value: object) -> str:
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    return csv_table(list(records[0]), [list(map(cell, record.values())) for record in records]) if records else ""
