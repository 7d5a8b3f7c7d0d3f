"""How likely is it that each version read what it did, if an arc's words were on the page?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.channel.position import MIDDLE, position
from ocrdex.correction.channel.tables import NOTHING, ChannelTables, fitting_rules
from ocrdex.correction.lattice.arcs import LONGEST_TEXT, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, OTHER, SPACE, Symbols

_LONGEST_SEEN = 96
_DEAREST_DELETION = 12.0  # nats; another version may have a digit, which the channel never deletes
_CHEAPEST_EDIT = 0.5  # so that reading a mark as a letter is never a gain

Alignments = tuple[Floats32, NDArray[np.int16]]  # costs and numbers of edits, by [offset seen, offset in the truth]


class Likelihoods(NamedTuple):
    """All are indexed [arc, version]."""

    costs: Floats  # under the version's channel alone, in nats
    edits: Ints
    letters: Ints  # that the version read there
    readings: Ints  # a hash of those letters, folded


def likelihoods(arcs: Arcs, seen: Symbols, cuts: Ints, tables: list[ChannelTables]) -> Likelihoods:
    """`arcs` come ordered by their two nodes."""
    columns = [_version(arcs, seen, cuts[:, version].copy(), own) for version, own in enumerate(tables)]
    return Likelihoods(*(np.column_stack(part) for part in zip(*columns, strict=True)))


@kernel
def _version(arcs: Arcs, seen: Symbols, cuts: Ints, tables: ChannelTables) -> tuple[Floats, Ints, Ints, Ints]:
    costs, (edits, letters, readings) = np.zeros(len(arcs)), np.zeros((3, len(arcs)), np.int64)
    table = np.zeros((_LONGEST_SEEN + 4, LONGEST_TEXT + 5), np.float32)
    counts = np.zeros(table.shape, np.int16)
    truth = np.zeros(LONGEST_TEXT + 4, np.uint8)
    rules, rule_starts = np.zeros(16 * len(tables.rules) + 1, np.int64), np.zeros(_LONGEST_SEEN + 2, np.int64)
    start = end = -1
    span, count, reading = seen[:0], 0, 0
    for index in range(len(arcs)):
        arc = arcs[index]
        if cuts[arc["first"]] != start or cuts[arc["last"]] != end:
            start, end = cuts[arc["first"]], cuts[arc["last"]]
            span, count, reading = seen[start : min(end, start + _LONGEST_SEEN)], 0, 0
            _find_rules(span, tables, rules, rule_starts)
            for symbol in span:
                if not _is_gap(tables, symbol):
                    count, reading = count + 1, reading * BASE + int(tables.folds[symbol]) + 1
        length = arc["length"] + (arc["size"] > 0)
        for at in range(length):
            truth[at] = arc["text"][at] if at + 1 < length else SPACE
        _align(span, truth[:length], tables, rules, rule_starts, (table, counts))
        costs[index], edits[index] = table[len(span), length], counts[len(span), length]
        letters[index], readings[index] = count, reading
    return costs, edits, letters, readings


@lean
def _is_gap(tables: ChannelTables, symbol: int) -> bool:
    return bool(symbol == SPACE or tables.mark_costs[symbol] > 0)


@lean
def _find_rules(span: Symbols, tables: ChannelTables, rules: Ints, starts: Ints) -> None:
    """List, for each offset, the m:n rules whose seen side stands there."""
    starts[0] = 0
    for at in range(len(span) + 1):
        starts[at + 1] = starts[at] + fitting_rules(tables, span, at, rules[starts[at] :])


@lean
def _align(
    span: Symbols, truth: Symbols, tables: ChannelTables, rules: Ints, rule_starts: Ints, table: Alignments
) -> None:
    """Fill in the cheapest way to read each beginning of `truth` as each beginning of `span`, and its edits.

    True punctuation is not modelled: between words, marks cost nothing, and one may stand for the space.
    """
    (costs, counts), rows, length = table, len(span), len(truth)
    for i in range(rows + 1):
        for j in range(length + 1):
            costs[i, j] = IMPOSSIBLE
    costs[0, 0], counts[0, 0] = 0.0, 0
    for i in range(rows + 1):
        here = np.int64(span[i]) if i < rows else NOTHING
        is_gap = i < rows and _is_gap(tables, here)
        # A mark taken for a letter saves the price of true punctuation.
        refund = tables.mark_costs[here] if is_gap and here != SPACE else np.float32(0.0)
        for j in range(length + 1):
            cost, edits = costs[i, j], counts[i, j]
            wanted = np.int64(truth[j]) if j < length else NOTHING
            begins = j == 0 or truth[j - 1] == SPACE
            place = MIDDLE if wanted == SPACE else position(begins, j + 1 < length and truth[j + 1] == SPACE)
            if j < length:
                deletion = min(tables.edits[place, NOTHING, wanted], _DEAREST_DELETION)
                relax(costs, counts, i, j + 1, cost + deletion, edits + 1)
            if i == rows:
                continue
            if is_gap and (begins or wanted == SPACE):
                relax(costs, counts, i + 1, j, cost, edits)
            else:
                insertion = tables.edits[position(begins, wanted == SPACE), here, NOTHING]
                relax(costs, counts, i + 1, j, cost + max(insertion - refund, _CHEAPEST_EDIT), edits + 1)
            if j == length:
                continue
            if wanted == SPACE and is_gap:
                relax(costs, counts, i + 1, j + 1, cost + refund, edits)
            elif not is_gap and tables.folds[here] == wanted:
                relax(costs, counts, i + 1, j + 1, cost + tables.matches[here] * (wanted != OTHER), edits)
            else:
                substitution = max(tables.edits[place, here, wanted] - refund, _CHEAPEST_EDIT)
                relax(costs, counts, i + 1, j + 1, cost + substitution, edits + 1)
            for number in range(rule_starts[i], rule_starts[i + 1]):
                rule = tables.rules[rules[number]]
                after = j + rule["truth_length"]
                fits = after < length
                for letter in range(rule["truth_length"]):
                    fits = fits and truth[j + letter] == rule["truth"][letter]
                if fits:
                    edit = rule["costs"][position(begins, truth[after] == SPACE)]
                    relax(costs, counts, i + rule["seen_length"], after, cost + edit, edits + 1)


@lean_inline
def relax(costs: Floats32, counts: NDArray[np.int16], i: int, j: int, cost: float, edits: int) -> None:
    if cost < costs[i, j]:
        costs[i, j], counts[i, j] = cost, edits
