"""Reading a catalogue: a table or a file of JSON records, each with an id and no text."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ocrdex.formats.decoding import compose, decode_lines, decode_whole, preview
from ocrdex.formats.records import DOCUMENT_FIELDS, Fields, Record, Records, other_cells, read_json, read_json_lines
from ocrdex.formats.rows import DELIMITERS, PREAMBLE_ROWS, Row, find_column, peek, split_rows
from ocrdex.formats.source import Source
from ocrdex.formats.tables.kinds import table_kind
from ocrdex.formats.tables.parquet import parquet_records, parquet_rows
from ocrdex.formats.tables.sheets import table_sheets
from ocrdex.text.metadata import dump_json, load_json, unused_name

_USUAL_IDS = (*DOCUMENT_FIELDS.usual_ids, "filename", "file", "filepath", "path", "document", "doc")
_UNREAD_SUFFIXES = (".xls", ".ods", ".xml", ".mrc", ".zip")


def read_catalogue(source: Source, id_field: str | None) -> Records:
    """`id_field` is that of the documents, so a catalogue that lacks it goes by the usual names."""
    if source.suffix in _UNREAD_SUFFIXES:
        raise source.error("a catalogue must be CSV, TSV, xlsx, Parquet, JSON Lines or JSON. Export it as one of them.")
    fields = Fields((*filter(None, [id_field]), *_USUAL_IDS), ())
    if kind := table_kind(source):
        return (_parquet if kind == "parquet" else _workbook)(source, fields, id_field)
    start = preview(source.head(), source.encoding).lstrip()
    if not (start.startswith("{") or (start.startswith("[") and start[1:].lstrip().startswith(("{", "]")))):
        head, lines = peek(map(compose, decode_lines(source)), PREAMBLE_ROWS)
        return _table(source, fields, id_field, split_rows(source, lines, _delimiter(head, fields)))
    if source.suffix in (".jsonl", ".ndjson"):
        return read_json_lines(source, fields)
    return read_json(source, fields, _as_list(decode_whole(source).text, fields))


def _as_list(text: str, fields: Fields) -> str:
    """An object whose keys are the ids becomes a list of records."""
    try:
        whole = load_json(text) if text.lstrip().startswith("{") else None
        if whole and all(isinstance(record, dict) for record in whole.values()):
            return dump_json([_with_id(record, fields.usual_ids[0], key) for key, record in whole.items()])
    except (ValueError, RecursionError):
        pass  # the reader names the line
    return text


def _with_id(record: dict[str, Any], name: str, identifier: str) -> dict[str, Any]:
    if record.get(name, identifier) != identifier:
        record[unused_name(name, record)] = record[name]
    return record | {name: identifier}


def _parquet(source: Source, fields: Fields, id_field: str | None) -> Records:
    names, rows = parquet_rows(source)
    return parquet_records(source, names, rows, _find_header(source, [Row(1, names)], fields, id_field)[1], [])


def _workbook(source: Source, fields: Fields, id_field: str | None) -> Records:
    for sheet in table_sheets(source, lambda cells: find_column(cells, fields.usual_ids) is not None, "an id"):
        yield from _table(sheet.source, fields, id_field, sheet.rows(), is_delimited=False)


def _table(
    source: Source, fields: Fields, id_field: str | None, rows: Iterator[Row], is_delimited: bool = True
) -> Records:
    top = list(islice(rows, PREAMBLE_ROWS))
    if not top:
        return
    place, id_column = _find_header(source, top, fields, id_field)
    names = top[place].cells
    for line, cells in chain(top[place + 1 :], rows):
        if cells == names:  # files that were joined
            continue
        if is_delimited and any(map(str.strip, cells[len(names) :])):
            yield source.error(f"{len(cells)} cells, where the table has {len(names)} columns. Quote the text.", line)
        else:
            identifier = cells[id_column].strip() if id_column < len(cells) else ""
            yield Record(line, identifier, "", other_cells(names, cells, {id_column}))


def _delimiter(head: list[str], fields: Fields) -> str:
    """The one that Excel's `sep=` names, or that reveals the id's column, or else the commonest in the header."""
    head = [line[:4000] for line in head if line.strip()] or [""]
    if (declared := head[0].strip(' "')).lower().startswith("sep=") and declared[4:5] in tuple(DELIMITERS):
        return declared[4]

    def revealing() -> Iterator[str]:
        for line in head:
            for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
                if delimiter in line and find_column(line.split(delimiter), fields.usual_ids) is not None:
                    yield delimiter

    return next(revealing(), max(DELIMITERS, key=head[0].count))


def _find_header(source: Source, top: list[Row], fields: Fields, id_field: str | None) -> tuple[int, int]:
    """Its place among the rows, and the column of the ids."""
    wide = [place for place, row in enumerate(top) if sum(bool(cell.strip()) for cell in row.cells) > 1]
    if not wide:
        raise source.error("a catalogue needs a header, a column of ids and at least one more column.", top[0].line)
    for row in top[: wide[0]]:
        source.warn(f"taking {row.cells[0][:40]!r} for a title, and leaving it out.", row.line)
    header = top[wide[0]]
    if id_field and id_field.isdecimal() and 1 <= int(id_field) <= len(header.cells):
        return wide[0], int(id_field) - 1
    if (column := find_column(header.cells, fields.usual_ids)) is None:
        source.warn(f"taking the first column, {header.cells[0][:40]!r}, for the ids (see --id-field).", header.line)
    return wide[0], column or 0
