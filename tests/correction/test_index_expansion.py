import json
import math
import random
from collections import Counter
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.corrector import prepare
from ocrdex.correction.lattice.token_row import PageWords
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.topic_model import TopicModel
from ocrdex.correction.scoring import index_expansion
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")
WORDS = ["the", "harbour", "lifeboat", "storm", "fever", "doctor", "hospital", "wheat", "barley", "harvest"]


def page_words(pages):
    numbers = np.repeat(np.arange(len(pages)), list(map(len, pages)))
    return PageWords([" ".join(page) for page in pages], numbers, hash_words([w for page in pages for w in page]))


def plain_lift(sample, page, word):
    def direction(words):
        vector = {
            w: math.log1p(n) * math.log((len(sample) + 1) / (1 + sum(w in other for other in sample)))
            for w, n in Counter(words).items()
            if w != "the"
        }
        return {w: value / math.hypot(*vector.values()) for w, value in vector.items()}

    own = direction(page)
    others = [(sum(own.get(w, 0) * v for w, v in direction(o).items()) ** 2, o) for o in sample if o != page]
    nearest = sorted(others, key=lambda pair: -pair[0])[:20]
    expected = sum(weight * o.count(word) / len(o) for weight, o in nearest) / sum(weight for weight, _ in nearest)
    return expected / (sum(o.count(word) for o in sample) / sum(map(len, sample)))


def test_lifts_equal_a_direct_computation_and_no_page_is_its_own_neighbour():
    rng = random.Random(0)
    sample = [rng.choices(WORDS, k=rng.randint(6, 14)) for _ in range(40)]
    topics = TopicModel([page_words(sample[:25]), page_words(sample[25:])], Lexicon(ENGLISH, {}, {}))
    pages = [sample[3], ["fever", "doctor", "storm", "fever"]]
    lifts = topics.lifts(page_words(pages), np.repeat([0, 1], len(WORDS)), hash_words(WORDS * 2))
    assert lifts == pytest.approx([plain_lift(sample, page, word) for page in pages for word in WORDS])


def test_a_stranger_has_no_lift_and_a_page_without_neighbours_changes_nothing():
    topics = TopicModel([page_words([["storm", "storm", "giraffe"], ["fever"] * 2])], Lexicon(ENGLISH, {}, {}))
    assert sorted(topics.words) == ["fever", "storm"]
    lifts = topics.lifts(page_words([["zebra"]]), np.zeros(2, np.int64), hash_words(["giraffe", "storm"]))
    assert lifts.tolist() == [0, 1]


@pytest.fixture(scope="module")
def documents():
    lines = (files("ocrdex.topics") / "demo" / "ocr.jsonl").read_text("utf-8").splitlines()
    return [Document(record["id"], record["contents"]) for record in map(json.loads, lines)]


@pytest.fixture(scope="module")
def correctors(documents):
    """With index expansion, and without."""
    corrector = prepare(documents, language=ENGLISH)
    return corrector, replace(corrector, scorer=replace(corrector.scorer, pages=()))


def test_a_word_garbled_past_correction_gets_the_collections_word_as_a_reading(correctors):
    page = Document("", "Tbe crew of tbe hiedaml rowcd out to tbe wreck in tbe gale, and savcd tbe sailors.")
    wide, narrow = (
        sum(r.probability for r in corrector.correct_group([page], True, False)[0].readings if r.text == "lifeboat")
        for corrector in correctors
    )
    assert narrow < 0.02
    assert wide > 0.1


def test_it_moves_probability_between_readings_and_changes_no_edit_or_flag(correctors, documents):
    wide, narrow = (corrector.correct_group(documents, True, True) for corrector in correctors)
    assert [(c.edits, c.flags) for c in wide] == [(c.edits, c.flags) for c in narrow]
    assert sum(len(c.readings) for c in wide) > sum(len(c.readings) for c in narrow)
    for correction in wide:
        totals = np.zeros(len(correction.document.contents))
        for start, end, _, probability in correction.readings:
            totals[start:end] += probability
        assert totals.max() <= 1 + 1e-9
        assert len({reading[:3] for reading in correction.readings}) == len(correction.readings)


def test_a_documents_readings_do_not_depend_on_its_company(correctors, documents):
    together = correctors[0].correct_group(documents[:12], True, False)
    assert together == [replace(correctors[0]).correct_group([one], True, False)[0] for one in documents[:12]]


def test_emptied_caches_change_no_result(correctors, documents, monkeypatch):
    corrector = replace(correctors[0])
    remembering = [corrector.correct_group([one], True, True) for one in documents[:6]]
    candidates = corrector.scorer.generator
    monkeypatch.setattr(candidates, "settings", replace(candidates.settings, cached_arcs=0))
    monkeypatch.setattr(index_expansion, "_CACHED", 0)
    monkeypatch.setattr(index_expansion, "_AT_ONCE", 3)
    assert [corrector.correct_group([one], True, True) for one in documents[:6]] == remembering
