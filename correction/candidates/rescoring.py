"""What the readings of an earlier beam search cost now, under a relearned channel and lexicon.

The costs are those that the search would give, at a small part of its work: the words are known, and only their
cheapest alignment with the span is to be found.
"""

import numpy as np

from ocrdex.correction.base.arrays import Ints
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.candidates.beam import LONGEST_SPAN, Problem
from ocrdex.correction.channel.edit_counting import LONGEST_SEGMENT
from ocrdex.correction.channel.likelihood import Alignments, relax
from ocrdex.correction.channel.position import MIDDLE, position
from ocrdex.correction.channel.tables import NOTHING, ChannelTables, fitting_rules, outer_marks
from ocrdex.correction.lattice.arcs import LONGEST_TEXT, OOV_WORD, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, SPACE, Automaton, Symbols, step

_MOST_RISE = 4.0  # nats; a reading that gets so much dearer is given up, which spares most of the table


@kernel
def rescore_readings(
    arcs: Arcs,
    starts: Ints,
    symbols: Symbols,
    offsets: Ints,
    words: Automaton,
    tables: ChannelTables,
    oov_opening: float,
    most_rules: int,
) -> None:
    """Span n is `symbols[offsets[n] : offsets[n + 1]]`, and has the arcs from `starts[n]` to `starts[n + 1]`."""
    shape = LONGEST_SPAN + LONGEST_SEGMENT + 1, LONGEST_TEXT + LONGEST_SEGMENT + 1
    costs, edits = np.empty(shape, np.float32), np.empty(shape, np.int16)
    rules, counts = np.empty((LONGEST_SPAN + 1, most_rules), np.int64), np.empty(LONGEST_SPAN + 1, np.int64)
    for span in range(len(starts) - 1):
        seen = symbols[offsets[span] : offsets[span + 1]]
        for at in range(len(seen) + 1 if starts[span] < starts[span + 1] else 0):
            counts[at] = fitting_rules(tables, seen, at, rules[at])
        problem, (lead, tail) = Problem(words, tables, seen), outer_marks(tables, seen)
        for number in range(starts[span], starts[span + 1]):
            arc, refund = arcs[number], 0.0
            text, first, last = arc["text"][: arc["length"]], lead - arc["lead"], tail + arc["trail"]
            for at in range(first, last + 1):
                for done in range(len(text) + 1):
                    costs[at, done] = IMPOSSIBLE
                if at < lead or tail <= at < last:  # a mark that is a letter saves the price of true punctuation
                    refund += tables.mark_costs[seen[at]]
            costs[first, 0], edits[first, 0], limit = -refund, 0, arc["cost"] + _MOST_RISE
            for at in range(first, last + 1):
                _align_from((costs, edits), problem, text, at, (lead, tail), rules[at, : counts[at]], limit)
            arc["cost"], arc["edits"] = costs[last, len(text)], edits[last, len(text)]
            arc["prior"] = oov_opening + arc["oov_costs"][0] if arc["kind"] == OOV_WORD else _prior(words, text)


@lean_inline
def _align_from(
    table: Alignments, problem: Problem, text: Symbols, at: int, marks: tuple[int, int], rules: Ints, limit: float
) -> None:
    """Every edit that the search could make at this offset, from each place in the text."""
    (costs, edits), (_, tables, seen), (lead, tail) = table, problem, marks
    here = np.int64(seen[at]) if at < len(seen) else NOTHING
    for done in range(len(text) + 1):
        cost, count, begins = costs[at, done], edits[at, done], done == 0 or text[done - 1] == SPACE
        if cost > limit:
            continue
        single = tables.edits[position(begins, at + 1 >= tail), here]
        if lead <= at < tail:
            relax(costs, edits, at + 1, done, cost + single[NOTHING], count + 1)
        if done < len(text) and text[done] == SPACE:
            if lead < at < tail:
                relax(costs, edits, at, done + 1, cost + tables.edits[MIDDLE, NOTHING, SPACE], count + 1)
                relax(costs, edits, at + 1, done + 1, cost + tables.edits[MIDDLE, here, SPACE], count + 1)
        elif done < len(text):
            deletion = tables.edits[position(begins, at >= tail), NOTHING, text[done]]
            relax(costs, edits, at, done + 1, cost + deletion, count + 1)
            is_match = tables.folds[here] == text[done]
            read = tables.matches[here] if is_match else single[text[done]]
            relax(costs, edits, at + 1, done + 1, cost + read, count + (not is_match))
        for number in rules:
            rule = tables.rules[number]
            after, fits = at + rule["seen_length"], done + rule["truth_length"] <= len(text)
            for letter in range(rule["truth_length"]):
                if not (fits := fits and text[done + letter] == rule["truth"][letter]):
                    break
            if fits:
                edit = rule["costs"][position(begins, after >= tail)]
                relax(costs, edits, after, done + rule["truth_length"], cost + edit, count + 1)


@lean
def _prior(words: Automaton, text: Symbols) -> float:
    state, total = words.root, 0.0
    for symbol in text:
        if symbol == SPACE:
            state, cost = words.root, float(words.states[state]["final"])
        else:
            state, cost = step(words, state, np.int64(symbol))
        total += cost
    return total + float(words.states[state]["final"])
