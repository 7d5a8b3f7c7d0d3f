"""Texts read side by side with their truth, matched by id, in little memory where the files keep one order."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from ocrdex.eval.topic_ids import examples
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.spool import Spool
from ocrdex.formats.plain import read_lines
from ocrdex.formats.source import Source
from ocrdex.text.edits import Flag
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

T = TypeVar("T")


class Versions(NamedTuple):
    """One document. Its `flags` are spans of `ocr`, and None if the scored text has none."""

    id: str
    truth: str
    ocr: str
    text: str
    flags: list[Flag] | None


class _Lookup(Generic[T]):
    """Takes values from a stream by id, holding only those that it had to read past."""

    def __init__(self, records: Iterable[tuple[str, T]]) -> None:
        self._records = iter(records)
        self._held = dict(islice(self._records, 2))
        self.is_empty = not self._held
        self.only_id = next(iter(self._held)) if len(self._held) == 1 else None

    def take(self, doc_id: str) -> T | None:
        while doc_id not in self._held and (record := next(self._records, None)):
            self._held[record[0]] = record[1]
        return self._held.pop(doc_id, None)

    def left_over(self) -> list[str]:
        return [*self._held, *(doc_id for doc_id, _ in self._records)]


def side_by_side(truth: Collection, text: Collection, ocr: Collection | None = None) -> Iterator[Versions]:
    """Each document of `text` with its truth and its OCR. Lone documents are paired whatever their ids."""
    documents = iter(text)
    first = list(islice(documents, 2))
    truths = _Lookup((document.id, document.contents) for document in truth)
    originals = _Lookup((document.id, document.contents) for document in ocr or ())
    in_files = (_read_flags(path, text) for path in _json_lines_files(text))
    all_flags = _Lookup(chain.from_iterable(chain(in_files, map(_spooled_flags, text.spools))))

    def partner(lookup: _Lookup[str], collection: Collection, doc_id: str) -> str:
        contents = lookup.take(lookup.only_id if len(first) == 1 and lookup.only_id is not None else doc_id)
        if contents is None:
            others = lookup.left_over()
            raise OcrdexError(
                f"Document {doc_id!r} of {_name(text)} is not in {_name(collection)}"
                f"{', whose unmatched ids are ' + examples(others) if others else ''}. Documents are paired by id."
            )
        return contents

    for document in chain(first, documents):
        original = document.contents if ocr is None else partner(originals, ocr, document.id)
        # Among documents with flags, one without has all its errors undetected.
        flags = None if all_flags.is_empty else all_flags.take(document.id) or []
        if flags and max(flag.end for flag in flags) > len(original):
            raise OcrdexError(
                f"A flag of document {document.id!r} in {_name(text)} ends past its text. Flags count the code "
                "points of the OCR's text: give that text with --ocr."
            )
        yield Versions(document.id, partner(truths, truth, document.id), original, document.contents, flags)
    if ocr is not None and (lost := originals.left_over()):
        raise OcrdexError(f"{_name(text)} lacks {len(lost):,} of the documents in {_name(ocr)}: {examples(lost)}.")
    if unscored := truths.left_over():
        log.warning(
            "%s lacks %d of the documents in %s, which are not scored: %s.",
            *(_name(text), len(unscored), _name(truth), examples(unscored)),
        )


def _name(collection: Collection) -> str:
    return ", ".join(collection.names)


def _json_lines_files(collection: Collection) -> list[Path]:
    paths = chain.from_iterable(sorted(path.rglob("*")) if path.is_dir() else [path] for path in collection.paths)
    suffixes = (".jsonl", ".jsonl.gz", ".ndjson", ".json")
    return [path for path in paths if path.is_file() and path.name.lower().endswith(suffixes) and path.name[0] != "."]


def _read_flags(path: Path, collection: Collection) -> Iterator[tuple[str, list[Flag]]]:
    for number, line in enumerate(read_lines(path, collection.options.encoding), 1):
        if '"flags"' not in line:
            continue
        try:
            record = json.loads(line)
        except ValueError:
            continue  # the collection's own reader reports it
        if isinstance(record, dict) and "flags" in record:
            flags = _as_flags(record["flags"], Source.from_path(path), number)
            yield str(record.get(collection.options.id_field or "id")), flags


def _spooled_flags(spool: Spool) -> Iterator[tuple[str, list[Flag]]]:
    for record in spool.records():
        if not isinstance(record, InputError) and record.other_fields.get("flags") is not None:
            yield record.id, _as_flags(record.other_fields["flags"], spool.source, record.line)


def _as_flags(listed: Any, source: Source, line: int) -> list[Flag]:
    with suppress(KeyError, TypeError, ValueError):
        flags = [Flag(flag["start"], flag["end"], float(flag["probability"])) for flag in listed]
        if all(type(f.start) is type(f.end) is int and 0 <= f.start <= f.end for f in flags):
            return flags
    raise source.error('"flags" must be a list of {"start", "end", "probability"} records.', line)
