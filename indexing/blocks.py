"""Cuts a correction into the parts that each language of an index analyses."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import TypeVar

from ocrdex.text.document import Document, Half
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.languages.codes import parse_codes, standard_code
from ocrdex.text.languages.identifier import language_codes

Span = TypeVar("Span", Edit, Reading, Half)


@cache
def splitter_among(codes: tuple[str, ...]) -> Splitter:
    """Text in any other language is analysed as the nearest of these, as a query for it will be."""
    known = [code for code in parse_codes(",".join(codes)) if code in language_codes()]
    return Splitter(tuple(known if codes[0] in known else codes[:1]), closed=True)


def by_language(correction: Correction, splitter: Splitter) -> Iterator[tuple[str, Correction]]:
    text, start = correction.document.contents, 0
    blocks = splitter.blocks([text])[0]
    if len(blocks) == 1:
        yield standard_code(blocks[0].code), correction
        return
    kinds = correction.edits, correction.readings, correction.modern, correction.document.halves
    spans = sorted((span[0], span[1]) for span in chain[Edit | Reading | Half](*kinds))
    position = 0
    for _, end, code in blocks:
        while position < len(spans) and spans[position][0] < end:  # a span that crosses the cut stays whole
            end, position = max(end, spans[position][1]), position + 1
        if end > start:
            edits, readings = _within(correction.edits, start, end), _within(correction.readings, start, end)
            halves = _within(correction.document.halves, start, end)
            part = Document(correction.document.id, text[start:end], halves=halves)
            yield standard_code(code), Correction(part, edits, readings, modern=_within(correction.modern, start, end))
            start = end


def _within(spans: Sequence[Span], start: int, end: int) -> tuple[Span, ...]:
    return tuple(s._replace(start=s.start - start, end=s.end - start) for s in spans if start <= s.start < end)
