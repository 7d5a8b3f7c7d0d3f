"""Tells which languages a collection is in, from a sample of it."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import regex

from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.base import bare
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.languages.identifier import NAT, language_codes, score
from ocrdex.text.languages.word_lists import RAREST, common_words, has_word_list
from ocrdex.text.progress import log

_TEXTS, _CHARACTERS_A_TEXT, _CHARACTERS = 2000, 20_000, 200_000
_PIECE = 1000  # characters that vote together
_OWN_SHARE = 0.1  # of the sample's letters, for a language to be one of the collection's own
_LEAD, _LEAD_A_BYTE = 15, 0.2  # nats by which it must beat those before it, so that near twins are not told apart
_UNLISTED = 25  # nats against a language with no word list: these are many, and one of them fits any few words
_SHORT = 200  # bytes; fewer have too few n-grams, so the commonest words get a say
_LEAST_COVERAGE = 0.15  # of the sample's words; a language's commonest words cover over half of its clean text
_UNSPACED = ("zh", "ja", "ko")  # their commonest words have no spaces round them
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]+")  # single letters are mostly specks


def detect_language(texts: Iterable[str]) -> Language:
    """The main language of a bounded sample of `texts`, or `und` where none fits."""
    return get_language(splitter_for(texts).expected[0])


def detected_language(texts: Iterable[str]) -> Language:
    """As `detect_language`, with a notice."""
    language = detect_language(texts)
    log.info("Language: %s (detected; --lang sets it)", language.code)
    return language


def splitter_for(texts: Iterable[str], allowed: Sequence[str] = (), known: Sequence[str] = ()) -> Splitter:
    """What tells the languages of a collection apart, given a sample of it.

    `allowed` limits the choice. `known` are expected whatever the sample says, such as the language of a model.
    """
    if len(allowed) == 1:
        return Splitter(tuple(allowed), closed=True)
    codes = language_codes()
    if unknown := [code for code in allowed if code not in codes]:
        raise OcrdexError(
            f"ocrdex cannot tell {unknown[0]!r} from other languages. Run its documents alone with --lang {unknown[0]}."
        )
    if not allowed and any(code not in codes for code in known):
        return Splitter(tuple(known[:1]), closed=True)  # any page might be in it
    pieces = _pieces(texts)
    shares = _own_languages(pieces, allowed or codes, known)
    expected = tuple(sorted(dict.fromkeys([*known, *shares, *allowed]), key=lambda code: -len(shares.get(code, ""))))
    if allowed or known or (expected and _fits(shares[expected[0]], expected[0])):
        return Splitter(expected, closed=bool(allowed))
    return Splitter(("und",), closed=True)


def _pieces(texts: Iterable[str]) -> list[str]:
    pieces, size = [], 0
    for text in islice(texts, _TEXTS):
        start = max(0, (len(text) - _CHARACTERS_A_TEXT) // 2)  # front matter is often in another language
        middle = text[start : start + _CHARACTERS_A_TEXT]
        pieces += [middle[at : at + _PIECE] for at in range(0, len(middle), _PIECE)]
        if (size := size + len(middle)) >= _CHARACTERS:
            break
    return pieces


def _own_languages(pieces: Sequence[str], choices: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """The text of each language that has a fair share. The likeliest is taken first, then any that clearly beats it."""
    codes, (scaled, sizes) = language_codes(), score(pieces)
    if not sizes.any():
        return {}
    costs = scaled / NAT + np.array([0 if code in choices else math.inf for code in codes])
    # Bosnian is too near its neighbours to be told from them unless it is asked for.
    costs[:, codes.index("bs")] += _LEAD_A_BYTE * sizes
    prior = np.array([0.0 if has_word_list(code) else _UNLISTED for code in codes])
    if sizes.sum() < _SHORT and (hinted := _by_common_words(" ".join(pieces), codes)):
        prior[codes.index(hinted)] -= _UNLISTED
    costs += prior * sizes[:, None] / sizes.sum()
    own = [codes.index(code) for code in known] or [int(np.bincount(costs.argmin(axis=1), sizes).argmax())]
    while True:
        beaten = costs.min(axis=1) + _LEAD + _LEAD_A_BYTE * sizes < costs[:, own].min(axis=1)
        votes = np.bincount(costs.argmin(axis=1), sizes * beaten)
        if votes.max() < _OWN_SHARE * sizes.sum():
            break
        own.append(int(votes.argmax()))
    winners = costs[:, own].argmin(axis=1).tolist()
    return {
        codes[column]: " ".join(piece for piece, winner in zip(pieces, winners, strict=True) if winner == place)
        for place, column in enumerate(own)
    }


def _fits(text: str, code: str) -> bool:
    """A language that the identifier does not know resembles some other, but lacks that one's commonest words."""
    if code in ("ar", *_UNSPACED) or not has_word_list(code):  # Arabic letters need folding, whatever the words
        return True
    words = _WORD.findall(bare(text[:_CHARACTERS_A_TEXT]).casefold())
    return sum(map(common_words(code).__contains__, words)) >= _LEAST_COVERAGE * max(1, len(words))


def _by_common_words(text: str, codes: Iterable[str]) -> str | None:
    words = set(_WORD.findall(bare(text).casefold()))
    scores = {
        code: sum(RAREST + 100 - common_words(code)[word] for word in words & common_words(code).keys())
        for code in codes
        if has_word_list(code) and code != "bs"
    }
    return max(scores, key=scores.__getitem__) if any(scores.values()) else None
