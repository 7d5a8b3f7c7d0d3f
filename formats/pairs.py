"""OCR beside its truth, paired by document id."""

from collections.abc import Iterator
from pathlib import Path

from ocrdex.formats.collection import Collection
from ocrdex.formats.options import ReadOptions
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

Pair = tuple[Document, str]  # OCR and its truth


def read_pairs(ocr: str | Path, truth: str | Path, reading: ReadOptions | None) -> Iterator[Pair]:
    """Records in memory come as a `Spool`, since messages name each side."""
    seen = list(Collection(ocr, reading))
    truths = {document.id: document.contents for document in Collection(truth, reading)}
    if len(seen) == len(truths) == 1:  # two files whose names, and so ids, differ
        truths = {seen[0].id: truths.popitem()[1]}
    paired = [(document, truths[document.id]) for document in seen if document.id in truths]
    if not paired:
        raise OcrdexError(
            f"{ocr} and {truth} share no document id (for example {seen[0].id!r} against {next(iter(truths))!r}). "
            "Give a document and its truth the same id or file name."
        )
    if lonely := sorted({document.id for document in seen} ^ truths.keys()):
        log.warning(
            "%d document(s) of %s and %s have no partner and are left out, such as %r.",
            len(lonely),
            ocr,
            truth,
            lonely[0],
        )
    yield from paired
