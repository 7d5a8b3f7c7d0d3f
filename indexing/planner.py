"""From a query's words to weighted clauses: term kinds, garbling and feedback."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import chain
from operator import or_
from typing import TYPE_CHECKING

import regex

from ocrdex.indexing.analysis import METADATA, modern_field
from ocrdex.indexing.feedback import QUERY_WEIGHT, FeedbackTerm
from ocrdex.indexing.folding import UNSPACED
from ocrdex.indexing.modern import MODERN_WEIGHT
from ocrdex.indexing.names import NameGarbler
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.other_forms import with_whole_numbers
from ocrdex.indexing.phrases import Place
from ocrdex.indexing.queries import Clause, Member, idf, is_plain_term
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.results import QueryWord, Variant
from ocrdex.indexing.terms import TermKind
from ocrdex.indexing.views import View

if TYPE_CHECKING:
    from ocrdex.indexing.garbling import QueryGarbler

HYPHENATED = regex.compile(r"(?<![\p{L}\p{M}])(\p{L}[\p{L}\p{M}]*)[-\u2010](?=(\p{L}[\p{L}\p{M}]*))")
_ALONE = 3.0  # the least weight of the exact form where the query has one word, which is often a name
_MOST_WORDS_FOR_NAMES = 30  # a longer query does not hang on one name, and each takes milliseconds
_IN_METADATA = 0.5  # of a word's IDF: about one occurrence in the text


class QueryPlan:
    """For the words of `text`. `garbler` is needed for all ways of garbling but `none` and `fuzzy`."""

    def __init__(
        self,
        reader: Reader,
        view: View,
        text: str,
        options: SearchOptions,
        garbler: "QueryGarbler | None",
        names: NameGarbler | None,
        with_metadata: bool,
    ) -> None:
        self.whole_view = view
        self.view = view if view.content_words(view.split_query(text)[0]) else view.with_stop_words
        # Other rankers, older indexes and n-grams alone are baselines, in which nothing but the formula decides.
        self.is_graded = view.can_grade and options.ranker == "default"
        self._reader, self._options, self._garbler = reader, options, garbler
        self._names, self.with_metadata = names if self.is_graded else None, with_metadata
        self.text = ""
        self.words: list[str] = []
        self.words_by_language: list[list[str]] = []  # as each language of the view folds them
        self.clauses: list[Clause] = []
        self.by_position: list[str] = []  # the words that no clause finds whole
        self.in_metadata: dict[Place, float] = {}  # with the score of a match
        self.stands_for: dict[str, str] = {}  # each other term that is searched, and the query word behind it
        self.misread_names: dict[str, tuple[str, float]] = {}  # likewise, with the chance that it is that word
        self._halves: set[str] = set()
        self._has_more = False  # than its `words`
        self._explained: list[tuple[str, TermKind, float, str, Sequence[Member]]] = []

    @property
    def is_one_word(self) -> bool:
        return self.is_graded and len(set(self.words)) == 1 and not (self.by_position or self._has_more)

    @property
    def scored_clauses(self) -> list[Clause]:
        if self._options.ranker == "dirichlet":  # it has no IDF
            return [clause._replace(documents=None) for clause in self.clauses]
        return self.clauses

    def add_query(self, query: str) -> None:
        """Each language of the index analyses it, and a term that several of them give counts once."""
        self.text = query = with_whole_numbers(query) if self.view.is_folded else query
        text, partly_stopped = self.view.split_query(query)
        self._has_more |= bool(partly_stopped)
        own_words = [view.content_words(text) for view in self.view.each_language]
        self.words, self.words_by_language = own_words[0], own_words
        has_whole_kind = any(not kind.size for kind, _ in self.view.scored)
        self.by_position = [word for word in dict.fromkeys(self.words) if not has_whole_kind or self.is_unspaced(word)]
        for kind, field in self.view.scored:
            if kind.size:
                self._add_grams(kind, field)
            else:
                self._add_words(kind, field)
        self._add_partly_stopped(partly_stopped)
        if self.is_graded:
            self._add_joined(query)
        for word in dict.fromkeys(self.words):
            self._add_misread_name(word)
            self._add_metadata(word)

    def add_wildcard(self, pattern: str, terms: Sequence[str]) -> None:
        """Its words are scored as one."""
        kind, field = self.view.exactest
        self._has_more = True
        self.stands_for |= dict.fromkeys(terms, pattern)
        self.clauses += [Clause(field, tuple(map(Member, terms)), 1.0)] if terms else []
        self._explained.append((pattern, kind, 1.0, field, ()))

    def add_feedback(self, model: Sequence[FeedbackTerm]) -> None:
        """The query keeps its weights, so the feedback's share is scaled to its length."""
        share = len(self.words) * (1 - QUERY_WEIGHT) / QUERY_WEIGHT
        for term, word, probability in model:
            for kind, field in self.view.scored:
                same = kind.shape == self.view.positional_kind.shape
                for own in [term] if same else self.view.terms([word], kind):
                    if is_plain_term(own):
                        boost = share * probability * kind.weight
                        self.clauses.append(self._clause(field, (own,), boost, is_whole=not kind.size))
                        self._explained.append((own, kind, boost, field, ()))

    def explanation(self) -> tuple[QueryWord, ...]:
        postings = self._reader.postings
        return tuple(
            QueryWord(
                term, kind.name, boost, tuple(Variant(*member, postings(field, member.term)) for member in members)
            )
            for term, kind, boost, field, members in self._explained
        )

    def is_unspaced(self, word: str) -> bool:
        return self.view.is_folded and not word.isascii() and UNSPACED.search(word) is not None

    def surely_finds(self, typed: str) -> bool:
        """The quick answer for most words. Lucene's frequencies count deleted documents too."""
        view, words = self.view, self.view.words(typed)
        if self._halves.intersection(words):
            return True
        if self._reader.has_deletions or any(map(self.is_unspaced, words)):
            return False
        return any(self._reader.postings(view.phrase_fields[0], t) for t in view.terms(words, view.positional_kind))

    def places(self, passage: str, garbled: bool = True) -> list[list[Place]]:
        """For each word of a phrase, the terms that may stand at each of its positions."""
        passage = with_whole_numbers(passage) if self.view.is_folded else passage
        words, *others = (self._places(view, passage, garbled) for view in self.whole_view.each_language)
        for other in others:
            if list(map(len, other)) == list(map(len, words)):
                pairs = map(zip, words, other)
                words = [[tuple(dict.fromkeys(one + more)) for one, more in places] for places in pairs]
        return words

    def _places(self, view: View, passage: str, garbled: bool) -> list[list[Place]]:
        kind, words = view.positional_kind, list[list[Place]]()
        for word in view.words(passage):
            places = view.places(word, kind) or [()]
            if garbled and len(places) == 1 and places[0]:
                if self._garbler:
                    members = self._garbler.members(word, places[0][0], kind, view.phrase_fields[0])
                    places[0] += tuple(member.term for member in members[1:])
                places[0] += tuple(view.terms([member.term for member in self._misreadings(word)], kind))
            words.append(places)
        return words

    def _add_grams(self, kind: TermKind, field: str) -> None:
        each = zip(self.view.each_language, self.words_by_language, strict=True)
        counts = reduce(or_, (Counter(view.terms(words, kind)) for view, words in each))
        for term, count in counts.items():
            self._add_terms((term,), kind, field, count * kind.weight, is_whole=False)

    def _add_words(self, kind: TermKind, field: str) -> None:
        counts, word_of = Counter[Place](), dict[Place, str]()
        for view, words in zip(self.view.each_language, self.words_by_language, strict=True):
            own = [(place, word) for word in words for place in view.places(word, kind)]
            counts |= Counter(place for place, _ in own)
            word_of = dict(reversed(own)) | word_of
        for place, count in counts.items():
            boost, word = count * self._weight(kind), word_of[place]
            if self._options.garble == "none" or self.is_unspaced(word):
                self._add_terms(place, kind, field, boost, is_whole=not self.is_unspaced(word))
            elif is_plain_term(place[0]):
                self._add_garbled(word, place[0], kind, field, boost)
                self._add_modern(place[0], field, boost, True)
                self._add_terms(place[1:], kind, field, boost)

    def _weight(self, kind: TermKind) -> float:
        is_lifted = self.is_one_word and kind.shape != self.view.positional_kind.shape
        return max(kind.weight, _ALONE) if is_lifted else kind.weight

    def _add_modern(self, term: str, field: str, boost: float, is_whole: bool) -> None:
        """A word is as common as its printed and its modern occurrences together."""
        reader, modern = self._reader, modern_field(field)
        if reader.documents_with(modern) and (postings := reader.postings(modern, term)):
            documents = postings + reader.expected_documents(field, term)
            self.clauses.append(Clause(modern, (Member(term),), MODERN_WEIGHT * boost, documents, is_whole=is_whole))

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

    def _add_joined(self, query: str) -> None:
        """Where a line ends in `well-`, the page has the word `wellknown`."""
        kind, field = self.view.exactest
        for halves in HYPHENATED.findall(query) if "-" in query or "\u2010" in query else ():
            for term in self.view.terms(self.view.content_words("".join(halves)), kind)[:1]:
                if self._reader.postings(field, term) and not self.is_unspaced(term):
                    self._add_terms((term,), kind, field, 1.0)
                    self._halves.update(self.view.words(" ".join(halves)))
                    self.stands_for[term] = term

    def _misreadings(self, word: str) -> tuple[Member, ...]:
        if self._names is None or len(self.words) > _MOST_WORDS_FOR_NAMES or self.is_unspaced(word):
            return ()
        return self._names.misreadings(word, tuple(view.language for view in self.view.each_language))

    def _add_misread_name(self, word: str) -> None:
        if members := self._misreadings(word):
            kind, field = self.view.exactest
            boost = max(1.0, self._weight(kind))
            frequencies = [self._reader.expected_documents(field, term) for term in (word, *(m.term for m in members))]
            documents = frequencies[0] + sum(m.weight * own for m, own in zip(members, frequencies[1:], strict=True))
            self.clauses.append(Clause(field, members, boost, documents))
            self.misread_names |= {term: (word, weight) for term, weight in members}
            self._explained.append((word, kind, boost, field, members))

    def _add_metadata(self, word: str) -> None:
        reader = self._reader
        if self.with_metadata and reader.documents_with(METADATA) and word not in self.by_position:
            for place in chain.from_iterable(self.places(word, False)):
                if postings := max(reader.postings(METADATA, term) for term in place):
                    self.in_metadata[place] = _IN_METADATA * idf(min(postings, reader.documents), reader.documents)

    def _add_terms(self, place: Place, kind: TermKind, field: str, boost: float, is_whole: bool = True) -> None:
        """The stems of one word are scored as one."""
        if terms := tuple(filter(is_plain_term, place)):
            self.clauses.append(self._clause(field, terms, boost, is_whole))
            for term in terms:
                self._explained.append((term, kind, boost, field, ()))
                self._add_modern(term, field, boost, is_whole)

    def _clause(self, field: str, terms: Place, boost: float, is_whole: bool = True) -> Clause:
        expected = self._reader.expected_documents
        documents = max([expected(field, term) for term in terms]) if self.view.scale > 1 else None
        return Clause(field, tuple(map(Member, terms)), boost, documents, 0, is_whole)

    def _add_garbled(self, word: str, term: str, kind: TermKind, field: str, boost: float) -> None:
        if self._garbler is None:
            edits = 0 if len(term) < 3 else 1 if len(term) < 6 else 2  # Elasticsearch's AUTO
            self.clauses.append(Clause(field, (Member(term),), boost, fuzziness=edits))
            self._explained.append((f"{term}~{edits}", kind, boost, field, ()))
            return
        members = self._garbler.members(word, term, kind, field)
        if self._options.garble != "psq":
            members = self._garbler.likeliest(members)
        self.stands_for |= {member.term: word for member in members}
        self._explained.append((term, kind, boost, field, members))
        if self._options.garble in ("or", "balanced"):
            share = 1 / len(members) if self._options.garble == "balanced" else 1
            self.clauses += [self._clause(field, (member.term,), boost * share) for member in members]
            return
        frequencies = [self._reader.expected_documents(field, member.term) for member in members]
        if self._options.garble == "psq":
            documents = sum(member.weight * frequency for member, frequency in zip(members, frequencies, strict=True))
        else:
            documents = self._reader.documents_with_any(field, [member.term for member in members])
        self.clauses.append(Clause(field, members, boost, documents))
