"""A place as a reader is shown it: its readings as they would be written, its context and its part of the scan."""

import io
import os
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache

from PIL import Image, ImageDraw

from ocrdex.correction.output.recasing import render
from ocrdex.correction.review.doubts import doubts_of, folded, unbroken
from ocrdex.correction.review.lessons import is_distinctive
from ocrdex.correction.review.review import Review
from ocrdex.formats.decisions import LONGEST_TEXT
from ocrdex.formats.pictures import PageImage
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Flag, apply_edits
from ocrdex.text.languages import Language, get_language
from ocrdex.text.tokens import TOKEN, split_words
from ocrdex.web.boxes import Rectangle, boxes_of
from ocrdex.web.pages import page_starts
from ocrdex.web.review_records import Choice, Place

_CONTEXT = 120  # characters on each side
_MOST_CHOICES = 6
_BESIDE, _ABOVE = 9, 2.2  # how much of the scan is shown around a word, in heights of its box
_CROP = (1200, 600)  # the most pixels
_OUTLINE = (217, 140, 0)


def place_of(correction: Correction, start: int, end: int, review: Review) -> Place:
    """`correction` has the decisions applied."""
    document, language = correction.document, get_language(review.codes[0])
    contents, ocr = document.contents, document.contents[start:end]
    text = _corrected(correction, start, end).strip()
    chances = [one.probability for one in doubts_of(correction, language) if one.start < end and start < one.end]
    shown = {(start, end, folded(one, language)) for one in (text, ocr)}
    choices = []
    for choice in sorted(_choices(correction, start, end, language), key=lambda one: -one.probability):
        if (key := (choice.start, choice.end, folded(choice.text, language))) not in shown:
            shown.add(key)
            choices.append(choice)
    low, high = max(0, start - _CONTEXT), min(len(contents), end + _CONTEXT)
    before, after = list(TOKEN.finditer(contents, low, start)), list(TOKEN.finditer(contents, end, high))
    low = before[1].start() if low and len(before) > 1 else low  # no half words
    high = after[-2].end() if high < len(contents) and len(after) > 1 else high
    return Place(
        id=document.id,
        start=start,
        end=end,
        ocr=ocr,
        text=ocr if unbroken(text) == unbroken(ocr) else unbroken(text),
        probability=min(chances, default=None),
        before=_corrected(correction, low, start),
        after=_corrected(correction, end, high),
        choices=choices[:_MOST_CHOICES],
        page=bisect_right(page_starts(correction), start),
        has_scan=_on_scan(document, start, end) is not None,
        is_decided=any(one.start < end and start < one.end for one in review.placed(document)),
        spreads=is_distinctive(unbroken(ocr), review.codes),
        wider_start=before[-1].start() if before and end - before[-1].start() <= LONGEST_TEXT else None,
        wider_end=after[0].end() if after and after[0].end() - start <= LONGEST_TEXT else None,
    )


def scan_of(document: Document, start: int, end: int) -> bytes | None:
    """A JPEG of the lines around a span, in which its words are outlined."""
    if not (found := _on_scan(document, start, end)) or not (page := _decoded(found[0], os.stat(found[0].path)[6:9])):
        return None
    boxes = [(x * page.width, y * page.height, (x + w) * page.width, (y + h) * page.height) for x, y, w, h in found[1]]
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    size = max(8.0, *(bottom - top for _, top, _, bottom in boxes))
    left, top = int(max(0, min(lefts) - _BESIDE * size)), int(max(0, min(tops) - _ABOVE * size))
    right, bottom = min(page.width, max(rights) + _BESIDE * size), min(page.height, max(bottoms) + _ABOVE * size)
    crop, margin = page.crop((left, top, int(right), int(bottom))).convert("RGB"), size / 5
    for x0, y0, x1, y1 in boxes:
        outline = (x0 - left - margin, y0 - top - margin, x1 - left + margin, y1 - top + margin)
        ImageDraw.Draw(crop).rectangle(outline, outline=_OUTLINE, width=max(1, round(size / 14)))
    crop.thumbnail(_CROP)
    crop.save(encoded := io.BytesIO(), "JPEG", quality=88)
    return encoded.getvalue()


@lru_cache(maxsize=1)
def _decoded(image: PageImage, state: object) -> Image.Image | None:
    """A reader goes from word to word on a page, and a newspaper's scan takes a second to decode."""
    return image.grey()


def _on_scan(document: Document, start: int, end: int) -> tuple[PageImage, list[Rectangle]] | None:
    page = bisect_right(document.pages, start, key=lambda page: page.start) - 1
    image = PageImage.of(document, page) if page >= 0 else None
    boxes = boxes_of(document, [Flag(start, end, 1.0)], page, image) if image else []
    return (image, boxes) if image and boxes else None


def _corrected(correction: Correction, start: int, end: int) -> str:
    """An edit that reaches beyond the span is left out, unless it only takes a space with it."""
    contents, inside = correction.document.contents, []
    for edit in correction.edits:
        is_within = not (contents[edit.start : start] + contents[end : edit.end]).strip()
        if edit.start < end and start < edit.end and is_within:
            inside.append(edit._replace(start=max(edit.start, start) - start, end=min(edit.end, end) - start))
    return apply_edits(contents[start:end], inside)


def _choices(correction: Correction, start: int, end: int, language: Language) -> Iterator[Choice]:
    contents = correction.document.contents
    others = [(*edit[:2], text, p, True) for edit in correction.edits for text, p in edit.runners_up]
    for first, last, words, probability, is_written in [*((*one, False) for one in correction.readings), *others]:
        if first < end and start < last:
            text = words if is_written or not words else render(contents[first:last], split_words(words), language, {})
            low, high = min(first, start), max(last, end)
            text = unbroken(contents[low:first] + text + contents[last:high])
            yield Choice(start=low, end=high, ocr=contents[low:high], text=text, probability=probability)
