"""`--metadata`: giving each document its row of a catalogue. The rows wait in a nameless database on disk."""

import sqlite3
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ocrdex.formats.items import Item, Parsed
from ocrdex.formats.metadata_names import Level, Namer, key_of, names_a_file, parts_of
from ocrdex.formats.metadata_table import read_catalogue
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.source import Source
from ocrdex.formats.units import pages_of_issue
from ocrdex.text.errors import InputError
from ocrdex.text.metadata import dump_json, field_key, load_json, values_of

_NAMED = 3
_MOST_KEYS = 200  # SQLite limits the parameters of a statement
_USES = """SELECT id, count(*), min(line), (SELECT count(*) FROM used WHERE used.id = rows.id) FROM rows
GROUP BY id, CASE id WHEN '' THEN rowid END ORDER BY min(rowid)"""


class _Row(NamedTuple):
    line: int
    id: str
    fields: str  # as JSON
    key: str


@dataclass
class _Tally:
    """How often something happened, and to whom first."""

    count: int = 0
    first: list[str] = field(default_factory=list)

    def add(self, name: str) -> None:
        self.count += 1
        self.first += [name][: _NAMED - len(self.first)]

    def __str__(self) -> str:
        return ", ".join(map(repr, self.first)) + f" and {self.count - _NAMED:,} more" * (self.count > _NAMED)


@dataclass
class _Findings:
    """Of one pass over the documents."""

    documents: int = 0
    without_row: _Tally = field(default_factory=_Tally)
    undecided: _Tally = field(default_factory=_Tally)
    overruled: _Tally = field(default_factory=_Tally)


class MetadataJoin:
    def __init__(self, path: Path, options: ReadOptions, on_error: Callable[[InputError], None]) -> None:
        if not path.is_file():
            raise InputError(
                path, "--metadata needs a file, not a folder or a pipe." if path.exists() else "no such file."
            )
        self.path, self._options, self._on_error = path, options, on_error
        self._source = Source.from_path(path, options.encoding)
        self.is_reported = True  # whether rows and documents that find no partner are counted

    def joined(self, items: Iterable[Item]) -> Iterator[Item]:
        """A page inherits from its file's row, and a file from its folders'. The nearest row has the last word."""
        rows, found, namer = self._rows, _Findings(), Namer(self._options.unit == "folder")
        issues: dict[Parsed, Parsed] = {}  # the METS of each page of the latest issue
        for item in items:
            if (document := item.document) is None:
                issues = {page: item.parts[0].parsed for page, _ in pages_of_issue(item)} or issues
                yield item
                continue
            found.documents += 1
            inherited: dict[str, Any] = {}
            named = namer.levels(document.id, issues.get(item.parts[0].parsed, item.parts[0].parsed))
            levels = [some for level in named if (some := _rows_for(rows, level, found))]
            for some in levels:
                inherited = _overlaid(inherited, _merged(load_json(row.fields) for row in some))
            metadata = _overlaid(document.metadata, inherited)
            if not levels:
                found.without_row.add(document.id)
            elif document.metadata and not set(values_of(document.metadata)) <= set(values_of(metadata)):
                found.overruled.add(document.id)
            yield item._replace(document=replace(document, metadata=metadata))
        if self.is_reported and found.documents:
            self._report(found)
            self.is_reported = False  # later passes would say the same

    @cached_property
    def _rows(self) -> sqlite3.Connection:
        rows = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, rows.close)
        rows.execute("CREATE TABLE rows (line INTEGER, id TEXT, fields TEXT, key TEXT)")
        rows.execute("CREATE TABLE used (id TEXT, level TEXT, PRIMARY KEY (id, level)) WITHOUT ROWID")
        for record in read_catalogue(self._source, self._options.id_field):
            if isinstance(record, InputError):
                self._on_error(record)
            else:  # a row with no id describes something that was never scanned
                row = record.line, record.id, dump_json(record.other_fields), key_of(parts_of(record.id))
                rows.execute("INSERT INTO rows VALUES (?, ?, ?, ?)", row)
        rows.execute("CREATE INDEX by_key ON rows (key)")
        if not rows.execute("SELECT 1 FROM rows").fetchone():
            raise self._source.error("the catalogue has no rows.")
        return rows

    def _report(self, found: _Findings) -> None:
        unused, repeated, shared = _Tally(), _Tally(), _Tally()
        for identifier, count, line, uses in self._rows.execute(_USES):
            if not uses:
                unused.add(identifier or f"line {line}")
            if uses and count > 1:
                repeated.add(identifier)
            if uses > 1:
                shared.add(identifier)
        if found.without_row.count == found.documents:
            raise self._source.error(
                f"no row matches a document: its ids are {unused}, and the documents' are {found.without_row}. "
                "Name the column of ids with --id-field; `ocrdex convert` shows the documents' ids."
            )
        for tally, problem in (
            (found.without_row, f"of the {found.documents:,} documents have no row"),
            (unused, "of its ids match no document"),
            (repeated, "of its ids have several rows, whose values are all kept"),
            (found.undecided, "name(s) fit rows in several folders, so none of those is used"),
            (shared, "of its ids fit several files or folders, which all get the row"),
            (found.overruled, "document(s) had another value in a field, which the catalogue's replaces"),
        ):
            if tally.count:
                self._source.warn(f"{tally.count:,} {problem}: {tally}.")


def _rows_for(rows: sqlite3.Connection, level: Level, found: _Findings) -> list[_Row]:
    """The rows with this id; or else those that give the most of its path; or else one that adds other folders."""
    if (own := level.keys[0]) == "/":
        return []

    def under(keys: list[str]) -> list[_Row]:
        query = f"SELECT * FROM rows WHERE key IN ({', '.join('?' * len(keys))}) ORDER BY rowid"
        listed = map(_Row._make, rows.execute(query, keys))
        return [row for row in listed if row.key == own or level.is_path or names_a_file(row.id)]

    if fitting := under(level.keys[:_MOST_KEYS]):
        best = min((row.key for row in fitting), key=level.keys.index)
        fitting = [row for row in fitting if row.id == level.id] or [row for row in fitting if row.key == best]
    else:
        longer = "SELECT DISTINCT key FROM rows WHERE key > ? AND key < ? LIMIT 2"
        keys = [key for (key,) in rows.execute(longer, [own, own[:-1] + "0"])]  # 0 is the character after the slash
        foreign = [key for key in keys if level.neighbours.isdisjoint(key.removeprefix(own).split("/"))]
        if len(foreign) > 1 and level.is_path and level.id not in found.undecided.first:
            found.undecided.add(level.id)
        fitting = under(foreign) if len(keys) == len(foreign) == 1 else []
    rows.executemany("INSERT OR IGNORE INTO used VALUES (?, ?)", [(row.id, own) for row in fitting])
    return fitting


def _merged(rows: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Exports often repeat a row for each of its authors or subjects. Values that differ become a list."""
    merged: dict[str, Any] = {}
    for row in rows:
        for name, value in row.items():
            if _is_empty(old := merged.get(name)):
                merged[name] = value
            elif not _is_empty(value) and value != old:
                old, value = (one if isinstance(one, list) else [one] for one in (old, value))
                merged[name] = old + [one for one in value if one not in old]
    return merged


def _overlaid(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """An empty cell hides nothing."""
    if not under:
        return dict(over)
    result, spelt = dict(under), {field_key(name): name for name in under}
    for name, value in over.items():
        if (name := spelt.get(field_key(name), name)) not in result or not _is_empty(value):
            result[name] = value
    return result


def _is_empty(value: Any) -> bool:
    return value is None or value == [] or (isinstance(value, str) and not value.strip())
