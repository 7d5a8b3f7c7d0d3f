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
from pathlib import Path, PurePosixPath
from typing import IO

from ocrdex.formats.decoding import BYTE_ORDER_MARK, UNTIDY, decode_whole, tidy
from ocrdex.formats.json_lines import RecordLines
from ocrdex.formats.ocr.miniocr import MiniOcr
from ocrdex.formats.ocr.revision import EditableLayout
from ocrdex.formats.reading import LAYOUT_READERS, Item, Parsed, Part
from ocrdex.formats.source import Source, without_compression
from ocrdex.formats.spans import edits_between, edits_within, shifted
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_READ_BY_SOLR = ("alto", "hocr", "miniocr")
_WRITTEN_BACK = (*_READ_BY_SOLR, "page")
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
    records: IO[bytes] | None = None
    lines: dict[int, Correction] | None = None  # of plain text that was streamed by line; the changed ones


class Mirror:
    def __init__(self, folder: Path, alternatives: bool = False, as_text: bool = False) -> None:
        self.folder, self.alternatives, self.as_text = folder, alternatives, as_text
        self._pending: _Pending | None = None
        self._lines, self._has_left_out_metadata = RecordLines(), False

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
        finally:
            if self._pending and self._pending.records:
                self._pending.records.close()
        return count

    def _documents(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            if item.document is not None:
                yield item
            elif not self.as_text:
                self._copy(item.parts[0].parsed)

    def _add(self, item: Item, document: Document, correction: Correction) -> None:
        parsed = item.parts[0].parsed
        if parsed.whole is None and parsed.kind != "text":
            self._add_record(item, correction)
            return
        self._mention_metadata(correction)
        if correction.document.contents != document.contents:  # fused or degraded
            correction = Correction(document, edits_between(document.contents, correction.text))
        if parsed.whole is None:
            pending = self._open(item.parts[0])
            pending.lines = pending.lines or {}
            if item.line and correction.edits:
                pending.lines[item.line] = Correction(document, correction.edits)
            return
        for part, following in zip(item.parts, [*item.parts[1:], None], strict=True):
            pending, shift, end = self._open(part), part.start - part.offset, part.offset + part.end - part.start
            edits = edits_within(correction, part.offset, end, following.offset if following else None)
            pending.edits += [shifted(edit, shift) for edit in edits]
            if self.alternatives:
                inside = (reading for reading in correction.readings if part.offset <= reading.start < end)
                pending.readings += [shifted(reading, shift) for reading in inside]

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
            name = without_compression(str(file.name))
            is_kept = pending.parsed.kind == "jsonl" and not name.lower().endswith(".json")
            pending.records = self._create(PurePosixPath(name if is_kept else _renamed(pending.parsed, ".jsonl")))
        pending.records.write(self._lines.line(correction, item.offset_fields).encode(errors="backslashreplace"))

    def _open(self, part: Part) -> _Pending:
        if self._pending is None or self._pending.parsed is not part.parsed:
            self._finish()
            self._pending = _Pending(part.parsed)
        return self._pending

    def _finish(self) -> None:
        pending, self._pending = self._pending, None
        if pending and pending.records:
            pending.records.close()
        elif pending and pending.lines is not None:
            self._save(*self._render(pending.parsed, _join_lines(pending.parsed.file.source, pending.lines)))
        elif pending and (whole := pending.parsed.whole):
            self._save(*self._render(pending.parsed, Correction(whole, tuple(pending.edits), tuple(pending.readings))))

    def _render(self, parsed: Parsed, correction: Correction) -> tuple[PurePosixPath, bytes]:
        source, name = parsed.file.source, parsed.file.name
        if self.as_text:
            return _renamed(parsed, ".txt"), correction.text.encode()
        if self.alternatives and parsed.kind == "text":
            source.warn("plain text has no place for alternatives.", once_for_all_files="no alternatives")
        elif self.alternatives and parsed.kind not in _READ_BY_SOLR:
            converted = MiniOcr.from_document(correction.document)
            converted.apply(correction, alternatives=True)
            return _renamed(parsed, ".xml"), converted.serialize()
        if parsed.kind == "text":
            data = _rewrite_text(source, correction.edits)
        elif parsed.kind in _WRITTEN_BACK:
            layout = parsed.layout or LAYOUT_READERS[parsed.kind](source)
            assert isinstance(layout, EditableLayout)
            data = layout.serialize() if layout.apply(correction, self.alternatives) else source.read()
        else:
            return _renamed(parsed, ".txt"), _with_form_feeds(correction).encode()
        return name, _COMPRESSORS.get(name.suffix.lower(), bytes)(data)

    def _copy(self, parsed: Parsed) -> None:
        """Page images and METS, so that the mirror can be viewed as the input can."""
        source, name = parsed.file.source, parsed.file.name
        name = name if source.path else PurePosixPath(without_compression(str(name)))
        with self._create(name) as copy, source.opener() as original:
            shutil.copyfileobj(original, copy)

    def _save(self, name: PurePosixPath, data: bytes) -> None:
        with self._create(name) as stream:
            stream.write(data)

    def _create(self, name: PurePosixPath) -> IO[bytes]:
        try:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            return open(self.folder / name, "xb")
        except (FileExistsError, NotADirectoryError):
            raise OcrdexError(f"Two inputs would both be written to {name}. Rename one, or write .jsonl.") from None


def _renamed(parsed: Parsed, suffix: str) -> PurePosixPath:
    """A name that gives the same id when it is read."""
    name = PurePosixPath(without_compression(str(parsed.file.name)))
    keeps_extension = parsed.file.id.endswith(name.suffix)
    return name.with_name((name.name if keeps_extension else name.stem) + suffix)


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
