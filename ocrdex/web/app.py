"""The routes. The page is static, and builds itself from the JSON API."""

from bisect import bisect_right
from collections.abc import Awaitable, Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from ocrdex import __version__
from ocrdex.formats.pictures import PageImage
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.results import Hit
from ocrdex.indexing.searcher import Index
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.web import records
from ocrdex.web.pages import hit_boxes, page_starts, pieces

LONGEST_QUERY = 2000
DEEPEST_OFFSET = 10_000
_COMPARED_DEPTH = 50
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class _Site:
    """What the routes share."""

    def __init__(self, index: Index, options: SearchOptions) -> None:
        self.index, self._options = index, options

    def options(self, repair: bool) -> SearchOptions:
        return self._options if repair else replace(self._options, repair=False, garble="none", model=None)

    def document(self, doc_id: str) -> Correction:
        try:
            return self.index.document(doc_id)
        except KeyError:
            raise HTTPException(404, f"The index has no document {doc_id!r}.") from None


async def _site(request: Request) -> _Site:
    site: _Site = request.app.state.site
    return site


Site = Annotated[_Site, Depends(_site)]
Words = Annotated[str, Query(max_length=LONGEST_QUERY, description="Plain words; quotes make a phrase.")]
Repair = Annotated[bool, Query(description="false searches the words as the OCR read them.")]
DocId = Annotated[str, Query(alias="id", description="A document's id.")]

_PROBLEMS: dict[int | str, dict[str, Any]] = {status: {"model": records.Problem} for status in (400, 404, 422)}
api = APIRouter(prefix="/api", responses=_PROBLEMS)


@api.get("/info")
def info(site: Site) -> records.Info:
    """What the index holds."""
    about = site.index.info
    return records.Info(
        name=about.path.resolve().name,
        documents=about.documents,
        language=about.language,
        right_to_left=all(get_language(code).right_to_left for code in (about.language, *about.other_languages)),
        repair=about.repair,
        terms=about.terms,
    )


@api.get("/search")
def search(
    site: Site,
    q: Words,
    hits: Annotated[int, Query(ge=1, le=100)] = 10,
    offset: Annotated[int, Query(ge=0, le=DEEPEST_OFFSET)] = 0,
    repair: Repair = True,
    compare: Annotated[bool, Query(description="Give each hit's rank with repair switched, too.")] = False,
) -> records.Results:
    """One page of ranked hits, the same as `ocrdex search` gives."""
    found = site.index.search(q, hits=hits, offset=offset, options=site.options(repair))
    depth = _COMPARED_DEPTH if compare and offset < _COMPARED_DEPTH else None
    others = site.index.search(q, hits=depth, options=site.options(not repair)).hits if depth else ()
    ranks = {hit.doc_id: hit.rank for hit in others}
    return records.Results(
        query=q,
        total=found.total,
        total_is_exact=found.total_is_exact,
        hits=[_hit(hit, ranks.get(hit.doc_id)) for hit in found.hits],
        compared_depth=depth,
    )


@api.get("/document")
def document(
    site: Site,
    doc_id: DocId,
    q: Words = "",
    page: Annotated[int | None, Query(ge=1, description="By default, the first with a match.")] = None,
    repair: Repair = True,
) -> records.DocumentPage:
    """One page of a document: both texts, the doubtful words with their alternatives, and the query's matches."""
    correction = site.document(doc_id)
    matches = site.index.matches(doc_id, q, options=site.options(repair)) if q.strip() else ()
    starts = page_starts(correction)
    with_matches = sorted({bisect_right(starts, match.start) for match in matches})
    page = page or min(with_matches, default=1)
    if page > len(starts):
        raise HTTPException(404, f"The last page of {doc_id!r} is {len(starts)}.")
    about = site.index.info
    # An expanded index has the corrector's view of every word, which is better than the engine's.
    shown = (
        replace(correction, document=replace(correction.document, words=())) if about.repair == "expand" else correction
    )
    image = PageImage.of(correction.document, page - 1)
    size = image.size() if image else None
    return records.DocumentPage(
        doc_id=doc_id,
        page=page,
        pages=len(starts),
        pages_with_matches=with_matches,
        pieces=pieces(shown, matches, page - 1, get_language(about.language)),
        image_size=size,
        boxes=hit_boxes(correction.document, matches, page - 1, size) if size else [],
    )


@api.get("/image", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
def image(site: Site, doc_id: DocId, page: Annotated[int, Query(ge=1)] = 1) -> Response:
    """The image that the index names for a page."""
    found = PageImage.of(site.document(doc_id).document, page - 1)
    jpeg = found.jpeg() if found else None
    if jpeg is None:
        raise HTTPException(404, f"There is no readable image for page {page} of {doc_id!r}.")
    return Response(jpeg, media_type="image/jpeg")


def _hit(hit: Hit, other_rank: int | None) -> records.Hit:
    matches = [
        records.SnippetMatch(
            start=m.text_start, end=m.text_end, ocr=m.ocr, reading=m.reading, probability=m.probability
        )
        for m in hit.snippet.matches
    ]
    snippet = records.Snippet.model_validate(hit.snippet._asdict() | {"matches": matches})
    return records.Hit(rank=hit.rank, doc_id=hit.doc_id, score=hit.score, snippet=snippet, other_rank=other_rank)


def create_app(index: Index, options: SearchOptions | None = None, hosts: Collection[str] | None = None) -> FastAPI:
    """With `hosts`, requests for any other host name are refused, so that no outside site can read a local index."""
    # FastAPI's own documentation pages load scripts from elsewhere.
    app = FastAPI(title="ocrdex", version=__version__, openapi_url="/api/openapi.json", docs_url=None, redoc_url=None)
    app.state.site = _Site(index, options or SearchOptions())

    @app.middleware("http")
    async def guard(request: Request, respond: Callable[[Request], Awaitable[Response]]) -> Response:
        host = request.headers.get("host", "").lower()
        name = host.partition("]")[0].removeprefix("[") if host.startswith("[") else host.partition(":")[0]
        if hosts is None or name in hosts:
            response = await respond(request)
        else:
            response = _problem(400, "This server does not answer to that host name. Add it with --allow-host.")
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(OcrdexError)
    def refused(request: Request, error: OcrdexError) -> Response:
        return _problem(400, str(error))

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        return _problem(422, "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()))

    app.include_router(api)
    app.mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True))
    return app


def _problem(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)
