"""What the codes of a PDF's font stand for, and how far each moves the pen."""

import re
import statistics
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pikepdf

from ocrdex.formats.pdf.opening import Damaged, PdfFile, entry, numbers

UNKNOWN = "\ufffd"

_ONE_BYTE, _TWO_BYTES = rb".", rb"..?"
# How the predefined CMaps cut a string into codes (PDF 32000-1, 9.7.5.2). The others take two bytes each.
_CODES_BY_NAME = (
    ("UTF16", rb"[\xd8-\xdb]...|..?"),
    ("UTF32", rb".{1,4}"),
    ("UTF8", rb".[\x80-\xbf]*"),
    ("RKSJ", rb"[\x81-\x9f\xe0-\xfc].|."),
    ("GBK2K", rb"[\x81-\xfe][0-9]..|[\x81-\xfe].|."),
    ("EUC|GBK|B5|UHC|Johab", rb"[\x81-\xfe].|."),
)
_TOKEN = re.compile(rb"<([0-9A-Fa-f\s]*)>|([\[\]])")
_PRESENTATION_FORMS = re.compile("[\ufb00-\ufdf9\ufe70-\ufefc]")  # not the ligatures of whole phrases
_UNSEEN = dict.fromkeys([0x61C, 0x200B, 0x200E, 0x200F, 0xFEFF, *range(0x202A, 0x202F), *range(0x2066, 0x206A)])
_MOST_RANGES = 200_000
_NEAR_RANGES = 8  # before a code's place, among which its own is sought first
_MOST_WIDE_RANGES = 512  # among which it is sought then


class Font:
    """The file's own tables say most. What they leave out is put in `unknown`, for `probing.py` to ask PDFium."""

    def __init__(self, file: PdfFile, entries: Any) -> None:
        self.entries = entries
        self.is_composite = entries.get("/Subtype") == "/Type0"
        self.is_drawn = entries.get("/Subtype") == "/Type3"
        self.is_blank = "glyphless" in repr(entries.get("/BaseFont")).lower()  # as OCR layers use
        self.known: dict[bytes, tuple[str, float]] = {}  # the text, and the advance at size 1
        self.unknown: set[bytes] = set()
        self.is_vertical, self.is_damaged, self._is_identity = False, False, False
        self._texts: list[tuple[int, int, bytes]] = []  # first code, last code, and the first's text in UTF-16
        self._widths: list[tuple[int, int, float]] = []
        self._default_width: float | None = None
        self.em = 1.0
        face = entries.DescendantFonts if self.is_composite else entries
        face = face[0] if isinstance(face, pikepdf.Array) else face
        self.split = re.compile(self._composite(file, face) if self.is_composite else self._simple(), re.S).findall
        self.ascent, self.descent = _extent(face.get("/FontDescriptor"))
        self._has_collection = entry(face, "/CIDSystemInfo", "/Ordering") in ("Japan1", "GB1", "CNS1", "Korea1", "UCS")
        if isinstance(table := entries.get("/ToUnicode"), pikepdf.Stream):
            try:
                cmap = file.unpacked(table)
            except Damaged as error:
                cmap, self.is_damaged = error.salvaged, True
            self._texts = sorted(_unicode_ranges(cmap), key=lambda row: row[0])
        elif self._is_identity and isinstance(table, pikepdf.Name) and str(table).startswith("/Identity"):
            self._texts = [(0, 0xFFFF, b"\0\0")]
        self._wide = [row for row in self._texts if row[1] - row[0] > _NEAR_RANGES][:_MOST_WIDE_RANGES]
        self._has_only_numbers = self._is_identity and not self._has_collection
        self.is_arabic = any(b"\x06\x21" <= text <= b"\x06\x4a" for _, _, text in self._texts)
        self._may_be_unicode = all(first == int.from_bytes(text) for first, _, text in self._texts)

    def look_up(self, code: bytes) -> tuple[str, float]:
        text, width = self._stated(code)
        if text is None or width is None:
            self.unknown.add(code)
            return UNKNOWN, 0.5
        self.known[code] = plain(text), width
        return self.known[code]

    def settle_numbers(self) -> None:
        """Codes that only number the glyphs stand for no text, unless they are Unicode's, as a space at 32 shows."""
        if not self._has_only_numbers or not self.unknown:
            return
        used = {int.from_bytes(code) for code in (*self.unknown, *self.known)}
        self._may_be_unicode &= not any(0 < number < 32 and number not in (9, 10, 13) for number in used)
        is_unicode = self._may_be_unicode and 32 in used
        for code in self.unknown:
            self.learn(code, code.decode("utf-16-be", "replace") if is_unicode else UNKNOWN, 0.5)
        self.unknown.clear()

    def learn(self, code: bytes, found_text: str, found_width: float) -> None:
        text, width = self._stated(code)
        self.known[code] = plain(found_text if text is None else text), found_width if width is None else width

    def _stated(self, code: bytes) -> tuple[str | None, float | None]:
        number, text, width = int.from_bytes(code), None, self._default_width
        if row := _row(self._texts, number) or next((row for row in self._wide if row[0] <= number <= row[1]), None):
            value = int.from_bytes(row[2]) + number - row[0]
            data = (value % 256 ** len(row[2])).to_bytes(len(row[2]))
            text = data.decode("utf-16-be" if len(data) > 1 else "latin-1", "replace")
        if row := _row(self._widths, number):
            width = row[2]
        return None if text == "\0" else text, width

    def _simple(self) -> bytes:
        widths = self.entries.get("/Widths")
        if isinstance(widths, pikepdf.Array) and (values := numbers(widths, len(widths))):
            scale = abs((numbers(self.entries.get("/FontMatrix"), 6) or (0.001,))[0]) if self.is_drawn else 0.001
            first = int(self.entries.get("/FirstChar", 0))
            self._widths = [(code, code, width * scale) for code, width in enumerate(values, first)]
            if self.is_drawn and any(values):
                # Such a font has no em of its own: bitmap fonts are set at size 1, and measured in pixels.
                usual = abs(statistics.median(filter(None, values))) * scale
                self.em = 1.0 if 0.2 < usual < 1.3 else 2 * usual
        return _ONE_BYTE

    def _composite(self, file: PdfFile, face: Any) -> bytes:
        encoding = self.entries.get("/Encoding")
        if isinstance(encoding, pikepdf.Stream):
            cmap = file.unpacked(encoding)
            self.is_vertical = re.search(rb"/WMode\s+1", cmap) is not None
            if pattern := b"|".join(_code_patterns(cmap)):
                return pattern + b"|."
            encoding = encoding.get("/UseCMap")
        name = str(encoding)
        self.is_vertical = self.is_vertical or name.endswith(("-V", "/V"))
        self._is_identity = name.startswith("/Identity")
        if self.is_vertical:
            self._default_width = -(numbers(face.get("/DW2"), 2) or (880, -1000))[1] / 1000
        elif self._is_identity:
            self._default_width = float(face.get("/DW", 1000)) / 1000
            self._widths = sorted(_width_ranges(face.get("/W", ())))
        return next((codes for family, codes in _CODES_BY_NAME if re.search(family, name)), _TWO_BYTES)


def plain(text: str) -> str:
    """Letters for their ligatures and positional forms, with no marks of direction."""
    if text.isascii():
        return text
    text = text.translate(_UNSEEN)
    return _PRESENTATION_FORMS.sub(_letters_of, text)


def _letters_of(form: re.Match[str]) -> str:
    letters = unicodedata.normalize("NFKC", form[0])
    is_vowel_sign = unicodedata.category(letters[-1]) == "Mn"  # which decomposes onto a space or a stroke
    return letters.lstrip(" \u0640") if is_vowel_sign else letters


def _row(rows: list[Any], code: int) -> Any:
    place = bisect_right(rows, code, key=lambda row: row[0])
    # A wide range may lie under a few narrow ones that overrule it.
    return next((row for row in reversed(rows[max(place - _NEAR_RANGES, 0) : place]) if code <= row[1]), None)


def _extent(descriptor: Any) -> tuple[float, float]:
    """Above and below the baseline, in ems. Fonts with tall swashes state far more than their lines take."""
    ascent, descent = numbers([entry(descriptor, "/Ascent"), entry(descriptor, "/Descent")], 2) or (0, 0)
    return (min(ascent / 1000, 1.0), min(abs(descent) / 1000, 0.35)) if ascent > 400 else (0.9, 0.22)


def _width_ranges(array: Any) -> Iterator[tuple[int, int, float]]:
    items = (item for item in array if item is not None)
    for first in items:
        second = next(items, None)
        if isinstance(second, pikepdf.Array):
            for code, width in enumerate(second, int(first)):
                yield code, code, float(width or 0) / 1000
        elif second is not None:
            yield int(first), int(second), float(next(items, 0)) / 1000


def _sections(cmap: bytes, name: bytes) -> Iterator[list[Any]]:
    """Each as its strings, with a list for each array."""
    for section in cmap.split(b"begin" + name)[1:]:
        items: list[Any] = []
        target = items
        for token in _TOKEN.finditer(section.partition(b"end" + name)[0]):
            if token[2] == b"[":
                items.append(target := [])
            elif token[2]:
                target = items
            else:
                digits = b"".join(token[1].split()).decode()
                target.append(bytes.fromhex("0" * (len(digits) % 2) + digits))
        yield items


def _code_patterns(cmap: bytes) -> Iterator[bytes]:
    for items in _sections(cmap, b"codespacerange"):
        for low, high in zip(items[:200:2], items[1::2], strict=False):
            if low and len(low) == len(high):
                yield b"".join(rb"[\x%02x-\x%02x]" % tuple(sorted(pair)) for pair in zip(low, high, strict=True))


def _unicode_ranges(cmap: bytes) -> Iterator[tuple[int, int, bytes]]:
    if cmap.count(b"<") > 3 * _MOST_RANGES:
        raise Damaged
    with suppress(TypeError):  # an array where a code should be
        for items in _sections(cmap, b"bfrange"):
            for low, high, texts in zip(items[::3], items[1::3], items[2::3], strict=False):
                if isinstance(texts, list):
                    yield from ((code, code, text) for code, text in enumerate(texts, int.from_bytes(low)))
                else:
                    yield int.from_bytes(low), int.from_bytes(high), texts
        for items in _sections(cmap, b"bfchar"):
            for code, text in zip(items[::2], items[1::2], strict=False):
                yield int.from_bytes(code), int.from_bytes(code), bytes(text)
