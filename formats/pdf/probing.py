"""Asks PDFium about codes that a font's own tables leave open.

PDFium knows the standard fonts, the named encodings, the CJK character collections and the insides of font programs.
It does not answer for one code, and it reorders the text of real pages, so it is shown a page with one code a line.
"""

import ctypes
import io
from collections import defaultdict
from contextlib import closing, suppress
from typing import Any

import pikepdf
import pypdfium2

from ocrdex.formats.pdf.characters import UNKNOWN, Font
from ocrdex.formats.pdf.opening import PdfFile
from ocrdex.formats.pdf.rendering import check_streams
from ocrdex.formats.pdfium_lock import PDFIUM

_SIZE, _MARKER_SIZE, _LEADING = 10, 9, 40  # points
_APART = 60  # points
_MARKER_WIDTH = 0.667 * _MARKER_SIZE  # of Helvetica's A


def probe(file: PdfFile, font: Font) -> None:
    """Teach the font its unknown codes. One with single bytes learns them all, so as to be asked about only once."""
    font.settle_numbers()
    if not font.unknown:
        return
    codes = sorted(font.unknown) if font.is_composite else [bytes([code]) for code in range(256)]
    check_streams(file, font.entries)
    texts: dict[int, str] = defaultdict(str)
    widths: dict[int, float] = {}
    kashidas: set[int] = set()
    with PDFIUM, suppress(pypdfium2.PdfiumError), closing(pypdfium2.PdfDocument(_specimen(font, codes))) as pdf:
        raw, x, y = pypdfium2.raw, ctypes.c_double(), ctypes.c_double()
        page = pdf[0].get_textpage()
        for index in range(page.count_chars()):
            if raw.FPDFText_IsGenerated(page, index):
                continue
            raw.FPDFText_GetCharOrigin(page, index, x, y)
            line, value = round(y.value / _LEADING), raw.FPDFText_GetUnicode(page, index)
            if raw.FPDFText_GetFontSize(page, index) == _MARKER_SIZE:
                widths[line] = max(widths.get(line, 0), (x.value - _MARKER_WIDTH - _APART) / _SIZE / 2)
            elif x.value > _APART / 2:
                continue
            elif font.is_arabic and raw.FPDFText_HasUnicodeMapError(page, index):
                _, bottom, _, top = page.get_charbox(index)
                if _is_kashida((bottom - y.value) / _SIZE, (top - y.value) / _SIZE):
                    kashidas.add(line)
            elif value > 0x10FFFF or (font.is_composite and raw.FPDFText_HasUnicodeMapError(page, index)):
                texts[line] += UNKNOWN
            else:
                texts[line] += "-" if raw.FPDFText_IsHyphen(page, index) else chr(value)
    for line, code in enumerate(codes):
        text = texts[line].encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        font.learn(code, "" if line in kashidas else text or UNKNOWN, widths.get(line, 0.5))
    font.unknown.clear()


def _is_kashida(bottom: float, top: float) -> bool:
    """The flat stroke on the baseline that stretches a word to justify its line. LibreOffice gives it no text."""
    return -0.1 < bottom < 0.1 and bottom < top < 0.2


def _specimen(font: Font, codes: list[bytes]) -> bytes:
    """Each code stands between two markers, whose distance gives its width.

    It stands there twice, since PDFium leaves out a string that covers no ground.
    """
    line = b"BT 0 %d Td /M %d Tf (A) Tj /F %d Tf [<%b> -%d <%b>] TJ /M %d Tf (Z) Tj ET\n"
    lines = (
        line % (n * _LEADING, _MARKER_SIZE, _SIZE, digits, 1000 * _APART // _SIZE, digits, _MARKER_SIZE)
        for n, digits in enumerate(code.hex().encode() for code in codes)
    )
    marker = pikepdf.Dictionary(Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica)
    saved = io.BytesIO()
    with pikepdf.new() as pdf:
        page = pdf.add_blank_page()
        page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(M=marker, F=_copied(font.entries, pdf, {})))
        if font.is_vertical and isinstance(name := font.entries.get("/Encoding"), pikepdf.Name):
            page.Resources.Font.F.Encoding = pikepdf.Name(f"{str(name)[:-1]}H")
        page.Contents = pdf.make_stream(b"".join(lines))
        pdf.save(saved, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return saved.getvalue()


def _copied(item: Any, pdf: pikepdf.Pdf, copies: dict[Any, Any]) -> Any:
    """pikepdf's own copying loads every page of the file that it copies from."""
    if not isinstance(item, pikepdf.Array | pikepdf.Dictionary | pikepdf.Stream):
        return pikepdf.Object.parse(item.unparse(resolved=True)) if isinstance(item, pikepdf.Object) else item
    if item.is_indirect and item.objgen in copies:
        return copies[item.objgen]
    if isinstance(item, pikepdf.Array):
        copies[item.objgen] = None  # should it hold itself
        copy: Any = pikepdf.Array([_copied(part, pdf, copies) for part in item])
    else:
        is_stream = isinstance(item, pikepdf.Stream)
        copy = pdf.make_stream(item.read_raw_bytes()) if is_stream else pdf.make_indirect(pikepdf.Dictionary())
        copies[item.objgen] = copy
        for key, value in item.items():
            if key not in ("/Length", "/Resources") and (part := _copied(value, pdf, copies)) is not None:
                copy[key] = part
    copies[item.objgen] = copy
    return copy
