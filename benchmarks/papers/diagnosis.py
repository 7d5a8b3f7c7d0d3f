"""What a language model knows of some pages, and where a recipe's errors on them come from."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.papers.held_out import ARABIC
from benchmarks.papers.shared import truth
from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines.parts.corpus import Corpus
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.lattice.reference_decoder import WordModel
from ocrdex.eval.text_measures import score_corrections
from ocrdex.text.document import Document
from ocrdex.text.tokens import split_words, tokenize

RIGHT = "right"
SPLIT = "split, merged or lost by the OCR"
BROKEN = "not in the word list, read rightly and then replaced"
UNLISTED = "not in the word list, and misread"
NOT_PROPOSED = "in the list, but not among the ten candidates"
NOT_CHOSEN = "among the candidates, but not chosen"
CAUSES = (SPLIT, BROKEN, UNLISTED, NOT_PROPOSED, NOT_CHOSEN)


class Sample(NamedTuple):
    pages: Sequence[Document]
    truths: dict[str, str]

    @classmethod
    def of_zad(cls, pages: Sequence[Document]) -> "Sample":
        return cls(pages, {page.id: truth("ar-zad")[page.id] for page in pages})

    def true_words(self) -> list[list[str]]:
        return [folded(text) for text in self.truths.values()]

    def error_rate(self, recipe: WordRecipe) -> float:
        return score_corrections(self.truths, map(recipe.correct, self.pages), characters=False).wer


def folded(text: str) -> list[str]:
    return [ARABIC.fold(word) for word in split_words(text)]


def coverage(corpus: Corpus, sample: Sample, order: int) -> float:
    """The share of the truth's n-grams that stand in the corpus."""
    numbers, size = {word: number for number, word in enumerate(corpus.vocabulary)}, len(corpus.vocabulary)

    def keys(stream: Sequence[int]) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(np.asarray(stream, np.int64), order) @ size ** np.arange(order)

    asked = np.concatenate([keys([numbers.get(word, 0) for word in words]) for words in sample.true_words()])
    held = keys(corpus.stream)
    return float(np.isin(asked, held[np.isin(held, asked)]).mean())


def known_scores(model: WordModel, known: dict[str, float], sample: Sample) -> Iterator[float]:
    """The natural log probability of each true word, but for the unknown ones, which SRILM's perplexity skips too."""
    for words in sample.true_words():
        state = model.start()
        for word in words:
            score, state = model.advance(state, word)
            if word in known:
                yield score


def perplexity(recipe: WordRecipe, sample: Sample) -> float:
    return math.exp(-np.mean(list(known_scores(recipe.word_model, recipe.log_priors, sample))))


def outcomes(recipe: WordRecipe, sample: Sample) -> Counter[str]:
    """Each true word is right, or wrong for one of the causes."""
    counts: Counter[str] = Counter()
    for page in sample.pages:
        tokens, seen, true = list(tokenize(page.contents)), folded(page.contents), folded(sample.truths[page.id])
        written = {edit.start: ARABIC.fold(edit.after) for edit in recipe.correct(page).edits}
        for mine, theirs in align_words(seen, true):
            if not len(mine) == len(theirs) == 1:
                counts[SPLIT] += len(theirs)
                continue
            token, read, word = tokens[mine[0]], seen[mine[0]], true[theirs[0]]
            if written.get(token.start, read) == word:
                counts[RIGHT] += 1
            elif word not in recipe.log_priors:
                counts[BROKEN if read == word else UNLISTED] += 1
            else:
                proposed = any(option.words == (word,) for option in recipe.options(token.text, read))
                counts[NOT_CHOSEN if proposed else NOT_PROPOSED] += 1
    return counts
