"""A masked model scores a variant token by token, from the left, with its later tokens masked.

The text is read with as many masks as the variant has tokens, and places far enough apart share a reading. That scores
first tokens. Each longer beginning is a branch, which sees that text in place of the masks.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats, Floats32
from ocrdex.correction.neural.window import Tokens, Window, shared_ends

_APART = 3  # tokens between two places that are masked at once
_CONTEXT = 7  # tokens on each side
_LONGEST = 6  # tokens of a variant that are scored; the square of this is its price


class _Blank(NamedTuple):
    """Tokens `start` to `end` of the window give way to so many masks, between tokens that all variants share."""

    start: int
    end: int
    before: Tokens
    masks: int
    after: Tokens


class MaskedWindow(Window):
    def expectations(self, places: Sequence[int]) -> Floats32:
        blanks = [_Blank(self.starts[place], self.starts[place + 1], (), 1, self._ending(place)) for place in places]
        states, rows = self._read({blank: {()} for blank in blanks})
        return self.output.distributions(states[[rows[blank, ()] for blank in blanks]])

    def word_scores(self, places: Sequence[int]) -> Floats:
        own = [self.word_tokens[place][:_LONGEST] for place in places]
        ends = [
            (self.starts[place], self.starts[place] + len(tokens)) for place, tokens in zip(places, own, strict=True)
        ]
        scores = self._filled([(_Blank(*end, (), len(part), ()), part) for end, part in zip(ends, own, strict=True)])
        return scores * [max(len(self.word_tokens[place]) / _LONGEST, 1.0) for place in places]

    def price(self, place: int, variant: str) -> int:
        tokens = self.model.tokens(variant)
        size = min(len(tokens) - sum(shared_ends([tokens, self.word_tokens[place]])), _LONGEST)
        return size * size + _CONTEXT

    def scores(self, places: Sequence[int], variants: Sequence[Sequence[str]]) -> list[Floats]:
        fillings = []
        for place, texts in zip(places, variants, strict=True):
            spelled, start, end = list(map(self.model.tokens, texts)), self.starts[place], self.starts[place + 1]
            head, tail = shared_ends(spelled)
            if head + tail == min(map(len, spelled)):  # no mask would be left for the shortest
                if head or tail:
                    head, tail = (head - 1, tail) if head else (head, tail - 1)
                elif end < len(self.tokens):
                    spelled, end = [(*own, self.tokens[end]) for own in spelled], end + 1
            for own in spelled:
                scored = own[head : len(own) - tail][:_LONGEST]
                fillings.append((_Blank(start, end, own[:head], len(scored), own[head + len(scored) :]), scored))
        scores = np.column_stack([self._filled(fillings), np.zeros(len(fillings))])
        return np.split(scores, np.cumsum(list(map(len, variants)))[:-1]) if fillings else []

    def _ending(self, place: int) -> Tokens:
        """The marks after a word, which tell much about it."""
        word = self.words[place]
        letters = next((word[:size] for size in range(len(word), 0, -1) if word[size - 1].isalnum()), word)
        head, _ = shared_ends([self.word_tokens[place], self.model.tokens(letters)])
        return self.word_tokens[place][head:] if head == len(self.model.tokens(letters)) else ()

    def _filled(self, fillings: Sequence[tuple[_Blank, Tokens]]) -> Floats:
        steps = [
            (number, blank, own[:at], own[at]) for number, (blank, own) in enumerate(fillings) for at in range(len(own))
        ]
        if not steps:
            return np.zeros(len(fillings))
        beginnings: dict[_Blank, set[Tokens]] = defaultdict(set)
        for _, blank, beginning, _ in steps:
            beginnings[blank].add(beginning)
        states, rows = self._read(beginnings)
        scores = self.output.log_probabilities(states, [rows[step[1:3]] for step in steps], [step[3] for step in steps])
        return np.bincount([step[0] for step in steps], scores, len(fillings)).astype(float)

    def _read(self, beginnings: Mapping[_Blank, set[Tokens]]) -> tuple[Floats32, dict[tuple[_Blank, Tokens], int]]:
        """The state at the first mask after each beginning."""
        traits, found, rows = self.model.traits, [], dict[tuple[_Blank, Tokens], int]()
        for blanks in _readings(sorted(beginnings)):
            tokens, done, firsts = list(traits.opening), max(blanks[0].start - _CONTEXT, 0), []
            for blank in blanks:
                tokens += (*self.tokens[done : blank.start], *blank.before)
                firsts.append(len(tokens))
                tokens += (*[traits.mask] * blank.masks, *blank.after)
                done = blank.end
            tokens += (*self.tokens[done : done + _CONTEXT], *traits.closing)
            size, positions, branches, asked = len(tokens), list(range(len(tokens))), [], []
            for blank, first in zip(blanks, firsts, strict=True):
                for beginning in sorted(beginnings[blank]):
                    rows[blank, beginning] = len(rows)
                    asked.append(len(tokens) + len(beginning) if beginning else first)
                    if beginning:
                        branches.append(
                            (slice(len(tokens), len(tokens) + blank.masks), slice(first, first + blank.masks))
                        )
                        tokens += (*beginning, *[traits.mask] * (blank.masks - len(beginning)))
                        positions += range(first, first + blank.masks)
            visible = np.tile(np.arange(len(tokens)) < size, (len(tokens), 1))
            for own, masks in branches:
                visible[own, own], visible[own, masks] = True, False
            found.append(self.model.run(tokens, np.array(positions), visible)[0][asked])
            self.spent += len(tokens)
        return np.concatenate(found), rows


def _readings(blanks: Sequence[_Blank]) -> Iterator[list[_Blank]]:
    """Groups of blanks, each far enough from the last to be masked with it, and near enough to share its context."""
    groups: list[list[_Blank]] = []
    for blank in blanks:
        near = [group for group in groups if _APART <= blank.start - group[-1].end <= 2 * _CONTEXT]
        if near:
            max(near, key=lambda group: group[-1].end).append(blank)
        else:
            groups.append([blank])
    return iter(groups)
