"""Which of a page's text a new layer replaces: what is hidden, and can be taken out without touching what shows."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from ocrdex.formats.ocr.layout import Piece, Sheet
from ocrdex.formats.pdf.content import Interpreter
from ocrdex.formats.pdf.drawing import Drawing, Glyph, is_seen
from ocrdex.formats.pdf.opening import MALFORMED, Damaged, OverLimit, PdfPage, bounded, open_pdf
from ocrdex.formats.pdf.words import rows
from ocrdex.formats.source import Source

# A string's place is its ordinal among the strings and XObjects of its stream, after those of the forms around it.
Advances = Mapping[tuple[int, ...], float]


class HiddenText:
    def __init__(self, page: PdfPage, drawing: Drawing) -> None:
        self._page, self._drawing = page, drawing
        # The glyphs of one string share one style, whose identity therefore stands for the string.
        in_type = self._styles_of_type()
        strings = [
            string
            for string in drawing.strings
            if any(self._is_on(corner) for glyph in string.glyphs for corner in _corners(glyph))  # else it was not read
            and id(string.glyphs[0].style) not in in_type
            and not any(map(self._shows, string.glyphs))
        ]
        self.replaced: Advances = {string.place: string.advance for string in strings}
        taken = {id(string.glyphs[0].style) for string in strings}
        staying = (glyph for glyph in drawing.glyphs if id(glyph.style) not in taken and glyph.text.strip())
        self._staying = [glyph.middle for glyph in staying if not is_seen(glyph, drawing)]

    def staying_words(self, sheet: Sheet) -> Iterator[Piece]:
        """Those of the page's sheet that are hidden, but not replaced."""
        across = self._page.width / (sheet.width or self._page.width)
        down = self._page.height / (sheet.height or self._page.height)
        for piece in sheet.pieces if self._staying else ():
            if (box := piece.box) and not piece.is_visible:
                left, top, right, bottom = box.left * across, box.top * down, box.right * across, box.bottom * down
                if any(left <= x <= right and top <= y <= bottom for x, y in self._staying):
                    yield piece

    def _styles_of_type(self) -> set[int]:
        """A line that runs out from under a picture is type, all of it, and no reading of that picture."""
        painted = [glyph for glyph in self._drawing.glyphs if glyph.style.is_painted]
        if all(is_seen(glyph, self._drawing) for glyph in painted) or not any(map(self._shows, painted)):
            return set()
        shown = (row for row in rows(self._drawing) if any(map(self._shows, row.glyphs)))
        return {id(glyph.style) for row in shown for glyph in row.glyphs if glyph.style.is_painted}

    def _shows(self, glyph: Glyph) -> bool:
        """A letter that starts under a picture may stick out of it."""
        return glyph.style.is_painted and (
            is_seen(glyph, self._drawing)
            or any(self._is_on(corner) and is_seen(corner, self._drawing) for corner in _corners(glyph))
        )

    def _is_on(self, glyph: Glyph) -> bool:
        return 0 <= glyph.x <= self._page.width and 0 <= glyph.y <= self._page.height


def with_covered_type_marked(source: Source, sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """A PDF's sheets, in which the hidden words that stay count as visible, since they cannot be corrected either."""
    with open_pdf(source) as file:
        interpreter = Interpreter(file)
        for sheet, page in zip(sheets, file.pages(), strict=False):
            if len({piece.is_visible for piece in sheet.pieces}) == 2:  # so a plain scan is not drawn again
                with suppress(Damaged, OverLimit, *MALFORMED), bounded():  # rewriting reports these
                    for piece in list(HiddenText(page, interpreter.draw(page)).staying_words(sheet)):
                        piece.is_visible = True
            yield sheet


def _corners(glyph: Glyph) -> Iterator[Glyph]:
    x, y = glyph.style.along
    for along in 0, glyph.width:
        for up in glyph.style.ascent, -glyph.style.descent:
            yield glyph._replace(x=glyph.x + along * x + up * y, y=glyph.y + along * y - up * x)
