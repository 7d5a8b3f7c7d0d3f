"""The fields that an index becomes on a server, whichever it is."""

from dataclasses import replace
from typing import NamedTuple

from ocrdex.indexing.analysis import SCALE, Analysis
from ocrdex.indexing.defaults import bm25_parameters
from ocrdex.indexing.servers import analyzers
from ocrdex.indexing.servers.analyzers import Analyzer
from ocrdex.indexing.terms import TermKind

# Front ends and published collections depend on these names.
TEXT, METADATA, RECORD, EDITION = "ocrdex_text", "ocrdex_metadata", "ocrdex_record", "ocrdex_edition"
VALUES, DAYS, FIRST_DAY = "meta_", "days_", "first_"  # before the name of a field of the metadata

_MOST_TERMS = 900  # of one query in all its fields. A stock server refuses more than 1,024
_GRAMS_A_WORD = 6


class Scored(NamedTuple):
    """A field of counted words."""

    name: str
    kind: TermKind  # with the field's weight in a query
    code: str  # of the language that folds and stems it


class Layout:
    def __init__(self, analysis: Analysis, with_metadata: bool) -> None:
        self.analysis, self.with_metadata = analysis, with_metadata
        # A query has no language, so a word is left out only if no language of the index gives it a meaning.
        self.stop_words = frozenset.intersection(*(one.stop_words for one in analysis.each_language))
        k1, self.b = bm25_parameters(analysis.language, is_format_1=False)
        self.k1 = SCALE * k1
        self.scored = list({field.name: field for kind in analysis.kinds for field in self._fields(kind)}.values())

    @property
    def weights(self) -> dict[str, float]:
        return {field.name: field.kind.weight for field in self.scored} | (
            {METADATA: 1.0} if self.with_metadata else {}
        )

    @property
    def required(self) -> list[str]:
        """A hit matches in one of these. N-grams only rank, or nearly every document would count as a hit."""
        whole = [field.name for field in self.scored if not field.kind.size]
        if not whole or analyzers.lacks_stemmer(self.analysis.language_code):
            return list(self.weights)
        return whole + [METADATA] * self.with_metadata

    def analyzers_of(self, field: Scored) -> tuple[Analyzer, Analyzer]:
        """For documents and for queries."""
        return analyzers.of_counts(field.kind, field.code), self._of_query(field.kind, field.code)

    @property
    def text_analyzer(self) -> Analyzer:
        return analyzers.of_text(self.analysis.positional_kind, self.analysis.language_code)

    @property
    def text_query_analyzer(self) -> Analyzer:
        return self._of_query(self.analysis.positional_kind, self.analysis.language_code)

    def notices(self) -> list[str]:
        analysis, notices = self.analysis, []
        if any(kind.shape == "stem" for kind in analysis.kinds):
            lacking = filter(analyzers.lacks_stemmer, analysis.codes)
            notices += [
                f"A stock server has no stemmer for {code}, so only n-grams join its forms." for code in lacking
            ]
        if any(kind.shape == "across" for kind in analysis.kinds):
            notices.append("N-grams across words are published as n-grams within words, with their edges.")
        return notices

    def _fields(self, kind: TermKind) -> list[Scored]:
        """Each language stems all the text, in a field of its own, so that all fields count the same documents."""
        kind = replace(kind, shape="edges") if kind.shape == "across" else kind
        name = "ocrdex_" + kind.name.replace("-", "_")
        codes = self.analysis.codes if kind.shape == "stem" else self.analysis.codes[:1]
        share = replace(kind, weight=round(kind.weight / len(codes), 4))
        return [Scored(f"{name}_{code}" if number else name, share, code) for number, code in enumerate(codes)]

    def _of_query(self, kind: TermKind, code: str) -> Analyzer:
        def terms_a_word(kind: TermKind) -> int:
            return _GRAMS_A_WORD if kind.size else 1

        # A required field stands twice in a request, and so does the metadata.
        cost = sum(terms_a_word(field.kind) * (1 + (field.name in self.required)) for field in self.scored) + 2
        return analyzers.of_query(kind, code, self.stop_words, max(1, _MOST_TERMS // cost) * terms_a_word(kind))
