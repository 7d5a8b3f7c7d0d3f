"""The OCR services whose JSON is read, and how their files are told from records."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import PurePath
from typing import Any, NamedTuple

from ocrdex.formats.decoding import preview
from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.ocr.layout import Layout
from ocrdex.formats.options import Format, ReadOptions
from ocrdex.formats.records import DOCUMENT_FIELDS
from ocrdex.formats.rows import column_key, find_column
from ocrdex.formats.services import azure, document_ai, paddle, textract, values, vision
from ocrdex.formats.services.paging import Pages
from ocrdex.formats.services.responses import read_responses, responses_in, whole_text
from ocrdex.formats.services.values import Object
from ocrdex.formats.source import Source
from ocrdex.formats.walk import is_image_name
from ocrdex.text.errors import InputError


class Service(NamedTuple):
    title: str
    is_response: Callable[[Object], bool]
    add_pages: Callable[[Iterable[Any], Pages], None]
    telltale: str  # a pattern of the keys that only this service writes
    page_marks: tuple[bytes, ...]  # what it writes once for each page

    def read(self, source: Source) -> Layout:
        pages, numbers = Pages(source), count(1)
        counted = zip(read_responses(source, self.page_marks), numbers, strict=False)
        try:
            self.add_pages((response for response, _ in counted), pages)
        except values.ResponseError as error:
            where = f" in response {number}," if (number := next(numbers) - 1) > 1 else ""
            raise source.error(f"read as {self.title} JSON,{where} {error}") from None
        sheets = pages.sheets()
        if all(sheet.unread and not sheet.lines for sheet in sheets):
            reason = f": {sheets[0].unread}" if sheets else ""
            raise source.error(f"{self.title} gave no page{reason}. Run it again, and save the finished result.")
        if len(sheets) == 1 and is_image_name(named := _RESULT_ENDING.sub("", PurePath(source.label).name)):
            sheets[0].image_name = named
        return Layout(sheets)


SERVICES: dict[Format, Service] = {
    "azure": Service(
        "Azure", azure.is_azure, azure.read_azure, "analyze_?Result|read_?Results?|string_?Index_?Type", (b'"angle":',)
    ),
    "google-vision": Service(
        "Google Vision",
        vision.is_vision,
        vision.read_vision,
        "(?:full_?)?Text_?Annotations?",
        (b'"fullTextAnnotation":',),
    ),
    "document-ai": Service(
        "Document AI",
        document_ai.is_document_ai,
        document_ai.read_document_ai,
        "text_?Anchor|shard_?Info",
        (b'"dimension":',),
    ),
    "textract": Service(
        "Textract", textract.is_textract, textract.read_textract, "Block_?Type", (b'Type": "PAGE"', b'Type":"PAGE"')
    ),
    "paddle": Service("PaddleOCR", paddle.is_paddle, paddle.read_paddle, "rec_texts|dt_polys", (b'"rec_texts":',)),
}
_RESULT_ENDING = re.compile(r"(\.ocr)?\.json(\.\w+)?$", re.I)  # as in scan.png.ocr.json
_FIRST_KEY = re.compile(r'(?:[\s\[]*+|")\{(?:\s|\\n)*+(?:\\?"([^"]{0,60})"|\})')  # perhaps of JSON in a string
# A response may begin with a text or a picture that is longer than the part of the file that is looked at first.
_OPENING_KEYS = {
    *("text", "content", "uri", "mimetype", "docid", "document", "documentlayout", "entities", "pages"),
    *("apiversion", "modelid", "status", "responses", "inputconfig", "blocks", "documentmetadata", "jobstatus"),
    *("analyzeresult", "inputpath", "res", "result", "logid", "language", "modelversion", "metadata"),
    *("textannotations", "fulltextannotation", "faceannotations", "rectexts"),
}
_SECOND_LOOK = 4 * MEGABYTE  # holds the first record of nearly any file of records


def sniff_service(source: Source, head: str, options: ReadOptions) -> Format | None:
    """By the file's first object. One with an id and a text is a record, whatever else it holds."""
    if paddle.is_paddle_2(head, source.suffix):
        return "paddle"
    if vision.is_blank_page(head, source.suffix):
        return "google-vision"
    if not (opening := _FIRST_KEY.match(head)):
        return None
    hinted = _hinted(head)
    opens_as_response = column_key(opening[1] or "") in _OPENING_KEYS
    try:
        for text in _longer_starts(source, head) if hinted or opens_as_response else [head]:
            with suppress(ValueError, RecursionError):
                return _service_of(source, text, options, hinted)
    except values.ResponseError as error:
        raise source.error(f"it holds no text: {error}. Run the job again.") from None
    except InputError:  # over a limit, which a file of records need not be
        if opens_as_response and _hinted(preview(source.head(_SECOND_LOOK), source.encoding)):
            raise
    return None


def _hinted(text: str) -> Format | None:
    found = (name for name, service in SERVICES.items() if re.search(rf'(?i)"(?:{service.telltale})\\?"\s*:', text))
    return next(found, None)


def _longer_starts(source: Source, head: str) -> Iterator[str]:
    yield head
    start = source.head(_SECOND_LOOK)
    yield preview(start, source.encoding)
    if len(start) == _SECOND_LOOK:
        yield whole_text(source)


def _service_of(source: Source, text: str, options: ReadOptions, hinted: Format | None) -> Format | None:
    """Google Vision's response for a blank or failed page says nothing of its format, so the next one decides."""
    first = None
    for value in responses_in(text):
        if not isinstance(value, dict) or _holds_records(value, options):
            return None
        if not vision.has_no_text(value):
            kind = next((name for name, service in SERVICES.items() if service.is_response(value)), None)
            if hinted and not kind:
                source.warn(
                    f"it seems to hold {SERVICES[hinted].title} JSON inside other JSON, or only part of it. "
                    "Save each response as the service gave it, or take it out with a tool such as jq."
                )
            return kind
        first = value if first is None else first
    if values.has(values.field(first, "error"), "code") and (reason := values.failure(first)):
        raise values.ResponseError(reason)
    return None


def _holds_records(value: Object, options: ReadOptions) -> bool:
    """A record, or an object around a list of them. Textract's blocks have an `Id` and a `Text`, yet are none."""
    lists = [item for item in value.values() if isinstance(item, list) and item and isinstance(item[0], dict)]
    is_wrapper = len(lists) == 1 and not textract.is_block(lists[0][0])
    return _is_record(value, options) or (is_wrapper and _is_record(lists[0][0], options))


def _is_record(value: Object, options: ReadOptions) -> bool:
    ids = [options.id_field] if options.id_field else DOCUMENT_FIELDS.usual_ids
    texts: list[tuple[str, ...]] = [(name,) for name in options.text_fields]
    wanted = [ids, *(texts or [DOCUMENT_FIELDS.usual_texts])]
    keys = [key for key in value if key != "docid" or value[key] != ""]  # Document AI's clients write an empty one
    columns = [find_column(keys, names) for names in wanted]
    return all(column is not None and type(value[keys[column]]) not in (list, dict) for column in columns)
