"""One writer at a time. The kernel drops the lock of one that is killed, and the next clears what that one left."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ocrdex.formats.writing.flushing import make_folders
from ocrdex.formats.writing.in_place import recover
from ocrdex.formats.writing.workplace import has_workplace, may_write_in, real_path, work_path
from ocrdex.text.errors import OcrdexError

_held_locks: set[int] = set()


def check_writable(path: str | Path) -> None:
    """Raise, naming the folder or file that is in the way, if no output could be written at `path`."""
    target = real_path(path)
    nearest = next(place for place in (target, *target.parents) if os.path.exists(place))
    if nearest != target and not nearest.is_dir():
        raise OcrdexError(f"Cannot write {path}: {nearest} is a file, and a folder is needed. Choose another place.")
    if nearest.is_dir():
        is_allowed = may_write_in(nearest)
    else:
        is_allowed = may_write_in(target.parent) or os.access(target, os.W_OK, effective_ids=True)
    if not is_allowed:
        raise not_writable(path, nearest)


def not_writable(path: str | Path, obstacle: Path) -> OcrdexError:
    if os.statvfs(obstacle).f_flag & os.ST_RDONLY:
        return OcrdexError(f"Cannot write {path}: {obstacle} is on a read-only disk. Choose another place.")
    return OcrdexError(
        f"Cannot write {path}: permission denied for {obstacle}. Ask its owner for access, or choose another place."
    )


@contextmanager
def writer_lock(path: str | Path) -> Iterator[None]:
    """Refuse a second writer of `path` for the length of the block."""
    check_writable(path)
    target = real_path(path)
    lock = work_path(target, "lock") if has_workplace(target) else target
    descriptor = _acquire(lock, path)
    _held_locks.add(descriptor)
    try:
        if os.path.isdir(target):
            recover(target)
        yield
    finally:
        _held_locks.discard(descriptor)
        if lock != target:
            lock.unlink(missing_ok=True)
        os.close(descriptor)


def _acquire(lock: Path, path: str | Path) -> int:
    while True:
        try:
            make_folders(lock.parent)
            descriptor = _open(lock)
        except OSError as error:
            problem = f"{error.strerror} ({error.filename})"
            raise OcrdexError(f"Cannot write {path}: {problem}. Choose another place.") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise OcrdexError(f"Another process is writing {path}. Wait for it, or choose another output.") from None
        except OSError:
            return descriptor  # some network file systems have no locks
        if os.fstat(descriptor).st_nlink:
            return descriptor
        os.close(descriptor)  # the last writer removed this file between our open and our lock


def _open(lock: Path) -> int:
    try:
        return os.open(lock, os.O_CREAT | os.O_WRONLY | os.O_NOFOLLOW, 0o666)
    except PermissionError:  # it is another user's
        if not lock.exists():
            raise
        return os.open(lock, os.O_RDONLY | os.O_NOFOLLOW)


def _drop_inherited_locks() -> None:
    """A forked worker that outlives a killed writer must not keep its lock."""
    while _held_locks:
        os.close(_held_locks.pop())


os.register_at_fork(after_in_child=_drop_inherited_locks)
