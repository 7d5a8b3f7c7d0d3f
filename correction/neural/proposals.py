"""Words that the lattice lacks: those that the model expects at a place, and that the channel could have misread so."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.base.arrays import Bools, Floats32, Ints
from ocrdex.correction.channel.likelihood import likelihoods
from ocrdex.correction.channel.tables import ChannelTables
from ocrdex.correction.lattice.arcs import Arcs
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.neural.vocabulary import Vocabulary

_ALIGNED = 48  # words that the channel weighs for one span
_PROPOSED = 4
_COMMON_WORDS = 8000  # no rarer one could win against a word that seems right
_EDIT = 4.0  # nats, until the channel is asked
_LIFT_WEIGHT = 0.8
_CHANNEL_WEIGHT = 0.8
_MOST_CHANGED = 0.6  # of the letters, in a span of more than one


def proposed_arcs(
    seen: Sequence[str],
    has_capital: Bools,
    seems_right: Bools,
    lifts: Floats32,
    known: Sequence[set[int]],
    vocabulary: Vocabulary,
    lexicon: Lexicon,
    tables: ChannelTables,
) -> tuple[Arcs, Ints]:
    """The best words for each `seen` span, other than the hashes `known` there, and the span of each."""
    letters = ["".join(filter(str.isalnum, lexicon.language.fold(span))) for span in seen]
    distances: dict[int, Ints] = {}
    for group, choices in (~seems_right, vocabulary.words), (seems_right, vocabulary.words[:_COMMON_WORDS]):
        if own := np.flatnonzero(group).tolist():
            asked = [letters[number] for number in own]
            rows = process.cdist(asked, choices, scorer=Levenshtein.distance, dtype=np.int8, score_cutoff=8)
            distances.update(zip(own, rows, strict=True))
    priors, lengths = vocabulary.arcs["prior"].copy(), vocabulary.arcs["length"].astype(int)
    hashes, words, gains = vocabulary.arcs["hashes"][:, 0], [], []
    for number, span in enumerate(letters):
        # Nothing is written that the letters do not support, however sure the model is.
        near = np.flatnonzero(distances[number] <= min(_MOST_CHANGED * len(span) + 1, 7))
        near = near[distances[number][near] <= np.maximum(_MOST_CHANGED * np.maximum(lengths[near], len(span)), 1)]
        gain = _LIFT_WEIGHT * lifts[number, vocabulary.first_tokens[int(has_capital[number]), near]] - priors[near]
        order = np.argsort(_EDIT * distances[number][near] - gain, kind="stable")[:_ALIGNED]
        order = order[[key not in known[number] for key in hashes[near[order]].tolist()]]
        words.append(near[order])
        gains.append(gain[order])
    arcs, spans = vocabulary.arcs.take(np.concatenate(words)), np.repeat(np.arange(len(seen)), list(map(len, words)))
    arcs["first"], arcs["last"] = spans, spans + 1
    symbols, cuts = lexicon.alphabet.encode([f"{span} " for span in seen])
    found = likelihoods(arcs, symbols, cuts[:, None], [tables])
    arcs["cost"], arcs["edits"] = found.costs[:, 0], found.edits[:, 0]
    order = np.lexsort((_CHANNEL_WEIGHT * arcs["cost"] - np.concatenate(gains), spans))
    best = order[np.arange(len(order)) - np.searchsorted(spans, spans) < _PROPOSED]
    return arcs.take(best), spans[best]
