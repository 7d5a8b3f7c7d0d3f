"""Writing corrections back into a copy of the input tree."""

import bz2
import gzip
import lzma
import re
import shutil
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from ocrdex.formats.decoding import BYTE_ORDER_MARK, UNTIDY, decode_whole, tidy
from ocrdex.formats.items import Item, Parsed, Part
from ocrdex.formats.layout_readers import LAYOUT_READERS, WRITTEN_BACK
from ocrdex.formats.mets.renewal import Renewal
from ocrdex.formats.mets.tree import is_mets
from ocrdex.formats.ocr.miniocr import MiniOcr
from ocrdex.formats.ocr.revision import EditableLayout
from ocrdex.formats.record_writers import MirroredRecords
from ocrdex.formats.source import Source, without_compression
from ocrdex.formats.spans import edits_within, rebased, shifted
from ocrdex.formats.units import pages_of_issue
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_READ_BY_SOLR = ("alto", "hocr", "miniocr")
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


@dataclass
class _Pending:
    """A file whose documents are still arriving."""

    parsed: Parsed
    edits: list[Edit] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    records: MirroredRecords | None = None
    lines: dict[int, Correction] | None = None  # of plain text that was streamed by line; the changed ones
    taken: bytearray | None = None  # of a page of an issue: 1 for each character that an article has had

    def is_free(self, span: Edit | Reading) -> bool:
        """Of articles that share some text, the first corrects it."""
        return self.taken is None or self.taken.find(1, span.start, max(span.end, span.start + 1)) < 0


class Mirror:
    def __init__(self, folder: Path, alternatives: bool = False, as_text: bool = False) -> None:
        self.folder, self.alternatives, self.as_text = folder, alternatives, as_text
        self._pending: _Pending | None = None
        self._issue: dict[Parsed, _Pending] = {}  # the pages of a newspaper issue, any of which an article may be on
        self._renewal = Renewal(folder)
        self._has_left_out_metadata = False

    def write(self, corrections: Iterable[Correction], items: Iterable[Item]) -> int:
        """Pair each correction with the item of the same id. One that has none is written as text."""
        count, documents = 0, self._documents(items)
        try:
            item = next(documents, None)
            for correction in corrections:
                count += 1
                if item and item.document and item.document.id == correction.document.id:
                    self._add(item, item.document, correction)
                    item = next(documents, None)
                else:
                    self._mention_metadata(correction)
                    self._save(_name_for_id(correction.document.id), correction.text.encode())
            self._finish()
            for path, data in self._renewal.renewed():
                path.write_bytes(_compressed(path, data))
        finally:
            self._renewal.close()
            if self._pending and self._pending.records:
                self._pending.records.abandon()
        return count

    def _documents(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            if item.document is not None:
                yield item
                continue
            if pages := pages_of_issue(item):
                self._finish()
                self._issue = {page: _Pending(page, taken=bytearray(len(whole.contents))) for page, whole in pages}
            if not self.as_text:
                self.copy(item.parts[0].parsed)

    def _add(self, item: Item, document: Document, correction: Correction) -> None:
        parsed = item.parts[0].parsed
        if parsed.whole is None and parsed.kind != "text":
            self._add_record(item, correction)
            return
        if self.as_text or parsed not in self._issue:  # the copy of the METS keeps an article's
            self._mention_metadata(correction)
        if self.as_text and parsed in self._issue:
            self._save(_name_for_id(document.id), correction.text.encode())
            return
        correction = rebased(correction, document)
        if parsed.whole is None:
            pending = self._open(item.parts[0])
            pending.lines = pending.lines or {}
            if item.line and correction.edits:
                pending.lines[item.line] = Correction(document, correction.edits)
            return
        for part, following in zip(item.parts, [*item.parts[1:], None], strict=True):
            pending, shift, end = self._open(part), part.start - part.offset, part.offset + part.end - part.start
            edits = edits_within(correction, part.offset, end, following.offset if following else None)
            pending.edits += filter(pending.is_free, (shifted(edit, shift) for edit in edits))
            if self.alternatives:
                inside = (reading for reading in correction.readings if part.offset <= reading.start < end)
                pending.readings += filter(pending.is_free, (shifted(reading, shift) for reading in inside))
            if pending.taken is not None:
                pending.taken[part.start : part.end] = b"\1" * (part.end - part.start)

    def _mention_metadata(self, correction: Correction) -> None:
        if correction.document.metadata and not self._has_left_out_metadata:
            self._has_left_out_metadata = True
            log.warning("Text and OCR files have no place for metadata. To keep it, choose an output in .jsonl.")

    def _add_record(self, item: Item, correction: Correction) -> None:
        pending = self._open(item.parts[0])
        if pending.records is None:
            file = pending.parsed.file
            if self.alternatives:
                file.source.warn("records have no place for alternatives.", once_for_all_files="no alternatives")
            pending.records = MirroredRecords(pending.parsed, self.create, self.as_text)
        pending.records.write(item, correction)

    def _open(self, part: Part) -> _Pending:
        if part.parsed in self._issue:
            return self._issue[part.parsed]
        if self._pending is None or self._pending.parsed is not part.parsed:
            self._finish()
            self._pending = _Pending(part.parsed)
        return self._pending

    def _finish(self) -> None:
        finished = [self._pending] if self._pending else [] if self.as_text else list(self._issue.values())
        self._pending, self._issue = None, {}
        for pending in finished:
            if pending.records:
                pending.records.close()
            elif pending.lines is not None:
                self.write_file(pending.parsed, _join_lines(pending.parsed.file.source, pending.lines))
            elif whole := pending.parsed.whole:
                edits = tuple(sorted(pending.edits, key=lambda edit: edit[:2]))  # articles come in any order
                self.write_file(pending.parsed, Correction(whole, edits, tuple(pending.readings)))

    def write_file(self, parsed: Parsed, correction: Correction) -> None:
        """`correction` is of the file's whole text, however that was cut or joined into documents."""
        source, name = parsed.file.source, parsed.file.name
        if self.as_text:
            return self._save(parsed.renamed(".txt"), correction.text.encode())
        if self.alternatives and parsed.kind == "text":
            source.warn("plain text has no place for alternatives.", once_for_all_files="no alternatives")
        elif self.alternatives and parsed.kind not in _READ_BY_SOLR:
            converted = MiniOcr.from_document(correction.document)
            converted.apply(correction, alternatives=True)
            return self._save(parsed.renamed(".xml"), converted.serialize())
        if parsed.kind == "text":
            is_changed, data, ids = bool(correction.edits), _rewrite_text(source, correction.edits), None
        elif parsed.kind in WRITTEN_BACK:
            layout = parsed.layout or LAYOUT_READERS[parsed.kind](source)
            assert isinstance(layout, EditableLayout)
            is_changed = layout.apply(correction, self.alternatives)
            data, ids = layout.serialize() if is_changed else source.read(), layout.ids
        else:
            return self._save(parsed.renamed(".txt"), _with_form_feeds(correction).encode())
        self._save(name, _compressed(name, data))
        if ids:
            self._renewal.note_written(name, ids.moved())
        elif not is_changed and name.suffix.lower() not in _COMPRESSORS:
            self._renewal.note_unchanged(name)
        return None

    def copy(self, parsed: Parsed) -> None:
        """Page images and METS, so that the mirror can be viewed as the input can."""
        source, name = parsed.file.source, parsed.file.name
        name = name if source.path else PurePosixPath(without_compression(str(name)))
        with self.create(name) as copy, source.opener() as original:
            shutil.copyfileobj(original, copy)
        self._renewal.note_unchanged(name)
        if parsed.kind == "metadata" and is_mets(source.head()):
            self._renewal.note_mets(name, source)

    def _save(self, name: PurePosixPath, data: bytes) -> None:
        with self.create(name) as stream:
            stream.write(data)

    def create(self, name: PurePosixPath) -> IO[bytes]:
        self._renewal.note_written(name)
        try:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            return open(self.folder / name, "xb")
        except (FileExistsError, NotADirectoryError):
            raise OcrdexError(f"Two inputs would both be written to {name}. Rename one, or write .jsonl.") from None


def _compressed(name: PurePath, data: bytes) -> bytes:
    return _COMPRESSORS.get(name.suffix.lower(), bytes)(data)


def _name_for_id(identifier: str) -> PurePosixPath:
    parts = [re.sub(r"^\.|^$|\x00", "_", part) for part in identifier.split("/")]
    return PurePosixPath("/".join(parts) + ".txt")


def _join_lines(source: Source, corrections: dict[int, Correction]) -> Correction:
    text = tidy(decode_whole(source).text.removeprefix(BYTE_ORDER_MARK))
    edits: list[Edit] = []
    for number, line in enumerate(re.finditer(f"^{BYTE_ORDER_MARK}*(.*)$", text, re.M), 1):
        if correction := corrections.get(number):
            edits += [shifted(edit, line.start(1)) for edit in correction.edits]
    return Correction(Document("", text), tuple(edits))


def _with_form_feeds(correction: Correction) -> str:
    """Text that is still in pages when it is read again."""
    pages = correction.document.pages
    followers = [page.start for page in pages[1:]]
    texts = []
    for page, following in zip(pages, [*followers, None], strict=False):
        edits = edits_within(correction, page.start, page.end, following)
        text = correction.document.contents[page.start : page.end]
        texts.append(apply_edits(text, (shifted(edit, -page.start) for edit in edits)))
    return "\n\f".join(texts)


def _rewrite_text(source: Source, edits: tuple[Edit, ...]) -> bytes:
    """Outside the edits, every byte stays: the encoding, its mark, line endings and decomposed accents."""
    if not edits:
        return source.read()
    stored, encoding = decode_whole(source)
    ends, shifts = [0], [int(stored.startswith(BYTE_ORDER_MARK))]
    for match in UNTIDY.finditer(stored):
        if lost := len(match[0]) - len(tidy(match[0])):
            shifts.append(shifts[-1] + lost)
            ends.append(match.end() - shifts[-1])
    ending = re.search(r"\r\n?|\n|\Z", stored)
    newline = (ending and ending[0]) or "\n"

    def stored_edit(edit: Edit) -> Edit:
        start, end = (offset + shifts[bisect_right(ends, offset) - 1] for offset in edit[:2])
        return edit._replace(start=start, end=end, after=edit.after.replace("\n", newline))

    text = apply_edits(stored, map(stored_edit, edits))
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        source.warn(
            f"written as UTF-8, since {encoding} lacks {error.object[error.start]!r}, which a correction needs."
        )
        return text.encode()
