"""Outputs that appear whole or not at all, with one writer at a time.

Work goes to a hidden neighbour of the output, which takes the output's name, owner and permissions in one step. Where
that cannot be, as at a mount point, `writing/in_place.py` replaces the contents instead.
"""

import ctypes
import errno
import gzip
import io
import os
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ocrdex.formats.writing.flushing import flush_file, flush_folder, flush_tree
from ocrdex.formats.writing.in_place import copy_in, is_unfinished, move_in
from ocrdex.formats.writing.input_guard import InputGuard
from ocrdex.formats.writing.locking import check_writable, not_writable, writer_lock
from ocrdex.formats.writing.old_folder import nested_models_and_indexes, plan_moves
from ocrdex.formats.writing.ownership import make_like
from ocrdex.formats.writing.workplace import (
    beside,
    contents,
    has_workplace,
    inside,
    is_mount_point,
    is_stream,
    real_path,
    remove,
    works_inside,
)
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

__all__ = [
    "atomic_file",
    "atomic_folder",
    "atomic_path",
    "check_folder",
    "folder_contents",
    "refuse_overwriting_inputs",
    "staged_folder",
    "writer_lock",
]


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
    if os.path.exists(path) and is_stream(path):
        yield Path(path)  # a pipe or a device cannot be replaced
        return
    target = real_path(path)
    if os.path.isdir(target):
        raise OcrdexError(f"{path} is a folder. Give the name of a file to write.")
    if is_stream(target):
        yield target
        return
    with writer_lock(path), _reporting_a_full_disk(path), _partial_file(target) as partial:
        can_rename = not target.exists() or _can_replace_file(partial, target, path)
        yield partial
        if can_rename:
            if target.exists():
                make_like(partial, target)
            flush_file(partial)
            os.replace(partial, target)
            flush_folder(target.parent)
        else:
            copy_in(partial, target)


@contextmanager
def atomic_folder(path: str | Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield an empty folder that becomes `path` if the block succeeds. Until then, any old one stays as it is.

    `overwrite` removes all that the old one holds, but for models and indexes that the new one does not renew.
    """
    _check_place(path)
    with writer_lock(path):
        check_folder(path, overwrite)
        with staged_folder(path, overwrite) as folder:
            yield folder


@contextmanager
def staged_folder(path: str | Path, overwrite: bool) -> Iterator[Path]:
    """As `atomic_folder`, for a caller that holds the lock and has made its own checks."""
    target = real_path(path)
    with _reporting_a_full_disk(path), _partial_folder(target) as partial:
        yield partial
        flush_tree(partial)
        if not os.path.lexists(target):
            os.rename(partial, target)
            flush_folder(target.parent)
            return
        if not overwrite:
            _refuse_existing(path)  # something may have been put there during the work
        moves = plan_moves(partial, target, path)
        if partial.parent != target and not moves.spared and make_like(partial, target) and _exchange(partial, target):
            flush_folder(target.parent)
        else:
            move_in(partial, target, moves.leaving, moves.arriving)
        for name, kind in moves.spared.items():
            log.info("The %s %s was left as it is.", kind, Path(path, name))


def check_folder(path: str | Path, overwrite: bool) -> None:
    """Raise if `atomic_folder` would refuse `path`."""
    _check_place(path)
    if not overwrite:
        _refuse_existing(path)
    elif folder_contents(path):
        nested_models_and_indexes(real_path(path), path)


def folder_contents(path: str | Path) -> list[str]:
    """The names that an output folder holds, once the moves of a killed writer are undone. Work does not count."""
    target = real_path(path)
    if is_unfinished(target):
        with writer_lock(path):
            pass
    return contents(target)


def refuse_overwriting_inputs(out: str | Path, inputs: Iterable[str | Path]) -> None:
    """Raise if `out` is an input, holds one, or lies in an input folder, where the next run would read it."""
    InputGuard(out).check(inputs)


def _check_place(path: str | Path) -> None:
    target = real_path(path)
    if os.path.exists(target) and not os.path.isdir(target):
        raise OcrdexError(f"{path} is a file, and this output is a folder. Choose another name.")
    if Path.cwd().is_relative_to(target):
        raise OcrdexError(f"The output would replace the working folder ({path}). Name a folder inside it.")
    check_writable(path)


def _refuse_existing(path: str | Path) -> None:
    if folder_contents(path):
        raise OcrdexError(f"{path} already exists. Choose another name, or pass --overwrite to replace it.")


def _can_replace_file(partial: Path, target: Path, path: str | Path) -> bool:
    """Whether a rename keeps the owner and permissions. If not, raise unless the file can be written over."""
    partial.touch(0o600)  # what replaces a private file is private from the start
    can_rename = has_workplace(target) and not is_mount_point(target) and make_like(partial, target)
    if not can_rename or not partial.stat().st_mode & stat.S_IWUSR:
        partial.chmod(0o600)
    if not can_rename and not os.access(target, os.W_OK, effective_ids=True):
        raise not_writable(path, target)
    if not can_rename and target.stat().st_nlink > 1:
        raise OcrdexError(f"{path} could only be written over, which would change its hard links. Choose another name.")
    return can_rename


@contextmanager
def _partial_file(target: Path) -> Iterator[Path]:
    if not has_workplace(target):
        with tempfile.TemporaryDirectory(prefix="ocrdex-") as folder:
            yield Path(folder, target.name)
        return
    remove(partial := beside(target, "partial"))
    try:
        yield partial
    finally:
        remove(partial)


@contextmanager
def _partial_folder(target: Path) -> Iterator[Path]:
    """It is like `target` from the start, so that its files inherit the group and access lists that they would."""
    remove(inside(target, "partial"))
    partial = inside(target, "partial") if works_inside(target) else beside(target, "partial")
    remove(partial)
    try:
        partial.mkdir()
        if partial.parent != target and target.exists() and not make_like(partial, target):
            partial.rmdir()
            (partial := inside(target, "partial")).mkdir()
        yield partial
    finally:
        remove(partial)


@contextmanager
def _reporting_a_full_disk(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise OcrdexError(f"Cannot write {path}: {error.strerror}. Free some space and run again.") from None


def _exchange(new: Path, old: Path) -> bool:
    """Swap two folders in one step, if the system can."""
    libc, swap, working_folder = ctypes.CDLL(None), 2, -100
    if hasattr(libc, "renameat2"):
        if libc.renameat2(working_folder, bytes(new), working_folder, bytes(old), swap) == 0:
            return True
    elif hasattr(libc, "renamex_np") and libc.renamex_np(bytes(new), bytes(old), swap) == 0:
        return True
    try:
        os.rename(new, old)  # it takes the place of an empty folder only
    except OSError:
        return False
    return True
