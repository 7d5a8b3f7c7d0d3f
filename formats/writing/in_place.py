"""Replacing what a folder or file holds, where it cannot itself be replaced. That takes more than one step.

A folder's old entries all move out before any new one moves in, so the two never mix. Meanwhile a marker lies among
them, and a record of the moves lets the next writer undo them after a kill.
"""

import errno
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from ocrdex.formats.writing.flushing import flush_file, flush_folder
from ocrdex.formats.writing.ownership import make_like
from ocrdex.formats.writing.workplace import INCOMPLETE, inside, remove
from ocrdex.text.errors import InputError
from ocrdex.text.progress import log

_NOTE = f"{INCOMPLETE}: ocrdex was stopped while it replaced this output. Run the same command again.\n".encode()
_LEAVING, _ARRIVING = "leaving.json", "arriving.json"  # the record's name tells how far the moves had come


def move_in(new: Path, target: Path, leaving: Sequence[PurePath], arriving: Sequence[PurePath]) -> None:
    """Take `leaving` out of `target`, and move `arriving` there from `new`. A failure leaves it as it was."""
    old, parents = inside(target, "old"), {target / name.parent for name in (*leaving, *arriving)}
    old.mkdir()
    try:
        record = {"leaving": list(map(str, leaving)), "arriving": list(map(str, arriving))}
        for path, data in (old / _LEAVING, json.dumps(record).encode()), (target / INCOMPLETE, _NOTE):
            with path.open("xb") as file:
                file.write(data)
            flush_file(path)
            flush_folder(path.parent)
        for number, name in enumerate(leaving):
            _move(target / name, old / str(number))
        _flush_all(old, *parents)
        os.rename(old / _LEAVING, old / _ARRIVING)
        flush_folder(old)
        for name in arriving:
            os.rename(new / name, target / name)
        _flush_all(*parents)
        os.unlink(target / INCOMPLETE)  # the step that decides
        flush_folder(target)
    finally:
        _settle(target)


def recover(target: Path) -> None:
    """Undo the moves of a writer that was killed. Call this only while holding the output's lock."""
    if is_unfinished(target):
        log.info("An earlier run was stopped while it replaced %s. What was there before is put back.", target)
    _settle(target)


def is_unfinished(folder: Path) -> bool:
    return os.path.lexists(folder / INCOMPLETE)


def refuse_unfinished(path: Path) -> None:
    """For readers: part of an output must not pass for all of it."""
    if is_unfinished(path):
        raise InputError(path, "a run that wrote this folder was stopped, so files are missing. Run it again.")


def refuse_marked(name: str, head: bytes) -> None:
    """For each file that is read, however deep in a folder or an archive: it may be a marker, or begin with one."""
    if head.startswith(_NOTE):
        raise InputError(name, "the run that wrote here was stopped, so its output is not whole. Run it again.")


def copy_in(new: Path, target: Path) -> None:
    """Write over a file. Its start comes last, and a note stands there until then."""
    with new.open("rb") as source, open(os.open(target, os.O_WRONLY), "wb") as file:
        descriptor, size = file.fileno(), os.fstat(source.fileno()).st_size
        _reserve(descriptor, size)
        head = source.read(len(_NOTE))
        file.write(_NOTE)
        file.flush()
        os.fsync(descriptor)
        shutil.copyfileobj(source, file)
        file.truncate(max(size, len(_NOTE)))
        os.fsync(descriptor)
        os.pwrite(descriptor, head, 0)
        os.ftruncate(descriptor, size)
        os.fsync(descriptor)


def _reserve(descriptor: int, size: int) -> None:
    """So that a full disk stops the copy while the old contents are still whole."""
    before = os.fstat(descriptor).st_size
    try:
        if size > before and hasattr(os, "posix_fallocate"):
            os.posix_fallocate(descriptor, before, size - before)
    except OSError:
        os.ftruncate(descriptor, before)
        raise


def _settle(target: Path) -> None:
    """End with the old contents if the marker is there, or else with the new. It may be stopped and run again."""
    old = inside(target, "old")
    if is_unfinished(target):
        if (old / _ARRIVING).exists():
            for path in _recorded(old / _ARRIVING, "arriving", target):
                remove(path)
            os.rename(old / _ARRIVING, old / _LEAVING)
            flush_folder(old)
        if (old / _LEAVING).exists():
            for number, path in enumerate(_recorded(old / _LEAVING, "leaving", target)):
                if os.path.lexists(old / str(number)):
                    _move(old / str(number), path)
        flush_folder(target)
        os.unlink(target / INCOMPLETE)
        flush_folder(target)
    remove(old)


def _move(source: Path, to: Path) -> None:
    """It replaces nothing. A folder of a container's image cannot be renamed, and goes entry by entry."""
    if not os.path.lexists(to):
        try:
            os.rename(source, to)
            return
        except OSError as error:
            if error.errno != errno.EXDEV or not _is_folder(source):
                raise
        to.mkdir()
        make_like(to, source)
    if _is_folder(source) and _is_folder(to):
        for name in os.listdir(source):
            _move(source / name, to / name)
        with suppress(OSError):
            source.rmdir()


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _recorded(record: Path, key: str, target: Path) -> list[Path]:
    try:
        paths = [target / name for name in json.loads(record.read_bytes())[key]]
        if all(path.name != ".." and path.parent.resolve().is_relative_to(target) for path in paths):
            return paths
    except (ValueError, KeyError, TypeError, RuntimeError):
        pass
    raise InputError(record, f"this record of a stopped run is damaged. Empty {target}, or choose another output.")


def _flush_all(*folders: Path) -> None:
    for folder in folders:
        flush_folder(folder)
