"""Closes up words that were set in spaced type. Only spaces go, and a word is joined whole or not at all."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import regex

from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.output.division import likeliest_division
from ocrdex.text.edits import Edit
from ocrdex.text.letter_spacing import letter_rows
from ocrdex.text.letters import look_up_form
from ocrdex.text.markup import Span

_LETTER_COST = 3.0  # nats for each letter of a row that is no word: one of some twenty
_ROW_COST = 1.0  # nats against words, since lists and tables are commoner than spaced type
_SPLIT_COST = 1.2  # nats for a word gap that does not show
_SHORT_ROW_COST = 1.5  # nats more for three letters, which may well be initials or three words
_UNKNOWN_COST = 3.0  # nats: about one word in twenty is out of vocabulary
_OWN_FREQUENCY, _SHORTEST_OWN = 1e-6, 6  # of a word that only the input has, and its letters
_COMMON = 1e-4
_SURE = 0.8
_LONGEST_WORD, _LONGEST_ROW = 30, 200  # pieces
_PIECE = regex.compile(r"[\p{L}\p{M}]+")
_MISREAD = r"(?:\d|[^\w\s,.;:!?&—–-])"  # a digit or an odd mark in the place of a letter
_MISREAD_BEFORE, _MISREAD_AFTER = re.compile(rf"\b\w {_MISREAD} $"), re.compile(rf" {_MISREAD} \w\b")
_WORD_BEFORE, _WORD_AFTER = re.compile(r"(?<!\w)(\w{2,4}) $"), re.compile(r" (\w{2,4})(?!\w)")


def spaced_words(text: str, lexicon: Lexicon) -> Iterator[Edit]:
    """The lattice leaves these rows alone, since an arc reads too few tokens for them."""
    for row in letter_rows(text):
        for start, end, probability in _words(text, row, lexicon):
            if " " in (before := text[start:end]):
                yield Edit(start, end, before, before.replace(" ", ""), probability)


def _words(text: str, row: Span, lexicon: Lexicon) -> Iterator[tuple[int, int, float]]:
    """The words of a row that are safe to join, with their probabilities."""
    pieces = [match.span() for match in _PIECE.finditer(text, *row)]
    gaps = [0 if "\n" in text[a[1] : b[0]] else b[0] - a[1] for a, b in pairwise(pieces)]
    narrowest = min(filter(None, gaps))
    limits = [0, *(at + 1 for at, gap in enumerate(gaps) if gap > narrowest), len(pieces)]
    if len(pieces) > _LONGEST_ROW or (narrowest > 1 and len(limits) == 2 and len(pieces) < _SHORTEST_OWN):
        return  # evenly wide gaps are those of a table
    cost = _ROW_COST + _SHORT_ROW_COST * (len(pieces) == 3)
    if len(limits) > 2 and any(last - first >= _SHORTEST_OWN for first, last in pairwise(limits)):
        cost = -_ROW_COST  # long groups between wider gaps are spaced type, so the short ones are words too
    for first, last in pairwise(limits):
        part = pieces[first:last]
        written = [text[start:end] for start, end in part]
        cuts, probability = _divided(written, lexicon, cost)
        words = [(part[start][0], part[end - 1][1]) for start, end in pairwise(cuts)]
        if probability > _SURE and not _is_alphabetical(written) and not _runs_on(text, words[0], words[-1], lexicon):
            yield from ((*word, min(round(probability, 4), 0.99)) for word in words)


def _divided(written: Sequence[str], lexicon: Lexicon, cost: float) -> tuple[list[int], float]:
    """The likeliest word limits, and their share of all divisions and of no words at all."""
    size, folded = len(written), [look_up_form(piece, lexicon.language) for piece in written]
    rises = {at for at in range(1, size) if written[at].istitle() and written[at - 1].islower()}
    spans = [(start, end) for end in range(1, size + 1) for start in range(max(0, end - _LONGEST_WORD), end)]
    words = ["".join(folded[start:end]) for start, end in spans]
    scores = {}
    for (start, end), word, frequency in zip(spans, words, frequencies(words, lexicon).tolist(), strict=True):
        if end - start == size and len(word) >= _SHORTEST_OWN and _is_known(word, lexicon):
            frequency = max(frequency, _OWN_FREQUENCY)
        if frequency and (end - start == size or rises.isdisjoint(range(start + 1, end))):
            split = _SPLIT_COST * (start > 0 and start not in rises)
            scores[start, end] = math.log(frequency) + _LETTER_COST * len(word) - split
    cuts, best, total = likeliest_division(scores, size)
    if len(cuts) > 2:  # the words may be the chance pieces of one that is unknown or misread
        whole = "".join(folded)
        unknown = float(oov_costs(lexicon.oov, *lexicon.alphabet.encode([whole]))[0]) + _UNKNOWN_COST
        cost = float(np.logaddexp(cost, _LETTER_COST * len(whole) - unknown))
    return cuts, math.exp(best - np.logaddexp(total, cost))


def _is_known(word: str, lexicon: Lexicon) -> bool:
    at = bisect_left(lexicon.words, word)
    return lexicon.words[at : at + 1] == (word,)


def _is_alphabetical(written: Sequence[str]) -> bool:
    return len(written) > 2 and all(ord(b[0]) - ord(a[0]) in (0, 1) for a, b in pairwise(written))


def _runs_on(text: str, first: Span, last: Span, lexicon: Lexicon) -> bool:
    """Whether the word goes on beyond the row, as in `g r e a t er` and `h o u s e h 0 l d`."""
    if _MISREAD_AFTER.match(text, last[1]) or _MISREAD_BEFORE.search(text, max(0, first[0] - 4), first[0]):
        return True
    pairs = []
    if before := _WORD_BEFORE.search(text, max(0, first[0] - 5), first[0]):
        pairs.append((before[1], before[1] + text[slice(*first)]))
    if after := _WORD_AFTER.match(text, last[1]):
        pairs.append((after[1], text[slice(*last)] + after[1]))
    for pair in pairs:
        alone, joined = frequencies([look_up_form(word.replace(" ", ""), lexicon.language) for word in pair], lexicon)
        if joined and alone < _COMMON:
            return True
    return False
