"""Hits as CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from ocrdex.indexing.results import Hit
from ocrdex.text.metadata import field_key, one_line, unused_name, value_key, values_by_key

_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as a code page
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
# Numbers and days that come out as they went in. A spreadsheet keeps 15 digits, and drops zeros at either end.
_UNHARMED = re.compile(r"(?=.{1,11}$)(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONVERTED = re.compile(rf"true|false|#.*[!?a]|(?=.*\d)(?:[\d .,/:()%$£€+-]|{_MONTH}|(?<=\d)[et](?=[\d+-])|[ap]m)++")
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one, inside our quotes too.
_AFTER_SEMICOLON = re.compile(r';(?="*[=+@-])')


def csv_lines(hits: Iterable[Hit], fields: Sequence[str]) -> Iterator[str]:
    """The header, then a line for each hit, with a column for each of `fields`. Write them as UTF-8, as they are."""
    own = dict.fromkeys(("rank", "id", "score", "weak", "snippet"))
    names = [unused_name(name, own, dict.fromkeys(fields)) if name in own else name for name in fields]
    yield _BYTE_ORDER_MARK + _line(["rank", "id", "score", "weak", *map(as_text, names), "snippet"])
    keys = [field_key(name) for name in fields]
    for hit in hits:
        values = values_by_key(hit.metadata)
        cells = [as_text("; ".join(values.get(key, ()))) for key in keys]
        start = [str(hit.rank), as_text(hit.doc_id), f"{hit.score:.4f}", "yes" if hit.weak else "no"]
        yield _line([*start, *cells, as_text(one_line(hit.snippet.text))])


def as_text(cell: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula, or turn into another number or a date."""
    cell = _AFTER_SEMICOLON.sub("; ", re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", cell))
    plain = value_key(cell)
    is_at_risk = plain.startswith(("=", "+", "-", "@", "'")) or _CONVERTED.fullmatch(plain)
    return f"'{cell}" if is_at_risk and not _UNHARMED.fullmatch(cell) else cell


def _line(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()
