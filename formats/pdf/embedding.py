"""A page image as a PDF's image, without loss. What PDF can hold as it is stored is not encoded again."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from pikepdf import Dictionary, Name, String
from PIL import Image

from ocrdex.formats.images import ImageFile

_DEVICE_SPACES = {1: Name.DeviceGray, 3: Name.DeviceRGB, 4: Name.DeviceCMYK}
_PROFILE_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_PNG_CHANNELS = {0: 1, 2: 3, 3: 1}  # by colour type: grey, RGB and palette
_HUFFMAN_FRAMES = (0xC0, 0xC1, 0xC2)  # JPEG's markers. PDF has no arithmetic or lossless JPEG
_PHOTOMETRIC, _FILL_ORDER, _STRIP_OFFSETS, _ORIENTATION, _ROWS_PER_STRIP, _STRIP_BYTES = 262, 266, 273, 274, 278, 279
_T6_OPTIONS, _TILE_WIDTH = 293, 322
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Picture(NamedTuple):
    data: bytes
    entries: dict[str, Any]  # of its dictionary
    orientation: int = 1  # EXIF's, still to be applied
    profile: bytes | None = None  # ICC, for the colour space among the entries


def embedded(stream: IO[bytes], file: ImageFile, page: int, is_wide: bool | None) -> Picture:
    """`file` reads `stream`. A damaged image raises `ImageError`."""
    with file.stored(page, is_wide) as (frame, orientation):
        profile, picture = frame.info.get("icc_profile"), _as_stored(stream, frame)
        if picture and frame.format == "JPEG2000":
            _check_jpeg_2000(picture.data)
            return picture._replace(orientation=orientation)
    pixels = file.pixels(page, is_wide)  # which also shows that the data is whole
    if picture is None:
        with file.stored(page, is_wide) as (frame, orientation):
            picture = _deep(frame)
    if picture is None:
        picture, orientation = _encoded(pixels), 1
    channels = next((count for count, space in _DEVICE_SPACES.items() if space == picture.entries["ColorSpace"]), 0)
    fits = isinstance(profile, bytes) and profile[16:20] == _PROFILE_SPACES.get(channels)
    return picture._replace(orientation=orientation, profile=profile if fits else None)


def _as_stored(stream: IO[bytes], frame: Image.Image) -> Picture | None:
    if frame.format == "TIFF":
        return _group_4(stream, frame)
    if frame.has_transparency_data or (frame.format == "PNG" and getattr(frame, "n_frames", 1) > 1):
        return None
    reader = {"JPEG": _jpeg, "MPO": _jpeg, "JPEG2000": _jpeg_2000, "PNG": _png}.get(frame.format or "")
    stream.seek(0)
    return reader(stream.read(), frame) if reader else None


def _entries(frame: Image.Image, decoder: Name, bits: int = 8, **others: Any) -> dict[str, Any]:
    space = _DEVICE_SPACES[len(frame.getbands())]
    size = {"Width": frame.width, "Height": frame.height}
    return {**size, "Filter": decoder, "BitsPerComponent": bits, "ColorSpace": space, **others}


def _jpeg(data: bytes, frame: Image.Image) -> Picture | None:
    position = 2
    while (marker := re.compile(rb"\xff+([^\x00\xff])(..)", re.S).search(data, position)) is not None:
        if 0xC0 <= marker[1][0] <= 0xCF and marker[1][0] not in (0xC4, 0xC8, 0xCC):
            break
        position = marker.start(2) + int.from_bytes(marker[2])
    if marker is None or marker[1][0] not in _HUFFMAN_FRAMES:
        return None
    entries = _entries(frame, Name.DCTDecode)
    if frame.mode == "CMYK" and "adobe" in frame.info:  # which stores its inks inverted
        entries["Decode"] = [1, 0] * 4
    if data[marker.end() + 6 : marker.end() + 15 : 3] == b"RGB":  # the names of its channels
        entries["DecodeParms"] = Dictionary(ColorTransform=0)
    return Picture(data, entries)


def _jpeg_2000(data: bytes, frame: Image.Image) -> Picture | None:
    """The file names its own colour space and depth, unless it is a bare codestream."""
    if frame.mode not in ("L", "RGB", "CMYK", "I;16"):
        return None
    entries = _entries(frame, Name.JPXDecode)
    del entries["BitsPerComponent"]
    if not data.startswith(b"\xff\x4f"):
        del entries["ColorSpace"]
    return Picture(data, entries)


def _check_jpeg_2000(data: bytes) -> None:
    """Decoding a page takes seconds, so a file that ends as it should is believed."""
    if not data.endswith(b"\xff\xd9"):
        ImageFile(io.BytesIO(data)).pixels(0)


def _png(data: bytes, frame: Image.Image) -> Picture | None:
    """PDF's Flate filter undoes PNG's predictors."""
    bits, colour_type, _, _, is_interlaced = data[24:29]
    if is_interlaced or colour_type not in _PNG_CHANNELS or _is_shallow(frame):
        return None
    parameters = Dictionary(Predictor=15, Colors=_PNG_CHANNELS[colour_type], BitsPerComponent=bits, Columns=frame.width)
    entries = _entries(frame, Name.FlateDecode, bits, DecodeParms=parameters)
    if colour_type == 3:
        palette = b"".join(_chunks(data, b"PLTE"))
        entries["ColorSpace"] = [Name.Indexed, Name.DeviceRGB, len(palette) // 3 - 1, String(palette)]
    return Picture(b"".join(_chunks(data, b"IDAT")), entries)


def _chunks(png: bytes, wanted: bytes) -> Iterator[bytes]:
    position = 8
    while position + 8 <= len(png):
        length, kind = struct.unpack_from(">I4s", png, position)
        if kind == wanted:
            yield png[position + 8 : position + 8 + length]
        position += length + 12


def _group_4(stream: IO[bytes], frame: Any) -> Picture | None:
    """Each strip or tile is coded by itself, so only a page of one can be passed on."""
    tags = frame.tag_v2
    is_plain = tags.get(_ORIENTATION, 1) == 1 and not tags.get(_T6_OPTIONS) and _TILE_WIDTH not in tags
    has_one_strip = len(tags.get(_STRIP_OFFSETS, ())) == len(tags.get(_STRIP_BYTES, ())) == 1
    if frame.info.get("compression") != "group4" or frame.mode != "1" or not is_plain or not has_one_strip:
        return None
    stream.seek(tags[_STRIP_OFFSETS][0])
    data = stream.read(tags[_STRIP_BYTES][0])
    parameters = Dictionary(K=-1, Columns=frame.width, Rows=frame.height, BlackIs1=tags.get(_PHOTOMETRIC) == 1)
    entries = _entries(frame, Name.CCITTFaxDecode, 1, DecodeParms=parameters)
    return Picture(data.translate(_REVERSED_BITS) if tags.get(_FILL_ORDER) == 2 else data, entries)


def _deep(frame: Any) -> Picture | None:
    """What plain pixels would lose: inks, and grey of 16 bits."""
    if frame.mode == "CMYK":
        return Picture(zlib.compress(frame.tobytes()), _entries(frame, Name.FlateDecode))
    if frame.mode.startswith("I;16") and not _is_shallow(frame):
        data = frame.convert("I").tobytes("raw", "I;16B")
        return Picture(zlib.compress(data), _entries(frame, Name.FlateDecode, 16))
    return None


def _is_shallow(frame: Any) -> bool:
    """Whether a file of 16 bits holds grey of 12 or fewer, which as stored would look black."""
    return bool(frame.mode.startswith("I") and frame.convert("I").getextrema()[1] < 1 << 12)


def _encoded(pixels: Image.Image) -> Picture:
    stream = io.BytesIO()
    if pixels.mode == "1":
        # A copy, since Pillow would carry over the tags of the TIFF that this came from.
        pixels.copy().save(stream, "TIFF", compression="group4", tiffinfo={_ROWS_PER_STRIP: pixels.height})
    else:
        pixels.save(stream, "PNG")
    with ImageFile(stream).stored(0) as (frame, _):
        picture = _as_stored(stream, frame)
    assert picture is not None
    return picture
