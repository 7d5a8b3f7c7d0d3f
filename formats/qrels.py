"""Relevance judgments."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ocrdex.formats.given.shapes import JUDGMENTS, Given
from ocrdex.formats.trec_lines import Columns, Dialect, open_entries

_QRELS = Dialect(
    "topic, 0, document, relevance",
    ("relevance", "rel", "label", "grade", "judgment", "judgement", "score"),
    {4: Columns(0, 2, 3), 3: Columns(0, 1, 2)},
    allows_extra_fields=False,
    shape=JUDGMENTS,
)


class Qrel(NamedTuple):
    query_id: str
    doc_id: str
    relevance: int


def read_qrels(path: Given, encoding: str | None = None) -> Iterator[Qrel]:
    """Of a file or of records. A judgment that is repeated counts once; two that disagree are an error."""
    source, entries = open_entries(path, _QRELS, encoding, "qrels")
    judged: dict[str, dict[str, float]] = defaultdict(dict)
    for line, query_id, doc_id, relevance, _ in entries:
        if not relevance.is_integer() or abs(relevance) >= 1 << 31:
            raise source.error(f"the relevance must be a small whole number, not {relevance:g}.", line)
        if doc_id not in judged[query_id]:
            judged[query_id][doc_id] = relevance
            yield Qrel(query_id, doc_id, int(relevance))
        elif judged[query_id][doc_id] != relevance:
            raise source.error(f"topic {query_id} judges {doc_id} again, and differently. Keep one judgment.", line)
    if not judged:
        raise source.error("it holds no judgments.")
