"""TREC runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ocrdex.formats.atomic import atomic_file
from ocrdex.formats.given.shapes import HITS, Given
from ocrdex.formats.source import Source
from ocrdex.formats.trec_lines import Columns, Dialect, open_entries, read_entries
from ocrdex.text.errors import OcrdexError

_RUN = Dialect(
    "topic, Q0, document, rank, score, run name",
    ("score", "sim", "similarity"),
    {6: Columns(0, 2, 4, 5)},
    allows_extra_fields=True,
    shape=HITS,
)


class ScoredDoc(NamedTuple):
    query_id: str
    doc_id: str
    score: float


def read_run(path: Given, encoding: str | None = None, role: str = "run") -> Iterator[ScoredDoc]:
    """Stream the hits of a file or of records. As in trec_eval, ranks and any fields after the sixth are ignored."""
    source, entries = open_entries(path, _RUN, encoding, role)
    retrieved: dict[str, set[str]] = defaultdict(set)
    for line, query_id, doc_id, score, _ in entries:
        if doc_id in retrieved[query_id]:
            raise source.error(f"topic {query_id} retrieves {doc_id} twice. Keep its best hit only.", line)
        retrieved[query_id].add(doc_id)
        yield ScoredDoc(query_id, doc_id, score)


def read_run_name(path: str | Path, encoding: str | None = None) -> str:
    """The run's tag, which trec_eval prints as `runid`; the file's name if it has none."""
    is_file = Path(path).is_file()  # a pipe cannot be read twice
    first = next(read_entries(Source.from_path(path, encoding), _RUN), None) if is_file else None
    return first.name if first and first.name else Path(path).stem


def write_run(hits: Iterable[ScoredDoc], path: str | Path, name: str = "ocrdex") -> None:
    """Write hits, which come best first within each topic."""
    ranks: Counter[str] = Counter()
    name = "_".join(name.split()) or "ocrdex"
    with atomic_file(path) as stream:
        for query_id, doc_id, score in hits:
            ranks[query_id] += 1
            line = f"{query_id} Q0 {doc_id} {ranks[query_id]} {score:.6f} {name}\n"
            if len(line.split()) != 6:
                raise OcrdexError(
                    f"A TREC run cannot hold an id with white space (topic {query_id!r}, document {doc_id!r}). "
                    "Change the id, for example to one with underscores."
                )
            stream.write(line)
