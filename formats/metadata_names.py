"""The names by which a catalogue may know a document, its file and its folders."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from ocrdex.formats.items import Parsed
from ocrdex.formats.walk import IMAGE_SUFFIXES, Listing

_SUFFIXES = ".txt .text .xml .alto .hocr .html .htm .xhtml .page .tsv .pdf .zip .tar .tgz .gz .bz2 .xz"
_EXTENSION = re.compile(f"(?<=[^/])(?:{'|'.join(map(re.escape, (*_SUFFIXES.split(), *IMAGE_SUFFIXES)))})+(?=/|#|$)")


class Level(NamedTuple):
    """A document, or something that it is part of."""

    id: str
    keys: list[str]  # of its id, and then of each ending of its path that can mean nothing else, the longest first
    is_path: bool  # the slashes in a record's id, such as NP 12/4, need not part folders
    neighbours: frozenset[str] = frozenset()  # the names at the top of the input


class Namer:
    def __init__(self, joins_folders: bool) -> None:
        self._joins_folders = joins_folders
        self._names_in: Callable[[Listing, PurePath], frozenset[str]] = lru_cache(64)(_names_in)

    def levels(self, doc_id: str, parsed: Parsed) -> Iterator[Level]:
        """The document's folders from the outermost, its file, and itself. An article's file is its METS."""
        whole = parsed.file.id if parsed.kind == "metadata" else re.sub(r"(?<=.)#[0-9]+$", "", doc_id)
        names = whole.split("/")
        ids = ["/".join(names[:count]) for count in range(1, len(names) + 1)] + [doc_id] * (whole != doc_id)
        if parsed.whole is None and parsed.kind not in ("text", "metadata"):
            yield from (Level(one, _endings(parts_of(one)), False) for one in ids)
            return
        is_folder = self._joins_folders and parsed.whole is not None
        folders = list(parsed.file.location.parents[is_folder : is_folder + len(names)])[::-1]
        listed = [self._names_in(parsed.file.listing, folder) for folder in folders] or [frozenset()]
        # The folders around the input are no part of an id, but a catalogue may name them.
        around = parts_of(folders[0].as_posix()) if folders else []
        if around and not is_folder and around[-1] not in listed[0]:
            yield Level(folders[0].name, [key_of(around[-1:]), *_endings(around)], True, listed[0])
        for one in ids:
            own = parts_of(one)
            # With the books 1 and 2, the row 2 is no row of the page 1/2.
            shorter = [own[n:] for n in range(1, len(own)) if not any(own[n] in outer for outer in listed[:n])]
            longer = [around[n:] + own for n in range(len(around))]
            yield Level(one, [*map(key_of, [own, *longer, *shorter])], True, listed[0])


def parts_of(identifier: str) -> list[str]:
    """Less what catalogues and ids write differently: case, extensions, white space and the kind of slash."""
    text = unicodedata.normalize("NFC", identifier.encode(errors="replace").decode()).casefold().replace("\\", "/")
    return [part for part in _EXTENSION.sub("", re.sub(r"\s+", "_", text)).split("/") if part not in ("", ".")]


def key_of(parts: Sequence[str]) -> str:
    """The name first and then its folders, so that paths that end alike lie together in order."""
    return "/".join(reversed(parts)) + "/"


def names_a_file(identifier: str) -> bool:
    return _EXTENSION.search(identifier.lower()) is not None


def _endings(parts: list[str]) -> list[str]:
    return [key_of(parts[start:]) for start in range(len(parts) or 1)]


def _names_in(listing: Listing, folder: PurePath) -> frozenset[str]:
    return frozenset(part for name in listing(folder) for part in parts_of(name))
