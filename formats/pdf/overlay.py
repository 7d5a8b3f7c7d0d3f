"""The content stream that lays a page's words on it, unseen."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pikepdf import Matrix

from ocrdex.formats.pdf.glyphless import ADVANCE, DESCENT, DIRECTION_MARKS, GlyphlessFont
from ocrdex.formats.pdf.placing import Slot, TurnedLine, line_turns, place_lines
from ocrdex.formats.pdf.revising import RevisedPage, Run
from ocrdex.formats.pdf.visual_order import in_visual_order
from ocrdex.text.document import Box

_MARK = re.compile(f"([{DIRECTION_MARKS}])")
_QUARTER_TURN_BACK = Matrix(0, -1, 1, 0, 0, 0)  # where y grows downwards
_STRAY_HEIGHT = 4  # points, of a line that has no box


class Frame(NamedTuple):
    """A page as it is displayed, in points."""

    width: float
    height: float
    to_display: tuple[float, float, float, float, float, float]  # from PDF's space to points from the top left


def text_layer(page: RevisedPage, units: tuple[float, float], frame: Frame, font: GlyphlessFont, name: str) -> bytes:
    """`units` is the page's size in those of its boxes, and `name` is the font's in the page's resources."""
    operations, from_display = [], Matrix(frame.to_display).inverse()
    lines = []
    for runs in _in_points(page.lines, units, (frame.width, frame.height)):
        if shown := in_visual_order([run.text for run in runs]):
            turns = line_turns([run.text for run in runs], [run.box for run in runs], page.sheet.turns)
            words = [Slot(glyphs, len(_MARK.sub("", glyphs)), runs[run].box) for run, glyphs in shown.items()]
            lines.append(TurnedLine(words, turns))
    for line, words in zip(lines, place_lines(lines), strict=True):
        to_page = from_display
        for _ in range(line.turns):
            to_page = _QUARTER_TURN_BACK @ to_page
        for count, (glyphs, length, box) in enumerate(words, 1):
            size = box.bottom - box.top
            origin = Matrix(1, 0, 0, -1, box.left, box.bottom - DESCENT * size) @ to_page
            stretch = 100 * (box.right - box.left) / (length * ADVANCE * size)
            operations.append(f"{' '.join(map(decimal, origin.shorthand))} Tm {decimal(stretch)} Tz")
            operations += _show(glyphs + " " * (count < len(words)), size, font, name)
    return "\n".join(["q BT 3 Tr", *operations, "ET Q\n"]).encode() if operations else b""


def decimal(value: float) -> str:
    """PDF has no exponents."""
    return f"{value:.3f}".rstrip("0").rstrip(".")


def _in_points(lines: list[list[Run]], units: tuple[float, float], size: tuple[float, float]) -> Iterator[list[Slot]]:
    """Readers pass over what lies off the page, so that is moved onto it. Lines with no box go down its left edge."""
    strays = 0
    for runs in lines:
        placed = []
        for text, box in runs:
            if box is None:
                top = strays * _STRAY_HEIGHT % size[1]
                box, strays = Box(0, top, len(text) * ADVANCE * _STRAY_HEIGHT, top + _STRAY_HEIGHT), strays + 1
            else:
                box = Box._make(edge * size[axis % 2] / units[axis % 2] for axis, edge in enumerate(box))
            (left, right), (top, bottom) = _within(box[::2], size[0]), _within(box[1::2], size[1])
            placed.append(Slot(text, len(text), Box(left, top, right, bottom)))
        yield placed


def _within(edges: tuple[float, ...], length: float) -> tuple[float, float]:
    low, high = sorted(edges)
    if low >= length or high <= 0:
        extent = min(high - low, length)
        return (length - extent, length) if low >= length else (0, extent)
    return max(low, 0), min(high, length)


def _show(glyphs: str, size: float, font: GlyphlessFont, name: str) -> Iterator[str]:
    """A direction mark is smaller, so that it is part of no word, and a little early, so that it keeps its order."""
    for part in filter(None, _MARK.split(glyphs)):
        if part in DIRECTION_MARKS:
            yield f"{name} {decimal(max(0.9 * size, 0.001))} Tf [5 {font.encode(part)} -5] TJ"
        else:
            yield f"{name} {decimal(max(size, 0.001))} Tf {font.encode(part)} Tj"
