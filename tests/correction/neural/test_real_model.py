"""A real pretrained model, through the command line. The text is model-written."""

import json
import os

import pytest
from tiny_models import needs_extra

import ocrdex

MODEL = os.environ.get("OCRDEX_TEST_MODEL")
pytestmark = [
    pytest.mark.slow,
    needs_extra,
    pytest.mark.skipif(not MODEL, reason="it downloads a model: set OCRDEX_TEST_MODEL=HuggingFaceTB/SmolLM2-135M"),
]

TRUTH = (
    "The farm was let at the yearly value of forty pounds, and the tenant agreed to keep the fences in repair. "
    "The fire spread quickly through the town, and more than three hundred houses were burnt to the ground. "
    "The prisoner said that he had never been in the shop before, and the magistrate sent him for trial."
)
OCR = TRUTH
for right, wrong in ("value", "vale"), ("hundred", "hnndeed"), ("that he", "that be"), ("the town", "tbe town"):
    OCR = OCR.replace(right, wrong)


def test_it_mends_what_word_frequencies_cannot_and_feeds_the_index(cli, tmp_path):
    (tmp_path / "ocr.jsonl").write_text(json.dumps({"id": "page", "contents": OCR}) + "\n")

    def corrected(name, *options):
        cli("correct", "ocr.jsonl", "-o", name, *options, cwd=tmp_path)
        return json.loads((tmp_path / name).read_text())["contents"]

    assert "yearly vale of" in corrected("plain.jsonl")
    assert corrected("neural.jsonl", "--neural", MODEL, "--neural-budget", 12) == TRUTH
    cli("index", "ocr.jsonl", "-o", "index", "--neural", MODEL, cwd=tmp_path)
    assert "[yearly] [value]" in cli("search", "index", '"yearly value"', cwd=tmp_path).stdout


def test_a_lone_sentence_is_read_and_loses_no_name_and_no_last_word():
    options = ocrdex.CorrectOptions(neural=MODEL)
    (alone,) = ocrdex.correct_texts(
        ["The farm was let at the yearly vale of forty pounds."], lang="en", options=options
    )
    assert any(reading.text == "value" and reading.probability > 0.3 for reading in alone.readings)
    corrector = ocrdex.Corrector([OCR], lang="en", options=options)
    for ending in "Mr. Wu", "Mr. Wu.", "Mr. Ng, who lives in the town.", "the clerk in December, ho":
        text = f"Tbe letter was signed by {ending}"
        assert len(corrector(text).text.split()) == len(text.split())
