"""Files, folders and archives as one stream of documents."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from ocrdex.formats.accounting import Account, hand_in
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


class Collection:
    """The documents of some files, folders and archives. Each iteration reads them afresh, in the same order.

    A bad file or record raises `InputError` when it is reached, unless `options.skip_bad` is set.
    """

    def __init__(self, inputs: Sequence[str | Path] | str | Path, options: ReadOptions | None = None) -> None:
        names = [inputs] if isinstance(inputs, str | Path) else list(inputs)
        self.paths = [Path("/dev/stdin" if str(name) == "-" else name) for name in names]
        self.options = options or ReadOptions()
        for path in self.paths:
            if not path.exists():
                raise InputError(path, "no such file or folder.")
            refuse_unfinished(path)
        if not self.paths:
            raise OcrdexError("No input was given. Name a file or a folder.")
        self._walker = Walker(self.paths, self.options.encoding)
        self.scans = ScanReader(self.options.ocr_lang)
        self.keeps_words = True  # their boxes and confidences, which take far more memory than the text
        self._is_accounted_for = False
        self.guard = InputGuard()  # a job adds its outputs, since page images may lie outside the named folders
        self._skipped = set(map(str, self.options.skipped))
        table = self.options.metadata
        self.catalogue = MetadataJoin(Path(table), self.options, self._on_error) if table else None
        if table and all(path.samefile(table) for path in self.paths):
            raise InputError(table, "this is both the input and --metadata. Its other columns are kept without that.")
        self.has_metadata = bool(table)  # as far as it has been read
        self.inputs = [*self.paths, *([Path(table)] if table else [])]  # all that is read, and so never overwritten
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
            for item in reading.items(self._walker):
                if (document := item.document) is not None:
                    if earlier := seen.add(document.id, str(document.source), item.line):
                        problem = f"duplicate id {document.id!r}, first used in {earlier}. Give each document its own."
                        self._on_error(InputError(str(document.source), problem, item.line))
                        continue
                    self.guard.check_files({page.image for page in document.pages})  # those that a METS names too
                    self.has_metadata = self.has_metadata or bool(document.metadata)
                    has_documents = (
                        has_documents or item.parts[0].parsed.kind != "text" or document.contents.strip() != ""
                    )
                yield item
        names = ", ".join(map(str, self.paths[:3])) + ", ..." * (len(self.paths) > 3)
        if not has_documents:
            skipped = "".join(f"\nSkipped {error}" for error in self.options.skipped[:20])
            raise OcrdexError(f"The collection is empty: no documents in {names}.{skipped}")
        if account:
            self._is_accounted_for = True
            hand_in(names, account)

    def _on_error(self, error: InputError) -> None:
        if not self.options.skip_bad:
            raise error
        if str(error) not in self._skipped:
            self._skipped.add(str(error))
            self.options.skipped.append(InputError(error.path, error.problem, error.line))  # less the frames it holds


class _SeenIds:
    """Where each id was first used. A large collection's ids go to a nameless database on disk."""

    def __init__(self) -> None:
        self.recent: dict[str, tuple[str, int | None]] = {}
        self.older: sqlite3.Connection | None = None
        self.hashes = bytearray()  # marks each older id, so that few new ids need a look at the disk

    def add(self, identifier: str, source: str, line: int | None) -> str | None:
        place = self.recent.get(identifier)
        if not place and self.older and self.hashes[hash(identifier) % _FILTER_BYTES]:
            place = self.older.execute("SELECT source, line FROM ids WHERE id = ?", [identifier]).fetchone()
        if place:
            return f"{place[0]}, line {place[1]}" if place[1] else place[0]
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


def as_list(paths: str | Path | Sequence[str | Path]) -> list[str | Path]:
    return [paths] if isinstance(paths, str | Path) else list(paths)
