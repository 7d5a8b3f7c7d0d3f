"""Limits on the services' JSON, DjVu XML and TEI, whose trees take many times the memory of their files.

docs/other-ocr.md states them.
"""

from collections.abc import Sequence

from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.source import Source

MOST_JSON_BYTES = 256 * MEGABYTE
MOST_DJVU_BYTES = 128 * MEGABYTE
MOST_TEI_BYTES = 64 * MEGABYTE
MOST_VALUES = 20_000_000  # of JSON, as counted by commas and opening brackets. Parsed, each takes up to 100 bytes
MOST_TAGS = 5_000_000
MOST_PAGES = 10_000

_OPEN_NO_VALUE = bytes(byte for byte in range(256) if byte not in b",[{")
_OPEN_NO_TAG = bytes(byte for byte in range(256) if byte not in b"<")


def check_json(source: Source, page_marks: Sequence[bytes] = ()) -> None:
    _check_stream(source, MOST_JSON_BYTES, page_marks, _OPEN_NO_VALUE, MOST_VALUES, "JSON values")


def check_xml(source: Source, most_bytes: int, page_tag: bytes) -> None:
    _check_stream(source, most_bytes, [page_tag], _OPEN_NO_TAG, MOST_TAGS, "XML tags")


def _check_stream(
    source: Source, most_bytes: int, page_marks: Sequence[bytes], uncounted: bytes, most_parts: int, parts_name: str
) -> None:
    """Before the file is parsed, and keeping none of it. It may count too few pages, so readers count them again."""
    _check_bytes(source, source.size, most_bytes)
    size, parts, pages, last = 0, 0, 0, b""
    for chunk in source.chunks():
        _check_bytes(source, size := size + len(chunk), most_bytes)
        for mark in page_marks:
            seam = last[1 - len(mark) :] + chunk[: len(mark) - 1]
            check_pages(source, pages := pages + chunk.count(mark) + seam.count(mark))
        last = chunk
        if (parts := parts + len(chunk.translate(None, uncounted))) > most_parts:
            raise source.error(f"it is over the limit of {most_parts:,} {parts_name}. Divide it by pages.")


def check_pages(source: Source, count: int) -> None:
    if count > MOST_PAGES:
        raise source.error(f"it has or promises more pages than the limit of {MOST_PAGES:,}. Divide it, or repair it.")


def _check_bytes(source: Source, size: int, most: int) -> None:
    if size > most:
        raise source.error(f"it is over the limit of {most // MEGABYTE} MB for its format. Divide it by pages.")
