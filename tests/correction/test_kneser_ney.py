import random
from collections import Counter

import numpy as np
import pytest
from oracles import count_ngrams, hash_table, kneser_ney

from ocrdex.correction.base.hashing import START, extend, find, hash_words, model_form
from ocrdex.correction.lm.kneser_ney import Budget, estimate
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")


def paragraphs(seed, count=1500, types=300):
    rng = random.Random(seed)
    words = ["1984", "2001", "The", "the", *(f"w{'abcdefghij'[n % 10]}{'x' * (n // 10)}" for n in range(types))]
    weights = [rank**-1.3 for rank in range(1, len(words) + 1)]
    return [" ".join(rng.choices(words, weights, k=rng.randrange(12))) for _ in range(count)]


def rows(table):
    return np.sort(table[table["key"] != 0], order="key")


def probability(table, context, word):
    key = 0
    for earlier in context:
        key = extend(key, earlier)
    if (row := table[find(table, extend(key, word))])["key"]:
        return float(row["probability"])
    backoff = table[find(table, key)]
    return (float(backoff["backoff"]) if backoff["key"] else 1.0) * probability(table, context[1:], word)


@pytest.mark.parametrize(("count", "at_once"), [(1500, 10**6), (1500, 500), (300, 30), (3, 1)])
def test_counting_on_disk_equals_counting_in_memory(count, at_once):
    text = paragraphs(count, count)
    sentences = [[model_form(word.lower()) for word in line.split()] for line in text if line]
    expected = rows(hash_table(kneser_ney(count_ngrams(sentences))))
    found = estimate(iter(text), ENGLISH, Budget(at_once=at_once))
    assert found.written == Counter(" ".join(text).split())
    assert rows(found.table)["key"].tolist() == expected["key"].tolist()
    for column in "probability", "backoff":
        assert rows(found.table)[column] == pytest.approx(expected[column], rel=1e-5)


@pytest.mark.parametrize("budget", [Budget(ngrams=3000), Budget(ngrams=200), Budget(spellings=60, at_once=900)])
def test_a_pruned_model_fits_its_budget_and_still_sums_to_one(budget):
    text = paragraphs(1)
    whole, pruned = estimate(text, ENGLISH), estimate(text, ENGLISH, budget)
    words = set(hash_words([word.lower() for word in pruned.written] + ["<unk>", "</s>"]).tolist())
    assert len(pruned.written) <= budget.spellings
    assert len(rows(pruned.table)) <= min(len(words) + 1 + budget.ngrams, len(rows(whole.table)) - 1)
    assert pruned.written["the"] == whole.written["the"]
    the, year, rare = hash_words(["the", "1984", "wcxx"]).tolist()
    for context in (), (START,), (START, the), (the, year), (year, year), (rare, the), (the, rare):
        assert sum(probability(pruned.table, context, word) for word in words) == pytest.approx(1, abs=1e-4)


def test_text_with_no_words_gives_no_model():
    assert estimate(["", "..."], ENGLISH) is None
    assert estimate([], ENGLISH) is None
