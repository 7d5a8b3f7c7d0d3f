"""Files, folders, archives and records in memory as one stream of documents."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from ocrdex.formats.accounting import Account, hand_in
from ocrdex.formats.given.shapes import DOCUMENTS, Given, RecordError
from ocrdex.formats.given.spool import Spool, as_inputs
from ocrdex.formats.items import Item
from ocrdex.formats.metadata_join import MetadataJoin
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.page_images import PageImages
from ocrdex.formats.reading import Pass
from ocrdex.formats.walk import Walker
from ocrdex.formats.writing.in_place import refuse_unfinished
from ocrdex.formats.writing.input_guard import InputGuard
from ocrdex.text.document import Document
from ocrdex.text.errors import InputError, OcrdexError

__all__ = ["Collection", "ReadOptions"]

_IDS_IN_MEMORY = 20_000
_FILTER_BYTES = 1 << 22
_LONGEST_NAME = 255  # bytes


class Collection:
    """The documents of some files, folders, archives or records. Each iteration reads them afresh, in the same order.

    A bad file or record raises `InputError` when it is reached, unless `options.skip_bad` is set. Messages call
    records in memory by their `role`.
    """

    def __init__(self, inputs: Given, options: ReadOptions | None = None, role: str = "documents") -> None:
        names = as_inputs(inputs, options, role)
        self.spools = [name for name in names if isinstance(name, Spool)]
        self.paths = [Path("/dev/stdin" if str(name) == "-" else name) for name in names if not isinstance(name, Spool)]
        self.names = [*map(str, self.paths), *map(str, self.spools)]
        self.options = options or ReadOptions()
        for path in self.paths:
            if not os.path.exists(path) and _is_prose(str(path)):
                raise InputError(f"{str(path)[:60]!r}", f"no such file or folder. Is it a text? {DOCUMENTS.taken}")
            if not path.exists():
                raise InputError(path, "no such file or folder.")
            refuse_unfinished(path)
        if not names:
            raise OcrdexError("No input was given. Name a file or a folder.")
        self._walker = Walker(self.paths, self.options.encoding)
        self.scans = ScanReader(self.options.ocr_lang)
        self.keeps_words = True  # their boxes and confidences, which take far more memory than the text
        self._is_accounted_for = False
        self.guard = InputGuard()  # a job adds its outputs, since page images may lie outside the named folders
        self._skipped = set(map(str, self.options.skipped))
        table = self.options.metadata
        self.catalogue = MetadataJoin(Path(table), self.options, self._on_error) if table else None
        if table and not self.spools and all(path.samefile(table) for path in self.paths):
            raise InputError(table, "this is both the input and --metadata. Its other columns are kept without that.")
        self.has_metadata = bool(table)  # as far as it has been read
        # All that is read, and so never overwritten.
        self.inputs: list[str | Path] = [*self.paths, *self.spools, *([Path(table)] if table else [])]
        if self.options.unit == "article":
            from ocrdex.formats.mets.gathering import linked_pages

            self.inputs += linked_pages(self.paths, self.options.encoding)

    def __iter__(self) -> Iterator[Document]:
        return (item.document for item in self._items() if item.document is not None)

    def _items(self) -> Iterator[Item]:
        """The documents with their places in the files, for writing back."""
        items = self._distinct_items()
        return self.catalogue.joined(items) if self.catalogue else items

    def _distinct_items(self) -> Iterator[Item]:
        has_documents, account = False, None if self._is_accounted_for else Account()
        images = PageImages(self.guard.check_files)
        reading = Pass(self.options, self.scans, images, self._on_error, account, self.keeps_words)
        with closing(_SeenIds()) as seen:
            for item in chain(reading.items(self._walker), reading.spooled_items(self.spools)):
                if (document := item.document) is not None:
                    if earlier := seen.add(document.id, str(document.source), item.line):
                        first = self._place(*earlier)
                        problem = f"duplicate id {document.id!r}, first used in {first}. Give each document its own."
                        error = RecordError if document.source in self.spools else InputError
                        self._on_error(error(str(document.source), problem, item.line))
                        continue
                    self.guard.check_files({page.image for page in document.pages})  # those that a METS names too
                    self.has_metadata = self.has_metadata or bool(document.metadata)
                    has_documents = (
                        has_documents or item.parts[0].parsed.kind != "text" or document.contents.strip() != ""
                    )
                yield item
        names = ", ".join(self.names[:3]) + ", ..." * (len(self.names) > 3)
        if not has_documents:
            skipped = "".join(f"\nSkipped {error}" for error in self.options.skipped[:20])
            raise OcrdexError(f"The collection is empty: no documents in {names}.{skipped}")
        if account:
            self._is_accounted_for = True
            hand_in(names, account)

    def _place(self, source: str, line: int | None) -> str:
        return f"{source}, {'record' if source in self.spools else 'line'} {line}" if line else source

    def _on_error(self, error: InputError) -> None:
        if not self.options.skip_bad:
            raise error
        if str(error) not in self._skipped:
            self._skipped.add(str(error))
            self.options.skipped.append(type(error)(error.path, error.problem, error.line))  # less the frames it holds


class _SeenIds:
    """Where each id was first used. A large collection's ids go to a nameless database on disk."""

    def __init__(self) -> None:
        self.recent: dict[str, tuple[str, int | None]] = {}
        self.older: sqlite3.Connection | None = None
        self.hashes = bytearray()  # marks each older id, so that few new ids need a look at the disk

    def add(self, identifier: str, source: str, line: int | None) -> tuple[str, int | None] | None:
        place = self.recent.get(identifier)
        if not place and self.older and self.hashes[hash(identifier) % _FILTER_BYTES]:
            place = self.older.execute("SELECT source, line FROM ids WHERE id = ?", [identifier]).fetchone()
        if place:
            return place
        self.recent[identifier] = (source, line)
        if len(self.recent) == _IDS_IN_MEMORY:
            self._spill()
        return None

    def _spill(self) -> None:
        if not self.older:
            self.older = sqlite3.connect("", check_same_thread=False)
            self.older.execute("CREATE TABLE ids (id TEXT PRIMARY KEY, source TEXT, line INTEGER) WITHOUT ROWID")
            self.hashes = bytearray(_FILTER_BYTES)
        for identifier in self.recent:
            self.hashes[hash(identifier) % _FILTER_BYTES] = 1
        rows = ((key, source.encode(errors="replace").decode(), line) for key, (source, line) in self.recent.items())
        self.older.executemany("INSERT INTO ids VALUES (?, ?, ?)", rows)
        self.recent.clear()

    def close(self) -> None:
        if self.older:
            self.older.close()


def _is_prose(name: str) -> bool:
    """A list of strings names files, but a caller may have meant it for the texts themselves."""
    is_too_long = any(len(part.encode(errors="replace")) > _LONGEST_NAME for part in name.split("/"))
    return is_too_long or "\n" in name or (name.count(" ") > 2 and not re.search(r"/|\.\w+\Z", name))
