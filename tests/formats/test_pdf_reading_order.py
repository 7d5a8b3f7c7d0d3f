"""A text layer's words, their boxes and their order."""

import random
from itertools import chain, zip_longest

import pikepdf
import pytest
from bidi import get_display
from drawn_pdfs import coded, lines, pdf_of, read, sheets_of, text_of, typed, unicode_font
from pikepdf import Dictionary, Name

LEFT = [
    "The keeper of the old lighthouse",
    "wrote to the parish council about",
    "the roof, which had let in the rain",
    "since May.",
]
MIDDLE = [
    "Prices of barley rose again at the",
    "autumn fair, and the farmers were",
    "content with what they were paid",
    "for it.",
]
RIGHT = [
    "A schooner ran aground near the",
    "point, but all her crew were taken",
    "off by the lifeboat before the dawn",
    "came up.",
]
HEADING = "News of the week from the harbour, the market and the villages along the coast road"
FIRST = ["قرر مجلس المدينة أمس إصلاح", "الجسر القديم قبل فصل الشتاء", "ودفع كل التكاليف من ماله."]
SECOND = ["وقال الرئيس إن البيوت التي", "على ضفة النهر ستبقى كلها في", "مكانها حتى العام القادم."]
MIRRORED = str.maketrans("()[]«»", ")(][»«")


def row_by_row(*columns):
    return [part for row in zip_longest(*columns, fillvalue="") for part in row]


def backwards(text, right, y, **style):
    return coded(get_display(text, base_dir="R"), right - 5 * len(text), y, **style)


def test_the_arabic_of_a_browser(samples, texts):
    assert texts(samples / "pdf" / "arabic.pdf")["arabic"].split("\n\n") == [
        "وصل القطار إلى المدينة عام 1925 في الصباح",
        "قال الطلاب إن الامتحان (الأول) سهل",
        "اشترى جهاز IBM 360 للمكتبة",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "ارتفع السعر 15% بين 1990-1995 إلى 1,500.75 دينار.",
        "نشرته (Oxford University Press) في ١٢/٥/١٩٨٧ [ص 17].",
        "قال: «اكتب إلى info@example.org قبل 10:30»، ثم خرج",
        "اشترى جهاز IBM (360) من الشركة",
        "המחיר עלה ב-15% בשנים 1965-1970 (ראו עמוד 17).",
        "در سال ۱۳۵۷ با کمک UNESCO ساخته شد.",
    ],
)
def test_right_to_left_lines_come_in_logical_order(text):
    assert read(backwards(text, 500, 300)) == [text]


def test_brackets_that_are_stored_as_they_look():
    text = "قال الطلاب إن الامتحان (الأول) سهل [جدا]"
    assert read(coded(get_display(text).translate(MIRRORED))) == [text]


def test_an_arabic_phrase_in_an_english_line():
    text = "The sign on the door read مكتبة المدينة العامة in gold (since 1925)."
    assert read(coded(get_display(text))) == [text]


@pytest.mark.parametrize("script", ["كتاب قلم مدينة بحر", "ספר עט עיר ים"])
def test_whatever_is_read_looks_like_what_was_drawn(script):
    """python-bidi is the judge. Several texts look the same, so the looks are compared."""
    generator, words = random.Random(1), script.split()
    others = ["12", "3.5", "1990-1995", "40%", "IBM", "New York", "A4", f"({words[0]})", f"{words[1]},", "(7)", "-"]
    texts = [
        " ".join(chain(*([generator.choice(words), generator.choice(others)] for _ in range(4)), words[:1]))
        for _ in range(25)
    ]
    found = read(*(backwards(text, 580, 385 - 14 * number) for number, text in enumerate(texts)))
    assert list(map(get_display, found)) == list(map(get_display, texts))


def test_ligatures_presentation_forms_and_vowel_marks():
    assert read(coded("\ufdf2 \ufee1\ufefc\ufeb3")) == ["سلام الله"]
    assert read(coded("o\ufb03ce")) == ["office"]
    assert read(coded("\u064eب\u064eت\u064eك")) == ["كَتَبَ"]  # as a shaper draws them, each before its letter
    assert read(coded("بتك"), coded("\u064f", 26)) == ["كتُب"]


def test_one_glyph_for_two_letters():
    def change(pdf):
        table = "3 beginbfchar <0001> <0645> <0002> <06440627> <0003> <0633> endbfchar"
        pdf.pages[0].Resources.Font.U = unicode_font(pdf, table)

    assert read(coded("\1\2\3"), change=change) == ["سلام"]


def test_actual_text_stands_for_its_glyphs():
    span = "/Span <</ActualText (%s)>> BDC %s EMC "
    assert read(typed("Zu", 20), span % ("ck", typed("k-k", 31.7)), typed("er", 45)) == ["Zucker"]
    assert read(span % ("New York", typed("NY")), typed("harbour", 40)) == ["New York harbour"]


def test_an_ocr_layer_in_the_order_of_reading():
    text = "ذهب الولد إلى المدرسة عام 1920 وقرأ الكتاب"
    assert read(coded(text, before="3 Tr")) == [text]
    words = [
        f"BT 3 Tr /U 10 Tf -1 0 0 1 {500 - 50 * n} 300 Tm <{w.encode('utf-16-be').hex()}> Tj ET "
        for n, w in enumerate(text.split())
    ]
    assert read(*words) == [text]


def test_words_are_told_by_gaps_and_not_by_kerning():
    assert read("BT /H 10 Tf 20 300 Td [(W) 90 (ater) -280 (fr) -30 (om) -280 (the) -280 (well)] TJ ET") == [
        "Water from the well"
    ]
    assert read(typed("THE GAZETTE", before="4 Tc")) == ["THE GAZETTE"]
    assert read(typed("cafe"), typed("´", 34.5)) == ["café"]
    assert read(typed("T", 20, 342, 40), typed("he end", 45)) == ["The end"]


def test_parts_of_a_line_that_are_drawn_apart():
    drawn = coded("The", 20), coded("sailed", 75), coded("at dawn.", 20, 356), coded("Ariel,", 40)
    assert read(*drawn) == ["The Ariel, sailed", "at dawn."]


def test_two_columns_drawn_row_by_row(samples, texts):
    assert texts(samples / "pdf" / "two-columns.pdf")["two-columns"] == (
        "The keeper of the old light-\nhouse wrote to the parish\ncouncil about the roof.\n\n"
        "Prices of barley rose at\nthe autumn fair, and the\nfarmers were content."
    )


@pytest.mark.parametrize("before", ["", "3 Tr"])
@pytest.mark.parametrize("offset", [0, 6])
def test_three_columns_between_headings(before, offset):
    def section(y):
        places = (LEFT, 20, y - 20), (MIDDLE, 200, y - 20 - offset), (RIGHT, 380, y - 20)
        return typed(HEADING, 20, y, 13, before), *row_by_row(*(lines(*place, before=before) for place in places))

    assert read(*section(370), *section(270)) == [HEADING, *LEFT, *MIDDLE, *RIGHT] * 2


def test_columns_from_the_right():
    first, second = (
        [backwards(text, right, 300 - 14 * n) for n, text in enumerate(texts)]
        for texts, right in ((FIRST, 400), (SECOND, 200))
    )
    assert read(*row_by_row(second, first)) == read(*second, *first) == read(*first, *second) == FIRST + SECOND


def test_blocks_that_are_drawn_out_of_turn():
    drawn = typed("17", 250, 20), *lines(MIDDLE, 200, 340), *lines(LEFT, 20, 340), typed(HEADING)
    assert read(*drawn) == [HEADING, *LEFT, *MIDDLE, "17"]
    assert read(*lines(LEFT)[::-1]) == LEFT


def test_the_order_of_an_ocr_layer_stands():
    hidden = {"before": "3 Tr"}
    drawn = *lines(MIDDLE, 200, 340, **hidden), *lines(LEFT, 20, 340, **hidden), typed(HEADING, **hidden)
    assert read(*drawn) == [*MIDDLE, *LEFT, HEADING]


@pytest.mark.parametrize(
    "table",
    [
        [("Barley", "12 tons"), ("Winter wheat", "7 tons"), ("Oats", "30 tons")],
        [
            ("Margaret Ellison of Whitby", "Keeper of the north light"),
            ("Thomas Arkwright of Hull", "Master of the harbour tug"),
        ]
        * 2,
        [
            ("repairs to the harbour wall", "1,200.00 1,350.00 1,410.00"),
            ("wages of the lifeboat crew", "2,100.00 2,250.00 2,300.00"),
        ]
        * 2,
    ],
)
def test_a_table_keeps_its_rows(table):
    def drawn(y):
        return row_by_row(lines([row[0] for row in table], 20, y), lines([row[1] for row in table], 200, y))

    rows = [" ".join(row) for row in table]
    assert read(*drawn(370)) == rows
    assert read(*row_by_row(lines(LEFT), lines(MIDDLE, 200)), *drawn(290)) == [*LEFT, *MIDDLE, *rows]


def test_cells_of_several_lines_keep_their_order():
    cells = (LEFT, 20, 370), (MIDDLE, 200, 370), (RIGHT, 20, 310), (LEFT, 200, 310)
    assert read(*chain(*(lines(*cell) for cell in cells))) == [*LEFT, *MIDDLE, *RIGHT, *LEFT]


@pytest.mark.parametrize(
    ("entries", "size", "box", "turns"),
    [
        ({}, (600, 400), (100, 91, 120, 102.2), 0),
        ({"/Rotate": 90}, (400, 600), (297.8, 100, 309, 120), 3),
        ({"/Rotate": -180}, (600, 400), (480, 297.8, 500, 309), 2),
        ({"/CropBox": [50, 100, 250, 350]}, (200, 250), (50, 41, 70, 52.2), 0),
        ({"/UserUnit": 2}, (1200, 800), (200, 182, 240, 204.4), 0),
    ],
)
def test_boxes_are_of_the_page_as_displayed(entries, size, box, turns):
    def change(pdf):
        for key, value in entries.items():
            pdf.pages[0][key] = value

    (sheet,) = sheets_of(pdf_of(coded("ship ahoy", 100, 300), change=change))
    assert (text_of(sheet), (sheet.width, sheet.height), sheet.turns) == (["ship ahoy"], size, turns)
    assert sheet.lines[0].pieces[0].box == pytest.approx(box)


def test_each_half_of_a_cropped_spread_has_its_own_text():
    def change(pdf):
        pdf.pages[0].CropBox, pdf.pages[1].CropBox = [0, 0, 300, 400], [300, 0, 600, 400]

    spread = typed("verso") + typed("recto", 320)
    assert list(map(text_of, sheets_of(pdf_of(spread, spread, change=change)))) == [["verso"], ["recto"]]


def test_forms_and_typed_notes():
    def change(pdf):
        page = pdf.pages[0]
        form = {"Subtype": Name.Form, "BBox": [0, 0, 100, 20], "Resources": Dictionary(Font=page.Resources.Font)}
        page.Resources.XObject.X = pdf.make_stream(coded("ship", 0, 5).encode(), Matrix=[2, 0, 0, 2, 0, 0], **form)
        look = Dictionary(N=pdf.make_stream(coded("Ariel", 0, 5).encode(), **form))
        page.Annots = [
            Dictionary(Subtype=Name.FreeText, Rect=[200, 100, 300, 120], AP=look, F=flags) for flags in (4, 2)
        ]

    (sheet,) = sheets_of(pdf_of("1 0 0 1 50 300 cm /X Do", change=change))
    assert [(line.text, line.pieces[0].box[::2]) for line in sheet.lines] == [("ship", (50, 90)), ("Ariel", (200, 225))]


@pytest.mark.parametrize(
    ("encoding", "codec", "expected"),
    [("90ms-RKSJ-H", "shift_jis", "図書館 1925"), ("UniJIS-UTF16-V", "utf-16-be", "図書館の本")],
)
def test_fonts_that_only_name_their_characters(encoding, codec, expected):
    def change(pdf):
        font = unicode_font(pdf)
        del font["/ToUnicode"]
        font.Encoding, font.DescendantFonts[0].CIDSystemInfo.Ordering = Name(f"/{encoding}"), "Japan1"
        pdf.pages[0].Resources.Font.U = font

    (sheet,) = sheets_of(pdf_of(f"BT /U 10 Tf 50 300 Td <{expected.encode(codec).hex()}> Tj ET", change=change))
    assert (text_of(sheet), sheet.turns) == ([expected], 0)


def test_an_encoding_by_the_names_of_glyphs():
    def change(pdf):
        pdf.pages[0].Resources.Font.H.Encoding = Dictionary(Differences=pikepdf.Array([65, Name.germandbls, Name.fi]))

    assert read(typed("StraAe Bsch, well-made"), change=change) == ["Straße fisch, well-made"]


def test_the_end_of_the_longer_column_is_no_footer():
    drawn = *lines(LEFT), typed("It was mended in June.", 20, 300), *lines(MIDDLE, 200)
    assert read(*drawn) == [*LEFT, "It was mended in June.", *MIDDLE]


def test_a_vowel_mark_that_hangs_over_the_next_letter():
    assert read(coded("ب", 20), coded("\u064f", 22), coded("تك", 25)) == ["كتُب"]


def test_a_bracket_in_another_font_stays_on_its_line():
    assert read(coded("باتك", 25), coded(")", 20), coded("ملق", 20.2, 356)) == ["كتاب)", "قلم"]


@pytest.mark.parametrize(("height", "expected"), [(80, "كتب"), (600, "كت\ufffdب")])
def test_a_stroke_that_only_stretches_a_word_is_no_letter(height, expected):
    def change(pdf):
        shapes = {
            f"/g{code}": pdf.make_stream(f"500 0 0 0 500 {tall} d1 0 0 500 {tall} re f".encode())
            for code, tall in enumerate((600, height, 600, 600), 1)
        }
        pdf.pages[0].Resources.Font.H = Dictionary(
            Type=Name.Font, Subtype=Name.Type3, FontMatrix=[0.001, 0, 0, 0.001, 0, 0], FontBBox=[0, 0, 500, 600],
            CharProcs=shapes, Encoding=Dictionary(Differences=[1, *map(Name, shapes)]), FirstChar=1, Widths=[500] * 4,
            ToUnicode=pdf.make_stream(b"3 beginbfchar <01> <0628> <03> <062A> <04> <0643> endbfchar"),
        )  # fmt: skip

    assert read(typed("\1\2\3\4"), change=change) == [expected]
