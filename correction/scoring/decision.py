"""From a decoded lattice to probabilities for its arcs, and to the path that is worth taking."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.alignment.pairs import Unit
from ocrdex.correction.base.hashing import Floats, Ints, hash_words
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lattice.arcs import DROP, KEEP, Arcs
from ocrdex.correction.scoring.two_pass import DecodedLattice

_WORTH_ASKING = 0.004


def open_questions(decoded: DecodedLattice, every_token: bool) -> Ints:
    """The arcs that the classifier is asked about: likely changes, and the tokens that they would change."""
    arcs, is_keep = decoded.arcs, decoded.arcs["kind"] == KEEP
    changes = ~is_keep & (decoded.posteriors > _WORTH_ASKING)
    size = len(decoded.batch) + 1
    covered = np.cumsum(np.bincount(arcs["first"], changes, size) - np.bincount(arcs["last"], changes, size)) > 0
    wanted = (covered[:-1] | every_token) & (decoded.batch.types != 0)
    return np.flatnonzero(changes | (is_keep & wanted[arcs["first"]]))


def choose_path(arcs: Arcs, probabilities: Floats, caution: float) -> Ints:
    """The path with the most tokens expected right. A change needs odds of `caution` to 1 - `caution`."""
    if caution == 1:
        return np.flatnonzero(arcs["kind"] == KEEP)
    odds = caution / (1 - caution)
    values = np.where(arcs["kind"] == KEEP, np.maximum(probabilities * odds, caution / 2), probabilities)
    return _best_path(arcs, values * (arcs["last"] - arcs["first"]))


def as_winners(probabilities: Floats) -> Floats:
    """A doubtful change that beat its rivals is right more often than the classifier, which sees one arc, can know."""
    return probabilities + 0.35 * np.maximum(0.0, 0.55 - probabilities)  # fitted on held-out halves of four sets


@kernel
def _best_path(arcs: Arcs, values: Floats) -> Ints:
    end = arcs[len(arcs) - 1]["last"]
    best, came_by = np.full(end + 1, -1, np.int64), np.zeros(end + 1, np.int64)
    best[0] = 0
    for index in range(len(arcs)):
        # Whole numbers, so that a tie falls the same way wherever the text stands in its batch.
        total = best[arcs[index]["first"]] + int(min(values[index], 8.0) * 1e6)
        if total > best[arcs[index]["last"]]:
            best[arcs[index]["last"]], came_by[arcs[index]["last"]] = total, index
    path, length = np.empty(end, np.int64), 0
    while end > 0:
        path[length], end, length = came_by[end], arcs[came_by[end]]["first"], length + 1
    return path[:length][::-1].copy()


def label(decoded: DecodedLattice, chosen: Ints, truths: Sequence[Sequence[Unit]]) -> NDArray[np.int8]:
    """1 for an arc that reads its tokens rightly, 0 for one that does not, and -1 where the truth does not say."""
    batch = decoded.batch
    unit_of = np.full(len(batch), -1)
    bounds: list[tuple[int, int]] = []
    words: list[str] = []
    starts = [0]
    for opening, units in zip(batch.openings.tolist(), truths, strict=False):
        for unit in units:
            unit_of[opening + 1 + unit.first : opening + 1 + unit.last] = len(bounds)
            bounds.append((opening + 1 + unit.first, opening + 1 + unit.last))
            words += unit.words
            starts.append(len(words))
    hashes, arcs = hash_words(words).tolist(), decoded.arcs.take(chosen)
    labels = np.full(len(chosen), -1, np.int8)
    rows = zip(*(arcs[field].tolist() for field in ("first", "last", "kind", "size", "hashes")), strict=True)
    for index, (first, last, kind, size, read) in enumerate(rows):
        opening, closing = unit_of[first], unit_of[last - 1]
        if opening < 0 or closing < 0:
            continue
        truth, read = hashes[starts[opening] : starts[closing + 1]], read[:size]
        if kind == DROP or (kind != KEEP and (opening != closing or bounds[opening] == (first, last))):
            labels[index] = truth == read
        else:
            labels[index] = any(truth[at : at + size] == read for at in range(len(truth)))
    return labels
