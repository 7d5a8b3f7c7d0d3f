"""Reads chunks, the stretches between spaces, each by itself: the usual lattice, scored without context."""

import re
from collections.abc import Sequence, Set

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.candidates.shields import blanked
from ocrdex.correction.lattice.arcs import KEEP, Arcs
from ocrdex.correction.lattice.paths import forward_backward
from ocrdex.correction.scoring.two_pass import arc_costs
from ocrdex.text.document import Document

# A chunk runs on after a hyphen. It leaves out a final comma or stop, unless that may mark an initial or a price.
CHUNK = re.compile(r"(?<!\S)(\S+(?:(?<=[-\u00ad\u2010⸗¬])\s+\S+)*(?:(?<![.,])|(?<=\b\w\.)|(?<=\d[sd]\.)))")


def split_chunks(text: str) -> list[str]:
    """Gaps and chunks in turn. A chunk is read out of context, so what only the context shields goes into the gaps."""
    return CHUNK.split(blanked(text))


class Chunks:
    """Chunks as one page of a batch. `starts` are their offsets, and `owners` has each token's chunk."""

    def __init__(self, texts: Sequence[str], generator: CandidateGenerator, keep: Set[str]) -> None:
        # No arc crosses a tab, and the NUL stops a chunk that ends in a hyphen from running on.
        page = "".join([f"\t{text} \0" for text in texts])
        self.batch = Batch([Document("", page)], generator.lexicon, keep, shields=False)
        self.starts: Ints = np.cumsum([0, *(len(text) + 3 for text in texts)]) + 1
        self.offsets = self.batch.offsets(0)
        inner = np.searchsorted(self.starts, self.offsets[0], side="right") - 1
        self.owners: Ints = np.concatenate([[-1], inner, [len(texts)]])

    def by_token(self, values: Sequence[float]) -> Floats:
        """From a value for each chunk. The batch's two boundaries get 0."""
        return np.asarray(np.array([*values, 0], float)[self.owners])

    def read(self, generator: CandidateGenerator, change_cost: float = 0.0) -> tuple[Arcs, Floats]:
        """The plausible arcs, with their final costs, and their posteriors."""
        arcs, settings = generator.lattice(self.batch), generator.settings
        arcs["cost"] = arc_costs(arcs, settings, change_cost)
        scores = -arcs["cost"].astype(float) - settings.model_weight * arcs["prior"].astype(float)
        posteriors = forward_backward(arcs, scores, np.concatenate([[True], np.diff(self.owners) != 0, [True]]))
        kept = np.flatnonzero((posteriors > settings.prune) | (arcs["kind"] == KEEP))
        return arcs.take(kept), posteriors[kept]
