"""Adapts the default corrector to a collection without its truth."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import NO_WORD, empty_table, find_words
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.clues import fragments
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.candidates.span_search import Searched
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.learning.own_words import OwnWords
from ocrdex.correction.learning.self_training import Evidence, PathWords, Round, self_train
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.kenlm_model import KenLmModel
from ocrdex.correction.lm.leave_one_out import COUNT, count_single_words, count_words
from ocrdex.correction.lm.mixture import LanguageModel, Weights
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.as_printed import observe
from ocrdex.correction.scoring.features import stem_hashes
from ocrdex.correction.scoring.scorer import Scorer, without_classifier
from ocrdex.correction.scoring.two_pass import decode_twice
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.observed import Observed
from ocrdex.correction.spelling.profile import Profile, learn_forms, profile_of
from ocrdex.jobs.workers import Workers
from ocrdex.text.languages import Language
from ocrdex.text.spelling import Spelling

_SURE_OF_A_LISTED_WORD = 0.9  # the posterior at which a listed word counts even if the channel could have made it
_EARLY_BATCHES = 2  # that show the spelling to the next round. The last one looks at all
_LEAST_SAY = 5000  # words of a trained channel that count, however small the input


class Fold(NamedTuple):
    """Some of a collection and the model that reads it. In training, that model has not seen its truth."""

    model: Model
    batches: Sequence[Batch]


def adapt(folds: Sequence[Fold], lexicon: Lexicon, settings: Settings, workers: Workers | None = None) -> list[Scorer]:
    """A scorer for each fold. All share what is learned from the collection."""
    batches = [batch for fold in folds for batch in fold.batches]
    raw, total = _raw_counts(batches, lexicon.language), sum(map(len, batches))
    if total >= settings.large_sample:
        settings = replace(settings, learning_effort=settings.large_learning_effort)
    sizes = settings.rounds_for(folds[0].model.channel.word_count) if batches else ()
    rounds = [_round(folds, min(1.0, tokens / total)) for tokens in sizes]
    early = settings.for_learning() if len(rounds) > 1 else settings
    known, nothing = folds[0].model.known_spelling, Observed.joined([])
    forms = learn_forms(nothing, known, settings.spelling, lexicon)
    generators = [
        CandidateGenerator(lexicon, fold.model.channel, language_model_of(fold.model, lexicon), early, forms=forms)
        for fold in folds
    ]
    if rounds:
        counts = _trusted_counts(batches, generators[0])
        generators = [one.with_model(replace(one.model, collection=counts)) for one in generators]
    student = _Student(
        generators,
        [fold.model.channel for fold in folds],
        known,
        settings,
        raw,
        total,
        profile_of(nothing, forms),
        len(rounds),
    )
    student = self_train(student, rounds, settings, workers)
    pages = student.pages if rounds and rounds[-1].is_whole else ()
    classifiers = [fold.model.classifier for fold in folds]
    return [
        Scorer(one, raw, total, own, student.profile, pages)
        for one, own in zip(student.generators, classifiers, strict=True)
    ]


def _round(folds: Sequence[Fold], share: float) -> Round:
    """A share of each fold's batches, with the fold's number."""
    sizes = [round(share * len(fold.batches)) or 1 for fold in folds]
    tasks = [(number, batch) for number, fold in enumerate(folds) for batch in fold.batches[: sizes[number]]]
    return Round(tasks, len(tasks) == sum(len(fold.batches) for fold in folds))


@dataclass(frozen=True)
class _Student:
    generators: list[CandidateGenerator]  # one for each fold
    trained: list[Channel]
    known: Spelling  # the model's
    settings: Settings
    raw: Table
    total: int
    profile: Profile
    left: int  # rounds, this one included
    keeps_readings: bool = False
    pages: Sequence[PageWords] = ()  # as the last round read them

    @property
    def model(self) -> LanguageModel:
        return self.generators[0].model

    def observe(self, task: tuple[int, Batch]) -> Evidence:
        generator, batch, settings, spans = self.generators[task[0]], task[1], self.settings, SpanCounts()
        searched: list[Searched] | None = [] if self.keeps_readings else None
        generator.search.record = searched
        decoded = decode_twice(batch, generator, settings.learning_cost)
        arcs, path = decoded.decoding.arcs, decoded.decoding.path
        spans.add(batch, arcs, decoded.decoding.posteriors, generator.lexicon)
        # An error that the engine makes often would otherwise become a word, and then vouch for itself.
        tokens, posteriors = arcs["first"][path], decoded.decoding.posteriors[path]
        hashes = batch.type_hashes[batch.types[tokens]]
        expected = (self.total + settings.burst) * decoded.as_misreading[tokens] + 1e-9
        excess = self.raw["count"][find_words(self.raw, hashes)] / expected
        suspect_if_listed = (excess < settings.suspicion / 2) & (posteriors < _SURE_OF_A_LISTED_WORD)
        suspect = np.where(generator.lexicon.vouches(hashes), suspect_if_listed, excess < settings.unlisted_suspicion)
        if settings.clues:
            suspect |= fragments(batch, generator.lexicon)[tokens]
        sure = (posteriors > settings.sure) & ~(suspect & (arcs["kind"][path] == KEEP)) & ~batch.in_address[tokens]
        found = [(task[0], part) for part in searched or ()]
        wrong = without_classifier(decoded, generator).wrong if self.left == 1 else np.zeros(len(batch))
        observed = observe(batch, arcs, decoded.decoding.posteriors, wrong, generator.forms)
        return Evidence([spans], [PathWords.of(batch, decoded.decoding, sure)], searched=found, observed=[observed])

    def relearned(self, evidence: Evidence, model: LanguageModel, left: int) -> Self:
        learned = evidence.spans[0].channel(self.trained[0].language, self.settings)
        shared = {name: getattr(model, name) for name in ("collection", "collection_classes", "weights")}
        settings = self.settings if left <= 1 else self.settings.for_learning()
        if keeps_readings := left == 1 and self.total >= settings.large_sample:
            settings = replace(settings, prune=settings.large_prune)
        observed, generators = Observed.joined(evidence.observed[: _EARLY_BATCHES if left else None]), []
        forms = learn_forms(observed, self.known, settings.spelling, self.generators[0].lexicon)
        for fold, (one, trained) in enumerate(zip(self.generators, self.trained, strict=True)):
            parts = [part for number, part in evidence.searched if number == fold]
            channel, earlier = merged_channel(trained, learned), Searched.joined(parts) if parts else None
            generators.append(
                CandidateGenerator(one.lexicon, channel, replace(one.model, **shared), settings, earlier, forms=forms)
            )
        pages = () if left else [path.words for path in evidence.paths]
        profile = self.profile if left else profile_of(observed, forms)
        return replace(
            self, generators=generators, keeps_readings=keeps_readings, pages=pages, profile=profile, left=left
        )


def language_model_of(model: Model, lexicon: Lexicon) -> LanguageModel:
    external = KenLmModel(model.external, lexicon) if model.external else None
    weights = model.weights or Weights.initial(bool(model.written) or external is not None)
    return LanguageModel(
        lexicon.table, model.text, model.domain, empty_table(COUNT, 0), weights, external, model.classes
    )


def merged_channel(trained: Channel, learned: Channel) -> Channel:
    """However large the trained channel, the input gets an equal say: it may come from another engine."""
    return trained.merged(learned, min(1.0, max(learned.word_count, _LEAST_SAY) / max(trained.word_count, 1.0)))


def _raw_counts(batches: Sequence[Batch], language: Language) -> Table:
    """Of the words as the OCR wrote them, and of their stems."""
    words, counts = [np.zeros(0, np.int64)], [np.zeros(0)]
    for batch in batches:
        words += batch.type_hashes[1:], stem_hashes(batch.type_words[1:], language)
        counts += [np.bincount(batch.types)[1:].astype(float)] * 2
    return count_single_words(np.concatenate(words), np.concatenate(counts))


def _trusted_counts(batches: Sequence[Batch], generator: CandidateGenerator) -> Table:
    """Before any decoding, the n-grams of all words but unknown ones seen once and those that are probably errors."""
    lexicon, seen = generator.lexicon, Counter[str]()
    for batch in batches:
        for word, count in zip(batch.type_words[1:], np.bincount(batch.types)[1:].tolist(), strict=True):
            seen[word] += count
    words = OwnWords(Counter({word: count for word, count in seen.items() if count > 1}), seen.total(), lexicon)
    genuine, streams = words.hashes[words.genuine(generator)], []
    for batch in batches:
        hashes = batch.type_hashes[batch.types]
        is_trusted = np.where(np.isin(hashes, words.hashes), np.isin(hashes, genuine), lexicon.lists(hashes))
        if generator.settings.clues:
            is_trusted &= ~fragments(batch, lexicon)
        streams.append(np.where((is_trusted | batch.protected) & ~batch.in_address, hashes, NO_WORD))
    return count_words(np.concatenate(streams), np.concatenate([batch.slots for batch in batches]))
