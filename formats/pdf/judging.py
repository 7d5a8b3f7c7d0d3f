"""Whether a page's text layer holds the page's text, or its picture has to be read."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import pikepdf

from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.pdf.drawing import Drawing, Picture
from ocrdex.formats.pdf.junk import is_doubtful
from ocrdex.formats.pdf.opening import PdfPage
from ocrdex.formats.pdf.text_layer import text_layer
from ocrdex.text.document import Box

_GRID = 128  # cells along each side of the page, in which areas are measured
_LEAST_PICTURE = 0.15  # of the page. A smaller picture beside text is a logo or a figure
_LEAST_CUTTING = 0.01  # of the page, for a picture beside no more words than a stamp has
_STAMP_WORDS = 20
_MOST_STAMP = 0.15  # of the picture's area. The words of a full page cover a third of it or more
_MARGIN = 0.1  # of the height
_WHOLE_PAGE = 0.7
_MOST_HIDDEN_STAMP = 15  # words. More than these that are not seen are a reading of the picture
_LEAST_OUTLINES = 300  # curves and filled shapes: a line or two of letters
_OUTLINES_PER_WORD = 30  # beyond which the typed words are not the page's main text


class Verdict(Enum):
    """Each value completes "page 3 "."""

    GOOD = "has a good text layer"
    ABSENT = "has no text"
    STAMP = "has only a little text, over or beside a picture"
    PARTIAL = "has hidden text for only part of its picture"
    JUNK = "has a text layer of meaningless characters"
    DOUBTFUL = "has a text layer that reads like no known language"
    REPEATED = "has the same text layer as a page with another picture"


@dataclass(slots=True)
class Survey:
    """What is known of a page before its picture is looked at."""

    place: int
    page: PdfPage
    sheet: Sheet
    text: str
    with_junk: Sheet | None
    pictures: list[Picture]
    outlines: int
    is_empty: bool
    is_damaged: bool

    @classmethod
    def of(cls, place: int, page: PdfPage, drawing: Drawing, is_half: bool) -> "Survey":
        layer = text_layer(page, drawing, is_half)
        text, outlines = " ".join(line.text for line in layer.sheet.lines), drawing.curves + drawing.shapes
        junk, pictures = layer.with_junk, drawing.pictures
        return cls(place, page, layer.sheet, text, junk, pictures, outlines, drawing.is_empty, drawing.is_damaged)

    def share(self, boxes: list[Box]) -> float:
        """Of the page, that the boxes cover."""
        covered = np.zeros((_GRID, _GRID), bool)
        across, down = _GRID / self.page.width, _GRID / self.page.height
        for box in boxes:
            rows = slice(round(box.top * down), round(box.bottom * down))
            covered[rows, round(box.left * across) : round(box.right * across)] = True
        return float(covered.mean())

    @property
    def pictured(self) -> float:
        return self.share([picture.box for picture in self.pictures])

    @property
    def is_scan(self) -> bool:
        return self.pictured >= _WHOLE_PAGE

    @property
    def keeps_to_the_margins(self) -> bool:
        boxes = [piece.box for piece in self.sheet.pieces if piece.box]
        return all(
            box.bottom < _MARGIN * self.page.height or box.top > (1 - _MARGIN) * self.page.height for box in boxes
        )


def judge(survey: Survey, neighbours: list[Survey]) -> Verdict:
    if survey.with_junk:
        return Verdict.JUNK
    if not survey.text:
        return Verdict.ABSENT
    if _may_be_a_stamp(survey):
        return Verdict.STAMP
    if any(survey.text == other.text and survey.is_scan and _differ(survey, other) for other in neighbours):
        return Verdict.REPEATED
    if is_doubtful(survey.text):
        return Verdict.DOUBTFUL
    return Verdict.PARTIAL if _is_dwarfed(survey) else Verdict.GOOD


def are_halves(one: PdfPage, other: PdfPage) -> bool:
    """Whether they show different parts of one drawing."""

    def contents(page: PdfPage) -> list[bytes]:
        streams = page.entries.get("/Contents")
        streams = streams if isinstance(streams, pikepdf.Array) else [streams]
        return [stream.read_raw_bytes() for stream in streams if isinstance(stream, pikepdf.Stream)]

    left, bottom, right, top = one.crop
    x, y = (other.crop[0] + other.crop[2]) / 2, (other.crop[1] + other.crop[3]) / 2
    return not (left < x < right and bottom < y < top) and contents(one) == contents(other)


def _may_be_a_stamp(survey: Survey) -> bool:
    pieces = survey.sheet.pieces
    if sum(not piece.is_visible for piece in pieces) > _MOST_HIDDEN_STAMP and not survey.keeps_to_the_margins:
        return False
    if survey.outlines >= max(_LEAST_OUTLINES, _OUTLINES_PER_WORD * len(pieces)):
        return True
    is_slight = len(pieces) <= _STAMP_WORDS or survey.keeps_to_the_margins
    return (is_slight and survey.pictured >= _LEAST_CUTTING) or _is_dwarfed(survey)


def _is_dwarfed(survey: Survey) -> bool:
    """Whether the words take up little room beside the pictures."""
    if (pictured := survey.pictured) < _LEAST_PICTURE:
        return False
    boxes = (piece.box for piece in survey.sheet.pieces if piece.box)
    # A watermark that runs across the page has boxes far larger than its letters.
    typed = sum(min(box.bottom - box.top, 20) * (box.right - box.left) for box in boxes)
    return typed < _MOST_STAMP * pictured * survey.page.width * survey.page.height


def _differ(one: Survey, other: Survey) -> bool:
    def images(survey: Survey) -> list[bytes]:
        return [picture.stream.read_raw_bytes() for picture in survey.pictures if picture.stream is not None]

    return images(one) != images(other)
