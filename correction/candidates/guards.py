"""Which tokens are no misread words: those that must stay as they are, and those that may change but never go."""

import re
from collections.abc import Callable, Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools
from ocrdex.correction.candidates.token_kinds import (
    APOSTROPHE,
    HYPHEN,
    LOWER,
    NUMBER,
    OPEN_HYPHEN,
    PARAGRAPH,
    TIGHT,
    TITLE,
    UPPER,
    WITH_DIGITS,
    Tokens,
)
from ocrdex.correction.lattice.arcs import BRIDGE, Arcs, tokens_of
from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.vocabulary import script_of
from ocrdex.text.figures import is_figure, is_roman_numeral

_COIN = re.compile(r"\d{1,2}[sd]")
_GLUED = re.compile(r"\d?([^\W\d]{4,})\d?")
_AS_LETTERS = [str.maketrans("0135689", letters) for letters in ("olsseso", "oiesbbg")]
_COMMON = 1e-6  # the fragments and misreadings in a word list are rarer, unless they are very short
_SHORT = 3  # letters of an abbreviation, or of an ending in brackets
_CURRENCIES = tuple("$£€¥#§")
_REFERENCE_MARKS = tuple("*†‡")


def protected(tokens: Tokens, lexicon: Lexicon, keep: Set[str]) -> Bools:
    by_type = np.array(list(_kept_types(tokens, lexicon, keep)), bool)[tokens.types]
    by_place = _numbers(tokens) | _numerals(tokens) | _abbreviations(tokens) | _initials(tokens)
    return np.asarray(by_type | by_place | _bracketed(tokens) | _before_reference_marks(tokens, lexicon))


def undroppable(tokens: Tokens) -> Bools:
    """Numbers and initials, however garbled. A reader can still make something of them, and nothing of a hole."""
    is_capital = np.isin(tokens.shapes, (TITLE, UPPER))
    stop_follows = _gaps(tokens, lambda gap: gap[:1] == ".")
    before_name = (_next(tokens.shapes) == TITLE) & (_next(tokens.lengths) > 2) & (tokens.gap_kinds != PARAGRAPH)
    is_initial = before_name & np.where(
        tokens.lengths == 1, is_capital | stop_follows, (tokens.lengths == 2) & is_capital & stop_follows
    )
    return np.asarray(_has_digit(tokens) | is_initial)


def may_be_specks(tokens: Tokens) -> Bools:
    """Short tokens in the shape of an initial or a code, which dirt and the edge of the next column take too."""
    return np.asarray((tokens.lengths <= _SHORT) & np.isin(tokens.shapes, (TITLE, UPPER, WITH_DIGITS)))


def stand_alone(tokens: Tokens) -> Bools:
    """Single characters with no stop after them and no number beside them. In some sources, most are dirt."""
    has_digit, stop_follows = _has_digit(tokens), _gaps(tokens, lambda gap: gap[:1] == ".")
    return np.asarray((tokens.lengths == 1) & ~(stop_follows | _previous(has_digit) | _next(has_digit)))


def swallows(arcs: Arcs, tokens: Tokens, staying: Bools) -> Bools:
    """Which arcs join tokens into words that have no room for one of those that are `staying`."""
    found = np.zeros(len(arcs), bool)
    before = np.append(0, np.cumsum(staying))
    chosen = np.flatnonzero((arcs["last"] - arcs["first"] > 1) & (before[arcs["last"]] > before[arcs["first"]]))
    joins = arcs.take(chosen)
    letters, shortest = np.zeros(len(joins), int), np.full(len(joins), np.inf)
    for token, reaches in tokens_of(joins["first"], joins["last"]):
        letters += tokens.lengths[token] * reaches
        shortest = np.minimum(shortest, np.where(staying[token], tokens.lengths[token], np.inf))
    written = joins["length"].astype(int) - joins["size"] + 1
    is_bridged = (joins["kind"] == BRIDGE) & staying[joins["first"] + 1]
    found[chosen] = is_bridged | ((joins["kind"] != BRIDGE) & (written <= letters - shortest))
    return found


def _kept_types(tokens: Tokens, lexicon: Lexicon, keep: Set[str]) -> Iterable[bool]:
    is_latin = lexicon.script == "LATIN"
    for text, word, term in zip(tokens.type_texts, tokens.type_words, tokens.type_terms, strict=True):
        yield (
            not word
            or term in keep
            or not ((is_latin and word.isascii()) or script_of(word) in ("", lexicon.script))
            or (not text.isalpha() and (is_figure(text) or _has_note_number(text, word, lexicon)))
        )


def _has_note_number(text: str, word: str, lexicon: Lexicon) -> bool:
    """Such as `harbour1` or `3tries`: a whole word, with a digit that makes no other word as a letter."""
    if not (match := _GLUED.fullmatch(word)) or match[1] == word or text.upper() == text.lower():
        return False
    alone, *with_letter = frequencies([match[1], *map(word.translate, _AS_LETTERS)], lexicon)
    return bool(alone > _COMMON and max(with_letter) < alone / 100)


def _numbers(tokens: Tokens) -> Bools:
    """No context can tell one number from another. One or two digits on their own may still be a misread word."""
    is_number, has_digit = tokens.shapes == NUMBER, _has_digit(tokens)
    linked = is_number & _next(is_number) & (tokens.gap_kinds >= HYPHEN)
    linked |= has_digit & _next(has_digit) & _gaps(tokens, lambda gap: gap in (".", ",", ":", "/"))
    priced = _previous(_gaps(tokens, lambda gap: gap.endswith(_CURRENCIES)))
    priced &= is_number | _previous(tokens.gap_kinds < HYPHEN)  # inside a word, the sign is a misread letter
    percent = _gaps(tokens, lambda gap: gap.startswith(("%", "°", "€")))
    is_coin = _those(tokens, has_digit & _gaps(tokens, lambda gap: gap[:1] == "."), _COIN.fullmatch)
    return np.asarray(linked | _previous(linked) | (has_digit & (priced | percent)) | is_coin)


def _numerals(tokens: Tokens) -> Bools:
    """Beside a hyphen, a short one may be a syllable: `DI- VISION`."""
    is_numeral = _those(tokens, (tokens.shapes == UPPER) | (tokens.shapes == LOWER), is_roman_numeral)
    divided = np.isin(tokens.gap_kinds, (HYPHEN, OPEN_HYPHEN)) & (is_numeral != _next(is_numeral))
    return np.asarray(is_numeral & ~((divided | _previous(divided)) & (tokens.lengths <= 2)))


def _abbreviations(tokens: Tokens) -> Bools:
    """Such as H.M.S., e.g., R&D, B/D, c/o and &c., which look like words with a stray mark."""
    stop_follows = _gaps(tokens, lambda gap: gap[:1] == ".")
    is_letter, is_capital = (tokens.lengths == 1) & (tokens.shapes != NUMBER), tokens.shapes == TITLE
    linked = is_letter & _next(is_letter) & stop_follows & (tokens.gap_kinds == TIGHT)
    linked &= _next(stop_follows) | (is_capital & _next(is_capital))
    in_capitals = (tokens.lengths <= _SHORT) & ((tokens.shapes == UPPER) | (is_letter & is_capital))
    linked |= in_capitals & _next(in_capitals) & _gaps(tokens, lambda gap: gap in ("&", "/"))
    is_small = _those(tokens, tokens.lengths <= 2, str.islower)
    linked |= is_small & _next(is_small) & _gaps(tokens, lambda gap: gap == "/")
    et_cetera = is_letter & stop_follows & _previous(_gaps(tokens, lambda gap: gap[-1:] == "&"))
    return np.asarray(linked | _previous(linked) | et_cetera)


def _initials(tokens: Tokens) -> Bools:
    """As in J. Smith and O'Brien. No context can tell one from another."""
    is_capital = (tokens.lengths == 1) & (tokens.shapes == TITLE)
    is_prefix = (tokens.gap_kinds == APOSTROPHE) & np.isin(_next(tokens.shapes), (TITLE, UPPER))
    is_prefix = _those(tokens, is_prefix, lambda text: text in ("O", "D", "M", "L"))
    in_word = (tokens.gap_kinds == TIGHT) & (_next(tokens.shapes) == LOWER)  # A.hcroft
    return np.asarray(is_capital & ((_gaps(tokens, lambda gap: gap[:1] == ".") & ~in_word) | is_prefix))


def _bracketed(tokens: Tokens) -> Bools:
    """References such as [12] and (a), and optional parts such as Article(s) and (re)write."""
    found = _previous(_gaps(tokens, lambda gap: gap.endswith(("(", "["))))
    found &= _gaps(tokens, lambda gap: gap.startswith((")", "]")))
    is_tight = tokens.gap_kinds >= HYPHEN
    is_affix = _those(tokens, found & (tokens.lengths <= _SHORT) & (is_tight | _previous(is_tight)), _has_case)
    return np.asarray(found & ((tokens.shapes == NUMBER) | (tokens.lengths == 1) | is_affix))


def _before_reference_marks(tokens: Tokens, lexicon: Lexicon) -> Bools:
    """The star of `word*` is no misread letter, as that of `hi*` and `whic*` is."""
    found = _gaps(tokens, lambda gap: gap.startswith(_REFERENCE_MARKS)) & (tokens.lengths > _SHORT)
    found &= tokens.gap_kinds < HYPHEN
    words = [tokens.type_words[number] for number in tokens.types[found].tolist()]
    if words:
        found[found] = frequencies(words, lexicon) > _COMMON
    return found


def _has_digit(tokens: Tokens) -> Bools:
    return np.asarray((tokens.shapes == NUMBER) | (tokens.shapes == WITH_DIGITS))


def _has_case(text: str) -> bool:
    return text.islower() or text.isupper()


def _those(tokens: Tokens, among: Bools, test: Callable[[str], object]) -> Bools:
    """The tokens `among` these whose text passes the test, which is made once for each type."""
    numbers, passes = np.unique(tokens.types[among]).tolist(), np.zeros(len(tokens.type_texts), bool)
    passes[numbers] = [bool(test(tokens.type_texts[number])) for number in numbers]
    return np.asarray(passes[tokens.types] & among)


def _gaps(tokens: Tokens, test: Callable[[str], bool]) -> Bools:
    """For each token, the test of the gap after it."""
    return np.array([test(gap.inside) for gap in tokens.gap_types], bool)[tokens.gaps]


def _next(values: NDArray[Any]) -> NDArray[Any]:
    return np.roll(values, -1)


def _previous(values: Bools) -> Bools:
    return np.roll(values, 1)
