"""Words as the text measures compare them: as a search engine sees them, in any language.

The measures keep this definition to themselves, so that no change to the corrector's tokens can move a score.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import regex
from rapidfuzz.distance import Levenshtein

_DIVISION = r"[-\u00ad⸗][ \t]*\r?\n\s*|¬\s*"
_LINE_END_HYPHEN = re.compile(_DIVISION)
_STRETCH = re.compile(rf"(?:{_DIVISION}|\S)+")
_PRINTED_WORD = regex.compile(rf"(?:{_DIVISION}|[\p{{L}}\p{{N}}\p{{M}}\p{{Cf}}])+")
# From Devanagari to Sinhala, vowel signs are combining marks to Unicode, but a word is not the same without them.
_INDIC_SIGNS = "".join(sign for sign in map(chr, range(0x900, 0xE00)) if unicodedata.category(sign)[0] == "M")
_WORD = re.compile(rf"(?:[^\W_]|[{_INDIC_SIGNS}])+")


class _Folding(dict[int, str | None]):
    """A table for `str.translate` that learns, on first sight of a character, whether it is an ignored mark."""

    def __missing__(self, code: int) -> str | None:
        character = chr(code)
        is_ignored = unicodedata.category(character) in ("Mn", "Cf") and character not in _INDIC_SIGNS
        folded = self[code] = None if is_ignored else character
        return folded


_FOLDING = _Folding({ord(alef): "ا" for alef in "ءآأؤإئٱ"} | {ord("ى"): "ي", ord("\N{ARABIC TATWEEL}"): None})


def scoring_words(text: str) -> list[str]:
    """The words of a text with line-end hyphens joined, less case, optional marks and the forms of alef and ya."""
    joined = _LINE_END_HYPHEN.sub("", text).replace("\N{COMBINING LATIN SMALL LETTER E}", "\N{COMBINING DIAERESIS}")
    return _WORD.findall(unicodedata.normalize("NFKC", joined).lower().translate(_FOLDING))


class LocatedWord(NamedTuple):
    start: int
    end: int
    word: str


def located_words(text: str) -> list[LocatedWord]:
    """The `scoring_words` with their places. Where one sign gives several, as `½` does, the first takes its span."""
    located = []
    for stretch in _STRETCH.finditer(text):
        words = scoring_words(stretch[0])
        parts = [(part.span(), scoring_words(part[0])) for part in _PRINTED_WORD.finditer(text, *stretch.span())]
        if [word for _, found in parts for word in found] != words:
            parts = [(stretch.span(), words)]
        for (start, end), found in parts:
            located += [LocatedWord(end if number else start, end, word) for number, word in enumerate(found)]
    return located


class Stretch(NamedTuple):
    """The text between two spaces, and whether any word in it is misread."""

    start: int
    end: int
    wrong: bool


def label_stretches(truth: Sequence[str], ocr_text: str) -> Iterator[Stretch]:
    """Judge each stretch of `ocr_text` that holds a word against the `scoring_words` of its truth."""
    stretches = [(match, scoring_words(match[0])) for match in _STRETCH.finditer(ocr_text)]
    is_right = matched([word for _, words in stretches for word in words], truth)
    position = 0
    for match, words in stretches:
        if words:
            yield Stretch(match.start(), match.end(), not all(is_right[position : position + len(words)]))
        position += len(words)


def matched(words: Sequence[str], other: Sequence[str]) -> list[bool]:
    """For each of `words`, whether a cheapest alignment with `other` pairs it with an equal word."""
    marks = [True] * len(words)
    for operation in Levenshtein.editops(words, other):
        if operation.tag != "insert":
            marks[operation.src_pos] = False
    return marks
