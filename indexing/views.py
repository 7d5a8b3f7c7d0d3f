"""An index as a query sees it: the fields to score, and how text becomes their terms."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from operator import not_
from sys import intern

from ocrdex.indexing.analysis import CONTENTS, Analysis
from ocrdex.indexing.defaults import UNSPACED_LANGUAGES
from ocrdex.indexing.folding import Folding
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
        # The words of hits recur from query to query.
        self.whole_terms = Memo(self._whole_terms, 150_000)  # the terms that a text may match as a whole
        self.grams = Memo(self._grams, 100_000)  # the n-grams of each of its words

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

    @cached_property
    def is_folded(self) -> bool:
        """Whether it has the rules of index format 2."""
        return isinstance(self.language, Folding)

    @cached_property
    def can_grade(self) -> bool:
        """Whether hits with a query's word can be set above the others. N-grams alone are meant as a baseline."""
        return self.is_folded and (self.language.code in UNSPACED_LANGUAGES or not all(k.size for k, _ in self.scored))

    @cached_property
    def exactest(self) -> tuple[TermKind, str]:
        """The words as they are written if the index has them, and otherwise the stems. With their field."""
        whole = [(kind, field) for kind, field in self.scored if not kind.size]
        best = min(whole, key=lambda one: (one[0].from_ocr, one[0].shape != "word"), default=None)
        return best or (self.positional_kind, self.phrase_fields[0])

    @cached_property
    def with_stop_words(self) -> "View":
        """For a query that has nothing else, such as "to be or not to be"."""
        view = View(self.language, self.positional_kind, self.phrase_fields[0], frozenset())
        view.phrase_fields, view.others = self.phrase_fields, [other.with_stop_words for other in self.others]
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

    def places(self, word: str, kind: TermKind) -> list[tuple[str, ...]]:
        return kind.places(word, self.language)

    def _whole_terms(self, text: str) -> tuple[str, ...]:
        views = self.each_language
        words = ((view, word) for view in views for word in view.content_words(text))
        return tuple(
            dict.fromkeys(t for view, word in words for t in (*view.terms([word], view.positional_kind), word))
        )

    def _grams(self, text: str) -> list[tuple[str, ...]]:
        kind, words = self.gram_kind, ((view, word) for view in self.each_language for word in view.content_words(text))
        return list(dict.fromkeys(tuple(map(intern, view.terms([word], kind))) for view, word in words if kind))
