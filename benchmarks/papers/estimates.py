"""Whether our estimates of the trigrams are at fault: our departures undone, and another toolkit's estimates."""

import shutil
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.papers.diagnosis import Sample, known_scores, perplexity
from benchmarks.papers.language_models import recipe
from benchmarks.papers.opengrm import ArpaModel, estimate
from benchmarks.papers.shared import Table, percent, training, zad_sample
from ocrdex.correction.baselines.parts.corpus import BEGIN
from ocrdex.correction.baselines.parts.smoothing import good_turing
from ocrdex.correction.baselines.parts.word_models import UNKNOWN_SCORE, NgramModel, ngram_tree
from ocrdex.correction.baselines.training import Training
from ocrdex.correction.lattice.reference_decoder import WordModel

UNPRUNED = "ours, with the trigrams that occur once"


class FromSentenceStart(NgramModel):
    def start(self) -> int:
        return BEGIN  # a unigram's row is its number


def models(source: Training) -> Iterator[tuple[str, WordModel]]:
    ngrams = source.corpus.ngrams(3)
    words, tree = ngrams.vocabulary, source.good_turing("words")["words"]
    yield UNPRUNED, NgramModel(words, ngram_tree(good_turing(ngrams, fewest=(0, 1, 1))), UNKNOWN_SCORE)
    yield "OpenGrm, Katz, with those trigrams", ArpaModel(estimate(source.corpus, "ar-classical", "katz", "--bins=7"))
    yield "ours, as the recipes have it", NgramModel(words, tree, UNKNOWN_SCORE)
    undiscounted = ngram_tree(good_turing(ngrams, reliable=(0, 7, 7)))
    yield "ours, with no discount of unigrams", NgramModel(words, undiscounted, UNKNOWN_SCORE)
    yield "ours, each page starting a sentence", FromSentenceStart(words, tree, UNKNOWN_SCORE)
    yield "OpenGrm, Kneser-Ney", ArpaModel(estimate(source.corpus, "ar-classical", "kneser_ney", "--bins=3"))


def tables() -> Iterator[Table]:
    if not shutil.which("ngrammake"):
        print("The table of estimates is left out: it needs OpenGrm NGram (conda-forge's ngram).", file=sys.stderr)
        return
    source, sample, rows, scores = training("ar-zad"), Sample.of_zad(zad_sample()), [], {}
    for name, model in models(source):
        recipes = [recipe(switches, source) for switches in ("segments", "omni-font:beta=2", "omni-font")]
        for one in recipes:
            one.word_model = model
        scores[name] = np.array(list(known_scores(model, recipes[0].log_priors, sample)))
        distance = np.abs(scores[name] - scores[UNPRUNED]).mean()
        rates = [percent(sample.error_rate(one)) for one in recipes]
        rows.append([name, f"{perplexity(recipes[0], sample):.0f}", f"{distance:.3f}", *rates])
    header = ["estimates", "perplexity", "distance", "`segments`", "`omni-font:beta=2`", "`omni-font`"]
    yield Table("model-estimates", header, rows)
