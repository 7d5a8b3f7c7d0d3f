"""The terms of a corrected text in one language, in order and as expected counts."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import chain

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.expansion import Offsets, certain_text, weighted_readings
from ocrdex.indexing.modern import likely_modern_forms, with_modern_forms
from ocrdex.indexing.other_forms import other_forms
from ocrdex.indexing.positions import LEAST_FOR_PHRASES, SAME_PLACE, fits_a_token, with_readings
from ocrdex.indexing.terms import LONGEST_WORD, Memo, TermKind, chunks
from ocrdex.text.edits import Correction, Reading

WEAKEST_TERM = 0.01  # an expected count below this is not worth a posting
OCR_FLOOR = 0.05  # the least count of a word as the OCR read it, since the surest edit may have lost a name
_SHORT = 20  # characters

Counts = dict[TermKind, dict[str, float]]


class TermMaker:
    def __init__(self, analysis: Analysis, remembered: int) -> None:
        self.analysis = analysis
        self._language = analysis.language
        self._positional_term = analysis.language.stem if analysis.positional_kind.shape == "stem" else str
        self._positional = Memo(self._positional_terms, 6 * remembered)
        self._places = Memo(self.places, remembered)
        self._content_words = Memo(analysis.content_words, remembered)
        self._terms = {kind: Memo(partial(self._terms_of, kind), remembered) for kind in analysis.kinds}
        expanded = list(filter(analysis.is_expanded, analysis.kinds))
        self._floored = [kind for kind in expanded if not kind.size] or expanded

    def in_order(self, correction: Correction) -> tuple[str, str]:
        """The terms of the best text, with other readings at their positions, and those of the OCR's."""
        text, repair = correction.document.contents, self.analysis.repair
        if self.analysis.version == 1:
            ocr = self._joined(text)
            if repair == "expand" and correction.modern:
                return " ".join(with_modern_forms(correction, self.places)), ocr
            return self._joined(correction.text) if repair != "none" and correction.edits else ocr, ocr
        forms = other_forms(correction.document, self._language)
        sure, doubtful = ([form for form in forms if (form.probability == 1) == wanted] for wanted in (True, False))
        ocr = " ".join(with_readings(text, sure, doubtful, self.places)) if forms else self._joined(text)
        if repair == "none":
            return ocr, ocr
        if repair == "expand":
            sure += likely_modern_forms(correction)
            doubtful += [one for one in weighted_readings(correction) if one.probability >= LEAST_FOR_PHRASES]
            doubtful += [Reading(edit.start, edit.end, edit.before, OCR_FLOOR) for edit in correction.edits]
        offsets = Offsets(correction.edits)

        def moved(readings: Iterable[Reading]) -> list[Reading]:
            return [Reading(*offsets.span(one.start, one.end), one.text, one.probability) for one in readings]

        return " ".join(with_readings(correction.text, moved(sure), moved(doubtful), self._short_places)), ocr

    def places(self, text: str) -> list[str]:
        """The terms at each position, stop words included."""
        return self._joined(text).split()

    def _short_places(self, text: str) -> list[str]:
        """Readings, and the gaps between them, recur."""
        return self._places[text] if len(text) < _SHORT else self.places(text)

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
        ocr = chunks(text, self._language)
        forms = other_forms(correction.document, self._language) if self.analysis.version > 1 else []
        certain: list[str] = []
        doubtful: dict[str, float] = {}
        as_read: dict[str, None] = {}
        if self.analysis.repair == "expand":
            readings = weighted_readings(correction)
            certain = chunks(certain_text(text, readings), self._language)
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
                result[kind] = self._whole_counts(kind, ocr if unrepaired else chunks(correction.text, self._language))
            self._add_forms(result[kind], kind, forms)
        return result

    def _add_forms(self, counts: dict[str, float], kind: TermKind, forms: list[Reading]) -> None:
        for form in forms if kind.shape != "across" else ():
            for term in self._terms[kind][form.text] if form.probability == 1 or self.analysis.scale > 1 else ():
                counts[term] = counts.get(term, 0.0) + form.probability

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
        return " ".join(map(self._positional.__getitem__, chunks(text, self._language)))

    def _positional_terms(self, chunk: str) -> str:
        if chunk.isascii():
            return self._positional_term(chunk[:LONGEST_WORD])
        kind = self.analysis.positional_kind
        places = [place for word in self.analysis.words(chunk) for place in kind.places(word, self._language)]
        return " ".join(both if fits_a_token(both := SAME_PLACE.join(place)) else place[0] for place in places)

    def _terms_of(self, kind: TermKind, chunk: str) -> list[str]:
        return kind.of_words(self._content_words[chunk], self._language)
