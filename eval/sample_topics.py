"""Draw topics and their judgments from a transcription.

Nothing here looks at the OCR, so misread words are drawn as often as they occur. A hash of the words does the drawing.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ocrdex.eval.sample_passages import Passage, Unit, units_of
from ocrdex.eval.words import scoring_words
from ocrdex.text.languages import Language
from ocrdex.text.seeds import seed_from
from ocrdex.text.tokens import join_hyphenated

KINDS = {"rare word": "word", "phrase": "phrase", "known item": "item"}  # with how their topics' ids start
MOST_RELEVANT = 5  # so that a first page of ten hits has room for them all
KNOWN_ITEM_WORDS = 3
_LEAST_LETTERS = 4
_COMMON_SHARE = 0.1  # of the passages
# The lengths in units of a word and of a phrase: in words, and in the characters of a script without spaces.
_WORD_LENGTHS = {False: (1,), True: (3,)}
_PHRASE_LENGTHS = {False: (2, 3), True: (5,)}
_APOSTROPHES = ("'", "’")

Key = tuple[str, ...]
_Lengths = Mapping[bool, Sequence[int]]


class DerivedTopic(NamedTuple):
    id: str
    kind: str
    text: str
    source: str
    relevant: tuple[str, ...]


class _Occurrences:
    """Of runs of units: the passages that hold each, and how those passages spell it where it would make a query."""

    def __init__(self, passages: Sequence[Passage], units: Sequence[list[Unit]], lengths: _Lengths) -> None:
        self.holders: dict[Key, set[int]] = defaultdict(set)
        self.spellings: dict[Key, dict[int, str]] = defaultdict(dict)
        for number, (passage, own) in enumerate(zip(passages, units, strict=True)):
            for start, first in enumerate(own):
                for length in lengths[first.is_character]:
                    if len(run := own[start : start + length]) == length:
                        key = tuple(unit.key for unit in run)
                        self.holders[key].add(number)
                        if spelling := _as_query(passage.truth, run):
                            self.spellings[key].setdefault(number, spelling)


def _as_query(text: str, run: list[Unit]) -> str | None:
    """None unless the run is whole words of letters, with nothing but spaces between them."""
    start, end, is_character = run[0].start, run[-1].end, run[0].is_character
    words = join_hyphenated(text[start:end]).split()
    is_elided = text[end : end + 1] in _APOSTROPHES and text[end + 1 : end + 2].isalpha()  # the `didn` of `didn't`
    is_letters = all(unicodedata.category(c) == "Cf" or unicodedata.category(c)[0] in "LM" for c in "".join(words))
    if is_elided or not is_letters or any(unit.is_character != is_character for unit in run):
        return None
    if is_character:
        return "".join(words)
    return " ".join(words) if scoring_words(" ".join(words)) == [unit.key for unit in run] else None


def derive_topics(passages: Sequence[Passage], languages: Sequence[Language], per_kind: int) -> list[DerivedTopic]:
    units = [units_of(passage.truth) for passage in passages]
    words, phrases = _Occurrences(passages, units, _WORD_LENGTHS), _Occurrences(passages, units, _PHRASE_LENGTHS)
    common = max(MOST_RELEVANT, _COMMON_SHARE * len(passages))

    def is_content(key: Key) -> bool:
        """Whether someone would search for the word."""
        spelling = next(iter(words.spellings.get(key, {}).values()), "")
        # A Korean syllable counts as its letters.
        letters = sum(not unicodedata.combining(c) for c in unicodedata.normalize("NFD", "".join(key)))
        is_stop_word = any(language.fold(spelling) in language.stop_words for language in languages)
        is_long = len(key) > 1 or letters >= _LEAST_LETTERS
        return bool(spelling) and is_long and not is_stop_word and len(words.holders[key]) <= common

    content = set(filter(is_content, words.spellings))

    def has_content_at_both_ends(key: Key) -> bool:
        return any(key[:n] in content and key[-n:] in content for (n,) in _WORD_LENGTHS.values() if n < len(key))

    drawn = {
        "rare word": _rare(words, content.__contains__, "{}"),
        "phrase": _rare(phrases, has_content_at_both_ends, '"{}"'),
        "known item": _known_items(words, content),
    }
    return [
        DerivedTopic(f"{KINDS[kind]}-{n}", kind, text, passages[source].source, tuple(passages[i].id for i in relevant))
        for kind, candidates in drawn.items()
        for n, (text, source, relevant) in zip(range(1, per_kind + 1), candidates, strict=False)
    ]


def _shuffled(keys: Iterable[Key], salt: object = "") -> list[Key]:
    return sorted(keys, key=lambda key: (seed_from(f"{salt} {' '.join(key)}"), key))


def _rare(found: _Occurrences, is_wanted: Callable[[Key], bool], form: str) -> Iterator[tuple[str, int, list[int]]]:
    """Each query, the passage that it is drawn from, and all that hold it."""
    for key in _shuffled(key for key in found.spellings if len(found.holders[key]) <= MOST_RELEVANT and is_wanted(key)):
        source = list(found.spellings[key])[seed_from("".join(key)) % len(found.spellings[key])]
        yield form.format(found.spellings[key][source]), source, sorted(found.holders[key])


def _known_items(words: _Occurrences, content: set[Key]) -> Iterator[tuple[str, int, list[int]]]:
    """A few words that a reader might remember of one passage, and that no other passage has together."""
    by_passage: dict[int, list[Key]] = defaultdict(list)
    for key in content:
        for number in words.spellings[key]:
            by_passage[number].append(key)
    for number in sorted(by_passage, key=lambda number: seed_from(str(number))):
        keys = _shuffled(by_passage[number], number)[:KNOWN_ITEM_WORDS]
        if len(keys) == KNOWN_ITEM_WORDS and set.intersection(*(words.holders[key] for key in keys)) == {number}:
            yield " ".join(words.spellings[key][number] for key in keys), number, [number]
