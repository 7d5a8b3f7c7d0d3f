"""A document's pages as IIIF canvases: ours, or those that a library's own manifest already has."""

import re
from functools import cached_property
from typing import NamedTuple
from urllib.parse import quote

from ocrdex.formats.pictures import PageImage
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import field_key, values_of

CANVAS_FIELD, SIZE_FIELD = "iiif_canvas", "iiif_canvas_size"

Size = tuple[int, int]

_BLANK_SIZE = (1000, 1414)
_PAGE_NUMBER = re.compile(r"\{page(?::0(\d))?\}")
_ADDRESS = re.compile(r"https?://[^#]+")
_SIZE = re.compile(r"([1-9][0-9]{0,6})[x×]([1-9][0-9]{0,6})")


class Canvas(NamedTuple):
    id: str
    size: Size
    image: PageImage | None  # only one that can be read
    image_size: Size | None


def document_address(root: str, doc_id: str) -> str:
    """Slashes stay, since some proxies refuse them encoded, unless a browser would take the id for steps of a path."""
    has_steps = not {"", ".", ".."}.isdisjoint(doc_id.split("/"))
    return f"{root.rstrip('/')}/iiif/{quote(doc_id, safe='' if has_steps else '/')}"


class Canvases:
    """Each is worked out when asked for, since that opens its image. Pages count from 0."""

    def __init__(self, document: Document, address: str) -> None:
        self.document, self.address = document, address
        self.count = max(len(document.pages), 1)
        self._ids = self._given_ids(_all_values(document, CANVAS_FIELD))
        self._sizes = self._given_sizes(_all_values(document, SIZE_FIELD))

    @property
    def are_given(self) -> bool:
        """Whether the metadata names them."""
        return bool(self._ids)

    def have_images(self) -> bool:
        return self._first_image_size is not None

    @cached_property
    def _first_image_size(self) -> Size | None:
        images = (PageImage.of(self.document, page) for page in range(self.count))
        return next(filter(None, (image.full_size() for image in images if image)), None)

    def __getitem__(self, page: int) -> Canvas:
        image = PageImage.of(self.document, page)
        pixels = image.full_size() if image else None
        size = self._sizes[page] if self._sizes else pixels or self._stated_size(page)
        size = size or self._first_image_size or _BLANK_SIZE  # viewers keep their zoom from page to page
        canvas_id = self._ids[page] if self._ids else f"{self.address}/canvas/{page + 1}"
        return Canvas(canvas_id, size, image if pixels else None, pixels)

    def _stated_size(self, page: int) -> Size | None:
        sheet = self.document.pages[page] if self.document.pages else None
        width, height = (round(sheet.width or 0), round(sheet.height or 0)) if sheet else (0, 0)
        return (width, height) if min(width, height) > 1 else None  # MiniOCR's fractions are of a page of 1 by 1

    def _given_ids(self, given: list[str]) -> list[str]:
        if len(given) == 1 and _PAGE_NUMBER.search(given[0]):
            given = [_numbered(given[0], page) for page in range(1, self.count + 1)]
        if given and (len(given) != self.count or not all(map(_ADDRESS.fullmatch, given))):
            raise self._error(
                CANVAS_FIELD, "one http or https address, without #, for each", "or one with {page} in it"
            )
        return given

    def _given_sizes(self, given: list[str]) -> list[Size]:
        sizes = [(int(found[1]), int(found[2])) for size in given if (found := _SIZE.fullmatch(size))]
        if len(sizes) < len(given) or len(sizes) not in (0, 1, self.count):
            raise self._error(SIZE_FIELD, "a size such as 2400x3600 for each", "or one for all")
        return sizes * self.count if len(sizes) == 1 else sizes

    def _error(self, field: str, each: str, otherwise: str) -> OcrdexError:
        return OcrdexError(
            f"The field {field} of {self.document.id!r} must have {each} of its {self.count} page(s), {otherwise}. "
            "Mend the metadata, and index the document again."
        )


def _all_values(document: Document, field: str) -> list[str]:
    """A list, or a table's cell with spaces between the values."""
    values = (value for name, value in values_of(document.metadata) if field_key(name) == field_key(field))
    return " ".join(values).split()


def _numbered(template: str, page: int) -> str:
    return _PAGE_NUMBER.sub(lambda found: str(page).zfill(int(found[1] or 0)), template)
