"""hOCR, as Tesseract, Kraken, OCRopus and converters write it."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import distinct, from_glyphs
from ocrdex.formats.ocr.direction import is_turned, put_in_logical_order
from ocrdex.formats.ocr.inline import Loose, Role
from ocrdex.formats.ocr.inline_solr import SolrInlineLayout
from ocrdex.formats.ocr.layout import Line, Piece, Sheet, box_from_corners, clean, confidence, number, union
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.formats.ocr.revision import Change
from ocrdex.formats.source import Source
from ocrdex.text.document import Alternative, Box

_CLASS_ROLES: dict[str, Role] = {
    "ocr_page": "page",
    "ocrx_word": "word",
    "ocr_word": "word",
    "alternatives": "span",
    **dict.fromkeys(("ocr_carea", "ocr_par", "ocr_block", "ocrx_block", "ocr_column"), "block"),
    **dict.fromkeys(("ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"), "line"),
}
_TAG_ROLES: dict[str, Role] = {
    **dict.fromkeys(("head", "title", "script", "style", "del"), "hidden"),
    **dict.fromkeys(("div", "p", "table", "h1", "h2", "h3", "h4", "h5", "h6"), "block"),
    **dict.fromkeys(("br", "tr", "td", "th", "li"), "line"),
}
_STYLE_TAGS = ("strong", "em", "b", "i", "u", "sup", "sub")
_CHOICE_IDS = ("lstm_choices", "choice", "timestep", "symbol")  # Tesseract's; their text is not the word's
_BOX = re.compile(r"\bbbox((?:\s+-?[\d.]+){4})")
_POLYGON = re.compile(r"\bpoly((?:\s+-?[\d.]+)+)")
_ORDER = re.compile(r"(?:^|;)\s*order\s+(\d{1,9})\b")
_ANGLE = re.compile(r"\btextangle\s+(-?[\d.]+)")
_CONFIDENCE = re.compile(r"\b(x_wconf|x_confs?)((?:\s+-?[\d.]+(?:e-?\d+)?)+)")
_IMAGE = re.compile(r'\b(?:image|file)\s+(?:"([^"]*)"|([^;]*))')


class Hocr(SolrInlineLayout):
    def __init__(self, source: Source) -> None:
        root, self.is_xml = markup.parse_html(source)
        super().__init__(root)
        self.backwards = {
            piece
            for sheet in self.sheets
            for block in sheet.blocks
            for piece in put_in_logical_order(block, _direction)
        }

    def children(self, element: Element) -> Iterable[Element]:
        """`order` counts where all of them have it."""
        places = []
        for child in element:
            if not (match := _ORDER.search(child.get("title") or "")):
                return list(element)
            places.append((int(match[1]), child))
        return [child for _, child in sorted(places, key=lambda place: place[0])]

    def role(self, element: Element) -> Role:
        for name in element.get("class", "").split():
            if name in _CLASS_ROLES:
                # OCRopus wraps one kind of word in the other.
                wraps_word = name == "ocr_word" and any("ocrx_word" in child.get("class", "") for child in element)
                return "inline" if wraps_word else _CLASS_ROLES[name]
        return _TAG_ROLES.get(local_name(element).lower(), "inline")

    def read_page(self, element: Element) -> Sheet:
        box, image = self.read_box(element), _IMAGE.search(element.get("title", ""))
        name = (image[1] or image[2] or "").strip() if image else None
        return Sheet(width=box.right if box else None, height=box.bottom if box else None, image_name=name)

    def read_word(self, element: Element) -> Piece:
        piece = Piece(clean(element.text), self.read_box(element), _confidence(element), node=element)
        if len(element):
            piece.text = clean("".join(_word_texts(element)))
            listed = [Alternative("".join(other.itertext()), _confidence(other)) for other in element.iter("{*}del")]
            piece.alternatives = distinct(piece.text, listed + from_glyphs(piece.text, _glyph_choices(element)))
        return piece

    def read_box(self, element: Element) -> Box | None:
        title = element.get("title", "")
        if match := _BOX.search(title):
            return box_from_corners(*match[1].split())
        corners = outline[1].split() if (outline := _POLYGON.search(title)) else []
        return union(box_from_corners(x, y, x, y) for x, y in zip(corners[::2], corners[1::2], strict=False))

    def write_word(self, element: Element, text: str, change: Change, is_first: bool) -> None:
        others = dict.fromkeys([*change.alternatives, *_listed(element)]) if is_first else {}
        self.set_readings(element, text, [other for other in others if other != text])
        if change.text != change.original and "title" in element.attrib:
            element.set("title", _CONFIDENCE.sub(f"x_wconf {100 * change.probability:.0f}", element.get("title")))

    def set_readings(self, element: Element, text: str, others: Sequence[str]) -> None:
        listed = _listed(element)
        holder = element  # bold and italic stay
        while len(holder) == 1 and local_name(holder[0]) in _STYLE_TAGS and not _has_own_text(holder):
            holder = holder[0]
        attributes = {other: listed.get(other, {"class": "alt"}) for other in others}
        del holder[:]
        holder.text = None if others else text
        if others:
            if "alternatives" not in holder.get("class", ""):
                holder.append(markup.new_element(element, "span", {"class": "alternatives"}))
                holder = holder[0]
            holder.append(markup.new_element(element, "ins", {"class": "alt"}, text))
            holder.extend(markup.new_element(element, "del", attributes[other], other) for other in others)

    def write_loose(self, place: Loose, change: Change) -> None:
        before, after = place.around
        span = markup.new_element(self.root, "span", {"class": "alternatives"})
        self.write_word(span, change.text, change, is_first=True)
        if place.attribute == "text":
            place.element.insert(0, span)
        else:
            markup.insert_after(place.element, span, None)
        setattr(place.element, place.attribute, before)
        span.tail = after

    def write_box(self, element: Element, box: Box) -> None:
        title, corners = element.get("title", ""), "bbox " + " ".join(f"{edge:.0f}" for edge in box)
        title = re.sub(r"(?:^|;)\s*(?:x_bboxes|cuts|poly)\b[^;]*", "", title).lstrip("; ")
        element.set("title", _BOX.sub(corners, title) if _BOX.search(title) else f"{corners}; {title}".rstrip("; "))

    def copy_word(self, element: Element) -> Element:
        twin = markup.new_element(element, local_name(element), dict(element.attrib))
        self.ids = self.ids or markup.FreshIds(self.root, "id")
        self.ids.rename(twin)
        return twin

    def serialize(self) -> bytes:
        self.make_changes()
        return markup.serialize_html(self.root, self.is_xml)


def _direction(line: Line) -> str | None:
    """Text that stands loose in a line is in logical order, as all HTML is, and its boxes are only shares."""
    nodes = [piece.node for piece in line.pieces]
    if any(isinstance(node, Loose) or not _BOX.search(node.get("title", "")) for node in nodes):
        return "as listed"
    holders = list(nodes[0].iterancestors())
    if any(is_turned(number(angle)) for holder in holders for angle in _ANGLE.findall(holder.get("title", ""))):
        return "turned"
    return next((str(holder.get("dir")) for holder in holders if holder.get("dir") in ("rtl", "ltr")), None)


def _listed(word: Element) -> dict[str, dict[str, str]]:
    """Its alternatives, with their attributes."""
    return {clean("".join(other.itertext())): dict(other.attrib) for other in word.iter("{*}del")}


def _has_own_text(element: Element) -> bool:
    return bool((element.text or "").strip() or (element[0].tail or "").strip())


def _word_texts(element: Element) -> Iterator[str]:
    """White space beside a child is indentation."""
    yield (element.text or "").strip() if len(element) else element.text or ""
    for child in element:
        if local_name(child) not in ("", "del") and not child.get("id", "").startswith(_CHOICE_IDS):
            yield from _word_texts(child)
        yield (child.tail or "").strip()


def _glyph_choices(word: Element) -> list[list[Alternative]]:
    return [
        [Alternative(choice.text or "", _confidence(choice, 100)) for choice in glyph if local_name(choice)]
        for glyph in word.iter("{*}span")
        if glyph.get("id", "").startswith("lstm_choices")
    ]


def _confidence(element: Element, scale: float | None = None) -> float | None:
    """`x_confs` rates each character, in percent or, from Kraken, as a fraction. The weakest rates the word."""
    title = element.get("title", "")
    if match := _CONFIDENCE.search(title):
        values = [confidence(value, scale or (1 if match[1] == "x_confs" else 100)) for value in match[2].split()]
        return min((value for value in values if value is not None), default=None)
    cost = re.search(r"\bnlp\s+([\d.]+)", title)
    return math.exp(-value) if cost and (value := number(cost[1])) is not None else None
