"""Where each word of a hidden layer goes. It fills its box along the line, and has the line's height.

Boxes drawn tight around the ink differ in height from word to word, and readers of PDF would take those for many lines.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import regex

from ocrdex.formats.ocr.layout import is_right_to_left
from ocrdex.formats.ocr.turning import turned_box
from ocrdex.formats.pdf.glyphless import ASCENT, DESCENT
from ocrdex.text.document import Box

# In ems. Poppler takes a narrower gap than 0.15 for no space, and a narrower letter than 0.1 for one printed twice.
_LEAST_WIDTH = 0.17
_HEIGHT_RANGE = 2.2  # between `saw` and `They`
_LEAST_SIDE = 0.5  # points
_WRITTEN_DOWNWARDS = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Mongolian}]")


class Slot(NamedTuple):
    text: str
    length: int  # in characters that take room
    box: Box


class TurnedLine(NamedTuple):
    words: list[Slot]  # from left to right
    turns: int


class _Band(NamedTuple):
    """The strip that a line runs in."""

    box: Box  # its top and bottom are those at the page's left edge
    slope: float

    def around(self, word: Box) -> Box:
        rise = self.slope * _centre(word)
        return word._replace(top=self.box.top + rise, bottom=self.box.bottom + rise)

    def reaches(self, word: Box) -> bool:
        own = self.around(word)
        return max(word.top, own.top) - min(word.bottom, own.bottom) < 0.2 * _height(own)


def line_turns(texts: Sequence[str], boxes: Sequence[Box], page_turns: int) -> int:
    """The quarter turns clockwise that set a line upright: the page's, unless the line plainly runs another way."""
    text = " ".join(texts)
    first, last = (turned_box(box, page_turns, 0, 0) for box in (boxes[0], boxes[-1]))
    width, height = _width(first), _height(first)
    if len(boxes) == 1:
        is_downwards = bool(_WRITTEN_DOWNWARDS.search(text))
        is_tall = len(text) > 1 and height > 1.5 * width if is_downwards else len(text) > 3 and height > 2 * width
        return (page_turns + (3 if is_downwards else 1) * is_tall) % 4
    across, down = _centre(last) - _centre(first), _middle(last) - _middle(first)
    if abs(down) > 2 * abs(across) and abs(down) > (height + _height(last)) / 2 * 0.9:
        return (page_turns + (3 if (down > 0) != is_right_to_left(text) else 1)) % 4
    is_upside_down = len(boxes) > 2 and text.isascii() and any(map(str.isalpha, text)) and across < 0
    if is_upside_down:
        centres = [_centre(turned_box(box, page_turns, 0, 0)) for box in boxes]
        is_upside_down = centres == sorted(centres, reverse=True)
    return (page_turns + 2 * is_upside_down) % 4


def place_lines(lines: Sequence[TurnedLine]) -> Iterator[list[Slot]]:
    """Words from left to right. A line's new boxes are those once the page is given its turns about the top left."""
    rows = [_from_the_left(line) for line in lines]
    bands = [_band([word.box for word in row]) for row in rows]
    for place, (row, band) in enumerate(zip(rows, bands, strict=True)):
        near = (
            one for one in (place - 1, place + 1) if 0 <= one < len(lines) and lines[one].turns == lines[place].turns
        )
        fitted = _fitted(band, [bands[one] for one in near])
        lengths = [word.length for word in row]
        boxes = [fitted.around(word.box) if band.reaches(word.box) else word.box for word in row]
        boxes = _spaced(_widened(_parted(boxes, lengths), lengths), lengths)
        yield [word._replace(box=_legible(box, word.length)) for word, box in zip(row, boxes, strict=True)]


def _from_the_left(line: TurnedLine) -> list[Slot]:
    row: list[Slot] = []
    for word in line.words:
        box, place = _with_extent(turned_box(word.box, line.turns, 0, 0)), len(row)
        while place and box.right <= row[place - 1].box.left:  # only boxes that overlap defer to the order of reading
            place -= 1
        row.insert(place, word._replace(box=box))
    return row


def _band(boxes: list[Box]) -> _Band:
    # A lone comma's box says little of its line.
    heights = sorted(_height(box) for box in boxes if _width(box) > _height(box) / 2) or [max(map(_height, boxes))]
    usual = heights[len(heights) // 3]
    plain = [box for box in boxes if usual / _HEIGHT_RANGE <= _height(box) <= usual * _HEIGHT_RANGE]
    slope = _slope(plain)
    top = sorted(box.top - slope * _centre(box) for box in plain)[len(plain) // 4]
    bottom = sorted((box.bottom - slope * _centre(box) for box in plain), reverse=True)[len(plain) // 4]
    return _Band(Box(min(box.left for box in boxes), top, max(box.right for box in boxes), bottom), slope)


def _fitted(band: _Band, neighbours: list[_Band]) -> _Band:
    """Tesseract's boxes in Arabic often reach into the next lines, and readers would mix the words of the two."""
    height = _height(band.box)
    for other in neighbours:
        shared = band.box._replace(left=max(band.box.left, other.box.left), right=min(band.box.right, other.box.right))
        pitch = abs(_middle(band.around(shared)) - _middle(other.around(shared)))
        if _width(shared) > 0 and pitch > _height(band.box) / 3:  # or else they are parts of one line
            height = min(height, pitch)
    middle = _middle(band.box)
    return band._replace(box=band.box._replace(top=middle - height / 2, bottom=middle + height / 2))


def _parted(boxes: list[Box], lengths: list[int]) -> list[Box]:
    """Neighbours that overlap are cut where each keeps the room that its letters need, or else its share."""
    letter = median(_width(box) / length for box, length in zip(boxes, lengths, strict=True))
    for place, following in pairwise(range(len(boxes))):
        left, right = boxes[place], boxes[following]
        if right.left < left.right and _are_level(left, right):
            first, second = (min(letter * lengths[one], _width(boxes[one])) for one in (place, following))
            end = max(right.right, left.left + first)
            if end - left.left >= first + second:
                cut = min(max((left.right + right.left) / 2, left.left + first), end - second)
            else:
                cut = left.left + (end - left.left) * first / (first + second)
            boxes[place], boxes[following] = left._replace(right=cut), right._replace(left=cut, right=end)
    return boxes


def _slope(boxes: list[Box]) -> float:
    """Between the medians of the line's halves. What ascenders and descenders could explain is no slope."""
    half = len(boxes) // 2
    if half < 2:
        return 0
    down, across = (median(map(of, boxes[-half:])) - median(map(of, boxes[:half])) for of in (_middle, _centre))
    return down / across if across > 0 and abs(down) > 0.25 * median(map(_height, boxes)) else 0


def _widened(boxes: list[Box], lengths: list[int]) -> list[Box]:
    """A thin word grows a little, but never outwards from the line's ends, where the page may end too."""
    for place, (box, length) in enumerate(zip(boxes, lengths, strict=True)):
        growth = min(max(-_spare(box, length), 0), _height(box) / 2) / 2
        boxes[place] = box._replace(
            left=max(box.left - growth, min(box.left, boxes[0].left)),
            right=min(box.right + growth, max(box.right, boxes[-1].right)),
        )
    return boxes


def _spaced(boxes: list[Box], lengths: list[int]) -> list[Box]:
    """Neighbours that nearly touch give way to each other, each as it has width to spare."""
    for place, following in pairwise(range(len(boxes))):
        left, right = boxes[place], boxes[following]
        lack = _LEAST_WIDTH * max(_height(left), _height(right)) - (right.left - left.right)
        if lack > 0 and _are_level(left, right):
            first, second = (max(_spare(boxes[one], lengths[one]), 0) for one in (place, following))
            if first + second < lack:
                first, second = 0.6 * _width(left), 0.6 * _width(right)
            share = min(lack / (first + second), 1)
            boxes[place] = left._replace(right=left.right - share * first)
            boxes[following] = right._replace(left=right.left + share * second)
    return boxes


def _legible(box: Box, length: int) -> Box:
    """A word that is still too thin is set smaller, on the same baseline."""
    excess = max(-_spare(box, length), 0) / length / _LEAST_WIDTH
    return box._replace(top=box.top + ASCENT * excess, bottom=box.bottom - DESCENT * excess)


def _spare(box: Box, length: int) -> float:
    return _width(box) - length * _LEAST_WIDTH * _height(box)


def _are_level(one: Box, other: Box) -> bool:
    return one.top < other.bottom and other.top < one.bottom


def _with_extent(box: Box) -> Box:
    (left, right), (top, bottom) = sorted(box[::2]), sorted(box[1::2])
    return Box(left, top, max(right, left + _LEAST_SIDE), max(bottom, top + _LEAST_SIDE))


def _width(box: Box) -> float:
    return box.right - box.left


def _height(box: Box) -> float:
    return box.bottom - box.top


def _centre(box: Box) -> float:
    return (box.left + box.right) / 2


def _middle(box: Box) -> float:
    return (box.top + box.bottom) / 2
