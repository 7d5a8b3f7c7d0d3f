"""States a calibrated lattice over one version's tokens as the edits, readings and flags of its texts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, sums_by
from ocrdex.correction.lattice.arcs import BRIDGE, KEEP, Arcs, tokens_of
from ocrdex.correction.output.edits import LEAST_READING, LEAST_RUNNER_UP, Change, EditWriter
from ocrdex.text.edits import Spans


class Tokens(Protocol):
    """What a report needs of a `Batch`."""

    @property
    def texts(self) -> Sequence[str]: ...
    @property
    def openings(self) -> Ints: ...
    @property
    def types(self) -> Ints: ...
    @property
    def type_terms(self) -> Sequence[str]: ...
    @property
    def page_of(self) -> Ints: ...
    @property
    def shapes(self) -> Ints: ...
    def offsets(self, page: int) -> tuple[Ints, Ints]: ...


class CalibratedLattice(NamedTuple):
    batch: Tokens
    arcs: Arcs
    probabilities: Floats  # that each arc is right
    wrong: Floats  # that each token is misread


def findings(
    lattice: CalibratedLattice, path: Ints, writer: EditWriter, readings: bool, flags: bool
) -> Iterator[Spans]:
    """For each page of the batch in turn."""
    batch, arcs, probabilities, wrong = lattice
    is_keep, firsts, lasts = arcs["kind"] == KEEP, arcs["first"].copy(), arcs["last"]
    shares = shares_of(lattice) if readings or flags else probabilities
    doubtful = shares[is_keep] < 1 - LEAST_READING
    listed = np.flatnonzero((shares >= LEAST_READING) & doubtful[firsts] & readings)
    texts, changes = _texts(lattice, listed, writer), _changes(lattice, path[~is_keep[path]], writer)
    gained = shares * (arcs["size"] > lasts - firsts)
    beside = sums_by(np.maximum(firsts - 1, 0), gained, len(wrong)) + sums_by(lasts, gained, len(wrong) + 1)[:-1]
    listed_limits, change_limits = (
        np.searchsorted(tokens, batch.openings).tolist() for tokens in (firsts[listed], [one[0] for one in changes])
    )
    for page, text in enumerate(batch.texts):
        (starts, ends), found = batch.offsets(page), Spans()
        tokens = slice(int(batch.openings[page]) + 1, batch.openings[page + 1])
        if own := changes[change_limits[page] : change_limits[page + 1]]:
            found.edits += writer.edits(text, _placed(own, text, starts.tolist(), ends.tolist(), tokens.start))
        if readings:
            here = slice(*listed_limits[page : page + 2])
            spans = starts[firsts[listed[here]] - tokens.start], ends[lasts[listed[here]] - 1 - tokens.start]
            found.readings += writer.readings(spans[0].tolist(), spans[1].tolist(), texts[here], shares[listed[here]])
        if flags:
            found.flags += writer.flags(starts, ends, wrong[tokens], beside[tokens])
        yield found


def shares_of(lattice: CalibratedLattice) -> Floats:
    """Probabilities scaled so that the arcs over any token sum to at most 1."""
    tokens, probabilities = list(tokens_of(lattice.arcs["first"], lattice.arcs["last"])), lattice.probabilities
    sums = np.sum([sums_by(token, probabilities * reaches, len(lattice.wrong)) for token, reaches in tokens], axis=0)
    return np.asarray(probabilities / np.maximum(1.0, np.max([sums[token] for token, _ in tokens], axis=0)))


def _texts(lattice: CalibratedLattice, indexes: Ints, writer: EditWriter) -> list[str]:
    batch, arcs = lattice.batch, lattice.arcs.take(indexes)
    texts, keeps = writer.lexicon.alphabet.decode_all(arcs["text"]), np.flatnonzero(arcs["kind"] == KEEP)
    for at, number in zip(keeps.tolist(), batch.types[arcs["first"][keeps]].tolist(), strict=True):
        texts[at] = batch.type_terms[number]
    return texts


def _changes(lattice: CalibratedLattice, chosen: Ints, writer: EditWriter) -> list[tuple[Any, ...]]:
    """For each chosen arc: its first and last token, kind, lead, trail, words, probability and rivals."""
    arcs, probabilities = lattice.arcs, lattice.probabilities
    others = np.flatnonzero((probabilities >= LEAST_RUNNER_UP) & (arcs["kind"] != KEEP))
    rivals: dict[tuple[int, int], dict[str, float]] = defaultdict(dict)
    columns = (column[others].tolist() for column in (arcs["first"], arcs["last"], probabilities))
    for first, last, probability, words in zip(*columns, _texts(lattice, others, writer), strict=True):
        rivals[first, last][words] = probability
    first, last, *rest = (arcs[field][chosen].tolist() for field in ("first", "last", "kind", "lead", "trail"))
    own_rivals = map(rivals.__getitem__, zip(first, last, strict=True))
    texts, chances = _texts(lattice, chosen, writer), probabilities[chosen].tolist()
    return list(zip(first, last, *rest, texts, chances, own_rivals, strict=True))


def _placed(
    changes: list[tuple[Any, ...]], text: str, starts: list[int], ends: list[int], shift: int
) -> Iterator[Change]:
    for first, last, kind, lead, trail, words, probability, rivals in changes:
        start, end, source = starts[first - shift] - lead, ends[last - 1 - shift] + trail, None
        if kind == BRIDGE:  # less the stray token
            source = text[start : ends[first - shift]] + text[ends[first + 1 - shift] : end].lstrip("-.,:;'")
        yield Change(start, end, words, probability, rivals, source)
