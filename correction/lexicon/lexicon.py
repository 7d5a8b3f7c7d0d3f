"""The words that a corrector can propose: the language's, and those of the input, which may prove to be words."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, compress

import numpy as np

from ocrdex.correction.base.arrays import Bools, Ints
from ocrdex.correction.base.hashing import find_words, hash_words
from ocrdex.correction.lexicon.automata import FIRST_LETTER, Trie
from ocrdex.correction.lexicon.spellings import Forms, more_spellings
from ocrdex.correction.lexicon.vocabulary import has_digit, script_of, vocabulary_of
from ocrdex.text.languages import Language
from ocrdex.text.languages.base import bare
from ocrdex.text.letters import with_umlauts
from ocrdex.text.tokens import split_words


class Lexicon:
    """`written` and `seen` count words by spelling. `most` limits the language's words to its commonest."""

    def __init__(
        self,
        language: Language,
        written: Mapping[str, int],
        seen: Mapping[str, int],
        added: Sequence[str] = (),
        most: int | None = None,
    ) -> None:
        known = vocabulary_of(language, written, added, seen)
        self.language, self.table, self.oov, self.alphabet = language, known.table, known.oov, known.alphabet
        self.script = script_of(self.alphabet.characters[FIRST_LETTER])
        listed = known.words if most is None else tuple(compress(known.words, (known.ranks < most).tolist()))
        own = sorted({word for word in map(language.fold, seen) if word and not has_digit(word)})
        new = [word for word in own if (at := bisect_left(listed, word)) == len(listed) or listed[at] != word]
        self.words = tuple(sorted([*listed, *new]))
        self.hashes = hash_words(self.words)
        self.trie = Trie(self.words, self.alphabet)
        # The input's own spellings count for least: they have been through the OCR.
        self._spellings = more_spellings(known.spellings, seen, 1e-9, language), known.spellings

    def spellings(self, word: str) -> Forms:
        return self._spellings[0].get(word) or self._spellings[1].get(word, {})

    def lists(self, hashes: Ints) -> Bools:
        """Which words the language's list or the model's clean text has."""
        return np.asarray(self.table["key"][find_words(self.table, hashes)] != 0)


def spelled(counts: Counter[str]) -> Counter[str]:
    """Counts by spelling, which vowel points and ligatures are no part of."""
    merged: Counter[str] = Counter()
    for word, count in counts.items():
        merged[bare(with_umlauts(word))] += count
    return merged


def count_spellings(texts: Iterable[str]) -> Counter[str]:
    return spelled(Counter(chain.from_iterable(map(split_words, texts))))
