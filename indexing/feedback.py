"""RM3 (Lavrenko and Croft's relevance model, mixed with the query), with Anserini's default settings."""

from collections import Counter
from typing import NamedTuple

from ocrdex.indexing.analysis import OCR
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.views import View
from ocrdex.text.errors import InputError
from ocrdex.text.languages.codes import standard_code

DOCUMENTS, TERMS, QUERY_WEIGHT = 10, 10, 0.5
_COMMONEST = 0.1  # a term in a larger share of the documents says little about a topic


class FeedbackTerm(NamedTuple):
    term: str
    word: str  # one that has this term
    probability: float


def relevance_model(hits: list[tuple[int, float]], reader: Reader, view: View) -> list[FeedbackTerm]:
    """The likeliest terms of the best documents, each document weighted by its score. The probabilities sum to 1."""
    field = view.phrase_fields[0]
    most_documents = max(DOCUMENTS / 2, _COMMONEST * reader.documents)
    mass: dict[str, float] = {}
    words: dict[str, str] = {}
    for number, score in hits:
        counts = _term_counts(number, reader, view, words)
        kept: list[tuple[str, int]] = []
        for term, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
            if 2 <= len(term) <= 20 and 0 < reader.postings(field, term) <= most_documents:
                kept.append((term, count))
                if len(kept) == TERMS:
                    break
        total = sum(count for _, count in kept)
        for term, count in kept:
            mass[term] = mass.get(term, 0.0) + score * count / total
    best = sorted((term for term in mass if mass[term] > 0), key=lambda term: (-mass[term], term))[:TERMS]
    return [FeedbackTerm(term, words.get(term, term), mass[term] / sum(map(mass.__getitem__, best))) for term in best]


def _term_counts(number: int, reader: Reader, view: View, words: dict[str, str]) -> dict[str, int]:
    correction = reader.correction(number)
    text = correction.document.contents if view.phrase_fields[0] == OCR else correction.text
    if not text:
        if (vector := reader.term_vector(number)) is None:
            raise InputError(reader.path, "RM3 needs an index built with --storeRaw or --storeDocvectors.")
        return vector
    counts: Counter[str] = Counter()
    for own, part in _by_language(text, view):
        for word, count in Counter(own.content_words(part)).most_common():
            for term in own.terms([word], view.positional_kind):
                counts[term] += count
                words.setdefault(term, word)
    return counts


def _by_language(text: str, view: View) -> list[tuple[View, str]]:
    if not view.others:
        return [(view, text)]
    from ocrdex.indexing.blocks import splitter_among  # it loads NumPy, which other searches do without

    views = {own.language.code: own for own in view.each_language}
    (blocks,) = splitter_among(tuple(views)).blocks([text])
    return [(views[standard_code(code)], text[start:end]) for start, end, code in blocks]
