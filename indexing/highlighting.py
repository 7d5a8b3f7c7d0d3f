"""Which words of a document count as answers to a query."""

from rapidfuzz.distance import OSA

from ocrdex.indexing.planner import QueryPlan
from ocrdex.indexing.snippets import Matcher
from ocrdex.indexing.terms import Memo
from ocrdex.indexing.views import View

_LEAST_SHARE = 0.6  # of a query word's n-grams, for a word that matches by n-grams alone


def query_matcher(plan: QueryPlan) -> Matcher:
    """A word answers if it does so in any language of the index."""
    matchers = [_matcher(plan, *own) for own in zip(plan.view.each_language, plan.words_by_language, strict=True)]

    def match(text: str) -> tuple[str, float] | None:
        return max(filter(None, (one(text) for one in matchers)), key=lambda answer: answer[1], default=None)

    return Memo(match if matchers[1:] else matchers[0]).__getitem__


def _matcher(plan: QueryPlan, view: View, words: list[str]) -> Matcher:
    gram_kind = view.gram_kind
    exact = {term: word for word in words for term in view.terms([word], view.positional_kind)}
    answers = {term: (word, 0.5) for term, word in plan.stands_for.items()}
    answers |= {term: (word, 1.0) for term, word in exact.items()}
    fuzzy = [(clause.members[0].term, clause.fuzziness) for clause in plan.clauses if clause.fuzziness]
    grams = {word: set(view.terms([word], gram_kind)) for word in words} if gram_kind else {}
    all_grams: set[str] = set().union(*grams.values())
    fewest_shared = _LEAST_SHARE * min(map(len, grams.values()), default=1)

    def match(text: str) -> tuple[str, float] | None:
        best = None
        for terms, own_grams in view.profiles[text]:
            found = [answers[term] for term in terms if term in answers]
            for wanted, edits in fuzzy:
                if any(OSA.distance(term, wanted, score_cutoff=edits) <= edits for term in terms):
                    found.append((exact.get(wanted, wanted), 0.5))
            if not found and len(shared := all_grams.intersection(own_grams)) >= fewest_shared:
                share, word = max((len(shared & wanted) / len(wanted), word) for word, wanted in grams.items())
                if share >= _LEAST_SHARE:
                    found.append((word, share / 2))
            for answer in found:
                if best is None or answer[1] > best[1]:
                    best = answer
        return best

    return match
