"""The `--fast` corrector: bigrams for context, and no classifier."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import starting_model, writer_for
from ocrdex.correction.fast.chunk_table import ChunkedBatch, ChunkTable
from ocrdex.correction.fast.learning import learn_from_chunks
from ocrdex.correction.lattice.arcs import KEEP, Arcs
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.output.edits import EditWriter
from ocrdex.correction.output.finishing import finished
from ocrdex.correction.output.reporter import CalibratedLattice, findings
from ocrdex.correction.scoring.calibration import temperature_scaled
from ocrdex.correction.scoring.decision import choose_path
from ocrdex.correction.scoring.decoding import decode_lattice
from ocrdex.correction.scoring.two_pass import MOST_RISE, clean_page_odds, expected_edits, noise_rate
from ocrdex.correction.settings import Settings
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.passages import sample

_CHANGE_BONUS = 1.0  # nats; offsets calibration, since this model has not learned from its own doubtful output


@dataclass(frozen=True)
class FastCorrector(BaseCorrector):
    model: Model
    table: ChunkTable
    context: LanguageModel
    task_characters = 300_000

    @cached_property
    def _writer(self) -> EditWriter:
        return writer_for(self.model, self.table.generator)

    @property
    def language(self) -> Language:
        return self.model.language

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        tokens, arcs, alone = self.table.lattice([document.contents for document in documents], only_doubts=True)
        is_keep = arcs["kind"] == KEEP
        probabilities = temperature_scaled(self._posteriors(tokens, arcs, alone), is_keep)
        lattice = CalibratedLattice(tokens, arcs, probabilities, 1 - probabilities[is_keep] * (1 - tokens.unexplained))
        path = choose_path(arcs, probabilities, self.table.generator.settings.caution)
        found = findings(lattice, path, self._writer, readings, flags)
        corrections = (spans.on(document) for spans, document in zip(found, documents, strict=True))
        caution = self.table.generator.settings.caution
        return [finished(one, self._writer.lexicon, self.table.keep, caution) for one in corrections]

    def _posteriors(self, tokens: ChunkedBatch, arcs: Arcs, alone: Floats) -> Floats:
        generator, letters = self.table.generator, np.array([*map(len, tokens.texts), 0], float)
        pages, settings = tokens.page_of[arcs["first"]], generator.settings
        edits = expected_edits(pages, arcs["edits"], alone, len(letters))
        odds = clean_page_odds(noise_rate(edits, letters, generator.channel.expected_error_rate), settings)
        change_costs = np.minimum(np.log(odds), MOST_RISE)[pages] - _CHANGE_BONUS
        costs = arcs["cost"] + change_costs * (arcs["kind"] != KEEP)
        return decode_lattice(tokens, arcs, costs, self.context, settings).posteriors


def prepare_fast(
    documents: Iterable[Document],
    model: Model | None,
    language: Language | None,
    settings: Settings,
    workers: int | Workers | None = 1,
) -> FastCorrector:
    """As `prepare`, in this process."""
    passages = sample(documents, settings.sample_characters)
    model = starting_model(model, language, passages)
    return FastCorrector(model, *learn_from_chunks([passage.contents for passage in passages], model, settings))
