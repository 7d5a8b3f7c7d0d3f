"""DjVu XML, as `djvutoxml` and the Internet Archive write it."""

import io
import re
from dataclasses import replace

from ocrdex.formats.decoding import decode_whole
from ocrdex.formats.ocr import bounds, markup
from ocrdex.formats.ocr.inline import InlineLayout, Role
from ocrdex.formats.ocr.layout import Piece, Sheet, box_from_corners, clean, confidence, number, union
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.formats.ocr.revision import Change
from ocrdex.formats.source import Source
from ocrdex.text.document import Box

_ROLES: dict[str, Role] = {
    "OBJECT": "page",
    **dict.fromkeys(("HIDDENTEXT", "PAGECOLUMN", "REGION", "PARAGRAPH"), "block"),
    "LINE": "line",
    "WORD": "word",
    **dict.fromkeys(("HEAD", "PARAM", "METADATA", "MAP"), "hidden"),
}
_CONTROL_REFERENCE = re.compile(r"&#(?:[0-8]|1[124-9]|2[0-9]|3[01]);")


def _without_controls(source: Source) -> Source:
    """`djvutoxml` writes the control characters of a text layer as references that XML forbids."""
    text, count = _CONTROL_REFERENCE.subn(" ", decode_whole(source).text)
    if not count:
        return source
    source.warn(f"control characters, which XML forbids, are read as spaces ({count} in this file).")
    data = text.encode()
    return replace(source, opener=lambda: io.BytesIO(data), size=len(data))


class DjVuXml(InlineLayout):
    """Each page is an OBJECT, followed by the MAP of its links. A MAP that no page uses shows that one is lost."""

    def __init__(self, source: Source) -> None:
        bounds.check_xml(source, bounds.MOST_DJVU_BYTES, b"<OBJECT")
        root = markup.parse_xml(_without_controls(source), "DjVuXML")
        pages = list(root.iter("{*}OBJECT"))
        if not pages:
            raise source.error("it has no <OBJECT>, as each page of DjVu XML must.")
        used = {page.get("usemap", "").removeprefix("#") for page in pages}
        maps = list(root.iter("{*}MAP"))
        is_short = len(maps) > len(pages) and "" not in used
        self._orphans = {links for links in maps if is_short and links.get("name") not in used}
        bounds.check_pages(source, len(pages) + len(self._orphans))
        super().__init__(root)

    def role(self, element: Element) -> Role:
        return "page" if element in self._orphans else _ROLES.get(local_name(element), "inline")

    def read_page(self, element: Element) -> Sheet:
        if element in self._orphans:
            return Sheet(unread="the file has its <MAP>, and lacks its <OBJECT>")
        named = element.find("{*}PARAM[@name='PAGE']")
        name = element.get("usemap", "") if named is None else named.get("value", "")
        width, height = number(element.get("width")), number(element.get("height"))
        return Sheet(width=width, height=height, image_name=name.removesuffix(".djvu") or None)

    def read_word(self, element: Element) -> Piece:
        parts = element.itertext()
        text = clean("".join(map(str.strip, parts) if len(element) else parts))
        box = self.read_box(element) or union(map(self.read_box, element.iterchildren("{*}CHARACTER")))
        return Piece(text, box, confidence(element.get("x-confidence"), 100), node=element)

    def read_box(self, element: Element) -> Box | None:
        """Left, bottom, right, top and perhaps the baseline, all from the top left of the page."""
        box = box_from_corners(*element.get("coords", "").split(",")[:4])
        if box is None:
            return None
        (left, right), (top, bottom) = sorted(box[::2]), sorted(box[1::2])
        return Box(left, top, right, bottom)

    def write_word(self, element: Element, text: str, change: Change, is_first: bool) -> None:
        if not text:
            markup.remove(element, " ")
            return
        if "x-confidence" in element.attrib:
            element.set("x-confidence", f"{100 * change.probability:.0f}")
        characters = element.findall("{*}CHARACTER")
        is_spelled = "".join(character.text or "?" for character in characters) == self.read_word(element).text
        if len(characters) == len(text) and is_spelled and not change.moves_box:
            for character, letter in zip(characters, text, strict=True):
                character.text = letter
            return
        space = " " if not len(element) and (element.text or "").endswith(" ") else ""
        del element[:]
        element.text = text + space

    def write_box(self, element: Element, box: Box) -> None:
        edges = [f"{edge:.0f}" for edge in (box.left, box.bottom, box.right, box.top)]
        element.set("coords", ",".join(edges + element.get("coords", "").split(",")[4:]))

    def copy_word(self, element: Element) -> Element:
        return markup.new_element(element, "WORD", dict(element.attrib))

    def serialize(self) -> bytes:
        self.make_changes()
        return markup.serialize_xml(self.root)
