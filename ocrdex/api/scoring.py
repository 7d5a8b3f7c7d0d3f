"""Score text against its truth."""

from itertools import chain, islice
from pathlib import Path

from ocrdex.eval.text_files import side_by_side
from ocrdex.eval.text_score import Score, score_versions
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.text.languages.detect import detect_language
from ocrdex.text.progress import log, track

__all__ = ["Score", "score"]

_LANGUAGE_SAMPLE = 200


def score(
    truth: str | Path,
    text: str | Path,
    *,
    ocr: str | Path | None = None,
    lang: str | None = None,
    top: int = 10,
    reading: ReadOptions | None = None,
) -> Score:
    """Measure the errors of `text`: `score(truth, text).total.wer`. Each input is a file or folder of documents.

    Given the `ocr` that `text` is a correction of, it also tells what was fixed, missed and broken. If `text` has the
    flags that `detect` writes, it scores them. `top` is the length of each list of commonest mistakes.
    """
    if top < 0:
        raise OcrdexError(f"The number of mistakes to list must be 0 or more, not {top}.")
    stemming = get_language(lang) if lang else None
    original = None if ocr is None else Collection([ocr], reading)
    documents = side_by_side(Collection([truth], reading), Collection([text], reading), original)
    sample = list(islice(documents, _LANGUAGE_SAMPLE))
    if stemming is None:
        stemming = detect_language(document.truth for document in sample)
        log.info("Language: %s (detected; it chooses the stemmer, and --lang sets it).", stemming.code)
    result = score_versions(track(chain(sample, documents), "Scoring"), stemming, top)
    if not result.total.words:
        raise InputError(truth, "holds no words for these documents, so there is nothing to score against.")
    return result
