"""A document: its text, and what the OCR engine said about each word."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple


class Box(NamedTuple):
    """A rectangle in the units of its page."""

    left: float
    top: float
    right: float
    bottom: float


class Alternative(NamedTuple):
    """Another reading that the engine offered for a whole word."""

    text: str
    confidence: float | None = None


class Word(NamedTuple):
    """A word as the engine laid it out. Offsets count code points of `Document.contents`."""

    start: int
    end: int
    page: int = 0
    box: Box | None = None
    confidence: float | None = None  # 0 to 1
    alternatives: tuple[Alternative, ...] = ()


class Page(NamedTuple):
    start: int
    end: int
    width: float | None = None
    height: float | None = None
    image: str | None = None  # path of the page image, if found; `book.pdf#page=3` where a file was divided


class Half(NamedTuple):
    """The first half of a hyphenated word whose other half lies elsewhere: past a footnote, or in the next file."""

    start: int
    end: int
    word: str  # the whole of it, as the file gives it


@dataclass(frozen=True, slots=True)
class Document:
    """Text with an id. `words` and `pages` are empty for formats without layout."""

    id: str
    contents: str
    words: tuple[Word, ...] = ()
    pages: tuple[Page, ...] = ()
    source: str | None = None  # the file that it was read from
    metadata: Mapping[str, Any] = field(default_factory=dict, kw_only=True, hash=False)  # JSON values, by field
    halves: tuple[Half, ...] = field(default=(), kw_only=True)
    markup: tuple[tuple[int, int], ...] = field(default=(), kw_only=True)  # spans of Markdown that no edit may touch


class Chained:
    """Like `itertools.chain`, but it can be read again."""

    def __init__(self, *parts: Iterable[Document]) -> None:
        self._parts = parts

    def __iter__(self) -> Iterator[Document]:
        return chain(*self._parts)
