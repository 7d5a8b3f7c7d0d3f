"""Models and indexes that earlier versions stored still work."""

import json
import os
import shutil
from pathlib import Path

import pytest

import ocrdex
from ocrdex.correction.model import FORMAT_VERSION as MODEL_FORMAT
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.collection import Collection
from ocrdex.indexing.analysis import FORMAT_VERSION as INDEX_FORMAT
from ocrdex.indexing.manifest import read_own_manifest

ARCHIVES = sorted(Path(os.environ.get("OCRDEX_STORED", Path(__file__).parent / "stored")).glob("*.zip"))


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.stem)
def expected(request, tmp_path, monkeypatch):
    """Unpacks an archive into the working folder, and gives what its maker saw."""
    shutil.unpack_archive(request.param, tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("expected.json").read_text())


def texts(path):
    return {document.id: document.contents for document in Collection(path)}


def test_todays_formats_are_stored():
    assert f"model{MODEL_FORMAT}-index{INDEX_FORMAT}" in [archive.stem for archive in ARCHIVES], "run make_stored.py"


def test_a_stored_model_corrects_about_as_well_as_it_did(expected):
    assert Model.load("model").channel.character_error_rate == pytest.approx(expected["character_error_rate"])
    ocrdex.correct("ocr.jsonl", "now.jsonl", model="model", workers=1)
    then, now = (
        score_texts(texts("clean.jsonl"), texts("ocr.jsonl"), texts(name)).percentages()["reduction"]
        for name in ("corrected.jsonl", "now.jsonl")
    )
    assert then > 30
    assert now > then - 5


def test_the_stored_models_of_recipes_find_about_as_much_as_they_did(expected):
    for model, count in expected["recipes"].items():
        corrections = ocrdex.correct_texts(texts("few-ocr.jsonl").values(), model=model)
        assert count > 0
        assert sum(len(c.edits) + len(c.flags) for c in corrections) == pytest.approx(count, rel=0.2), model


def test_a_stored_index_gives_the_same_hits_and_documents(expected):
    with ocrdex.Index("index") as index:
        for query, hits in expected["hits"].items():
            found = index.search(query, hits=3, options=ocrdex.SearchOptions(ranker="bm25")).hits
            assert hits
            assert [[hit.doc_id, pytest.approx(hit.score, rel=1e-4)] for hit in found] == hits
        assert {doc_id: index.document(doc_id).text for doc_id in expected["texts"]} == expected["texts"]


def test_a_stored_index_takes_new_documents(expected):
    Path("new.txt").write_text("A giraffe has arrived in the harbour.")
    added = ocrdex.index("new.txt", "index", model="model", add=True, workers=1)
    assert added.documents == len(expected["texts"]) + 1
    assert "giraffe" in ocrdex.search("index", "giraffe").hits[0].snippet.text


def test_additions_follow_the_rules_of_the_format_that_the_index_has(expected):
    version = read_own_manifest(Path("index")).analysis.version
    Path("new.txt").write_text("A giraffe has come to the café, for 1,500 pounds.")
    ocrdex.index("new.txt", "index", model="model", add=True, workers=1)
    assert read_own_manifest(Path("index")).analysis.version == version

    def finds(query):
        hits = ocrdex.search("index", query, options=ocrdex.SearchOptions(operators=True)).hits
        return any("giraffe" in hit.snippet.text and not hit.weak for hit in hits)

    assert finds("café") and finds('"1,500 pounds"') and finds('gira* AND "pounds come"~9') and not finds("-giraffe")
    assert finds("cafe") == finds("1500") == (version > 1)


def test_a_model_from_a_later_version_asks_for_an_upgrade(expected):
    manifest = Path("model", "model.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": MODEL_FORMAT + 1}))
    with pytest.raises(ocrdex.OcrdexError, match="Upgrade"):
        Model.load("model")


@pytest.mark.parametrize("url", ["http://127.0.0.1/solr/books", "http://127.0.0.1/books"])
def test_a_stored_index_is_published_under_the_names_that_front_ends_use(expected, url):
    to = "solr" if "solr" in url else "opensearch"
    assert ocrdex.publish("index", url, to=to, out="files").documents == len(expected["texts"])
    requests = "".join(path.read_text("utf-8", "replace") for path in sorted(Path("files").iterdir()))
    fields = ["ocrdex_text", "ocrdex_stem", "ocrdex_metadata", "ocrdex_record", "ocrdex_edition"]
    parameters = ["{{q}}", "{{size}}", "{{from}}", "{{#highlight}}", "{{#filter}}", "{{#sort}}", "{{#aggs}}"]
    entrance = ['"/ocrdex"'] if to == "solr" else ["_scripts/ocrdex-books", *parameters]
    texts = [json.dumps(text, ensure_ascii=False) for text in expected["texts"].values()]
    assert [one for one in (*fields, "meta_*", "days_*", "first_*", *entrance, *texts) if one not in requests] == []
