"""A document's metadata: JSON values by field name, and those values as text."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

LONGEST_SERIES = 32  # more numbers than this in one list or object are a vector, which describes nothing to a reader
LONGEST_NAME = 200  # characters of a field's name that count

_encode = json.JSONEncoder(ensure_ascii=False).encode
_DIGIT = re.compile(r"(?![0-9])\d")
_SPACE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff]+")
_DIRECTION_MARK = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")


class WrittenNumber(float):
    """Prints as it was written, so that 1.10 is not 1.1."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def values_of(metadata: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each field with each of its values. A list gives several, a nested object dotted names, and a vector none."""
    for name, value in metadata.items():
        if name := one_line(name):
            yield from _flattened(name, value)


def values_by_key(metadata: Mapping[str, Any]) -> dict[str, list[str]]:
    """The distinct values under each `field_key`."""
    found: dict[str, dict[str, None]] = {}
    for name, value in values_of(metadata):
        found.setdefault(field_key(name), {})[value] = None
    return {key: list(values) for key, values in found.items()}


@lru_cache(maxsize=4096)
def field_key(name: str) -> str:
    """`Shelf mark`, `shelf_mark` and `shelfmark` are one field."""
    return re.sub(r"[ _-]+", "", value_key(name)) or name


@lru_cache(maxsize=4096)
def value_key(value: str) -> str:
    """What two values share if they differ only in case, spacing or the script of their digits."""
    if not value.isascii():
        value = ascii_digits(unicodedata.normalize("NFKC", _DIRECTION_MARK.sub("", value)))
        value = value.replace("İ", "i").replace("’", "'")
    return one_line(value).casefold()


def one_line(text: str) -> str:
    return _SPACE.sub(" ", text).strip()


def ascii_digits(text: str) -> str:
    return _DIGIT.sub(lambda digit: str(int(digit[0])), text)


def dump_json(value: Any) -> str:
    """JSON with its numbers as they were written, which the standard encoder cannot give."""
    if isinstance(value, Mapping):
        return "{" + ", ".join([f"{_encode(str(key))}: {dump_json(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dump_json, value)) + "]"
    return value.text if isinstance(value, WrittenNumber) else _encode(value)


load_json = json.JSONDecoder(parse_float=WrittenNumber).decode


def unused_name(name: str, *taken: Mapping[str, Any]) -> str:
    """For a field whose own name an output needs."""
    while any(name in names for names in taken):
        name = f"source_{name}"
    return name


def with_metadata(own: Mapping[str, Any], metadata: Mapping[str, Any]) -> dict[str, Any]:
    """An output's own fields, and then the metadata, which gives way where the names are the same."""
    fields = dict(own)
    for name, value in metadata.items():
        fields[unused_name(name, fields, metadata) if name in own else name] = value
    return fields


def _flattened(name: str, value: Any) -> Iterator[tuple[str, str]]:
    name = name[:LONGEST_NAME].rstrip()
    if isinstance(value, str):
        if text := one_line(value):
            yield name, text
    elif isinstance(value, Mapping | list | tuple):
        items = list(value.values()) if isinstance(value, Mapping) else value
        if _numbers_in(items) > LONGEST_SERIES:
            return
        names = [f"{name}.{one_line(key)}" for key in value] if isinstance(value, Mapping) else [name] * len(items)
        for inner, item in zip(names, items, strict=True):
            yield from _flattened(inner, item)
    elif value is not None:
        yield name, dump_json(value)


def _numbers_in(items: list[Any] | tuple[Any, ...]) -> int:
    return sum(_numbers_in(item) if isinstance(item, list) else isinstance(item, int | float) for item in items)
