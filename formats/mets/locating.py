"""From the addresses in a METS file to the files near it. Nothing is fetched, and none is beyond its parent folder."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import takewhile
from pathlib import PurePath
from urllib.parse import unquote

from ocrdex.formats.mets.tree import Listed
from ocrdex.formats.source import COMPRESSED_SUFFIXES
from ocrdex.formats.walk import Listing

_SCHEME = re.compile(r"^file:(?://(?=[^/])|/+(?=\.))?|^#", re.I)
_ABSOLUTE = re.compile(r"/|[A-Za-z][\w+.-]*:")
_FOLDER_OF_PAGES = re.compile(r"alto|ocr|text|txt|xml|^page$|im(a)?g|tif|jp2|jpe?g|png|master", re.I)
_LONGEST_TAIL = 8  # folders of an address that may be found here


class Locator:
    def __init__(self) -> None:
        self._names = lru_cache(64)(_names_in)
        self._folders = lru_cache(64)(_folders_of_pages)

    def places(self, files: Iterable[Listed], mets: PurePath, listing: Listing) -> dict[Listed, PurePath]:
        """Of those that are found. Where addresses that differ lead to one file, it is that of the closest, if any."""
        found = {listed: place for listed in files if (place := self._find(listed.address, mets, listing))}
        rivals: dict[PurePath, dict[tuple[str, ...], int]] = {}
        for listed, place in found.items():
            folders = _folders_in(listed.address)
            agreeing = takewhile(
                lambda pair: pair[0] == _folded(pair[1]), zip(folders[::-1], place.parts[-2::-1], strict=False)
            )
            rivals.setdefault(place, {})[folders] = len(list(agreeing)) * 2 + (not folders)
        closest = {}
        for place, scores in rivals.items():
            best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
            closest[place] = best if not others or scores[others[0]] < scores[best] else None
        return {listed: place for listed, place in found.items() if closest[place] == _folders_in(listed.address)}

    def _find(self, address: str, mets: PurePath, listing: Listing) -> PurePath | None:
        """The address as it is given, or else its ending, since packages keep the addresses of where they were made."""
        here = mets.parent
        for spelling in dict.fromkeys([address, unquote(address), unquote(re.sub(r"(?<=.)[?#].*", "", address))]):
            path = _SCHEME.sub("", spelling.replace("\\", "/"))
            parts = [part for part in path.split("/") if part not in ("", ".")]
            found = self._by_path(parts, here, listing, not _ABSOLUTE.match(path)) if parts else None
            if found and found != mets:
                return found
        return None

    def _by_path(self, parts: list[str], here: PurePath, listing: Listing, is_relative: bool) -> PurePath | None:
        if is_relative:
            given = PurePath(os.path.normpath(here.joinpath(*parts)))
            base = here if given.is_relative_to(here) else here.parent
            steps = list(given.relative_to(base).parts) if given.is_relative_to(base) else []
            if steps and (found := self._under(base, steps, listing)):
                return found
            if len(steps) > 1 and self._under(base, steps[:-1], listing):
                return None  # its folder is there, so a file of that name elsewhere is another one
        for base, tail in _endings(parts, here):
            if found := self._under(base, tail, listing):
                return found
        near = [path for folder in self._folders(listing, here) if (path := self._under(folder, parts[-1:], listing))]
        return near[0] if len(near) == 1 else None

    def _under(self, folder: PurePath, parts: list[str], listing: Listing) -> PurePath | None:
        for part in parts:
            names = self._names(listing, folder)
            spellings = (spelt + suffix for suffix in ("", *COMPRESSED_SUFFIXES) for spelt in (part, _folded(part)))
            if (name := next(filter(None, map(names.get, spellings)), None)) is None:
                return None
            folder /= name
        return folder


def _endings(parts: list[str], here: PurePath) -> Iterator[tuple[PurePath, list[str]]]:
    for length in range(min(len(parts), _LONGEST_TAIL), 0, -1):
        yield here, parts[-length:]
        if length == 2 and _FOLDER_OF_PAGES.search(parts[-2]):  # a METS in a folder of its own, beside `alto`
            yield here.parent, parts[-length:]


def _folders_in(address: str) -> tuple[str, ...]:
    parts = _SCHEME.sub("", unquote(address).replace("\\", "/")).split("/")[:-1]
    return tuple(_folded(part) for part in parts if part not in ("", ".", ".."))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _names_in(listing: Listing, folder: PurePath) -> dict[str, str]:
    names = sorted(listing(folder))
    return {_folded(name): name for name in names} | {name: name for name in names}


def _folders_of_pages(listing: Listing, folder: PurePath) -> list[PurePath]:
    return [folder / name for name in listing(folder) if "." not in name and _FOLDER_OF_PAGES.search(name)]
