import errno
import os
import shutil
from itertools import islice

import pytest

from ocrdex import OcrdexError
from ocrdex.api.correction import correct, detect
from ocrdex.correction.corrector import DefaultCorrector
from ocrdex.correction.options import CorrectOptions
from ocrdex.formats.atomic import writer_lock
from ocrdex.jobs.identity import job_identity
from ocrdex.jobs.journal import resumable

pytestmark = pytest.mark.usefixtures("prepared")


@pytest.fixture(autouse=True)
def small_frames(monkeypatch):
    monkeypatch.setattr("ocrdex.jobs.journal.BATCH_CHARACTERS", 2000)


@pytest.fixture
def source(tmp_path, demo):
    return shutil.copy(demo / "ocr.jsonl", tmp_path / "ocr.jsonl")


@pytest.fixture
def watch(monkeypatch):
    """Counts the documents that are really corrected, and raises `failure` after 60 of them."""
    real = DefaultCorrector.correct_all

    def start(failure=None):
        made = []

        def correct_all(self, documents, **options):
            for correction in islice(real(self, documents, **options), 60 if failure else None):
                made.append(correction)
                yield correction
            if failure:
                raise failure

        monkeypatch.setattr(DefaultCorrector, "correct_all", correct_all)
        return made

    return start


def contents(path):
    return path.read_bytes() if path.is_file() else {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.mark.parametrize("name", ["out.jsonl", "out.jsonl.gz", "folder"])
def test_a_stopped_job_resumes_and_equals_an_undisturbed_one(name, source, tmp_path, watch):
    whole, work = tmp_path / "whole", tmp_path / "work"
    expected = correct(source, whole / name, edits=whole / "edits.jsonl")
    watch(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        correct(source, work / name, edits=work / "edits.jsonl")
    assert os.listdir(work) == [f".{name}.journal"]
    made = watch()
    assert correct(source, work / name, edits=work / "edits.jsonl") == expected
    assert 40 <= len(made) < 50
    assert sorted(os.listdir(work)) == ["edits.jsonl", name]
    assert all(contents(work / file) == contents(whole / file) for file in ("edits.jsonl", name))


def test_detect_resumes_after_a_full_disk(source, tmp_path, watch):
    expected = detect(source, tmp_path / "whole.jsonl")
    watch(OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(OcrdexError, match="Free some space"):
        detect(source, tmp_path / "out.jsonl")
    made = watch()
    assert detect(source, tmp_path / "out.jsonl") == expected
    assert len(made) < 50
    assert contents(tmp_path / "out.jsonl") == contents(tmp_path / "whole.jsonl")


@pytest.mark.parametrize("change", ["input", "options"])
def test_another_job_starts_over(change, source, tmp_path, watch):
    watch(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        correct(source, tmp_path / "out.jsonl")
    if change == "input":
        source.write_text(source.read_text().replace("the", "tbe"))
    made = watch()
    correct(source, tmp_path / "out.jsonl", options=CorrectOptions(caution=0.9) if change == "options" else None)
    assert len(made) == 100


def test_a_journal_torn_or_damaged_anywhere_loses_only_its_end(corrector, pages, tmp_path):
    expected = list(corrector.correct_all(pages[:30], readings=True, flags=True))
    by_id, path = {correction.document.id: correction for correction in expected}, tmp_path / ".out.journal"

    def attempt():
        with pytest.raises(KeyboardInterrupt), resumable(tmp_path / "out", "job") as journal:
            assert list(journal.corrections(pages[:30], lambda rest: (by_id[page.id] for page in rest))) == expected
            raise KeyboardInterrupt
        return path.read_bytes()

    whole = attempt()
    for at in [*range(40), *range(40, len(whole), 499)]:
        for broken in whole[:at], whole[:at] + bytes(64), whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]:
            path.write_bytes(broken)
            assert attempt() == whole


def test_a_change_that_the_files_hide_is_caught(corrector, pages, tmp_path):
    with pytest.raises(KeyboardInterrupt), resumable(tmp_path / "out", "job") as journal:
        list(journal.corrections(pages, corrector.correct_all))
        raise KeyboardInterrupt
    with pytest.raises(OcrdexError, match="has changed"), resumable(tmp_path / "out", "job") as journal:
        list(journal.corrections(pages[1:], corrector.correct_all))
    assert not os.listdir(tmp_path)


def test_a_second_writer_is_refused_before_any_work_and_spares_the_journal(source, tmp_path, monkeypatch):
    monkeypatch.setattr("ocrdex.api.correction.open_corrector", lambda *arguments: pytest.fail("work began"))
    (journal := tmp_path / ".out.jsonl.journal").write_text("the first writer's")
    with writer_lock(tmp_path / "out.jsonl"), pytest.raises(OcrdexError, match="Another process is writing"):
        correct(source, tmp_path / "out.jsonl")
    assert journal.read_text() == "the first writer's"


def test_identity_sees_through_links_and_never_trusts_a_pipe(tmp_path):
    for name in "inputs", "elsewhere":
        (tmp_path / name).mkdir()
    (tmp_path / "inputs" / "link").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "inputs" / "circle").symlink_to(tmp_path / "inputs")
    before = job_identity([tmp_path / "inputs"])
    assert job_identity([tmp_path / "inputs"]) == before
    (tmp_path / "elsewhere" / "page.txt").write_text("new")
    assert job_identity([tmp_path / "inputs"]) != before
    os.mkfifo(tmp_path / "pipe")
    assert job_identity([tmp_path / "pipe"]) is None
