"""Files of many documents with their own ids: JSON Lines, JSON, CSV and TSV."""

import json
import math
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from ocrdex.formats.decoding import compose, decode_lines, decode_whole
from ocrdex.formats.rows import PREAMBLE_ROWS, Row, choose_delimiter, column_key, find_column, peek, split_rows
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError
from ocrdex.text.metadata import WrittenNumber, dump_json, load_json


class Record(NamedTuple):
    line: int
    id: str
    text: str
    other_fields: Mapping[str, Any] = {}


class Fields(NamedTuple):
    """Where a record keeps its id and its text: the user's choice, or else the first of the usual names."""

    usual_ids: tuple[str, ...]
    usual_texts: tuple[str, ...]
    id: str | None = None
    texts: Sequence[str] = ()
    id_advice: str = "Choose one with --id-field."
    text_advice: str = "Choose one with --text-field."


DOCUMENT_FIELDS = Fields(
    ("id", "docid", "docno", "document_id", "pid", "identifier"),
    ("contents", "text", "content", "body", "fulltext", "ocr_text", "ocr", "passage"),
)

# Readers yield a bad record's error instead of raising it, so that --skip-bad can go on with the next record.
Records = Iterator[Record | InputError]


_DECODER = json.JSONDecoder(parse_float=WrittenNumber, strict=False)
_SURROGATE = re.compile("[\ud800-\udfff]")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_DEEPEST = 64  # levels of a record; workers could not pickle many more
_BETWEEN_VALUES = re.compile(r"[\s,\ufeff]*")


def read_json_lines(source: Source, fields: Fields, lines: Iterable[str] | None = None) -> Records:
    for number, line in enumerate(decode_lines(source) if lines is None else lines, 1):
        if not line or line.isspace():
            continue
        try:
            value = _DECODER.decode(line)
        except (ValueError, RecursionError) as error:
            yield _json_error(source, error, number, " Each line must be one whole record.")
            continue
        yield record_of(source, fields, value, number, _SURROGATE_ESCAPE.search(line) is not None)


def read_json(source: Source, fields: Fields, text: str | None = None) -> Records:
    """One record, a list of them, an object around such a list, or any of these one after another."""
    text = decode_whole(source).text if text is None else text
    position, line, counted, in_list = 0, 1, 0, False
    while (position := _skip(text, position)) < len(text):
        if text[position] == "[]"[in_list]:
            position, in_list = position + 1, not in_list
            continue
        line, counted = line + text.count("\n", counted, position), position
        try:
            value, position = _DECODER.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            raise _json_error(source, error, getattr(error, "lineno", line)) from None
        for item in _unwrap(value, fields):
            yield record_of(source, fields, item, line, True)
    if in_list:
        raise source.error("the JSON list is never closed. Is the file cut short?", line)


def read_table(source: Source, fields: Fields, lines: Iterable[str] | None = None) -> Records:
    head, lines = peek(map(compose, decode_lines(source)) if lines is None else lines, 200)
    names = (*fields.usual_ids, *fields.usual_texts, *fields.texts, *filter(None, [fields.id]))
    delimiter = choose_delimiter(head, names) or ("\t" if source.suffix == ".tsv" else ",")
    yield from table_records(source, fields, split_rows(source, lines, delimiter), delimiter)


def table_records(source: Source, fields: Fields, rows: Iterator[Row], delimiter: str | None = None) -> Records:
    """A spreadsheet has no `delimiter`, so its rows cannot be too short or too long: they end at their last value."""
    top = list(islice(rows, PREAMBLE_ROWS))
    if not top:
        return
    header, first = _find_header(source, fields, top)
    id_column, text_columns = choose_columns(source, fields, header, top[first:])
    width = len(header.cells) if header else max(_width(top[first:]), *(column + 1 for column in text_columns))
    used = {id_column, *text_columns}
    for line, cells in chain(top[first:], rows):
        if header and cells == header.cells:  # files that were joined
            continue
        if delimiter is None:
            cells += [""] * (max(width, id_column + 1) - len(cells))
        elif any(map(str.strip, cells[width:])):
            if text_columns != [width - 1] or width > 2:
                yield source.error(f"{len(cells)} cells, where the table has {width} columns. Quote the text.", line)
                continue
            cells[width - 1 :] = [(delimiter if delimiter == "\t" else f"{delimiter} ").join(cells[width - 1 :])]
        if len(cells) <= max(used):
            yield source.error(f"{len(cells)} of the table's {width} cells. Is a delimiter or a quote missing?", line)
        elif not (identifier := cells[id_column].strip()):
            yield source.error("the id is empty.", line)
        else:
            others = other_cells(header.cells if header else (), cells, used)
            yield Record(line, identifier, "\n".join(cells[column].strip() for column in text_columns), others)


def other_cells(names: Sequence[str], cells: Sequence[str], used: Container[int]) -> dict[str, Any]:
    """By the names of their columns. Columns that share a name give a list, and one with none goes by its number."""
    found: dict[str, list[str]] = {}
    for column, cell in enumerate(cells):
        name = names[column].strip() if column < len(names) else ""
        if column not in used and (name or cell.strip()):
            found.setdefault(name or f"column {column + 1}", []).append(cell)
    return {name: same[0] if len(same) == 1 else list(filter(str.strip, same)) for name, same in found.items()}


def _skip(text: str, position: int) -> int:
    match = _BETWEEN_VALUES.match(text, position)
    return match.end() if match else position


def _unwrap(value: Any, fields: Fields) -> list[Any]:
    marks_a_record = fields.texts or fields.usual_texts or (*filter(None, [fields.id]), *fields.usual_ids)
    if isinstance(value, dict) and find_column(list(value), marks_a_record) is None:
        lists = [item for item in value.values() if isinstance(item, list) and item and isinstance(item[0], dict)]
        if len(lists) == 1:
            return lists[0]
    return [value]


def _json_error(source: Source, error: Exception, line: int, advice: str = "") -> InputError:
    if isinstance(error, RecursionError):
        return source.error("the JSON is nested too deeply.", line)
    cause = (
        f"{error.msg.removesuffix(' at')} at column {error.colno}" if isinstance(error, json.JSONDecodeError) else error
    )
    return source.error(f"broken JSON ({cause}).{advice}", line)


def record_of(source: Source, fields: Fields, value: Any, line: int, may_hold_surrogates: bool) -> Record | InputError:
    if not isinstance(value, dict):
        return source.error('a record must be a JSON object such as {"id": "1", "contents": "..."}.', line)
    id_key = _find_key(value, [fields.id] if fields.id else fields.usual_ids)
    text_keys = [_find_key(value, [name]) for name in fields.texts]
    if fields.usual_texts and not text_keys:  # a catalogue's records have no text
        text_keys = [_find_key(value, fields.usual_texts)]
    if id_key is None:
        return source.error(f"no {fields.id or fields.usual_ids[0]!r} among {_listed(value)}. {fields.id_advice}", line)
    if None in text_keys:
        wanted = (fields.texts or fields.usual_texts)[text_keys.index(None)]
        return source.error(f"no {wanted!r} among {_listed(value)}. {fields.text_advice}", line)
    identifier, texts = value.pop(id_key), [value.get(key, "") for key in text_keys]
    if type(identifier) not in (str, int, WrittenNumber) or not str(identifier).strip():
        return source.error(f"the id must be text or a number, not {json.dumps(identifier)[:40]}.", line)
    identifier = (
        str(identifier).removesuffix(".0") if isinstance(identifier, WrittenNumber) else str(identifier).strip()
    )
    for key, text in zip(text_keys, texts, strict=True):
        value.pop(key, None)
        if not is_null(text) and type(text) not in (str, int, WrittenNumber):
            return source.error(f"{key!r} must be text or null, not {json.dumps(text)[:40]}.", line)
    text = "\n".join("" if is_null(text) else str(text) for text in texts)
    try:
        value = _storable(value, _DEEPEST) if value else value
    except RecursionError as error:
        return _json_error(source, error, line)
    if may_hold_surrogates and _SURROGATE.search(identifier + text + (others := dump_json(value))):
        source.warn("half of a surrogate pair is no character; it is read as U+FFFD.", line)
        identifier, text = _SURROGATE.sub("\ufffd", identifier), _SURROGATE.sub("\ufffd", text)
        value = load_json(_SURROGATE.sub("\ufffd", others))
    return Record(line, compose(identifier), text, value)


def is_null(value: Any) -> bool:
    """pandas writes NaN for an empty cell, even in a column of text."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _storable(value: Any, levels: int) -> Any:
    """Strict JSON has no NaN, which pandas writes for an empty cell, and no infinity."""
    if not levels:
        raise RecursionError
    if isinstance(value, dict):
        return {key: _storable(item, levels - 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item, levels - 1) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _find_key(record: dict[str, Any], names: Sequence[str]) -> str | None:
    if names[0] in record:
        return names[0]
    keys = list(record)
    column = find_column(keys, names)
    return None if column is None else keys[column]


def _listed(names: Iterable[str]) -> str:
    return "the fields (" + ", ".join(repr(name[:30]) for name in islice(names, 12)) + ")"


def _width(rows: Sequence[Row]) -> int:
    """That of the narrowest row, since unquoted delimiters in the text widen others."""
    filled = [max(place for place, cell in enumerate(row.cells, 1) if cell.strip()) for row in rows]
    widths = [max(count, 2) for count, row in zip(filled, rows, strict=True) if count > 1 or len(row.cells) == 2]
    return min(widths, default=2)


def _find_header(source: Source, fields: Fields, top: list[Row]) -> tuple[Row | None, int]:
    """The header if there is one, and the place of the first row of data."""
    chosen = [name for name in (fields.id, *fields.texts) if name and not name.isdecimal()]
    known = set(map(column_key, (*chosen, *fields.usual_ids, *fields.usual_texts)))
    first = 0
    for place, row in enumerate(top):
        hits = len(known.intersection(map(column_key, row.cells)))
        filled = sum(bool(cell.strip()) for cell in row.cells)
        if hits > 1 or (hits and place == first and filled > 1 and not _has_digit(row.cells[0])):
            return row, place + 1
        if place == first and filled == 1 and place + 1 < len(top) and _is_title(row.cells[0]):
            first += 1
    for row in top[:first]:
        source.warn(f"taking {row.cells[0][:40]!r} for a title, and leaving it out.", row.line)
    row, below = top[first], top[first + 1 :]
    is_label = row.cells[0].strip() and not any(_has_digit(cell) or len(cell.split()) > 3 for cell in row.cells)
    if chosen or (is_label and below and all(_has_digit(other.cells[0]) for other in below)):
        source.warn(f"taking {', '.join(row.cells)[:60]!r} for a header.", row.line)
        return row, first + 1
    return None, first


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_title(first_cell: str) -> bool:
    """A row that starts with an id has lost its delimiter, and one that starts with nothing has lost its id."""
    return bool(words := first_cell.split()) and not _has_digit(words[0])


def choose_columns(source: Source, fields: Fields, header: Row | None, body: list[Row]) -> tuple[int, list[int]]:
    """The places of the id and of the texts."""
    names = header.cells if header else []
    width = sum(bool(name.strip()) for name in names) if header else _width(body)
    line = (header.line if header else body[0].line) or None  # a Parquet file's names are on no line
    found = _listed(names) if header else f"{width} columns with no header, numbered from 1"

    def locate(chosen: str | None, usual: Sequence[str], advice: str) -> int | None:
        if chosen is None:
            return find_column(names, usual)
        if (column := find_column(names, [chosen])) is not None:
            return column
        if chosen.isdecimal() and 1 <= int(chosen) <= max(width, len(names)):
            return int(chosen) - 1
        raise source.error(f"no column {chosen!r} among {found}. {advice}", line)

    id_column = locate(fields.id, fields.usual_ids, fields.id_advice)
    wanted: Sequence[str | None] = [*fields.texts] or [None]
    located = [locate(name, fields.usual_texts, fields.text_advice) for name in wanted]
    text_columns = [column for column in located if column is not None]
    if width == 2 and max(id_column or 0, *text_columns, 0) < 2:
        id_column = id_column if id_column is not None else int(text_columns == [0])
        text_columns = text_columns or [1 - id_column]
    if not text_columns:
        raise source.error(f"which of {found} is the text? {fields.text_advice}", line)
    if id_column is None:
        raise source.error(f"which of {found} is the id? {fields.id_advice}", line)
    return id_column, text_columns
