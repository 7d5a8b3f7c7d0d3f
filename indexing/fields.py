"""A corrected document as the text of Lucene's fields. All analysis happens here; Lucene only splits at spaces."""

from collections import Counter
from functools import partial
from itertools import chain

from ocrdex.indexing.analysis import CONTENTS, OCR, SCALE, Analysis, doubt_field
from ocrdex.indexing.expansion import certain_text, weighted_readings
from ocrdex.indexing.terms import LONGEST_WORD, Memo, TermKind, chunks
from ocrdex.text.edits import Correction

WEAKEST_TERM = 0.01  # an expected count below this is not worth a posting
_REMEMBERED = 50_000  # chunks for each kind of term; a list of n-grams is large


class FieldMaker:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self._language = analysis.language
        self._positional_term = analysis.language.stem if analysis.positional_kind.shape == "stem" else str
        self._counted_kinds = analysis.counted_kinds
        self._positional = Memo(self._positional_terms)
        self._content_words = Memo(analysis.content_words, _REMEMBERED)
        self._terms = {kind: Memo(partial(self._terms_of, kind), _REMEMBERED) for kind in analysis.kinds}

    def fields(self, correction: Correction) -> dict[str, str]:
        """By field: terms in order, or `term|count` where the field has no positions."""
        analysis = self.analysis
        ocr = chunks(correction.document.contents)
        best = chunks(correction.text) if analysis.repair != "none" and correction.edits else ocr
        fields = {CONTENTS: " ".join(map(self._positional.__getitem__, best))}
        if analysis.repair != "none":
            fields[OCR] = " ".join(map(self._positional.__getitem__, ocr))
        if self._counted_kinds:
            scale = analysis.scale
            for kind, counts in self.counts(correction, self._counted_kinds).items():
                whole = [(term, round(scale * count)) for term, count in counts.items()]
                fields[kind.name] = " ".join([f"{term}|{count}" for term, count in whole])
                if analysis.is_expanded(kind):
                    doubts = [f"{term}|{SCALE - count}" for term, count in whole if count < SCALE]
                    fields[doubt_field(kind.name)] = " ".join(doubts)
        return fields

    def counts(self, correction: Correction, kinds: list[TermKind]) -> dict[TermKind, dict[str, float]]:
        """The expected count of each term, stop words left out."""
        text = correction.document.contents
        ocr = chunks(text)
        certain: list[str] = []
        doubtful: dict[str, float] = {}
        if self.analysis.repair == "expand":
            readings = weighted_readings(correction)
            certain = chunks(certain_text(text, readings))
            for _, _, reading, probability in readings:
                doubtful[reading] = doubtful.get(reading, 0.0) + probability
        result = {}
        for kind in kinds:
            if self.analysis.is_expanded(kind):
                result[kind] = self._expected_counts(kind, certain, doubtful)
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

    def _positional_terms(self, chunk: str) -> str:
        if chunk.isascii():
            return self._positional_term(chunk[:LONGEST_WORD])
        return " ".join(map(self._positional_term, self.analysis.words(chunk)))

    def _terms_of(self, kind: TermKind, chunk: str) -> list[str]:
        return kind.of_words(self._content_words[chunk], self._language)
