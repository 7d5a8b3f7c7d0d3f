"""From a printed form to its modern word: the commonest one that the rules could have spelled so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.base.kernels import kernel, lean
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.lattice.arcs import LONGEST_TEXT
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, OTHER, SPACE, Automaton, Symbols, step
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.text.spelling import Spelling

# All in nats.
_RULE, _RARE_RULE = 1.5, 1.5  # each use of a rule, and more for one that was seldom seen
_OFTEN = 20  # times
_LISTED = 3.0  # by which a modern word must beat a printed form that is itself a word, as "wieder" and "wider"
_UNLISTED = 2.0  # and by which an unlisted word must look more modern
_ANY = 255  # as a context
_MOST_STEPS = 2000  # for one word

_REVERSED = np.dtype([*((name, "u1") for name in ("modern", "printed", "after", "before")), ("cost", "f4")])
_BRANCH = np.dtype(
    [("state", "i8"), ("cost", "f8"), ("at", "i8"), ("length", "i8"), ("symbol", "i8"), ("last", "i8"), ("next", "i8")]
)


class _Found(NamedTuple):
    words: list[str]
    gains: Floats  # over the printed form under the same automaton


class ModernForms:
    def __init__(self, spelling: Spelling, lexicon: Lexicon) -> None:
        self._lexicon, self._words = lexicon, lexicon.trie.weighted(lexicon.frequencies(lexicon.hashes))
        symbols = {character: symbol for symbol, character in enumerate(lexicon.alphabet.characters)}
        sides, contexts = symbols | {"": NOTHING}, symbols | {"": _ANY}
        rows = [
            (sides[modern], sides[printed], contexts[after], contexts[before], _RULE + _RARE_RULE * (count < _OFTEN))
            for (modern, printed, after, before), count in sorted(spelling.found.items())
            if all(part in sides for part in (modern, printed, after, before))
        ]
        self._rules = np.array(rows, _REVERSED)

    def of(self, printed: Sequence[str], may_be_unlisted: Sequence[bool]) -> list[str]:
        """For folded words. One that has no other form comes back as it is."""
        listed = self._search(self._words, printed)
        modern = [new if gain > _LISTED else old for old, new, gain in zip(printed, *listed, strict=True)]
        left = [at for at, word in enumerate(listed.words) if not word and may_be_unlisted[at]]
        unlisted = self._search(self._lexicon.oov.letters, [printed[at] for at in left])
        for at, word, gain in zip(left, *unlisted, strict=True):
            modern[at] = word if gain > _UNLISTED else modern[at]
        return modern

    def _search(self, words: Automaton, printed: Sequence[str]) -> _Found:
        texts, gains = np.zeros((len(printed), LONGEST_TEXT), np.uint8), np.zeros(len(printed))
        _search_all(words, self._rules, *self._lexicon.alphabet.encode(printed), texts, gains)
        return _Found(self._lexicon.alphabet.decode_all(texts), gains)


@kernel
def _search_all(words: Automaton, rules: Table, symbols: Symbols, offsets: Ints, texts: Symbols, gains: Floats) -> None:
    stack, text = np.zeros((2 * LONGEST_TEXT + 1) * (len(rules) + 1), _BRANCH), np.zeros(LONGEST_TEXT + 1, np.uint8)
    for word in range(len(gains)):
        printed = symbols[offsets[word] : offsets[word + 1]]
        if 0 < len(printed) <= LONGEST_TEXT and printed.min() != OTHER:
            own = _search(words, rules[:0], printed, stack, text, texts[word], IMPOSSIBLE)
            gains[word] = own - _search(words, rules, printed, stack, text, texts[word], own)


@lean
def _search(
    words: Automaton, rules: Table, printed: Symbols, stack: Table, text: Symbols, best: Symbols, bound: float
) -> float:
    """Depth first. A word that costs less than `bound` is left in `best`, and the least cost is returned."""
    root, size = stack[0], 1
    root["state"], root["cost"], root["at"], root["length"] = words.root, 0.0, 0, 0
    root["symbol"], root["last"], root["next"] = NOTHING, SPACE, _ANY
    for _ in range(_MOST_STEPS):
        if size == 0:
            break
        size -= 1
        here = stack[size]
        state, cost, at, length = here["state"], here["cost"], here["at"], here["length"]
        last, wanted = here["last"], here["next"]
        if here["symbol"] != NOTHING:
            text[length - 1] = here["symbol"]
        if at == len(printed) and wanted in (_ANY, SPACE) and cost + words.states[state]["final"] < bound:
            bound = cost + words.states[state]["final"]
            for place in range(LONGEST_TEXT):
                best[place] = text[place] if place < length else 0
        letter = np.int64(printed[at]) if at < len(printed) else np.int64(OTHER)
        for number in range(len(rules) + 1):  # the letter as it stands comes last, and so is tried first
            modern, takes, then, more = letter, 1, np.int64(_ANY), 0.0
            if number < len(rules):
                rule = rules[number]
                modern, takes = np.int64(rule["modern"]), int(rule["printed"] != NOTHING)
                then, more = np.int64(rule["before"]), np.float64(rule["cost"])
                if (takes and rule["printed"] != letter) or (rule["after"] != _ANY and rule["after"] != last):
                    continue
            target, price = (state, 0.0) if modern == NOTHING else step(words, state, modern)
            fits = modern == NOTHING or (wanted in (_ANY, modern) and length < LONGEST_TEXT)
            if fits and modern != OTHER and cost + price + more < bound and size < len(stack):
                new, size = stack[size], size + 1
                new["state"], new["cost"], new["at"], new["symbol"] = target, cost + price + more, at + takes, modern
                new["length"], new["last"] = length + (modern != NOTHING), last if modern == NOTHING else modern
                new["next"] = wanted if modern == NOTHING and then == _ANY else then
    return bound
