"""Keeps correction to the prose of a document that has `markup`."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Spans, apply_edits
from ocrdex.text.markdown import NO_MARKUP, markdown_spans
from ocrdex.text.markup import Span

# Emphasis, the brackets of a link and the start of a line leave a sentence running. Code, maths and cells do not.
_WITHIN_A_SENTENCE = re.compile(r"(?:[\s*_~=>\[\]]|(?<=\])\([^()]*+\)|</?(?:[abiu]|em|strong|span)\b[^<>]*+>)*+")


def markup_within(document: Document, start: int, end: int) -> tuple[Span, ...]:
    """That of a part of the document, counted from the part's start."""
    inside = tuple(
        (max(low, start) - start, min(high, end) - start) for low, high in _over(document.markup, start, end)
    )
    return (inside or NO_MARKUP) if document.markup else ()


def prose_of(document: Document) -> Document:
    """With white space for the markup, so that the corrector neither reads it nor learns from it."""
    if not document.markup:
        return document
    text, pieces, done = document.contents, list[str](), 0
    for start, end in document.markup:
        blank = " " if _WITHIN_A_SENTENCE.fullmatch(text, start, end) else "\t"  # a tab is a paragraph's end
        pieces += text[done:start], "\n".join(blank * len(line) for line in text[start:end].split("\n"))
        done = end
    return replace(document, contents="".join([*pieces, text[done:]]), markup=())


def kept_to_prose(correction: Correction) -> Correction:
    """Less all that reaches into the markup, and less the edits that would make or unmake some."""
    document = correction.document
    if not document.markup:
        return correction
    text, markup = document.contents, document.markup
    spans = Spans.of(correction).where(lambda start, end: not any(_over(markup, start, end)))
    edits = (edit for edit in spans.edits if _keeps_its_surroundings(edit, text, markup))
    spans.edits = [edit for group in _by_line(text, list(edits)) for edit in _harmless(text, *group)]
    return spans.on(document)


def _over(markup: Sequence[Span], start: int, end: int) -> Iterator[Span]:
    place = bisect_right(markup, start, key=lambda span: span[1])
    while place < len(markup) and markup[place][0] < end:
        yield markup[place]
        place += 1


def _keeps_its_surroundings(edit: Edit, text: str, markup: Sequence[Span]) -> bool:
    """Whether `*` opens or closes depends on the kind of character beside it, and white space may be an indent."""
    around = text[max(edit.start - 1, 0) : edit.start] or "\n", text[edit.end : edit.end + 1] or "\n"
    old, new = (around[0] + middle + around[1] for middle in (edit.before, edit.after))
    for inner, outer, place in ((1, 0, edit.start - 1), (-2, 1, edit.end)):
        if any(_over(markup, place, place + 1)) and (not edit.after or _kind(old[inner]) != _kind(new[inner])):
            return False
        if around[outer] == "\n" and new[inner].isspace() and not old[inner].isspace():
            return False
    return True


def _kind(character: str) -> tuple[bool, bool]:
    return character.isspace(), character.isalnum()


def _by_line(text: str, edits: list[Edit]) -> Iterator[tuple[int, int, list[Edit]]]:
    """The start and end of each stretch of whole lines, with its edits."""
    stretches: list[Span] = []
    start = end = -1
    for edit in edits:
        if edit.start > end:
            start = text.rfind("\n", 0, edit.start) + 1
        if edit.end > end:
            end = found if (found := text.find("\n", edit.end)) >= 0 else len(text)
        stretches.append((start, end))
    for start, group in groupby(zip(stretches, edits, strict=True), key=lambda pair: pair[0][0]):
        members = list(group)
        yield start, members[-1][0][1], [edit for _, edit in members]


def _harmless(text: str, start: int, end: int, edits: list[Edit]) -> list[Edit]:
    """Those that leave the lines with the markup that they had: `l.` must not become the `1.` of a list."""
    lines = text[start:end]
    structure = _structure(lines)

    def kept(accepted: list[Edit], tried: list[Edit]) -> list[Edit]:
        moved = (edit._replace(start=edit.start - start, end=edit.end - start) for edit in (*accepted, *tried))
        if _structure(apply_edits(lines, moved)) == structure:
            return accepted + tried
        half = len(tried) // 2
        return kept(kept(accepted, tried[:half]), tried[half:]) if half else accepted

    return kept([], edits)


def _structure(lines: str) -> tuple[list[bool], list[str]]:
    bare = lines.lstrip()  # out of its list, an indented line would be code
    return [not line.strip() for line in lines.split("\n")], [bare[start:end] for start, end in markdown_spans(bare)]
