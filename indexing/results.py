"""What a search gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Match(NamedTuple):
    """A place where a document answers a query word. Offsets count code points."""

    start: int  # in the OCR text, `Document.contents`, which word boxes also refer to
    end: int
    text_start: int  # in the text that is shown: `Snippet.text`, or the whole corrected text
    text_end: int
    ocr: str  # what the OCR read there
    reading: str  # the reading that matched: the OCR's, the correction, a runner-up or today's spelling
    probability: float  # of that reading


class Snippet(NamedTuple):
    """A passage of the corrected text, as plain text. Its matches are in order and never overlap."""

    text: str
    matches: tuple[Match, ...]
    cut_before: bool  # the document goes on before the passage
    cut_after: bool


class Hit(NamedTuple):
    rank: int  # from 1
    doc_id: str
    score: float
    snippet: Snippet


class Variant(NamedTuple):
    """An index term that stands for a query word."""

    term: str
    weight: float
    documents: int  # that hold the term


class QueryWord(NamedTuple):
    """How one term of a query was searched."""

    term: str
    kind: str  # stem, 4gram and so on
    weight: float
    variants: tuple[Variant, ...] = ()  # under garbling


@dataclass(frozen=True, slots=True)
class Results:
    """One page of hits."""

    hits: tuple[Hit, ...]
    total: int  # documents that match
    total_is_exact: bool  # otherwise there are at least `total`
    explanation: tuple[QueryWord, ...]


@dataclass(frozen=True, slots=True)
class IndexInfo:
    path: Path
    documents: int
    language: str  # the main one
    repair: str  # none, correct or expand
    terms: str  # as `--terms` takes them
    size: int  # bytes of Lucene's files
    built_by: str  # ocrdex, or anserini for an index that Pyserini or Anserini built
    other_languages: tuple[str, ...] = ()
