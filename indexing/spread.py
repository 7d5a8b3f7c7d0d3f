"""Workers that correct and index: each task is a whole shard, which comes back as files.

One process can index what a few workers correct. With more it would hold them up, so they start Java themselves.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ocrdex.formats.atomic import atomic_folder
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import Build
from ocrdex.indexing.source import corrections_of
from ocrdex.indexing.writer import Entry, entry_of, write_shard
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.passages import grouped
from ocrdex.text.progress import track

if TYPE_CHECKING:
    from ocrdex.correction.contract import BaseCorrector  # it loads Numba, which searching does without

MOST_WORKERS_FOR_ONE_WRITER = 3
SMALLEST_SHARD, LARGEST_SHARD = 200_000, 2_000_000  # characters
TERM_TASK = 2_000_000


class Shard(NamedTuple):
    documents: int
    files: dict[str, bytes]


def write_shards(
    build: Build, documents: Iterable[Document], corrector: "BaseCorrector | None", analysis: Analysis, workers: Workers
) -> None:
    """Correct and index the documents that `build` still lacks."""
    if workers.count <= MOST_WORKERS_FOR_ONE_WRITER or (corrector and corrector.runs_alone):
        entries: Iterable[Entry]
        if corrector is None:  # then the workers are free to make the terms
            groups = grouped(islice(documents, build.done, None), lambda each: len(each.contents), TERM_TASK)
            entries = chain.from_iterable(workers.map(partial(_entries, None, analysis), groups))
        else:
            corrections = corrections_of(documents, corrector, analysis.repair, workers, build.done)
            entries = (entry_of(correction, analysis) for correction in corrections)
        build.write(track(entries, "Indexing"), analysis)
        return
    tasks = _growing_groups(track(islice(documents, build.done, None), "Indexing"))
    for shard in workers.map(partial(_make_shard, corrector, analysis, build.created_by), tasks):
        with atomic_folder(place := build.shard_folder(len(build.shards)), overwrite=True) as folder:
            for name, contents in shard.files.items():
                (folder / os.path.basename(name)).write_bytes(contents)
        build.shards.append(place)
        build.done += shard.documents


def _growing_groups(documents: Iterable[Document]) -> Iterator[list[Document]]:
    """Small shards keep every worker busy on a small collection, and large ones are cheaper to merge."""
    group, size, total = [], 0, 0
    for document in documents:
        group.append(document)
        size += len(document.contents) + 20
        if size >= min(max(SMALLEST_SHARD, total // 50), LARGEST_SHARD):
            yield group
            group, size, total = [], 0, total + size
    if group:
        yield group


def _entries(corrector: "BaseCorrector | None", analysis: Analysis, documents: Sequence[Document]) -> list[Entry]:
    return [entry_of(correction, analysis) for correction in corrections_of(documents, corrector, analysis.repair, 1)]


def _make_shard(
    corrector: "BaseCorrector | None", analysis: Analysis, created_by: int | None, documents: Sequence[Document]
) -> Shard:
    # Correcting takes longest. With that done first, a kill seldom finds a folder to leave behind.
    entries = _entries(corrector, analysis, documents)
    folder = Path(tempfile.mkdtemp(prefix="ocrdex-shard-"))
    try:
        count = write_shard(entries, folder / "shard", analysis, created_by)
        return Shard(count, {path.name: path.read_bytes() for path in (folder / "shard").iterdir()})
    finally:
        shutil.rmtree(folder, ignore_errors=True)
