"""A corrected document as the text of Lucene's fields. All analysis happens here; Lucene only splits at spaces."""

from ocrdex.indexing.analysis import CONTENTS, METADATA, OCR, SCALE, Analysis, doubt_field, modern_field
from ocrdex.indexing.metadata_words import metadata_terms
from ocrdex.indexing.modern import MODERN_WEIGHT
from ocrdex.indexing.term_maker import Counts, TermMaker
from ocrdex.indexing.terms import TermKind
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError

MOST_COUNTED = 2**31 - 1  # the largest sum of counts that Lucene takes in one field of a document
_FILLER = "-"  # no query has this term
_REMEMBERED = 50_000  # chunks for each kind of term; a list of n-grams is large


class FieldMaker:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self._counted_kinds = analysis, analysis.counted_kinds
        remembered = _REMEMBERED // len(analysis.codes)
        self._makers = {one.language_code: TermMaker(one, remembered) for one in analysis.each_language}

    def fields(self, correction: Correction) -> dict[str, str]:
        """By field: terms in order, or `term|count` where the field has no positions."""
        analysis, parts = self.analysis, self._parts(correction)
        in_order = [maker.in_order(part) for maker, part in parts]
        fields = {CONTENTS: " ".join(best for best, _ in in_order)}
        if analysis.repair != "none":
            fields[OCR] = " ".join(ocr for _, ocr in in_order)
        if analysis.version > 1:
            fields[METADATA] = metadata_terms(correction.document.metadata, analysis)
        if self._counted_kinds:
            scale, (printed, modern) = analysis.scale, _counts(parts, self._counted_kinds)
            for kind, counts in printed.items():
                whole = [(term, round(scale * count)) for term, count in counts.items()]
                _check_sum(sum(count for _, count in whole), correction, kind, scale)
                fields[kind.name] = " ".join([f"{term}|{count}" for term, count in whole])
                if analysis.records_doubt(kind):
                    doubts = [f"{term}|{SCALE - count}" for term, count in whole if count < SCALE]
                    fields[doubt_field(kind.name)] = " ".join(doubts)
                if analysis.is_expanded(kind):
                    fields[modern_field(kind.name)] = _padded(modern[kind], whole)
        return fields

    def check_length(self, correction: Correction) -> None:
        """Raise if `fields` would, without making them."""
        scale, (printed, _) = self.analysis.scale, _counts(self._parts(correction), self._counted_kinds)
        for kind, counts in printed.items():
            _check_sum(round(scale * sum(counts.values())), correction, kind, scale)

    def counts(self, correction: Correction, kinds: list[TermKind]) -> Counts:
        """The expected count of each term, stop words left out, with modern forms at their weight in a query."""
        printed, modern = _counts(self._parts(correction), kinds)
        for kind, counts in modern.items():
            _add(printed[kind], counts, MODERN_WEIGHT)
        return printed

    def _parts(self, correction: Correction) -> list[tuple[TermMaker, Correction]]:
        if not self.analysis.others:
            return [(self._makers[self.analysis.language_code], correction)]
        from ocrdex.indexing.blocks import by_language, splitter_among  # they load NumPy, which searching does without

        parts = by_language(correction, splitter_among(tuple(self.analysis.codes)))
        return [(self._makers[code], part) for code, part in parts]


def _counts(parts: list[tuple[TermMaker, Correction]], kinds: list[TermKind]) -> tuple[Counts, Counts]:
    """Of the printed forms and of the modern ones, over all the parts of a document."""
    (printed, modern), *rest = ((maker.counts(part, kinds), maker.modern_counts(part, kinds)) for maker, part in parts)
    for more_printed, more_modern in rest:
        for kind in kinds:
            _add(printed[kind], more_printed[kind])
            _add(modern[kind], more_modern[kind])
    return printed, modern


def _check_sum(total: int, correction: Correction, kind: TermKind, scale: int) -> None:
    if total > MOST_COUNTED:
        document = correction.document
        raise InputError(
            document.source or document.id,
            f"the document {document.id!r} is too long to index: it has {total // scale:,} terms of the kind "
            f"{kind.name}, and the limit is {MOST_COUNTED // scale:,}. Divide it, for example with --unit page"
            + (", or use --repair correct." if scale > 1 else "."),
        )


def _add(counts: dict[str, float], more: dict[str, float], weight: float = 1.0) -> None:
    for term, count in more.items():
        counts[term] = counts.get(term, 0.0) + weight * count


def _padded(modern: dict[str, float], printed: list[tuple[str, int]]) -> str:
    """Modern terms, filled up to the length of the printed ones, so that BM25 sees the document's true length."""
    if not modern:
        return ""
    whole = [(term, round(SCALE * count)) for term, count in modern.items()]
    missing = sum(count for _, count in printed) - sum(count for _, count in whole)
    return " ".join(f"{term}|{count}" for term, count in [*whole, (_FILLER, missing)] if count > 0)
