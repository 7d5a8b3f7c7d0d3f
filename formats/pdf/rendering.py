"""The picture of a PDF's page, by PDFium."""

import io
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import pikepdf
import pypdfium2
from PIL import Image

from ocrdex.formats import limits
from ocrdex.formats.pdf.opening import Damaged, OverLimit, PdfFile, PdfPage, filters_of, numbers
from ocrdex.formats.pdfium_lock import PDFIUM

_DPI = 300
_LONGEST_SIDE = 12_000  # pixels
_MOST_PIXELS = 100_000_000
_GLANCE_SIDE = 1000  # pixels, which show whether there is ink
# PDFium keeps every image that it has loaded, so the file is opened afresh after about so much of it.
_LOADED_BYTES = 8 * limits.MEGABYTE
_FEWEST_RENDERINGS, _MOST_RENDERINGS = 8, 64
_NOT_DRAWN = frozenset({"/Parent", "/P", "/Dest", "/A", "/AA", "/Metadata", "/PieceInfo", "/FS", "/Popup", "/V"})


class Renderer:
    def __init__(self, file: PdfFile) -> None:
        self._file = file
        self._pdf: Any = None
        self._renderings = 0
        pages = _LOADED_BYTES * file.count // file.stream.seek(0, io.SEEK_END)
        self._most_renderings = min(max(pages, _FEWEST_RENDERINGS), _MOST_RENDERINGS)

    def close(self) -> None:
        with PDFIUM:
            if self._pdf is not None:
                self._pdf.close()
            self._pdf, self._renderings = None, 0

    def count(self) -> int | None:
        """The number of pages as PDFium sees it, if it can open the file."""
        with closing(self), PDFIUM:
            try:
                return len(self._opened())
            except pypdfium2.PdfiumError:
                return None

    def glance(self, place: int, with_type: bool) -> Image.Image:
        return self._render(place, _GLANCE_SIDE, with_type)

    def picture(self, place: int, page: PdfPage, with_type: bool) -> Image.Image:
        longest, area = max(page.width, page.height), page.width * page.height
        scale = min(_DPI / 72, _LONGEST_SIDE / longest, (_MOST_PIXELS / area) ** 0.5)
        picture = self._render(place, longest * scale, with_type)
        picture.info["dpi"] = (scale * 72,) * 2
        return picture

    def can_decode_images(self, place: int) -> bool:
        """PDFium draws nothing for an image that it cannot decode, which looks like a blank page."""
        with PDFIUM:
            try:
                with closing(self._opened()[place]) as page:
                    for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
                        image.get_bitmap()
            except pypdfium2.PdfiumError:
                return False
        return True

    def _opened(self) -> Any:
        if self._pdf is None:
            self._pdf = pypdfium2.PdfDocument(self._file.stream)
        return self._pdf

    def _render(self, place: int, longest_side: float, with_type: bool) -> Image.Image:
        if self._renderings >= self._most_renderings:
            self.close()
        self._renderings += 1
        with PDFIUM:
            try:
                with closing(self._opened()[place]) as page:
                    if not with_type:
                        for text in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT]):
                            pypdfium2.raw.FPDFPageObj_SetIsActive(text, False)
                    bitmap = page.render(scale=longest_side / max(page.get_size()), grayscale=True)
                    picture: Image.Image = bitmap.to_pil().copy()
                    return picture
            except (pypdfium2.PdfiumError, ValueError, ZeroDivisionError):
                raise Damaged from None


def check_streams(file: PdfFile, *roots: Any) -> None:
    """PDFium unpacks fonts, patterns and profiles whole, with no limit, so those that it will meet are tried first."""
    for stream in _streams(roots, file.checked):
        if stream.get("/Subtype") == "/Image":
            check_image_size(stream)
        else:
            try:
                file.unpacked(stream)
            except Damaged:
                continue  # PDFium does without it


def check_image_size(image: Any) -> None:
    width, height = numbers([image.get("/Width"), image.get("/Height")], 2) or (0, 0)
    if width * height > limits.PAGE_PIXELS:
        raise OverLimit(f"has an image over the limit of {limits.PAGE_PIXELS:,} pixels. Scale it down.")


def is_whole(image: Any) -> bool:
    """Whether an image's data reaches its end. PDFium shows as much as there is, without a word."""
    filters, data = filters_of(image), image.read_raw_bytes()
    if filters == ["/DCTDecode"]:
        return b"\xff\xd9" in data[data.rfind(b"\xff\xda") :]
    if filters[:1] != ["/FlateDecode"]:
        return bool(data)
    width, height = numbers([image.get("/Width"), image.get("/Height")], 2) or (0, 0)
    unpacker, room = zlib.decompressobj(), 8 * (width + 1) * height + limits.MEGABYTE  # four colours of 16 bits
    try:
        while room > 0 and not unpacker.eof and (part := unpacker.decompress(data, 16 * limits.MEGABYTE)):
            data, room = unpacker.unconsumed_tail, room - len(part)
    except zlib.error:
        return False
    return unpacker.eof


def _streams(roots: tuple[Any, ...], seen: set[tuple[int, int]]) -> Iterator[Any]:
    pending = list(roots)
    while pending:
        item = pending.pop()
        if not isinstance(item, pikepdf.Object) or (item.is_indirect and item.objgen in seen):
            continue
        seen.add(item.objgen)
        if isinstance(item, pikepdf.Stream):
            yield item
        if isinstance(item, pikepdf.Array):
            pending.extend(iter(item))
        elif isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
            pending.extend(value for key, value in item.items() if key not in _NOT_DRAWN)
