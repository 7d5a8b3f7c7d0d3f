"""Turns the arcs of a batch into the edits, readings and flags of its texts."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ocrdex.correction.base.hashing import Floats, Ints
from ocrdex.correction.lattice.arcs import BRIDGE, DROP, KEEP, Arcs
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.recasing import render
from ocrdex.text.edits import Edit, Flag, Reading, Spans

_LEAST_READING = 0.003
_LEAST_RUNNER_UP = 0.02
_LEAST_FLAG = 0.01


class Tokens(Protocol):
    """What a report needs of a `Batch`."""

    @property
    def texts(self) -> Sequence[str]: ...
    @property
    def openings(self) -> Ints: ...
    @property
    def types(self) -> Ints: ...
    @property
    def type_words(self) -> Sequence[str]: ...
    def offsets(self, page: int) -> tuple[Ints, Ints]: ...


class CalibratedLattice(NamedTuple):
    batch: Tokens
    arcs: Arcs
    probabilities: Floats  # that each arc is right
    wrong: Floats  # that each token is misread


class Reporter:
    def __init__(self, lexicon: Lexicon, keep_hyphens: bool, mark_neighbours: bool) -> None:
        self.lexicon, self.mark_neighbours = lexicon, mark_neighbours

        @lru_cache(maxsize=1 << 16)
        def written(source: str, words: str, opens_sentence: bool) -> str:
            return render(source, words.split(), lexicon.language, lexicon.spellings, opens_sentence, keep_hyphens)

        self._written = written

    def findings(self, lattice: CalibratedLattice, path: Ints, readings: bool, flags: bool) -> Iterator[Spans]:
        """For each page of the batch in turn."""
        batch, arcs, _, wrong = lattice
        is_keep = arcs["kind"] == KEEP
        changes = path[~is_keep[path]]
        shares = shares_of(lattice)
        doubtful = shares[is_keep] < 1 - _LEAST_READING
        listed = np.flatnonzero((shares >= _LEAST_READING) & doubtful[arcs["first"]] & readings)
        if self.mark_neighbours:
            # Habash and Roth (2011): a missing word makes problems of the words on both sides.
            gained = shares * (arcs["size"] > arcs["last"] - arcs["first"])
            beside = np.bincount(arcs["first"] - 1 + (arcs["first"] == 0), gained, len(wrong) + 1)
            beside += np.bincount(arcs["last"], gained, len(wrong) + 1)
            wrong = 1 - (1 - wrong) * (1 - beside[:-1].clip(0, 1))
        limits = np.searchsorted(arcs["first"], batch.openings)
        for number, text in enumerate(batch.texts):
            opening, closing = batch.openings[number : number + 2]
            starts, ends = batch.offsets(number)
            low, high = limits[number : number + 2]
            found = Spans()
            here = changes[slice(*np.searchsorted(changes, [low, high]))]
            if len(here):
                found.edits.extend(self._edits(lattice, here, (low, high), text, starts, ends, opening + 1))
            if readings:
                here = listed[slice(*np.searchsorted(listed, [low, high]))]
                spans = starts[arcs["first"][here] - opening - 1], ends[arcs["last"][here] - opening - 2]
                texts, weights = self._texts(lattice, here), np.floor(shares[here] * 1e4) / 1e4
                found.readings.extend(map(Reading, spans[0].tolist(), spans[1].tolist(), texts, weights.tolist()))
            if flags:
                chances = wrong[opening + 1 : closing]
                rows = (column[chances >= _LEAST_FLAG].tolist() for column in (starts, ends, chances.round(4)))
                found.flags.extend(map(Flag, *rows))
            yield found

    def _texts(self, lattice: CalibratedLattice, indexes: Ints) -> list[str]:
        batch, arcs = lattice.batch, lattice.arcs.take(indexes)
        texts = self.lexicon.alphabet.decode_all(arcs["text"])
        for at in np.flatnonzero(arcs["kind"] == KEEP).tolist():
            texts[at] = batch.type_words[batch.types[arcs["first"][at]]]
        return texts

    def _edits(
        self,
        lattice: CalibratedLattice,
        changes: Ints,
        page_arcs: tuple[int, int],
        text: str,
        starts: Ints,
        ends: Ints,
        shift: int,
    ) -> Iterator[Edit]:
        arcs, probabilities = lattice.arcs, lattice.probabilities
        low, high = page_arcs
        others = low + np.flatnonzero((probabilities[low:high] >= _LEAST_RUNNER_UP) & (arcs["kind"][low:high] != KEEP))
        rivals: dict[tuple[int, int], list[tuple[float, str]]] = {}
        places = zip(arcs["first"][others].tolist(), arcs["last"][others].tolist(), strict=True)
        for place, probability, words in zip(
            places, probabilities[others].round(4).tolist(), self._texts(lattice, others), strict=True
        ):
            rivals.setdefault(place, []).append((probability, words))

        done = 0
        fields = (arcs[field][changes].tolist() for field in ("first", "last", "kind", "lead", "trail"))
        chances = probabilities[changes].round(4).tolist()
        for words, chance, first, last, kind, lead, trail in zip(
            self._texts(lattice, changes), chances, *fields, strict=True
        ):
            start, end = max(done, int(starts[first - shift]) - lead), int(ends[last - 1 - shift]) + trail
            source, opens = text[start:end], text[max(0, start - 3) : start].strip(" \"'“„«")[-1:] in ".!?\n"
            if kind == DROP:
                start, end = _with_its_space(text, start, end, done)
            elif kind == BRIDGE:
                source = text[start : ends[first - shift]] + text[ends[first + 1 - shift] : end].lstrip("-.,:;'")
            after = self._written(source, words, opens) if words else _line_breaks(text[start:end])
            if after != text[start:end]:
                runners_up: tuple[tuple[str, float], ...] = ()
                if len(others_here := rivals.get((first, last), ())) > 1:
                    runners_up = tuple(
                        (self._written(source, other, opens) if other else "", probability)
                        for probability, other in sorted(others_here, reverse=True)[:4]
                        if other != words
                    )
                yield Edit(start, end, text[start:end], after, chance, runners_up)
                done = end


def shares_of(lattice: CalibratedLattice) -> Floats:
    """Probabilities scaled so that the arcs over any token sum to at most 1."""
    first, last, probabilities = lattice.arcs["first"], lattice.arcs["last"], lattice.probabilities
    tokens = [np.minimum(first + step, last - 1) for step in range(4)]
    sums = np.zeros(len(lattice.wrong))
    for step, token in enumerate(tokens):
        sums += np.bincount(token, probabilities * (first + step < last), len(sums))
    return np.asarray(probabilities / np.maximum(1.0, np.max([sums[token] for token in tokens], axis=0)))


def _line_breaks(dropped: str) -> str:
    return "".join(character for character in dropped if character in "\r\n")


def _with_its_space(text: str, start: int, end: int, done: int) -> tuple[int, int]:
    """A token that goes takes one space with it, and never a line break."""
    stands_alone = start == 0 or text[start - 1].isspace()
    if stands_alone and text[end : end + 2] == "- ":
        return start, end + 2
    if stands_alone and text[end : end + 1] == " ":
        return start, end + 1
    return (start - 1, end) if start > done and text[start - 1] == " " and text[end : end + 1] != "-" else (start, end)
