"""What spelling can do to a word. It keeps the sound, where a misreading keeps the shape.

The groups belong to scripts, not to languages: they say what may be spelling, and the collection says what is.
"""

import unicodedata
from functools import cache, lru_cache
from itertools import permutations

from ocrdex.correction.channel.look_alikes import INTERCHANGED, MARKS_READ_AS_LETTERS, confusable
from ocrdex.text.spelling import EDGE, Rule

APOSTROPHES = "'’"

# Letters that sound near enough to have stood for each other.
_NEAR = "aeiouyæøœ bvwf bp csz ct tz sx jx gk gh fh mn þt ðd аеёиіоуыэюяѣѫѧъь ийіїј бп вф дт гк жш αεηιουω ةهت اوي"
_DIGRAPHS = "ck cq dt tz sz cz ij fv"  # that spell the sound of either letter
_SILENT = "heъь"
_VOWELS = "aeiouyæøœjаеёиіоуыэюяѣйαεηιουωاويוי"
ELIDED = ("", "e", "v")  # what an apostrophe most often stands for
_STROKED = {"đ": "d", "ł": "l", "ø": "o", "ı": "i"}

# Log odds that an edit is spelling, before the collection has had its say.
_USUAL, _POSSIBLE, _UNLIKELY = 2.0, -1.5, -3.0
_SAME_SHAPE = 2.5  # less, if an engine would confuse the two as well
UNHEARD_OF = -6.0  # neither sound nor shape explains it. If it is consistent all the same, it had better stay
NEVER = -1e3


@lru_cache(maxsize=1 << 16)
def prior_log_odds(rule: Rule) -> float:
    modern, printed = rule[:2]
    if printed and printed in APOSTROPHES:
        return _USUAL if modern in ELIDED or modern in _VOWELS else _POSSIBLE if modern.isalpha() else NEVER
    if not all(map(_is_letter, modern + printed)) or printed in MARKS_READ_AS_LETTERS:
        return NEVER
    if printed.isupper():  # printers long had no accents for capitals
        return _USUAL if modern != plain(modern) == printed.lower() else NEVER
    if modern and printed:
        odds, is_alike = (
            _substitution(modern, printed),
            confusable(modern, printed) or confusable(plain(modern), plain(printed)),
        )
        return NEVER if is_alike and odds <= UNHEARD_OF else odds - _SAME_SHAPE * is_alike
    letter = plain(modern or printed)
    neighbours = plain(rule.after), plain(rule.before)
    is_digraph = not modern and any((letter, other) in pairs_of(_DIGRAPHS) for other in neighbours)
    # An engine that wavers over an accent writes the letter both ways, as in "haätte". No printer doubled it so.
    is_wavering = printed not in ("", letter, rule.after, rule.before)
    if letter in _SILENT or (letter in neighbours and not is_wavering) or is_digraph:
        return _USUAL if rule.after != EDGE or letter == "h" else _POSSIBLE
    return _POSSIBLE if letter in _VOWELS else _UNLIKELY


def may_stand_for(letter: str, letters: str) -> list[str]:
    """Those of `letters` that a spelling might have in its place."""
    if not letter.isalpha() or letter.isupper():
        return []
    return [other for other in letters if other.isalpha() and _substitution(letter, other) > UNHEARD_OF]


def _substitution(modern: str, printed: str) -> float:
    pair = plain(modern), plain(printed)
    if pair in pairs_of(INTERCHANGED):
        return _USUAL
    if pair[0] == pair[1] or pair in pairs_of(_NEAR):
        return _POSSIBLE
    if _script(modern) != _script(printed):
        return NEVER
    return UNHEARD_OF if _script(modern) in _known_scripts() else _UNLIKELY


@cache
def plain(letter: str) -> str:
    """Without its accent."""
    return _STROKED.get(letter) or unicodedata.normalize("NFD", letter)[:1]


@cache
def pairs_of(groups: str) -> frozenset[tuple[str, ...]]:
    return frozenset(pair for group in groups.split() for pair in permutations(group, 2))


@cache
def _known_scripts() -> frozenset[str]:
    return frozenset(_script(group[0]) for group in _NEAR.split())


@cache
def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"
