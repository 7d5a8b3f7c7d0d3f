"""Word lists indexed by character n-grams, to find candidates without comparing a word with the whole list."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.base.top_k import lowest

_CLASSES = 10  # Marović et al.'s k
_DIRICHLET_PRIOR = 2500  # Indri's default, which the thesis used

Numbers = NDArray[np.int64]


def grams(word: str, size: int) -> list[str]:
    """The n-grams of a word, with `#` for its edges in all but single letters."""
    padded = word if size == 1 else f"#{word}#"
    return [padded[start : start + size] for start in range(len(padded) - size + 1)]


def relative_position(place: int, gram_count: int) -> float:
    """Equation 6 of Marović et al."""
    return place / max(gram_count - 1, 1)


class _Postings:
    """For each n-gram of one size, the words that hold it and its place in each."""

    def __init__(self, words: Sequence[str], size: int) -> None:
        text = "".join(words) if size == 1 else "#" + "##".join(words) + "#"
        codes = np.frombuffer(text.encode("utf-32-le"), np.uint32).astype(np.int64)
        lengths = np.fromiter(map(len, words), np.int64, len(words)) + (0 if size == 1 else 2)
        self.counts = lengths - size + 1
        owners = np.repeat(np.arange(len(words), dtype=np.int32), self.counts)
        places = np.arange(len(owners)) - (np.cumsum(self.counts) - self.counts)[owners]
        starts = (np.cumsum(lengths) - lengths)[owners] + places
        keys = sum((codes[starts + offset] << (21 * offset) for offset in range(size)), np.zeros_like(starts))
        order = np.argsort(keys, kind="stable")
        self.owners, self.places = owners[order], places[order].astype(np.int32)
        distinct, firsts, sizes = np.unique(keys[order], return_index=True, return_counts=True)
        self._slices = dict(zip(distinct.tolist(), map(slice, firsts.tolist(), (firsts + sizes).tolist()), strict=True))

    def find(self, gram: str) -> slice:
        return self._slices.get(sum(ord(letter) << (21 * offset) for offset, letter in enumerate(gram)), slice(0))


class PositionalIndex:
    """Trigrams that count only where they lie at about the same place in both words (Marović et al., section 3.2)."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words, self._postings = words, _Postings(words, 3)
        last_places = np.maximum(self._postings.counts[self._postings.owners] - 1, 1)
        self._classes = np.minimum(self._postings.places * _CLASSES // last_places, _CLASSES - 1).astype(np.int8)

    def shared_grams(self, word: str) -> tuple[Numbers, Numbers]:
        """The numbers of the words that share a trigram with this one, and how many each shares."""
        reach, found = math.ceil(_CLASSES / len(word)), []
        for place, gram in enumerate(grams(word, 3)):
            own_class = min(int(relative_position(place, len(word)) * _CLASSES + 1e-9), _CLASSES - 1)
            span = self._postings.find(gram)
            found.append(self._postings.owners[span][np.abs(self._classes[span] - own_class) <= reach])
        numbers, counts = np.unique(np.concatenate(found), return_counts=True)
        return numbers.astype(np.int64), counts

    def by_common_grams(self, word: str, edits: int) -> list[str]:
        """The words that share over half of the trigrams, and as many as `edits` edits must leave intact."""
        numbers, counts = self.shared_grams(word)
        return [self._words[number] for number in numbers[counts >= max(len(word) - 3 * edits, len(word) // 2 + 1)]]

    def by_distance(self, word: str, edits: int) -> list[str]:
        numbers, counts = self.shared_grams(word)
        near = (np.abs(self._postings.counts[numbers] - len(word)) <= edits) & (counts >= len(word) - 3 * edits)
        words = [self._words[number] for number in numbers[near].tolist()]
        matches = process.extract(word, words, scorer=Levenshtein.distance, score_cutoff=edits, limit=None)
        return [match for match, _, _ in matches]


class RetrievalIndex:
    """Words as documents of letters, bigrams, trigrams and a length, ranked by query likelihood (thesis, 4.3.1)."""

    def __init__(self, words: Sequence[str]) -> None:
        self._postings = {size: _Postings(words, size) for size in (1, 2, 3)}
        self._lengths = self._postings[1].counts
        sizes = sum((postings.counts for postings in self._postings.values()), np.ones_like(self._lengths))
        self._total = int(sizes.sum())
        self._length_costs = np.log1p(sizes / _DIRICHLET_PRIOR).astype(np.float32)
        self._terms: dict[tuple[int, str], tuple[Numbers, NDArray[np.float32]]] = {}
        self._starts: dict[int, NDArray[np.float32]] = {}

    def search(self, word: str, count: int) -> Numbers:
        """The numbers of the best `count` words that share a letter with this one, in no order."""
        scores = self._start(len(word)).copy()
        for size in self._postings:
            for gram in grams(word, size):
                owners, weights = self._term(size, gram)
                np.add.at(scores, owners, weights)
        best = lowest(-scores, count)
        return best[scores[best] > self._start(len(word))[best]]

    def _start(self, length: int) -> NDArray[np.float32]:
        """The scores before any n-gram: a word's size counts against it, and a length within one for it."""
        if length not in self._starts:
            near = np.abs(self._lengths - length) <= 1
            bonus = near * math.log1p(self._total / (_DIRICHLET_PRIOR * max(1, int(near.sum()))))
            self._starts[length] = (bonus - (3 * length + 2) * self._length_costs).astype(np.float32)
        return self._starts[length]

    def _term(self, size: int, gram: str) -> tuple[Numbers, NDArray[np.float32]]:
        if (size, gram) not in self._terms:
            postings = self._postings[size]
            owners, counts = np.unique(postings.owners[postings.find(gram)], return_counts=True)
            weights = np.log1p(counts * self._total / (_DIRICHLET_PRIOR * max(1, int(counts.sum()))))
            self._terms[size, gram] = owners.astype(np.int64), weights.astype(np.float32)
        return self._terms[size, gram]
