"""Fills one lattice from every version, scores it by all their channels, and decodes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, sums_by
from ocrdex.correction.base.hashing import BASE, START, hash_words
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.candidates.engine_hints import doubts
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.likelihood import Likelihoods, likelihoods
from ocrdex.correction.channel.tables import NOTHING, ChannelTables
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.fusion.voting import vote
from ocrdex.correction.lattice.arcs import ARC, DROP, KEEP, LONGEST_TEXT, Arcs
from ocrdex.correction.lattice.paths import regrets
from ocrdex.correction.lexicon.automata import SPACE
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources
from ocrdex.correction.scoring.cache_model import oov_costs_on_page
from ocrdex.correction.scoring.decoding import Decoding, decode_lattice, rescore, word_sources
from ocrdex.correction.scoring.two_pass import expected_edits, noise_rate

_UNKNOWN_RATE = 0.04  # of character errors, before anything is learned
_LEAST_RATE = 1e-3  # no version is trusted further
_VOTING_RATES = 0.01, 0.3  # beyond these, a version's vote would silence the others, or count for nothing
_PRIOR_NOISE, _PRIOR_WORDS = 2, 400  # stray tokens in so many words, before anything is learned
_LEAST_MISSING = 0.5  # nats for each word that a version lacks, however long the stretch
_FEW_CHANCES = 100.0  # occurrences of a character at which its own counts begin to outweigh the version's rate
_CONFUSABLE = 60  # characters that any one may be misread as
_CONFIRMED = 60.0  # nats, which forbids dropping what two versions read alike
_FOREIGN_LETTER = 2.5  # nats
_WINDOW = 20  # steps on each side that show how noisy a version is at one place
_PLACE_PRIOR = 100  # characters that a version's usual rate is worth there
_MOST_SHIFT = 2.0  # nats by which local noise can change the cost of an edit
_MOST_TRUST = 3.0  # in a clean version's real words, as a factor on `FusionSettings.real_word`
_KNOWN_VOTES, _OOV_VOTES = 4, 2  # words that voting proposes for one span


class FusedLattice(NamedTuple):
    aligned: AlignedVersions
    decoding: Decoding  # its arcs run between the nodes, and KEEP marks a word that some version read as it stands
    tokens: Ints  # [arc, version]: the token that reads so, or -1
    evidence: Likelihoods

    def texts(self, chosen: Ints, lexicon: Lexicon) -> list[str]:
        """The folded words of each arc, joined by spaces."""
        texts = lexicon.alphabet.decode_all(self.decoding.arcs["text"][chosen])
        for batch, tokens in zip(self.aligned.batches, self.tokens[chosen].T, strict=True):
            # The arc's own text lacks rare characters and the end of a long token.
            read = np.flatnonzero(tokens >= 0)
            for at, number in zip(read.tolist(), batch.types[tokens[read]].tolist(), strict=True):
                texts[at] = batch.type_words[number]
        return texts


@dataclass(frozen=True)
class FusionDecoder:
    """`versions` share a lexicon and a language model, and each has its own channel."""

    versions: list[CandidateGenerator]
    copies: Floats  # [u, v]: the probability that v repeats a misreading of u, beyond what its channel explains
    settings: FusionSettings
    error_rates: tuple[float | None, ...]  # the estimated share of wrong words in each version

    @property
    def model(self) -> LanguageModel:
        return self.versions[0].model

    @property
    def character_error_rates(self) -> Floats:
        return np.array([_error_rate(version) for version in self.versions])

    @cached_property
    def tables(self) -> list[ChannelTables]:
        return [_by_reliability(version) for version in self.versions]

    @cached_property
    def noise_costs(self) -> Floats:
        """For each version, of reading something where the page has nothing."""
        channels = [version.channel for version in self.versions]
        return -np.log(
            [(sum(channel.noise.values()) + _PRIOR_NOISE) / (channel.word_count + _PRIOR_WORDS) for channel in channels]
        )

    def read(self, aligned: AlignedVersions, novelty_cost: float = 0.0) -> FusedLattice:
        """`novelty_cost` is added to each arc with words that no version read."""
        arcs, tokens = self._candidates(aligned)
        evidence = likelihoods(arcs, aligned.seen, aligned.cuts, self.tables)
        costs = self._costs(aligned, arcs, evidence, evidence.costs) + self._penalties(aligned, arcs, novelty_cost)
        sources, generator = word_sources(aligned, arcs, self.model), self.versions[0]
        priors = -np.log(mix_sources(sources, self.model.weights.alone))
        priors = np.bincount(np.repeat(np.arange(len(arcs)), arcs["size"]), priors, len(arcs))
        kept = np.flatnonzero(regrets(arcs, costs + priors * (arcs["hashes"][:, 0] != START)) < self.settings.beam)
        tokens, evidence = tokens[kept], _rows(evidence, kept)
        first = decode_lattice(aligned, arcs.take(kept), costs[kept], self.model, generator.settings)

        noise = self._local_noise(aligned, first, evidence) * self.settings.local_noise
        kept = np.union1d(np.flatnonzero(first.posteriors > self.settings.prune), first.path)
        arcs, tokens, evidence = first.arcs.take(kept), tokens[kept], _rows(evidence, kept)
        costs = evidence.costs - (evidence.edits > 0) * _doubts(aligned)[arcs["first"]]
        costs = self._costs(aligned, arcs, evidence, costs - evidence.edits * noise[arcs["first"]])
        costs += self._penalties(aligned, arcs, novelty_cost)
        own_classes = np.zeros(len(arcs), np.int64)
        for batch, own in zip(aligned.batches, tokens.T, strict=True):
            own_classes[own >= 0] = batch.classes[own[own >= 0]]
        second = rescore(aligned, first, kept, costs, own_classes[arcs["kind"] == KEEP], generator)
        return FusedLattice(aligned, second, tokens, evidence)

    def _candidates(self, aligned: AlignedVersions) -> tuple[Arcs, Ints]:
        found: list[Arcs] = []
        origins = []
        for number, (version, batch) in enumerate(zip(self.versions, aligned.batches, strict=True)):
            arcs = version.lattice(batch) if self.settings.correct else version.keeps(batch)
            own = np.flatnonzero(arcs["kind"] == KEEP)
            starts = aligned.token_starts[number]
            lengths = np.diff(starts) - 1
            places = np.minimum(starts[:-1, None] + np.arange(LONGEST_TEXT), len(aligned.letters) - 1)
            arcs["text"][own] = aligned.letters[places] * (np.arange(LONGEST_TEXT) < lengths[:, None])
            arcs["length"][own] = lengths
            if version.settings.inflections:
                arcs["oov_costs"][own, 0] = oov_costs_on_page(batch, version.lexicon)
            # The OOV model would take a word in another script for the worst of garbage.
            foreign = np.where(batch.protected, _FOREIGN_LETTER * (lengths + 1), np.inf)
            arcs["oov_costs"][own, 0] = np.minimum(arcs["oov_costs"][own, 0], foreign)
            arcs["first"], arcs["last"] = aligned.starts[number][arcs["first"]], aligned.ends[number][arcs["last"] - 1]
            origins.append(own + sum(map(len, found)))
            found.append(arcs)
        steps = np.flatnonzero((aligned.silences * aligned.has_page[aligned.page_of]).any(axis=1))
        skips = np.zeros(len(steps), ARC)
        skips["first"], skips["last"], skips["kind"] = steps, steps + 1, DROP
        found.append(skips)
        if self.settings.voting:
            lexicon, weights = self.versions[0].lexicon, np.log(1 / self.character_error_rates.clip(*_VOTING_RATES))
            for words, results in ((self.versions[0].search.words, _KNOWN_VOTES), (lexicon.oov.letters, _OOV_VOTES)):
                found.append(vote(aligned, words, lexicon, weights, results))
        arcs = np.concatenate(found)
        keys = _keys(arcs)
        order = np.lexsort((arcs["kind"] != KEEP, keys, arcs["last"], arcs["first"]))
        changes = [np.diff(column[order]) != 0 for column in (keys, arcs["first"], arcs["last"])]
        is_new = np.append(True, np.any(changes, axis=0))
        numbers = np.empty(len(arcs), np.int64)
        numbers[order] = np.cumsum(is_new) - 1
        tokens = np.full((is_new.sum(), len(origins)), -1)
        for number, own in enumerate(origins):
            tokens[numbers[own], number] = np.arange(len(own))
        return arcs.take(order[is_new]), tokens

    def _costs(self, aligned: AlignedVersions, arcs: Arcs, evidence: Likelihoods, channel_costs: Floats) -> Floats:
        """The product over the versions, as a cost. Any of them may have failed here, or repeated another's error."""
        settings, sizes = self.settings, arcs["size"][:, None]
        garbled = np.where(
            sizes > 0,
            (settings.garbled - np.log(self.character_error_rates)) * sizes
            + settings.garbled_letter * evidence.letters,
            self.noise_costs + settings.noise + settings.noise_letter * evidence.letters,
        )
        silences = aligned.silences[arcs["first"]]
        missing = sizes * np.minimum(
            settings.missing_word, _LEAST_MISSING + settings.missing_stretch / silences.clip(1)
        )
        costs = np.minimum(channel_costs, np.where(evidence.letters > 0, garbled, missing)).clip(0)
        costs *= aligned.has_page[aligned.page_of[arcs["first"]]] & (arcs["hashes"][:, :1] != START)
        if settings.shared_errors:
            costs = discount_copies(costs, evidence.readings, evidence.edits, self.copies**settings.copy_power)
        # What two versions read alike is on the page, however little it looks like a word.
        readings = np.sort(evidence.readings * (evidence.letters > 1), axis=1)
        is_confirmed = ((readings[:, 1:] == readings[:, :-1]) & (readings[:, 1:] != 0)).any(axis=1)
        return np.asarray(costs.sum(axis=1) + _CONFIRMED * (is_confirmed & (arcs["size"] == 0)))

    def _penalties(self, aligned: AlignedVersions, arcs: Arcs, novelty_cost: float) -> Floats:
        """The language model prefers common words too strongly to overrule real ones, and it prices no digits."""
        trust = np.log(_UNKNOWN_RATE / self.character_error_rates).clip(0.0, _MOST_TRUST)  # in clean versions only
        overruled = (aligned.reads_words(arcs["first"], arcs["last"]) * trust).sum(axis=1)
        novelty = (arcs["kind"] != KEEP) * (novelty_cost * (arcs["size"] > 0) + self.settings.real_word * overruled)
        is_number = np.isin(arcs["hashes"][:, 0], hash_words(["00", "000", "0000"]))
        return np.asarray(novelty + is_number * np.log(10) * (arcs["length"] - 1.0))

    def _local_noise(self, aligned: AlignedVersions, first: Decoding, evidence: Likelihoods) -> Floats:
        """[step, version]: the log of how much more often than usual the version errs nearby."""
        columns, steps = [], first.arcs["first"]
        for edits, letters, usual in zip(evidence.edits.T, evidence.letters.T, self.character_error_rates, strict=True):
            weights = first.posteriors * (letters > 0)
            counts = (
                expected_edits(steps, edits, weights, len(aligned)),
                sums_by(steps, weights * (letters + 1), len(aligned)),
            )
            near_edits, near_letters = (aligned.around(own, _WINDOW) for own in counts)
            columns.append(np.log(noise_rate(near_edits, near_letters, usual, _PLACE_PRIOR) / usual))
        return np.column_stack(columns).clip(-_MOST_SHIFT, _MOST_SHIFT)


def _doubts(aligned: AlignedVersions) -> Floats:
    """[step, version]: what the engine's confidence says of the token there."""
    steps = np.arange(len(aligned))
    versions = zip(aligned.batches, aligned.ends, strict=True)
    return np.column_stack([doubts(batch)[np.searchsorted(ends, steps, "right")] for batch, ends in versions])


def _error_rate(version: CandidateGenerator) -> float:
    return max(version.channel.character_error_rate, _LEAST_RATE) if version.channel.word_count else _UNKNOWN_RATE


def _by_reliability(version: CandidateGenerator) -> ChannelTables:
    """A channel knows little of rare characters, such as digits. A version that errs more will err more on them too."""
    channel, tables = version.channel, version.tables
    chances = np.array([sum(channel.chances.get(character, ())) for character in version.lexicon.alphabet.characters])
    weights = _FEW_CHANCES / (chances + _FEW_CHANCES) / 2
    weights[[SPACE, NOTHING]] = 0.0
    even = _error_rate(version) / _CONFUSABLE
    blended = -np.log((1 - weights) * np.exp(-tables.edits.clip(max=60.0)) + weights * even)
    return tables._replace(edits=blended.astype(np.float32))


def _rows(evidence: Likelihoods, rows: Ints) -> Likelihoods:
    return Likelihoods._make(part[rows] for part in evidence)


@kernel
def _keys(arcs: Arcs) -> Ints:
    """Equal for arcs with the same words. Word hashes alone would not tell numbers apart."""
    keys = np.empty(len(arcs), np.int64)
    for index in range(len(arcs)):
        arc, key = arcs[index], 0
        for at in range(arc["length"]):
            key = key * BASE + int(arc["text"][at])
        keys[index] = (key * BASE + arc["hashes"][0]) * BASE + arc["size"]
    return keys


@kernel
def discount_copies(costs: Floats, readings: Ints, edits: Ints, copies: Floats) -> Floats:
    """Of the versions that share a misreading, the one most prone to it pays in full, and the others may be copies."""
    shared = costs.copy()
    for arc in range(len(costs)):
        for version in range(costs.shape[1]):
            copy, cost = 0.0, costs[arc, version]
            for other in range(costs.shape[1]):
                leads = costs[arc, other] < cost or (costs[arc, other] == cost and other < version)
                if leads and edits[arc, other] and readings[arc, other] == readings[arc, version]:
                    copy = max(copy, copies[other, version])
            if copy:
                shared[arc, version] = -np.log(copy + (1 - copy) * np.exp(-cost))
    return shared
