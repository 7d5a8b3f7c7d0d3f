"""Documents in, corrections out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ocrdex.correction.candidates.batch import Batch, make_batches
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.adaptation import Fold, adapt
from ocrdex.correction.lexicon.lexicon import Lexicon, spelled
from ocrdex.correction.lm.leave_one_out import merge_counts
from ocrdex.correction.model import Model
from ocrdex.correction.output.edits import Findings, Reporter
from ocrdex.correction.scoring.decision import as_winners, choose_path
from ocrdex.correction.scoring.index_expansion import IndexExpansion
from ocrdex.correction.scoring.scorer import Scorer
from ocrdex.correction.settings import Settings
from ocrdex.jobs.spreading import correct_in_order
from ocrdex.jobs.workers import FEWEST_TASKS, Workers, open_workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.languages.detect import detect_language
from ocrdex.text.passages import BATCH_CHARACTERS, cut, grouped, sample
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words


@dataclass(frozen=True)
class Corrector:
    """Fixed once prepared: a document's correction depends on nothing but this and the document."""

    model: Model  # with the adapted channel
    scorer: Scorer
    keep: frozenset[str]
    caution: float

    @cached_property
    def _reporter(self) -> Reporter:
        # Only pairs can show whether a source means its hyphens inside words.
        return Reporter(
            self.scorer.candidates.lexicon, not self.model.from_pairs, self.scorer.candidates.settings.mark_neighbours
        )

    @cached_property
    def _index_expansion(self) -> IndexExpansion | None:
        return IndexExpansion(self.scorer.candidates, self.scorer.topics) if self.scorer.topics else None

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, without the caches."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]:
        return correct_in_order(partial(self.correct_group, readings=readings, flags=flags), documents, workers)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        totals = [Findings([], [], []) for _ in documents]
        parts = ((total, *part) for total, document in zip(totals, documents, strict=True) for part in cut(document))
        for group in grouped(parts, lambda part: len(part[2].contents)):
            batch = Batch([passage for _, _, passage in group], self.scorer.candidates.lexicon, self.keep)
            lattice = self.scorer.calibrated(batch, every_token=flags)
            path = choose_path(lattice.arcs, lattice.probabilities, self.caution)
            if self.scorer.classifier:
                changes = path[lattice.arcs["kind"][path] != KEEP]
                lattice.probabilities[changes] = as_winners(lattice.probabilities[changes])
            reports = [self._reporter.findings(lattice, path, False, flags)]
            if readings:
                wider = self._index_expansion.widened(batch, lattice) if self._index_expansion else lattice
                reports.append(self._reporter.findings(wider, path[:0], True, False))
            for findings in reports:
                for (total, offset, _), found in zip(group, findings, strict=True):
                    total.extend(found, offset)
        return [
            Correction(document, tuple(total.edits), tuple(total.readings), tuple(total.flags))
            for document, total in zip(documents, totals, strict=True)
        ]

    def learned_model(self, documents: Iterable[Document], workers: int | Workers | None = 1) -> Model:
        """The model with what was learned from the collection, as its domain."""
        reader = self.scorer.candidates
        corrections = self.correct_all(sample(documents, reader.settings.sample_characters), workers=workers)
        words = spelled(Counter(word for correction in corrections for word in split_words(correction.text)))
        return replace(
            self.model,
            domain=merge_counts(self.model.domain, reader.model.collection),
            domain_words=words + Counter(self.model.domain_words),
            weights=reader.model.weights.for_stored_collection(),
            classifier=self.scorer.classifier,
        )


def prepare(
    documents: Iterable[Document],
    model: Model | None = None,
    language: Language | None = None,
    settings: Settings | None = None,
    workers: int | Workers | None = 1,
) -> Corrector:
    """Read `documents` once, and adapt `model` to a sample of them, or learn from that sample alone."""
    settings = settings or Settings()
    passages = sample(documents, settings.sample_characters)
    model = starting_model(model, language, passages)
    with open_workers(workers) as opened:
        if sum(len(passage.contents) for passage in passages) >= FEWEST_TASKS * BATCH_CHARACTERS:
            opened.local.warm_up(__name__)
        seen = spelled(Counter(word for passage in passages for word in split_words(passage.contents)))
        lexicon = Lexicon(model.language, model.written, seen + Counter(model.domain_words), settings.add_words)
        keep = frozenset(map(model.language.fold, settings.keep_words))
        (scorer,) = adapt([Fold(model, make_batches(passages, lexicon, keep))], lexicon, settings, opened.local)
    return Corrector(replace(model, channel=scorer.candidates.channel), scorer, keep, settings.caution)


def starting_model(model: Model | None, language: Language | None, passages: Iterable[Document]) -> Model:
    if model is None:
        return Model.untrained(language or detected_language(passage.contents for passage in passages))
    if language is not None and language.code != model.language.code:
        raise OcrdexError(
            f"The model is for {model.language.code!r}, not {language.code!r}. Leave out --lang or --model."
        )
    return model


def detected_language(texts: Iterable[str]) -> Language:
    language = detect_language(texts)
    log.info("Language: %s (detected; --lang sets it)", language.code)
    return language
