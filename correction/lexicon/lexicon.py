"""The words that a corrector can propose: the language's, and those of the input, which may prove to be words."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, compress

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints
from ocrdex.correction.base.hashing import find_words, hash_words
from ocrdex.correction.lexicon.automata import FIRST_LETTER, Alphabet, Trie
from ocrdex.correction.lexicon.oov_model import prefix_shares
from ocrdex.correction.lexicon.spellings import Forms, more_spellings
from ocrdex.correction.lexicon.vocabulary import FEWEST_WORDS, has_digit, script_of, vocabulary_of
from ocrdex.text.languages import Language
from ocrdex.text.languages.base import bare
from ocrdex.text.letters import with_umlauts
from ocrdex.text.tokens import split_words

_COMMONEST = 9  # characters that show the script. The first may be a vowel sign, which has none
_SLIP = 5e-7  # a frequency
_OFTEN = 0.02
_CLITICISING, _CLITIC = 0.08, 0.0105  # shares of rare words that are another word behind one letter
_NEW_LETTERS, _FEWEST_WORDS = 12, 3  # letters that the language's list lacks, and the words that must have each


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
        self.language, self.table, self.oov = language, known.table, known.oov
        self.script = script_of(known.alphabet.characters[FIRST_LETTER:][:_COMMONEST])
        self.new_letters = _new_letters(seen, known.alphabet, language, self.script)
        self.alphabet = known.alphabet.for_input(self.new_letters, _folds(language))
        self.has_list = len(known.words) >= FEWEST_WORDS
        listed = known.words if most is None else tuple(compress(known.words, (known.ranks < most).tolist()))
        own = sorted({word for word in map(language.fold, seen) if word and not has_digit(word)})
        new = [word for word in own if (at := bisect_left(listed, word)) == len(listed) or listed[at] != word]
        self.words = tuple(sorted([*listed, *new]))
        self.hashes = hash_words(self.words)
        self.trie = Trie(self.words, self.alphabet)
        # The input's own spellings count for least: they have been through the OCR.
        self._spellings = more_spellings(known.spellings, seen, 1e-9, language), known.spellings

    @cached_property
    def clitics(self) -> str:
        """Letters that can be written onto the front of any word, as in Arabic and Hebrew."""
        letters = [c for c in self.alphabet.characters if c.isalpha()]
        shares = prefix_shares(self.oov, *self.alphabet.encode(letters))
        return "".join(compress(letters, shares >= _CLITIC)) if shares.max(initial=0) >= _CLITICISING else ""

    def spellings(self, word: str) -> Forms:
        return self._spellings[0].get(word) or self._spellings[1].get(word, {})

    def ends_so(self, word: str, letter: str) -> bool:
        """Whether a folded word may end in this letter: it is often written so, or unlisted even without it."""
        forms = self._spellings[1].get(word)
        if forms is None:
            return not self.lists(hash_words([word, word[:-1]])).any()
        return sum(weight for form, weight in forms.items() if form.endswith(letter)) > _OFTEN * sum(forms.values())

    def frequencies(self, hashes: Ints) -> Floats:
        """In the language's list or the model's clean text, whichever has more."""
        rows = self.table[find_words(self.table, hashes)]
        return np.asarray(np.maximum(rows["general"], rows["text"]), float)

    def web_frequencies(self, hashes: Ints) -> Floats:
        """In the language's list, of the words that the model's clean text lacks."""
        rows = self.table[find_words(self.table, hashes)]
        return np.asarray(rows["general"] * (rows["text"] == 0), float)

    def vouches(self, hashes: Ints) -> Bools:
        """Which words are listed as more than a slip, of which a list from the web has many."""
        rows = self.table[find_words(self.table, hashes)]
        return np.asarray((rows["general"] > _SLIP) | (rows["text"] > 0))

    def lists(self, hashes: Ints) -> Bools:
        """Which words the language's list or the model's clean text has."""
        return np.asarray(self.table["key"][find_words(self.table, hashes)] != 0)


@cache
def _folds(language: Language) -> dict[str, str]:
    """The letters of cased scripts that fold to one other letter."""
    letters = filter(str.isalpha, map(chr, chain(range(0x80, 0x590), range(0x1E00, 0x2000))))
    return {letter: folded for letter in letters if len(folded := language.fold(letter)) == 1 and folded != letter}


def _new_letters(seen: Mapping[str, int], alphabet: Alphabet, language: Language, script: str) -> str:
    """Such as those that a reform abolished."""
    counts = Counter("".join([word for word in seen if not word.isascii()]).lower())
    new = [c for c in sorted(counts, key=lambda c: (-counts[c], c)) if c not in alphabet.characters]
    new = [c for c in new if counts[c] >= _FEWEST_WORDS and language.fold(c) == c and script_of(c) == script]
    return "".join(new[:_NEW_LETTERS])


def spelled(counts: Counter[str]) -> Counter[str]:
    """Counts by spelling, which vowel points and ligatures are no part of."""
    merged: Counter[str] = Counter()
    for word, count in counts.items():
        merged[bare(with_umlauts(word))] += count
    return merged


def count_spellings(texts: Iterable[str]) -> Counter[str]:
    return spelled(Counter(chain.from_iterable(map(split_words, texts))))
