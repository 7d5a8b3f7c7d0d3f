"""A fused lattice as a draft. The versions supply the readings, so a pretrained model only chooses among them."""

from dataclasses import replace

import numpy as np

from ocrdex.correction.fusion.decoder import FusedLattice
from ocrdex.correction.neural.draft import Draft, cut, plain
from ocrdex.correction.neural.reader import Reader
from ocrdex.correction.neural.sites import sites_of
from ocrdex.correction.neural.weighing import reweighed
from ocrdex.correction.neural.weights import weights_for
from ocrdex.correction.output.edits import EditWriter

_BASE = 0.8  # the weight of the log posteriors, which know more than those of one version


class FusedDraft(Draft):
    """All readings take their marks and their case from one version, so that only their words differ."""

    def __init__(self, fused: FusedLattice, writer: EditWriter) -> None:
        aligned, posteriors = fused.aligned, fused.decoding.posteriors.clip(0.0, 1.0)
        self.arcs, self.openings, self._writer = fused.decoding.arcs, aligned.openings.tolist(), writer
        self.sites = sites_of(self.arcs, posteriors, fused.decoding.path)
        for site in self.sites:
            site.doubt = 1 - float(posteriors[list(site.readings[0].arcs)].min())
        self._words = fused.texts(np.arange(len(self.arcs)), writer.lexicon)
        self._starting: dict[int, tuple[str, str]] = {}  # at a node: the marks that open a token, and the token
        self._ending: dict[int, str] = {}
        for batch, starts, ends in zip(aligned.batches, aligned.starts, aligned.ends, strict=True):
            for page, opening in zip(batch.pages, batch.openings.tolist(), strict=False):
                for at, token in enumerate(page.tokens):
                    before, after = page.gaps[at : at + 2]
                    self._starting.setdefault(int(starts[opening + 1 + at]), (before[cut(before) :], token))
                    self._ending.setdefault(int(ends[opening + 1 + at]), after[: cut(after)])

    def piece(self, arc: int) -> str:
        if not (words := self._words[arc]):
            return ""
        before, token = self._starting.get(int(self.arcs["first"][arc]), (" ", words))
        if self._writer.lexicon.language.fold(token) != words:
            token = self._writer.rendered(plain(token), words, False)
        return plain(before + token + self._ending.get(int(self.arcs["last"][arc]), ""))


def read_in_context(fused: FusedLattice, reader: Reader, writer: EditWriter) -> FusedLattice:
    draft, decoding = FusedDraft(fused, writer), fused.decoding
    reader.read(draft)
    weights = weights_for(reader.model.traits.is_masked, is_classified=False)
    biases = weights.change.letter * draft.arcs["length"] + weights.change.word * draft.arcs["size"]
    posteriors = reweighed(draft, decoding.posteriors, biases, weights.reading._replace(base=_BASE), reader.trust)
    path = [
        max(site.readings if site.is_scored else site.readings[:1], key=lambda one: posteriors[list(one.arcs)].min())
        for site in draft.sites
    ]
    arcs = np.array([arc for reading in path for arc in reading.arcs])
    return fused._replace(decoding=replace(decoding, posteriors=posteriors, path=arcs))
