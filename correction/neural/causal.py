"""A causal model reads the window once. Each variant then branches off that trunk, and sees only what is before it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ocrdex.correction.base.arrays import Floats, Floats32
from ocrdex.correction.neural.network import Past
from ocrdex.correction.neural.window import Window, shared_ends

FOLLOWING = 2  # tokens after a variant that are scored with it
_AT_ONCE = 96  # tokens of branches; attention over more would cost more than another call


class CausalWindow(Window):
    @cached_property
    def _trunk(self) -> tuple[Floats32, Past]:
        """Row n of the states follows the opening and n tokens."""
        tokens = (*self.model.traits.opening, *self.tokens)
        states, past = self.model.run(tokens, np.arange(len(tokens)), np.tri(len(tokens), dtype=bool))
        self.spent += len(tokens)
        return states[len(self.model.traits.opening) - 1 :], past

    def expectations(self, places: Sequence[int]) -> Floats32:
        return self.output.distributions(self._trunk[0][[self.starts[place] for place in places]])

    def word_scores(self, places: Sequence[int]) -> Floats:
        owners = np.repeat(np.arange(len(places)), [len(self.word_tokens[place]) for place in places])
        rows = [row for place in places for row in range(self.starts[place], self.starts[place + 1])]
        scores = self.output.log_probabilities(self._trunk[0], rows, [self.tokens[row] for row in rows])
        return np.bincount(owners, scores, len(places)).astype(float)

    def price(self, place: int, variant: str) -> int:
        tokens = self.model.tokens(variant)
        return len(tokens) - sum(shared_ends([tokens, self.word_tokens[place]])) + FOLLOWING - 1

    def scores(self, places: Sequence[int], variants: Sequence[Sequence[str]]) -> list[Floats]:
        tree = _Tree(self.tokens)
        rows, tokens, owners, count = [], list[int](), [], 0
        for place, texts in zip(places, variants, strict=True):
            spelled = list(map(self.model.tokens, texts))
            head, tail = shared_ends(spelled)
            after = (*spelled[0][len(spelled[0]) - tail :], *self.tokens[self.starts[place + 1] :][:FOLLOWING])
            for own in spelled:
                path, size = (*own[: len(own) - tail], *after[:FOLLOWING]), len(own) - tail
                rows += tree.rows_before(self.starts[place], path)[head:]
                tokens += path[head:]
                owners += [2 * count + (at >= size) for at in range(head, len(path))]
                count += 1
        scores = self.output.log_probabilities(self._read(tree), rows, tokens)
        sums = np.bincount(np.array(owners, int), scores, 2 * count).reshape(count, 2).astype(float)
        return np.split(sums, np.cumsum(list(map(len, variants)))[:-1]) if count else []

    def _read(self, tree: "_Tree") -> Floats32:
        (trunk, past), opening = self._trunk, len(self.model.traits.opening)
        states = [trunk]
        for rows in tree.groups():
            visible = np.zeros((len(rows), opening + len(self.tokens) + len(rows)), bool)
            for at, row in enumerate(rows):
                if (parent := tree.parents[row]) < len(trunk):
                    visible[at, : opening + parent] = True
                else:
                    visible[at] = visible[rows.index(parent)]
                visible[at, opening + len(self.tokens) + at] = True
            tokens = [tree.tokens[row] for row in rows]
            states.append(self.model.run(tokens, visible.sum(axis=1) - 1, visible, past)[0])
            self.spent += len(rows)
        order = np.argsort([*range(len(trunk)), *(row for rows in tree.groups() for row in rows)])
        return np.concatenate(states)[order]


class _Tree:
    """A row for each distinct beginning of a text. Row 0 is the empty one, and the trunk's come next."""

    def __init__(self, trunk: Sequence[int]) -> None:
        self.tokens, self.parents = [-1, *trunk], list(range(-1, len(trunk)))
        self._children = {(row, token): row + 1 for row, token in enumerate(trunk)}
        self._trunk_rows = len(self.tokens)

    def rows_before(self, row: int, path: Sequence[int]) -> list[int]:
        """The row that predicts each token of a path that starts after `row`."""
        rows = [row]
        for token in path[:-1]:
            rows.append(self._children.setdefault((rows[-1], token), len(self.tokens)))
            if rows[-1] == len(self.tokens):
                self.tokens.append(token)
                self.parents.append(rows[-2])
        return rows[: len(path)]

    def groups(self) -> list[list[int]]:
        """The rows off the trunk, whole branches together."""
        branches: list[list[int]] = []
        branch_of: dict[int, list[int]] = {}
        for row in range(self._trunk_rows, len(self.tokens)):
            if self.parents[row] < self._trunk_rows:
                branches.append([])
            branch_of[row] = branch_of.get(self.parents[row], branches[-1])
            branch_of[row].append(row)
        size = len(branch_of) / max(1, round(len(branch_of) / _AT_ONCE))
        groups: list[list[int]] = []
        for branch in branches:
            if not groups or len(groups[-1]) >= size:
                groups.append([])
            groups[-1] += branch
        return groups
