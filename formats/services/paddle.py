"""PaddleOCR: the nested lists of version 2, and the objects with `rec_texts` of version 3 and its server."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean
from ocrdex.formats.services import values
from ocrdex.formats.services.paging import Pages, check_neighbours
from ocrdex.formats.services.values import Object, field, integer, leading, listed, objects, string
from ocrdex.formats.services.words import line_of

# Any blank pages, then the first line of version 2: [[[x, y], [x, y], ...], ["text", score]]
_POINT = r"\[\s*+[-+.\deE]++\s*+,\s*+[-+.\deE]++\s*+\]\s*+,?\s*+"
_BLANK = r"(?:null|\[\s*+(?:null\s*+)?\])"
_NESTED_LISTS = re.compile(
    rf'(?:{_BLANK}\s*+)*+(?:\[\s*+(?:{_BLANK}\s*+,\s*+)*+){{2,5}}(?:{_POINT}){{4,}}+\]\s*+,\s*+\[\s*+"'
)
_BLANK_PAGES = re.compile(r"\[\s*+null(?:\s*+,\s*+null)*+\s*+\]\s*+\Z")
_PAGE_FILE = re.compile(r"(.*_)\d+(_res\..*)")  # book_0_res.json
_WRAPPERS = ("res", "prunedResult", "overallOcrRes")
_SERVED_LISTS = ("ocrResults", "layoutParsingResults")


def is_paddle(value: Object) -> bool:
    served = (item for name in _SERVED_LISTS for item in leading(field(value, "result") or value, name))
    return any(isinstance(field(_unwrapped(item), "recTexts"), list) for item in [value, *served])


def is_paddle_2(head: str, suffix: str) -> bool:
    return bool(_NESTED_LISTS.match(head) or (suffix == ".json" and _BLANK_PAGES.match(head)))


def read_paddle(responses: Iterable[Any], pages: Pages) -> None:
    rest = iter(responses)
    first = list(islice(rest, 2))
    for response in chain(first, rest):
        if isinstance(response, dict):
            _read_response(response, pages, is_alone=len(first) == 1)
        else:
            for sheet in _read_lists(response):
                pages.add(sheet)


def _unwrapped(result: Any) -> Any:
    for name in _WRAPPERS:
        result = field(result, name) or result
    return result


def _read_response(response: Object, pages: Pages, is_alone: bool) -> None:
    """Version 3 saves each page of a PDF in its own file, so the others of a page that is alone are beside it."""
    body = field(response, "result") or response
    if served := [item for name in _SERVED_LISTS for item in objects(body, name)]:
        sizes = objects(body, "dataInfo", "pages") or [field(body, "dataInfo")]
        for place, item in enumerate(served):
            sheet = _read_result(item, pages)
            sheet.width, sheet.height = values.size_of(sizes[place] if place < len(sizes) else None)
            pages.add(sheet, place + 1, integer(body, "dataInfo", "numPages"))
    elif field(response, "errorCode"):
        pages.add(Sheet(unread=values.reported(field(response, "errorMsg") or field(response, "errorCode"))))
    else:
        outer = field(response, "res") or response
        sheet, path = _read_result(response, pages), string(outer, "inputPath")
        index, count = integer(outer, "pageIndex"), integer(outer, "pageCount")
        sheet.image_name = path if path and not path.lower().endswith(".pdf") else None
        if index is None or is_alone:
            pages.add(sheet, origin=path)
        else:
            pages.add(sheet, index + 1, count or index + 1, path)
        if index is not None and is_alone:
            check_neighbours(pages.source, _PAGE_FILE, "page", {index}, count or index + 1)


def _read_result(wrapped: Object, pages: Pages) -> Sheet:
    result = _unwrapped(wrapped)
    if not isinstance(texts := field(result, "recTexts"), list):
        raise values.malformed("it holds something that is not a result of PaddleOCR, with a list of 'rec_texts'")
    scores, outlines = listed(result, "recScores"), listed(result, "recPolys") or listed(result, "recBoxes")
    if any(column and len(column) != len(texts) for column in (scores, outlines)):
        raise values.malformed("its 'rec_texts' are not as many as their scores or boxes")
    detected = listed(result, "dtPolys")  # more than the texts, if some scored too low to be kept
    outlines = outlines or (detected if len(detected) == len(texts) else [])
    words, word_boxes = listed(result, "textWord"), listed(result, "textWordBoxes") or listed(result, "textWordRegion")
    sheet, lines = Sheet(), []
    for place, text in enumerate(texts):
        own = _read_words(words[place], word_boxes[place]) if len(words) == len(word_boxes) == len(texts) else []
        box = values.box_around(outlines[place]) if outlines else None
        lines.append(
            line_of(values.as_text(text, "rec_texts"), own, box, values.share(scores[place] if scores else None))
        )
    sheet.add_block(lines)
    holder = field(wrapped, "res") or field(wrapped, "prunedResult") or wrapped
    preparation = field(holder, "docPreprocessorRes")
    if field(preparation, "angle") in (90, 180, 270):
        pages.drop_boxes(sheet)
    elif field(preparation, "modelSettings", "useDocUnwarping"):
        problem = "PaddleOCR flattened the page first (use_doc_unwarping), so boxes may lie beside their words."
        pages.source.warn(problem, once_for_all_files=problem)
    return sheet


def _read_words(texts: Any, boxes: Any) -> list[Piece]:
    """What `return_word_box` adds. The spaces are among them."""
    if not isinstance(texts, list) or not isinstance(boxes, list) or len(texts) != len(boxes):
        return []
    words = zip((clean(values.as_text(text, "text_word")) for text in texts), boxes, strict=True)
    return [Piece(text, values.box_around(box)) for text, box in words if text]


def _read_lists(value: Any, depth: int = 2) -> Iterator[Sheet]:
    """A page is a list of lines, or null if it has none. Since 2.6 it comes in a list of pages."""
    if not value or (isinstance(value, list) and _is_line(value[0])):
        sheet = Sheet()
        sheet.add_block(map(_read_line, value or []))
        yield sheet
    elif isinstance(value, list) and depth:
        for item in value:
            yield from _read_lists(item, depth - 1)
    else:
        raise values.malformed("it holds something that is not a page of PaddleOCR")


def _is_line(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2 and isinstance(value[1], list) and len(value[1]) >= 2
    return is_pair and isinstance(value[1][0], str)


def _read_line(value: Any) -> Line:
    if not _is_line(value):
        raise values.malformed("one of its lines is not an outline with a text and a score")
    outline, (text, score, *_) = value
    return line_of(values.as_text(text, "text"), [], values.box_around(outline), values.share(score))
