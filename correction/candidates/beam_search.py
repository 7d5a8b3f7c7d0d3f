"""Beam search for the words that a span of OCR text may stand for.

The search walks an automaton of words and the span together, one seen character at a time. Spaces and marks are
characters like any other, so it finds splits, merges and any number of edits. Costs only grow along a path, so a
hypothesis that passes the span's bound is dropped at once: a frequent word costs almost no work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, Table
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.channel.tables import NOTHING, ChannelTables
from ocrdex.correction.lattice.arcs import KNOWN, LONGEST_TEXT, MOST_WORDS, OOV_WORD, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, OTHER, SPACE, Automaton, Symbols, step
from ocrdex.correction.lexicon.oov_model import OovModel, oov_cost
from ocrdex.correction.settings import Effort

LONGEST_SPAN = 40
_POOL = 1 << 16
_CLOSE = 14.0  # a reading this cheap, at half a point a character more, is seldom beaten by a wider search
_SURE_GAIN = 5.0
_ANY = -IMPOSSIBLE
_LOOK_AHEAD = 3  # letters
_EDIT = 4.0  # about what a further edit costs
_LETTER = 1.0  # about what a further letter adds to the cost of a hypothesis

# One step of a hypothesis. `hash` covers all its symbols, so equal texts meet and the cheaper one stays.
_STEP = np.dtype(
    [
        ("hash", "i8"),
        ("cost", "f4"),
        ("channel", "f4"),
        ("state", "i4"),
        ("parent", "i4"),
        ("symbol", "u1"),
        ("length", "u1"),
        ("size", "u1"),
        ("edits", "u1"),
        ("lead", "u1"),
        ("trail", "u1"),
    ],
    align=True,
)


class _Beams(NamedTuple):
    """For each offset, and one more for results, the best hypotheses in order."""

    pool: Table
    members: NDArray[np.int32]
    costs: Floats32
    hashes: Ints
    sizes: Ints
    limits: Floats32
    letters: Symbols  # the span as it matches: folded, with OTHER for marks
    rules: Ints  # the long rules that apply at the current offset


def new_beams(*efforts: Effort) -> _Beams:
    rows, width = LONGEST_SPAN + 2, max(max(e.width, e.results, e.oov_width, e.wide) for e in efforts) + 1
    return _Beams(
        pool=np.zeros(_POOL, _STEP),
        members=np.zeros((rows, width), np.int32),
        costs=np.zeros((rows, width), np.float32),
        hashes=np.zeros((rows, width), np.int64),
        sizes=np.zeros(rows, np.int64),
        limits=np.zeros(rows, np.float32),
        letters=np.zeros(rows, np.uint8),
        rules=np.zeros(max(effort.rules for effort in efforts), np.int64),
    )


@lean_inline
def _ahead(words: Automaton, state: int, letters: Symbols, at: int, tail: int) -> float:
    """A guess at what the next few letters will cost. It saves the hypotheses that have already paid for their edit."""
    walked, guess = 0.0, IMPOSSIBLE
    for steps_left in range(_LOOK_AHEAD, 0, -1):
        guess = min(guess, walked + _EDIT + _LETTER * steps_left)
        while at < tail and letters[at] == OTHER:
            at += 1
        if at >= tail:
            return min(guess, walked + words.final_costs[state])
        state, cost = step(words, state, np.int64(letters[at]))
        walked, at = walked + cost, at + 1
        if walked >= guess:
            return guess
    return walked


@lean_inline
def _offer(beams: _Beams, row: int, index: int, ahead: float, width: int, beam: float) -> None:
    """Put pool entry `index` in its place in a row, unless the same text is there for less."""
    members, costs, hashes = beams.members[row], beams.costs[row], beams.hashes[row]
    cost, text = beams.pool[index]["cost"] + ahead, beams.pool[index]["hash"]
    if cost >= beams.limits[row]:
        return
    size = at = beams.sizes[row]
    for other in range(size):
        if hashes[other] == text:
            if costs[other] <= cost:
                return
            at, size = other, size - 1
            break
    while at > 0 and costs[at - 1] > cost:
        members[at], costs[at], hashes[at] = members[at - 1], costs[at - 1], hashes[at - 1]
        at -= 1
    members[at], costs[at], hashes[at] = index, cost, text
    beams.sizes[row] = min(size + 1, width)
    beams.limits[row] = min(beams.limits[row], costs[0] + beam, costs[width - 1] if size + 1 >= width else IMPOSSIBLE)


@lean_inline
def _advance(beams: _Beams, row: int, index: int, words: Automaton, tail: int, effort: Effort, least: float) -> None:
    """A hypothesis that stays in its parent's row must rank no better than `least`, or its turn would have passed."""
    ahead = _ahead(words, np.int64(beams.pool[index]["state"]), beams.letters, row, tail)
    _offer(beams, row, index, max(ahead, least - beams.pool[index]["cost"]), effort.width, effort.beam)


@lean_inline
def _follow(
    pool: Table, index: int, parent: int, symbol: int, state: int, word: float, channel: float, edits: int
) -> None:
    pool[index] = pool[parent]
    new = pool[index]
    new["parent"], new["symbol"], new["state"] = parent, symbol, state
    new["cost"] += word + channel
    new["channel"] += channel
    new["edits"] += edits
    if symbol != NOTHING:
        new["hash"] = new["hash"] * BASE + symbol
        new["length"] += 1
        new["size"] += symbol == SPACE


@lean
def _search(
    words: Automaton,
    tables: ChannelTables,
    seen: Symbols,
    beams: _Beams,
    opening: float,
    bound: float,
    most_words: int,
    effort: Effort,
) -> None:
    """Leave the best readings of `seen`, other than itself, in the last row of `beams`."""
    pool, limits, end, results = beams.pool, beams.limits, len(seen), LONGEST_SPAN + 1
    starts, symbols, targets, costs = words.starts, words.symbols, words.targets, words.costs
    for row in range(results + 1):
        beams.sizes[row], limits[row] = 0, bound + 2.0 * (row < results)
    lead, tail = 0, end
    while lead < end and tables.mark_costs[seen[lead]] > 0:
        lead += 1
    while tail > lead and tables.mark_costs[seen[tail - 1]] > 0:
        tail -= 1
    itself = np.int64(0)
    for at in range(lead, tail):
        itself = itself * BASE + np.int64(tables.folds[seen[at]])
    letters = beams.letters
    for at in range(end):
        letters[at] = OTHER if tables.mark_costs[seen[at]] > 0 else tables.folds[seen[at]]

    # Marks at either end may be true punctuation. Every path pays for them, so only those taken as letters count.
    used, refund = 0, 0.0
    for at in range(end):
        refund += tables.mark_costs[seen[at]] * (at < lead or at >= tail)
    skipped = 0.0
    for at in range(lead + 1):
        root = pool[used]
        root["hash"], root["parent"], root["state"], root["symbol"] = 0, -1, words.root, NOTHING
        root["length"], root["size"], root["edits"], root["lead"], root["trail"] = 0, 1, 0, lead - at, 0
        root["cost"], root["channel"] = opening + skipped - refund, skipped - refund
        _advance(beams, at, used, words, tail, effort, _ANY)
        used += 1
        skipped += tables.mark_costs[seen[min(at, end - 1)]]

    for at in range(end + 1):
        here = np.int64(seen[at]) if at < end else NOTHING
        match = np.int64(tables.folds[here]) if at < end else OTHER
        rest = 0.0
        for later in range(at, end):
            rest += tables.mark_costs[seen[later]]
        rules = 0
        for number in range(tables.rule_starts[here], tables.rule_starts[here + 1] if at < end else 0):
            rule = tables.rules[number]
            applies = at + rule["seen_length"] <= end
            for letter in range(1, rule["seen_length"] if applies else 0):
                applies &= seen[at + letter] == rule["seen"][letter]
            if applies:
                beams.rules[rules], rules = number, rules + 1
                if rules == effort.rules:
                    break
        rank = 0
        while rank < beams.sizes[at] and used < _POOL - 1024:
            index = np.int64(beams.members[at, rank])
            rank += 1
            cost, state, length = pool[index]["cost"], np.int64(pool[index]["state"]), pool[index]["length"]
            if beams.costs[at, rank - 1] > limits[at] or cost > limits[results] or length > LONGEST_TEXT - 3:
                continue
            begins, least = state == words.root, beams.costs[at, rank - 1] + 1e-3
            position = 0 if begins else 2 if at + 1 >= tail else 1
            gap_position = 0 if begins else 2 if at >= tail else 1
            edits, deletions = tables.edits[position, here], tables.edits[gap_position, NOTHING]
            final = IMPOSSIBLE if begins else np.float64(words.final_costs[state])

            if at >= tail and cost + final + rest < limits[results] and pool[index]["hash"] != itself:
                _follow(pool, used, index, NOTHING, state, final, rest, 0)
                pool[used]["trail"] = at - tail
                _offer(beams, results, used, 0.0, effort.results, effort.result_beam)
                used += 1
            if match != OTHER:
                target, word = step(words, state, match)
                if cost + word + tables.matches[here] < limits[at + 1]:
                    _follow(pool, used, index, match, target, word, np.float64(tables.matches[here]), 0)
                    _advance(beams, at + 1, used, words, tail, effort, _ANY)
                    used += 1
            # A mark at either end that no letter stands for is punctuation, not an insertion.
            if lead <= at < tail and cost + edits[NOTHING] < limits[at + 1]:
                _follow(pool, used, index, NOTHING, state, 0.0, np.float64(edits[NOTHING]), 1)
                _advance(beams, at + 1, used, words, tail, effort, _ANY)
                used += 1
            least_edit = tables.least_edits[position, here] if at < end else IMPOSSIBLE
            least_deletion = tables.least_edits[gap_position, NOTHING]
            for edge in range(starts[state], starts[state + 1]):
                symbol, word = np.int64(symbols[edge]), np.float64(costs[edge])
                if cost + word + least_edit >= limits[at + 1] and cost + word + least_deletion >= limits[at]:
                    break
                if at < end and symbol != match and cost + word + edits[symbol] < limits[at + 1]:
                    _follow(pool, used, index, symbol, np.int64(targets[edge]), word, np.float64(edits[symbol]), 1)
                    _advance(beams, at + 1, used, words, tail, effort, _ANY)
                    used += 1
                if cost + word + deletions[symbol] < limits[at]:
                    _follow(pool, used, index, symbol, np.int64(targets[edge]), word, np.float64(deletions[symbol]), 1)
                    _advance(beams, at, used, words, tail, effort, least)
                    used += 1
            if pool[index]["size"] < most_words and lead < at < tail:
                for taken in range(2):
                    channel = np.float64(tables.edits[1, here if taken else NOTHING, SPACE])
                    if cost + final + channel < limits[at + taken]:
                        _follow(pool, used, index, SPACE, words.root, final, channel, 1)
                        _advance(beams, at + taken, used, words, tail, effort, _ANY if taken else least)
                        used += 1
            for number in beams.rules[:rules]:
                rule = tables.rules[number]
                # Later rows are still empty and would take anything, so their limits are guessed from the next one's.
                if cost + rule["least"] >= limits[at + 1] + 2 * _LETTER:
                    break
                after = at + rule["seen_length"]
                limit = min(limits[after], limits[at + 1] + _LETTER * (after - at - 1))
                channel = np.float64(rule["costs"][0 if begins else 2 if after >= tail else 1])
                if cost + channel >= limit:
                    continue
                target, word = state, 0.0
                for letter in range(rule["truth_length"]):
                    if cost + word + channel < limit:
                        target, more = step(words, target, np.int64(rule["truth"][letter]))
                        word += more
                if cost + word + channel < limit and used < _POOL - 8:
                    _follow(pool, used, index, NOTHING, target, word, channel, 1)
                    for letter in range(rule["truth_length"]):
                        _follow(pool, used + 1, used, np.int64(rule["truth"][letter]), target, 0.0, 0.0, 0)
                        used += 1
                    _advance(beams, after, used, words, tail, effort, _ANY)
                    used += 1


@lean
def _write_arc(arcs: Arcs, at: int, pool: Table, index: int, oov: OovModel, codes: Ints, spells: bool) -> None:
    arc, result = arcs[at], pool[index]
    arc["cost"], arc["prior"] = result["channel"], result["cost"] - result["channel"]
    arc["length"], arc["size"], arc["edits"] = result["length"], result["size"], result["edits"]
    arc["lead"], arc["trail"] = result["lead"], result["trail"]
    text, place = arc["text"], np.int64(result["length"])
    for unused in range(place, LONGEST_TEXT):
        text[unused] = 0
    while index >= 0:
        if pool[index]["symbol"] != NOTHING:
            place -= 1
            text[place] = pool[index]["symbol"]
        index = pool[index]["parent"]
    for word in range(MOST_WORDS):
        start, word_hash = place, 0
        while place < result["length"] and text[place] != SPACE:
            word_hash = word_hash * BASE + codes[text[place]]
            place += 1
        arc["hashes"][word] = word_hash
        arc["oov_costs"][word] = 0.0 if place == start else oov_cost(oov, text[start:place]) if spells else IMPOSSIBLE
        place += 1


@kernel
def search_spans(
    lexicon: Automaton,
    oov: OovModel,
    tables: ChannelTables,
    symbols: Symbols,
    offsets: Ints,
    bounds: Floats,
    oov_opening: float,
    effort: Effort,
    beams: _Beams,
    arcs: Arcs,
) -> Ints:
    """Write each span's readings that cost less than its bound to `arcs`, and return where each span's arcs start."""
    starts, size, results = np.zeros(len(offsets), np.int64), 0, LONGEST_SPAN + 1
    wide = Effort(effort.wide, effort.beam + 3.0, effort.results, effort.result_beam, 0, 0, 0, effort.rules, True)
    narrow = Effort(effort.oov_width, effort.beam, effort.oov_results, 4.0, 0, 0, 0, effort.rules, True)
    for span in range(len(bounds)):
        seen, bound = symbols[offsets[span] : offsets[span + 1]], bounds[span]
        for kind in (KNOWN, OOV_WORD):
            if not 0 < len(seen) <= LONGEST_SPAN or (kind == OOV_WORD and (effort.oov_width == 0 or len(seen) < 4)):
                continue
            if kind == OOV_WORD:
                _search(oov.letters, tables, seen, beams, oov_opening, bound, np.int64(1), narrow)
            else:
                _search(lexicon, tables, seen, beams, 0.0, bound, np.int64(MOST_WORDS), effort)
                best = beams.costs[results, 0] if beams.sizes[results] else bound
                if effort.wide and min(best, bound - _SURE_GAIN) > _CLOSE + 0.5 * len(seen):
                    _search(lexicon, tables, seen, beams, 0.0, min(bound, best + 4.0), np.int64(MOST_WORDS), wide)
            for rank in range(beams.sizes[results]):
                if beams.costs[results, rank] > beams.limits[results]:
                    break
                _write_arc(
                    arcs, size, beams.pool, np.int64(beams.members[results, rank]), oov, tables.codes, effort.spells
                )
                arc, is_new = arcs[size], True
                arc["kind"] = kind
                if kind == OOV_WORD:
                    arc["prior"] = oov_opening + arc["oov_costs"][0]
                    for other in range(starts[span], size):
                        is_new &= arcs[other]["hashes"][0] != arc["hashes"][0]
                size += is_new
                bound = min(bound, beams.costs[results, rank] + 5.0)
        starts[span + 1] = size
    return starts
