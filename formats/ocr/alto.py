"""ALTO 1 to 4."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import groupby, pairwise

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import distinct, from_glyphs
from ocrdex.formats.ocr.alto_order import AltoOrder
from ocrdex.formats.ocr.alto_solr import fit_for_solr, is_set_apart
from ocrdex.formats.ocr.alto_strings import (
    FIRST_HALF,
    GEOMETRY,
    SECOND_HALF,
    box_of,
    keep_last_id,
    set_box,
    set_role,
    take_role,
)
from ocrdex.formats.ocr.direction import is_turned, put_in_logical_order
from ocrdex.formats.ocr.halves import clear_of, letters
from ocrdex.formats.ocr.layout import HYPHENS, Line, Piece, Sheet, clean, confidence, number
from ocrdex.formats.ocr.markup import Element, local_name
from ocrdex.formats.ocr.measures import DEFAULT_UNIT, with_page_sizes
from ocrdex.formats.ocr.revision import Change, EditableLayout
from ocrdex.formats.source import Source
from ocrdex.text.document import Alternative, Box, Document, Half
from ocrdex.text.edits import Correction

_DASHES = "".join(HYPHENS) + "=–—~"


class Alto(EditableLayout):
    """ALTO keeps a line-end hyphen outside the word, in HYP or SUBS_TYPE. The piece's text ends with it."""

    def __init__(self, source: Source) -> None:
        self.source, self.root = source, markup.parse_xml(source, "alto")
        self.outside_hyphens: dict[Piece, Element | None] = {}  # with the HYP, if any
        self.halves: list[tuple[Piece, Piece]] = []
        self.new_firsts: dict[Piece, tuple[Element, str]] = {}
        self.new_lasts: dict[Piece, tuple[Element, str]] = {}
        self.order = AltoOrder(self.root)
        self.backwards: set[Piece] = set()
        # In a file without any, one SP would make solr-ocrhighlighting run all later words together.
        self.has_spaces = next(self.root.iter("{*}SP"), None) is not None
        self.unit = clean(self.root.findtext("{*}Description/{*}MeasurementUnit")).lower()
        pages = list(self.root.iter("{*}Page")) or [self.root]
        super().__init__(map(self._read_page, pages))
        if len(pages) == 1:
            self.sheets[0].image_name = self.root.findtext("{*}Description/{*}sourceImageInformation/{*}fileName")

    def _read_page(self, page: Element) -> Sheet:
        sheet = Sheet(width=number(page.get("WIDTH")), height=number(page.get("HEIGHT")))
        read = (
            _read_string(string, text)
            for string in self.order.strings(page)
            if (text := clean(string.get("CONTENT")) or clean("".join(_glyph_texts(string))))
        )
        lines = [Line(list(own), node=line) for line, own in groupby(read, key=lambda piece: piece.node.getparent())]
        for before, after in (pair for line in lines for pair in pairwise(line.pieces)):
            after.glued = is_set_apart(before, after)
        for _, group in groupby(lines, key=lambda line: line.node.getparent()):
            block = list(group)
            self.backwards.update(put_in_logical_order(block, self._direction))
            sheet.add_block(block)
        sheet.lines = [part for line in sheet.lines for part in _break_between_halves(line)]
        for line, following in pairwise([*sheet.lines, Line()]):
            self._read_hyphen(line, following)
        return sheet

    def _direction(self, line: Line) -> str | None:
        holders = [line.node, *line.node.iterancestors()]
        rotation = next(filter(None, (holder.get("ROTATION") for holder in holders)), None)
        if is_turned(number(rotation)) or any(self.order.names(piece.node) for piece in line.pieces):
            return "as listed"
        return next(filter(None, (holder.get("BASEDIRECTION") for holder in holders)), None)

    def _read_hyphen(self, line: Line, following: Line) -> None:
        first = _find_half(line, FIRST_HALF)
        second = _find_half(following, SECOND_HALF)
        if first and second and not _are_one_word(first, second):
            second = None
        if first:  # specks that the engine took for words can stand between the halves
            line.pieces.sort(key=lambda piece: piece is first)
        last = line.pieces[-1]
        if first and second:
            following.pieces.sort(key=lambda piece: piece is not second)
            self.halves.append((first, second))
            _respell(first, second)
        hyphen = next(last.node.itersiblings("{*}HYP"), None) if following.node is not line.node else None
        if (first or hyphen is not None) and not last.text.endswith(HYPHENS):
            last.text = f"{last.text.rstrip(_DASHES) or last.text}-"
            last.alternatives = tuple(Alternative(f"{text.rstrip(_DASHES)}-", c) for text, c in last.alternatives)
            self.outside_hyphens[last] = hyphen

    def to_document(self, identifier: str, source: str, images: Sequence[str | None] = ()) -> Document:
        document = super().to_document(identifier, source, images)
        halves = tuple(half for half in self._parted(FIRST_HALF) if half.word)
        has_default_unit = not re.search(r"/ns-v[3-9]#", self.root.tag)  # later versions must state theirs
        unit = self.unit or (DEFAULT_UNIT if has_default_unit else "pixel")
        return with_page_sizes(replace(document, halves=halves), unit, self.source)

    def _parted(self, *roles: str) -> Iterator[Half]:
        """The halves that the text does not put beside their other halves, on one page."""
        paired = {piece for pair in self.halves for piece in pair}
        for _, line, starts in self.placed_lines():
            for piece, start in zip(line.pieces, starts, strict=True):
                if piece.node.get("SUBS_TYPE") in roles and piece not in paired:
                    yield Half(start, start + len(piece.text), clean(piece.node.get("SUBS_CONTENT")))

    def apply(self, correction: Correction, alternatives: bool = False) -> bool:
        is_clear = clear_of(correction.document.contents, self._parted(FIRST_HALF, SECOND_HALF))
        edits = tuple(edit for edit in correction.edits if is_clear(edit.start, edit.end))
        if len(edits) < len(correction.edits):
            problem = "a half of a word whose other half lies elsewhere is not corrected, here or in any file like it."
            self.source.warn(problem, once_for_all_files=problem)
        readings = tuple(reading for reading in correction.readings if is_clear(reading.start, reading.end))
        return super().apply(replace(correction, edits=edits, readings=readings), alternatives)

    def fit_for_solr(self, backwards: Set[Element]) -> None:
        self._settle_halves()
        ids = self.ids or markup.FreshIds(self.root, "ID")
        lines = [line.node for sheet in self.sheets for line in sheet.lines]
        fit_for_solr(self.root, {pair for pair in pairwise(lines) if pair[0] is not pair[1]}, backwards, ids)
        self.ids = ids if ids.successors else self.ids

    def rewrite(self, line: Line, changes: list[Change]) -> None:
        for change in changes:
            first, last = change.pieces[0], change.pieces[-1]
            _add_alternatives(first.node, change.alternatives, last in self.outside_hyphens)
            if change.text == change.original:
                continue
            first_role, last_role = take_role(first.node, SECOND_HALF), take_role(last.node, FIRST_HALF)
            strings = self._replace_strings(change)
            words = [word for word, _ in change.words]
            self.new_firsts[first], self.new_lasts[last] = (strings[0], words[0]), (strings[-1], words[-1])
            if first_role is not None and words[0]:
                set_role(strings[0], SECOND_HALF, first_role.removesuffix(first.text) + words[0])
            if words[-1].endswith(HYPHENS):
                if last_role is not None:
                    set_role(strings[-1], FIRST_HALF, words[-1][:-1] + last_role.removeprefix(last.text[:-1]))
                if last in self.outside_hyphens and len(words[-1]) > 1:
                    strings[-1].set("CONTENT", words[-1][:-1])
            elif (hyphen := next(strings[-1].itersiblings("{*}HYP"), None)) is not None and last is line.pieces[-1]:
                markup.remove(hyphen)

    def _replace_strings(self, change: Change) -> list[Element]:
        string, is_backwards = change.pieces[0].node, change.pieces[0] in self.backwards
        self.ids = self.ids or markup.FreshIds(self.root, "ID")
        old_names = self.ids.names(piece.node for piece in change.pieces)
        glyphs = [glyph for piece in change.pieces for glyph in piece.node.iterchildren("{*}Glyph")]
        for piece in change.pieces[1:]:
            space = piece.node.getnext() if is_backwards else piece.node.getprevious()
            if space is not None and local_name(space) == "SP":
                markup.remove(space)
            markup.remove(piece.node)
        string.attrib.pop("CC", None)
        if "WC" in string.attrib:
            string.set("WC", f"{change.probability:.2f}")
        _update_glyphs(string, change)
        insert = markup.insert_before if is_backwards else markup.insert_after
        strings, gap = [string], markup.indentation(string)
        boxes = [box for _, box in change.words]
        for before, after in pairwise(boxes):
            space, twin = markup.new_element(string, "SP"), markup.new_element(string, "String", dict(string.attrib))
            if before and after:
                left, right = min(before.right, after.right), max(before.left, after.left)
                set_box(space, Box(left, before.top, right, before.bottom), string, GEOMETRY[:3])
            self.ids.rename(twin)
            insert(strings[-1], twin, gap)
            if self.has_spaces:
                insert(strings[-1], space, gap)
            strings.append(twin)
        for element, (word, box) in zip(strings, change.words, strict=True):
            element.set("CONTENT", word)
            if change.moves_box and box:
                set_box(element, box, element, GEOMETRY)
        if change.moves_box and old_names and not is_backwards:
            keep_last_id(strings, old_names[-1])
        self.ids.note(old_names + self.ids.names(glyph for glyph in glyphs if glyph.getparent() is not string), strings)
        return strings

    def _settle_halves(self) -> None:
        halves, self.halves = self.halves, []
        for first, second in halves:
            if first not in self.new_lasts and second not in self.new_firsts:
                continue
            start, start_text = self.new_lasts.get(first, (first.node, first.text))
            end, end_text = self.new_firsts.get(second, (second.node, second.text))
            still_one_word = start_text.endswith(HYPHENS) and len(start_text) > 1 and bool(end_text)
            has_hyp = self.outside_hyphens.get(first) is not None and start_text.endswith(HYPHENS)
            is_outside = first in self.outside_hyphens and (still_one_word or has_hyp) and len(start_text) > 1
            start.set("CONTENT", start_text[:-1] if is_outside else start_text)
            if second not in self.new_firsts:
                end.set("CONTENT", end_text.removesuffix("-") if second in self.outside_hyphens else end_text)
            for element, role in (start, FIRST_HALF), (end, SECOND_HALF):
                take_role(element, role)
                if still_one_word:
                    set_role(element, role, start_text[:-1] + end_text)

    def serialize(self) -> bytes:
        self._settle_halves()
        if self.ids:
            self.order.follow(self.ids.successors)
        return markup.serialize_xml(self.root)


def _glyph_texts(string: Element) -> list[str]:
    return [glyph.get("CONTENT", "") for glyph in string.iterchildren("{*}Glyph")]


def _read_string(string: Element, text: str) -> Piece:
    piece = Piece(text, box_of(string), confidence(string.get("WC")), node=string)
    if len(string):
        glyphs = [
            [Alternative(glyph.get("CONTENT", ""), confidence(glyph.get("GC")))]
            + [Alternative(v.get("CONTENT", v.text or ""), confidence(v.get("VC"))) for v in glyph.iter("{*}Variant")]
            for glyph in string.iterchildren("{*}Glyph")
        ]
        listed = [Alternative(other.text or "") for other in string.iterchildren("{*}ALTERNATIVE")]
        piece.alternatives = distinct(text, listed + from_glyphs(text, glyphs))
    return piece


def _find_half(line: Line, role: str) -> Piece | None:
    pieces = reversed(line.pieces) if role == FIRST_HALF else line.pieces
    return next((piece for piece in pieces if piece.node.get("SUBS_TYPE") == role), None)


def _break_between_halves(line: Line) -> list[Line]:
    """Some files put both halves of a word in one TextLine."""
    parts = [Line([], line.opens_block, line.node)]
    previous_role = None
    for piece in line.pieces:
        role = piece.node.get("SUBS_TYPE")
        if (previous_role, role) == (FIRST_HALF, SECOND_HALF):
            parts.append(Line(node=line.node))
        parts[-1].pieces.append(piece)
        previous_role = role
    return parts


def _are_one_word(first: Piece, second: Piece) -> bool:
    """Not so where a footnote's broken word comes between the halves of the text's. SUBS_CONTENT tells."""
    start, end = letters(first.text), letters(second.text)
    first_whole, second_whole = (letters(clean(piece.node.get("SUBS_CONTENT"))) for piece in (first, second))
    if first_whole not in ("", start):  # some files repeat the half there, which says nothing
        return first_whole == second_whole if second_whole not in ("", end) else first_whole.endswith(end)
    return second_whole in ("", end) or second_whole.startswith(start[:-1])  # Zuk-ker is Zucker


def _respell(first: Piece, second: Piece) -> None:
    """SUBS_CONTENT decides where the halves do not make the word: Zuk-ker is Zucker, or each half repeats it all."""
    whole = clean(first.node.get("SUBS_CONTENT"))
    if letters(whole) == letters(first.text + second.text) or len(whole) < 2 or " " in whole:
        return
    if first.text == second.text == whole:
        first.text, second.text = whole[: len(whole) // 2], whole[len(whole) // 2 :]
    elif whole.endswith(second.text) and whole != second.text:
        first.text = whole.removesuffix(second.text)
    elif second.text == whole and whole.startswith(start := first.text.rstrip(_DASHES)) and whole != start:
        second.text = whole.removeprefix(start)


def _add_alternatives(string: Element, texts: list[str], hyphen_is_outside: bool) -> None:
    """The schema's order is Shape, ALTERNATIVE, Glyph."""
    present = {clean(other.text) for other in string.iterchildren("{*}ALTERNATIVE")}
    place = next((place + 1 for place, child in enumerate(string) if local_name(child) == "Shape"), 0)
    for text in reversed(texts):
        if (text := text.removesuffix("-") if hyphen_is_outside else text) not in present:
            string.insert(place, markup.new_element(string, "ALTERNATIVE", text=text))


def _update_glyphs(string: Element, change: Change) -> None:
    """Glyphs stay where each still stands for one character. Outlines stay with their box."""
    glyphs = string.findall("{*}Glyph")
    if not change.moves_box and len(glyphs) == len(change.text) and all(len(t) == 1 for t in _glyph_texts(string)):
        for glyph, character in zip(glyphs, change.text, strict=True):
            if glyph.get("CONTENT") != character:
                glyph.set("CONTENT", character)
                glyph.attrib.pop("GC", None)
        return
    for element in glyphs + (string.findall("{*}Shape") if change.moves_box else []):
        markup.remove(element)
