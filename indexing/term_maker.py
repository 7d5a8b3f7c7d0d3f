"""The terms of a corrected text in one language, in order and as expected counts."""

from collections import Counter
from functools import partial
from itertools import chain

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.expansion import Offsets, certain_text, weighted_readings
from ocrdex.indexing.modern import with_modern_forms
from ocrdex.indexing.terms import LONGEST_WORD, Memo, TermKind, chunks
from ocrdex.text.edits import Correction

WEAKEST_TERM = 0.01  # an expected count below this is not worth a posting
OCR_FLOOR = 0.05  # the least count of a word as the OCR read it, since the surest edit may have lost a name

Counts = dict[TermKind, dict[str, float]]


class TermMaker:
    def __init__(self, analysis: Analysis, remembered: int) -> None:
        self.analysis = analysis
        self._language = analysis.language
        self._positional_term = analysis.language.stem if analysis.positional_kind.shape == "stem" else str
        self._positional = Memo(self._positional_terms, 6 * remembered)
        self._content_words = Memo(analysis.content_words, remembered)
        self._terms = {kind: Memo(partial(self._terms_of, kind), remembered) for kind in analysis.kinds}
        expanded = list(filter(analysis.is_expanded, analysis.kinds))
        self._floored = [kind for kind in expanded if not kind.size] or expanded

    def in_order(self, correction: Correction) -> tuple[str, str]:
        """The terms of the best text, and of the OCR's."""
        ocr = self._joined(correction.document.contents)
        if self.analysis.repair == "expand" and correction.modern:
            return " ".join(with_modern_forms(correction, lambda text: self._joined(text).split())), ocr
        return self._joined(correction.text) if self.analysis.repair != "none" and correction.edits else ocr, ocr

    def modern_counts(self, correction: Correction, kinds: list[TermKind]) -> Counts:
        """The expected count of each term that a word has in its modern form only."""
        result: Counts = {kind: {} for kind in kinds}
        text, offsets = (correction.text, Offsets(correction.edits)) if correction.modern else ("", Offsets(()))
        for start, end, form, probability in correction.modern:
            printed = text[slice(*offsets.span(start, end))]
            for kind in filter(self.analysis.is_expanded, kinds):
                counts, known = result[kind], self._terms[kind][printed]
                for term in self._terms[kind][form]:
                    if term not in known and probability >= WEAKEST_TERM:
                        counts[term] = counts.get(term, 0.0) + probability
        return result

    def counts(self, correction: Correction, kinds: list[TermKind]) -> Counts:
        """The expected count of each term, stop words left out."""
        text = correction.document.contents
        ocr = chunks(text)
        certain: list[str] = []
        doubtful: dict[str, float] = {}
        as_read: dict[str, None] = {}
        if self.analysis.repair == "expand":
            readings = weighted_readings(correction)
            certain = chunks(certain_text(text, readings))
            for start, end, reading, probability in readings:
                as_read[text[start:end]] = None
                doubtful[reading] = doubtful.get(reading, 0.0) + probability
        result = {}
        for kind in kinds:
            if self.analysis.is_expanded(kind):
                result[kind] = self._expected_counts(kind, certain, doubtful)
                for term in (
                    chain.from_iterable(map(self._terms[kind].__getitem__, as_read)) if kind in self._floored else ()
                ):
                    result[kind][term] = max(result[kind].get(term, 0.0), OCR_FLOOR)
            else:
                unrepaired = kind.from_ocr or self.analysis.repair == "none"
                result[kind] = self._whole_counts(kind, ocr if unrepaired else chunks(correction.text))
        return result

    def _whole_counts(self, kind: TermKind, pieces: list[str]) -> dict[str, float]:
        if kind.shape == "across":
            words = list(chain.from_iterable(map(self._content_words.__getitem__, pieces)))
            return dict(Counter(kind.of_words(words, self._language)))
        return dict(Counter(chain.from_iterable(map(self._terms[kind].__getitem__, pieces))))

    def _expected_counts(self, kind: TermKind, certain: list[str], doubtful: dict[str, float]) -> dict[str, float]:
        counts, terms_of = self._whole_counts(kind, certain), self._terms[kind]
        for reading, probability in doubtful.items():
            for term in terms_of[reading]:
                counts[term] = counts.get(term, 0.0) + probability
        return {term: count for term, count in counts.items() if count >= WEAKEST_TERM}

    def _joined(self, text: str) -> str:
        return " ".join(map(self._positional.__getitem__, chunks(text)))

    def _positional_terms(self, chunk: str) -> str:
        if chunk.isascii():
            return self._positional_term(chunk[:LONGEST_WORD])
        return " ".join(map(self._positional_term, self.analysis.words(chunk)))

    def _terms_of(self, kind: TermKind, chunk: str) -> list[str]:
        return kind.of_words(self._content_words[chunk], self._language)
