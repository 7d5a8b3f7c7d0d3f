"""The reader of each format that holds records with their own ids, by the format's name."""

from collections.abc import Callable

from ocrdex.formats.records import Fields, Records, read_json, read_json_lines, read_table
from ocrdex.formats.sgml import read_sgml
from ocrdex.formats.source import Source
from ocrdex.formats.tables.parquet import read_parquet
from ocrdex.formats.tables.sheets import read_xlsx

RECORD_READERS: dict[str, Callable[[Source, Fields], Records]] = {
    "jsonl": read_json_lines,
    "json": read_json,
    "csv": read_table,
    "tsv": read_table,
    "parquet": read_parquet,
    "xlsx": read_xlsx,
    "trec": lambda source, _: read_sgml(source),
}
