"""What hOCR, MiniOCR and DjVu XML share: words are elements in running text, with loose text between them."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from typing import Literal, NamedTuple

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean, divide
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.ocr.revision import Change, EditableLayout
from ocrdex.text.document import Box

# A "span" is a word without a box, which is glued to its neighbours as loose text is.
Role = Literal["page", "block", "line", "word", "span", "hidden", "inline"]


class Loose(NamedTuple):
    """A stretch of an element's `text` or `tail`."""

    element: Element
    attribute: str
    start: int
    end: int

    @property
    def around(self) -> tuple[str, str]:
        text = getattr(self.element, self.attribute)
        return text[: self.start], text[self.end :]


class InlineLayout(EditableLayout):
    def __init__(self, root: Element) -> None:
        super().__init__()
        self.root = root
        self._line: Line | None = None
        self._opens_block = True
        self._touching: Role | None = None  # what the next piece would follow without white space
        self._pending: list[Change] = []
        self._walk(root)

    @abstractmethod
    def role(self, element: Element) -> Role: ...

    @abstractmethod
    def read_page(self, element: Element) -> Sheet: ...

    @abstractmethod
    def read_word(self, element: Element) -> Piece: ...

    @abstractmethod
    def read_box(self, element: Element) -> Box | None: ...

    @abstractmethod
    def write_word(self, element: Element, text: str, change: Change, is_first: bool) -> None:
        """The first word of a change keeps its alternatives."""

    @abstractmethod
    def write_box(self, element: Element, box: Box) -> None: ...

    @abstractmethod
    def copy_word(self, element: Element) -> Element: ...

    def children(self, element: Element) -> Iterable[Element]:
        """In reading order."""
        return list(element)

    def element_of(self, line: Line, piece: Piece) -> Element:
        if not isinstance(piece.node, Loose):
            return piece.node
        return piece.node.element if piece.node.attribute == "text" else piece.node.element.getparent()

    def write_loose(self, place: Loose, change: Change) -> None:
        before, after = place.around
        setattr(place.element, place.attribute, before + change.text + after)

    def _walk(self, element: Element) -> None:
        role = self.role(element) if isinstance(element.tag, str) else "hidden"
        if role in ("word", "span"):
            self._add(self.read_word(element), role)
        elif role != "hidden":
            if role == "page":
                self.sheets.append(self.read_page(element))
            self._break(role)
            self._add_loose(element, "text")
            for child in self.children(element):
                self._walk(child)
                self._add_loose(child, "tail")
            if role == "line" and self._line and not any(piece.box for piece in self._line.pieces):
                pieces = self._line.pieces
                for piece, box in zip(pieces, divide(self.read_box(element), [p.text for p in pieces]), strict=True):
                    piece.box = box
            self._break(role)

    def _break(self, role: Role) -> None:
        if role != "inline":
            self._line, self._touching = None, None
            self._opens_block |= role != "line"

    def _add_loose(self, element: Element, attribute: str) -> None:
        text = getattr(element, attribute)
        if not text:
            return
        for match in re.finditer(r"\S+", text):
            if match.start():
                self._touching = None
            self._add(Piece(clean(match[0]), node=Loose(element, attribute, *match.span())), "span")
        if text[-1].isspace():
            self._touching = None

    def _add(self, piece: Piece, role: Role) -> None:
        # Word elements are separate words even where the file has no space between them.
        piece.glued = self._touching is not None and "span" in (role, self._touching)
        self._touching = role if piece.text else None
        if not piece.text:
            return
        if self._line is None:
            self._line, self._opens_block = Line(opens_block=self._opens_block), False
            self.sheets = self.sheets or [Sheet()]
            self.sheets[-1].lines.append(self._line)
        self._line.pieces.append(piece)

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        self._pending += changes

    def make_changes(self) -> None:
        """From the end, which keeps the offsets of loose text true. Call it before serializing."""
        while self._pending:
            change = self._pending.pop()
            elements = [piece for piece in change.pieces if not isinstance(piece.node, Loose)]
            keeper = max(elements or change.pieces, key=lambda piece: not elements or self.role(piece.node) == "word")
            for piece in reversed(change.pieces):
                if piece is keeper and elements:
                    self._write_words(piece.node, change)
                elif piece is keeper:
                    self.write_loose(piece.node, change)
                elif isinstance(piece.node, Loose):
                    setattr(piece.node.element, piece.node.attribute, markup.close_up(*piece.node.around, " "))
                else:
                    markup.remove(piece.node, " ")

    def _write_words(self, element: Element, change: Change) -> None:
        words = change.words if self.role(element) == "word" else [(change.text, None)]
        elements = [element]
        insert = markup.insert_before if change.pieces[0] in self.backwards else markup.insert_after
        for _ in words[1:]:
            elements.append(self.copy_word(element))
            insert(elements[-2], elements[-1], " ")
        if change.moves_box:
            self.ids = self.ids or markup.FreshIds(self.root, "id")
            old = (piece.node for piece in change.pieces if not isinstance(piece.node, Loose))
            self.ids.note(self.ids.names(old), elements)
        for word, (text, box) in zip(elements, words, strict=True):
            if change.moves_box and box:
                self.write_box(word, box)
            self.write_word(word, text, change, word is element)
