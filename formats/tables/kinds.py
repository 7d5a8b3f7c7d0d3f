"""Telling Parquet and Excel files from others, and opening them for random access."""

import re
from collections.abc import Iterable
from typing import Literal

from ocrdex.formats.archives import Allowance, unpack
from ocrdex.formats.source import Source

_PARQUET = re.compile(rb"PAR[1E].{0,60}?[\x00-\x08\x0e-\x19]", re.DOTALL)  # a text may start with a misread PARIS
_WORKBOOK = re.compile(r"xl/workbook\d*\.xml", re.IGNORECASE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OFFICE_MEMBERS = {"[Content_Types].xml", "META-INF/manifest.xml", "META-INF/container.xml"}


def is_parquet(head: bytes) -> bool:
    return _PARQUET.match(head) is not None


def is_workbook(source: Source, member_names: Iterable[object]) -> bool:
    """Whether a zip file is an Excel workbook and no archive. Any other office document is refused."""
    names = set(map(str, member_names))
    if "[Content_Types].xml" in names and any(map(_WORKBOOK.fullmatch, names)):
        return True
    if names.isdisjoint(_OFFICE_MEMBERS):
        return False
    if "xl/workbook.bin" in names or source.suffix in (".ods", ".ots", ".xlsx"):
        raise source.error("of spreadsheets, ocrdex reads Excel's .xlsx only. Save it as .xlsx or CSV.")
    raise source.error("ocrdex does not read office documents or e-books. Save it as .xlsx, CSV, text or PDF.")


def refuse_old_office(source: Source, head: bytes) -> None:
    if head.startswith(_OLD_OFFICE):
        raise source.error(
            "this is an old Office file (.xls, .doc), or one with a password. "
            "Save it as .xlsx, CSV or text, with no password."
        )


def table_kind(source: Source) -> Literal["parquet", "xlsx"] | None:
    """For a catalogue, topics, qrels or a run. A pipe can be read only once, and so is taken for text."""
    if source.path is None or not source.path.is_file():
        return None
    head = source.head(64)
    refuse_old_office(source, head)
    if is_parquet(head) or source.suffix == ".parquet":
        return "parquet"
    return "xlsx" if head.startswith(b"PK\x03\x04") or source.suffix == ".xlsx" else None


def seekable(source: Source) -> Source:
    """Both formats keep their table of contents at the end, so a packed file is unpacked to the temporary folder."""
    return source if source.path and not source.is_compressed() else unpack(source, Allowance.of(source))
