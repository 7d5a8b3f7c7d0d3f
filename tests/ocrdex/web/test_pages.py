import io
import random

import pytest
from PIL import Image

from ocrdex.formats.pictures import PageImage
from ocrdex.indexing.results import Match
from ocrdex.text.document import Alternative, Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages import get_language
from ocrdex.web.pages import hit_boxes, page_starts, pieces

ENGLISH = get_language("en")


def match(start, end):
    return Match(start, end, start, end, "", "", 1.0)


def summary(correction, matches=()):
    found = pieces(correction, matches, 0, ENGLISH)
    return [(p.ocr, p.text, p.match, p.probability, [other.text for other in p.alternatives]) for p in found]


def test_pieces_of_a_worked_example():
    readings = (Reading(0, 3, "tbe", 0.1), Reading(0, 3, "the", 0.9), Reading(8, 12, "boat", 0.3))
    correction = Correction(Document("d", "Tbe old beat sank."), (Edit(0, 3, "Tbe", "The", 0.9),), readings)
    assert summary(correction, [match(13, 17)]) == [
        ("Tbe", "The", False, 0.9, ["the", "tbe"]),
        (" old ", " old ", False, None, []),
        ("beat", "beat", False, 0.7, ["boat"]),
        (" ", " ", False, None, []),
        ("sank", "sank", True, None, []),
        (".", ".", False, None, []),
    ]


def test_without_readings_the_runners_up_or_the_engine_speak():
    words = (Word(0, 3), Word(4, 8, confidence=0.4, alternatives=(Alternative("boat"),)))
    correction = Correction(Document("d", "tbe beat", words), (Edit(0, 3, "tbe", "the", 0.8, (("tie", 0.1),)),))
    assert summary(correction)[::2] == [
        ("tbe", "the", False, 0.8, ["the", "tie"]),
        ("beat", "beat", False, 0.4, ["boat"]),
    ]


@pytest.mark.parametrize("seed", range(60))
def test_the_pages_pieces_join_into_both_texts(seed, monkeypatch):
    monkeypatch.setattr("ocrdex.web.pages._PART", 10)
    rng = random.Random(seed)
    contents = "".join(rng.choices("ab -\n😀", k=rng.randrange(80)))
    cuts = sorted(rng.choices(range(len(contents) + 1), k=12))
    edits = tuple(
        Edit(a, b, contents[a:b], rng.choice(["", "x", "y z"])) for a, b in zip(cuts[::2], cuts[1::2], strict=True)
    )
    breaks = sorted(rng.choices(range(len(contents) + 1), k=3))
    pages = tuple(map(Page, [0, *breaks], [*breaks, len(contents)])) if seed % 2 else ()
    correction = Correction(Document("d", contents, pages=pages), edits)
    found = [piece for page in range(len(page_starts(correction))) for piece in pieces(correction, (), page, ENGLISH)]
    assert "".join(piece.ocr for piece in found) == contents
    assert "".join(piece.text for piece in found) == correction.text


def test_boxes_are_fractions_of_their_own_page():
    words = (Word(0, 4, 0, Box(0, 0, 10, 10)), Word(5, 9, 1, Box(20, 30, 60, 40)), Word(10, 14, 1, Box(0, 0, 1, 1)))
    document = Document("d", "boat boat sank", words, (Page(0, 4), Page(5, 14, 200, 100)))
    matches = [match(0, 4), match(5, 9)]
    assert [tuple(dict(box).values()) for box in hit_boxes(document, matches, 1, (7, 7))] == [(0.1, 0.3, 0.2, 0.1)]
    assert [tuple(dict(box).values()) for box in hit_boxes(document, matches, 0, (20, 40))] == [(0, 0, 0.5, 0.25)]


def grey_of(image):
    return Image.open(io.BytesIO(image.jpeg())).convert("L").getpixel((5, 5))


@pytest.mark.parametrize("name", ["book.tif", "book.pdf"])
def test_each_page_of_a_file_with_several_gets_its_own_frame(tmp_path, name):
    first, second = (Image.new("L", (40, 60), grey) for grey in (50, 200))
    first.save(tmp_path / name, save_all=True, append_images=[second])
    document = Document("d", "a b c", pages=tuple(Page(n, n + 1, image=str(tmp_path / name)) for n in (0, 2, 4)))
    assert [grey_of(PageImage.of(document, page)) for page in (0, 1)] == pytest.approx([50, 200], abs=3)
    assert PageImage.of(document, 2).size() is None


@pytest.mark.parametrize(
    ("mode", "colour", "grey"), [("I;16", 128 * 256, 128), ("RGBA", (0, 0, 0, 0), 255), ("1", 0, 0)]
)
def test_deep_and_transparent_scans_keep_their_look(tmp_path, mode, colour, grey):
    Image.new(mode, (20, 20), colour).save(tmp_path / "page.png")
    assert grey_of(PageImage(str(tmp_path / "page.png"), 0)) == pytest.approx(grey, abs=3)


def test_a_named_file_that_is_no_image_is_never_sent(tmp_path):
    (tmp_path / "page.png").write_text("private notes")
    image = PageImage(str(tmp_path / "page.png"), 0)
    assert (image.size(), image.jpeg()) == (None, None)
