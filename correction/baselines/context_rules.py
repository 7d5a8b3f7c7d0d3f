"""Abu Doush, Alkhateeb and Gharaibeh (2018): rules mend unknown words, and a suggester takes those that are left."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines.choices import Option
from ocrdex.correction.baselines.parts.fahta import fahta
from ocrdex.correction.baselines.parts.local_suggester import LocalSuggester, Suggester
from ocrdex.correction.baselines.parts.opensearch import OpenSearchSuggester
from ocrdex.correction.baselines.parts.transducer import RuleTransducer
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.baselines.storage import Parts
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import LONGEST_WORD, Memo, Training, remembered
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.progress import log
from ocrdex.text.tokenized_text import TokenizedText
from ocrdex.text.tokens import Token, split_words


class ContextRules(WordRecipe):
    def __init__(self, spec: RecipeSpec, language: Language, parts: Parts, derived: Memo) -> None:
        super().__init__(spec, language, parts, derived)
        if spec["url"] and spec["suggester"] == "none":
            raise OcrdexError(
                "With suggester=none nothing is sent to the url. Set suggester=local, which url replaces."
            )

    @classmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts:
        if spec["url"]:
            log.warning("A model never stores a url. Give it with --recipe on each run that should use the service.")
        counts = Counter(training.truth.word_counts())
        if training.text is not None:
            counts.update(training.word_list["counts"])
        if spec["alignment"] == "fahta":
            pairs = remembered(training.derived, "hashed pairs", lambda: _hashed_pairs(training))
        else:
            pairs = training.word_pairs
        return {
            "counts": dict(counts),
            "spellings": training.truth.spellings | training.corpus.spellings,
            "word-pairs": pairs,
            **training.good_turing("words"),
        }

    def options(self, token: str, folded: str) -> Sequence[Option]:
        """The commonest known word that a rule makes; if asked, and failing that, what the likeliest rule makes."""
        if folded in self.log_priors:
            return [Option((folded,), 0.0)]
        weights = self._transducer.apply(folded)
        if known := [word for word in weights if word in self.log_priors]:
            return [Option((max(known, key=lambda word: (self.log_priors[word], -weights[word], word)),), 0.0)]
        if weights and self.spec["fallback"] == "rule":
            return [Option((min(weights, key=lambda word: (weights[word], word)),), 0.0)]
        return [Option((folded,), 0.0)]

    def options_in_context(self, tokens: Sequence[Token], index: int) -> Sequence[Option]:
        options = super().options_in_context(tokens, index)
        if self._suggester is None or not options or options[0].words[0] in self.log_priors:
            return options
        first = max(index - 1, 0)
        query = [token.text[:LONGEST_WORD] for token in tokens[first : index + 2]]
        folded = list(map(self.language.fold, query))
        is_local = not self.spec["url"]
        for suggestion in self._suggester.suggest(" ".join(folded if is_local else query))[:1]:
            if written := self._suggested_for(index - first, folded, suggestion):
                return [Option(tuple(map(self.language.fold, written)), 0.0)]
        return options

    def _suggested_for(self, place: int, query: list[str], suggestion: str) -> tuple[str, ...]:
        """The words of a suggestion that stand for one word of the query; none if it runs into its neighbours."""
        written = split_words(suggestion)
        for mine, theirs in align_words(query, list(map(self.language.fold, written))):
            if mine == range(place, place + 1):
                return tuple(written[theirs.start : theirs.stop])
        return ()

    @cached_property
    def _transducer(self) -> RuleTransducer:
        pairs = {(seen, truth): count for seen, truth, count in self.parts["word-pairs"] if seen != truth}
        return RuleTransducer(pairs, self.spec["context"])

    @cached_property
    def _suggester(self) -> Suggester | None:
        spec = self.spec
        if spec["url"]:
            cache = Path(spec["cache"]).expanduser() if spec["cache"] else None
            return OpenSearchSuggester(spec["url"], spec["timeout"], spec["rate"], cache)
        if spec["suggester"] == "none":
            return None
        words = self.log_priors
        return self.derived("suggester", lambda: LocalSuggester(list(words), words, self.ngram_model("words")))


def _hashed_pairs(training: Training) -> list[tuple[str, str, int]]:
    pairs: Counter[tuple[str, str]] = Counter()
    missing = total = 0
    for document, truth in training.pairs:
        true_words = TokenizedText(truth).folded(training.language)
        alignment = fahta(TokenizedText(document.contents).folded(training.language), true_words)
        pairs.update(pair for pair in alignment.pairs if max(map(len, pair)) <= LONGEST_WORD)
        missing, total = missing + alignment.missing, total + len(true_words)
    log.info("FAHTA found %d word pairs; its error rate is %.2f%%.", pairs.total(), 100 * missing / max(total, 1))
    return [(seen, truth, count) for (seen, truth), count in sorted(pairs.items())]
