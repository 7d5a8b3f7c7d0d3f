"""The services' JSON, DjVu XML and TEI: their speed and memory, and how quickly they refuse input past a limit.

python -m benchmarks.other_ocr [speed | refusals]
"""

import bz2
import gzip
import json
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat
from pathlib import Path

from benchmarks.common import data, print_table
from benchmarks.formats import read
from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.ocr import bounds
from ocrdex.formats.ocr.tei_tree import DEEPEST, MOST_ENTITY_CHARACTERS, MOST_NESTED_ENTITIES

BOOK_BYTES = 30 * MEGABYTE
SAMPLES = {
    "Textract": "textract/multi-page-forms-samples-2-page.json",
    "Google Vision": "google-document-ai/toolbox_invoice_test-0-vision.json",
    "Document AI": "google-document-ai/patent.json",
    "Azure": "azure-2024/form_sample_1.pdf.ocr.json",
    "PaddleOCR": "paddleocr/general_ocr_002_res.json",
    "DjVu XML": "djvu-xml/34565801.xml",
    "TEI": "tei/FRAN_0025_3056_L-0.tei.xml",
}
# The least response that holds a page, with a place for a number that promises more.
LEAST = {
    "Textract": '{"Blocks": [{"BlockType": "PAGE", "Page": NUMBER}]}',
    "Google Vision": '{"textAnnotations": [{"description": "a"}], "context": {"pageNumber": NUMBER}}',
    "Document AI": '{"text": "", "pages": [{"pageNumber": NUMBER, "layout": {"textAnchor": {}}}]}',
    "Azure": '{"analyzeResult": {"pages": [{"pageNumber": NUMBER}]}}',
    "PaddleOCR": '{"rec_texts": ["a"], "page_index": 0, "page_count": NUMBER}',
}
Case = tuple[str, str, Callable[[Path], object]]


def write(path: Path, start: str, unit: str = "", times: int = 0, end: str = "") -> None:
    at_once = max(MEGABYTE // max(len(unit), 1), 1)
    parts: Iterable[str] = repeat(unit * at_once, times // at_once)
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines([start, *parts, unit * (times % at_once), end])


def book(name: str) -> tuple[str, str, str]:
    """The start of a file, a real sample's pages as they can be repeated in it, and its end."""
    text = data("formats", "more-ocr", SAMPLES[name]).read_text("utf-8-sig")
    if name == "DjVu XML":
        return "<DjVuXML><BODY>", text[text.index("<OBJECT") : text.index("</BODY>")], "</BODY></DjVuXML>"
    if name == "TEI":
        return "<teiCorpus>", re.sub(r"<\?.*?\?>", "", text), "</teiCorpus>"
    if name == "Google Vision":  # as one response, which is parsed at once
        return '{"responses": [', json.dumps(json.loads(text)) + ",", '{"responses": [{}]}]}'
    return "", json.dumps(json.loads(text)) + "\n", ""


def speed(folder: Path) -> None:
    rows, path = [], folder / "book"
    for name in SAMPLES:
        start, unit, end = book(name)
        write(path, start, unit, BOOK_BYTES // len(unit), end)
        words, seconds, peak, refusal = read(path)
        if refusal:
            sys.exit(f"{name}: {refusal}")
        size = path.stat().st_size / MEGABYTE
        rows.append((name, size, f"{words:,}", f"{words / seconds:,.0f}", size / seconds, peak))
    print_table(["format", "MB", "words", "words a CPU second", "MB a second", "peak MB"], rows, "Reading", digits=1)


def _case(name: str, limit: str, start: str, unit: str = "", times: int = 0, end: str = "") -> Case:
    return name, limit, lambda path: write(path, start, unit, times, end)


def _page_of_words(name: str) -> str:
    """Reading all the pages that are allowed would take many seconds."""
    words = ["ship"] * 200
    symbols = [{"symbols": [{"text": word}]} for word in words]
    tokens = [{"layout": {"textAnchor": {"textSegments": [{"endIndex": 4}]}}}] * 200
    pages = {
        "Textract": {"Blocks": [{"BlockType": "PAGE"}, *({"BlockType": "WORD", "Text": word} for word in words)]},
        "Google Vision": {"fullTextAnnotation": {"pages": [{"blocks": [{"paragraphs": [{"words": symbols}]}]}]}},
        "Document AI": {"text": " ".join(words), "pages": [{"dimension": {"width": 1}, "tokens": tokens}]},
        "Azure": {"analyzeResult": {"pages": [{"angle": 0, "words": [{"content": word} for word in words]}]}},
        "PaddleOCR": {"rec_texts": words},
    }
    return json.dumps(pages[name]) + "\n"


def _compressed(compress: Callable[[bytes], bytes], path: Path) -> None:
    unit = book("Textract")[1].encode()
    path.write_bytes(compress(unit) * (bounds.MOST_JSON_BYTES // len(unit) + 1))


def json_cases() -> Iterator[Case]:
    for name, least in LEAST.items():
        page = least.replace("NUMBER", "1") + "\n"
        opened = page[:-2] + ', "more": '
        yield _case(name, "size", opened + '"', "a", bounds.MOST_JSON_BYTES, '"}')
        # As long as is allowed, with a character that makes Python take four bytes for each.
        value = "1,".rjust(bounds.MOST_JSON_BYTES // bounds.MOST_VALUES)
        yield _case(name, "values", opened + '["𝔄",', value, bounds.MOST_VALUES, "1]}")
        yield _case(name, "pages", "", page, bounds.MOST_PAGES + 1)
        yield _case(name, "pages, with words", "", _page_of_words(name), bounds.MOST_PAGES + 1)
        yield _case(name, "promised pages", page + least.replace("NUMBER", str(10**15)))
        yield _case(name, "nesting", page + opened, "[", 1_000_000)
    yield "Textract", "size, gzip", partial(_compressed, gzip.compress)
    yield "Textract", "size, bzip2", partial(_compressed, bz2.compress)


def xml_cases() -> Iterator[Case]:
    for name, root, page in ("DjVu XML", "DjVuXML", "<OBJECT/>"), ("TEI", "TEI", "<pb/>"):
        start, end = f"<{root}>", f"</{root}>"
        most = bounds.MOST_TEI_BYTES if name == "TEI" else bounds.MOST_DJVU_BYTES
        yield _case(name, "size", start, "ship ", most // 5 + 1, end)
        yield _case(name, "tags", start, "<a/>", bounds.MOST_TAGS + 1, end)
        filled = page + "ship ".ljust(most // (bounds.MOST_PAGES + 2) - len(page))
        yield _case(name, "pages", start, filled, bounds.MOST_PAGES + 1, end)
        yield _case(name, "nesting", start, "<a>", DEEPEST + 1)
    laughs = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    chain = "".join(f'<!ENTITY e{n + 1} "&e{n};">' for n in range(MOST_NESTED_ENTITIES + 1))
    long = f'<!DOCTYPE TEI [<!ENTITY e "{"a" * 1024}">]><TEI>'
    yield _case("DjVu XML", "entities", f"<!DOCTYPE DjVuXML [{laughs}]><DjVuXML>&e9;</DjVuXML>")
    yield _case("TEI", "entities, nested", f"<!DOCTYPE TEI [{laughs}]><TEI>&e9;</TEI>")
    yield _case("TEI", "entities, chained", f"<!DOCTYPE TEI [{chain}]><TEI>&e9;</TEI>")
    yield _case("TEI", "entities, repeated", long, "&e;", MOST_ENTITY_CHARACTERS, "</TEI>")
    yield _case("TEI", "pages of a corpus", "<teiCorpus>", "<TEI>a</TEI>", bounds.MOST_PAGES + 1, "</teiCorpus>")


def refusals(folder: Path) -> None:
    rows = []
    for name, limit, make in (*json_cases(), *xml_cases()):
        make(path := folder / "input")
        _, seconds, peak, refusal = read(path)
        rows.append((name, limit, seconds, peak, (refusal or "NOT REFUSED")[:60]))
        path.unlink()
    print_table(["format", "past the limit on", "CPU seconds", "peak MB", "message"], rows, "Refusals")


def main() -> None:
    for measure in speed, refusals:
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as name:
                measure(Path(name))


if __name__ == "__main__":
    main()
