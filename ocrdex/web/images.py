"""The scans of a document, as the search page shows them."""

from fastapi import HTTPException
from fastapi.responses import Response

from ocrdex.formats.pictures import PageImage
from ocrdex.text.document import Document

__all__ = ["PageImage", "has_images", "page_jpeg"]


def has_images(document: Document) -> bool:
    images = (PageImage.of(document, page) for page in range(len(document.pages)))
    return any(image.size() for image in images if image)


def page_jpeg(document: Document, page: int) -> Response:
    """`page` counts from 1."""
    found = PageImage.of(document, page - 1)
    jpeg = found.jpeg() if found else None
    if jpeg is None:
        raise HTTPException(404, f"There is no readable image for page {page} of {document.id!r}.")
    return Response(jpeg, media_type="image/jpeg")
