"""A Parquet file written a row group at a time, so that memory does not grow with it. Needs pyarrow."""

from contextlib import suppress
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ocrdex.formats import limits

ROW_GROUP_BYTES = 4 * limits.MEGABYTE


class RowGroups:
    """Gathers batches into row groups of about `ROW_GROUP_BYTES`."""

    def __init__(self, stream: IO[bytes], schema: pa.Schema, **options: Any) -> None:
        self._writer = pq.ParquetWriter(stream, schema, write_page_checksum=True, **options)
        self._batches: list[pa.RecordBatch] = []
        self._size = 0

    def add(self, batch: pa.RecordBatch, size: int) -> None:
        self._batches.append(batch)
        self._size += size
        if self._size >= ROW_GROUP_BYTES:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._writer.close()

    def abandon(self) -> None:
        with suppress(OSError, pa.ArrowException):
            self._writer.close()
        self._writer.is_open = False  # or it would try again when it is collected

    def _flush(self) -> None:
        if self._batches:
            self._writer.write_table(pa.Table.from_batches(self._batches))
        self._batches, self._size = [], 0
