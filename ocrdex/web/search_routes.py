"""The JSON API for searching and reading."""

from bisect import bisect_right
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import Response

from ocrdex.formats.pictures import PageImage
from ocrdex.indexing.results import Hit
from ocrdex.text.languages import get_language
from ocrdex.web import records
from ocrdex.web.pages import hit_boxes, page_starts, pieces
from ocrdex.web.site import Site

LONGEST_QUERY = 2000
DEEPEST_OFFSET = 10_000
_COMPARED_DEPTH = 50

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
