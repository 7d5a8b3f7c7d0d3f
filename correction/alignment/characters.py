"""Aligns what the OCR read with the true words, character by character.

The truth is folded words joined by single spaces. Any space or punctuation mark can stand for such a space, and
further marks beside it cost next to nothing, since the truth's own punctuation is not modelled.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.kernels import kernel
from ocrdex.text.languages import Language
from ocrdex.text.languages.base import bare
from ocrdex.text.letters import for_look_up

_SPACE = 32
# Costs in tenths of an edit. Their small differences break ties the way that OCR errors fall.
_INDEL, _SUBSTITUTION, _LETTER_FOR_SPACE, _SPACE_FOR_LETTER = 10, 11, 15, 16
_EXTRA_AT_END, _EXTRA_MARK, _PUNCTUATION = 9, 8, 1


@lru_cache(maxsize=1 << 16)
def _seen_character(character: str, language: Language) -> tuple[str, str]:
    if character.isspace():
        return " ", " "
    seen = bare(character)
    folded = language.fold(seen)
    return (seen if len(seen) == len(folded) else folded), folded


def seen_form(text: str, language: Language) -> tuple[str, str]:
    """The text as the channel sees it, case and hamza kept, and the same folded. The two are equally long."""
    text = for_look_up(text, language)
    if text.isascii():
        return text, text.lower()
    forms = [_seen_character(character, language) for character in bare(text)]
    return "".join([seen for seen, _ in forms]), "".join([folded for _, folded in forms])


def align_characters(folded_seen: str, truth: str) -> list[list[int]]:
    """Pairs of offsets (seen, truth) in order, with -1 for the missing side of an insertion or a deletion."""
    codes = np.array([*map(_signed_code, folded_seen), *map(ord, truth)], np.int32)
    pairs = np.empty((len(codes), 2), np.int32)  # Numba takes longer to return a new array than to align two words
    return list(pairs[_align(codes, len(folded_seen), pairs) :].tolist())


@cache
def _signed_code(character: str) -> int:
    return ord(character) if is_word_character(character) else -ord(character)


def is_word_character(character: str) -> bool:
    # Vowel signs of the Indic and South-East Asian scripts are not alphanumeric to Python.
    return character.isalnum() or ("\u0900" <= character <= "\u109f" and character not in "।॥")


@kernel
def _align(codes: NDArray[np.int32], split: int, pairs: NDArray[np.int32]) -> int:
    """Edit distance with a backtrace. The seen codes come before `split`, negative for spaces and marks.

    The pairs fill the end of `pairs`, from the place that is returned.
    """
    seen, truth = codes[:split], codes[split:]
    rows, columns = len(seen) + 1, len(truth) + 1
    cost = np.zeros((rows, columns), np.int32)
    move = np.zeros((rows, columns), np.int8)
    for i in range(rows):
        for j in range(columns):
            if i == 0 and j == 0:
                continue
            best = 1 << 30
            if i and j:
                if truth[j - 1] == _SPACE:
                    step = 0 if seen[i - 1] == -_SPACE else _PUNCTUATION if seen[i - 1] < 0 else _LETTER_FOR_SPACE
                elif seen[i - 1] == truth[j - 1]:
                    step = 0
                else:
                    step = _SPACE_FOR_LETTER if seen[i - 1] == -_SPACE else _SUBSTITUTION
                best = cost[i - 1, j - 1] + step
            if i:
                at_boundary = j == 0 or j == columns - 1 or truth[j - 1] == _SPACE or truth[j] == _SPACE
                mark, letter = (_PUNCTUATION, _EXTRA_AT_END) if at_boundary else (_EXTRA_MARK, _INDEL)
                step = mark if seen[i - 1] < 0 else letter
                if cost[i - 1, j] + step < best:
                    best, move[i, j] = cost[i - 1, j] + step, 1
            if j and cost[i, j - 1] + _INDEL < best:
                best, move[i, j] = cost[i, j - 1] + _INDEL, 2
            cost[i, j] = best
    i, j, first = rows - 1, columns - 1, len(pairs)
    while i or j:
        takes_seen, takes_truth = move[i, j] != 2, move[i, j] != 1
        i, j, first = i - takes_seen, j - takes_truth, first - 1
        pairs[first, 0], pairs[first, 1] = i if takes_seen else -1, j if takes_truth else -1
    return first
