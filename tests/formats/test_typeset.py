import io

import numpy as np
import pytest
from matplotlib import font_manager
from PIL import ImageFont, features

from ocrdex.formats import fonts
from ocrdex.formats.fonts import find_font, font_for
from ocrdex.formats.tesseract import installed_languages, run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset, wrap
from ocrdex.text.errors import OcrdexError

CLEAN = Typesetting(dpi=200, blur=0, noise=0)
ARABIC = "ذهب الولد إلى المدرسة في الصباح ثم عاد إلى البيت"
needs_shaping = pytest.mark.skipif(not features.check("raqm"), reason="FriBiDi is not installed")


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("eng", "The lifeboat was launched shortly after midnight, and the whole crew was ashore by daybreak."),
        ("hrv", "Učenici će večeras čitati žute knjige u školi."),
        pytest.param("ara", ARABIC, marks=needs_shaping),
    ],
)
def test_tesseract_reads_a_clean_page_back(language, text):
    if language not in installed_languages():
        pytest.skip(f"Tesseract with {language} data is not installed")
    png = io.BytesIO()
    next(typeset(text, CLEAN)).save(png, "PNG")
    assert run_tesseract(png.getvalue(), language, dpi=200, segmentation=6).decode().split() == text.split()


@needs_shaping
def test_arabic_is_set_from_the_right_and_english_from_the_left():
    def centre_of_ink(text):
        page = np.asarray(next(typeset(text, CLEAN)))
        return np.nonzero(page < 128)[1].mean() / page.shape[1]

    assert centre_of_ink("book") < 0.2 < 0.8 < centre_of_ink("كتاب")


def test_arabic_is_refused_where_it_cannot_be_shaped(monkeypatch):
    monkeypatch.setattr(features, "check", lambda feature: False)
    with pytest.raises(OcrdexError, match="libfribidi"):
        next(typeset(ARABIC))


def test_lines_fit_and_lose_nothing():
    font = ImageFont.truetype(font_for("a"), 12)
    text = "some words of several lengths " * 20 + "w" * 3000
    lines = list(wrap(text, font, 200))
    assert max(map(font.getlength, lines)) <= 201
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_pages_follow_the_text_and_the_resolution():
    assert list(typeset(" \n")) == []
    assert [page.width for page in typeset("line\n" * 37, Typesetting(dpi=72))] == [480, 480]
    assert next(typeset("line", Typesetting(dpi=144))).width == 960


def test_the_seed_decides_the_grain():
    first, again, other = (next(typeset("line", seed=seed)).tobytes() for seed in (1, 1, 2))
    assert first == again != other


def test_a_font_is_a_family_or_a_file(tmp_path):
    mono = find_font("dejavu sans mono")
    assert ImageFont.truetype(mono).getname() == ("DejaVu Sans Mono", "Book")
    assert next(typeset("line", Typesetting(font=mono))).tobytes() != next(typeset("line")).tobytes()
    with pytest.raises(OcrdexError, match=r"try: .*DejaVu Serif"):
        Typesetting(font="DejaVu Seriff")
    (tmp_path / "broken.ttf").write_text("no font")
    with pytest.raises(OcrdexError, match="not a font"):
        Typesetting(font=str(tmp_path / "broken.ttf"))


def test_a_font_installed_after_the_first_use_is_found(tmp_path, monkeypatch):
    mono, broken = find_font("DejaVu Sans Mono"), tmp_path / "broken.ttf"
    broken.write_text("no font")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [])  # as stored before the font came
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(broken), mono])
    monkeypatch.setattr(fonts, "_installed_families", fonts._installed_families.__wrapped__)
    assert find_font("DejaVu Sans Mono") == mono


@needs_shaping
def test_letters_that_the_font_lacks_are_reported(caplog):
    serif = Typesetting(font=font_for("a"))
    with pytest.raises(OcrdexError, match="lacks most"):
        next(typeset(ARABIC, serif))
    next(typeset("The sign for a mountain is 山.", serif))
    assert "U+5C71" in caplog.text


@pytest.mark.parametrize("setting", [{"dpi": 0}, {"dpi": 10**6}, {"blur": -1}, {"noise": float("nan")}])
def test_impossible_settings_are_refused(setting):
    with pytest.raises(OcrdexError, match="must be from"):
        Typesetting(**setting)
