"""Image files decoded to plain pixels, a page at a time and as a viewer shows them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO

from PIL import Image, ImageOps, UnidentifiedImageError

from ocrdex.formats import limits
from ocrdex.formats.tiff import decoder_complaints, tiff_pages

_FORMATS = ("PNG", "JPEG", "TIFF", "JPEG2000", "GIF", "WEBP", "BMP", "PPM")
_ORIENTATION = 0x0112  # the EXIF tag
_SIDEWAYS = (5, 6, 7, 8)  # its values that swap width and height
_TOO_LARGE = f"it is over the limit of {limits.PAGE_PIXELS:,} pixels. Scale it down."
_pillow = threading.RLock()  # its size limit is global, and a decoded newspaper page is large


class ImageError(ValueError):
    """Its message says what is wrong with the file, and what to do."""


class UnknownEncoding(ImageError):
    """Pillow does not know this kind of image. Another decoder may."""


class ImageFile:
    """The pages of one file. `stream` must stay open."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        with _decoding():
            self._frames = tiff_pages(stream)
            if self._frames is None:  # the further frames of a camera's JPEG are previews
                self._frames = [0] if self._file.format == "MPO" else range(getattr(self._file, "n_frames", 1))
        if len(self._frames) > limits.IMAGE_PAGES:
            raise ImageError(f"it is over the limit of {limits.IMAGE_PAGES:,} pages. Divide it.")

    def __len__(self) -> int:
        return len(self._frames or ())

    def size(self, page: int, is_wide: bool | None = None) -> tuple[int, int]:
        """From the header alone."""
        with _decoding():
            frame = self._frame(page)
            return frame.size[::-1] if _orientation(frame, is_wide) in _SIDEWAYS else frame.size

    def resolution(self, page: int, is_wide: bool | None = None) -> tuple[float, float]:
        """Pixels to the inch, across and down, as the file states them; or else zeros."""
        with _decoding():
            frame = self._frame(page)
            across, down = (side if 0 < side < 1e5 else 0.0 for side in map(float, frame.info.get("dpi", (0, 0))))
            return (down, across) if _orientation(frame, is_wide) in _SIDEWAYS else (across, down)

    def pixels(self, page: int, is_wide: bool | None = None) -> Image.Image:
        """In mode 1, L or RGB. `is_wide` is what a layout file says of the page, which overrules EXIF."""
        with _decoding(), decoder_complaints() as complaints:
            frame, resolution = self._frame(page), self.resolution(page, is_wide)
            is_turned = _orientation(frame, is_wide) != 1
            frame.load()
            if complaints:
                raise OSError(complaints[0])
            picture = _plain(ImageOps.exif_transpose(frame) if is_turned else frame)
            if picture is frame and len(self) > 1:  # the next page would overwrite it
                picture = frame.copy()
            picture.info = {"dpi": resolution} if all(resolution) else {}
            return picture

    @contextmanager
    def stored(self, page: int, is_wide: bool | None = None) -> Iterator[tuple[Image.Image, int]]:
        """The frame undecoded, and the EXIF orientation that is still to be applied to it."""
        with _decoding():
            frame = self._frame(page)
            yield frame, _orientation(frame, is_wide)

    @cached_property
    def _file(self) -> Image.Image:
        self._stream.seek(0)
        return Image.open(self._stream, formats=_FORMATS)

    def _frame(self, page: int) -> Image.Image:
        frames = self._frames or [0]
        self._file.seek(frames[page if len(frames) > 1 else 0])
        if self._file.width * self._file.height > limits.PAGE_PIXELS:
            raise ImageError(_TOO_LARGE)
        return self._file


def _orientation(frame: Image.Image, is_wide: bool | None) -> int:
    """What is left to do: Pillow turns a TIFF itself. An engine that ignores EXIF gives boxes on the stored pixels."""
    if frame.format == "TIFF" or not {"exif", "Raw profile type exif"} & frame.info.keys():
        return 1
    try:
        orientation = frame.getexif().get(_ORIENTATION, 1)
    except (SyntaxError, ValueError, OSError):  # damaged notes do not spoil the picture
        return 1
    fits_as_stored = frame.width != frame.height and is_wide == (frame.width > frame.height)
    return 1 if orientation not in range(2, 9) or (orientation in _SIDEWAYS and fits_as_stored) else int(orientation)


def _plain(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # a plain conversion would clip deep grey to white
        deep = image if image.mode == "F" else image.convert("I")
        lightest = float(deep.getextrema()[1])  # type: ignore[arg-type]
        white = next((white for white in (1, 255, 4095, 65535) if lightest <= white), lightest)
        return deep.point(lambda value: value * (255 / white)).convert("L")
    if image.mode == "LAB":
        return image.getchannel("L")
    if image.has_transparency_data:
        image = image.convert("RGBA")
        paper = Image.new("RGB", image.size, "white")
        paper.paste(image, mask=image)
        return paper
    return image if image.mode in ("1", "L", "RGB") else image.convert("RGB")


@contextmanager
def _decoding() -> Iterator[None]:
    """Pillow's own limit is under the size of a newspaper page, and its decoders raise many kinds of error."""
    with _pillow, warnings.catch_warnings(action="ignore"):
        usual_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, limits.PAGE_PIXELS // 2  # it refuses at twice
        try:
            yield
        except (ImageError, MemoryError):
            raise
        except Image.DecompressionBombError:
            raise ImageError(_TOO_LARGE) from None
        except UnidentifiedImageError:
            raise UnknownEncoding("the image is damaged, or of a rare kind. Save it as PNG or TIFF.") from None
        except Exception as error:
            raise ImageError(f"the image is damaged or cut short ({error}). Get a whole copy.") from None
        finally:
            Image.MAX_IMAGE_PIXELS = usual_limit
