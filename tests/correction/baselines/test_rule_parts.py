"""Abu Doush et al. (2018) and Marović et al. (2010), and the thesis's candidates."""

import math
import random

import pytest

from ocrdex.correction.baselines.parts.fahta import fahta
from ocrdex.correction.baselines.parts.gram_index import PositionalIndex, RetrievalIndex, grams, relative_position
from ocrdex.correction.baselines.parts.inflection import inflected_forms
from ocrdex.correction.baselines.parts.splitting import WordTrie, best_splits, heuristic_cuts
from ocrdex.correction.baselines.parts.transducer import RuleTransducer, context_rules
from ocrdex.correction.baselines.parts.word_models import UnigramModel


def test_fahta_pairs_what_is_left_after_the_anchors_in_any_order():
    alignment = fahta(["wimg", "of", "tbe", "a"], ["the", "wing", "of", "a", "wing"])
    assert alignment == (2 / 6, [("tbe", "the"), ("wimg", "wing")], 3)


def test_fahta_finds_nothing_in_equal_texts_and_no_partner_in_an_empty_one():
    assert fahta(["a", "b"], ["b", "a"]) == (1.0, [], 0)
    assert fahta([], ["a"]) == (0.0, [], 1)


def test_rules_have_a_letter_of_context_as_in_the_papers_table_3():
    assert list(context_rules("المستنلة", "المستقلة")) == [("تنل", "تقل")]
    assert list(context_rules("مديراتا", "مديرات")) == [("تا#", "ت#")]
    assert list(context_rules("بن", "بين")) == [("بن", "بين")]


def test_a_rule_applies_in_its_context_only_and_weighs_its_share():
    transducer = RuleTransducer({("المستنلة", "المستقلة"): 3, ("مديراتا", "مديرات"): 1})
    assert transducer.apply("مستنل") == {"مستقل": pytest.approx(-math.log(3 / 4))}
    assert transducer.apply("بناتا") == {"بنات": pytest.approx(-math.log(1 / 4))}
    assert transducer.apply("تاج") == {}


@pytest.mark.parametrize("context", [0, 1, 2])
def test_the_transducer_equals_plain_replacement(context):
    rng = random.Random(5)
    words = ["".join(rng.choices("abc", k=rng.randint(1, 5))) for _ in range(90)]
    pairs = dict.fromkeys(zip(words[:30], words[30:60], strict=True), 1)
    rules = {rule for pair in pairs for rule in context_rules(*pair, context)}
    transducer = RuleTransducer(pairs, context)
    for word in words[60:]:
        text = f"#{word}#"
        results = {
            text[:at] + new + text[at + len(old) :]
            for old, new in rules
            for at in range(len(text))
            if text.startswith(old, at)
        }
        assert set(transducer.apply(word)) == {r[1:-1] for r in results if r[0] == r[-1] == "#" and len(r) > 2}


def test_the_trigrams_and_relative_position_of_zamjena():
    assert grams("zamjena", 3) == ["#za", "zam", "amj", "mje", "jen", "ena", "na#"]
    assert relative_position(2, 7) == 2 / 6


def test_a_trigram_at_another_place_retrieves_nothing():
    numbers, counts = PositionalIndex(["postojanje", "mogućnost"]).shared_grams("vjerojatnost")
    # The paper's pair shares "ost", far apart. Only "oja", near the middle of both, counts.
    assert (numbers.tolist(), counts.tolist()) == ([0, 1], [1, 3])


def test_the_two_filters():
    index = PositionalIndex(["zamjena", "zamjenama", "zamka", "izmjena"])
    assert sorted(index.by_common_grams("zamjna", 2)) == ["zamjena"]
    assert sorted(index.by_distance("zamjna", 2)) == ["zamjena", "zamka"]


def test_the_trie_of_figure_2_splits_onje():
    trie = WordTrie(["on", "ona", "oni", "je"])
    assert list(trie.word_ends("onaje", 0)) == [2, 3]
    assert best_splits("onje", [], trie, UnigramModel({}), 5) == [("on", "je")]


def test_the_language_model_ranks_the_splits_of_the_papers_example():
    words = {"da": -3, "je": -2, "daje": -8, "bar": -7, "uspjelo": -9, "dijeljenje": -11}
    assert best_splits("dajebaruspjelodijeljenje", [], WordTrie(words), UnigramModel(words), 2) == [
        ("da", "je", "bar", "uspjelo", "dijeljenje"),
        ("daje", "bar", "uspjelo", "dijeljenje"),
    ]


def test_capitals_and_digits_split_off_words_that_the_trie_lacks():
    cuts = heuristic_cuts("uZagrebu2010")
    assert cuts == [1, 8]
    assert best_splits("uzagrebu2010", cuts, WordTrie(["u"]), UnigramModel({}), 1) == [("u", "zagrebu", "2010")]


def test_inflection_completes_the_paradigm_that_has_most_forms():
    assert inflected_forms({"žena", "ženom", "ženama", "zzzq"}, "hr") == {"žene", "ženi", "ženu"}


def test_the_terms_of_example_are_those_of_the_thesis():
    terms = "e x a m p l e #e ex xa am mp pl le e# #ex exa xam amp mpl ple le#"
    assert " ".join(gram for size in (1, 2, 3) for gram in grams("example", size)) == terms


def test_retrieval_ranks_by_dirichlet_query_likelihood():
    rng = random.Random(6)
    words = sorted({"".join(rng.choices("abcdef", k=rng.randint(2, 8))) for _ in range(200)})
    query = "abcade"

    def terms(word):
        return [*(g for size in (1, 2, 3) for g in grams(word, size)), abs(len(word) - len(query)) <= 1]

    collection = [term for word in words for term in terms(word)]
    priors = {term: 2500 * collection.count(term) / len(collection) or 1.0 for term in terms(query)}

    def likelihood(word):
        return sum(math.log((terms(word).count(t) + priors[t]) / (len(terms(word)) + 2500)) for t in terms(query))

    found = {words[number] for number in RetrievalIndex(words).search(query, 20)}
    assert found == set(sorted(words, key=likelihood)[-20:])
