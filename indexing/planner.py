"""From a query's words to weighted clauses: term kinds, garbling and feedback."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ocrdex.indexing.analysis import modern_field
from ocrdex.indexing.feedback import QUERY_WEIGHT, FeedbackTerm
from ocrdex.indexing.modern import MODERN_WEIGHT
from ocrdex.indexing.queries import Clause, Member, Phrase, is_plain_term
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.results import QueryWord, Variant
from ocrdex.indexing.terms import TermKind
from ocrdex.indexing.views import View
from ocrdex.text.errors import InputError

if TYPE_CHECKING:
    from ocrdex.indexing.garbling import QueryGarbler


class QueryPlan:
    """`method` is a way of garbling; `garbler` is needed for all but `none` and `fuzzy`."""

    def __init__(self, reader: Reader, view: View, method: str = "none", garbler: "QueryGarbler | None" = None) -> None:
        self.view, self._reader, self._method, self._garbler = view, reader, method, garbler
        self.words: list[str] = []
        self.words_by_language: list[list[str]] = []  # as each language of the view folds them
        self.clauses: list[Clause] = []
        self.phrases: list[Phrase] = []
        self.stands_for: dict[str, str] = {}  # each misreading that is searched, and the query word behind it
        self._explained: list[tuple[str, TermKind, float, str, Sequence[Member]]] = []

    def add_query(self, query: str) -> None:
        """Each language of the index analyses it, and a term that several of them give counts once."""
        text, partly_stopped = self.view.split_query(query)
        own_words = [view.content_words(text) for view in self.view.each_language]
        self.words, self.words_by_language = own_words[0], own_words
        for kind, field in self.view.scored:
            counts, word_of = Counter[str](), dict[str, str]()
            for view, words in zip(self.view.each_language, own_words, strict=True):
                counts |= Counter(view.terms(words, kind))
                if not kind.size:
                    word_of = {term: word for word in reversed(words) for term in view.terms([word], kind)} | word_of
            for term, count in counts.items():
                if kind.size or self._method == "none":
                    self._add_term(term, kind, field, count * kind.weight)
                elif is_plain_term(term):
                    self._add_garbled(word_of[term], term, kind, field, count * kind.weight)
                self._add_modern(term, field, count * kind.weight)
        self._add_partly_stopped(partly_stopped)

    def add_phrase(self, passage: str) -> None:
        view = self.view
        places, *others = (self._places(own, passage) for own in view.each_language)
        for other in others:
            if len(other) == len(places):
                places = [tuple(dict.fromkeys(one + more)) for one, more in zip(places, other, strict=True)]
        if sum(map(bool, places)) > 1 and not self._reader.has_positions(view.phrase_fields[0]):
            raise InputError(self._reader.path, "phrases need an index built with --storePositions. Drop the quotes.")
        if any(places):
            self.phrases.append(Phrase(view.phrase_fields, tuple(places)))

    def add_feedback(self, model: Sequence[FeedbackTerm]) -> None:
        """The query keeps its weights, so the feedback's share is scaled to its length."""
        share = len(self.words) * (1 - QUERY_WEIGHT) / QUERY_WEIGHT
        for term, word, probability in model:
            for kind, field in self.view.scored:
                same = kind.shape == self.view.positional_kind.shape
                for own in [term] if same else self.view.terms([word], kind):
                    self._add_term(own, kind, field, share * probability * kind.weight)

    def with_lucene_statistics(self) -> list[Clause]:
        """The clauses for a ranker that has no IDF."""
        return [replace(clause, documents=None) for clause in self.clauses]

    def explanation(self) -> tuple[QueryWord, ...]:
        postings = self._reader.postings
        return tuple(
            QueryWord(
                term, kind.name, boost, tuple(Variant(*member, postings(field, member.term)) for member in members)
            )
            for term, kind, boost, field, members in self._explained
        )

    def _places(self, view: View, passage: str) -> list[tuple[str, ...]]:
        kind, places = view.positional_kind, list[tuple[str, ...]]()
        for word in view.words(passage):
            terms = view.terms([word], kind)
            if self._garbler and len(terms) == 1:
                places.append(tuple(m.term for m in self._garbler.members(word, terms[0], kind, view.phrase_fields[0])))
            else:
                places += [(term,) for term in terms] or [()]
        return places

    def _add_modern(self, term: str, field: str, boost: float) -> None:
        """A word is as common as its printed and its modern occurrences together."""
        reader, modern = self._reader, modern_field(field)
        if is_plain_term(term) and reader.documents_with(modern) and (postings := reader.postings(modern, term)):
            documents = postings + reader.expected_documents(field, term)
            self.clauses.append(Clause(modern, (Member(term),), MODERN_WEIGHT * boost, documents))

    def _add_partly_stopped(self, text: str) -> None:
        """French `or` is searched beside English text, but as the common word that it is in the whole index.

        Only the field with positions can tell how common, since it alone holds stop words.
        """
        kind, positional = self.view.positional_kind, self.view.phrase_fields[0]
        terms = [term for view in self.view.each_language for term in view.terms(view.content_words(text), kind)]
        for scored, field in self.view.scored:
            for term in dict.fromkeys(filter(is_plain_term, terms)) if scored.shape == kind.shape else ():
                self.clauses.append(
                    Clause(field, (Member(term),), scored.weight, self._reader.postings(positional, term))
                )
                self._explained.append((term, scored, scored.weight, field, ()))

    def _add_term(self, term: str, kind: TermKind, field: str, boost: float) -> None:
        if is_plain_term(term):
            self.clauses.append(self._single(field, term, boost))
            self._explained.append((term, kind, boost, field, ()))

    def _single(self, field: str, term: str, boost: float) -> Clause:
        documents = self._reader.expected_documents(field, term) if self.view.scale > 1 else None
        return Clause(field, (Member(term),), boost, documents)

    def _add_garbled(self, word: str, term: str, kind: TermKind, field: str, boost: float) -> None:
        if self._garbler is None:
            edits = 0 if len(term) < 3 else 1 if len(term) < 6 else 2  # Elasticsearch's AUTO
            self.clauses.append(Clause(field, (Member(term),), boost, fuzziness=edits))
            self._explained.append((f"{term}~{edits}", kind, boost, field, ()))
            return
        members = self._garbler.members(word, term, kind, field)
        if self._method != "psq":
            members = self._garbler.likeliest(members)
        self.stands_for |= {member.term: word for member in members}
        self._explained.append((term, kind, boost, field, members))
        if self._method in ("or", "balanced"):
            share = 1 / len(members) if self._method == "balanced" else 1
            self.clauses += [self._single(field, member.term, boost * share) for member in members]
            return
        frequencies = [self._reader.expected_documents(field, member.term) for member in members]
        if self._method == "psq":
            documents = sum(member.weight * frequency for member, frequency in zip(members, frequencies, strict=True))
        else:
            documents = self._reader.documents_with_any(field, [member.term for member in members])
        self.clauses.append(Clause(field, members, boost, documents))
