"""MiniOCR, the compact format of solr-ocrhighlighting."""

from collections.abc import Sequence

from lxml import etree

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import distinct
from ocrdex.formats.ocr.inline import Role
from ocrdex.formats.ocr.inline_solr import SolrInlineLayout
from ocrdex.formats.ocr.layout import Piece, Sheet, box_from_size, clean, number
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.ocr.revision import NOT_IN_XML, Change
from ocrdex.formats.source import Source
from ocrdex.text.document import Alternative, Box, Document

_ROLES: dict[str, Role] = {"p": "page", "b": "block", "l": "line", "w": "word"}
_OR = "⇿"
_LEAST_PIXELS = 100  # a narrower page is measured in inches or fractions, which must not be rounded


class MiniOcr(SolrInlineLayout):
    """Boxes are pixels or fractions of the page. A page with fractions measures 1 by 1."""

    @classmethod
    def read(cls, source: Source) -> "MiniOcr":
        return cls(markup.parse_xml(source, "ocr", "p", "b", "l"))

    @classmethod
    def from_document(cls, document: Document) -> "MiniOcr":
        """The same text and boxes, for a format that solr-ocrhighlighting does not read."""
        root, words = etree.Element("ocr"), iter(document.words)
        word = next(words, None)
        for page_number, page in enumerate(document.pages, 1):
            sheet = etree.SubElement(root, "p", {"{http://www.w3.org/XML/1998/namespace}id": f"page_{page_number}"})
            size = (page.width, page.height) if page.width and page.height else None
            if size and size[0] >= _LEAST_PIXELS:
                sheet.set("wh", f"{size[0]:.0f} {size[1]:.0f}")
                size = None
            position = page.start
            for block_text in document.contents[page.start : page.end].split("\n\n"):
                block = etree.SubElement(sheet, "b")
                for line_text in block_text.split("\n"):
                    line, end, last = etree.SubElement(block, "l"), position + len(line_text), None
                    line.tail = "\n"
                    while word and word.start < end:
                        if word.box and (word.start > position or last is None):
                            _set_loose(line, last, document.contents[position : word.start])
                            last = etree.SubElement(line, "w", x=_placed(word.box, size))
                            last.text, position = _safe(document.contents[word.start : word.end]), word.end
                            likely = [text for text, confidence in word.alternatives if confidence != 0]
                            last.text = _OR.join([last.text, *map(_safe, likely)])
                        word = next(words, None)
                    _set_loose(line, last, document.contents[position:end])
                    position = end + 1
                position += 1
        return cls(root)

    def role(self, element: Element) -> Role:
        return _ROLES.get(markup.local_name(element), "inline")

    def read_page(self, element: Element) -> Sheet:
        first = element.find(".//{*}w")
        if first is not None and "." in first.get("x", "") and max(self.read_box(first) or [2]) <= 1.5:
            return Sheet(width=1, height=1)
        width, _, height = element.get("wh", "").strip().partition(" ")
        return Sheet(width=number(width), height=number(height))

    def read_word(self, element: Element) -> Piece:
        text, *others = map(clean, "".join(element.itertext()).split(_OR))
        return Piece(text, self.read_box(element), None, distinct(text, map(Alternative, others)), element)

    def read_box(self, element: Element) -> Box | None:
        return box_from_size(*element.get("x", "").split())

    def write_word(self, element: Element, text: str, change: Change, is_first: bool) -> None:
        if not text:
            markup.remove(element, " ")
            return
        listed = [other.text for other in self.read_word(element).alternatives]
        others = [*change.alternatives, *listed] if is_first else []
        self.set_readings(element, text, others)

    def set_readings(self, element: Element, text: str, others: Sequence[str]) -> None:
        del element[:]
        element.text = _OR.join(dict.fromkeys([text, *others]))

    def write_box(self, element: Element, box: Box) -> None:
        element.set("x", _format_box(box, as_fractions="." in element.get("x", "")))

    def copy_word(self, element: Element) -> Element:
        return markup.new_element(element, "w", {"x": element.get("x")} if "x" in element.attrib else {})

    def serialize(self) -> bytes:
        self.make_changes()
        return markup.serialize_xml(self.root)


def _placed(box: Box, page: tuple[float, float] | None) -> str:
    """In fractions of the page, if its size is given."""
    if page is None:
        return _format_box(box, as_fractions=False)
    return _format_box(Box._make(edge / side for edge, side in zip(box, page * 2, strict=True)), as_fractions=True)


def _format_box(box: Box, as_fractions: bool) -> str:
    left, top, right, bottom = (round(edge, 4 if as_fractions else 0) for edge in box)
    values = (left, top, right - left, bottom - top)
    return " ".join(f"{value:.4f}".removeprefix("0") if as_fractions else f"{value:.0f}" for value in values)


def _safe(text: str) -> str:
    return NOT_IN_XML.sub("\ufffd", text).replace(_OR, "\ufffd")


def _set_loose(line: Element, last_word: Element | None, text: str) -> None:
    if last_word is None:
        line.text = _safe(text)
    else:
        last_word.tail = _safe(text)
