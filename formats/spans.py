"""Edits between two texts, and edits cut to a part of a text."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from typing import TypeVar

from rapidfuzz.distance import Levenshtein

from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading

_Span = TypeVar("_Span", Edit, Reading)
_LONGEST_RUN = 1000  # characters of neighbouring changed words that are aligned as one


def shifted(span: _Span, by: int) -> _Span:
    return span._replace(start=span.start + by, end=span.end + by)


def edits_between(before: str, after: str) -> tuple[Edit, ...]:
    """Words are aligned, not characters, which is quick on a book and keeps each edit near its words."""
    old, new = (re.findall(r"\S+|\s+", text) for text in (before, after))
    offsets = [0, *accumulate(map(len, old))]
    edits: list[Edit] = []
    for tag, old_start, old_end, new_start, new_end in Levenshtein.opcodes(old, new).as_list():
        if tag != "equal":
            start, end, text = offsets[old_start], offsets[old_end], "".join(new[new_start:new_end])
            if edits and not (gap := before[edits[-1].end : start]).strip() and len(edits[-1].before) < _LONGEST_RUN:
                start, text = edits[-1].start, edits.pop().after + gap + text
            edits.append(Edit(start, end, before[start:end], text))
    return tuple(edits)


def align_offsets(before: str, after: str) -> list[int]:
    """The offset in `after` of each offset in `before`. Line breaks that both have are matched first."""
    parts = (before.split("\n"), after.split("\n"))
    offsets: list[int] = []
    base = 0
    for old, new in zip(*parts, strict=True) if len(parts[0]) == len(parts[1]) else [(before, after)]:
        for tag, old_start, old_end, new_start, _ in Levenshtein.opcodes(old, new).as_list():
            offsets += [base + new_start + (tag != "delete") * step for step in range(old_end - old_start)]
        offsets.append(base + len(new))
        base += len(new) + 1
    return offsets


def edits_within(correction: Correction, start: int, end: int, following: int | None) -> Iterator[Edit]:
    """The edits of one part of a document. The next part starts at `following`, after white space that must stay.

    An edit that spans two parts is shared between them, with a hyphen if that divides a word.
    """
    edits, contents = correction.edits, correction.document.contents
    limit = len(contents) + 1 if following is None else following
    for place in range(bisect_left(edits, start, key=lambda edit: edit.end), len(edits)):
        edit = edits[place]
        if edit.start >= limit:
            return
        if start <= edit.start and edit.end <= end:
            yield edit
            continue
        offsets = align_offsets(edit.before, edit.after)
        first = offsets[start - edit.start] if edit.start < start else 0
        last = offsets[limit - edit.start] if edit.end >= limit else len(edit.after)
        text = edit.after[first:last].rstrip() if edit.end > end else edit.after[first:last]
        if text[-1:].isalnum() and edit.after[last - 1 : last + 1].isalnum() and last < len(edit.after):
            text += "-"
        left, right = min(max(edit.start, start), end), min(edit.end, end)
        if text != contents[left:right]:
            yield Edit(left, right, contents[left:right], text, edit.probability)


def rebased(correction: Correction, document: Document) -> Correction:
    """As a correction of `document`. Fusing, degrading and reading again may have started from another text."""
    if correction.document.contents == document.contents:
        return correction
    return Correction(document, edits_between(document.contents, correction.text))
