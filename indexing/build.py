"""Build an index so that a kill loses little and breaks nothing.

Shards collect in a hidden folder beside or in the index, and a rerun of the same job skips those that are whole. The
index itself changes in one step at the end.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ocrdex.formats.atomic import folder_contents, staged_folder, writer_lock
from ocrdex.formats.writing.flushing import flush_file, flush_folder
from ocrdex.formats.writing.ownership import make_like
from ocrdex.formats.writing.workplace import beside, inside, real_path, remove, work_path
from ocrdex.indexing.analysis import FORMAT_VERSION, Analysis
from ocrdex.indexing.changing import check_changeable, creator_of, is_lucenes, lucene_version, upgrade_notice
from ocrdex.indexing.jvm import calling, lucene, open_directory
from ocrdex.indexing.manifest import Manifest, is_index
from ocrdex.indexing.writer import Entry, entry_of, merge_shards, write_shard
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

SHARD_CHARACTERS = 16_000_000  # about 2.5 million words, the most that a kill can lose


class Build:
    """One job's shards. `done` counts the documents of an earlier run that need not be indexed again."""

    def __init__(self, out: Path, folder: Path, add: bool) -> None:
        self.out, self.folder, self.add = out, folder, add
        self.created_by = creator_of(out) if add else None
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
            self.done += write_shard(_one_shard(first, stream), shard, analysis, self.created_by)
            self.shards.append(shard)

    def publish(self, manifest: Manifest) -> None:
        """Merge `shards` into the index."""
        if not self.shards:
            raise OcrdexError("The input holds no documents.")
        if self.add or _is_readable(self.out):
            with upgrade_notice(self.out):
                merge_shards(self.shards, self.out, manifest, add=self.add)
            return
        with staged_folder(self.out, overwrite=is_index(self.out)) as merged:  # nobody is searching a damaged one
            merge_shards(self.shards, merged, manifest)


@contextmanager
def building(out: Path, job: object = None, *, overwrite: bool = False, add: bool = False) -> Iterator[Build]:
    """Lock `out` for one writer. `job` is JSON that identifies the input and settings; without it nothing resumes."""
    with writer_lock(out):
        target = real_path(out)
        if not add:
            _check_target(out, target, overwrite)
        if add or _is_readable(target):
            check_changeable(out)
        folder = work_path(target, "shards")
        stamp, identity = folder / "job.json", json.dumps([FORMAT_VERSION, lucene_version(), add, job])
        if job is None or folder.is_symlink() or not stamp.is_file() or stamp.read_bytes() != identity.encode():
            discard_shards(target)
            folder.mkdir()
            if target.is_dir():
                make_like(folder, target)  # the shards of a private index are private
            stamp.write_bytes(identity.encode())
            flush_file(stamp)
            flush_folder(folder)
        build = Build(target, folder, add)
        if build.done:
            log.info("Resuming after the %s documents that an earlier run indexed.", f"{build.done:,}")
        try:
            yield build
        except BaseException:
            if job is None or not is_index(build.shard_folder(0)):
                discard_shards(target)
            else:
                log.warning("The work so far is kept in %s. Run the same command again to resume.", folder)
            raise
        discard_shards(target)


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


def discard_shards(target: Path) -> None:
    """The stamp goes first, so that a kill midway leaves nothing that could be resumed."""
    for folder in beside(target, "shards"), inside(target, "shards"):
        with suppress(OSError):
            if not folder.is_symlink():
                remove(folder / "job.json")
            remove(folder)


def _check_target(out: Path, target: Path, overwrite: bool) -> None:
    if target.exists() and not target.is_dir():
        raise OcrdexError(f"{out} is a file, and an index is a folder. Choose another name.")
    if is_index(target):
        if not overwrite:
            raise OcrdexError(f"{out} is already an index. Pass --overwrite to rebuild it, or --add to add to it.")
        strangers = [name for name in folder_contents(target) if not is_lucenes(name) and name != ".DS_Store"]
        if strangers and not _is_readable(target):
            raise OcrdexError(f"{out} is no readable index and holds {strangers[0]}, so it will not be replaced.")
    elif folder_contents(target):
        raise OcrdexError(f"{out} holds files and is not an index, so it will not be replaced. Choose another name.")
    elif target == Path.cwd():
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
