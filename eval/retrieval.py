"""Retrieval measures of a run, for each topic and over all, as trec_eval 10 gives them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pytrec_eval

from ocrdex.eval.measure_spellings import View
from ocrdex.eval.measures import Measure, parse_measures
from ocrdex.eval.ranking import JudgedRanking, own_formula
from ocrdex.eval.significance import Comparison, compare, holm_corrected

Judgments = dict[str, dict[str, int]]  # topic -> document -> grade
Rankings = dict[str, list[str]]  # topic -> documents, best first

_GEOMETRIC_MEANS = {"gm_map": "map", "gm_bpref": "bpref"}
_GEOMETRIC_FLOOR = 0.00001
_OF_RUN = ("runid", "num_q")


@dataclass(frozen=True)
class Evaluation:
    """A run's figures under their names, such as `summary["map"]`, `summary["nDCG@10"]` and `topics["301"]["P_10"]`.

    Counts are ints; `runid` and `relstring` are strings. `without_hits` names the judged topics that the run misses,
    whether or not they were scored. In a comparison, `comparisons` tests each measure against the first run.
    """

    name: str
    summary: dict[str, float | str]
    topics: dict[str, dict[str, float | str]]
    without_hits: tuple[str, ...] = ()
    comparisons: dict[str, Comparison] = field(default_factory=dict)

    def mean(self, measure: str = "map") -> float:
        """The figure over all topics."""
        return float(self.summary[measure])

    def by_topic(self, measure: str = "map") -> dict[str, float]:
        return {topic: float(figures[measure]) for topic, figures in self.topics.items()}


def group_judgments(qrels: Iterable[tuple[str, str, int]]) -> Judgments:
    judgments: Judgments = {}
    for query_id, doc_id, relevance in qrels:
        judgments.setdefault(query_id, {})[doc_id] = relevance
    return judgments


def rank_hits(run: Iterable[tuple[str, str, float]], hits: int | None = None) -> Rankings:
    """Order each topic's documents as trec_eval does: by score, and ties by descending id. Keep the top `hits`."""
    scored: dict[str, list[tuple[float, str]]] = {}
    for query_id, doc_id, score in run:
        scored.setdefault(query_id, []).append((score, doc_id))
    return {topic: [doc_id for _, doc_id in sorted(pairs, reverse=True)[:hits]] for topic, pairs in scored.items()}


def measure_run(
    judgments: Judgments,
    rankings: Rankings,
    measures: Sequence[Measure],
    *,
    name: str = "",
    topics: Collection[str] | None = None,
    level: int = 1,
) -> Evaluation:
    """Score `topics`, by default all that are judged. This is the one place where a topic with no hits scores zero."""
    scored = sorted(judgments if topics is None else topics)
    # A geometric mean is taken of another measure's figures.
    by_topic = [
        m._replace(family=_GEOMETRIC_MEANS.get(m.family, m.family)) for m in measures if m.family not in _OF_RUN
    ]
    columns: dict[str, dict[str, float | str]] = {}
    for view in dict.fromkeys(measure.view for measure in by_topic):
        seen = _viewed(judgments, {topic: rankings.get(topic, []) for topic in scored}, view or View())
        alike = [measure for measure in by_topic if measure.view == view]
        columns |= _figures_by_topic(*seen, alike, (view and view.level) or level)

    summary: dict[str, float | str] = {}
    for measure in measures:
        if measure.family in _OF_RUN:
            summary[measure.name] = name if measure.family == "runid" else len(scored)
        elif measure.family in _GEOMETRIC_MEANS:
            logarithms = [math.log(max(float(value), _GEOMETRIC_FLOOR)) for value in columns.pop(measure.name).values()]
            summary[measure.name] = math.exp(sum(logarithms) / len(scored))
        elif not measure.is_text:
            total = sum(map(float, columns[measure.name].values()))
            summary[measure.name] = int(total) if measure.is_count else total / len(scored)
    shown = [measure.name for measure in measures if measure.name in columns]
    figures = {topic: {measure: columns[measure][topic] for measure in shown} for topic in scored}
    return Evaluation(name, summary, figures, tuple(topic for topic in judgments if not rankings.get(topic)))


def judged_hits(judgments: Judgments, rankings: Rankings) -> Rankings:
    """What trec_eval's -J leaves."""
    return {topic: [hit for hit in hits if judgments[topic].get(hit, -1) >= 0] for topic, hits in rankings.items()}


def _viewed(judgments: Judgments, rankings: Rankings, view: View) -> tuple[Judgments, Rankings]:
    if view.judged_only:
        rankings = judged_hits(judgments, rankings)
    if view.depth:
        rankings = {topic: hits[: view.depth] for topic, hits in rankings.items()}
    if gains := dict(view.gains):
        judgments = {t: {doc: gains.get(grade, grade) for doc, grade in judgments[t].items()} for t in rankings}
    return judgments, rankings


def _figures_by_topic(
    judgments: Judgments, rankings: Rankings, measures: Sequence[Measure], level: int
) -> dict[str, dict[str, float | str]]:
    formulas = {measure.name: formula for measure in measures if (formula := own_formula(measure))}
    requests = {f"{m.family}.{m.parameter}".rstrip(".") for m in measures if m.name not in formulas}
    library = _ask_pytrec_eval(judgments, rankings, requests, level)
    columns: dict[str, dict[str, float | str]] = {measure.name: {} for measure in measures}
    for topic, hits in rankings.items():
        ranking = JudgedRanking(hits, judgments[topic], level)
        for measure in measures:
            formula, key = formulas.get(measure.name), f"{measure.family}_{measure.parameter}".rstrip("_")
            value = formula(ranking) if formula else library[topic][key] if hits else 0.0
            columns[measure.name][topic] = int(value) if measure.is_count else value
    return columns


def _ask_pytrec_eval(
    judgments: Judgments, rankings: Rankings, requests: set[str], level: int
) -> Mapping[str, Mapping[str, float]]:
    # It keeps scores in single precision, which would make new ties, so it gets ranks.
    run = {topic: {doc_id: -rank for rank, doc_id in enumerate(hits)} for topic, hits in rankings.items() if hits}
    if not requests or not run:
        return {topic: {} for topic in rankings}
    # It crashes on a topic whose grades are all negative. An irrelevant document that no run holds changes no figure.
    qrels = {topic: judgments[topic] | ({"": 0} if max(judgments[topic].values()) < 0 else {}) for topic in run}
    found = pytrec_eval.RelevanceEvaluator(qrels, requests, level).evaluate(run)
    return {topic: found[topic] if topic in run else {} for topic in rankings}


def compared_with_first(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """Test each run against the first in each measure that is a mean, correcting for the number of runs."""
    baseline, *others = evaluations
    per_topic = next(iter(baseline.topics.values()))
    families = {
        measure: holm_corrected([compare(run.by_topic(measure), baseline.by_topic(measure)) for run in others])
        for measure, value in per_topic.items()
        if isinstance(value, float)  # counts are ints, and `relstring` is text
    }
    tested = [{measure: family[i] for measure, family in families.items()} for i in range(len(others))]
    return [baseline, *(replace(run, comparisons=tests) for run, tests in zip(others, tested, strict=True))]


def average_precisions(
    qrels: Iterable[tuple[str, str, int]], run: Iterable[tuple[str, str, float]], hits: int = 100
) -> dict[str, float]:
    """Average precision over the top `hits` for every judged topic. The mean of the values is MAP.

    The records are (query_id, doc_id, relevance) and (query_id, doc_id, score).
    """
    return measure_run(group_judgments(qrels), rank_hits(run, hits), parse_measures(["map"])).by_topic()
