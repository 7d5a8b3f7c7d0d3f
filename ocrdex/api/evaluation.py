"""Evaluate search results against relevance judgments."""

from collections.abc import Sequence

from ocrdex.eval import run_files
from ocrdex.eval.measure_spellings import LARGEST_GRADE
from ocrdex.eval.measures import parse_measures
from ocrdex.eval.retrieval import Evaluation, compared_with_first, judged_hits, measure_run
from ocrdex.eval.significance import Comparison
from ocrdex.formats.given.shapes import Given, is_iterable
from ocrdex.text.errors import OcrdexError

__all__ = ["Comparison", "Evaluation", "evaluate"]

_COMPARED = ("map", "P.10", "recall.100", "ndcg_cut.10")


def evaluate(
    qrels: Given,
    runs: Given,
    *,
    measures: str | Sequence[str] = (),
    complete: bool = False,
    level: int = 1,
    hits: int | None = None,
    judged_only: bool = False,
    encoding: str | None = None,
) -> list[Evaluation]:
    """Evaluate TREC runs as trec_eval does, giving one result a run: `evaluate(qrels, run)[0].mean("map")`.

    `runs` is one run, a list of them, or a dictionary of them by name. Judgments and runs are files or records.
    The options are trec_eval's -m, -c, -l, -M and -J. Several runs are scored on the same topics, those that any of
    them answers (with `complete`, all that are judged), and each later one is tested against the first.
    """
    listed = run_files.list_runs(runs)
    if not listed:
        raise OcrdexError("Give at least one run to evaluate.")
    if not 1 <= level <= LARGEST_GRADE:
        raise OcrdexError(f"The relevance level must be from 1 to {LARGEST_GRADE}, not {level}.")
    if hits is not None and hits < 1:
        raise OcrdexError(f"The number of hits must be 1 or more, not {hits}.")
    requests = list(measures) if is_iterable(measures) else [] if measures is None else [measures]
    wanted = parse_measures(requests or (["official"] if len(listed) == 1 else _COMPARED))

    judgments = run_files.load_judgments(qrels, encoding)
    all_rankings = [run_files.load_rankings(run.hits, judgments, hits, encoding, run.name) for run in listed]
    topics = set(judgments) if complete else {topic for rankings in all_rankings for topic in rankings}
    names = run_files.name_runs(listed, encoding)
    evaluations = []
    for run, name, rankings in zip(listed, names, all_rankings, strict=True):
        if judged_only:
            rankings = judged_hits(judgments, rankings)
        evaluations.append(measure_run(judgments, rankings, wanted, name=name, topics=topics, level=level))
        run_files.report_topics_without_hits(run.label, evaluations[-1].without_hits, topics)
    return compared_with_first(evaluations)
