"""Google Cloud Vision: the response for an image, for a batch of images, or for the pages of a PDF or TIFF."""

from collections.abc import Iterable, Iterator
from typing import Any

from ocrdex.formats.ocr.layout import HYPHENS, Piece, Sheet, clean
from ocrdex.formats.services import values
from ocrdex.formats.services.paging import LACKING, Pages
from ocrdex.formats.services.values import Object, field, has, integer, leading, objects, string
from ocrdex.formats.services.words import Typist, lines_over, word_queue
from ocrdex.formats.walk import is_image_name
from ocrdex.text.document import Box

_BREAK_NAMES = {1: "SPACE", 2: "SURE_SPACE", 3: "EOL_SURE_SPACE", 4: "HYPHEN", 5: "LINE_BREAK"}
_BREAKS = {"SPACE": " ", "SURE_SPACE": " ", "EOL_SURE_SPACE": "\n", "HYPHEN": "-\n", "LINE_BREAK": "\n"}
_NO_TEXT_FIELDS = {"error", "context"}


def is_vision(value: Object) -> bool:
    files = leading(value, "responses")
    responses = [response for file in files for response in leading(file, "responses") or [file]]
    if any(has(response, "fullTextAnnotation", "textAnnotations") for response in [value, *responses]):
        return True
    return bool(responses and all(map(has_no_text, responses))) or _is_text_annotation(value)


def has_no_text(response: Object) -> bool:
    """The response for a blank page, or for one that failed."""
    return response.keys() <= _NO_TEXT_FIELDS


def is_blank_page(head: str, suffix: str) -> bool:
    """Protocol buffers leave out every empty field."""
    return suffix == ".json" and head.strip() == "{}"


def google_box(outline: Any, sheet: Sheet) -> Box | None:
    """Of a `BoundingPoly`, which is in pixels or in fractions of the page. A page of no size then measures 1 by 1."""
    if box := values.box_around(field(outline, "vertices")):
        return box
    box = values.box_around(field(outline, "normalizedVertices"), sheet.width or 1, sheet.height or 1)
    if box and not sheet.width:
        sheet.width = sheet.height = 1
    return box


def read_vision(responses: Iterable[Any], pages: Pages) -> None:
    for response in responses:
        if not isinstance(response, dict) or not (is_vision(response) or _is_response(response)):
            raise values.malformed("it holds something that is not a response of Google Vision")
        for file in objects(response, "responses") if _holds_files(response) else [response]:
            _read_file(file, pages)


def _is_text_annotation(value: Object) -> bool:
    """Some programs save only this part of the response."""
    blocks = (block for page in leading(value, "pages") for block in leading(page, "blocks"))
    return any(has(paragraph, "words") for block in blocks for paragraph in leading(block, "paragraphs"))


def _is_response(value: Object) -> bool:
    return has_no_text(value) or has(value, "responses") or any("nnotation" in key for key in value)


def _holds_files(batch: Object) -> bool:
    return any(has(file, "responses") for file in objects(batch, "responses"))


def _read_file(file: Object, pages: Pages) -> None:
    promised = integer(file, "totalPages")
    original = string(file, "inputConfig", "gcsSource", "uri")
    responses = objects(file, "responses") if has(file, "responses") else [file]
    if not responses:
        pages.add(Sheet(unread=values.failure(file) or LACKING), 1, promised, original)
    for response in responses:
        if not _is_response(response) and not _is_text_annotation(response):
            raise values.malformed("one of its 'responses' has no annotations")
        number = integer(response, "context", "pageNumber")
        for place, sheet in enumerate(_read_response(response, pages)):
            origin = original or string(response, "context", "uri")
            sheet.image_name = origin if is_image_name(origin) and not number else None
            pages.add(sheet, number + place if number else None, promised, origin)


def _read_response(response: Object, pages: Pages) -> list[Sheet]:
    annotation = response if has(response, "pages") else field(response, "fullTextAnnotation")
    if not isinstance(annotation, dict | None):
        raise values.malformed("its 'fullTextAnnotation' is not an object")
    entries, described = objects(response, "textAnnotations"), objects(annotation, "pages")
    text = string(annotation, "text") or (string(entries[0], "description") if entries else "")
    sheets = [_read_page(page) for page in described] or [Sheet()]
    if len(_letters(text)) > sum(len(_letters(line.text)) for sheet in sheets for line in sheet.lines):
        if len(sheets) > 1:
            raise values.malformed("its pages lack some of its 'text'")
        words = [word for page in described for paragraph in _paragraphs(page) for word in objects(paragraph, "words")]
        placed = word_queue(_placed_words(words, entries, text, sheets[0]))
        sheets[0].lines = []
        sheets[0].add_block(lines_over(text, placed))
    if reason := values.failure(response):
        if any(sheet.lines for sheet in sheets):
            pages.source.warn(f"{reason}, though it gave text.")
        else:
            sheets[0].unread = reason
    return sheets


def _letters(text: str) -> str:
    return "".join(clean(text).replace("-", "").split())


def _paragraphs(page: Object) -> Iterator[Object]:
    return (paragraph for block in objects(page, "blocks") for paragraph in objects(block, "paragraphs"))


def _read_page(page: Object) -> Sheet:
    width, height = values.size_of(page)
    outlines = (field(block, "boundingBox") for block in objects(page, "blocks"))
    turns = values.turns_of(field(outline, "vertices") or field(outline, "normalizedVertices") for outline in outlines)
    sheet, typist = Sheet(width=width, height=height, turns=turns), Typist()
    for paragraph in _paragraphs(page):
        words = objects(paragraph, "words")
        # Without any break, as in a file that was cut down by hand, the words would all run together.
        space = "" if any(_break(part) for word in words for part in (word, *objects(word, "symbols"))) else " "
        for word in words:
            text = _with_break("".join(_with_break(string(s, "text"), s) for s in objects(word, "symbols")), word)
            typist.add(text + space, google_box(field(word, "boundingBox"), sheet), _confidence(word))
        typist.end_block()
    sheet.lines = typist.lines
    return sheet


def _break(part: Object) -> Any:
    return field(part, "property", "detectedBreak")


def _with_break(text: str, part: Object) -> str:
    """A hyphen at a line's end is a kind of break, and not a symbol."""
    if not text or not (found := _break(part)):
        return text
    kind = field(found, "type")
    gap = _BREAKS.get(_BREAK_NAMES.get(kind, "") if isinstance(kind, int) else str(kind), "")
    if field(found, "isPrefix"):
        return gap.lstrip("-") + text
    return text + (gap.lstrip("-") if text.rstrip().endswith(HYPHENS) or text[-1].isspace() else gap)


def _confidence(word: Object) -> float | None:
    """Zero is what a client writes where the service gave none."""
    return values.share(field(word, "confidence")) or None


def _placed_words(words: list[Object], entries: list[Object], text: str, sheet: Sheet) -> Iterator[Piece]:
    """For a page whose symbols do not spell its text. The first of `textAnnotations` is mostly the whole of it."""
    if entries and string(entries[0], "description").split() == text.split():
        entries = entries[1:]
    for place, entry in enumerate(entries):
        confidence = _confidence(words[place]) if len(words) == len(entries) else None
        yield Piece(clean(string(entry, "description")), google_box(field(entry, "boundingPoly"), sheet), confidence)
    for word in [] if entries else words:
        spelled = clean("".join(string(symbol, "text") for symbol in objects(word, "symbols")))
        if spelled:
            yield Piece(spelled, google_box(field(word, "boundingBox"), sheet), _confidence(word))
