"""Learns from a collection without its truth, by rounds of decoding and re-estimating."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.hashing import NO_WORD, Floats, Ints, empty_table, find_words
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.own_words import OwnWords, is_listed
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.kenlm_model import KenLmModel
from ocrdex.correction.lm.leave_one_out import COUNT, count_single_words, count_words
from ocrdex.correction.lm.mixture import Contexts, Floats32, LanguageModel, Table, Weights
from ocrdex.correction.lm.topic_model import PageWords, TopicModel
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.features import stem_hashes
from ocrdex.correction.scoring.scorer import Scorer
from ocrdex.correction.scoring.two_pass import DecodedLattice, decode_twice, has_word
from ocrdex.correction.settings import Settings
from ocrdex.jobs.workers import Workers
from ocrdex.text.languages import Language
from ocrdex.text.progress import track

_SURE = 0.6  # of a word that counts for the language model
_FITTED_WORDS = 40_000


class Fold(NamedTuple):
    """Some of a collection and the model that reads it. In training, that model has not seen its truth."""

    model: Model
    batches: Sequence[Batch]


def adapt(parts: Sequence[Fold], lexicon: Lexicon, settings: Settings, workers: Workers | None = None) -> list[Scorer]:
    """An engine for each part. All share what is learned from the collection."""
    workers = workers or Workers()
    batches = [batch for part in parts for batch in part.batches]
    raw, total = _raw_counts(batches, lexicon.language), sum(map(len, batches))
    is_trained = parts[0].model.channel.word_count > 0
    rounds = (settings.rounds_with_model if is_trained else settings.rounds) if batches else ()
    # All rounds but the last search less widely, since they learn most from the easier errors.
    stages = [replace(settings, effort=settings.learning_effort)] * (len(rounds) - 1) + [settings] * 2
    stages = stages[: len(rounds) + 1]
    readers = [
        CandidateGenerator(lexicon, part.model.channel, language_model_of(part.model, lexicon), stages[0])
        for part in parts
    ]
    pages: list[PageWords] = []
    if rounds:
        counts = _trusted_counts(batches, readers[0])
        readers = [reader.with_model(replace(reader.model, collection=counts)) for reader in readers]
    for tokens, following in track(zip(rounds, stages[1:], strict=True), "Learning from the input", len(rounds)):
        evidence, share = Evidence(raw, total), min(1.0, tokens / total)
        for found in workers.map(partial(_evidence_in, readers, raw, total), _tasks(parts, share)):
            evidence.extend(found)
        learned = evidence.spans.channel(lexicon.language, settings)
        weights = readers[0].model.fitted(*evidence.fitting(), settings.most_oov).weights
        counts, classes = readers[0].model.collection, readers[0].model.collection_classes
        if len(evidence.pages) == len(batches):
            (counts, classes), pages = evidence.counts(), evidence.pages
        readers = [
            CandidateGenerator(
                lexicon,
                merged_channel(part.model.channel, learned),
                replace(reader.model, collection=counts, collection_classes=classes, weights=weights),
                following,
            )
            for part, reader in zip(parts, readers, strict=True)
        ]
    topics = TopicModel(pages, lexicon) if pages else None
    return [
        Scorer(reader, raw, total, part.model.classifier, topics) for part, reader in zip(parts, readers, strict=True)
    ]


def _tasks(parts: Sequence[Fold], share: float) -> list[tuple[int, Batch]]:
    """A share of each part's batches, with the part's number."""
    return [
        (number, batch)
        for number, part in enumerate(parts)
        for batch in part.batches[: round(share * len(part.batches)) or 1]
    ]


def _evidence_in(readers: Sequence[CandidateGenerator], raw: Table, total: int, task: tuple[int, Batch]) -> "Evidence":
    evidence, reader = Evidence(raw, total), readers[task[0]]
    evidence.add(decode_twice(task[1], reader, reader.settings.learning_cost), reader)
    evidence.raw = raw[:0]  # not worth sending back from a worker
    return evidence


def language_model_of(model: Model, lexicon: Lexicon) -> LanguageModel:
    external = KenLmModel(model.external, lexicon) if model.external else None
    weights = model.weights or Weights.initial(bool(model.written) or external is not None)
    return LanguageModel(
        lexicon.table, model.text, model.domain, empty_table(COUNT, 0), weights, external, model.classes
    )


def merged_channel(trained: Channel, learned: Channel) -> Channel:
    """However large the trained channel, the input gets an equal say: it may come from another engine."""
    return trained.merged(learned, min(1.0, max(learned.word_count, 5000) / max(trained.word_count, 1.0)))


def _raw_counts(batches: Sequence[Batch], language: Language) -> Table:
    """Of the words as the OCR wrote them, and of their stems."""
    words, counts = [np.zeros(0, np.int64)], [np.zeros(0)]
    for batch in batches:
        words += batch.type_hashes[1:], stem_hashes(batch.type_words[1:], language)
        counts += [np.bincount(batch.types)[1:].astype(float)] * 2
    return count_single_words(np.concatenate(words), np.concatenate(counts))


def _counts_of(raw: Table, batch: Batch) -> Floats:
    return raw["count"][find_words(raw, batch.type_hashes)][batch.types].astype(float)


def _trusted_counts(batches: Sequence[Batch], reader: CandidateGenerator) -> Table:
    """Before any decoding, the n-grams of all words but unknown ones seen once and those that are probably errors."""
    lexicon, seen = reader.lexicon, Counter[str]()
    for batch in batches:
        for word, count in zip(batch.type_words[1:], np.bincount(batch.types)[1:].tolist(), strict=True):
            seen[word] += count
    words = OwnWords(Counter({word: count for word, count in seen.items() if count > 1}), seen.total(), lexicon)
    genuine, streams = words.hashes[words.genuine(reader)], []
    for batch in batches:
        hashes = batch.type_hashes[batch.types]
        is_trusted = np.where(np.isin(hashes, words.hashes), np.isin(hashes, genuine), is_listed(batch, lexicon))
        streams.append(np.where((is_trusted | batch.protected) & ~batch.in_address, hashes, NO_WORD))
    return count_words(np.concatenate(streams), np.concatenate([batch.slots for batch in batches]))


class Evidence:
    """What one round of decoding says about the channel, the collection's n-grams and the mixture's weights."""

    def __init__(self, raw: Table, total: int) -> None:
        self.raw, self.total = raw, total
        self.spans = SpanCounts()
        self.pages: list[PageWords] = []
        self._classes: list[Ints] = []
        self._slots: list[Ints] = []
        self._contexts: list[Contexts] = []
        self._sources: list[Floats32] = []

    def add(self, decoded: DecodedLattice, candidates: CandidateGenerator) -> None:
        batch, path, posteriors = decoded.batch, decoded.arcs.take(decoded.path), decoded.posteriors[decoded.path]
        self.spans.add(batch, decoded.arcs, decoded.posteriors, candidates.lexicon)
        # An error that the engine makes often would otherwise become a word, and then vouch for itself.
        excess = (
            _counts_of(self.raw, batch) / ((self.total + candidates.settings.burst) * decoded.as_misreading + 1e-9)
        )[path["first"]]
        settings, listed = candidates.settings, is_listed(batch, candidates.lexicon)[path["first"]]
        suspect = np.where(
            listed, (excess < settings.suspicion / 2) & (posteriors < 0.9), excess < settings.unlisted_suspicion
        )
        sure = (posteriors > _SURE) & ~(suspect & (path["kind"] == KEEP)) & ~batch.in_address[path["first"]]
        words = np.where(sure[:, None], path["hashes"], NO_WORD)[has_word(path)]
        # The empty token after the last text counts as that text's.
        pages = np.minimum(batch.page_of[path["first"]], len(batch.texts) - 1)
        self.pages.append(PageWords(batch.texts, np.repeat(pages, path["size"]), words))
        self._classes.append(np.where(sure[:, None], decoded.classes[decoded.path], NO_WORD)[has_word(path)])
        self._slots.append(np.repeat(batch.slots[path["first"]], path["size"]))
        real = np.repeat(batch.types[path["first"]] != 0, path["size"])
        self._contexts.append(Contexts(*(part[real] for part in decoded.path_contexts)))
        self._sources.append(decoded.sources[decoded.path_rows][real])

    def extend(self, other: "Evidence") -> None:
        """Batches join in their order, so the sums are the same however many workers found them."""
        self.spans.extend(other.spans)
        self.pages += other.pages
        self._classes += other._classes
        self._slots += other._slots
        self._contexts += other._contexts
        self._sources += other._sources

    def fitting(self) -> tuple[Contexts, Floats32]:
        stride = 1 + sum(map(len, self._sources)) // _FITTED_WORDS
        parts, situations = (np.concatenate(column)[::stride] for column in zip(*self._contexts, strict=True))
        return Contexts(parts, situations), np.concatenate(self._sources)[::stride].copy()

    def counts(self) -> tuple[Table, Table]:
        """Of the words, and of their classes."""
        words, slots = np.concatenate([part.hashes for part in self.pages]), np.concatenate(self._slots)
        return count_words(words, slots), count_words(np.concatenate(self._classes), slots)
