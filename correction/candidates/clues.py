"""What print shows that neither the word list nor the channel knows. Costs are in nats."""

from itertools import compress

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints, join
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.candidates import token_kinds as kinds
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.lattice.arcs import DROP, KNOWN, Arcs
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.spelling.printed_forms import HALF_OLD, Rates
from ocrdex.text.elisions import with_apostrophes

_POWERS = np.array([pow(BASE, n, 1 << 64) for n in range(64)], np.uint64).view(np.int64)
_SLIP_COST = 3.0
_SLIP_BY_LENGTH = np.array([0.0, 0.5, 1.0, 1.0, 0.65, 0.2, 0.0])  # a longer listed string is nearly always a word
_NO_SLIP, _SLIP_RANGE = 2e-4, 3.0  # the frequency below which the cost sets in, and the nats over which it does
_FAR_COMMONER = 2.5  # nats of frequency, from which a reading starts to gain by that cost
_DROP_SHARE = 0.6  # of that cost, which a removal gains. With all of it, misread words would go as specks
_NOISY = 0.015  # misread words a token, from which the cost is whole
_WHOLE_ODDS = 5.0  # how many times commoner a word must be than a piece of it
_GUILLEMETS = ("«", "»")
_UNPAIRED_QUOTE = 5.0  # which makes it at least as odd as any other stray mark
_HYPHEN_AS_MARK, _HYPHEN_AS_STOP, _HYPHEN_LOST = 4.0, 8.0, 7.0  # at a line's end
_ELISION = 6.0  # an apostrophe is lost more easily than a space, and the word after it is sure to open with a vowel


def joined_hashes(heads: Ints, tails: Ints, tail_lengths: Ints) -> Ints:
    return np.asarray(heads * _POWERS[np.minimum(tail_lengths, len(_POWERS) - 1)] + tails)


def slip_costs(batch: Batch, lexicon: Lexicon, rates: Rates) -> Floats:
    """Of keeping each token. A list from the web has nearly every short string, as a slip or an abbreviation.

    In print, those have a capital, a stop or an apostrophe, so `ot` and `aud` are rarer there than the list says.
    Clean or old text has too few misreadings beside its rare words, such as `reft`, for that to tell.
    """
    listed = lexicon.web_frequencies(batch.type_hashes)
    is_small = np.fromiter(map(str.islower, batch.type_texts), bool, len(listed))
    rarity = (np.log(_NO_SLIP / (listed + 1e-12)) / _SLIP_RANGE).clip(0, 1) * (listed > 0) * is_small
    is_cut = np.array([gap.inside.startswith((".", "'", "’")) for gap in batch.gap_types])[batch.gaps]
    is_cut |= np.roll(batch.gap_kinds == kinds.APOSTROPHE, 1)
    by_length = _SLIP_BY_LENGTH[np.minimum(batch.lengths, len(_SLIP_BY_LENGTH) - 1)]
    cost = _SLIP_COST * min(1.0, rates.changed / _NOISY) * HALF_OLD / (HALF_OLD + rates.old)
    return np.asarray(cost * rarity[batch.types] * by_length * ~is_cut)


def fragments(batch: Batch, lexicon: Lexicon) -> Bools:
    """Which tokens make a far commoner word with a neighbour, as `occa sional` do. Those vouch for each other."""
    hashes, own = batch.type_hashes[batch.types], lexicon.frequencies(batch.type_hashes)[batch.types]
    whole = lexicon.frequencies(joined_hashes(hashes[:-1], hashes[1:], batch.lengths[1:])) / _WHOLE_ODDS
    whole *= (batch.types[:-1] != 0) & (batch.types[1:] != 0) & (batch.gap_kinds[:-1] != kinds.APOSTROPHE)
    return np.asarray(np.maximum(np.append(whole, 0), np.append(0, whole)) > own)


def with_clues(arcs: Arcs, batch: Batch, lexicon: Lexicon, model: LanguageModel, rates: Rates) -> Arcs:
    """Dearer where they keep a likely slip, and cheaper where they restore a letter, a hyphen or an apostrophe."""
    arcs["cost"] += _slip_surcharges(arcs, batch, lexicon, slip_costs(batch, lexicon, rates))
    closes, opens = _unpaired_quotes(batch)
    quotes = (closes[arcs["last"] - 1] & (arcs["trail"] > 0)) | (opens[arcs["first"] - 1] & (arcs["lead"] > 0))
    arcs["cost"] -= _UNPAIRED_QUOTE * quotes
    arcs["cost"][_elisions(arcs, batch, lexicon)] -= _ELISION
    return _with_halves_joined(arcs, batch, lexicon, model, _hyphen_costs(batch, closes))


def _with_halves_joined(arcs: Arcs, batch: Batch, lexicon: Lexicon, model: LanguageModel, costs: Floats) -> Arcs:
    """A word whose halves stand around a gap costs at most that gap's `costs`, even if the search gave it up."""
    hashes = batch.type_hashes[batch.types]
    wholes = joined_hashes(hashes, np.roll(hashes, -1), np.roll(batch.lengths, -1))
    is_half = ~batch.undroppable & (batch.types != 0)
    is_missing = np.isfinite(costs) & is_half & np.roll(is_half, -1) & lexicon.vouches(wholes)
    joins = np.flatnonzero((arcs["last"] - arcs["first"] == 2) & (arcs["size"] == 1))
    joins = joins[arcs["hashes"][joins, 0] == wholes[arcs["first"][joins]]]
    arcs["cost"][joins] = np.minimum(arcs["cost"][joins], costs[arcs["first"][joins]])
    is_missing[arcs["first"][joins]] = False
    words = {
        first: word
        for first in np.flatnonzero(is_missing).tolist()
        if can_write(word := "".join(batch.type_words[number] for number in batch.types[first : first + 2]), lexicon)
    }
    if not words:
        return arcs
    added, firsts = arcs_of(list(words.values()), lexicon, model), np.array(list(words))
    added["first"], added["last"], added["cost"], added["edits"] = firsts, firsts + 2, costs[firsts], 1
    return join([arcs, added])


def _slip_surcharges(arcs: Arcs, batch: Batch, lexicon: Lexicon, slips: Floats) -> Floats:
    """A slip's cost falls on all its readings but far commoner ones: `of` for `ot`, not `wood` for `wool`."""
    costs = np.zeros(len(arcs))
    chosen = np.flatnonzero((slips[arcs["first"]] > 0) & (arcs["last"] - arcs["first"] == 1))
    firsts = arcs["first"][chosen]
    words, own = map(lexicon.frequencies, (arcs["hashes"][chosen, 0], batch.type_hashes[batch.types[firsts]]))
    commoner = ((np.log(words / own + 1e-12) - _FAR_COMMONER) / _SLIP_RANGE).clip(0, 1)
    costs[chosen] = slips[firsts] * (1 - np.where(arcs["kind"][chosen] == DROP, _DROP_SHARE, commoner))
    return costs


def _unpaired_quotes(batch: Batch) -> tuple[Bools, Bools]:
    """Which gaps start with a guillemet that closes nothing, and which end in one that nothing closes."""
    tests = [
        (gap.inside.startswith(_GUILLEMETS), gap.inside.endswith(_GUILLEMETS), "«" in gap.inside or "»" in gap.inside)
        for gap in batch.gap_types
    ]
    closes, opens, has_one = np.array(tests)[batch.gaps].T
    places = np.flatnonzero(has_one)
    is_pair = ~closes[places[:-1]] & ~opens[places[1:]] & (np.diff(batch.page_of[places]) == 0)
    closes[places[1:][is_pair]] = opens[places[:-1][is_pair]] = False
    return closes, opens


def _hyphen_costs(batch: Batch, unpaired: Bools) -> Floats:
    """For each gap, of being a line-end hyphen that was read as other marks, or lost."""
    ends_line = np.array([gap.ends_line for gap in batch.gap_types])[batch.gaps]
    is_stop = np.isin(batch.gap_kinds, (kinds.COMMA, kinds.STOP)) & (np.roll(batch.shapes, -1) == kinds.LOWER)
    is_mark = np.array([gap.inside.strip() not in ("", *",.;:!?)") for gap in batch.gap_types])[batch.gaps]
    as_mark = (ends_line & is_mark) | (unpaired & (batch.gap_kinds < kinds.HYPHEN))
    cases = [as_mark, ends_line & is_stop, batch.gap_kinds == kinds.LINE]
    return np.select(cases, [_HYPHEN_AS_MARK, _HYPHEN_AS_STOP, _HYPHEN_LOST], np.inf)


def _elisions(arcs: Arcs, batch: Batch, lexicon: Lexicon) -> list[int]:
    """The arcs that only put an apostrophe into a token. With a capital, that may be a name: Dalbert."""
    splits = np.flatnonzero((arcs["size"] == 2) & (arcs["edits"] == 1) & (arcs["kind"] == KNOWN))
    firsts = arcs["first"][splits]
    is_plain = (arcs["last"][splits] == firsts + 1) & (batch.shapes[firsts] == kinds.LOWER)
    splits = splits[is_plain & (arcs["length"][splits] == batch.lengths[firsts] + 1)]
    texts = lexicon.alphabet.decode_all(arcs["text"][splits])
    return list(compress(splits.tolist(), (with_apostrophes(text, lexicon.language) != text for text in texts)))
