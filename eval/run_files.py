"""Qrels and runs read for evaluation, with their topics matched and every mismatch reported."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ocrdex.eval.measure_spellings import LARGEST_GRADE
from ocrdex.eval.retrieval import Judgments, Rankings, group_judgments, rank_hits
from ocrdex.eval.topic_ids import examples, match_topic_ids
from ocrdex.formats.given.shapes import HITS, Given, each_of, is_iterable, is_path, is_whole, label_of
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run, read_run_name
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

_NAMED_TOPICS = 50


class Run(NamedTuple):
    hits: Given
    name: str
    is_named: bool  # by the caller, and not by its number

    @property
    def label(self) -> str:
        return label_of(self.hits, self.name)


def list_runs(given: Given) -> list[Run]:
    """One run, a list of them, or a dictionary of them by name."""
    if isinstance(given, Mapping) and not all(map(_holds_scores, given.values())):
        return [Run(hits, str(name), True) for name, hits in given.items()]
    runs = each_of(given, HITS)
    return [Run(hits, f"run {number}" if len(runs) > 1 else "run", False) for number, hits in enumerate(runs, 1)]


def _holds_scores(value: object) -> bool:
    """Whether a dictionary's value belongs to one topic, and is no whole run."""
    if isinstance(value, Mapping):
        return not isinstance(next(iter(value.values()), None), Mapping)
    return not (is_whole(value) or is_iterable(value))


def load_judgments(given: Given, encoding: str | None = None) -> Judgments:
    judgments, path = group_judgments(read_qrels(given, encoding)), label_of(given, "qrels")
    if not judgments:
        raise InputError(path, "holds no judgments. Each line should read: topic 0 document grade.")
    for topic, grades in judgments.items():
        for doc_id, grade in grades.items():
            if abs(grade) > LARGEST_GRADE:
                problem = f"topic {topic} gives document {doc_id} the grade {grade}, past the limit of {LARGEST_GRADE}"
                raise InputError(path, f"{problem}. Check that the columns are: topic 0 document grade.")
    return judgments


def load_rankings(
    given: Given, judgments: Judgments, hits: int | None = None, encoding: str | None = None, role: str = "run"
) -> Rankings:
    """The run's hits for each judged topic, under the judgments' ids."""
    rankings, path = rank_hits(read_run(given, encoding, role), hits), label_of(given, role)
    if not rankings:
        lines = "Each line should read: topic Q0 document rank score tag."
        raise InputError(path, f"holds no hits. {lines if is_path(given) else 'An iterator can be read only once.'}")
    for topic, documents in rankings.items():
        if len(set(documents)) < len(documents):
            twice = Counter(documents).most_common(1)[0][0]
            raise InputError(path, f"topic {topic} lists document {twice} more than once. Keep its best hit only.")
    matches = judged_topics(rankings, judgments, path)
    rankings = {matches[topic]: documents for topic, documents in rankings.items() if topic in matches}
    warn_if_nothing_is_judged(rankings, judgments, path)
    return rankings


def judged_topics(ids: Collection[str], judgments: Judgments, source: str | Path) -> dict[str, str]:
    """Match the topic ids of the file `source` to the judgments', and say what was matched loosely or not at all."""
    matches = match_topic_ids(ids, judgments)
    if not matches:
        raise OcrdexError(
            f"{source} and the qrels share no topic. It has {examples(ids)}; the qrels have {examples(judgments)}. "
            "Check that the two files belong together."
        )
    if respelled := [f"{topic} as {judged}" for topic, judged in matches.items() if topic != judged]:
        log.warning("%s: topic ids differ from the qrels' in form. Matched %s.", source, examples(respelled, 3))
    if unjudged := [topic for topic in ids if topic not in matches]:
        log.warning(
            "%s: %s no judgments and will not be scored: %s.", source, _topics_have(unjudged), examples(unjudged)
        )
    return matches


def warn_if_nothing_is_judged(rankings: Rankings, judgments: Judgments, source: str | Path) -> None:
    judged = dict.fromkeys(doc_id for grades in judgments.values() for doc_id in grades)
    if rankings and not any(doc_id in judged for documents in rankings.values() for doc_id in documents):
        log.warning(
            "%s: no hit is a judged document. Do the ids differ in form? It has %s; the qrels have %s.",
            *(source, examples(next(iter(rankings.values())), 3), examples(judged, 3)),
        )


def report_topics_without_hits(source: str | Path, topics: Sequence[str], scored: Collection[str]) -> None:
    if zeros := [topic for topic in topics if topic in scored]:
        log.warning("%s: %s no hits, scored as zero: %s.", source, _topics_have(zeros, "judged "), _named(zeros))
    if dropped := [topic for topic in topics if topic not in scored]:
        log.warning(
            "%s: %s no hits, left out of the means (-c scores them as zero): %s.",
            *(source, _topics_have(dropped, "judged "), _named(dropped)),
        )


def _named(topics: Sequence[str]) -> str:
    return examples(topics, _NAMED_TOPICS)


def _topics_have(topics: Collection[str], kind: str = "") -> str:
    return f"1 {kind}topic has" if len(topics) == 1 else f"{len(topics):,} {kind}topics have"


def name_runs(runs: Sequence[Run], encoding: str | None = None) -> list[str]:
    tags = [_run_tag(run.label, encoding) if is_path(run.hits) and not run.is_named else run.name for run in runs]
    return _distinct_run_names([run.label for run in runs], tags)


def _distinct_run_names(paths: Sequence[str | Path], tags: Sequence[str]) -> list[str]:
    """The runs' tags if they tell the runs apart, or else their file names, or else their paths."""
    for names in (list(tags), [Path(path).name for path in paths], [str(path) for path in paths]):
        if len(set(names)) == len(names):
            return names
    return [f"{path} ({number})" for number, path in enumerate(paths, 1)]


def _run_tag(path: str | Path, encoding: str | None = None) -> str:
    """The run's tag. A pipe cannot be read a second time, so it goes by its name."""
    return read_run_name(path, encoding) if Path(path).is_file() else Path(path).name
