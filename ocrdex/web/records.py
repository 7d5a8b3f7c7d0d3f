"""What the JSON API answers. FastAPI turns these into /api/openapi.json."""

from pydantic import BaseModel, Field


class Info(BaseModel):
    name: str = Field(description="The name of the index's folder.")
    documents: int
    language: str
    right_to_left: bool
    repair: str = Field(description="none, correct or expand.")
    terms: str


class SnippetMatch(BaseModel):
    start: int = Field(description="Offset in the snippet's text, in code points.")
    end: int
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


class Results(BaseModel):
    query: str
    total: int
    total_is_exact: bool = Field(description="Otherwise there are at least `total` hits.")
    hits: list[Hit]
    compared_depth: int | None = None


class Alternative(BaseModel):
    ocr: str = Field(description="The stretch that this reads, which may reach beyond the piece.")
    text: str = Field(description="Empty where the stretch may be noise.")
    probability: float | None


class Piece(BaseModel):
    """A stretch of a page. Joined, the pieces give the page's OCR text and its corrected text."""

    ocr: str
    text: str
    match: bool = Field(default=False, description="It answers the query.")
    probability: float | None = Field(default=None, description="That `text` is right; null where nothing is in doubt.")
    alternatives: list[Alternative] = []


class Box(BaseModel):
    """A rectangle, in fractions of the page's width and height."""

    left: float
    top: float
    width: float
    height: float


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


class Problem(BaseModel):
    detail: str
