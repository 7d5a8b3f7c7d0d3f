import json

import pytest

from ocrdex.api.correction import correct, correct_texts, detect
from ocrdex.api.training import train
from ocrdex.correction.model import Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.text.errors import OcrdexError


@pytest.fixture
def files(tmp_path):
    (tmp_path / "clean.txt").write_text("they made the peace\nthe peace was made\n" * 5)
    (tmp_path / "ocr.txt").write_text("they made tbe peace and tbe peace was rnade " * 3)
    (tmp_path / "truth.txt").write_text("they made the peace and the peace was made " * 3)
    (tmp_path / "page.txt").write_text("They made tbe peace.")
    return tmp_path


def trained(files, recipe):
    pairs = [(files / "ocr.txt", files / "truth.txt")]
    train(files / "model", lang="en", text=files / "clean.txt", pairs=pairs, recipe=recipe)
    return files / "model"


def test_train_then_correct_with_another_switch(files, cli):
    sources = "--text", "clean.txt", "--pairs", "ocr.txt", "truth.txt"
    cli("train", "-o", "model", "--lang", "en", "--recipe", "segments:position=on", *sources, cwd=files)
    assert "position=on" in json.loads((files / "model" / "model.json").read_text())["recipe"]
    cli("correct", "page.txt", "-o", "out.jsonl", "--model", "model", "--recipe", "segments:channel=1:1", cwd=files)
    assert json.loads((files / "out.jsonl").read_text())["contents"] == "They made the peace."


def test_a_detector_detects_and_refuses_to_correct(files):
    model = trained(files, "problem-zones")
    detect(files / "page.txt", files / "out.jsonl", model=model)
    flags = json.loads((files / "out.jsonl").read_text())["flags"]
    assert [(flag["start"], flag["end"]) for flag in flags if flag["probability"] >= 0.5] == [(10, 13)]
    with pytest.raises(OcrdexError, match="ocrdex detect"):
        correct(files / "page.txt", files / "corrected.jsonl", model=model)
    assert not (files / "corrected.jsonl").exists()


def test_listed_words_are_kept(files):
    model, options = trained(files, "confusions"), CorrectOptions(keep_words=["Tbe"])
    assert correct_texts(["tbe peace was rnade"], model=model, options=options)[0].text == "tbe peace was made"


def test_a_recipe_that_needs_pairs_says_how_to_train_it(files):
    with pytest.raises(OcrdexError, match="ocrdex train --recipe segments --pairs"):
        correct(files / "page.txt", files / "out.jsonl", recipe="segments")


def test_a_recipes_model_is_not_taken_for_the_default_one(files):
    with pytest.raises(OcrdexError, match="recipe's model"):
        Model.load(trained(files, "omni-font"))
