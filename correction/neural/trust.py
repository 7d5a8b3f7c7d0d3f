"""How far a pretrained model knows a collection's language and period, judged with no truth.

Its probabilities of the collection's words are mixed with their plain frequencies. The weight that the likeliest
mixture gives the model is near 1 if it can read the text, and near 0 if it cannot. Only known words can be weighed
so, and a model that reads those well still takes an old spelling for a misreading. So old spelling counts against it.
"""

from collections.abc import Sequence

import numpy as np
import regex

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.neural.draft import plain
from ocrdex.correction.neural.reader import Reader
from ocrdex.text.tokenized_text import TokenizedText

_EXCERPTS, _EXCERPT_WORDS = 8, 40
_WORD = regex.compile(r"\S{1,20}")  # a script without spaces is divided anyway
_WARM_UP = 4  # words that a model reads before it is judged
_USELESS, _FLUENT, _BEYOND_DOUBT = 0.3, 0.5, 0.75  # weights in the mixture
_MODERN, _OLD = 0.005, 0.025  # shares of words in old spelling
# Where there is little text, the tokenizer tells: it cuts the words of a language that it never saw into many pieces.
_FERTILITIES, _PRIORS, _PRIOR_WORDS = (1.3, 2.0), (0.7, 0.2), 15
_ROUNDS = 50


def excerpts(texts: Sequence[str]) -> list[str]:
    """A few hundred words, from evenly spaced places."""
    words = [word for text in texts for word in text.split(" ")]
    step = max(len(words) // _EXCERPTS, _EXCERPT_WORDS)
    return [
        " ".join(words[start : start + _EXCERPT_WORDS])[: 20 * _EXCERPT_WORDS] for start in range(0, len(words), step)
    ][:_EXCERPTS]


def trust_in(reader: Reader, texts: Sequence[str], generator: CandidateGenerator, old: float) -> float:
    """From 0 to 1. `old` is the share of the collection's words that are in an old spelling."""
    gains, prior = np.zeros(0), float(np.interp(reader.vocabulary.fertility, _FERTILITIES, _PRIORS))
    for some in texts[::3], texts[1::3], texts[2::3]:
        gains = np.concatenate([gains, *(_gains(reader, text, generator) for text in some)])
        if mixture_weight(gains, prior) > _BEYOND_DOUBT:
            break
    return float(
        np.interp(mixture_weight(gains, prior), [_USELESS, _FLUENT], [0, 1]) * np.interp(old, [_MODERN, _OLD], [1, 0])
    )


def mixture_weight(gains: Floats, prior: float) -> float:
    """By expectation maximisation. The `prior` weight counts as a few words."""
    weight, ratios = 0.5, np.exp(gains.clip(-30, 30))
    for _ in range(_ROUNDS):
        weight = float((weight * ratios / (weight * ratios + 1 - weight)).sum() + _PRIOR_WORDS * prior) / (
            len(gains) + _PRIOR_WORDS
        )
    return weight


def _gains(reader: Reader, text: str, generator: CandidateGenerator) -> Floats:
    """For each word that is likely right, how many nats likelier the model finds it than its frequency does."""
    lexicon, words = generator.lexicon, _WORD.findall(plain(text))[:_EXCERPT_WORDS]
    places, costs = [], []
    for place, word in enumerate(words):
        tokens = TokenizedText(word).folded(lexicon.language)
        is_known = bool(tokens) and all(can_write(token, lexicon) for token in tokens)
        if is_known and place >= min(_WARM_UP, len(words) // 4):
            hashes = hash_words(tokens)
            if (lexicon.lists(hashes) | (generator.forms.times_written(hashes) > 1)).all():
                places.append(place)
                costs.append(float(arcs_of(tokens, lexicon, generator.model)["prior"].sum()))
    return reader.window(words).word_scores(places) + np.array(costs) if places else np.zeros(0)
