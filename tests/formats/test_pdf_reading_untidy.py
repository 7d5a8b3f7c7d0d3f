"""PDFs that bend the specification, or that lay text on text. Viewers show them, so no word of theirs may be lost."""

import io

import pypdfium2
import pytest
from drawn_pdfs import coded, lines, pdf_of, read, sheets_of, text_of, typed
from pikepdf import Array, Dictionary, Name

TEXT = "All will be well"
CROWDED = ["first line of the old scan", "second one is just below", "and here comes a third"]


def by_pdfium(data):
    return pypdfium2.PdfDocument(io.BytesIO(data))[0].get_textpage().get_text_range().split()


def assert_as_pdfium_reads(data, text=TEXT):
    (sheet,) = sheets_of(data)
    assert " ".join(text_of(sheet)).split() == by_pdfium(data) == text.split()
    assert sheet.unread is None


@pytest.mark.parametrize(
    "content",
    [
        "BT 1 2 /H 10 Tf 5 20 300 Td (All will) Tj 7 0 -14 Td (x) (be well) Tj ET",
        "BT/H 10 Tf 20 300 Td(All)Tj 0 -14.0.0 Td(will)Tj --0 -14 Td[(be)-300.0-4/x(well)]TJ ET",
        "BT /H 10 Tf 20 300 Td [(All will ) word (be well)] TJ ET",
        "BT /H 10 Tf 1 0 0 -1 20 300 Tm (All will) Tj 0 14 Td (be well) Tj ET",
        f"BT /H 10 Tf -1 0 0 1 200 300 Tm ({TEXT}) Tj ET",
        f"Q Q /Span <</ActualText ()>> BDC {typed(TEXT)} EMC EMC",
    ],
)
def test_untidy_instructions(content):
    assert_as_pdfium_reads(pdf_of(content))


@pytest.mark.parametrize(
    "table",
    [
        None,
        Name("/Identity-H"),
        b"/Adobe-Identity-UCS usecmap",
        b"1 beginbfrange <0061> <007a> <0061> endbfrange",
        b"1 beginbfrange <0000> <ffff> <0000> endbfrange 12 beginbfchar %b endbfchar"
        % b"".join(b"<%04x> <%04x>" % (code, code) for code in range(1, 13)),
    ],
    ids=range(5),
)
def test_codes_that_are_unicode_already(table):
    def change(pdf):
        font = pdf.pages[0].Resources.Font.U
        del font["/ToUnicode"]
        font.DescendantFonts[0].W = Array([1, Array([None, 500])])
        if table is not None:
            font.ToUnicode = pdf.make_stream(table) if isinstance(table, bytes) else table

    assert_as_pdfium_reads(pdf_of(coded(TEXT), change=change))


def test_numbers_of_glyphs_are_not_taken_for_unicode():
    shifted = "".join(chr(ord(letter) - 29) for letter in "The sum = all that we owe")
    data = pdf_of(coded(shifted), typed(TEXT), change=lambda pdf: pdf.pages[0].Resources.Font.U.ToUnicode.write(b""))
    sheet, _ = sheets_of(data)
    assert set(text_of(sheet)[0]) == {"\ufffd"}
    assert "meaningless" in sheet.unread


def test_a_form_borrows_the_fonts_and_forms_that_it_does_not_list():
    def change(pdf):
        form = {"Subtype": Name.Form, "BBox": [0, 0, 600, 400]}
        forms = pdf.pages[0].Resources.XObject
        forms.X = pdf.make_stream(b"/Y Do", Resources=Dictionary(ProcSet=[]), **form)
        forms.Y = pdf.make_stream(coded(TEXT).encode(), Resources=Dictionary(ProcSet=[]), **form)

    assert_as_pdfium_reads(pdf_of("/X Do", change=change))


@pytest.mark.parametrize(
    "spoil", [lambda data: data.replace(b"/Count 1", b"/Count 0"), lambda data: data + bytes(3 << 19)]
)
def test_a_file_with_no_count_of_pages_or_with_padding(spoil):
    assert list(map(text_of, sheets_of(spoil(pdf_of(typed(TEXT)))))) == [[TEXT]]


def test_text_that_is_cropped_away_is_kept_if_no_page_shows_it():
    def change(pdf):
        pdf.pages[0].CropBox = [0, 0, 300, 400]

    assert_as_pdfium_reads(pdf_of(typed("All will") + typed("be well", 320), change=change))


@pytest.mark.parametrize("leading", [0, 4])
def test_crowded_lines_of_ocr_are_neither_shuffled_nor_dropped(leading):
    assert read(*(typed(text, 20, 370 - leading * n, before="3 Tr") for n, text in enumerate(CROWDED))) == CROWDED


def test_text_on_other_text():
    assert read(typed("Name: ______________"), typed("John Smith", 55)) == ["Name: ______________", "John Smith"]
    assert read(typed(CROWDED[0], before="3 Tr"), typed("CONFIDENTIAL STAMP")) == [CROWDED[0], "CONFIDENTIAL STAMP"]
    assert read(typed("x", 30, 300), typed("2", 35, 304, 6), typed("2", 35, 297, 6)) == ["x2", "2"]


def test_spaces_that_line_up_by_chance_are_no_gutter():
    halves = ["the keeper of the old lighthouse", "wrote to the council and asked"]
    left, right = lines(halves, draw=coded, before="3 Tr"), lines(halves[::-1], 192, draw=coded, before="3 Tr")
    assert read(left[0], right[0], left[1], right[1]) == [" ".join(halves), " ".join(halves[::-1])]
