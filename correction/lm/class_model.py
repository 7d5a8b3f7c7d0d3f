"""A class-based trigram model. A word's class is its ending, which shows agreement even among words never seen."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.base.hashing import AHEAD, BASE, NO_WORD, START, empty_table, expect, extend, hash_words
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.lattice.arcs import KEEP, MOST_WORDS, Arcs
from ocrdex.correction.lexicon.automata import SPACE
from ocrdex.correction.lm import leave_one_out
from ocrdex.correction.lm.leave_one_out import COUNT, DISCOUNT, context_keys, leave_one_out_count
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words

_WHOLE = 3  # a word this short is its own class
_SAMPLE_CHARACTERS = 16_000_000
_MOST_GAIN = 30.0
_FEWEST = 5  # occurrences of a class, below which the model has no opinion
_SMOOTHING = 3  # times the usual spare mass: these counts only have to tilt the word model


def word_classes(words: Sequence[str], language: Language) -> Ints:
    """In a prefixing language, the first two letters count too, and only the last one."""
    if language.prefixing:
        return hash_words([word if len(word) <= _WHOLE else f"{word[:2]}-{word[-1]}" for word in words])
    return hash_words([word if len(word) <= _WHOLE else "-" + word[-2:] for word in words])


def arc_classes(arcs: Arcs, own_classes: Ints, codes: Ints, language: Language) -> Ints:
    """In the layout of `arcs["hashes"]`. `own_classes` are those of the KEEP arcs, which have no text."""
    classes = _from_text(arcs, codes, language.prefixing)
    is_keep = arcs["kind"] == KEEP
    classes[is_keep, 0] = own_classes
    return classes


@kernel
def _from_text(arcs: Arcs, codes: Ints, prefixing: bool) -> Ints:
    classes = np.zeros((len(arcs), MOST_WORDS), np.int64)
    for index in range(len(arcs)):
        arc, start, word = arcs[index], 0, 0
        for at in range(arc["length"] + 1 if arc["kind"] != KEEP and arc["size"] else 0):
            if at == arc["length"] or arc["text"][at] == SPACE:
                text = arc["text"]
                if prefixing and at - start > _WHOLE:
                    ending = (codes[text[start]] * BASE + codes[text[start + 1]]) * BASE + ord("-")
                else:
                    ending = ord("-") * BASE + codes[text[at - 2]]
                ending = ending * BASE + codes[text[at - 1]]
                classes[index, word] = arc["hashes"][word] if at - start <= _WHOLE else ending
                start, word = at + 1, word + 1
    return classes


def agreement(text: Table, collection: Table, ngrams: Ints, slots: Ints) -> Floats:
    """For rows of three classes, how many times likelier the last is after the other two than anywhere."""
    gains = np.ones(len(ngrams))
    _fill_gains(gains, np.zeros((2, 3, 2)), text, collection, ngrams, slots)
    return gains


@lean
def _fill_gains(gains: Floats, weights: Floats, text: Table, collection: Table, ngrams: Ints, slots: Ints) -> None:
    """`weights[table, level]` are the `context_weights` of the current run of n-grams."""
    for row in range(len(ngrams)):
        soon = min(row + AHEAD, len(ngrams) - 1)
        for key in context_keys(ngrams, soon):
            expect(text, extend(key, ngrams[soon, 2]))
            expect(collection, extend(key, ngrams[soon, 2]))
        one, two = context_keys(ngrams, row)
        keys, slot, alone, probability = (np.int64(0), one, two), slots[row], 0.0, 0.0
        levels = 2 if ngrams[row, 0] == NO_WORD else 3
        is_new = leave_one_out.opens_run(ngrams, row) | (slot != slots[row - 1])
        for level in range(levels * is_new):
            weights[0, level, 0], weights[0, level, 1] = leave_one_out.context_weights(text, keys[level], slot)
            weights[1, level, 0], weights[1, level, 1] = leave_one_out.context_weights(collection, keys[level], slot)
        for level in range(levels):
            key = extend(keys[level], ngrams[row, 2])
            ours = _counts(text, key, slot, weights[0, level])
            theirs = _counts(collection, key, slot, weights[1, level])
            count, total, spare = ours[0] + theirs[0], ours[1] + theirs[1], ours[2] + theirs[2]
            if total == 0 or (level == 0 and count < _FEWEST):
                break
            probability = (count + _SMOOTHING * spare * probability) / (total + (_SMOOTHING - 1) * spare)
            alone = alone if level else probability
            gains[row] = min(max(probability / alone, 1 / _MOST_GAIN), _MOST_GAIN)


@lean_inline
def _counts(table: Table, key: int, slots: int, weights: Floats) -> tuple[float, float, float]:
    """The discounted count of an n-gram, its context's total, and what that context's discounts add up to."""
    if weights[0] <= 0:
        return 0.0, 0.0, 0.0
    return max(0.0, leave_one_out_count(table, key, slots) - DISCOUNT), 1 / weights[0], weights[1] / weights[0]


class ClassCounter:
    """Keeps an evenly spread, bounded sample of the paragraphs that pass through it."""

    def __init__(self) -> None:
        self._kept: list[str] = []

    def watch(self, paragraphs: Iterable[str]) -> Iterator[str]:
        stride, size = 1, 0
        for number, paragraph in enumerate(paragraphs):
            if number % stride == 0:
                self._kept.append(paragraph[:100_000])
                size += len(self._kept[-1]) + 50
            if size > _SAMPLE_CHARACTERS:
                self._kept, stride, size = self._kept[::2], stride * 2, size // 2
            yield paragraph

    def counts(self, language: Language) -> Table:
        table = empty_table(COUNT, 0)
        for start in range(0, len(self._kept), 5000):
            words = [word for paragraph in self._kept[start : start + 5000] for word in ("", *split_words(paragraph))]
            distinct = list(dict.fromkeys(words))
            classes = dict(
                zip(distinct, word_classes([language.fold(word) for word in distinct], language).tolist(), strict=True)
            )
            stream = np.fromiter(map((classes | {"": START}).__getitem__, words), np.int64, len(words))
            table = leave_one_out.merge_counts(table, leave_one_out.count_words(stream, np.zeros_like(stream)))
        return table
