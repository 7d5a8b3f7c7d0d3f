"""Pages that are measured in lengths and not in pixels, as ALTO's may be."""

from dataclasses import replace

from ocrdex.formats.source import Source
from ocrdex.text.document import Document

DEFAULT_UNIT = "default"  # ALTO 1 and 2 say that it is mm10, but many files that state none are in pixels
_UNITS_TO_THE_INCH = {DEFAULT_UNIT: 254, "mm10": 254, "inch1200": 1200}


def with_page_sizes(document: Document, unit: str, source: Source) -> Document:
    """A page with no size is taken to be in pixels, so one in another unit gets its image's size, in that unit.

    If the image does not tell that either, the page's words lose their boxes, which could only be drawn amiss.
    """
    scale = _UNITS_TO_THE_INCH.get(unit.lower())
    unsized = [number for number, page in enumerate(document.pages) if page.image and not (page.width or page.height)]
    if not scale or not unsized:
        return document
    from ocrdex.formats.pictures import PageImage  # most inputs are read without Pillow

    pages, unplaced = list(document.pages), set()
    for number in unsized:
        image = PageImage.of(document, number)
        inches = image.inches() if image else None
        if unit == DEFAULT_UNIT and not (inches and _fit(document, number, inches[0] * scale, inches[1] * scale)):
            continue
        if inches:
            pages[number] = pages[number]._replace(width=inches[0] * scale, height=inches[1] * scale)
        else:
            unplaced.add(number)
    if unplaced:
        source.warn(
            f"it is measured in {unit}, with no page size, and its image states no resolution of 100 dpi or more. "
            "Hits are not drawn on this page or any like it. Give the Page a WIDTH and a HEIGHT.",
            once_for_all_files="no page size",
        )
    words = tuple(word._replace(box=None) if word.page in unplaced else word for word in document.words)
    return replace(document, words=words, pages=tuple(pages))


def _fit(document: Document, page: int, width: float, height: float) -> bool:
    boxes = (word.box for word in document.words if word.page == page and word.box)
    return all(box.right <= width and box.bottom <= height for box in boxes)
