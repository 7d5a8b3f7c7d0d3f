"""Page images as input. Tesseract reads each once, however often its collection is iterated."""

import hashlib
import io
import os
import warnings
from contextlib import suppress
from functools import cached_property, partial

from ocrdex.formats import limits
from ocrdex.formats.ocr.hocr import Hocr
from ocrdex.formats.ocr.layout import Layout, Sheet
from ocrdex.formats.reading_cache import kept_hocr
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.source import Source
from ocrdex.formats.tesseract import TesseractError, run_tesseract, tesseract_language

_POOR_CONFIDENCE = 0.6


class ScanReader:
    def __init__(self, language: str | None) -> None:
        self.language = language
        self.keeps_readings = False  # in the user's cache too, for the next run
        self._results: dict[bytes, tuple[int, int]] = {}
        self._paths: set[str] = set()

    @cached_property
    def _store(self) -> ScratchFile:
        return ScratchFile()

    def obstacle(self) -> str | None:
        """Why no image can be read here, if that is so."""
        try:
            tesseract_language(self.language or "eng")
        except TesseractError as error:
            return str(error)
        return None

    def has_read(self, path: str) -> bool:
        """Whether this file is itself an input, whose text came from Tesseract."""
        return os.path.realpath(path) in self._paths

    def read(self, source: Source, image: bytes, part: str | None = None) -> Layout:
        """`part` says which part of a PDF the image shows."""
        key = hashlib.blake2b(image, digest_size=16).digest()
        if source.path:
            self._paths.add(os.path.realpath(source.path))
        if key not in self._results:
            _check_size(source, image)
            try:
                language = tesseract_language(self.language or "eng")
                source.warn(
                    f"{part or 'an image'}; Tesseract reads it and any like it as {language} (see --ocr-lang).",
                    once_for_all_files="tesseract",
                )
                if self.keeps_readings:
                    hocr, _ = kept_hocr(key, language, lambda: image)
                else:
                    hocr = run_tesseract(image, language, output="hocr", choices=True)
            except TesseractError as error:
                raise source.error(f"{part}. {error}" if part else str(error)) from None
            self._results[key] = self._store.append([hocr])
        sheets = Hocr(Source(source.label, partial(self._store.open, *self._results[key]))).sheets
        confidences = [piece.confidence or 0 for sheet in sheets for line in sheet.lines for piece in line.pieces]
        if not self.language and sum(confidences) < _POOR_CONFIDENCE * len(confidences):
            source.warn("Tesseract reads this poorly as English. If it is not English, give --ocr-lang.")
        for sheet in sheets:
            sheet.image_name = None
        return Layout(sheets or [Sheet()])


def _check_size(source: Source, image: bytes) -> None:
    """From the header alone. What Pillow cannot open, Tesseract may."""
    from PIL import Image

    Image.init()
    for open_image, accepts in Image.OPEN.values():
        # Image.open would refuse large newspaper pages. The decoders raise many kinds of error on damaged headers.
        width = height = 0
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            if accepts and accepts(image[:16]) is True:
                width, height = open_image(io.BytesIO(image), "").size
        if width * height > limits.PAGE_PIXELS:
            raise source.error(f"it is over the limit of {limits.PAGE_PIXELS:,} pixels. Scale it down.")
