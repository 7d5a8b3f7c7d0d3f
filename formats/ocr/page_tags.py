"""Tags in PAGE's `custom`, such as `place {offset:49; length:6;}`, which must stay on their words through an edit.

Offsets count UTF-16 units of the text as it is stored, since Transkribus, which defined them, is written in Java.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.spans import align_offsets

_TAG = re.compile(r"(?<![^\s{}])[^\s{}]++\s*+\{[^{}]*+\}")
_OFFSET, _LENGTH = (
    re.compile(rf"(?<=[{{;])(\s*{name}\s*:\s*)(\d{{1,9}})(?=\s*[;}}])") for name in ("offset", "length")
)
_CONTINUED = re.compile(r"[{;]\s*continued\s*:\s*true")


class _Tag(NamedTuple):
    written: str
    start: int  # in code points
    end: int

    def on(self, text: str) -> str:
        """As it is written for `text`."""
        offset, length = _units(text[: self.start]), _units(text[self.start : self.end])
        return _LENGTH.sub(rf"\g<1>{length}", _OFFSET.sub(rf"\g<1>{offset}", self.written, 1), 1)


class _Mover:
    def __init__(self, before: str, after: str) -> None:
        self.before, self.after, self.offsets = before, after, align_offsets(before, after)

    def moved(self, tag: _Tag) -> _Tag:
        """A tag that took in whole words still does, and it gains no space at either end."""
        before, after = self.before, self.after
        start, end = self.offsets[tag.start], self.offsets[tag.end]
        if tag.start == tag.end:
            return tag._replace(start=start, end=start)
        while start < end and after[start].isspace() and not before[tag.start].isspace():
            start += 1
        while start < end and after[end - 1].isspace() and not before[tag.end - 1].isspace():
            end -= 1
        while start < end and _divides_a_word(after, start) and not _divides_a_word(before, tag.start):
            start -= 1
        while start < end and _divides_a_word(after, end) and not _divides_a_word(before, tag.end):
            end += 1
        if _CONTINUED.search(tag.written):  # it must go on meeting its other part, on the next line or the last
            start, end = start if before[: tag.start].strip() else 0, end if before[tag.end :].strip() else len(after)
        return tag._replace(start=start, end=end)


def move_tags(element: Element, before: str, after: str) -> None:
    custom = element.get("custom", "")
    if before == after or "offset" not in custom:
        return
    mover = _Mover(before, after)

    def moved(match: re.Match[str]) -> str:
        tag = _read(match[0], before)
        return mover.moved(tag).on(after) if tag else match[0]

    element.set("custom", _TAG.sub(moved, custom))


def shared_tags(old: Sequence[tuple[Element, str]], texts: Sequence[str]) -> list[str] | None:
    """`custom` for each of the words that some old words become, if any has tags. The rest of it is the first's."""
    tags, position = [], 0
    for element, text in old:
        found = (_read(written, text) for written in _TAG.findall(element.get("custom", "")))
        tags += [tag._replace(start=tag.start + position, end=tag.end + position) for tag in found if tag]
        position += len(text) + 1
    if not tags:
        return None
    tags = list(map(_Mover(" ".join(text for _, text in old), " ".join(texts)).moved, tags))
    rest = _TAG.sub(lambda match: "" if _OFFSET.search(match[0]) else match[0], old[0][0].get("custom", "")).strip()
    customs, position = [], 0
    for text in texts:
        own = [rest]
        for written, start, end in tags:
            left, right = max(start - position, 0), min(end - position, len(text))
            if left < right or (start == end and left == right):
                own.append(_Tag(written, left, right).on(text))
        customs.append(" ".join(filter(None, dict.fromkeys(own))))
        position += len(text) + 1
    return customs


def _read(written: str, text: str) -> _Tag | None:
    offset, length = _OFFSET.search(written), _LENGTH.search(written)
    if not offset:
        return None
    edges = [0, *accumulate(map(_units, text))]
    units = int(offset[2]), int(offset[2]) + (int(length[2]) if length else 0)
    start, end = (min(bisect_left(edges, unit), len(text)) for unit in units)
    return _Tag(written, start, end)


def _units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _divides_a_word(text: str, offset: int) -> bool:
    return 0 < offset < len(text) and all(
        unicodedata.category(one)[0] in "LMN" for one in text[offset - 1 : offset + 1]
    )
