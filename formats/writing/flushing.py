"""Making writes outlast a power cut: first the data, then the rename, then the folder that holds the new name."""

import ctypes
import os
from contextlib import suppress
from pathlib import Path

_MOST_FLUSHED_SINGLY = 64  # each waits for the disk, so for more, one flush of the whole file system is quicker


def flush_file(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def flush_folder(folder: Path) -> None:
    """The names in it. Some file systems cannot do this, and a drop box cannot be opened."""
    with suppress(OSError):
        flush_file(folder)


def flush_tree(root: Path) -> None:
    tree = [(folder, names) for folder, _, names in os.walk(root, topdown=False)]
    if sum(len(names) + 1 for _, names in tree) > _MOST_FLUSHED_SINGLY and _flush_file_system(root):
        flush_folder(root)
        return
    for folder, names in tree:
        for name in names:
            flush_file(Path(folder, name))
        flush_folder(Path(folder))


def make_folders(folder: Path) -> None:
    """As `mkdir -p`, but lasting."""
    if not folder.is_dir():
        make_folders(folder.parent)
        folder.mkdir(exist_ok=True)
        flush_folder(folder.parent)


def _flush_file_system(folder: Path) -> bool:
    libc = ctypes.CDLL(None)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        return hasattr(libc, "syncfs") and libc.syncfs(descriptor) == 0
    finally:
        os.close(descriptor)
