"""Which code page is this? The one under which the bytes are likeliest as words of a language that uses it."""

import math
import re
import unicodedata
from collections import Counter
from functools import cache
from itertools import islice
from typing import NamedTuple

import regex

_WESTERN = ("en", "fr", "de", "es", "it", "pt", "nl", "sv", "da", "fi", "is", "ca")
_CENTRAL = ("sh", "cs", "pl", "hu", "sk", "sl", "ro")
_CYRILLIC = ("ru", "uk", "bg")
# Each code page's languages, and the log of how much rarer it is than the three common ones.
_CODE_PAGES: dict[str, tuple[tuple[str, ...], float]] = {
    "cp1252": (_WESTERN, 0),
    "cp1250": (_CENTRAL, 0),
    "cp1256": (("ar", "fa", "ur"), 0),
    "cp1251": (_CYRILLIC, 1),
    "cp1253": (("el",), 3),
    "cp1254": (("tr",), 3),
    "cp1255": (("he",), 3),
    "cp1257": (("lt", "lv"), 3),
    "iso8859-2": (_CENTRAL, 3),
    "iso8859-6": (("ar",), 3),
    "koi8-r": (("ru",), 5),
    "mac-roman": (_WESTERN, 6),
    "cp850": (_WESTERN, 6),
    "cp852": (_CENTRAL, 6),
    "cp720": (("ar",), 6),
    "cp866": (("ru",), 6),
}
_LANGUAGES = {language for languages, _ in _CODE_PAGES.values() for language in languages}
_SURE_MARGIN = 5.0  # natural log of the odds
_LEAST_KNOWN = 0.08  # share of the letters of a non-Latin sample that must lie in known words
_WELL_SPELLED = -3.8  # log probability a letter, above which it needs none
_SAMPLE_WORDS = 150
_VOCABULARY = 20_000
_STRETCH = re.compile(rb"[A-Za-z\x80-\xff]{1,40}")
_WORD_OR_SIGN = regex.compile(r"[\p{L}\p{M}]+|.", regex.DOTALL)
_COMMON_SIGNS = frozenset("‘’‚“”„«»–—…•·°§£€©®¬±×½¼¾¿¡\u00a0\u00ad،؛؟\u200c\u200e\u200f№")
_ARABIC_MARKS = re.compile("[\u0640\u064b-\u0652]")


class Guess(NamedTuple):
    encoding: str | None  # None if no code page fits
    rival: str | None = None  # another that reads differently, and nearly as well


class _Reading(NamedTuple):
    score: float
    encoding: str
    language: str
    parts: list[str]


def guess_code_page(sample: bytes) -> Guess:
    stretches = dict.fromkeys(_STRETCH.findall(sample))
    foreign = b" ".join(islice((stretch for stretch in stretches if not stretch.isascii()), _SAMPLE_WORDS))
    plain = [stretch.decode().lower() for stretch in islice(filter(bytes.isascii, stretches), _SAMPLE_WORDS)]
    # ASCII words only hint at the language: they may be markup, ids or quotations.
    hints = {language: 0.3 * _score_ascii(plain, language) for language in _LANGUAGES}
    readings: dict[str, _Reading] = {}
    for encoding, (languages, rarity) in _CODE_PAGES.items():
        try:
            sample.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = foreign.decode(encoding)
        parts = [part for part in _WORD_OR_SIGN.findall(text) if part != " "]
        score, language = max((_score(parts, language) + hints[language] - rarity, language) for language in languages)
        if text not in readings:
            readings[text] = _Reading(score, encoding, language, parts)
        elif score > readings[text].score:  # of code pages that agree on the sample, the commonest is named
            readings[text] = readings[text]._replace(score=score, language=language)
    best, *others = sorted(readings.values(), reverse=True)
    if not _reads_as_words(best):
        return Guess(None)
    return Guess(best.encoding, others[0].encoding if others and best.score - others[0].score < _SURE_MARGIN else None)


def _reads_as_words(reading: _Reading) -> bool:
    """Text in an encoding that we do not know still has a best code page, but next to no known words in it."""
    words = _statistics(reading.language)[0]
    length = sum(map(len, reading.parts))
    foreign = [part for part in reading.parts if not part.isascii() and part not in _COMMON_SIGNS]
    beyond_ascii, in_foreign = (sum(not c.isascii() for c in "".join(parts)) for parts in (reading.parts, foreign))
    if beyond_ascii < 0.6 * length or in_foreign < 0.3 * length or length < 8:
        return True  # Latin letters with some accents and signs
    if _score(reading.parts, reading.language) > _WELL_SPELLED * length:
        return True
    known = (part for part in foreign if len(folded := _fold(part)) > 2 and folded in words)
    return sum(map(len, known)) >= _LEAST_KNOWN * length


def _fold(word: str) -> str:
    return _ARABIC_MARKS.sub("", word).casefold()


def _score_ascii(plain: list[str], language: str) -> float:
    words, english = _statistics(language)[0], _statistics("en")[0]
    return sum(max(words.get(word, -14.0), english.get(word, -14.0) - 1) for word in plain)


def _score(parts: list[str], language: str) -> float:
    """A word's log probability is its own if it is known, or else that of its letters."""
    words, letters = _statistics(language)
    score = 0.0
    for part in parts:
        if not part[0].isalpha():
            score -= len(part) * (5 if part in _COMMON_SIGNS else 29 if unicodedata.category(part[0]) == "Cc" else 13)
            continue
        word = _fold(part)
        spelling = sum(letters.get(letter, -5.0 if letter.isascii() else -13.0) for letter in word) - 4
        has_odd_case = not (part[1:] == part[1:].lower() or part.isupper())
        score += max(words.get(word, -math.inf), spelling) - 6 * has_odd_case - 4 * max(len(part) - len(word), 0)
    return score


@cache
def _statistics(language: str) -> tuple[dict[str, float], dict[str, float]]:
    """Log probabilities of a language's common words, and of its letters."""
    import wordfreq

    bands = wordfreq.read_cBpack(wordfreq.available_languages("small")[language])
    ranked = ((word, -index / 100 * math.log(10)) for index, band in enumerate(bands) for word in band)
    words = dict(islice(ranked, _VOCABULARY))
    counts = Counter("".join(words))
    total = counts.total()
    return words, {letter: math.log(count / total) for letter, count in counts.items()}
