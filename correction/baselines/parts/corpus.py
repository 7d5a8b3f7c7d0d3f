"""Clean text as a stream of word numbers, from which every word list and n-gram model of a recipe is counted."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.ngrams import SPECIAL_WORDS, NgramCounts, count_levels
from ocrdex.text.languages import Language
from ocrdex.text.languages.base import bare
from ocrdex.text.tokens import split_words

BEGIN, END = SPECIAL_WORDS.index("<s>"), SPECIAL_WORDS.index("</s>")
_LISTED_WORDS = 100_000  # further down, wordfreq's lists hold many misspellings
_LISTED_TOKENS = 300_000  # the size of text that the list counts as


def _numbering() -> dict[str, int]:
    return defaultdict(count(len(SPECIAL_WORDS)).__next__, {word: n for n, word in enumerate(SPECIAL_WORDS)})


@dataclass(frozen=True)
class Corpus:
    vocabulary: list[str]  # folded, after the special words
    stream: NDArray[np.int32]
    spellings: dict[str, dict[str, int]] = field(default_factory=dict)  # of words not always written as folded

    @classmethod
    def read(cls, paragraphs: Iterable[str], language: Language) -> "Corpus":
        return cls._from_sentences(map(split_words, paragraphs), language)

    @classmethod
    def from_noisy(cls, texts: Iterable[str], language: Language) -> "Corpus":
        """For want of clean text: wordfreq's list, and the runs of its words in the OCR itself."""
        import wordfreq

        is_listed = language.wordfreq_code in wordfreq.available_languages()
        frequencies = wordfreq.get_frequency_dict(language.wordfreq_code) if is_listed else {}
        listed = {word: p for word, p in list(frequencies.items())[:_LISTED_WORDS] if word.isalpha()}
        known = set(map(language.fold, listed))
        is_known = cache(lambda word: not known or word.isdigit() or language.fold(word) in known)
        runs = [run for word, p in listed.items() for run in [[word]] * max(1, round(p * _LISTED_TOKENS))]
        for text in texts:
            runs.append([])
            for word in split_words(text):
                if is_known(word):
                    runs[-1].append(word)
                elif runs[-1]:
                    runs.append([])
        return cls._from_sentences(runs, language)

    @classmethod
    def _from_sentences(cls, sentences: Iterable[Sequence[str]], language: Language) -> "Corpus":
        numbers, stream = _numbering(), array("i")
        for words in sentences:
            if words:
                stream.extend([BEGIN, *map(numbers.__getitem__, words), END])
        written = cls(list(numbers), np.asarray(stream, np.int32))
        spellings: dict[str, Counter[str]] = defaultdict(Counter)
        for word, number in written.word_counts().items():
            spellings[language.fold(word)][bare(word)] += number
        folded = written.rewritten(lambda word: language.fold(word).split())
        unusual = {word: dict(forms) for word, forms in spellings.items() if list(forms) != [word]}
        return cls(folded.vocabulary, folded.stream, unusual)

    def word_counts(self) -> dict[str, int]:
        counts = np.bincount(self.stream, minlength=len(self.vocabulary)).tolist()
        return dict(list(zip(self.vocabulary, counts, strict=True))[len(SPECIAL_WORDS) :])

    def rewritten(self, units: Callable[[str], Sequence[str]]) -> "Corpus":
        """The same text with each word replaced by any number of units, such as its stem or its morphemes."""
        numbers = _numbering()
        rows = [[numbers[unit] for unit in ([w] if w in SPECIAL_WORDS else units(w))] for w in self.vocabulary]
        width = max(map(len, rows))
        table = np.array([row + [-1] * (width - len(row)) for row in rows], np.int32)[self.stream]
        return Corpus(list(numbers), table[table >= 0])

    def ngrams(self, order: int) -> NgramCounts:
        return NgramCounts(self.vocabulary, count_levels(self.stream, len(self.vocabulary), order, BEGIN))
