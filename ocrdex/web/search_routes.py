"""The JSON API for searching and reading."""

import json
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response

from ocrdex.indexing.metadata.catalogue import MOST_FACET_VALUES
from ocrdex.indexing.metadata.hit_table import csv_lines
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.results import Hit
from ocrdex.text.edits import Correction
from ocrdex.text.languages import get_language
from ocrdex.text.metadata import values_of
from ocrdex.web import records
from ocrdex.web.boxes import PlacedWords, Rectangle
from ocrdex.web.facets import facet_fields
from ocrdex.web.iiif_canvases import document_address
from ocrdex.web.images import PageImage, has_images, page_jpeg
from ocrdex.web.pages import page_starts, pieces
from ocrdex.web.site import Served, Site

LONGEST_QUERY = 2000
DEEPEST_OFFSET = 10_000
CSV_LIMIT = 10_000
_SHORT = 10_000  # characters; a longer document gets a thread, so that it holds nobody up
_COMPARED_DEPTH = 50
_MOST_CONDITIONS = 200  # filters or facets in one request

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode

_WORDS = Query(max_length=LONGEST_QUERY, description="Plain words; quotes make a phrase.")
Words = Annotated[str, _WORDS]
WordsOrNone = Annotated[str | None, _WORDS]
Repair = Annotated[bool, Query(description="false searches the words as the OCR read them.")]
Operators = Annotated[bool, Query(description="Read AND, OR, NOT, brackets, `field:`, wildcards and proximity.")]
Filters = Annotated[
    tuple[str, ...],
    Query(alias="filter", max_length=_MOST_CONDITIONS, description="FIELD=VALUE, or a range: date=1900..1910."),
]
Facets = Annotated[
    tuple[str, ...], Query(alias="facet", max_length=_MOST_CONDITIONS, description="A field whose values to count.")
]
Sort = Annotated[str | None, Query(description="A field, after a minus for descending order.")]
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
        fields=list(about.fields),
        date_fields=list(about.date_fields),
        facet_fields=list(facet_fields(site.index, about)),
        facet_limit=MOST_FACET_VALUES,
        csv_limit=CSV_LIMIT,
        review=site.review is not None,
    )


# In the server's own thread. Searches take turns at Java anyway, and since each call into it lets go of the
# interpreter, threads would spend a fifth of the time handing that over.
@api.get("/search", response_model=records.Results)
async def search(
    site: Site,
    q: WordsOrNone = None,
    hits: Annotated[int, Query(ge=1, le=100)] = 10,
    offset: Annotated[int, Query(ge=0, le=DEEPEST_OFFSET)] = 0,
    repair: Repair = True,
    compare: Annotated[bool, Query(description="Give each hit's rank with repair switched, too.")] = False,
    operators: Operators = False,
    filters: Filters = (),
    facets: Facets = (),
    sort: Sort = None,
) -> Response:
    """One page of ranked hits, the same as `ocrdex search` gives."""
    q = _query(q, filters, sort)
    options = _options(site, repair, operators, filters, sort, facets)
    found = site.index.search(q, hits=hits, offset=offset, options=options)
    depth, ranks = _COMPARED_DEPTH if compare and offset < _COMPARED_DEPTH else None, {}
    if depth:
        others = site.index.search(q, hits=depth, options=_options(site, not repair, operators, filters, sort))
        ranks = {hit.doc_id: hit.rank for hit in others.hits}
    # Plain values, which spare this busy route a validation.
    answer = {
        "query": q,
        "total": found.total,
        "total_is_exact": found.total_is_exact,
        "hits": [_hit(hit, ranks.get(hit.doc_id)) for hit in found.hits],
        "compared_depth": depth,
        "weak_total": found.weak_total,
        "weak_total_is_exact": found.weak_total_is_exact,
        "absent": found.absent,
        "notices": found.notices,
        "facets": {name: [{"value": v, "count": n} for v, n in counts] for name, counts in found.facets.items()},
    }
    return _json(answer)


@api.get("/search.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def search_csv(
    site: Site,
    q: WordsOrNone = None,
    hits: Annotated[
        int | None, Query(ge=1, le=CSV_LIMIT, description="By default all of them, or a refusal if they are too many.")
    ] = None,
    repair: Repair = True,
    operators: Operators = False,
    filters: Filters = (),
    sort: Sort = None,
) -> Response:
    """The hits of /api/search as a table to download."""
    q, options = _query(q, filters, sort), _options(site, repair, operators, filters, sort)
    is_cut = bool(site.index.search(q, hits=1, offset=hits or CSV_LIMIT, options=options).hits)
    if is_cut and not hits:
        advice = f"Narrow the search, or ask for the first ones with hits={CSV_LIMIT}."
        raise HTTPException(400, f"There are more than {CSV_LIMIT:,} hits, the most that one table takes. {advice}")
    found = site.index.search(q, hits=hits or CSV_LIMIT, options=options)
    table = "".join(csv_lines(found.hits, site.index.info.fields))
    name = f"first-{hits}-hits.csv" if is_cut else "hits.csv"
    return Response(table, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'})


@api.get("/document", response_model=records.DocumentPage)
async def document(
    site: Site,
    doc_id: DocId,
    q: Words = "",
    page: Annotated[int | None, Query(ge=1, description="By default, that of `at` or of the first match.")] = None,
    at: Annotated[int | None, Query(ge=0, description="An offset in the OCR text, whose page is wanted.")] = None,
    repair: Repair = True,
    operators: Operators = False,
) -> Response:
    """One page of a document: both texts, the doubtful words with their alternatives, and the query's matches."""
    correction = site.document(doc_id)
    answer = partial(_document_page, site, correction, q, page, at, _options(site, repair, operators))
    is_quick = len(correction.document.contents) < _SHORT and not any(p.image for p in correction.document.pages)
    return answer() if is_quick else await run_in_threadpool(answer)


def _document_page(
    site: Served, correction: Correction, q: str, page: int | None, at: int | None, options: SearchOptions
) -> Response:
    doc_id = correction.document.id
    matches = site.index.matches(doc_id, q, options=options) if q.strip() else ()
    starts = page_starts(correction)
    match_pages = [bisect_right(starts, match.start) for match in matches]
    page = page or (min(match_pages, default=1) if at is None else bisect_right(starts, at))
    if page > len(starts):
        raise HTTPException(404, f"The last page of {doc_id!r} is {len(starts)}.")
    about = site.index.info
    # An expanded index has the corrector's view of every word, which is better than the engine's.
    shown = (
        replace(correction, document=replace(correction.document, words=())) if about.repair == "expand" else correction
    )
    image = PageImage.of(correction.document, page - 1)
    size = image.size() if image else None
    placed = PlacedWords(correction.document, page - 1, image) if size else None
    boxes = [[_box(place) for _, place in placed.under(match)] if placed else [] for match in matches]
    answer = records.DocumentPage(
        doc_id=doc_id,
        page=page,
        pages=len(starts),
        pages_with_matches=sorted(set(match_pages)),
        pieces=pieces(shown, matches, page - 1, get_language(about.language), reviewing=site.review is not None),
        image_size=size,
        boxes=list(dict.fromkeys(box for own in boxes for box in own)),
        matches=[
            records.DocumentMatch(start=match.start, end=match.end, page=number, boxes=own)
            for match, number, own in zip(matches, match_pages, boxes, strict=True)
        ],
        metadata=dict(correction.document.metadata),
        fields=_fields(correction.document.metadata),
        manifest=f"{document_address('.', doc_id)}/manifest" if size or has_images(correction.document) else None,
    )
    return _json(answer.model_dump())


@api.get("/image", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
def image(site: Site, doc_id: DocId, page: Annotated[int, Query(ge=1)] = 1) -> Response:
    """The image that the index names for a page."""
    return page_jpeg(site.document(doc_id).document, page)


def _query(q: str | None, filters: Sequence[str], sort: str | None) -> str:
    if q is None and not filters and not sort:
        raise HTTPException(422, "q: Give a query, a filter or a sort.")
    return q or ""


def _options(
    site: Served,
    repair: bool,
    operators: bool,
    filters: Sequence[str] = (),
    sort: str | None = None,
    facets: Sequence[str] = (),
) -> SearchOptions:
    return replace(site.options(repair), operators=operators, filters=filters, sort=sort or None, facets=facets)


def _hit(hit: Hit, other_rank: int | None) -> dict[str, Any]:
    """A `records.Hit`."""
    matches = [
        {
            "start": match.text_start,
            "end": match.text_end,
            "ocr_start": match.start,
            "ocr_end": match.end,
            "ocr": match.ocr,
            "reading": match.reading,
            "probability": match.probability,
        }
        for match in hit.snippet.matches
    ]
    return {
        "rank": hit.rank,
        "doc_id": hit.doc_id,
        "score": hit.score,
        "snippet": hit.snippet._asdict() | {"matches": matches},
        "other_rank": other_rank,
        "weak": hit.weak,
        "metadata": dict(hit.metadata),
        "fields": _fields(hit.metadata),
    }


def _fields(metadata: Mapping[str, Any]) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    for name, value in values_of(metadata):
        fields.setdefault(name, []).append(value)
    return fields


def _json(answer: dict[str, Any]) -> Response:
    """Metadata may hold what strict JSON lacks: a lone surrogate is sent as its escape, and a NaN as null."""
    try:
        text = _encode(answer)
    except ValueError:
        text = _encode(json.loads(json.dumps(answer), parse_constant=lambda _: None))
    return Response(text.encode(errors="backslashreplace"), media_type="application/json")


def _box(place: Rectangle) -> records.Box:
    left, top, width, height = place
    return records.Box(left=left, top=top, width=width, height=height)
