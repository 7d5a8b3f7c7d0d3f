"""Learns each version's channel and the collection's words, in rounds that take the fused text for the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.fusion.decoder import FusedLattice, FusionDecoder
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.lattice.arcs import KEEP, MOST_TOKENS
from ocrdex.correction.learning.adaptation import language_model_of
from ocrdex.correction.learning.self_training import Evidence, PathWords, Round, self_train
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import count_words
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.settings import Settings
from ocrdex.jobs.workers import Workers

_EARLY_STEPS = 30_000  # that the rounds before the last decode
_PRIOR_COPY, _PRIOR_ERRORS = 0.1, 20.0  # the rate at which one version repeats another's errors, and what that is worth


def learn(
    batches: Sequence[AlignedVersions],
    count: int,
    model: Model,
    lexicon: Lexicon,
    settings: Settings,
    fusion: FusionSettings,
    workers: Workers,
) -> FusionDecoder:
    """A decoder for `count` versions."""
    early = 1 + int(np.searchsorted(np.cumsum([len(aligned) for aligned in batches]), _EARLY_STEPS))
    shares = [batches[:early] if left > 1 else batches for left in range(fusion.rounds if batches else 0, 0, -1)]
    language_model = language_model_of(model, lexicon)
    settings = replace(settings, model_weight=fusion.model_weight, class_weight=fusion.class_weight)
    if shares:
        agreed = np.concatenate([_agreed_words(aligned) for aligned in batches], axis=1)
        language_model = replace(language_model, collection=count_words(agreed[0], agreed[1]))
    untrained = Channel.untrained(model.language)
    prior = model.channel.merged(untrained, min(1.0, fusion.prior_words / max(model.channel.word_count, 1.0)))
    versions = [CandidateGenerator(lexicon, prior, language_model, settings.for_learning() if shares else settings)]
    copies = np.full((count, count), _PRIOR_COPY)
    decoder = FusionDecoder(versions * count, copies, fusion.for_learning(), (None,) * count)
    rounds = [Round(share, len(share) == len(batches)) for share in shares]
    return replace(self_train(_Student(decoder, prior, settings), rounds, settings, workers).decoder, settings=fusion)


@dataclass(frozen=True)
class _Student:
    decoder: FusionDecoder
    prior: Channel
    settings: Settings

    @property
    def model(self) -> LanguageModel:
        return self.decoder.model

    def observe(self, task: AlignedVersions) -> Evidence:
        fused = self.decoder.read(task)
        sure = fused.decoding.posteriors[fused.decoding.path] > self.settings.sure
        spans = list(_span_counts(fused, self.decoder.versions[0].lexicon))
        return Evidence(spans, [PathWords.of(task, fused.decoding, sure)], tallies=[_error_tallies(fused)])

    def relearned(self, evidence: Evidence, model: LanguageModel, left: int) -> Self:
        spans, settings = evidence.spans, self.settings.for_learning() if left else self.settings
        if not self.decoder.settings.own_channels:
            for other in spans[1:]:
                spans[0].extend(other)
            spans = spans[:1] * len(spans)
        channels = (self.prior.merged(own.channel(self.prior.language, settings)) for own in spans)
        versions = [CandidateGenerator(self.decoder.versions[0].lexicon, one, model, settings) for one in channels]
        (errors, words), repeats, chances = np.split(np.sum(evidence.tallies, axis=0), [2, 2 + len(versions)])
        copies = np.round((repeats + _PRIOR_COPY * _PRIOR_ERRORS) / (chances + _PRIOR_ERRORS), 4)
        rates = tuple(
            round(float(wrong / read), 4) if read else None for wrong, read in zip(errors, words, strict=True)
        )
        return replace(self, decoder=replace(self.decoder, versions=versions, copies=copies, error_rates=rates))


def _agreed_words(aligned: AlignedVersions) -> Ints:
    """Two rows: at each step, the word that two versions or more read there, and its slot."""
    words = np.full((len(aligned), len(aligned.batches)), NO_WORD)
    for column, batch, starts in zip(words.T, aligned.batches, aligned.starts, strict=True):
        column[starts] = batch.type_hashes[batch.types]
    votes = (words[:, :, None] == words[:, None, :]).sum(axis=2) * (words != NO_WORD)
    best = words[np.arange(len(words)), votes.argmax(axis=1)]
    return np.stack([np.where(votes.max(axis=1) > 1, best, NO_WORD), aligned.slots])


def _span_counts(fused: FusedLattice, lexicon: Lexicon) -> Iterator[SpanCounts]:
    """For each version, what it read beside the words of the fused path."""
    aligned, path = fused.aligned, fused.decoding.arcs.take(fused.decoding.path)
    texts, nodes = fused.texts(fused.decoding.path, lexicon), np.append(0, path["last"])
    # Such a change may be no more than the language model's taste, which the next round would then confirm.
    is_novel = (path["kind"] != KEEP) & (path["size"] > 0)
    overrules = aligned.reads_words(path["first"], path["last"]) & is_novel[:, None]
    for version, batch in enumerate(aligned.batches):
        by_size: dict[int, list[tuple[int, str]]] = {}
        is_doubtful, spans = overrules[:, version].tolist(), SpanCounts()
        for low, high, first, last in aligned.units(version, nodes):
            is_aligned = 0 < last - first <= MOST_TOKENS and high - low <= MOST_TOKENS
            if is_aligned and not is_doubtful[low] and batch.types[first]:
                by_size.setdefault(last - first, []).append((first, " ".join(filter(None, texts[low:high]))))
        for size, found in sorted(by_size.items()):
            firsts, truths = zip(*found, strict=True)
            for pair in zip(batch.spans(np.array(firsts), size), truths, strict=True):
                spans.plain[pair] += 1
        yield spans


def _error_tallies(fused: FusedLattice) -> Floats:
    """A column for each version: its wrong words, all its words, how often it repeats each version's misreadings, and
    how often it could have."""
    aligned, arcs, evidence = fused.aligned, fused.decoding.arcs, fused.evidence
    weights, sizes = fused.decoding.posteriors * (arcs["hashes"][:, 0] != START), arcs["size"][:, None]
    present = aligned.has_page[aligned.page_of[arcs["first"]]] * weights[:, None]
    tokens = [
        np.searchsorted(starts, arcs["last"]) - np.searchsorted(starts, arcs["first"]) for starts in aligned.starts
    ]
    errors = present * (evidence.edits > 0) * np.maximum(sizes, np.column_stack(tokens))
    chances = [present * wrong[:, None] for wrong in ((evidence.edits > 0) & (evidence.letters > 0)).T]
    repeats = [
        own * (evidence.readings == read[:, None]) for own, read in zip(chances, evidence.readings.T, strict=True)
    ]
    return np.array([rows.sum(axis=0) for rows in (errors, present * sizes, *repeats, *chances)])
