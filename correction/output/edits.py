"""The one step from chosen words to edits, readings and flags, for the default, `--fast` and fusion alike."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.channel.look_alikes import MARKS_READ_AS_LETTERS
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.recasing import render
from ocrdex.correction.spelling.hyphens import is_broken_word
from ocrdex.text.edits import Edit, Flag, Reading
from ocrdex.text.languages import Language

LEAST_READING = 0.003  # below this a reading would round to no weight in the index
LEAST_RUNNER_UP = 0.02
_MOST_RUNNERS_UP = 3
_LEAST_FLAG = 0.01
_DIGITS = 4
_CACHED_WORDS = 1 << 16


class Change(NamedTuple):
    """Folded `words` for `text[start:end]`. None at all remove it."""

    start: int
    end: int
    words: str
    probability: float
    rivals: Mapping[str, float]  # other changes of the same tokens
    source: str | None = None  # the text whose case and line breaks the words take, if it is not the span's
    written: str | None = None  # the words as another OCR version wrote them


class EditWriter:
    def __init__(self, lexicon: Lexicon, keep_hyphens: bool, mark_neighbours: bool, joins: bool = False) -> None:
        """If it `joins`, the hyphens that broke a word at a line's end go, though others are kept."""
        self.lexicon, self.mark_neighbours = lexicon, mark_neighbours

        @lru_cache(maxsize=_CACHED_WORDS)
        def rendered(source: str, words: str, opens_sentence: bool) -> str:
            if not words:
                return ""
            spellings = {word: lexicon.spellings(word) for word in words.split()}
            keeps = keep_hyphens and not (joins and is_broken_word(source, words, lexicon))
            source, mark = _less_its_mark(source, words, lexicon.language)
            return render(source, words.split(), lexicon.language, spellings, opens_sentence, keeps) + mark

        self.rendered = rendered

    def edits(self, text: str, changes: Iterable[Change]) -> Iterator[Edit]:
        """`changes` come in order. Two may both claim a mark between them, and then the first has it."""
        done = 0
        for start, end, words, probability, rivals, source, after in changes:
            start, end = max(start, done), max(end, done)
            source, opens = text[start:end] if source is None else source, opens_sentence(text, start)
            if after is None and words:
                after = self.rendered(source, words, opens)
            elif after is None:
                start, end = with_its_space(text, start, end, done)
                after = "".join(character for character in text[start:end] if character in "\r\n\f")
            if after != text[start:end]:
                ranked = sorted((_rounded(chance), other) for other, chance in rivals.items() if other != words)
                runners_up = [(self.rendered(source, other, opens), p) for p, other in ranked[::-1][:_MOST_RUNNERS_UP]]
                yield Edit(start, end, text[start:end], after, _rounded(probability), tuple(runners_up))
                done = end

    def readings(
        self, starts: Iterable[int], ends: Iterable[int], texts: Iterable[str], shares: Floats
    ) -> Iterator[Reading]:
        """Rounded down, so that those of a token still sum to at most 1."""
        return map(Reading, starts, ends, texts, (np.floor(np.minimum(shares, 1) * 10**_DIGITS) / 10**_DIGITS).tolist())

    def flags(self, starts: Ints, ends: Ints, wrong: Floats, beside: Floats) -> Iterator[Flag]:
        """For each token, the chance that it is `wrong`, and that a word is missing `beside` it."""
        if self.mark_neighbours:  # Habash and Roth (2011): a missing word makes problems of the words on both sides
            wrong = 1 - (1 - wrong) * (1 - beside.clip(0, 1))
        return map(Flag, *(column[wrong >= _LEAST_FLAG].tolist() for column in (starts, ends, wrong.round(_DIGITS))))


def opens_sentence(text: str, start: int) -> bool:
    return text[max(0, start - 3) : start].strip(" \"'“„«")[-1:] in ".!?\n"


def _less_its_mark(source: str, words: str, language: Language) -> tuple[str, str]:
    """Where the words have no use for a last letter that is a misread mark, the rest of the source and that mark."""
    if len(source) > 1 and (mark := MARKS_READ_AS_LETTERS.get(source[-1])):
        without, whole = (Levenshtein.distance(language.fold(text), words) for text in (source[:-1], source))
        if without < whole:
            return source[:-1], mark
    return source, ""


def _rounded(probability: float) -> float:
    return round(min(probability, 1.0), _DIGITS)


def with_its_space(text: str, start: int, end: int, done: int) -> tuple[int, int]:
    """A token that goes takes one space with it, and never a line break."""
    stands_alone = start == 0 or text[start - 1].isspace()
    if stands_alone and text[end : end + 2] == "- ":
        return start, end + 2
    if stands_alone and text[end : end + 1] == " ":
        return start, end + 1
    return (start - 1, end) if start > done and text[start - 1] == " " and text[end : end + 1] != "-" else (start, end)
