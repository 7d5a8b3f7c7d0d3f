"""Arcs for readings that are given, and not found by the search."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.lattice.arcs import ARC, KNOWN, LONGEST_TEXT, OOV_WORD, Arcs, has_word
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources


def can_write(text: str, lexicon: Lexicon) -> bool:
    """Not with digits: to the language model, all numbers of a length are one frequent word."""
    return len(text) <= LONGEST_TEXT and all(c in lexicon.alphabet.characters and not c.isdigit() for c in text)


def arcs_of(texts: Sequence[str], lexicon: Lexicon, model: LanguageModel) -> Arcs:
    """An arc for each text of up to three folded words, with no place and no channel cost yet."""
    arcs = np.zeros(len(texts), ARC)
    if not texts:
        return arcs
    symbols, offsets = lexicon.alphabet.encode(texts)
    arcs["length"], arcs["size"] = np.diff(offsets), [text.count(" ") + 1 for text in texts]
    arcs["text"][np.arange(LONGEST_TEXT) < arcs["length"][:, None]] = symbols
    words, used = " ".join(texts).split(" "), has_word(arcs)
    hashes, costs = hash_words(words), oov_costs(lexicon.oov, *lexicon.alphabet.encode(words))
    arcs["hashes"][used], arcs["oov_costs"][used] = hashes, costs
    owners = np.repeat(np.arange(len(arcs)), arcs["size"])
    sources = model.sources(hashes, costs.astype(np.float32), np.zeros(len(words), np.int64))
    arcs["prior"] = np.bincount(owners, -np.log(mix_sources(sources, model.weights.alone)))
    is_unlisted = ~lexicon.lists(hashes)
    arcs["kind"] = np.where(np.bincount(owners, is_unlisted), OOV_WORD, KNOWN)
    return arcs
