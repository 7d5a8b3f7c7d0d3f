"""Documents in, corrections out, with bigrams for context and no learned decision."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ocrdex.correction.base.hashing import Floats
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import starting_model
from ocrdex.correction.fast.chunk_table import ChunkedBatch, ChunkTable
from ocrdex.correction.fast.learning import learn_from_chunks
from ocrdex.correction.lattice.arcs import KEEP, Arcs
from ocrdex.correction.lattice.decoder import decode, expand
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.output.edits import CalibratedLattice, Reporter
from ocrdex.correction.scoring.decision import choose_path
from ocrdex.correction.scoring.scorer import temperature_scaled
from ocrdex.correction.scoring.two_pass import has_word, sums_by, word_sources
from ocrdex.correction.settings import Settings
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.passages import sample

_TASK_CHARACTERS = 300_000
_BOLDNESS = (
    1.0  # nats; makes up for `temperature_scaled`, since this model has not learned from its own doubtful output
)


@dataclass(frozen=True)
class FastCorrector(BaseCorrector):
    model: Model
    table: ChunkTable
    context: LanguageModel

    @cached_property
    def _reporter(self) -> Reporter:
        reader = self.table.candidates
        return Reporter(reader.lexicon, not self.model.from_pairs, reader.settings.mark_neighbours)

    @property
    def language(self) -> Language:
        return self.model.language

    @property
    def task_characters(self) -> int:
        return _TASK_CHARACTERS

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        tokens, arcs, alone = self.table.string([document.contents for document in documents], only_doubts=True)
        is_keep = arcs["kind"] == KEEP
        probabilities = temperature_scaled(self._posteriors(tokens, arcs, alone), is_keep)
        lattice = CalibratedLattice(tokens, arcs, probabilities, 1 - probabilities[is_keep] * (1 - tokens.unexplained))
        path = choose_path(arcs, probabilities, self.table.candidates.settings.caution)
        found = self._reporter.findings(lattice, path, readings, flags)
        return [spans.on(document) for spans, document in zip(found, documents, strict=True)]

    def _posteriors(self, tokens: ChunkedBatch, arcs: Arcs, alone: Floats) -> Floats:
        model, reader, expansion = self.context, self.table.candidates, expand(arcs, 2)
        rows, sources = word_sources(arcs, tokens.near_slots, model)
        queries = expansion.queries
        asked = rows[queries["arc"]] + queries["word"]
        ngrams = np.column_stack([queries["older"], queries["newer"], arcs["hashes"][has_word(arcs)][asked]])
        contexts = model.contexts(ngrams, tokens.near_slots[arcs["first"]][queries["arc"]], sources, asked)
        scores = reader.settings.model_weight * model.log_probabilities(contexts, sources, asked)

        pages = np.searchsorted(tokens.openings, arcs["first"], side="right") - 1
        letters = np.array([*map(len, tokens.texts), 0])
        edits = sums_by(pages, alone * np.minimum(arcs["edits"], 3), len(letters))
        noise = (edits + 150 * reader.channel.expected_error_rate) / (letters + 150)
        wariness = np.minimum(np.log1p((reader.settings.noise_floor / noise) ** 3), 7.0)[pages] - _BOLDNESS
        return decode(expansion, -arcs["cost"].astype(float) - wariness * (arcs["kind"] != KEEP), scores).posteriors


def prepare_fast(
    documents: Iterable[Document],
    model: Model | None,
    language: Language | None,
    settings: Settings,
    workers: int | Workers | None = 1,
) -> FastCorrector:
    """As `prepare`, in this process. A stray token cannot be told from a word by itself, so none is dropped."""
    passages = sample(documents, settings.sample_characters)
    model, settings = starting_model(model, language, passages), replace(settings, drops=False)
    keep = frozenset(map(model.language.fold, settings.keep_words))
    return FastCorrector(model, *learn_from_chunks([passage.contents for passage in passages], model, settings, keep))
