"""PAGE XML, in which regions, lines, words and glyphs may each hold the text."""

import copy
import re
from collections.abc import Iterator
from typing import NamedTuple

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import alternatives_by_word, distinct, from_glyphs
from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean, confidence, number
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.formats.ocr.revision import Change, EditableLayout, revised_text
from ocrdex.formats.source import Source
from ocrdex.text.document import Alternative, Box

_MOST_WORDS_TO_SEARCH = 200  # for the next word of a line


class _Place(NamedTuple):
    region: Element
    line: Element | None  # None where only the region has text


class PageXml(EditableLayout):
    """A line's own text decides the order of its words, and overrules them where they spell something else."""

    def __init__(self, source: Source) -> None:
        self.root = markup.parse_xml(source, "PcGts")
        self.ids: markup.FreshIds | None = None
        self.new_texts: dict[Line, str] = {}
        version = re.search(r"pagecontent/(\d{4})", self.root.tag)
        self.allows_alternatives = not version or int(version[1]) >= 2016
        super().__init__(map(_read_page, self.root.iter("{*}Page")))

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        for change in changes:
            if change.pieces[0].node is not None:
                self._rewrite_words(change)
        self.new_texts[line] = revised_text(line, changes)
        if line.node.line is not None and _text(line.node.line):
            self._set_text(line.node.line, self.new_texts[line], line.text, min(c.probability for c in changes))

    def _rewrite_words(self, change: Change) -> None:
        word = change.pieces[0].node
        for piece in change.pieces[1:]:
            markup.remove(piece.node)
        glyphs = word.findall("{*}Glyph")
        if change.moves_box or [len(_text(glyph)) for glyph in glyphs] != [1] * len(change.text):
            for glyph in glyphs:
                markup.remove(glyph)
        else:
            for glyph, character in zip(glyphs, change.text, strict=True):
                self._set_text(glyph, character, _text(glyph), change.probability)
        self.ids = self.ids or markup.FreshIds(self.root, "id")
        words = [word]
        for _ in change.words[1:]:
            words.append(copy.deepcopy(word))
            for equivalent in words[-1].findall("{*}TextEquiv")[1:]:
                markup.remove(equivalent)
            self.ids.rename(words[-1])
            markup.insert_after(words[-2], words[-1], markup.indentation(word))
        for element, (text, box) in zip(words, change.words, strict=True):
            self._set_text(element, text, change.original if element is word else None, change.probability)
            if change.moves_box and box:
                _set_box(element, box)

    def _set_text(self, element: Element, text: str, original: str | None, probability: float | None) -> None:
        """The new text gets the lowest index, and `original` the next."""
        ranked = _equivalents(element)
        if not ranked:
            ranked = [markup.new_element(element, "TextEquiv")]
            before = [child for child in element if local_name(child) in ("AlternativeImage", "Coords", "Glyph")]
            element.insert(element.index(before[-1]) + 1 if before else 0, ranked[0])
        elif text == original:
            return
        elif original and self.allows_alternatives:
            first_index = int(max(number(ranked[0].get("index")) or 0, 0))
            ranked.insert(0, copy.deepcopy(ranked[0]))
            element.insert(element.index(element.find("{*}TextEquiv")), ranked[0])
            ranked[0].tail = markup.indentation(ranked[0])
            _set_unicode(ranked[1], original)
            for index, equivalent in enumerate(ranked, first_index):
                equivalent.set("index", str(index))
        _set_unicode(ranked[0], text)
        for stale in ranked[0].findall("{*}PlainText"):
            markup.remove(stale)
        if ranked[0].attrib.pop("conf", None) and probability is not None:
            ranked[0].set("conf", f"{probability:.2f}")

    def serialize(self) -> bytes:
        regions: dict[Element, list[Line]] = {}
        for sheet in self.sheets:
            for line in sheet.lines:
                regions.setdefault(line.node.region, []).append(line)
        for region, lines in regions.items():
            if _text(region) and any(line in self.new_texts for line in lines):
                text = "\n".join(filter(None, (self.new_texts.get(line, line.text) for line in lines)))
                self._set_text(region, text, _raw_text(_equivalents(region)[0]), None)
        return markup.serialize_xml(self.root)


def _read_page(page: Element) -> Sheet:
    sheet = Sheet([], number(page.get("imageWidth")), number(page.get("imageHeight")), page.get("imageFilename"))
    order: dict[str, int] = {}
    for group in page.iterchildren("{*}ReadingOrder"):
        for name in _region_names(group):
            order.setdefault(name, len(order))

    def rank(region: Element) -> int:
        """A region that the order does not name goes with the one that holds it, or last."""
        ranks = (order[holder.get("id")] for holder in (region, *region.iterancestors()) if holder.get("id") in order)
        return next(ranks, len(order))

    for region in sorted(page.iter("{*}TextRegion", "{*}TableCell"), key=rank):
        sheet.add_block(_read_region(region))
    return sheet


def _region_names(group: Element) -> Iterator[str]:
    if name := group.get("regionRef"):
        yield name
    for member in sorted(filter(local_name, group), key=_index):
        yield from _region_names(member)


def _index(element: Element) -> float:
    """Transkribus keeps it in `custom`. Elements with none stay in their order, after those that have one."""
    custom = re.search(r"readingOrder\s*\{\s*index:\s*(\d+)", element.get("custom", ""))
    index = number(element.get("index") or (custom[1] if custom else None))
    return float("inf") if index is None else index


def _read_region(region: Element) -> list[Line]:
    lines = [_read_line(region, line) for line in sorted(region.iterchildren("{*}TextLine"), key=_index)]
    inner = (element for part in region.iterchildren("{*}TextRegion") for element in part.iter("{*}Unicode"))
    if any(line.pieces for line in lines) or not _text(region) or any(clean(element.text) for element in inner):
        return lines
    texts = list(filter(None, map(clean, _raw_text(_equivalents(region)[0]).splitlines())))
    box, lines = _box(region), []
    for place, text in enumerate(texts):
        height = (box.bottom - box.top) / len(texts) if box else 0
        row = box and box._replace(top=box.top + place * height, bottom=box.top + (place + 1) * height)
        lines.append(Line([Piece(text, row)], node=_Place(region, None)))
    return lines


def _read_line(region: Element, element: Element) -> Line:
    words = [word for word in map(_read_piece, element.iterchildren("{*}Word")) if word.text]
    whole = _read_piece(element)
    if whole.text:
        words = _arrange(words, whole.text)
        others = alternatives_by_word([word.text for word in words], whole.alternatives)
        for word, alternatives in zip(words, others, strict=True):
            word.alternatives = distinct(word.text, word.alternatives + alternatives)
        whole.node = None
    return Line(words or ([whole] if whole.text else []), node=_Place(region, element))


def _arrange(words: list[Piece], text: str) -> list[Piece]:
    """The words in the order in which they spell `text`, or none if they do not."""
    arranged: list[Piece] = []
    position = 0
    while position < len(text):
        glued = position > 0 and text[position] != " "
        position += text[position] == " "
        fitting = [word for word in words[:_MOST_WORDS_TO_SEARCH] if text.startswith(word.text, position)]
        if not fitting:
            return []
        word = max(fitting, key=lambda word: text[position + len(word.text) : position + len(word.text) + 1] in " ")
        word.glued, position = glued, position + len(word.text)
        words.remove(word)
        arranged.append(word)
    return arranged


def _read_piece(element: Element) -> Piece:
    glyphs = [_readings(glyph) for glyph in element.iterchildren("{*}Glyph")]
    spelled = Alternative(clean("".join(choices[0].text for choices in glyphs if choices)))
    (text, certainty), *others = _readings(element) or [spelled]
    return Piece(text, _box(element), certainty, distinct(text, others + from_glyphs(text, glyphs)), element)


def _equivalents(element: Element) -> list[Element]:
    found: list[Element] = element.findall("{*}TextEquiv")
    return sorted(found, key=_index) if len(found) > 1 else found


def _raw_text(equivalent: Element) -> str:
    unicode = equivalent.find("{*}Unicode")
    return "".join(unicode.itertext()) if unicode is not None else equivalent.findtext("{*}PlainText") or ""


def _readings(element: Element) -> list[Alternative]:
    return [Alternative(clean(_raw_text(one)), confidence(one.get("conf"))) for one in _equivalents(element)]


def _text(element: Element) -> str:
    return next((reading.text for reading in _readings(element)), "")


def _set_unicode(equivalent: Element, text: str) -> None:
    if equivalent.find("{*}Unicode") is None:
        equivalent.append(markup.new_element(equivalent, "Unicode"))
    unicode = equivalent.find("{*}Unicode")
    del unicode[:]
    unicode.text = text


def _box(element: Element) -> Box | None:
    outline = element.find("{*}Coords")
    if outline is None:
        return None
    # Before 2013, each point was an element.
    texts = outline.get("points", "").replace(",", " ").split() or [p.get(a) for p in outline for a in "xy"]
    values = [value for text in texts if (value := number(text)) is not None]
    if len(values) != len(texts) or len(values) < 2:
        return None
    return Box(min(values[::2]), min(values[1::2]), max(values[::2]), max(values[1::2]))


def _set_box(element: Element, box: Box) -> None:
    outline = element.find("{*}Coords")
    if outline is None:
        return
    left, top, right, bottom = (str(round(edge)) for edge in box)
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    if len(outline):
        outline[:] = [markup.new_element(outline, "Point", {"x": x, "y": y}) for x, y in corners]
    else:
        outline.set("points", " ".join(f"{x},{y}" for x, y in corners))
