"""Finding the image of a page: the one that its file names, or one of the same name nearby."""

import os
import re
from functools import lru_cache
from pathlib import PurePath, PurePosixPath
from urllib.parse import unquote

from ocrdex.formats.source import without_compression
from ocrdex.formats.walk import IMAGE_SUFFIXES, File, Listing, is_image_name

_IMAGE_FOLDER = re.compile(r"im(a)?g|scan|tif|jp2|jpe?g|png|master|bilder|^max$|^default$", re.I)
_MOST_IMAGE_FOLDERS = 8  # more are the items of a collection, whatever their names


class PageImages:
    """Remembers the images that it found, which are then not documents of their own."""

    def __init__(self) -> None:
        self._claimed: set[tuple[PurePath, str]] = set()
        self._images = lru_cache(64)(_images_by_stem)
        self._folders = lru_cache(64)(_image_folders)

    def find(self, file: File, named: str | None, is_only_page: bool) -> str | None:
        """An absolute path; none for a page in an archive. A file cannot name an image beyond its parent folder."""
        here = file.location.parent
        folders, stems = [here, *self._folders(file.listing, here)], []
        if not _IMAGE_FOLDER.search(here.name):  # `scans-2` beside `scans-1` is another batch, not its images
            folders += self._folders(file.listing, here.parent)
        if named:
            path = PurePosixPath(unquote(named.strip()).replace("\\", "/").removeprefix("file://"))
            given = (PurePath(os.path.normpath(base / path.parent)) for base in (here, here.parent))
            folders = [folder for folder in given if folder.is_relative_to(here.parent)] + folders
            stems.append(path.stem if is_image_name(path.name) else path.name)
        if is_only_page:
            own = PurePath(without_compression(file.location.name)).stem
            stems += [own, re.sub(r"\.(alto|page|hocr|ocr|abbyy|gt)$", "", own, flags=re.I)]
        for stem in map(str.lower, stems):
            found = [folder / name for folder in folders if (name := self._images(file.listing, folder).get(stem))]
            self._claimed.update((image.parent, stem) for image in found)
            if found:
                return str(found[0]) if file.source.path else None
        return None

    def is_claimed(self, file: File) -> bool:
        return is_image_name(file.location.name) and (file.location.parent, file.location.stem.lower()) in self._claimed


def _image_folders(listing: Listing, base: PurePath) -> list[PurePath]:
    found = sorted(name for name in listing(base) if "." not in name and _IMAGE_FOLDER.search(name))
    return [base / name for name in found] if len(found) <= _MOST_IMAGE_FOLDERS else []


def _images_by_stem(listing: Listing, folder: PurePath) -> dict[str, str]:
    """Of several kinds, the one that a browser likes best."""
    images = [PurePath(name) for name in listing(folder) if is_image_name(name) and not name.startswith(".")]
    images.sort(key=lambda image: IMAGE_SUFFIXES.index(image.suffix.lower()), reverse=True)
    return {image.stem.lower(): image.name for image in images}
