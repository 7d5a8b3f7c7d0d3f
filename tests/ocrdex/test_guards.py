"""No verb overwrites what it reads, or loses what the user asked for."""

import json

import pytest

import ocrdex
from ocrdex import CorrectOptions, OcrdexError
from ocrdex.indexing.source import CorrectorChoice

TEXT = "The surveyor {} crossed the old bridge at noon, and then went down to the harbour."


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, word in ("a", "Thornbv"), ("b", "Thornby"), ("c", "Thornby"):
        (tmp_path / f"{name}.jsonl").write_text(json.dumps({"id": "1", "contents": TEXT.format(word)}) + "\n")
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "model.json").write_text("{}")
    (tmp_path / "words.txt").write_text("Thornbv\n")


@pytest.mark.parametrize(
    "call",
    [
        lambda: ocrdex.correct("a.jsonl", "model", model="model", overwrite=True),
        lambda: ocrdex.correct("a.jsonl", "out.jsonl", model="model", edits="model/model.json"),
        lambda: ocrdex.fuse(["a.jsonl", "b.jsonl"], "out.jsonl", model="model", edits="model/model.json"),
        lambda: ocrdex.detect("a.jsonl", "model/flags.jsonl", model="model"),
        lambda: ocrdex.degrade("a.jsonl", "model", model="model", overwrite=True),
        lambda: ocrdex.convert("a.jsonl", "model", overwrite=True),
        lambda: ocrdex.degrade("a.jsonl", "out.jsonl", engine="tesseract", images="model", overwrite=True),
    ],
)
def test_no_output_replaces_a_model(call, tmp_path):
    with pytest.raises(OcrdexError, match=r"Choose (another|a place)"):
        call()
    assert [(path.name, path.read_text()) for path in (tmp_path / "model").iterdir()] == [("model.json", "{}")]


def test_no_output_replaces_a_word_list(cli):
    options = "--keep-words", "words.txt", "--edits", "words.txt"
    assert "would overwrite" in cli("correct", "a.jsonl", "-o", "out.jsonl", *options, fails=True).stderr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ocrdex.train("new", pairs=("a.jsonl", "b.jsonl")), "list of pairs"),
        (lambda: ocrdex.index("a.jsonl", "-"), "is a folder"),
        (lambda: ocrdex.convert("a.jsonl", "out.jsonl.bz2"), "Cannot write"),
        (lambda: ocrdex.SearchOptions(ranker="dirichlet", mu=1e300), "at most"),
    ],
)
def test_odd_arguments_get_a_clear_error(call, message):
    with pytest.raises(OcrdexError, match=message):
        call()


def test_an_addition_keeps_the_options_that_it_does_not_repeat():
    old = CorrectorChoice.of(None, None, CorrectOptions(keep_words=["Thornbv"], fast=True))
    new = CorrectorChoice.of(None, None, CorrectOptions(fast=True, caution=0.7))
    assert new.over(old).options == CorrectOptions(keep_words=("Thornbv",), fast=True, caution=0.7)


@pytest.mark.parametrize("versions", [["b.jsonl", "c.jsonl"], "b.jsonl"])
def test_a_kept_word_is_found_although_other_versions_differ(versions):
    options = CorrectOptions(keep_words=["Thornbv"], fast=True)
    ocrdex.index("a.jsonl", "index", versions=versions, lang="en", terms="word", options=options, workers=1)
    assert ocrdex.search("index", "thornbv").total == 1
    with pytest.raises(OcrdexError, match="has no document"):
        ocrdex.delete("index", "\udcff")


def test_a_report_stays_out_of_records_on_standard_output(cli):
    result = cli("correct", "a.jsonl", "-o", "-", "--json", "--fast", "--lang", "en")
    assert [json.loads(line)["id"] for line in result.stdout.splitlines()] == ["1"]
    assert '"documents": 1' in result.stderr
