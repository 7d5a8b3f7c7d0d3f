"""Zip and tar archives. Members are read in place, and never unpacked under their own names."""

import io
import re
import tarfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from ocrdex.formats import limits
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.source import BOMB, Source, unpacked_allowance
from ocrdex.text.errors import InputError

_TAR_SIZE = re.compile(rb" *([0-7]+)")


@dataclass
class Allowance:
    """What one archive may still unpack to, archives inside it included."""

    bytes_left: int
    members_left: int = field(default_factory=lambda: limits.ARCHIVE_MEMBERS)

    @classmethod
    def of(cls, source: Source) -> "Allowance":
        return cls(unpacked_allowance(source.size))

    def spend(self, source: Source, size: int, members: int = 0) -> None:
        self.bytes_left -= size
        self.members_left -= members
        if self.bytes_left < 0:
            raise source.error(BOMB)
        if self.members_left < 0:
            raise source.error(f"it is over the limit of {limits.ARCHIVE_MEMBERS:,} members. Divide it.")


def is_archive(head: bytes) -> bool:
    is_tar = head[257:262] == b"ustar" and b"\0" in head[:257]
    return is_tar or head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(source: Source, allowance: Allowance) -> Source:
    """The same file with its compression undone, and open to random access."""

    def counted() -> Iterator[bytes]:
        for chunk in source.chunks():
            allowance.spend(source, len(chunk))
            yield chunk

    return spool(source, counted())


def spool(source: Source, chunks: Iterable[bytes]) -> Source:
    scratch = ScratchFile()
    start, size = scratch.append(chunks)
    return replace(source, opener=partial(scratch.open, start, size), size=size, path=None)


def list_members(source: Source, allowance: Allowance) -> dict[PurePosixPath, Source | InputError]:
    """The files of an archive. They can be read for as long as they are referred to."""
    if source.path is None or source.is_compressed():
        source = unpack(source, allowance)
    members: dict[PurePosixPath, Source | InputError] = {}
    with source.reading():
        archive = _Archive(source)
        for name, size, opener in archive.entries(allowance):
            path = PurePosixPath(name.replace("\\", "/"))
            label = f"{source.label}/{path}"
            if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", str(path)) or "\0" in name:
                raise source.error(
                    f"its member {name!r} points outside the archive. Pack it again with relative paths."
                )
            if path in members or not path.name:
                raise source.error(f"its member {name!r} is there twice, or has no name. Pack it again.")
            if isinstance(opener, str):
                members[path] = InputError(label, opener)
            else:
                members[path] = replace(source, label=label, opener=opener, size=size, path=None)
    return members


# A member's name and size, and how to open it or why that cannot be done.
_Entry = tuple[str, int, Callable[[], IO[bytes]] | str]
_NOT_A_FILE = "this member is a link or a device, which ocrdex does not follow. Pack the file itself."


class _Archive:
    def __init__(self, source: Source) -> None:
        self.source, self.stream = source, source.opener()
        weakref.finalize(self, self.stream.close)

    def entries(self, allowance: Allowance) -> Iterator[_Entry]:
        is_zip = self.stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
        for entry in self._zip_entries() if is_zip else self._tar_entries():
            allowance.spend(self.source, entry[1], members=1)
            yield entry

    def _zip_entries(self) -> Iterator[_Entry]:
        self.stream.seek(max(self.source.size - 200, 0))
        tail = self.stream.read()
        if (place := tail.rfind(b"PK\x06\x06")) >= 0:  # the count, before the time that listing them would take
            Allowance(0).spend(self.source, 0, int.from_bytes(tail[place + 32 : place + 40], "little"))
        self.zip = zipfile.ZipFile(self.stream)
        for info in self.zip.infolist():
            if info.filename.endswith(("/", "\\")):
                continue
            name = info.filename if info.flag_bits & 0x800 else _unmarked_name(info.filename)
            if info.flag_bits & 1:
                yield name, 0, "this member is encrypted. Unpack the archive yourself."
            elif info.external_attr >> 28 == 0o12:
                yield name, 0, _NOT_A_FILE
            else:
                yield name, info.file_size, partial(self._open_zip_member, info)

    def _tar_entries(self) -> Iterator[_Entry]:
        if self.source.size > 512 * limits.ARCHIVE_MEMBERS:
            Allowance(0).spend(self.source, 0, _count_tar_files(self.stream))
        self.stream.seek(0)
        self.tar = tarfile.TarFile(fileobj=self.stream, encoding="utf-8", errors="replace")
        stored: dict[str, tarfile.TarInfo] = {}
        for info in self.tar:
            if info.size < 0:  # tarfile would go round in circles
                raise tarfile.ReadError("a member has a negative size")
            if info.isfile():
                stored[info.name] = info
            if content := stored.get(info.linkname if info.islnk() else info.name):
                yield info.name, content.size, partial(self._open_tar_member, content)
            elif not info.isdir():
                yield info.name, 0, _NOT_A_FILE
        # tarfile takes a damaged or missing header for the end.
        self.stream.seek(self.tar.offset)
        if self.stream.read(512) != bytes(512):
            raise tarfile.ReadError("its end mark is missing")

    def _open_zip_member(self, info: zipfile.ZipInfo) -> IO[bytes]:
        return self.zip.open(info)

    def _open_tar_member(self, info: tarfile.TarInfo) -> IO[bytes]:
        return self.tar.extractfile(info) or io.BytesIO()


def _count_tar_files(stream: IO[bytes]) -> int:
    """Up to just past the limit, many times faster than tarfile lists them."""
    count = 0
    stream.seek(0)
    while count <= limits.ARCHIVE_MEMBERS and (size := _TAR_SIZE.match(header := stream.read(512), 124, 136)):
        count += header[156:157] not in b"xgLK"  # these only extend the next header
        stream.seek(-(-int(size[1], 8) // 512) * 512, io.SEEK_CUR)
    return count


def _unmarked_name(name: str) -> str:
    """macOS and Linux write UTF-8 names without saying so."""
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name
