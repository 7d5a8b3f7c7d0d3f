"""Keep or change: the arcs that the classifier is asked about, their true labels, and the path that is worth taking."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.alignment.pairs import Unit
from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.lattice.arcs import DROP, KEEP, Arcs
from ocrdex.correction.lattice.paths import best_path
from ocrdex.correction.scoring.two_pass import DecodedBatch

_WORTH_ASKING = 0.004  # the classifier hardly ever lifts a lower posterior far enough to win


def open_questions(decoded: DecodedBatch, every_token: bool) -> Ints:
    """The arcs that the classifier is asked about: likely changes, and the tokens that they would change."""
    arcs, is_keep = decoded.decoding.arcs, decoded.decoding.arcs["kind"] == KEEP
    changes = ~is_keep & (decoded.decoding.posteriors > _WORTH_ASKING)
    size = len(decoded.batch) + 1
    covered = np.cumsum(np.bincount(arcs["first"], changes, size) - np.bincount(arcs["last"], changes, size)) > 0
    wanted = (covered[:-1] | every_token) & (decoded.batch.types != 0)
    return np.flatnonzero(changes | (is_keep & wanted[arcs["first"]]))


def harm_weight(changes: float) -> float:
    """With no classifier, how many errors left are as bad as one right word changed.

    It grows with the `changes` a token, so that the share of right words that are broken stays small in noisy text too.
    """
    return min(1.2 + 10 * changes, 2.6)


def choose_path(arcs: Arcs, probabilities: Floats, caution: float, harm: float | Floats = 1.0) -> Ints:
    """The path with the most tokens expected right. A change needs `harm` times the odds of `caution`."""
    if caution == 1:
        return np.flatnonzero(arcs["kind"] == KEEP)
    odds = harm * caution / (1 - caution)
    values = np.where(arcs["kind"] == KEEP, np.maximum(probabilities * odds, caution / 2), probabilities)
    return best_path(arcs, values * (arcs["last"] - arcs["first"]))


def label(batch: Batch, arcs: Arcs, truths: Sequence[Sequence[Unit]]) -> NDArray[np.int8]:
    """1 for an arc that reads its tokens rightly, 0 for one that does not, and -1 where the truth does not say."""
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
    hashes = hash_words(words).tolist()
    labels = np.full(len(arcs), -1, np.int8)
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
