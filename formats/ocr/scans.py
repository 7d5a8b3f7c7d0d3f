"""Page images as input. Tesseract reads each once, however often its collection is iterated."""

import hashlib
import io
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.ocr.turning import lay_back, turns_of_sheet
from ocrdex.formats.reading_cache import kept_hocr
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.source import Source
from ocrdex.formats.tesseract import TesseractError, run_tesseract, tesseract_language

if TYPE_CHECKING:
    from PIL.Image import Image

_POOR_CONFIDENCE = 0.6
_TURNED = {1: "on its side", 2: "upside down", 3: "on its side"}


class _Reading(NamedTuple):
    hocr: tuple[int, int]  # its place in the store
    size: tuple[int, int] | None = None  # of the picture, unless only Tesseract could decode it
    turns: int = 0
    unread: str | None = None


class ScanReader:
    def __init__(self, language: str | None) -> None:
        self.language = language
        self.keeps_readings = False  # in the user's cache too, for the next run
        self._readings: dict[tuple[str, int, int, int], _Reading] = {}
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

    def image_sheets(self, source: Source) -> Iterator[Sheet]:
        from ocrdex.formats.images import ImageError, ImageFile, UnknownEncoding
        from ocrdex.formats.tiff import has_unlisted_page

        where = ""
        with source.stream() as stream:
            try:
                file = ImageFile(stream)
                if has_unlisted_page(stream):
                    source.warn(f"its list of pages ends after page {len(file)}, but more follow. Is it damaged?")
                for place in range(len(file)):
                    where = f"page {place + 1}: " if len(file) > 1 else ""
                    file.size(place)  # all that the headers tell is known before Tesseract starts
                for place in range(len(file)):
                    where = f"page {place + 1}: " if len(file) > 1 else ""
                    yield self._sheet(source, place, partial(self._read, source, partial(file.pixels, place), place))
            except UnknownEncoding as error:
                yield self._sheet(source, 0, partial(self._read_undecoded, source, str(error)))
            except (ImageError, TesseractError) as error:
                raise source.error(f"{where}{error}") from None

    def read_page(self, source: Source, place: int, picture: Callable[[], "Image"], reason: str) -> Sheet:
        """Page `place` (from 0) of a PDF, with boxes in the picture's pixels. `reason` follows "page 3" in a notice."""
        part = f"page {place + 1} {reason}"
        try:
            return self._sheet(source, place, partial(self._read, source, picture, place, part))
        except TesseractError as error:
            raise source.error(f"{part}. {error}") from None

    def _sheet(self, source: Source, place: int, read: Callable[[], _Reading]) -> Sheet:
        from ocrdex.formats.ocr.upright import only_sheet

        with source.reading():
            key = (source.label, source.size, source.path.stat().st_mtime_ns if source.path else 0, place)
        if source.path:
            self._paths.add(os.path.realpath(source.path))
        if key not in self._readings:
            self._readings[key] = read()
        reading = self._readings[key]
        sheet = only_sheet(self._store.open(*reading.hocr).read())
        if reading.size:
            lay_back(sheet, reading.turns, reading.size)
        sheet.turns, sheet.unread = sheet.turns or turns_of_sheet(sheet), reading.unread
        if not self.language and sheet.lines and sheet.mean_confidence < _POOR_CONFIDENCE:
            source.warn("Tesseract reads this poorly as English. If it is not English, give --ocr-lang.")
        return sheet

    def _read(self, source: Source, decode: Callable[[], "Image"], place: int, part: str = "an image") -> _Reading:
        from ocrdex.formats.ink import LITTLE_TEXT, has_unread_ink
        from ocrdex.formats.ocr.upright import only_sheet, read_upright

        picture, language = decode(), tesseract_language(self.language or "eng")
        notice = f"{part}; Tesseract reads it and any like it as {language} (see --ocr-lang)."
        source.warn(notice, once_for_all_files="tesseract")
        hocr, turns = read_upright(picture, partial(self._hocr, language))
        if turns:
            notice = f"page {place + 1} lies {_TURNED[turns]}; it and any like it are rotated to be read."
            source.warn(notice, once_for_all_files="rotated")
        is_unread = has_unread_ink(lambda: picture, " ".join(line.text for line in only_sheet(hocr).lines))
        return _Reading(self._store.append([hocr]), picture.size, turns, LITTLE_TEXT if is_unread else None)

    def _hocr(self, language: str, picture: "Image", segmentation: int | None) -> bytes:
        from ocrdex.formats.ocr.upright import png

        image = png(picture)
        if self.keeps_readings:
            return kept_hocr(hashlib.blake2b(image).digest(), language, lambda: image, segmentation)[0]
        return run_tesseract(image, language, output="hocr", segmentation=segmentation, choices=segmentation is None)

    def _read_undecoded(self, source: Source, problem: str) -> _Reading:
        """Tesseract knows a few encodings that Pillow does not. Only one page, with text, shows that it read all."""
        from ocrdex.formats.ocr.upright import only_sheet
        from ocrdex.formats.tiff import tiff_pages

        image = source.read()
        with suppress(TesseractError):
            if len(tiff_pages(io.BytesIO(image)) or ()) == 1:
                hocr = run_tesseract(image, self.language or "eng", output="hocr", choices=True)
                if only_sheet(hocr).lines:
                    return _Reading(self._store.append([hocr]))
        raise source.error(problem)
