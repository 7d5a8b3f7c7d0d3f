"""Words as 64-bit numbers, and open-addressing tables keyed by them.

Hashes need no shared vocabulary, so tables from different sources combine freely, and a table is one array that can
be memory-mapped. Stored models depend on these functions: changing one changes the model format.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Ints, Table
from ocrdex.correction.base.kernels import kernel

BASE = 0x2545F4914F6CDD1D
START = 1  # stands for the start of a text; no word hashes to it
NO_WORD = 0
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
    return _hash_all(*code_points([word if word.isalpha() else model_form(word) for word in words]))


@kernel
def _hash_all(codes: NDArray[np.uint32], offsets: Ints) -> Ints:
    hashes = np.zeros(len(offsets) - 1, np.int64)
    for word in range(len(hashes)):
        for at in range(offsets[word], offsets[word + 1]):
            hashes[word] = hashes[word] * BASE + np.int64(codes[at])
    return hashes


@kernel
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


@kernel
def find(table: Table, key: int) -> int:
    """The row that holds `key`, or else the empty row, all zeros, where it would go."""
    row = (((key >> 32) & 0x7FFFFFFF) * len(table)) >> 31
    while table[row]["key"] != key and table[row]["key"] != 0:
        row = row + 1 if row + 1 < len(table) else 0
    return row


@kernel
def claim_rows(table: Table, keys: Ints) -> Ints:
    rows = np.empty(len(keys), np.int64)
    for index in range(len(keys)):
        rows[index] = find(table, keys[index])
        table[rows[index]]["key"] = keys[index]
    return rows


@kernel
def find_words(table: Table, hashes: Ints) -> Ints:
    rows = np.empty(len(hashes), np.int64)
    for index in range(len(hashes)):
        rows[index] = find(table, extend(0, hashes[index]))
    return rows


def empty_table(dtype: np.dtype[np.void], entries: int) -> Table:
    return np.zeros(entries * 8 // 5 + 2, dtype)


def word_keys(hashes: Ints) -> Ints:
    return extend_all(np.zeros_like(hashes), hashes)
