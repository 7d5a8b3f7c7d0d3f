import json
from pathlib import Path

import numpy as np
import pytest

from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.engine_hints import doubts
from ocrdex.correction.corrector import prepare
from ocrdex.correction.learning.training import with_text
from ocrdex.correction.model import Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.settings import Settings
from ocrdex.text.document import Alternative, Document, Word
from ocrdex.text.languages import get_language

DEMO = Path(__file__).parents[2] / "topics" / "demo" / "clean.jsonl"
TEXT = "the surveyor said that the xall was too damp for the hands"


@pytest.fixture(scope="module")
def corrector():
    texts = [json.loads(line)["contents"] for line in DEMO.read_text(encoding="utf-8").splitlines()]
    model = with_text(Model.untrained(get_language("und")), texts)
    return prepare([Document("", TEXT)], model, settings=Settings.from_options(CorrectOptions(adapt=False)))


def laid_out(text, confidence=lambda word: None, alternatives=None):
    words, start = [], 0
    for word in text.split():
        start = text.index(word, start)
        offered = tuple(Alternative(*one) for one in (alternatives or {}).get(word, ()))
        words.append(Word(start, start + len(word), confidence=confidence(word), alternatives=offered))
        start += len(word)
    return Document("", text, tuple(words))


def lattice(corrector, *documents):
    candidates = corrector.scorer.generator
    return candidates.lattice(Batch(documents, candidates.lexicon))


def readings(corrector, document):
    (correction,) = corrector.correct_all([document], readings=True, workers=1)
    return {reading.text: reading.probability for reading in correction.readings}


@pytest.mark.parametrize("constant", [None, 0.0, 1.0])
def test_layout_without_hints_changes_nothing(corrector, constant):
    plain, hinted = lattice(corrector, Document("", TEXT)), lattice(corrector, laid_out(TEXT, lambda word: constant))
    assert all(np.array_equal(plain[field], hinted[field]) for field in plain.dtype.names)


def test_hints_stay_on_their_own_page(corrector):
    plain = lattice(corrector, Document("", TEXT))
    both = lattice(corrector, Document("", TEXT), laid_out(TEXT, lambda word: len(word) / 10, {"xall": [("wall", 1)]}))
    assert np.array_equal(both["cost"][: len(plain) - 1], plain["cost"][:-1])


def test_only_the_order_of_confidences_counts(corrector):
    lexicon = corrector.scorer.generator.lexicon
    a, b = (
        doubts(Batch([laid_out(TEXT, rate)], lexicon))[1:-1]
        for rate in (lambda w: len(w) / 9, lambda w: 1 - 0.1 ** len(w))
    )
    assert np.array_equal(a, b)
    assert a[0] > 0 > a[1]  # "the" has the lowest confidence, and "surveyor" the highest
    assert np.exp(a).mean() == pytest.approx(1)  # they move errors about, and add none


def test_a_doubted_word_is_flagged_sooner(corrector):
    text = "a meeting was held at the town ball on monday evening"

    def chance(rate):
        document = laid_out(text, lambda word: rate if word == "ball" else 0.5 + len(word) / 100)
        (correction,) = corrector.correct_all([document], flags=True, workers=1)
        return sum(flag.probability for flag in correction.flags if flag.start == text.index("ball"))

    assert chance(0.1) > chance(0.99) + 0.1


@pytest.mark.parametrize("offered", ["hall", "wall", "ball"])
def test_the_engines_alternative_gains_on_its_rivals(corrector, offered):
    hinted = readings(corrector, laid_out(TEXT, alternatives={"xall": [(offered, 0.9)]}))
    assert hinted[offered] > 1.5 * readings(corrector, Document("", TEXT)).get(offered, 0)


def test_an_alternative_that_the_search_misses_becomes_an_arc(corrector):
    candidates, text = corrector.scorer.generator, "the (qxz-vwjkq) said"

    def found(document):
        arcs = lattice(corrector, document)
        texts = candidates.lexicon.alphabet.decode_all(arcs["text"])
        return set(zip(arcs["first"].tolist(), arcs["last"].tolist(), texts, strict=True))

    unusable = [("", 1), ("a " * 9, 1), ("x" * 99, 1)]
    hinted = laid_out(text, alternatives={"(qxz-vwjkq)": [("(qxz-Surveyor)", None), *unusable]})
    assert found(hinted) - found(Document("", text)) == {(3, 4, "surveyor")}
