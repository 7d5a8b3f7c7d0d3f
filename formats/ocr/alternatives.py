"""Whole-word alternatives, from an engine's choices for single glyphs or for whole lines."""

import heapq
from collections.abc import Iterable, Sequence

from rapidfuzz.distance import Levenshtein

from ocrdex.formats.decoding import compose
from ocrdex.text.document import Alternative

# The choices for one glyph, the engine's own first.
Choices = Sequence[Alternative]

_MOST_FROM_GLYPHS = 24
_MOST_DOUBLE_SWAPS = 4
_LONGEST_WORD = 64


def distinct(word: str, alternatives: Iterable[Alternative]) -> tuple[Alternative, ...]:
    """The first of each reading that is not empty or the word itself."""
    found: dict[str, Alternative] = {}
    for text, confidence in alternatives:
        if (text := compose(" ".join(text.split()))) and text != word:
            found.setdefault(text, Alternative(text, confidence))
    return tuple(found.values())


def from_glyphs(word: str, glyphs: Sequence[Choices]) -> list[Alternative]:
    """The word with one glyph swapped, or two likely ones, best first. Its confidence is that of the swaps.

    The glyphs need not spell the word: Tesseract's include spaces, and run left to right in every script.
    """
    if all(len(choices) < 2 for choices in glyphs) or max(len(word), len(glyphs)) > _LONGEST_WORD:
        return []
    ranked = []
    for (start, end), choices in _place(word, [choices for choices in glyphs if choices]):
        for rank, (text, confidence) in enumerate(choices):
            if text != word[start:end]:
                # Tesseract rates most choices 0, which leaves their rank and its doubt of the first to go by.
                doubt = 1.05 - (choices[0].confidence or 0)
                ranked.append(((confidence or 0) + 0.1 * doubt / (rank + 1), start, end, text, confidence))
    swaps = heapq.nlargest(_MOST_FROM_GLYPHS, ranked, key=lambda swap: swap[0])
    found = [(merit, word[:start] + text + word[end:], confidence) for merit, start, end, text, confidence in swaps]
    likely = sorted(swap[1:] for swap in swaps[:_MOST_DOUBLE_SWAPS] if swap[4])
    for place, (start, end, text, confidence) in enumerate(likely):
        for next_start, next_end, next_text, next_confidence in likely[place + 1 :]:
            if end <= next_start and confidence and next_confidence:
                both = confidence * next_confidence
                found.append((both, word[:start] + text + word[end:next_start] + next_text + word[next_end:], both))
    best = heapq.nlargest(_MOST_FROM_GLYPHS, found, key=lambda reading: reading[0])
    return [Alternative(text, confidence) for _, text, confidence in best]


def alternatives_by_word(words: Sequence[str], readings: Iterable[Alternative]) -> list[tuple[Alternative, ...]]:
    """What other readings of a whole line say in place of each of its words."""
    found: list[list[Alternative]] = [[] for _ in words]
    for text, confidence in readings:
        others = text.split()
        for edit in Levenshtein.editops(words, others):
            if edit.tag == "replace":
                found[edit.src_pos].append(Alternative(others[edit.dest_pos], confidence))
    return [distinct(word, alternatives) for word, alternatives in zip(words, found, strict=True)]


def _place(word: str, glyphs: list[Choices]) -> list[tuple[tuple[int, int], Choices]]:
    """The span of the word that each glyph stands for."""
    glyphs = min(glyphs, glyphs[::-1], key=lambda order: Levenshtein.distance(word, _spell(order)))
    place_in_word = {
        block.src_start + offset: block.dest_start + offset
        for block in Levenshtein.opcodes(_spell(glyphs), word)
        if block.tag in ("equal", "replace")
        for offset in range(block.src_end - block.src_start)
    }
    placed, position = [], 0
    for choices in glyphs:
        first, position = position, position + len(choices[0].text)
        if first < position and first in place_in_word and position - 1 in place_in_word:
            placed.append(((place_in_word[first], place_in_word[position - 1] + 1), choices))
    return placed


def _spell(glyphs: Iterable[Choices]) -> str:
    return "".join(choices[0].text for choices in glyphs)
