"""A corrected document cut into passages for a retriever, each of which leads back to its place in the OCR."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from ocrdex.formats.ocr.layout import union
from ocrdex.text.document import Box, Document, Word
from ocrdex.text.edits import Correction
from ocrdex.text.metadata import with_metadata
from ocrdex.text.tokens import LINE_BREAK_HYPHEN, split_words

# Best first: a paragraph, a sentence, a word, and in scripts without spaces a mark.
_CUTS = [re.compile(cut) for cut in (r"\n\s*\n|\f", r"[.!?؟।][\"'’”»)]*\s|[。！？]", r"\s", r"[，、；,;]")]
_WORD_START = re.compile(r"(?<=\s)\S")
_DIGITS = 4


class _Offsets:
    """From the corrected text back to the OCR's. No place inside an edit has one there."""

    def __init__(self, correction: Correction) -> None:
        edits = self._edits = correction.edits
        self._shifts = [0, *accumulate(len(edit.after) - (edit.end - edit.start) for edit in edits)]
        self._starts = [edit.start + shift for edit, shift in zip(edits, self._shifts, strict=False)]
        self._ends = [start + len(edit.after) for edit, start in zip(edits, self._starts, strict=True)]

    def edit_around(self, place: int) -> tuple[int, int]:
        """The span of the edit that a cut at `place` would divide, or else the empty one there."""
        at = bisect_right(self._ends, place)
        is_inside = at < len(self._edits) and self._starts[at] < place
        return (self._starts[at], self._ends[at]) if is_inside else (place, place)

    def in_ocr(self, start: int, end: int) -> tuple[int, int, range]:
        """With the numbers of the edits between."""
        first, last = bisect_right(self._ends, start), bisect_left(self._starts, end)
        return start - self._shifts[first], end - self._shifts[last], range(first, last)


def excerpts(correction: Correction, characters: int, overlap: int) -> Iterator[Document]:
    """Their places and error rates are their metadata, before the document's own. The correction needs its flags."""
    document, text, offsets = correction.document, correction.text, _Offsets(correction)
    for number, (text_start, text_end) in enumerate(_spans(text, offsets, characters, overlap)):
        start, end, edits = offsets.in_ocr(text_start, text_end)
        contents = text[text_start:text_end]
        fields: dict[str, Any] = {"doc_id": document.id, "start": start, "end": end}
        fields |= {"text_start": text_start, "text_end": text_end}
        fields |= _error_rates(correction, start, end, edits, contents)
        fields["pages"] = list(_pages(document, start, end))
        fields = with_metadata(fields, document.metadata)
        yield Document(f"{document.id}%p{number}", contents, metadata=fields)  # as PyTerrier names passages


def _spans(text: str, offsets: _Offsets, characters: int, overlap: int) -> Iterator[tuple[int, int]]:
    start, done, last = 0, 0, len(text.rstrip())
    while done < last:
        while text[start].isspace():
            start += 1
        start = offsets.edit_around(start)[0]
        end = last if start + characters >= last else _cut(text, start, done, start + characters)
        before, after = offsets.edit_around(end)
        end = before if text[max(start, done) : before].strip() else after
        if text[max(start, done) : end].strip():
            yield start, offsets.edit_around(start + len(text[start:end].rstrip()))[1]
        again = _WORD_START.search(text, max(end - overlap, start + 1), end)
        start, done = offsets.edit_around(again.start())[1] if again else end, end


def _cut(text: str, start: int, done: int, limit: int) -> int:
    """The last cut of the best kind in the second half of the room. A word that a line's end divides stays whole."""
    low = max((start + limit) // 2, done)
    divided = [match.span() for match in LINE_BREAK_HYPHEN.finditer(text, start, limit + 2)]
    for pattern in _CUTS:
        ends = (match.end() for match in pattern.finditer(text, low, limit))
        if free := [end for end in ends if not any(left < end <= right for left, right in divided)]:
            return free[-1]
    return limit


def _error_rates(correction: Correction, start: int, end: int, edits: range, contents: str) -> dict[str, float]:
    """Of the OCR, as `detect` estimates it; and of the passage, where a word that was changed may still be wrong."""
    low, high = (bisect_left(correction.flags, edge, key=lambda flag: flag.start) for edge in (start, end))
    flags, made = correction.flags[low:high], correction.edits[edits.start : edits.stop]
    left = sum((1 - edit.probability) * max(len(split_words(edit.after)), 1) for edit in made)
    for flag in flags:
        at = bisect_right(made, flag.start, key=lambda edit: edit.end)
        left += flag.probability if at == len(made) or made[at].start >= flag.end else 0
    wrong = sum(flag.probability for flag in flags)
    return {
        "ocr_error_rate": _rate(wrong, correction.document.contents[start:end]),
        "error_rate": _rate(left, contents),
    }


def _rate(wrong: float, text: str) -> float:
    return round(min(wrong / max(len(split_words(text)), 1), 1.0), _DIGITS)


def _pages(document: Document, start: int, end: int) -> Iterator[dict[str, Any]]:
    low = bisect_right(document.words, start, key=lambda word: word.end)
    words = document.words[low : bisect_left(document.words, end, key=lambda word: word.start)]
    first = bisect_right(document.pages, start, key=lambda page: page.end)
    for number in range(first, bisect_left(document.pages, end, key=lambda page: page.start)):
        page = document.pages[number]
        if document.contents[max(page.start, start) : min(page.end, end)].strip():
            size = {"width": page.width, "height": page.height}
            boxes = _blocks(word for word in words if word.page == number)
            yield {"page": number + 1, "image": page.image, **size, "boxes": list(map(list, boxes))}


def _blocks(words: Iterable[Word]) -> list[Box]:
    """A box for each run of lines, one below the other, so that a passage over two columns covers neither whole."""
    lines: list[Box] = []
    for box in (word.box for word in words if word.box):
        if lines and lines[-1].top <= (box.top + box.bottom) / 2 <= lines[-1].bottom:
            lines[-1] = union([lines[-1], box]) or box
        else:
            lines.append(box)
    blocks = lines[:1]
    for line in lines[1:]:
        above = blocks[-1]
        is_below = above.top <= line.top <= above.bottom + 2 * (line.bottom - line.top)
        if is_below and line.left < above.right and above.left < line.right:
            blocks[-1] = union([above, line]) or line
        else:
            blocks.append(line)
    return blocks
