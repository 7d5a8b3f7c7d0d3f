import operator
import os
import pickle
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np
import psutil
import pytest

from ocrdex import InputError, OcrdexError
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.training import Training
from ocrdex.correction.corrector import prepare
from ocrdex.correction.model import Model
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.jobs.parcels import ParcelFile, open_parcel
from ocrdex.jobs.pool import default_count, open_workers
from ocrdex.jobs.spreading import correct_in_order
from ocrdex.jobs.workers import LOOK_AHEAD
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language
from ocrdex.text.passages import LONGEST_PASSAGE, grouped


@pytest.fixture(scope="module")
def pool():
    with open_workers(2) as opened:
        yield opened


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_results_keep_their_order_and_come_from_other_processes(pool):
    tasks = [partial(time.sleep, 0.3), *(partial(abs, -n) for n in range(30))]
    assert list(pool.map(operator.call, tasks)) == [None, *range(30)]
    assert os.getpid() not in set(pool.map(operator.call, [os.getpid] * 8))


def test_an_endless_stream_is_read_only_a_little_ahead(pool):
    numbers = count()
    assert list(islice(pool.map(abs, numbers), 50)) == list(range(50))
    assert next(numbers) <= 50 + 2 * LOOK_AHEAD


def test_a_small_input_starts_no_process():
    with open_workers(8) as opened:
        assert set(opened.map(operator.call, [os.getpid] * 3)) == {os.getpid()}
        assert not opened.processes


def test_a_workers_error_is_raised_as_it_was(pool, tmp_path):
    with pytest.raises(InputError, match="no such model") as caught:
        list(pool.map(Model.load, [tmp_path / "absent"] * 4))
    assert caught.value.path == tmp_path / "absent"


def test_arrays_are_mapped_and_changes_to_them_stay_private():
    file = ParcelFile()
    parcel = file.put({"large": np.arange(100_000), "small": np.arange(3), "language": get_language("ar")})
    first, second = (open_parcel(file.fileno(), parcel) for _ in range(2))
    first["large"][5] = -1
    assert parcel.body.length < 1000
    assert second["large"].tolist() == list(range(100_000))
    assert second["language"] is get_language("ar")
    file.close()


def test_workers_and_batches_do_not_show_in_the_corrections(corrector, pages, pool):
    long = Document("long", "\n\n".join(page.contents for page in pages) * 2)
    assert len(long.contents) > 2 * LONGEST_PASSAGE
    documents = [*pages[:50], Document("empty", ""), long, *pages[50:]]
    expected = list(corrector.correct_all(documents, readings=True, flags=True, workers=1))
    assert all(long.contents[edit.start : edit.end] == edit.before for edit in expected[51].edits)
    assert all(getattr(expected[51], kind) for kind in ("edits", "readings", "flags"))
    correct_group = partial(corrector.correct_group, readings=True, flags=True)
    assert list(correct_in_order(correct_group, documents, pool, task_characters=3000)) == expected


@pytest.mark.parametrize("large_sample", [0, 10**9], ids=["rescoring", "searching again"])
def test_workers_do_not_show_in_adaptation(pages, pool, monkeypatch, large_sample):
    monkeypatch.setattr(grouped, "__defaults__", (5000,))
    settings = replace(Settings(), rounds=(2000, 10**9), large_sample=large_sample)
    alone, spread = (prepare(pages, None, get_language("en"), settings, workers) for workers in (1, pool))
    assert spread.model.channel.to_json() == alone.model.channel.to_json()
    assert list(spread.correct_all(pages, readings=True)) == list(alone.correct_all(pages, readings=True))


@pytest.mark.parametrize("name", ["segments", "context-rules", "confusions", "omni-font"])
def test_recipes_run_on_workers(name, pages, demo, pool, monkeypatch):
    truths = [document.contents for document in Collection(demo / "clean.jsonl")]
    recipe = train_recipe(name, Training(get_language("en"), list(zip(pages, truths, strict=True)), truths))
    recipe.keep = frozenset({"tho"})
    expected = [recipe.correct(page, readings=True) for page in pages[:8]]
    assert any(correction.edits for correction in expected)
    assert pickle.loads(pickle.dumps(recipe)).keep == {"tho"}
    monkeypatch.setattr("ocrdex.correction.baselines.recipe.Recipe.task_characters", 1)
    assert list(recipe.correct_all(pages[:8], readings=True, workers=pool)) == expected


@pytest.mark.parametrize(
    ("death", "message"),
    [(partial(signal.raise_signal, signal.SIGKILL), "killed.*fewer --workers"), (partial(os._exit, 7), "status 7")],
)
def test_a_dead_worker_ends_the_job_and_the_other_workers(death, message):
    with pytest.raises(OcrdexError, match=message), open_workers(2) as opened:
        list(opened.map(operator.call, [death, *[partial(time.sleep, 600)] * 5]))
    assert opened.processes
    assert not any(is_running(process.pid) for process in opened.processes)


UNGUARDED = """
import functools, operator, os, time
from ocrdex.jobs.pool import open_workers
open("runs", "a").write("ran")
try:
    with open_workers(2) as pool:
        pool.warm_up("json")
        for _ in pool.map(operator.call, [os.getpid, *[functools.partial(time.sleep, 600)] * 4]):
            print(*(process.pid for process in pool.processes), flush=True)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_unguarded_script_runs_once_and_leaves_no_orphans(ending, tmp_path, wait_until):
    (tmp_path / "script.py").write_text("import signal; signal.signal(2, signal.default_int_handler)" + UNGUARDED)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, process_group=0, **pipes) as script:
        workers = script.stdout.readline().split()
        assert len(workers) == 2
        os.killpg(script.pid, ending)
        assert script.communicate(timeout=60) == ("interrupted\n" * (ending == signal.SIGINT), "")
    wait_until(lambda: not any(map(is_running, workers)), 30)
    assert (tmp_path / "runs").read_text() == "ran"


@pytest.mark.parametrize(("name", "limit"), [("cpu.max", "50000 100000"), ("memory.max", "1000000000")])
def test_a_containers_limits_cap_the_default(name, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    (tmp_path / name).write_text("max")
    assert default_count(tmp_path) == 2
    (tmp_path / name).write_text(limit)
    assert default_count(tmp_path) == 1


def test_no_workers_at_all_is_refused():
    with pytest.raises(OcrdexError, match="at least 1"), open_workers(0):
        pass


def test_larger_workers_are_fewer(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    (tmp_path / "memory.max").write_text("4000000000")
    assert (default_count(tmp_path), default_count(tmp_path, 1_600_000_000)) == (2, 1)
