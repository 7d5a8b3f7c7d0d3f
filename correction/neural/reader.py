"""Spends a pretrained model on a draft: which sites it reads, and which of their readings it scores."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.neural.causal import CausalWindow
from ocrdex.correction.neural.draft import Draft
from ocrdex.correction.neural.masked import MaskedWindow
from ocrdex.correction.neural.output_layer import OutputLayer
from ocrdex.correction.neural.page import Page, Stretch, covered
from ocrdex.correction.neural.pretrained import Pretrained, open_pretrained
from ocrdex.correction.neural.sites import Reading, Site, shares
from ocrdex.correction.neural.vocabulary import Vocabulary
from ocrdex.correction.neural.window import Window


class Effort(NamedTuple):
    doubt: float = 0.01  # that earns a site a window
    faint: float = 0.0002
    least: float = 1.0
    before: int = 8  # words of context
    after: int = 2
    window: int = 112  # tokens
    proposing: float = 0.01  # the doubt that earns a site proposals
    surprise: float = 1.0
    branch: float = 0.004  # the estimated probability that earns a reading a branch
    readings: int = 7


EFFORT = Effort()
TASK_CHARACTERS = 4000  # a few seconds of work, so that progress shows and a small input keeps every worker busy
_SPARE_WORDS = 30  # added to a page's length, so that a single line can be paid for
_SITE_PRICE = 5  # tokens that the branches of a site take, before they are known
_MASKED_PASSES = 2
_MASKED_ALLOWANCE = 3  # times the budget, since it reads the context again for each length of a reading


class _Question(NamedTuple):
    doubt: float
    place: int  # in the window
    readings: list[Reading]
    texts: list[str]


@dataclass(frozen=True)
class Reader:
    name: str
    vocabulary: Vocabulary
    budget: float  # tokens for each word
    trust: float = 1.0
    has_gpu: bool = False  # which one process keeps busy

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
        return sum(map(self._read_page, self.pages(draft)))

    def _read_page(self, page: Page) -> int:
        """Each page has its own allowance, so that its result does not depend on its neighbours."""
        words = (len(page.words) + _SPARE_WORDS) * (_MASKED_ALLOWANCE if self.model.traits.is_masked else 1)
        allowance, spent = self.budget * words, 0
        chosen = self._affordable(page, allowance, EFFORT.doubt)
        chosen |= self._affordable(page, min(self.budget, EFFORT.least) * words, EFFORT.faint)
        stretches = list(page.stretches(sorted(chosen), EFFORT.before, EFFORT.after, EFFORT.window))
        windows = [self.window(stretch.words) for stretch in stretches]
        shares = np.cumsum(
            [
                len(window.tokens) + _SITE_PRICE * len(chosen.intersection(stretch.places))
                for window, stretch in zip(windows, stretches, strict=True)
            ]
        )
        for stretch, share in zip(stretches, shares.tolist(), strict=True):
            window = windows.pop(0)  # it keeps what the network has read
            _score(window, self._questions(page, stretch, window, chosen), allowance * share / shares[-1] - spent)
            spent += window.spent
        return spent

    def _affordable(self, page: Page, allowance: float, least_doubt: float) -> set[int]:
        """As many of the most doubtful words as the allowance pays for, with their context."""
        doubts = np.zeros(len(page.words))
        np.maximum.at(doubts, page.word_of, [site.doubt for site in page.sites])
        order = np.argsort(-doubts, kind="stable")[: np.count_nonzero(doubts > least_doubt)].tolist()
        passes = _MASKED_PASSES if self.model.traits.is_masked else 1

        def price(count: int) -> float:
            context = page.sizes[covered(order[:count], EFFORT.before, EFFORT.after, len(doubts))].sum()
            return float(passes * (context + _SITE_PRICE * count))

        return set(order[: bisect_right(range(1, len(order) + 1), allowance, key=price)])

    def _questions(self, page: Page, stretch: Stretch, window: Window, chosen: set[int]) -> list[_Question]:
        """A causal model has an expectation of every word that it reads, so it also looks at those that seem right."""
        words = [word for word in stretch.places if word in chosen or not self.model.traits.is_masked]
        numbers = [
            at for word in words for at in range(page.starts[word], page.starts[word + 1]) if page.sites[at].doubt
        ]
        sites, places = [page.sites[at] for at in numbers], [stretch.places[page.word_of[at]] for at in numbers]
        if not sites:
            return []
        lifts = self.vocabulary.lifts(window.expectations(places))
        opens_word = np.array([page.starts[page.word_of[at]] == at for at in numbers])
        drafted = [self._lift(page.words[page.word_of[at]], own) for at, own in zip(numbers, lifts, strict=True)]
        doubts = np.array([site.doubt for site in sites])
        open_ = np.flatnonzero((doubts > EFFORT.proposing) | (np.array(drafted) < -EFFORT.surprise))
        page.draft.propose([sites[at] for at in open_], lifts[open_] * opens_word[open_, None])
        questions = []
        for number, site, place, own in zip(numbers, sites, places, lifts, strict=True):
            if len(site.readings) > 1:
                texts = [page.variant(number, reading) for reading in site.readings]
                for reading, text in zip(site.readings, texts, strict=True):
                    reading.estimate = reading.base + 0.7 * self._lift(text, own)
                    reading.tokens = len(self.model.tokens(text))
                worth, doubt = _worth_scoring(page.draft, site)
                if len(worth) > 1:
                    questions.append(
                        _Question(doubt, place, [site.readings[at] for at in worth], [texts[at] for at in worth])
                    )
        return questions

    def _lift(self, text: str, lifts: Any) -> float:
        tokens = self.model.tokens(text)
        return float(lifts[self.vocabulary.places(np.array(tokens[0]))]) if tokens else 0.0


def _worth_scoring(draft: Draft, site: Site) -> tuple[list[int], float]:
    """The readings that earn a branch, and the chance that the draft's is not the best of them."""
    chances = shares(0.7 * np.array([reading.estimate for reading in site.readings]))
    likely = [
        at for at in np.argsort(-chances, kind="stable")[: EFFORT.readings].tolist() if chances[at] > EFFORT.branch
    ]
    kept = [at for at, reading in enumerate(site.readings) if not draft.arcs["kind"][list(reading.arcs)].any()]
    return list(dict.fromkeys([0, *kept[:1], *likely])), max(site.doubt, 1 - float(chances[0]))


def _score(window: Window, questions: Sequence[_Question], allowance: float) -> None:
    questions = sorted(questions, key=lambda question: -question.doubt)
    prices = np.cumsum([sum(window.price(question.place, text) for text in question.texts) for question in questions])
    questions = sorted(
        questions[: np.searchsorted(prices, allowance - window.spent, "right")], key=lambda one: one.place
    )
    scores = window.scores([question.place for question in questions], [question.texts for question in questions])
    for question, rows in zip(questions, scores, strict=True):
        for reading, (own, following) in zip(question.readings, rows.tolist(), strict=True):
            reading.own, reading.following = own, following
