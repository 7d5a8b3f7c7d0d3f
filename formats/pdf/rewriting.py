"""A copy of a PDF with a new hidden text layer. Every other stream is copied as it is stored."""

import warnings
from collections.abc import Iterable
from typing import IO, BinaryIO, cast

from pikepdf import Array, Dictionary, Object

from ocrdex.formats.accounting import name_pages
from ocrdex.formats.pdf.claims import withdraw_signatures, withdraw_tagging
from ocrdex.formats.pdf.content import Interpreter
from ocrdex.formats.pdf.glyphless import GlyphlessFont, packed_stream
from ocrdex.formats.pdf.hidden_text import HiddenText
from ocrdex.formats.pdf.opening import MALFORMED, Damaged, OverLimit, PdfFile, PdfPage, bounded, entry, open_pdf
from ocrdex.formats.pdf.overlay import Frame, text_layer
from ocrdex.formats.pdf.revising import RevisedPage
from ocrdex.formats.pdf.stripping import Stripper
from ocrdex.formats.source import Source


def rewrite_pdf(source: Source, pages: Iterable[RevisedPage], out: IO[bytes]) -> None:
    """`pages` are those of `source`. A file with no hidden text to change is copied byte for byte."""
    with open_pdf(source) as file:
        rewriter = _Rewriter(file)
        try:
            for number, (page, revised) in enumerate(zip(file.pages(), pages, strict=True), 1):
                rewriter.rewrite(number, page, revised)
            if rewriter.has_changed:
                rewriter.save(out)
            else:
                out.writelines(source.chunks())
        except (OverLimit, *MALFORMED) as error:
            advice = "Repair it with `qpdf in.pdf out.pdf`, or choose an output in text."
            raise source.error(f"the PDF is too damaged to be written again ({error}). {advice}") from None


class _Rewriter:
    def __init__(self, file: PdfFile) -> None:
        self._file, self._interpreter, self._stripper = file, Interpreter(file), Stripper(file)
        self._font = GlyphlessFont(file.pdf)
        self._visible_words = 0
        self._unstripped: list[int] = []
        self._seen: set[tuple[int, int]] = set()
        self.has_changed = False

    def rewrite(self, number: int, page: PdfPage, revised: RevisedPage) -> None:
        sheet = revised.sheet
        pieces = sheet.pieces
        visible = sum(piece.is_visible for piece in pieces)
        self._visible_words += visible
        if visible == len(pieces) and (sheet.unread or not pieces):
            return  # whatever it hides was not read, and there is nothing to put in its place
        if page.entries.is_indirect and page.entries.objgen in self._seen:
            return  # a page that the file lists twice
        self._seen.add(page.entries.objgen)
        with bounded():
            try:
                drawing = self._interpreter.draw(page)
                hidden = HiddenText(page, drawing)
                if hidden.replaced:
                    if drawing.is_damaged:  # its strings may be miscounted, and a visible one taken
                        raise Damaged
                    self._stripper.strip(page, hidden.replaced)
                    self.has_changed = True
                if any(hidden.staying_words(sheet)):
                    self._unstripped.append(number)
            except Damaged:
                self._unstripped.append(number)
        if revised.lines:
            frame = Frame(page.width, page.height, page.to_display)
            units = (sheet.width or page.width, sheet.height or page.height)
            layer = text_layer(revised, units, frame, self._font, self._font_name(page))
            old = page.entries.get("/Contents")
            following = list(old) if isinstance(old, Array) else [old] * (old is not None)
            # First, where no state that the page leaves behind can move it or clip it.
            page.entries.Contents = Array([packed_stream(self._file.pdf, layer), *following])
            self.has_changed = True

    def save(self, out: IO[bytes]) -> None:
        file, pdf = self._file, self._file.pdf
        self._font.finish()
        withdraw_signatures(file)
        withdraw_tagging(file, self._stripper.took_tagged_text, self._visible_words > 0)
        if self._unstripped:
            where = name_pages(self._unstripped)
            file.source.warn(f"old hidden text cannot be taken out of {where}, so a word may be found twice there.")
        if pdf.is_encrypted:
            file.source.warn("it is encrypted. The copy has the same passwords and permissions.")
        with warnings.catch_warnings(action="ignore"):  # of faults that the input has too
            pdf.save(
                cast(BinaryIO, out),
                compress_streams=False,  # which also leaves packed ones as they are
                fix_metadata_version=False,
                encryption=pdf.is_encrypted or None,
                deterministic_id=not pdf.is_encrypted,
                linearize=pdf.is_linearized,
            )

    def _font_name(self, page: PdfPage) -> str:
        """Pages that share their resources share the entry too. An earlier run's may still be in use."""
        resources = page.entries.get("/Resources", page.resources)
        if not isinstance(resources, Dictionary):
            resources = page.entries.Resources = self._file.pdf.make_indirect(Dictionary())
        if not isinstance(entry(resources, "/Font"), Dictionary):
            resources.Font = Dictionary()
        fonts, number = resources.Font, 0
        while (name := f"/OcrdexText{number}") in fonts and not self._is_own(fonts[name]):
            number += 1
        fonts[name] = self._font.reference
        return name

    def _is_own(self, font: Object) -> bool:
        return isinstance(font, Dictionary) and font.objgen == self._font.reference.objgen
