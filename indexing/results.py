"""What a search gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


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


class Ranked(NamedTuple):
    rank: int  # from 1
    doc_id: str
    score: float
    snippet: Snippet


class Hit(Ranked):
    """It unpacks into the four fields of `Ranked`, as programs expect, so the others are only attributes."""

    weak: bool = False  # it shares only character n-grams with the query
    metadata: Mapping[str, Any] = {}

    @classmethod
    def _of(cls, ranked: Ranked, weak: bool, metadata: Mapping[str, Any]) -> "Hit":
        hit = cls(*ranked)
        hit.weak, hit.metadata = weak, metadata
        return hit

    def _replace(self, **changes: Any) -> "Hit":
        return self._of(Ranked(*self)._replace(**changes), self.weak, self.metadata)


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
    """One page of hits. The weak ones follow all others, and are counted apart."""

    hits: tuple[Hit, ...]
    total: int  # documents that match
    total_is_exact: bool  # otherwise there are at least `total`
    explanation: tuple[QueryWord, ...]
    weak_total: int = 0
    weak_total_is_exact: bool = True
    absent: tuple[str, ...] = ()  # the query's words that no document has
    notices: tuple[str, ...] = ()
    # For each facet, its values with their numbers of hits: the commonest first, or a date's years in order.
    facets: Mapping[str, tuple[tuple[str, int], ...]] = field(default_factory=dict, hash=False)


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
    fields: tuple[str, ...] = ()  # of the metadata
    date_fields: tuple[str, ...] = ()  # those of them that hold dates
