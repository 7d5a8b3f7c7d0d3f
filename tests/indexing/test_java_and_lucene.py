"""A user's Java options, additions across Lucene versions, the purge of deleted text, and Lucene's limit of length."""

import os
import random
import subprocess

import pytest

import ocrdex
from ocrdex import OcrdexError, ReadOptions
from ocrdex.indexing import changing, fields, long_documents
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.java_options import java_options
from ocrdex.indexing.jvm import calling, lucene
from ocrdex.indexing.manifest import Manifest
from ocrdex.indexing.spread import _make_shard
from ocrdex.indexing.writer import Entry, _writing, entry_of, write_shard
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction

PLAIN = {"repair": "none", "terms": "stem", "lang": "en", "workers": 1}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, jsonl):
    monkeypatch.chdir(tmp_path)
    jsonl(tmp_path / "old.jsonl", {"a": "old wing", "b": "old heat"})
    jsonl(tmp_path / "new.jsonl", {"b": "new heat", "c": "new shock"})


def ids(query):
    return sorted(hit.doc_id for hit in ocrdex.search("index", query).hits)


def test_options_that_are_meant_for_other_programs_stop_nothing(cli):
    ocrdex.index("old.jsonl", "index", **PLAIN)
    env = {
        "JAVA_TOOL_OPTIONS": "-XX:+UseG1GC -Xmx16m -XX:MaxPermSize=1g -javaagent:absent.jar -verbose:gc",
        "_JAVA_OPTIONS": "-XX:+UseParallelGC -Xms4g -Xmn2g",
        "JDK_JAVA_OPTIONS": "-XX:+UseZGC",
    }
    result = cli("--quiet", "search", "index", "wing", "--csv", env=env)
    assert (len(result.stdout.splitlines()), result.stderr) == (2, "") and "old wing" in result.stdout


@pytest.mark.parametrize(
    ("tool", "last", "passed"),
    [
        ("-Xmx1G -Xms1g", "", ["-Xmx1024m"]),
        ("-Xmx1g", "-XX:MaxHeapSize=536870912", ["-Xmx1024m", "-Xmx512m"]),
        ("-Xmx1k -Xmxlots -XX:MaxRAMPercentage=700", "", ["-Xmx256m"]),
        ("-XX:MaxRAMPercentage=75.0 -Djava.security.manager", "'", ["-XX:MaxRAMPercentage=75.0"]),
        ('-Djava.io.tmpdir="/a b"', "", ["-Djava.io.tmpdir=/a b"]),
    ],
)
def test_the_heap_size_is_still_the_users_to_set(tool, last, passed):
    assert java_options({"JAVA_TOOL_OPTIONS": tool, "_JAVA_OPTIONS": last}) == java_options({}) + passed


def test_an_index_that_the_lucene_before_this_one_created_takes_additions(tmp_path):
    with calling("Lucene"):
        earlier = lucene("util.Version").LATEST.major - 1
    analysis = Analysis.choose("en", "none", "stem")
    write_shard([entry_of(Correction(Document("a", "old wing")), analysis)], tmp_path / "index", analysis, earlier)
    assert changing.creator_of(tmp_path / "index") == earlier
    ocrdex.index("new.jsonl", "index", add=True, workers=1)
    assert ids("old new") == ["a", "b", "c"]
    (tmp_path / "sent").mkdir()
    for name, data in _make_shard(None, analysis, earlier, [Document("d", "heat")]).files.items():
        (tmp_path / "sent" / name).write_bytes(data)
    assert changing.creator_of(tmp_path / "sent") == earlier


@pytest.mark.skipif("OCRDEX_TEST_NEWER" not in os.environ, reason="set OCRDEX_TEST_NEWER to ocrdex with a newer Lucene")
def test_an_install_with_a_newer_lucene_adds_and_this_one_then_says_why_it_cannot():
    ocrdex.index("old.jsonl", "index", **PLAIN)
    newer = [os.environ["OCRDEX_TEST_NEWER"], "index", "new.jsonl", "-o", "index", "--add"]
    added = subprocess.run(newer, capture_output=True, text=True, check=True).stderr
    assert "holds 3 documents" in added and "now needs Lucene" in added
    with pytest.raises(OcrdexError, match="a newer Lucene"):
        ocrdex.index("new.jsonl", "index", add=True)
    assert ocrdex.index("old.jsonl", "index", overwrite=True, **PLAIN).documents == 2


@pytest.mark.parametrize("how", ["deleted", "replaced", "marked by an earlier release"])
def test_no_byte_of_a_removed_document_stays_on_disk(tmp_path, jsonl, noisy_texts, how):
    rng = random.Random(1)
    word, name, title, last = secrets = ["".join(rng.choices("bcdfghjklmnpqrtvwxz", k=24)) for _ in range(4)]
    last = secrets[-1] = "zzz" + last  # Lucene also keeps each field's greatest term by itself
    source = jsonl(tmp_path / "all.jsonl", noisy_texts)
    source.write_text(f'{{"id": "{name}", "contents": "heat {word} {last}", "title": "{title}"}}\n{source.read_text()}')
    ocrdex.index(source, "index", **PLAIN | {"terms": "stem,word"})
    source.unlink()

    def on_disk():
        data = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
        return {secret for secret in secrets if any(secret[at : at + 8].encode() in data for at in range(16))}

    assert on_disk() == set(secrets)
    if how == "replaced":
        ocrdex.index(jsonl(source, {name: "heat"}), "index", add=True, workers=1)
    elif how == "deleted":
        (tmp_path / ".index.shards").mkdir()
        (tmp_path / ".index.shards" / "of a stopped job").write_text(word)
        ocrdex.delete("index", name)
    else:
        manifest = Manifest(Analysis.choose("en", "none", "stem,word"))
        with _writing(tmp_path / "index", manifest, create=False, merge=False) as writer, calling("index"):
            writer.deleteDocuments(lucene("search.TermQuery")(lucene("index.Term")("id", name)))
        assert word in on_disk()
        assert ocrdex.delete("index", []).documents == 300
    assert on_disk() == ({name} if how == "replaced" else set())


def test_a_users_file_that_lucene_would_clear_away_stops_a_change(tmp_path):
    ocrdex.index("old.jsonl", "index", **PLAIN)
    (tmp_path / "index" / "_notes.txt").write_text("precious")
    for how in "add", "overwrite":
        with pytest.raises(OcrdexError, match=r"_notes\.txt for a leftover"):
            ocrdex.index("new.jsonl", "index", **PLAIN, **{how: True})
    with pytest.raises(OcrdexError, match=r"_notes\.txt for a leftover"):
        ocrdex.delete("index", "a")
    (tmp_path / "index" / "_notes.txt").rename(tmp_path / "index" / "notes.txt")
    assert ocrdex.index("new.jsonl", "index", add=True, workers=1).documents == 3
    assert (tmp_path / "index" / "notes.txt").exists()


def test_the_limit_of_length_is_lucenes_own(tmp_path):
    analysis = Analysis.choose("en", "expand", "stem")
    write_shard([Entry({"id": "a", "stem": f"x|{fields.MOST_COUNTED - 1} y|1"}, 1)], tmp_path / "shard", analysis)
    with pytest.raises(OcrdexError, match="document 'b': this is too long"):
        write_shard([Entry({"id": "b", "stem": f"x|{fields.MOST_COUNTED} y|1"}, 1)], tmp_path / "shard", analysis)


def test_a_document_that_is_too_long_is_named_before_it_is_corrected_and_can_be_skipped(tmp_path, jsonl, monkeypatch):
    for module in fields, long_documents:
        monkeypatch.setattr(module, "MOST_COUNTED", 50)
    source = jsonl(tmp_path / "in.jsonl", {"fits": "heat " * 50, "huge": "heat " * 51, "last": "wing"})
    plain, message = PLAIN | {"terms": "stem,word"}, r"in\.jsonl: the document 'huge' .* 51 terms .* limit is 50\."
    with pytest.raises(OcrdexError, match=message):
        ocrdex.index(source, "index", **plain)
    reading = ReadOptions(skip_bad=True)
    ocrdex.index(source, "index", **plain, reading=reading)
    assert ids("heat wing") == ["fits", "last"] and "'huge'" in reading.skipped[0].problem
    with pytest.raises(OcrdexError, match="'split' is too long"):  # as when only its correction has too many words
        entry_of(Correction(Document("split", "heat " * 51)), Analysis.choose("en", "none", "stem,word"))
