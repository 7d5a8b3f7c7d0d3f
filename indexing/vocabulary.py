"""The terms of one field, and how far each can be trusted to be a word in its own right."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.lexicon.automata import Alphabet, Symbols
from ocrdex.indexing.term_search import build_trie
from ocrdex.text.languages import Language

MOST_TERMS = 3_000_000  # beyond this, the rarest are left out
LONGEST_TERM = 40
_ALPHABET, _COMMON_WORDS, _MOST_SPELLINGS, _LEAST_SHARE = 120, 40_000, 6, 0.08
_SPOILT = "ʃ"  # a letter that no stemmer knows
_DICTIONARY_TRUST = 0.05  # the share of its frequency in the language that a word is credited with here
_NOVELTY = 0.5  # of the vocabulary's size: how many terms have no explanation among the known words
_REPEATS = 20  # about so many occurrences make an unknown term believable


class IndexVocabulary:
    """`terms` are sorted. `term_of` gives a word's term, or "" for one that the index leaves out."""

    def __init__(
        self, entries: Iterable[tuple[str, int, float]], language: Language, term_of: Callable[[str], str]
    ) -> None:
        self._term_of = term_of
        rows = _bounded(entries)
        letters = Counter("".join([row[0] for row in rows[:: 1 + len(rows) // 100_000]]))
        self.alphabet = Alphabet(c for c, _ in letters.most_common(_ALPHABET) if c not in ";|")
        self._letters = frozenset(self.alphabet.characters[3:])
        rows = sorted(row for row in rows if self.can_spell(row[0]))
        self.terms = [row[0] for row in rows]
        self.documents = np.array([row[1] for row in rows], np.int64)
        self.counts = np.array([row[2] for row in rows], np.float64)
        self.total = float(self.counts.sum())
        self.trie = build_trie(self.terms, self.alphabet)

        self.word_frequencies: dict[str, dict[str, float]] = defaultdict(dict)  # by term, in the language at large
        for word, frequency in _common_words(language):
            if self.can_spell(word) and (term := term_of(word)):
                forms = self.word_frequencies[term]
                forms[word] = forms.get(word, 0.0) + frequency
        self.in_dictionary = np.zeros(len(self.terms))
        for term in self.word_frequencies:
            if (number := self.number_of(term)) >= 0:
                self.in_dictionary[number] = self.dictionary_count(term)

        symbols, offsets = self.alphabet.encode(self.terms)
        self._bigram_costs, costs = _spelling_costs(symbols, offsets)
        repeats = np.maximum(0.0, self.counts - 1)  # a term cannot vouch for itself
        novel = _NOVELTY * len(self.terms) * np.exp(-costs)
        # How often each term would occur if no other word were ever misread as it.
        self.own_counts = self.in_dictionary + novel + repeats * (repeats / (repeats + _REPEATS)) ** 2

    def can_spell(self, text: str) -> bool:
        return 0 < len(text) <= LONGEST_TERM and self._letters.issuperset(text)

    def encode(self, text: str) -> Symbols:
        return self.alphabet.encode([text])[0]

    def number_of(self, term: str) -> int:
        number = bisect_left(self.terms, term)
        return number if number < len(self.terms) and self.terms[number] == term else -1

    def dictionary_count(self, term: str) -> float:
        return _DICTIONARY_TRUST * self.total * sum(self.word_frequencies.get(term, {}).values())

    def novel_count(self, symbols: Symbols) -> float:
        """How often a string like this would occur by chance."""
        padded = np.concatenate(([0], symbols, [0]))
        return _NOVELTY * len(self.terms) * math.exp(-self._bigram_costs[padded[:-1], padded[1:]].sum())

    def spellings(self, term: str, word: str | None = None) -> dict[str, float]:
        """The strings whose misreadings are the term's, each with its share of the term's occurrences.

        An error can hide an affix from the stemmer, so `modelling` becomes the term `modellinq` as well as `modcl`. For
        a query's `word`, each letter of each form is spoilt in turn to see what the stemmer then leaves.
        """
        forms = dict(self.word_frequencies.get(term, {}))
        if word and self.can_spell(word):
            forms[word] = forms.get(word, 0.0) + (sum(forms.values()) or 1.0)
        total, shares = sum(forms.values()), defaultdict[str, float](float)
        for form, frequency in forms.items():
            if frequency >= _LEAST_SHARE * total:
                for spelling in self._spoilt_stems(form) if word else [form]:
                    shares[spelling] += frequency / total
        likeliest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_SPELLINGS]
        kept = {s: shares[s] for s in likeliest if self.can_spell(s) and self.number_of(s) < 0}
        return kept | ({term: 1.0} if self.can_spell(term) else {})

    def _spoilt_stems(self, form: str) -> list[str]:
        stems = (self._term_of(form[:at] + _SPOILT + form[at + 1 :]) for at in range(len(form)))
        return sorted({stem.replace(_SPOILT, letter) for stem, letter in zip(stems, form, strict=True)})


def _bounded(entries: Iterable[tuple[str, int, float]]) -> list[tuple[str, int, float]]:
    rows, floor = [], 0.0
    for row in entries:
        if row[2] > floor:
            rows.append(row)
            if len(rows) > MOST_TERMS:
                floor += 1
                rows = [row for row in rows if row[2] > floor]
    return rows


def _common_words(language: Language) -> list[tuple[str, float]]:
    import wordfreq

    if language.wordfreq_code not in wordfreq.available_languages("small"):
        return []
    frequencies = list(wordfreq.get_frequency_dict(language.wordfreq_code, "small").items())[:_COMMON_WORDS]
    return [(language.fold(word), frequency) for word, frequency in frequencies if word.isalpha()]


def _spelling_costs(symbols: Symbols, offsets: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A character bigram model of the terms, with symbol 0 between them, and each term's cost under it."""
    text = np.insert(symbols, offsets, 0)
    pairs = text[:-1].astype(np.int32) * 256 + text[1:]
    counts = np.bincount(pairs, minlength=256 * 256).reshape(256, 256)
    unigrams = (counts.sum(axis=0) + 0.4) / (counts.sum() + 20)
    costs = -np.log((counts + 20 * unigrams) / (counts.sum(axis=1, keepdims=True) + 20))
    starts = offsets[:-1] + np.arange(len(offsets) - 1)
    return costs, np.add.reduceat(costs.ravel()[pairs], starts) if len(starts) else np.zeros(0)
