"""A query as weighted clauses, and its translation for Lucene."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ocrdex.indexing.analysis import MODERN
from ocrdex.indexing.jvm import Java, custom_analyzer, lucene
from ocrdex.indexing.reader import Reader

_QUOTED = re.compile(r'["“”„«»]([^"“”„«»]*)["“”„«»]')
_SPECIAL = re.compile(r"[^\w.]")  # escaped, so that nothing in a term acts as an operator
_SEPARATORS = re.compile(r"[;|\s]")  # of members and their weights; only another program's index has them in terms
_NEARLY_ONE = 1.0000002  # still not 1 as a 32-bit float


class Member(NamedTuple):
    term: str
    weight: float = 1.0  # on its count in a document, at most 1


class Clause(NamedTuple):
    """Terms that are scored as one: their weighted counts add up, and they share a document frequency."""

    field: str
    members: tuple[Member, ...]
    boost: float
    documents: float | None = None  # the document frequency that BM25 should use, if not Lucene's own
    fuzziness: int = 0
    is_whole: bool = True  # a document that has it has a word of the query, and not only some of its letters


def quoted_passages(query: str) -> list[str]:
    """What stands between pairs of quotation marks. A mark without a partner is only punctuation."""
    return _QUOTED.findall(query)


def is_plain_term(term: str) -> bool:
    return bool(term) and not _SEPARATORS.search(term)


def idf(documents: float, total: int) -> float:
    """Lucene's BM25 form."""
    return math.log(1 + (total - documents + 0.5) / (documents + 0.5))


def scored_query(clauses: Sequence[Clause], reader: Reader) -> Java:
    """All clauses cross into Java as one string, since each Java object made from Python costs tens of microseconds."""
    text = " ".join([_syntax(clause, reader) for clause in clauses])
    return _parser().parse(text) if text else any_of([])


def combined(
    scored: Sequence[Java] = (),
    helping: Sequence[Java] = (),
    filters: Sequence[Java] = (),
    without: Sequence[Java] = (),
) -> Java:
    """Documents that match all of `scored` and `filters` and none of `without`. `helping` only adds to their scores."""
    builder = lucene("search.BooleanQuery$Builder")()
    for queries, occur in zip((scored, helping, filters, without), _occurrences(), strict=True):
        for query in queries:
            builder.add(query, occur)
    return builder.build()


def any_of(queries: Sequence[Java]) -> Java:
    return queries[0] if len(queries) == 1 else combined(helping=queries)


def constant(query: Java, score: float) -> Java:
    return lucene("search.BoostQuery")(lucene("search.ConstantScoreQuery")(query), float(score))


@cache
def _occurrences() -> tuple[Java, ...]:
    occur = lucene("search.BooleanClause$Occur")
    return occur.MUST, occur.SHOULD, occur.FILTER, occur.MUST_NOT


def _syntax(clause: Clause, reader: Reader) -> str:
    field, members, boost = clause.field, clause.members, clause.boost
    if clause.documents is not None:
        # Lucene takes the largest document frequency among the members. This factor swaps its IDF for ours.
        total, own_total = reader.documents_with(field.removesuffix(MODERN)), reader.documents_with(field)
        largest = max(reader.postings(field, member.term) for member in members)
        boost *= idf(min(clause.documents, total), total) / idf(largest, own_total)
    if clause.fuzziness:
        terms = f"{_escape(members[0].term)}~{clause.fuzziness}"
        if math.isclose(boost, 1, abs_tol=_NEARLY_ONE - 1):
            # Lucene merges the variants that unboosted clauses share, and keeps one word's statistics at random.
            boost = _NEARLY_ONE
    elif len(members) == 1:
        terms = _escape(members[0].term) + "|1"
    else:
        terms = ";".join([f"{_escape(term)}|{max(weight, 1e-6):.6f}" for term, weight in members])
    return f"{field}:{terms}^{boost:.8f}"


def _escape(term: str) -> str:
    return term if term.isalnum() else _SPECIAL.sub(r"\\\g<0>", term)


@cache
def _parser() -> Java:
    """It reads `a|1;b|0.5` as tokens at one position with their weights, of which Lucene makes a SynonymQuery."""
    members = ("patternCaptureGroup", {"pattern": "([^;]+)", "preserve_original": "false"})
    return lucene("queryparser.classic.QueryParser")("", custom_analyzer("keyword", members, ("delimitedBoost", {})))
