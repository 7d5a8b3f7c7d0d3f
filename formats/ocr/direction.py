"""Right-to-left lines whose words a file lists from left to right, as they lie on the page and not as they are read."""

from collections.abc import Callable, Sequence
from itertools import filterfalse, pairwise

import regex

from ocrdex.formats.ocr.layout import RIGHT_TO_LEFT, Line, Piece, is_right_to_left, union
from ocrdex.text.document import Box

_KINDS = {
    "L": regex.compile(r"\p{Bidi_Class=L}"),
    "N": regex.compile(r"\p{Bidi_Class=EN}"),
}


def put_in_logical_order(block: Sequence[Line], declared: Callable[[Line], str | None]) -> list[Piece]:
    """Reorder the lines that need it, and give the pieces that are now read against the order of the file.

    `declared` gives the direction that the file states for a line: "rtl", "ltr", or none. Any other answer, as for
    vertical or turned text, leaves the line as it is.
    """
    texts = [line.text for line in block]
    if not any(map(RIGHT_TO_LEFT.search, filterfalse(str.isascii, texts))) or _is_upside_down(block):
        return []
    backwards = []
    for line, text in zip(block, texts, strict=True):
        if not any(is_right_to_left(piece.text) for piece in line.pieces):
            continue
        if any(piece.glued or not piece.box for piece in line.pieces) or declared(line) not in ("rtl", "ltr", None):
            continue
        steps = [_step(*pair) for pair in pairwise(piece for piece in line.pieces if is_right_to_left(piece.text))]
        # One right-to-left word cannot show the way in which the file lists words, but a whole such line can.
        is_rtl = declared(line) == "rtl" or (
            not declared(line) and (is_right_to_left(text) or (bool(steps) and is_right_to_left(" ".join(texts))))
        )
        all_steps = [_step(*pair) for pair in pairwise(line.pieces)]
        if (sum(steps) > 0 and sum(all_steps) > 0) if steps else (is_rtl and set(all_steps) == {1}):
            backwards += _reorder(line, is_rtl)
    return backwards


def _reorder(line: Line, is_rtl: bool) -> list[Piece]:
    """Unicode's bidirectional algorithm undone, word by word: a run against the line's direction keeps its own."""
    pieces = sorted(line.pieces, key=lambda piece: _centre(piece.box)[0])
    kinds = "".join(map(_kind, pieces))
    forwards = set(pieces) if not is_rtl else set()
    for run in regex.finditer("L(?:[^R]*[LN])?" if is_rtl else "R(?:[^L]*R)?", kinds):
        start, end = run.span()
        forwards.symmetric_difference_update(pieces[start:end])
        pieces[start:end] = reversed(pieces[start:end])
    line.pieces = pieces[::-1] if is_rtl else pieces
    return [piece for piece in pieces if piece not in forwards]


def _kind(piece: Piece) -> str:
    """Right to left, left to right, a number in European digits, or neutral."""
    if is_right_to_left(piece.text) and not piece.text.isdecimal():
        return "R"
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(piece.text)), "-")


def _centre(box: Box | None) -> tuple[float, float]:
    return ((box.left + box.right) / 2, (box.top + box.bottom) / 2) if box else (0, 0)


def _step(one: Piece, following: Piece) -> int:
    """1 to the right, -1 to the left, and 0 for neither."""
    (x, y), (next_x, next_y) = _centre(one.box), _centre(following.box)
    return 0 if abs(next_x - x) <= abs(next_y - y) else 1 if next_x > x else -1


def _is_upside_down(block: Sequence[Line]) -> bool:
    boxes = [box for line in block if (box := union(piece.box for piece in line.pieces))]
    return len(boxes) > 1 and all(_centre(following)[1] < one.top for one, following in pairwise(boxes))


def is_turned(degrees: float | None) -> bool:
    """By more than skew."""
    return degrees is not None and 45 < degrees % 360 < 315
