"""Words as 64-bit numbers, and open-addressing tables keyed by them.

Hashes need no shared vocabulary, so tables from different sources combine freely, and a table is one array that can
be memory-mapped. Stored models depend on these functions: changing one changes the model format.
"""

import re
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Ints, Table
from ocrdex.correction.base.intrinsics import prefetch
from ocrdex.correction.base.kernels import kernel, lean_inline

BASE = 0x2545F4914F6CDD1D
START = 1  # stands for the start of a text; no word hashes to it
NO_WORD = 0
AHEAD = 8  # look-ups between `expect` and `find`, which is about how long memory takes to answer
_NUMBER = re.compile(r"\d+")


def code_points(words: Sequence[str]) -> tuple[NDArray[np.uint32], Ints]:
    """The words end to end, and the offset of each with the total last."""
    offsets = np.zeros(len(words) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, words), np.int64, len(words)), out=offsets[1:])
    return np.frombuffer("".join(words).encode("utf-32-le", "surrogatepass"), np.uint32), offsets


def model_form(word: str) -> str:
    """Numbers differ only by their length to a language model."""
    return word if word.isalpha() else _NUMBER.sub(lambda number: "0000"[: len(number[0])], word)


def hash_words(words: Sequence[str]) -> Ints:
    codes, offsets = code_points(words)
    hashes = _hash_all(codes, offsets)
    # Few words have digits, and finding them among the code points spares the others a step in Python.
    is_digit = np.bincount(codes, minlength=1) > 0
    is_digit[is_digit] = [chr(code).isdecimal() for code in np.flatnonzero(is_digit).tolist()]
    numbers = np.unique(np.searchsorted(offsets, np.flatnonzero(is_digit[codes]), "right") - 1)
    hashes[numbers] = _hash_all(*code_points([model_form(words[at]) for at in numbers.tolist()]))
    return hashes


@kernel
def _hash_all(codes: NDArray[np.uint32], offsets: Ints) -> Ints:
    hashes = np.zeros(len(offsets) - 1, np.int64)
    for word in range(len(hashes)):
        for at in range(offsets[word], offsets[word + 1]):
            hashes[word] = hashes[word] * BASE + np.int64(codes[at])
    return hashes


@lean_inline
def extend(key: int, word: int) -> int:
    """The key of an n-gram, from the key of all but its last word (0 for none). Never 0."""
    key = (key * 0x1E3779B97F4A7C15 + word) * 0x3F58476D1CE4E5B9
    key = (key ^ ((key >> 31) & 0x1FFFFFFFF)) * 0x14D049BB133111EB
    return (key ^ ((key >> 29) & 0x7FFFFFFFF)) | 1


@kernel
def extend_all(keys: Ints, words: Ints) -> Ints:
    extended = np.empty(len(keys), np.int64)
    for index in range(len(keys)):
        extended[index] = extend(keys[index], words[index])
    return extended


@lean_inline
def _home(table: Table, key: int) -> int:
    return (((key >> 32) & 0x7FFFFFFF) * len(table)) >> 31


@lean_inline
def expect(table: Table, key: int) -> None:
    """`find` will soon be asked for this key. The tables are far larger than the processor's cache."""
    prefetch(table, _home(table, key))


@lean_inline
def find(table: Table, key: int) -> int:
    """The row that holds `key`, or else the empty row, all zeros, where it would go."""
    row = _home(table, key)
    while table[row]["key"] != key and table[row]["key"] != 0:
        row = row + 1 if row + 1 < len(table) else 0
    return int(row)


@kernel
def claim_rows(table: Table, keys: Ints) -> Ints:
    rows = np.empty(len(keys), np.int64)
    for index in range(len(keys)):
        rows[index] = find(table, keys[index])
        table[rows[index]]["key"] = keys[index]
    return rows


@kernel
def find_rows(table: Table, keys: Ints) -> Ints:
    rows = np.empty(len(keys), np.int64)
    for index in range(len(keys)):
        expect(table, keys[min(index + AHEAD, len(keys) - 1)])
        rows[index] = find(table, keys[index])
    return rows


def find_words(table: Table, hashes: Ints) -> Ints:
    return find_rows(table, word_keys(hashes))


def empty_table(dtype: np.dtype[np.void], entries: int) -> Table:
    return np.zeros(entries * 8 // 5 + 2, dtype)


def word_keys(hashes: Ints) -> Ints:
    return extend_all(np.zeros_like(hashes), hashes)


def ngram_keys(words: Ints) -> Ints:
    """From hashes by [place, n-gram]."""
    return reduce(extend_all, np.ascontiguousarray(words), np.zeros(words.shape[1], np.int64))
