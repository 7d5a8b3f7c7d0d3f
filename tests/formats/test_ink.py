"""Whether a page's picture shows ink."""

import numpy as np
import pytest
from pages import PAGES
from PIL import Image, ImageDraw, ImageFilter

from ocrdex.formats.ink import has_marks, has_unread_ink, is_featureless


def page(ink=None, paper=215, grain=0.0, rows=range(100, 800, 30), text=PAGES["en"][:70]):
    picture = Image.new("L", (700, 1000), paper)
    for top in rows if ink is not None else ():
        ImageDraw.Draw(picture).text((60, top), text, fill=ink, font_size=18)
    pixels = np.asarray(picture.filter(ImageFilter.GaussianBlur(0.5)))
    return Image.fromarray(np.random.default_rng(0).normal(pixels, grain).clip(0, 255).astype("uint8"))


def yellowed():
    shade = np.linspace(1, 0.7, 700)[None, :, None] * np.array([1, 0.93, 0.7])
    return Image.fromarray((np.asarray(page(paper=240, grain=2))[..., None] * shade).astype("uint8"))


def with_dark_edge(width):
    picture = page(grain=2)
    ImageDraw.Draw(picture).polygon([(0, 0), (width, 0), (width + 15, 985), (700, 970), (700, 1000), (0, 1000)], 20)
    return picture


@pytest.mark.parametrize(
    ("ink", "paper", "grain"), [(0, 255, 0), (170, 215, 0), (170, 215, 2), (90, 40, 1), (0, 200, 8)]
)
def test_print_is_ink_though_faded_or_negative(ink, paper, grain):
    picture = page(ink, paper, grain)
    assert has_unread_ink(lambda: picture, "")
    assert not has_unread_ink(lambda: picture, PAGES["en"])


@pytest.mark.parametrize(
    "blank",
    [
        page,
        lambda: page(grain=1),
        lambda: page(grain=6),
        yellowed,
        lambda: with_dark_edge(20),
        lambda: with_dark_edge(90),
    ],
)
def test_grain_age_and_a_scanners_edge_are_no_ink(blank):
    assert not has_marks(blank())
    assert not has_unread_ink(blank, "")


@pytest.mark.parametrize(
    "printed", [{"ink": 200}, {"ink": 0, "rows": [10]}, {"ink": 170, "rows": [970], "text": "Finis"}]
)
def test_the_faintest_print_and_a_word_in_the_margin_are_marks(printed):
    assert has_marks(page(**printed))


def test_only_a_page_of_one_shade_is_featureless():
    assert is_featureless(page())
    assert not is_featureless(page(205, rows=[10], text="7"))
