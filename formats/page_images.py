"""Finding the image of a page: the one that its file names, or one of the same name nearby."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePath, PurePosixPath
from urllib.parse import unquote

from ocrdex.formats.source import without_compression
from ocrdex.formats.walk import IMAGE_SUFFIXES, File, Listing, is_image_name
from ocrdex.text.document import Document

_IMAGE_FOLDER = re.compile(r"im(a)?g|scan|tif|jp2|jpe?g|png|master|bilder|^max$|^default$", re.I)
_MOST_IMAGE_FOLDERS = 8  # more are the items of a collection, whatever their names
_FRAME = "#page="


class PageImages:
    """Remembers the images that it found, which are then not documents of their own."""

    def __init__(self, protect: Callable[[Iterable[str]], None] = lambda _: None) -> None:
        self._protect = protect  # raises if an output would replace one of these files
        self._claimed: defaultdict[tuple[PurePath, str], list[str | None]] = defaultdict(list)
        self._images = lru_cache(64)(_images_by_stem)
        self._folders = lru_cache(64)(_image_folders)

    def find(self, file: File, named: str | None, is_only_page: bool, text: str | None = None) -> str | None:
        """An absolute path; none for a page in an archive. A file cannot name an image beyond its parent folder.

        `text` is kept for `pages_on`.
        """
        here, name = file.location.parent, None
        folders, stems = [here, *self._folders(file.listing, here)], []
        if not _IMAGE_FOLDER.search(here.name):  # `scans-2` beside `scans-1` is another batch, not its images
            folders += self._folders(file.listing, here.parent)
        if named:
            path = PurePosixPath(unquote(named.strip()).replace("\\", "/").removeprefix("file://"))
            given = (PurePath(os.path.normpath(base / path.parent)) for base in (here, here.parent))
            folders = [folder for folder in given if folder.is_relative_to(here.parent)] + folders
            stems.append(path.stem if is_image_name(name := path.name) else name)
        if is_only_page:
            own = PurePath(without_compression(file.location.name)).stem
            stems += [own, re.sub(r"\.(alto|page|hocr|ocr|abbyy|gt)$", "", own, flags=re.I)]
        for stem in map(str.lower, stems):
            found = [folder / one for folder in folders for one in self._images(file.listing, folder).get(stem, ())]
            for folder in {image.parent for image in found}:
                self._claimed[folder, stem].append(text)
            if found and file.source.path:
                # Not every form: an earlier output may lie among the neighbours, with copies of the images.
                self._protect(map(str, [found[0], *[image for image in found if image.name == name][:1]]))
            if found:
                return str(found[0]) if file.source.path else None
        return None

    def is_claimed(self, file: File) -> bool:
        return bool(self.pages_on(file))

    def pages_on(self, file: File) -> list[str | None]:
        """For each page that found this image, the text that it gave."""
        key = file.location.parent, file.location.stem.lower()
        return self._claimed.get(key, []) if is_image_name(file.location.name) else []


def with_frames(whole: Document) -> Document:
    """Pages that share a TIFF or a PDF name their place in it, as `book.pdf#page=3`, and so can be taken apart."""
    uses, seen = Counter(page.image for page in whole.pages), Counter[str]()
    pages = list(whole.pages)
    for place, page in enumerate(pages):
        if page.image and uses[page.image] > 1:
            seen[page.image] += 1
            pages[place] = page._replace(image=f"{page.image}{_FRAME}{seen[page.image]}")
    return replace(whole, pages=tuple(pages)) if seen else whole


def file_and_frame(image: str) -> tuple[str, int | None]:
    """The frame counts from 0, and is None unless `with_frames` named it."""
    path, _, number = image.rpartition(_FRAME)
    return (path, int(number) - 1) if path and re.fullmatch(r"[1-9]\d{0,6}", number) else (image, None)


def _image_folders(listing: Listing, base: PurePath) -> list[PurePath]:
    found = sorted(name for name in listing(base) if "." not in name and _IMAGE_FOLDER.search(name))
    return [base / name for name in found] if len(found) <= _MOST_IMAGE_FOLDERS else []


def _images_by_stem(listing: Listing, folder: PurePath) -> dict[str, list[str]]:
    """Of several kinds, the one that a browser likes best comes first."""
    images = [PurePath(name) for name in listing(folder) if is_image_name(name) and not name.startswith(".")]
    by_stem = defaultdict(list)
    for image in sorted(images, key=lambda image: IMAGE_SUFFIXES.index(image.suffix.lower())):
        by_stem[image.stem.lower()].append(image.name)
    return by_stem
