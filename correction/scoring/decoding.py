"""The one way from a lattice to its posteriors and its Viterbi path, for the default, `--fast` and fusion alike.

A path scores log P(words) by the language model, less its arcs' costs, which are mostly -log P(seen | words).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, ranges
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import Arcs, has_word, word_starts
from ocrdex.correction.lattice.decoder import SENTINELS, decode, expand
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.lm.class_model import agreement, arc_classes
from ocrdex.correction.lm.look_ups import PAGE_CACHE, Contexts
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.scoring.cache_model import page_cache_probabilities
from ocrdex.correction.settings import Settings


@dataclass(frozen=True)
class Decoding:
    """`sources` and `classes` have a row for each word of each arc."""

    arcs: Arcs
    sources: Floats32
    classes: Ints | None
    posteriors: Floats
    path: Ints  # the arcs of the Viterbi path
    path_contexts: Contexts  # of the words on it

    @cached_property
    def word_rows(self) -> Ints:
        """Where each arc's words start."""
        return word_starts(self.arcs)

    def rows_of(self, arcs: Ints) -> Ints:
        return ranges(self.word_rows[arcs], self.arcs["size"][arcs])


def word_sources(row: TokenRow, arcs: Arcs, model: LanguageModel) -> Floats32:
    used, slots = has_word(arcs), np.repeat(row.near_slots[arcs["first"]], arcs["size"])
    return model.sources(arcs["hashes"][used], arcs["oov_costs"][used], slots)


def decode_lattice(
    row: TokenRow,
    arcs: Arcs,
    costs: Floats,
    model: LanguageModel,
    settings: Settings,
    sources: Floats32 | None = None,
    order: int = 2,
    classes: Ints | None = None,
) -> Decoding:
    """With bigrams and no word classes unless told otherwise, as a first pass over many arcs needs."""
    sources = word_sources(row, arcs, model) if sources is None else sources
    expansion = model.external.expand(arcs) if model.external and order > 2 else expand(arcs, order)
    ngrams, asked = expansion.words.take(expansion.queries), expansion.queries[:, -1].astype(np.int64)
    slots = np.repeat(row.near_slots[arcs["first"]], arcs["size"])[asked]
    contexts = model.contexts(ngrams, slots, sources, asked)
    gains: Floats | float = 1.0
    if classes is not None and settings.class_weight:
        class_ngrams = np.append(classes, SENTINELS).take(expansion.queries[:, -3:])
        gains = agreement(model.text_classes, model.collection_classes, class_ngrams, slots) ** settings.class_weight
    scores = settings.model_weight * model.log_probabilities(contexts, sources, asked, gains)
    decoded = decode(expansion, -costs, scores)
    moves = expansion.moves[decoded.path]
    on_path = ranges(moves["query"].astype(np.int64), arcs["size"][moves["arc"]])
    path_contexts = Contexts(contexts.parts[on_path], contexts.situations[on_path])
    return Decoding(arcs, sources, classes, decoded.posteriors, moves["arc"].astype(np.int64), path_contexts)


def rescore(
    row: TokenRow, first: Decoding, kept: Ints, costs: Floats, own_classes: Ints, generator: CandidateGenerator
) -> Decoding:
    """Decode the `kept` arcs of a first pass with the whole language model: full order, page cache and word classes.

    `own_classes` are those of the KEEP arcs among them, whose words only the tokens know.
    """
    arcs, sources, lexicon = first.arcs.take(kept), first.sources[first.rows_of(kept)], generator.lexicon
    sources[:, PAGE_CACHE] = page_cache_probabilities(row, arcs, first.posteriors[kept])
    classes = arc_classes(arcs, own_classes, lexicon.alphabet.codes, lexicon.language)[has_word(arcs)]
    settings = generator.settings
    return decode_lattice(row, arcs, costs, generator.model, settings, sources, settings.order, classes)
