"""The page images that belong to an image file or an OCR file, and their way into a `Book`."""

import os
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

from pikepdf import Object

from ocrdex.formats import limits
from ocrdex.formats.images import ImageError, ImageFile
from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.page_images import PageImages
from ocrdex.formats.pdf.binding import Book
from ocrdex.formats.pdf.embedding import embedded
from ocrdex.formats.pdf.revising import RevisedPage
from ocrdex.formats.source import Source
from ocrdex.formats.walk import File, Listing, is_image_name, natural_key
from ocrdex.text.errors import InputError

_USUAL_RESOLUTION = 300  # to the inch, for an image that states none
_LEAST_RESOLUTION = 30  # programs that do not know it write 1 or 25.4
_SHAPE_TOLERANCE = 1.05


class Unfit(Exception):
    """Why a file cannot become a PDF."""


def image_paths(file: File, sheets: Sequence[Sheet], finder: PageImages) -> list[str]:
    """One for each page of an OCR file. An archive counts as a folder."""
    as_if_unpacked = replace(file, source=replace(file.source, path=Path(file.location)))
    paths = [finder.find(as_if_unpacked, sheet.image_name, len(sheets) == 1) for sheet in sheets]
    pieces = [piece for sheet in sheets for piece in sheet.pieces]
    if not sheets or (pieces and not any(piece.box for piece in pieces)):
        raise Unfit("its words have no boxes")
    for number, (sheet, path) in enumerate(zip(sheets, paths, strict=True), 1):
        if path is None:
            name = f" ({sheet.image_name})" if sheet.image_name else ""
            raise Unfit(f"the image of page {number}{name} is not beside it or in a folder such as images/")
    return list(filter(None, paths))


def book_order(files: Sequence[tuple[str, bool]]) -> list[int]:
    """Of files, each given by its first image and by whether it is an OCR file.

    Images with no OCR file are read last, so each is put back among those of its folder, by name.
    """
    folders: dict[str, list[tuple[object, int]]] = {}
    for place, (path, is_ocr) in enumerate(files):
        if is_ocr:
            folders.setdefault(os.path.dirname(path), []).append((natural_key(path), place))
    for neighbours in folders.values():
        neighbours.sort()

    def rank(place: int) -> float:
        path, is_ocr = files[place]
        if is_ocr or not (neighbours := folders.get(os.path.dirname(path))):
            return place
        before = bisect(neighbours, (natural_key(path), place))
        return neighbours[before - 1][1] + 0.5 if before else neighbours[0][1] - 0.25

    return sorted(range(len(files)), key=rank)


class _PackedImages:
    """Those in archives. They come after their OCR files, so a second walk of the input runs ahead to them."""

    def __init__(self, files: Iterable[File | InputError]) -> None:
        self._files, self._ahead = files, iter(files)
        self._by_archive: dict[Listing, dict[str, Source]] = {}

    def source(self, path: str) -> Source:
        for images in self._by_archive.values():
            if path in images:
                return images[path]
        for _ in range(2):
            for file in self._ahead:
                if isinstance(file, File) and not file.source.path and is_image_name(file.location.name):
                    self._by_archive.setdefault(file.listing, {})[str(file.location)] = file.source
                    if len(self._by_archive) > limits.ARCHIVE_DEPTH:  # each holds a file open
                        del self._by_archive[next(iter(self._by_archive))]
                    if str(file.location) == path:
                        return file.source
            self._ahead = iter(self._files)
        raise InputError(path, "this page image cannot be unpacked. Is the archive damaged?")


class Binder:
    """For one job. Several OCR files that name one TIFF take its pages in turn."""

    def __init__(self, files: Iterable[File | InputError]) -> None:
        self._packed = _PackedImages(files)
        self._taken: Counter[str] = Counter()

    def bind(self, book: Book, source: Source, pages: Iterable[RevisedPage], paths: list[str] | None) -> list[Object]:
        """The book's new pages. `paths` is None if `source` is itself the image."""
        bound = []
        with ExitStack() as stack:
            opened: tuple[str | None, IO[bytes], ImageFile] | None = None
            for place, page in enumerate(pages):
                path = paths[place] if paths else None
                find = Source.from_path if source.path else self._packed.source
                with _named(find(path) if path else source) as image:
                    if opened is None or opened[0] != path:
                        stack.close()
                        stream = stack.enter_context(image.stream())
                        opened = (path, stream, ImageFile(stream))
                    frame = self._next_frame(path, len(opened[2])) if path else place
                    bound.append(_page(book, source, place + 1, page, opened[1], opened[2], frame))
        return bound

    def _next_frame(self, path: str, frames: int) -> int:
        if frames == 1:
            return 0
        self._taken[path] += 1
        return (self._taken[path] - 1) % frames


def _page(
    book: Book, source: Source, number: int, page: RevisedPage, stream: IO[bytes], file: ImageFile, frame: int
) -> Object:
    width, height = page.sheet.width, page.sheet.height
    is_in_fractions = width == height == 1  # as Textract's boxes are, which says nothing of the page's shape
    is_wide = width > height if width and height and not is_in_fractions else None
    across, down = file.size(frame, is_wide)
    resolution = file.resolution(frame, is_wide)
    if min(resolution) < _LEAST_RESOLUTION:
        resolution = (_USUAL_RESOLUTION, _USUAL_RESOLUTION)
    points = (across * 72 / resolution[0], down * 72 / resolution[1])
    units = (width, height) if width and height and min(width, height) > 0 else (across, down)
    distortions = (units[0] / units[1] / (wide / high) for wide, high in ((across, down), points))
    if page.lines and not is_in_fractions and all(max(ratio, 1 / ratio) > _SHAPE_TOLERANCE for ratio in distortions):
        source.warn(f"page {number} has another shape than its image, so its words may lie off their places.")
    elif _lie_beyond(page, units):
        source.warn(f"page {number} has words beyond its edge. They are moved onto it, so they lie off their places.")
    if any(run.box is None for runs in page.lines for run in runs):
        source.warn(f"page {number} has lines with no boxes. The PDF holds them in the page's top left corner.")
    return book.page(embedded(stream, file, frame, is_wide), points, page, units)


def _lie_beyond(page: RevisedPage, units: tuple[float, float]) -> bool:
    boxes = (run.box for runs in page.lines for run in runs if run.box)
    return any(box.left > units[0] or box.top > units[1] for box in boxes)


@contextmanager
def _named(image: Source) -> Iterator[Source]:
    try:
        yield image
    except ImageError as error:
        raise image.error(str(error)) from None
