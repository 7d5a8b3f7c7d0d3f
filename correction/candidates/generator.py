"""Fills the lattice: each token as it stands, its removal, and what the search finds for it and its neighbours."""

from array import array
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Bools, Floats, Ints
from ocrdex.correction.base.hashing import BASE, extend_all
from ocrdex.correction.candidates import batch as kinds
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.batch import GAP_COSTS, Batch
from ocrdex.correction.candidates.beam import new_beams
from ocrdex.correction.candidates.beam_search import search_spans
from ocrdex.correction.candidates.engine_hints import with_hints
from ocrdex.correction.channel.glyphs import reading_costs
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.tables import compile_channel
from ocrdex.correction.lattice.arcs import ARC, BRIDGE, DROP, GLYPH, KEEP, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import ALL_SLOTS
from ocrdex.correction.lm.mixture import OOV, LanguageModel, mix_sources
from ocrdex.correction.settings import Effort, Settings

_SPANS_AT_ONCE = 4096
_GLYPH_MARGIN = 3.0  # such words are formulas, which their context all but dictates
_POWERS = np.array([pow(BASE, n, 1 << 64) for n in range(64)], np.uint64).view(np.int64)


class CandidateGenerator:
    """Searches each distinct span once. The result depends on the span alone, so the cache never shows."""

    def __init__(self, lexicon: Lexicon, channel: Channel, model: LanguageModel, settings: Settings) -> None:
        self.lexicon, self.channel, self.settings = lexicon, channel, settings
        self.tables = compile_channel(channel, lexicon.alphabet)
        self._is_digit = np.array([character.isdigit() for character in lexicon.alphabet.characters])
        self._beams = new_beams()
        self._use(model)

    def with_model(self, model: LanguageModel) -> "CandidateGenerator":
        other = copy(self)
        other._use(model)
        return other

    def relearned(self, channel: Channel, model: LanguageModel, settings: Settings) -> "CandidateGenerator":
        """For the next round of self-training."""
        return CandidateGenerator(self.lexicon, channel, model, settings)

    def _use(self, model: LanguageModel) -> None:
        self.model, lexicon = model, self.lexicon
        size = len(lexicon.words)
        sources = model.sources(lexicon.hashes, np.full(size, IMPOSSIBLE, np.float32), np.zeros(size, np.int64))
        priors = mix_sources(sources, model.weights.alone)
        self.words = lexicon.trie.weighted(np.where(priors < 1e-12, 0.0, priors))
        self._forget()

    def _forget(self) -> None:
        self._spans: dict[str, int] = {}
        # These grow in place, where a NumPy array would stand twice in memory while it is copied.
        self._starts, self._arcs = array("q", [0]), bytearray()

    def lattice(self, batch: Batch) -> Arcs:
        if self._starts[-1] + len(self._spans) > self.settings.cached_arcs:
            self._forget()
        keeps = self.keeps(batch)
        own = (keeps["cost"] + keeps["prior"]).astype(float)
        singles = self.singles(batch, own + self.settings.margin, ~batch.protected)
        best = own.copy()
        np.minimum.at(best, singles["first"], singles["cost"] + singles["prior"])
        found = [keeps, singles]
        if self.settings.glyphs and self.channel.glyphs:
            found[1] = _cheapest(np.concatenate([singles, *self._glyphs(batch, own)]))
        if self.settings.drops:
            found.append(self._drops(batch, own))
        if self.settings.merges:
            found += self._merges(batch, own, best)
        arcs = with_hints(np.concatenate(found), batch, self.lexicon, self.tables, self.model)
        return arcs.take(np.argsort(arcs["first"], kind="stable"))

    def keeps(self, batch: Batch) -> Arcs:
        arcs = np.zeros(len(batch.type_words), ARC)
        arcs["hashes"][:, 0], arcs["oov_costs"][:, 0] = batch.type_hashes, batch.type_oov_costs
        costs = batch.type_oov_costs.astype(np.float32)
        sources = self.model.sources(batch.type_hashes, costs, np.full(len(arcs), ALL_SLOTS))
        arcs["prior"] = -np.log(mix_sources(sources, self.model.weights.alone))
        symbols, offsets = self.lexicon.alphabet.encode(batch.type_words)
        owners = np.repeat(np.arange(len(arcs)), np.diff(offsets))
        arcs["cost"] = np.bincount(owners, self.tables.matches[symbols], len(arcs))
        arcs["size"], arcs["kind"], arcs["length"] = 1, KEEP, np.minimum(np.diff(offsets), 255)
        # A language model knows numbers only by their length, so in a word each digit is still one of ten.
        digits = np.bincount(owners, self._is_digit[symbols], len(arcs))
        arcs["cost"] += np.log(10) * digits * (digits < np.diff(offsets))
        arcs = arcs.take(batch.types)
        arcs["cost"] += self.settings.mixed_case_cost * (batch.shapes == kinds.MIXED)
        arcs["first"], arcs["last"] = np.arange(len(batch)), np.arange(len(batch)) + 1
        return arcs

    def singles(self, batch: Batch, bounds: Floats, wanted: Bools) -> Arcs:
        firsts = np.flatnonzero(wanted & ~batch.protected)
        return self._search(batch, firsts, 1, bounds[firsts])

    def _glyphs(self, batch: Batch, own: Floats) -> list[Arcs]:
        words = [word for word in self.channel.glyphs if can_write(word, self.lexicon)]
        found, templates = [], arcs_of(words, self.lexicon, self.model)
        for number, word in enumerate(words):
            costs = reading_costs(self.channel.glyphs[word], batch.type_words)[batch.types]
            likely = costs + templates["prior"][number] < own + self.settings.margin + _GLYPH_MARGIN
            firsts = np.flatnonzero(
                likely & ~batch.protected & (batch.type_hashes[batch.types] != templates["hashes"][number, 0])
            )
            arcs = templates.take(np.full(len(firsts), number))
            arcs["first"], arcs["last"], arcs["cost"], arcs["edits"] = firsts, firsts + 1, costs[firsts], 1
            arcs["kind"] = GLYPH
            found.append(arcs)
        return found

    def _drops(self, batch: Batch, own: Floats) -> Arcs:
        costs = np.array([self.channel.noise_cost(text) if len(text) <= 6 else IMPOSSIBLE for text in batch.type_texts])
        costs = costs[batch.types]
        firsts = np.flatnonzero(~batch.protected & (costs < own + self.settings.margin))
        arcs = np.zeros(len(firsts), ARC)
        arcs["first"], arcs["last"], arcs["cost"] = firsts, firsts + 1, costs[firsts]
        arcs["kind"], arcs["edits"] = DROP, 1
        return arcs

    def _merges(self, batch: Batch, own: Floats, best: Floats) -> list[Arcs]:
        """Arcs over two to four tokens, where the tokens look like pieces or join into a known word."""
        gaps, lengths = batch.gap_kinds, batch.lengths
        gap_costs = GAP_COSTS[gaps].astype(float)
        short = np.array([len(gap.inside) <= 3 for gap in batch.gap_types])[batch.gaps]
        crossable = short & (gaps != kinds.PARAGRAPH) & ~batch.protected & ~_next(batch.protected, 1)
        crossable &= (batch.shapes != kinds.NUMBER) | _next(batch.shapes != kinds.NUMBER, 1)
        doubtful = own > self.settings.doubtful_cost + np.minimum(lengths, 4)
        tight = (gaps >= kinds.HYPHEN) | (gaps == kinds.OPEN_HYPHEN)
        hashes = batch.type_hashes[batch.types]

        found = []
        joined, total, reach, pieces = hashes, best, np.ones(len(batch), bool), doubtful.astype(int)
        loose = np.zeros(len(batch), int)
        for size in (2, 3, 4):
            reach = reach & _next(crossable, size - 2)
            joined = joined * _POWERS[np.minimum(_next(lengths, size - 1), 63)] + _next(hashes, size - 1)
            total = total + _next(best, size - 1) + _next(gap_costs, size - 2)
            pieces, loose = pieces + _next(doubtful, size - 1), loose + ~_next(tight, size - 2)
            is_word = self.lexicon.lists(joined)
            likely = (loose == 0) | is_word
            if size < 4:
                likely |= pieces >= loose + (size > 2)
            firsts = np.flatnonzero(reach & likely)
            arcs = self._search(batch, firsts, size, total[firsts] + self.settings.merge_margin)
            arcs["cost"] -= sum(gap_costs[arcs["first"] + gap] for gap in range(size - 1))
            found.append(arcs)

        # Noise from the next column often stands between the halves of a hyphenated word.
        firsts = np.flatnonzero((gaps == kinds.OPEN_HYPHEN) & crossable & _next(crossable & (lengths <= 3), 1))
        firsts = firsts[: len(firsts) * self.settings.drops]
        halves = [f"{batch.type_texts[batch.types[at]]}- {batch.type_texts[batch.types[at + 2]]}" for at in firsts]
        bounds = best[firsts] + best[firsts + 2] + GAP_COSTS[kinds.OPEN_HYPHEN]
        bridges = self._gather(self._look_up(halves, bounds, self.settings.merge_effort), firsts, 3)
        bridges = bridges[bridges["size"] == 1]
        bridges["kind"] = BRIDGE
        bridges["cost"] += 3.0 * lengths[bridges["first"] + 1] - GAP_COSTS[kinds.OPEN_HYPHEN]
        return [*found, bridges]

    def _search(self, batch: Batch, firsts: Ints, size: int, bounds: Floats) -> Arcs:
        effort = self.settings.effort if size == 1 else self.settings.merge_effort
        keys = batch.gaps[firsts - 1]
        for token in range(size):
            keys = (keys * BASE + batch.types[firsts + token]) * BASE + batch.gaps[firsts + token]
        _, examples, inverse = np.unique(keys, return_index=True, return_inverse=True)
        spans = self._look_up(batch.spans(firsts[examples], size), bounds[examples], effort)
        return self._gather(spans[inverse], firsts, size)

    def _look_up(self, texts: Sequence[str], bounds: Floats, effort: Effort) -> Ints:
        """The number of each span in the cache, after searching the new ones."""
        # A bound is part of the question, since the same characters can have different gaps or tokens behind them.
        bounds = np.ceil(bounds)
        keys = [
            text + chr(bound) for text, bound in zip(texts, np.clip(bounds, 0, 999).astype(int).tolist(), strict=True)
        ]
        new = list({key: index for index, key in enumerate(keys) if key not in self._spans}.values())
        language = self.lexicon.language
        for start in range(0, len(new), _SPANS_AT_ONCE):
            part = new[start : start + _SPANS_AT_ONCE]
            found = np.zeros(len(part) * (effort.results + effort.oov_results) + 1, ARC)
            seen = self.lexicon.alphabet.encode([seen_form(texts[index], language)[0] for index in part])
            oov_opening = -float(np.log(self.model.weights.alone[OOV]))
            starts = search_spans(
                self.words,
                self.lexicon.oov,
                self.tables,
                *seen,
                bounds[part],
                oov_opening,
                effort,
                self._beams,
                found,
            )
            self._spans.update(zip((keys[index] for index in part), range(len(self._spans), 1 << 62), strict=False))
            self._starts.extend((starts[1:] + self._starts[-1]).tolist())
            self._arcs += found[: starts[-1]].tobytes()
        return np.fromiter(map(self._spans.__getitem__, keys), np.int64, len(keys))

    def _gather(self, spans: Ints, firsts: Ints, size: int) -> Arcs:
        starts = np.frombuffer(self._starts, np.int64)
        counts = starts[spans + 1] - starts[spans]
        arcs: Arcs = np.frombuffer(self._arcs, ARC).take(
            np.repeat(starts[spans] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        )
        arcs["first"] = np.repeat(firsts, counts)
        arcs["last"] = arcs["first"] + size
        return arcs


def _cheapest(singles: Arcs) -> Arcs:
    """Of the arcs that read a token alike, the one that costs least."""
    order = np.argsort(singles["cost"], kind="stable")
    keys = extend_all(
        extend_all(singles["first"].astype(np.int64), singles["hashes"][:, 0].copy()),
        singles["hashes"][:, 1:].sum(axis=1),
    )
    return singles.take(np.sort(order[np.unique(keys[order], return_index=True)[1]]))


def _next(values: NDArray[Any], steps: int) -> NDArray[Any]:
    return np.roll(values, -steps)
