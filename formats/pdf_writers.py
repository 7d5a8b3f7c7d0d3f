"""Corrections written as searchable PDFs: one for the whole input, or one for each file in a mirror of it."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO
from weakref import WeakKeyDictionary

from pikepdf import Object

from ocrdex.formats.collection import Collection
from ocrdex.formats.items import Item, Parsed
from ocrdex.formats.layout_readers import LAYOUT_READERS
from ocrdex.formats.mirror import Mirror
from ocrdex.formats.page_images import PageImages
from ocrdex.formats.pdf.binding import Book
from ocrdex.formats.pdf.revising import VisibleText, revised_pages, sheets_of
from ocrdex.formats.pdf.rewriting import rewrite_pdf
from ocrdex.formats.pdf.scanned_pages import Binder, Unfit, book_order, image_paths
from ocrdex.formats.sniffing import sniff
from ocrdex.formats.source import Source, without_compression
from ocrdex.formats.spans import rebased
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit
from ocrdex.text.errors import InputError, OcrdexError

Report = Callable[[Correction], None]

_NO_BOXES = "its words have no boxes"


class _PdfWriter(Mirror, ABC):
    """`report` gets each document once it is written, with only the edits that were made."""

    def __init__(self, folder: Path, collection: Collection, as_text: bool, report: Report) -> None:
        super().__init__(folder, as_text=as_text and collection.options.unit != "article")
        self._collection, self._report = collection, report
        self._finder, self._binder = PageImages(), Binder(collection._walker)
        self._visible: WeakKeyDictionary[Parsed, VisibleText] = WeakKeyDictionary()
        self._is_written: WeakKeyDictionary[Parsed, bool] = WeakKeyDictionary()
        self._waiting: deque[tuple[Item, Correction]] = deque()
        self._count = 0

    def write_all(self, corrections: Iterable[Correction]) -> int:
        self.write(corrections, self._collection._items())
        self._settle(is_last=True)
        return self._count

    def write_file(self, parsed: Parsed, correction: Correction) -> None:
        try:
            self._write_pdf(parsed, correction)
            self._is_written[parsed] = True
        except InputError as error:
            self._collection._on_error(error)
            self._is_written[parsed] = False
        self._settle()

    @abstractmethod
    def _write_pdf(self, parsed: Parsed, correction: Correction) -> None: ...

    def _images(self, parsed: Parsed) -> list[str] | None:
        """None for a file that holds its own pictures."""
        if parsed.kind in ("image", "pdf"):
            return None
        paths = image_paths(parsed.file, list(sheets_of(parsed)), self._finder)
        self._collection.guard.check_files(set(paths))
        return paths

    def _add(self, item: Item, document: Document, correction: Correction) -> None:
        if any(part.parsed.kind == "pdf" for part in item.parts):
            correction = rebased(correction, document)
            correction = replace(correction, edits=self._of_hidden_text(item, correction.edits))
        self._waiting.append((item, correction))
        super()._add(item, document, correction)
        self._settle()

    def _of_hidden_text(self, item: Item, edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
        for parsed, start, end, offset in item.parts:
            if parsed.kind == "pdf" and edits:
                if parsed not in self._visible:
                    self._visible[parsed] = VisibleText(sheets_of(parsed))
                count, shift, touches = len(edits), start - offset, self._visible[parsed].touches
                spans = ((max(edit.start + shift, start), min(edit.end + shift, end)) for edit in edits)
                edits = tuple(e for e, (a, b) in zip(edits, spans, strict=True) if a > b or not touches(a, b))
                if len(edits) < count:
                    problem = "text that it shows as type is left as it is. To correct that too, write text, not PDF."
                    parsed.file.source.warn(problem, once_for_all_files=problem)
        return edits

    def _settle(self, is_last: bool = False) -> None:
        """Report the documents whose files are finished."""
        while self._waiting:
            item, correction = self._waiting[0]
            is_finished = all(part.parsed in self._is_written or part.parsed.whole is None for part in item.parts)
            if not (is_finished or is_last):
                return
            self._waiting.popleft()
            failed = [part for part in item.parts if not self._is_written.get(part.parsed, True)]
            if len(failed) < len(item.parts):
                lost = [range(part.offset, part.offset + part.end - part.start + 1) for part in failed]
                edits = tuple(edit for edit in correction.edits if not any(edit.start in span for span in lost))
                self._count += 1
                self._report(replace(correction, edits=edits))


class OnePdf(_PdfWriter):
    """Of one PDF, or of any number of page images."""

    def __init__(self, file: IO[bytes], out: str | Path, collection: Collection, report: Report) -> None:
        super().__init__(Path(), collection, False, report)
        self._file, self._out = file, out
        self._book: Book | None = None
        self._pages: list[list[Object]] = []  # for each file
        self._first_images: list[tuple[str, bool]] = []
        self._pdf: Source | None = None

    def write_all(self, corrections: Iterable[Correction]) -> int:
        self._survey()
        count = super().write_all(corrections)
        if not count:
            skipped = "".join(f"\nSkipped {error}" for error in self._collection.options.skipped[:20])
            raise OcrdexError(f"Cannot write {self._out}: no input gave a page.{skipped}")
        if self._book is not None:
            self._book.finish([page for place in book_order(self._first_images) for page in self._pages[place]])
        return count

    def copy(self, parsed: Parsed) -> None:
        """Page images are in the book, and METS has no place there."""

    def create(self, name: PurePosixPath) -> IO[bytes]:
        raise OcrdexError(f"Cannot write {self._out}: {name} is not among the input's pages.")

    def _add(self, item: Item, document: Document, correction: Correction) -> None:
        if item.parts[0].parsed.whole is None:
            self._collection._on_error(_refusal(item.parts[0].parsed.file.source, _NO_BOXES))
        else:
            super()._add(item, document, correction)

    def _write_pdf(self, parsed: Parsed, correction: Correction) -> None:
        source, pages = parsed.file.source, revised_pages(parsed, correction)
        try:
            paths = self._images(parsed)
        except Unfit as reason:
            raise _refusal(source, reason) from None
        if self._pdf or (parsed.kind == "pdf" and self._book is not None):
            raise self._crowded(self._pdf or source)
        if parsed.kind == "pdf":
            self._pdf = source
            rewrite_pdf(source, pages, self._file)
            return
        self._book = Book(self._file) if self._book is None else self._book
        self._pages.append(self._binder.bind(self._book, source, pages, paths))
        self._first_images.append((paths[0] if paths else str(parsed.file.location), paths is not None))

    def _survey(self) -> None:
        """Refuse now what would be refused after the work. No picture is read."""
        options, finder = self._collection.options, PageImages()
        pdf, count = None, 0
        for file in () if options.unit == "article" else self._collection._walker:
            try:
                if isinstance(file, InputError):
                    raise file
                is_catalogue = options.metadata and file.source.path and file.source.path.samefile(options.metadata)
                kind = "metadata" if is_catalogue or finder.is_claimed(file) else sniff(file.source, file.head, options)
                try:
                    if kind in LAYOUT_READERS:
                        paths = image_paths(file, LAYOUT_READERS[kind](file.source).sheets, finder)
                        self._collection.guard.check_files(set(paths))
                    elif kind not in ("metadata", "image", "pdf"):
                        raise Unfit(_NO_BOXES)
                except Unfit as reason:
                    raise _refusal(file.source, reason) from None
            except InputError as error:
                self._collection._on_error(error)
                continue
            pdf, count = pdf or (file.source if kind == "pdf" else None), count + (kind != "metadata")
            if pdf and count > 1:
                raise self._crowded(pdf)

    def _crowded(self, pdf: Source) -> OcrdexError:
        return OcrdexError(
            f"Cannot write {self._out}: {pdf.label} is a PDF, which is not joined to other inputs. "
            "Give it alone, or pass --pdf with a folder as the output, for a PDF of each input."
        )


class PdfMirror(_PdfWriter):
    """A file that cannot become a PDF is named, and written as it would be in any mirror."""

    def __init__(self, folder: Path, collection: Collection, as_text: bool, report: Report) -> None:
        super().__init__(folder, collection, as_text, report)
        self._companions: list[Parsed] = []
        self._embedded: set[str] = set()  # paths less their extensions, as a page may have its image in several kinds

    def write_all(self, corrections: Iterable[Correction]) -> int:
        return super().write_all(self._then_companions(corrections))

    def _then_companions(self, corrections: Iterable[Correction]) -> Iterator[Correction]:
        yield from corrections
        self._finish()
        for parsed in self._companions:
            if os.path.splitext(parsed.file.location)[0] not in self._embedded:
                super().copy(parsed)

    def copy(self, parsed: Parsed) -> None:
        """Only the images that no PDF holds. A METS would list files that are not there."""
        if parsed.kind == "image" and not self.as_text:
            self._companions.append(Parsed(replace(parsed.file, head=b""), parsed.kind))

    def _add_record(self, item: Item, correction: Correction) -> None:
        _warn_unfit(item.parts[0].parsed.file.source, _NO_BOXES)
        super()._add_record(item, correction)

    def _write_pdf(self, parsed: Parsed, correction: Correction) -> None:
        source, pages = parsed.file.source, revised_pages(parsed, correction)
        try:
            paths = self._images(parsed)
        except Unfit as reason:
            _warn_unfit(source, reason)
            Mirror.write_file(self, parsed, correction)
            return
        name = PurePosixPath(without_compression(str(parsed.file.name)))
        name = name if parsed.kind == "pdf" and name.suffix.lower() == ".pdf" else parsed.renamed(".pdf")
        with self.create(name) as file:
            try:
                if parsed.kind == "pdf":
                    rewrite_pdf(source, pages, file)
                else:
                    book = Book(file)
                    book.finish(self._binder.bind(book, source, pages, paths))
            except InputError:
                (self.folder / name).unlink()
                raise
        self._embedded.update(os.path.splitext(path)[0] for path in paths or ())


def _refusal(source: Source, reason: Unfit | str) -> InputError:
    return source.error(f"it cannot become a PDF, as {reason}. Leave it out, or choose a folder as the output.")


def _warn_unfit(source: Source, reason: Unfit | str) -> None:
    source.warn(f"it cannot become a PDF, as {reason}. It is written as it would be without --pdf.")
