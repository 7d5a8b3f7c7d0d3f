"""Viterbi and forward-backward in plain Python, under any language model: for the baselines, and as an oracle.

Nodes are the gaps between tokens, so an arc from node 2 to node 4 reads tokens 2 and 3. `decoder.py` is the compiled
form of the same computation for trigram models.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol


class Arc(NamedTuple):
    first: int
    last: int  # the node after its last token
    words: tuple[str, ...]  # empty where the tokens are noise
    score: float  # natural log of P(tokens | words)


class WordModel(Protocol):
    """A language model as a state machine."""

    def start(self) -> Hashable: ...

    def advance(self, state: Any, word: str) -> tuple[float, Hashable]:
        """The natural log of P(word | state), and the state after it."""
        ...


class ReferenceDecoding(NamedTuple):
    path: list[Arc]
    posteriors: list[float]  # one for each arc, in the order given


def decode(arcs: Sequence[Arc], model: WordModel, beam: int | None = None) -> ReferenceDecoding:
    """The best path from node 0 to the last and each arc's posterior; exact unless `beam` limits a node's states."""
    if not arcs:
        return ReferenceDecoding([], [])
    leaving: dict[int, list[int]] = defaultdict(list)
    for index, arc in enumerate(arcs):
        leaving[arc.first].append(index)
    end = max(arc.last for arc in arcs)
    forward: list[dict[Hashable, float]] = [{} for _ in range(end + 1)]
    best: list[dict[Hashable, tuple[float, int, Hashable]]] = [{} for _ in range(end + 1)]
    forward[0][model.start()], best[0][model.start()] = 0.0, (0.0, -1, None)
    steps = []
    for node in range(end):
        for state in sorted(forward[node], key=forward[node].__getitem__, reverse=True)[:beam]:
            for index in leaving[node]:
                arc, after = arcs[index], state
                score = arc.score
                for word in arc.words:
                    word_score, after = model.advance(after, word)
                    score += word_score
                steps.append((index, state, after, score))
                forward[arc.last][after] = _log_add(forward[arc.last].get(after), forward[node][state] + score)
                total = best[node][state][0] + score
                if after not in best[arc.last] or total > best[arc.last][after][0]:
                    best[arc.last][after] = (total, index, state)

    backward: list[dict[Hashable, float]] = [{} for _ in range(end)] + [dict.fromkeys(forward[end], 0.0)]
    top = max(forward[end].values())
    evidence = top + math.log(sum(math.exp(score - top) for score in forward[end].values()))
    posteriors = [0.0] * len(arcs)
    for index, state, after, score in reversed(steps):
        arc = arcs[index]
        if after in backward[arc.last]:
            rest = score + backward[arc.last][after]
            backward[arc.first][state] = _log_add(backward[arc.first].get(state), rest)
            posteriors[index] += math.exp(forward[arc.first][state] + rest - evidence)

    path, node, state = [], end, max(best[end], key=lambda final: best[end][final][0])
    while node:
        _, index, state = best[node][state]
        path.append(arcs[index])
        node = arcs[index].first
    return ReferenceDecoding(path[::-1], posteriors)


def _log_add(a: float | None, b: float) -> float:
    return b if a is None else max(a, b) + math.log1p(math.exp(-abs(a - b)))
