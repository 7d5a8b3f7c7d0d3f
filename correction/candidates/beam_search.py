"""Beam search under the noisy channel, for the words that a span of OCR text may stand for.

The search walks an automaton of words and the span together, one seen character at a time. Spaces and marks are
characters like any other, so it finds splits, merges and any number of edits. Costs only grow along a path, so a
hypothesis that passes the span's bound is dropped at once: a frequent word costs almost no work.
"""

import numpy as np

from ocrdex.correction.base.arrays import Ints, Table
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.candidates.beam import (
    ANY_RANK,
    END,
    LONGEST_SPAN,
    LOOK_AHEAD,
    RESULTS,
    Beam,
    Problem,
    advance,
    follow,
    has_room,
    offer,
)
from ocrdex.correction.candidates.beam_edits import find_rules, long_edits, single_edits
from ocrdex.correction.channel.edit_counting import LONGEST_SEGMENT
from ocrdex.correction.channel.tables import ChannelTables, outer_marks
from ocrdex.correction.lattice.arcs import KNOWN, LONGEST_TEXT, MOST_WORDS, OOV_WORD, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, OTHER, SPACE, Automaton, Symbols
from ocrdex.correction.lexicon.oov_model import OovModel, oov_cost
from ocrdex.correction.settings import Effort

# All in nats.
_CLOSE, _CLOSE_BY_LETTER = 14.0, 0.5  # a reading this cheap is seldom beaten by a wider search
_SURE_GAIN = 5.0  # nor is one needed where no reading could gain this much on the bound
_WIDE_MARGIN, _WIDE_SLACK = 3.0, 4.0  # the wide search's further margin, and how far it looks past the first one's best
_OOV_MARGIN, _OOV_SLACK = 4.0, 5.0  # the same for words out of vocabulary
_AHEAD_ALLOWANCE = 2.0  # on the bound, since the look-ahead is a guess
_OOV_LETTER = 0.6  # the least that each letter past the look-ahead costs under the character model, on average
_SHORTEST_OOV = 4  # letters; the lexicon has nearly all shorter words


@kernel
def search_spans(
    lexicon: Automaton,
    oov: OovModel,
    tables: ChannelTables,
    symbols: Symbols,
    offsets: Ints,
    bounds: Ints,
    oov_opening: float,
    effort: Effort,
    beams: Table,
    arcs: Arcs,
) -> Ints:
    """Write each span's readings that cost less than its bound to `arcs`, and return where each span's arcs start."""
    starts, size, beam = np.zeros(len(offsets), np.int64), 0, beams[0]
    wide = _like(effort, effort.wide, effort.beam + _WIDE_MARGIN, effort.results, effort.result_beam)
    narrow = _like(effort, effort.oov_width, effort.beam, effort.oov_results, _OOV_MARGIN)
    for span in range(len(bounds)):
        seen, bound = symbols[offsets[span] : offsets[span + 1]], float(bounds[span])
        for kind in (KNOWN, OOV_WORD):
            if not 0 < len(seen) <= LONGEST_SPAN:
                break
            if kind == KNOWN:
                known = Problem(lexicon, tables, seen)
                _search(beam, known, 0.0, bound, np.int64(MOST_WORDS), effort)
                best = beam["costs"][RESULTS, 0] if beam["sizes"][RESULTS] else bound
                if effort.wide and min(best, bound - _SURE_GAIN) > _CLOSE + _CLOSE_BY_LETTER * len(seen):
                    _search(beam, known, 0.0, min(bound, best + _WIDE_SLACK), np.int64(MOST_WORDS), wide)
            elif effort.oov_width and len(seen) >= _SHORTEST_OOV:
                _search(beam, Problem(oov.letters, tables, seen), oov_opening, bound, np.int64(1), narrow)
            else:
                break
            for rank in range(beam["sizes"][RESULTS]):
                if beam["costs"][RESULTS, rank] > beam["limits"][RESULTS]:
                    break
                _write_arc(arcs, size, beam, rank, oov, tables.codes, effort.prices_oov)
                arc, is_new = arcs[size], True
                arc["kind"] = kind
                if kind == OOV_WORD:
                    arc["prior"] = oov_opening + arc["oov_costs"][0]
                    for other in range(starts[span], size):
                        is_new &= arcs[other]["hashes"][0] != arc["hashes"][0]
                size += is_new
                bound = min(bound, beam["costs"][RESULTS, rank] + _OOV_SLACK)
        starts[span + 1] = size
    return starts


@lean
def _like(effort: Effort, width: int, beam: float, results: int, result_beam: float) -> Effort:
    return Effort(width, beam, results, result_beam, 0, 0, 0, effort.rules, True)  # Numba has no `_replace`


@lean
def _search(beam: Beam, problem: Problem, opening: float, bound: float, most_words: int, effort: Effort) -> None:
    """Leave the best readings of the span, other than itself, in the row RESULTS."""
    words, tables, seen = problem
    beam["used"], beam["width"], beam["margin"] = 0, effort.width, effort.beam
    for row in range(len(seen) + 2):
        unseen = max(0, len(seen) - row - LOOK_AHEAD) if len(words.fallbacks) else 0
        beam["sizes"][row], beam["limits"][row] = 0, bound + _AHEAD_ALLOWANCE - _OOV_LETTER * unseen
    beam["sizes"][RESULTS], beam["limits"][RESULTS] = 0, bound
    itself = _read_span(beam, tables, seen)
    _plant_roots(beam, problem, opening)
    for at in range(len(seen) + 1):
        firsts = find_rules(beam, problem, at, effort.rules) if beam["sizes"][at] else 0
        rank = 0
        while rank < beam["sizes"][at] and has_room(beam):
            index, ranked = np.int64(beam["members"][at, rank]), beam["costs"][at, rank]
            rank, parent = rank + 1, beam["pool"][index]
            if ranked > beam["limits"][at] or parent["cost"] > beam["limits"][RESULTS]:
                continue
            if parent["length"] > LONGEST_TEXT - LONGEST_SEGMENT:
                continue
            if at >= beam["tail"] and parent["hash"] != itself:
                _finish(beam, problem, at, index, effort)
            single_edits(beam, problem, at, index, ranked + 1e-3, most_words)
            long_edits(beam, problem, at, index, firsts)


@lean_inline
def _read_span(beam: Beam, tables: ChannelTables, seen: Symbols) -> int:
    """Note its marks and letters in `beam`, and return the hash of the hypothesis that changes nothing."""
    (lead, tail), itself = outer_marks(tables, seen), 0
    for at in range(lead, tail):
        itself = itself * BASE + int(tables.folds[seen[at]])
    beam["lead"], beam["tail"], letters = lead, tail, beam["letters"]
    first = second = third = END
    for at in range(len(seen) + 1, -1, -1):
        if at < tail and tables.mark_costs[seen[at]] == 0 and tables.folds[seen[at]] != OTHER:
            first, second, third = int(tables.folds[seen[at]]), first, second
        letters[at, 0], letters[at, 1], letters[at, 2] = first, second, third
    return itself


@lean_inline
def _plant_roots(beam: Beam, problem: Problem, opening: float) -> None:
    """A word may begin at each leading mark. Every path pays for true punctuation, so a mark that is a letter gains."""
    (words, tables, seen), channel = problem, 0.0
    for at in range(len(seen)):
        channel -= tables.mark_costs[seen[at]] * (at < beam["lead"] or at >= beam["tail"])
    for at in range(beam["lead"] + 1):
        index = beam["used"]
        root, beam["used"] = beam["pool"][index], index + 1
        root["hash"], root["cost"], root["channel"], root["length"], root["size"] = 0, opening, 0.0, 0, 1
        root["edits"], root["lead"], root["trail"] = 0, beam["lead"] - at, 0
        advance(beam, words, at, index, (0, channel, 0), (words.root, 0.0), ANY_RANK)
        channel += tables.mark_costs[seen[min(at, len(seen) - 1)]]


@lean_inline
def _finish(beam: Beam, problem: Problem, at: int, index: int, effort: Effort) -> None:
    """End the last word here, and take the marks that are left for punctuation."""
    (words, tables, seen), state, marks = problem, np.int64(beam["pool"][index]["state"]), 0.0
    for later in range(at, len(seen)):
        marks += tables.mark_costs[seen[later]]
    final = np.float64(words.states[state]["final"])
    if state != words.root and beam["pool"][index]["cost"] + final + marks < beam["limits"][RESULTS]:
        result = follow(beam, index, (0, marks, 0), (state, final))
        beam["pool"][result]["trail"] = at - beam["tail"]
        cost = np.float64(beam["pool"][result]["cost"])
        offer(beam, np.int64(RESULTS), result, cost, effort.results, effort.result_beam)


@lean
def _write_arc(arcs: Arcs, at: int, beam: Beam, rank: int, oov: OovModel, codes: Ints, prices_oov: bool) -> None:
    arc, pool, index = arcs[at], beam["pool"], int(np.int64(beam["members"][RESULTS, rank]))
    result, text = pool[index], arc["text"]
    arc["cost"], arc["prior"] = result["channel"], result["cost"] - result["channel"]
    arc["length"], arc["size"], arc["edits"] = result["length"], result["size"], result["edits"]
    arc["lead"], arc["trail"] = result["lead"], result["trail"]
    for unused in range(result["length"], LONGEST_TEXT):
        text[unused] = 0
    while pool[index]["length"]:
        parent = np.int64(pool[index]["parent"])
        for place in range(pool[parent]["length"], pool[index]["length"]):
            text[place] = pool[index]["symbols"] >> 8 * (place - pool[parent]["length"]) & 255
        index = int(parent)
    end = 0
    for word in range(MOST_WORDS):
        start, word_hash = end, 0
        while end < result["length"] and text[end] != SPACE:
            word_hash, end = word_hash * BASE + codes[text[end]], end + 1
        arc["hashes"][word] = word_hash
        arc["oov_costs"][word] = 0.0 if end == start else oov_cost(oov, text[start:end]) if prices_oov else IMPOSSIBLE
        end += 1
