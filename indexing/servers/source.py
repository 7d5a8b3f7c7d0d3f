"""The documents of one commit of an index, for publishing."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ocrdex.indexing.analysis import FORMAT_VERSION
from ocrdex.indexing.jvm import calling, lucene
from ocrdex.indexing.manifest import require_index
from ocrdex.indexing.metadata.catalogue import Catalogue
from ocrdex.indexing.reader import Reader
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError

_AT_ONCE = 200  # ids to ask a server about. Solr turns them into one query, which has at most 1,024 clauses


class Source:
    def __init__(self, path: Path) -> None:
        require_index(path)
        self._path = path
        with calling(path):
            self._reader = reader = Reader(path)
            if reader.manifest is None:
                reader.close()
                raise InputError(
                    path, "another program built this index. Index its text with ocrdex, and publish that."
                )
            # The terms are made afresh, so an older index is published under today's rules.
            self.analysis = replace(reader.manifest.analysis, version=FORMAT_VERSION)
            self.documents, self.date_fields = reader.documents, Catalogue(reader).date_fields
            commit = reader.lucene.getIndexCommit().getSegmentsFileName()
        self.commit = hashlib.sha256((path / commit).read_bytes()).hexdigest()  # Lucene gives each a random id

    def close(self) -> None:
        with calling(self._path):
            self._reader.close()

    def groups(self) -> Iterator[dict[str, int]]:
        """The documents' numbers by id, a few at a time."""
        reader = self._reader
        with calling(self._path):
            total, live = reader.lucene.maxDoc(), lucene("index.MultiBits").getLiveDocs(reader.lucene)
        for start in range(0, total, _AT_ONCE):
            with calling(self._path):
                numbers = [n for n in range(start, min(total, start + _AT_ONCE)) if live is None or live.get(n)]
                ids = reader.ids(numbers)
            if ids:
                yield dict(zip(ids, numbers, strict=True))

    def correction(self, number: int) -> Correction:
        with calling(self._path):
            return self._reader.correction(number)
