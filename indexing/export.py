"""Our terms as a collection for Anserini's and Pyserini's own indexer and searcher.

They know one field, whole counts and unweighted topics. So each kind of term gets a prefix, counts are multiplied up
and k1 with them, and a topic repeats each term in proportion to its weight.
"""

import json
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ocrdex.formats.topics import Topic
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.defaults import PYSERINI_B, PYSERINI_K1
from ocrdex.indexing.fields import FieldMaker
from ocrdex.indexing.jvm import anserini_command
from ocrdex.indexing.queries import idf
from ocrdex.indexing.terms import TermKind
from ocrdex.indexing.views import View
from ocrdex.text.edits import Correction
from ocrdex.text.progress import log

COUNT_SCALE = 20  # Anserini repeats a term once for each count, so finer counts cost indexing time
_WEIGHT_SCALE = 10  # repeats of the lightest kind of term in a topic
_MOST_LIFT = 10.0  # bounds the repeats of a term that nearly every document has a trace of
_CLAUSE_LIMIT = 1024  # Lucene's, which Anserini leaves in place
_DOCUMENTS_A_FILE = 50_000  # Anserini's threads each take a file
DOCUMENTS, TOPICS = "documents", "topics.tsv"


@dataclass(frozen=True, slots=True)
class Export:
    """An exported collection, and the two shell commands with which Anserini indexes and searches it."""

    path: Path
    documents: int
    k1: float
    b: float
    index_command: str
    search_command: str | None  # None without topics


def write_export(
    corrections: Iterable[Correction], topics: Sequence[Topic] | None, analysis: Analysis, folder: Path, shown: Path
) -> Export:
    """Fill `folder`, which the commands call `shown`."""
    scale = COUNT_SCALE if analysis.scale > 1 else 1
    weights = {topic.query_id: _topic_weights(topic, analysis) for topic in topics or ()}
    wanted = set().union(*weights.values())
    postings: Counter[str] = Counter()
    expected: dict[str, float] = dict.fromkeys(wanted, 0.0)
    maker, count, empty = FieldMaker(analysis), 0, []
    (folder / DOCUMENTS).mkdir()
    for correction in corrections:
        vector = {
            _prefixed(term, kind, analysis): whole
            for kind, counts in maker.counts(correction, list(analysis.kinds)).items()
            for term, share in counts.items()
            if (whole := round(scale * share))
        }
        if not vector:
            empty.append(correction.document.id)
            continue
        for term in wanted.intersection(vector):
            postings[term] += 1
            expected[term] += min(1.0, vector[term] / scale)
        text = correction.document.contents if analysis.repair == "none" else correction.text
        record = {"id": correction.document.id, "contents": text, "vector": vector}
        with open(folder / DOCUMENTS / f"{count // _DOCUMENTS_A_FILE:05d}.jsonl", "ab") as file:
            file.write(json.dumps(record, ensure_ascii=False).encode(errors="backslashreplace") + b"\n")
        count += 1
    if empty:
        log.warning(
            "Left out %d document(s) with no terms, which Anserini skips: %s", len(empty), ", ".join(empty[:10])
        )
    if topics is not None:
        # Anserini counts a doubtful posting as a whole document. The topic's weights put the IDF right.
        lift = {term: min(_MOST_LIFT, idf(expected[term], count) / idf(postings[term], count)) for term in wanted}
        lines = (_topic_line(query_id, terms, lift, analysis) for query_id, terms in weights.items())
        (folder / TOPICS).write_text("".join(lines), encoding="utf-8")
    return _described(shown, count, round(scale * PYSERINI_K1, 6), topics is not None)


def _prefixed(term: str, kind: TermKind, analysis: Analysis) -> str:
    return term if kind == analysis.kinds[0] else f"{kind.name}:{term}"


def _topic_weights(topic: Topic, analysis: Analysis) -> dict[str, float]:
    view, weights = View.whole(analysis), dict[str, float]()
    text = view.split_query(topic.text)[0]
    for kind, own in product(analysis.kinds, view.each_language):
        for term, count in Counter(own.terms(own.content_words(text), kind)).items():
            weights.setdefault(_prefixed(term, kind, analysis), count * kind.weight)
    return weights


def _topic_line(query_id: str, weights: dict[str, float], lift: dict[str, float], analysis: Analysis) -> str:
    if not weights:
        log.warning("Topic %s has no words to search for. It is left out, and scores zero.", query_id)
        return ""
    if len(weights) > _CLAUSE_LIMIT:
        log.warning("Topic %s has more terms than Anserini takes. It keeps the heaviest %d.", query_id, _CLAUSE_LIMIT)
    kind_weights = {kind.weight for kind in analysis.kinds}
    unit = min(kind_weights) / (_WEIGHT_SCALE if len(kind_weights) > 1 or analysis.scale > 1 else 1)
    kept = sorted(weights, key=weights.__getitem__, reverse=True)[:_CLAUSE_LIMIT]
    terms = [term for term in kept for _ in range(max(1, round(weights[term] * lift[term] / unit)))]
    return f"{query_id}\t{' '.join(terms)}\n"


def _described(path: Path, count: int, k1: float, has_topics: bool) -> Export:
    """Pyserini's own commands would need the packages and the Java that our install does without."""
    folder = path.absolute()  # Anserini would look a relative name up online, among its prebuilt indexes
    is_spaced = " " in str(folder)  # and it cuts the topics' path at spaces
    collection = "-collection", "JsonVectorCollection", "-input", folder / DOCUMENTS, "-threads", 1
    shared = "-index", folder / "index", "-pretokenized"
    topics = "-topics", f"./{TOPICS}" if is_spaced else folder / TOPICS, "-topicReader", "TsvString"
    run = "-output", folder / "run.txt", "-bm25", "-bm25.k1", f"{k1:g}", "-bm25.b", f"{PYSERINI_B:g}"
    index = shlex.join(anserini_command("index.IndexCollection", *collection, *shared))
    search = shlex.join(anserini_command("search.SearchCollection", *shared, *topics, *run))
    if is_spaced:
        search = f"(cd {shlex.quote(str(folder))} && {search})"
    return Export(path, count, k1, PYSERINI_B, index, search if has_topics else None)
