"""Documents that came as records. Correction reads its input twice, so they wait in a nameless file."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sized
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Self

from ocrdex.formats.given.shapes import (
    DOCUMENTS,
    Given,
    RecordSource,
    describe,
    each_of,
    fields_of,
    is_iterable,
    is_name,
    is_path,
    is_whole,
    label_of,
    names_in,
)
from ocrdex.formats.given.values import read_given
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.records import DOCUMENT_FIELDS, Record, Records
from ocrdex.formats.rows import peek
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.walk import File
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.metadata import dump_json, load_json

_FIELDS = DOCUMENT_FIELDS._replace(
    id_advice="Rename the field, or name it with --id-field or ReadOptions(id_field=...).",
    text_advice="Rename the field, or name it with --text-field or ReadOptions(text_fields=...).",
)


class Spool(str):
    """It is the records' name in messages, such as `<documents>`, and so can stand in a list of paths."""

    source: RecordSource
    digest: str

    def __new__(cls, label: str, lines: Iterable[bytes]) -> Self:
        spool, scratch, digest = super().__new__(cls, label), ScratchFile(), hashlib.sha256()

        def digested() -> Iterator[bytes]:
            for line in lines:
                digest.update(line)
                yield line

        spool.source = RecordSource(label, partial(scratch.open, *scratch.append(digested())))
        spool.digest = digest.hexdigest()
        return spool

    @property
    def file(self) -> File:
        """As a mirror of the input has it."""
        name = PurePosixPath(re.sub(r"\W+", "-", self).strip("-") + ".jsonl")
        return File(self.source, name, name.stem, name.stem, name, lambda _: (), b"")

    def records(self) -> Records:
        with self.source.opener() as lines:
            for number, line in enumerate(lines, 1):
                stored = load_json(line.decode())
                yield self.source.error(stored, number) if isinstance(stored, str) else Record(number, *stored)


def spooled_lines(given: Given, options: ReadOptions | None, label: str, usual_id: str = "id") -> Iterator[bytes]:
    """A line for each record. That of a bad one, where those are skipped, is its problem."""
    options = options or ReadOptions()
    ids = (usual_id, "docno", *_FIELDS.usual_ids)  # PyTerrier's `docid` is only a place in an index
    fields = _FIELDS._replace(usual_ids=ids, id=options.id_field, texts=options.text_fields)
    for record in read_given(given, DOCUMENTS, RecordSource.named(label), fields):
        if isinstance(record, InputError) and not options.skip_bad:
            raise record
        stored = record.problem if isinstance(record, InputError) else record[1:]
        yield dump_json(stored).encode(errors="replace") + b"\n"


def as_inputs(given: Given, options: ReadOptions | None, role: str = "documents") -> list[str | Path]:
    """Paths as they are, and anything else as a `Spool`. An empty list gives none."""
    given = names_in(given)
    if is_iterable(given) and not (is_whole(given) or fields_of(given) is not None):
        head, items = peek(given, 1)
        if not head and not isinstance(given, Sized):
            raise OcrdexError(f"No input was given: the {role} are empty. An iterator can be read only once.")
        if not head or is_whole(head[0]):
            return [_listed(item, options, role, number) for number, item in enumerate(items, 1)]
        given = items
    return [_as_input(given, options, role)]


def as_input(given: Given, options: ReadOptions | None, role: str) -> str | Path:
    """For an argument that takes one file or folder."""
    inputs = as_inputs(given, options, role)
    if len(inputs) != 1:
        raise OcrdexError(f"<{role}>: give one file or folder, or some records, not a list of {len(inputs)} inputs.")
    return inputs[0]


def as_versions(given: Given, options: ReadOptions | None) -> list[str | Path]:
    """The other versions of a collection, which is the first."""
    versions = each_of(() if given is None else names_in(given), DOCUMENTS)
    return [as_input(version, options, f"version {number}") for number, version in enumerate(versions, 2)]


def _listed(item: Given, options: ReadOptions | None, role: str, number: int) -> str | Path:
    if not is_whole(item):
        raise OcrdexError(f"<{role}>: item {number} is {describe(item)}, in a list of paths. {DOCUMENTS.taken}")
    return _as_input(item, options, role if is_name(item) else f"{role} {number}")


def _as_input(given: Given, options: ReadOptions | None, role: str) -> str | Path:
    if isinstance(given, Spool):
        return given
    if is_path(given):
        return given if isinstance(given, str | Path) else os.fspath(given)
    label = label_of(given, role)
    return Spool(label, spooled_lines(given, options, label))
