"""Letters as they are printed, and as correction looks them up.

`Language.fold` is also the analysis of every stored index, so it cannot change. Correction adds to it here.
"""

import re

import regex

from ocrdex.text.languages import Language

SMALL_E = "\N{COMBINING LATIN SMALL LETTER E}"
_UNDER_SMALL_E = re.compile(f"[aouAOU]{SMALL_E}")
_UMLAUTS = dict(zip("aouAOU", "äöüÄÖÜ", strict=True))
_DOTLESS_I = frozenset({"tr", "az"})  # languages in which the capital of i is İ, and that of ı is I
_LETTER = regex.compile(r"(?s).[\p{M}\p{Cf}\N{ARABIC TATWEEL}]*")


def with_umlauts(text: str) -> str:
    """A vowel under a small e is the older way to print its umlaut. Folding alone would drop the e."""
    return _UNDER_SMALL_E.sub(lambda match: _UMLAUTS[match[0][0]], text) if SMALL_E in text else text


def for_look_up(text: str, language: Language) -> str:
    """The text with those letters replaced that folding would take for others."""
    if language.code in _DOTLESS_I:
        text = text.replace("I\u0307", "i").replace("İ", "i").replace("I", "ı")
    return with_umlauts(text) if SMALL_E in text else text


def look_up_form(word: str, language: Language) -> str:
    return language.fold(for_look_up(word, language))


def letters_of(text: str) -> list[str]:
    """Each character with the marks, invisible characters and tatweels that follow it."""
    return list(text) if text.isascii() else _LETTER.findall(text)


def upper(text: str, language: Language) -> str:
    return (text.replace("i", "İ") if language.code in _DOTLESS_I else text).upper()


def lower(text: str, language: Language) -> str:
    text = text.replace("I\u0307", "i").replace("İ", "i")
    return (text.replace("I", "ı") if language.code in _DOTLESS_I else text).lower()
