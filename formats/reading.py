"""One pass over the inputs: each file is read by the module for its format, and cut or joined into documents."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

from ocrdex.formats.decoding import BYTE_ORDER_MARK, compose, decode_lines, decode_whole, tidy
from ocrdex.formats.json_lines import OFFSET_FIELDS
from ocrdex.formats.ocr.abbyy import read_abbyy
from ocrdex.formats.ocr.alto import Alto
from ocrdex.formats.ocr.hocr import Hocr
from ocrdex.formats.ocr.layout import Layout
from ocrdex.formats.ocr.miniocr import MiniOcr
from ocrdex.formats.ocr.pagexml import PageXml
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.ocr.tesseract_tsv import read_tesseract_tsv
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.page_images import PageImages
from ocrdex.formats.records import DOCUMENT_FIELDS, Record, Records, read_json, read_json_lines, read_table
from ocrdex.formats.sgml import read_sgml
from ocrdex.formats.sniffing import Kind, sniff
from ocrdex.formats.source import Source
from ocrdex.formats.units import form_feed_pages, join_documents, line_spans, part_of
from ocrdex.formats.walk import File, natural_key
from ocrdex.text.document import Document, Page
from ocrdex.text.errors import InputError

LAYOUT_READERS: dict[str, Callable[[Source], Layout]] = {
    "alto": Alto,
    "hocr": Hocr,
    "page": PageXml,
    "miniocr": MiniOcr.read,
    "abbyy": read_abbyy,
    "tesseract-tsv": read_tesseract_tsv,
}


@dataclass(eq=False)
class Parsed:
    """A file. `whole` is None for one that holds records, or that only accompanies others."""

    file: File
    kind: Kind
    whole: Document | None = None
    layout: Layout | None = None


class Part(NamedTuple):
    """A file's text from `start` to `end` stands at `offset` in a document."""

    parsed: Parsed
    start: int = 0
    end: int = 0
    offset: int = 0


class Item(NamedTuple):
    """A document and where it came from. A file that gives no document, such as a page image, has an item without."""

    document: Document | None
    parts: tuple[Part, ...]
    line: int | None = None
    offset_fields: Mapping[str, Any] = {}  # of a record: no metadata, but a mirror keeps them


@dataclass
class Pass:
    options: ReadOptions
    scans: ScanReader
    on_error: Callable[[InputError], None]
    images: PageImages = field(default_factory=PageImages)

    def items(self, files: Iterable[File | InputError]) -> Iterator[Item]:
        items = self._file_items(files)
        return self._join_folders(items) if self.options.unit == "folder" else items

    def _file_items(self, files: Iterable[File | InputError]) -> Iterator[Item]:
        for file in files:
            try:
                if isinstance(file, InputError):
                    raise file
                for item in self._read(file):
                    if isinstance(item, InputError):
                        self.on_error(item)
                    else:
                        yield item
            except InputError as error:
                self.on_error(error)

    def _read(self, file: File) -> Iterator[Item | InputError]:
        if self.options.metadata and file.source.path and file.source.path.samefile(self.options.metadata):
            yield Item(None, (Part(Parsed(file, "metadata")),))
            return
        is_page_image = self.images.is_claimed(file)
        parsed = Parsed(file, "image" if is_page_image else sniff(file.source, file.head, self.options))
        if is_page_image or parsed.kind == "metadata":
            what = "the image of a page that has text" if is_page_image else "METS or other metadata"
            file.source.warn(f"{what}; it and any like it are not documents.", once_for_all_files=what)
            yield Item(None, (Part(parsed),))
        elif (records := self._records(parsed)) is not None:
            parts, label = (Part(parsed),), file.source.label
            for count, record in enumerate(records):
                if isinstance(record, InputError):
                    yield record
                    continue
                metadata, offset_fields = _other_fields(file.source, record)
                if not count and not self.options.text_fields:
                    _mention_metadata(file.source, metadata)
                document = Document(record.id, record.text, source=label, metadata=metadata)
                yield Item(document, parts, record.line, offset_fields)
        else:
            yield from self._divide(parsed, self._parse(parsed))

    def _records(self, parsed: Parsed) -> Records | None:
        source = parsed.file.source
        fields = DOCUMENT_FIELDS._replace(id=self.options.id_field, texts=self.options.text_fields)
        if parsed.kind == "text" and self.options.unit == "line":
            lines = enumerate(decode_lines(source), 1)
            return (Record(n, f"{parsed.file.id}#{n}", compose(line)) for n, line in lines if line.strip())
        if parsed.kind == "trec":
            return read_sgml(source)
        readers = {"jsonl": read_json_lines, "json": read_json, "csv": read_table, "tsv": read_table}
        return readers[parsed.kind](source, fields) if parsed.kind in readers else None

    def _parse(self, parsed: Parsed) -> Document:
        file, source = parsed.file, parsed.file.source
        if parsed.kind == "text":
            text = tidy(decode_whole(source).text.removeprefix(BYTE_ORDER_MARK))
            pages = form_feed_pages(text)
            if len(pages) < 2 and (image := self.images.find(file, None, is_only_page=True)):
                pages = (Page(0, len(text), image=image),)
            parsed.whole = Document(file.id, text, pages=pages, source=source.label)
            return parsed.whole
        if parsed.kind == "pdf":
            from ocrdex.formats.ocr.pdf import read_pdf

            layout = read_pdf(source, self.scans)
        elif parsed.kind == "image":
            layout = self.scans.read(source, source.read())
        else:
            layout = LAYOUT_READERS[parsed.kind](source)
        images = self._page_images(parsed, layout)
        parsed.whole = layout.to_document(file.id, source.label, images)
        parsed.layout = layout if self.options.unit != "folder" else None  # a book's trees would not fit in memory
        return parsed.whole

    def _page_images(self, parsed: Parsed, layout: Layout) -> list[str | None]:
        """A TIFF or PDF of many pages serves only where the document's pages are numbered as its own are."""
        file, count = parsed.file, len(layout.sheets)
        find = self.images.find
        images = [find(file, sheet.image_name, count == 1) for sheet in layout.sheets if parsed.kind != "image"]
        if parsed.kind in ("image", "pdf"):
            is_viewable = file.source.path and not file.source.is_compressed()
            images = [str(file.location)] * count if is_viewable else []
        return [] if count > 1 and len(set(images)) == 1 and self.options.unit != "file" else images

    def _divide(self, parsed: Parsed, whole: Document) -> Iterator[Item]:
        spans = []
        if self.options.unit == "page" and len(whole.pages) > 1:
            spans = [(number, page.start, page.end) for number, page in enumerate(whole.pages, 1)]
        elif self.options.unit == "line":
            spans = line_spans(whole.contents)
        if not spans:
            yield Item(whole, (Part(parsed, 0, len(whole.contents)),))
        for number, start, end in spans:
            page = number - 1 if self.options.unit == "page" else None
            yield Item(part_of(whole, f"{whole.id}#{number}", start, end, page), (Part(parsed, start, end),))

    def _join_folders(self, items: Iterable[Item]) -> Iterator[Item]:
        for folder_id, group in groupby(items, key=lambda item: item.parts[0].parsed.file.folder_id):
            pages: list[tuple[Part, Document]] = []
            for item in group:
                if item.document is not None and item.parts[0].parsed.whole is not None:
                    pages.append((item.parts[0], item.document))
                else:
                    yield item
            if pages:
                pages.sort(key=lambda page: natural_key(page[0].parsed.file.name.name))
                joined, offsets = join_documents(folder_id, [document for _, document in pages])
                parts = tuple(part._replace(offset=offset) for (part, _), offset in zip(pages, offsets, strict=True))
                yield Item(replace(joined, source=parts[0].parsed.file.source.label.rpartition("/")[0] or "."), parts)


def _other_fields(source: Source, record: Record) -> tuple[dict[str, Any], dict[str, Any]]:
    """The metadata, and apart from it the fields in which ocrdex gave offsets into an earlier text."""
    metadata, offset_fields = dict(record.other_fields), {}
    for name in OFFSET_FIELDS:
        spans = metadata.get(name)
        if isinstance(spans, list) and all(isinstance(one, dict) and {"start", "end"} <= one.keys() for one in spans):
            offset_fields[name] = metadata.pop(name)
            problem = f"{name!r} holds places in the text, so it is not kept as metadata."
            source.warn(problem, once_for_all_files=problem)
    return metadata, offset_fields


def _mention_metadata(source: Source, metadata: Mapping[str, Any]) -> None:
    if names := ", ".join(repr(name) for name, value in metadata.items() if isinstance(value, str)):
        problem = f"keeping {names} as metadata, apart from the text (which --text-field chooses)."
        source.warn(problem, once_for_all_files=names)
