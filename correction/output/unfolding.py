"""Undoes folding for one word: the letters that stay come from the source, and the new ones from a known spelling."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.lexicon.spellings import Forms
from ocrdex.text.languages import Language
from ocrdex.text.letters import SMALL_E, letters_of, look_up_form, lower

_USUAL = 0.1  # of the commonest spelling's weight; a rarer one is itself likely to be a slip
_ACCENTS = re.compile("[\u0300-\u036f\u0653-\u0655]")  # unlike a vowel point, these are part of their letter
_POSITIONAL = frozenset("σςى")  # right only at the end of a word, or only inside it
_HAMZA_SEATS = frozenset("ءؤئ")  # they fold to alef, but look nothing like it
_LIKE_S = frozenset("sſfSl")  # one of these for ss is half of the pair or its ligature, and no ß


class Origin(NamedTuple):
    """Where one character of a folded word comes from."""

    place: int  # among the source's letters
    letter: str  # the one that stood there, with its marks; none if the character is inserted
    is_kept: bool
    was_last: bool  # in its word


def unfolded(word: str, seen: str, origins: Sequence[Origin], forms: Forms, language: Language) -> list[str]:
    """What to write for each character of `word`. A letter that folds to several stands for the first of them."""
    if word.isascii() and seen.isascii() and "ss" not in word and all(map(str.isascii, forms)):
        return list(word)
    known = _known_spelling(word, seen, forms, language)
    pieces = list(known or word)
    if language.code == "de":
        _restore_eszett(pieces, origins)
    if len(word) > 1 and pieces[-1] == "σ":
        pieces[-1] = "ς"
    start, is_near = 0, 2 * sum(origin.is_kept for origin in origins) >= len(word)
    for end in (end for end in range(1, len(word) + 1) if end == len(word) or pieces[end]):
        if all(origins[at].is_kept for at in range(start, end)):
            for at in range(start, end):
                is_continued = at > 0 and origins[at - 1].is_kept and origins[at - 1].place == origins[at].place
                pieces[at] = "" if is_continued else _kept(origins[at], pieces[at], at + 1 == len(word), bool(known))
        else:
            pieces[start] = _new(pieces[start], origins[start], seen, end == len(word))
            if is_near:  # the vowel points of a wholly different word are not this one's
                marks = _ACCENTS.sub("", origins[start].letter[1:])
                pieces[start] += "".join(mark for mark in marks if not language.fold(mark))
        start = end
    return pieces


def _known_spelling(word: str, seen: str, forms: Forms, language: Language) -> list[str]:
    """The usual spelling that is nearest to what was seen, in small letters, if there is one."""
    weights: dict[str, float] = {}
    for form, weight in forms.items():
        small = lower(form, language)
        weights[small] = weights.get(small, 0.0) + weight
    usual = [form for form, weight in weights.items() if weight >= _USUAL * max(weights.values())]
    for form in sorted(usual, key=lambda form: (Levenshtein.distance(form, seen.lower()), -weights[form], form)):
        pieces: list[str] = []
        folds = [(letter, look_up_form(letter, language)) for letter in letters_of(form)]
        for letter, fold in folds:
            pieces += [letter, *[""] * (len(fold) - 1)] if letter != fold else fold
        if "".join(fold for _, fold in folds) == word and len(pieces) == len(word):
            return pieces
    return []


def _restore_eszett(pieces: list[str], origins: Sequence[Origin]) -> None:
    """Word lists have ss for ß. Where the OCR read at most one letter for the two, the page had one."""
    for at in range(1, len(pieces) - 1):
        read = origins[at].letter + origins[at + 1].letter
        if pieces[at : at + 2] == ["s", "s"] and len(read) <= 1 and read not in _LIKE_S:
            pieces[at : at + 2] = "ß", ""


def _kept(origin: Origin, spelled: str, is_last: bool, is_known: bool) -> str:
    base = origin.letter[0]
    has_moved = base in _POSITIONAL and origin.was_last != is_last
    # Look-up is blind to a lost or misplaced hamza, so the word's usual spellings decide.
    is_misspelled = is_known and len(origin.letter) == 1 and (base in ("ا", *_HAMZA_SEATS) or spelled in _HAMZA_SEATS)
    return spelled + origin.letter[1:] if spelled and (has_moved or is_misspelled) else origin.letter


def _new(letter: str, origin: Origin, seen: str, is_last: bool) -> str:
    """A letter in the manner of the rest of its word."""
    if letter in "äöü" and SMALL_E in seen:
        letter = unicodedata.normalize("NFD", letter)[0] + SMALL_E
    elif letter == "s" and origin.letter == "f" and "ſ" in seen and not is_last:
        letter = "ſ"
    elif not unicodedata.is_normalized("NFC", seen) and unicodedata.is_normalized("NFD", seen):
        letter = unicodedata.normalize("NFD", letter)
    return letter
