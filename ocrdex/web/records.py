"""What the JSON API answers. FastAPI turns these into /api/openapi.json."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

Fields = Annotated[
    dict[str, list[str]], Field(description="The metadata as it is shown: values as text, under the names of filters.")
]


class Info(BaseModel):
    name: str = Field(description="The name of the index's folder.")
    documents: int
    language: str
    right_to_left: bool
    repair: str = Field(description="none, correct or expand.")
    terms: str
    fields: list[str] = Field(description="The fields of the metadata.")
    date_fields: list[str] = Field(description="Those that hold dates.")
    facet_fields: list[str] = Field(description="The dates, and the fields whose values recur enough to filter by.")
    facet_limit: int = Field(description="The most values of one field that a search counts.")
    csv_limit: int = Field(description="The most hits that /api/search.csv gives at once.")
    review: bool = Field(description="Readers may decide on words.")


class SnippetMatch(BaseModel):
    start: int = Field(description="Offset in the snippet's text, in code points.")
    end: int
    ocr_start: int = Field(description="Offset in the document's OCR text, which /api/document takes as `at`.")
    ocr_end: int
    ocr: str = Field(description="What the OCR read there.")
    reading: str = Field(description="The reading that matched the query.")
    probability: float = Field(description="Of that reading.")


class Snippet(BaseModel):
    text: str = Field(description="Plain text, never markup.")
    matches: list[SnippetMatch]
    cut_before: bool
    cut_after: bool


class Hit(BaseModel):
    rank: int
    doc_id: str
    score: float
    snippet: Snippet
    other_rank: int | None = Field(
        default=None, description="With compare: the rank with repair switched, if it is within compared_depth."
    )
    weak: bool = Field(description="It shares only character n-grams with the query.")
    metadata: dict[str, Any]
    fields: Fields


class FacetValue(BaseModel):
    value: str
    count: int


class Results(BaseModel):
    query: str
    total: int = Field(description="Without the weak hits, except in an index of format 1.")
    total_is_exact: bool = Field(description="Otherwise there are at least `total` hits.")
    hits: list[Hit]
    compared_depth: int | None = None
    weak_total: int
    weak_total_is_exact: bool
    absent: list[str] = Field(description="The query's words that no document has.")
    notices: list[str]
    facets: dict[str, list[FacetValue]] = Field(
        description="By field, over the hits that are not weak: the commonest values first, or a date's years in order."
    )


class Alternative(BaseModel):
    ocr: str = Field(description="The stretch that this reads, which may reach beyond the piece.")
    text: str = Field(description="Empty where the stretch may be noise.")
    probability: float | None
    shown: bool = Field(default=False, description="The piece has this reading as its text, and its probability.")


class Piece(BaseModel):
    """A stretch of a page. Joined, the pieces give the page's OCR text and its corrected text."""

    start: int = Field(description="Offset in the document's OCR text, in code points.")
    end: int
    ocr: str
    text: str
    match: bool = Field(default=False, description="It answers the query.")
    probability: float | None = Field(default=None, description="That `text` is right; null where nothing is in doubt.")
    alternatives: list[Alternative] = Field(default_factory=list)


class Box(BaseModel, frozen=True):
    """A rectangle, in fractions of the page's width and height."""

    left: float
    top: float
    width: float
    height: float


class DocumentMatch(BaseModel):
    start: int = Field(description="Offset in the document's OCR text, in code points.")
    end: int
    page: int
    boxes: list[Box] = Field(description="Its words on the page image. Empty for the matches of other pages.")


class DocumentPage(BaseModel):
    doc_id: str
    page: int = Field(description="From 1. Long text without pages is divided into parts, which count as pages.")
    pages: int
    pages_with_matches: list[int]
    pieces: list[Piece]
    image_size: tuple[int, int] | None = Field(
        description="The image's proportions as width and height, if the page has one."
    )
    boxes: list[Box] = Field(description="The query's matches on the page image.")
    matches: list[DocumentMatch] = Field(description="The query's matches in the whole document, in order.")
    metadata: dict[str, Any]
    fields: Fields
    manifest: str | None = Field(description="The address of its IIIF manifest, if the document has page images.")


class Problem(BaseModel):
    detail: str
