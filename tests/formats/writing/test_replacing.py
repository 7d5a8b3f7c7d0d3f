"""What --overwrite spares, what a kill leaves, and the order in which things reach the disk."""

import errno
import itertools
import os
import shutil
from functools import partial
from pathlib import Path

import pytest

import ocrdex
from ocrdex import OcrdexError
from ocrdex.formats import atomic
from ocrdex.formats.atomic import atomic_file, atomic_folder, check_folder, writer_lock
from ocrdex.formats.writing import flushing, in_place
from ocrdex.formats.writing.workplace import INCOMPLETE

KEPT = {"deep/er/model/model.json": "m", "deep/er/model/text.npy": "t", "index/segments_2": "i", "index/_0.si": "s"}
OLD = {"a.txt": "old", "gone/b.txt": "old", "deep/c.txt": "old"}
NEW = {"a.txt": "new", "came/d.txt": "new", "deep/er/e.txt": "new"}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_models_and_indexes_are_spared_at_any_depth_and_all_else_is_replaced(fill, files_in, caplog):
    caplog.set_level("INFO", "ocrdex")
    fill("out", OLD | KEPT | {"segments_1.txt": "only its name is like an index's"})
    inode = os.stat("out/index").st_ino
    assert ocrdex.convert(fill("in", NEW), "out", overwrite=True) == 3
    assert (files_in("out"), sorted(os.listdir())) == (NEW | KEPT, ["in", "out"])
    assert os.stat("out/index").st_ino == inode
    assert "The index out/index was left" in caplog.text and "The model out/deep/er/model was left" in caplog.text


@pytest.mark.parametrize("name", ["index/a.txt", "deep/er"])
def test_an_output_that_needs_the_place_of_an_index_or_model_changes_nothing(fill, files_in, name):
    fill("out", OLD | KEPT)
    with pytest.raises(OcrdexError, match="needs the place of the"), atomic_folder("out", True) as folder:
        fill(folder, {name: "new"})
    assert files_in("out") == OLD | KEPT


def test_a_model_or_index_gives_way_to_its_own_kind_only(fill, files_in):
    fill("out", KEPT)
    with atomic_folder("out", True) as folder:
        fill(folder, {"index/segments_1": "new"})
    assert files_in("out/index") == {"segments_1": "new"}
    with pytest.raises(OcrdexError, match="holds a model or an index"), atomic_folder("out/index", True) as folder:
        fill(folder, {"model.json": "new"})
    fill(".", {"a.txt": "heat"})
    with pytest.raises(OcrdexError, match="holds a model or an index"):
        ocrdex.convert("a.txt", "absent/../out/index", overwrite=True)


@pytest.mark.parametrize("part", [*KEPT, "deep/er/model/external.lm", "index/write.lock"])
def test_a_file_of_a_model_or_index_is_not_replaced(fill, part):
    fill(".", KEPT | {part: "", "a.txt": "heat"})
    with pytest.raises(OcrdexError, match=r"is part of the (model|index)"):
        ocrdex.correct("a.txt", "x.jsonl", edits=part)


def test_files_that_came_during_the_work_are_not_replaced_unasked(fill, files_in):
    with pytest.raises(OcrdexError, match="--overwrite"), atomic_folder("out") as folder:
        fill(folder, NEW)
        fill("out", OLD)
    assert files_in("out") == OLD


def test_a_name_as_long_as_the_disk_allows_is_written():
    with atomic_file("é" * 127) as stream:
        stream.write("new")
    assert os.listdir() == ["é" * 127]


def dies_at(step, act):
    """Whether a child process that does `act` was killed just before its `step`th change of the disk."""
    if not (child := os.fork()):
        steps = itertools.count()
        for name in "rename", "unlink", "rmdir", "pwrite":
            real = getattr(os, name)
            setattr(os, name, lambda *a, real=real, **k: os._exit(9) if next(steps) == step else real(*a, **k))
        try:
            act()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_step_in_place_leaves_old_or_new_or_a_marker_that_the_next_run_mends(fill, files_in, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda file: None)  # a kill is no power cut

    def replace():
        with atomic_folder(out, True) as folder:
            fill(folder, NEW)

    marked = 0
    for step in itertools.count():
        out = fill(f"out{step}", OLD | KEPT)
        if not dies_at(step, replace):
            break
        seen = {name: text for name, text in files_in(out).items() if not name.startswith(".")}
        if INCOMPLETE in seen:
            marked += 1
            assert not {"old", "new"} <= set(seen.values())
            with pytest.raises(OcrdexError, match="was stopped"):
                ocrdex.convert(out, "x.jsonl")
            dies_at(step % 5, partial(check_folder, out, True))  # so may the mending be killed
            with writer_lock(out):
                assert files_in(out) == OLD | KEPT
        else:
            assert seen in (OLD | KEPT, NEW | KEPT)
        replace()
        assert files_in(out) == NEW | KEPT
    assert marked >= 7 and not [name for name in os.listdir() if name.startswith(".")]


def test_a_failure_in_place_puts_the_old_contents_back(fill, files_in, monkeypatch):
    def rename(source, to, real=os.rename):
        if Path(source).name == "gone":
            raise OSError(errno.EXDEV, "as overlayfs says of a folder in a lower layer")
        if Path(source).name == "came":
            raise KeyboardInterrupt
        real(source, to)

    monkeypatch.setattr(atomic, "_exchange", lambda *_: False)  # as on NFS
    monkeypatch.setattr(os, "rename", rename)
    with pytest.raises(KeyboardInterrupt), atomic_folder(fill("out", OLD), True) as folder:
        fill(folder, NEW)
    assert (files_in("out"), os.listdir()) == (OLD, ["out"])


@pytest.mark.parametrize("record", ['{"arriving": ["../notes"]}', '{"arriving": [""]}', '{"arr'])
def test_a_damaged_record_of_moves_removes_nothing(fill, record):
    fill(".", {"notes": "", f"out/{INCOMPLETE}": "", "out/.ocrdex.old/arriving.json": record})
    with pytest.raises(OcrdexError, match="is damaged"):
        check_folder("out", True)
    assert sorted(os.listdir()) == ["notes", "out"]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("size", [0, 5, 70_000])
def test_a_file_that_is_written_over_is_marked_until_it_is_whole(fill, size):
    fill(".", {"new": "n" * size, "out.jsonl": "o" * 500})
    assert dies_at(0, lambda: in_place.copy_in(Path("new"), Path("out.jsonl")))
    with pytest.raises(OcrdexError, match="not whole"):
        ocrdex.convert("out.jsonl", "x")
    in_place.copy_in(Path("new"), Path("out.jsonl"))
    assert Path("out.jsonl").read_text() == "n" * size


@pytest.mark.parametrize("source", ["all", "all.zip"])
def test_an_unfinished_output_deep_in_an_input_does_not_pass_for_whole(fill, source):
    fill("all/1865", {"a.txt": "heat", INCOMPLETE: in_place._NOTE.decode()})
    shutil.make_archive("all", "zip", "all")
    with pytest.raises(OcrdexError, match=f"1865/{INCOMPLETE}: .* not whole"):
        ocrdex.convert(source, "x.jsonl")


@pytest.fixture
def flushes(monkeypatch):
    """The inode of all that was flushed, each with whether `parent/out` had its name by then."""
    found = []
    monkeypatch.setattr(os, "fsync", lambda file: found.append((os.fstat(file).st_ino, os.path.exists("parent/out"))))
    return found


def test_data_is_flushed_before_the_rename_and_the_folder_after_it(fill, flushes):
    with atomic_folder("parent/out") as folder:
        fill(folder, NEW)
    early = {(path.stat().st_ino, False) for path in (Path(), Path("parent/out"), *Path("parent/out").rglob("*"))}
    assert (set(flushes[:-1]), flushes[-1]) == (early, (os.stat("parent").st_ino, True))


def test_a_file_is_flushed_in_the_same_order(flushes):
    with atomic_file("parent/out") as stream:
        stream.write("new")
    assert flushes[-2:] == [(os.stat("parent/out").st_ino, False), (os.stat("parent").st_ino, True)]


@pytest.mark.parametrize("has_syncfs", [True, False])
def test_many_files_take_one_flush_where_the_system_has_it(fill, flushes, monkeypatch, has_syncfs):
    monkeypatch.setattr(flushing, "_flush_file_system", lambda folder: has_syncfs)
    flushing.flush_tree(fill("many", {str(number): "" for number in range(100)}))
    assert len(flushes) == (1 if has_syncfs else 101)
