"""Relevance judgments."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ocrdex.formats.source import Source
from ocrdex.formats.trec_lines import Columns, Dialect, read_entries

_QRELS = Dialect(
    "topic, 0, document, relevance",
    ("relevance", "rel", "label", "grade", "judgment", "judgement", "score"),
    {4: Columns(0, 2, 3), 3: Columns(0, 1, 2)},
    allows_extra_fields=False,
)


class Qrel(NamedTuple):
    query_id: str
    doc_id: str
    relevance: int


def read_qrels(path: str | Path, encoding: str | None = None) -> Iterator[Qrel]:
    """Stream the judgments. One that is repeated counts once; two that disagree are an error."""
    source = Source.from_path(path, encoding)
    judged: dict[str, dict[str, float]] = defaultdict(dict)
    for line, query_id, doc_id, relevance, _ in read_entries(source, _QRELS):
        if not relevance.is_integer() or abs(relevance) >= 1 << 31:
            raise source.error(f"the relevance must be a small whole number, not {relevance:g}.", line)
        if doc_id not in judged[query_id]:
            judged[query_id][doc_id] = relevance
            yield Qrel(query_id, doc_id, int(relevance))
        elif judged[query_id][doc_id] != relevance:
            raise source.error(f"topic {query_id} judges {doc_id} again, and differently. Keep one judgment.", line)
    if not judged:
        raise source.error("it holds no judgments.")
