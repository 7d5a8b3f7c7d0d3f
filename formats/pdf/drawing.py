"""What a PDF's page draws: its glyphs and images, where each lies, and which glyphs can be seen."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ocrdex.text.document import Box

_MOST_COVERS = 200  # images that are tried for hiding a glyph


class Style(NamedTuple):
    """What the glyphs of one string share."""

    along: tuple[float, float]  # the unit vector along the baseline, to the right as the text is held upright
    size: float  # the em's height
    ascent: float
    descent: float
    is_mirrored: bool  # as Tesseract writes from right to left
    is_vertical: bool
    is_painted: bool
    is_white: bool
    images_before: int


class Glyph(NamedTuple):
    text: str
    x: float  # of the baseline's left end, in points from the page's top left
    y: float
    width: float
    style: Style

    @property
    def middle(self) -> tuple[float, float]:
        (x, y), along, up = self.style.along, self.width / 2, self.style.ascent / 3
        return self.x + along * x + up * y, self.y + along * y - up * x


class Picture(NamedTuple):
    box: Box
    is_opaque: bool
    stream: Any  # None if it is inline


class Shown(NamedTuple):
    """What one instruction shows."""

    place: tuple[int, ...]  # its number among those that show or draw, after those of the forms that lead to it
    glyphs: list[Glyph]
    advance: float  # `[advance] TJ` would move the pen as far


@dataclass(slots=True)
class Drawing:
    strings: list[Shown] = field(default_factory=list)  # of the page's contents, not of its annotations
    glyphs: list[Glyph] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    curves: int = 0
    shapes: int = 0  # filled paths
    is_empty: bool = True
    is_damaged: bool = False


def is_seen(glyph: Glyph, drawing: Drawing) -> bool:
    """Whether it is painted, and no image is then laid over it."""
    style = glyph.style
    if not style.is_painted or style.images_before == len(drawing.pictures):
        return style.is_painted
    x, y = glyph.middle
    # White type under a scan that is a stencil shows no more than black type under a photograph.
    return not any(
        (is_opaque or style.is_white) and box.left <= x <= box.right and box.top <= y <= box.bottom
        for box, is_opaque, _ in drawing.pictures[style.images_before : style.images_before + _MOST_COVERS]
    )
