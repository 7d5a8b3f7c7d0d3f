"""Finds, for the tokens of an OCR text, the true words that they stand for."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.alignment.characters import align_characters, is_word_character, seen_form
from ocrdex.text.languages import Language
from ocrdex.text.tokenized_text import TokenizedText, squeeze

_LONGEST_BLOCK = 1500  # characters; beyond this the two texts do not say the same thing


class Unit(NamedTuple):
    """The fewest tokens, `first` to `last` (exclusive), that stand for whole words. No words: the tokens are noise."""

    first: int
    last: int
    words: tuple[str, ...]


def align_pair(page: TokenizedText, truth: list[str], language: Language) -> list[Unit]:
    """Units in order. Tokens that no unit covers lie in a passage that could not be aligned."""
    folded = page.folded(language)
    units: list[Unit] = []
    for first, last, true_first, true_last, equal in _blocks(folded, truth):
        if equal:
            units += [Unit(index, index + 1, (folded[index],)) for index in range(first, last)]
        elif first < last:
            units += _align_block(page, first, last, truth[true_first:true_last], language)
    return units


def _blocks(seen: list[str], truth: list[str]) -> Iterator[tuple[int, int, int, int, bool]]:
    first = true_first = 0
    for match in Levenshtein.opcodes(seen, truth):
        # One short word amid errors is as likely to match by chance, so it anchors nothing.
        if match.tag == "equal" and (match.src_end - match.src_start > 1 or len(seen[match.src_start]) > 3):
            yield first, match.src_start, true_first, match.dest_start, False
            yield match.src_start, match.src_end, match.dest_start, match.dest_end, True
            first, true_first = match.src_end, match.dest_end
    yield first, len(seen), true_first, len(truth), False


def _align_block(page: TokenizedText, first: int, last: int, words: list[str], language: Language) -> list[Unit]:
    seen, owners = "", []
    for index in range(first, last):
        gap, token = (seen_form(text, language)[1] for text in (squeeze(page.gaps[index]), page.tokens[index]))
        seen += gap + token
        owners += [-1] * len(gap) + [index] * len(token)
    truth = " ".join(words)
    if max(len(seen), len(truth)) > _LONGEST_BLOCK:
        return []
    word_at = [number for number, word in enumerate(words) for _ in range(len(word) + 1)]
    links: Counter[tuple[int, int]] = Counter()
    for at, true_at in align_characters(seen, truth):
        if at >= 0 and true_at >= 0 and truth[true_at] != " " and owners[at] >= 0 and is_word_character(seen[at]):
            links[owners[at], word_at[true_at]] += 1

    groups: list[list[int]] = []  # first token, last token, first word, last word
    for token_index, word_index in sorted(links):
        if groups and (token_index == groups[-1][1] or word_index == groups[-1][3]):
            groups[-1][1], groups[-1][3] = token_index, word_index
        else:
            groups.append([token_index, token_index, word_index, word_index])
    units, position = [], first
    for start, end, first_word, last_word in groups:
        units += [Unit(index, index + 1, ()) for index in range(position, start)]
        units.append(Unit(start, end + 1, tuple(words[first_word : last_word + 1])))
        position = end + 1
    return units + [Unit(index, index + 1, ()) for index in range(position, last)]
