"""The review file: kills, other files, and several writers."""

import json
import logging
import os
import subprocess
import sys

import pytest

from ocrdex.formats.decisions import Decision, ReviewFile, read_decisions
from ocrdex.text.errors import InputError, OcrdexError

THE = Decision("tbe", "the", "a", 4, "and ", " end")
DOCTOR = Decision("الطبيت", "الطبيب", "طب", 15, "إلى\u2028", " \ud800", checksum=0, only_here=True)


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ocrdex"), "propagate", True)
    return tmp_path / "review.jsonl"


def test_it_is_json_lines_that_people_can_read(path):
    file = ReviewFile(path, writable=True)
    file.add(THE)
    file.add(DOCTOR)
    first, second = path.read_text("utf-8").splitlines()
    assert first.startswith('{"ocr": "tbe", "text": "the", "id": "a", "start": 4, "before": "and ", "after": " end", ')
    assert "الطبيب" in second
    assert read_decisions(path) == file.decisions == (THE, DOCTOR)


def test_a_kill_at_any_byte_loses_only_the_answer_that_was_being_written(path, caplog):
    file = ReviewFile(path, writable=True)
    file.add(THE)
    first = path.stat().st_size
    file.add(DOCTOR)
    whole, later = path.read_bytes(), THE._replace(start=50)
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        caplog.clear()
        kept = (THE, DOCTOR)[: (size >= first - 1) + (size == len(whole) - 1)]
        ReviewFile(path, writable=True).add(later)
        assert ("cut short" in caplog.text) == (size not in (0, first - 1, first, len(whole) - 1))
        assert read_decisions(path) == (*kept, later)
    path.write_bytes(whole + b"\0" * 40)
    assert read_decisions(path) == (THE, DOCTOR)


def test_undo_brings_back_what_was_overruled(path):
    file = ReviewFile(path, writable=True)
    for decision in THE, DOCTOR, THE._replace(text="tie"):
        file.add(decision)
    file.undo(THE)
    assert read_decisions(path) == file.decisions == (THE, DOCTOR)
    file.undo(THE)
    assert read_decisions(path) == (DOCTOR,)
    assert len(path.read_text().splitlines()) == 5


@pytest.mark.parametrize(
    ("contents", "line", "cause"),
    [
        (b"my notes", 1, "not JSON"),
        (b"\0\0\0", 1, "not JSON"),
        (b'{"id": "a", "contents": "A document."}\n', 1, "no `ocr`"),
        (b'{"id": "a", "conte', 1, "not JSON"),
        (b'{"id": "a", "start": 0, "end": 2, "before": "hy", "after": "by"}\n', 1, "no `ocr`"),
        (b'\n{"ocr": "tbe", "te\n{"ocr": "tbe", "text": "the", "id": "a", "start": 0}\n', 2, "not JSON"),
        (b'{"ocr": "tbe", "text": "the", "id": "a", "start": "0"}\n', 1, "`start` must be a whole number"),
        (b'{"ocr": "", "text": "the", "id": "a", "start": 0}\n', 1, "`ocr` is empty"),
        (b'{"ocr": "tbe", "text": "t\\u0000", "id": "a", "start": 0}\n', 1, "U+0000"),
        (b"[" * 200_000, 1, "not JSON"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_another_kind_of_file_is_refused_and_left_alone(path, contents, line, cause):
    path.write_bytes(contents)
    with pytest.raises(InputError) as refused:
        ReviewFile(path, writable=True)
    assert (refused.value.line, cause in refused.value.problem, path.read_bytes()) == (line, True, contents)


def test_only_a_plain_file_will_do(path, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_decisions(path)
    with pytest.raises(OcrdexError, match="Cannot write"):
        ReviewFile(path / "below", writable=True)
    os.mkfifo(path)
    for other in path, tmp_path:
        with pytest.raises(InputError, match="plain file"):
            ReviewFile(other, writable=True)


def test_a_file_that_was_replaced_under_a_writer_is_read_again_first(path):
    file = ReviewFile(path, writable=True)
    file.add(THE)
    path.write_text("my notes\n")
    with pytest.raises(InputError):
        file.add(DOCTOR)
    assert path.read_text() == "my notes\n"


def test_two_processes_write_one_file(path):
    script = (
        "import sys; from ocrdex.formats.decisions import *\n"
        "file = ReviewFile(sys.argv[1], writable=True); print(flush=True); input()\n"
        "for n in range(40): file.add(Decision('tbe', 'the', sys.argv[2], n))"
    )
    watcher, pipes = ReviewFile(path, writable=True), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-P", "-c", script, path, name], bufsize=0, **pipes) for name in "ab"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
    assert [(writer.communicate(), writer.returncode)[1] for writer in writers] == [0, 0]
    watcher.refresh()
    assert sorted((one.id, one.start) for one in watcher.decisions) == [(name, n) for name in "ab" for n in range(40)]
    assert len(list(map(json.loads, path.read_text().splitlines()))) == 80
