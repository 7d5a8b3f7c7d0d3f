"""Adds readings of single tokens that were found outside the lattice: to the index always, and to the text if sure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ocrdex.correction.output.edits import LEAST_READING, LEAST_RUNNER_UP, EditWriter
from ocrdex.text.edits import Correction, Edit, Reading

_HARM = 4.0  # errors left that are as bad as one right token changed: these have had no context to check them
_FIRM = 0.9  # the probability at which an edit of the lattice, or of another version, gives way to none


class Proposal(NamedTuple):
    """A token, and its readings as they would be written, likeliest first. The rest of the probability is its own."""

    start: int
    end: int
    readings: Sequence[tuple[str, float]]


def with_proposals(
    correction: Correction, proposals: Sequence[Proposal], writer: EditWriter, caution: float, readings: bool
) -> Correction:
    source, edits, weighted = correction.document.contents, list(correction.edits), list(correction.readings)
    for start, end, options in proposals:
        (best, probability), *others = options
        rivals = [edit for edit in edits if edit.start < end and start < edit.end]
        if not all(_gives_way(edit, start, end, probability) for edit in rivals):
            continue
        if probability * (1 - caution) > _HARM * caution * (1 - probability):
            runners_up = tuple((text, round(p, 4)) for text, p in others if p >= LEAST_RUNNER_UP)
            edits = [edit for edit in edits if edit not in rivals]
            edits.append(Edit(start, end, source[start:end], best, round(probability, 4), runners_up))
        if readings:
            weighted = _shared(weighted, Proposal(start, end, options), source, writer)
    return replace(correction, edits=tuple(sorted(edits, key=lambda edit: edit[:2])), readings=tuple(weighted))


def _gives_way(edit: Edit, start: int, end: int, probability: float) -> bool:
    """Only another version can have written a digit, and it has seen the page."""
    is_weaker = edit.probability < min(probability, _FIRM) and not any(map(str.isdigit, edit.after))
    return is_weaker and edit[:2] == (start, end)


def _shared(readings: Sequence[Reading], proposal: Proposal, source: str, writer: EditWriter) -> list[Reading]:
    """With the proposal's readings, and those that the token had scaled to what is left."""
    (start, end, options), fold = proposal, writer.lexicon.language.fold
    left = 1 - sum(probability for _, probability in options)
    own = [one for one in readings if one.start < end and start < one.end]
    shared = [one._replace(probability=one.probability * left) for one in own]
    shared = shared or [Reading(start, end, fold(source[start:end]), left)]
    shared += (Reading(start, end, " ".join(map(fold, text.split())), p) for text, p in options)
    starts, ends, texts, shares = zip(*(one for one in shared if one.probability >= LEAST_READING), strict=True)
    others = (one for one in readings if not (one.start < end and start < one.end))
    return sorted([*others, *writer.readings(starts, ends, texts, np.array(shares))], key=lambda one: one.start)
