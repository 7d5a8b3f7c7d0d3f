"""The choices that a user makes about reading files."""

import codecs
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from ocrdex.text.errors import InputError, OcrdexError

Unit = Literal["file", "page", "folder", "line", "article"]
ReadPictures = Literal["auto", "always", "never"]
Format = Literal[
    "text", "jsonl", "json", "csv", "tsv", "trec", "alto", "hocr", "page", "abbyy", "miniocr", "tesseract-tsv", "pdf",
    "image", "textract", "google-vision", "document-ai", "azure", "paddle", "djvu-xml", "tei", "parquet", "xlsx",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read documents. The defaults serve most files.

    encoding: of files that neither declare one nor are Unicode; detected if None.
    format: of every file; told by content if None.
    unit: what one document is, in formats that give no ids of their own.
    id_field, text_fields: keys of JSON records, or columns of tables by name or by number from 1.
    read_pictures: which pages of a PDF Tesseract reads: those with no good text layer (`auto`), all, or none.
    ocr_lang: Tesseract's languages for images and for PDFs with no text, such as `ara+eng`.
    metadata: a catalogue in CSV, TSV, xlsx, Parquet, JSON Lines or JSON, whose rows are joined to the documents by id.
    skip_bad: go on past a bad file or record, and add its error to `skipped`.
    """

    encoding: str | None = None
    format: Format | None = None
    unit: Unit = "file"
    id_field: str | None = None
    text_fields: tuple[str, ...] = ()
    read_pictures: ReadPictures = "auto"
    ocr_lang: str | None = None
    skip_bad: bool = False
    metadata: str | Path | None = None
    skipped: list[InputError] = field(default_factory=list, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.encoding:
            check_encoding(self.encoding)
        chosen = (
            ("unit", self.unit, Unit),
            ("format", self.format, Format),
            ("way to read pictures", self.read_pictures, ReadPictures),
        )
        for name, value, choices in chosen:
            if value is not None and value not in get_args(choices):
                raise OcrdexError(f"There is no {name} {value!r}. Choose one of {', '.join(get_args(choices))}.")
        if isinstance(self.text_fields, str):
            object.__setattr__(self, "text_fields", (self.text_fields,))


def check_encoding(name: str) -> str:
    """Python's name for a text encoding."""
    try:
        "a".encode(name)
        known = codecs.lookup(name).name.removesuffix("-sig")
    except (LookupError, ValueError):
        known = None
    if known is None or known in ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"):
        raise OcrdexError(f"There is no encoding {name!r}. Give one such as utf-8, cp1256, cp1250 or cp1252.")
    return known
