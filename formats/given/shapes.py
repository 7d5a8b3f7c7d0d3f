"""Every shape in which Python holds documents, topics, judgments or runs, as one stream of dictionaries."""

import dataclasses
import io
import os
import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeGuard

from ocrdex.formats.given.data_sets import data_set_records, is_data_set
from ocrdex.formats.rows import column_key, peek
from ocrdex.formats.source import Source
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.metadata import unused_name

# A path, paths, records, a dictionary by id, a data frame or a data set (which is untyped).
Given: TypeAlias = str | os.PathLike[str] | Iterable[Any]

_ID_KEYS = {"id", "docid", "docno", "documentid", "pid", "identifier", "qid", "queryid", "topic", "topicid", "num"}
_FIELD_KEYS = {*_ID_KEYS, "contents", "text"}
_MOST_FIELDS = 100


class Shape(NamedTuple):
    """Of one kind of record."""

    part: str  # of a data set, as ir_datasets calls it
    columns: tuple[str, ...]  # the meaning of a plain tuple; a dictionary nests by all but the last
    taken: str


def _taken(kind: str, record: str, by_id: str) -> str:
    return f"{kind} a path, records such as {record}, a dictionary {by_id}, a data frame or an ir_datasets data set."


DOCUMENTS = Shape("docs", ("id", "contents"), _taken("Documents are", '{"id": "1", "contents": "..."}', "{id: text}"))
TOPICS = Shape("queries", ("query_id", "text"), _taken("Topics are", "(query_id, text)", "{query_id: text}"))
JUDGMENTS = Shape(
    "qrels",
    ("query_id", "doc_id", "relevance"),
    _taken("Judgments are", "(query_id, doc_id, relevance)", "{query_id: {doc_id: relevance}}"),
)
HITS = Shape(
    "scoreddocs",
    ("query_id", "doc_id", "score"),
    _taken("A run is", "(query_id, doc_id, score)", "{query_id: {doc_id: score}}"),
)


class Entry(NamedTuple):
    number: int  # from 1
    fields: Mapping[Any, Any]
    default_text: Callable[[], str] | None = None  # ir_datasets' choice among a record's texts


class RecordError(InputError):
    """Its `line` is the number of a record, from 1."""

    def __str__(self) -> str:
        return f"{self.path}{'' if self.line is None else f', record {self.line}'}: {self.problem}"


class RecordSource(Source):
    """Stands for the file that records do not have, so that the readers' messages can name them."""

    @classmethod
    def named(cls, label: str) -> "RecordSource":
        return cls(label, io.BytesIO)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return RecordError(self.label, problem, line)


def is_path(given: object) -> TypeGuard[str | os.PathLike[str]]:
    """The name of a data set, such as `irds:cranfield`, is no path."""
    return isinstance(given, str | os.PathLike) and not is_data_set(given)


def is_name(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def is_whole(given: object) -> bool:
    """Whether it is one input whatever it holds, unlike a list, which may hold records or inputs."""
    return is_name(given) or is_data_set(given) or _is_frame(given)


def label_of(given: object, role: str) -> str:
    """What messages call it."""
    return os.fspath(given) if isinstance(given, str | os.PathLike) else f"<{role}>"


def names_in(given: Given) -> Given:
    """The strings of `dict.fromkeys(paths)`, a `Counter` or a named tuple without an id. Anything else is as it was."""
    if isinstance(given, Mapping) and all(value is None or isinstance(value, int) for value in given.values()):
        return list(given)
    if isinstance(given, tuple) and _ID_KEYS.isdisjoint(map(column_key, fields_of(given) or ())):
        return list(given)
    return given


def as_pair(item: object) -> tuple[Any, Any] | None:
    """Two values in a row, such as a tuple, a list or an array."""
    is_row = is_iterable(item) and not (is_whole(item) or isinstance(item, Mapping))
    return (*item,) if is_row and isinstance(item, Collection) and len(item) == 2 else None


def each_of(given: Given, shape: Shape) -> list[Any]:
    """For an argument that takes one input or a list of them, where an input may itself be a list of records."""
    if is_whole(given) or isinstance(given, Mapping) or not is_iterable(given):
        return [given]
    head, items = peek(given, 1)
    return [items] if head and _is_record(head[0], shape) else list(items)


def entries_in(given: Given, shape: Shape, source: Source) -> Iterator[Entry | InputError]:
    """As the readers of files do, it yields the error of a bad record and goes on."""
    for number, item in enumerate(_items(given, shape, source), 1):
        if isinstance(item, Correction):
            yield Entry(number, {**item.document.metadata, "id": item.document.id, "contents": item.text})
        elif (fields := fields_of(item)) is not None:
            yield Entry(number, fields, getattr(item, "default_text", None))
        elif isinstance(item, tuple | list) and len(item) == len(shape.columns):
            yield Entry(number, dict(zip(shape.columns, item, strict=True)))
        else:
            yield source.error(f"{describe(item)} is no record. {shape.taken}", number)


def fields_of(item: Any) -> Mapping[Any, Any] | None:
    """Of a record whose fields have names."""
    if isinstance(item, Mapping):
        return item
    if isinstance(item, tuple) and hasattr(item, "_fields"):
        return dict(zip(item._fields, item, strict=True))
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    return None


def describe(value: object) -> str:
    return "None" if value is None else f"{reprlib.repr(value)} ({type(value).__name__})"


def is_iterable(given: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray)


def _items(given: Given, shape: Shape, source: Source) -> Iterable[Any]:
    if is_data_set(given):
        return data_set_records(given, shape.part, source)
    if _is_frame(given):
        return _rows(given, source)
    if isinstance(given, Mapping):
        return _by_id(given, shape, source)
    if fields_of(given) is not None:
        raise source.error("this is one record. Pass a list of them: [record].")
    if not is_iterable(given):
        raise OcrdexError(f"{source.label}: {describe(given)} cannot be read. {shape.taken}")
    return given


def _is_record(item: object, shape: Shape) -> bool:
    """As against a whole input, such as a list of records or a dictionary by id."""
    if isinstance(item, Mapping):
        return _has_field_names(item)
    if fields_of(item) is not None:
        return True
    if not (isinstance(item, tuple | list) and len(item) == len(shape.columns)) or any(map(is_iterable, item)):
        return False
    return shape is not DOCUMENTS or not all(map(is_name, item))  # two strings there are two files


def _has_field_names(mapping: Mapping[Any, Any]) -> bool:
    """As against ids for its keys."""
    return len(mapping) <= _MOST_FIELDS and not _FIELD_KEYS.isdisjoint(column_key(str(key)) for key in mapping)


def _by_id(by_id: Mapping[Any, Any], shape: Shape, source: Source) -> Iterator[Any]:
    if _has_field_names(by_id):
        raise source.error(
            "this dictionary is one record, or columns. Pass [record], or a data frame of the columns. "
            f"If its keys are ids, pass tuples of ({', '.join(shape.columns)})."
        )
    for key, value in by_id.items():
        if len(shape.columns) == 2:  # BEIR has a record under each id
            yield _under_id(key, value, shape) if isinstance(value, Mapping) else (key, value)
        elif isinstance(value, Mapping):
            yield from ((key, *entry) for entry in value.items())
        else:
            raise source.error(f"topic {key!r} has {describe(value)}, and not a dictionary. {shape.taken}")


def _under_id(key: Any, record: Mapping[Any, Any], shape: Shape) -> dict[Any, Any]:
    """A record that has another id of its own keeps that as metadata."""
    name, fields = shape.columns[0], dict(record)
    if str(own := fields.get(name, key)) != str(key):
        fields[unused_name(name, record)] = own
    return fields | {name: key}


def _is_frame(given: object) -> bool:
    """Of pandas, Polars or Arrow, none of which is imported to find out."""
    return any(hasattr(type(given), method) for method in ("itertuples", "iter_rows", "to_batches"))


def _rows(frame: Any, source: Source) -> Iterable[Mapping[Any, Any]]:
    if hasattr(type(frame), "to_batches"):
        return (row for batch in frame.to_batches(1024) for row in batch.to_pylist())
    if hasattr(type(frame), "iter_rows"):
        return frame.iter_rows(named=True)  # type: ignore[no-any-return]
    if keys := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(keys)
    names = list(frame.columns)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise source.error(f"two columns are called {twice[0]!r}. Rename or drop one.")
    return (dict(zip(names, row, strict=True)) for row in frame.itertuples(index=False, name=None))
