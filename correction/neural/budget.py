"""Which words of a page a pretrained model reads. Each page pays for itself, so none depends on its neighbours."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from ocrdex.correction.neural.page import Page, Stretch, covered

DOUBTFUL = 0.01
_FAINT = 0.0002  # a doubt that is looked into only on a page with few others, for the sake of real-word errors
_FOR_FAINT = 0.15  # of the allowance, up to which a page's choice is filled with those
_SPARE_WORDS = 30  # added to a page's length, so that a single line can be paid for
_SITE_PRICE = 5  # tokens that the branches of a site take, before they are known
# A masked model reads the context again for each length that a reading has.
_MASKED_PASSES, _MASKED_ALLOWANCE = 2, 3


class Budget:
    def __init__(self, page: Page, tokens_a_word: float, is_masked: bool) -> None:
        self._page, self._passes = page, _MASKED_PASSES if is_masked else 1
        self._doubts = np.zeros(len(page.words))
        np.maximum.at(self._doubts, page.word_of, [site.doubt for site in page.sites])
        words = (len(page.words) + _SPARE_WORDS) * (_MASKED_ALLOWANCE if is_masked else 1)
        self._allowance = tokens_a_word * words
        self.chosen = self._affordable(self._allowance, DOUBTFUL)
        self.chosen |= self._affordable(_FOR_FAINT * self._allowance, _FAINT)

    def stretches(self) -> Iterator[tuple[Stretch, float]]:
        """The text of each window, and the tokens that may have been spent by its end."""
        stretches = list(self._page.stretches(sorted(self.chosen)))
        prices = [len(one.words) + _SITE_PRICE * len(self.chosen.intersection(one.places)) for one in stretches]
        return zip(stretches, (np.cumsum(prices) / max(sum(prices), 1) * self._allowance).tolist(), strict=True)

    def _affordable(self, allowance: float, least_doubt: float) -> set[int]:
        """As many of the most doubtful words as the allowance pays for, with their context."""
        order = np.argsort(-self._doubts, kind="stable")[: np.count_nonzero(self._doubts > least_doubt)].tolist()

        def price(count: int) -> float:
            context = self._page.sizes[covered(order[:count], len(self._doubts))].sum()
            return float(self._passes * (context + _SITE_PRICE * count))

        return set(order[: bisect_right(range(1, len(order) + 1), allowance, key=price)])
