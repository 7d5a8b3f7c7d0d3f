import itertools
import math
import random

import pytest
from oracles import log_probability

from ocrdex.api.search import SearchOptions
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.lexicon.automata import Alphabet
from ocrdex.indexing import vocabulary
from ocrdex.indexing.garbling import _in_terms_letters
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.term_search import build_trie, compile_edits, search
from ocrdex.text.languages import get_language

UND = get_language("und")


def variants(index, word, **options):
    (explained,) = index.search(word, options=SearchOptions(garble="psq", **options)).explanation
    return {variant.term: variant.weight for variant in explained.variants}


def test_the_trie_search_equals_the_channels_own_alignment():
    # The same counts at every position, since the two place an insertion at a word's edge differently.
    edits = {("m", "rn"): [30.0] * 3, ("n", "r"): [9.0] * 3, ("r", ""): [5.0] * 3, ("", "n"): [3.0] * 3}
    channel = Channel(UND, edits, {truth: [200.0] * 3 for truth in ("m", "n", "r", "", "rn")}, {})
    alphabet = Alphabet("mnr")
    strings = sorted("".join(s) for size in (1, 2, 3, 4) for s in itertools.product("mnr", repeat=size))
    trie, (forward, backward) = build_trie(strings, alphabet), compile_edits(channel, alphabet)
    for given in "mn", "rnm":
        for table, costs in (
            (forward, {s: -log_probability(channel, s, given) for s in strings}),
            (backward, {s: -log_probability(channel, given, s) for s in strings}),
        ):
            numbers, found = search(alphabet.encode([given])[0], trie, table, 11.0, math.inf, math.inf, -1)
            expected = {s: cost for s, cost in costs.items() if cost <= 11}
            assert 10 < len(expected) < len(strings)
            assert {strings[n]: cost for n, cost in zip(numbers, found, strict=True)} == pytest.approx(
                expected, abs=1e-4
            )


@pytest.mark.parametrize("seed", range(5))
def test_pruning_a_sparse_trie_loses_no_string(seed):
    rng, letters = random.Random(seed), "acdehilmnr"
    rules = ("m", "rn"), ("cl", "d"), ("he", "hc"), ("in", "m"), ("e", "c"), ("l", ""), ("", "i")
    edits = {rule: [rng.uniform(3, 60)] * 3 for rule in rules}
    channel = Channel(UND, edits, {truth: [200.0] * 3 for truth in (*letters, "", "cl", "he", "in")}, {})
    alphabet, given = Alphabet(letters), "".join(rng.sample(["m", "cl", "he", "in", "a"], 4))
    strings = set()
    for _ in range(400):
        text = given
        for truth, seen in [*rng.sample(rules, rng.randrange(4)), rng.sample(letters, 2)]:
            text = text.replace(truth, seen, 1)
        strings.add(text)
    strings = sorted(strings)
    trie, (forward, _) = build_trie(strings, alphabet), compile_edits(channel, alphabet)
    numbers, found = search(alphabet.encode([given])[0], trie, forward, 9.0, math.inf, math.inf, -1)
    expected = {s: cost for s in strings if (cost := -log_probability(channel, s, given)) <= 9}
    assert 5 < len(expected) < len(strings)
    assert {strings[n]: cost for n, cost in zip(numbers, found, strict=True)} == pytest.approx(expected, abs=1e-4)


def test_misreadings_are_found_and_real_words_are_not_taken_for_them(build, noisy_texts):
    index = build(noisy_texts)
    weights = variants(index, "models")
    assert min(weights["rnodel"], weights["modcl"], weights["modet"]) > 0.8
    assert "beat" not in variants(index, "heat")
    assert variants(index, "velocity")["vclociti"] > 0.8
    assert variants(index, "transitions")["transitlon"] > 0.5  # the error hides the suffix from the stemmer


@pytest.mark.parametrize("method", ["or", "balanced", "structured", "psq", "fuzzy"])
def test_every_method_finds_and_marks_a_misread_word(build, noisy_texts, method):
    index = build(noisy_texts | {"x": "cylindcr"})
    assert "x" not in [hit.doc_id for hit in index.search("cylinder", hits=400).hits]
    options = SearchOptions(garble=method)
    assert "x" in [hit.doc_id for hit in index.search("cylinder", hits=400, options=options).hits]
    assert [match.ocr for match in index.matches("x", "cylinder", options=options)] == ["cylindcr"]


def test_fuzzy_words_that_share_a_variant_keep_their_own_statistics(build):
    index = build({f"common{n}": "wing" for n in range(20)} | {"rare": "kind", "shared": "wind", "other": "zebra"})

    def score(query):
        hits = index.search(query, hits=30, options=SearchOptions(garble="fuzzy")).hits
        return {hit.doc_id: hit.score for hit in hits}["shared"]

    assert score("wing kind") == pytest.approx(score("wing") + score("kind"), rel=1e-5)


def test_phrases_are_garbled_too(build, noisy_texts):
    index = build(noisy_texts | {"x": "a rnodel of a wlng"}, "expand", "word,stem")
    assert [hit.doc_id for hit in index.search('"model of a wing"', options=SearchOptions(garble="psq")).hits] == ["x"]


def test_numbers_are_not_garbled(build):
    assert variants(build({"a": "1914 " * 500, "b": "1918"}), "1914") == {"1914": 1}


def test_an_index_without_words_can_be_garbled(build):
    assert variants(build({"a": ""}), "wing") == {"wing": 1}


def test_a_trained_channel_loses_its_capitals():
    edits = {("l", "I"): [1.0, 2.0, 0.0], ("l", "i"): [1.0, 0.0, 0.0], ("c", "C"): [5.0, 0.0, 0.0]}
    assert _in_terms_letters(Channel(UND, edits, {}, {}), str).edits == {("l", "i"): [2.0, 2.0, 0.0]}


def test_the_bulk_vocabulary_equals_the_one_read_term_by_term(build, noisy_texts, monkeypatch):
    monkeypatch.setattr("ocrdex.indexing.reader._BLOCK", 100)
    path = build(noisy_texts | {"x": "كتاب"}, "correct").info.path
    with calling(path):
        reader = Reader(path)
        assert list(reader.vocabulary("contents")) == list(reader.vocabulary("ocr")) != []
        reader.close()


def test_a_huge_vocabulary_loses_its_rarest_terms(monkeypatch):
    monkeypatch.setattr(vocabulary, "MOST_TERMS", 3)
    entries = [("a", 1, 1), ("b", 1, 5), ("c", 1, 1), ("d", 1, 2), ("e", 1, 1), ("f", 1, 3)]
    assert vocabulary.IndexVocabulary(entries, UND, str).terms == ["b", "d", "f"]
