"""Wider readings of misread tokens, for the index.

A correction must be right, but a reading need only be worth a posting. A channel learned from the errors that were
corrected also underrates the worse ones. So each misread token is compared with all of the collection's own words, and
decoded again with less trust in its letters and more in what the page is about.
"""

from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Indel

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Floats, Ints, sums_by
from ocrdex.correction.base.hashing import extend_all
from ocrdex.correction.base.top_k import lowest
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.likelihood import likelihoods
from ocrdex.correction.lattice.arcs import KEEP, MOST_TOKENS, MOST_WORDS, Arcs, has_word, tokens_of
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.lm.look_ups import PAGE_CACHE
from ocrdex.correction.output.reporter import CalibratedLattice, shares_of
from ocrdex.correction.scoring.cache_model import page_cache_probabilities
from ocrdex.correction.scoring.decoding import decode_lattice, word_sources

_DOUBT = 0.3  # the probability of a misreading that earns a token wider readings
_SETTLED = 0.995  # a change this sure needs none
_SHORTEST, _LONGEST = 4, 30  # letters; a shorter token is like too many words
_ALIKE, _GUESSES = 60, 16  # words that are aligned with a token, and that become its arcs
_RARITY = 0.02  # what one nat of a word's prior weighs against its distance, from 0 to 1
_AT_ONCE = 128
_CACHED = 100_000
_GUESS = np.dtype([("word", "i2"), ("cost", "f4")])
_SURE = 0.6  # of a word that shows what its page is about
_CHANNEL_WEIGHT = 0.55  # about half of what correction gives it, since the channel underrates bad errors
_TOPIC_WEIGHT = 0.5  # of similar pages, against the whole sample
_SAY = 0.7  # of the new posteriors, against those of correction


class IndexExpansion:
    def __init__(self, generator: CandidateGenerator, sample: Sequence[PageWords]) -> None:
        from ocrdex.correction.lm.topic_model import TopicModel  # SciPy is slow to import, and only readings need it

        self.generator = generator
        self.topics = topics = TopicModel(sample, generator.lexicon)
        usable = [at for at, word in enumerate(topics.words) if can_write(word, generator.lexicon)]
        self._words, self._priors = [topics.words[at] for at in usable], -np.log(topics.shares[usable])
        self._arcs = arcs_of(self._words, generator.lexicon, generator.model)
        self._known: dict[str, bytes] = {}  # arrays this small would be mostly overhead

    def widened(self, batch: Batch, lattice: CalibratedLattice, evidence: Floats | None = None) -> CalibratedLattice:
        """The lattice with more arcs. The readings of one token share all the probability that no other arc has.

        `evidence` is what a pretrained model found for each arc, in nats.
        """
        is_open = (lattice.wrong > _DOUBT) & ~batch.protected
        is_open[lattice.arcs["first"][(lattice.probabilities > _SETTLED) & (lattice.arcs["kind"] != KEEP)]] = False
        is_open &= (batch.lengths >= _SHORTEST) & (batch.lengths <= _LONGEST)
        if not (is_open.any() and self._words):
            return lattice
        guesses = self._guesses(batch, np.flatnonzero(is_open))
        guesses = guesses[~np.isin(_keys(guesses), _keys(lattice.arcs))]
        arcs, before = np.concatenate([lattice.arcs, guesses]), np.append(shares_of(lattice), np.zeros(len(guesses)))
        order = np.argsort(arcs["first"], kind="stable")
        arcs, before = arcs.take(order), before[order]
        evidence = np.zeros(len(arcs)) if evidence is None else np.pad(evidence, (0, len(guesses)))[order]

        tokens = arcs["first"]
        rivals = is_open[tokens] & (arcs["last"] == tokens + 1) & (arcs["size"] > 0)
        second = self._posteriors(batch, arcs, before, evidence) * rivals
        totals = sums_by(tokens, second, len(batch))
        say = (_SAY * lattice.wrong * (totals > 1e-6))[tokens] * rivals
        taken = sum(
            sums_by(token, before * ~rivals * reaches, len(batch)) for token, reaches in tokens_of(tokens, arcs["last"])
        )
        second *= (np.maximum(1 - taken, 0) / np.maximum(totals, 1e-6))[tokens]
        return lattice._replace(arcs=arcs, probabilities=(1 - say) * before + say * second)

    def _posteriors(self, batch: Batch, arcs: Arcs, before: Floats, evidence: Floats) -> Floats:
        owners, hashes = np.repeat(np.arange(len(arcs)), arcs["size"]), arcs["hashes"][has_word(arcs)]
        pages, is_sure = batch.page_of[arcs["first"]][owners], (before > _SURE)[owners]
        is_sure &= pages < len(batch.texts)
        lifts = self.topics.lifts(PageWords(batch.texts, pages[is_sure], hashes[is_sure]), pages, hashes)
        gains = sums_by(owners, np.log(1 - _TOPIC_WEIGHT + _TOPIC_WEIGHT * lifts), len(arcs))
        sources = word_sources(batch, arcs, self.generator.model)
        sources[:, PAGE_CACHE] = page_cache_probabilities(batch, arcs, before)
        costs = _CHANNEL_WEIGHT * arcs["cost"].astype(float) - gains - evidence
        return decode_lattice(batch, arcs, costs, self.generator.model, self.generator.settings, sources).posteriors

    def _guesses(self, batch: Batch, tokens: Ints) -> Arcs:
        if len(self._known) > _CACHED:
            self._known.clear()
        texts = [batch.type_texts[number] for number in batch.types[tokens].tolist()]
        new = [text for text in dict.fromkeys(texts) if text not in self._known]
        for start in range(0, len(new), _AT_ONCE):
            self._compare(new[start : start + _AT_ONCE])
        guesses = np.frombuffer(b"".join(map(self._known.__getitem__, texts)), _GUESS)
        arcs: Arcs = self._arcs.take(guesses["word"])
        arcs["first"], arcs["cost"] = np.repeat(tokens, len(guesses) // len(tokens)), guesses["cost"]
        arcs["last"] = arcs["first"] + 1
        return arcs

    def _compare(self, texts: Sequence[str]) -> None:
        """Remember the likeliest words for each text, among those that share most letters with it."""
        lexicon, alike = self.generator.lexicon, min(_ALIKE, len(self._words))
        folded = [lexicon.language.fold(text) for text in texts]
        distances = process.cdist(folded, self._words, scorer=Indel.normalized_distance, dtype=np.float32)
        distances += (_RARITY * self._priors).astype(np.float32)
        words = np.array([lowest(row, alike) for row in distances])
        arcs = self._arcs.take(words.ravel())
        arcs["first"] = np.repeat(np.arange(len(texts)), alike)
        arcs["last"] = arcs["first"] + 1
        symbols, cuts = lexicon.alphabet.encode([seen_form(text, lexicon.language)[0] + " " for text in texts])
        costs = likelihoods(arcs, symbols, cuts[:, None], [self.generator.tables]).costs.reshape(words.shape)
        best = np.lexsort((words, _CHANNEL_WEIGHT * costs + self._priors[words]))[:, :_GUESSES]
        chosen = np.empty(best.shape, _GUESS)
        chosen["word"], chosen["cost"] = np.take_along_axis(words, best, 1), np.take_along_axis(costs, best, 1)
        self._known.update(zip(texts, (row.tobytes() for row in chosen), strict=True))


def _keys(arcs: Arcs) -> Ints:
    """Equal for arcs that read the same tokens as the same one word."""
    place = (arcs["first"].astype(np.int64) * (MOST_TOKENS + 1) + arcs["last"] - arcs["first"]) * (
        MOST_WORDS + 1
    ) + arcs["size"]
    return extend_all(place, arcs["hashes"][:, 0].copy())
