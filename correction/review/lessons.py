"""What an answer says about other places: the same misreading, a word to know, and the engine's confusions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.review.doubts import folded, unbroken
from ocrdex.correction.settings import Settings
from ocrdex.formats.decisions import Decision
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.base import bare
from ocrdex.text.languages.word_lists import LARGE_LIST, SMALL_LIST, listed_words
from ocrdex.text.tokens import split_words

_SHORTEST = 3  # characters; a shorter scrap may be what is left of any word
_LEAST_LIKENESS = 0.5  # of an answer to its OCR. Less, and the reader supplied what the letters do not show


def is_distinctive(ocr: str, codes: Sequence[str]) -> bool:
    """Whether this `unbroken` string will stand for the same thing wherever it is doubtful.

    Real words will not: `he` is `be` in one place and right in the next. Without a word list, any string may be one.
    """
    named = [code for code in codes if code != "und"]
    if len(ocr) < _SHORTEST or not any(map(str.isalpha, ocr)) or not named:
        return False
    words = split_words(ocr)
    return all(
        listed_words(code, LARGE_LIST) and not all(_is_listed(word, code, LARGE_LIST) for word in words)
        for code in named
    )


def is_common(text: str, codes: Sequence[str]) -> bool:
    """Whether its words are frequent enough to be no rare names."""
    return any(all(_is_listed(word, code, SMALL_LIST) for word in split_words(text)) for code in codes)


def shared_readings(decisions: Iterable[Decision], codes: Sequence[str]) -> dict[str, str | None]:
    """For each distinctive string that has an answer, its reading elsewhere: None if each place needs its own."""
    answers: dict[str, set[str | None]] = defaultdict(set)
    for decision in _latest(decisions):
        ocr, text = unbroken(decision.ocr), unbroken(decision.text)
        if is_distinctive(ocr, codes):
            # `18S4` is 1854 here and 1884 there.
            is_general = _is_instructive(decision) and not any(map(str.isdigit, text))
            answers[ocr].add(text if is_general else None)
    return {ocr: next(iter(texts)) if len(texts) == 1 else None for ocr, texts in answers.items()}


def with_lessons(settings: Settings, language: Language) -> Settings:
    """The answers' new words become known, and their misreadings count for the channel."""
    if not settings.decisions:
        return settings
    answers = list(filter(_is_instructive, _latest(settings.decisions)))
    words = {word for one in answers for word in split_words(one.text) if word.isalpha() and len(word) >= _SHORTEST}
    new = sorted(word for word in words if not _is_listed(word, language.code, LARGE_LIST))
    spans = tuple((unbroken(one.ocr), folded(one.text, language)) for one in answers)
    return replace(settings, add_words=(*settings.add_words, *new), known_spans=spans)


def _latest(decisions: Iterable[Decision]) -> Iterable[Decision]:
    return {decision.place: decision for decision in decisions}.values()


def _is_instructive(decision: Decision) -> bool:
    likeness = Levenshtein.normalized_similarity(unbroken(decision.ocr).lower(), unbroken(decision.text).lower())
    return likeness >= _LEAST_LIKENESS and not decision.only_here


def _is_listed(word: str, code: str, size: str) -> bool:
    listed = listed_words(code, size)
    return bare(word).casefold() in listed or get_language(code).fold(word) in listed
