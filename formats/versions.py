"""Finds each document in every version, whatever their orders, without holding a version in memory."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.given.shapes import DOCUMENTS, Given, each_of, names_in
from ocrdex.text.document import Alternative, Box, Chained, Document, Half, Page, Word
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import dump_json, load_json
from ocrdex.text.progress import log
from ocrdex.text.tokens import TOKEN

Group = tuple[Document | None, ...]  # one document in each version, or None where a version lacks it

_SHOWN = 5


@dataclass(frozen=True, slots=True)
class VersionedDocument(Document):
    """A document as its base version has it, with all the versions. It goes wherever a plain document can."""

    versions: Group = ()
    base: int = 0

    @property
    def witnesses(self) -> list[Document]:
        """The versions that have any words, the base first."""
        ordered = sorted(enumerate(self.versions), key=lambda version: version[0] != self.base)
        return [document for _, document in ordered if document and TOKEN.search(document.contents)]


def versioned(document: Document) -> VersionedDocument:
    if not isinstance(document, VersionedDocument):
        raise TypeError("Fusion takes the documents of a VersionSet.")
    return document


class VersionSet:
    """Documents in the first version's order, then those that it lacks. Each iteration reads the versions afresh.

    Documents pair by id. Versions that hold one document each pair whatever their ids, since two files differ in name.
    A document's base is the first version in `bases` that has words for it.
    """

    def __init__(self, versions: Sequence[Iterable[Document]]) -> None:
        if len(versions) < 2:
            raise OcrdexError("Fusion needs two versions or more. For one, use `ocrdex correct`.")
        self.versions, self.bases = versions, list(range(len(versions)))
        for later in versions[1:]:
            if isinstance(later, Collection) and later.catalogue:
                later.catalogue.is_reported = False  # the first version speaks for all, and their names may differ
        self.names = [_name(version, number) for number, version in enumerate(versions, 1)]
        self.missing: list[int] | None = None  # how many documents each version lacks, after one whole iteration

    def __iter__(self) -> Iterator[VersionedDocument]:
        for group in self._reported():
            present = [(base, document) for base in self.bases if (document := group[base])]
            base, own = next((one for one in present if TOKEN.search(one[1].contents)), present[0])
            plain = own.id, own.contents, own.words, own.pages, own.source
            metadata = _pooled_metadata(group)
            yield VersionedDocument(*plain, group, base, metadata=metadata, halves=own.halves, markup=own.markup)

    def prefer_reliable(self, error_rates: Sequence[float | None]) -> None:
        """Make the version with the fewest errors the base, if all have an estimate."""
        if None not in error_rates:
            self.bases.sort(key=lambda version: error_rates[version] or 0.0)

    def _reported(self) -> Iterator[Group]:
        counts: Counter[int] = Counter()
        lacking: list[list[str]] = [[] for _ in self.versions]
        examples, paired, total = dict[int, str](), set[int](), 0
        for group in self._groups():
            present = {number: document for number, document in enumerate(group) if document}
            total += 1
            for number in range(len(group)):
                if number in present:
                    examples.setdefault(number, present[number].id)
                else:
                    counts[number] += 1
                    lacking[number] += [next(iter(present.values())).id][: _SHOWN - len(lacking[number])]
            paired.update(present if len(present) > 1 else ())
            yield group
        if strangers := sorted(examples.keys() - paired):
            stranger = strangers[-1]
            theirs = next((repr(doc_id) for number, doc_id in examples.items() if number != stranger), "none")
            raise OcrdexError(
                f"{self.names[stranger]} shares no document id with the other versions (for example "
                f"{examples[stranger]!r} against {theirs}). Give a document the same id or file name in each."
            )
        if self.missing is None:
            for number, count in sorted(counts.items()):
                shown = ", ".join(map(repr, lacking[number])) + (f" and {count - _SHOWN:,} more" * (count > _SHOWN))
                log.warning(
                    "%s lacks %s of the %s documents, which come from the other versions: %s.",
                    *(self.names[number], f"{count:,}", f"{total:,}", shown),
                )
        self.missing = [counts[number] for number in range(len(self.versions))]

    def documents(self) -> Iterable[Document]:
        """Every version's documents, one version after another. It can be read more than once."""
        return Chained(*self.versions)

    def _groups(self) -> Iterator[Group]:
        with ExitStack() as stack:
            queues = [stack.enter_context(closing(_Queue(version))) for version in self.versions]
            if all(len(queue.head) == 1 for queue in queues):
                yield tuple(replace(queue.head[0], id=queues[0].head[0].id) for queue in queues)
                return
            for number, queue in enumerate(queues):
                for document in queue.rest():
                    yield (*[None] * number, document, *(later.take(document.id) for later in queues[number + 1 :]))


def open_versions(versions: Given, reading: ReadOptions | None = None) -> list[Collection]:
    if isinstance(versions, str | Path):
        raise OcrdexError(f"Versions come as a list, with a file or a folder for each: [{str(versions)!r}, ...].")
    listed = each_of(names_in(versions), DOCUMENTS)
    return [Collection(version, reading, f"version {number}") for number, version in enumerate(listed, 1)]


def with_versions(collection: Collection, others: Sequence[str | Path]) -> Collection | VersionSet:
    """What a verb's INPUT and --with ask for."""
    opened = open_versions(others, collection.options) if others else []
    for other in opened:
        other.guard = collection.guard
    return VersionSet([collection, *opened]) if opened else collection


def _pooled_metadata(group: Group) -> dict[str, Any]:
    """Each field from the first version that fills it."""
    pooled: dict[str, Any] = {}
    for document in filter(None, group):
        pooled |= {name: value for name, value in document.metadata.items() if pooled.get(name) in (None, "")}
    return pooled


def _name(version: Iterable[Document], number: int) -> str:
    return " ".join(version.names[:3]) if isinstance(version, Collection) else f"version {number}"


class _Queue:
    """One version's stream. Documents passed on the way to a wanted one wait in a nameless database on disk."""

    def __init__(self, documents: Iterable[Document]) -> None:
        source = iter(documents)
        self.head = list(islice(source, 2))
        self._stream = (document for part in (self.head, source) for document in part)
        self._waiting = sqlite3.connect("", check_same_thread=False)
        self._waiting.execute("CREATE TABLE waiting (id TEXT UNIQUE, document TEXT)")

    def take(self, doc_id: str) -> Document | None:
        key = json.dumps(doc_id)  # SQLite refuses lone surrogates
        if row := self._waiting.execute("SELECT document FROM waiting WHERE id = ?", [key]).fetchone():
            self._waiting.execute("DELETE FROM waiting WHERE id = ?", [key])
            return _load(row[0])
        for document in self._stream:
            if document.id == doc_id:
                return document
            self._waiting.execute("INSERT INTO waiting VALUES (?, ?)", [json.dumps(document.id), _dump(document)])
        return None

    def rest(self) -> Iterator[Document]:
        yield from (_load(row[0]) for row in self._waiting.execute("SELECT document FROM waiting ORDER BY rowid"))
        yield from self._stream

    def close(self) -> None:
        self._waiting.close()


def _dump(document: Document) -> str:
    plain = document.id, document.contents, document.words, document.pages, document.source
    return json.dumps([*plain, dump_json(document.metadata), document.halves, document.markup])


def _load(stored: str) -> Document:
    doc_id, contents, words, pages, source, metadata, halves, markup = json.loads(stored)
    words = tuple(
        Word(start, end, page, Box(*box) if box else None, confidence, tuple(Alternative(*one) for one in others))
        for start, end, page, box, confidence, others in words
    )
    pages, halves = tuple(map(Page._make, pages)), tuple(map(Half._make, halves))
    metadata, markup = load_json(metadata), tuple(map(tuple, markup))
    return Document(doc_id, contents, words, pages, source, metadata=metadata, halves=halves, markup=markup)
