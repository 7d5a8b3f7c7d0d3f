"""A file's pages with its edits made, one page at a time, as the runs of text that a hidden layer holds."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ocrdex.formats.items import Parsed
from ocrdex.formats.ocr.layout import PAGE_BREAK, Layout, Line, Sheet, join_sheets, union
from ocrdex.formats.ocr.revision import Change, EditableLayout
from ocrdex.formats.pdf.hidden_text import with_covered_type_marked
from ocrdex.formats.spans import edits_within, shifted
from ocrdex.text.document import Box
from ocrdex.text.edits import Correction


class Run(NamedTuple):
    """One word, or several that share a box."""

    text: str
    box: Box | None


class RevisedPage(NamedTuple):
    sheet: Sheet  # as it was read
    lines: list[list[Run]]  # corrected, and less what the page shows as type


def revised_pages(parsed: Parsed, correction: Correction) -> Iterator[RevisedPage]:
    """`correction` is of the file's whole text."""
    pages, contents = correction.document.pages, correction.document.contents
    sheets = iter(sheets_of(parsed))
    for place, page in enumerate(pages):
        # ALTO in millimetres may have its page's size only from the image.
        sheet = replace(next(sheets, Sheet()), width=page.width, height=page.height)
        document = join_sheets([sheet], "", "", keeps_words=False)
        if document.contents != contents[page.start : page.end]:
            raise parsed.file.source.error(f"page {place + 1} has changed since it was read. Run again.")
        following = pages[place + 1].start if place + 1 < len(pages) else None
        edits = tuple(shifted(edit, -page.start) for edit in edits_within(correction, page.start, page.end, following))
        revision = _Revision([sheet])
        if edits:
            revision.apply(Correction(document, edits))
        lines = (_runs(line, revision.changes.get(line, [])) for line in sheet.lines)
        yield RevisedPage(sheet, list(filter(None, lines)))


def sheets_of(parsed: Parsed) -> Iterable[Sheet]:
    if parsed.layout:
        return parsed.layout.sheets
    sheets = parsed.read_sheets() if parsed.read_sheets else ()
    return with_covered_type_marked(parsed.file.source, sheets) if parsed.kind == "pdf" else sheets


class VisibleText:
    """The spans of a PDF's text that it shows as type."""

    def __init__(self, sheets: Iterable[Sheet]) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []
        page_start, was_visible = 0, False
        for sheet in sheets:
            end = page_start
            for _, line, starts in Layout([sheet]).placed_lines():
                for piece, start in zip(line.pieces, starts, strict=True):
                    end = page_start + start + len(piece.text)
                    if piece.is_visible and was_visible:
                        self._ends[-1] = end
                    elif piece.is_visible:
                        self._starts.append(page_start + start)
                        self._ends.append(end)
                    was_visible = piece.is_visible
            page_start = end + len(PAGE_BREAK)

    def touches(self, start: int, end: int) -> bool:
        """An edit of the space beside a word, or an insertion there, changes the word too."""
        place = bisect_right(self._starts, end)
        return place > 0 and self._ends[place - 1] >= start


class _Revision(EditableLayout):
    """It notes the changes, since there is no tree to make them in."""

    def __init__(self, sheets: Iterable[Sheet]) -> None:
        super().__init__(sheets)
        self.changes: dict[Line, list[Change]] = {}

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        self.changes[line] = changes

    def serialize(self) -> bytes:
        raise TypeError("A page alone is not a file.")


def _runs(line: Line, changes: list[Change]) -> list[Run]:
    changed = {piece: change for change in changes for piece in change.pieces}
    runs: list[Run] = []
    can_join = False
    for piece in line.pieces:
        if change := changed.get(piece):
            if piece is not change.pieces[0]:
                continue
            piece = replace(piece, text=change.text, box=union(old.box for old in change.pieces))
        if piece.is_visible or not piece.text:
            can_join = False
            continue
        if runs and ((piece.glued and can_join) or not (piece.box and runs[-1].box)):
            text, box = runs.pop()
            runs.append(Run(text + ("" if piece.glued else " ") + piece.text, union([box, piece.box])))
        else:
            runs.append(Run(piece.text, piece.box))
        can_join = True
    return runs
