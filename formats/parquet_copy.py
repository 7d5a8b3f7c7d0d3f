"""A copy of Parquet files in which only the text is changed. Needs pyarrow."""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import pyarrow as pa

from ocrdex.formats.items import Item, Parsed
from ocrdex.formats.records import DOCUMENT_FIELDS
from ocrdex.formats.spans import edits_within, rebased, shifted
from ocrdex.formats.tables.arrow_values import json_values
from ocrdex.formats.tables.parquet import locate_columns
from ocrdex.formats.tables.parquet_file import ParquetFile
from ocrdex.formats.tables.row_groups import RowGroups
from ocrdex.text.edits import Correction, apply_edits
from ocrdex.text.errors import InputError


class ParquetCopy:
    """The files must share a schema. A row that gets no correction, such as one that was skipped, stays as it is."""

    def __init__(self, first: Parsed, stream: IO[bytes]) -> None:
        file = self._open(first)
        self._schema = file.schema
        stored = {file.metadata.schema.column(column).physical_type for column in range(file.metadata.num_columns)}
        self._groups = RowGroups(
            stream,
            file.schema,
            compression=file.codec or "SNAPPY",
            use_deprecated_int96_timestamps="INT96" in stored,
            use_compliant_nested_type=False,  # keep the names of the lists' elements
        )

    def write(self, item: Item, correction: Correction) -> None:
        assert item.document and item.line
        if item.parts[0].parsed is not self._parsed:
            self._copy_the_rest()
            self._open(item.parts[0].parsed)
        while self._batch is None or item.line > self._rows_before + self._batch.num_rows:
            if not self._advance():
                raise self._parsed.file.source.error("it changed while it was read. Run again.")
        if not correction.document.metadata.keys() <= self._names:
            problem = "its copy has its own columns only. To add those of --metadata, write a .jsonl or .parquet file."
            self._parsed.file.source.warn(problem, once_for_all_files=problem)
        if correction.text != item.document.contents:
            self._changed[item.line - 1 - self._rows_before] = rebased(correction, item.document)

    def close(self) -> None:
        self._copy_the_rest()
        self._groups.close()

    def abandon(self) -> None:
        self._groups.abandon()

    def _open(self, parsed: Parsed) -> ParquetFile:
        file = ParquetFile(parsed.file.source)
        self._parsed, self._names = parsed, set(file.schema.names)
        self._text_columns = locate_columns(file.source, parsed.fields or DOCUMENT_FIELDS, file.schema.names)[1]
        self._batches: Iterator[tuple[pa.RecordBatch, int]] = file.batches()
        self._batch: pa.RecordBatch | None = None
        self._rows_before = self._size = 0
        self._changed: dict[int, Correction] = {}
        return file

    def _copy_the_rest(self) -> None:
        with suppress(InputError):  # reading met the same damage, and --skip-bad has listed it
            while self._advance():
                pass

    def _advance(self) -> bool:
        if self._batch is not None:
            columns = self._corrected_columns(self._batch)
            self._groups.add(pa.RecordBatch.from_arrays(columns, schema=self._schema), self._size)
            self._rows_before += self._batch.num_rows
        self._batch, self._changed = None, {}
        self._batch, self._size = next(self._batches, (None, 0))
        return self._batch is not None

    def _corrected_columns(self, batch: pa.RecordBatch) -> list[pa.Array]:
        columns = list(batch.columns)
        if not self._changed:
            return columns
        texts: list[dict[int, str]] = [{} for _ in self._text_columns]
        cells = [json_values(columns[column]) for column in self._text_columns]
        for row, correction in self._changed.items():
            old = ["" if column[row] is None else str(column[row]) for column in cells]
            for changed, before, after in zip(texts, old, _divided(correction, old), strict=True):
                changed |= {row: after} if after != before else {}
        for column, changed in zip(self._text_columns, texts, strict=True):
            if changed and _holds_text(columns[column].type):
                columns[column] = _replaced(batch.column(column), changed)
            elif changed:
                name = self._schema.names[column]
                self._parsed.file.source.warn(f"the column {name!r} cannot hold text, so it stays as it is.")
        return columns


def _divided(correction: Correction, cells: list[str]) -> Iterator[str]:
    """The corrected text of each of the cells that were joined, a line apart, into one document."""
    start = 0
    for number, cell in enumerate(cells, 1):
        end = start + len(cell)
        edits = edits_within(correction, start, end, end + 1 if number < len(cells) else None)
        yield apply_edits(cell, (shifted(edit, -start) for edit in edits))
        start = end + 1


def _holds_text(kind: pa.DataType) -> bool:
    texts = (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view())
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in texts


def _replaced(array: pa.Array, changed: dict[int, str]) -> pa.Array:
    kind = array.type
    plain = array.dictionary_decode() if pa.types.is_dictionary(kind) else array
    values = [changed.get(row, value) for row, value in enumerate(plain.to_pylist())]
    replaced = pa.array(values, plain.type)
    return replaced.dictionary_encode().cast(kind) if pa.types.is_dictionary(kind) else replaced
