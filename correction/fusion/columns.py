"""Aligns the letters of several versions, so that each column holds what they all read at one place on the page."""

import numpy as np

from ocrdex.correction.base.arrays import Bools, Ints
from ocrdex.correction.base.kernels import kernel, lean
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.lexicon.automata import SPACE, Symbols

_GAP, _SPACE_GAP, _MISMATCH, _SPACE_MISMATCH = 10, 8, 12, 25
_MOST_CELLS = 250_000  # a larger table would come from garbage, which any alignment serves


@kernel
def align_columns(letters: Symbols, bounds: Ints) -> Symbols:
    """A row for each column and a symbol or NOTHING for each version.

    Version v has `letters[bounds[s, v] : bounds[s + 1, v]]` in slot s: words that each end in a space.
    """
    versions = bounds.shape[1]
    columns = np.full(((bounds[-1] - bounds[0]).sum(), versions), NOTHING, np.uint8)
    size = 0
    for slot in range(len(bounds) - 1):
        width = 0
        for version in range(versions):
            if bounds[slot + 1, version] > bounds[slot, version]:
                text = letters[bounds[slot, version] : bounds[slot + 1, version] - 1]
                width = _add_version(columns[size:], width, text, version, bounds[slot + 1] > bounds[slot])
        size += width + 1
        for version in range(versions):
            if bounds[slot + 1, version] > bounds[slot, version]:
                columns[size - 1, version] = SPACE
    return columns[:size].copy()


@lean
def _cost(column: Symbols, symbol: int, voters: Bools) -> int:
    total = 0
    for version in range(len(voters)):
        other = column[version]
        if voters[version] and other != symbol:
            has_space = other == SPACE or symbol == SPACE
            if other == NOTHING or symbol == NOTHING:
                total += _SPACE_GAP if has_space else _GAP
            else:
                total += _SPACE_MISMATCH if has_space else _MISMATCH
    return total


@kernel
def _add_version(columns: Symbols, width: int, text: Symbols, version: int, present: Bools) -> int:
    """Align `text` with the first `width` columns, at the least sum of costs against the earlier versions."""
    repeats = len(text) == width
    for at in range(width if repeats else 0):
        repeats &= columns[at, 0] == text[at]
    if repeats or width == 0 or width * len(text) > _MOST_CELLS:
        for at in range(len(text)):
            columns[at, version] = text[at]
        return max(width, len(text))

    voters, old = present[:version], columns[:width].copy()
    count = voters.sum()
    costs = np.zeros((width + 1, len(text) + 1), np.int32)
    moves = np.zeros((width + 1, len(text) + 1), np.int8)
    for i in range(width + 1):
        skip = _cost(old[i - 1], NOTHING, voters) if i else 0
        for j in range(int(i == 0), len(text) + 1):
            best = costs[i - 1, j - 1] + _cost(old[i - 1], np.int64(text[j - 1]), voters) if i and j else 1 << 30
            if i and costs[i - 1, j] + skip < best:
                best, moves[i, j] = costs[i - 1, j] + skip, 1
            if j and costs[i, j - 1] + count * (_SPACE_GAP if text[j - 1] == SPACE else _GAP) < best:
                best, moves[i, j] = costs[i, j - 1] + count * (_SPACE_GAP if text[j - 1] == SPACE else _GAP), 2
            costs[i, j] = best
    size, i, j = 0, width, len(text)
    while i or j:
        size, i, j = size + 1, i - (moves[i, j] != 2), j - (moves[i, j] != 1)
    i, j = width, len(text)
    for at in range(size - 1, -1, -1):
        move = moves[i, j]
        i, j = i - (move != 2), j - (move != 1)
        for earlier in range(version):
            columns[at, earlier] = old[i, earlier] if move != 2 else NOTHING
        columns[at, version] = text[j] if move != 1 else NOTHING
    return size
