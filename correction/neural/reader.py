"""Spends a pretrained model on a draft: which sites it reads, and which of their readings it scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.neural.causal import CausalWindow
from ocrdex.correction.neural.draft import Draft
from ocrdex.correction.neural.masked import MaskedWindow
from ocrdex.correction.neural.output_layer import OutputLayer
from ocrdex.correction.neural.page import Page, Stretch
from ocrdex.correction.neural.pretrained import Pretrained, open_pretrained
from ocrdex.correction.neural.sites import Reading, Site, shares
from ocrdex.correction.neural.vocabulary import Vocabulary
from ocrdex.correction.neural.window import Window


class Effort(NamedTuple):
    doubt: float = 0.01  # that earns a site a window
    before: int = 8  # words of context
    after: int = 2
    window: int = 112  # tokens
    proposing: float = 0.01  # the doubt that earns a site proposals
    surprise: float = 1.0
    branch: float = 0.004  # the estimated probability that earns a reading a branch
    readings: int = 7


EFFORT = Effort()


@dataclass(frozen=True)
class Reader:
    name: str
    vocabulary: Vocabulary
    budget: float  # tokens for each word
    trust: float = 1.0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_output"}

    @property
    def model(self) -> Pretrained:
        return open_pretrained(self.name)

    @cached_property
    def _output(self) -> OutputLayer:
        return OutputLayer(self.model, self.vocabulary.usual)

    def window(self, words: Sequence[str]) -> Window:
        return (MaskedWindow if self.model.traits.is_masked else CausalWindow)(self.model, self._output, words)

    def pages(self, draft: Draft) -> list[Page]:
        limits = np.searchsorted([site.first for site in draft.sites], draft.openings).tolist()
        return [Page(draft, draft.sites[a + 1 : b], self.model) for a, b in zip(limits, limits[1:], strict=False)]

    def read(self, draft: Draft) -> int:
        """Score readings of the draft's sites, and return the tokens that this took."""
        spent = 0
        for page in self.pages(draft):
            chosen = sorted({page.word_of[at] for at, site in enumerate(page.sites) if site.doubt > EFFORT.doubt})
            for stretch in page.stretches(chosen, EFFORT.before, EFFORT.after, EFFORT.window):
                spent += self._ask(page, stretch)
        return spent

    def _ask(self, page: Page, stretch: Stretch) -> int:
        window, is_masked = self.window(stretch.words), self.model.traits.is_masked
        numbers = [at for word in stretch.places for at in range(page.starts[word], page.starts[word + 1])]
        numbers = [at for at in numbers if page.sites[at].doubt > (EFFORT.doubt if is_masked else 0)]
        sites, places = [page.sites[at] for at in numbers], [stretch.places[page.word_of[at]] for at in numbers]
        if not sites:
            return 0
        lifts = self.vocabulary.lifts(window.expectations(places))
        opens_word = np.array([page.starts[page.word_of[at]] == at for at in numbers])
        drafted = [self._lift(page.words[page.word_of[at]], own) for at, own in zip(numbers, lifts, strict=True)]
        doubts = np.array([site.doubt for site in sites])
        open_ = np.flatnonzero((doubts > EFFORT.proposing) | (np.array(drafted) < -EFFORT.surprise))
        page.draft.propose([sites[at] for at in open_], lifts[open_] * opens_word[open_, None])
        asked = []
        for number, site, place, own in zip(numbers, sites, places, lifts, strict=True):
            if len(site.readings) > 1:
                texts = [page.variant(number, reading) for reading in site.readings]
                for reading, text in zip(site.readings, texts, strict=True):
                    reading.estimate = reading.base + 0.7 * self._lift(text, own)
                if len(chosen := _worth_scoring(page.draft, site)) > 1:
                    asked.append((place, [site.readings[at] for at in chosen], [texts[at] for at in chosen]))
        scores = window.scores([one[0] for one in asked], [one[2] for one in asked])
        for (_, readings, _), rows in zip(asked, scores, strict=True):
            for reading, (own, following) in zip(readings, rows.tolist(), strict=True):
                reading.own, reading.following = own, following
        return window.spent

    def _lift(self, text: str, lifts: Any) -> float:
        tokens = self.model.tokens(text)
        return float(lifts[self.vocabulary.places(np.array(tokens[0]))]) if tokens else 0.0


def _worth_scoring(draft: Draft, site: Site) -> list[int]:
    chances = shares(0.7 * np.array([reading.estimate for reading in site.readings]))
    likely = [at for at in np.argsort(-chances, kind="stable")[: EFFORT.readings].tolist() if chances[at] > EFFORT.branch]
    kept = [at for at, reading in enumerate(site.readings) if not draft.arcs["kind"][list(reading.arcs)].any()]
    return list(dict.fromkeys([0, *kept[:1], *likely]))
