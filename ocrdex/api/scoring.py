"""Score text against its truth."""

from itertools import chain, islice
from pathlib import Path

from ocrdex.eval.difference_report import DifferenceReport
from ocrdex.eval.text_files import side_by_side
from ocrdex.eval.text_score import Score, score_versions
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.given.shapes import Given
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.text.languages.detect import detect_language
from ocrdex.text.progress import log, track

__all__ = ["Score", "score"]

_LANGUAGE_SAMPLE = 200


def score(
    truth: Given,
    text: Given,
    *,
    ocr: Given | None = None,
    lang: str | None = None,
    top: int = 10,
    html: str | Path | None = None,
    reading: ReadOptions | None = None,
) -> Score:
    """Measure the errors of `text`: `score(truth, text).total.wer`. Each input is a file, a folder or records.

    Given the `ocr` that `text` is a correction of, it also tells what was fixed, missed and broken. If `text` has the
    flags that `detect` writes, it scores them. `top` is the length of each list of commonest mistakes. `html` names
    a file for a report that shows the differences.
    """
    if top < 0:
        raise OcrdexError(f"The number of mistakes to list must be 0 or more, not {top}.")
    stemming = get_language(lang) if lang else None
    original = None if ocr is None else Collection(ocr, reading, "ocr")
    right = Collection(truth, reading, "truth")
    scored = Collection(text, reading, "text")
    report = None if html is None else DifferenceReport(html, right, scored, original)
    documents = side_by_side(right, scored, original)
    documents = report.watch(documents) if report else documents
    sample = list(islice(documents, _LANGUAGE_SAMPLE))
    if stemming is None:
        stemming = detect_language(document.truth for document in sample)
        log.info("Language: %s (detected; it chooses the stemmer, and --lang sets it).", stemming.code)
    result = score_versions(track(chain(sample, documents), "Scoring"), stemming, top)
    if not result.total.words:
        raise InputError(right.names[0], "holds no words for these documents, so there is nothing to score against.")
    if report:
        report.write(result)
    return result
