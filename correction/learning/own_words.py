"""Tells the input's own words from its frequent errors, before any decoding."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ocrdex.correction.base.arrays import Bools
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import count_single_words
from ocrdex.correction.scoring.two_pass import misreading_probabilities
from ocrdex.text.document import Document
from ocrdex.text.tokens import TOKEN

_FIRST_DOUBT = 3.0  # until it has been adapted, the channel underrates this engine's errors


class OwnWords:
    """`repeated` counts the words that stand more than once among `total`."""

    def __init__(self, repeated: Mapping[str, int], total: int, lexicon: Lexicon) -> None:
        words = [word for word in repeated if TOKEN.fullmatch(word)]
        self._batch = batch = Batch([Document("", " ".join(words))], lexicon, shields=False)
        self.hashes, self._total = batch.type_hashes[batch.types], total
        self._own = np.array([0, *map(repeated.__getitem__, words), 0], float)
        spellings = np.unique(self.hashes, return_inverse=True)[1]
        self._counts = np.bincount(spellings, self._own)[spellings]

    def counted_in(self, generator: CandidateGenerator) -> CandidateGenerator:
        """The generator with the counts of the genuine words as its collection."""
        return self._with_counts(generator, self.genuine(generator))

    def genuine(self, generator: CandidateGenerator) -> Bools:
        """Which words stand far more often than the channel could have made them out of others."""
        batch, settings, doubt = self._batch, generator.settings, 1.0
        if (
            len(generator.model.collection) <= 2
        ):  # an error is made of a word that is frequent here, and perhaps only here
            generator = self._with_counts(generator, self._own > 0)
            doubt = _FIRST_DOUBT
        factors = np.where(generator.lexicon.vouches(self.hashes), settings.suspicion, settings.unlisted_suspicion)
        limits = self._counts / (doubt * factors * (self._total + settings.burst))
        singles = generator.singles(batch, 1.0 - np.log(limits + 1e-30), self._own > 0)
        return np.asarray((misreading_probabilities(singles, len(batch)) < limits) & (self._own > 0))

    def _with_counts(self, generator: CandidateGenerator, words: Bools) -> CandidateGenerator:
        counts = count_single_words(self.hashes[words], self._own[words])
        return generator.with_model(replace(generator.model, collection=counts))
