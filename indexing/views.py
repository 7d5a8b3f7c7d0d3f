"""An index as a query sees it: the fields to score, and how text becomes their terms."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from operator import not_
from sys import intern

from ocrdex.indexing.analysis import CONTENTS, Analysis
from ocrdex.indexing.terms import Memo, TermKind, folded_words
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words


class View:
    """On its own, the plain view: the stems or words of one field with positions."""

    def __init__(self, language: Language, kind: TermKind, field: str, stop_words: frozenset[str]) -> None:
        self.language, self.stop_words = language, stop_words
        self.positional_kind = kind
        self.phrase_fields: tuple[str, ...] = (field,)
        self.scored: list[tuple[TermKind, str]] = [(kind, field)]
        self.scale = 1
        self.others: list[View] = []  # the same fields, as each further language of the index analyses text
        self.profiles = Memo(self._profiles, 150_000)  # the words of hits recur from query to query

    @staticmethod
    def whole(analysis: Analysis) -> "View":
        view = View(analysis.language, analysis.positional_kind, CONTENTS, analysis.stop_words)
        view.phrase_fields = tuple(dict.fromkeys((CONTENTS, analysis.ocr_field)))
        view.scored = [(kind, analysis.field_of(kind)) for kind in analysis.kinds]
        view.scale = analysis.scale
        view.others = list(map(View.whole, analysis.each_language[1:]))
        return view

    @staticmethod
    def unrepaired(analysis: Analysis) -> "View":
        if analysis.repair == "none":
            return View.whole(analysis)
        view = View(analysis.language, analysis.positional_kind, analysis.ocr_field, analysis.stop_words)
        view.others = list(map(View.unrepaired, analysis.each_language[1:]))
        return view

    @property
    def each_language(self) -> list["View"]:
        return [self, *self.others]

    def with_stop_words(self) -> "View":
        """For a query that has nothing else, such as "to be or not to be"."""
        view = View(self.language, self.positional_kind, self.phrase_fields[0], frozenset())
        view.phrase_fields, view.others = self.phrase_fields, [other.with_stop_words() for other in self.others]
        return view

    @cached_property
    def gram_kind(self) -> TermKind | None:
        """The shortest n-grams that are scored."""
        return min((kind for kind, _ in self.scored if kind.size), key=lambda kind: kind.size, default=None)

    def words(self, text: str) -> list[str]:
        return folded_words(text, self.language)

    def content_words(self, text: str) -> list[str]:
        return [word for word in self.words(text) if word not in self.stop_words]

    def split_query(self, query: str) -> tuple[str, str]:
        """The query less the words that only some of the languages take for stop words, and those words."""
        if not self.others:
            return query, ""
        tokens = split_words(query)
        is_mixed = [len({not view.content_words(token) for view in self.each_language}) > 1 for token in tokens]
        return " ".join(compress(tokens, map(not_, is_mixed))), " ".join(compress(tokens, is_mixed))

    def terms(self, words: Sequence[str], kind: TermKind) -> list[str]:
        return kind.of_words(words, self.language)

    def _profiles(self, text: str) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """For each word, the terms that it may match as a whole, and its n-grams."""
        whole, gram_kind = self.positional_kind, self.gram_kind
        return [
            ((*self.terms([word], whole), word), tuple(map(intern, self.terms([word], gram_kind))) if gram_kind else ())
            for word in self.content_words(text)
        ]
