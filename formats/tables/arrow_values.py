"""Arrow's values as JSON's. Needs pyarrow."""

import datetime
import math
import re
import uuid
from decimal import Decimal
from typing import Any

import pyarrow as pa

from ocrdex.formats.decoding import is_binary
from ocrdex.text.metadata import WrittenNumber

_IDLE_ZEROS = re.compile(r"\.0+(?=\D|\Z)|(?<=\.\d{3})0{3,6}(?=\D|\Z)|(?<=\.\d{6})000(?=\D|\Z)")


def depth_of(kind: pa.DataType) -> int:
    depth, level = 0, [kind]
    while level := [outer.field(place).type for outer in level for place in range(outer.num_fields)]:
        depth += 1
    return depth


def json_values(array: pa.Array) -> list[Any]:
    """Dates and times are ISO 8601, and decimals keep their digits. Binary data is text if it can be, or else bytes."""
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        return json_values(array.dictionary.take(array.indices))
    if types.is_string(kind) or types.is_large_string(kind) or types.is_integer(kind) or types.is_boolean(kind):
        return list(array.to_pylist())
    if types.is_struct(kind):
        names, members = [field.name for field in kind], zip(*map(json_values, array.flatten()), strict=True)
        return _where_valid(array, [dict(zip(names, values, strict=True)) for values in members])
    if types.is_map(kind):
        pairs = array.cast(pa.list_(pa.struct([kind.key_field, kind.item_field])))
        return [None if some is None else _as_object(some) for some in json_values(pairs)]
    if types.is_nested(kind):
        items, lengths = iter(json_values(array.flatten())), array.value_lengths().to_pylist()
        return [None if length is None else [next(items) for _ in range(length)] for length in lengths]
    if types.is_timestamp(kind) or types.is_date(kind) or types.is_time(kind):
        return _moments(array)
    if types.is_duration(kind):
        array = array.cast(pa.duration("us"), safe=False)
    if types.is_float32(kind):  # 0.9, not 0.8999999761581421
        return [None if text is None else _plain(float(text)) for text in array.cast(pa.string()).to_pylist()]
    return [_plain(value) for value in array.to_pylist()]


def _where_valid(array: pa.Array, values: list[Any]) -> list[Any]:
    if not array.null_count:
        return values
    return [value if is_valid else None for value, is_valid in zip(values, array.is_valid().to_pylist(), strict=True)]


def _as_object(pairs: list[dict[str, Any]]) -> dict[str, Any]:
    return {str(key): value for key, value in map(dict.values, pairs)}


def _moments(array: pa.Array) -> list[str | None]:
    """By Arrow, since Python's own types hold no nanoseconds. pandas stores a date as its midnight."""
    # One that is out of Arrow's range keeps its stored number.
    texts = (text and text.strip("<>").rpartition(": ")[2] for text in array.cast(pa.string()).to_pylist())
    plain = (text and _IDLE_ZEROS.sub("", text).removesuffix(" 00:00:00").replace(" ", "T") for text in texts)
    return [text and re.sub(r"(?<=:\d\d)((?:\.\d+)?[-+]\d\d)(\d\d)\Z", r"\1:\2", text) for text in plain]


def _plain(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Decimal):
        return WrittenNumber(text) if "." in (text := f"{value:f}") else int(text)
    if isinstance(value, bytes):
        try:
            text = value.decode()
        except UnicodeError:
            return value
        return value if "\0" in text or is_binary(text) else text
    return str(value) if isinstance(value, uuid.UUID | datetime.timedelta) else value
