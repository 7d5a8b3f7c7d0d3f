"""Spans with options become a lattice, and its decoding becomes edits, readings and flags."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ocrdex.correction.lattice.reference_decoder import Arc, WordModel, decode
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Flag, Reading

_BLOCK = 2000  # spans decoded together
_BEAM = 12
_WEAKEST_READING = 0.01
_RUNNERS_UP = 3


class Option(NamedTuple):
    words: tuple[str, ...]  # folded
    score: float  # natural log of P(what the OCR read | words)
    text: str | None = None  # what replaces the span; None leaves it


class Choice(NamedTuple):
    start: int
    end: int
    options: Sequence[Option]


def choose(document: Document, choices: Iterable[Choice], model: WordModel, readings: bool, flags: bool) -> Correction:
    edits, found_readings, found_flags = [], [], []
    for (start, end, options), best, posteriors in _decoded(iter(choices), model):
        before = document.contents[start:end]
        shares: dict[str, float] = defaultdict(float)
        for option, posterior in zip(options, posteriors, strict=True):
            shares[before if option.text is None else option.text] += posterior
        ranked = sorted(((text, min(p, 1.0)) for text, p in shares.items()), key=lambda item: -item[1])
        if (after := options[best].text) is not None and after != before:
            others = [(text, p) for text, p in ranked if text != after][:_RUNNERS_UP]
            edits.append(Edit(start, end, before, after, min(shares[after], 1.0), tuple(others)))
        doubt = max(0.0, 1 - shares.get(before, 0.0))
        if readings and doubt >= _WEAKEST_READING:
            likely = [(option, p) for option, p in zip(options, posteriors, strict=True) if p >= _WEAKEST_READING]
            found_readings += [Reading(start, end, " ".join(option.words), min(p, 1.0)) for option, p in likely]
        if flags and start < end:
            found_flags.append(Flag(start, end, doubt))
    return Correction(document, tuple(edits), tuple(found_readings), tuple(found_flags))


def _decoded(choices: Iterator[Choice], model: WordModel) -> Iterator[tuple[Choice, int, list[float]]]:
    """Each choice with the number of its option on the best path, and the posteriors of all."""
    while block := list(islice(choices, _BLOCK)):
        arcs = [[Arc(node, node + 1, words, score) for words, score, _ in c.options] for node, c in enumerate(block)]
        path, posteriors = decode([arc for leaving in arcs for arc in leaving], model, _BEAM)
        remaining = iter(posteriors)
        for choice, leaving, taken in zip(block, arcs, path, strict=True):
            yield choice, leaving.index(taken), list(islice(remaining, len(leaving)))
