"""Rows of delimited text, as spreadsheets and scripts write them."""

import csv
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from ocrdex.formats import limits
from ocrdex.formats.source import Source

T = TypeVar("T")

DELIMITERS = "\t,;|"
PREAMBLE_ROWS = 20  # how far down a header may stand

_QUOTED_CELL = re.compile(r'"((?:[^"]++|"")*+)"(?=\t|\Z)')
_OPEN_CELL = re.compile(r'"(?:[^"]++|"")*+\Z')
_CELL_CLOSES = re.compile(r'(?:[^"\t]++|"")*+"(?=\t|\Z)')
_CELL_GOES_ON = re.compile(r'(?:[^"\t]++|"")*+\Z')


class Row(NamedTuple):
    line: int
    cells: list[str]


def column_key(name: str) -> str:
    """`Doc ID`, `doc_id` and `docid` are one name."""
    return re.sub(r"[\W_]+", "", name).casefold()


def find_column(header: Sequence[str], names: Iterable[str]) -> int | None:
    """The place of the first of `names` that the header has."""
    keys = [column_key(cell) for cell in header]
    return next((keys.index(key) for key in map(column_key, names) if key in keys), None)


def choose_delimiter(lines: Sequence[str], header_names: Collection[str] = ()) -> str | None:
    """The one that Excel's `sep=` names, or that reveals a header, or that ends the first cell of the most lines."""
    lines = [line[:2000] for line in lines if line.strip()]
    if lines and re.fullmatch('"?sep=[\t,;|]"?', lines[0].rstrip(" "), re.I):
        return lines[0].partition("=")[2][0]
    keys = set(map(column_key, header_names))
    for line in lines[:PREAMBLE_ROWS]:
        for delimiter in DELIMITERS:
            if len(keys.intersection(map(column_key, line.split(delimiter)))) > 1:
                return delimiter
    if 2 * sum("\t" in line.strip(" ") for line in lines) > len(lines):
        return "\t"
    firsts = [match[1] for line in lines if (match := re.match(r'\s*(?:"[^"]*"|[^\s,;|"]*) *([\t,;|])', line))]
    return max(DELIMITERS, key=firsts.count) if firsts else None


def split_rows(source: Source, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows that hold something. A quoted cell may span lines."""
    rows = _tab_rows(lines) if delimiter == "\t" else _csv_rows(source, lines, delimiter)
    for row in rows:
        if any(map(str.strip, row.cells)) and not (row.line == 1 and row.cells[0].lower().startswith("sep=")):
            yield row


def peek(items: Iterable[T], count: int) -> tuple[list[T], Iterator[T]]:
    """The first few items, and then all of them."""
    iterator = iter(items)
    head = list(islice(iterator, count))
    return head, chain(head, iterator)


def _csv_rows(source: Source, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    ended = (line.rstrip(" ") + "\n" if line.rstrip(" ").endswith('"') else line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, strict=True, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f'broken quoting ({error}). Inside a quoted cell, write " as "".', start) from None


def _tab_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Spreadsheets quote cells and scripts do not, so a quote counts only where it makes a well-formed cell."""
    numbered = enumerate(lines, 1)
    ahead: deque[tuple[int, str]] = deque()
    while item := (ahead.popleft() if ahead else next(numbered, None)):
        number, line = item
        if '"' not in line:
            yield Row(number, line.split("\t"))
            continue
        cells, position = [], 0
        while position <= len(line):
            if _OPEN_CELL.match(line, position):
                line += _rest_of_cell(numbered, ahead)
            if match := _QUOTED_CELL.match(line, position):
                cells.append(match[1].replace('""', '"'))
                position = match.end() + 1
            else:
                end = line.find("\t", position)
                cells.append(line[position:end] if end >= 0 else line[position:])
                position += len(cells[-1]) + 1
        yield Row(number, cells)


def _rest_of_cell(numbered: Iterator[tuple[int, str]], ahead: deque[tuple[int, str]]) -> str:
    """The lines that close an open quote, or nothing if a new row starts first. Lines not taken wait in `ahead`."""
    taken = []
    while item := (ahead.popleft() if ahead else next(numbered, None)):
        taken.append(item)
        if _CELL_CLOSES.match(item[1]):
            return "".join(f"\n{line}" for _, line in taken)
        if not _CELL_GOES_ON.match(item[1]):
            break
    ahead.extendleft(reversed(taken))
    return ""
