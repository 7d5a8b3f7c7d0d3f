"""One pass over the inputs: each file is read by the module for its format, and cut or joined into documents."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ocrdex.formats.accounting import Account
from ocrdex.formats.decoding import BYTE_ORDER_MARK, compose, decode_lines, decode_whole, tidy
from ocrdex.formats.given.spool import Spool
from ocrdex.formats.items import Item, Parsed, Part
from ocrdex.formats.json_lines import OFFSET_FIELDS
from ocrdex.formats.layout_readers import LAYOUT_READERS
from ocrdex.formats.ocr.layout import Sheet, join_sheets, with_images
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.page_images import PageImages, with_frames
from ocrdex.formats.record_readers import RECORD_READERS
from ocrdex.formats.records import DOCUMENT_FIELDS, Record, Records
from ocrdex.formats.sniffing import Kind, sniff
from ocrdex.formats.source import Source
from ocrdex.formats.units import form_feed_pages, join_documents, line_spans, part_of
from ocrdex.formats.unread_images import pages_with_unread_ink, text_to_check, unread_pages_of_image
from ocrdex.formats.walk import File, natural_key
from ocrdex.formats.writing.in_place import refuse_marked
from ocrdex.text.document import Document, Page
from ocrdex.text.errors import InputError
from ocrdex.text.markdown import SUFFIXES as MARKDOWN_SUFFIXES
from ocrdex.text.markdown import markdown_spans


@dataclass
class Pass:
    options: ReadOptions
    scans: ScanReader
    images: PageImages
    on_error: Callable[[InputError], None]
    account: Account | None = None  # only a collection's first whole pass keeps one
    keeps_words: bool = True

    def items(self, files: Iterable[File | InputError]) -> Iterator[Item]:
        if self.options.unit == "article":
            from ocrdex.formats.mets.gathering import Gathering

            return Gathering(self._file_items, self.images, self.on_error).items(files)
        items = self._file_items(files)
        return self._join_folders(items) if self.options.unit == "folder" else items

    def spooled_items(self, spools: Iterable[Spool]) -> Iterator[Item]:
        for spool in spools:
            for item in self._record_items(Parsed(spool.file, "jsonl"), spool.records()):
                if isinstance(item, InputError):
                    self.on_error(item)
                else:
                    yield item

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
        refuse_marked(file.source.label, file.head)
        if self.options.metadata and file.source.path and file.source.path.samefile(self.options.metadata):
            yield Item(None, (Part(Parsed(file, "metadata")),))
            return
        is_page_image = self.images.is_claimed(file)
        parsed = Parsed(file, "image" if is_page_image else sniff(file.source, file.head, self.options))
        if is_page_image or parsed.kind == "metadata":
            what = "the image of a page that has text" if is_page_image else "METS or other metadata"
            hint = "" if is_page_image else " With METS, --unit article reads a newspaper's articles."
            file.source.warn(f"{what}; it and any like it are not documents.{hint}", once_for_all_files=what)
            if is_page_image and self.account:
                self.account.add_unread(file.source, unread_pages_of_image(file, self.images.pages_on(file)))
            yield Item(None, (Part(parsed),))
        elif (records := self._records(parsed)) is not None:
            yield from self._record_items(parsed, records)
        else:
            yield from self._divide(parsed, self._parse(parsed))

    def _record_items(self, parsed: Parsed, records: Records) -> Iterator[Item | InputError]:
        parts, source, count = (Part(parsed),), parsed.file.source, None
        for count, record in enumerate(records):
            if isinstance(record, InputError):
                yield record
                continue
            metadata, offset_fields = _other_fields(source, record)
            if not count and not self.options.text_fields:
                _mention_metadata(source, metadata)
            document = Document(record.id, record.text, source=source.label, metadata=metadata)
            if self.account:
                self.account.add_record(record.text)
            yield Item(document, parts, record.line, offset_fields)
        if self.account:
            self.account.files += 1
            if count is None:
                source.warn("it holds no documents.")

    def _records(self, parsed: Parsed) -> Records | None:
        source = parsed.file.source
        fields = parsed.fields = DOCUMENT_FIELDS._replace(id=self.options.id_field, texts=self.options.text_fields)
        # A line of Markdown cannot tell by itself that it is code.
        if parsed.kind == "text" and self.options.unit == "line" and source.suffix not in MARKDOWN_SUFFIXES:
            lines = enumerate(decode_lines(source), 1)
            return (Record(n, f"{parsed.file.id}#{n}", compose(line)) for n, line in lines if line.strip())
        return RECORD_READERS[parsed.kind](source, fields) if parsed.kind in RECORD_READERS else None

    def _parse(self, parsed: Parsed) -> Document:
        """A file of pages, whole."""
        unread: dict[int, str] = {}
        whole = parsed.whole = self._plain_text(parsed.file) if parsed.kind == "text" else self._pages(parsed, unread)
        if self.account:
            if parsed.kind not in ("image", "pdf"):
                unread = pages_with_unread_ink(whole) | unread
            self.account.files += 1
            self.account.add_pages(parsed.file.source, whole, unread)
        if self.options.unit not in ("file", "folder"):
            whole = parsed.whole = with_frames(whole)
        return whole

    def _plain_text(self, file: File) -> Document:
        text = tidy(decode_whole(file.source).text.removeprefix(BYTE_ORDER_MARK))
        pages = form_feed_pages(text)
        if len(pages) < 2 and (image := self.images.find(file, None, True, text_to_check(file, [text]))):
            pages = (Page(0, len(text), image=image),)
        markup = markdown_spans(text) if file.source.suffix in MARKDOWN_SUFFIXES else ()
        return Document(file.id, text, pages=pages, source=file.source.label, markup=markup)

    def _pages(self, parsed: Parsed, unread: dict[int, str]) -> Document:
        file, source, pages = parsed.file, parsed.file.source, []

        def noted(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
            for number, sheet in enumerate(sheets, 1):
                pages.append((sheet.image_name, text_to_check(file, (line.text for line in sheet.lines))))
                if sheet.unread:
                    unread[number] = sheet.unread
                yield sheet

        parsed.read_sheets = partial(self._sheets, parsed.kind, source)
        if parsed.kind not in LAYOUT_READERS:
            whole = join_sheets(noted(parsed.read_sheets()), file.id, source.label, self.keeps_words)
            return with_images(whole, self._page_images(parsed, pages))
        layout = LAYOUT_READERS[parsed.kind](source)
        layout.sheets = list(noted(layout.sheets))
        parsed.layout = layout if self.options.unit != "folder" else None  # a book's trees would not fit in memory
        whole = layout.to_document(file.id, source.label, self._page_images(parsed, pages))
        return whole if self.keeps_words else replace(whole, words=())

    def _sheets(self, kind: Kind, source: Source) -> Iterable[Sheet]:
        if kind == "pdf":
            from ocrdex.formats.pdf.pages import pdf_sheets

            return pdf_sheets(source, self.scans, self.options.read_pictures)
        return self.scans.image_sheets(source) if kind == "image" else LAYOUT_READERS[kind](source).sheets

    def _page_images(self, parsed: Parsed, pages: list[tuple[str | None, str | None]]) -> list[str | None]:
        """Each page comes with the name of its image, and with any text to check against that."""
        file, count = parsed.file, len(pages)
        images = [self.images.find(file, name, count == 1, text) for name, text in pages if parsed.kind != "image"]
        if parsed.kind in ("image", "pdf"):
            return [str(file.location)] * count if file.source.path and not file.source.is_compressed() else []
        return images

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
        """An archive's members come amid the files of the folder that holds it, which must wait for the rest."""
        waiting: list[tuple[File, list[tuple[Part, Document]]]] = []
        for item in items:
            file = item.parts[0].parsed.file
            while waiting and waiting[-1][0].folder_id != file.folder_id and waiting[-1][0].depth >= file.depth:
                yield _folder_item(waiting.pop()[1])
            if item.document is None or item.parts[0].parsed.whole is None:
                yield item
                continue
            if not waiting or waiting[-1][0].folder_id != file.folder_id:
                waiting.append((file, []))
            waiting[-1][1].append((item.parts[0], item.document))
        yield from (_folder_item(pages) for _, pages in reversed(waiting))


def _folder_item(pages: list[tuple[Part, Document]]) -> Item:
    pages.sort(key=lambda page: natural_key(page[0].parsed.file.name.name))
    first = pages[0][0].parsed.file
    joined, offsets = join_documents(first.folder_id, [document for _, document in pages])
    parts = tuple(part._replace(offset=offset) for (part, _), offset in zip(pages, offsets, strict=True))
    return Item(replace(joined, source=first.source.label.rpartition("/")[0] or "."), parts)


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
