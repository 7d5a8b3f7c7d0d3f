"""Evaluate search results against relevance judgments."""

from collections.abc import Sequence
from pathlib import Path

from ocrdex.eval import run_files
from ocrdex.eval.measures import parse_measures
from ocrdex.eval.retrieval import Evaluation, compared_with_first, measure_run
from ocrdex.eval.significance import Comparison
from ocrdex.text.errors import OcrdexError

__all__ = ["Comparison", "Evaluation", "evaluate"]

_COMPARED = ("map", "P.10", "recall.100", "ndcg_cut.10")


def evaluate(
    qrels: str | Path,
    runs: str | Path | Sequence[str | Path],
    *,
    measures: str | Sequence[str] = (),
    complete: bool = False,
    level: int = 1,
    hits: int | None = None,
    judged_only: bool = False,
    encoding: str | None = None,
) -> list[Evaluation]:
    """Evaluate TREC runs as trec_eval does, giving one result a run: `evaluate(qrels, run)[0].mean("map")`.

    The options are trec_eval's -m, -c, -l, -M and -J. Several runs are scored on the same topics, those that any of
    them answers (with `complete`, all that are judged), and each later one is tested against the first.
    """
    paths = [runs] if isinstance(runs, str | Path) else list(runs)
    if not paths:
        raise OcrdexError("Give at least one run to evaluate.")
    if not 1 <= level <= run_files.LARGEST_GRADE:
        raise OcrdexError(f"The relevance level must be from 1 to {run_files.LARGEST_GRADE}, not {level}.")
    if hits is not None and hits < 1:
        raise OcrdexError(f"The number of hits must be 1 or more, not {hits}.")
    requests = [measures] if isinstance(measures, str) else measures
    wanted = parse_measures(requests or (["official"] if len(paths) == 1 else _COMPARED))

    judgments = run_files.load_judgments(qrels, encoding)
    all_rankings = [run_files.load_rankings(path, judgments, hits, encoding) for path in paths]
    topics = set(judgments) if complete else {topic for rankings in all_rankings for topic in rankings}
    names = run_files.distinct_run_names(paths, [run_files.run_tag(path, encoding) for path in paths])
    evaluations = []
    for path, name, rankings in zip(paths, names, all_rankings, strict=True):
        if judged_only:
            rankings = {t: [hit for hit in found if judgments[t].get(hit, -1) >= 0] for t, found in rankings.items()}
        evaluations.append(measure_run(judgments, rankings, wanted, name=name, topics=topics, level=level))
        run_files.report_topics_without_hits(path, evaluations[-1].without_hits, topics)
    return compared_with_first(evaluations)
