"""TEI P4 and P5. A correction changes the letters between the tags, and every other byte stays."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ocrdex.formats.decoding import decode_whole
from ocrdex.formats.ocr import bounds
from ocrdex.formats.ocr.layout import Line, Piece
from ocrdex.formats.ocr.revision import NOT_IN_XML, Change, EditableLayout
from ocrdex.formats.ocr.tei_flow import Bytes
from ocrdex.formats.ocr.tei_text import DOCUMENTS, tei_sheets
from ocrdex.formats.ocr.tei_tree import parse_tei
from ocrdex.formats.source import Source
from ocrdex.text.edits import Correction, Edit

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\v": " ", "\f": " "})
_OTHER_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-?8)""", re.I)


class _Cell(NamedTuple):
    """A piece, or the space between two, at its offset in the text."""

    start: int
    piece: Piece
    line: Line

    @property
    def end(self) -> int:
        return self.start + len(self.piece.text)


class Tei(EditableLayout):
    def __init__(self, source: Source) -> None:
        bounds.check_xml(source, bounds.MOST_TEI_BYTES, b"<pb")
        text, encoding = decode_whole(source)
        self.source, self.data = source, text.encode()
        self.encoding = "ascii" if text.isascii() and _OTHER_ENCODING.match(text) and encoding == "utf-8" else encoding
        self.replacements: dict[Bytes, str] = {}
        root = parse_tei(source, self.data)
        if root.name not in DOCUMENTS:
            raise source.error(f"its root is <{root.name}>, not <TEI>. Check --input-format.")
        super().__init__(tei_sheets(source, root))

    def apply(self, correction: Correction, alternatives: bool = False) -> bool:
        """An edit is made whole or not at all. None moves a tag, or changes what an editor has settled."""
        cells = list(self._cells()) if correction.edits else []
        starts = [cell.start for cell in cells]
        letters: dict[int, list[str]] = {}  # by cell: what each of its characters becomes
        left_out = []
        for edit in correction.edits:
            steps = _steps(edit, cells, starts)
            if steps is None:
                left_out.append(edit)
            for place, offset, tag, letter in steps or ():
                slots = letters.setdefault(place, _slots(cells[place].piece.text))
                slot = 2 * (offset - cells[place].start) + (tag != "insert")
                slots[slot] = slots[slot] + letter if tag == "insert" else letter
        for place, slots in letters.items():
            self.rewrite(cells[place].line, [Change([cells[place].piece], "".join(slots))])
        if left_out:
            self.source.warn(
                f"corrections that would move a tag, or change an editor's reading or an entity, are not written "
                f"({len(left_out)}, such as {left_out[0].before[:40]!r} to {left_out[0].after[:40]!r})."
            )
        return bool(self.replacements)

    def _cells(self) -> Iterator[_Cell]:
        for _, line, starts in self.placed_lines():
            before = None
            for piece, start in zip(line.pieces, starts, strict=True):
                if before and piece.node and not piece.glued and self.data[before.end : piece.node.start].isspace():
                    yield _Cell(start - 1, Piece(" ", node=Bytes(before.end, piece.node.start)), line)
                yield _Cell(start, piece, line)
                before = piece.node

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        for change in changes:
            [piece] = change.pieces
            self.replacements[piece.node] = change.text

    def serialize(self) -> bytes:
        parts, position = [], 0
        for (start, end), text in sorted(self.replacements.items()):
            safe = NOT_IN_XML.sub("\ufffd", re.sub("[\x1c-\x1f]", " ", text)).translate(_ESCAPES)
            if self.data.startswith(b">", end):  # XML forbids ]]> in text
                safe = safe.replace("]", "&#93;")
            parts += [self.data[position:start], safe.encode()]
            position = end
        return b"".join([*parts, self.data[position:]]).decode().encode(self.encoding, "xmlcharrefreplace")


def _slots(text: str) -> list[str]:
    """The characters, with a place for what is inserted before each and after the last."""
    return [part for letter in text for part in ("", letter)] + [""]


def _steps(edit: Edit, cells: list[_Cell], starts: list[int]) -> list[tuple[int, int, str, str]] | None:
    """The cell, offset, kind and new letter of each change of one character. None if any of them cannot be made."""

    def cell_at(offset: int) -> int | None:
        place = bisect_right(starts, offset) - 1
        return place if place >= 0 and offset < cells[place].end else None

    touched = (cell_at(offset) for offset in range(edit.start, edit.end))
    if any(place is not None and cells[place].piece.node is None for place in touched):
        return None
    steps = []
    for step in Levenshtein.editops(edit.before, edit.after):
        tag, offset = step.tag, edit.start + step.src_pos
        letter = "" if tag == "delete" else edit.after[step.dest_pos]
        # What is inserted between two cells joins a word rather than a space, and the earlier rather than the later.
        near = [
            place for place in map(cell_at, (offset - 1, offset) if tag == "insert" else [offset]) if place is not None
        ]
        free = sorted((place for place in near if cells[place].piece.node), key=lambda at: cells[at].piece.text == " ")
        if free:
            steps.append((free[0], offset, tag, letter))
        elif not (tag == "replace" and letter.isspace()):
            return None
    return steps
