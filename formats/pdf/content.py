"""Follows the instructions of a PDF's page (PDF 32000-1, 8 and 9), to find each glyph and image and where it lies."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import pikepdf

from ocrdex.formats.pdf.characters import Font, plain
from ocrdex.formats.pdf.drawing import Drawing, Glyph, Picture, Shown, Style
from ocrdex.formats.pdf.opening import MALFORMED, Damaged, Matrix, PdfFile, PdfPage, entry, numbers
from ocrdex.formats.pdf.probing import probe
from ocrdex.formats.pdf.programs import Parser, Program
from ocrdex.text.document import Box

_IDENTITY: Matrix = (1, 0, 0, 1, 0, 0)
_FONTS_KEPT = 64
_MOST_TRACKING = 0.25  # ems. More character spacing than this stands for a space
_HIDDEN_ANNOTATION = 2 | 32
_COUNTED = frozenset({"Tj", "TJ", "'", '"', "Do"})
_MOST_ORNAMENTS = 3  # letters that an empty ActualText takes away, as it does a hyphen or a repeated initial


@dataclass(slots=True)
class _State:
    matrix: Matrix
    clip: Box
    is_clip_exact: bool = True
    font: Font | None = None
    size: float = 0
    spacing: float = 0
    word_spacing: float = 0
    stretch: float = 1
    leading: float = 0
    rise: float = 0
    mode: int = 0
    alpha: float = 1
    blends: bool = False
    is_masked: bool = False
    is_white: bool = False
    is_switched_off: bool = False  # in a layer that is not shown


class Interpreter:
    """For one file, whose fonts it remembers from page to page."""

    def __init__(self, file: PdfFile) -> None:
        self.file = file
        self._fonts: dict[Any, Font] = {}
        self._opening = file.pdf

    def draw(self, page: PdfPage) -> Drawing:
        if self._opening is not self.file.pdf:
            self._opening, self._fonts = self.file.pdf, {}
        parser = Parser(self.file)
        programs = [(parser.program(page.entries.get("/Contents"), page.resources), _IDENTITY)]
        for form, matrix in _appearances(page.entries.get("/Annots")):
            programs.append((parser.program(form, form.get("/Resources", page.resources)), matrix))
        while len(self._fonts) > _FONTS_KEPT:
            del self._fonts[next(iter(self._fonts))]
        drawing = self._follow(page, programs)
        if unsure := [font for font in self._fonts.values() if font.unknown]:
            for font in unsure:
                probe(self.file, font)
            drawing = self._follow(page, programs)
        drawing.is_empty = not any(program.steps for program, _ in programs) and "/Annots" not in page.entries
        drawing.is_damaged |= parser.is_damaged or _has_lost_contents(page.entries)
        return drawing

    def font(self, entries: Any) -> Font:
        if not isinstance(entries, pikepdf.Dictionary):
            entries = pikepdf.Dictionary(Type=pikepdf.Name.Font, BaseFont=pikepdf.Name.Helvetica)  # as viewers do
        key = entries.objgen if entries.is_indirect else entries.unparse()
        self._fonts[key] = self._fonts.pop(key) if key in self._fonts else Font(self.file, entries)  # the newest last
        return self._fonts[key]

    def _follow(self, page: PdfPage, programs: list[tuple[Program, Matrix]]) -> Drawing:
        drawing = Drawing()
        off = entry(self.file.pdf.Root, "/OCProperties", "/D", "/OFF")
        layers = {layer.objgen for layer in off if layer is not None} if isinstance(off, pikepdf.Array) else set()
        for program, matrix in programs:
            state = _State(_product(matrix, page.to_display), Box(0, 0, page.width, page.height))
            _Run(self, drawing, program, state, layers).run(() if program is programs[0][0] else None)
        return drawing


class _Run:
    """One program, drawn once."""

    def __init__(self, owner: Interpreter, drawing: Drawing, program: Program, state: _State, off: set[Any]) -> None:
        self.owner, self.drawing, self.program, self.state, self.layers_off = owner, drawing, program, state, off
        self.saved: list[_State] = []
        self.marks: list[tuple[int, str | None, bool]] = []  # the first glyph, ActualText, and was_switched_off
        self.text = self.line = _IDENTITY
        self.rectangles: list[tuple[Any, ...]] = []
        self.path: tuple[int, ...] | None = None
        self.ordinal = -1

    def run(self, path: tuple[int, ...] | None) -> None:
        self.path = path
        self.drawing.curves += self.program.curves
        for operator, operands in self.program.instructions:
            self.ordinal += operator in _COUNTED
            try:
                _ACTIONS[operator](self, *operands)
            except (Damaged, *MALFORMED):
                # Viewers pass over a faulty instruction. Only some can cost text.
                self.drawing.is_damaged |= operator in _COUNTED or operator == "Tf"

    def save(self, *_: Any) -> None:
        self.saved.append(copy(self.state))

    def restore(self, *_: Any) -> None:
        self.state = self.saved.pop()

    def transform(self, *matrix: Any) -> None:
        self.state.matrix = _product(_matrix(matrix), self.state.matrix)

    def set_number(self, value: Any, *, name: str, scale: float = 1) -> None:
        setattr(self.state, name, float(value) * scale)

    def set_colour(self, *parts: Any) -> None:
        self.state.is_white = numbers(parts, len(parts)) in ((1,), (1, 1, 1), (0, 0, 0, 0))

    def set_graphics(self, name: Any) -> None:
        state, given = self.state, entry(self.program.resources, "/ExtGState", name)
        state.alpha = float(given.get("/ca", state.alpha))
        if "/BM" in given:
            state.blends = given.BM not in ("/Normal", "/Compatible")
        if "/SMask" in given:
            state.is_masked = given.SMask != "/None"
        if "/Font" in given:
            state.font, state.size = self.owner.font(given.Font[0]), float(given.Font[1])

    def add_rectangle(self, *place: Any) -> None:
        self.rectangles.append(place)

    def clip(self) -> None:
        if len(self.rectangles) == 1:
            x, y, width, height = map(float, self.rectangles[0])
            self.state.clip = _within(self.state.clip, _bounds((x, y, x + width, y + height), self.state.matrix))
        else:
            self.state.is_clip_exact = False

    def end_path(self, *_: Any, fills: bool = False) -> None:
        self.drawing.shapes += max(len(self.rectangles), 1) if fills else 0
        self.rectangles = []

    def draw_object(self, name: Any) -> None:
        thing, state = entry(self.program.resources, "/XObject", name), self.state
        if not isinstance(thing, pikepdf.Stream) or thing.get("/Subtype") not in ("/Form", "/Image", "/PS"):
            raise Damaged
        if form := self.program.forms.get(repr(name)):
            state = copy(state)
            state.matrix = _product(_matrix(numbers(thing.get("/Matrix"), 6) or _IDENTITY), state.matrix)
            if frame := numbers(thing.get("/BBox"), 4):
                state.clip = _within(state.clip, _bounds(frame, state.matrix))
            state.is_switched_off |= self._is_off(thing.get("/OC"))
            state.blends |= state.alpha < 1
            path = None if self.path is None else (*self.path, self.ordinal)
            _Run(self.owner, self.drawing, form, state, self.layers_off).run(path)
        elif not self._is_off(thing.get("/OC")):
            self.add_picture(thing, any(thing.get(key) not in (None, False) for key in _SEE_THROUGH))

    def add_picture(self, stream: Any, is_see_through: bool) -> None:
        state = self.state
        box = _within(state.clip, _bounds((0, 0, 1, 1), state.matrix))
        is_solid = state.is_clip_exact and state.alpha >= 1 and not (is_see_through or state.blends or state.is_masked)
        if box.left < box.right and box.top < box.bottom and not state.is_switched_off:
            self.drawing.pictures.append(Picture(box, is_solid, stream))

    def open_mark(self, tag: Any = None, properties: Any = None) -> None:
        if isinstance(properties, pikepdf.Name):
            properties = entry(self.program.resources, "/Properties", properties)
        actual = entry(properties, "/ActualText")
        self.marks.append((len(self.drawing.glyphs), None, self.state.is_switched_off))
        if isinstance(actual, pikepdf.String):
            self.marks[-1] = (len(self.drawing.glyphs), plain(str(actual)), self.state.is_switched_off)
        self.state.is_switched_off |= tag == "/OC" and self._is_off(properties)

    def close_mark(self) -> None:
        first, actual, self.state.is_switched_off = self.marks.pop()
        if actual is not None and len(self.drawing.glyphs) > first:
            self.drawing.glyphs[first:] = _replaced(self.drawing.glyphs[first:], actual)

    def set_font(self, name: Any, size: Any) -> None:
        entries = entry(self.program.resources, "/Font", name)
        self.state.font, self.state.size = None, float(size)
        self.state.font = self.owner.font(entries)
        self.drawing.is_damaged |= self.state.font.is_damaged or (entries is None and self.owner.file.was_repaired)

    def place(self, *matrix: Any) -> None:
        self.text = self.line = _matrix(matrix) if matrix else _IDENTITY

    def move(self, x: Any, y: Any) -> None:
        a, b, c, d, e, f = self.line
        x, y = float(x), float(y)
        self.text = self.line = (a, b, c, d, e + x * a + y * c, f + x * b + y * d)

    def move_and_lead(self, x: Any, y: Any) -> None:
        self.state.leading = -float(y)
        self.move(x, y)

    def next_line(self, *operands: Any) -> None:
        if len(operands) == 3:
            self.state.word_spacing, self.state.spacing = float(operands[0]), float(operands[1])
        self.move(0, -self.state.leading)
        if operands:
            self.show(operands[-1])

    def show(self, shown: Any) -> None:
        state = self.state
        font = state.font or self.owner.font(None)
        a, b, c, d, e, f = _product(self.text, state.matrix)
        e, f = e + state.rise * c, f + state.rise * d
        size = state.size or 1e-3
        # What one em of advance is on the page, and one em across the line.
        x, y = (-c * size, -d * size) if font.is_vertical else (a * size * state.stretch, b * size * state.stretch)
        style = self._style(font, (x, y), (a * size, b * size) if font.is_vertical else (c * size, d * size))
        sign = -1 if font.is_vertical else 1
        spacing, word_spacing, length = sign * state.spacing / size, sign * state.word_spacing / size, math.hypot(x, y)
        tracking = spacing if spacing < _MOST_TRACKING * font.em or not style.is_painted else 0
        glyphs: list[Glyph] = []
        pen, known, add = 0.0, font.known, glyphs.append
        for part in shown if isinstance(shown, pikepdf.Array) else (shown,):
            if not isinstance(part, pikepdf.String):
                pen -= 0 if isinstance(part, pikepdf.Object) else sign * float(part) / 1000
                continue
            for code in font.split(bytes(part)):
                text, advance = known.get(code) or font.look_up(code)
                width = advance and max(advance + tracking, advance / 4)
                start = pen + width if style.is_mirrored else pen
                add(Glyph(text, e + start * x, f + start * y, width * length, style))
                pen += advance + spacing + (word_spacing if code == b" " else 0)
        self.drawing.glyphs += glyphs
        if self.path is not None:
            self.drawing.strings.append(Shown((*self.path, self.ordinal), glyphs, -sign * pen * 1000))
        a, b, c, d, e, f = self.text
        x, y = (0, -pen * size) if font.is_vertical else (pen * size * state.stretch, 0)
        self.text = (a, b, c, d, e + x * a + y * c, f + x * b + y * d)

    def _style(self, font: Font, along: tuple[float, float], up: tuple[float, float]) -> Style:
        state, length = self.state, math.hypot(*along)
        x, y = (along[0] / length, along[1] / length) if length else (1.0, 0.0)
        height = y * up[0] - x * up[1]
        # Glyphs that run to the right and stand on their heads are a slip, or are stored so, as drawn ones may be.
        is_mirrored = height < 0 and not font.is_drawn and (x < 0.9 or font.is_blank)
        size = max(abs(height) * font.em, 0.01)
        ascent, descent = (0.5, 0.5) if font.is_vertical else (font.ascent, font.descent)
        is_painted = state.mode > 3 or (state.mode != 3 and not font.is_blank and (state.alpha > 0 or state.mode > 0))
        return Style(
            (-x, -y) if is_mirrored else (x, y), size, ascent * size, descent * size, is_mirrored, font.is_vertical,
            is_painted, state.is_white, len(self.drawing.pictures),
        )  # fmt: skip

    def _is_off(self, layer: Any) -> bool:
        return isinstance(layer, pikepdf.Dictionary) and layer.objgen in self.layers_off


_SEE_THROUGH = ("/SMask", "/Mask", "/ImageMask", "/SMaskInData")
_ACTIONS: dict[str, Callable[..., None]] = {
    "q": _Run.save,
    "Q": _Run.restore,
    "cm": _Run.transform,
    "gs": _Run.set_graphics,
    "re": _Run.add_rectangle,
    **dict.fromkeys(("W", "W*"), _Run.clip),
    **dict.fromkeys(("n", "S", "s"), _Run.end_path),
    **dict.fromkeys(("f", "f*", "F", "B", "B*", "b", "b*"), partial(_Run.end_path, fills=True)),
    **dict.fromkeys(("g", "rg", "k", "sc", "scn"), _Run.set_colour),
    "Do": _Run.draw_object,
    "INLINE IMAGE": lambda run, _: run.add_picture(None, is_see_through=True),
    **dict.fromkeys(("BMC", "BDC"), _Run.open_mark),
    "EMC": _Run.close_mark,
    **dict.fromkeys(("BT", "Tm"), _Run.place),
    "Tc": partial(_Run.set_number, name="spacing"),
    "Tw": partial(_Run.set_number, name="word_spacing"),
    "Tz": partial(_Run.set_number, name="stretch", scale=0.01),
    "TL": partial(_Run.set_number, name="leading"),
    "Ts": partial(_Run.set_number, name="rise"),
    "Tr": partial(_Run.set_number, name="mode"),
    "Tf": _Run.set_font,
    "Td": _Run.move,
    "TD": _Run.move_and_lead,
    **dict.fromkeys(("T*", "'", '"'), _Run.next_line),
    **dict.fromkeys(("Tj", "TJ"), _Run.show),
}


def _replaced(glyphs: list[Glyph], text: str) -> list[Glyph]:
    """One glyph that stands for them all, as ActualText asks."""
    if not text and sum(glyph.text.isalnum() for glyph in glyphs) > _MOST_ORNAMENTS:
        return glyphs
    widest = max(glyphs, key=lambda glyph: glyph.width)
    if len(glyphs) == 1:
        return [widest._replace(text=text)]
    x, y = widest.style.along
    spacing = [glyph for glyph in glyphs if glyph.width] or glyphs
    if any(abs((glyph.y - widest.y) * x - (glyph.x - widest.x) * y) > widest.style.size for glyph in spacing) and (
        len(text.split()) > 1 and all(glyph.text != "\ufffd" for glyph in glyphs)
    ):
        return glyphs  # several lines, whose own text can be boxed
    starts = [(glyph.x - widest.x) * x + (glyph.y - widest.y) * y for glyph in spacing]
    start, end = min(starts), max(start + glyph.width for start, glyph in zip(starts, spacing, strict=True))
    return [Glyph(text, widest.x + start * x, widest.y + start * y, end - start, widest.style)]


def _has_lost_contents(entries: Any) -> bool:
    """A page whose reference leads nowhere, or stands under a garbled name, would pass for blank."""
    return entries.get("/Contents") is None and any(
        key == "/Contents" or (isinstance(value, pikepdf.Stream) and key not in ("/Thumb", "/Metadata"))
        for key, value in entries.items()
    )


def _appearances(annotations: Any) -> list[tuple[Any, Matrix]]:
    """The forms that show filled fields, typed notes and stamps, each with the matrix that places it (12.5.5)."""
    found = []
    for note in annotations if isinstance(annotations, pikepdf.Array) else ():
        form, place, flags = entry(note, "/AP", "/N"), numbers(entry(note, "/Rect"), 4), entry(note, "/F")
        if not isinstance(form, pikepdf.Stream) or not place or (isinstance(flags, int) and flags & _HIDDEN_ANNOTATION):
            continue
        matrix = _matrix(numbers(form.get("/Matrix"), 6) or _IDENTITY)
        own, target = _bounds(numbers(form.get("/BBox"), 4) or place, matrix), _bounds(place, _IDENTITY)
        if own.left < own.right and own.top < own.bottom:
            x = (target.right - target.left) / (own.right - own.left)
            y = (target.bottom - target.top) / (own.bottom - own.top)
            found.append((form, _product(matrix, (x, 0, 0, y, target.left - own.left * x, target.top - own.top * y))))
    return found


def _matrix(values: Any) -> Matrix:
    a, b, c, d, e, f = map(float, values)
    return a, b, c, d, e, f


def _product(first: Matrix, then: Matrix) -> Matrix:
    a, b, c, d, e, f = first
    p, q, r, s, t, u = then
    return a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s, e * p + f * r + t, e * q + f * s + u


def _bounds(edges: tuple[float, ...], matrix: Matrix) -> Box:
    a, b, c, d, e, f = matrix
    xs = [x * a + y * c + e for x in edges[::2] for y in edges[1::2]]
    ys = [x * b + y * d + f for x in edges[::2] for y in edges[1::2]]
    return Box(min(xs), min(ys), max(xs), max(ys))


def _within(one: Box, other: Box) -> Box:
    return Box(*map(max, one[:2], other[:2]), *map(min, one[2:], other[2:]))
