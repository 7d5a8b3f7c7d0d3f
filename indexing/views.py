"""An index as a query sees it: the fields to score, and how text becomes their terms."""

from collections.abc import Sequence
from functools import cached_property
from sys import intern

from ocrdex.indexing.analysis import CONTENTS, Analysis
from ocrdex.indexing.terms import Memo, TermKind, folded_words
from ocrdex.text.languages import Language


class View:
    """On its own, the plain view: the stems or words of one field with positions."""

    def __init__(self, language: Language, kind: TermKind, field: str, stop_words: frozenset[str]) -> None:
        self.language, self.stop_words = language, stop_words
        self.positional_kind = kind
        self.phrase_fields: tuple[str, ...] = (field,)
        self.scored: list[tuple[TermKind, str]] = [(kind, field)]
        self.scale = 1
        self.profiles = Memo(self._profiles, 150_000)  # the words of hits recur from query to query

    @staticmethod
    def whole(analysis: Analysis) -> "View":
        view = View(analysis.language, analysis.positional_kind, CONTENTS, analysis.stop_words)
        view.phrase_fields = tuple(dict.fromkeys((CONTENTS, analysis.ocr_field)))
        view.scored = [(kind, analysis.field_of(kind)) for kind in analysis.kinds]
        view.scale = analysis.scale
        return view

    @staticmethod
    def unrepaired(analysis: Analysis) -> "View":
        if analysis.repair == "none":
            return View.whole(analysis)
        return View(analysis.language, analysis.positional_kind, analysis.ocr_field, analysis.stop_words)

    def with_stop_words(self) -> "View":
        """For a query that has nothing else, such as "to be or not to be"."""
        view = View(self.language, self.positional_kind, self.phrase_fields[0], frozenset())
        view.phrase_fields = self.phrase_fields
        return view

    @cached_property
    def gram_kind(self) -> TermKind | None:
        """The shortest n-grams that are scored."""
        return min((kind for kind, _ in self.scored if kind.size), key=lambda kind: kind.size, default=None)

    def words(self, text: str) -> list[str]:
        return folded_words(text, self.language)

    def content_words(self, text: str) -> list[str]:
        return [word for word in self.words(text) if word not in self.stop_words]

    def terms(self, words: Sequence[str], kind: TermKind) -> list[str]:
        return kind.of_words(words, self.language)

    def _profiles(self, text: str) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """For each word, the terms that it may match as a whole, and its n-grams."""
        whole, gram_kind = self.positional_kind, self.gram_kind
        return [
            ((*self.terms([word], whole), word), tuple(map(intern, self.terms([word], gram_kind))) if gram_kind else ())
            for word in self.content_words(text)
        ]
