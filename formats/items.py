"""Documents with their places in the files that they came from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from ocrdex.formats.ocr.layout import Layout, Sheet
from ocrdex.formats.records import Fields
from ocrdex.formats.sniffing import Kind
from ocrdex.formats.source import without_compression
from ocrdex.formats.walk import File
from ocrdex.text.document import Document


@dataclass(eq=False)
class Parsed:
    """A file. `whole` is None for one that holds records, or that only accompanies others."""

    file: File
    kind: Kind
    whole: Document | None = None
    layout: Layout | None = None
    read_sheets: Callable[[], Iterable[Sheet]] | None = None  # those of `whole` again, unless it is plain text
    fields: Fields | None = None  # by which its records were read

    def renamed(self, suffix: str) -> PurePosixPath:
        """A name for its mirror in another format, which gives the same id when it is read."""
        name = PurePosixPath(without_compression(str(self.file.name)))
        keeps_extension = self.file.id.endswith(name.suffix)
        return name.with_name((name.name if keeps_extension else name.stem) + suffix)


class Part(NamedTuple):
    """A file's text from `start` to `end` stands at `offset` in a document."""

    parsed: Parsed
    start: int = 0
    end: int = 0
    offset: int = 0


class Item(NamedTuple):
    """A document and where it came from. A file that gives no document, such as a page image, has an item without."""

    document: Document | None
    parts: tuple[Part, ...]
    line: int | None = None
    offset_fields: Mapping[str, Any] = {}  # of a record: no metadata, but a mirror keeps them
