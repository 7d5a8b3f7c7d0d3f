"""Misread names. The corrector cannot propose a word that it has never met, but a query can.

So a rare query word is garbled against the index's own terms. Only those that no word list holds can stand for it.
"""

import math
from functools import cache, lru_cache

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.channel.look_alikes import look_alikes
from ocrdex.indexing.jvm import lucene
from ocrdex.indexing.queries import Member, is_plain_term
from ocrdex.indexing.reader import Reader
from ocrdex.text.languages import Language
from ocrdex.text.languages.word_lists import LARGE_LIST, SMALL_LIST, has_word_list, listed_words

_SHORTEST, _LONGEST = 5, 40  # letters; a shorter word lies close to too many others
_MOST_NEIGHBOURS = 300
_LOOK_ALIKE = 0.5  # of an edit
# A logistic curve through the shares of right matches on the word topics of four training sets: even odds for one edit
# in eight letters.
_EVEN_LENGTH, _FOR_A_LETTER, _FOR_AN_EDIT = 8, 0.7, 3.0
_LEAST, _MOST = 0.05, 0.45  # it stays a doubtful reading
_REPEATS = 3  # a term in more documents is likelier to be a name of its own


class NameGarbler:
    """Use it inside `jvm.calling`."""

    def __init__(self, reader: Reader, field: str) -> None:
        self._reader, self.field = reader, field
        self.misreadings = lru_cache(maxsize=20_000)(self._misreadings)

    def _misreadings(self, word: str, languages: tuple[Language, ...]) -> tuple[Member, ...]:
        """Each with the chance that an occurrence of it is the word."""
        codes = [language.code for language in languages]
        if not (_SHORTEST <= len(word) <= _LONGEST and word.isalpha()) or _is_listed(word, codes, SMALL_LIST):
            return ()
        near = lucene("search.FuzzyQuery")(self._reader.term(self.field, word), 2, 0, _MOST_NEIGHBOURS, False)
        members = []
        for term in filter(is_plain_term, self._reader.terms_matching(near, self.field, _MOST_NEIGHBOURS)):
            cost, are_look_alikes = _edit_cost(word, term)
            chance = 1 / (1 + math.exp(_FOR_AN_EDIT * (cost - 1) - _FOR_A_LETTER * (len(word) - _EVEN_LENGTH)))
            # With no list, only the shape of its letters tells a misreading from another word.
            if term != word and chance >= _LEAST and (are_look_alikes or has_word_list(codes[0])):
                chance = min(chance, _MOST) * min(1, _REPEATS / self._reader.postings(self.field, term))
                is_inflected = any(language.stem(term) == language.stem(word) for language in languages)
                if chance >= _LEAST and not is_inflected and not _is_listed(term, codes, LARGE_LIST):
                    members.append(Member(term, round(chance, 3)))
        return tuple(members)


def _is_listed(word: str, codes: list[str], size: str) -> bool:
    return any(word in listed_words(code, size) for code in codes)


def _edit_cost(word: str, term: str) -> tuple[float, bool]:
    """And whether every edit puts a look-alike in a letter's place."""
    changes: list[tuple[str, str]] = []
    follows_change = False
    for step in Levenshtein.opcodes(word, term):
        if step.tag != "equal":
            truth, seen = changes.pop() if follows_change else ("", "")
            changes.append((truth + word[step.src_start : step.src_end], seen + term[step.dest_start : step.dest_end]))
        follows_change = step.tag != "equal"
    costs = [_LOOK_ALIKE if change in _look_alikes() else max(map(len, change)) for change in changes]
    return sum(costs), all(cost == _LOOK_ALIKE for cost in costs)


@cache
def _look_alikes() -> frozenset[tuple[str, str]]:
    return frozenset((truth.lower(), seen.lower()) for truth, seen in look_alikes())
