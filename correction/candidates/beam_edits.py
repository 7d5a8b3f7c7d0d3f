"""The ways to extend one hypothesis of the beam search: each is a match or an edit of the channel."""

import numpy as np

from ocrdex.correction.base.intrinsics import lowest_bit
from ocrdex.correction.base.kernels import lean_inline
from ocrdex.correction.candidates.beam import ANY_RANK, LETTER, Beam, Problem, advance, least_ahead
from ocrdex.correction.channel.edit_counting import LONGEST_SEGMENT
from ocrdex.correction.channel.position import MIDDLE, position
from ocrdex.correction.channel.tables import NOTHING, fitting_rules
from ocrdex.correction.lexicon.automata import (
    IMPOSSIBLE,
    OTHER,
    SHARED_BIT,
    SPACE,
    Automaton,
    next_symbols,
    step,
    symbol_bit,
)


@lean_inline
def single_edits(beam: Beam, problem: Problem, at: int, index: int, least: float, most_words: int) -> None:
    """Match, insertion, substitutions, deletions and a lost space. Those that read nothing stay in the row."""
    words, tables, seen = problem
    parent, limits, lead, tail = beam["pool"][index], beam["limits"], beam["lead"], beam["tail"]
    cost, state = np.float64(parent["cost"]), np.int64(parent["state"])
    here = np.int64(seen[at]) if at < len(seen) else NOTHING
    match = np.int64(tables.folds[here]) if at < len(seen) else OTHER
    place, gap = position(state == words.root, at + 1 >= tail), position(state == words.root, at >= tail)
    edits, deletions = tables.edits[place, here], tables.edits[gap, NOTHING]
    if match != OTHER:
        target, word = step(words, state, match)
        if cost + word + tables.matches[here] < limits[at + 1]:
            advance(beam, words, at + 1, index, (match, np.float64(tables.matches[here]), 0), (target, word), ANY_RANK)
    # A mark at either end that no letter stands for is punctuation, not an insertion.
    if lead <= at < tail and cost + edits[NOTHING] + least_ahead(beam, words, state, at + 1) < limits[at + 1]:
        advance(beam, words, at + 1, index, (0, np.float64(edits[NOTHING]), 1), (state, 0.0), ANY_RANK)
    least_edit = tables.least_edits[place, here] if at < len(seen) else IMPOSSIBLE
    least_deletion = tables.least_edits[gap, NOTHING]
    number, is_done = np.int64(words.states[state]["first"]), words.states[state]["symbols"] == 0
    while not is_done:
        edge = words.edges[number]
        number, is_done = number + 1, edge["is_last"]
        if cost + edge["least"] >= max(limits[at + 1] - least_edit, limits[at] - least_deletion):
            break
        symbol, target, word = np.int64(edge["symbol"]), np.int64(edge["target"]), np.float64(edge["cost"])
        substituted = cost + word + edits[symbol] + least_ahead(beam, words, target, at + 1)
        if (substituted < limits[at + 1]) & (symbol != match) & (at < len(seen)):
            advance(beam, words, at + 1, index, (symbol, np.float64(edits[symbol]), 1), (target, word), ANY_RANK)
        if cost + word + deletions[symbol] + least_ahead(beam, words, target, at) < limits[at]:
            advance(beam, words, at, index, (symbol, np.float64(deletions[symbol]), 1), (target, word), least)
    final = np.float64(words.states[state]["final"])
    for taken in range(2 if parent["size"] < most_words and lead < at < tail and state != words.root else 0):
        channel = np.float64(tables.edits[MIDDLE, here if taken else NOTHING, SPACE])
        if cost + final + channel < limits[at + taken]:
            rank = ANY_RANK if taken else least
            advance(beam, words, at + taken, index, (SPACE, channel, 1), (words.root, final), rank)


@lean_inline
def find_rules(beam: Beam, problem: Problem, at: int, most: int) -> int:
    """List the m:n rules that fit at this offset, and return the bits of their first true symbols."""
    (_, tables, seen), firsts, by_symbol = problem, 0, beam["rules_by_symbol"]
    for number in range(fitting_rules(tables, seen, at, beam["rules"][:most])):
        rule = tables.rules[beam["rules"][number]]
        bit = symbol_bit(rule["truth"][0])
        beam["rule_needs"][number] = symbol_bit(rule["truth"][1]) * (rule["truth_length"] > 1)
        beam["rule_costs"][number] = rule["least"] - LETTER * (rule["seen_length"] - 1)
        by_symbol[lowest_bit(bit)] = by_symbol[lowest_bit(bit)] * (firsts & bit != 0) | 1 << number
        firsts |= bit
    return firsts


@lean_inline
def _promising_rules(beam: Beam, words: Automaton, at: int, cost: float, state: int, firsts: int) -> int:
    """The bits of the rules whose first two true letters may follow, and in time. Few do, so this avoids branching."""
    promising, room = 0, beam["limits"][at + 1] - cost
    firsts &= next_symbols(words, state) | symbol_bit(NOTHING)
    while firsts:
        symbol, firsts = lowest_bit(firsts), firsts & (firsts - 1)
        rules, word, seconds = beam["rules_by_symbol"][symbol], 0.0, -1
        if symbol != NOTHING and symbol != SHARED_BIT:
            target, word = step(words, state, symbol)
            seconds = next_symbols(words, target)
        while rules:
            number, rules = lowest_bit(rules), rules & (rules - 1)
            fits = (beam["rule_needs"][number] & ~seconds == 0) & (word + beam["rule_costs"][number] < room)
            promising |= fits << number
    return promising


@lean_inline
def long_edits(beam: Beam, problem: Problem, at: int, index: int, firsts: int) -> None:
    """The rules of `find_rules` whose true side continues the word."""
    (words, tables, _), limits = problem, beam["limits"]
    cost, state = np.float64(beam["pool"][index]["cost"]), np.int64(beam["pool"][index]["state"])
    rules = _promising_rules(beam, words, at, cost, state, firsts)
    while rules:
        rule, rules = tables.rules[beam["rules"][lowest_bit(rules)]], rules & (rules - 1)
        # Later rows are still empty and would take anything, so their limits are guessed from the next one's.
        if cost + rule["least"] >= limits[at + 1] + (LONGEST_SEGMENT - 1) * LETTER:
            break
        after = at + rule["seen_length"]
        channel = np.float64(rule["costs"][position(state == words.root, after >= beam["tail"])])
        room = min(limits[after], limits[at + 1] + LETTER * (after - at - 1)) - cost - channel
        target, word, symbols = state, 0.0, 0
        for letter in range(rule["truth_length"]):
            if word >= room:
                break
            target, more = step(words, target, np.int64(rule["truth"][letter]))
            word, symbols = word + more, symbols | int(rule["truth"][letter]) << 8 * letter
        if word < room and cost + word + channel + least_ahead(beam, words, target, after) < limits[after]:
            advance(beam, words, after, index, (symbols, channel, 1), (target, word), ANY_RANK)
