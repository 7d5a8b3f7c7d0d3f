"""Learns each version's channel and the collection's words, in rounds that take the fused text for the truth."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ocrdex.correction.base.hashing import NO_WORD, START, Floats, Ints
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.fusion.decoder import FusedLattice, FusionDecoder
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.adaptation import language_model_of
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import count_words
from ocrdex.correction.lm.mixture import Contexts, Floats32
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.two_pass import has_word
from ocrdex.correction.settings import Settings
from ocrdex.jobs.workers import Workers
from ocrdex.text.progress import track

_SURE = 0.6  # of a word that counts for the language model
_FITTED_WORDS = 40_000
_EARLY_STEPS = 30_000  # that the rounds before the last decode
_PRIOR_COPY, _PRIOR_ERRORS = 0.1, 20.0
_LONGEST_UNIT = 4  # tokens or words; more is a stretch that was not aligned


def learn(
    batches: Sequence[AlignedVersions],
    count: int,
    model: Model,
    lexicon: Lexicon,
    settings: Settings,
    fusion: FusionSettings,
    workers: Workers,
) -> tuple[FusionDecoder, Floats]:
    """A reader for `count` versions, and the estimated word error rate of each."""
    language_model = language_model_of(model, lexicon)
    if batches and fusion.rounds:
        agreed = np.concatenate([_agreed_words(aligned) for aligned in batches], axis=1)
        language_model = replace(language_model, collection=count_words(agreed[0], agreed[1]))
    untrained = Channel.untrained(model.language)
    prior = model.channel.merged(untrained, min(1.0, fusion.prior_words / max(model.channel.word_count, 1.0)))
    rounds = fusion.rounds if batches else 0
    stages = [*[replace(settings, effort=settings.learning_effort)] * rounds, settings]
    versions = [CandidateGenerator(lexicon, prior, language_model, stages[0])] * count
    reader, rates = FusionDecoder(versions, np.full((count, count), _PRIOR_COPY), fusion), np.full(count, np.nan)
    early = 1 + int(np.searchsorted(np.cumsum([len(aligned) for aligned in batches]), _EARLY_STEPS))
    for number in track(range(rounds), "Learning from the versions", fusion.rounds):
        evidence = _Evidence(count)
        learner = replace(reader, settings=fusion.for_learning())
        share = batches[: early if number + 1 < fusion.rounds else None]
        for found in workers.map(partial(_evidence_in, learner), share):
            evidence.extend(found)
        language_model = reader.model.fitted(*evidence.fitting(), settings.most_oov)
        if len(evidence.words) == len(batches):
            counts = count_words(np.concatenate(evidence.words), np.concatenate(evidence.slots))
            language_model = replace(language_model, collection=counts)
        spans = evidence.spans if fusion.own_channels else [sum(evidence.spans, Counter())] * count
        channels = [prior.merged(Channel.from_spans(own, model.language)) for own in spans]
        versions = [CandidateGenerator(lexicon, channel, language_model, stages[number + 1]) for channel in channels]
        reader, rates = FusionDecoder(versions, evidence.copies(), fusion), evidence.error_rates()
    return reader, rates


def _evidence_in(reader: FusionDecoder, aligned: AlignedVersions) -> "_Evidence":
    evidence = _Evidence(len(reader.versions))
    evidence.add(reader.read(aligned), reader.versions[0].lexicon)
    return evidence


def _agreed_words(aligned: AlignedVersions) -> Ints:
    """Two rows: at each step, the word that two versions or more read there, and its slot."""
    words = np.full((len(aligned), len(aligned.batches)), NO_WORD)
    for column, batch, starts in zip(words.T, aligned.batches, aligned.starts, strict=True):
        column[starts] = batch.type_hashes[batch.types]
    votes = (words[:, :, None] == words[:, None, :]).sum(axis=2) * (words != NO_WORD)
    best = words[np.arange(len(words)), votes.argmax(axis=1)]
    return np.stack([np.where(votes.max(axis=1) > 1, best, NO_WORD), aligned.slots])


def path_words(decoding: FusedLattice, chosen: Ints, lexicon: Lexicon) -> list[str]:
    """The folded words of each arc, joined by spaces."""
    texts = lexicon.alphabet.decode_all(decoding.arcs["text"][chosen])
    for batch, tokens in zip(decoding.aligned.batches, decoding.tokens[chosen].T, strict=True):
        # The arc's own text lacks rare characters and the end of a long token.
        for at, number in zip(
            np.flatnonzero(tokens >= 0).tolist(), batch.types[tokens[tokens >= 0]].tolist(), strict=True
        ):
            texts[at] = batch.type_words[number]
    return texts


def units(aligned: AlignedVersions, version: int, nodes: Ints) -> Iterator[tuple[int, int, int, int]]:
    """Divide a path wherever it passes between two tokens of a version: first and last arc, first and last token."""
    before = np.searchsorted(aligned.ends[version], nodes, "right")
    clear = np.flatnonzero(before == np.searchsorted(aligned.starts[version], nodes))
    places, tokens = clear.tolist(), before[clear].tolist()
    return zip(places, places[1:], tokens, tokens[1:], strict=False)


class _Evidence:
    def __init__(self, count: int) -> None:
        self.spans: list[Counter[tuple[str, str]]] = [Counter() for _ in range(count)]
        self.words: list[Ints] = []
        self.slots: list[Ints] = []
        self._contexts: list[Contexts] = []
        self._sources: list[Floats32] = []
        self._repeats, self._chances = np.zeros((count, count)), np.zeros((count, count))
        self._errors, self._words = np.zeros(count), np.zeros(count)

    def add(self, decoding: FusedLattice, lexicon: Lexicon) -> None:
        aligned, path = decoding.aligned, decoding.arcs.take(decoding.path)
        sure = decoding.posteriors[decoding.path] > _SURE
        self.words.append(np.where(sure[:, None], path["hashes"], NO_WORD)[has_word(path)])
        self.slots.append(np.repeat(aligned.slots[path["first"]], path["size"]))
        real = path["hashes"][has_word(path)] != START
        self._contexts.append(Contexts(*(part[real] for part in decoding.contexts)))
        self._sources.append(decoding.sources[real])

        texts, nodes = path_words(decoding, decoding.path, lexicon), np.append(0, path["last"])
        # Such a change may be no more than the language model's taste, which the next round would then confirm.
        overrules = (
            aligned.reads_words(path["first"], path["last"]) & ((path["kind"] != KEEP) & (path["size"] > 0))[:, None]
        )
        for version, (batch, spans) in enumerate(zip(aligned.batches, self.spans, strict=True)):
            by_size: dict[int, list[tuple[int, str]]] = {}
            is_doubtful = overrules[:, version].tolist()
            for low, high, first, last in units(aligned, version, nodes):
                if is_doubtful[low]:
                    continue
                if 0 < last - first <= _LONGEST_UNIT and high - low <= _LONGEST_UNIT and batch.types[first]:
                    by_size.setdefault(last - first, []).append((first, " ".join(filter(None, texts[low:high]))))
            for size, found in sorted(by_size.items()):
                firsts, truths = zip(*found, strict=True)
                spans.update(zip(batch.spans(np.array(firsts), size), truths, strict=True))
        self._add_errors(decoding)

    def extend(self, other: "_Evidence") -> None:
        for own, theirs in zip(self.spans, other.spans, strict=True):
            own.update(theirs)
        for name in ("words", "slots", "_contexts", "_sources", "_repeats", "_chances", "_errors", "_words"):
            setattr(self, name, getattr(self, name) + getattr(other, name))  # lists join, and counts add up

    def _add_errors(self, decoding: FusedLattice) -> None:
        arcs, evidence = decoding.arcs, decoding.evidence
        weights = decoding.posteriors * (arcs["hashes"][:, 0] != START)
        present = decoding.aligned.has_page[decoding.aligned.page_of[arcs["first"]]] * weights[:, None]
        tokens = [
            np.searchsorted(starts, arcs["last"]) - np.searchsorted(starts, arcs["first"])
            for starts in decoding.aligned.starts
        ]
        self._errors += (
            present * (evidence.edits > 0) * np.maximum(arcs["size"][:, None], np.column_stack(tokens))
        ).sum(axis=0)
        self._words += (present * arcs["size"][:, None]).sum(axis=0)
        wrong = (evidence.edits > 0) & (evidence.letters > 0)
        for version in range(len(self.spans)):
            chances = present * wrong[:, version, None]
            same = evidence.readings == evidence.readings[:, version, None]
            self._repeats[version] += (chances * same).sum(axis=0)
            self._chances[version] += chances.sum(axis=0)

    def copies(self) -> Floats:
        return np.round((self._repeats + _PRIOR_COPY * _PRIOR_ERRORS) / (self._chances + _PRIOR_ERRORS), 4)

    def error_rates(self) -> Floats:
        return np.where(self._words > 0, self._errors / self._words.clip(1e-9), np.nan).round(4)

    def fitting(self) -> tuple[Contexts, Floats32]:
        stride = 1 + sum(map(len, self._sources)) // _FITTED_WORDS
        parts, situations = (np.concatenate(column)[::stride] for column in zip(*self._contexts, strict=True))
        return Contexts(parts, situations), np.concatenate(self._sources)[::stride].copy()
