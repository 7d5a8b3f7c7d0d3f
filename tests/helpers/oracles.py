"""Plain, slow forms of what the corrector computes, for tests to compare with."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import TextIO

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import START, claim_rows, empty_table, extend_all, hash_words
from ocrdex.correction.base.ngrams import NGRAM, SPECIAL_WORDS, BackoffModel, NgramCounts, count_levels, smooth_levels
from ocrdex.correction.channel.edit_counting import LONGEST_SEGMENT
from ocrdex.correction.channel.position import position
from ocrdex.formats.arpa import write_ngrams

_BEGIN, _END = 1, 2


def count_ngrams(sentences: Iterable[Sequence[str]], order: int = 3) -> NgramCounts:
    ids: dict[str, int] = defaultdict(count().__next__)
    for word in SPECIAL_WORDS:
        ids[word]
    stream = array("i")
    for sentence in sentences:
        stream.extend([_BEGIN, *map(ids.__getitem__, sentence), _END])
    return NgramCounts(list(ids), count_levels(np.asarray(stream, np.int32), len(ids), order, _BEGIN))


def kneser_ney(ngrams: NgramCounts) -> BackoffModel:
    return BackoffModel(ngrams, *smooth_levels(ngrams.levels, _BEGIN))


def hash_table(model: BackoffModel) -> Table:
    """The model as the table that the compiled decoder reads."""
    vocabulary, levels = model.ngrams
    hashes = hash_words(vocabulary)
    hashes[_BEGIN] = START
    table = empty_table(NGRAM, sum(len(level.word) for level in levels))
    keys = np.zeros(1, np.int64)
    for level, probabilities, backoffs in zip(levels, *model[1:], strict=True):
        keys = extend_all(keys[level.context], hashes[level.word])
        rows = claim_rows(table, keys)
        table["probability"][rows], table["backoff"][rows] = probabilities, backoffs
    return table


def write_arpa(model: BackoffModel, file: TextIO) -> None:
    (vocabulary, levels), names = model.ngrams, [[""]]
    for level in levels:
        rows = zip(level.context.tolist(), level.word.tolist(), strict=True)
        names.append([f"{names[-1][context]} {vocabulary[word]}".lstrip() for context, word in rows])
    parts = zip(names[1:], model.probabilities, model.backoffs, strict=True)
    write_ngrams(file, [len(level.word) for level in levels], ([part] for part in parts))


def log_probability(channel, seen: str, truth: str) -> float:
    """Natural log of P(seen | truth) by the best way to cut both into segments. `truth` is folded."""
    seen, folded = seen_form(seen, channel.language)
    best = {(0, 0): 0.0}
    for i in range(len(seen) + 1):
        for j in range(len(truth) + 1):
            for m in range(min(LONGEST_SEGMENT, len(truth) - j) + 1):
                for n in range(0 if m else 1, min(LONGEST_SEGMENT, len(seen) - i) + 1):
                    if m == n == 1 and folded[i] == truth[j]:
                        probability = channel.match_probability(truth[j])
                    else:
                        at = position(j == 0 or truth[j - 1] == " ", i + n == len(seen))
                        probability = channel.edit_probabilities(truth[j : j + m], seen[i : i + n])[at]
                    if probability:
                        score = best[i, j] + math.log(probability)
                        best[i + n, j + m] = max(score, best.get((i + n, j + m), -math.inf))
    return best[len(seen), len(truth)]
