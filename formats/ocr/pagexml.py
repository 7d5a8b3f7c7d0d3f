"""PAGE XML, in which regions, lines, words and glyphs may each hold the text."""

import copy
import re
from typing import NamedTuple

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import alternatives_by_word, distinct, from_glyphs
from ocrdex.formats.ocr.direction import put_in_logical_order
from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean, confidence, number
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.formats.ocr.page_order import UNNUMBERED, by_line_order, direction_of, index_of, regions_in_order
from ocrdex.formats.ocr.page_tags import move_tags, shared_tags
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
        self.backwards: set[Piece] = set()
        self.new_texts: dict[Line, str] = {}
        version = re.search(r"pagecontent/(\d{4})", self.root.tag)
        self.allows_alternatives = not version or int(version[1]) >= 2016
        super().__init__(map(self._read_page, self.root.iter("{*}Page")))

    def _read_page(self, page: Element) -> Sheet:
        sheet = Sheet([], number(page.get("imageWidth")), number(page.get("imageHeight")), page.get("imageFilename"))
        for lines in map(_read_region, regions_in_order(page)):
            self.backwards.update(put_in_logical_order(lines, _direction))
            sheet.add_block(lines)
        return sheet

    def element_of(self, line: Line, piece: Piece) -> Element:
        return next(element for element in (piece.node, line.node.line, line.node.region) if element is not None)

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        for change in changes:
            if change.pieces[0].node is not None:
                self._rewrite_words(change)
        self.new_texts[line] = revised_text(line, changes)
        if line.node.line is not None:
            move_tags(line.node.line, _stored_text(line.node.line) or line.text, self.new_texts[line])
        if line.node.line is not None and _text(line.node.line):
            self._set_text(line.node.line, self.new_texts[line], line.text, min(c.probability for c in changes))

    def _rewrite_words(self, change: Change) -> None:
        word = change.pieces[0].node
        self.ids = self.ids or markup.FreshIds(self.root, "id")
        old_names = self.ids.names(piece.node for piece in change.pieces)
        old = [(piece.node, _stored_text(piece.node) or piece.text) for piece in change.pieces]
        customs = shared_tags(old, [text for text, _ in change.words])
        for piece in change.pieces[1:]:
            markup.remove(piece.node)
        glyphs = word.findall("{*}Glyph")
        if change.moves_box or [len(_text(glyph)) for glyph in glyphs] != [1] * len(change.text):
            for glyph in glyphs:
                markup.remove(glyph)
        else:
            for glyph, character in zip(glyphs, change.text, strict=True):
                self._set_text(glyph, character, _text(glyph), change.probability)
        insert = markup.insert_before if change.pieces[0] in self.backwards else markup.insert_after
        words = [word]
        for _ in change.words[1:]:
            words.append(copy.deepcopy(word))
            for equivalent in words[-1].findall("{*}TextEquiv")[1:]:
                markup.remove(equivalent)
            self.ids.rename(words[-1])
            insert(words[-2], words[-1], markup.indentation(word))
        self.ids.note(old_names, words)
        for element, custom in zip(words, customs or (), strict=False):
            element.set("custom", custom)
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
            if any(line in self.new_texts for line in lines):
                text = "\n".join(filter(None, (self.new_texts.get(line, line.text) for line in lines)))
                move_tags(region, _stored_text(region) or "\n".join(line.text for line in lines), text)
                if _text(region):
                    self._set_text(region, text, _stored_text(region), None)
        return markup.serialize_xml(self.root)


def _read_region(region: Element) -> list[Line]:
    lines = [_read_line(region, line) for line in _lines_in_order(region)]
    inner = (element for part in region.iterchildren("{*}TextRegion") for element in part.iter("{*}Unicode"))
    if any(line.pieces for line in lines) or not _text(region) or any(clean(element.text) for element in inner):
        return lines
    texts = list(filter(None, map(clean, _stored_text(region).splitlines())))
    box, lines = _box(region), []
    for place, text in enumerate(texts):
        height = (box.bottom - box.top) / len(texts) if box else 0
        row = box and box._replace(top=box.top + place * height, bottom=box.top + (place + 1) * height)
        lines.append(Line([Piece(text, row)], node=_Place(region, None)))
    return lines


def _lines_in_order(region: Element) -> list[Element]:
    """By their indexes. Else by `textLineOrder`, unless the region's own text agrees with the file's order."""
    lines = sorted(region.iterchildren("{*}TextLine"), key=index_of)
    if len(lines) < 2 or index_of(lines[0]) != UNNUMBERED:
        return lines
    places = by_line_order(region, list(map(_box, lines)))
    if not places or (_text(region) and _text(region) == clean(" ".join(map(_text, lines)))):
        return lines
    return [lines[place] for place in places]


def _direction(line: Line) -> str | None:
    element = line.node.line
    if element is None or _text(element) or any(index_of(piece.node) != UNNUMBERED for piece in line.pieces):
        return "as listed"
    return direction_of(element)


def _read_line(region: Element, element: Element) -> Line:
    words = [word for word in map(_read_piece, sorted(element.iterchildren("{*}Word"), key=index_of)) if word.text]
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
    return sorted(found, key=index_of) if len(found) > 1 else found


def _raw_text(equivalent: Element) -> str:
    unicode = equivalent.find("{*}Unicode")
    return "".join(unicode.itertext()) if unicode is not None else equivalent.findtext("{*}PlainText") or ""


def _stored_text(element: Element) -> str:
    return next(map(_raw_text, _equivalents(element)), "")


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
