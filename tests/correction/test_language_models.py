import random
from dataclasses import replace

import kenlm
import numpy as np
import pytest
from oracles import count_ngrams, hash_table, kneser_ney, write_arpa

from ocrdex.correction.base.hashing import NO_WORD, START, empty_table, extend, hash_words
from ocrdex.correction.lattice.arcs import ARC, KNOWN
from ocrdex.correction.lexicon.automata import SPACE, Alphabet, character_model, step
from ocrdex.correction.lexicon.vocabulary import WORD
from ocrdex.correction.lm.class_model import agreement, arc_classes, word_classes
from ocrdex.correction.lm.leave_one_out import count_words, leave_one_out_count
from ocrdex.correction.lm.look_ups import CONTINUATION, SOURCES
from ocrdex.correction.lm.mixture import LanguageModel, Weights
from ocrdex.text.languages import get_language

NAMES = [a + b for a in "abcdef" for b in "ghijk"]

CROATIAN = get_language("hr")


def sentences(count, seed=0):
    rng = random.Random(seed)
    return [rng.choices(NAMES, [1 / rank for rank in range(1, 31)], k=rng.randint(1, 9)) for _ in range(count)]


def in_kenlm(model, folder):
    with open(folder / "model.arpa", "w", encoding="utf-8") as file:
        write_arpa(model, file)
    return kenlm.Model(str(folder / "model.arpa"))


def kenlm_probability(model, context, word):
    return 10 ** list(model.full_scores(" ".join([*context, word]), bos=True, eos=False))[-1][0]


@pytest.mark.parametrize("size", [2, 400], ids=["fixed discounts", "estimated discounts"])
def test_each_kneser_ney_context_sums_to_one_in_kenlm(size, tmp_path):
    text = sentences(size)
    model = kneser_ney(count_ngrams(text))
    loaded = in_kenlm(model, tmp_path)
    words = [word for word in model.ngrams.vocabulary if word != "<s>"]
    for context in [[], ["unseen"], *(sentence[:end] for sentence in text[:8] for end in (1, 2, 3))]:
        assert sum(kenlm_probability(loaded, context, word) for word in words) == pytest.approx(1, abs=1e-4)


def test_kneser_ney_by_hand():
    model = kneser_ney(count_ngrams([["a", "b"], ["c", "b"]], order=2))
    unigrams = dict(zip(model.ngrams.vocabulary, model.probabilities[0], strict=True))
    # b follows two words, and a, c and </s> one each. The discounts free 2.5 of 5, shared by those four and <unk>.
    assert unigrams["b"] == pytest.approx((2 - 1) / 5 + 2.5 / 5 / 5)


def mixture(text, collection, sources, layers):
    stream = np.concatenate([[START, *hash_words(sentence)] for sentence in collection])
    counts = count_words(stream, np.zeros_like(stream))
    weights = Weights(sources, sources, np.tile(layers, (27, 1)))
    return LanguageModel(empty_table(WORD, 0), hash_table(text), counts, counts, weights)


def probabilities(model, context, words):
    hashes, slots, rows = hash_words(words), np.zeros(len(words), np.int64), np.arange(len(words))
    sources = model.sources(hashes, np.full(len(words), 80, np.float32), slots)
    older, newer = [NO_WORD, START, *hash_words(context)][-2:]
    asked = np.array([[older, newer, word] for word in hashes])
    return np.exp(model.log_probabilities(model.contexts(asked, slots, sources, rows), sources, rows))


def test_the_compiled_tables_score_as_kenlm_does_and_the_mixture_sums_to_one(tmp_path):
    text = kneser_ney(count_ngrams(sentences(400)))
    loaded, words = in_kenlm(text, tmp_path), [*NAMES, "</s>", "<unk>"]
    alone = mixture(text, sentences(50, seed=1), np.eye(SOURCES)[CONTINUATION], [1.0, 0, 0, 0])
    mixed = replace(alone, weights=alone.weights._replace(layers=np.tile([0.4, 0.2, 0.3, 0.1], (27, 1))))
    for context in [[], *(sentence[:3] for sentence in sentences(12, seed=2))]:
        expected = [kenlm_probability(loaded, context, word) for word in words]
        assert probabilities(alone, context, words) == pytest.approx(expected, rel=1e-3)
        # A word that the collection has once is given up with its n-grams, which costs a little mass.
        assert probabilities(mixed, context, words).sum() == pytest.approx(1, abs=0.03)


def test_a_word_does_not_count_for_its_own_place():
    once, twice = hash_words(["once", "twice"])
    table = count_words(np.array([once, twice, twice]), np.array([1, 2, 4]))
    assert [leave_one_out_count(table, extend(0, once), slots) for slots in (1, 2)] == [0, 1]
    assert [leave_one_out_count(table, extend(0, twice), slots) for slots in (1, 2)] == [2, 1]


def test_each_state_of_the_character_model_sums_to_one():
    alphabet = Alphabet("abcdefghijk")
    model = character_model(["".join(sentence[:3]) for sentence in sentences(300)], alphabet)
    symbols = [symbol for symbol in range(len(alphabet.characters)) if symbol != SPACE]
    for state in range(0, len(model.states), 7):
        costs = [model.states[state]["final"], *(step(model, state, symbol)[1] for symbol in symbols)]
        assert np.exp(-np.array(costs)).sum() == pytest.approx(1, abs=1e-4)


def test_endings_carry_agreement_to_words_never_seen():
    stream = word_classes(["velika", "rijeka", "veliko", "mlijeko"] * 40, CROATIAN)
    table = count_words(stream, np.zeros_like(stream))
    asked = np.array([[NO_WORD, *word_classes(pair, CROATIAN)] for pair in (["visoka", "luka"], ["visoka", "more"])])
    known = np.array([[*word_classes(["veliko", "visoka", ending], CROATIAN)] for ending in ("luka", "jako")])
    assert agreement(table, table, known, np.zeros(2, np.int64)).tolist() == pytest.approx([2, 0.03], abs=0.1)
    assert agreement(table, table, asked, np.zeros(2, np.int64))[1] == 1  # an ending never seen gets no opinion


@pytest.mark.parametrize(("code", "text"), [("hr", "u velikoj rijeci"), ("ar", "في البدن والقلب")])
def test_an_arc_has_the_classes_of_its_words(code, text):
    language, alphabet, arcs = get_language(code), Alphabet(text), np.zeros(1, ARC)
    arcs["text"][0, : len(text)], arcs["hashes"] = alphabet.encode([text])[0], hash_words(text.split())
    arcs["length"], arcs["size"], arcs["kind"] = len(text), 3, KNOWN
    classes = arc_classes(arcs, np.zeros(0, np.int64), alphabet.codes, language)
    assert classes[0].tolist() == word_classes(text.split(), language).tolist()
