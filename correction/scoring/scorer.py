"""The default corrector's state after adaptation, and the steps from a batch to calibrated probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.output.reporter import CalibratedLattice
from ocrdex.correction.scoring.as_printed import AsPrinted, as_printed
from ocrdex.correction.scoring.calibration import unexplained
from ocrdex.correction.scoring.classifier import Classifier
from ocrdex.correction.scoring.decision import open_questions
from ocrdex.correction.scoring.doubts import with_doubts
from ocrdex.correction.scoring.features import describe
from ocrdex.correction.scoring.two_pass import DecodedBatch, decode_twice
from ocrdex.correction.spelling.profile import Profile

_BOLDER = 0.9  # on the weight of the channel, where doubts follow. In self-training it would run away


class Scored(NamedTuple):
    """A calibrated lattice, and the steps before it."""

    decoded: DecodedBatch
    printed: AsPrinted  # with the arcs of `lattice`
    lattice: CalibratedLattice


@dataclass(frozen=True)
class Scorer:
    generator: CandidateGenerator
    raw: Table  # how often the OCR wrote each word in the sample
    total: int  # tokens in the sample
    classifier: Classifier | None
    profile: Profile
    pages: Sequence[PageWords] = ()  # of the sample, as adaptation read them

    def features(self, decoded: DecodedBatch, chosen: Ints) -> dict[str, Floats]:
        return describe(decoded, chosen, self.generator, self.raw, self.total)

    def scored(self, batch: Batch, every_token: bool = False) -> Scored:
        if self.classifier is None:
            bolder = replace(self.generator.settings, channel_weight=_BOLDER * self.generator.settings.channel_weight)
            return _doubted(decode_twice(batch, self.generator, settings=bolder), self.generator)
        decoded = decode_twice(batch, self.generator)
        arcs, posteriors = decoded.decoding.arcs, decoded.decoding.posteriors.clip(0.0, 1.0)
        if len(asked := open_questions(decoded, every_token)):
            posteriors[asked] = self.classifier.probabilities(self.features(decoded, asked))
        printed = as_printed(batch, arcs, posteriors, self.generator.forms)
        wrong = 1 - printed.probabilities[printed.arcs["kind"] == KEEP]
        return Scored(decoded, printed, CalibratedLattice(batch, printed.arcs, printed.probabilities, wrong))


def without_classifier(decoded: DecodedBatch, generator: CandidateGenerator) -> CalibratedLattice:
    return _doubted(decoded, generator).lattice


def _doubted(decoded: DecodedBatch, generator: CandidateGenerator) -> Scored:
    batch, arcs = decoded.batch, decoded.decoding.arcs
    sources = decoded.decoding.sources[decoded.decoding.word_rows[arcs["kind"] == KEEP]]
    odd = unexplained(batch, sources, generator.model, decoded.local_noise)
    printed = as_printed(batch, arcs, decoded.decoding.posteriors, generator.forms)
    return Scored(decoded, printed, with_doubts(batch, printed, odd, generator.forms, generator.model.has_text))
