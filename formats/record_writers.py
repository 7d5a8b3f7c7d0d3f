"""Corrected documents as records: in one file, or in the mirror of a file of records."""

from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING

from ocrdex.formats.atomic import atomic_file, atomic_path
from ocrdex.formats.collection import Collection
from ocrdex.formats.items import Item, Parsed
from ocrdex.formats.json_lines import RecordLines
from ocrdex.formats.rows import peek
from ocrdex.formats.source import without_compression
from ocrdex.formats.tables.kinds import is_parquet
from ocrdex.formats.tables.parquet import INSTALL_ADVICE, has_pyarrow
from ocrdex.formats.versions import VersionedDocument
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError

if TYPE_CHECKING:
    from ocrdex.formats.parquet_copy import ParquetCopy


def check_records_output(out: str | Path) -> None:
    if _is_parquet_name(out) and not has_pyarrow():
        raise OcrdexError(f"Cannot write {out}: {INSTALL_ADVICE}")


def write_records(
    corrections: Iterable[Correction], out: str | Path, flags: bool, layout: bool, collection: Collection | None = None
) -> int:
    """As JSON Lines or Parquet. A `collection` of like Parquet files keeps its own columns in Parquet."""
    check_records_output(out)
    count, lines = 0, RecordLines(flags, layout)
    if _is_parquet_name(out):
        from ocrdex.formats.tables.parquet_writer import write_parquet

        with atomic_path(out) as partial, open(partial, "wb") as binary:
            first, corrections = peek(corrections, 1)
            # Fusion also gives the documents that only other versions have.
            adds_something = flags or layout or not first or isinstance(first[0].document, VersionedDocument)
            if collection and not (adds_something or collection.catalogue) and _has_one_schema(collection):
                return _copy_rows(corrections, collection, binary)
            return write_parquet(map(lines.line, corrections), binary)
    with atomic_file(out) as stream:
        for correction in corrections:
            stream.write(lines.line(correction))
            count += 1
    return count


class MirroredRecords:
    """`create` opens a new file of the mirror. Parquet stays Parquet, unless it is wanted `as_text`."""

    def __init__(self, parsed: Parsed, create: Callable[[PurePosixPath], IO[bytes]], as_text: bool = False) -> None:
        name = without_compression(str(parsed.file.name))
        is_parquet = parsed.kind == "parquet" and not as_text
        is_kept = is_parquet or (parsed.kind == "jsonl" and not name.lower().endswith(".json"))
        self._stream = create(PurePosixPath(name) if is_kept else parsed.renamed(".jsonl"))
        self._lines = RecordLines()
        self._copy = _parquet_copy(parsed, self._stream) if is_parquet else None

    def write(self, item: Item, correction: Correction) -> None:
        if self._copy:
            self._copy.write(item, correction)
        else:
            self._stream.write(self._lines.line(correction, item.offset_fields).encode(errors="backslashreplace"))

    def close(self) -> None:
        try:
            if self._copy:
                self._copy.close()
        finally:
            self.abandon()

    def abandon(self) -> None:
        if self._copy:
            self._copy.abandon()
        self._stream.close()


def _is_parquet_name(out: str | Path) -> bool:
    return str(out).lower().endswith(".parquet")


def _parquet_copy(parsed: Parsed, stream: IO[bytes]) -> "ParquetCopy":
    from ocrdex.formats.parquet_copy import ParquetCopy

    return ParquetCopy(parsed, stream)


def _has_one_schema(collection: Collection) -> bool:
    from ocrdex.formats.tables.parquet_file import ParquetFile

    if collection.spools:
        return False
    schema = None
    for file in collection._walker:
        if isinstance(file, InputError):
            continue  # reading reports it
        if not is_parquet(file.head):
            return False
        try:
            own = ParquetFile(file.source).schema
        except InputError:
            continue
        if schema is not None and not own.equals(schema):
            return False
        schema = own
    return schema is not None


def _copy_rows(corrections: Iterable[Correction], collection: Collection, stream: IO[bytes]) -> int:
    items = (item for item in collection._items() if item.document)
    count, copy = 0, None
    try:
        for correction in corrections:
            item = next(items, None)
            if not (item and item.document and item.document.id == correction.document.id):
                raise OcrdexError(f"The Parquet input has no row for {correction.document.id!r}. Write .jsonl.")
            copy = copy or _parquet_copy(item.parts[0].parsed, stream)
            copy.write(item, correction)
            count += 1
        if copy:
            copy.close()
    finally:
        if copy:
            copy.abandon()
    return count
