"""What the decoders of TIFF pass over in silence: a broken chain of pages, and damage within a page."""

import ctypes
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import IO, Any

from PIL import _imaging

from ocrdex.formats import limits

_SUBFILE_TYPE, _WIDTH, _HEIGHT, _STRIPS, _TILES, _SUBDIRECTORIES = 254, 256, 257, 273, 324, 330
_REDUCED_OR_MASK = 0b101  # bits of the subfile type
_NUMBER_TYPES = {3: "H", 4: "I", 16: "Q"}
_MOST_TAGS = 4096
_Handler = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)


def tiff_pages(stream: IO[bytes]) -> Sequence[int] | None:
    """The frames that are pages, and no thumbnails or levels of a pyramid. None if this is no TIFF."""
    stream.seek(0)
    if stream.read(4) not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return None
    pages: list[int] = []
    for frame, tags in enumerate(_directories(stream)):
        if not (tags.get(_WIDTH) and tags.get(_HEIGHT)):
            raise OSError(f"page {len(pages) + 1} has no size")
        if not tags.get(_SUBFILE_TYPE, 0) & _REDUCED_OR_MASK:
            pages.append(frame)
        if frame == limits.IMAGE_PAGES:
            return range(frame + 1)
    return pages or [0]


def has_unlisted_page(stream: IO[bytes]) -> bool:
    """Whether a page lies past the last in the list. Damage that zeroes a link leaves a file that looks whole."""
    stream.seek(0)
    if (magic := stream.read(4)) not in (b"II*\0", b"MM\0*"):
        return False
    end = 0
    for tags in _directories(stream):
        if _SUBDIRECTORIES in tags:
            return False
        end = max(end, stream.tell())
    width, height, strips, tiles = (
        re.escape(tag.to_bytes(2, "little" if magic[0] == ord("I") else "big"))
        for tag in (_WIDTH, _HEIGHT, _STRIPS, _TILES)
    )
    one_number = b"[\3\4]\0\1\0\0\0...." if magic[0] == ord("I") else b"\0[\3\4]\0\0\0\1...."
    page = re.compile(width + one_number + height + one_number + rb"(.{12}){1,24}(%b|%b)" % (strips, tiles), re.S)
    stream.seek(end)
    overlap = b""
    while chunk := stream.read(limits.MEGABYTE):
        if page.search(overlap + chunk):
            return True
        overlap = chunk[-400:]
    return False


def _directories(stream: IO[bytes]) -> Iterator[dict[int, int]]:
    """The tags of each image file directory, with their values where these are one whole number."""
    stream.seek(0)
    magic = stream.read(4)
    order, is_big = "<" if magic.startswith(b"II") else ">", b"+" in magic
    count_type, offset_type, entry_type = ("Q", "Q", "HHQ8s") if is_big else ("H", "I", "HHI4s")

    def read(layout: str) -> tuple[Any, ...]:
        data = stream.read(size := struct.calcsize(order + layout))
        if len(data) < size:
            raise OSError("its list of pages breaks off")
        return struct.unpack(order + layout, data)

    stream.seek(8 if is_big else 4)
    seen = set()
    while offset := read(offset_type)[0]:
        if offset in seen:
            raise OSError("its list of pages runs in a circle")
        seen.add(offset)
        stream.seek(offset)
        if (count := read(count_type)[0]) > _MOST_TAGS:
            raise OSError(f"a page has {count:,} tags")
        entries = [read(entry_type) for _ in range(count)]
        yield {
            tag: struct.unpack_from(order + _NUMBER_TYPES[kind], value + bytes(4))[0]
            if kind in _NUMBER_TYPES and length == 1
            else 0
            for tag, kind, length, value in entries
        }


@contextmanager
def decoder_complaints() -> Iterator[list[str]]:
    """libtiff prints that a page's data is broken, and then returns it half white as if all were well."""
    complaints: list[str] = []

    def note(module: bytes | None, *_: object) -> None:
        if b"Decode" in (module or b""):  # and not about a tag, which real files often have wrong
            complaints.append("part of a page does not decode")

    handler, set_handler = _Handler(note), _error_handler_setter()
    usual = set_handler(handler) if set_handler else None
    try:
        yield complaints
    finally:
        if set_handler:
            set_handler(usual)


@cache
def _error_handler_setter() -> Any:
    """None where Pillow's libtiff cannot be reached."""
    try:
        setter = ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler
    except (OSError, AttributeError):
        return None
    setter.argtypes, setter.restype = [ctypes.c_void_p], ctypes.c_void_p
    return setter
