"""The JSON API of `serve --review`. Without that option, these routes do not exist."""

from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import ValidationError

from ocrdex.web.review_access import Access
from ocrdex.web.review_desk import Desk
from ocrdex.web.review_places import scan_of
from ocrdex.web.review_records import Answer, Place, Queue, Spot
from ocrdex.web.site import Site

S = TypeVar("S", bound=Spot)

_LARGEST_BODY = 1 << 16  # bytes

DocId = Annotated[str, Query(alias="id", description="A document's id.")]
Offset = Annotated[int, Query(ge=0)]


def review_api(desk: Desk, access: Access) -> APIRouter:
    async def admitted(request: Request) -> None:
        access.check(request.headers)

    api, guarded = APIRouter(prefix="/api/review"), [Depends(admitted)]

    @api.get("/queue", dependencies=guarded)
    def queue(offset: Annotated[int, Query(ge=0, description="Places to pass over.")] = 0) -> Queue:
        """The place whose answer settles the most doubtful words."""
        return desk.queue(offset)

    @api.get("/place", dependencies=guarded)
    def place(doc_id: DocId, start: Offset, end: Offset) -> Place:
        """Any stretch of whole words."""
        return desk.place(doc_id, start, end)

    @api.get("/scan", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
    def scan(site: Site, doc_id: DocId, start: Offset, end: Offset) -> Response:
        """The part of the page image around a stretch. Like /api/image, it needs no token."""
        if (jpeg := scan_of(site.document(doc_id).document, start, end)) is None:
            raise HTTPException(404, "There is no readable image of this place.")
        return Response(jpeg, media_type="image/jpeg")

    @api.post("/decide", dependencies=guarded, openapi_extra=_takes(Answer))
    def decide(answer: Annotated[bytes, Depends(_body)]) -> Place:
        """Record an answer. It is on the disk before this returns."""
        return desk.decide(_parsed(Answer, answer))

    @api.post("/undo", dependencies=guarded, openapi_extra=_takes(Spot))
    def undo(spot: Annotated[bytes, Depends(_body)]) -> Place:
        """Withdraw the last answer for a place."""
        return desk.undo(_parsed(Spot, spot))

    return api


async def _body(request: Request) -> bytes:
    """FastAPI would read a body of any size before it asked who sent it."""
    # Another site's form can send the other types without the browser's asking first.
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send the answer as application/json.")
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LARGEST_BODY:
            raise HTTPException(413, "This is too long for an answer.")
    return body


def _parsed(kind: type[S], body: bytes) -> S:
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        raise RequestValidationError([{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors()]) from None


def _takes(kind: type[Spot]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": kind.model_json_schema()}}}}
