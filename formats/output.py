"""Corrected documents, as JSON Lines or as a mirror of the input tree."""

import os
from collections.abc import Iterable
from pathlib import Path

from ocrdex.formats.atomic import atomic_file, atomic_folder, check_folder, refuse_overwriting_inputs
from ocrdex.formats.collection import Collection
from ocrdex.formats.json_lines import RecordLines
from ocrdex.formats.mirror import Mirror
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

_ARCHIVE_SUFFIXES = (".zip", ".tar", ".gz", ".bz2", ".xz", ".zst")
_FILE_SUFFIXES = (".txt", ".xml", ".alto", ".hocr", ".html", ".json", ".csv", ".tsv", ".pdf", *_ARCHIVE_SUFFIXES)


def is_json_lines(out: str | Path) -> bool:
    """Whether `out` gets records. Anything else is a folder."""
    is_stream = str(out) == "-" or (os.path.exists(out) and not (os.path.isfile(out) or os.path.isdir(out)))
    return is_stream or str(out) == "/dev/stdout" or str(out).lower().endswith((".jsonl", ".jsonl.gz", ".ndjson"))


def check_output(out: str | Path, collection: Collection | None, *, overwrite: bool = False) -> None:
    """Raise now what `write_documents` would raise at its start, so that no long job runs in vain."""
    if collection is not None:
        refuse_overwriting_inputs(out, collection.inputs)
    if is_json_lines(out):
        if os.path.isdir(out):
            raise OcrdexError(f"{out} is a folder. Give the name of a file to write.")
    elif str(out).lower().endswith(_FILE_SUFFIXES) and not os.path.isdir(out):
        raise OcrdexError(f"Cannot write {out}: the output is a .jsonl file, or a folder that mirrors the input.")
    else:
        refuse_replacing_model_or_index(out)
        check_folder(out, overwrite)


def check_places(
    out: str | Path, beside: str | Path | None, inputs: Iterable[str | Path | None], name: str = "The edit log"
) -> None:
    """Raise if the output or a file written `beside` it would overwrite an input, or each other."""
    given = list(filter(None, inputs))
    refuse_overwriting_inputs(out, given)
    if beside is not None:
        refuse_overwriting_inputs(beside, given)
        if Path(beside).resolve().is_relative_to(Path(out).resolve()):
            raise OcrdexError(f"{name} {beside} needs a place of its own, outside the output {out}.")


def refuse_replacing_model_or_index(out: str | Path) -> None:
    if Path(out, "model.json").exists() or any(Path(out).glob("segments_*")):
        raise OcrdexError(f"{out} holds a model or an index, so this output will not replace it. Choose another name.")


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

    An `out` that ends in `.jsonl` or `.jsonl.gz`, or is `-`, gets `{"id", "contents"}` records with the metadata, and
    with `"flags"` or with `"pages"` and `"words"` on request. Any other is a folder that mirrors `collection`, in whose
    order the corrections must come; `as_text` makes every file there plain text, and `alternatives` adds each
    correction's `readings` as solr-ocrhighlighting indexes them.
    """
    check_output(out, collection, overwrite=overwrite)
    if not is_json_lines(out):
        if flags or layout:
            raise OcrdexError(
                f"{'Flags need' if flags else '--layout needs'} an output that ends in .jsonl, not {out}."
            )
        with atomic_folder(out, overwrite) as folder:
            return Mirror(folder, alternatives, as_text).write(corrections, collection._items() if collection else ())
    if alternatives:
        raise OcrdexError(f"--alternatives writes OCR files, so the output must be a folder, not {out}.")
    count, lines = 0, RecordLines(flags, layout)
    with atomic_file(out) as stream:
        for correction in corrections:
            stream.write(lines.line(correction))
            count += 1
    return count
