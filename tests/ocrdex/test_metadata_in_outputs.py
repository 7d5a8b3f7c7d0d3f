"""Every verb that writes records keeps their metadata."""

import json
from pathlib import Path

import pytest

import ocrdex
from ocrdex import CorrectOptions, ReadOptions
from ocrdex.formats.tesseract import installed_languages
from ocrdex.formats.typeset import Typesetting, typeset

TRUTH = "The lifeboat was launched at midnight and the crew of the schooner was saved. The harbour board met on Monday."
OCR = TRUTH.replace("The", "Tbe").replace("schooner", "xqzvvkj")
FIELDS = '"title": "The Post", "price": 1.10}\n'
READING = ReadOptions(metadata="catalogue.jsonl")

needs_tesseract = pytest.mark.skipif("eng" not in installed_languages(), reason="Tesseract with eng is not installed")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in ("ocr", OCR), ("truth", TRUTH):
        Path(name).mkdir()
        Path(name, "a.txt").write_text(text)
    Path("catalogue.jsonl").write_text('{"id": "a", ' + FIELDS)


def written():
    line = Path("out.jsonl").read_text()
    assert line.endswith(FIELDS)
    return json.loads(line)


def test_correct_detect_and_fuse():
    common = {"lang": "en", "workers": 1, "reading": READING}
    ocrdex.correct("ocr", "out.jsonl", options=CorrectOptions(fast=True), **common)
    assert "lifeboat" in written()["contents"]
    ocrdex.detect("ocr", "out.jsonl", **common)
    assert written()["flags"]
    ocrdex.fuse(["ocr", "truth"], "out.jsonl", **common)
    assert "schooner" in written()["contents"]


@needs_tesseract
def test_pages_that_tesseract_reads():
    setting = Typesetting(dpi=150, blur=0, noise=0)
    ocrdex.degrade("truth", "out.jsonl", engine="tesseract", typesetting=setting, lang="en", reading=READING)
    assert "lifeboat" in written()["contents"]
    next(typeset(TRUTH, setting)).save("ocr/a.png")
    options = CorrectOptions(reread=True, reread_above=0)
    ocrdex.correct("ocr", "out.jsonl", lang="en", options=options, workers=1, reading=READING)
    assert "schooner" in written()["contents"]
