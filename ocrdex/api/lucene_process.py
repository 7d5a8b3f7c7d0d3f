"""Indexing and searching in a process of their own, for programs that run another Java library.

A process has one JVM, whose classes and options are fixed when it starts. Terrier and Lucene could share one only if
both were named before either was used, and then only under one version of Java and of each library that both bundle.
"""

import atexit
import logging
import os
import threading
from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, TypeVar

from ocrdex.api.search import Index, IndexInfo, SearchOptions, index
from ocrdex.formats.given.spool import Spool
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.source import CHUNK_BYTES
from ocrdex.formats.topics import Topic
from ocrdex.jobs.parcels import ParcelFile, dumps
from ocrdex.jobs.process import Process, unwrap
from ocrdex.text.errors import OcrdexError
from ocrdex.text.passages import grouped
from ocrdex.text.progress import log

T = TypeVar("T")


class LuceneProcess:
    """It starts on first need, and again after it has died. Threads take turns."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Process | None = None
        self._owner = os.getpid()
        atexit.register(self.stop)

    def index(self, label: str, lines: Iterable[bytes], out: Path, **settings: Any) -> IndexInfo:
        """`lines` are those of a `Spool`. Making them may itself need this process, so others get their turns."""
        key = os.urandom(8)
        try:
            self._call(partial(_begin, key))
            for batch in grouped(lines, len, CHUNK_BYTES):
                self._call(partial(_receive, key, batch))
            return self._call(partial(_index, key, label, out, settings))
        finally:
            if self._process:
                self._call(partial(_forget, key))

    def run(
        self, path: Path, lang: str | None, topics: list[Topic], hits: int, options: SearchOptions | None
    ) -> list[list[tuple[str, float]]]:
        """The ids and scores of each topic's hits."""
        return self._call(partial(_run, path, lang, topics, hits, options))

    def documents(self, path: Path, lang: str | None, ids: list[str]) -> list[dict[str, Any]]:
        """The corrected `text` and the metadata of each."""
        return self._call(partial(_documents, path, lang, ids))

    def stop(self) -> None:
        process, self._process = self._process, None
        if process and self._owner == os.getpid():  # a fork leaves its parent's alone
            process.kill()
            process.close()
            self._parcels.close()

    def _call(self, task: Callable[[], T]) -> T:
        with self._lock:
            if self._process is None or self._owner != os.getpid():
                self._parcels, self._owner = ParcelFile(), os.getpid()
                self._function = self._parcels.put(_perform)
                self._process = Process(self._parcels.fileno(), __name__)
            request = dumps((task, os.getcwd()))
            try:
                answer = self._process.call(self._function, request)
            except BaseException:  # after Ctrl-C, the next call would get this one's answer
                self.stop()
                raise
        result, error, notices = unwrap(answer)
        for level, notice in notices:
            log.log(level, "%s", notice)
        if error:
            raise error
        return result  # type: ignore[no-any-return]


# The rest runs in the other process.

_received: dict[bytes, ScratchFile] = {}


def _perform(request: tuple[Callable[[], Any], str]) -> tuple[Any, OcrdexError | None, list[tuple[int, str]]]:
    task, folder = request
    os.chdir(folder)
    notices = _notices()
    notices.flush()
    try:
        result, failure = task(), None
    except OcrdexError as error:
        result, failure = None, error
    return result, failure, [(record.levelno, record.getMessage()) for record in notices.buffer]


@cache
def _notices() -> BufferingHandler:
    log.addHandler(handler := BufferingHandler(1 << 62))
    log.setLevel(logging.INFO)
    return handler


def _begin(key: bytes) -> None:
    _received[key] = ScratchFile()


def _receive(key: bytes, lines: list[bytes]) -> None:
    if key not in _received:
        raise OcrdexError("The indexing process was stopped by another thread's call. Index the documents again.")
    _received[key].append(lines)


def _forget(key: bytes) -> None:
    _received.pop(key, None)


def _index(key: bytes, label: str, out: Path, settings: dict[str, Any]) -> IndexInfo:
    _receive(key, [])
    with _received[key].open(0, _received.pop(key).size) as lines:
        spool = Spool(label, lines)
    return index(spool, out, **settings)


@lru_cache(16)
def _opened(path: Path, lang: str | None) -> Index:
    return Index(path, lang=lang)


def _run(
    path: Path, lang: str | None, topics: list[Topic], hits: int, options: SearchOptions | None
) -> list[list[tuple[str, float]]]:
    return [[hit[1:] for hit in _opened(path, lang).run([topic], hits=hits, options=options)] for topic in topics]


def _documents(path: Path, lang: str | None, ids: list[str]) -> list[dict[str, Any]]:
    try:
        return [{**one.document.metadata, "text": one.text} for one in map(_opened(path, lang).document, ids)]
    except KeyError:
        absent = next(doc_id for doc_id in ids if doc_id not in _opened(path, lang))
        raise OcrdexError(f"{path} has no document {absent!r}. Do the results come from another index?") from None
