"""Tell the language of noisy text from its commonest words, which OCR mostly gets right."""

import gzip
import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import msgpack
import regex

from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.base import bare
from ocrdex.text.progress import log

_TEXTS, _CHARACTERS_A_TEXT, _CHARACTERS = 2000, 20_000, 200_000
_RAREST = 450  # wordfreq's unit: a word of rank n has the frequency 10 ** (-n / 100)
_LEAST_COVERAGE = 0.15  # of the sample's words; a language's commonest words cover over half of its clean text
_OUR_CODES = {"sh": "hr"}
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]+")  # single letters are mostly specks
_LETTER = regex.compile(r"\p{L}")
_HAN, _KANA, _HANGUL = (regex.compile(s) for s in (r"\p{Han}", r"[\p{Hiragana}\p{Katakana}]", r"\p{Hangul}"))


def detect_language(texts: Iterable[str]) -> Language:
    """The likeliest of wordfreq's languages for a bounded sample of `texts`, or `und` where none fits."""
    sample = bare(_sample(texts)).casefold()
    if code := _east_asian_code(sample):
        return get_language(code)
    counts = Counter(_WORD.findall(sample))
    best, best_score = "und", 0.0
    for code, ranks in _common_words().items():
        known = sorted(counts.keys() & ranks.keys())
        # The square root stops one repeated misreading, such as "de" for "the", from deciding.
        score = sum(math.sqrt(counts[word]) * (_RAREST + 100 - ranks[word]) for word in known)
        if score > best_score and sum(counts[word] for word in known) >= _LEAST_COVERAGE * counts.total():
            best, best_score = code, score
    if best == "und" and 2 * len(regex.findall(r"\p{Arabic}", sample)) > len(_LETTER.findall(sample)):
        best = "ar"  # its letters need folding even where no word is recognised
    return get_language(_OUR_CODES.get(best, best))


def detected_language(texts: Iterable[str]) -> Language:
    """As `detect_language`, with a notice."""
    language = detect_language(texts)
    log.info("Language: %s (detected; --lang sets it)", language.code)
    return language


def _sample(texts: Iterable[str]) -> str:
    pieces, size = [], 0
    for text in islice(texts, _TEXTS):
        start = max(0, (len(text) - _CHARACTERS_A_TEXT) // 2)  # front matter is often in another language
        pieces.append(text[start : start + _CHARACTERS_A_TEXT])
        size += len(pieces[-1])
        if size >= _CHARACTERS:
            break
    return "\n".join(pieces)


def _east_asian_code(sample: str) -> str | None:
    """These languages do not put spaces round their commonest words, but their scripts tell them apart."""
    han, kana, hangul = (len(script.findall(sample)) for script in (_HAN, _KANA, _HANGUL))
    if 3 * (han + kana + hangul) <= len(_LETTER.findall(sample)):
        return None
    return "ko" if hangul > han + kana else "ja" if 10 * kana > han else "zh"


@cache
def _common_words() -> dict[str, dict[str, int]]:
    """Each language's commonest words with their ranks. Reading only the head of each list is ten times quicker."""
    spec = find_spec("wordfreq")
    assert spec is not None and spec.origin is not None
    languages = {}
    for path in sorted((Path(spec.origin).parent / "data").glob("small_*.msgpack.gz")):
        with gzip.open(path) as file:
            lists = msgpack.Unpacker(file, read_size=1 << 14)
            lists.read_array_header()
            lists.skip()  # the format's header
            ranks = {word: rank for rank, words in enumerate(islice(lists, _RAREST)) for word in words}
        languages[path.name.removeprefix("small_").partition(".")[0]] = ranks
    return languages
