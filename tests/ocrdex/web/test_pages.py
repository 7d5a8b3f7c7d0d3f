import io
import random

import pytest
from PIL import Image

from ocrdex.formats.pictures import PageImage
from ocrdex.indexing.results import Match
from ocrdex.text.document import Alternative, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages import get_language
from ocrdex.web.pages import page_starts, pieces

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
        ("beat", "beat", False, 0.7, ["beat", "boat"]),
        (" ", " ", False, None, []),
        ("sank", "sank", True, None, []),
        (".", ".", False, None, []),
    ]


def test_without_readings_the_runners_up_or_the_engine_speak():
    words = (Word(0, 3), Word(4, 8, confidence=0.4, alternatives=(Alternative("boat"),)))
    correction = Correction(Document("d", "tbe beat", words), (Edit(0, 3, "tbe", "the", 0.8, (("tie", 0.1),)),))
    assert summary(correction)[::2] == [
        ("tbe", "the", False, 0.8, ["the", "tie", "tbe"]),
        ("beat", "beat", False, 0.4, ["beat", "boat"]),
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
    assert [piece.ocr for piece in found] == [contents[piece.start : piece.end] for piece in found]
    assert "".join(piece.text for piece in found) == correction.text


def figures(piece):
    return piece.probability, [(other.text, other.probability, other.shown) for other in piece.alternatives]


def test_a_reading_of_several_tokens_does_not_count_for_the_word_that_is_shown():
    readings = (Reading(0, 10, "whitesburg", 0.56), Reading(0, 5, "writs", 0.43), Reading(6, 10, "burg", 0.44))
    writs, _, burg = pieces(
        Correction(Document("d", "Wrlts burg"), (Edit(0, 5, "Wrlts", "Writs", 0.99),), readings), (), 0, ENGLISH
    )
    assert figures(writs) == (0.43, [("whitesburg", 0.56, False), ("writs", 0.43, True)])
    assert figures(burg) == (0.44, [("whitesburg", 0.56, False), ("burg", 0.44, True)])


def test_a_neighbours_correction_decides_which_long_reading_is_the_one_shown():
    readings = (Reading(0, 7, "in the", 0.7), Reading(0, 7, "in tbe", 0.2), Reading(0, 7, "inthe", 0.1))
    found = pieces(Correction(Document("d", "in  tbe"), (Edit(4, 7, "tbe", "the", 0.9),), readings), (), 0, ENGLISH)
    assert [piece.probability for piece in found] == [0.7, None, 0.7]


def test_an_edit_of_two_tokens_with_readings_of_their_own_is_as_sure_as_the_less_sure():
    readings = (Reading(0, 3, "the", 0.9), Reading(4, 8, "boat", 0.6))
    edit = Edit(0, 8, "tbe beat", "the boat", 0.95)
    [piece] = pieces(Correction(Document("d", "tbe beat"), (edit,), readings), (), 0, ENGLISH)
    assert figures(piece) == (0.6, [("the", 0.9, False), ("the boat", 0.6, True), ("boat", 0.6, False)])


def test_a_hyphen_at_a_lines_end_may_be_a_real_one():
    readings = (Reading(0, 10, "disait il", 0.9), Reading(0, 10, "disaitil", 0.1))
    [piece] = pieces(Correction(Document("d", "disait-\nil"), (), readings), (), 0, ENGLISH, reviewing=True)
    assert piece.probability == 0.9


def test_a_long_list_keeps_the_shown_reading_and_the_one_that_matched():
    shares = dict.fromkeys(("bat", "bet", "bit", "bot", "but", "boat"), 0.15) | {
        "bent": 0.05,
        "beat": 0.03,
        "best": 0.02,
    }
    correction = Correction(Document("d", "beat"), (), tuple(Reading(0, 4, *share) for share in shares.items()))
    [piece] = pieces(correction, [Match(0, 4, 0, 4, "beat", "best", 0.02)], 0, ENGLISH)
    assert figures(piece)[1][6:] == [("beat", 0.03, True), ("best", 0.02, False)]


def test_a_name_that_only_the_query_suggests_has_the_hits_figure():
    guess = Match(0, 7, 0, 7, "Fernmau", "fernman", 0.3)
    [piece] = pieces(Correction(Document("d", "Fernmau")), [guess], 0, ENGLISH)
    assert figures(piece) == (None, [("fernman", 0.3, False)])


def test_a_reviewer_gets_reviewing_as_a_piece():
    found = pieces(Correction(Document("d", "An old boat.")), (), 0, ENGLISH, reviewing=True)
    assert [piece.ocr for piece in found] == ["An", " ", "old", " ", "boat", "."]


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
