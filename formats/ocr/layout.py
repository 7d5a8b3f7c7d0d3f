"""What every OCR format is read into: pages of lines of pieces. A piece remembers its place in the file."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import regex

from ocrdex.formats.decoding import compose
from ocrdex.formats.ocr.alternatives import alternatives_by_word
from ocrdex.text.document import Alternative, Box, Document, Page, Word

PAGE_BREAK = "\n\n"
HYPHENS = ("-", "\u00ad", "\u2010", "¬", "⸗")

RIGHT_TO_LEFT = regex.compile(r"[\p{Bidi_Class=R}\p{Bidi_Class=AL}]")
_LEFT_TO_RIGHT = regex.compile(r"\p{Bidi_Class=L}")


@dataclass(slots=True, eq=False)
class Piece:
    """The smallest run of text that the file sets apart: mostly a word, in some files a whole line."""

    text: str
    box: Box | None = None
    confidence: float | None = None
    alternatives: tuple[Alternative, ...] = ()
    node: Any = None
    glued: bool = False  # to the piece before it, with no space
    is_visible: bool = False  # a PDF draws it as type, so it is no reading of a picture


@dataclass(slots=True, eq=False)
class Line:
    pieces: list[Piece] = field(default_factory=list)
    opens_block: bool = False
    node: Any = None

    @property
    def text(self) -> str:
        return "".join(piece.text if piece.glued else f" {piece.text}" for piece in self.pieces).lstrip(" ")


@dataclass(slots=True, eq=False)
class Sheet:
    """A page. Its lines all hold text."""

    lines: list[Line] = field(default_factory=list)
    width: float | None = None
    height: float | None = None
    image_name: str | None = None  # as the file gives it
    turns: int = 0  # quarter turns clockwise that set its text upright; the boxes are of the page before that
    unread: str | None = None  # why its text is missing, or all but, though it is not blank

    @property
    def pieces(self) -> list[Piece]:
        return [piece for line in self.lines for piece in line.pieces]

    @property
    def mean_confidence(self) -> float:
        pieces = self.pieces
        return sum(piece.confidence or 0 for piece in pieces) / max(len(pieces), 1)

    @property
    def blocks(self) -> list[list[Line]]:
        starts = [place for place, line in enumerate(self.lines) if line.opens_block or not place]
        return [self.lines[start:end] for start, end in pairwise([*starts, len(self.lines)])]

    def add_block(self, lines: Iterable[Line]) -> None:
        for number, line in enumerate(line for line in lines if line.pieces):
            line.opens_block = number == 0
            self.lines.append(line)


class Layout:
    """A parsed file. Its text has a space between words, a newline between lines, and two between blocks or pages."""

    def __init__(self, sheets: Iterable[Sheet] = ()) -> None:
        self.sheets = list(sheets)

    def placed_lines(self) -> Iterator[tuple[int, Line, list[int]]]:
        """Each line, after the number of its page, and with the offset in the text of each of its pieces."""
        position = 0
        for page, sheet in enumerate(self.sheets):
            position += len(PAGE_BREAK) if page else 0
            for number, line in enumerate(sheet.lines):
                position += 1 + line.opens_block if number else 0
                starts: list[int] = []
                for piece in line.pieces:
                    starts.append(position + 1 if starts and not piece.glued else position)
                    position = starts[-1] + len(piece.text)
                yield page, line, starts

    def to_document(self, identifier: str, source: str, images: Sequence[str | None] = ()) -> Document:
        return with_images(join_sheets(self.sheets, identifier, source), images)


def join_sheets(sheets: Iterable[Sheet], identifier: str, source: str, keeps_words: bool = True) -> Document:
    """The document that these pages make. It takes them one at a time, and holds none."""
    texts, pages, position = [], [], 0
    words: list[Word] = []
    for page, sheet in enumerate(sheets):
        texts.append("\n".join("\n" * line.opens_block + line.text for line in sheet.lines).lstrip("\n"))
        pages.append(Page(position, position + len(texts[-1]), sheet.width, sheet.height))
        if keeps_words:
            words += (
                word
                for _, line, starts in Layout([sheet]).placed_lines()
                for piece, start in zip(line.pieces, starts, strict=True)
                for word in _words(piece, position + start, page)
            )
        position = pages[-1].end + len(PAGE_BREAK)
    return Document(identifier, PAGE_BREAK.join(texts), tuple(words), tuple(pages), source)


def with_images(document: Document, images: Sequence[str | None]) -> Document:
    if not any(images):
        return document
    pages = (page._replace(image=image) for page, image in zip(document.pages, images, strict=True))
    return replace(document, pages=tuple(pages))


def clean(text: str | None) -> str:
    """The text as a piece holds it."""
    return compose(" ".join(text.split())) if text else ""


def number(text: str | None) -> float | None:
    """The value of an attribute, if it is a usable number. Some producers write their locale's decimal comma."""
    try:
        value = float(text.replace(",", ".")) if text else math.nan
    except ValueError:
        return None
    return value if abs(value) < 1e9 else None


def confidence(text: str | None, scale: float = 1) -> float | None:
    """From 0 to 1. Producers that should give a fraction sometimes give a percentage."""
    value = number(text)
    if value is None or not 0 <= value <= 100:
        return None
    return value / (100 if value > scale else scale)


def box_from_corners(*texts: str | None) -> Box | None:
    values = [value for value in map(number, texts) if value is not None]
    return Box._make(values) if len(values) == len(texts) == 4 else None


def box_from_size(*texts: str | None) -> Box | None:
    box = box_from_corners(*texts)
    return box and Box(box.left, box.top, box.left + box.right, box.top + box.bottom)


def union(boxes: Iterable[Box | None]) -> Box | None:
    known = [box for box in boxes if box]
    if not known:
        return None
    lefts, tops, rights, bottoms = zip(*known, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


def divide(box: Box | None, words: Sequence[str]) -> list[Box | None]:
    """Share a box among words by their lengths, in the direction of their script."""
    if box is None or len(words) < 2:
        return [box] * len(words)
    text = " ".join(words)
    backwards = is_right_to_left(text)
    origin, step = box.right if backwards else box.left, (box.right - box.left) / max(len(text), 1)
    boxes: list[Box | None] = []
    position = 0
    for word in words:
        edges = (origin + (-step if backwards else step) * edge for edge in (position, position + len(word)))
        left, right = sorted(edges)
        boxes.append(Box(left, box.top, right, box.bottom))
        position += len(word) + 1
    return boxes


def is_right_to_left(text: str) -> bool:
    return not text.isascii() and len(RIGHT_TO_LEFT.findall(text)) > len(_LEFT_TO_RIGHT.findall(text))


def _words(piece: Piece, start: int, page: int) -> Iterator[Word]:
    if " " not in piece.text:
        if piece.box or piece.confidence is not None or piece.alternatives:
            yield Word(start, start + len(piece.text), page, piece.box, piece.confidence, piece.alternatives)
        return
    words = piece.text.split(" ")
    alternatives = alternatives_by_word(words, piece.alternatives)
    for word, box, others in zip(words, divide(piece.box, words), alternatives, strict=True):
        yield Word(start, start + len(word), page, box, piece.confidence, others)
        start += len(word) + 1
