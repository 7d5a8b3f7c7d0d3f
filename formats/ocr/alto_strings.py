"""The attributes of ALTO's `String`: its box, its id, and its part in a hyphenated word."""

from itertools import chain

from ocrdex.formats.ocr.layout import box_from_size
from ocrdex.formats.ocr.markup import Element
from ocrdex.text.document import Box

GEOMETRY = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
FIRST_HALF, SECOND_HALF = "HypPart1", "HypPart2"


def box_of(string: Element) -> Box | None:
    return box_from_size(*map(string.get, GEOMETRY))


def take_role(string: Element, role: str) -> str | None:
    """Unmark a half of a hyphenated word, and return the whole word."""
    if string.get("SUBS_TYPE") != role:
        return None
    del string.attrib["SUBS_TYPE"]
    return str(string.attrib.pop("SUBS_CONTENT", ""))


def set_role(string: Element, role: str, whole: str) -> None:
    string.attrib.update({"SUBS_TYPE": role, "SUBS_CONTENT": whole})


def set_box(element: Element, box: Box, model: Element, names: tuple[str, ...]) -> None:
    """Whole numbers stay whole, which the older schemas ask for."""
    digits = 0 if all(model.get(name, "0").lstrip("-").isdecimal() for name in GEOMETRY) else 2
    left, top, right, bottom = (round(edge, digits) for edge in box)
    for name, value in zip(names, (left, top, right - left, bottom - top), strict=False):
        element.set(name, f"{value:.{digits}f}")


def _is_at_edge(string: Element, *, preceding: bool) -> bool:
    """Whether it is the first word of its block, or the last."""
    lines = string.getparent().itersiblings("{*}TextLine", preceding=preceding)
    return next(chain(string.itersiblings("{*}String", preceding=preceding), lines), None) is None


def keep_last_id(strings: list[Element], name: str) -> None:
    """METS marks an article's end by the id of a block's last word, so that id stays last if it can."""
    if not _is_at_edge(strings[-1], preceding=False):
        return
    if strings[0].get("ID") == name and len(strings) > 1 and not _is_at_edge(strings[0], preceding=True):
        strings[0].set("ID", strings[-1].get("ID"))
        strings[-1].set("ID", name)
    elif strings[0].get("ID") != name and (len(strings) > 1 or not _is_at_edge(strings[0], preceding=True)):
        strings[-1].set("ID", name)
