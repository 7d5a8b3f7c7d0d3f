"""Page images decoded, for a second reading and for the browser, which reads neither TIFF, JPEG 2000 nor PDF pages.

Every file is decoded and encoded afresh, so nothing but a picture can leave, whatever path a document named.
"""

import io
import math
import os
import threading
from contextlib import closing
from functools import lru_cache
from typing import NamedTuple

from PIL import Image

from ocrdex.formats.images import ImageFile
from ocrdex.formats.page_images import file_and_frame
from ocrdex.formats.pdfium_lock import PDFIUM
from ocrdex.text.document import Document

LONGEST_SIDE = 3000  # pixels, of what a browser is sent
_PDF_SIDE = 4000  # pixels at which a PDF's page is read again: 340 to the inch on A4
_LARGE_PIXELS = 100_000_000  # four such pages would take gigabytes
_LEAST_RESOLUTION = 99  # to the inch. Programs that do not know it write 1, 72 or 96
_UNREADABLE = (OSError, ValueError, RuntimeError)
_one_at_a_time = threading.Lock()  # a decoded newspaper page is large


class PageImage(NamedTuple):
    path: str
    frame: int  # in a file that holds several pages
    is_wide: bool | None = None  # by the size that its text states for it

    @classmethod
    def of(cls, document: Document, page: int) -> "PageImage | None":
        path, frame = file_and_frame(document.pages[page].image or "" if page < len(document.pages) else "")
        if not os.path.isfile(path):
            return None
        width, height = document.pages[page][2:4]
        if frame is None:
            frame = sum(earlier.image == path for earlier in document.pages[:page])
        return cls(path, frame, width > height if width and height and width != height else None)

    def size(self) -> tuple[int, int] | None:
        """The width and height, or None if the file is no image."""
        try:
            if self._is_pdf():
                return self._render_pdf(longest_side=400).size
            with open(self.path, "rb") as stream:
                return ImageFile(stream).size(self.frame, self.is_wide)
        except _UNREADABLE:
            return None

    def full_size(self) -> tuple[int, int] | None:
        """The pixels that `detail` counts in. A PDF's page has those at which it is read."""
        try:
            if not self._is_pdf():
                return self.size()
            import pypdfium2

            with PDFIUM, closing(pypdfium2.PdfDocument(self.path)) as pdf:
                width, height = pdf.get_page_size(self.frame)
        except _UNREADABLE:
            return None
        scale = _PDF_SIDE / max(width, height)
        return math.ceil(width * scale), math.ceil(height * scale)

    def detail(self, corners: tuple[int, int, int, int], size: tuple[int, int]) -> bytes | None:
        """A JPEG of the given size, of the part between left, top, right and bottom."""
        encoded = io.BytesIO()
        try:
            with _one_at_a_time:
                whole = _kept_whole(self, os.stat(self.path).st_mtime_ns)
            whole.resize(size, Image.Resampling.LANCZOS, corners, reducing_gap=2).save(encoded, "JPEG", quality=85)
        except _UNREADABLE:
            return None
        return encoded.getvalue()

    def inches(self) -> tuple[float, float] | None:
        """The width and height of what was scanned, if the file states a resolution that can be believed."""
        try:
            with open(self.path, "rb") as stream:
                file = ImageFile(stream)
                width, height = file.size(self.frame, self.is_wide)
                across, down = file.resolution(self.frame, self.is_wide)
        except _UNREADABLE:
            return None
        return (width / across, height / down) if min(across, down) >= _LEAST_RESOLUTION else None

    def jpeg(self) -> bytes | None:
        encoded = io.BytesIO()
        try:
            with _one_at_a_time:
                image = self._render_pdf(LONGEST_SIDE * 2 // 3) if self._is_pdf() else self._decode()
                image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
                image.save(encoded, "JPEG", quality=85)
        except _UNREADABLE:
            return None
        return encoded.getvalue()

    def grey(self) -> Image.Image | None:
        """At full size, or None if the file is no image."""
        try:
            with _one_at_a_time:
                return self._whole().convert("L")
        except _UNREADABLE:
            return None

    def _whole(self) -> Image.Image:
        return self._render_pdf(_PDF_SIDE) if self._is_pdf() else self._decode()

    def _is_pdf(self) -> bool:
        with open(self.path, "rb") as file:
            return file.read(5) == b"%PDF-"

    def _decode(self) -> Image.Image:
        with open(self.path, "rb") as stream:
            picture = ImageFile(stream).pixels(self.frame, self.is_wide)
        return picture.convert("L") if picture.mode == "1" else picture

    def _render_pdf(self, longest_side: int) -> Image.Image:
        import pypdfium2

        with PDFIUM, closing(pypdfium2.PdfDocument(self.path)) as pdf:
            page = pdf[self.frame]
            image: Image.Image = page.render(scale=longest_side / max(page.get_size())).to_pil().convert("RGB")
            return image


@lru_cache(maxsize=4)
def _kept_whole(image: PageImage, modified: int) -> Image.Image:
    """A viewer asks for dozens of tiles of each page that it shows."""
    if not image._is_pdf() and math.prod(image.size() or (0,)) > _LARGE_PIXELS:
        _kept_whole.cache_clear()
    return image._whole()
