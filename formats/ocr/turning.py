"""Pages that lie on their side or upside down: which way up they are, and their boxes before and after a turn."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ocrdex.formats.ocr.layout import Sheet, is_right_to_left
from ocrdex.text.document import Box, Document


def turned_box(box: Box, turns: int, width: float, height: float) -> Box:
    """Where a box lies once its page, of this size, is given quarter turns clockwise."""
    for _ in range(turns % 4):
        box, width, height = Box(height - box.bottom, box.left, height - box.top, box.right), height, width
    return box


def lay_back(sheet: Sheet, turns: int, size: tuple[int, int]) -> Sheet:
    """Move the boxes read on a turned and scaled picture to the picture as it was, which has this size."""
    width, height = size[::-1] if turns % 2 else size
    across, down = width / (sheet.width or width), height / (sheet.height or height)
    if turns or (across, down) != (1, 1):
        for piece in sheet.pieces:
            if box := piece.box:
                scaled = Box(box.left * across, box.top * down, box.right * across, box.bottom * down)
                piece.box = Box._make(float(round(edge)) for edge in turned_box(scaled, -turns, width, height))
    sheet.width, sheet.height, sheet.turns = float(size[0]), float(size[1]), turns
    return sheet


def turns_of_step(across: float, down: float) -> int:
    """The quarter turns clockwise after which a step points most nearly to the right."""
    return (0 if across >= 0 else 2) if abs(across) >= abs(down) else (3 if down > 0 else 1)


def turns_of_sheet(sheet: Sheet) -> int:
    """The quarter turns clockwise that set most of its lines upright, told by the way in which their words follow."""
    return _most_turns((line.text, [piece.box for piece in line.pieces if piece.box]) for line in sheet.lines)


def turns_of_page(page: Document) -> int:
    """The same, for a document of one page."""
    return _most_turns(_boxed_lines(page))


def _boxed_lines(page: Document) -> Iterator[tuple[str, list[Box]]]:
    start, end = 0, -1
    boxes: list[Box] = []
    for word in page.words:
        if word.start > end:
            yield page.contents[start : max(end, 0)], boxes
            start, end, boxes = word.start, page.contents.find("\n", word.start) % (len(page.contents) + 1), []
        boxes += [word.box] if word.box else []
    yield page.contents[start:end], boxes


def _most_turns(lines: Iterable[tuple[str, list[Box]]]) -> int:
    votes: Counter[int] = Counter()
    for text, boxes in lines:
        sign = -1 if is_right_to_left(text) else 1
        for before, after in pairwise(boxes):
            across = sign * (after.left + after.right - before.left - before.right)
            down = sign * (after.top + after.bottom - before.top - before.bottom)
            votes[turns_of_step(across, down)] += 1
    turns, count = votes.most_common(1)[0] if votes else (0, 0)
    return turns if count > votes.total() / 2 else 0
