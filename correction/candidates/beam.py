"""The hypotheses of one beam search: for each offset in the span a row of the best ones, and a last row for results."""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.base.kernels import lean, lean_inline
from ocrdex.correction.channel.tables import ChannelTables
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, SPACE, Automaton, Symbols, next_symbols, step, symbol_bit

LONGEST_SPAN = 40
RESULTS = LONGEST_SPAN + 1  # the row
WIDEST = 128
MOST_RULES = 63  # at one offset, where each has a bit
END = -1  # stands for the letter after a span's last
ANY_RANK = -IMPOSSIBLE
_POOL = 1 << 15
LOOK_AHEAD = 3  # letters
LETTER = 1.0  # nats: about what a further letter adds to the cost of a hypothesis
_EDIT = 4.0  # and a further edit
_DEAD_END = _EDIT + LETTER * LOOK_AHEAD

# One step of a hypothesis. `hash` covers all its symbols, so equal texts meet and the cheaper one stays.
_STEP = np.dtype(
    [
        ("hash", "i8"),
        ("cost", "f4"),
        ("channel", "f4"),  # the channel's part of the cost
        ("state", "u4"),
        ("symbols", "u4"),  # that this step added, a byte each, the first lowest
        ("parent", "u2"),
        ("length", "u1"),
        ("size", "u1"),
        ("edits", "u1"),
        ("lead", "u1"),
        ("trail", "u1"),
    ],
    align=True,
)

# One record, so that the kernels pass one pointer between them.
_BEAM = np.dtype(
    [
        ("pool", _STEP, _POOL),
        ("used", "i8"),
        ("members", "u2", (RESULTS + 1, WIDEST + 1)),  # of the pool, cheapest first
        ("costs", "f4", (RESULTS + 1, WIDEST + 1)),  # with the look-ahead
        ("hashes", "i8", (RESULTS + 1, WIDEST + 1)),
        ("sizes", "i8", RESULTS + 1),
        ("limits", "f4", RESULTS + 1),  # what a newcomer to each row must beat
        ("width", "i8"),
        ("margin", "f8"),  # how far behind the best of its row a hypothesis may be
        # The span: where its leading marks end and its trailing ones begin, and the letters that follow each offset.
        ("lead", "i8"),
        ("tail", "i8"),
        ("letters", "i8", (RESULTS + 1, LOOK_AHEAD)),
        # The m:n rules that fit at the current offset, and for each first true symbol a bit for each of its rules.
        ("rules", "i8", MOST_RULES + 1),
        ("rule_needs", "i8", MOST_RULES + 1),  # the bit of the second true symbol, if any
        ("rule_costs", "f4", MOST_RULES + 1),  # at the least, less what the further letters would cost
        ("rules_by_symbol", "i8", 64),
    ],
    align=True,
)

Beam = np.void
Edit = tuple[int, float, int]  # the true symbols that it adds, its cost under the channel, and 0 for a match or else 1
Walk = tuple[int, float]  # the state of the automaton after those symbols, and their cost there


class Problem(NamedTuple):
    words: Automaton
    tables: ChannelTables
    seen: Symbols


def new_beams() -> Table:
    return np.zeros(1, _BEAM)


@lean_inline
def has_room(beam: Beam) -> bool:
    """For all that one hypothesis can lead to."""
    return bool(beam["used"] < _POOL - 1024)


@lean_inline
def least_ahead(beam: Beam, words: Automaton, state: int, row: int) -> float:
    """A bound on `_look_ahead` that takes no step, and spares most hypotheses the rest."""
    letter, here = beam["letters"][row, 0], words.states[state]
    if letter == END:
        return min(np.float64(here["final"]), _DEAD_END)
    return 0.0 if next_symbols(words, state) & symbol_bit(letter) else _DEAD_END


@lean_inline
def _look_ahead(beam: Beam, words: Automaton, state: int, row: int, room: float) -> float:
    """A guess at what the next few letters will cost. It saves the hypotheses that have already paid for their edit."""
    walked, guess = 0.0, IMPOSSIBLE
    for steps in range(LOOK_AHEAD):
        guess, letter = min(guess, walked + _DEAD_END - LETTER * steps), beam["letters"][row, steps]
        if letter == END:
            return min(guess, walked + float(words.states[state]["final"]))
        state, cost = step(words, state, letter)
        walked += cost
        if walked >= min(guess, room):
            return min(guess, walked)
    return walked


@lean_inline
def follow(beam: Beam, parent: int, edit: Edit, walk: Walk) -> int:
    """A new step after `parent`."""
    index, (symbols, channel, edits), (state, word) = beam["used"], edit, walk
    beam["used"], beam["pool"][index] = index + 1, beam["pool"][parent]
    new = beam["pool"][index]
    new["parent"], new["symbols"], new["state"] = parent, symbols, state
    new["cost"] += word + channel
    new["channel"] += channel
    new["edits"] += edits
    new["size"] += symbols == SPACE
    while symbols:
        new["hash"], new["length"], symbols = new["hash"] * BASE + (symbols & 255), new["length"] + 1, symbols >> 8
    return int(index)


@lean_inline
def advance(beam: Beam, words: Automaton, row: int, parent: int, edit: Edit, walk: Walk, least: float) -> None:
    """`follow`, if the step earns a place in `row`. It ranks no better than `least`, or its turn might have passed."""
    cost = beam["pool"][parent]["cost"] + walk[1] + edit[1]
    cost = max(cost + _look_ahead(beam, words, walk[0], row, beam["limits"][row] - cost), least)
    if cost < beam["limits"][row]:
        offer(beam, row, follow(beam, parent, edit, walk), cost, beam["width"], beam["margin"])


@lean
def offer(beam: Beam, row: int, index: int, cost: float, width: int, margin: float) -> None:
    """Put a step in its place in a row, unless the same text is there for less."""
    members, costs, hashes = beam["members"][row], beam["costs"][row], beam["hashes"][row]
    text = beam["pool"][index]["hash"]
    size = at = beam["sizes"][row]
    repeats = 0
    for other in range(size):  # with no branch, so that it is done many at a time
        repeats += (hashes[other] == text) * (other + 1)
    if repeats:
        if costs[repeats - 1] <= cost:
            return
        at, size = repeats - 1, size - 1
    while at > 0 and costs[at - 1] > cost:
        members[at], costs[at], hashes[at] = members[at - 1], costs[at - 1], hashes[at - 1]
        at -= 1
    members[at], costs[at], hashes[at] = index, cost, text
    beam["sizes"][row] = min(size + 1, width)
    worst = costs[width - 1] if size + 1 >= width else IMPOSSIBLE
    beam["limits"][row] = min(beam["limits"][row], costs[0] + margin, worst)
