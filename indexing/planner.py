"""From a query's words to weighted clauses: term kinds, garbling and feedback."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ocrdex.indexing.feedback import QUERY_WEIGHT, FeedbackTerm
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
        self.clauses: list[Clause] = []
        self.phrases: list[Phrase] = []
        self.stands_for: dict[str, str] = {}  # each misreading that is searched, and the query word behind it
        self._explained: list[tuple[str, TermKind, float, str, Sequence[Member]]] = []

    def add_words(self, words: Sequence[str]) -> None:
        self.words += words
        for kind, field in self.view.scored:
            if kind.size or self._method == "none":
                for term, count in Counter(self.view.terms(words, kind)).items():
                    self._add_term(term, kind, field, count * kind.weight)
                continue
            word_of = {term: word for word in reversed(words) for term in self.view.terms([word], kind)}
            for term, count in Counter(self.view.terms(words, kind)).items():
                if is_plain_term(term):
                    self._add_garbled(word_of[term], term, kind, field, count * kind.weight)

    def add_phrase(self, passage: str) -> None:
        view, kind = self.view, self.view.positional_kind
        places: list[tuple[str, ...]] = []
        for word in view.words(passage):
            terms = view.terms([word], kind)
            if self._garbler and len(terms) == 1:
                places.append(tuple(m.term for m in self._garbler.members(word, terms[0], kind, view.phrase_fields[0])))
            else:
                places += [(term,) for term in terms] or [()]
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
