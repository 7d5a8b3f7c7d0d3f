"""Tesseract's readings, kept in the user's cache folder for a rerun. A fault here costs only time."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress

from ocrdex.formats.atomic import atomic_path
from ocrdex.formats.tesseract import engine_identity, run_tesseract
from ocrdex.text.cache import cache_folder, trim_cache
from ocrdex.text.errors import OcrdexError

_FOLDER = "readings"
_MOST_BYTES = 5_000_000_000


def kept_hocr(
    source: bytes, language: str, prepare: Callable[[], bytes], segmentation: int | None = None
) -> tuple[bytes, bool]:
    """The hOCR of the image that `prepare` makes, which `source` identifies, and whether an earlier run made it."""
    source += b"" if segmentation is None else bytes([segmentation])
    key = hashlib.blake2b(engine_identity(language).encode() + source, digest_size=20).hexdigest()
    folder, name = cache_folder(_FOLDER), f"{key}.hocr.gz"
    with suppress(OSError, EOFError, zlib.error):
        if folder and (hocr := gzip.decompress((folder / name).read_bytes())):
            with suppress(OSError):
                os.utime(folder / name)
            return hocr, True
    hocr = run_tesseract(prepare(), language, output="hocr", segmentation=segmentation, choices=True)
    with suppress(OSError, OcrdexError):
        if folder:
            folder.mkdir(0o700, parents=True, exist_ok=True)  # it holds the user's own texts
            with atomic_path(folder / name) as partial:
                partial.write_bytes(gzip.compress(hocr, 6))
    return hocr, False


def trim_readings() -> None:
    with suppress(OSError):
        if folder := cache_folder(_FOLDER):
            trim_cache(folder, "*.hocr.gz", _MOST_BYTES)
