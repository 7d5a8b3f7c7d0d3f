"""Cuts texts into blocks of one language: the Viterbi path through their lines and sentences.

Costs are in nats. The identifier's n-grams overlap, so a wrong language costs about 2 a byte more than the right one,
a close neighbour (Slovak for Czech, Afrikaans for Dutch) about 1, and Bosnian for Croatian under 0.1.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.text.document import Document
from ocrdex.text.languages.identifier import NAT, language_codes, score
from ocrdex.text.passages import words_within

_SWITCH = 40  # of a change of language within a text, so that names and short quotations stay with their page
_MINOR = 10  # of opening in another language than the collection's first
_STRANGER, _STRANGER_A_BYTE = 30, 0.4  # more for one that is not the collection's own
_NOISE_A_BYTE = (
    2.4  # prose costs about 1.2; a stranger that fits worse than this is taken for noise, whatever else fits
)
_PROBE, _PROBE_STEP = 60, 180  # characters; a third of a page shows whether it needs decoding
# A cut never parts a word that a hyphen divides.
_CUT = re.compile(r"[\n.!?؟।。](?:(?<=\n)(?<![-\u00ad\u2010¬⸗].)(?<![-\u00ad\u2010¬⸗][ \r].)|(?<!\n)\s)\s*", re.DOTALL)


class Block(NamedTuple):
    start: int
    end: int
    code: str


@dataclass(frozen=True)
class Splitter:
    """`expected` are the collection's languages, the main one first. Unless `closed`, a block may be in any other."""

    expected: tuple[str, ...]
    closed: bool = False

    def blocks(self, texts: Sequence[str], whole: bool = False) -> list[list[Block]]:
        """For each text, blocks that cover it. With `whole`, each text is one block."""
        main = self.expected[0]
        found = [[Block(0, len(text), main)] for text in texts]
        if not texts or (self.closed and len(self.expected) == 1):
            return found
        doubtful = self._doubtful(texts)
        for number, blocks in zip(doubtful, self._decoded([texts[number] for number in doubtful], whole), strict=True):
            found[number] = blocks or found[number]
        return found

    def pieces(self, documents: Sequence[Document], whole: bool = False) -> Iterator[tuple[int, Block, Document]]:
        """Each block as a document, beside the number of the document that it comes from."""
        for number, blocks in enumerate(self.blocks([document.contents for document in documents], whole)):
            document = documents[number]
            if len(blocks) == 1:
                yield number, blocks[0], document
                continue
            for block in blocks:
                words = words_within(document, block.start, block.end)
                yield number, block, Document(document.id, document.contents[block.start : block.end], words)

    def _doubtful(self, texts: Sequence[str]) -> list[int]:
        """The texts that are short, or in which a probe prefers another language. The rest need no closer look."""
        probes = [(number, at) for number, text in enumerate(texts) for at in range(0, len(text), _PROBE_STEP)]
        costs = self._costs([texts[number][at : at + _PROBE] for number, at in probes])[1]
        doubted = {probes[row][0] for row in np.flatnonzero(costs.min(axis=1) < costs[:, 0]).tolist()}
        return [number for number, text in enumerate(texts) if number in doubted or 0 < len(text) < 3 * _PROBE_STEP]

    def _decoded(self, texts: Sequence[str], whole: bool) -> Iterator[list[Block]]:
        """Each text's blocks, or none if it is all in the main language."""
        cuts = [[0, len(text)] if whole else _cuts(text) for text in texts]
        units = [text[start:end] for text, own in zip(texts, cuts, strict=True) for start, end in pairwise(own)]
        codes, all_costs, openings = self._costs(units)
        for own, last in zip(cuts, accumulate(len(own) - 1 for own in cuts), strict=True):
            costs = all_costs[last - len(own) + 1 : last]
            # Only a language that could save more than it costs to enter needs decoding.
            rivals = np.flatnonzero(np.maximum(costs[:, :1] - costs, 0).sum(axis=0) > openings).tolist()
            columns = [0, *rivals]
            path = _viterbi(costs[:, columns], openings[columns]) if rivals else []
            starts = [at for at, state in enumerate(path) if not at or state != path[at - 1]]
            yield [Block(own[at], own[to], codes[columns[path[at]]]) for at, to in pairwise([*starts, len(path)])]

    def _costs(self, units: Sequence[str]) -> tuple[list[str], NDArray[np.int32], NDArray[np.int32]]:
        """The languages on offer with the main one first, each unit's cost in each, and the cost of entering each."""
        known, own = language_codes(), len(self.expected)
        strangers = [] if self.closed else [at for at, code in enumerate(known) if code not in self.expected]
        columns = [*map(known.index, self.expected), *strangers]
        scored = score(units)
        costs = scored.costs[:, columns]
        unexplained = np.maximum(costs[:, :own].min(axis=1) - NAT * _NOISE_A_BYTE * scored.sizes, 0)
        costs[:, own:] += (unexplained + NAT * _STRANGER_A_BYTE * scored.sizes).astype(np.int32)[:, None]
        openings = NAT * np.array([0, *[_MINOR] * (own - 1), *[_MINOR + _STRANGER] * len(strangers)], np.int32)
        return [known[column] for column in columns], costs, openings


def _cuts(text: str) -> list[int]:
    cuts = [0, *(match.end() for match in _CUT.finditer(text))]
    return cuts if text and cuts[-1] == len(text) else [*cuts, len(text)]


def _viterbi(costs: NDArray[np.int32], openings: NDArray[np.int32]) -> list[int]:
    """The cheapest column for each row. The states are few, so lists are quicker than arrays."""
    entries = (openings + NAT * _SWITCH).tolist()
    totals, steps = openings.tolist(), []
    for row in costs.tolist():
        least = min(totals)
        steps.append((totals.index(least), totals, least))
        totals = [min(total, least + entry) + cost for total, entry, cost in zip(totals, entries, row, strict=True)]
    path = [totals.index(min(totals))]
    for best, before, least in reversed(steps[1:]):
        path.append(path[-1] if before[path[-1]] <= least + entries[path[-1]] else best)
    return path[::-1]
