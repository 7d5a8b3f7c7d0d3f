"""A font that draws nothing, for a text layer in any script. Each character gets a code when it is first used."""

import io
import zlib
from functools import cache
from typing import Any

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Dictionary, Name, Object, Pdf, Stream

from ocrdex.text.errors import OcrdexError

# In ems. Ascent and descent sum to one, so a word's box is as high as its font is large.
ADVANCE, ASCENT, DESCENT = 0.5, 0.8, 0.2
DIRECTION_MARKS = "\u200e\u200f"  # these alone have no width and no extent

_NAME = "OcrdexGlyphless"
_EM = 1000
_WIDTH, _TOP, _BOTTOM = round(ADVANCE * _EM), round(ASCENT * _EM), -round(DESCENT * _EM)
_MOST_CODES = 0xFFFF
_CMAP_BLOCK = 100  # the most entries that one may have
_CMAP = """/CIDInit /ProcSet findresource begin
12 dict begin
begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def
/CMapType 2 def
1 begincodespacerange
<0000> <FFFF>
endcodespacerange
{}endcmap
CMapName currentdict /CMap defineresource pop
end
end
"""


class GlyphlessFont:
    """Pages may refer to `reference` at once. `finish` fills it in, when all the characters are known."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._codes: dict[str, str] = {}
        self.reference = pdf.make_indirect(Dictionary(Type=Name.Font, Subtype=Name.Type0))

    def encode(self, text: str) -> str:
        """As a string of a content stream."""
        for character in text:
            if character not in self._codes:
                if len(self._codes) == _MOST_CODES:
                    raise OcrdexError(f"A PDF's text may have {_MOST_CODES:,} different characters. Divide the input.")
                self._codes[character] = f"{len(self._codes) + 1:04X}"
        return f"<{''.join(map(self._codes.__getitem__, text))}>"

    def finish(self) -> None:
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=Name(f"/{_NAME}"),
            Flags=4,  # symbolic
            FontBBox=[0, _BOTTOM, _WIDTH, _TOP],
            ItalicAngle=0,
            Ascent=_TOP,
            Descent=_BOTTOM,
            CapHeight=_TOP,
            StemV=80,
            FontFile2=packed_stream(self._pdf, _font_file(), Length1=len(_font_file())),
        )
        marks = [code for code, character in enumerate(self._codes, 1) if character in DIRECTION_MARKS]
        glyph_ids = b"".join(b"\0\2" if character in DIRECTION_MARKS else b"\0\1" for character in self._codes)
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=descriptor.FontName,
            CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            FontDescriptor=self._pdf.make_indirect(descriptor),
            DW=_WIDTH,
            W=[entry for code in marks for entry in (code, [0])],
            CIDToGIDMap=packed_stream(self._pdf, b"\0\0" + glyph_ids),
        )
        font = self.reference
        font.BaseFont, font.Encoding = descriptor.FontName, Name("/Identity-H")
        font.DescendantFonts = [self._pdf.make_indirect(glyphs)]
        font.ToUnicode = packed_stream(self._pdf, self._to_unicode())

    def _to_unicode(self) -> bytes:
        entries = [f"<{code}> <{text.encode('utf-16-be', 'replace').hex()}>\n" for text, code in self._codes.items()]
        blocks = (entries[start : start + _CMAP_BLOCK] for start in range(0, len(entries), _CMAP_BLOCK))
        body = "".join(f"{len(block)} beginbfchar\n{''.join(block)}endbfchar\n" for block in blocks)
        return _CMAP.format(body).encode()


def packed_stream(pdf: Pdf, data: bytes, **entries: Any) -> Object:
    """Compressed here, because files are saved with every stream as it is."""
    return Stream(pdf, zlib.compress(data), Filter=Name.FlateDecode, **entries)


@cache
def _font_file() -> bytes:
    """TrueType. A character's glyph is a diagonal of no thickness: PDFium passes over text that has no extent."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, _BOTTOM))
    pen.lineTo((_WIDTH, _TOP))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "blank": pen.glyph(), "mark": TTGlyphPen(None).glyph()}
    builder = FontBuilder(_EM, isTTF=True)
    builder.updateHead(created=0, modified=0)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({name: (0 if name == "mark" else _WIDTH, 0) for name in glyphs})
    builder.setupHorizontalHeader(ascent=_TOP, descent=_BOTTOM)
    builder.setupNameTable({"familyName": _NAME, "styleName": "Regular", "psName": _NAME}, mac=False)
    builder.setupPost(keepGlyphNames=False)
    builder.font.recalcTimestamp = False
    builder.save(file := io.BytesIO())
    return file.getvalue()
