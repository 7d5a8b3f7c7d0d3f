"""Workbooks that openpyxl wrote, and others put together from the standard's parts. The texts are model-written."""

import datetime
import io
import json
import random
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from packing import zipped

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run
from ocrdex.formats.tables.cell_formats import shown_number
from ocrdex.formats.topics import read_topics
from ocrdex.text.errors import InputError, OcrdexError

STRICT = "http://purl.oclc.org/ooxml"
HEADER = '<x:row><x:c t="str"><x:v>id</x:v></x:c><x:c t="str"><x:v>text</x:v></x:c></x:row>'


def written(sheets, change=lambda book: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(stream)
    return stream.getvalue()


def strict_parts(rows, strings=""):
    """With prefixes, no references to cells, an absolute target and no styles, all of which the standard allows."""

    def relations(*targets):
        links = (
            f'<Relationship Id="{k}" Type="{STRICT}/officeDocument/relationships/{k}" Target="{t}"/>'
            for k, t in targets
        )
        return f"<Relationships>{''.join(links)}</Relationships>"

    spaces = f'xmlns:x="{STRICT}/spreadsheetml/main" xmlns:rel="{STRICT}/officeDocument/relationships"'
    sheets = '<x:sheets><x:sheet name="A" sheetId="1" rel:id="worksheet"/></x:sheets>'
    return {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relations(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f"<x:workbook {spaces}>{sheets}</x:workbook>",
        "xl/_rels/workbook.xml.rels": relations(("worksheet", "/xl/Data.xml"), ("sharedStrings", "words.xml")),
        "xl/data.xml": f"<x:worksheet {spaces}><x:sheetData>{HEADER}{rows}</x:sheetData></x:worksheet>",
        "xl/words.xml": f"<x:sst {spaces}>{strings}</x:sst>",
    }


def one_cell(cell, strings=""):
    return zipped(strict_parts(f"<x:row><x:c><x:v>1</x:v></x:c>{cell}</x:row>", strings))


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_values_gaps_and_a_title_row(save, epoch):
    rich = CellRichText("The ", TextBlock(InlineFont(b=True), "old"), " ship\nsailed")
    when = [datetime.date(1912, 4, 15), datetime.datetime(1950, 1, 2, 3, 4, 5), datetime.time(9, 30)]
    rows = [
        ["Catalogue of papers"],
        [],
        [None, "ID", "day", "moment", "hour", "price", "seen", "Text"],
        [None, 12, *when, 1.1, True, rich, None, "stray"],
        [],
        [None, 123456789012345.0],
    ]
    content = written({"A": rows}, lambda book: epoch and setattr(book, "epoch", epoch))
    first, second = Collection(save("a.xlsx", content))
    assert [(one.id, one.contents) for one in (first, second)] == [
        ("12", "The old ship\nsailed"),
        ("123456789012345", ""),
    ]
    assert first.metadata == {
        "day": "1912-04-15",
        "moment": "1950-01-02T03:04:05",
        "hour": "09:30:00",
        "price": "1.1",
        "seen": "TRUE",
        "column 10": "stray",
    }


@pytest.mark.parametrize(
    ("stored", "code", "shown"),
    [
        ("1.1000000000000001", "General", "1.1"),
        ("1.2E+20", "0.00E+00", "120000000000000000000"),
        ("12.0", "", "12"),
        ("12345678901234567890", "", "12345678901234567890"),
        ("42", "00000", "00042"),
        ("1.1", "0.00", "1.10"),
        ("1.125", "0.0", "1.125"),
        ("5", '0" days";[Red]-0', "5"),
        ("5", '#,##0\\ [$kr.-406];_-* "-"', "5"),
        ("59", "d/m/yy", "1900-02-28"),
        ("61", "[$-409]mmmm", "1900-03-01"),
        ("-364", "yyyy\\-mm\\-dd", "1898-12-31"),
        ("1.5", "[h]:mm", "36:00:00"),
        ("1e300", "d/m/yy", "1" + "0" * 300),
    ],
)
def test_numbers(stored, code, shown):
    assert shown_number(stored, code, counts_from_1904=False) == shown


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<x:c t="s"><x:v>1</x:v></x:c>', "東京 bay"),
        ('<x:c t="inlineStr"><x:is><x:r><x:t>a</x:t></x:r><x:rPh><x:t>b</x:t></x:rPh></x:is></x:c>', "a"),
        (
            '<x:c t="inlineStr"><x:is><x:t>a_x000D_\nb _x005F_x000D_ _xD83D__xDEA2_</x:t></x:is></x:c>',
            "a\nb _x000D_ 🚢",
        ),
        ('<x:c t="str"><x:f>A1&amp;"x"</x:f><x:v>1x</x:v></x:c>', "1x"),
        ("<x:c><x:f>1+1</x:f><x:v>2</x:v></x:c>", "2"),
        ('<x:c t="d"><x:v>1865-04-15T00:00:00</x:v></x:c>', "1865-04-15"),
        ('<x:c t="e"><x:v>#N/A</x:v></x:c>', "#N/A"),
    ],
)
def test_the_kinds_of_cell_in_a_strict_file(save, texts, cell, text):
    runs = '<x:r><x:t>東京</x:t></x:r>\n<x:r><x:t xml:space="preserve"> bay</x:t></x:r><x:rPh><x:t>トウ</x:t></x:rPh>'
    assert texts(save("a.xlsx", one_cell(cell, f"<x:si><x:t/></x:si><x:si>{runs}</x:si>"))) == {"1": text}


def test_a_formula_with_no_saved_value_is_named(save, texts, caplog):
    assert texts(save("a.xlsx", written({"A": [["id", "text"], ["a", "=A2"]]}))) == {"a": ""}
    assert "the formula in B2 has no saved value" in caplog.text


def test_every_sheet_is_read_or_named(save, texts, caplog):
    sheets = {
        "Notes": [["Made by", "the library"], ["Year", "1999"]],
        "1865": [["id", "text"], ["a", "ship"]],
        "Empty": [],
        "Old": [["id", "text"], ["a", "sbip"]],
        "1866": [["body", "docno"], ["sea", "b"], ["lost", None]],
    }
    path = save("a.xlsx", written(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")))
    with pytest.raises(InputError, match="sheet '1866', line 3: the id is empty"):
        texts(path)
    assert texts(path, skip_bad=True) == {"a": "ship", "b": "sea"}
    assert "'Notes' is not read" in caplog.text and "'Old' is not read, since it is hidden" in caplog.text
    assert "Empty" not in caplog.text


def test_a_workbook_in_an_archive_is_mirrored_as_records(save, write_back):
    content = written({"A": [["id", "year", "text"], [1, 1865, "Tbe ship"]]})
    out = write_back(save("all.zip", zipped({"in/a.xlsx": content})), {"Tbe": "The"})
    assert json.loads((out / "in/a.jsonl").read_text()) == {"id": "1", "contents": "The ship", "year": "1865"}


def test_a_catalogue_topics_qrels_and_a_run(save):
    catalogue = save("c.xlsx", written({"About": [["Ours"]], "A": [["year", "file"], [1865, "a.txt", "torn"]]}))
    (document,) = Collection(save("a.txt", "ship"), ReadOptions(metadata=catalogue))
    assert document.metadata == {"year": "1865", "column 3": "torn"}
    topics = save("t.xlsx", written({"A": [["topic", "title", "desc"], [1.0, "ships", "old\nones"], [2]]}))
    assert read_topics(topics, "title+desc") == [("1", "ships old ones"), ("2", "")]
    assert list(read_qrels(save("q.xlsx", written({"A": [[1, 0, "a; b", 2]]})))) == [("1", "a; b", 2)]
    assert list(read_run(save("r.xlsx", written({"A": [[1, "Q0", 7, 1, 0.5, "mine"]]})))) == [("1", "7", 0.5)]


@pytest.mark.parametrize(
    ("name", "make", "problem"),
    [
        ("a.xls", lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "Save it as .xlsx"),
        ("a.ods", lambda: zipped({"META-INF/manifest.xml": "<a/>"}), "Save it as .xlsx or CSV"),
        ("a.xlsb", lambda: zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "Save it as .xlsx or CSV"),
        ("a.docx", lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "office documents"),
        ("a.xlsx", lambda: b"", "it is empty"),
        ("a.xlsx", lambda: one_cell('<x:c t="s"><x:v>-1</x:v></x:c>', "<x:si/>"), "damaged"),
        ("a.xlsx", lambda: one_cell('<x:c r="XFE2"><x:v>1</x:v></x:c>'), "limit of 16,384 columns"),
        ("a.xlsx", lambda: one_cell("<a>" * 100), "limit of 64 levels"),
        ("a.xlsx", lambda: one_cell(f'<x:c a="{"a" * (2 << 20)}"/>'), "a tag never ends"),
        ("a.xlsx", lambda: one_cell('<x:c t="s"><x:v>0</x:v></x:c>' * 40, f"<si><t>{'a' * 10**6}</t></si>"), "a row"),
        ("a.xlsx", lambda: zipped(strict_parts("") | {"xl/data.xml": "<!DOCTYPE a [<!ENTITY e 'a'>]><a/>"}), "DTD"),
    ],
)
def test_bad_files_are_named(save, texts, name, make, problem):
    with pytest.raises(InputError, match=problem):
        texts(save(name, make()))


@pytest.mark.parametrize("limit", ["SHARED_STRING_BYTES", "OTHER_PART_BYTES"])
def test_limits_on_parts(save, texts, monkeypatch, limit):
    monkeypatch.setattr(f"ocrdex.formats.tables.xlsx.{limit}", 10)
    with pytest.raises(InputError, match="over the limit"):
        texts(save("a.xlsx", one_cell('<x:c t="s"><x:v>0</x:v></x:c>', "<x:si/>")))


def test_damage_to_the_file_or_to_a_part_gives_every_row_or_an_error(save, texts, caplog):
    whole = written({name: [["id", "text"], *([f"{name}{row}", "ship"] for row in range(5))] for name in "ab"})
    archive, generator, outcomes = zipfile.ZipFile(io.BytesIO(whole)), random.Random(1), set()
    parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}

    def damaged(data):
        at = generator.randrange(len(data))
        flipped = data[:at] + bytes([data[at] ^ 1 << generator.randrange(8)]) + data[at + 1 :]
        return generator.choice([data[:at], data[:at] + data[at + generator.randint(1, 9) :], flipped])

    for _ in range(60):
        name = generator.choice(list(parts))
        without = {other: part for other, part in parts.items() if other != name}
        for content in damaged(whole), zipped(parts | {name: damaged(parts[name])}), zipped(without):
            caplog.clear()
            try:  # a sheet that has lost its header is named
                outcomes.add(len(texts(save("a.xlsx", content))) + 5 * caplog.text.count("is not read"))
            except OcrdexError:
                outcomes.add("error")
    assert outcomes == {"error", 10}
