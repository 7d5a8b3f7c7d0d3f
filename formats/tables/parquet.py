"""A Parquet file as records. pyarrow is an extra, and is imported only when a file needs it."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Any

from ocrdex.formats.decoding import compose
from ocrdex.formats.records import Fields, Record, Records, choose_columns
from ocrdex.formats.rows import Row
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError
from ocrdex.text.metadata import dump_json, unused_name

INSTALL_ADVICE = "Parquet needs pyarrow. Install it: pip install pyarrow"
_NO_TEXT: dict[type, str] = {bytes: "binary data that is not UTF-8", list: "a list", dict: "a structure"}


def has_pyarrow() -> bool:
    return find_spec("pyarrow") is not None


def read_parquet(source: Source, fields: Fields) -> Records:
    """A record's line is the number of its row, from 1."""
    names, rows = parquet_rows(source)
    id_column, text_columns = locate_columns(source, fields, names)
    yield from parquet_records(source, names, rows, id_column, text_columns)


def locate_columns(source: Source, fields: Fields, names: list[str]) -> tuple[int, list[int]]:
    return choose_columns(source, fields, Row(0, names), [])


def parquet_rows(source: Source) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """The names of the columns, and each row as JSON values. Binary data that is no text stays bytes."""
    if not has_pyarrow():
        raise source.error(INSTALL_ADVICE)
    from ocrdex.formats.tables.parquet_file import ParquetFile

    file = ParquetFile(source)
    return file.schema.names, file.rows()


def parquet_records(
    source: Source, names: list[str], rows: Iterator[Sequence[Any]], id_column: int, text_columns: list[int]
) -> Records:
    others: dict[str, int] = {}
    for column, name in enumerate(names):
        if column != id_column and column not in text_columns:
            others[unused_name(name, others)] = column
    number = 0
    for number, row in enumerate(rows, 1):
        try:
            identifier = _cell(source, names[id_column], row[id_column], number)
            texts = [_cell(source, names[column], row[column], number) for column in text_columns]
            if not isinstance(row[id_column], str):
                identifier = identifier.removesuffix(".0")  # one empty cell makes pandas store integers as floats
            if not (identifier := compose(identifier.strip())) and text_columns:
                raise source.error("the id is empty.", number)
        except InputError as error:
            yield error
            continue
        values = {name: _without_bytes(source, name, row[column]) for name, column in others.items()}
        yield Record(number, identifier, "\n".join(texts), values)
    if not number:
        source.warn("it has no rows.")


def _cell(source: Source, name: str, value: Any, number: int) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | bytes | list | dict):
        found = _NO_TEXT.get(type(value))
        problem = f"{name!r} must be text or a number, not {found or dump_json(value)}."
        raise source.error(f"{problem} Choose the columns with --id-field and --text-field.", number)
    return "" if value is None else str(value)


def _without_bytes(source: Source, name: str, value: Any) -> Any:
    if isinstance(value, bytes):
        problem = f"{name!r} holds binary data, which is no metadata. Only a corrected copy of the file keeps it."
        source.warn(problem, once_for_all_files=problem)
        return None
    if isinstance(value, dict):
        return {key: _without_bytes(source, name, item) for key, item in value.items()}
    return [_without_bytes(source, name, item) for item in value] if isinstance(value, list) else value
