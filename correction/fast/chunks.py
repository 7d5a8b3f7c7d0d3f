"""Reads chunks, the stretches between spaces, each by itself: the usual lattice, scored without context."""

import re
from collections.abc import Sequence, Set

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.hashing import Floats, Ints
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP, Arcs
from ocrdex.correction.scoring.two_pass import changes_real_words
from ocrdex.text.document import Document

# A chunk runs on after a hyphen. It leaves out a final comma or stop, unless that may mark an abbreviation.
CHUNK = re.compile(r"(?<!\S)(\S+(?:(?<=[-\u00ad\u2010⸗¬])\s+\S+)*(?:(?<![.,])|(?<=\.\w\.)|(?<=\d[sd]\.)))")


class Chunks:
    """Chunks as one page of a batch. `starts` are their offsets, and `owners` has each token's chunk."""

    def __init__(self, texts: Sequence[str], candidates: CandidateGenerator, keep: Set[str]) -> None:
        # No arc crosses a tab, and the NUL stops a chunk that ends in a hyphen from running on.
        page = "".join([f"\t{text} \0" for text in texts])
        self.batch = Batch([Document("", page)], candidates.lexicon, keep)
        self.starts: Ints = np.cumsum([0, *(len(text) + 3 for text in texts)]) + 1
        self.offsets = self.batch.offsets(0)
        inner = np.searchsorted(self.starts, self.offsets[0], side="right") - 1
        self.owners: Ints = np.concatenate([[-1], inner, [len(texts)]])

    def by_token(self, values: Sequence[float]) -> Floats:
        """From a value for each chunk. The batch's two boundaries get 0."""
        return np.asarray(np.array([*values, 0], float)[self.owners])

    def read(self, candidates: CandidateGenerator, change_cost: float = 0.0) -> tuple[Arcs, Floats]:
        """The plausible arcs, with their final costs, and their posteriors."""
        arcs, settings = candidates.lattice(self.batch), candidates.settings
        arcs["cost"] *= settings.channel_weight
        arcs["cost"] += change_cost * (arcs["kind"] != KEEP) + settings.real_word_cost * changes_real_words(arcs)
        scores = -arcs["cost"].astype(float) - settings.model_weight * arcs["prior"].astype(float)
        posteriors = _posteriors(arcs, scores, np.concatenate([[True], np.diff(self.owners) != 0, [True]]))
        kept = np.flatnonzero((posteriors > settings.prune) | (arcs["kind"] == KEEP))
        return arcs.take(kept), posteriors[kept]


@kernel
def _posteriors(arcs: Arcs, scores: Floats, opens: NDArray[np.bool_]) -> Floats:
    """Sums restart at each node that `opens` a chunk, so that not even rounding depends on its neighbours."""
    forward, backward = np.full(len(opens), -1e300), np.full(len(opens), -1e300)
    for index in range(len(arcs)):
        first, last = arcs[index]["first"], arcs[index]["last"]
        forward[last] = np.logaddexp(forward[last], scores[index] + (0.0 if opens[first] else forward[first]))
    posteriors = np.empty(len(arcs))
    for index in range(len(arcs) - 1, -1, -1):
        first, last = arcs[index]["first"], arcs[index]["last"]
        rest = scores[index] + (-forward[last] if opens[last] else backward[last])
        backward[first] = np.logaddexp(backward[first], rest)
        posteriors[index] = np.exp(rest + (0.0 if opens[first] else forward[first]))
    return posteriors
