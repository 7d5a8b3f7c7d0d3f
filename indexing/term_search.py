"""Find the strings of a set that a channel can turn a given string into, or can have made it from.

Costs are negative natural logs. A string's cost is that of its cheapest alignment.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.kernels import kernel, lean_inline
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.position import position
from ocrdex.correction.lexicon.automata import Alphabet, Symbols

EMPTY = 2  # the symbol for the missing side of an insertion or a deletion
NEVER = 1e4
_MOST_STEPS = 200_000  # of one search, so that no word can stall a query
_MOST_FOUND = 2000
_STACK = 1 << 14
_ROUNDING = 1e-3

Costs = NDArray[np.float32]
Numbers = NDArray[np.int32]
SymbolSets = NDArray[np.int64]  # a bit for each symbol; symbols 64 apart share one


class TermTrie(NamedTuple):
    """Node n has the children `starts[n]` to `starts[n + 1]`."""

    starts: Numbers
    symbols: Symbols
    entries: Numbers  # the string that ends here, or -1
    entry_costs: Costs  # by string
    least_costs: Costs  # of the strings at or below each node
    below: SymbolSets  # the symbols under each node


class Edits(NamedTuple):
    """From the given string to one in the trie."""

    single: Costs  # [position, given, found]; the diagonal holds the matches
    cheapest: Costs  # [position, given]: of any edit but a match
    rules: Numbers  # rows of given length, found length, three given and three found symbols; by first given symbol
    rule_costs: Costs  # [rule, position]
    rule_starts: Numbers


def build_trie(strings: Sequence[str], alphabet: Alphabet, costs: NDArray[np.floating] | None = None) -> TermTrie:
    """`strings` are sorted, distinct and within the alphabet."""
    symbols, offsets = alphabet.encode(strings)
    entry_costs = np.zeros(len(strings), np.float32) if costs is None else costs.astype(np.float32)
    starts, labels, entries, least = _lay_out(symbols, offsets, entry_costs)
    return TermTrie(starts, labels, entries, entry_costs, least, _symbols_below(starts, labels))


def compile_edits(channel: Channel, alphabet: Alphabet) -> tuple[Edits, Edits]:
    """From the truth to what was read, and back."""
    characters = ["" if symbol == EMPTY else c for symbol, c in enumerate(alphabet.characters)]
    number = {c: symbol for symbol, c in enumerate(characters) if symbol > EMPTY}
    single = channel.single_edit_probabilities(characters)
    for truth in range(EMPTY, len(characters)):
        single[:, truth, truth] = channel.match_probability(characters[truth]) if truth != EMPTY else 0.0
    single[:, :, :EMPTY] = single[:, :EMPTY] = 0.0
    rules = [
        ([number[c] for c in truth], [number[c] for c in seen], channel.edit_probabilities(truth, seen))
        for truth, seen in channel.long_rules
        if truth and seen and all(c in number for c in truth + seen)
    ]
    backward = [(seen, truth, probabilities) for truth, seen, probabilities in rules]
    return _edits(single, rules), _edits(single.transpose(0, 2, 1), backward)


def _edits(single: NDArray[np.float64], rules: list[tuple[list[int], list[int], tuple[float, ...]]]) -> Edits:
    def as_costs(probabilities: object) -> Costs:
        with np.errstate(divide="ignore"):
            return np.ascontiguousarray(np.minimum(-np.log(np.asarray(probabilities, float)), NEVER), np.float32)

    rules = sorted(rules, key=lambda rule: (rule[0][0], -max(rule[2])))
    rows = [[len(given), len(found), *[*given, 0, 0][:3], *[*found, 0, 0][:3]] for given, found, _ in rules]
    table = np.array(rows, np.int32).reshape(-1, 8)
    starts = np.searchsorted(table[:, 2], np.arange(single.shape[1] + 1)).astype(np.int32)
    cheapest = as_costs((single * (1 - np.eye(single.shape[1]))).max(axis=2))
    return Edits(as_costs(single), cheapest, table, as_costs([rule[2] for rule in rules]).reshape(-1, 3), starts)


@kernel
def _lay_out(symbols: Symbols, offsets: NDArray[np.int64], costs: Costs) -> tuple[Numbers, Symbols, Numbers, Costs]:
    """Breadth first, so that a node's children lie together. Each node owns a range of the sorted strings."""
    size = 1
    for index in range(len(costs)):
        shared, length = 0, offsets[index + 1] - offsets[index]
        while index and shared < min(length, offsets[index] - offsets[index - 1]):
            if symbols[offsets[index] + shared] != symbols[offsets[index - 1] + shared]:
                break
            shared += 1
        size += length - shared
    starts, labels, entries = np.zeros(size + 1, np.int32), np.zeros(size, np.uint8), np.full(size, -1, np.int32)
    firsts, ends, depths = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int16)
    ends[0], made = len(costs), 1
    for node in range(size):
        starts[node] = made
        depth = depths[node]
        for index in range(firsts[node], ends[node]):
            if offsets[index + 1] - offsets[index] == depth:
                entries[node] = index
                continue
            symbol = symbols[offsets[index] + depth]
            if made == starts[node] or labels[made - 1] != symbol:
                labels[made], firsts[made], depths[made] = symbol, index, depth + 1
                made += 1
            ends[made - 1] = index + 1
    starts[size] = made
    least = np.full(size, NEVER, np.float32)
    for node in range(size - 1, -1, -1):
        if entries[node] >= 0:
            least[node] = costs[entries[node]]
        for child in range(starts[node], starts[node + 1]):
            least[node] = min(least[node], least[child])
    return starts, labels, entries, least


@kernel
def _symbols_below(starts: Numbers, labels: Symbols) -> SymbolSets:
    below = np.zeros(len(labels), np.int64)
    for node in range(len(labels) - 1, -1, -1):
        for child in range(starts[node], starts[node + 1]):
            below[node] |= below[child] | 1 << (labels[child] & 63)
    return below


@kernel
def _rules_for(given: Symbols, edits: Edits) -> tuple[Numbers, Costs, SymbolSets, Numbers]:
    """The rules that fit at each place, cheapest first: their rows, costs and found symbols, and where places start."""
    most = (edits.rule_starts[1:] - edits.rule_starts[:-1])[given].sum()
    rows, costs, needs = np.empty((most, 8), np.int32), np.empty(most, np.float32), np.zeros(most, np.int64)
    firsts, count = np.zeros(len(given) + 2, np.int32), 0
    for at in range(len(given)):
        for rule in range(edits.rule_starts[given[at]], edits.rule_starts[given[at] + 1]):
            row = edits.rules[rule]
            end = at + row[0]
            if end > len(given) or (row[0] > 1 and given[at + 1] != row[3]) or (row[0] > 2 and given[at + 2] != row[4]):
                continue
            rows[count], costs[count] = row, edits.rule_costs[rule, position(at == 0, end == len(given))]
            count += 1
        order = firsts[at] + np.argsort(costs[firsts[at] : count], kind="mergesort")
        rows[firsts[at] : count], costs[firsts[at] : count] = rows[order], costs[order]
        firsts[at + 1 :] = count
    for rule in range(count):
        for offset in range(rows[rule, 1]):
            needs[rule] |= 1 << (rows[rule, 5 + offset] & 63)
    return rows, costs, needs, firsts


@kernel
def _loss_costs(given: Symbols, cheapest: Costs, rules: Numbers, rule_costs: Costs, firsts: Numbers) -> Costs:
    """The least that it costs to do without each given symbol. A rule's cost is shared by the symbols that it loses."""
    losses = np.empty(len(given), np.float32)
    for at in range(len(given)):
        losses[at] = cheapest[position(at == 0, at == len(given) - 1), given[at]]
    for at in range(len(given)):
        for rule in range(firsts[at], firsts[at + 1]):
            lost, count = 0, 0
            for offset in range(rules[rule, 0]):
                symbol = given[at + offset]
                if symbol != rules[rule, 5] and symbol != rules[rule, 6] and symbol != rules[rule, 7]:
                    lost, count = lost | 1 << offset, count + 1
            for offset in range(rules[rule, 0]):
                if lost >> offset & 1:
                    losses[at + offset] = min(losses[at + offset], rule_costs[rule] / count)
    return losses


@lean_inline
def _least_to_come(given: Symbols, losses: Costs, at: int, below: int) -> float:
    """A lower bound on the cost of the rest: the symbols that are nowhere under a node must be lost."""
    total = -_ROUNDING
    for place in range(at, len(given)):
        total += losses[place] * (~below >> (given[place] & 63) & 1)
    return total


@kernel
def search(
    given: Symbols, trie: TermTrie, edits: Edits, bound: float, opening: float, beam: float, skip: int
) -> tuple[Numbers, Costs]:
    """The entries whose channel cost and entry cost together stay within `bound`, and within `beam` of the best.

    The channel's part may be at most `opening` at the first character and half as much more at each later one: the top
    of a trie is dense, and a word that is wrong from its start is seldom found anyway. Entry `skip` is passed over.
    """
    starts, labels, entries, entry_costs, least, below = trie
    single, cheapest = edits.single, edits.cheapest
    rules, rule_costs, needs, firsts = _rules_for(given, edits)
    found, found_costs, count = np.empty(_MOST_FOUND, np.int32), np.empty(_MOST_FOUND, np.float32), 0
    nodes, places, costs = np.empty(_STACK, np.int32), np.empty(_STACK, np.int32), np.empty(_STACK, np.float32)
    nodes[0], places[0], costs[0], top = 0, 0, 0.0, 1
    length, steps, losses = len(given), 0, _loss_costs(given, cheapest, rules, rule_costs, firsts)
    while top and steps < _MOST_STEPS:
        top, steps = top - 1, steps + 1
        node, at, cost = nodes[top], places[top], costs[top]
        if cost + least[node] + _least_to_come(given, losses, at, below[node]) > bound:
            continue
        if at == length and entries[node] >= 0 and entries[node] != skip:
            entry = entries[node]
            total = cost + entry_costs[entry]
            if total <= bound:
                slot = 0
                while slot < count and found[slot] != entry:
                    slot += 1
                if slot < count:
                    found_costs[slot] = min(found_costs[slot], total)
                elif count < _MOST_FOUND:
                    found[count], found_costs[count], count = entry, total, count + 1
                bound = min(bound, total + beam)
        symbol = given[at] if at < length else EMPTY
        if top + 520 + firsts[at + 1] - firsts[at] > _STACK:
            continue
        room = min(bound - least[node], opening * (1 + at / 2)) - cost
        place = position(at == 0, at >= length - 1)
        gap = position(at == 0, at == length)
        may_edit, may_insert = at < length and cheapest[place, symbol] <= room, cheapest[gap, EMPTY] <= room
        matching = -1
        for child in range(starts[node], starts[node + 1]):
            label = labels[child]
            if label == symbol:
                matching = child
            elif may_edit and single[place, symbol, label] <= room:
                nodes[top], places[top], costs[top] = child, at + 1, cost + single[place, symbol, label]
                top += costs[top] + _least_to_come(given, losses, at + 1, below[child]) <= bound
            if may_insert and single[gap, EMPTY, label] <= room:
                nodes[top], places[top], costs[top] = child, at, cost + single[gap, EMPTY, label]
                top += costs[top] + _least_to_come(given, losses, at, below[child]) <= bound
        if at == length:
            continue
        if single[place, symbol, EMPTY] <= room:
            nodes[top], places[top], costs[top] = node, at + 1, cost + single[place, symbol, EMPTY]
            top += 1
        for rule in range(firsts[at], firsts[at + 1]):
            if rule_costs[rule] > room:
                break
            if needs[rule] & ~below[node]:
                continue
            target = node
            for offset in range(rules[rule, 1]):
                if target >= 0:
                    target = _child(starts, labels, target, rules[rule, 5 + offset])
            if target >= 0:
                nodes[top], places[top], costs[top] = target, at + rules[rule, 0], cost + rule_costs[rule]
                top += 1
        if matching >= 0:  # last in, so first out: the likeliest strings tighten the bound early
            nodes[top], places[top], costs[top] = matching, at + 1, cost + single[place, symbol, symbol]
            top += 1
    kept = found_costs[:count] <= bound
    return found[:count][kept], found_costs[:count][kept]


@lean_inline
def _child(starts: Numbers, labels: Symbols, node: int, symbol: int) -> int:
    for child in range(starts[node], starts[node + 1]):
        if labels[child] == symbol:
            return child
    return -1
