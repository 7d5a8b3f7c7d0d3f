"""Temporary storage that has no name, so that even a killed process leaves nothing behind."""

import io
import os
import tempfile
import weakref
from collections.abc import Iterable
from typing import IO, Any


class ScratchFile:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.size = 0

    def append(self, chunks: Iterable[bytes]) -> tuple[int, int]:
        """The start and length of what was added."""
        start = self.size
        for chunk in chunks:
            self.size += self._file.write(chunk)
        self._file.flush()
        return start, self.size - start

    def open(self, start: int, length: int) -> IO[bytes]:
        """A reader with its own position."""
        return io.BufferedReader(_Window(self, self._file.fileno(), start, length))


class _Window(io.RawIOBase):
    def __init__(self, owner: ScratchFile, descriptor: int, start: int, length: int) -> None:
        self.owner, self.descriptor, self.start, self.length, self.position = owner, descriptor, start, length, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.position = max(offset + (0, self.position, self.length)[whence], 0)
        return self.position

    def readinto(self, buffer: Any) -> int:
        wanted = min(len(buffer), self.length - self.position)
        data = os.pread(self.descriptor, wanted, self.start + self.position) if wanted > 0 else b""
        buffer[: len(data)] = data
        self.position += len(data)
        return len(data)
