"""Magdy's thesis, chapter 4: correction with edit distance in place of a trained channel."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.baselines.choices import Option
from ocrdex.correction.baselines.parts.gram_index import RetrievalIndex
from ocrdex.correction.baselines.parts.word_models import UnigramModel
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.baselines.storage import Parts
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import Training
from ocrdex.correction.lattice.reference_decoder import WordModel

_CACHED_RETRIEVALS = 10_000

Retrieved = tuple[NDArray[np.int64], NDArray[np.uint8]]  # the numbers of words, and their edit distances


class OmniFont(WordRecipe):
    @classmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts:
        return {**training.word_list, **training.good_turing("words")}

    @property
    def uses_context(self) -> bool:
        return bool(self.spec["context"])

    @cached_property
    def word_model(self) -> WordModel:
        return self.ngram_model("words") if self.uses_context else UnigramModel(self.log_priors)

    def options(self, token: str, folded: str) -> Sequence[Option]:
        if self.spec["words"] == "unknown" and folded in self.log_priors:
            return ()
        weight = self.spec["beta" if self.uses_context else "c"]
        return [Option((word,), -weight * distance) for word, distance in self.candidates(folded)]

    def candidates(self, folded: str) -> list[tuple[str, int]]:
        """Of the `m` words retrieved, the top `n` by exp(-c distance) P(word), each with its distance."""
        numbers, distances = self._retrieve(folded)
        scores = self._priors[numbers] - self.spec["c"] * distances.astype(float)
        best = np.lexsort((numbers, -scores))[: self.spec["n"]].tolist()
        return [(self._words[numbers[place]], int(distances[place])) for place in best]

    @cached_property
    def _words(self) -> NDArray[np.object_]:
        return np.array(list(self.log_priors), object)

    @cached_property
    def _priors(self) -> NDArray[np.float64]:
        return np.array(list(self.log_priors.values()))

    @cached_property
    def _retrieve(self) -> Callable[[str], Retrieved]:
        words, count = self._words, self.spec["m"]
        index = self.derived("retrieval index", lambda: RetrievalIndex(words.tolist()))

        def retrieve(folded: str) -> Retrieved:
            numbers = index.search(folded, count)
            distances = process.cdist([folded], words[numbers], scorer=Levenshtein.distance, score_cutoff=250)[0]
            return numbers, distances.astype(np.uint8)

        return self.derived(("retrieve", count), lambda: lru_cache(_CACHED_RETRIEVALS)(retrieve))
