"""Query garbling: the terms of an index that are likely misreadings of a query word.

A variant's weight is the probability that an occurrence of it is the query word: its expected count as a misreading,
over that plus its count in its own right. Weighted counts then estimate the word's true count in each document, and a
real word that merely looks like the query word gets next to nothing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.indexing.analysis import CONTENTS, OCR
from ocrdex.indexing.channel_learning import learn_channel
from ocrdex.indexing.positions import is_marked
from ocrdex.indexing.queries import Member
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.term_search import compile_edits, search
from ocrdex.indexing.terms import TermKind
from ocrdex.indexing.views import View
from ocrdex.indexing.vocabulary import IndexVocabulary
from ocrdex.text.errors import InputError
from ocrdex.text.languages import get_language
from ocrdex.text.progress import log

MOST_VARIANTS = 50
_LEAST_WEIGHT = 0.05
_LIKELY = 0.5  # the methods that ignore weights take the variants that are more likely than not
_OPENING, _SLACK, _DEAREST = 7.0, 3.0, 22.0


class QueryGarbler:
    """Use it inside `jvm.calling`. It reads a field's terms when it is first asked about that field."""

    def __init__(self, reader: Reader, view: View, model: str | Path | None) -> None:
        self._reader, self._view = reader, view
        self._channel = None if model is None else _load_channel(Path(model), view)
        self._fields: dict[str, Misreadings] = {}
        self.members = lru_cache(maxsize=20_000)(self._members)

    @staticmethod
    def likeliest(members: Sequence[Member]) -> tuple[Member, ...]:
        return tuple(Member(member.term) for member in members if member.weight >= _LIKELY)

    def _members(self, word: str, term: str, kind: TermKind, field: str) -> tuple[Member, ...]:
        """The term itself, then its variants."""
        if field not in self._fields:
            self._fields[field] = self._read_field(kind, field)
        misreadings = self._fields[field]
        members = [Member(term)]
        for number, weight in misreadings.of(term, word):
            members.append(Member(misreadings.vocabulary.terms[number], weight))
            self._reader.remember_postings(field, members[-1].term, int(misreadings.vocabulary.documents[number]))
        return tuple(members)

    def _read_field(self, kind: TermKind, field: str) -> "Misreadings":
        manifest, view = self._reader.manifest, self._view
        scale = manifest.analysis.scale if manifest and field not in (CONTENTS, OCR) else 1

        def term_of(word: str) -> str:
            return "".join(view.terms([word], kind)[:1])

        listed = self._reader.vocabulary(field)
        entries = ((term, documents, count / scale) for term, documents, count in listed if not is_marked(term))
        vocabulary = IndexVocabulary(entries, view.language, term_of)
        if self._channel:
            return Misreadings(vocabulary, _in_terms_letters(self._channel, term_of))
        log.info("Learning the OCR's misreadings from the index's %s terms.", f"{len(vocabulary.terms):,}")
        return Misreadings(vocabulary, learn_channel(vocabulary))


class Misreadings:
    def __init__(self, vocabulary: IndexVocabulary, channel: Channel) -> None:
        self.vocabulary = vocabulary
        self._edits, _ = compile_edits(channel, vocabulary.alphabet)

    def of(self, term: str, word: str) -> list[tuple[int, float]]:
        """The numbers and weights of a term's variants, those that account for most occurrences first."""
        vocabulary = self.vocabulary
        if term.isdigit() or not vocabulary.terms:  # 1914 is no misreading of 1918, however rare
            return []
        own = vocabulary.number_of(term)
        count = max(1.0, vocabulary.dictionary_count(term) + (1.5 * vocabulary.counts[own] if own >= 0 else 0.0))
        expected: dict[int, float] = defaultdict(float)
        for spelling, share in vocabulary.spellings(term, word).items():
            symbols = vocabulary.encode(spelling)
            bound = min(_DEAREST, math.log(count * share / vocabulary.novel_count(symbols)) + _SLACK)
            found, costs = search(symbols, vocabulary.trie, self._edits, bound, _OPENING, math.inf, own)
            for number, cost in zip(found.tolist(), costs.tolist(), strict=True):
                expected[number] += count * share * math.exp(-cost)
        numbers, mass = np.fromiter(expected, np.int64), np.fromiter(expected.values(), float)
        weights = mass / (mass + vocabulary.own_counts[numbers])
        order = np.argsort(-weights * vocabulary.counts[numbers], kind="stable")
        order = order[weights[order] >= _LEAST_WEIGHT][:MOST_VARIANTS]
        return list(zip(numbers[order].tolist(), weights[order].round(6).tolist(), strict=True))


def _load_channel(path: Path, view: View) -> Channel:
    from ocrdex.correction.model import Model

    model = Model.load(path)
    if not {"und", model.language.code} & {own.language.code for own in view.each_language}:
        raise InputError(path, f"this model is for {model.language.code}, and the index is in {view.language.code}.")
    return model.channel


def _in_terms_letters(channel: Channel, term_of: Callable[[str], str]) -> Channel:
    """A trained channel tells capitals and hamzas apart, and index terms do not."""

    def folded(text: str) -> str:
        return "".join(term_of(letter) or letter for letter in channel.language.fold(text))

    edits: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    chances: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    for (truth, seen), counts in channel.edits.items():
        if (rule := (folded(truth), folded(seen)))[0] != rule[1]:
            edits[rule] = [a + b for a, b in zip(edits[rule], counts, strict=True)]
    for truth, counts in channel.chances.items():
        chances[folded(truth)] = [a + b for a, b in zip(chances[folded(truth)], counts, strict=True)]
    return Channel(get_language("und"), dict(edits), dict(chances), {})
