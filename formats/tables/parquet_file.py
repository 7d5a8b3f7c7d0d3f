"""A Parquet file in batches of bounded size, however its row groups were cut. Needs pyarrow."""

import io
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ocrdex.formats import limits
from ocrdex.formats.source import BOMB, Source, unpacked_allowance
from ocrdex.formats.tables.arrow_values import depth_of, json_values
from ocrdex.formats.tables.kinds import seekable
from ocrdex.formats.tables.parquet_footer import PAGE_HEADER_BYTES, Chunk, chunks_by_row_group, page_bytes
from ocrdex.text.errors import InputError

FOOTER_BYTES = 32 * limits.MEGABYTE
COLUMNS = 10_000
ROW_BYTES = 128 * limits.MEGABYTE  # unpacked, on average in a row group
DEEPEST = 32  # levels of lists and structures

_BATCH_BYTES = limits.MEGABYTE
_BATCH_ROWS = 1024
_VALUE_BYTES = 16  # in memory, however few bits it is stored in
_BUFFER_BYTES = 1 << 16  # of each column; with none, pyarrow reads a row group whole


class ParquetFile:
    def __init__(self, source: Source) -> None:
        self.source, stored = source, seekable(source)
        with source.reading():
            self._stream = stored.opener()
            weakref.finalize(self, self._stream.close)
            footer = self._read_footer()
        with self._reading():
            self._file = pq.ParquetFile(
                self._stream,
                buffer_size=_BUFFER_BYTES,
                pre_buffer=False,
                page_checksum_verification=True,
                coerce_int96_timestamp_unit="us",  # nanoseconds reach back only to 1677
            )
            self.metadata, self.schema = self._file.metadata, self._file.schema_arrow
            if self.metadata.num_columns > COLUMNS:
                raise source.error(f"it is over the limit of {COLUMNS:,} columns. Leave some out.")
            if any(depth_of(field.type) > DEEPEST for field in self.schema):
                raise source.error(f"its columns are nested over the limit of {DEEPEST} levels. Flatten them.")
            groups = [self.metadata.row_group(number) for number in range(self.metadata.num_row_groups)]
            if sum(group.num_rows for group in groups) != self.metadata.num_rows:
                raise ValueError("its counts of rows disagree")
            first = next(chunks_by_row_group(footer), [])
            self.codec = first[0].codec if first else None
            if any(chunk.is_elsewhere for chunk in first):
                groups = []  # a data set's `_metadata` only describes the rows of its other files
            if sum(group.total_byte_size for group in groups) > unpacked_allowance(stored.size):
                raise source.error(BOMB)
            self.row_count = sum(group.num_rows for group in groups)
            self._plans = [self._plan(*pair) for pair in zip(groups, chunks_by_row_group(footer), strict=bool(groups))]

    def rows(self) -> Iterator[Sequence[Any]]:
        done = 0
        try:
            for batch, _ in self.batches():
                with self._reading():
                    columns = [json_values(column) for column in batch.columns]
                yield from zip(*columns, strict=True)
                done += batch.num_rows
        except InputError as error:
            raise self.source.error(f"{error.problem} Only {done:,} of its {self.row_count:,} rows are read.") from None

    def batches(self) -> Iterator[tuple[pa.RecordBatch, int]]:
        """Each with about how many bytes it holds, not counting again a dictionary that they share."""
        for number, (row_bytes, repeatable_pages) in enumerate(self._plans):
            with self._reading():
                group, count = self.metadata.row_group(number), 0
                # A value takes a few bits in its row, and may be as long as the page that it repeats.
                repeatable = max(sum(map(self._page_bytes, repeatable_pages)), 1)
                most = min(_BATCH_BYTES // row_bytes, ROW_BYTES // repeatable, _BATCH_ROWS)
                for batch in self._file.iter_batches(max(most, 1), [number], use_threads=False):
                    batch.validate()
                    count += batch.num_rows
                    plain = sum(column.nbytes for column in batch.columns if not pa.types.is_dictionary(column.type))
                    yield batch, max(plain, row_bytes * batch.num_rows)
                if count != group.num_rows:
                    raise ValueError(f"a row group gives {count:,} of its {group.num_rows:,} rows")

    def _read_footer(self) -> bytes:
        start, size = self._stream.read(4), self._stream.seek(0, io.SEEK_END)
        self._stream.seek(max(size - 8, 0))
        tail = self._stream.read()
        if start == b"PARE":
            raise self.source.error("this Parquet file is encrypted. Decrypt it first.")
        if start != b"PAR1":
            raise self.source.error("it does not start as a Parquet file does.")
        if size < 12 or tail[4:] != b"PAR1":
            raise self.source.error("it does not end as a Parquet file does. Is it cut short, or still being written?")
        if FOOTER_BYTES < (length := int.from_bytes(tail[:4], "little")) < size:
            raise self.source.error(
                f"its footer is over the limit of {FOOTER_BYTES // limits.MEGABYTE} MB. "
                "Divide it, or write it with larger row groups."
            )
        self._stream.seek(max(size - 8 - length, 0))
        return self._stream.read(min(length, FOOTER_BYTES))

    def _plan(self, group: Any, chunks: list[Chunk]) -> tuple[int, list[int]]:
        """The bytes in a row, and the places of the pages whose values may be repeated."""
        values = sum(chunk.values for chunk in chunks)
        size = (group.total_byte_size + _VALUE_BYTES * values) // max(group.num_rows, 1)
        if size > ROW_BYTES:
            raise self.source.error(
                f"its rows are over the limit of {ROW_BYTES // limits.MEGABYTE} MB each. Divide them."
            )
        return int(max(size, 1)), [chunk.first_page for chunk in chunks if chunk.may_repeat_text]

    def _page_bytes(self, place: int) -> int:
        self._stream.seek(place)
        return page_bytes(self._stream.read(PAGE_HEADER_BYTES))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
            cause = "".join(filter(str.isprintable, str(error).strip().partition("\n")[0]))[:120].rstrip(".")
            raise self.source.error(f"it cannot be read as Parquet ({cause}). Is it damaged?") from None
