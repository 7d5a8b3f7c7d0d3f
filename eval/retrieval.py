"""Retrieval measures of a run, for each topic and over all, as trec_eval 10 gives them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pytrec_eval

from ocrdex.eval.measures import Measure, parse_measures
from ocrdex.eval.ranking import JudgedRanking, own_formula
from ocrdex.eval.significance import Comparison, compare, holm_corrected

Judgments = dict[str, dict[str, int]]  # topic -> document -> grade
Rankings = dict[str, list[str]]  # topic -> documents, best first

_GEOMETRIC_MEANS = {"gm_map": "map", "gm_bpref": "bpref"}
_GEOMETRIC_FLOOR = 0.00001


@dataclass(frozen=True)
class Evaluation:
    """A run's figures under trec_eval's names, such as `summary["map"]` and `topics["301"]["P_10"]`.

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
    by_topic = [measure for measure in measures if measure.name not in ("runid", "num_q", *_GEOMETRIC_MEANS)]
    formulas = {measure.name: formula for measure in by_topic if (formula := own_formula(measure))}
    requests = {f"{m.family}.{m.parameter}".rstrip(".") for m in by_topic if m.name not in formulas}
    requests |= {_GEOMETRIC_MEANS[m.name] for m in measures if m.name in _GEOMETRIC_MEANS}
    library = _ask_pytrec_eval(judgments, {topic: rankings.get(topic, []) for topic in scored}, requests, level)

    figures: dict[str, dict[str, float | str]] = {topic: {} for topic in scored}
    for topic in scored:
        ranking = JudgedRanking(rankings.get(topic, []), judgments[topic], level)
        for measure in by_topic:
            formula = formulas.get(measure.name)
            value = formula(ranking) if formula else library[topic].get(measure.name, 0.0)
            figures[topic][measure.name] = int(value) if measure.name.startswith("num_") else value

    summary: dict[str, float | str] = {}
    for measure in measures:
        if measure.name in ("runid", "num_q"):
            summary[measure.name] = name if measure.name == "runid" else len(scored)
        elif base := _GEOMETRIC_MEANS.get(measure.name):
            logarithms = [math.log(max(library[topic].get(base, 0.0), _GEOMETRIC_FLOOR)) for topic in scored]
            summary[measure.name] = math.exp(sum(logarithms) / len(scored))
        elif measure.family != "relstring":
            total = sum(float(figures[topic][measure.name]) for topic in scored)
            summary[measure.name] = int(total) if measure.name.startswith("num_") else total / len(scored)
    return Evaluation(name, summary, figures, tuple(topic for topic in judgments if not rankings.get(topic)))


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
        for measure in per_topic
        if not measure.startswith(("num_", "relstring"))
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
