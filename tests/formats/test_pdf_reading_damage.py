"""Damaged, locked and outsized PDFs."""

import gzip
import random
import zlib

import pikepdf
import pytest
from drawn_pdfs import SCAN, Scans, pdf_of, sheets_of, text_of, typed
from pikepdf import Dictionary, Name
from PIL import Image

from ocrdex.formats.pdf import opening, programs
from ocrdex.formats.pdf.pages import DAMAGED, pdf_sheets
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError

TEXTS = [f"This is page {name} of the report" for name in ("one", "two", "three")]
CONTENTS = [typed(text) for text in TEXTS]


@pytest.mark.parametrize("mode", [pikepdf.ObjectStreamMode.disable, pikepdf.ObjectStreamMode.generate])
def test_damage_never_loses_a_page_in_silence(mode, caplog):
    whole, outcomes = pdf_of(*CONTENTS, object_stream_mode=mode), set()
    for seed in range(90):
        generator = random.Random(seed)
        at = generator.randrange(len(whole))
        flipped = bytes([whole[at] ^ 1 << generator.randrange(8)]) + whole[at + 1 :]
        caplog.clear()
        try:
            sheets = sheets_of(whole[:at] + (b"", flipped, whole[at + generator.randrange(1, 200) :])[seed % 3])
        except InputError:
            outcomes.add("error")
            continue
        outcomes.add("result")
        assert len(sheets) == 3, seed
        for sheet, text in zip(sheets, TEXTS, strict=True):
            assert text_of(sheet) == [text] or sheet.unread or "damaged" in caplog.text, seed
    assert outcomes == {"error", "result"}


def test_a_page_that_has_dropped_out_of_the_list():
    data = pdf_of(*CONTENTS)
    with pytest.raises(InputError, match="lists 3 pages, but only 2"):
        sheets_of(data.replace(b"/Kids [ 3 0 R", b"/Kids [      "))
    with pytest.raises(InputError, match="damaged"):
        sheets_of(data.replace(b"/Count 3", b"/Count 2"))


def test_an_update_that_is_cut_short():
    with pytest.raises(InputError, match="cut short"):
        sheets_of(pdf_of(*CONTENTS) + b"20 0 obj\n<< /Type /Page")


def test_wrong_offsets_are_repaired_with_a_warning(caplog):
    sheets = sheets_of(pdf_of(*CONTENTS).replace(b"\n1 0 obj", b"\n% a line too many\n1 0 obj"))
    assert list(map(text_of, sheets)) == [[text] for text in TEXTS]
    assert "a.pdf: the PDF is damaged" in caplog.text


@pytest.mark.parametrize(
    "spoil",
    [
        lambda page: page.Contents.write(zlib.compress(CONTENTS[1].encode())[:-20], filter=Name.FlateDecode),
        lambda page: page.Contents.write(b"BT /H 10 Tf (never closed"),
        lambda page: page.Resources.XObject.__delitem__("/Scan"),
        lambda page: page.Resources.XObject.Scan.write(zlib.compress(bytes(2500))[:-8], filter=Name.FlateDecode),
        lambda page: page.Resources.XObject.Scan.write(b"no image", filter=Name.JPXDecode),
    ],
)
def test_a_damaged_page_is_named(spoil):
    pictures = [Image.new("L", (50, 50))] * 3
    data = pdf_of(
        CONTENTS[0],
        SCAN,
        CONTENTS[2],
        pictures=pictures,
        change=lambda pdf: spoil(pdf.pages[1]),
        compress_streams=False,
        stream_decode_level=pikepdf.StreamDecodeLevel.none,
    )
    assert [sheet.unread for sheet in sheets_of(data, Scans())] == [None, DAMAGED, None]


def test_passwords():
    with pytest.raises(InputError, match="without its password"):
        sheets_of(pdf_of(*CONTENTS, encryption=pikepdf.Encryption(user="reader", owner="keeper")))
    assert text_of(sheets_of(pdf_of(*CONTENTS, encryption=pikepdf.Encryption(owner="keeper")))[2]) == TEXTS[2:]


def test_a_packed_file(save, texts):
    assert texts(save("a.pdf.gz", gzip.compress(pdf_of(*CONTENTS)))) == {"a": "\n\n".join(TEXTS)}


def forms(levels, times):
    def change(pdf):
        inner = {}
        for _ in range(levels):
            inner = {"/X": pdf.make_stream(b"/X Do " * times, Subtype=Name.Form, Resources=Dictionary(XObject=inner))}
        pdf.pages[0].Resources.XObject = inner

    return change


def vast_image(pdf):
    pdf.pages[0].Resources.XObject.Scan.Width = pdf.pages[0].Resources.XObject.Scan.Height = 50_000


def font_bomb(pdf):
    pdf.pages[0].Resources.Font.H.FontDescriptor = Dictionary(FontFile=pdf.make_stream(bytes(2 << 20)))


@pytest.mark.parametrize(
    ("content", "change", "message"),
    [
        ("", lambda pdf: pdf.pages[0].__setitem__("/UserUnit", 75_000), "points a side"),
        (" " * (2 << 20), None, "MB unpacked"),
        (typed("ship"), font_bomb, "MB unpacked"),
        ("/X Do", forms(12, 10), "steps"),
        ("/X Do", forms(40, 1), "forms within forms"),
        (typed("a" * (programs.TEXT_BYTES + 1)), None, "bytes of text"),
        (SCAN, vast_image, "pixels"),
    ],
    ids=range(7),
)
def test_limits(monkeypatch, content, change, message):
    monkeypatch.setattr(opening, "STREAM_BYTES", 1 << 20)
    before = pikepdf.settings.get_qpdf_limits()
    with pytest.raises(InputError, match=f"page 1 .*over the limit of .*{message}"):
        sheets_of(pdf_of(content, pictures=[Image.new("L", (5, 5))], change=change))
    assert pikepdf.settings.get_qpdf_limits() == before


def test_too_many_pages():
    with pytest.raises(InputError, match="limit of 100,000 pages"):
        sheets_of(pdf_of("").replace(b"/Count 1 /Kids", b"/Count 100001/Kids"))


def test_a_form_that_draws_itself():
    def change(pdf):
        page = pdf.pages[0]
        page.Resources.XObject.X = pdf.make_stream(f"{typed('ship')} /X Do".encode(), Subtype=Name.Form)

    assert text_of(sheets_of(pdf_of("/X Do", change=change))[0]) == ["ship"]


def test_pages_come_before_the_rest_is_read(save):
    data = pdf_of(*CONTENTS * 2, change=lambda pdf: pdf.pages[5].__setitem__("/UserUnit", 75_000))
    sheets = pdf_sheets(Source.from_path(save("a.pdf", data)), Scans(), "auto")
    assert text_of(next(sheets)) == TEXTS[:1]
    with pytest.raises(InputError, match="page 6"):
        list(sheets)


def test_a_long_file_is_opened_afresh_without_losing_its_place(monkeypatch):
    def in_a_tree(pdf):
        root, pages = pdf.Root.Pages, list(pdf.Root.Pages.Kids)
        root.Resources = pages[0].Resources
        branches = [pages[start : start + 4] for start in range(0, len(pages), 4)]
        root.Kids = [
            pdf.make_indirect(Dictionary(Type=Name.Pages, Kids=kids, Count=len(kids), Parent=root)) for kids in branches
        ]
        for branch in root.Kids:
            for page in branch.Kids:
                page.Parent = branch
                del page["/Resources"]

    monkeypatch.setattr(opening, "_PAGES_AT_A_TIME", 5)
    texts = [f"Page {number}" for number in range(18)]
    sheets = sheets_of(pdf_of(*map(typed, texts), change=in_a_tree))
    assert [(*text_of(sheet), sheet.unread) for sheet in sheets] == [(text, None) for text in texts]


@pytest.mark.parametrize("key", ["/Resources", "/Contents"])
def test_a_garbled_entry_is_blamed_on_its_own_page(key):
    def mark(pdf):
        pdf.pages[1][key].Mark = Name.Garbled

    data = pdf_of(*CONTENTS, change=mark).replace(b"/Garbled", b" Garbled")
    assert [sheet.unread for sheet in sheets_of(data)] == [None, DAMAGED, None]
