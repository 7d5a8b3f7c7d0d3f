"""Fills the lattice: each token as it stands, its removal, and what the search finds for it and its neighbours."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools, Floats, Ints, join, take_groups
from ocrdex.correction.base.hashing import BASE, ngram_keys
from ocrdex.correction.candidates import token_kinds as kinds
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.clues import joined_hashes, with_clues
from ocrdex.correction.candidates.engine_hints import with_hints
from ocrdex.correction.candidates.guards import swallows
from ocrdex.correction.candidates.span_search import Queries, Searched, SpanSearch
from ocrdex.correction.candidates.token_kinds import GAP_COSTS
from ocrdex.correction.channel.glyphs import reading_costs
from ocrdex.correction.channel.look_alikes import MARKS_READ_AS_LETTERS
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.tables import ChannelTables, compile_channel
from ocrdex.correction.lattice.arcs import ARC, BRIDGE, DROP, GLYPH, KEEP, MOST_TOKENS, Arcs
from ocrdex.correction.lexicon.automata import Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import ALL_SLOTS
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources
from ocrdex.correction.settings import Effort, Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.text.spelling import Spelling

_PIECE_LETTERS = 4  # for each of so many letters, a word may cost a nat more without looking like a piece of another
_LONGEST_GAP = 3  # characters between the pieces of one word
_LONGEST_STRAY, _STRAY_LETTER = 3, 3.0  # of a token between the halves of a hyphenated word, and nats for each letter
_GLYPH_MARGIN = 3.0  # such words are formulas, which their context all but dictates
_MARK_FOR_LETTER = 6.0  # nats against such a token: folded, it can pass for a common word


class CandidateGenerator:
    def __init__(
        self,
        lexicon: Lexicon,
        channel: Channel,
        model: LanguageModel,
        settings: Settings,
        earlier: Searched | None = None,
        tables: ChannelTables | None = None,
        forms: PrintedForms | None = None,
    ) -> None:
        """What an `earlier` round of self-training found is rescored, and not searched for again."""
        self.lexicon, self.channel, self.model, self.settings = lexicon, channel, model, settings
        self._earlier, self.tables = earlier, tables or compile_channel(channel, lexicon.alphabet)
        self.forms = forms or PrintedForms(Spelling(), lexicon)
        self._is_digit = np.array([character.isdigit() for character in lexicon.alphabet.characters])

    def with_model(self, model: LanguageModel) -> "CandidateGenerator":
        return CandidateGenerator(
            self.lexicon, self.channel, model, self.settings, tables=self.tables, forms=self.forms
        )

    @cached_property
    def search(self) -> SpanSearch:
        return SpanSearch(self.lexicon, self.tables, self.model, self.settings, self._earlier)

    def __getstate__(self) -> dict[str, Any]:
        """With its search, so that workers share one copy of the weighted lexicon."""
        return {"search": self.search, **vars(self)}

    def lattice(self, batch: Batch) -> Arcs:
        keeps = self.keeps(batch)
        own = (keeps["cost"] + keeps["prior"]).astype(float)
        singles = self.singles(batch, own + self.settings.margin, ~batch.protected)
        best = own.copy()
        np.minimum.at(best, singles["first"], singles["cost"] + singles["prior"])
        found = [keeps, singles]
        if self.settings.glyphs and self.channel.glyphs:
            found[1] = _cheapest(join([singles, *self._glyphs(batch, own)]))
        if self.settings.drops:
            found.append(self._drops(batch, own))
        if self.settings.merges:
            found += [arcs[~swallows(arcs, batch, batch.undroppable)] for arcs in self._merges(batch, own, best)]
        arcs = join(found)
        if self.settings.clues:
            arcs = with_clues(arcs, batch, self.lexicon, self.model, self.forms.rates)
        arcs = with_hints(arcs, batch, self.lexicon, self.tables, self.model)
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
        arcs["cost"] += _MARK_FOR_LETTER * np.array(list(map(self._ends_in_mark, batch.type_texts, batch.type_words)))
        arcs = arcs.take(batch.types)
        arcs["cost"] += self.settings.mixed_case_cost * (batch.shapes == kinds.MIXED)
        arcs["first"], arcs["last"] = np.arange(len(batch)), np.arange(len(batch)) + 1
        return arcs

    def _ends_in_mark(self, text: str, word: str) -> bool:
        """Whether a token ends in a letter that may be a mark, as no known spelling of its word does."""
        return text[-1:] in MARKS_READ_AS_LETTERS and not self.lexicon.ends_so(word, text[-1])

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
        costs = self.channel.noise_costs(batch.type_texts)[batch.types]
        firsts = np.flatnonzero(~batch.undroppable & (costs < own + self.settings.margin))
        arcs = np.zeros(len(firsts), ARC)
        arcs["first"], arcs["last"], arcs["cost"] = firsts, firsts + 1, costs[firsts]
        arcs["kind"], arcs["edits"] = DROP, 1
        return arcs

    def _merges(self, batch: Batch, own: Floats, best: Floats) -> list[Arcs]:
        """Arcs over two to four tokens, where the tokens look like pieces or join into a known word."""
        gaps, lengths = batch.gap_kinds, batch.lengths
        gap_costs = GAP_COSTS[gaps].astype(float)
        short = np.array([len(gap.inside) <= _LONGEST_GAP for gap in batch.gap_types])[batch.gaps]
        crossable = short & (gaps != kinds.PARAGRAPH) & ~batch.protected & ~_next(batch.protected, 1)
        crossable &= (batch.shapes != kinds.NUMBER) | _next(batch.shapes != kinds.NUMBER, 1)
        doubtful = own > self.settings.doubtful_cost + np.minimum(lengths, _PIECE_LETTERS)
        tight = (gaps >= kinds.HYPHEN) | (gaps == kinds.OPEN_HYPHEN)
        hashes = batch.type_hashes[batch.types]

        found = []
        joined, total, reach, pieces = hashes, best, np.ones(len(batch), bool), doubtful.astype(int)
        loose = np.zeros(len(batch), int)
        for size in range(2, MOST_TOKENS + 1):
            reach = reach & _next(crossable, size - 2)
            joined = joined_hashes(joined, _next(hashes, size - 1), _next(lengths, size - 1))
            total = total + _next(best, size - 1) + _next(gap_costs, size - 2)
            pieces, loose = pieces + _next(doubtful, size - 1), loose + ~_next(tight, size - 2)
            is_word = self.lexicon.lists(joined)
            likely = (loose == 0) | is_word
            if size < MOST_TOKENS:
                likely |= pieces >= loose + (size > 2)
            firsts = np.flatnonzero(reach & likely)
            arcs = self._search(batch, firsts, size, total[firsts] + self.settings.merge_margin)
            arcs["cost"] -= sum(gap_costs[arcs["first"] + gap] for gap in range(size - 1))
            found.append(arcs)

        # Noise from the next column often stands between the halves of a hyphenated word.
        firsts = np.flatnonzero(
            (gaps == kinds.OPEN_HYPHEN) & crossable & _next(crossable & (lengths <= _LONGEST_STRAY), 1)
        )
        firsts = firsts[: len(firsts) * self.settings.drops]
        bounds = best[firsts] + best[firsts + 2] + GAP_COSTS[kinds.OPEN_HYPHEN]
        bridges = self._placed(
            batch.bridge_symbols(firsts), bounds, self.settings.merge_effort, np.arange(len(firsts)), firsts, 3
        )
        bridges = bridges[bridges["size"] == 1]
        bridges["kind"] = BRIDGE
        bridges["cost"] += _STRAY_LETTER * lengths[bridges["first"] + 1] - GAP_COSTS[kinds.OPEN_HYPHEN]
        return [*found, bridges]

    def _search(self, batch: Batch, firsts: Ints, size: int, bounds: Floats) -> Arcs:
        effort = self.settings.effort if size == 1 else self.settings.merge_effort
        keys = batch.gaps[firsts - 1]
        for token in range(size):
            keys = (keys * BASE + batch.types[firsts + token]) * BASE + batch.gaps[firsts + token]
        _, examples, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return self._placed(batch.span_symbols(firsts[examples], size), bounds[examples], effort, inverse, firsts, size)

    def _placed(
        self, spans: tuple[Symbols, Ints], bounds: Floats, effort: Effort, which: Ints, firsts: Ints, size: int
    ) -> Arcs:
        """At each of `firsts`, the readings of the span that `which` names."""
        queries = Queries(*spans, np.ceil(bounds).astype(np.int64))
        arcs, starts = take_groups(*self.search.readings(queries, effort), which)
        arcs["first"] = np.repeat(firsts, np.diff(starts))
        arcs["last"] = arcs["first"] + size
        return arcs


def _cheapest(singles: Arcs) -> Arcs:
    """Of the arcs that read a token alike, the one that costs least."""
    order = np.argsort(singles["cost"], kind="stable")
    keys = ngram_keys(np.array([singles["first"], singles["hashes"][:, 0], singles["hashes"][:, 1:].sum(axis=1)]))
    return singles.take(np.sort(order[np.unique(keys[order], return_index=True)[1]]))


def _next(values: NDArray[Any], steps: int) -> NDArray[Any]:
    return np.roll(values, -steps)
