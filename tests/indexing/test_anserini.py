"""Anserini reads our indexes and exports, and we read its indexes."""

import re
import shlex
from pathlib import Path

import pytest

from ocrdex.api import search as api
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import Topic
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.export import write_export
from ocrdex.indexing.jvm import calling, java
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Reading
from ocrdex.text.errors import OcrdexError

MANUAL = Path(__file__).parents[2] / "docs" / "search.md"
BM25 = api.SearchOptions(ranker="bm25")


def simple_search(path, query):
    with calling(path):
        searcher = java("io.anserini.search.SimpleSearcher")(str(path))
        hits = {hit.docid: hit.score for hit in searcher.search(query, 1000)}
        searcher.close()
    return hits


@pytest.fixture
def pyserini_index(tmp_path, jsonl, anserini):
    def build(texts, *options):
        jsonl(tmp_path / "input" / "documents.jsonl", texts)
        places = "-input", tmp_path / "input", "-index", tmp_path / "theirs"
        anserini("index.IndexCollection", "-collection", "JsonCollection", "-threads", 1, *places, *options)
        return tmp_path / "theirs"

    return build


@pytest.mark.parametrize("repair", ["none", "expand"])
def test_simple_searcher_opens_our_index(build, repair):
    index = build({"a": "Fluttering wings", "b": "heat"}, repair, None)
    assert list(simple_search(index.info.path, "wing flutter")) == ["a"]


@pytest.mark.parametrize("repair", ["none", "expand"])
def test_the_manuals_searcher_finds_the_words_that_porter_stems_otherwise(build, repair):
    texts = {"a": "The university opened on Monday. The news reached the railway.", "b": "A new universe."}
    path = build(texts, repair, None).info.path
    [example] = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    with calling(path):
        exec(example.replace('"my-index"', repr(str(path))), names := {})
        for word in "university", "Monday", "news", "railway":
            assert [[hit.docid for hit in names[way](word)] for way in ("by_word", "by_stem")] == [["a"], ["a"]]
        assert [hit.docid for hit in names["by_stem"]("universities")] == ["a"]
        names["searcher"].close()
    # What the manual says of the default analyzer.
    assert [list(simple_search(path, word)) for word in ("Monday", "news", "university")] == [[], ["b"], ["b"]]


def test_we_score_its_index_as_it_does_and_garble_there(pyserini_index, noisy_texts):
    path = pyserini_index(noisy_texts | {"x": "cylindcr", "y": "Prandtl's 0.5 u.s.a a:b"})
    query = "the velocities of Prandtl's wings: 0.5 U.S.A a:b"
    with api.Index(path) as index:
        ours = {hit.doc_id: hit.score for hit in index.run([Topic("1", query)], options=BM25)}
        assert ours == pytest.approx(simple_search(path, query), abs=1e-3)  # it rounds, and parts ties
        garbled = index.search("cylinders", hits=400, options=api.SearchOptions(garble="psq"))
        assert "x" in [hit.doc_id for hit in garbled.hits]
        assert index.info.built_by == "anserini"
        with pytest.raises(OcrdexError, match="--storePositions"):
            index.search('"shock wave"')
        with pytest.raises(OcrdexError, match="--storeRaw"):
            index.search("shock", options=api.SearchOptions(rm3=True))
    with pytest.raises(OcrdexError, match="another program"):
        api.delete(path, "x")


@pytest.mark.parametrize(
    ("options", "text", "query"),
    [
        (["-storeRaw"], "many studies at the angles of attack", '"angle of attack"'),
        (["-storeContents", "-stemmer", "none"], "many studies of the flying machines", "studies"),
        (["-storeDocvectors", "-stemmer", "krovetz"], "many studies of every city's history", "study"),
        (["-storeRaw", "-language", "ar"], "ذهب الطالب إلى المكتبات في المدينة", "مكتبة"),
        (["-storeRaw", "-pretokenized"], "the Wings ##ing of (x) AND a/b", "(x) AND a/b"),
    ],
)
def test_its_analyzer_is_recognised(pyserini_index, options, text, query):
    path = pyserini_index({"a": text, "b": "zzz"}, "-storePositions", *options)
    (hit,) = api.search(path, query, options=api.SearchOptions(rm3=True)).hits
    assert (hit.doc_id, hit.snippet.text) == ("a", "" if "-storeDocvectors" in options else text)


# Two kinds of term share one document length there, which moves scores a little more than rounding does.
@pytest.mark.parametrize(("terms", "tolerance"), [("stem", 0.05), ("stem,4gram:0.2", 0.2)])
def test_an_export_ranks_as_our_index_does(tmp_path, build, noisy_texts, anserini, terms, tolerance):
    doubts = (Reading(0, 4, "heat", 0.2), Reading(0, 4, "hcat", 0.8))
    corrections = [
        Correction(Document(d, "hcat " + text), readings=doubts * (len(text) % 2)) for d, text in noisy_texts.items()
    ]
    topics = [Topic("q1", "heat of the wings"), Topic("q2", "?")]
    folder = tmp_path / "export"
    folder.mkdir()
    export = write_export(corrections, topics, Analysis.choose("en", "expand", terms), folder, folder)
    for command in export.index_command, export.search_command:
        name, *arguments = shlex.split(command)[3:]
        anserini(name.removeprefix("io.anserini."), *arguments)
    theirs = {hit.doc_id: hit.score for hit in read_run(folder / "run.txt")}
    ours = {hit.doc_id: hit.score for hit in build(corrections, "expand", terms).run(topics, options=BM25)}
    factor = sum(theirs.values()) / sum(ours.values())
    assert {d: score / factor for d, score in theirs.items()} == pytest.approx(ours, rel=tolerance)
