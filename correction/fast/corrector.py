"""The `--fast` corrector: bigrams for context, and no classifier."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import starting_model
from ocrdex.correction.fast.chunk_table import ChunkTable
from ocrdex.correction.fast.learning import learn_from_chunks
from ocrdex.correction.fast.scoring import calibrated
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.output.finishing import Finisher
from ocrdex.correction.output.reporter import findings
from ocrdex.correction.scoring.decision import choose_path
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.correction.spelling.profile import Profile
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.passages import sample

_HARM = 2.0  # errors left that are as bad as one right word changed


@dataclass(frozen=True)
class FastCorrector(BaseCorrector):
    model: Model
    table: ChunkTable
    context: LanguageModel
    forms: PrintedForms
    profile: Profile
    task_characters = 300_000

    @cached_property
    def _finisher(self) -> Finisher:
        return Finisher(self.forms, self.table.generator.settings, self.model.from_pairs)

    @property
    def language(self) -> Language:
        return self.model.language

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return (self.profile,)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        tokens, arcs, alone = self.table.lattice([document.contents for document in documents], only_doubts=True)
        lattice = calibrated(tokens, arcs, alone, self.table.generator, self.forms, self.context)
        path = choose_path(lattice.arcs, lattice.probabilities, self.table.generator.settings.caution, _HARM)
        found = findings(lattice, path, self._finisher.writer, readings, flags)
        return self._finisher.corrections(documents, found, readings)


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
