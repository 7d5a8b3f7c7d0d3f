"""Which pages of a PDF are read from their pictures."""

import codecs
import shutil

import numpy as np
import pytest
from drawn_pdfs import SCAN, Scans, coded, lines, pdf_of, read, sheets_of, text_of, typed
from pages import PAGES
from PIL import Image, ImageDraw

from ocrdex.formats.pdf.junk import junk_lines
from ocrdex.formats.pdf.merging import contradicts
from ocrdex.text.errors import InputError

PRINTED = [
    "The harbour master rang the bell at dawn,",
    "and the fishing boats put out to sea.",
    "By noon the wind had turned north.",
]
OTHER = ["Prices of barley rose again at the autumn fair,", "and the farmers were content with what they got."]
STAMP = "Box 12, item 0042"
HIDDEN = {"y": 300, "draw": coded, "before": "3 Tr"}


def scan(texts=PRINTED):
    picture = Image.new("L", (600, 400), 235)
    for number, text in enumerate(texts):
        ImageDraw.Draw(picture).text((20, 91 + 14 * number), text)
    return picture


def one(*content, scans, read_pictures="auto", picture=None):
    (sheet,) = sheets_of(pdf_of(content, pictures=[picture or scan()]), scans, read_pictures)
    return sheet


def seen(sheet):
    return [piece.text for line in sheet.lines for piece in line.pieces if piece.is_visible]


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs Tesseract")
@pytest.mark.parametrize(("name", "end"), [("stamp", STAMP), ("junk-layer", "")])
def test_the_scan_under_a_stamp_or_junk_is_read(samples, texts, name, end):
    printed = (
        "The harbour master rang the bell at dawn, and the fishing boats put out to sea. By noon the wind had turned "
        "to the north, and every crew was glad to come home. The market opened late that evening."
    )
    assert texts(samples / "pdf" / f"{name}.pdf")[name].split() == printed.split() + end.split()


def test_a_stamp_keeps_its_place_and_is_not_shown_to_tesseract():
    scans = Scans(*PRINTED)
    sheet = one(SCAN, typed(STAMP, 400, 385), typed("Digitised in 2009", 20, 10), scans=scans)
    assert text_of(sheet) == [STAMP, *PRINTED, "Digitised in 2009"]
    assert " ".join(seen(sheet)) == f"{STAMP} Digitised in 2009"
    assert sheet.lines[0].pieces[0].box.left / sheet.width == 400 / 600
    assert scans.pictures[0].crop((1600, 0, 2400, 100)).getextrema() == (235, 235)


def test_a_stamp_that_the_scan_shows_too_appears_once():
    assert text_of(one(SCAN, coded(PRINTED[0], 20, 300), scans=Scans(*PRINTED))) == PRINTED


@pytest.mark.parametrize("layer", ["", typed(STAMP), coded("\ue001\ue002\ue003 \ue004\ue005", before="3 Tr")])
def test_a_page_that_may_not_or_cannot_be_read_says_so(layer):
    scans = Scans(*PRINTED)
    assert "--read-pictures is never" in one(SCAN, layer, scans=scans, read_pictures="never").unread
    assert not scans.pictures
    first, second = sheets_of(pdf_of(SCAN + layer, typed("Index"), pictures=[scan()] * 2), Scans(obstacle="No data."))
    assert ("No data" in first.unread, second.unread) == (True, None)


def test_without_tesseract_a_file_with_no_text_at_all_is_an_error():
    with pytest.raises(InputError, match=r"page 1 has no text\. No data"):
        one(SCAN, scans=Scans(obstacle="No data."))


def test_always_reads_good_pages_too_and_knows_their_type():
    sheet = one(coded("The harbour", 20, 300), scans=Scans("The harbovr master"), read_pictures="always")
    assert (text_of(sheet), seen(sheet)) == (["The harbovr master"], ["The", "harbovr"])
    with pytest.raises(InputError, match="No data"):
        one(typed("ship"), scans=Scans(obstacle="No data."), read_pictures="always")


@pytest.mark.parametrize("read_pictures", ["auto", "always", "never"])
@pytest.mark.parametrize("content", ["", SCAN, "1 g 0 0 600 400 re f"])
def test_blank_pages_cost_no_reading(content, read_pictures):
    scans = Scans("noise")
    sheet = one(content, scans=scans, read_pictures=read_pictures, picture=scan([]))
    assert (sheet.lines, sheet.unread, scans.pictures) == ([], None, [])


def test_a_scan_of_one_word_is_not_blank():
    assert text_of(one(SCAN, scans=Scans("Preface"), picture=scan(["Preface"]))) == ["Preface"]


def test_an_illustrated_page_keeps_its_text():
    figure, scans = "q 300 0 0 200 280 20 cm /Scan Do Q ", Scans("Wi ~~ aN", confidence=0.3)
    sheet = one(figure, *lines(PRINTED * 4), scans=scans)
    assert (text_of(sheet), sheet.unread, scans.pictures) == (PRINTED * 4, None, [])
    sheet = one(figure, typed("Fig. 2. The harbour", 280, 230), scans=scans)
    assert (text_of(sheet), sheet.unread) == (["Fig. 2. The harbour"], None)


@pytest.mark.parametrize("stamp", [[], [STAMP]])
def test_outlines_count_as_a_picture(stamp):
    letters = (
        f"{x} {y} m {x} {y + 9} {x + 5} {y + 9} {x + 5} {y} c f "
        for x in range(60, 500, 8)
        for y in range(100, 300, 20)
    )
    assert text_of(one(*letters, *lines(stamp), scans=Scans(*PRINTED))) == [*stamp, *PRINTED]


@pytest.mark.parametrize(
    ("content", "is_seen"),
    [
        ([SCAN, *lines(PRINTED, **HIDDEN)], False),
        ([*lines(PRINTED, y=300), SCAN], False),
        ([*lines(PRINTED, y=300), "q 0 0 600 50 re W n ", SCAN, "Q"], True),
    ],
)
def test_a_good_layer_is_believed(content, is_seen):
    scans = Scans("noise")
    sheet = one(*content, scans=scans)
    assert (text_of(sheet), bool(seen(sheet)), scans.pictures) == (PRINTED, is_seen, [])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "".join(c if c == " " else chr(0xE000 + ord(c)) for c in text),
        lambda text: "".join(c if c == " " else chr(14 + ord(c) % 14) for c in text),
        lambda text: "\ufffd" * len(text),
        lambda _: "قرر مجلس المدينة أمس إصلاح الجسر القديم".encode("cp1256").decode("latin-1"),
        lambda text: codecs.encode(text, "rot13").replace("r", "x"),
        lambda text: "".join(c if c == " " else chr(33 + ord(c) % 15) for c in text),
    ],
)
def test_junk_gives_way_to_the_picture(spoil):
    assert text_of(one(SCAN, *lines(map(spoil, PRINTED), **HIDDEN), scans=Scans(*PRINTED))) == PRINTED


def test_real_text_is_never_junk():
    others = [
        "图书馆今天不开门，请明天再来。",
        "พิพิธภัณฑ์เปิดทุกวันยกเว้นวันจันทร์",
        "Þórður á þrjá ketti og ætlar að fá sér fjórða.",
        "\uf0b7 barley \uf0b7 oats",
        "de\ueba6en Schi\uf502 i\ueada \ue8bf",
        "\uf0b7",
        "𐌲𐌿𐌸 𐌰𐍄𐍄𐌰",
        "âêîôû àèìòù ÄÖÜß are the letters with accents",
    ]
    assert junk_lines([*PAGES.values(), *others]) == []
    assert not any(junk_lines([text]) for text in [*PAGES.values(), *others[:5]])


def test_a_strange_language_is_kept_unless_the_picture_plainly_differs(caplog):
    hmong = ["Kuv tsev neeg nyob hauv lub zos me me", "peb muaj ib lub vaj cog zaub thiab pob kws"]
    for scans in Scans(*hmong), Scans(*PRINTED, confidence=0.4), Scans(obstacle="No data."):
        sheet = one(*lines(hmong, y=300), scans=scans)
        assert (text_of(sheet), sheet.unread, sheet.width) == (hmong, None, 600)
    assert "page 1 has a text layer that reads like no known language" in caplog.text


def test_text_that_is_drawn_twice_comes_once():
    assert read(*lines(PRINTED), *lines(PRINTED, x=20.4)) == PRINTED
    assert read(typed("All will be well"), typed("All will be well", 20.3), typed("All", 20, 356)) == [
        "All will be well",
        "All",
    ]
    assert read(*(coded(letter, 20 + 5 * n + nudge) for n, letter in enumerate("bell") for nudge in (0, 0.3))) == [
        "bell"
    ]
    assert read(*lines(PRINTED, **HIDDEN), *lines(PRINTED, y=300, draw=coded)) == PRINTED


def test_of_two_ocr_layers_the_later_counts_unless_it_is_junk():
    worse, junk = [text.replace("h", "li") for text in PRINTED], ["\ufffd" * len(text) for text in PRINTED]
    for layers in (worse, PRINTED), (PRINTED, junk):
        assert text_of(one(SCAN, *lines(layers[0], **HIDDEN), *lines(layers[1], **HIDDEN), scans=Scans())) == PRINTED


def test_one_layer_on_different_scans():
    page = [SCAN, *lines(PRINTED, **HIDDEN)]
    assert (
        list(map(text_of, sheets_of(pdf_of(page, page, pictures=[scan(OTHER), scan(OTHER[::-1])]), Scans(*OTHER))))
        == [OTHER] * 2
    )
    assert list(map(text_of, sheets_of(pdf_of(page, page, pictures=[scan()] * 2), Scans(*OTHER)))) == [PRINTED] * 2


@pytest.mark.parametrize("scans", [Scans(), Scans("Wi ~~ aN", confidence=0.3), Scans(obstacle="No data.")])
def test_words_among_junk_stay_unless_the_picture_gives_better(scans):
    partly = "".join(map(chr, range(0xE001, 0xE010))) + " Smith"
    sheet = one(SCAN, coded(partly, before="3 Tr"), scans=scans)
    assert text_of(sheet) == [partly]
    assert "meaningless" in sheet.unread


def test_a_reading_without_the_accents_does_not_replace_the_layer():
    marked = ["Kúv tsév nèeg nyób hàuv lúb zós mé mè", "péb mùaj íb lúb vàj cóg zàub thíab pób kws"]
    bare = Scans(*(text.translate(str.maketrans("úéèóàùí", "ueeoaui")) for text in marked))
    (layer,), reading = sheets_of(pdf_of(lines(marked))), bare.read_page(None, 0, scan, "")
    assert not contradicts(reading, layer)
    assert contradicts(Scans(*PRINTED).read_page(None, 0, scan, ""), layer)


def test_junk_on_a_blank_page_is_named():
    assert "meaningless" in one(coded("\ue001\ue002\ue003", before="3 Tr"), scans=Scans()).unread


def faded():
    return scan().point(lambda shade: 215 + shade * 20 // 235)


def headed():
    picture = Image.new("L", (600, 400), 235)
    ImageDraw.Draw(picture).text((20, 4), PRINTED[0])
    return picture


def grainy():
    return Image.fromarray(np.random.default_rng(0).normal(215, 4, (667, 1000)).astype("uint8"))


@pytest.mark.parametrize("picture", [faded, headed])
@pytest.mark.parametrize("stamp", [[], [STAMP]])
def test_a_faded_scan_and_a_line_in_the_margin_are_read_or_named(picture, stamp):
    content = SCAN, *lines(stamp, y=10)
    assert text_of(one(*content, scans=Scans(*PRINTED), picture=picture())) == [*PRINTED, *stamp]
    assert text_of(one(*content, scans=Scans(*PRINTED), picture=picture(), read_pictures="always")) == PRINTED
    assert "was not read" in one(*content, scans=Scans(), picture=picture(), read_pictures="never").unread


@pytest.mark.parametrize("read_pictures", ["auto", "never"])
@pytest.mark.parametrize("stamp", [[], [STAMP]])
def test_the_grain_of_a_blank_scan_gives_no_words_and_no_warning(read_pictures, stamp):
    scans = Scans("ee ~~ aN", confidence=0.3)
    sheet = one(SCAN, *lines(stamp, y=10), scans=scans, picture=grainy(), read_pictures=read_pictures)
    assert (text_of(sheet), sheet.unread, len(scans.pictures)) == (stamp, None, read_pictures == "auto")


def test_a_small_cutting_on_a_stamped_page_is_read_or_named():
    content = "q 150 0 0 100 200 150 cm /Scan Do Q ", typed(STAMP, y=10)
    assert text_of(one(*content, scans=Scans(*PRINTED))) == [*PRINTED, STAMP]
    assert "finds no more" in one(*content, scans=Scans(), picture=scan(PRINTED * 7)).unread


@pytest.mark.parametrize("text", ["To my dear mother", "PART TWO", "II"])
def test_a_stamped_scan_of_a_word_or_two_is_read(text):
    sheet = one(SCAN, typed(STAMP, y=10), scans=Scans(text), picture=scan([text]))
    assert (text_of(sheet), sheet.unread) == ([text, STAMP], None)


def test_a_hidden_layer_for_a_small_part_of_the_scan_is_completed_or_named():
    content, full = (SCAN, *lines(PRINTED, **HIDDEN)), [*PRINTED, *OTHER * 5]
    assert text_of(one(*content, scans=Scans(*full), picture=scan(full))) == full
    assert "only part" in one(*content, scans=Scans(), picture=scan(full), read_pictures="never").unread
    for scans in Scans("Wi ~~ aN " * 20, confidence=0.3), Scans("", "", "", *PRINTED):  # a plate; a misplaced layer
        sheet = one(*content, scans=scans, picture=scan(full))
        assert (text_of(sheet), sheet.unread, len(scans.pictures)) == (PRINTED, None, 1)
