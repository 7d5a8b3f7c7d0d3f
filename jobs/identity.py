"""Tells whether a job is the one that an earlier run left unfinished."""

import hashlib
import json
import os
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from ocrdex import __version__
from ocrdex.formats.given.spool import Spool


def job_identity(sources: Sequence[str | Path], *settings: object) -> str | None:
    """A digest of this release, the settings and the state of each file. None for a pipe, which has no state."""
    records = [source.digest for source in sources if isinstance(source, Spool)]  # they have no file to look at
    digest = hashlib.sha256(json.dumps([__version__, [*settings, *records]], default=repr).encode())
    for source in map(Path, sources):
        if source.exists() and not (source.is_file() or source.is_dir()):
            return None
        digest.update(os.fsencode(source) + b"\0")  # ids and messages use the name as it was given
        for path, status in _files(str(source.resolve()), frozenset()):
            digest.update(os.fsencode(f"{path}\0{status.st_size}\0{status.st_mtime_ns}\0{status.st_ctime_ns}\0"))
    return digest.hexdigest()


def _files(path: str, ancestors: frozenset[tuple[int, int]]) -> Iterator[tuple[str, os.stat_result]]:
    """Links are followed, but not in circles. What cannot be read is left for the readers to report."""
    try:
        status = os.stat(path)
        names = sorted(os.listdir(path)) if stat.S_ISDIR(status.st_mode) else None
    except OSError:
        return
    if names is None:
        yield path, status
    elif (folder := (status.st_dev, status.st_ino)) not in ancestors:
        for name in names:
            yield from _files(os.path.join(path, name), ancestors | {folder})
