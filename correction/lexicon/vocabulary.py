"""What is known of a language's words before any input is read: wordfreq's list and the model's clean text."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from ocrdex.correction.base.hashing import claim_rows, empty_table, hash_words, model_form, word_keys
from ocrdex.correction.lexicon.automata import Alphabet, Trie
from ocrdex.correction.lexicon.oov_model import learn_oov_model
from ocrdex.text.languages import Language
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words

Spellings = dict[str, dict[str, float]]  # for a folded word, its written forms with weights

WORD = np.dtype([("key", "i8"), ("general", "f4"), ("text", "f4")])

_GENERAL_WORDS = 400_000
_CHARACTER_MODEL_WORDS = 200_000
_ADDED = 2e-5  # the frequency of a word that the user vouches for
_FEWEST_WORDS = 5000
_LETTERS = 110
_MARKS = "".join(map(chr, range(33, 127))) + "«»„“”‘’—–•·°£§©®™€¢¥±■□●|،؛؟ءآأؤإئى٠١٢٣٤٥٦٧٨٩\ufffd"


@lru_cache(maxsize=2)
def general_words(language: Language) -> tuple[dict[str, float], Spellings]:
    """wordfreq's frequency of each folded word, and the spellings of those that folding changes."""
    import wordfreq

    path = wordfreq.available_languages().get(language.wordfreq_code)
    frequencies: dict[str, float] = defaultdict(float)
    spellings: Spellings = defaultdict(dict)
    for centibels, entries in enumerate(wordfreq.read_cBpack(path) if path else ()):
        if len(frequencies) > _GENERAL_WORDS:
            break
        frequency = 10 ** (-centibels / 100)
        for entry in entries:
            for word in (entry,) if entry.isalpha() else split_words(entry):
                folded = model_form(language.fold(word))
                if (folded != word or folded in spellings) and "0" not in folded:
                    if folded in frequencies and folded not in spellings:
                        spellings[folded][folded] = frequencies[folded]
                    spellings[folded].setdefault(word, frequency)
                frequencies[folded] += frequency
    frequencies.pop("", None)
    return dict(frequencies), dict(spellings)


class Vocabulary:
    """`written` counts the clean text's words by spelling. `examples` show what words look like where no list does."""

    def __init__(
        self, language: Language, written: Mapping[str, int], added: Sequence[str], examples: Sequence[str]
    ) -> None:
        general, general_spellings = general_words(language)
        general = general | {word: max(general.get(word, 0.0), _ADDED) for word in map(language.fold, added)}
        text: Counter[str] = Counter()
        for word, count in written.items():
            text[model_form(language.fold(word))] += count
        words = sorted({*general, *text} - {""})
        shares = [np.array([counts.get(word, 0) for word in words], float) for counts in (general, text)]
        general_shares, text_shares = (share / (share.sum() or 1) for share in shares)
        self.table = empty_table(WORD, len(words))
        rows = claim_rows(self.table, word_keys(hash_words(words)))
        self.table["general"][rows], self.table["text"][rows] = general_shares, text_shares

        frequencies = (general_shares + text_shares) * np.array([not has_digit(word) for word in words], bool)
        self.ranked = [
            words[index] for index in np.argsort(-frequencies, kind="stable")[: np.count_nonzero(frequencies)]
        ]
        typical = list(dict.fromkeys([*self.ranked[:_CHARACTER_MODEL_WORDS], *examples])) or ["a"]
        letters = "".join(c for c, _ in Counter("".join(typical[:50_000])).most_common(_LETTERS))
        self.script = script_of(letters[:1])
        self.alphabet = Alphabet(letters + _MARKS + letters.upper())
        # New words are built on rare words nearly as often as on frequent ones.
        tempered = np.sqrt(frequencies)
        bases = Trie(words, self.alphabet).weighted(tempered / (tempered.sum() or 1))
        self.oov = learn_oov_model(typical, set(typical), bases, self.alphabet)
        self.spellings = with_spellings(general_spellings, written, 1e-5, language)
        self.spellings = with_spellings(self.spellings, Counter(added), 1.0, language)


_last: list[tuple[object, Vocabulary]] = []


def vocabulary_of(
    language: Language, written: Mapping[str, int], added: Sequence[str], seen: Mapping[str, int]
) -> Vocabulary:
    """It takes seconds to build, so a process keeps the last one."""
    examples = []
    if len(general_words(language)[0]) + len(written) < _FEWEST_WORDS:
        if language.code != "und" and not written:
            log.warning("There is no word list for the language %r, so its words come from the input.", language.code)
        examples = [language.fold(word) for word in sorted(seen, key=lambda word: (-seen[word], word))]
    key = (language.code, written, tuple(added), examples)
    if not _last or _last[0][0] != key:
        _last[:] = [(key, Vocabulary(language, written, added, examples))]
    return _last[0][1]


def with_spellings(spellings: Spellings, counts: Mapping[str, int], weight: float, language: Language) -> Spellings:
    """A copy with more forms. A word that is only ever written folded stays out."""
    merged = dict(spellings)
    folds = dict(zip(counts, map(language.fold, counts), strict=True))
    changed = sorted(form for form, word in folds.items() if form != word)
    for form in chain(changed, (form for form, word in folds.items() if form == word and word in merged)):
        forms = merged.get(folds[form], {})
        merged[folds[form]] = forms | {form: forms.get(form, 0.0) + weight * counts[form]}
    return merged


def has_digit(word: str) -> bool:
    return not word.isalpha() and any(map(str.isdigit, word))


def script_of(word: Iterable[str]) -> str:
    """The Unicode script of most of the letters, or nothing if there are none."""
    scripts = [_script(letter) for letter in word if letter.isalpha()]
    return max(sorted(set(scripts)), key=scripts.count, default="")


@lru_cache(maxsize=4096)
def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]
