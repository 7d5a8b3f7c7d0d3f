"""Build an index so that a kill loses little and breaks nothing.

Shards collect in a hidden neighbour of the index, and a rerun of the same job skips those that are whole. The index
itself changes in one step at the end.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ocrdex.formats.atomic import writer_lock
from ocrdex.indexing.analysis import FORMAT_VERSION, Analysis
from ocrdex.indexing.jvm import calling, lucene, open_directory
from ocrdex.indexing.manifest import Manifest, is_index
from ocrdex.indexing.writer import Entry, entry_of, merge_shards, write_shard
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

SHARD_CHARACTERS = 16_000_000  # about 2.5 million words, the most that a kill can lose
_OWN_FILE = re.compile(r"(pending_)?segments_[0-9a-z]+|_[0-9a-z]+[._].+|write\.lock|\.DS_Store")


class Build:
    """One job's shards. `done` counts the documents of an earlier run that need not be indexed again."""

    def __init__(self, out: Path, folder: Path, add: bool) -> None:
        self.out, self.folder, self.add = out, folder, add
        self.shards: list[Path] = []
        self.done = 0
        for number in count():
            if not is_index(shard := self.shard_folder(number)):
                break
            self.shards.append(shard)
            with calling(shard):
                self.done += lucene("index.SegmentInfos").readLatestCommit(open_directory(shard)).totalMaxDoc()

    def shard_folder(self, number: int) -> Path:
        return self.folder / f"shard-{number:06d}"

    def write(self, entries: Iterable[Entry], analysis: Analysis) -> None:
        """Index the documents that follow the `done` ones, in this process."""
        stream = iter(entries)
        for first in stream:
            shard = self.shard_folder(len(self.shards))
            self.done += write_shard(_one_shard(first, stream), shard, analysis)
            self.shards.append(shard)

    def publish(self, manifest: Manifest) -> None:
        """Merge `shards` into the index."""
        if not self.shards:
            raise OcrdexError("The input holds no documents.")
        if self.add or _is_readable(self.out):
            merge_shards(self.shards, self.out, manifest, add=self.add)
            return
        merged = self.folder / "merged"
        shutil.rmtree(merged, ignore_errors=True)
        merge_shards(self.shards, merged, manifest)
        if is_index(self.out):  # damaged, so nobody is searching it
            shutil.rmtree(self.out)
        os.replace(merged, self.out)


@contextmanager
def building(out: Path, job: object = None, *, overwrite: bool = False, add: bool = False) -> Iterator[Build]:
    """Lock `out` for one writer. `job` is JSON that identifies the input and settings; without it nothing resumes."""
    with writer_lock(out):
        if not add:
            _check_target(out, overwrite)
        target = out.resolve()
        folder = target.parent / f".{target.name}.shards"
        stamp, identity = folder / "job.json", json.dumps([FORMAT_VERSION, add, job])
        if job is None or not stamp.is_file() or stamp.read_bytes() != identity.encode():
            _discard(folder)
            folder.mkdir()
            stamp.write_bytes(identity.encode())
        build = Build(target, folder, add)
        if build.done:
            log.info("Resuming after the %s documents that an earlier run indexed.", f"{build.done:,}")
        try:
            yield build
        except BaseException:
            if job is None or not is_index(build.shard_folder(0)):
                _discard(folder)
            else:
                log.warning("The work so far is kept in %s. Run the same command again to resume.", folder)
            raise
        _discard(folder)


def index_corrections(
    corrections: Iterable[Correction], out: str | Path, analysis: Analysis, overwrite: bool = False
) -> None:
    """Index corrections from any source. `none` ignores their edits, and `correct` their readings."""
    with building(Path(out), overwrite=overwrite) as build:
        build.write((entry_of(correction, analysis) for correction in corrections), analysis)
        build.publish(Manifest(analysis))


def _one_shard(first: Entry, rest: Iterator[Entry]) -> Iterator[Entry]:
    entry: Entry | None = first
    size = 0
    while entry is not None:
        yield entry
        size += entry.characters
        entry = next(rest, None) if size < SHARD_CHARACTERS else None


def _discard(folder: Path) -> None:
    """The stamp goes first, so that a kill midway leaves nothing that could be resumed."""
    (folder / "job.json").unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)


def _check_target(out: Path, overwrite: bool) -> None:
    if out.exists() and not out.is_dir():
        raise OcrdexError(f"{out} is a file, and an index is a folder. Choose another name.")
    if is_index(out):
        if not overwrite:
            raise OcrdexError(f"{out} is already an index. Pass --overwrite to rebuild it, or --add to add to it.")
        strangers = [child.name for child in out.iterdir() if not _OWN_FILE.fullmatch(child.name)]
        if strangers and not _is_readable(out):
            raise OcrdexError(f"{out} is no readable index and holds {strangers[0]}, so it will not be replaced.")
    elif out.exists() and any(out.iterdir()):
        raise OcrdexError(f"{out} holds files and is not an index, so it will not be replaced. Choose another name.")
    elif out.resolve() == Path.cwd():
        raise OcrdexError(f"The index would replace the working folder ({out}). Name a folder inside it.")


def _is_readable(path: Path) -> bool:
    if not is_index(path):
        return False
    try:
        with calling(path):
            lucene("index.DirectoryReader").open(open_directory(path)).close()
    except OcrdexError:
        return False
    return True
