"""Builds a model from clean text, from OCR beside its truth, or from both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TextIO

import numpy as np

from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import START, hash_words
from ocrdex.correction.candidates.batch import make_batches
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.learning.adaptation import Fold, adapt
from ocrdex.correction.learning.supervision import Examples
from ocrdex.correction.lexicon.lexicon import count_spellings, spelled
from ocrdex.correction.lm.class_model import ClassCounter
from ocrdex.correction.lm.kneser_ney import estimate
from ocrdex.correction.lm.leave_one_out import count_words
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.classifier import load_lightgbm
from ocrdex.correction.settings import Settings
from ocrdex.formats.pairs import Pair
from ocrdex.jobs.workers import Workers
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.letters import with_umlauts
from ocrdex.text.progress import log, track
from ocrdex.text.tokenized_text import TokenizedText

_FOLDS = 4
_FEWEST_WORDS = 1000  # of clean text; in fewer, hardly a trigram stands twice
_DECODED_CHARACTERS = 4_000_000  # of pairs for the classifier, whose lattices take far more memory than the text


def with_text(model: Model, paragraphs: Iterable[str], arpa: TextIO | None = None) -> Model:
    """The model with a trigram model of clean text, which `arpa` gets too."""
    classes = ClassCounter()
    found = estimate(classes.watch(map(with_umlauts, paragraphs)), model.language, arpa=arpa)
    if not found and arpa:
        raise OcrdexError("The clean text has no words, so there is no model for --arpa.")
    if (words := sum(found.written.values()) if found else 0) < _FEWEST_WORDS:
        log.warning(
            "The clean text has only %s words, which is too small to be of much use. Give %s or more if you can.",
            f"{words:,}",
            f"{_FEWEST_WORDS:,}",
        )
    if not found:
        return model
    return replace(model, written=spelled(found.written), text=found.table, classes=classes.counts(model.language))


def with_pairs(model: Model, pairs: Sequence[Pair], settings: Settings, workers: Workers | None = None) -> Model:
    """The model with a channel, the truth's n-grams, and a classifier fitted on folds whose truth was held out."""
    language = model.language
    load_lightgbm()  # now, and not after the long work
    decoded = pairs[:: 1 + sum(len(ocr.contents) for ocr, _ in pairs) // _DECODED_CHARACTERS]
    folds = [decoded[fold::_FOLDS] for fold in range(min(_FOLDS, len(decoded)))]
    channel = Channel.learn(((ocr.contents, truth) for ocr, truth in pairs), language)
    truth_words = count_spellings(truth for _, truth in pairs)
    domain = _truth_counts(pairs, language)
    trained = replace(model, channel=channel, domain_words=truth_words, domain=domain, from_pairs=True)
    if len(folds) < 2 or not settings.classifier:
        return trained

    lexicon = trained.lexicon(count_spellings(ocr.contents for ocr, _ in pairs))
    parts = []
    for fold in folds:
        others = [pair for other in folds if other is not fold for pair in other]
        held_out = Channel.learn(((ocr.contents, truth) for ocr, truth in others), language)
        batches = make_batches([ocr for ocr, _ in fold], lexicon)
        parts.append(Fold(replace(model, channel=held_out, domain=_truth_counts(others, language)), batches))
    scorers = adapt(parts, lexicon, settings, workers)
    examples = Examples()
    for fold, part, scorer in track(zip(folds, parts, scorers, strict=True), "Learning to decide", len(folds)):
        truths = (truth for _, truth in fold)
        for batch in part.batches:
            examples.add(scorer, batch, [next(truths) for _ in batch.pages])
    classifier = examples.fit()
    if classifier is None:
        log.warning("The pairs are too few to learn when to keep a word; the model will decide without that.")
    return replace(trained, classifier=classifier, weights=scorers[0].generator.model.weights)


def _truth_counts(pairs: Sequence[Pair], language: Language) -> Table:
    texts = [np.append(START, hash_words(TokenizedText(truth).folded(language))) for _, truth in pairs]
    words = np.concatenate(texts)
    return count_words(words, np.zeros_like(words))
