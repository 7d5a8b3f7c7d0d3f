"""Any records as a Parquet file. Needs pyarrow.

A Parquet file needs its columns before its first row, and the last record may bring a new field. So the records wait
in a nameless temporary file while their shape is worked out.
"""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa

from ocrdex.formats.tables.parquet_file import COLUMNS, DEEPEST
from ocrdex.formats.tables.row_groups import RowGroups
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import dump_json, load_json
from ocrdex.text.progress import log

_BATCH_BYTES = 1 << 19
_BATCH_CELLS = 100_000
_MOST_MEMBERS = 100  # an object with more keys than this is a mapping, and no structure
_SCALARS = {"null": pa.null(), "bool": pa.bool_(), "long": pa.int64(), "int": pa.int64(), "float": pa.float64()}
_WIDER = {frozenset({"int", "long"}): "long", frozenset({"int", "float"}): "float"}


@dataclass
class _Shape:
    """The narrowest type that holds, unchanged, every value seen. Where there is none, values are `mixed`."""

    kind: str = "null"
    members: dict[str, "_Shape"] = field(default_factory=dict)  # of a structure; a list has one, with no name

    def widen(self, value: Any, levels: int = DEEPEST) -> None:
        if value is None or self.kind == "mixed":
            return
        if (kind := _kind_of(value, levels)) != self.kind:
            self.kind = kind if self.kind == "null" else _WIDER.get(frozenset({kind, self.kind}), "mixed")
        if self.kind in ("list", "structure"):
            for name, item in value.items() if self.kind == "structure" else (("", item) for item in value):
                self.member(name).widen(item, levels - 1)
            if len(self.members) > _MOST_MEMBERS:
                self.kind = "mixed"

    def member(self, name: str) -> "_Shape":
        return self.members.get(name) or self.members.setdefault(name, _Shape())

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "mixed") or (self.kind == "structure" and not self.members)

    def has_mixed(self) -> bool:
        return self.kind == "mixed" or any(member.has_mixed() for member in self.members.values())

    def arrow_type(self) -> pa.DataType:
        if self.is_text:
            return pa.string()
        if self.kind == "structure":
            return pa.struct([(name, member.arrow_type()) for name, member in self.members.items()])
        return pa.list_(self.member("").arrow_type()) if self.kind == "list" else _SCALARS[self.kind]

    def fitted(self, value: Any) -> Any:
        if value is None or isinstance(value, str):
            return value
        if self.is_text:
            return dump_json(value)
        if self.kind == "structure":
            return {name: self.members[name].fitted(item) for name, item in value.items()}
        return [self.members[""].fitted(item) for item in value] if self.kind == "list" else value


def _kind_of(value: Any, levels: int) -> str:
    if isinstance(value, str):
        return "text"
    if isinstance(value, bool):
        return "bool"
    if isinstance(value, int):  # a float holds whole numbers up to 2**53
        return "int" if abs(value) <= 1 << 53 else "long" if -1 << 63 <= value < 1 << 63 else "mixed"
    if isinstance(value, float):
        is_exact = str(value) == repr(value) or Decimal(str(value)) == Decimal(repr(value))
        return "float" if is_exact else "mixed"
    return "mixed" if not levels else "list" if isinstance(value, list) else "structure"


def write_parquet(lines: Iterable[str], stream: IO[bytes]) -> int:
    """Write JSON Lines as rows, and return their number."""
    record, count = _Shape("structure", {"id": _Shape("text"), "contents": _Shape("text")}), 0
    with tempfile.TemporaryFile() as waiting:
        for line in lines:
            count += 1
            waiting.write(line.encode(errors="replace"))
            for name, value in load_json(line).items():
                record.member(name).widen(value)
            if len(record.members) > COLUMNS:
                raise OcrdexError(f"The records have over {COLUMNS:,} fields, too many for Parquet. Write .jsonl.")
        if mixed := ", ".join(repr(name) for name, column in record.members.items() if column.has_mixed()):
            log.warning("No one Parquet type holds all the values of %s, so they are written as text.", mixed)
        schema = pa.schema(list(record.arrow_type()))
        groups = RowGroups(stream, schema, compression="ZSTD")
        try:
            waiting.seek(0)
            rows = max(_BATCH_CELLS // len(schema), 1)
            while some := waiting.readlines(_BATCH_BYTES):
                for start in range(0, len(some), rows):
                    values = [record.fitted(load_json(line.decode())) for line in some[start : start + rows]]
                    batch = pa.RecordBatch.from_pylist(values, schema)
                    groups.add(batch, batch.nbytes)
            groups.close()
        finally:
            groups.abandon()
    return count
