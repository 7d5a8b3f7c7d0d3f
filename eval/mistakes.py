"""Which mistakes are commonest: confusions of characters, and the words that correction fixed, missed and broke."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ocrdex.eval.words import scoring_words

# A longer mismatch is a lost or stray passage. It counts in every measure, but tells nothing about confusions.
_LONGEST_PASSAGE = 2000
_LONGEST_CONFUSION = 4


class Confusion(NamedTuple):
    """Characters of the truth, what was read for them, and how often, before and after correction."""

    truth: str
    read: str
    in_ocr: int
    in_text: int


class Mistake(NamedTuple):
    """Words of the truth as the OCR and the corrected text have them."""

    truth: str
    ocr: str
    text: str
    times: int


class Difference(NamedTuple):
    """A place where the OCR or the text is wrong, as the numbers of its words in all three."""

    outcome: str
    truth: range
    ocr: range
    text: range


class _Misreading(NamedTuple):
    """`read` stands where the truth has `words[start:end]`."""

    start: int
    end: int
    read: str

    @property
    def reach(self) -> range:
        """The places that it touches, where word i is 2i + 1 and the gap before it, in which words intrude, is 2i."""
        return (
            range(2 * self.start + 1, 2 * self.end) if self.end > self.start else range(2 * self.end, 2 * self.end + 1)
        )


class MistakeTally:
    def __init__(self) -> None:
        self._in_ocr: Counter[tuple[str, str]] = Counter()
        self._in_text: Counter[tuple[str, str]] = Counter()
        self._outcomes: dict[str, Counter[tuple[str, str, str]]] = {k: Counter() for k in ("fixed", "missed", "broken")}

    def add(self, truth: str, ocr: str, text: str) -> None:
        expected = scoring_words(truth)
        before = list(_misreadings(expected, scoring_words(ocr)))
        after = before if text == ocr else list(_misreadings(expected, scoring_words(text)))
        for misreadings, confusions in ((before, self._in_ocr), (after, self._in_text)):
            for start, end, read in misreadings:
                confusions.update(_confusions(" ".join(expected[start:end]), read))
        for old, new in _overlapping(before, after):
            start, end = min(m.start for m in old + new), max(m.end for m in old + new)
            right, was, now = (_rendered(expected, start, end, side) for side in ([], old, new))
            self._outcomes[_outcome(old, new)][right, was, now] += 1

    def confusions(self, limit: int) -> tuple[Confusion, ...]:
        """The commonest before or after correction, so that one which correction brought in shows too."""
        commonest = (self._in_ocr | self._in_text).most_common(limit)
        return tuple(Confusion(*pair, self._in_ocr[pair], self._in_text[pair]) for pair, _ in commonest)

    def commonest(self, outcome: str, limit: int) -> tuple[Mistake, ...]:
        return tuple(Mistake(*texts, times) for texts, times in self._outcomes[outcome].most_common(limit))


def differences(expected: list[str], ocr: list[str], text: list[str]) -> Iterator[Difference]:
    """In order, the places that `MistakeTally` counts."""
    before = list(_misreadings(expected, ocr))
    ahead = [0, 0]  # how many more words than the truth each side has had so far
    for group in _overlapping(before, before if text == ocr else list(_misreadings(expected, text))):
        start, end = min(m.start for side in group for m in side), max(m.end for side in group for m in side)
        ranges = []
        for side, misreadings in enumerate(group):
            first = start + ahead[side]
            ahead[side] += sum(len(m.read.split()) - (m.end - m.start) for m in misreadings)
            ranges.append(range(first, end + ahead[side]))
        yield Difference(_outcome(*group), range(start, end), *ranges)


def _outcome(old: list[_Misreading], new: list[_Misreading]) -> str:
    return "missed" if old and new else "fixed" if old else "broken"


def _mismatches(first: Sequence[str], second: Sequence[str]) -> Iterator[tuple[int, int, int, int]]:
    """The stretches between the matching blocks of a cheapest alignment: start and end in each sequence."""
    i = j = 0
    for block in Levenshtein.editops(first, second).as_matching_blocks():
        if (block.a, block.b) != (i, j):
            yield i, block.a, j, block.b
        i, j = block.a + block.size, block.b + block.size


def _misreadings(expected: list[str], words: list[str]) -> Iterator[_Misreading]:
    """The smallest groups of words that differ. Neighbouring errors part wherever their spaces align."""
    for start, end, read_start, read_end in _mismatches(expected, words):
        right, read = " ".join(expected[start:end]), " ".join(words[read_start:read_end])
        cuts = [(-1, -1)]
        if max(len(right), len(read)) <= _LONGEST_PASSAGE:
            for a, b, size in Levenshtein.editops(right, read).as_matching_blocks():
                cuts += [(a + k, b + k) for k in range(size) if right[a + k] == " "]
        for (i, j), (next_i, next_j) in zip(cuts, [*cuts[1:], (len(right), len(read))], strict=True):
            piece, read_piece = right[i + 1 : next_i], read[j + 1 : next_j]
            length = len(piece.split())
            if piece != read_piece:
                yield _Misreading(start, start + length, read_piece)
            start += length


def _confusions(right: str, read: str) -> Iterator[tuple[str, str]]:
    # A word that is lost or stray as a whole was not confused with anything.
    if right and read and max(len(right), len(read)) <= _LONGEST_PASSAGE:
        for start, end, read_start, read_end in _mismatches(right, read):
            if max(end - start, read_end - read_start) <= _LONGEST_CONFUSION:
                yield right[start:end], read[read_start:read_end]


def _overlapping(
    before: list[_Misreading], after: list[_Misreading]
) -> Iterator[tuple[list[_Misreading], list[_Misreading]]]:
    """Gather the misreadings of two texts into groups that touch the same words of the truth."""
    group: tuple[list[_Misreading], list[_Misreading]] = ([], [])
    reached = 0
    sided = [(misreading, side) for side, found in enumerate((before, after)) for misreading in found]
    for misreading, side in sorted(sided, key=lambda pair: pair[0].reach.start):
        if misreading.reach.start >= reached and any(group):
            yield group
            group = ([], [])
        group[side].append(misreading)
        reached = max(reached, misreading.reach.stop)
    if any(group):
        yield group


def _rendered(expected: list[str], start: int, end: int, misreadings: list[_Misreading]) -> str:
    pieces = []
    for misreading in misreadings:
        pieces += [*expected[start : misreading.start], misreading.read]
        start = misreading.end
    return " ".join(filter(None, [*pieces, *expected[start:end]]))
