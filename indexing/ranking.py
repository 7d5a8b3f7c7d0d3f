"""The order of hits: those with a word of the query, and apart after them those that share only n-grams."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ocrdex.indexing.analysis import ID, METADATA
from ocrdex.indexing.conditions import Conditions
from ocrdex.indexing.defaults import PYSERINI_B, PYSERINI_K1, PYSERINI_MU, bm25_parameters
from ocrdex.indexing.jvm import Java
from ocrdex.indexing.metadata.catalogue import Catalogue
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.planner import QueryPlan
from ocrdex.indexing.queries import any_of, combined, constant, idf, scored_query
from ocrdex.indexing.reader import Reader, Similarity, Top
from ocrdex.indexing.views import View

_LONGEST_NAME = 4  # words
_WEAK_SHARE = 0.5  # of the lowest other score: the most that a weak hit gets, so that scores fall with rank


class Ranking(NamedTuple):
    hits: list[tuple[int, float]]  # Lucene's document numbers and scores, best first
    found: Top  # the hits that are counted
    weak: Top  # those that follow them
    query: Java  # for the counted ones


@dataclass
class Ranker:
    """For one query. Use it inside `jvm.calling`."""

    reader: Reader
    catalogue: Catalogue
    conditions: Conditions
    plan: QueryPlan
    options: SearchOptions
    required: list[Java]  # what phrases and operators demand

    def rank(self, count: int) -> Ranking:
        """Weak hits are looked for, and counted, only where the others end within `count`."""
        plan, reader = self.plan, self.reader
        filters = [query for query in [self.catalogue.filter(self.options.filters)] if query is not None]
        weak, no_more = None, Top([], 0, True)
        if plan.is_graded:
            words = self.conditions.any_word(plan)
            grams = [clause for clause in plan.scored_clauses if not clause.is_whole]
            weak = scored_query(grams, reader) if grams else None
            helping = [*([] if weak is None else [weak]), *self._grades(), *self._as_a_name()]
        else:
            words, helping = any_of([scored_query(plan.scored_clauses, reader), *self.conditions.in_metadata(plan)]), []
        if self.required:
            query, weak = combined(helping=[words, *helping], filters=[*self.required, *filters]), None
        else:
            query = combined([words], helping, filters) if helping or filters else words
        found = self._top(query, count)
        if weak is None or found.total > count or not found.total_is_exact:
            return Ranking(found.hits, found, no_more._replace(total_is_exact=weak is None), query)
        rest = self._top(combined([weak], filters=filters, without=[words]), max(1, count - found.total))
        factor = 1.0
        if found.hits and rest.hits and rest.hits[0][1] and not self.options.sort:
            factor = min(1.0, _WEAK_SHARE * found.hits[-1][1] / rest.hits[0][1])
        hits = [*found.hits, *((number, factor * score) for number, score in rest.hits)]
        return Ranking(hits[:count], found, rest, query)

    def best(self, count: int) -> list[tuple[int, float]]:
        """By score, whatever order was asked for, and without those set apart as weak."""
        return replace(self, options=replace(self.options, sort=None)).rank(count).found.hits

    def weak_among(self, ranking: Ranking, offset: int) -> set[int]:
        """A plain ranking leaves weak hits where their scores put them, so Lucene is asked which they are."""
        numbers = [number for number, _ in ranking.hits[offset:]]
        if self.plan.is_graded or self.required or all(clause.is_whole for clause in self.plan.clauses) or not numbers:
            return {number for number, _ in ranking.weak.hits}
        on_page = self.reader.any_term(ID, self.reader.ids(numbers))
        weak = combined(filters=[on_page], without=[self.conditions.any_word(self.plan)])
        return {number for number, _ in self.reader.top(weak, len(numbers), self._similarity).hits}

    def _top(self, query: Java, count: int) -> Top:
        if self.options.sort:
            return self.catalogue.top(query, self.options.sort, count, self._similarity)
        return self.reader.top(query, count, self._similarity)

    @property
    def _similarity(self) -> Similarity:
        return similarity_of(self.plan.view, self.options)

    def _as_a_name(self) -> list[Java]:
        """A few plain words are often a name. Standing together, they count as much again as they can apart."""
        plan, reader, view = self.plan, self.reader, self.plan.view
        if self.required or len(set(plan.words)) < 2 or len(view.words(plan.text)) > _LONGEST_NAME:
            return []
        stems = view.terms(plan.words, view.positional_kind)
        frequencies = (min(reader.postings(view.phrase_fields[0], stem), reader.documents) for stem in stems)
        return [constant(self.conditions.phrase(plan.text), sum(idf(count, reader.documents) for count in frequencies))]

    def _grades(self) -> list[Java]:
        """For a query of one word: a step up where the shown text has its stem, and another for the very word,
        if that is likelier than not.

        A step is more than all the clauses together can score, so no count of a lesser match makes up for it.
        """
        plan, reader, view = self.plan, self.reader, self.plan.view
        if not plan.is_one_word or self.options.rm3:
            return []
        step = math.ceil(idf(0, reader.documents) * (sum(clause.boost for clause in plan.clauses) + 1))
        stems = [term for place in plan.places(plan.words[0], False)[0] for term in place]
        shown = reader.any_term(view.phrase_fields[0], stems)
        grades = [constant(any_of([shown, reader.any_term(METADATA, stems)]) if plan.in_metadata else shown, step)]
        kind, field = view.exactest
        if kind.shape == "word" and view.positional_kind.shape == "stem":
            forms = {words[0] for words in plan.words_by_language if words}
            exact = any_of([reader.term_at_least(field, form, view.scale / 2) for form in forms])
            grades.append(constant(combined(filters=[shown, exact]), step))
        return grades


def similarity_of(view: View, options: SearchOptions) -> Similarity:
    if options.ranker == "dirichlet":
        return Similarity(mu=view.scale * (options.mu or PYSERINI_MU))
    is_default = options.ranker == "default"
    k1, b = bm25_parameters(view.language, not view.is_folded) if is_default else (PYSERINI_K1, PYSERINI_B)
    return Similarity(view.scale * (k1 if options.k1 is None else options.k1), b if options.b is None else options.b)
