"""A correction of a corrected text, put back onto the text that the first one started from."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ocrdex.formats.spans import shifted
from ocrdex.text.edits import Correction, Edit, Flag, Reading, Spans, apply_edits
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words, tokenize

_DIGITS = 4


class _Stretch(NamedTuple):
    """Edits of both corrections that overlap, and their extent in the text between the two."""

    start: int
    end: int
    first: list[Edit]
    second: list[Edit]


def stacked(first: Correction, second: Correction, language: Language, readings: bool, flags: bool) -> Correction:
    """`second` corrects `first.text`. Where it changes anything, its probability is taken from the other readings."""
    spans, shift = Spans.of(first), 0
    spans.edits = []
    for stretch in _stretches(first, second):
        start, shift = stretch.start - shift, shift + sum(map(_growth, stretch.first))
        if not stretch.second:
            spans.edits += stretch.first
            continue
        end, between = stretch.end - shift, second.document.contents[stretch.start : stretch.end]
        after = apply_edits(between, (shifted(edit, -stretch.start) for edit in stretch.second))
        share = min(edit.probability for edit in stretch.second)
        runners_up = ((between, round(1 - share, _DIGITS)),) if stretch.first else stretch.second[0].runners_up
        edit = Edit(start, end, first.document.contents[start:end], after, share, runners_up)
        spans.edits += [edit] if edit.after != edit.before else []
        if _folded(between, language) != _folded(after, language):
            if readings:
                _add_reading(spans, edit, between, language)
            if flags:
                _reflag(spans, edit, language)
    return spans.in_order().on(first.document)


def _growth(edit: Edit) -> int:
    return len(edit.after) - (edit.end - edit.start)


def _stretches(first: Correction, second: Correction) -> Iterator[_Stretch]:
    shifts = accumulate(map(_growth, first.edits), initial=0)
    single = [
        _Stretch(edit.start + shift, edit.start + shift + len(edit.after), [edit], [])
        for edit, shift in zip(first.edits, shifts, strict=False)
    ]
    single += [_Stretch(edit.start, edit.end, [], [edit]) for edit in second.edits]
    held = None
    for one in sorted(single, key=lambda one: one[:2]):
        if held and one.start < held.end:
            held = _Stretch(held.start, max(held.end, one.end), held.first + one.first, held.second + one.second)
        else:
            yield from [held] if held else []
            held = one
    yield from [held] if held else []


def _folded(text: str, language: Language) -> str:
    return " ".join(map(language.fold, split_words(text)))


def _meets(span: Reading | Flag, edit: Edit) -> bool:
    return (span.start < edit.end and edit.start < span.end) or edit.start <= span.start <= span.end <= edit.end


def _add_reading(spans: Spans, edit: Edit, between: str, language: Language) -> None:
    tokens = list(tokenize(edit.before))
    start, end = (edit.start + tokens[0].start, edit.start + tokens[-1].end) if tokens else (edit.start, edit.start)
    words, rest = _folded(edit.after, language), 1 - edit.probability
    others = [one for one in spans.readings if _meets(one, edit)] or [
        Reading(start, end, _folded(between, language), 1)
    ]
    shares = {one[:3]: one.probability * rest for one in others}
    shares[start, end, words] = shares.get((start, end, words), 0) + edit.probability
    spans.readings = [one for one in spans.readings if not _meets(one, edit)]
    spans.readings += [Reading(*place, round(share, _DIGITS)) for place, share in shares.items() if round(share, 3)]
    spans.modern = [one for one in spans.modern if not _meets(one, edit)]


def _reflag(spans: Spans, edit: Edit, language: Language) -> None:
    old = {flag.start: flag.probability for flag in spans.flags if _meets(flag, edit)}
    spans.flags = [flag for flag in spans.flags if not _meets(flag, edit)]
    kept = _folded(edit.after, language).split()
    for token in tokenize(edit.before):
        start, is_wrong = edit.start + token.start, language.fold(token.text) not in kept
        if chance := round(edit.probability * is_wrong + (1 - edit.probability) * old.get(start, 0), _DIGITS):
            spans.flags.append(Flag(start, edit.start + token.end, chance))
