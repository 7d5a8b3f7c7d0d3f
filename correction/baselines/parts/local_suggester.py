"""A "did you mean" that needs no network, in place of the search engine of Abu Doush et al. (2018, section 3.7)."""

from collections.abc import Container, Sequence
from functools import lru_cache
from typing import Protocol

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.baselines.parts.gram_index import PositionalIndex
from ocrdex.correction.baselines.parts.word_models import NgramModel
from ocrdex.correction.lattice.reference_decoder import Arc, decode

_EDITS = 2
_ALTERNATIVES = 10
_EDIT_SCORE = -7.0  # natural log; against the model's score for an unknown word, this sets how bold the suggester is


class Suggester(Protocol):
    def suggest(self, query: str) -> list[str]:
        """Other spellings of the whole query, best first."""
        ...


class LocalSuggester:
    """Replaces a query's unknown words by near words, or by two words, where trigrams prefer that. Words are folded."""

    def __init__(self, words: Sequence[str], known: Container[str], model: NgramModel) -> None:
        self._index, self._known, self._model = PositionalIndex(words), known, model
        self._alternatives = lru_cache(100_000)(self._find_alternatives)

    def suggest(self, query: str) -> list[str]:
        arcs = [
            Arc(node, node + 1, words, score)
            for node, word in enumerate(query.split())
            for words, score in self._alternatives(word)
        ]
        best = " ".join(word for arc in decode(arcs, self._model, beam=5).path for word in arc.words)
        return [] if best == query else [best]

    def _find_alternatives(self, word: str) -> list[tuple[tuple[str, ...], float]]:
        found: list[tuple[tuple[str, ...], float]] = [((word,), 0.0)]
        if word not in self._known and not word.isdigit():
            near = self._index.by_distance(word, _EDITS)
            found += [((other,), _EDIT_SCORE * Levenshtein.distance(word, other)) for other in near]
            halves = ((word[:cut], word[cut:]) for cut in range(1, len(word)))
            found += [(pair, _EDIT_SCORE) for pair in halves if pair[0] in self._known and pair[1] in self._known]
        return sorted(found, key=lambda item: (-item[1] - self._model.total(item[0]), item[0]))[:_ALTERNATIVES]
