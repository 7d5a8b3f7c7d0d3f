"""A user's own ARPA or KenLM binary file as the language model for clean text."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.hashing import NO_WORD, START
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
    """Scores rows of (older, newer, word) hashes. A word that the model lacks gets 0, and the other layers cover it."""

    def __init__(self, path: Path, lexicon: Lexicon) -> None:
        self.path = path
        model = load_kenlm(path)
        self.names = {START: "<s>"}
        for word, word_hash in zip(lexicon.words, lexicon.hashes.tolist(), strict=True):
            forms = sorted(lexicon.spellings.get(word, {}).items(), key=lambda item: -item[1])
            for name in (word, *(form for form, _ in forms), word.title(), word.upper()):
                if name in model:
                    self.names[word_hash] = name
                    break

    def __call__(self, ngrams: Ints) -> Floats:
        import kenlm

        model, names = load_kenlm(self.path), self.names
        probabilities = np.zeros(len(ngrams))
        state, spare, context = kenlm.State(), kenlm.State(), None
        for row, (older, newer, word) in enumerate(ngrams.tolist()):
            if word not in names or word == START:
                continue
            if (older, newer) != context:
                context = older, newer
                model.NullContextWrite(state)
                for earlier in context:
                    if earlier == START:
                        model.BeginSentenceWrite(state)
                    elif earlier != NO_WORD:
                        model.BaseScore(state, names.get(earlier, "<unk>"), spare)
                        state, spare = spare, state
            probabilities[row] = 10 ** model.BaseScore(state, names[word], spare)
        return probabilities
