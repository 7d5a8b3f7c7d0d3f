"""Magdy and Darwish (2006): a segment channel proposes ten words for every word, and trigrams choose."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

from ocrdex.correction.baselines.choices import Option
from ocrdex.correction.baselines.parts.segment_channel import SegmentChannel
from ocrdex.correction.baselines.parts.segment_search import PrefixTree, likeliest_words
from ocrdex.correction.baselines.parts.segmenter import Segmenter
from ocrdex.correction.baselines.parts.word_models import UnigramModel, UnitModel
from ocrdex.correction.baselines.recipe import CACHED_WORDS, WordRecipe
from ocrdex.correction.baselines.storage import Parts
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import Training, remembered
from ocrdex.correction.lattice.reference_decoder import WordModel

_SHORTLIST = 20  # words that the search finds for the channel with positions to rank again


def _units(kind: str, segmenter: Segmenter) -> Callable[[str], Sequence[str]]:
    return segmenter.morphemes if kind == "morphemes" else lambda word: [segmenter.stem(word)]


class Segments(WordRecipe):
    @classmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts:
        parts, kind = {**training.word_list, "word-pairs": training.word_pairs}, spec["units"]
        if kind == "words":
            return parts | dict(training.good_turing("words"))
        words = list(parts["counts"])
        segmenter = remembered(training.derived, "segmenter", lambda: Segmenter.learn(words, training.language))
        model = training.good_turing(kind, 6 if kind == "morphemes" else 3, _units(kind, segmenter))
        return {**parts, **model, "segmenter": segmenter.weights}

    @cached_property
    def segmenter(self) -> Segmenter:
        return Segmenter(self.language, self.parts["segmenter"])

    @cached_property
    def word_model(self) -> WordModel:
        kind = self.spec["units"]
        if not self.spec["context"]:
            return UnigramModel(self.log_priors)
        model = self.ngram_model(kind)
        return model if kind == "words" else UnitModel(model, _units(kind, self.segmenter))

    def options(self, token: str, folded: str) -> Sequence[Option]:
        found = self.candidates(folded)
        if self.spec["units"] == "stems" and self.spec["context"]:
            # The model cannot tell apart the words of one stem, so the likeliest speaks for them.
            found = list({self.segmenter.stem(word): (word, score) for word, score in reversed(found)}.values())
        return [Option((word,), score) for word, score in found]

    def candidates(self, folded: str) -> list[tuple[str, float]]:
        """The top `n` words by P(seen | word) P(word), each with its log P(seen | word)."""
        return self._search(folded)[: self.spec["n"]]

    @cached_property
    def _search(self) -> Callable[[str], list[tuple[str, float]]]:
        many, smoothed, count = self.spec["channel"] == "m:n", self.spec["smoothing"], max(self.spec["n"], _SHORTLIST)
        pairs = {(seen, truth): times for seen, truth, times in self.parts["word-pairs"]}
        channel = SegmentChannel(pairs, many=many, smoothed=smoothed)
        tree = self.derived("prefix tree", lambda: PrefixTree(self.log_priors))
        search = self.derived(
            ("search", many, smoothed, count),
            lambda: lru_cache(CACHED_WORDS)(partial(likeliest_words, channel=channel, tree=tree, count=count)),
        )

        def by_position(folded: str) -> list[tuple[str, float]]:
            scored = [(word, channel.log_probability(folded, word, positional=True)) for word, _ in search(folded)]
            possible = [(word, score) for word, score in scored if score > -math.inf]
            return sorted(possible, key=lambda item: -item[1] - self.log_priors[item[0]])

        if self.spec["position"]:
            return self.derived(("by position", many, smoothed, count), lambda: lru_cache(CACHED_WORDS)(by_position))
        return search
