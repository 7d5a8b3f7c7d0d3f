"""Corrected documents, as records, as a searchable PDF, or as a mirror of the input tree."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ocrdex.formats.atomic import atomic_folder, atomic_path, check_folder, refuse_overwriting_inputs
from ocrdex.formats.collection import Collection
from ocrdex.formats.mirror import Mirror
from ocrdex.formats.places import refuse_replacing_model_or_index, refuse_replacing_part_of_model_or_index
from ocrdex.formats.record_writers import check_records_output, write_records
from ocrdex.formats.writing.workplace import is_stream
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_ARCHIVE_SUFFIXES = (".zip", ".tar", ".gz", ".bz2", ".xz", ".zst")
_FILE_SUFFIXES = (".txt", ".xml", ".alto", ".hocr", ".html", ".json", ".csv", ".tsv", *_ARCHIVE_SUFFIXES)
# Folders of these names get only a warning, since released programs may write them.
_FILE_LIKE_SUFFIXES = (".xlsx", ".xls", ".ods", ".md", ".docx", ".odt", ".epub", ".djvu", ".tif", ".png", ".jpg")
_KINDS_OF_OUTPUT = "the output is a .jsonl, .parquet or .pdf file, or a folder that mirrors the input."


def is_records(out: str | Path) -> bool:
    """Whether `out` gets records. Anything else is one PDF or a folder."""
    name = str(out).lower()
    is_parquet = name.endswith(".parquet") and not os.path.isdir(out)
    is_json_lines = str(out) == "/dev/stdout" or name.endswith((".jsonl", ".jsonl.gz", ".ndjson"))
    return is_stream(out) or is_parquet or is_json_lines


def is_pdf(out: str | Path) -> bool:
    """Whether `out` is one PDF."""
    return str(out).lower().endswith(".pdf") and not os.path.isdir(out)


def check_output(out: str | Path, collection: Collection | None, *, overwrite: bool = False, pdf: bool = False) -> None:
    """Raise now what `write_documents`, or with `pdf` `write_pdfs`, would raise at its start, before any long job."""
    if collection is not None:
        refuse_overwriting_inputs(out, collection.inputs)
        collection.guard.add(out)
    name, is_folder = str(out).lower(), os.path.isdir(out)
    if is_pdf(out):
        if not pdf:
            raise OcrdexError(f"Cannot write {out}: only correct and convert write PDF. Choose .jsonl or a folder.")
        refuse_replacing_part_of_model_or_index(out)
    elif is_records(out):
        if pdf:
            raise OcrdexError(f"--pdf needs a folder or a .pdf file as the output, not {out}. Name one with -o.")
        if is_folder:
            raise OcrdexError(f"{out} is a folder. Give the name of a file to write.")
        check_records_output(out)
        refuse_replacing_part_of_model_or_index(out)
    elif name.endswith(_FILE_SUFFIXES) and not is_folder:
        raise OcrdexError(f"Cannot write {out}: {_KINDS_OF_OUTPUT} If a folder of this name is meant, make it first.")
    else:
        refuse_replacing_model_or_index(out)
        check_folder(out, overwrite)


def write_documents(
    corrections: Iterable[Correction],
    out: str | Path,
    collection: Collection | None = None,
    *,
    flags: bool = False,
    alternatives: bool = False,
    overwrite: bool = False,
    layout: bool = False,
    as_text: bool = False,
) -> int:
    """Stream documents to `out`, and return their number.

    An `out` that ends in `.jsonl`, `.jsonl.gz` or `.parquet`, or is `-`, gets records with the metadata, and
    with `"flags"` or with `"pages"` and `"words"` on request. Any other is a folder that mirrors `collection`, in whose
    order the corrections must come; `as_text` makes every file there plain text, and `alternatives` adds each
    correction's `readings` as solr-ocrhighlighting indexes them.
    """
    check_output(out, collection, overwrite=overwrite)
    if not is_records(out):
        if flags or layout:
            raise OcrdexError(
                f"{'Flags need' if flags else '--layout needs'} an output that ends in .jsonl or .parquet, not {out}."
            )
        if str(out).lower().endswith(_FILE_LIKE_SUFFIXES) and not os.path.isdir(out):
            log.warning("%s will be a folder: %s", out, _KINDS_OF_OUTPUT)
        with atomic_folder(out, overwrite) as folder:
            return Mirror(folder, alternatives, as_text).write(corrections, collection._items() if collection else ())
    if alternatives:
        raise OcrdexError(f"--alternatives writes OCR files, so the output must be a folder, not {out}.")
    return write_records(corrections, out, flags, layout, None if as_text else collection)


def write_pdfs(
    corrections: Iterable[Correction],
    out: str | Path,
    collection: Collection,
    *,
    overwrite: bool = False,
    as_text: bool = False,
    report: Callable[[Correction], None] = lambda _: None,
) -> int:
    """Write one searchable PDF, or a folder with one for each file of `collection`, and return the documents' number.

    `report` gets each correction with only the edits that were made, since a PDF's visible text stays as it is.
    `as_text` is for the files in a folder that cannot become PDFs.
    """
    from ocrdex.formats.pdf_writers import OnePdf, PdfMirror

    check_output(out, collection, overwrite=overwrite, pdf=True)
    if is_pdf(out):
        with atomic_path(out) as partial, open(partial, "wb") as file:
            return OnePdf(file, out, collection, report).write_all(corrections)
    with atomic_folder(out, overwrite) as folder:
        return PdfMirror(folder, collection, as_text, report).write_all(corrections)
