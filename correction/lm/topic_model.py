"""Which of the collection's words a page is likely to hold, going by the sampled pages that are most like it."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.text.seeds import text_hash

_MOST_WORDS = 10_000
_NEIGHBOURS = 20


class TopicModel:
    """`words` are the commonest that stand twice in the sample, and `shares` their frequencies."""

    def __init__(self, sample: Sequence[PageWords], lexicon: Lexicon) -> None:
        hashes = np.concatenate([part.hashes for part in sample])
        order = np.argsort(lexicon.hashes, kind="stable")
        # np.isin would take several times as long over a whole lexicon.
        listed = lexicon.hashes[order]
        is_listed = np.searchsorted(listed, hashes, "left") < np.searchsorted(listed, hashes, "right")
        known, counts = np.unique(hashes[is_listed], return_counts=True)
        chosen = np.sort(np.argsort(-counts, kind="stable")[: min(_MOST_WORDS, int((counts > 1).sum()))])
        self._hashes, self.shares = known[chosen], counts[chosen] / max(len(hashes), 1)
        self.words = [lexicon.words[at] for at in order[np.searchsorted(listed, self._hashes)]]

        firsts = np.cumsum([0, *(len(part.texts) for part in sample)])
        pages = np.concatenate([part.pages + first for part, first in zip(sample, firsts, strict=False)])
        found = self._counts(PageWords([text for part in sample for text in part.texts], pages, hashes))
        self._digests = np.array([text_hash(text) for part in sample for text in part.texts])
        is_content = np.array([word not in lexicon.language.stop_words for word in self.words], bool)
        self._weights = is_content * np.log((firsts[-1] + 1) / (1 + np.bincount(found.indices, minlength=len(chosen))))
        self._directions = self._unit_vectors(found).T.tocsr()
        self._frequencies = diags_array(1 / np.maximum(np.bincount(pages, minlength=firsts[-1]), 1)) @ found

    def lifts(self, seen: PageWords, pages: Ints, hashes: Ints) -> Floats:
        """How many times likelier each word is among the neighbours of its page than in the whole sample.

        It is 0 for a word that is none of `words`, and 1 on a page that has no neighbours.
        """
        likeness = self._unit_vectors(self._counts(seen)) @ self._directions
        numbers, lifts = self._numbers(hashes), np.zeros(len(hashes))
        for page, text in enumerate(seen.texts):
            low, high = np.searchsorted(pages, [page, page + 1])
            asked = low + np.flatnonzero(numbers[low:high] >= 0)
            row = slice(*likeness.indptr[page : page + 2])
            others, cosines = likeness.indices[row], likeness.data[row]
            cosines = cosines * (self._digests[others] != text_hash(text))  # a page is no witness for itself
            nearest = np.lexsort((others, -cosines))[:_NEIGHBOURS]
            weights = cosines[nearest] ** 2
            if len(asked) and weights.any():
                expected = weights / weights.sum() @ self._frequencies[others[nearest]]
                lifts[asked] = expected[numbers[asked]] / self.shares[numbers[asked]]
            else:
                lifts[asked] = 1.0
        return lifts

    def _numbers(self, hashes: Ints) -> Ints:
        """The place of each word in `words`, or -1."""
        return np.where(np.isin(hashes, self._hashes), np.searchsorted(self._hashes, hashes), -1)

    def _counts(self, seen: PageWords) -> csr_array:
        numbers = self._numbers(seen.hashes)
        places = seen.pages[numbers >= 0], numbers[numbers >= 0]
        return csr_array((np.ones(len(places[0])), places), shape=(len(seen.texts), len(self.words)))

    def _unit_vectors(self, counts: csr_array) -> csr_array:
        vectors = counts.log1p() @ diags_array(self._weights)
        return csr_array(diags_array(1 / np.sqrt(vectors.power(2).sum(axis=1) + 1e-12)) @ vectors)
