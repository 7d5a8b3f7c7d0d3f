import math
import random

import kenlm
import numpy as np
import pytest
from oracles import count_ngrams, write_arpa

from ocrdex.correction.baselines.parts.corpus import Corpus
from ocrdex.correction.baselines.parts.smoothing import good_turing, good_turing_discounts, witten_bell
from ocrdex.correction.baselines.parts.word_models import NgramModel, UnitModel, ngram_tree
from ocrdex.text.languages import get_language


def scorer(model):
    return NgramModel(model.ngrams.vocabulary, ngram_tree(model))


@pytest.fixture(scope="module")
def sentences():
    rng = random.Random(4)
    words = [f"w{n}" for n in range(150)]
    return [rng.choices(words, [1 / (n + 1) ** 1.7 for n in range(150)], k=rng.randint(1, 12)) for _ in range(900)]


def test_good_turing_discounts_follow_katz():
    counts = np.repeat([1, 2, 3], [100, 30, 10])
    common = 3 * 10 / 100
    expected = [1, (2 * 30 / 100 - common) / (1 - common), (3 * 10 / (2 * 30) - common) / (1 - common), 1]
    assert good_turing_discounts(counts, reliable=2) == pytest.approx(expected)


def test_with_no_discounts_or_cut_offs_good_turing_gives_relative_frequencies():
    counts = count_ngrams([["a", "b", "c"], ["a", "b", "d"], ["a", "b", "d"]], 3)
    plain, pruned = (scorer(good_turing(counts, (0, 0, 0), fewest)) for fewest in ((0, 1, 1), (0, 1, 2)))
    # As in SRILM, a context with nothing to spare counts one more: 3 + 1 here, and 12 + 1 for the unigrams.
    assert math.exp(plain.score(["a", "b", "c"])) == pytest.approx(1 / 4)
    assert math.exp(plain.score(["d"])) == pytest.approx(2 / 13)
    assert math.exp(pruned.score(["a", "b", "d"])) == pytest.approx(2 / 3)


@pytest.mark.parametrize("order", [3, 6])
def test_every_good_turing_context_sums_to_one(sentences, order):
    model = good_turing(count_ngrams(sentences, order))
    words, scores = model.ngrams.vocabulary, scorer(model)
    for context in [[], ["<s>"], ["new"], ["w0"] * 5, *sentences[:25]]:
        assert sum(math.exp(scores.score([*context, word])) for word in words) == pytest.approx(1, abs=1e-4)


def test_scores_equal_kenlms_on_the_same_six_gram_model(sentences, tmp_path):
    model = good_turing(count_ngrams(sentences[:800], 6))
    with open(tmp_path / "model.arpa", "w") as file:
        write_arpa(model, file)
    theirs, ours = kenlm.Model(str(tmp_path / "model.arpa")), scorer(model)
    for words in sentences[750:]:
        expected = [score * math.log(10) for score, _, _ in theirs.full_scores(" ".join(words), bos=False, eos=False)]
        assert [ours.score(words[: end + 1]) for end in range(len(words))] == pytest.approx(expected, abs=1e-4)


def test_witten_bell_follows_equations_9_and_10():
    model = scorer(witten_bell(count_ngrams([["on", "je"], ["on", "je"], ["on", "ne"]], 2), dictionary_size=10))
    tokens, types, unseen = 3, 2, 8
    assert math.exp(model.score(["on", "je"])) == pytest.approx(2 / (tokens + types))
    assert math.exp(model.score(["on", "on"])) == pytest.approx(types / (unseen * (tokens + types)))
    assert model.score(["on", "listed-only"]) == model.score(["on", "on"])


def test_a_word_scores_as_the_block_of_its_morphemes():
    corpus = Corpus.read(["ab ac ab", "ab ac"], get_language("en")).rewritten(list)
    assert corpus.word_counts() == {"a": 5, "b": 3, "c": 2}
    letters = scorer(good_turing(corpus.ngrams(6)))
    model = UnitModel(letters, list)
    score, _ = model.advance(model.advance(model.start(), "ab")[1], "ac")
    assert score == pytest.approx(letters.score("aba") + letters.score("abac"))


def test_a_corpus_made_from_ocr_leaves_out_its_non_words():
    counts = Corpus.from_noisy(["tbequ wing tbequ"], get_language("en")).word_counts()
    assert "tbequ" not in counts
    assert counts["the"] > counts["wing"] > 1
