"""Bringing the METS files of a mirror up to date with the files that were written anew, once all are there."""

import json
import os
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePath, PurePosixPath
from typing import NamedTuple

from ocrdex.formats.decoding import decode_whole
from ocrdex.formats.mets.fixity import checksum
from ocrdex.formats.mets.locating import Locator
from ocrdex.formats.mets.splicing import TEXT, spliced
from ocrdex.formats.mets.tree import Listed, Mets, address_of
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.source import CHUNK_BYTES, Source, without_compression
from ocrdex.text.errors import InputError

_Changes = dict[Element, dict[str, str]]
_DEEPEST = 50  # METS files, each listing the next
_PREMIS_NAMES = ("{*}objectIdentifierValue", "{*}contentLocationValue", "{*}originalName")


class _Copied(NamedTuple):
    label: str
    encoding: str | None
    notices: set[str]


class Renewal:
    """It is told what happens to each file of the mirror. The names wait in a nameless database on disk."""

    def __init__(self, folder: Path) -> None:
        self._folder = Path(os.path.abspath(folder))
        self._mets: dict[PurePosixPath, _Copied] = {}
        self._locator = Locator()

    @cached_property
    def _written(self) -> sqlite3.Connection:
        written = sqlite3.connect("", check_same_thread=False)
        written.execute("CREATE TABLE written (name BLOB PRIMARY KEY, moved_ids TEXT) WITHOUT ROWID")
        return written

    def note_written(self, name: PurePath, moved_ids: Mapping[str, tuple[str, str]] | None = None) -> None:
        """`moved_ids` gives the first and last word that now stand where a divided or joined word stood."""
        self._written.execute("REPLACE INTO written VALUES (?, ?)", [os.fsencode(name), json.dumps(moved_ids or {})])

    def note_unchanged(self, name: PurePath) -> None:
        self._written.execute("DELETE FROM written WHERE name = ?", [os.fsencode(name)])

    def note_mets(self, name: PurePosixPath, source: Source) -> None:
        self._mets[name] = _Copied(source.label, source.encoding, source.notices)

    def renewed(self) -> Iterator[tuple[Path, bytes]]:
        """Each METS file that changes, and its new content. Write each before asking for the next.

        A METS file that lists another comes after it.
        """
        for name in list(self._mets):
            if name in self._mets:
                yield from self._renewed(name, 0)

    def close(self) -> None:
        if "_written" in vars(self):
            self._written.close()

    def _renewed(self, name: PurePosixPath, depth: int) -> Iterator[tuple[Path, bytes]]:
        label, encoding, notices = self._mets.pop(name)
        source = replace(Source.from_path(self._folder / name, encoding), label=label, notices=notices)
        try:
            mets = Mets(source)
        except InputError as error:
            source.warn(f"it is copied, but its checksums are not renewed: {error.problem}", error.line)
            return
        references = [Listed(element, address_of(element)) for element in mets.root.iter("{*}mdRef")]
        written: dict[Listed, tuple[Path, dict[str, list[str]]]] = {}
        for listed, place in self._locator.places(
            [*mets.files, *references], self._folder / name, self._listing
        ).items():
            inner = PurePosixPath(place.relative_to(self._folder))
            if inner in self._mets and depth < _DEEPEST:
                yield from self._renewed(inner, depth + 1)
            query = "SELECT moved_ids FROM written WHERE name = ?"
            if row := self._written.execute(query, [os.fsencode(inner)]).fetchone():
                written[listed] = Path(place), json.loads(row[0])
        if changes := _Comparison(mets).changes(written):
            text, encoding = decode_whole(source)
            self.note_written(name)
            yield self._folder / name, spliced(text, mets.root, changes).encode(encoding, "xmlcharrefreplace")

    def _listing(self, folder: PurePath) -> Sequence[str]:
        """What lies around the mirror is no part of it."""
        return os.listdir(folder) if folder.is_relative_to(self._folder) and os.path.isdir(folder) else []


class _Comparison:
    """What must change in one METS file."""

    def __init__(self, mets: Mets) -> None:
        self.mets = mets
        self._changes: _Changes = {}
        self._unknown: dict[str, list[str]] = {}  # the files that have each algorithm

    def changes(self, written: Mapping[Listed, tuple[Path, Mapping[str, list[str]]]]) -> _Changes:
        for listed, (path, _) in written.items():
            element = listed.element
            self._renew_size(element, "SIZE", listed, path)
            self._renew_checksum(element, "CHECKSUM", element.get("CHECKSUMTYPE", ""), listed, path)
            for described in self._premis_objects(listed):
                for size in described.iterfind("{*}objectCharacteristics/{*}size"):
                    self._renew_size(size, TEXT, listed, path)
                for digest in described.iterfind("{*}objectCharacteristics/{*}fixity/{*}messageDigest"):
                    algorithm = digest.getparent().findtext("{*}messageDigestAlgorithm", "").strip()
                    self._renew_checksum(digest, TEXT, algorithm, listed, path)
        for area in self.mets.root.iter("{*}area") if written else ():
            if (named := self.mets.files_by_id.get(area.get("FILEID"))) and named in written:
                self._move_area(area, written[named][1])
        for algorithm, names in self._unknown.items():
            self.mets.source.warn(
                f"ocrdex cannot compute {algorithm or 'unnamed'} checksums, so those of {', '.join(names[:3])}"
                f"{', ...' * (len(names) > 3)} are still those of the uncorrected files. Renew them with another tool."
            )
        return self._changes

    def _set(self, element: Element, key: str, value: str) -> None:
        if _value(element, key) not in ("", value):
            self._changes.setdefault(element, {})[key] = value

    def _renew_size(self, element: Element, key: str, listed: Listed, path: Path) -> None:
        if _value(element, key):
            self._set(element, key, str(sum(map(len, _chunks(listed, path)))))

    def _renew_checksum(self, element: Element, key: str, algorithm: str, listed: Listed, path: Path) -> None:
        if old := _value(element, key):
            if new := checksum(_chunks(listed, path), algorithm, old):
                self._set(element, key, new)
            elif listed.address not in self._unknown.setdefault(algorithm, []):
                self._unknown[algorithm].append(listed.address)

    def _move_area(self, area: Element, moved_ids: Mapping[str, list[str]]) -> None:
        for side, key in enumerate(("BEGIN", "END")):
            if (ends := moved_ids.get(_value(area, key))) and re.fullmatch(r"[\w.:-]+", ends[side]):
                self._set(area, key, ends[side])

    def _premis_objects(self, listed: Listed) -> list[Element]:
        """A file's sections may also describe others, such as the scan that it was made from."""
        linked = self._linked(listed)
        names = {listed.element.get("ID"), listed.address, listed.element.get("OWNERID")} - {None, ""}
        old, base = listed.element.get("CHECKSUM", "").lower(), _base_name(listed.address)
        certain = [one for one in linked if base in map(_base_name, _texts(one, *_PREMIS_NAMES))]
        certain += [one for one in linked if old in map(str.lower, _texts(one, "{*}messageDigest"))]
        certain += [one for name in names for one in self._objects_by_name.get(name, ())]
        own = [one for one in linked if self._uses[one] == 1 and not _is_of_an_image(one)]
        return list(dict.fromkeys(certain)) or own * (len(own) == 1)

    def _linked(self, listed: Listed) -> list[Element]:
        sections = self.mets.sections_of(listed.element, "ADMID")
        return list(dict.fromkeys(one for section in sections for one in section.iter("{*}object")))

    @cached_property
    def _uses(self) -> Counter[Element]:
        return Counter(one for listed in self.mets.files for one in self._linked(listed))

    @cached_property
    def _objects_by_name(self) -> dict[str, list[Element]]:
        found: dict[str, list[Element]] = {}
        for one in self.mets.root.iter("{*}object"):
            for name in _texts(one, *_PREMIS_NAMES):
                found.setdefault(name, []).append(one)
        return found


def _value(element: Element, key: str) -> str:
    return str((element.text if key == TEXT else element.get(key)) or "").strip()


def _texts(element: Element, *tags: str) -> list[str]:
    return [text for one in element.iter(*tags) if (text := _value(one, TEXT))]


def _base_name(address: str) -> str:
    return re.split(r"[/\\]", address)[-1]


def _is_of_an_image(described: Element) -> bool:
    return any(re.search("image|tif|jp(e?g|2)", name, re.I) for name in _texts(described, "{*}formatName"))


def _chunks(listed: Listed, path: Path) -> Iterator[bytes]:
    """A file that was compressed after the METS was written is described as it was before."""
    if without_compression(listed.address) == listed.address and without_compression(path.name) != path.name:
        yield from Source.from_path(path).chunks()
        return
    with path.open("rb") as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk
