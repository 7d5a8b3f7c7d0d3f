"""Spends a pretrained model on a draft: which sites it reads, and which of their readings it scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats32
from ocrdex.correction.neural.budget import DOUBTFUL, Budget
from ocrdex.correction.neural.causal import CausalWindow
from ocrdex.correction.neural.draft import Draft
from ocrdex.correction.neural.masked import MaskedWindow
from ocrdex.correction.neural.output_layer import OutputLayer
from ocrdex.correction.neural.page import Page, Stretch
from ocrdex.correction.neural.pretrained import Pretrained, open_pretrained
from ocrdex.correction.neural.sites import Reading, Site, shares
from ocrdex.correction.neural.vocabulary import Vocabulary
from ocrdex.correction.neural.window import Window

TASK_CHARACTERS = 4000  # a few seconds of work, so that progress shows and a small input keeps every worker busy
_SURPRISE = 1.0  # nats by which the context must speak against a word that seems right, to earn it proposals
_LIFT_WEIGHT, _SHARPNESS = 0.7, 0.7  # in the estimate of a reading that is not scored yet
_WORTH_A_BRANCH = 0.032  # over the budget, the estimated probability that a reading needs to be scored
_MOST_BRANCHES = 7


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
    runs_alone: bool = False  # in one process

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

    def read(self, draft: Draft) -> int:
        """Score readings of the draft's sites, and return the tokens that this took."""
        limits = np.searchsorted([site.first for site in draft.sites], draft.openings).tolist()
        pages = (Page(draft, draft.sites[first + 1 : last], self.model) for first, last in pairwise(limits))
        return sum(map(self._read_page, pages))

    def _read_page(self, page: Page) -> int:
        is_masked, spent = self.model.traits.is_masked, 0
        budget = Budget(page, self.budget, is_masked)
        for stretch, allowance in budget.stretches():
            # A causal model has an expectation of every word that it reads, so it also judges those that seem right.
            words = [word for word in stretch.places if word in budget.chosen or not is_masked]
            numbers = [at for word in words for at in range(*page.starts[word : word + 2]) if page.sites[at].doubt]
            window = self.window(stretch.words)
            _score(window, list(self._questions(page, numbers, stretch, window)), allowance - spent)
            spent += window.spent
        return spent

    def _questions(self, page: Page, numbers: Sequence[int], stretch: Stretch, window: Window) -> Iterator[_Question]:
        """About the sites with these `numbers`, once they have their proposals."""
        sites, words = [page.sites[at] for at in numbers], [page.word_of[at] for at in numbers]
        lifts = self.vocabulary.lifts(window.expectations([stretch.places[word] for word in words]))
        opens_word = np.array([page.starts[word] for word in words]) == numbers
        drafted = np.array([self._lift(page.words[word], own) for word, own in zip(words, lifts, strict=True)])
        # A misread word often shows only in the next one, which the model does not expect after it.
        jolts = dict(zip(words, np.maximum(-drafted, 0).tolist(), strict=True))
        suspects = np.flatnonzero((np.array([site.doubt for site in sites]) > DOUBTFUL) | (drafted < -_SURPRISE))
        page.draft.propose([sites[at] for at in suspects], lifts[suspects] * opens_word[suspects, None])
        for number, site, word, own in zip(numbers, sites, words, lifts, strict=True):
            site.readings = [reading for reading in site.readings if page.allows(number, reading)]
            if len(site.readings) < 2:
                continue
            texts = [page.variant(number, reading) for reading in site.readings]
            for reading, text in zip(site.readings, texts, strict=True):
                reading.estimate = reading.base + _LIFT_WEIGHT * self._lift(text, own)
                reading.tokens = len(self.model.tokens(text))
            worth, doubt = _worth_scoring(page.draft, site, jolts.get(word + 1, 0.0), _WORTH_A_BRANCH / self.budget)
            if len(worth) > 1:
                readings = [site.readings[at] for at in worth]
                yield _Question(doubt, stretch.places[word], readings, [texts[at] for at in worth])

    def _lift(self, text: str, lifts: Floats32) -> float:
        tokens = self.model.tokens(text)
        return float(lifts[self.vocabulary.places(np.array(tokens[0]))]) if tokens else 0.0


def _worth_scoring(draft: Draft, site: Site, jolt: float, least: float) -> tuple[list[int], float]:
    """The readings that earn a branch, and the chance that the draft's is not the best of them."""
    chances = shares(_SHARPNESS * np.array([one.estimate - jolt * (at == 0) for at, one in enumerate(site.readings)]))
    likely = [at for at in np.argsort(-chances, kind="stable")[:_MOST_BRANCHES].tolist() if chances[at] > least]
    kept = [at for at, reading in enumerate(site.readings) if not draft.arcs["kind"][list(reading.arcs)].any()]
    return list(dict.fromkeys([0, *kept[:1], *likely])), max(site.doubt, 1 - float(chances[0]))


def _score(window: Window, questions: Sequence[_Question], allowance: float) -> None:
    questions = sorted(questions, key=lambda question: -question.doubt)
    prices = np.cumsum([sum(window.price(question.place, text) for text in question.texts) for question in questions])
    affordable = np.searchsorted(prices, allowance - window.spent, "right")
    questions = sorted(questions[:affordable], key=lambda question: question.place)
    scores = window.scores([question.place for question in questions], [question.texts for question in questions])
    for question, rows in zip(questions, scores, strict=True):
        for reading, (own, following) in zip(question.readings, rows.tolist(), strict=True):
            reading.own, reading.following = own, following
