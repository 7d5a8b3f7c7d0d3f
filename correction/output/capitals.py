"""Which letters of a corrected word are capitals."""

import re
from collections.abc import Container, Sequence

import regex

from ocrdex.correction.lexicon.spellings import Forms
from ocrdex.correction.output.unfolding import Origin
from ocrdex.text.languages import Language
from ocrdex.text.letters import lower, upper

# Shares of a word's occurrences. A misread first letter's case is weak evidence, and needs the word's habit behind it.
_OFTEN_CAPITAL, _ALWAYS_CAPITAL = 0.3, 0.9
VOUCHED = 5e-6  # a spelling of less weight is known only from the OCR, and its inner capitals may be misreadings
_NAME_PREFIX = re.compile("Mc|Mac|Fitz|Van|D[eiu]|L[ae]")
_CAMEL_CASE = regex.compile(r"(?:\p{Lu}\p{Ll}++){2,}")


def capitals_of(word: str, seen: str, origins: Sequence[Origin], forms: Forms, opens_sentence: bool) -> Container[int]:
    """The places in the folded `word`."""
    first_is_kept = origins[0].is_kept
    if first_is_kept and seen.islower():
        return ()
    capitals, small = sum(map(str.isupper, seen)), sum(map(str.islower, seen))
    if capitals >= 2 and capitals > small and (len(word) > 2 or not small):
        return range(len(word))
    capitalised = {form: weight for form, weight in forms.items() if form[:1].isupper()}
    share = sum(capitalised.values()) / (sum(forms.values()) or 1)
    if next(filter(str.isalnum, seen), "").isupper():
        is_capital = first_is_kept or opens_sentence or share > _OFTEN_CAPITAL or not forms
    else:
        is_capital = not first_is_kept and share > _ALWAYS_CAPITAL
    return [0, *_inner_capitals(word, seen, origins, capitalised)] if is_capital else ()


def _inner_capitals(word: str, seen: str, origins: Sequence[Origin], capitalised: Forms) -> list[int]:
    """Those of a name such as McDonald. Any other is a stray."""
    usual = max(capitalised, key=lambda form: (capitalised[form], form), default="")
    if len(usual) == len(word) and not usual.isupper() and (capitalised[usual] > VOUCHED or _has_name_prefix(usual)):
        return [at for at, letter in enumerate(usual) if letter.isupper()]
    if _has_name_prefix(seen):
        return [at for at, origin in enumerate(origins) if origin.is_kept and origin.letter[0].isupper()]
    return []


def _has_name_prefix(word: str) -> bool:
    prefix = _NAME_PREFIX.match(word)
    return prefix is not None and word[prefix.end() :].istitle() and len(word) - prefix.end() > 2


def has_stray_capital(word: str) -> bool:
    """For a word in mixed case: whether some capital begins no part of it."""
    return _CAMEL_CASE.fullmatch(word) is None


def in_case(pieces: Sequence[str], capitals: Container[int], language: Language) -> list[str]:
    cased = []
    for at, piece in enumerate(pieces):
        if at not in capitals:
            cased.append(piece if piece.islower() else lower(piece, language))
        elif piece == "ß" or piece.istitle():  # printers had no capital ß
            cased.append(piece)
        else:
            capital = upper(piece, language)
            cased.append(capital if at + 1 in capitals or at else capital[:1] + lower(capital[1:], language))
    return cased
