"""What `ocrdex eval` prints: trec_eval's layout for one run, and tables for several."""

from collections.abc import Iterator, Sequence
from typing import Any

from ocrdex.eval.retrieval import Evaluation
from ocrdex.eval.significance import Comparison
from ocrdex.eval.tables import markdown_table

TEST_COLUMNS = ("won", "lost", "p (t)", "p (Wilcoxon)", "p (randomisation)")


def figure(value: float | str) -> str:
    return f"{value:.4f}" if isinstance(value, float) else str(value)


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else f"{p:.4f}"


def comparison_cells(comparison: Comparison) -> list[str]:
    """The cells under `TEST_COLUMNS`."""
    p_values = (comparison.t, comparison.wilcoxon, comparison.randomisation)
    return [str(comparison.won), str(comparison.lost), *map(p_value, p_values)]


def trec_eval_lines(evaluation: Evaluation, per_topic: bool = False, summary: bool = True) -> Iterator[str]:
    sections = [*(evaluation.topics.items() if per_topic else ()), *([("all", evaluation.summary)] if summary else ())]
    for topic, figures in sections:
        for name, value in figures.items():
            yield f"{name:<22}\t{topic}\t{repr(value) if name.startswith('relstring') else figure(value)}"


def comparison_sections(evaluations: Sequence[Evaluation], per_topic: bool = False, summary: bool = True) -> list[str]:
    baseline, *others = evaluations
    names, sections = [run.name for run in evaluations], []
    if per_topic:
        rows = [
            [topic, measure, *(figure(run.topics[topic][measure]) for run in evaluations)]
            for topic, figures in baseline.topics.items()
            for measure in figures
        ]
        sections.append(markdown_table(["topic", "measure", *names], rows))
    if not summary:
        return sections
    measures = [measure for measure in baseline.summary if measure != "runid"]
    rows = [[measure, *(figure(run.summary[measure]) for run in evaluations)] for measure in measures]
    sections.append(markdown_table(["measure", *names], rows))
    rows = [
        [measure, run.name, f"{run.comparisons[measure].difference:+.4f}", *comparison_cells(run.comparisons[measure])]
        for measure in others[0].comparisons
        for run in others
    ]
    if rows:
        correction = f", with Holm's correction for {len(others)} runs" if len(others) > 1 else ""
        sections.append(f"Against {baseline.name} on {len(baseline.topics):,} topics. Two-sided tests{correction}.\n")
        sections.append(markdown_table(["measure", "run", "difference", *TEST_COLUMNS], rows))
    return sections


def as_json(evaluation: Evaluation, per_topic: bool = False) -> dict[str, Any]:
    record = {"name": evaluation.name, "summary": evaluation.summary, "without_hits": evaluation.without_hits}
    tests = {measure: comparison._asdict() for measure, comparison in evaluation.comparisons.items()}
    return record | ({"topics": evaluation.topics} if per_topic else {}) | ({"comparisons": tests} if tests else {})
