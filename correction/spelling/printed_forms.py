"""From a modern word and its OCR string to the printed form between them: misreadings go, and spelling stays."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools, Floats, Ints, Table
from ocrdex.correction.base.hashing import find_words
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.channel.look_alikes import MARKS_READ_AS_LETTERS, confusable, confused_with
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.lattice.arcs import ARC, LONGEST_TEXT, Arcs
from ocrdex.correction.lexicon.automata import OTHER, SPACE, Alphabet, Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.spelling.sounds import plain
from ocrdex.correction.spelling.step_kinds import CLITIC, LOOK_ALIKE, SPELLED, misreading_kinds
from ocrdex.text.spelling import EDGE, Rule, Spelling

_LONGEST_SEEN = 48
_PRIOR_TOKENS = 20_000  # or every word that a small sample repeats would seem common
# Costs in tenths of an edit. Two steps of spelling cost more than one misreading, or they would explain it away.
_SPELLED, _ALIKE, _MISREAD_SPELLING, _INDEL, _SUBSTITUTION = 7, 7, 9, 10, 11
_DIAGONAL, _DELETION, _INSERTION = range(3)
_SAME_SHAPE, _SAME_LETTER = 1, 2

# An edit of one letter, with its neighbours in the modern word. `printed` is `modern` for a plain misreading.
# It `touches` the step before it if no letter stands between them.
_LETTERS = [(name, "u1") for name in ("modern", "printed", "seen", "after", "before")]
STEP = np.dtype([("arc", "i4"), ("place", "u1"), *_LETTERS, ("touches", "?")], align=True)


class RuleTables(NamedTuple):
    rows: NDArray[np.int16]  # [modern, seen]; row 0 holds nowhere
    printed: Symbols  # for each row; not the seen symbol where the printed letter was misread in its turn
    contexts: Bools  # [row, 0, symbol before] or [row, 1, symbol after] says that it holds
    folds: Symbols
    likeness: Symbols  # [modern, seen]


class Respelled(NamedTuple):
    arcs: Arcs  # with the printed form as their text. Their hashes stay those of the modern words
    spelled: Ints  # for each arc, the letters in which the printed form differs from the modern word
    misread: Ints  # and those in which the OCR differs from the printed form
    steps: Table


HALF_OLD = 0.04  # the share of old words at which a text counts as half old


class Rates(NamedTuple):
    """Of the sample that a spelling was learned from."""

    misread_share: float = 1.0  # of the channel's edits; the others are spelling
    old: float = 0.0  # letters a token that are spelled by a found rule
    blatant: float = 0.0  # changes a token that only an engine can have caused
    changed: float = 0.0  # all changes a token, less those of spelling alone
    tokens: int = 0
    written: Table | None = None  # how often the OCR has each word
    support: Symbols | None = None  # [printed, seen]: the different common words in which that misreading was seen


class PrintedForms:
    """A spelling, compiled for an alphabet."""

    def __init__(self, spelling: Spelling, lexicon: Lexicon) -> None:
        self.spelling, self.lexicon, self.rates = spelling, lexicon, Rates()
        alphabet, language = self.alphabet, self.language = lexicon.alphabet, lexicon.language
        symbols = {character: symbol for symbol, character in enumerate(alphabet.characters)} | {"": NOTHING}
        rows, printed, contexts = np.zeros((256, 256), np.int16), [0], [np.zeros((2, 256), bool)]
        rules = [rule for rule in spelling.rules if all(part in symbols for part in rule)]
        clitics = [rule for rule in clitic_rules(lexicon) if rule.anywhere not in spelling.misreadings]
        exact = [(rule, rule.printed) for rule in (*rules, *clitics)]
        marks = [(Rule("", ""), letter) for letter in MARKS_READ_AS_LETTERS if letter in symbols]  # never spelling
        for rule, seen in [*marks, *exact, *_misread(rules, spelling, symbols)]:
            place = symbols[rule.modern], symbols[seen]
            if not rows[place]:
                rows[place] = len(printed)
                printed.append(symbols[language.fold(rule.printed)])
                contexts.append(np.zeros((2, 256), bool))
            if printed[rows[place]] == symbols[language.fold(rule.printed)]:
                neighbour = rule.after or rule.before
                contexts[rows[place]][int(bool(rule.before)), symbols[neighbour] if neighbour else slice(None)] = True
        for rule in spelling.misreadings:
            if (neighbour := rule.after or rule.before) and all(part in symbols for part in rule):
                sides = contexts[rows[symbols[rule.modern], symbols[rule.printed]]]
                sides[int(bool(rule.before)), symbols[neighbour]] = False
        folds = np.array([symbols.get(language.fold(c) or c, OTHER) for c in alphabet.characters], np.uint8)
        self._tables = RuleTables(rows, np.array(printed, np.uint8), np.array(contexts), folds, _likeness(alphabet))

    def respelled(self, arcs: Arcs, seen: Symbols, starts: Ints, ends: Ints) -> Respelled:
        """Each arc was read as `seen[start:end]`."""
        arcs, (spelled, misread) = arcs.copy(), np.zeros((2, len(arcs)), np.int64)
        steps = np.zeros(int((ends - starts + arcs["length"]).sum()), STEP)
        size = _respell(arcs, seen, starts, ends, self._tables, spelled, misread, steps)
        return Respelled(arcs, spelled, misread, steps[:size].copy())

    def of_pairs(self, pairs: Sequence[tuple[str, str]]) -> Respelled:
        """For pairs of (modern words, what was seen). The modern side must fit an arc."""
        arcs, (symbols, offsets) = np.zeros(len(pairs), ARC), self.alphabet.encode([modern for modern, _ in pairs])
        arcs["length"] = np.diff(offsets)
        arcs["text"][np.arange(LONGEST_TEXT) < arcs["length"][:, None]] = symbols
        seen, offsets = self.alphabet.encode([seen for _, seen in pairs])
        return self.respelled(arcs, seen, offsets[:-1], offsets[1:])

    def kinds(self, steps: Table) -> Symbols:
        """What each step is, from SPELLED to WILD."""
        seen = self._tables.folds[steps["seen"]]
        kinds = np.minimum(self._kinds[steps["printed"], seen], self._kinds[steps["printed"], steps["seen"]])
        is_clitic = (steps["modern"] == NOTHING) & (steps["place"] == 0) & bool(self.lexicon.clitics)
        return np.where(steps["printed"] == seen, np.where(is_clitic, CLITIC, SPELLED), kinds)

    @cached_property
    def _kinds(self) -> Symbols:
        """A misreading that the user names is as blatant as any."""
        kinds, characters = misreading_kinds(self.alphabet.characters).copy(), self.alphabet.characters
        for rule in self.spelling.misreadings:
            if all(letter in characters for letter in rule[:2]):
                kinds[tuple(characters.index(letter) if letter else NOTHING for letter in rule[:2])] = LOOK_ALIKE
        return kinds

    def times_written(self, hashes: Ints) -> Floats:
        """How often the sample has each word."""
        written = self.rates.written
        return np.zeros(len(hashes)) if written is None else written["count"][find_words(written, hashes)].astype(float)

    def frequencies(self, hashes: Ints) -> Floats:
        """By the word list or, where there is none, by the sample."""
        listed = self.lexicon.frequencies(hashes)
        if self.lexicon.has_list:
            return listed
        return np.maximum(listed, (self.times_written(hashes) - 1) / (self.rates.tokens + _PRIOR_TOKENS))

    def misread(self, steps: Table) -> Bools:
        return np.asarray(steps["printed"] != self._tables.folds[steps["seen"]])

    def rules_of(self, steps: Table, side: str = "printed") -> Iterator[Rule]:
        """With both contexts."""
        characters = ["" if symbol == NOTHING else c for symbol, c in enumerate(self.alphabet.characters)]
        columns = (map(characters.__getitem__, steps[name].tolist()) for name in ("modern", side, "after", "before"))
        return map(Rule, *columns)


def clitic_rules(lexicon: Lexicon) -> list[Rule]:
    """To the language model, a word with a clitic is one more way to print the bare word."""
    return [Rule("", letter, after=EDGE) for letter in lexicon.clitics]


def _likeness(alphabet: Alphabet) -> Symbols:
    likeness = np.zeros((256, 256), np.uint8)
    for symbol, character in enumerate(alphabet.characters):
        likeness[symbol, alphabet.encode(["".join(confused_with(character))])[0]] = _SAME_SHAPE
        likeness[symbol, alphabet.encode([plain(character)])[0]] = _SAME_LETTER
    likeness[:, OTHER] = 0
    return likeness


def _misread(rules: Iterable[Rule], spelling: Spelling, symbols: Iterable[str]) -> Iterator[tuple[Rule, str]]:
    """Each rule that words have shown, with what its printed letter may be read as: z, printed ſ, is read as f."""
    for rule in sorted(spelling.found.keys() & rules, key=lambda rule: (-spelling.rules[rule], rule)):
        is_anchored = rule.modern or (rule.after + rule.before).strip()  # or any stray letter would pass for it
        for seen in confused_with(rule.printed) if rule.printed and is_anchored else ():
            if seen in symbols and seen != rule.modern and not confusable(rule.modern, seen):
                yield rule, seen


@lean_inline
def _printed(tables: RuleTables, modern: int, seen: int, after: int, before: int) -> int:
    """The letter on the page. A rule for a capital comes before that for its small letter."""
    for symbol in (seen, np.int64(tables.folds[seen])):
        row = tables.rows[modern, symbol]
        if tables.contexts[row, 0, after] or tables.contexts[row, 1, before]:
            return int(tables.printed[row])
    return modern


@lean_inline
def _cost(tables: RuleTables, modern: int, seen: int, after: int, before: int) -> int:
    if modern == tables.folds[seen]:
        return 0
    printed = _printed(tables, modern, seen, after, before)
    if printed != modern:
        return _SPELLED if printed == tables.folds[seen] else _MISREAD_SPELLING
    if tables.likeness[modern, seen] or tables.likeness[modern, tables.folds[seen]]:
        return _ALIKE
    return _INDEL if modern == NOTHING or seen == NOTHING else _SUBSTITUTION


@lean
def _align(word: Symbols, seen: Symbols, tables: RuleTables, costs: Ints, moves: Ints) -> None:
    """`word` has a SPACE at each end. The table is filled from the ends, so that the steps can be read forwards."""
    size, nothing = len(word) - 2, np.int64(NOTHING)
    for i in range(size, -1, -1):
        after, letter, before = np.int64(word[i]), np.int64(word[i + 1]), np.int64(word[min(i + 2, size + 1)])
        deletion = _cost(tables, letter, nothing, after, before)
        for j in range(len(seen), -1, -1):
            best, move = 0 if i == size and j == len(seen) else 1 << 30, _DIAGONAL
            if i < size and j < len(seen):
                best = costs[i + 1, j + 1] + _cost(tables, letter, np.int64(seen[j]), after, before)
            if i < size and costs[i + 1, j] + deletion < best:
                best, move = costs[i + 1, j] + deletion, _DELETION
            if j < len(seen) and costs[i, j + 1] + _SPELLED < best:
                inserted = costs[i, j + 1] + _cost(tables, nothing, np.int64(seen[j]), after, letter)
                if inserted < best:
                    best, move = inserted, _INSERTION
            costs[i, j], moves[i, j] = best, move


@kernel
def _respell(
    arcs: Arcs,
    symbols: Symbols,
    starts: Ints,
    ends: Ints,
    tables: RuleTables,
    spelled: Ints,
    misread: Ints,
    steps: Table,
) -> int:
    costs, moves = np.zeros((2, LONGEST_TEXT + 1, _LONGEST_SEEN + 1), np.int64)
    word, count = np.full(LONGEST_TEXT + 2, SPACE, np.uint8), 0
    for index in range(len(arcs)):
        arc, seen = arcs[index], symbols[starts[index] : min(ends[index], starts[index] + _LONGEST_SEEN)]
        size = np.int64(arc["length"])
        for at in range(size + 1):
            word[at + 1] = arc["text"][at] if at < size else SPACE
        _align(word[: size + 2], seen, tables, costs, moves)
        first, count = count, _read_steps(word[: size + 2], seen, tables, moves, steps, count)
        _join_neighbours(steps[first:count], tables)
        length = done = 0
        for number in range(first, count):
            step = steps[number]
            spelled[index] += step["printed"] != step["modern"]
            misread[index] += step["printed"] != tables.folds[step["seen"]]
            for at in range(done, step["place"]):
                length = _append(arc, length, np.int64(word[at + 1]))
            length = _append(arc, length, np.int64(step["printed"]))
            done, step["arc"] = step["place"] + (step["modern"] != NOTHING), index
        for at in range(done, size):
            length = _append(arc, length, np.int64(word[at + 1]))
        for unused in range(length, LONGEST_TEXT):
            arc["text"][unused] = 0
        arc["length"] = length
    return count


@lean
def _read_steps(word: Symbols, seen: Symbols, tables: RuleTables, moves: Ints, steps: Table, count: int) -> int:
    """Write an alignment's edits from `steps[count]` on, and return where they end."""
    i, j, touches = 0, 0, False
    while i < len(word) - 2 or j < len(seen):
        takes_modern, takes_seen = moves[i, j] != _INSERTION, moves[i, j] != _DELETION
        modern = np.int64(word[i + 1]) if takes_modern else np.int64(NOTHING)
        read = np.int64(seen[j]) if takes_seen else np.int64(NOTHING)
        if modern != tables.folds[read]:
            step, after, before = steps[count], np.int64(word[i]), np.int64(word[i + 1 + takes_modern])
            step["modern"], step["printed"], step["seen"] = modern, _printed(tables, modern, read, after, before), read
            step["place"], step["after"], step["before"], step["touches"] = i, after, before, touches
            count += 1
        i, j, touches = i + takes_modern, j + takes_seen, modern != tables.folds[read]
    return count


@lean
def _join_neighbours(steps: Table, tables: RuleTables) -> None:
    """Edits that touch have one cause. An accent goes with the letter that spells it out, as in "je" for "é", and a
    letter that is lost or gained goes with a misread one, as where "en" becomes "m"."""
    for is_for_accents in (True, False):
        for number in range(2, 2 * len(steps)):
            step, other = steps[number // 2 - number % 2], steps[number // 2 - 1 + number % 2]
            if not steps[number // 2]["touches"]:
                continue
            seen, is_misread = tables.folds[step["seen"]], other["printed"] == other["modern"]
            if is_for_accents:
                if (
                    tables.likeness[step["modern"], seen] == _SAME_LETTER
                    and not is_misread
                    and other["modern"] == NOTHING
                ):
                    step["printed"] = seen
            elif is_misread and (step["modern"] == NOTHING or seen == NOTHING):
                step["printed"] = step["modern"]


@lean_inline
def _append(arc: np.void, length: int, symbol: int) -> int:
    if symbol == NOTHING or length == LONGEST_TEXT:
        return length
    arc["text"][length] = symbol
    return length + 1
