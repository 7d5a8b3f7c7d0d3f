"""Which words of a document count as answers to a query."""

from collections.abc import Iterator
from functools import cached_property

import regex
from rapidfuzz.distance import OSA

from ocrdex.indexing.folding import pieces
from ocrdex.indexing.matches import Candidate, Found, Searchable
from ocrdex.indexing.planner import QueryPlan
from ocrdex.indexing.terms import Memo
from ocrdex.text.edits import Correction

_LEAST_SHARE = 0.6  # of a query word's n-grams, for a word that matches by n-grams alone
_VARIANT = 0.5  # the closeness of a misreading, where the word itself has 1
_FEW_WORDS = 4  # in a longer query, a word that only looks like one of them is no news


class Highlighter:
    """For one query. A word answers if it does so in any language of the index. It needs no Java."""

    def __init__(self, plan: QueryPlan) -> None:
        self._plan, self._view = plan, plan.view
        self._own_words = list(zip(plan.view.each_language, plan.words_by_language, strict=True))
        self._answers = {term: (word, _VARIANT) for term, word in plan.stands_for.items()}
        self._answers |= {term: (word, _VARIANT) for term, (word, _) in plan.misread_names.items()}
        for view, words in self._own_words:
            spaced = (word for word in words if not plan.is_unspaced(word))
            self._answers |= {term: (word, 1.0) for word in spaced for term in view.terms([word], view.positional_kind)}
        self._fuzzy = [(clause.members[0].term, clause.fuzziness) for clause in plan.clauses if clause.fuzziness]
        self._terms = frozenset(self._answers)
        self._whole = Memo(self._whole_answer).__getitem__

    def matches(self, document: Searchable) -> Found:
        """Words that share only n-grams are marked for a query word that the document lacks."""
        found = document.candidates(self._whole, None if self._fuzzy else self._terms)
        if self._plan.misread_names:  # a stored reading of the word has the probability that the page shows
            stored = {(one.start, one.word) for one in found if one.closeness > _VARIANT}
            found = [
                self._as_name(one) for one in found if one.closeness > _VARIANT or (one.start, one.word) not in stored
            ]
        found += self._unspaced(document.correction) if self._plan.by_position else ()
        if self._view.gram_kind and (not found or len(self._plan.words) <= _FEW_WORDS):
            answered = {one.word for one in found}
            if not answered.issuperset(self._plan.words):
                found += [one for one in document.candidates(self._alike.__getitem__) if one.word not in answered]
        return document.chosen(found)

    def _whole_answer(self, text: str) -> tuple[str, float] | None:
        terms = self._view.whole_terms[text]
        found = [self._answers[term] for term in terms if term in self._answers]
        for wanted, edits in self._fuzzy:
            if any(OSA.distance(term, wanted, score_cutoff=edits) <= edits for term in terms):
                found.append((self._answers.get(wanted, (wanted,))[0], _VARIANT))
        return max(found, key=lambda answer: answer[1], default=None)

    @cached_property
    def _alike(self) -> Memo[tuple[str, float] | None]:
        kind = self._view.gram_kind
        grams = {word: set(view.terms([word], kind)) for view, words in self._own_words for word in words if kind}
        all_grams: set[str] = set().union(*grams.values())

        def answer(text: str) -> tuple[str, float] | None:
            near = [own for own in self._view.grams[text] if not all_grams.isdisjoint(own)]
            shares = [(len(wanted.intersection(own)) / len(wanted), w) for own in near for w, wanted in grams.items()]
            share, word = max(shares, default=(0.0, ""))
            return (word, share * _VARIANT) if share >= _LEAST_SHARE else None

        return Memo(answer)

    def _as_name(self, found: Candidate) -> Candidate:
        for term in self._view.whole_terms[found.reading] if found.closeness < 1 else ():
            if term in self._plan.misread_names:
                word, chance = self._plan.misread_names[term]
                return found._replace(reading=word, probability=round(chance * found.probability, 3))
        return found

    def _unspaced(self, correction: Correction) -> Iterator[Candidate]:
        """A token of such a script is a whole clause, so its words are looked for in the text itself."""
        for word in filter(self._plan.is_unspaced, self._plan.by_position):
            pattern = regex.compile(r"\W*".join(map(regex.escape, pieces(word))), regex.IGNORECASE)
            for place in pattern.finditer(correction.document.contents):
                yield Candidate(place.start(), place.end(), place[0], 1.0, word, 1.0)
            for start, end, text, probability in correction.readings:
                if pattern.search(text) and not pattern.search(correction.document.contents, start, end):
                    yield Candidate(start, end, text, probability, word, 1.0)
