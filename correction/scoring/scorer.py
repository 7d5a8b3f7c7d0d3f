"""The default corrector's state after adaptation, and the steps from a batch to calibrated probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.output.reporter import CalibratedLattice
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
        is_keep = decoded.decoding.arcs["kind"] == KEEP
        if self.classifier is None:
            probabilities = temperature_scaled(decoded.decoding.posteriors, is_keep)
            sources = decoded.decoding.sources[decoded.decoding.word_rows[is_keep]]
            right = probabilities[is_keep] * (
                1 - unexplained(batch, sources, self.generator.model, decoded.local_noise)
            )
            return CalibratedLattice(batch, decoded.decoding.arcs, probabilities, 1 - right)
        probabilities, asked = decoded.decoding.posteriors.clip(0.0, 1.0), open_questions(decoded, every_token)
        if len(asked):
            probabilities[asked] = self.classifier.probabilities(self.features(decoded, asked))
        return CalibratedLattice(batch, decoded.decoding.arcs, probabilities, 1 - probabilities[is_keep])
