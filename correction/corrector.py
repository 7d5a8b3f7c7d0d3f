"""The default corrector: a lattice for each batch, decoded with trigrams, and a learned decision where there is one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ocrdex.correction.candidates.batch import Batch, make_batches
from ocrdex.correction.candidates.guards import stand_alone
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.adaptation import Fold, adapt
from ocrdex.correction.lexicon.lexicon import count_spellings
from ocrdex.correction.lm.leave_one_out import merge_counts
from ocrdex.correction.model import Model
from ocrdex.correction.neural.preparing import prepare_reader
from ocrdex.correction.neural.reader import TASK_CHARACTERS, Reader
from ocrdex.correction.neural.weighing import harms, read_in_context
from ocrdex.correction.output.finishing import Finisher
from ocrdex.correction.output.reporter import findings
from ocrdex.correction.scoring.calibration import as_winners
from ocrdex.correction.scoring.decision import choose_path, harm_weight
from ocrdex.correction.scoring.index_expansion import IndexExpansion
from ocrdex.correction.scoring.scorer import Scorer
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.profile import Profile
from ocrdex.jobs.pool import open_workers
from ocrdex.jobs.workers import FEWEST_TASKS, Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.languages.detect import detected_language
from ocrdex.text.passages import BATCH_CHARACTERS, sample


@dataclass(frozen=True)
class DefaultCorrector(BaseCorrector):
    model: Model  # with the adapted channel
    scorer: Scorer
    keep: frozenset[str]
    caution: float
    reader: Reader | None = None  # the pretrained model of --neural

    @cached_property
    def _finisher(self) -> Finisher:
        return Finisher(self.scorer.generator.forms, self.scorer.generator.settings, self.model.from_pairs)

    @cached_property
    def _index_expansion(self) -> IndexExpansion | None:
        return IndexExpansion(self.scorer.generator, self.scorer.pages) if self.scorer.pages else None

    @property
    def language(self) -> Language:
        return self.model.language

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return (self.scorer.profile,)

    @property
    def task_characters(self) -> int:
        return TASK_CHARACTERS if self.reader else BATCH_CHARACTERS

    @property
    def runs_alone(self) -> bool:
        return bool(self.reader and self.reader.runs_alone)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        batch = Batch(documents, self.scorer.generator.lexicon, self.keep)
        if self.scorer.classifier:  # its pairs have shown how often a lone digit or capital is a speck
            batch.undroppable &= batch.protected | ~stand_alone(batch)
        scored = self.scorer.scored(batch, every_token=flags or bool(self.reader))
        generator, lattice, evidence = self.scorer.generator, scored.lattice, None
        harm = 1.0 if self.scorer.classifier else harm_weight(generator.forms.rates.changed)
        path = choose_path(lattice.arcs, lattice.probabilities, self.caution, harm)
        if self.reader:
            is_classified = bool(self.scorer.classifier)
            lattice, evidence = read_in_context(
                scored, path, self.reader, generator, self._finisher.writer, is_classified
            )
            path = choose_path(lattice.arcs, lattice.probabilities, self.caution, harms(self.reader, evidence, harm))
        if self.scorer.classifier:
            changes = path[lattice.arcs["kind"][path] != KEEP]
            changes = changes if evidence is None else changes[evidence[changes] == 0]
            lattice.probabilities[changes] = as_winners(lattice.probabilities[changes])
        found = list(findings(lattice, path, self._finisher.writer, False, flags))
        if readings:
            wider = self._index_expansion.widened(batch, lattice, evidence) if self._index_expansion else lattice
            for spans, more in zip(found, findings(wider, path[:0], self._finisher.writer, True, False), strict=True):
                spans.extend(more, 0)
        return self._finisher.corrections(documents, found, readings)

    def learned_model(self, documents: Iterable[Document], workers: int | Workers | None = 1) -> Model:
        """The model with what was learned from the collection, as its domain."""
        generator = self.scorer.generator
        corrections = self.correct_all(sample(documents, generator.settings.sample_characters), workers=workers)
        words = count_spellings(correction.text for correction in corrections)
        return replace(
            self.model,
            domain=merge_counts(self.model.domain, generator.model.collection),
            domain_words=words + Counter(self.model.domain_words),
            weights=generator.model.weights.for_stored_collection(),
            classifier=self.scorer.classifier,
            spelling=replace(generator.forms.spelling, rules=generator.forms.spelling.found),
        )


def prepare(
    documents: Iterable[Document],
    model: Model | None = None,
    language: Language | None = None,
    settings: Settings | None = None,
    workers: int | Workers | None = 1,
) -> DefaultCorrector:
    """Read `documents` once, and adapt `model` to a sample of them, or learn from that sample alone."""
    settings = settings or Settings()
    passages = sample(documents, settings.sample_characters)
    model = starting_model(model, language, passages)
    if model.classifier is None:
        settings = settings.without_classifier()
    with open_workers(workers) as opened:
        if sum(len(passage.contents) for passage in passages) >= FEWEST_TASKS * BATCH_CHARACTERS:
            opened.local.warm_up(__name__)
        lexicon = model.lexicon(count_spellings(passage.contents for passage in passages), settings.add_words)
        keep = settings.kept(model.language)
        (scorer,) = adapt([Fold(model, make_batches(passages, lexicon, keep))], lexicon, settings, opened.local)
    plain = DefaultCorrector(replace(model, channel=scorer.generator.channel), scorer, keep, settings.caution)

    def mended(texts: Sequence[str]) -> list[str]:
        return [one.text for one in plain.correct_all([Document("", text) for text in texts], workers=1)]

    texts, old = [passage.contents for passage in passages], scorer.generator.forms.rates.old
    return replace(plain, reader=prepare_reader(texts, scorer.generator, settings, old, mended))


def starting_model(model: Model | None, language: Language | None, passages: Iterable[Document]) -> Model:
    if model is None:
        return Model.untrained(language or detected_language(passage.contents for passage in passages))
    if language is not None and language.code != model.language.code:
        raise OcrdexError(
            f"The model is for {model.language.code!r}, not {language.code!r}. Leave out --lang or --model."
        )
    return model
