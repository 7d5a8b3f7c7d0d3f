"""Decodes a batch twice: bigrams over every arc, then trigrams and the page's own evidence over the survivors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.hashing import NO_WORD, Floats, Ints, extend_all
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import DROP, KEEP, MOST_WORDS, Arcs
from ocrdex.correction.lattice.decoder import Decoded, Expansion, decode, expand
from ocrdex.correction.lm.class_model import agreement, arc_classes
from ocrdex.correction.lm.mixture import PAGE_CACHE, Contexts, Floats32, LanguageModel
from ocrdex.correction.scoring.cache_model import oov_costs_on_page

_COMMON = 15.0  # the most that a common word costs
_WINDOW = 20  # tokens on each side that show how noisy a place is


@dataclass(frozen=True)
class DecodedLattice:
    batch: Batch
    arcs: Arcs
    classes: Ints
    word_rows: Ints  # where each arc's words start in `sources`
    sources: Floats32
    first_posteriors: Floats
    posteriors: Floats
    path: Ints  # arcs of the best path
    path_contexts: Contexts  # of the words on it
    page_noise: Floats  # for each token, edits a character
    local_noise: Floats
    as_misreading: Floats  # for each token, the probability that the channel makes it out of any other word

    @property
    def path_rows(self) -> Ints:
        return ranges(self.word_rows[self.path], self.arcs["size"][self.path])


def decode_twice(batch: Batch, candidates: CandidateGenerator, change_cost: float = 0.0) -> DecodedLattice:
    """`change_cost` is added to every arc that changes something."""
    model, settings = candidates.model, candidates.settings
    arcs = candidates.lattice(batch)
    as_misreading = misreading_probabilities(arcs, len(batch))
    if settings.inflections:
        is_keep = arcs["kind"] == KEEP
        arcs["oov_costs"][is_keep, 0] = oov_costs_on_page(batch, candidates.lexicon)
    rows, sources = word_sources(arcs, batch.near_slots, model)
    costs = arcs["cost"].astype(float) * settings.channel_weight + change_cost * (arcs["kind"] != KEEP)
    costs += settings.real_word_cost * changes_real_words(arcs) + settings.drop_cost * (arcs["kind"] == DROP)
    first = decode_arcs(arcs, batch, candidates, 2, sources, costs, None)[0].posteriors

    page_noise, local_noise = _noise(batch, arcs, first, candidates.channel.expected_error_rate)
    if settings.local_noise:
        # Rare words make a clean page look noisier than it is, and on a bad page many errors go unseen.
        unseen = np.clip(page_noise / settings.even_noise, 0.5, settings.most_boldness)
        believed = local_noise * unseen / (1 + (settings.noise_floor / page_noise) ** 3)
        ratios = np.log(believed / candidates.channel.expected_error_rate)
        costs -= np.minimum(arcs["edits"] * np.clip(ratios, -7.0, 1.8)[arcs["first"]], 0.7 * np.maximum(costs, 0))
    kept = np.flatnonzero((first > settings.prune) | (arcs["kind"] == KEEP))
    sources = sources[ranges(rows[kept], arcs["size"][kept])]
    arcs, first, costs = arcs.take(kept), first[kept], costs[kept]
    sources[:, PAGE_CACHE] = page_cache_probabilities(batch, arcs, first)
    classes = arc_classes(arcs, batch.classes, candidates.tables.codes, candidates.lexicon.language)
    decoded, expansion, contexts = decode_arcs(arcs, batch, candidates, settings.order, sources, costs, classes)

    moves = expansion.moves[decoded.path]
    asked = ranges(moves["query"].astype(np.int64), arcs["size"][moves["arc"]])
    return DecodedLattice(
        batch=batch,
        arcs=arcs,
        classes=classes,
        word_rows=word_starts(arcs),
        sources=sources,
        first_posteriors=first,
        posteriors=decoded.posteriors,
        path=moves["arc"].astype(np.int64),
        path_contexts=Contexts(contexts.parts[asked], contexts.situations[asked]),
        page_noise=page_noise,
        local_noise=local_noise,
        as_misreading=as_misreading,
    )


def word_starts(arcs: Arcs) -> Ints:
    return np.asarray(np.cumsum(arcs["size"], dtype=np.int64) - arcs["size"])


def changes_real_words(arcs: Arcs) -> NDArray[np.bool_]:
    """Which arcs change only tokens that are common words as they stand."""
    is_keep = arcs["kind"] == KEEP
    rare = np.concatenate([[0], np.cumsum(arcs["prior"][is_keep] > _COMMON)])
    return np.asarray(~is_keep & (rare[arcs["last"]] == rare[arcs["first"]]))


def misreading_probabilities(arcs: Arcs, tokens: int) -> Floats:
    single = (arcs["kind"] != KEEP) & (arcs["last"] - arcs["first"] == 1) & (arcs["size"] > 0)
    return sums_by(arcs["first"], single * np.exp(-(arcs["cost"] + arcs["prior"]).astype(float)), tokens)


def sums_by(groups: Ints, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(groups, values, size), float)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """start, start + 1, ... for each pair, end to end."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.asarray(np.repeat(starts - ends + sizes, sizes) + np.arange(ends[-1] if len(ends) else 0))


def has_word(arcs: Arcs) -> Ints:
    return np.asarray(np.arange(MOST_WORDS) < arcs["size"][:, None])


def word_sources(arcs: Arcs, near_slots: Ints, model: LanguageModel) -> tuple[Ints, Floats32]:
    used, slots = has_word(arcs), np.repeat(near_slots[arcs["first"]], arcs["size"])
    return word_starts(arcs), model.sources(arcs["hashes"][used], arcs["oov_costs"][used], slots)


def decode_arcs(
    arcs: Arcs,
    batch: Batch,
    candidates: CandidateGenerator,
    order: int,
    sources: Floats32,
    costs: Floats,
    classes: Ints | None,
) -> tuple[Decoded, Expansion, Contexts]:
    model, settings = candidates.model, candidates.settings
    expansion = expand(arcs, order)
    queries, words = expansion.queries, arcs["hashes"][has_word(arcs)]
    asked = word_starts(arcs)[queries["arc"]] + queries["word"]
    ngrams = np.column_stack([queries["older"], queries["newer"], words[asked]])
    slots = batch.near_slots[arcs["first"]][queries["arc"]]
    contexts = model.contexts(ngrams, slots, sources, asked)
    gains: Floats | float = 1.0
    if classes is not None and settings.class_weight:
        known, examples = np.unique(np.append(words, NO_WORD), return_index=True)
        classes = np.append(classes[has_word(arcs)], NO_WORD)[examples][np.searchsorted(known, ngrams)]
        gains = agreement(model.text_classes, model.collection_classes, classes, slots) ** settings.class_weight
    scores = settings.model_weight * model.log_probabilities(contexts, sources, asked, gains)
    return decode(expansion, -costs, scores), expansion, contexts


def _noise(batch: Batch, arcs: Arcs, posteriors: Floats, overall: float) -> tuple[Floats, Floats]:
    """Edits a character on each token's page and around it, its own left out, each drawn towards the wider rate."""
    edits = sums_by(arcs["first"], posteriors * np.minimum(arcs["edits"], 3), len(batch))
    letters = batch.lengths + 1.0
    page_edits, page_letters = (
        np.bincount(batch.page_of, values)[batch.page_of] - values for values in (edits, letters)
    )
    page = (page_edits + 150 * overall) / (page_letters + 150)
    return page, (around(batch, edits, _WINDOW) + 200 * page) / (around(batch, letters, _WINDOW) + 200)


def around(batch: Batch, values: Floats, window: int) -> Floats:
    """The sum over the tokens near each token on its page. Whole numbers keep it independent of other pages."""
    units = np.round(values * 1024).astype(np.int64)
    sums, places = np.concatenate([[0], np.cumsum(units)]), np.arange(len(batch))
    limits = np.append(batch.openings, len(batch))
    starts = np.maximum(places - window, limits[batch.page_of])
    ends = np.minimum(places + window + 1, limits[batch.page_of + 1])
    return np.asarray((sums[ends] - sums[starts] - units) / 1024)


def page_cache_probabilities(batch: Batch, arcs: Arcs, posteriors: Floats) -> Floats:
    """For each word of each arc, the share of the rest of its page that reads the same."""
    witnesses = posteriors * ~batch.in_address[arcs["first"]]  # an address stands whether it is right or not
    firsts, weights = (np.repeat(values, arcs["size"]) for values in (arcs["first"], witnesses))
    pages = batch.page_of[firsts]
    groups = np.unique(extend_all(pages, arcs["hashes"][has_word(arcs)]), return_inverse=True)[1]
    places = groups * (len(batch) + 8) + firsts
    order = np.argsort(places, kind="stable")
    places, units = places[order], np.round(weights * 1024).astype(np.int64)
    sums = np.concatenate([[0], np.cumsum(units[order])])
    here = np.empty(len(order))
    here[order] = sums[np.searchsorted(places, places + 3)] - sums[np.searchsorted(places, places - 2)]
    counts = (np.bincount(groups, units)[groups] - here) / 1024
    # Doubtful readings of the same misread word must not add up to a witness.
    return np.asarray(counts * counts / (counts + 0.5) / (np.bincount(batch.page_of)[pages] + 50))
