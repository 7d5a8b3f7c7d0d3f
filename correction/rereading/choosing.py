"""Which pages are worth reading again, and which of their readings are fit to be fused."""

from bisect import bisect_left
from collections.abc import Sequence

from rapidfuzz.fuzz import partial_ratio

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.fusion.arranging import is_another_text
from ocrdex.correction.multilingual.corrector import MultilingualCorrector
from ocrdex.correction.rereading.report import Outcome
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.tokens import split_words

_FEWEST_LETTERS = 150  # with fewer, `is_another_text` cannot tell
_LEAST_LIKENESS = 65  # percent, of such a short text to a part of the other; unrelated lines reach about 45
_LEAST_COVERED = 0.5  # of the page's letters; a few scraps of noise can pass for words
_WORSE_FACTOR, _WORSE_MARGIN = 1.5, 0.02
_LEGIBLE = 0.3  # the highest estimate of a reading that has no first one to be compared with


def error_rate(correction: Correction, start: int = 0, end: int | None = None) -> float | None:
    """The expected share of wrong words in a stretch, as `detect` gives it. None if it has no words."""
    text, flags = correction.document.contents, correction.flags
    edges = start, len(text) if end is None else end
    low, high = (bisect_left(flags, edge, key=lambda flag: flag.start) for edge in edges)
    words = len(split_words(text[start:end]))
    return sum(flag.probability for flag in flags[low:high]) / words if words else None


def language_of(page: Document, judge: BaseCorrector) -> str:
    if isinstance(judge, MultilingualCorrector):
        return next((block.code for _, block, _ in judge.splitter.pieces([page], whole=True)), judge.codes[0])
    return judge.language.code


def vetted(
    page: Document, readings: Sequence[Document], judge: BaseCorrector, is_scan: bool
) -> tuple[list[Document], Outcome]:
    """The readings, with those that could do harm made empty. Two bad ones share errors, and would outvote the page."""
    own, *rates = map(error_rate, judge.correct_all([page, *readings], flags=True, workers=1))
    limit = _LEGIBLE if own is None else own * _WORSE_FACTOR + _WORSE_MARGIN
    fewest = _LEAST_COVERED * len(_letters(page))
    is_good = [
        rate is not None and rate <= limit and len(_letters(reading)) >= fewest
        for reading, rate in zip(readings, rates, strict=True)
    ]
    fit = [
        reading if good and (is_scan or _is_same_page(page, reading, judge)) else Document(page.id, "")
        for reading, good in zip(readings, is_good, strict=True)
    ]
    if sum(bool(reading.contents) for reading in fit) >= (2 if own is None else 1):
        return fit, Outcome.FUSED
    return [], Outcome.BLANK if own is None else Outcome.ANOTHER_PAGE if any(is_good) else Outcome.WORSE


def _letters(document: Document) -> str:
    return "".join(filter(str.isalnum, document.contents.lower()))


def _is_same_page(page: Document, reading: Document, judge: BaseCorrector) -> bool:
    ours, theirs = _letters(page), _letters(reading)
    if min(len(ours), len(theirs)) < _FEWEST_LETTERS:
        return partial_ratio(ours, theirs) >= _LEAST_LIKENESS
    return not is_another_text(page, reading, judge.language)
