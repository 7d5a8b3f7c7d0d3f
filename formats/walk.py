"""From the user's inputs to named files, in a fixed order. An archive is walked as a folder is."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePath, PurePosixPath

from ocrdex.formats import limits
from ocrdex.formats.archives import Allowance, is_archive, list_members, spool, unpack
from ocrdex.formats.source import Source, without_compression
from ocrdex.formats.tables.kinds import is_workbook, refuse_old_office
from ocrdex.text.errors import InputError

IMAGE_SUFFIXES = (
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".jp2",
    ".j2k",
    ".gif",
    ".webp",
    ".bmp",
    ".pbm",
    ".pgm",
    ".ppm",
)
_LITTER = {"__macosx", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "$recycle.bin", "@eadir", "_success"}
_ARCHIVE_SUFFIX = re.compile(r"(?<=.)\.(zip|tar|tgz|tbz2?|txz)$", re.I)

Listing = Callable[[PurePath], Sequence[str]]


@dataclass(frozen=True)
class File:
    source: Source
    name: PurePosixPath  # its place in a mirror of the input
    id: str
    folder_id: str
    location: PurePath  # absolute; for a member, as if its archive were a folder
    listing: Listing  # the names in a folder near `location`
    head: bytes
    depth: int = 0  # how many archives it is inside


class Walker:
    """Iterate it for each pass over the inputs."""

    def __init__(self, inputs: Sequence[Path], encoding: str | None) -> None:
        self.inputs, self.encoding = inputs, encoding
        self.notices: set[str] = set()
        self._piped: dict[Path, Source] = {}

    def __iter__(self) -> Iterator[File | InputError]:
        listing = lru_cache(64)(_list_folder)
        places = [Path(os.path.abspath(path)) for path in self.inputs]
        names = [PurePosixPath(place.name or "root") for place in places]
        if len(set(names)) < len(set(places)):
            common = os.path.commonpath([place.parent for place in places])
            names = [PurePosixPath(place.relative_to(common)) for place in places]
        is_alone = len(places) == 1
        ids = _ids([name for name, path in zip(names, self.inputs, strict=True) if not path.is_dir()])
        named = sorted(zip(self.inputs, places, names, strict=True), key=lambda entry: is_image_name(entry[0].name))
        for path, place, name in named:
            if path.is_dir():
                yield from self._folder(path, PurePosixPath() if is_alone else name, listing)
                continue
            folder_id = _as_id(name.parent) or _as_id(PurePosixPath(place.parent.name)) or "root"
            try:
                file = File(self._source(path, True), name, ids[name], folder_id, place, listing, b"")
            except InputError as error:
                yield error
                continue
            yield from _expand(file, is_alone=is_alone)

    def _source(self, path: Path, was_named: bool = False) -> Source:
        source = replace(Source.from_path(path, self.encoding), notices=self.notices)
        if path.is_file() or not path.exists():
            return source
        if not was_named:
            raise source.error("this is a pipe or a device, not a file.")
        if path not in self._piped:
            self._piped[path] = spool(source, source.chunks())
        return self._piped[path]

    def _folder(self, root: Path, prefix: PurePosixPath, listing: Listing) -> Iterator[File | InputError]:
        errors: list[OSError] = []
        folders: dict[PurePosixPath, list[str]] = {}
        visited = set()
        for folder, subfolders, names in os.walk(root, onerror=errors.append, followlinks=True):
            if (real := os.path.realpath(folder)) in visited:  # a link back up the tree
                subfolders.clear()
                continue
            visited.add(real)
            subfolders[:] = sorted(name for name in subfolders if not _is_litter(name))
            folders[PurePosixPath(Path(folder).relative_to(root))] = names
        for error in errors:
            yield InputError(error.filename, f"it cannot be read ({error.strerror}).")
        place = Path(os.path.abspath(root))
        for relative, identifier, folder_id in _in_order(folders, prefix, place.name):
            try:
                source = self._source(root / relative)
            except InputError as error:
                yield error
                continue
            yield from _expand(File(source, prefix / relative, identifier, folder_id, place / relative, listing, b""))


def is_image_name(name: str) -> bool:
    return name.lower().endswith(IMAGE_SUFFIXES)


def natural_key(name: str) -> tuple[list[tuple[str, int]], str]:
    """Page 2 comes before page 10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]{0,30})", name.lower())], name


def _expand(file: File, allowance: Allowance | None = None, is_alone: bool = False) -> Iterator[File | InputError]:
    """The file itself, or the members of an archive."""
    try:
        source = unpack(file.source, allowance) if allowance and file.source.is_compressed() else file.source
        head = source.head()
        refuse_old_office(source, head)
        if not is_archive(head):
            yield replace(file, source=source, head=head)
            return
        allowance = allowance or Allowance.of(source)
        members = list_members(source, allowance)
        if is_workbook(source, members):
            yield replace(file, source=source, head=head)
            return
        if file.depth == limits.ARCHIVE_DEPTH:
            raise source.error(f"archives are nested over the limit of {limits.ARCHIVE_DEPTH} levels. Unpack them.")
    except InputError as error:
        yield error
        return
    folders: dict[PurePosixPath, list[str]] = {}
    for path in members:
        if not any(map(_is_litter, path.parts)):
            folders.setdefault(path.parent, []).append(path.name)
    own_name = _ARCHIVE_SUFFIX.sub("", without_compression(file.name.name))
    prefix = PurePosixPath() if is_alone else file.name.parent / own_name
    listing = _archive_listing(file.location, members)
    for path, identifier, folder_id in _in_order(folders, prefix, own_name):
        member = members[path]
        if isinstance(member, InputError):
            yield member
            continue
        inner = File(member, prefix / path, identifier, folder_id, file.location / path, listing, b"", file.depth + 1)
        yield from _expand(inner, allowance)
        if allowance.bytes_left < 0 or allowance.members_left < 0:
            return


def _in_order(
    folders: dict[PurePosixPath, list[str]], prefix: PurePosixPath, root_name: str
) -> Iterator[tuple[PurePosixPath, str, str]]:
    """Each file's path, id and folder id. Images come last, once the files that they may belong to are known."""
    for folder in sorted(folders, key=lambda folder: (_holds_only_images(folders[folder]), natural_key(f"{folder}/"))):
        names = [name for name in folders[folder] if not _is_litter(name)]
        ids = _ids([prefix / folder / name for name in names])
        folder_id = _as_id(prefix / folder) or _as_id(PurePosixPath(root_name)) or "root"
        for name in sorted(names, key=lambda name: (is_image_name(name), natural_key(name))):
            yield folder / name, ids[prefix / folder / name], folder_id


def _holds_only_images(names: list[str]) -> bool:
    return all(is_image_name(name) or _is_litter(name) for name in names)


def _ids(names: Sequence[PurePosixPath]) -> dict[PurePosixPath, str]:
    """A path less its extension, unless that is all that tells two files apart. A page image does not count."""
    plain = {name: name.with_name(without_compression(name.name) or name.name) for name in names}
    stems = {
        name: path.with_suffix("") if re.fullmatch(r"\.[A-Za-z]\w{0,5}|\.(?i:parquet|markdown)", path.suffix) else path
        for name, path in plain.items()
    }
    uses = Counter((stem, is_image_name(name.name)) for name, stem in stems.items())
    return {
        name: _as_id(stem if uses[stem, is_image_name(name.name)] == 1 else plain[name]) for name, stem in stems.items()
    }


def _as_id(path: PurePosixPath) -> str:
    """TREC runs cannot hold white space."""
    text = os.fsencode(path).decode(errors="backslashreplace") if path.parts else ""
    return re.sub(r"\s+", "_", unicodedata.normalize("NFC", text))


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _LITTER or name.endswith("~")


def _list_folder(folder: PurePath) -> Sequence[str]:
    try:
        return os.listdir(folder)
    except (OSError, ValueError):
        return []


def _archive_listing(archive: PurePath, paths: Iterable[PurePosixPath]) -> Listing:
    names: dict[PurePath, dict[str, None]] = {}
    for path in paths:
        for entry in (path, *path.parents[:-1]):
            names.setdefault(archive / entry.parent, {})[entry.name] = None
    return lambda folder: list(names.get(folder, ()))
