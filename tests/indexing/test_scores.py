"""Lucene's scores against the formulas, written out here."""

import math
from collections import Counter

import pytest

from ocrdex.api.search import SearchOptions
from ocrdex.formats.topics import Topic
from ocrdex.indexing.jvm import calling, lucene
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading


def bm25(counts, documents, lengths, k1=0.9, b=0.4, average=None):
    """One term's scores, from its count in each document and its document frequency."""
    idf = math.log(1 + (len(lengths) - documents + 0.5) / (documents + 0.5))
    average = average or sum(lengths.values()) / len(lengths)
    return Counter({d: idf * n / (n + k1 * (1 - b + b * lengths[d] / average)) for d, n in counts.items() if n})


def term_bm25(term, bags, **parameters):
    counts = {d: bag[term] for d, bag in bags.items() if bag[term]}
    return bm25(counts, len(counts), {d: bag.total() for d, bag in bags.items()}, **parameters)


def scaled(scores, factor):
    return Counter({d: factor * score for d, score in scores.items()})


def scores(index, query, ranker="bm25", **options):
    run = index.run([Topic("1", query)], options=SearchOptions(ranker=ranker, **options))
    return {hit.doc_id: hit.score for hit in run}


def close_to(expected):
    return pytest.approx(dict(expected), rel=1e-4)


@pytest.fixture
def bags(noisy_texts):
    return {d: Counter(text.split()) for d, text in noisy_texts.items()}


@pytest.mark.parametrize("parameters", [{}, {"k1": 2.0, "b": 0.9}, {"k1": 0.0, "b": 0.0}])
def test_bm25(build, noisy_texts, bags, parameters):
    expected = sum((term_bm25(term, bags, **parameters) for term in ("heat", "wing", "heat")), Counter())
    assert scores(build(noisy_texts, terms="word"), "Heat, the wing; heat", **parameters) == close_to(expected)


def test_kinds_of_term_add_up_by_their_weights(build):
    index = build({"a": "wing wings", "b": "swing low", "c": "other"}, terms="word,3gram:0.25")
    words = {"a": Counter(["wing", "wings"]), "b": Counter(["swing", "low"]), "c": Counter(["other"])}
    grams = {"a": "win ing win ing ngs", "b": "swi win ing low", "c": "oth the her"}
    grams = {d: Counter(text.split()) for d, text in grams.items()}
    expected = term_bm25("wing", words) + scaled(term_bm25("win", grams) + term_bm25("ing", grams), 0.25)
    assert scores(index, "wing") == close_to(expected)


def test_dirichlet(build, noisy_texts, bags):
    mu, size = 50, sum(bag.total() for bag in bags.values())
    background = (sum(bag["heat"] for bag in bags.values()) + 1) / (size + 1)
    expected = {
        d: max(0.0, math.log(1 + bag["heat"] / (mu * background)) + math.log(mu / (bag.total() + mu)))
        for d, bag in bags.items()
        if bag["heat"]
    }
    found = scores(build(noisy_texts, terms="word"), "heat", "dirichlet", mu=mu)
    assert found == pytest.approx(expected, abs=1e-5)


def test_expansion_keeps_counts_lengths_and_document_frequency_honest(build):
    def doubtful(doc_id, text, *choices):
        edits = tuple(Edit(0, 4, "hcat", *best) for best in choices[:1] if text.startswith("hcat"))
        return Correction(Document(doc_id, text), edits, tuple(Reading(0, 4, *choice) for choice in choices))

    corrections = [
        doubtful("a", "hcat wing", ("heat", 0.7), ("beat", 0.2), ("hcat", 0.1)),
        doubtful("b", "beat wing wing", ("beat", 0.85), ("heat", 0.1), ("", 0.05)),
        doubtful("c", "hcat heat", ("heat", 0.6), ("he at", 0.4)),  # two stop words, and the floor for "hcat"
        doubtful("d", "wing"),
    ]
    lengths = {"a": 200, "b": 295, "c": 165, "d": 100}
    with calling("test"):
        small_float = lucene("util.SmallFloat")
        stored = {d: small_float.byte4ToInt(small_float.intToByte4(length)) for d, length in lengths.items()}
    expected = bm25({"a": 0.7, "b": 0.1, "c": 1.6}, 0.7 + 0.1 + 1, stored, average=sum(lengths.values()) / 4)
    assert scores(build(corrections, "expand", "word"), "heat") == close_to(expected)


def test_an_edit_without_readings_is_expanded_from_its_probability(build):
    edited = Correction(Document("a", "hcat"), (Edit(0, 4, "hcat", "heat", 0.6, (("beat", 0.3),)),))
    listed = (Reading(0, 4, "heat", 0.6), Reading(0, 4, "beat", 0.3), Reading(0, 4, "hcat", 0.1))
    index = build([edited, Correction(Document("b", "hcat"), edited.edits, listed)], "expand", "word")
    for query in "heat", "beat", "hcat":
        found = scores(index, query)
        assert found["a"] == found["b"] > 0


@pytest.mark.parametrize("method", ["psq", "structured", "or", "balanced"])
def test_garbled_queries(build, noisy_texts, bags, method):
    index, lengths = build(noisy_texts, terms="word"), {d: bag.total() for d, bag in bags.items()}
    expected = Counter()
    for word in index.search("model cylinder", options=SearchOptions(garble=method)).explanation:
        weights = {variant.term: variant.weight for variant in word.variants}
        holders = {term: {d for d, bag in bags.items() if bag[term]} for term in weights}
        assert len(weights) > 2
        assert [variant.documents for variant in word.variants] == [len(held) for held in holders.values()]
        if method == "psq":  # Darwish and Oard: weighted sums of both frequencies
            assert min(weights.values()) < 1
            counts = {d: sum(weight * bag[term] for term, weight in weights.items()) for d, bag in bags.items()}
            expected += bm25(counts, sum(weights[term] * len(holders[term]) for term in weights), lengths)
        elif method == "structured":  # Pirkola: the sum of the counts, and the union of the documents
            counts = {d: sum(bag[term] for term in weights) for d, bag in bags.items()}
            expected += bm25(counts, len(set().union(*holders.values())), lengths)
        else:
            either = sum((term_bm25(term, bags) for term in weights), Counter())
            expected += scaled(either, 1 / len(weights) if method == "balanced" else 1)
    assert scores(index, "model cylinder", garble=method) == close_to(expected)


def test_rm3_mixes_the_query_with_the_best_documents_terms(build):
    texts = {"a": "wing flutter flutter", "b": "wing panel", "c": "flutter", "d": "heat"}
    bags = {d: Counter(text.split()) for d, text in texts.items()}
    first = term_bm25("wing", bags)
    model = {t: sum(first[d] * bags[d][t] / bags[d].total() for d in first) for t in ("wing", "flutter", "panel")}
    expected = sum((scaled(term_bm25(t, bags), p / sum(model.values())) for t, p in model.items()), first)
    assert scores(build(texts, terms="word"), "wing", rm3=True) == close_to(expected)
