"""Microsoft Azure: Document Intelligence (once Form Recognizer), Read 2 and 3, Image Analysis 4 and the old OCR API."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import regex

from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean
from ocrdex.formats.services import values
from ocrdex.formats.services.paging import LACKING, Pages
from ocrdex.formats.services.values import Object, field, has, integer, leading, objects, string
from ocrdex.formats.services.words import line_from, line_of, lines_over, word_queue
from ocrdex.text.document import Box

_PAGE_LISTS = ("pages", "readResults", "recognitionResults")
_NOT_TEXT = re.compile("<!-- PageBreak -->|</?figure>|:(?:un)?selected:")


def is_azure(value: Object) -> bool:
    if has(field(value, "analyzeResult"), "content", *_PAGE_LISTS) or has(_read_result(value), "blocks", "pages"):
        return True
    pages = [*(page for name in _PAGE_LISTS[1:] for page in leading(value, name)), field(value, "recognitionResult")]
    is_analysis = has(value, "pages") and has(value, "modelId", "apiVersion", "stringIndexType")
    words = (word for page in leading(value, "pages") if has(page, "pageNumber") for word in leading(page, "words"))
    lines = (line for region in leading(value, "regions") for line in leading(region, "lines"))
    return (
        is_analysis
        or any(has(page, "lines") for page in pages)
        or any(has(word, "content") and has(word, "span", "polygon") for word in words)
        or any(has(line, "words") and has(line, "boundingBox") for line in lines)
        or (has(value, "regions") and has(value, "textAngle", "orientation") and has(value, "language"))
        or (has(value, "status") and has(value, "createdDateTime") and has(value, "lastUpdatedDateTime"))
    )


def read_azure(responses: Iterable[Any], pages: Pages) -> None:
    for response in responses:
        result = field(response, "analyzeResult") or _read_result(response) or response
        if has(result, "blocks", "regions"):
            pages.add(_read_image(response, result, pages))
        elif has(result, "content", "recognitionResult", *_PAGE_LISTS):
            for number, sheet in list(_read_pages(result)) or [(1, Sheet(unread="its result has no pages"))]:
                pages.add(sheet, number)
        else:
            pages.add(Sheet(unread=_failure(response)))
            pages.end_original()
            continue
        for problem in objects(result, "errors") + objects(result, "warnings"):
            pages.source.warn(f"{values.reported(field(problem, 'message') or field(problem, 'code'))}.")
        if reason := values.failure(response):
            pages.source.warn(f"{reason}.")
        if not has(result, *_PAGE_LISTS):
            pages.end_original()


def _read_result(response: Any) -> Any:
    return field(response, "readResult") or field(response, "read")


def _failure(response: Any) -> str:
    status = string(response, "status").lower().replace(" ", "")
    if status in ("running", "notstarted"):
        return values.UNFINISHED
    if reason := values.failure(response):
        return reason
    if status in ("failed", "canceled", "skipped"):
        return values.reported(status)
    raise values.malformed("it holds something that is not a result of Azure, with 'analyzeResult' or 'readResult'")


def _read_image(response: Object, result: Object, pages: Pages) -> Sheet:
    width, height = values.size_of(field(response, "metadata"))
    sheet = Sheet(width=width, height=height)
    for block in objects(result, "blocks") + objects(result, "regions"):
        sheet.add_block(map(_read_line, objects(block, "lines")))
    lines = (line for block in objects(result, "blocks") for line in objects(block, "lines"))
    sheet.turns = values.turns_of(field(line, "boundingPolygon") for line in lines)
    if string(result, "orientation").lower() in ("left", "right", "down"):
        pages.drop_boxes(sheet)
    return sheet


def _read_pages(result: Object) -> Iterator[tuple[int | None, Sheet]]:
    pages = [page for name in _PAGE_LISTS for page in objects(result, name)]
    if isinstance(only := field(result, "recognitionResult"), dict):
        pages.append(only)
    content = string(result, "content")
    openings = sorted(span[0] for paragraph in objects(result, "paragraphs") for span in _spans(paragraph)[:1])
    pages = pages or ([{}] if content else [])
    units = cache(lambda: _units(content, string(result, "stringIndexType")))
    has_text, last, unplaced = False, 0, len(content)
    for page in pages:
        width, height = values.size_of(page)
        angle = values.measure(field(page, "angle")) or values.measure(field(page, "clockwiseOrientation")) or 0
        sheet = Sheet(width=width, height=height, turns=round(-angle / 90) % 4)
        for block in _blocks(page, openings, content if len(pages) == 1 and not _spans(page) else ""):
            sheet.add_block(block)
        if not sheet.lines:  # a spreadsheet or a web page has neither words nor lines
            for text in ("".join(units()[start:end]) for start, end in _spans(page) if start < end):
                if (unplaced := unplaced - len(text)) < -len(content):
                    raise values.malformed("its pages give the same text again and again")
                sheet.add_block(lines_over(_NOT_TEXT.sub("", text), word_queue([])))
        has_text = has_text or bool(sheet.lines)
        number = integer(page, "pageNumber") or integer(page, "page")
        last = max(last, number or last + 1)
        yield number, sheet
    if (named := _last_page_named(result)) > last:
        yield named, Sheet(unread=LACKING)
    if not has_text and _NOT_TEXT.sub("", content).strip():
        raise values.malformed("its 'content' has text that is on none of its pages")


def _last_page_named(result: Object) -> int:
    """A result has no count of its pages, but each paragraph says where it is."""
    regions = (region for part in objects(result, "paragraphs") for region in objects(part, "boundingRegions"))
    return max((integer(region, "pageNumber") or 0 for region in regions), default=0)


def _units(content: str, index_type: str) -> Sequence[str]:
    """What offsets count."""
    if content.isascii() and "\r" not in content:
        return content
    if index_type == "utf16CodeUnit":
        return [unit for letter in content for unit in ((letter, "") if letter > "\uffff" else (letter,))]
    return regex.findall(r"\X", content) if index_type == "textElements" else content


def _spans(part: Object) -> list[tuple[int, int]]:
    spans = objects(part, "spans") or [span for span in [field(part, "span")] if span]
    starts = (integer(span, "offset") or 0 for span in spans)
    return [(start, start + (integer(span, "length") or 0)) for start, span in zip(starts, spans, strict=True)]


def _blocks(page: Object, openings: list[int], content: str) -> Iterator[list[Line]]:
    """Document Intelligence lists a page's words apart from its lines, and gives each its place in `content`."""
    lines, words = objects(page, "lines"), objects(page, "words")
    if (lines and not words) or any(has(line, "words") for line in lines):
        yield [_read_line(line) for line in lines]
    elif words and all(map(_spans, words + lines)):
        placed = sorted(_lines_by_offset(lines, words, openings), key=lambda pair: pair[0])
        for _, block in groupby(placed, key=lambda pair: bisect_right(openings, pair[0])):
            yield [line for _, line in block]
    else:
        queue = word_queue(map(_read_word, words))
        if lines:
            yield [line_from(_text(line), queue, _box(line)) for line in lines]
        else:
            yield lines_over(content, queue)
        yield [line_of("", queue)]


def _lines_by_offset(lines: list[Object], words: list[Object], openings: list[int]) -> Iterator[tuple[int, Line]]:
    """Offsets are only compared, so it does not matter what they count. Words of no line make a line a paragraph."""
    spans = sorted((start, end, place) for place, line in enumerate(lines) for start, end in _spans(line))
    starts = [start for start, _, _ in spans]
    own: list[list[Piece]] = [[] for _ in lines]
    loose: dict[tuple[int, int], tuple[int, list[Piece]]] = {}
    for offset, word in sorted(((_spans(word)[0][0], word) for word in words), key=lambda pair: pair[0]):
        before = bisect_right(starts, offset) - 1
        if before >= 0 and offset < spans[before][1]:
            own[spans[before][2]].append(_read_word(word))
        else:
            loose.setdefault((before, bisect_right(openings, offset)), (offset, []))[1].append(_read_word(word))
    for line, pieces in zip(lines, own, strict=True):
        yield _spans(line)[0][0], line_of(_text(line), pieces, _box(line))
    for offset, pieces in loose.values():
        yield offset, line_of("", pieces)


def _read_line(line: Object) -> Line:
    return line_of(_text(line), [_read_word(word) for word in objects(line, "words")], _box(line))


def _read_word(word: Object) -> Piece:
    return Piece(clean(_text(word)), _box(word), values.share(field(word, "confidence")))


def _text(part: Object) -> str:
    return string(part, "content") or string(part, "text")


def _box(part: Object) -> Box | None:
    outline = field(part, "polygon") or field(part, "boundingBox") or field(part, "boundingPolygon")
    return values.box_of_size(*outline.split(",")) if isinstance(outline, str) else values.box_around(outline)
