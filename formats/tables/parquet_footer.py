"""What Parquet's footer and page headers say of each column, from Thrift's compact protocol.

pyarrow has the same in `RowGroupMetaData.column`, but that aborts the process if the column's entry is damaged.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_ROW_GROUPS = 4  # the numbers of fields and of constants are those of parquet.thrift
_BYTE_ARRAY = 6
_REPEATING_ENCODINGS = {2, 7, 8}  # by a dictionary, or by the start of the last value
_CODECS = {0: "NONE", 1: "SNAPPY", 2: "GZIP", 4: "BROTLI", 5: "LZ4", 6: "ZSTD", 7: "LZ4"}

PAGE_HEADER_BYTES = 16  # enough to reach its size


class Chunk(NamedTuple):
    """One column of one row group."""

    values: int
    codec: str | None  # as pyarrow's writer calls it
    first_page: int
    may_repeat_text: bool
    is_elsewhere: bool


def chunks_by_row_group(footer: bytes) -> Iterator[list[Chunk]]:
    """Raises ValueError for damage."""
    reader = _Reader(footer)
    try:
        for number, kind in reader.fields():
            if (number, kind) != (_ROW_GROUPS, _LIST):
                reader.value(kind)
                continue
            for group in reader.items():
                yield [_chunk(column) for column in group[1]]
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("its footer is broken") from None


def page_bytes(header: bytes) -> int:
    """A page's unpacked size, which follows its type."""
    try:
        return max(_Reader(header[3:]).integer(), 0)
    except IndexError:
        raise ValueError("the header of a page is broken") from None


def _chunk(column: dict[int, Any]) -> Chunk:
    kind, encodings, codec, values, data_page = (column[3][number] for number in (1, 2, 4, 5, 9))
    may_repeat_text = kind == _BYTE_ARRAY and not _REPEATING_ENCODINGS.isdisjoint(encodings)
    first_page = max(column[3].get(11) or data_page, 0)
    return Chunk(max(values, 0), _CODECS.get(codec), first_page, may_repeat_text, bool(column.get(1)))


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def fields(self) -> Iterator[tuple[int, int]]:
        """The number and the type of each field of a structure. Read its value before asking for the next."""
        number = 0
        while header := self._byte():
            number = number + (header >> 4) if header >> 4 else self.integer()
            yield number, header & 15

    def items(self) -> Iterator[Any]:
        count, kind = divmod(self._byte(), 16)
        for _ in range(self._unsigned() if count == 15 else count):
            yield self.value(max(kind, _BYTE))  # in a list, a boolean takes a byte

    def value(self, kind: int) -> Any:
        if _I16 <= kind <= _I64:
            return self.integer()
        if kind == _STRUCT:
            return {number: self.value(inner) for number, inner in self.fields()}
        if kind in (_LIST, _SET):
            return list(self.items())
        if kind in (_TRUE, _FALSE):
            return kind == _TRUE
        size = self._unsigned() if kind == _BINARY else {_BYTE: 1, _DOUBLE: 8}[kind]
        self._at += size
        if self._at > len(self._data):
            raise IndexError
        return self._data[self._at - size : self._at]

    def integer(self) -> int:
        zigzag = self._unsigned()
        return (zigzag >> 1) ^ -(zigzag & 1)

    def _unsigned(self) -> int:
        number = 0
        for shift in range(0, 70, 7):
            number |= ((byte := self._byte()) & 0x7F) << shift
            if byte < 0x80:
                return number
        raise IndexError

    def _byte(self) -> int:
        self._at += 1
        return self._data[self._at - 1]
