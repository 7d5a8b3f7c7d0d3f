"""The default corrector's state after adaptation, and the steps from a batch to calibrated probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.output.reporter import CalibratedLattice
from ocrdex.correction.scoring.as_printed import as_printed
from ocrdex.correction.scoring.calibration import temperature_scaled, unexplained
from ocrdex.correction.scoring.classifier import Classifier
from ocrdex.correction.scoring.decision import open_questions
from ocrdex.correction.scoring.features import describe
from ocrdex.correction.scoring.two_pass import DecodedBatch, decode_twice


@dataclass(frozen=True)
class Scorer:
    generator: CandidateGenerator
    raw: Table  # how often the OCR wrote each word in the sample
    total: int  # tokens in the sample
    classifier: Classifier | None
    pages: Sequence[PageWords] = ()  # of the sample, as adaptation read them

    def features(self, decoded: DecodedBatch, chosen: Ints) -> dict[str, Floats]:
        return describe(decoded, chosen, self.generator, self.raw, self.total)

    def calibrated(self, batch: Batch, every_token: bool = False) -> CalibratedLattice:
        decoded = decode_twice(batch, self.generator)
        arcs, posteriors = decoded.decoding.arcs, decoded.decoding.posteriors.clip(0.0, 1.0)
        if self.classifier is None:
            sources = decoded.decoding.sources[decoded.decoding.word_rows[arcs["kind"] == KEEP]]
            printed = as_printed(batch, arcs, posteriors, self.generator.forms)
            is_keep = printed.arcs["kind"] == KEEP
            probabilities = temperature_scaled(printed.probabilities, is_keep)
            odd = unexplained(batch, sources, self.generator.model, decoded.local_noise) * (1 - printed.respelled)
            return CalibratedLattice(batch, printed.arcs, probabilities, 1 - probabilities[is_keep] * (1 - odd))
        if len(asked := open_questions(decoded, every_token)):
            posteriors[asked] = self.classifier.probabilities(self.features(decoded, asked))
        arcs, probabilities, *_ = as_printed(batch, arcs, posteriors, self.generator.forms)
        return CalibratedLattice(batch, arcs, probabilities, 1 - probabilities[arcs["kind"] == KEEP])
