"""The readings of spans of text: searched once, remembered, and carried from one round of self-training to the next."""

import itertools
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Floats, Ints, ranges
from ocrdex.correction.candidates.beam import new_beams
from ocrdex.correction.candidates.beam_search import search_spans
from ocrdex.correction.candidates.rescoring import rescore_readings
from ocrdex.correction.channel.tables import ChannelTables
from ocrdex.correction.lattice.arcs import ARC, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.look_ups import OOV
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources
from ocrdex.correction.settings import Effort, Settings

_SPANS_AT_ONCE = 4096
_HIGHEST_BOUND = 999
_BOUND_SLACK = 1  # nats by which a bound may rise before its span is searched again
_LEAST_PRIOR = 1e-12  # less is what the OOV model alone gives, and such a word stays out of the trie


class Searched(NamedTuple):
    """Spans with the bound that each was searched under. Span n has the arcs from `starts[n]` to `starts[n + 1]`."""

    texts: Sequence[str]
    bounds: Ints
    starts: Ints
    arcs: Arcs

    @classmethod
    def joined(cls, parts: Sequence["Searched"]) -> "Searched":
        """Each text once, with its highest bound, whichever worker searched it."""
        texts, bounds = [text for part in parts for text in part.texts], np.concatenate([part.bounds for part in parts])
        chosen = np.array(list({texts[at]: at for at in np.argsort(bounds, kind="stable").tolist()}.values()), np.int64)
        sizes = np.concatenate([np.diff(part.starts) for part in parts])
        arcs = np.concatenate([part.arcs for part in parts]).take(
            ranges((np.cumsum(sizes) - sizes)[chosen], sizes[chosen])
        )
        return cls([texts[at] for at in chosen.tolist()], bounds[chosen], np.append(0, np.cumsum(sizes[chosen])), arcs)


class SpanSearch:
    """A span's readings depend on its text, its bound and what this was made with, so the cache never shows."""

    def __init__(
        self,
        lexicon: Lexicon,
        tables: ChannelTables,
        model: LanguageModel,
        settings: Settings,
        earlier: Searched | None = None,
    ) -> None:
        """The spans of `earlier` keep their readings, at new costs."""
        self.lexicon, self.tables, self.settings, self._beams = lexicon, tables, settings, new_beams()
        size, self._oov_opening = len(lexicon.words), -float(np.log(model.weights.alone[OOV]))
        sources = model.sources(lexicon.hashes, np.full(size, IMPOSSIBLE, np.float32), np.zeros(size, np.int64))
        priors = mix_sources(sources, model.weights.alone)
        self.words = lexicon.trie.weighted(np.where(priors < _LEAST_PRIOR, 0.0, priors))
        self._earlier = earlier or Searched([], np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, ARC))
        self._earlier_numbers = dict(zip(self._earlier.texts, itertools.count(), strict=False))
        if earlier:
            spans = self._encoded(earlier.texts)
            rescore_readings(
                earlier.arcs, earlier.starts, *spans, self.words, tables, self._oov_opening, settings.effort.rules
            )
        self._reported = 0
        self._forget()

    def readings(self, texts: Sequence[str], bounds: Floats, effort: Effort) -> tuple[Arcs, Ints]:
        """The arcs that cost less than their span's bound, and for each the number of its span."""
        # A bound is part of the question, since the same characters can have different gaps or tokens behind them.
        limits, earlier = np.clip(np.ceil(bounds), 0, _HIGHEST_BOUND).astype(np.int64), self._earlier
        numbers = np.fromiter(map(self._earlier_numbers.get, texts, itertools.repeat(-1)), np.int64, len(texts))
        is_kept = limits <= np.append(earlier.bounds, -_HIGHEST_BOUND)[numbers] + _BOUND_SLACK
        old, new = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
        kept, kept_owners = _gather(earlier.arcs, earlier.starts, numbers[old], old)
        is_good = kept["cost"] + kept["prior"] < limits[kept_owners]
        spans = self._search([texts[at] for at in new.tolist()], limits[new], effort)
        found, owners = _gather(np.frombuffer(self._arcs, ARC), np.frombuffer(self._starts, np.int64), spans, new)
        if not len(old):
            return found, owners
        owners = np.append(owners, kept_owners[is_good])
        order = np.argsort(owners, kind="stable")
        return np.concatenate([found, kept[is_good]]).take(order), owners[order]

    def newly_searched(self) -> Searched:
        """What was searched since the last call."""
        first, self._reported = self._reported, len(self._spans)
        keys, starts = list(itertools.islice(self._spans, first, None)), np.array(self._starts[first:], np.int64)
        arcs = np.frombuffer(self._arcs, ARC)[starts[0] :].copy()
        return Searched(
            [key[:-1] for key in keys], np.array([ord(key[-1]) for key in keys], np.int64), starts - starts[0], arcs
        )

    def make_room(self) -> None:
        if self._starts[-1] + len(self._spans) > self.settings.cached_arcs:
            self._forget()

    def _forget(self) -> None:
        self._spans: dict[str, int] = {}
        # These grow in place, where a NumPy array would stand twice in memory while it is copied.
        self._starts, self._arcs, self._reported = array("q", [0]), bytearray(), 0

    def _search(self, texts: Sequence[str], limits: Ints, effort: Effort) -> Ints:
        """The number of each span in the cache, after searching the new ones."""
        keys = list(map(str.__add__, texts, map(chr, limits.tolist())))
        new = sorted(
            set(keys).difference(self._spans)
        )  # neighbours then walk the same branches, which are still cached
        for start in range(0, len(new), _SPANS_AT_ONCE):
            part = new[start : start + _SPANS_AT_ONCE]
            found = np.zeros(len(part) * (effort.results + effort.oov_results) + 1, ARC)
            seen, bounds = self._encoded([key[:-1] for key in part]), np.array([ord(key[-1]) for key in part], float)
            starts = search_spans(
                self.words, self.lexicon.oov, self.tables, *seen, bounds, self._oov_opening, effort, self._beams, found
            )
            self._spans.update(zip(part, itertools.count(len(self._spans)), strict=False))
            self._starts.extend((starts[1:] + self._starts[-1]).tolist())
            self._arcs += found[: starts[-1]].tobytes()
        return np.fromiter(map(self._spans.__getitem__, keys), np.int64, len(keys))

    def _encoded(self, texts: Sequence[str]) -> tuple[Symbols, Ints]:
        language = self.lexicon.language
        return self.lexicon.alphabet.encode(
            [text if text.isascii() else seen_form(text, language)[0] for text in texts]
        )


def _gather(arcs: Arcs, starts: Ints, spans: Ints, owners: Ints) -> tuple[Arcs, Ints]:
    sizes = starts[spans + 1] - starts[spans]
    return arcs.take(ranges(starts[spans], sizes)), np.repeat(owners, sizes)
