import json
import re
from importlib.resources import files

import pytest

import ocrdex
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.tesseract import installed_languages
from ocrdex.text.languages import get_language

DEMO = files("ocrdex.topics") / "demo"
CLEAN = DEMO / "clean.jsonl"
ENGLISH = get_language("en")
needs_tesseract = pytest.mark.skipif("eng" not in installed_languages(), reason="Tesseract is not installed")


def texts(path):
    return {record["id"]: record["contents"] for record in map(json.loads, path.read_text("utf-8").splitlines())}


def write(path, documents):
    path.write_text("".join(json.dumps({"id": i, "contents": text}) + "\n" for i, text in documents.items()))
    return path


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    pairs = zip(texts(DEMO / "ocr.jsonl").values(), texts(CLEAN).values(), strict=True)
    path = tmp_path_factory.mktemp("degrade") / "model"
    Model(ENGLISH, Channel.learn(pairs, ENGLISH)).save(path)
    return path


def test_the_command_reaches_the_rate_that_it_announces(cli, model, tmp_path):
    notices = cli("degrade", CLEAN, "-o", "out.jsonl", "--model", model, "--scale", 2, cwd=tmp_path).stderr
    own, announced = map(float, re.findall(r"([\d.]+)%", notices))
    assert own == pytest.approx(score_texts(texts(CLEAN), texts(DEMO / "ocr.jsonl")).percentages()["cer"], rel=0.1)
    assert announced == pytest.approx(2 * own, abs=0.02)
    reached = score_texts(texts(CLEAN), texts(tmp_path / "out.jsonl")).percentages()["cer"]
    assert reached == pytest.approx(announced, rel=0.1)


def test_the_seed_decides_the_errors_and_equal_documents_get_their_own(model, tmp_path):
    twins = write(tmp_path / "twins.jsonl", dict.fromkeys("ab", texts(CLEAN)["news-001"]))

    def garbled(seed):
        assert ocrdex.degrade(twins, tmp_path / "out.jsonl", model=model, seed=seed) == 2
        return texts(tmp_path / "out.jsonl")

    first = garbled(1)
    assert first == garbled(1) != garbled(2)
    assert first["a"] != first["b"]


def test_text_in_another_script_gets_a_warning(model, tmp_path, caplog):
    russian = write(tmp_path / "in.jsonl", {"a": "Спасательная лодка вышла в море после полуночи. " * 20})
    ocrdex.degrade(russian, tmp_path / "out.jsonl", model=model)
    assert "not in the model's script" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either --model"),
        ({"model": "m", "engine": "tesseract"}, "either --model"),
        ({"engine": "kraken"}, "no engine"),
        ({"engine": "tesseract", "scale": 2}, "--scale goes with"),
        ({"model": "m", "lang": "en"}, "go with --engine"),
        ({"model": "m", "scale": -1}, "0 or more"),
        ({"model": "m", "scale": float("inf")}, "0 or more"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, cause, tmp_path):
    with pytest.raises(ocrdex.OcrdexError, match=cause):
        ocrdex.degrade(CLEAN, tmp_path / "out.jsonl", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_model_that_has_seen_no_errors_is_refused(tmp_path):
    Model.untrained(ENGLISH).save(tmp_path / "model")
    with pytest.raises(ocrdex.OcrdexError, match="no OCR errors"):
        ocrdex.degrade(CLEAN, tmp_path / "out.jsonl", model=tmp_path / "model")


def test_without_tesseract_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ocrdex.OcrdexError, match="apt install tesseract"):
        ocrdex.degrade(CLEAN, tmp_path / "out.jsonl", engine="tesseract", lang="en")


@needs_tesseract
def test_real_ocr_keeps_ids_and_order_and_worsens_with_the_scan(cli, tmp_path):
    clean = {"../a": texts(CLEAN)["news-001"], "empty": "", "long": "\n".join(["harbour"] * 36 + ["lighthouse"])}
    write(tmp_path / "in.jsonl", clean)
    sharp = ["--dpi", 150, "--blur", 0, "--noise", 0, "--font", "DejaVu Sans", "--images", "pages"]
    cli("degrade", "in.jsonl", "-o", "sharp.jsonl", "--engine", "tesseract", *sharp, cwd=tmp_path)
    assert [(i, text.split()) for i, text in texts(tmp_path / "sharp.jsonl").items()] == [
        (i, text.split()) for i, text in clean.items()
    ]
    assert sorted(path.name for path in (tmp_path / "pages").iterdir()) == ["..%2Fa-1.png", "long-1.png", "long-2.png"]
    poor = ocrdex.Typesetting(dpi=55)
    ocrdex.degrade(tmp_path / "in.jsonl", tmp_path / "poor.jsonl", engine="tesseract", typesetting=poor)
    assert score_texts(clean, texts(tmp_path / "poor.jsonl")).percentages()["wer"] > 5


def test_metadata_is_kept(model, tmp_path):
    (tmp_path / "in.csv").write_text("id,title,text\na,The Post,The lifeboat was launched at midnight.\n")
    ocrdex.degrade(tmp_path / "in.csv", tmp_path / "out.jsonl", model=model)
    assert (tmp_path / "out.jsonl").read_text().endswith('"title": "The Post"}\n')
