"""The words that a pretrained model may propose, and the tokens with which it would begin them."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats32, Ints
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import Arcs
from ocrdex.correction.neural.pretrained import Pretrained
from ocrdex.text.letters import lower, upper

_MOST_WORDS = 60_000
_CAPITALISED = 12_000  # the commonest words are tokenised with a capital too
_MOST_TOKENS = 16_000
_LEAST_MASS = 1e-7
_MOST_LIFT = 9.0  # nats


class Vocabulary(NamedTuple):
    words: list[str]  # folded, the commonest first
    arcs: Arcs  # one for each word
    usual: Ints  # the tokens that text in this language needs, in order
    first_tokens: Ints  # [has a capital, word], as places in `usual`. Its length stands for any other token
    masses: Floats32  # for each usual token, the log frequency of the words that begin with it
    fertility: float = math.inf  # the tokens that a word of running text takes

    def lifts(self, expectations: Floats32) -> Floats32:
        """How much likelier the context makes the words that begin with each usual token, and with any other."""
        lifts = np.full((len(expectations), len(self.usual) + 1), -_MOST_LIFT / 2, np.float32)
        np.clip(expectations - self.masses, -_MOST_LIFT, _MOST_LIFT, out=lifts[:, :-1])
        return lifts

    def places(self, tokens: Ints) -> Ints:
        places = np.searchsorted(self.usual, tokens).clip(max=len(self.usual) - 1)
        return np.where(self.usual[places] == tokens, places, len(self.usual))


def vocabulary_for(generator: CandidateGenerator, model: Pretrained, sample: Sequence[str]) -> Vocabulary:
    """`sample` holds what stands between spaces in the collection, marks and all."""
    lexicon, language = generator.lexicon, generator.lexicon.language
    frequencies = lexicon.frequencies(lexicon.hashes)
    commonest = np.argsort(-frequencies, kind="stable")[:_MOST_WORDS]
    words = [word for word in map(lexicon.words.__getitem__, commonest.tolist()) if can_write(word, lexicon)]
    words = [word for word in words if " " not in word]
    arcs = arcs_of(words, lexicon, generator.model)
    small = [
        lower(max(forms, key=forms.__getitem__), language) if (forms := lexicon.spellings(w)) else w for w in words
    ]
    spelled = model.tokens_of_all(small)
    capitalised = model.tokens_of_all([upper(word[:1], language) + word[1:] for word in small[:_CAPITALISED]])
    own = model.tokens_of_all(sample)

    weights = np.exp(-arcs["prior"].astype(float))
    texts, shares = (*spelled, *capitalised, *own), [*weights, *weights[:_CAPITALISED] / 10, *[1e-5] * len(own)]
    counts = np.bincount(np.fromiter(chain(*texts), int), np.repeat(shares, list(map(len, texts))), 1)
    usual = np.sort(np.argsort(-counts, kind="stable")[: np.clip(np.count_nonzero(counts), 1, _MOST_TOKENS)])
    found = Vocabulary(words, arcs, usual, np.zeros(0, np.int64), np.zeros(0, np.float32))
    if words:
        found = found._replace(fertility=float(np.average(list(map(len, spelled)), weights=weights + _LEAST_MASS)))
    firsts = np.full((2, len(words)), -1)
    for row, group in zip(firsts, (spelled, capitalised), strict=True):
        row[: len(group)] = [tokens[0] if tokens else -1 for tokens in group]
    firsts = found.places(firsts)
    masses = np.maximum(*(np.bincount(row, weights, len(usual) + 1)[:-1] for row in firsts))
    return found._replace(first_tokens=firsts, masses=np.log(masses + _LEAST_MASS).astype(np.float32))
