"""Marović, Mikša, Šnajder and Dalbelo Bašić (2010): rules, n-grams and splitting mend words outside a dictionary."""

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from ocrdex.correction.baselines.choices import Option
from ocrdex.correction.baselines.parts.gram_index import PositionalIndex
from ocrdex.correction.baselines.parts.inflection import has_paradigms, inflected_forms
from ocrdex.correction.baselines.parts.segment_channel import SegmentChannel
from ocrdex.correction.baselines.parts.segment_search import rewrites
from ocrdex.correction.baselines.parts.smoothing import witten_bell
from ocrdex.correction.baselines.parts.splitting import WordTrie, best_splits, heuristic_cuts
from ocrdex.correction.baselines.parts.word_models import UnigramModel, ngram_tree
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.baselines.storage import Parts
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import Training, remembered
from ocrdex.correction.lattice.reference_decoder import WordModel
from ocrdex.text.progress import log

_REWRITES_TO_SPLIT = 3
_GRAM_EDITS = 2
_MERGE_SCORE = math.log(1e-2)  # of losing one space
_KEEP_SCORE = math.log(3e-3)  # of a right word that the dictionary lacks, against one that it has


class Confusions(WordRecipe):
    @classmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts:
        counts, code = training.word_list["counts"], training.language.code
        added: list[str] = []
        if spec["inflect"] and has_paradigms(code):
            added = remembered(training.derived, "inflected", lambda: sorted(inflected_forms(counts, code)))
        elif spec["inflect"]:
            log.info("There are no paradigms for the language %s, so the word list is not expanded.", code)
        bigrams = witten_bell(training.corpus.ngrams(2), len(counts) + len(added) + 1)
        name = _model_name(spec)
        model = {name: ngram_tree(bigrams), f"{name}-vocabulary": training.corpus.vocabulary}
        return {**training.word_list, **model, "inflected": added, "word-pairs": training.word_pairs}

    @cached_property
    def word_model(self) -> WordModel:
        return self._bigrams if self.spec["context"] else UnigramModel({}, 0.0)

    def options(self, token: str, folded: str) -> Sequence[Option]:
        if folded in self._trie:
            return ()
        scores: dict[str, float] = {}
        if self.spec["rules"]:
            for word, score in self._corrections(folded, "", 0, self.spec["edits"]):
                scores[word] = max(score, scores.get(word, -math.inf))
        if self.spec["ngrams"] != "off":
            find = self._index.by_common_grams if self.spec["ngrams"] == "common" else self._index.by_distance
            own = sum(map(self._channel.match_score, folded))  # equation 4 counts only the confusions
            for word in set(find(folded, _GRAM_EDITS)).difference(scores):
                scores[word] = min(0.0, self._channel.log_probability(folded, word) - own)
        ranked = sorted(scores.items(), key=lambda item: (-item[1], item[0]))[: self.spec["n"]]
        options = [Option((word,), score) for word, score in ranked if score > -math.inf]
        if self.spec["split"]:
            options += self._splits(token, folded)
        return [*options, Option((folded,), _KEEP_SCORE)]

    def _corrections(self, seen: str, head: str, start: int, edits: int) -> Iterator[tuple[str, float]]:
        for piece, rest, score in rewrites(seen, self._channel, start):
            if (word := head + piece + seen[rest:]) in self._trie:
                yield word, score
            if edits > 1 and self._trie.has_prefix(head + piece):
                yield from ((w, score + more) for w, more in self._corrections(seen, head + piece, rest, edits - 1))

    def _splits(self, token: str, folded: str) -> Iterator[Option]:
        """Of the token, and of its likeliest rewritings that are no words."""
        is_parallel = len(token) == len(folded)
        cuts = heuristic_cuts(token if is_parallel else folded)
        for pieces in best_splits(folded, cuts, self._trie, self._bigrams, self.spec["n"]):
            bounds = pairwise(accumulate(map(len, pieces), initial=0))
            text = " ".join(token[start:end] for start, end in bounds) if is_parallel else None
            yield Option(pieces, _MERGE_SCORE * (len(pieces) - 1), text)
        if self.spec["rules"]:
            rewritten = ((score, head + folded[rest:]) for head, rest, score in rewrites(folded, self._channel))
            for score, text in heapq.nlargest(_REWRITES_TO_SPLIT, rewritten):
                if text and text not in self._trie:
                    for pieces in best_splits(text, (), self._trie, self._bigrams, 1):
                        yield Option(pieces, score + _MERGE_SCORE * (len(pieces) - 1))

    @cached_property
    def _bigrams(self) -> WordModel:
        return self.ngram_model(_model_name(self.spec), unknown_score=None)

    @cached_property
    def _channel(self) -> SegmentChannel:
        pairs = {(seen, truth): count for seen, truth, count in self.parts["word-pairs"]}
        return SegmentChannel(pairs, many=True, smoothed=True)

    @cached_property
    def _trie(self) -> WordTrie:
        words = self.parts["counts"], self.parts["inflected"]
        return self.derived(("trie", self.spec["inflect"]), lambda: WordTrie([*words[0], *words[1]]))

    @cached_property
    def _index(self) -> PositionalIndex:
        return self.derived(("positional index", self.spec["inflect"]), lambda: PositionalIndex(self._trie.words))


def _model_name(spec: RecipeSpec) -> str:
    return "inflected-bigrams" if spec["inflect"] else "bigrams"
