"""Keeps finished corrections beside the output, so that a rerun need not make them again.

The rerun reads the input from its start and writes the whole output anew, which serves every output format alike. The
journal is a line that names the job, then frames of compressed JSON. A kill can tear only the last frame, and its
checksum shows that.
"""

import json
import os
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ocrdex.formats.writing.workplace import has_workplace, is_stream, real_path, work_path
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.errors import OcrdexError
from ocrdex.text.passages import BATCH_CHARACTERS
from ocrdex.text.progress import log

FORMAT_VERSION = 2
_HEAD = struct.Struct("<QI")  # a frame's length and checksum

CorrectAll = Callable[[Iterable[Document]], Iterable[Correction]]


class Journal:
    """With no `path`, nothing is kept."""

    def __init__(self, path: Path | None, job: str | None) -> None:
        self.path, self.is_open, self.has_work = path, False, False
        self._header = f"ocrdex journal {FORMAT_VERSION} {job}\n".encode()

    def corrections(self, documents: Iterable[Document], correct_all: CorrectAll) -> Iterator[Correction]:
        """Those of the earlier run, then new ones. Read this only while holding the output's lock."""
        if self.path is None:
            yield from correct_all(documents)
            return
        rest = iter(documents)
        with self._open(self.path) as file:
            self.is_open = True
            yield from self._replay(file, rest)
            yield from self._record(file, correct_all(rest))

    def _open(self, path: Path) -> BinaryIO:
        """Just after the header. Anything else of this name is unlinked, since it may be a link to another file."""
        with suppress(OSError):
            file = os.fdopen(os.open(path, os.O_RDWR | os.O_NOFOLLOW), "r+b")
            if file.read(len(self._header)) == self._header:
                return file
            file.close()
        path.unlink(missing_ok=True)
        file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600), "r+b")  # it quotes the text
        file.write(self._header)
        return file

    def discard(self) -> None:
        if self.path is not None and self.is_open:
            self.path.unlink(missing_ok=True)
        self.has_work = False

    def _replay(self, file: BinaryIO, documents: Iterator[Document]) -> Iterator[Correction]:
        done = 0
        while (records := _read_frame(file)) is not None:
            self.has_work = True
            for checksum, edits, *others in records:
                document = next(documents, None)
                if document is None or _checksum(document) != checksum:
                    self.discard()
                    raise OcrdexError("The input has changed since the run that was stopped. Run again to start over.")
                rows = ((*edit, tuple(map(tuple, runners_up))) for *edit, runners_up in edits)
                yield Spans.from_rows(rows, *others).on(document)
            done += len(records)
        if done:
            log.info("Resuming after the %s documents that an earlier run finished.", f"{done:,}")

    def _record(self, file: BinaryIO, corrections: Iterable[Correction]) -> Iterator[Correction]:
        records, size = [], 0
        for correction in corrections:
            spans = correction.edits, correction.readings, correction.flags, correction.modern
            records.append((_checksum(correction.document), *spans))
            size += len(correction.document.contents) + 20
            if size >= BATCH_CHARACTERS:
                frame = zlib.compress(json.dumps(records, separators=(",", ":"), check_circular=False).encode(), 1)
                file.write(_HEAD.pack(len(frame), zlib.crc32(frame)) + frame)
                file.flush()
                records, size, self.has_work = [], 0, True
            yield correction


@contextmanager
def resumable(out: str | Path, job: str | None) -> Iterator[Journal]:
    """The journal of `out`, kept if the block fails. Output that goes to a pipe cannot be resumed."""
    is_kept = job is not None and not is_stream(out) and str(out) != "/dev/stdout" and has_workplace(real_path(out))
    journal = Journal(work_path(real_path(out), "journal") if is_kept else None, job)
    try:
        yield journal
    except BaseException:
        if journal.has_work:
            log.warning("The work so far is kept in %s. Run the same command again to resume.", journal.path)
        else:
            journal.discard()
        raise
    journal.discard()


def _read_frame(file: BinaryIO) -> list[Any] | None:
    """The next frame's records. At the end, anything torn is cut off."""
    start = file.tell()
    length, checksum = _HEAD.unpack(file.read(_HEAD.size).ljust(_HEAD.size, b"\0"))
    if 0 < length <= os.fstat(file.fileno()).st_size - file.tell():
        frame = file.read(length)
        if zlib.crc32(frame) == checksum:
            return list(json.loads(zlib.decompress(frame)))
    file.seek(start)
    file.truncate()
    return None


def _checksum(document: Document) -> int:
    return zlib.crc32(f"{document.id}\0{document.contents}".encode(errors="surrogatepass"))
