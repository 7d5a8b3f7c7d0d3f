"""Whether anything is printed on a page, and where most of it is."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PIL import Image

LITTLE_TEXT = "there is ink but next to no text (a picture, handwriting or a failed reading?)"

_SIDE = 1000  # pixels to which the long side is reduced, which averages dust and grain away
_MARGIN = 0.06  # of each side, where the scanner's bed and the gutter show
# Grey levels between neighbours at the edge of a stroke. A faded page is held to less, as far as its grain allows.
_PLAIN_CONTRAST = 48
_FADED_CONTRAST = 16  # what shows through from the other side is mostly fainter
_FAINTEST_CONTRAST = 8
_FEATURELESS = 4  # grey levels between a page's darkest and lightest
_OVER_GRAIN = 7  # times the median difference between neighbours: nearly five standard deviations
_WIDEST_STROKE = 24  # pixels
_LEAST_MARKS = 0.00005  # of all pixels: about one short word
_LEAST_EDGES = 0.001  # of all pixels: about one line of a book
_EDGES_PER_LETTER = 40
_LEAST_READ = 0.03  # of the letters that the ink would make
_WINDOW_STEPS = 8  # places at which a window is tried, along each side


def is_featureless(picture: Image.Image) -> bool:
    """Whether it is of one shade. Only this proves that there is nothing to read."""
    pixels = _reduced(picture)[1:-1, 1:-1]  # a rendering may not fill its last row
    return not pixels.size or int(pixels.max() - pixels.min()) <= _FEATURELESS


def has_marks(picture: Image.Image) -> bool:
    """Whether as much as a word stands out from the paper, however faintly, and be it in the margin."""
    return float(_edges(picture, margin=0, least_contrast=_FAINTEST_CONTRAST).mean()) >= _LEAST_MARKS


def ink_edges(picture: Image.Image) -> float:
    """The share of pixels at a stroke's edge. Unlike darkness, this is the same for a negative or yellowed paper."""
    return _share(_edges(picture))


def has_ink(picture: Image.Image) -> bool:
    return ink_edges(picture) >= _LEAST_EDGES


def has_unread_ink(picture: Callable[[], Image.Image | None], text: str, enough_letters: int = 200) -> bool:
    """Whether far more is printed than `text` accounts for. The picture is only asked for if the text is short."""
    letters = sum(map(str.isalnum, text[: 20 * enough_letters]))
    if letters >= enough_letters or (page := picture()) is None:
        return False
    edges = _edges(page)
    return _share(edges) >= _LEAST_EDGES and letters < _LEAST_READ * int(edges.sum()) / _EDGES_PER_LETTER


def densest_part(picture: Image.Image, side: int) -> Image.Image:
    """The square, or as much of one as fits, that holds most strokes."""
    edges = _edges(picture)
    scale = len(edges) / picture.height
    width, height = min(side, picture.width), min(side, picture.height)
    lefts, tops = (np.linspace(0, room, _WINDOW_STEPS) for room in (picture.width - width, picture.height - height))

    def strokes(corner: tuple[int, int]) -> int:
        left, top = (round(edge * scale) for edge in corner)
        return int(edges[top : top + round(height * scale), left : left + round(width * scale)].sum())

    left, top = max(((int(left), int(top)) for top in tops for left in lefts), key=strokes)
    return picture.crop((left, top, left + width, top + height))


def _share(edges: NDArray[np.bool_]) -> float:
    """Of the page inside its margins."""
    return float(edges.mean()) / (1 - 2 * _MARGIN) ** 2


def _reduced(picture: Image.Image) -> NDArray[np.int16]:
    grey = picture if picture.mode == "L" else picture.convert("L")
    return np.asarray(grey.reduce(max(max(grey.size) // _SIDE, 1)), dtype=np.int16)


def _edges(picture: Image.Image, margin: float = _MARGIN, least_contrast: int = _FADED_CONTRAST) -> NDArray[np.bool_]:
    pixels = _reduced(picture)
    rows, columns = (round(side * margin) for side in pixels.shape)
    inner = pixels[rows : len(pixels) - rows, columns : pixels.shape[1] - columns]
    edges = np.zeros(pixels.shape, dtype=bool)
    if inner.shape[1] > 2:
        steps = inner[:, 2:] - inner[:, :-2]
        contrast = _contrast(abs(steps), least_contrast)
        rises, falls = steps > contrast, steps < -contrast
        # A stroke has two sides. The edge of the paper, or of a shadow, has one.
        is_edge = (rises & _is_near(falls)) | (falls & _is_near(rises))
        edges[rows : rows + len(inner), columns + 1 : columns + inner.shape[1] - 1] = is_edge
    return edges


def _contrast(steps: NDArray[np.int16], least: int) -> float:
    """The step that counts as an edge: half that of the page's sharpest strokes, but well above its grain."""
    shares = np.bincount(steps.ravel()).cumsum() / steps.size
    grain, sharpest = np.searchsorted(shares, [0.5, 0.99])
    return float(min(max(least, _OVER_GRAIN * (grain + 0.5), sharpest / 2), _PLAIN_CONTRAST))


def _is_near(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Within a stroke's width of a marked pixel of the same row."""
    counts = np.pad(marked, ((0, 0), (_WIDEST_STROKE + 1, _WIDEST_STROKE))).cumsum(axis=1, dtype=np.int16)
    return counts[:, 2 * _WIDEST_STROKE + 1 :] > counts[:, : marked.shape[1]]
