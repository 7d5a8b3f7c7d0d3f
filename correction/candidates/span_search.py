"""The readings of spans of text: searched once, remembered, and carried from one round of self-training to the next."""

import itertools
from array import array
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ocrdex.correction.base.arrays import Ints, join_groups, take_groups
from ocrdex.correction.base.hashing import extend, extend_all
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.candidates.beam import new_beams
from ocrdex.correction.candidates.beam_search import search_spans
from ocrdex.correction.candidates.rescoring import rescore_readings
from ocrdex.correction.channel.tables import ChannelTables
from ocrdex.correction.lattice.arcs import ARC, OOV_WORD, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.look_ups import OOV
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources
from ocrdex.correction.settings import Effort, Settings

_Buffer = TypeVar("_Buffer", "array[int]", bytearray)
_SPANS_AT_ONCE = 4096
_BOUND_SLACK = 1  # nats by which a bound may rise before its span is searched again
_LEAST_PRIOR = 1e-12  # less is what the OOV model alone gives, and such a word stays out of the trie


class Queries(NamedTuple):
    """Spans as the channel sees them, each with the bound that its readings must cost less than."""

    symbols: Symbols
    offsets: Ints
    bounds: Ints

    def take(self, chosen: Ints) -> "Queries":
        return Queries(*take_groups(self.symbols, self.offsets, chosen), self.bounds[chosen])


class Searched(NamedTuple):
    """Query n has the arcs from `starts[n]` to `starts[n + 1]`."""

    queries: Queries
    arcs: Arcs
    starts: Ints

    @classmethod
    def joined(cls, parts: Sequence["Searched"]) -> "Searched":
        """Each span once, with its highest bound, whichever worker searched it, in the order of the spans' hashes."""
        symbols, offsets = join_groups([part.queries[:2] for part in parts])
        queries = Queries(symbols, offsets, np.concatenate([part.queries.bounds for part in parts]))
        order = np.argsort(-queries.bounds, kind="stable")
        chosen = order[np.unique(_hashes(symbols, offsets)[0][order], return_index=True)[1]]
        return cls(queries.take(chosen), *take_groups(*join_groups([part[1:] for part in parts]), chosen))


class SpanSearch:
    """A span's readings depend on its symbols, its bound and what this was made with, so the cache never shows."""

    def __init__(
        self,
        lexicon: Lexicon,
        tables: ChannelTables,
        model: LanguageModel,
        settings: Settings,
        earlier: Searched | None = None,
    ) -> None:
        """The spans of `earlier` keep their readings, at new costs."""
        self.lexicon, self.tables, self.settings, self._earlier = lexicon, tables, settings, earlier
        size, self._oov_opening = len(lexicon.words), -float(np.log(model.weights.alone[OOV]))
        sources = model.sources(lexicon.hashes, np.full(size, IMPOSSIBLE, np.float32), np.zeros(size, np.int64))
        priors = mix_sources(sources, model.weights.alone)
        self.words, self._beams = lexicon.trie.weighted(np.where(priors < _LEAST_PRIOR, 0.0, priors)), new_beams()
        self.record: list[Searched] | None = None  # if a list, it gets all that is searched
        if earlier:
            (symbols, offsets, _), arcs, starts = earlier
            self._earlier_hashes = _hashes(symbols, offsets)[0]
            rescore_readings(
                arcs, starts, symbols, offsets, self.words, tables, self._oov_opening, settings.effort.rules
            )
        self._starts: array[int]
        self._arcs: bytearray
        self._forget()

    def readings(self, queries: Queries, effort: Effort) -> tuple[Arcs, Ints]:
        """The arcs of all queries, and where each one's start."""
        if self._starts[-1] + len(self._spans) > self.settings.cached_arcs:
            self._forget()
        # A bound is part of the question, since the same characters can have different gaps or tokens behind them.
        hashes, beginnings = _hashes(queries.symbols, queries.offsets)
        keys = extend_all(hashes, queries.bounds)
        known = np.fromiter(map(self._spans.__contains__, keys.tolist()), bool, len(keys))
        new = np.flatnonzero(~known)[np.unique(keys[~known], return_index=True)[1]]
        if self._earlier:
            (*_, bounds), arcs, starts = self._earlier
            places = np.searchsorted(self._earlier_hashes, hashes[new]).clip(max=len(bounds) - 1)
            is_kept = self._earlier_hashes[places] == hashes[new]
            is_kept &= queries.bounds[new] <= bounds[places] + _BOUND_SLACK
            arcs, starts = take_groups(arcs, starts, places[is_kept])
            # The search bounded a word out of vocabulary by its letters alone, which is less than its prior.
            costs = arcs["cost"] + arcs["prior"] - (arcs["kind"] == OOV_WORD) * _BOUND_SLACK
            fits = costs < np.repeat(queries.bounds[new[is_kept]], np.diff(starts))
            self._remember(keys[new[is_kept]], arcs[fits], np.append(0, np.cumsum(fits))[starts])
            new = new[~is_kept]
        new = new[np.argsort(beginnings[new], kind="stable")]  # neighbours then walk branches that are still cached
        for start in range(0, len(new), _SPANS_AT_ONCE):
            part = new[start : start + _SPANS_AT_ONCE]
            self._remember(keys[part], *self._search(queries.take(part), effort))
        spans = np.fromiter(map(self._spans.__getitem__, keys.tolist()), np.int64, len(keys))
        return take_groups(np.frombuffer(self._arcs, ARC), np.frombuffer(self._starts, np.int64), spans)

    def _search(self, queries: Queries, effort: Effort) -> tuple[Arcs, Ints]:
        arcs = np.zeros(len(queries.bounds) * (effort.results + effort.oov_results) + 1, ARC)
        starts = search_spans(
            self.words, self.lexicon.oov, self.tables, *queries, self._oov_opening, effort, self._beams, arcs
        )
        if self.record is not None:
            self.record.append(Searched(queries, arcs[: starts[-1]].copy(), starts))
        return arcs[: starts[-1]], starts

    def _remember(self, keys: Ints, arcs: Arcs, starts: Ints) -> None:
        self._spans.update(zip(keys.tolist(), itertools.count(len(self._spans)), strict=False))
        self._starts = _grown(self._starts, array("q", (starts[1:] + self._starts[-1]).tolist()))
        self._arcs = _grown(self._arcs, bytearray(arcs.tobytes()))

    def _forget(self) -> None:
        self._spans: dict[int, int] = {}
        # These grow in place, where a NumPy array would stand twice in memory while it is copied.
        self._starts, self._arcs = array("q", [0]), bytearray()


def _grown(buffer: _Buffer, more: _Buffer) -> _Buffer:
    """In place, unless a view of it still lives, as in a frame that Dask's profiler has sampled."""
    try:
        buffer += more
    except BufferError:
        return buffer + more
    return buffer


@kernel
def _hashes(symbols: Symbols, offsets: Ints) -> tuple[Ints, Ints]:
    """Of each span, and its first seven symbols as a number to sort by."""
    hashes, beginnings = np.zeros(len(offsets) - 1, np.int64), np.zeros(len(offsets) - 1, np.int64)
    for span in range(len(hashes)):
        for place in range(offsets[span + 1] - offsets[span]):
            symbol = np.int64(symbols[offsets[span] + place])
            hashes[span] = extend(hashes[span], symbol)
            beginnings[span] |= symbol << 8 * (6 - place) if place < 7 else 0
    return hashes, beginnings
