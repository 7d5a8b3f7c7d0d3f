"""IIIF manifests, images and Content Search, for the viewers that libraries run.

An id may hold slashes, so it is the last step of a path that tells the routes apart.
"""

import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import JSONResponse, RedirectResponse, Response

from ocrdex.formats.pictures import PageImage
from ocrdex.text.errors import OcrdexError
from ocrdex.text.tokens import tokenize
from ocrdex.web.boxes import Span
from ocrdex.web.iiif_canvases import CANVAS_FIELD, Canvases, Size, document_address
from ocrdex.web.iiif_hits import canvas_hits
from ocrdex.web.iiif_images import IMAGE_CONTEXT, image_information, region_corners, scaled_size
from ocrdex.web.iiif_manifest import PRESENTATION_CONTEXT, manifest_of
from ocrdex.web.iiif_search import HITS_TO_A_PAGE, ResultPage, annotation_list, annotation_page, last_page
from ocrdex.web.search_routes import LONGEST_QUERY
from ocrdex.web.site import Served, Site

_IMAGES_KEPT = 10  # seconds, after which tiles follow a rebuilt index

api = APIRouter(prefix="/iiif/{doc_id:path}", include_in_schema=False)  # IIIF's specifications describe these routes


async def _address(request: Request, site: Site, doc_id: str) -> str:
    return document_address(site.public_url or str(request.base_url), doc_id)


Address = Annotated[str, Depends(_address)]


@api.get("/manifest")
def manifest(request: Request, site: Site, doc_id: str, address: Address) -> Response:
    """A manifest of the Presentation API 3.0, for a document with page images."""
    canvases = Canvases(site.document(doc_id).document, address)
    if not canvases.have_images():
        raise _no_images(doc_id, "it has no manifest.")
    return _linked_data(request, manifest_of(canvases), PRESENTATION_CONTEXT)


class _Search:
    """The parameters of both versions."""

    def __init__(
        self,
        request: Request,
        site: Site,
        doc_id: str,
        address: Address,
        q: Annotated[str, Query(max_length=LONGEST_QUERY)] = "",
        motivation: str = "",
        page: Annotated[int, Query(ge=1)] = 1,
    ) -> None:
        self.site, self.doc_id, self.address = site, doc_id, address
        self.query, self.motivation, self.page = q, motivation, page
        self.ignored = [name for name in request.query_params if name not in ("q", "motivation", "page")]

    def answer(self, service: str, motivations: set[str]) -> ResultPage:
        """`motivations` are the names by which a client may ask for annotations of text."""
        correction = self.site.document(self.doc_id)
        canvases = Canvases(correction.document, self.address)
        if not canvases.are_given and not canvases.have_images():
            raise _no_images(self.doc_id, f"its hits have no canvas, unless a field {CANVAS_FIELD} names your own.")
        spans: Sequence[Span]
        if self.motivation.strip() and motivations.isdisjoint(self.motivation.split()):
            spans = ()
        elif self.query.strip():
            spans = self.site.index.matches(self.doc_id, self.query, options=self.site.options(True))
        else:  # the specification has an empty parameter restrict nothing
            spans = list(tokenize(correction.document.contents))
        if self.page > last_page(len(spans)):
            raise HTTPException(404, f"The last page of these results is {last_page(len(spans))}.")
        shown = spans[(self.page - 1) * HITS_TO_A_PAGE : self.page * HITS_TO_A_PAGE]
        parameters = urlencode({"q": self.query} | ({"motivation": self.motivation} if self.motivation else {}))
        hits = list(canvas_hits(correction, shown, canvases))
        return ResultPage(f"{self.address}/{service}?{parameters}", self.page, len(spans), hits, self.ignored)


@api.get("/search")
def content_search_1(search: Annotated[_Search, Depends()]) -> Response:
    """Content Search 1.0 within one document."""
    return JSONResponse(annotation_list(search.answer("search", {"painting", "sc:painting"})))


@api.get("/search2")
def content_search_2(search: Annotated[_Search, Depends()]) -> Response:
    """Content Search 2.0 within one document."""
    return JSONResponse(annotation_page(search.answer("search2", {"supplementing"})))


@api.get("/image/{page:int}")
def image_base(address: Address, page: int) -> Response:
    return RedirectResponse(f"{address}/image/{page}/info.json", 303)


@api.get("/image/{page:int}/info.json")
def image_info(request: Request, site: Site, doc_id: str, address: Address, page: int) -> Response:
    """A page's size and tiles, in the Image API 3.0. Pages count from 1."""
    _, size = _image(site, doc_id, page)
    return _linked_data(request, image_information(f"{address}/image/{page}", size), IMAGE_CONTEXT)


@api.get("/image/{page:int}/{region}/{size}/{rotation}/{quality}.{extension}")
def image_part(
    site: Site, doc_id: str, page: int, region: str, size: str, rotation: str, quality: str, extension: str
) -> Response:
    """A part of a page's image, in the Image API 3.0."""
    if (rotation, quality, extension) != ("0", "default", "jpg"):
        raise OcrdexError("Images are served upright and as JPEG: end the address with /0/default.jpg.")
    image, full_size = _image(site, doc_id, page)
    left, top, right, bottom = corners = region_corners(region, full_size)
    if jpeg := image.detail(corners, scaled_size(size, (right - left, bottom - top))):
        return Response(jpeg, media_type="image/jpeg")
    raise _no_image(doc_id, page)


def _image(site: Served, doc_id: str, page: int) -> tuple[PageImage, Size]:
    images = _images(site, doc_id, time.monotonic() // _IMAGES_KEPT)
    if 1 <= page <= len(images) and (image := images[page - 1]) and (size := image.full_size()):
        return image, size
    raise _no_image(doc_id, page)


@lru_cache(maxsize=32)
def _images(site: Served, doc_id: str, period: float) -> list[PageImage | None]:
    """Kept for a while, or each tile would unpack a whole book."""
    document = site.document(doc_id).document
    return [PageImage.of(document, page) for page in range(len(document.pages))]


def _no_image(doc_id: str, page: int) -> HTTPException:
    return HTTPException(404, f"There is no readable image for page {page} of {doc_id!r}.")


def _no_images(doc_id: str, consequence: str) -> HTTPException:
    advice = "Keep each page's image beside its OCR file, under the same name, and index it again."
    return HTTPException(404, f"{doc_id!r} has no readable page image, so {consequence} {advice}")


def _linked_data(request: Request, content: dict[str, Any], context: str) -> Response:
    is_asked_for = "application/ld+json" in request.headers.get("accept", "")
    return JSONResponse(content, media_type=f'application/ld+json;profile="{context}"' if is_asked_for else None)
