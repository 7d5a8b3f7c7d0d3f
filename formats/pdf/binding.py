"""A new PDF of page images with their text. Each page goes to the file as it comes, so a book never fills memory."""

import hashlib
import zlib
from collections.abc import Sequence
from typing import IO, Any

from pikepdf import Array, Dictionary, Name, Object, Pdf, Stream

from ocrdex.formats.pdf.embedding import Picture
from ocrdex.formats.pdf.glyphless import GlyphlessFont
from ocrdex.formats.pdf.overlay import Frame, decimal, text_layer
from ocrdex.formats.pdf.revising import RevisedPage

Size = tuple[float, float]

_LONGEST_SIDE, _SHORTEST_SIDE = 14_400, 3  # points: the limits of viewers
_CHANNELS = {"/DeviceGray": 1, "/DeviceRGB": 3, "/DeviceCMYK": 4}
# For each EXIF orientation, where the stored image's unit square goes in the unit square of the page.
_ORIENTED = {
    1: (1, 0, 0, 1, 0, 0),
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}


class Book:
    """pikepdf holds new streams in memory until it saves, so here it only numbers and spells the objects."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._pdf = file, Pdf.new()
        self._font = GlyphlessFont(self._pdf)
        self._offsets: dict[int, int] = {}
        self._profiles: dict[bytes, Object] = {}
        self._digest = hashlib.blake2b(digest_size=16)
        self._length = 0
        self._write(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")

    def page(self, picture: Picture, points: Size, page: RevisedPage, units: Size) -> Object:
        """`points` is the page's size, and `units` the same in the units of its boxes."""
        scale = min(max(1, _SHORTEST_SIDE / min(points)), _LONGEST_SIDE / max(points))
        size = [round(side * scale, 3) for side in points]
        entries = dict(picture.entries, Type=Name.XObject, Subtype=Name.Image)
        if picture.profile:
            entries["ColorSpace"] = [Name.ICCBased, self._profile(picture.profile, entries["ColorSpace"])]
        placement = " ".join(decimal(one * size[axis % 2]) for axis, one in enumerate(_ORIENTED[picture.orientation]))
        content = f"q {placement} cm /Scan Do Q\n".encode()
        content += text_layer(page, units, Frame(size[0], size[1], (1, 0, 0, -1, 0, size[1])), self._font, "/Text")
        images = Dictionary(Scan=self._stream(picture.data, **entries))
        leaf = Dictionary(
            Type=Name.Page,
            Parent=self._pdf.Root.Pages,
            MediaBox=[0, 0, *size],
            Resources=Dictionary(XObject=images, Font=Dictionary(Text=self._font.reference)),
            Contents=self._stream(zlib.compress(content), Filter=Name.FlateDecode),
        )
        return self._put(self._pdf.make_indirect(Dictionary()), leaf)

    def finish(self, pages: Sequence[Object]) -> None:
        """With those of the pages that it is to have, in order."""
        self._font.finish()
        self._pdf.Root.Pages.Kids, self._pdf.Root.Pages.Count = Array(pages), len(pages)
        for thing in self._pdf.objects:
            if isinstance(thing, Stream):
                data = thing.read_raw_bytes()
                self._put(thing, Dictionary({**thing.stream_dict, "/Length": len(data)}), data)
            elif thing.objgen[0] not in self._offsets:
                self._put(thing, thing)
        start, count = self._length, len(self._offsets) + 1
        self._write(b"xref\n0 %d\n0000000000 65535 f \n" % count)
        self._write(b"".join(b"%010d 00000 n \n" % self._offsets[number] for number in range(1, count)))
        trailer = Dictionary(Size=count, Root=self._pdf.Root, ID=[self._digest.digest()] * 2)
        self._write(b"trailer\n%b\nstartxref\n%d\n%%%%EOF\n" % (trailer.unparse(), start))

    def _profile(self, profile: bytes, space: Name) -> Object:
        key = hashlib.blake2b(profile).digest()
        if key not in self._profiles:
            self._profiles[key] = self._stream(zlib.compress(profile), Filter=Name.FlateDecode, N=_CHANNELS[str(space)])
        return self._profiles[key]

    def _stream(self, data: bytes, **entries: Any) -> Object:
        return self._put(self._pdf.make_indirect(Dictionary()), Dictionary(Length=len(data), **entries), data)

    def _put(self, reference: Object, dictionary: Object, data: bytes | None = None) -> Object:
        self._offsets[reference.objgen[0]] = self._length
        self._write(b"%d 0 obj\n%b\n" % (reference.objgen[0], dictionary.unparse(resolved=True)))
        for part in () if data is None else (b"stream\n", data, b"\nendstream\n"):
            self._write(part)
        self._write(b"endobj\n")
        return reference

    def _write(self, data: bytes) -> None:
        self._digest.update(data)
        self._length += self._file.write(data)
