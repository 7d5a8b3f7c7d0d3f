"""Learn how the OCR misreads from an index's terms alone, since an index need not store its text.

A rare term that lies close to a common word is probably a misreading of it. Rounds of finding such pairs and counting
their edits sharpen both the channel and the belief in which terms are words.
"""

import math
from collections import defaultdict

import numpy as np

from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.indexing.term_search import build_trie, compile_edits, search
from ocrdex.indexing.vocabulary import IndexVocabulary
from ocrdex.text.languages import get_language

_ROUNDS, _SAMPLE, _MOST_SOURCES = 3, 5000, 50_000
_SHORTEST = 4  # a shorter term lies close to too many words
_LEAST_COUNT, _LEAST_POSTERIOR = 0.05, 0.3
_OPENING, _BEAM, _SLACK = 9.0, 3.0, 2.0


def learn_channel(vocabulary: IndexVocabulary) -> Channel:
    language = get_language("und")  # terms are folded already
    channel, terms, counts = Channel.untrained(language), vocabulary.terms, vocabulary.counts
    if not terms:
        return channel
    belief = np.where(vocabulary.in_dictionary > 0, 1.0, counts / (counts + 20))  # that a term is a word
    repeated = [n for n in np.argsort(-counts, kind="stable")[:_MOST_SOURCES].tolist() if counts[n] >= 2]
    numbers = dict.fromkeys(vocabulary.word_frequencies, -1) | {terms[n]: n for n in repeated}
    spellings = {term: vocabulary.spellings(term) for term in numbers}
    strings = sorted({string for shares in spellings.values() for string in shares})
    place = {string: index for index, string in enumerate(strings)}
    ceiling = math.log(10 * vocabulary.total)  # keeps every cost positive
    sample = _weighted_sample(vocabulary)

    for _ in range(_ROUNDS):
        priors = np.full(len(strings), 1e-9)
        for term, number in numbers.items():
            count = vocabulary.dictionary_count(term) + (1.5 * counts[number] * belief[number] if number >= 0 else 0.0)
            if count > _LEAST_COUNT:
                for string, share in spellings[term].items():
                    priors[place[string]] += count * share
        sources = build_trie(strings, vocabulary.alphabet, ceiling - np.log(priors))
        _, backward = compile_edits(channel, vocabulary.alphabet)
        pairs: dict[tuple[str, str], float] = defaultdict(float)
        for number, weight in sample:
            term, own = terms[number], vocabulary.own_counts[number]
            bound = ceiling - math.log(own) + _SLACK
            found, costs = search(
                vocabulary.encode(term), sources, backward, bound, _OPENING, _BEAM, place.get(term, -1)
            )
            expected = np.exp(ceiling - costs.astype(float))
            belief[number] = own / (own + expected.sum())
            if len(term) < _SHORTEST:
                continue
            if len(found) and expected.max() > _LEAST_POSTERIOR * (own + expected.sum()):
                pairs[term, strings[found[expected.argmax()]]] += weight * (1 - belief[number])
            if belief[number] > 0.1 and (vocabulary.in_dictionary[number] or counts[number] > 3):
                pairs[term, term] += weight * belief[number]
        channel = Channel.from_spans(pairs, language)
    return channel


def _weighted_sample(vocabulary: IndexVocabulary) -> list[tuple[int, float]]:
    """Priority sampling: every common term with its count, and some rare ones that each stand for many."""
    counts = vocabulary.counts
    priorities = counts / (1 - np.random.default_rng(0).random(len(counts)))
    order = np.argsort(-priorities, kind="stable")
    threshold = priorities[order[_SAMPLE]] if len(order) > _SAMPLE else 0.0
    return [(number, float(max(counts[number], threshold))) for number in order[:_SAMPLE].tolist()]
