"""A channel as the arrays that the span search reads. Costs are negative natural logs."""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.alignment.characters import is_word_character
from ocrdex.correction.base.arrays import Floats32, Ints, Table
from ocrdex.correction.base.kernels import lean, lean_inline
from ocrdex.correction.channel.edit_counting import LONGEST_SEGMENT
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.position import BEGIN
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, OTHER, SPACE, WORD_START, Alphabet, Symbols
from ocrdex.correction.lexicon.vocabulary import has_digit

NOTHING = WORD_START  # in these tables, the empty side of an insertion or a deletion
_CAPITALS = 3.0  # they are counted against all occurrences of a letter, of which few are capitals
_CHEAPEST_EDIT = 0.1
_MARK_COST, _ODD_MARK_COST = 2, 5  # of true punctuation beside a word
_ORDINARY_MARKS = ",.;:?!\"'()[]-—–‘’“”„«»،؛؟"

LONG_RULE = np.dtype(
    [
        ("truth", "u1", LONGEST_SEGMENT),
        ("seen", "u1", LONGEST_SEGMENT),
        ("truth_length", "u1"),
        ("seen_length", "u1"),
        ("costs", "f4", 3),
        ("least", "f4"),
    ],
    align=True,
)


class ChannelTables(NamedTuple):
    edits: Floats32  # [position, seen, truth]
    least_edits: Floats32  # [position, seen], over the letters
    matches: Floats32
    folds: Symbols  # the true symbol that a seen one matches
    mark_costs: Floats32  # of taking a symbol for true punctuation; 0 for letters and digits
    rules: Table  # ordered by their first seen symbol, then by their least cost
    rule_starts: Ints
    seen_keys: Ints  # each rule's seen symbols, a byte each, and above them a mask of those bytes
    codes: Ints  # the code point of each symbol


def compile_channel(channel: Channel, alphabet: Alphabet) -> ChannelTables:
    characters = ["" if symbol == NOTHING else c for symbol, c in enumerate(alphabet.characters)]
    symbols = {c: symbol for symbol, c in enumerate(characters)}
    folds = np.array([symbols.get(channel.language.fold(c), OTHER) for c in characters], np.uint8)
    folds[SPACE] = OTHER  # arcs end at spaces, so a space inside one is an error
    is_letter = [bool(c) and is_word_character(c) for c in characters]
    # No digit is ever written in: nothing in a sentence says which number it should be.
    truths = [t for t, c in enumerate(characters) if is_letter[t] and folds[t] == t and not c.isdigit()]
    truths += SPACE, NOTHING

    probabilities = np.zeros((3, len(characters), len(characters)))
    probabilities[:, :, truths] = channel.single_edit_probabilities(characters)[:, truths].transpose(0, 2, 1)
    probabilities[:, NOTHING, NOTHING] = probabilities[:, SPACE, SPACE] = 0.0
    probabilities[BEGIN, [c.isupper() for c in characters]] *= _CAPITALS
    with np.errstate(divide="ignore"):
        edits = np.clip(-np.log(probabilities), _CHEAPEST_EDIT, IMPOSSIBLE).astype(np.float32)
    matches = -np.log([channel.match_probability(characters[fold]) for fold in folds]).astype(np.float32)
    mark_costs = [
        0 if letter else _MARK_COST if c in _ORDINARY_MARKS else _ODD_MARK_COST
        for c, letter in zip(characters, is_letter, strict=True)
    ]
    mark_costs[OTHER] = 0

    rules = [rule for rule in channel.long_rules if symbols.keys() >= set("".join(rule)) and not has_digit(rule[0])]
    table = np.zeros(len(rules), LONG_RULE)
    for side, texts in ("truth", [truth for truth, _ in rules]), ("seen", [seen for _, seen in rules]):
        padded = [text.ljust(LONGEST_SEGMENT, alphabet.characters[NOTHING]) for text in texts]
        table[side] = np.reshape([symbols.get(c, NOTHING) for c in "".join(padded)], (-1, LONGEST_SEGMENT))
        table[f"{side}_length"] = list(map(len, texts))
    table["costs"] = -np.log(np.maximum([channel.edit_probabilities(*rule) for rule in rules], 1e-12))
    table["least"] = table["costs"].min(axis=1)
    table = table[np.lexsort((table["least"], table["seen"][:, 0]))]
    starts = np.searchsorted(table["seen"][:, 0], np.arange(len(characters) + 1))
    least_edits, marks = edits[:, :, NOTHING + 1 :].min(axis=2), np.array(mark_costs, np.float32)
    return ChannelTables(edits, least_edits, matches, folds, marks, table, starts, _seen_keys(table), alphabet.codes)


def _seen_keys(rules: Table) -> Ints:
    masks = (1 << 8 * rules["seen_length"].astype(np.int64)) - 1
    return np.asarray((rules["seen"] @ (1 << 8 * np.arange(LONGEST_SEGMENT))) & masks | masks << 32)


@lean
def fitting_rules(tables: ChannelTables, seen: Symbols, at: int, found: Ints) -> int:
    """Fill `found` with the cheapest m:n rules whose seen side stands at this offset, and return their number."""
    if at >= len(seen):
        return 0
    window, size = 0, 0
    for letter in range(LONGEST_SEGMENT):
        window |= (int(seen[at + letter]) if at + letter < len(seen) else NOTHING) << 8 * letter
    for number in range(tables.rule_starts[seen[at]], tables.rule_starts[seen[at] + 1]):
        if size == len(found):
            break
        key = tables.seen_keys[number]
        found[size], size = number, size + (window & key >> 32 == key & 0xFFFFFFFF)
    return size


@lean_inline
def outer_marks(tables: ChannelTables, seen: Symbols) -> tuple[int, int]:
    """Where the marks that open a span end, and where those that close it begin."""
    lead, tail = 0, len(seen)
    while lead < tail and tables.mark_costs[seen[lead]] > 0:
        lead += 1
    while tail > lead and tables.mark_costs[seen[tail - 1]] > 0:
        tail -= 1
    return lead, tail
