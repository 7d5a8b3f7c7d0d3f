"""An experiment as tables: Markdown and LaTeX for readers, CSV and JSON for programs."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

from ocrdex.eval.experiment.plan import DEFAULTS, OPTION_SETTINGS, SETTINGS, label, setting_text
from ocrdex.eval.experiment.results import SIGNIFICANCE, Experiment, SystemResult, SystemTest
from ocrdex.eval.run_reports import TEST_COLUMNS, comparison_cells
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


def varying_settings(experiment: Experiment) -> list[str]:
    systems = [result.system for result in experiment.results.values()]
    return [name for name in SETTINGS if name == "version" or len({getattr(s, name) for s in systems}) > 1]


def reader_tables(experiment: Experiment) -> list[ResultTable]:
    tables = [_quality_table(experiment), _tests_table(experiment), _costs_table(experiment)]
    return [table for table in tables if table.rows]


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
        return lambda result: f"{result.evaluation.mean(name):.4f}"

    first = next(iter(experiment.results.values()))
    shared = label(first.system, [name for name in DEFAULTS if name not in varying_settings(experiment)])
    note = (
        f"Means over {experiment.topic_count:,} judged topics, on the top {experiment.hits:,} hits. "
        f"A topic with no hits scores zero. Language: {experiment.language}."
    )
    note += f" All systems: {shared}." if shared else ""
    systems, defaults = (
        [r.system for r in experiment.results.values()],
        defaults_for(get_language(experiment.language.partition(",")[0])),
    )
    if any(system.terms is None for system in systems):
        note += f" The default terms are {defaults.terms}."
    if any(system.ranker == "default" for system in systems):
        note += f" The default ranker is BM25 with k1 {defaults.k1:g} and b {defaults.b:g}."
    if first.clean:
        note += (
            " WER is the word error rate of the indexed text. Won back is the share of the MAP that unrepaired OCR "
            "loses against clean text, under the same terms and ranking; a fusion starts from its best member."
        )
    columns: dict[str, Callable[[SystemResult], str]] = {
        "WER %": lambda result: "" if result.wer is None else f"{100 * result.wer:.1f}",
        **{heading: measure(name) for heading, name in _MEASURES.items()},
        "won back %": lambda result: "" if result.won_back is None else str(round(100 * result.won_back)),
    }
    return _systems_table(experiment, "Results", note, columns)


def _tests_table(experiment: Experiment) -> ResultTable:
    settings = varying_settings(experiment)
    note = (
        f"Two-sided paired tests of average precision, with Holm's correction over all {len(experiment.tests)} rows. "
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
    return ResultTable("Significance", note, ["system", "baseline", "MAP change", *TEST_COLUMNS, "significant"], rows)


def _costs_table(experiment: Experiment) -> ResultTable:
    note = "Clock time when the work was done. Systems that share a repair or an index each show its full cost."
    columns: dict[str, Callable[[SystemResult], str]] = {
        "index MB": lambda result: f"{result.costs.index_bytes / 1e6:.2f}",
        "repair s": lambda result: f"{result.costs.repair_seconds:.1f}" if result.costs.repair_seconds else "",
        "index s": lambda result: f"{result.costs.index_seconds:.1f}",
        "search s": lambda result: f"{result.costs.search_seconds:.1f}",
    }
    return _systems_table(experiment, "Size and time", note, columns)


def as_markdown(experiment: Experiment) -> str:
    parts = [f"# {markdown_text(experiment.title)}\n"]
    parts += [f"{markdown_text(experiment.description)}\n"] if experiment.description else []
    for title, note, header, rows in reader_tables(experiment):
        parts += [f"## {title}\n", f"{markdown_text(note)}\n", markdown_table(header, rows)]
    return "\n".join(parts)


def as_latex(experiment: Experiment) -> str:
    parts = ["% Needs \\usepackage{booktabs}.\n"]
    for title, note, header, rows in reader_tables(experiment):
        parts.append(latex_table(header, rows, caption=f"{experiment.title}: {title.lower()}. {note}"))
    return "\n".join(parts)


def _result_record(result: SystemResult) -> dict[str, object]:
    figures = {name: result.evaluation.mean(name) for name in _MEASURES.values()}
    settings = asdict(result.system)
    options = {name: settings.pop(name) for name in OPTION_SETTINGS}  # last, for those who read columns by place
    head = {"system": result.system.name, **settings, "wer": result.wer, **figures, "won_back": result.won_back}
    return head | {**result.costs._asdict(), "run": f"runs/{result.evaluation.name}.txt", **options}


def _test_record(test: SystemTest) -> dict[str, object]:
    record: dict[str, object] = {"system": test.system.name, "baseline": test.baseline.name}
    record |= {"difference": test.plain.difference, "won": test.plain.won, "lost": test.plain.lost}
    for name in ("t", "wilcoxon", "randomisation"):
        record |= {f"p_{name}": getattr(test.plain, name), f"p_{name}_holm": getattr(test.holm, name)}
    return record


def as_json(experiment: Experiment) -> str:
    record = {name: getattr(experiment, name) for name in ("title", "description", "language", "hits")}
    record["topics"] = experiment.topic_count
    record["results"] = [_result_record(result) for result in experiment.results.values()]
    record["tests"] = [_test_record(test) for test in experiment.tests]
    return json.dumps(record, ensure_ascii=False)


def as_csv_files(experiment: Experiment) -> dict[str, str]:
    """By file name: each system, each test, and each topic's average precision."""
    precisions = {name: result.evaluation.by_topic() for name, result in experiment.results.items()}
    topics = next(iter(precisions.values()))
    by_topic = [[topic, *(f"{values[topic]:.6f}" for values in precisions.values())] for topic in topics]
    return {
        "results.csv": _records_as_csv([_result_record(result) for result in experiment.results.values()]),
        "tests.csv": _records_as_csv([_test_record(test) for test in experiment.tests]),
        "topics.csv": csv_table(["topic", *precisions], by_topic),
    }


def _records_as_csv(records: list[dict[str, object]]) -> str:
    def cell(value: object) -> str:
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    return csv_table(list(records[0]), [list(map(cell, record.values())) for record in records]) if records else ""
