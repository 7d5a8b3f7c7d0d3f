"""Outputs that appear whole or not at all, with one writer at a time.

Work goes to a hidden neighbour of the output, which takes the output's name in one step. The kernel drops the lock of a
writer that is killed, and the next writer clears what that one left.
"""

import ctypes
import errno
import fcntl
import gzip
import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ocrdex.text.errors import OcrdexError


@contextmanager
def atomic_file(path: str | Path) -> Iterator[TextIO]:
    """Yield a UTF-8 text stream that becomes `path`, compressed if that ends in `.gz`. `-` is standard output."""
    if str(path) in ("-", "/dev/stdout"):
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        yield sys.stdout
        sys.stdout.flush()
        return
    with atomic_path(path) as partial, open(partial, "wb") as raw:
        compress = str(path).lower().endswith(".gz")
        binary = gzip.GzipFile("", "wb", 6, raw, mtime=0) if compress else raw
        with io.TextIOWrapper(binary, encoding="utf-8", newline="") as stream:
            yield stream


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield the name of a file to write, which becomes `path` if the block succeeds."""
    if os.path.isdir(path):
        raise OcrdexError(f"{path} is a folder. Give the name of a file to write.")
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)  # a pipe or a device cannot be replaced
        return
    with _staging(path) as (target, partial):
        yield partial
        _flush(partial)
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)


@contextmanager
def atomic_folder(path: str | Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield an empty folder that becomes `path` if the block succeeds. Until then, any old one stays as it is."""
    check_folder(path, overwrite=True)
    with _staging(path) as (target, partial):
        check_folder(path, overwrite)
        partial.mkdir()
        yield partial
        for folder, _, names in os.walk(partial):
            for name in names:
                _flush(Path(folder, name))
        if overwrite and target.exists():
            _exchange(partial, target)
        else:
            os.rename(partial, target)


def check_folder(path: str | Path, overwrite: bool) -> None:
    """Raise if `atomic_folder` would refuse `path`."""
    if os.path.exists(path) and not os.path.isdir(path):
        raise OcrdexError(f"{path} is a file, and this output is a folder. Choose another name.")
    if Path.cwd().is_relative_to(Path(path).resolve()):
        raise OcrdexError(f"The output would replace the working folder ({path}). Name a folder inside it.")
    if not overwrite and os.path.isdir(path) and os.listdir(path):
        raise OcrdexError(f"{path} already exists. Choose another name, or pass --overwrite to replace it.")


def refuse_overwriting_inputs(out: str | Path, inputs: Iterable[str | Path]) -> None:
    """Raise if `out` is an input, holds one, or lies in an input folder, where the next run would read it."""
    if str(out) == "-" or (os.path.exists(out) and not (os.path.isfile(out) or os.path.isdir(out))):
        return
    target = Path(out).resolve()
    for name in inputs:
        source = Path(name).resolve()
        if source.is_relative_to(target) or (source.exists() and target.exists() and source.samefile(target)):
            raise OcrdexError(f"The output {out} would overwrite the input {name}. Choose another output.")
        if source.is_dir() and target.is_relative_to(source):
            raise OcrdexError(f"The output {out} lies inside the input folder {name}. Choose a place outside it.")


@contextmanager
def writer_lock(path: str | Path) -> Iterator[None]:
    """Refuse a second writer of `path` for the length of the block."""
    target = Path(path).resolve()
    lock = _neighbour(target, "lock")
    while True:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        except OSError as error:
            raise OcrdexError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise OcrdexError(f"Another process is writing {path}. Wait for it, or choose another output.") from None
        except OSError:
            break  # some network file systems have no locks
        if os.fstat(descriptor).st_nlink:
            break
        os.close(descriptor)  # the last writer removed this file between our open and our lock
    _held_locks.add(descriptor)
    try:
        yield
    finally:
        _held_locks.discard(descriptor)
        lock.unlink(missing_ok=True)
        os.close(descriptor)


_held_locks: set[int] = set()


def _drop_inherited_locks() -> None:
    """A forked worker that outlives a killed writer must not keep its lock."""
    while _held_locks:
        os.close(_held_locks.pop())


os.register_at_fork(after_in_child=_drop_inherited_locks)


@contextmanager
def _staging(path: str | Path) -> Iterator[tuple[Path, Path]]:
    target = Path(path).resolve()
    partial = _neighbour(target, "partial")
    with writer_lock(path):
        _remove(partial)
        try:
            yield target, partial
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise OcrdexError(f"Cannot write {path}: {error.strerror}. Free some space and run again.") from None
        finally:
            _remove(partial)


def _neighbour(target: Path, role: str) -> Path:
    return target.parent / f".{target.name}.{role}"


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _exchange(new: Path, old: Path) -> None:
    """Swap two folders, in one step where the system can."""
    libc, swap, working_folder = ctypes.CDLL(None), 2, -100
    if hasattr(libc, "renameat2"):
        if libc.renameat2(working_folder, bytes(new), working_folder, bytes(old), swap) == 0:
            return
    elif hasattr(libc, "renamex_np") and libc.renamex_np(bytes(new), bytes(old), swap) == 0:
        return
    aside = _neighbour(old, "old")
    _remove(aside)
    os.rename(old, aside)
    os.rename(new, old)
    os.rename(aside, new)
