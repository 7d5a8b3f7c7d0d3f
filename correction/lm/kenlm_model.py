"""A user's own ARPA or KenLM binary file as the language model for clean text."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.hashing import NO_WORD, START, claim_rows, empty_table, ngram_keys
from ocrdex.correction.lattice.arcs import Arcs
from ocrdex.correction.lattice.decoder import CONTEXT_KEY, Expansion, expand
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.text.errors import InputError


@lru_cache(maxsize=1)
def load_kenlm(path: Path) -> Any:
    import kenlm

    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    if not path.is_file():
        raise InputError(path, "no such language model file.")
    try:
        return kenlm.Model(str(path), config)
    except (OSError, UnicodeError) as error:
        raise InputError(path, "KenLM cannot read this. Give an ARPA or KenLM binary file of order 2 to 6.") from error


class KenLmModel:
    """Scores rows of word hashes. A word that the model lacks gets 0, and the mixture's other layers cover it."""

    def __init__(self, path: Path, lexicon: Lexicon) -> None:
        self.path = path
        model = load_kenlm(path)
        self.order: int = model.order
        self.names = {START: "<s>"}
        for word, word_hash in zip(lexicon.words, lexicon.hashes.tolist(), strict=True):
            forms = sorted(lexicon.spellings(word).items(), key=lambda item: -item[1])
            for name in (word, *(form for form, _ in forms), word.title(), word.upper()):
                if name in model:
                    self.names[word_hash] = name
                    break

    def probabilities(self, ngrams: Ints) -> Floats:
        is_known = np.array([word in self.names and word != START for word in ngrams[:, -1].tolist()], bool)
        probabilities = np.zeros(len(ngrams))
        probabilities[is_known] = [10**score.log_prob for score in self._scores(ngrams[is_known])]
        return probabilities

    def expand(self, arcs: Arcs) -> Expansion:
        """At the model's full order. An n-gram that it lacks begins no longer one, so forgetting that is exact."""
        keys, expansion = np.zeros(0, np.int64), expand(arcs, 3)
        for length in range(3, self.order):
            ngrams = expansion.words[expansion.queries]
            ngrams = ngrams[(ngrams[:, 0] != NO_WORD) & (ngrams[:, -1] != START)]
            known = ngrams[np.array([score.ngram_length == length for score in self._scores(ngrams)], bool)]
            keys = np.append(keys, ngram_keys(known.T))
            claim_rows(contexts := empty_table(CONTEXT_KEY, len(keys)), keys)
            expansion = expand(arcs, length + 1, contexts)
        return expansion

    def _scores(self, ngrams: Ints) -> Iterator[Any]:
        import kenlm

        model, names = load_kenlm(self.path), self.names
        state, spare, last_context = kenlm.State(), kenlm.State(), None
        for *context, word in ngrams.tolist():
            if context != last_context:
                last_context = context
                model.NullContextWrite(state)
                for earlier in context:
                    if earlier == START:
                        model.BeginSentenceWrite(state)
                    elif earlier != NO_WORD:
                        model.BaseScore(state, names.get(earlier, "<unk>"), spare)
                        state, spare = spare, state
            yield model.BaseFullScore(state, names.get(word, "<unk>"), spare)
