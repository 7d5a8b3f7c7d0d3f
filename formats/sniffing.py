"""Telling a file's format by its content. The extension counts only where the content leaves doubt."""

import json
import re
from typing import Literal

from ocrdex.formats.decoding import preview
from ocrdex.formats.ocr.tesseract_tsv import COLUMNS
from ocrdex.formats.options import Format, ReadOptions
from ocrdex.formats.records import DOCUMENT_FIELDS
from ocrdex.formats.rows import DELIMITERS, PREAMBLE_ROWS, find_column
from ocrdex.formats.services.registry import SERVICES, sniff_service
from ocrdex.formats.source import Source
from ocrdex.formats.tables.kinds import is_parquet
from ocrdex.formats.tesseract import is_image
from ocrdex.formats.walk import IMAGE_SUFFIXES
from ocrdex.text.markdown import SUFFIXES as MARKDOWN_SUFFIXES

Kind = Format | Literal["metadata"]

_ROOTS: dict[str, Kind] = {
    "alto": "alto",
    "pcgts": "page",
    "ocr": "miniocr",
    "doc": "trec",
    "djvuxml": "djvu-xml",
    **dict.fromkeys(("tei", "tei.2", "teicorpus", "teicorpus.2"), "tei"),
    **dict.fromkeys(("mets", "mods", "modscollection", "dc", "premis", "mix"), "metadata"),
}
_RECORD_SUFFIXES: dict[str, Kind] = {
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".json": "json",
    ".csv": "csv",
    ".tsv": "tsv",
}
_MARKUP_SUFFIXES = (".xml", ".alto", ".hocr", ".html", ".htm", ".xhtml", ".page", ".sgml", ".trec", ".tei")
_BINARY_SUFFIXES = (".pdf", ".zip", ".tar", ".tgz", ".parquet", ".xlsx")
_PROLOG = re.compile(r"(?:\s++|<\?[^>]*+>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)*+", re.S | re.I)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)(?=[\s/>])")
_DOCTYPE = re.compile(r"<!DOCTYPE\s+([\w.]+)")
_HOCR_CLASS = re.compile(r"""class\s*=\s*["']?[^"'<>]{0,80}\bocrx?_(?:page|line|word)|name=["']?ocr-system""", re.I)


def sniff(source: Source, head: bytes, options: ReadOptions) -> Kind:
    if options.format:
        return options.format
    if re.match(rb"(?:\xef\xbb\xbf)?\s*%PDF-", head):
        return "pdf"
    if is_parquet(head):
        return "parquet"
    if head.startswith(b"PK\x03\x04"):  # any other zip file was walked as a folder
        return "xlsx"
    if is_image(head):
        return "image"
    text = preview(head, source.encoding).lstrip()
    if text.startswith("{\\rtf"):
        raise source.error("ocrdex does not read RTF. Save it as plain text.")
    if source.suffix in MARKDOWN_SUFFIXES:  # which may start with a tag or a table
        return "text"
    kind = _markup(source, text) or _service(source, text, options) or _records(source, text, options)
    if kind is None and source.suffix in (*_MARKUP_SUFFIXES, *IMAGE_SUFFIXES, *_BINARY_SUFFIXES):
        problem = f"it does not start as a {source.suffix} file does" if text else "it is empty"
        raise source.error(f"{problem}. If it is plain text, rename it or give --input-format text.")
    return kind or "text"


def _markup(source: Source, text: str) -> Kind | None:
    prolog = _PROLOG.match(text)
    start = prolog.end() if prolog else 0
    root = _ROOT.match(text, start)
    named = root or _DOCTYPE.match(text, start)  # whose declarations may go on past the part that was read
    name = named[1].lower() if named else ""
    if name in _ROOTS:
        return _ROOTS[name]
    if root and _HOCR_CLASS.search(text):
        return "hocr"
    if name == "document" and re.search(r"FineReader|<page\s", text):
        return "abbyy"
    if name in ("p", "b", "l") and re.search(r"<w\s+x=", text):
        return "miniocr"
    if root and re.search(r"<DOC(\s[^<>]*)?>\s*<DOCNO>", text, re.I):
        return "trec"
    # OCR noise may start with "<", so a text file needs more than that to be markup.
    is_declared = text[:9].lower().startswith(("<?xml", "<!doctype", "<html"))
    if is_declared or (root and source.suffix in _MARKUP_SUFFIXES):
        what = f"markup whose root is <{root[1]}>" if root else "broken markup"
        raise source.error(
            f"this is {what}, not ALTO, hOCR, PAGE, ABBYY XML, MiniOCR, DjVu XML, TEI or TREC documents. "
            "Convert it, leave it out, or name its format with --input-format.",
            text.count("\n", 0, start) + 1,
        )
    return None


def _service(source: Source, text: str, options: ReadOptions) -> Kind | None:
    kind = sniff_service(source, text, options)
    if kind and (options.id_field or options.text_fields):
        problem = f"this is {SERVICES[kind].title} JSON, so --id-field and --text-field do not apply to it."
        source.warn(problem, once_for_all_files=problem)
    return kind


def _records(source: Source, text: str, options: ReadOptions) -> Kind | None:
    lines = text.split("\n", PREAMBLE_ROWS)[:PREAMBLE_ROWS]
    by_suffix = _RECORD_SUFFIXES.get(source.suffix)
    if re.match(r'\[\s*\{\s*"|\{ *\n\s*"', text):
        return "json"
    if re.match(r'\{\s*"[^"\n]*"\s*:', text):
        return "json" if by_suffix == "json" and not (_is_json(lines[0]) and any(lines[1:])) else "jsonl"
    ids = [options.id_field] if options.id_field else DOCUMENT_FIELDS.usual_ids
    texts = options.text_fields or DOCUMENT_FIELDS.usual_texts
    for cells in (line[:2000].split(delimiter) for line in lines for delimiter in DELIMITERS if delimiter in line):
        if all(find_column(cells, [name]) is not None for name in COLUMNS):
            return "tesseract-tsv"
        if max(map(len, cells)) < 40 and None not in (find_column(cells, ids), find_column(cells, texts)):
            return "csv"
    rows = [line for line in lines[:-1] if line.strip()]
    if not by_suffix and len(rows) > 1 and all(re.match(r"\S*\d\S*\t+\S", row[:200]) for row in rows):
        source.warn("read as one text. If each line is an id and a document, give --input-format tsv.")
    return by_suffix


def _is_json(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
