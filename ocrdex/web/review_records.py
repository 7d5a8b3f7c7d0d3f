"""What the review's routes take and answer. Offsets count code points of a document's OCR text."""

from pydantic import BaseModel, ConfigDict, Field


class Choice(BaseModel):
    start: int = Field(description="A reading may take in a neighbouring word.")
    end: int
    ocr: str
    text: str = Field(description="As it would be written. Empty where nothing may be printed.")
    probability: float


class Place(BaseModel):
    """A stretch to decide on, with all that a reader needs for it."""

    id: str
    start: int
    end: int
    ocr: str
    text: str = Field(description="What stands there now.")
    probability: float | None
    before: str = Field(description="The corrected text on either side.")
    after: str
    choices: list[Choice] = Field(description="Other than `text` and `ocr`, the likeliest first.")
    page: int = Field(description="From 1, as /api/document counts.")
    has_scan: bool = Field(description="/api/review/scan has a picture of it.")
    is_decided: bool
    spreads: bool = Field(description="An answer here is taken for other doubtful places with the same OCR.")
    wider_start: int | None = Field(description="Where the word before starts, and the word after ends.")
    wider_end: int | None


class Queue(BaseModel):
    place: Place | None = Field(description="Null if nothing is left at this offset in the documents read so far.")
    settles: int = Field(description="The doubtful words that its answer settles, itself included.")
    waiting: int = Field(description="The places in the queue.")
    decisions: int
    read: int = Field(description="Documents. Each request reads more of them, until it has read all.")
    documents: int


class Spot(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    id: str
    start: int = Field(ge=0)
    end: int = Field(ge=0)
    ocr: str = Field(description="What the reader was shown, so that a rebuilt index cannot mislead.")


class Answer(Spot):
    text: str = Field(description="What the page says: `ocr` to keep it, or nothing to remove it.")
    only_here: bool = False
