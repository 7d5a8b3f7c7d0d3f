"""The lines of qrels and runs: trec_eval's own form, and what spreadsheets and data frames make of it."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

from ocrdex.formats.decoding import compose, decode_lines
from ocrdex.formats.given.shapes import Given, RecordSource, Shape, describe, entries_in, is_path, label_of
from ocrdex.formats.given.values import json_value
from ocrdex.formats.rows import PREAMBLE_ROWS, find_column
from ocrdex.formats.source import Source
from ocrdex.formats.tables.kinds import table_kind
from ocrdex.formats.tables.parquet import parquet_rows
from ocrdex.formats.tables.sheets import table_sheets
from ocrdex.text.errors import InputError
from ocrdex.text.metadata import WrittenNumber

_QUERY_NAMES = ("query_id", "qid", "topic", "topic_id", "query", "query_number")
_DOCUMENT_NAMES = ("doc_id", "docno", "document", "document_id", "doc", "corpus_id", "pid")
_NO_TEXT = re.compile("[\0\ud800-\udfff]")  # pytrec_eval cuts an id at the first, and crashes on the others
_NUMBER = re.compile(r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I | re.ASCII)


class Columns(NamedTuple):
    query: int
    document: int
    value: int
    name: int | None = None


class Dialect(NamedTuple):
    description: str  # of a right line
    value_names: tuple[str, ...]
    columns_by_width: Mapping[int, Columns]
    allows_extra_fields: bool
    shape: Shape  # of records in memory


class TrecLine(NamedTuple):
    line: int
    query_id: str
    doc_id: str
    value: float
    name: str


def open_entries(given: Given, dialect: Dialect, encoding: str | None, role: str) -> tuple[Source, Iterator[TrecLine]]:
    """Of a file, or of records in memory, which messages call by their `role`."""
    if is_path(given):
        source = Source.from_path(os.fspath(given), encoding)
        return source, read_entries(source, dialect)
    source = RecordSource.named(label_of(given, role))
    return source, _given_entries(given, source, dialect)


def read_entries(source: Source, dialect: Dialect) -> Iterator[TrecLine]:
    """The first line of data, or a header, settles the columns for the rest."""
    columns: Columns | None = None
    header: list[str] = []
    titles: list[tuple[int, str]] = []
    delimiter, width = None, 0
    for number, line in _lines(source, dialect):
        line = compose(line).strip()
        if not line.strip(',;" \t') or line[0] == "#" or (number == 1 and line.lower().startswith("sep=")):
            continue
        if columns is None:
            delimiter = _delimiter(line, dialect)
            cells = _split(line, delimiter)
            if columns := _named_columns(cells, dialect):
                header, width = cells, max(columns[:3]) + 1
                continue
            width = min(len(cells), max(dialect.columns_by_width))
            columns = dialect.columns_by_width.get(width)
            is_data = columns and _NUMBER.fullmatch(cells[columns.value]) and not _is_prose(cells, delimiter, line)
            if not is_data and _is_title(cells, titles):
                columns = None
                titles.append((number, line))
                continue
            # `1 0 184` has lost a field; it does not give document 0 a grade of 184.
            if columns is None or (columns.document == 1 and cells[1] in ("0", "Q0")):
                raise _malformed(source, dialect, number, line, f"{len(cells)} fields")
            for title_line, title in titles:
                source.warn(f"taking {title[:40]!r} for a title, and leaving it out.", title_line)
        cells = line.split() if delimiter is None and '"' not in line else _split(line, delimiter)
        if delimiter is None and len(cells) > width and len(tabbed := re.split(r"\s*\t\s*", line)) >= width:
            cells = tabbed  # a space in a tab-separated cell must not shift the columns
        if cells == header:
            continue
        if len(cells) < width or (len(cells) > width and not (header or dialect.allows_extra_fields)):
            raise _malformed(source, dialect, number, line, f"{len(cells)} fields, not {width}")
        query_id, doc_id, value = cells[columns.query], cells[columns.document], cells[columns.value]
        if not (query_id and doc_id):
            raise _malformed(source, dialect, number, line, "an empty id")
        if not _NUMBER.fullmatch(value):
            raise _malformed(source, dialect, number, line, f"{value[:20]!r} for its {dialect.value_names[0]}")
        name = cells[columns.name] if columns.name is not None and columns.name < len(cells) else ""
        yield TrecLine(number, query_id, doc_id, float(value.replace(",", ".")), name.partition(" ")[0])
    if columns is None and titles:
        raise _malformed(source, dialect, *titles[0], "no data")


def _given_entries(given: Given, source: Source, dialect: Dialect) -> Iterator[TrecLine]:
    names, columns = None, None
    for entry in entries_in(given, dialect.shape, source):
        if isinstance(entry, InputError):
            raise entry
        if (own := list(entry.fields)) != names:
            names, columns = own, _named_columns(list(map(str, own)), dialect)
        if columns is None:
            wanted = f"query_id or qid, doc_id or docno, and {' or '.join(dialect.value_names[:3])}"
            raise source.error(f"it has the fields {', '.join(map(str, own))}, and needs {wanted}.", entry.number)
        topic, document, value = (entry.fields[own[column]] for column in columns[:3])
        query_id, doc_id, number = _as_id(topic), _as_id(document), _as_number(value)
        if not (query_id and doc_id):
            problem = f"an id must be text or a number, not {describe(document if query_id else topic)}."
            raise source.error(problem, entry.number)
        if math.isnan(number):
            problem = (
                f"the {dialect.value_names[0]} of {doc_id} for topic {query_id} is {describe(value)}, not a number."
            )
            raise source.error(problem, entry.number)
        yield TrecLine(entry.number, query_id, doc_id, number, "")


def _as_id(value: Any) -> str:
    """Empty for what is no id. pandas turns a column of whole numbers with a gap into floats."""
    try:
        value = json_value(value)
    except TypeError:
        return ""
    if isinstance(value, WrittenNumber):
        return str(value).removesuffix(".0")
    return compose(str(value).strip()) if type(value) in (str, int) and not _NO_TEXT.search(str(value)) else ""


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _lines(source: Source, dialect: Dialect) -> Iterator[tuple[int, str]]:
    """With their numbers. The rows of a workbook or of a Parquet file come as lines of CSV."""
    kind = table_kind(source)
    if kind == "xlsx":
        columns = f"a topic, a document and a {dialect.value_names[0]}"
        for sheet in table_sheets(source, lambda cells: _named_columns(cells, dialect) is not None, columns):
            yield from ((number, _as_csv(cells)) for number, cells in sheet.rows())
    elif kind == "parquet":
        names, rows = parquet_rows(source)
        if (named := _named_columns(names, dialect)) is None:
            raise source.error(f"it needs the columns {_QUERY_NAMES[0]}, doc_id and {dialect.value_names[0]}.")
        yield from enumerate(_as_csv(row[at] for at in named if at is not None) for row in chain([names], rows))
    else:
        yield from enumerate(decode_lines(source), 1)


def _as_csv(cells: Iterable[object]) -> str:
    texts = ("" if cell is None else str(cell) for cell in cells)
    return ",".join('"' + " ".join(text.replace('"', '""').split()) + '"' for text in texts)


def _malformed(source: Source, dialect: Dialect, number: int, line: str, fault: str) -> Exception:
    return source.error(f"{line[:80]!r} has {fault}. A line must be: {dialect.description}.", number)


def _delimiter(line: str, dialect: Dialect) -> str | None:
    """None for white space, which is trec_eval's."""
    for delimiter in ";,|":
        cells = _split(line, delimiter)
        if _named_columns(cells, dialect) or (
            len(cells) >= min(dialect.columns_by_width) and len(cells[0].split()) < 2
        ):
            return delimiter
    return "\t" if " " in line and _named_columns(_split(line, "\t"), dialect) else None


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == '"' else cell for cell in line.split()]
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _named_columns(cells: list[str], dialect: Dialect) -> Columns | None:
    query, document, value = (find_column(cells, n) for n in (_QUERY_NAMES, _DOCUMENT_NAMES, dialect.value_names))
    if {"docid", "docno"} <= set(cells):  # PyTerrier's results, whose `docid` is only a place in an index
        document = cells.index("docno")
    if query is None or document is None or value is None:
        return None
    return Columns(query, document, value, find_column(cells, ("tag", "run", "run_id", "run_name", "name", "system")))


def _is_prose(cells: list[str], delimiter: str | None, line: str) -> bool:
    """Such as `Judgments of 2020`, which has the shape of three columns."""
    return delimiter is None and "\t" not in line and (len(cells) == 3 or cells[1] not in ("0", "Q0"))


def _is_title(cells: list[str], titles: list[tuple[int, str]]) -> bool:
    """Words above the data. A line that starts like data is never passed over."""
    starts_like_data = not cells or any(map(str.isdigit, cells[0])) or cells[1:2] in (["0"], ["Q0"])
    return not starts_like_data and len(titles) < PREAMBLE_ROWS
