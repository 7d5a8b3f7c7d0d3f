"""Context-dependent confusion rules as a weighted transducer (Abu Doush et al. 2018, sections 3.4 and 3.6)."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import zip_longest

from ocrdex.correction.baselines.parts.segment_channel import align_segments

EDGE = "#"  # a word's edge, which is context like any letter


def context_rules(seen: str, truth: str, context: int = 1) -> Iterator[tuple[str, str]]:
    """Each stretch of errors as (what was read, what it should be), with `context` letters of the OCR on both sides."""
    padded, start = f"{EDGE}{seen}{EDGE}", 1
    for seen_part, true_part in align_segments(seen, truth, many=True):
        end = start + len(seen_part)
        if seen_part != true_part:
            left, right = padded[max(start - context, 0) : start], padded[end : end + context]
            yield left + seen_part + right, left + true_part + right
        start = end


class RuleTransducer:
    """A rule is a path from state 0 to a final state, one edit operation a transition. Rules share their beginnings.

    `transitions[state][input][output]` is the next state; either label may be empty. A final state's weight is the
    negative log of its rule's share of all rules.
    """

    def __init__(self, word_pairs: Mapping[tuple[str, str], int], context: int = 1) -> None:
        rules: Counter[tuple[str, str]] = Counter()
        for (seen, truth), count in word_pairs.items():
            for rule in context_rules(seen, truth, context):
                rules[rule] += count
        self.transitions: list[dict[str, dict[str, int]]] = [{}]
        self.final_weights: dict[int, float] = {}
        total = rules.total()
        for (seen, truth), count in sorted(rules.items()):
            state = 0
            for seen_part, true_part in align_segments(seen, truth, many=True):
                for reads, writes in zip_longest(seen_part, true_part, fillvalue=""):
                    state = self.transitions[state].setdefault(reads, {}).setdefault(writes, len(self.transitions))
                    if state == len(self.transitions):
                        self.transitions.append({})
            self.final_weights[state] = math.log(total / count)

    def apply(self, word: str) -> dict[str, float]:
        """Everything that one rule can make of the word, with the lowest weight for each."""
        padded = f"{EDGE}{word}{EDGE}"
        outputs: dict[str, float] = {}
        pending = [(0, start, padded[:start]) for start in range(len(padded))]
        while pending:
            state, offset, written = pending.pop()
            if state in self.final_weights:
                result = written + padded[offset:]
                if len(result) > 2 and result[0] == result[-1] == EDGE and EDGE not in result[1:-1]:
                    outputs[result[1:-1]] = min(self.final_weights[state], outputs.get(result[1:-1], math.inf))
            for reads in {"": None, padded[offset : offset + 1]: None}:
                for writes, following in self.transitions[state].get(reads, {}).items():
                    pending.append((following, offset + len(reads), written + writes))
        return outputs
