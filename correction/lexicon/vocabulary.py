"""What is known of a language's words before any input is read: wordfreq's list and the model's clean text."""

import hashlib
import json
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Ints, Table
from ocrdex.correction.base.hashing import claim_rows, empty_table, hash_words, model_form, word_keys
from ocrdex.correction.base.kernels import source_digest
from ocrdex.correction.lexicon.automata import EDGE, Alphabet, Automaton, Trie
from ocrdex.correction.lexicon.oov_model import OovModel, learn_oov_model
from ocrdex.correction.lexicon.spellings import PackedSpellings, Spellings, more_spellings
from ocrdex.formats.array_cache import Arrays, load_arrays, store_arrays
from ocrdex.text.languages import Language
from ocrdex.text.languages.serbian import in_cyrillic
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words

WORD = np.dtype([("key", "i8"), ("general", "f4"), ("text", "f4")])

_GENERAL_WORDS = 400_000
_CHARACTER_MODEL_WORDS = 200_000
_ADDED = 2e-5  # the frequency of a word that the user vouches for
_ALL_ADDED = 0.1  # but a whole dictionary of them must not drown the frequencies of the list
_TEXT_SPELLING = 1e-5  # what one occurrence in the clean text weighs, against wordfreq's frequency of a form
FEWEST_WORDS = 5000  # with fewer, the input must show what words look like
_LETTERS, _LETTERS_FROM = 110, 50_000  # with their capitals and the marks they must fit in a byte; from so many words
_MARKS = "".join(map(chr, range(33, 127))) + "«»„“”‘’—–•·°£§©®™€¢¥±■□●|،؛؟ءآأؤإئى٠١٢٣٤٥٦٧٨٩\ufffd"


def general_words(language: Language, cyrillic: bool = False) -> tuple[dict[str, float], Spellings]:
    """wordfreq's frequency of each folded word, and the spellings of those that folding changes."""
    import wordfreq

    path = wordfreq.available_languages().get(language.wordfreq_code)
    frequencies: dict[str, float] = defaultdict(float)
    spellings: dict[str, dict[str, float]] = defaultdict(dict)
    for centibels, entries in enumerate(wordfreq.read_cBpack(path) if path else ()):
        if len(frequencies) > _GENERAL_WORDS:
            break
        frequency = 10 ** (-centibels / 100)
        for entry in map(in_cyrillic, entries) if cyrillic else entries:
            for word in (entry,) if entry.isalpha() else split_words(entry):
                folded = model_form(language.fold(word))
                if (folded != word or folded in spellings) and "0" not in folded:
                    if folded in frequencies and folded not in spellings:
                        spellings[folded][folded] = frequencies[folded]
                    spellings[folded].setdefault(word, frequency)
                frequencies[folded] += frequency
    frequencies.pop("", None)
    return dict(frequencies), dict(spellings)


class Vocabulary(NamedTuple):
    table: Table  # of WORD
    words: tuple[str, ...]  # sorted: those that can be written, and so have no digits
    ranks: Ints  # of each, from 0 for the commonest
    alphabet: Alphabet
    oov: OovModel
    spellings: Spellings


_last: dict[str, Vocabulary] = {}


def vocabulary_of(
    language: Language, written: Mapping[str, int], added: Sequence[str], seen: Mapping[str, int]
) -> Vocabulary:
    """`written` counts the clean text's words by spelling, and `seen` the input's.

    It takes seconds to build, so a process keeps the last one, and the user's cache those that owe nothing to `seen`.
    """
    versions = source_digest(__name__), version("wordfreq"), unicodedata.unidata_version
    # The list for Serbian follows the script of the input, since a corrector never changes a word's script.
    cyrillic = language.code == "sr" and script_of("".join(seen or written)) != "LATIN"
    key = hashlib.sha256(
        json.dumps([versions, language.code, cyrillic, list(written), list(written.values()), added]).encode()
    ).hexdigest()[:32]
    if found := _last.get(key):
        return found
    if (arrays := load_arrays(key)) is None:
        general, spellings = general_words(language, cyrillic)
        if len(general) + len(written) + len(added) < FEWEST_WORDS:
            if language.code != "und" and not (written or added):
                log.warning(
                    "There is no word list for the language %r, so its words come from the input.", language.code
                )
            examples = [language.fold(word) for word in sorted(seen, key=lambda word: (-seen[word], word))]
            return _unpacked(_build(language, general, spellings, written, added, examples))
        store_arrays(key, arrays := _build(language, general, spellings, written, added, []))
    _last.clear()
    return _last.setdefault(key, _unpacked(arrays))


def _build(
    language: Language,
    general: dict[str, float],
    spellings: Spellings,
    written: Mapping[str, int],
    added: Sequence[str],
    examples: Sequence[str],
) -> Arrays:
    """`examples` show what words look like where no list does."""
    vouched = min(_ADDED, _ALL_ADDED / max(1, len(added)))
    general |= {word: max(general.get(word, 0.0), vouched) for word in map(language.fold, added)}
    text: Counter[str] = Counter()
    for word, count in written.items():
        text[model_form(language.fold(word))] += count
    words = sorted({*general, *text} - {""})
    shares = [np.array([counts.get(word, 0) for word in words], float) for counts in (general, text)]
    general_shares, text_shares = (share / (share.sum() or 1) for share in shares)
    table = empty_table(WORD, len(words))
    rows = claim_rows(table, word_keys(hash_words(words)))
    table["general"][rows], table["text"][rows] = general_shares, text_shares

    frequencies = (general_shares + text_shares) * np.array([not has_digit(word) for word in words], bool)
    order = np.argsort(-frequencies, kind="stable")[: np.count_nonzero(frequencies)]
    commonest = map(words.__getitem__, order[:_CHARACTER_MODEL_WORDS].tolist())
    typical = list(dict.fromkeys([*commonest, *examples])) or ["a"]
    letters = "".join(c for c, _ in Counter("".join(typical[:_LETTERS_FROM])).most_common(_LETTERS))
    alphabet = Alphabet(letters + _MARKS + letters.upper())
    # New words are built on rare words nearly as often as on frequent ones.
    tempered = np.sqrt(frequencies)
    bases = Trie(words, alphabet).weighted(tempered / (tempered.sum() or 1))
    oov = learn_oov_model(typical, set(typical), bases, alphabet)
    for counts, weight in (written, _TEXT_SPELLING), (Counter(added), 1.0 if vouched == _ADDED else vouched):
        spellings = {**spellings, **more_spellings(spellings, counts, weight, language)}
    return {
        "table": table,
        "words": _as_bytes(map(words.__getitem__, np.sort(order).tolist())),
        "ranks": np.argsort(order),
        "alphabet": alphabet.codes,
        "compound_share": np.array(oov.compound_share),
        "spelled": _as_bytes(spellings),
        "forms": _as_bytes(json.dumps(forms, ensure_ascii=False) for forms in spellings.values()),
        **{f"{name}-{n}": np.asarray(part) for n, one in enumerate(oov[:4]) for name, part in one._asdict().items()},
    }


def _unpacked(arrays: Arrays) -> Vocabulary:
    letters, bases, prefixes, suffixes = (
        # A stored dtype forgets that it was aligned, and Numba would then compile every kernel once more.
        Automaton(
            arrays[f"states-{n}"], arrays[f"edges-{n}"].view(EDGE), arrays[f"fallbacks-{n}"], int(arrays[f"root-{n}"])
        )
        for n in range(4)
    )
    words, spelled, forms = (_as_strings(arrays[name]) for name in ("words", "spelled", "forms"))
    oov = OovModel(letters, bases, prefixes, suffixes, float(arrays["compound_share"]))
    alphabet = Alphabet(map(chr, arrays["alphabet"].tolist()))
    spellings = PackedSpellings(dict(zip(spelled, forms, strict=True)))
    return Vocabulary(arrays["table"], words, arrays["ranks"], alphabet, oov, spellings)


def _as_bytes(lines: Iterable[str]) -> np.ndarray:
    return np.frombuffer("".join(f"{line}\n" for line in lines).encode(errors="surrogatepass"), np.uint8)


def _as_strings(array: np.ndarray) -> tuple[str, ...]:
    return tuple(array.tobytes().decode(errors="surrogatepass").split("\n")[:-1])


def has_digit(word: str) -> bool:
    return not word.isalpha() and any(map(str.isdigit, word))


def script_of(word: Iterable[str]) -> str:
    """The Unicode script of most of the letters, or nothing if there are none."""
    scripts = [_script(letter) for letter in word if letter.isalpha()]
    return max(sorted(set(scripts)), key=scripts.count, default="")


@lru_cache(maxsize=4096)
def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]
