"""One input file, on disk or in an archive, opened with any compression undone."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from ocrdex.formats import limits
from ocrdex.text.errors import InputError
from ocrdex.text.progress import log

CHUNK_BYTES = limits.MEGABYTE
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password, and ValueError or NotImplementedError for damaged headers.
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError, ValueError)
BOMB = (
    f"it unpacks to more than {limits.UNPACKED_RATIO} times its size, which is the limit. "
    "If you trust it, unpack it yourself."
)


@dataclass
class Source:
    label: str  # what messages call it
    opener: Callable[[], IO[bytes]]
    size: int = 0  # as stored
    encoding: str | None = None  # the user's word for it, if it is not Unicode
    notices: set[str] = field(default_factory=set)  # those already given, since a collection is read many times
    path: Path | None = None  # unless it is in an archive or came through a pipe

    @classmethod
    def from_path(cls, path: str | Path, encoding: str | None = None) -> "Source":
        size = Path(path).stat().st_size if Path(path).is_file() else 0
        return cls(str(path), partial(_open, path), size, encoding, path=Path(path))

    @property
    def suffix(self) -> str:
        """The extension under any `.gz`, in lower case."""
        return PurePath(without_compression(self.label)).suffix.lower()

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(self.label, problem, line)

    def warn(self, problem: str, line: int | None = None, *, once_for_all_files: str | None = None) -> None:
        message = str(self.error(problem, line))
        if (key := once_for_all_files or message) not in self.notices:
            self.notices.add(key)
            log.warning("%s", message)

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        with self.reading(), self.opener() as raw:
            buffered = raw if isinstance(raw, io.BufferedReader) else io.BufferedReader(raw)  # type: ignore[type-var]
            decompress = _decompressor(buffered.peek(16)[:16])
            stream = decompress(buffered) if decompress else buffered
            total = 0
            while chunk := stream.read(size):
                total += len(chunk)
                if decompress and buffered.seekable() and total > unpacked_allowance(buffered.tell()):
                    raise self.error(BOMB)
                yield chunk

    def head(self, size: int = 1 << 16) -> bytes:
        return next(self.chunks(size), b"")

    def is_compressed(self) -> bool:
        with self.reading(), self.opener() as raw:
            return _decompressor(raw.read(16)) is not None

    def read(self) -> bytes:
        self.check_size(max(self.size, self._size_in_gzip_trailer()))
        whole = io.BytesIO()
        for chunk in self.chunks():
            self.check_size(whole.tell() + len(chunk))
            whole.write(chunk)
        return whole.getvalue()

    def stream(self) -> IO[bytes]:
        """For seeking in. Only a packed file is held in memory."""
        if not self.path or self.is_compressed():
            return io.BytesIO(self.read())
        with self.reading():
            return self.opener()

    def check_size(self, size: int) -> None:
        if size > limits.FILE_BYTES:
            raise self.error(
                f"it is over the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB for a file that is read whole. "
                "Divide it, or use JSON Lines or --unit line, which stream."
            )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn the failures of the system and of the unpackers into errors that name this file."""
        try:
            yield
        except FileNotFoundError:
            raise self.error("no such file or folder.") from None
        except IsADirectoryError:
            raise self.error("this is a folder, and a file is needed here.") from None
        except (OSError, *DAMAGE) as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.error(f"it cannot be read ({error.strerror}).") from None
            raise self.error(f"it cannot be unpacked ({error}). Is it damaged or cut short?") from None

    def _size_in_gzip_trailer(self) -> int:
        """Refuses a large file without unpacking it. A file that was cut short has no trailer, hence the bound."""
        if self.size * 1032 < limits.FILE_BYTES or not self.label.lower().endswith(".gz"):
            return 0
        with self.reading(), self.opener() as raw:
            if raw.read(2) != b"\x1f\x8b":
                return 0
            sample = len(zlib.decompressobj(31).decompress(b"\x1f\x8b" + raw.read(1 << 16)))
            raw.seek(-4, io.SEEK_END)
            return min(int.from_bytes(raw.read(4), "little"), 2 * sample * self.size >> 16)


def _open(path: str | Path) -> IO[bytes]:
    return open(path, "rb")


def _decompressor(head: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for magic, opener in _DECOMPRESSORS.items() if re.match(magic, head)), None)


def unpacked_allowance(packed_bytes: int) -> int:
    return limits.UNPACKED_FREE_BYTES + limits.UNPACKED_RATIO * packed_bytes


def without_compression(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(COMPRESSED_SUFFIXES) else name
