"""Correction with a tiny model that knows six sentences by heart. The texts are model-written."""

import json
import logging
import random
from dataclasses import replace

import pytest
from tiny_models import SENTENCES, needs_extra, tiny_model

import ocrdex
from ocrdex.correction.corrector import prepare
from ocrdex.correction.neural.reader import Reader
from ocrdex.correction.settings import Settings
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

pytestmark = needs_extra

TRUTH = " ".join(SENTENCES)
OCR = TRUTH.replace("yearly value", "yearly vale").replace("hundred", "hnnbrcb").replace("the watch", "the wateh")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("by-heart")
    tiny_model(folder, "gpt2", steps=250, vocabulary=500)
    return folder


@pytest.fixture(scope="module")
def corrector(model):
    return prepare([Document("1", OCR)], None, get_language("en"), Settings(neural=str(model)))


def corrected(corrector, *texts, **options):
    documents = [Document(str(number), text) for number, text in enumerate(texts)]
    return list(corrector.correct_all(documents, **{"readings": True, "flags": True, "workers": 1} | options))


def test_context_mends_a_real_word_and_leaves_it_where_it_is_right(corrector):
    (plain,), (read,) = corrected(replace(corrector, reader=None), OCR), corrected(corrector, OCR)
    assert "yearly vale" in plain.text
    assert read.text == TRUTH
    at = OCR.index("vale")
    assert any(flag.start == at and flag.probability > 0.5 for flag in read.flags)
    assert max((one.probability, one.text) for one in read.readings if one.start == at)[1] == "value"


def test_nothing_is_written_that_the_letters_do_not_support(corrector):
    (read,) = corrected(corrector, TRUTH.replace("harbour", "lagoon").replace("Monday", "1843"))
    assert not read.edits


def test_kept_words_and_full_caution_hold(corrector):
    assert "yearly vale" in corrected(replace(corrector, keep=frozenset({"vale"})), OCR)[0].text
    assert not corrected(replace(corrector, caution=1), OCR)[0].edits


def test_with_no_trust_the_result_is_the_plain_one(corrector):
    distrusted = replace(corrector, reader=replace(corrector.reader, trust=0.0))
    assert corrected(distrusted, OCR)[0].edits == corrected(replace(corrector, reader=None), OCR)[0].edits


def test_a_model_that_knows_nothing_is_left_out_with_a_warning(tmp_path, caplog):
    tiny_model(tmp_path, "llama")
    with caplog.at_level(logging.WARNING, "ocrdex"):
        read = ocrdex.correct_texts([OCR], lang="en", options=ocrdex.CorrectOptions(neural=tmp_path))
    assert read == ocrdex.correct_texts([OCR], lang="en")
    assert "so it is not used" in caplog.text


def garbled(seed, length):
    draw = random.Random(seed)
    noise = [*"ecnuil1 .,-'", "-\n", "\n\n", "\f", "ſ", "ﬁ", "\u200f", "字", "\U0001f600", "<s>", ""]
    return "".join(draw.choice(noise) if draw.random() < 0.15 else c for c in (TRUTH * 3)[seed : seed + length])


@pytest.mark.parametrize("kind", ["gpt2", "roberta"])
def test_any_text_gets_sound_probabilities_whatever_its_neighbours(corrector, kind, tmp_path):
    if kind == "roberta":
        from ocrdex.correction.neural.pretrained import open_pretrained
        from ocrdex.correction.neural.vocabulary import vocabulary_for

        tiny_model(tmp_path, kind)
        vocabulary = vocabulary_for(corrector.scorer.generator, open_pretrained(str(tmp_path)), [])
        corrector = replace(corrector, reader=Reader(str(tmp_path), vocabulary, 4.0))
    texts = [
        "",
        " ",
        "...",
        "a",
        "He said that " + "x" * 300 + " was here",
        "字" * 900,
        *(garbled(seed, 30 * seed) for seed in range(1, 16)),
    ]
    together = corrected(corrector, *texts)
    assert sum(len(one.edits) for one in together) > 30
    for text, one in zip(texts, together, strict=True):
        assert one.edits == corrected(corrector, text, readings=False, flags=False)[0].edits
        assert all(0 <= span.probability <= 1 for span in (*one.edits, *one.flags))
        for start in {reading.start for reading in one.readings}:
            assert sum(other.probability for other in one.readings if other.start <= start < other.end) < 1.001


def test_the_budget_limits_the_tokens_and_goes_to_the_most_doubtful_word(corrector, monkeypatch):
    spent, read = [], Reader.read
    monkeypatch.setattr(Reader, "read", lambda *arguments: spent.append(read(*arguments)))
    text = garbled(1, 1000)
    for budget in 0.5, 1.5, 4:
        corrected(replace(corrector, reader=replace(corrector.reader, budget=budget)), text)
        assert spent[-1] <= budget * (len(text.split()) + 30)
    assert 0 < spent[0] < spent[1] < spent[2]
    (thrifty,) = corrected(replace(corrector, reader=replace(corrector.reader, budget=0.25)), OCR)
    assert "three hundred" in thrifty.text


def test_with_no_cache_one_process_converts_the_model(model, monkeypatch, caplog):
    monkeypatch.setenv("OCRDEX_CACHE", "off")
    alone = prepare([Document("1", OCR)], None, get_language("en"), Settings(neural=f"{model}/"))
    assert alone.runs_alone
    assert "Set OCRDEX_CACHE" in caplog.text
    assert corrected(alone, OCR)[0].text == TRUTH


def test_workers_give_the_same_result(corrector):
    texts = [garbled(seed, 1000) for seed in range(18)]
    assert corrected(corrector, *texts, workers=2) == corrected(corrector, *texts)


def test_fusion_takes_the_version_that_fits_the_context(model, tmp_path):
    versions = TRUTH.replace("green vale", "green sale"), TRUTH.replace("her crew", "her crow")
    for name, text in zip("ab", versions, strict=True):
        (tmp_path / f"{name}.jsonl").write_text(json.dumps({"id": "1", "contents": text}) + "\n")

    def fused(name, neural):
        inputs = [tmp_path / "a.jsonl", tmp_path / "b.jsonl"]
        ocrdex.fuse(inputs, tmp_path / name, lang="en", options=ocrdex.CorrectOptions(neural=neural))
        return json.loads((tmp_path / name).read_text())["contents"]

    assert fused("plain.jsonl", None) != TRUTH
    assert fused("neural.jsonl", model) == TRUTH
