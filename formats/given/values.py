"""Records in memory as the readers of JSON would have found them, so that one set of rules holds for both."""

import datetime
import math
import os
import uuid
from collections.abc import Set
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from ocrdex.formats.given.shapes import Entry, Given, Shape, describe, entries_in, fields_of
from ocrdex.formats.records import Fields, Record, Records, record_of
from ocrdex.formats.rows import column_key, find_column
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError
from ocrdex.text.metadata import WrittenNumber


def read_given(given: Given, shape: Shape, source: Source, fields: Fields) -> Records:
    """Documents or topics."""
    for entry in entries_in(given, shape, source):
        yield entry if isinstance(entry, InputError) else _record(entry, shape, source, fields)


def json_value(value: Any) -> Any:
    """TypeError if JSON has nothing like it. Dates are ISO 8601, and every kind of missing value is None."""
    if value is None or type(value) in (str, int, bool, WrittenNumber):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, str | uuid.UUID | datetime.timedelta):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        if not math.isfinite(value):
            return None if math.isnan(value) else str(float(value))
        return WrittenNumber(str(value) if isinstance(value, Decimal) else repr(float(value)))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")  # pandas holds a date as its midnight
    if (fields := fields_of(value)) is not None:
        return {str(name): json_value(item) for name, item in fields.items()}
    if isinstance(value, list | tuple | Set):
        return [json_value(item) for item in (sorted(value, key=str) if isinstance(value, Set) else value)]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        is_date = getattr(getattr(value, "dtype", None), "kind", None) == "M"
        return json_value((value.astype("datetime64[us]") if is_date else value).tolist())
    raise TypeError


def _record(entry: Entry, shape: Shape, source: Source, fields: Fields) -> Record | InputError:
    values = {}
    for name, value in _named_values(entry, shape, fields).items():
        try:
            values[name] = json_value(value)
        except (TypeError, RecursionError):
            needed = (*(fields.texts or fields.usual_texts), *([fields.id] if fields.id else fields.usual_ids))
            if find_column([name], needed) is not None:
                return source.error(f"{name!r} must be text, not {describe(value)}.", entry.number)
            problem = f"{name!r} is left out wherever it cannot be stored as JSON, as here: {describe(value)}."
            source.warn(problem, entry.number, once_for_all_files=f"cannot store {name}")
    return record_of(source, fields, values, entry.number, True)


def _named_values(entry: Entry, shape: Shape, fields: Fields) -> dict[str, Any]:
    """ir_datasets knows which fields make the text of each collection's documents, such as a title and an abstract.

    A topic's parts are the user's to choose, so there it counts only if no field has a name that ocrdex knows.
    """
    values = {str(name): value for name, value in entry.fields.items()}
    texts = set(map(column_key, fields.usual_texts))
    others = {name: value for name, value in values.items() if column_key(name) not in texts}
    if entry.default_text and not fields.texts and (shape.part == "docs" or len(others) == len(values)):
        values = {fields.usual_texts[0]: entry.default_text(), **others}
    return values
