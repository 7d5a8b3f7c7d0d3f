"""The order of the regions and lines of PAGE XML."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ocrdex.formats.ocr.direction import is_turned
from ocrdex.formats.ocr.layout import number
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.text.document import Box

UNNUMBERED = float("inf")
_DIRECTIONS = {"left-to-right": "ltr", "right-to-left": "rtl"}
_LINE_ORDERS = {"top-to-bottom": (1, 1), "bottom-to-top": (1, -1), "left-to-right": (0, 1), "right-to-left": (0, -1)}


def regions_in_order(page: Element) -> list[Element]:
    """A region that `ReadingOrder` does not name goes with the one that holds it, or last."""
    order: dict[str, int] = {}
    for group in page.iterchildren("{*}ReadingOrder"):
        for name in _region_names(group):
            order.setdefault(name, len(order))

    def rank(region: Element) -> int:
        ranks = (order[holder.get("id")] for holder in (region, *region.iterancestors()) if holder.get("id") in order)
        return next(ranks, len(order))

    return sorted(_regions(page), key=rank)


def index_of(element: Element) -> float:
    """Transkribus keeps it in `custom`. Elements with none stay in their order, after those that have one."""
    custom = re.search(r"readingOrder\s*\{\s*index:\s*(\d+)", element.get("custom", ""))
    index = number(element.get("index") or (custom[1] if custom else None))
    return UNNUMBERED if index is None else index


def by_line_order(region: Element, boxes: Sequence[Box | None]) -> list[int] | None:
    """The lines' places by `textLineOrder`, if they lie in one stack, so that it leaves no doubt."""
    declared, known = _LINE_ORDERS.get(_inherited(region, "textLineOrder")), [box for box in boxes if box]
    if not declared or len(known) < len(boxes) or _is_turned(region):
        return None
    (axis, sign), across = declared, 1 - declared[0]
    places = sorted(range(len(known)), key=lambda place: sign * (known[place][axis] + known[place][axis + 2]))
    for one, other in pairwise(known[place] for place in places):
        is_level = one[axis] <= (other[axis] + other[axis + 2]) / 2 <= one[axis + 2]
        if is_level or min(one[across + 2], other[across + 2]) <= max(one[across], other[across]):
            return None
    return places


def direction_of(line: Element) -> str | None:
    declared = _inherited(line, "readingDirection")
    return "turned" if _is_turned(line) else _DIRECTIONS.get(declared, declared) or None


def _inherited(element: Element, name: str) -> str:
    return next(filter(None, (holder.get(name) for holder in (element, *element.iterancestors()))), "")


def _is_turned(element: Element) -> bool:
    return is_turned(sum(number(_inherited(element, name)) or 0 for name in ("orientation", "readingOrientation")))


def _regions(holder: Element) -> Iterator[Element]:
    """Any that may have text, with a table's cells row by row."""
    inner = [child for child in holder if local_name(child).endswith(("Region", "Cell"))]
    cells = [_cell(region) for region in inner]
    if all(cells):
        inner.sort(key=lambda region: _cell(region) or ())
    else:
        inner.sort(key=index_of)
    if local_name(holder) in ("TextRegion", "TableCell") or holder.find("{*}TextLine") is not None:
        yield holder
    for child in holder:  # in wrappers that the schema does not have
        if local_name(child) not in ("", "TextLine") and not local_name(child).endswith(("Region", "Cell")):
            yield from _regions(child)
    for region in inner:
        yield from _regions(region)


def _cell(region: Element) -> tuple[float, float] | None:
    role = region.find("{*}Roles/{*}TableCellRole")
    given = map(region.get, ("row", "col")) if role is None else map(role.get, ("rowIndex", "columnIndex"))
    row, column = map(number, given)
    return None if row is None or column is None else (row, column)


def _region_names(group: Element) -> Iterator[str]:
    if name := group.get("regionRef"):
        yield name
    for member in sorted(filter(local_name, group), key=index_of):
        yield from _region_names(member)
