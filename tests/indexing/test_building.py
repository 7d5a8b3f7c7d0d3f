import os
import subprocess
import sys

import pytest

from ocrdex.api import search as api
from ocrdex.formats.atomic import writer_lock
from ocrdex.formats.topics import Topic
from ocrdex.indexing import build as build_module
from ocrdex.indexing import manifest
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

PLAIN = {"repair": "none", "terms": "stem", "lang": "en"}


def ids(path, query):
    return sorted(hit.doc_id for hit in api.search(path, query, hits=1000).hits)


def run(path):
    with api.Index(path) as index:
        return list(index.run([Topic("1", "wing heat"), Topic("2", "shock")]))


@pytest.fixture
def small_shards(monkeypatch):
    monkeypatch.setattr(build_module, "SHARD_CHARACTERS", 2000)


@pytest.fixture
def old(tmp_path, jsonl):
    source = jsonl(tmp_path / "old.jsonl", {"a": "old wing", "é": "old heat"})
    return api.index(source, tmp_path / "index", **PLAIN).path


@pytest.fixture
def new(tmp_path, jsonl, noisy_texts):
    return jsonl(tmp_path / "new.jsonl", noisy_texts)


def interrupt_at(monkeypatch, call):
    """Let `call` shards be written, and return the sizes of all that are."""
    sizes, write = [], build_module.write_shard

    def counted(*arguments):
        sizes.append(0 if len(sizes) == call else write(*arguments))
        if not sizes[-1]:
            raise KeyboardInterrupt
        return sizes[-1]

    monkeypatch.setattr(build_module, "write_shard", counted)
    return sizes


def test_shards_give_the_same_run_as_one_writer(tmp_path, new, request):
    whole = api.index(new, tmp_path / "whole", **PLAIN).path
    request.getfixturevalue("small_shards")
    assert run(api.index(new, tmp_path / "sharded", **PLAIN).path) == run(whole)
    assert sorted(os.listdir(tmp_path)) == ["new.jsonl", "sharded", "whole"]


def test_workers_that_make_the_terms_give_the_same_run_and_the_same_errors(tmp_path, new, jsonl, monkeypatch):
    monkeypatch.setattr("ocrdex.indexing.spread.TERM_TASK", 500)
    one, two = (api.index(new, tmp_path / str(workers), workers=workers, **PLAIN).path for workers in (1, 2))
    assert run(two) == run(one)
    bad = jsonl(
        tmp_path / "bad.jsonl", {str(number) * (1 + 9000 * (number == 7)): "wing " * 200 for number in range(9)}
    )
    with pytest.raises(OcrdexError, match="Shorten it"):
        api.index(bad, tmp_path / "bad", workers=2, **PLAIN)


def test_the_old_index_answers_until_the_new_one_is_whole(old, small_shards):
    with api.Index(old) as opened:

        def corrections():
            for number in range(3):
                assert ids(old, "old") == ["a", "é"] and opened.info.documents == 2
                yield Correction(Document(str(number), "new " * 600))

        index_corrections(corrections(), old, Analysis.choose("en", "expand", "word"), overwrite=True)
        assert (opened.info.documents, opened.info.repair, opened.search("old").hits) == (3, "expand", ())


def test_a_run_in_progress_keeps_its_index(old, new):
    with api.Index(old) as opened:
        hits = opened.run([Topic("1", "wing"), Topic("2", "heat")])
        next(hits)
        api.index(new, old, overwrite=True, **PLAIN)
        assert opened.info.documents == 300
        assert [hit.doc_id for hit in hits] == ["é"]


def test_an_interrupted_build_resumes(tmp_path, old, new, small_shards, monkeypatch):
    expected = run(api.index(new, tmp_path / "whole", **PLAIN).path)
    sizes = interrupt_at(monkeypatch, 3)
    with pytest.raises(KeyboardInterrupt):
        api.index(new, old, overwrite=True, **PLAIN)
    assert ids(old, "old") == ["a", "é"]
    api.index(new, old, overwrite=True, **PLAIN)
    assert sum(sizes) == 300 and run(old) == expected


def test_changed_input_is_not_resumed(tmp_path, new, jsonl, small_shards, monkeypatch):
    interrupt_at(monkeypatch, 3)
    with pytest.raises(KeyboardInterrupt):
        api.index(new, tmp_path / "index", **PLAIN)
    assert not (tmp_path / "index").exists()
    assert api.index(jsonl(new, {"z": "wing"}), tmp_path / "index", **PLAIN).documents == 1


def test_a_kill_between_merging_and_committing_leaves_the_old_index(tmp_path, old, new):
    script = f"""
import os
from ocrdex.api.search import index
from ocrdex.indexing import writer
merge = writer.merge_shards
def merge_and_die(*arguments, **options):
    writer.string_map = lambda entries: os.kill(os.getpid(), 9)
    merge(*arguments, **options)
import ocrdex.indexing.build
ocrdex.indexing.build.merge_shards = merge_and_die
index({str(new)!r}, {str(old)!r}, overwrite=True, **{PLAIN!r})
"""
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == -9
    assert ids(old, "old") == ["a", "é"]
    api.index(new, old, overwrite=True, **PLAIN)
    assert run(old) == run(api.index(new, tmp_path / "whole", **PLAIN).path)


def test_add_replace_and_delete(tmp_path, old, jsonl):
    api.index(jsonl(tmp_path / "more.jsonl", {"é": "new heat", "b": "new wings"}), old, add=True)
    assert (ids(old, "old"), ids(old, "new"), ids(old, "wing")) == (["a"], ["b", "é"], ["a", "b"])
    with pytest.raises(OcrdexError, match="no document 'zz'"):
        api.delete(old, ["a", "zz"])
    assert api.delete(old, ["a", "é"]).documents == 1
    assert api.delete(old, "b").documents == 0
    assert ids(old, "wing") == []


def test_additions_must_match_the_index(old, new):
    with pytest.raises(OcrdexError, match="--terms stem"):
        api.index(new, old, add=True, terms="3gram")


def test_a_second_writer_is_refused(old, new):
    with writer_lock(old):
        for change in lambda: api.index(new, old, add=True), lambda: api.delete(old, "a"):
            with pytest.raises(OcrdexError, match="Another process"):
                change()


def test_nothing_is_replaced_unasked(tmp_path, old, new):
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers" / "thesis.tex").write_text("precious")
    with pytest.raises(OcrdexError, match="--overwrite"):
        api.index(new, old, **PLAIN)
    with pytest.raises(OcrdexError, match="is not an index"):
        api.index(new, tmp_path / "papers", overwrite=True, **PLAIN)
    with pytest.raises(OcrdexError, match="is not an export"):
        api.export(new, tmp_path / "papers", overwrite=True, **PLAIN)
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        api.index(new, tmp_path, overwrite=True, **PLAIN)


def test_a_file_with_a_name_like_lucenes_makes_no_folder_an_index(tmp_path, new):
    (tmp_path / "notes").mkdir()
    for name in "segments_1", "thesis.tex":
        (tmp_path / "notes" / name).write_text("precious")
    with pytest.raises(OcrdexError, match="will not be replaced"):
        api.index(new, tmp_path / "notes", overwrite=True, **PLAIN)
    assert (tmp_path / "notes" / "thesis.tex").exists()


@pytest.mark.parametrize("pattern", ["segments_*", "*.tim"])
def test_a_damaged_index_is_named_and_can_be_rebuilt(old, new, pattern):
    for file in old.glob(pattern):
        file.write_bytes(file.read_bytes()[:30])
    with pytest.raises(OcrdexError, match="damaged"):
        api.Index(old)
    assert api.index(new, old, overwrite=True, **PLAIN).documents == 300


def test_a_newer_format_gets_a_clear_message(tmp_path, new, monkeypatch):
    api.index(new, tmp_path / "index", **PLAIN)
    monkeypatch.setattr(manifest, "FORMAT_VERSION", manifest.FORMAT_VERSION - 1)  # as an earlier release
    with pytest.raises(OcrdexError, match="Upgrade ocrdex"):
        api.Index(tmp_path / "index")
