"""Leave-one-out trigram counts: any one place can be left out of them, so that no word vouches for itself.

Every token has one of 64 slots, fixed by its text and offset. A row records the slots that it was counted in. A
query from one of those slots takes one off the count: exact for rare n-grams, harmless for frequent ones.
"""

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.base.hashing import AHEAD, NO_WORD, START, empty_table, expect, extend, extend_all, find
from ocrdex.correction.base.kernels import lean, lean_inline

# A context's row has its total as `count`, and the number of different words after it as `kinds`.
COUNT = np.dtype([("key", "i8"), ("slots", "i8"), ("count", "f4"), ("kinds", "f4")])
# How many words of a context a table has seen, and `context_weights` for the last word and for the last two.
SEEN_CONTEXT = np.dtype([("depth", "i8"), ("scales", "f8", 2), ("backoffs", "f8", 2)])
CONTEXT = 2  # extends a key to that of its context row; no word hashes to it
DISCOUNT = 0.8  # absolute discounting: a word seen once elsewhere counts for little
ALL_SLOTS = -1


def count_words(words: Ints, slots: Ints, order: int = 3) -> Table:
    """Count a stream of word hashes. NO_WORD is a gap that no n-gram crosses; `slots` are bit masks."""
    table = empty_table(COUNT, (2 * order - 1) * len(words) + 1)
    _count(table, words, slots, order)
    return merge_counts(table)


def count_single_words(words: Ints, counts: Floats) -> Table:
    """A table of words with no n-grams. Every query that leaves any place out takes one off."""
    rows = np.zeros(len(words) + 1, COUNT)
    rows["key"], rows["slots"] = extend_all(np.zeros(len(rows), np.int64), np.append(words, CONTEXT)), ALL_SLOTS
    rows["count"], rows["kinds"][-1] = np.append(counts, counts.sum()), len(words)
    return merge_counts(rows)


def merge_counts(*tables: Table) -> Table:
    rows = np.concatenate([table.take(np.flatnonzero(table["key"])) for table in tables])
    merged = empty_table(COUNT, len(rows))
    _add_rows(merged, rows)
    return merged


@lean
def _count(table: Table, words: Ints, slots: Ints, order: int) -> None:
    for at in range(len(words)):
        if at + AHEAD < len(words):
            older, newer, word = words[at + AHEAD - 2], words[at + AHEAD - 1], words[at + AHEAD]
            for context in (extend(0, newer), extend(extend(0, older), newer)):
                expect(table, extend(context, word))
                expect(table, extend(context, CONTEXT))
        if words[at] == NO_WORD or words[at] == START:
            continue
        for length in range(min(at + 1, order)):
            if words[at - length] == NO_WORD or (length == 2 and words[at - 1] == START):
                break
            context = 0
            for earlier in range(at - length, at):
                context = extend(context, words[earlier])
            is_new = False
            for key in (extend(context, words[at]), extend(context, CONTEXT)):
                row = table[find(table, key)]
                row["kinds"] += is_new
                is_new = row["key"] == 0
                row["key"] = key
                row["count"] += 1
                row["slots"] |= slots[at]


@lean
def _add_rows(table: Table, rows: Table) -> None:
    for at in range(len(rows)):
        expect(table, rows[min(at + AHEAD, len(rows) - 1)]["key"])
        added = rows[at]
        row = table[find(table, added["key"])]
        row["key"] = added["key"]
        row["slots"] |= added["slots"]
        row["count"] += added["count"]
        # Followers that two tables share count twice, which leaves a little more mass for unseen ones.
        row["kinds"] += added["kinds"]


@lean_inline
def leave_one_out_count(table: Table, key: int, slots: int) -> float:
    row = table[find(table, key)]
    return float(row["count"] - (row["slots"] & slots != 0))


@lean_inline
def context_weights(table: Table, context: int, slots: int) -> tuple[float, float]:
    """What a discounted count and the shorter context's probability are each multiplied by."""
    row = table[find(table, extend(context, CONTEXT))]
    total = float(row["count"] - (row["slots"] & slots != 0))
    return (1 / total, DISCOUNT * min(float(row["kinds"]), total) / total) if total > 0 else (0.0, 1.0)


@lean_inline
def context_keys(ngrams: Ints, row: int) -> tuple[int, int]:
    """Of the one word and of the two words before the last."""
    return extend(0, ngrams[row, -2]), extend(extend(0, ngrams[row, -3]), ngrams[row, -2])


@lean_inline
def opens_run(ngrams: Ints, row: int) -> bool:
    """Whether an n-gram has another context than the one before it."""
    return bool(row == 0 or ngrams[row, -2] != ngrams[row - 1, -2] or ngrams[row, -3] != ngrams[row - 1, -3])


@lean_inline
def read_context(seen: np.void, table: Table, keys: tuple[int, int], levels: int, slots: int) -> None:
    seen["depth"] = 0
    for level in range(levels):
        seen["scales"][level], seen["backoffs"][level] = context_weights(table, keys[level], slots)
        if seen["scales"][level] <= 0:
            break
        seen["depth"] = level + 1
