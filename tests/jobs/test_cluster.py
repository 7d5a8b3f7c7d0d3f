import importlib
import operator
import os
import signal
import socket
import sys
import time
from functools import partial

import pytest

import ocrdex
from ocrdex import OcrdexError
from ocrdex.api.correction import correct
from ocrdex.correction.contract import BaseCorrector
from ocrdex.indexing import spread
from ocrdex.jobs.pool import open_workers


@pytest.fixture(scope="module")
def address(dask):
    dask[2]()
    return dask[0]


@pytest.fixture
def small_tasks(monkeypatch, prepared):
    monkeypatch.setattr(BaseCorrector, "task_characters", 2000)
    monkeypatch.setattr(spread, "SMALLEST_SHARD", 2500)


def answers(path, demo):
    with ocrdex.Index(path) as index:
        queries = [line.split("\t")[1] for line in (demo / "topics.tsv").read_text().splitlines()]
        hits = [index.search(query, hits=30).hits for query in queries]
        assert any(hits)
        return index.info.documents, hits


def test_a_cluster_with_no_workers_is_reported(dask, monkeypatch, caplog):
    monkeypatch.setattr("ocrdex.jobs.cluster._POLL_SECONDS", 0.2)
    monkeypatch.setattr("ocrdex.jobs.cluster.PATIENCE_SECONDS", 0.5)
    with pytest.raises(OcrdexError, match="No worker joined"), open_workers(1, dask[0]) as cluster:
        list(cluster.map(abs, [1]))
    assert "no workers" in caplog.text


def test_the_job_outlives_the_only_worker_that_held_its_function(dask):
    address, _, add_worker = dask
    first, answers = add_worker(), []
    tasks = [task for n in range(20) for task in (partial(abs, -n), partial(time.sleep, 0.05))]
    with open_workers(1, address) as cluster:
        for answer in cluster.map(operator.call, [os.getpid, *tasks, os.getpid]):
            answers.append(answer)
            if len(answers) == 3:
                first.send_signal(signal.SIGKILL)
                second = add_worker()
    second.kill()
    assert answers == [first.pid, *(answer for n in range(20) for answer in (n, None)), second.pid]


@pytest.mark.usefixtures("small_tasks")
def test_a_cluster_corrects_as_one_process_does(address, demo, tmp_path):
    for name, scheduler in ("alone", None), ("cluster", address):
        out, edits = tmp_path / f"{name}.jsonl", tmp_path / f"{name}.log"
        assert correct(demo / "ocr.jsonl", out, edits=edits, workers=1, scheduler=scheduler).edits
    for suffix in "jsonl", "log":
        assert (tmp_path / f"cluster.{suffix}").read_bytes() == (tmp_path / f"alone.{suffix}").read_bytes()


@pytest.mark.usefixtures("small_tasks")
def test_shards_from_a_cluster_resume_and_merge_into_the_same_index(address, demo, tmp_path, monkeypatch, caplog):
    ocrdex.index(demo / "ocr.jsonl", tmp_path / "alone", workers=1)
    real = spread.atomic_folder

    def interrupted(place, overwrite):
        if place.name.endswith("3"):
            raise KeyboardInterrupt
        return real(place, overwrite)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(spread, "atomic_folder", interrupted)
        ocrdex.index(demo / "ocr.jsonl", tmp_path / "cluster", workers=1, scheduler=address)
    with caplog.at_level("INFO", "ocrdex"):
        ocrdex.index(demo / "ocr.jsonl", tmp_path / "cluster", workers=1, scheduler=address)
    assert "Resuming" in caplog.text
    assert answers(tmp_path / "cluster", demo) == answers(tmp_path / "alone", demo)


@pytest.mark.usefixtures("small_tasks")
def test_shards_from_local_workers_merge_into_the_same_index(demo, tmp_path, monkeypatch):
    monkeypatch.setattr(spread, "MOST_WORKERS_FOR_ONE_WRITER", 1)
    for workers in 1, 2:
        ocrdex.index(demo / "ocr.jsonl", tmp_path / str(workers), workers=workers)
    assert answers(tmp_path / "2", demo) == answers(tmp_path / "1", demo)


def test_another_release_on_a_worker_is_refused(address, monkeypatch):
    monkeypatch.setattr("ocrdex.jobs.cluster.__version__", "0.0.0")
    with pytest.raises(OcrdexError, match="Install the same"), open_workers(1, address) as cluster:
        list(cluster.map(abs, [1]))


def test_a_module_that_workers_lack_is_reported(address):
    with pytest.raises(OcrdexError, match=r"cannot load.*absent_module"), open_workers(1, address) as cluster:
        list(cluster.map(importlib.import_module, ["absent_module"]))


def test_a_lost_scheduler_is_reported(dask, address, monkeypatch):
    monkeypatch.setattr("ocrdex.jobs.cluster.CONNECT_SECONDS", 2)
    with pytest.raises(OcrdexError, match="Lost the Dask scheduler"), open_workers(1, address) as cluster:
        for _ in cluster.map(time.sleep, [0.1] * 100):
            dask[1].kill()


def test_an_address_with_no_scheduler_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ocrdex.jobs.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        for address in f"tcp://127.0.0.1:{reserved.getsockname()[1]}", "nonsense://127.0.0.1":
            with pytest.raises(OcrdexError, match="No Dask scheduler answers"), open_workers(1, address):
                pass


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(OcrdexError, match="pip install distributed"), open_workers(1, "unused"):
        pass
