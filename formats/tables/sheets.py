"""Which sheets of a workbook hold the table. Every other sheet that holds anything is named."""

from collections.abc import Callable, Iterator
from itertools import islice

from ocrdex.formats.records import Fields, Records, table_records
from ocrdex.formats.rows import PREAMBLE_ROWS, Row, find_column
from ocrdex.formats.source import Source
from ocrdex.formats.tables.xlsx import Sheet, Workbook


def read_xlsx(source: Source, fields: Fields) -> Records:
    """A record's line is the number of its row."""
    ids, texts = [fields.id] if fields.id else fields.usual_ids, fields.texts or fields.usual_texts

    def is_header(cells: list[str]) -> bool:
        numbers = [str(number) for number in range(1, len(cells) + 1)]
        return all(find_column([*cells, *numbers], names) is not None for names in (ids, texts))

    for sheet in table_sheets(source, is_header, "an id and a text"):
        yield from table_records(sheet.source, fields, sheet.rows())


def table_sheets(source: Source, is_header: Callable[[list[str]], bool], columns: str) -> list[Sheet]:
    """The visible sheets with a header that names these `columns`, or failing any, the first that holds anything."""
    tops = [(sheet, top) for sheet in Workbook(source).sheets if (top := _top(sheet.rows()))]
    visible = [(sheet, top) for sheet, top in tops if not sheet.is_hidden]
    chosen = [sheet for sheet, top in visible if any(is_header(row.cells) for row in top)]
    chosen = chosen or [sheet for sheet, _ in visible[:1]]
    for sheet, _ in tops:
        if sheet not in chosen:
            why = "it is hidden" if sheet.is_hidden else f"it has no header that names {columns}"
            source.warn(f"the sheet {sheet.name!r} is not read, since {why}.")
    if not tops:
        source.warn("it has no rows.")
    return chosen


def _top(rows: Iterator[Row]) -> list[Row]:
    return list(islice(rows, PREAMBLE_ROWS))
