"""Boxes land on their words, whatever the unit."""

import pytest
from lxml import etree
from PIL import Image

from ocrdex.formats.collection import Collection
from ocrdex.formats.output import write_documents
from ocrdex.formats.pictures import PageImage
from ocrdex.text.document import Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Flag
from ocrdex.web.boxes import boxes_of

# The page is 4 by 2 inches. Its word starts 3 inches from the left and half an inch down.
ON_THE_WORD = (0.75, 0.25, 0.125, 0.25)
TO_THE_INCH = {"pixel": 300, "mm10": 254, "inch1200": 1200}


def scanned(folder, unit, sides=(), image="p.png", pixels=(1200, 600), **saving):
    inch = TO_THE_INCH[unit]
    size = "".join(f' {side}="{inch * (4 if side == "WIDTH" else 2)}"' for side in sides)
    Image.new("L", pixels, 255).save(folder / image, **saving)
    (folder / "p.xml").write_text(
        f"<alto><Description><MeasurementUnit>{unit}</MeasurementUnit></Description><Page{size}><TextBlock><TextLine>"
        f'<String CONTENT="dawm" HPOS="{3 * inch}" VPOS="{inch // 2}" WIDTH="{inch // 2}" HEIGHT="{inch // 2}"/>'
        "</TextLine></TextBlock></Page></alto>"
    )
    return Collection(folder / "p.xml")


def drawn(collection):
    [document] = collection
    return boxes_of(document, [Flag(0, 4, 1)], 0, PageImage.of(document, 0))


@pytest.mark.parametrize("unit", TO_THE_INCH)
@pytest.mark.parametrize("sides", [(), ("WIDTH",), ("HEIGHT",), ("WIDTH", "HEIGHT")])
def test_a_box_lands_on_its_word(tmp_path, unit, sides):
    assert drawn(scanned(tmp_path, unit, sides, dpi=(300, 300))) == [pytest.approx(ON_THE_WORD, abs=1e-4)]


@pytest.mark.parametrize(("image", "dpi"), [("p.tif", (200, 100)), ("p.jpg", (150, 150)), ("p.png", (100, 100))])
def test_the_resolution_is_the_images_own_in_each_direction(tmp_path, image, dpi):
    collection = scanned(tmp_path, "mm10", image=image, pixels=(4 * dpi[0], 2 * dpi[1]), dpi=dpi)
    assert drawn(collection) == [pytest.approx(ON_THE_WORD, abs=1e-4)]


@pytest.mark.parametrize("saving", [{}, {"dpi": (72, 72)}, {"image": "p.tif"}])
def test_without_a_size_or_a_resolution_nothing_is_drawn_and_the_user_is_told(tmp_path, caplog, saving):
    assert drawn(scanned(tmp_path, "mm10", **saving)) == []
    assert "Give the Page a WIDTH and a HEIGHT" in caplog.text


@pytest.mark.parametrize("saving", [{}, {"dpi": (300, 300)}])
def test_alto_is_written_back_in_its_own_units(tmp_path, saving):
    collection = scanned(tmp_path, "inch1200", **saving)
    corrections = (Correction(document, (Edit(0, 4, "dawm", "da wn"),)) for document in collection)
    write_documents(corrections, tmp_path / "out", collection)
    written = etree.parse(tmp_path / "out" / "p.xml")
    assert (written.findtext(".//MeasurementUnit"), dict(written.find("Page").attrib)) == ("inch1200", {})
    assert [(word.get("HPOS"), word.get("WIDTH")) for word in written.iter("String")] == [
        ("3600", "240"),
        ("3960", "240"),
    ]


def boxes_on_a_page_of_100(boxes, spans):
    words = tuple(Word(2 * n, 2 * n + 1, 0, box) for n, box in enumerate(boxes))
    document = Document("d", "x " * len(boxes), words, (Page(0, 2 * len(boxes), 100, 100),))
    return boxes_of(document, [Flag(*span, 1) for span in spans], 0, None)


def test_only_words_under_a_span_are_drawn_once_each_and_only_what_is_on_the_page():
    boxes = [Box(0, 0, 10, 10), Box(90, -10, 120, 50), Box(200, 0, 210, 10), None, Box(5, 5, 5, 5), Box(0, 50, 10, 60)]
    assert boxes_on_a_page_of_100(boxes, [(1, 10), (2, 3)]) == [(0.9, 0, 0.1, 0.5)]


def test_a_page_whose_words_mostly_miss_it_is_in_other_units_and_shows_none():
    assert boxes_on_a_page_of_100([Box(left, 0, left + 10, 10) for left in (10, 110, 210, 310)], [(0, 1)]) == []
