"""A page's text layer set against Tesseract's reading of its picture."""

import unicodedata
from collections import Counter
from dataclasses import replace

from rapidfuzz.fuzz import partial_ratio

from ocrdex.formats.ocr.layout import Line, Piece, Sheet, union
from ocrdex.formats.ocr.turning import turned_box
from ocrdex.text.document import Box

_SURE = 0.75  # a word's confidence


def sure_words(reading: Sheet, shortest: int = 3) -> int:
    """What Tesseract makes of a drawing or a photograph is short, or doubted."""
    return sum(
        (piece.confidence or 0) >= _SURE and sum(map(str.isalnum, piece.text)) >= shortest for piece in reading.pieces
    )


def real_words(layer: Sheet) -> list[Piece]:
    return [piece for piece in layer.pieces if len(piece.text) > 2 and piece.text.isalnum()]


def contradicts(reading: Sheet, layer: Sheet) -> bool:
    """Whether the picture plainly shows other words."""
    read, stated = (Counter(_bare(piece.text) for piece in sheet.pieces) for sheet in (reading, layer))
    is_other = (read & stated).total() < 0.3 * min(read.total(), stated.total())
    return sure_words(reading) >= 3 and reading.mean_confidence >= _SURE and is_other


def _bare(word: str) -> str:
    """Tesseract drops the accents of a language that it was not given, and is no less sure of itself."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", word.lower()))) or word


def with_type_marked(reading: Sheet, layer: Sheet) -> Sheet:
    """The reading, knowing which of its words were read from type."""
    typed = [piece.box for piece in _scaled(layer, reading).pieces if piece.is_visible]
    for piece in reading.pieces:
        piece.is_visible = any(_lies_on(piece.box, box) for box in typed)
    return reading


def beyond(reading: Sheet, layer: Sheet, shows_type: bool) -> Sheet:
    """The words of the reading that the layer lacks. `shows_type`: the picture had the type in it."""
    stated, rest = _scaled(layer, reading).pieces, replace(reading, lines=[])

    def is_new(piece: Piece) -> bool:
        return not any(_is_same(piece, other, shows_type) for other in stated)

    for block in reading.blocks:
        lines = (replace(line, pieces=list(filter(is_new, line.pieces))) for line in block)
        rest.add_block([line for line in lines if line.pieces])
    return rest


def merged(reading: Sheet, layer: Sheet, shows_type: bool) -> Sheet:
    """The layer's words, and those of the reading that it lacks."""
    blocks = beyond(reading, layer, shows_type).blocks
    for block in _scaled(layer, reading).blocks:
        blocks.insert(_place_for(block, blocks, reading.turns), block)
    whole = replace(reading, lines=[])
    for block in blocks:
        whole.add_block(block)
    return whole


def _is_same(read: Piece, stated: Piece, shows_type: bool) -> bool:
    if not _lies_on(read.box, stated.box):
        return False
    return shows_type or not stated.is_visible or partial_ratio(read.text.lower(), stated.text.lower()) >= 75


def _lies_on(box: Box | None, other: Box | None) -> bool:
    if not box or not other:
        return False
    across = min(box.right, other.right) - max(box.left, other.left)
    narrower = min(box.right - box.left, other.right - other.left)
    is_level = other.top <= (box.top + box.bottom) / 2 <= other.bottom
    return is_level and across > narrower / 2 and other.bottom - other.top < 6 * (box.bottom - box.top + 10)


def _place_for(block: list[Line], blocks: list[list[Line]], turns: int) -> int:
    """After the last block that starts higher: of those in its own column, unless it is under them all."""

    def upright(lines: list[Line]) -> Box:
        box = union(piece.box for line in lines for piece in line.pieces) or Box(0, 0, 0, 0)
        return turned_box(box, turns, 0, 0)

    own = upright(block)
    higher = [(place, box) for place, box in enumerate(map(upright, blocks), 1) if box.top < own.top]
    above = [(place, box) for place, box in higher if box.left < own.right and own.left < box.right]
    is_last = len(higher) == len(blocks) and all(box.bottom <= own.bottom for _, box in higher)
    return max((place for place, _ in (higher if is_last else above or higher)), default=0)


def _scaled(layer: Sheet, reading: Sheet) -> Sheet:
    across, down = (reading.width or 1) / (layer.width or 1), (reading.height or 1) / (layer.height or 1)

    def moved(piece: Piece) -> Piece:
        edges = zip(piece.box or (), (across, down) * 2, strict=False)
        return replace(piece, box=piece.box and Box(*(round(edge * scale) for edge, scale in edges)))

    return replace(layer, lines=[replace(line, pieces=list(map(moved, line.pieces))) for line in layer.lines])
