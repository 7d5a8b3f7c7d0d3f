"""The papers' two ways to smooth n-gram counts. The default corrector uses Kneser-Ney (`base/ngrams.py`)."""

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.ngrams import BackoffModel, Level, NgramCounts

_RELIABLE = 7  # SRILM's default: larger counts are not discounted


def good_turing_discounts(counts: Ints, reliable: int = _RELIABLE) -> Floats:
    """Katz's factor for each count from 0 to `reliable` + 1. Where the data gives none in (0, 1], it is 1."""
    n = np.bincount(np.minimum(counts, reliable + 2), minlength=reliable + 3).astype(float)
    r = np.arange(reliable + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        common = (reliable + 1) * n[reliable + 1] / n[1]
        factors = ((r + 1) * n[1:] / (r * n[:-1]) - common) / (1 - common)
    return np.where((factors > 0) & (factors <= 1) & (r <= reliable), factors, 1.0)


def good_turing(
    ngrams: NgramCounts, reliable: tuple[int, int, int] = (_RELIABLE,) * 3, fewest: tuple[int, int, int] = (0, 1, 2)
) -> BackoffModel:
    """Katz back-off. `reliable` and `fewest` are SRILM's gtmax and gtmin, for one word, two, and three or more.

    The defaults are SRILM's, but that it discounts no unigram. Here their spare mass is the unknown word's.
    """
    levels: list[Level] = []
    probabilities: list[Floats] = []
    backoffs: list[Floats] = []
    new_rows, lower = np.zeros(1, np.int64), np.zeros(1)
    for depth, level in enumerate(ngrams.levels):
        kept = level.counts >= fewest[min(depth, 2)]
        counted = new_rows[level.context] >= 0
        totals = np.bincount(new_rows[level.context][counted], level.counts[counted], len(lower))
        factors = good_turing_discounts(level.counts, reliable[min(depth, 2)])
        context, suffix, counts = new_rows[level.context[kept]], new_rows[level.suffix[kept]], level.counts[kept]
        masses = counts * factors[np.minimum(counts, len(factors) - 1)]
        used = np.bincount(context, masses, len(lower))
        totals = totals + (totals - used < 1e-9)  # as in SRILM, a context with nothing to spare gets one more count
        own, spare = masses / totals[context], 1 - used / totals
        if depth == 0:
            own[0] = spare[0]  # the unknown word
        else:
            backoffs.append(spare / np.maximum(1 - np.bincount(context, lower[suffix], len(lower)), 1e-12))
        levels.append(Level(context, suffix, level.word[kept], counts))
        probabilities.append(own)
        new_rows, lower = np.where(kept, np.cumsum(kept) - 1, -1), own
    return BackoffModel(NgramCounts(ngrams.vocabulary, levels), probabilities, [*backoffs, np.ones(len(lower))])


def witten_bell(ngrams: NgramCounts, dictionary_size: int) -> BackoffModel:
    """Equations 9 and 10 of Marović et al.: what a word keeps for new bigrams, it shares evenly among them."""
    unigrams, bigrams = ngrams.levels
    size = len(unigrams.word)
    types, tokens = np.bincount(bigrams.context, minlength=size), np.bincount(bigrams.context, bigrams.counts, size)
    unseen = types / np.maximum((dictionary_size - types) * (tokens + types), 1)
    probabilities = [np.full(size, 1 / dictionary_size), bigrams.counts / (tokens + types)[bigrams.context]]
    backoffs = [np.where(types > 0, unseen * dictionary_size, 1.0), np.ones(len(bigrams.word))]
    return BackoffModel(ngrams, probabilities, backoffs)
