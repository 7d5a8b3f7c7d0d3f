"""What must hold before Lucene changes an index where it lies, and which Lucene can open it afterwards."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ocrdex.formats.writing.locking import not_writable
from ocrdex.indexing.jvm import Java, anserini_jar, calling, lucene, open_directory
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_ENDINGS = "si|cf[es]|fd[mtx]|fnm|t(?:i[mp]|m[dp]|v[dmx])|doc|pos|pay|psm|nv[dm]|dv[dmps]|kd[dim]|liv|ve[cmx]"
_OWN = re.compile(rf"(pending_)?segments_[0-9a-z]+|write\.lock|_[0-9a-z]+(_.*)?\.({_ENDINGS})")
_CLEARED = re.compile(r"_[0-9a-z]+(_.*)?\..*|(pending_)?segments.*")  # Lucene deletes these unless a commit names them


def is_lucenes(name: str) -> bool:
    return _OWN.fullmatch(name) is not None


def lucene_version() -> str:
    """Told without starting Java."""
    return anserini_jar().name


def creator_of(path: Path) -> int:
    """The major version of the Lucene that first made an index. It stays, whichever later ones write to it."""
    with calling(path):
        return int(_commit(path).getIndexCreatedVersionMajor())


def check_changeable(path: Path) -> None:
    lock = path / "write.lock"
    if lock.exists() and not os.access(lock, os.W_OK, effective_ids=True):
        raise not_writable(path, lock)
    with calling(path):
        named = set(_commit(path).files(True).toArray())
    for name in sorted(set(os.listdir(path)) - named):
        if _CLEARED.fullmatch(name) and not is_lucenes(name):
            raise OcrdexError(f"Lucene would take {path / name} for a leftover of its own and delete it. Move it out.")


@contextmanager
def upgrade_notice(path: Path) -> Iterator[None]:
    """Say so if the block's commit shuts out the Lucene that wrote the one before."""
    before = _last_writer(path)
    yield
    if (after := _last_writer(path)) > before:
        log.warning(
            "%s was last written by Lucene %d, and now needs Lucene %d. An older install can no longer open it.",
            *(path, before, after),
        )


def _last_writer(path: Path) -> int:
    with calling(path):
        return int(_commit(path).getCommitLuceneVersion().major)


def _commit(path: Path) -> Java:
    directory = open_directory(path)
    try:
        return lucene("index.SegmentInfos").readLatestCommit(directory)
    finally:
        directory.close()
