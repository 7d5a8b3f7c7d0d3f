"""Small PDFs, drawn instruction by instruction."""

import io
import zlib

import pikepdf
from pikepdf import Dictionary, Name

from ocrdex.formats.ocr.layout import Line, Piece, Sheet
from ocrdex.formats.pdf.pages import pdf_sheets
from ocrdex.formats.source import Source
from ocrdex.text.document import Box

WIDTH, HEIGHT = 600, 400
SCAN = f"q {WIDTH} 0 0 {HEIGHT} 0 0 cm /Scan Do Q "


def typed(text, x=20, y=370, size=10, before=""):
    """In Helvetica."""
    return f"q BT {before} /H {size} Tf {x} {y} Td <{text.encode('cp1252').hex()}> Tj ET Q "


def coded(text, x=20, y=370, size=10, before=""):
    """In a font whose codes are those of Unicode and whose glyphs are half an em wide, from left to right."""
    return f"q BT {before} /U {size} Tf {x} {y} Td <{text.encode('utf-16-be').hex()}> Tj ET Q "


def lines(texts, x=20, y=370, draw=typed, **style):
    return [draw(text, x, y - 14 * number, **style) for number, text in enumerate(texts)]


def unicode_font(pdf, mappings="1 beginbfrange <0000> <ffff> <0000> endbfrange"):
    system = Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0)
    marks = [0x5B0, 0x5C2, 0, 0x64B, 0x652, 0]
    face = Dictionary(Subtype=Name.CIDFontType2, BaseFont=Name.Any, CIDSystemInfo=system, DW=500, W=marks)
    table = pdf.make_stream(mappings.encode())
    return Dictionary(Subtype=Name.Type0, Encoding=Name("/Identity-H"), DescendantFonts=[face], ToUnicode=table)


def image(pdf, picture):
    entries = {"Subtype": Name.Image, "ColorSpace": Name.DeviceGray, "BitsPerComponent": 8, "Filter": Name.FlateDecode}
    data = zlib.compress(picture.convert("L").tobytes())
    return pdf.make_stream(data, Width=picture.width, Height=picture.height, **entries)


def pdf_of(*contents, pictures=(), change=None, **saving):
    """A page for each of the contents. Each may draw its own of the pictures as /Scan."""
    saved = io.BytesIO()
    with pikepdf.new() as pdf:
        helvetica = Dictionary(
            Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica, Encoding=Name.WinAnsiEncoding
        )
        fonts = {"/H": pdf.make_indirect(helvetica), "/U": pdf.make_indirect(unicode_font(pdf))}
        for number, content in enumerate(contents):
            page = pdf.add_blank_page(page_size=(WIDTH, HEIGHT))
            page.Contents = pdf.make_stream("".join(content).encode())
            page.Resources = Dictionary(Font=fonts, XObject={"/Scan": image(pdf, pictures[number])} if pictures else {})
        if change:
            change(pdf)
        pdf.save(saved, static_id="encryption" not in saving, **saving)
    return saved.getvalue()


class Scans:
    """Stands in for Tesseract: it reads the given lines in any picture, and keeps the pictures."""

    def __init__(self, *texts, confidence=0.95, obstacle=None):
        self.texts, self.confidence, self.pictures = texts, confidence, []
        self.obstacle = lambda: obstacle

    def read_page(self, source, place, picture, reason):
        """The words lie where `lines` would draw them in the Unicode font, from (20, 300) down."""
        self.pictures.append(picture())
        sheet = Sheet(width=2 * WIDTH, height=2 * HEIGHT)
        for number, text in enumerate(self.texts):
            left, top, pieces = 40, 184 + 28 * number, []
            for word in text.split():
                pieces.append(Piece(word, Box(left, top, left + 10 * len(word), top + 18), self.confidence))
                left += 10 * len(word) + 10
            sheet.lines.append(Line(pieces, opens_block=not number))
        return sheet


def sheets_of(data, scans=None, read_pictures="auto"):
    source = Source("a.pdf", lambda: io.BytesIO(data), len(data))
    return list(pdf_sheets(source, scans or Scans(obstacle="No Tesseract."), read_pictures))


def text_of(sheet):
    return [line.text for line in sheet.lines]


def read(*content, **making):
    """The lines of a page that has a good text layer."""
    (sheet,) = sheets_of(pdf_of(content, **making))
    assert sheet.unread is None
    return text_of(sheet)
