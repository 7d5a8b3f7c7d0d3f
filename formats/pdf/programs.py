"""The instructions that draw a PDF's page, with those of its forms, parsed and measured before any is followed."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pikepdf
from pikepdf import TokenType

from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.pdf.opening import MALFORMED, STREAM_BYTES, Damaged, OverLimit, PdfFile, entry

STEPS = 6_000_000  # of one page, each form counted as often as it is drawn
TEXT_BYTES = 500_000  # of the strings that one page shows
FORM_LEVELS = 32

_OPERATORS = "q Q cm gs re W W* n f f* F B B* b b* S s g rg k sc scn Do BI ID EI BMC BDC EMC "
_OPERATORS += "BT Tc Tw Tz TL Tf Tr Ts Td TD Tm T* Tj TJ ' \""
_SHOWS = frozenset({"Tj", "TJ", "'", '"'})
_SEPARATORS = b" \n\r\t/[(<"
_OPERANDS = {"cm": 6, "Tm": 6, "Td": 2, "TD": 2, "Tf": 2, "Tj": 1, "TJ": 1, "'": 1, '"': 3, "Do": 1}
_LONGEST_NUMBER = 40
_NUMBER = re.compile(rb"[-+]*?(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)[-+.\d]*")


@dataclass(slots=True)
class Program:
    resources: Any
    instructions: list[tuple[str, Any]] = field(default_factory=list)
    forms: dict[str, "Program"] = field(default_factory=dict)  # by their names here
    curves: int = 0
    steps: int = 0
    text_bytes: int = 0


class _Mender(pikepdf.TokenFilter):
    """Viewers make what they can of `--5`, `1e-5` and `0.00-4`, which qpdf takes for operators."""

    is_in_array = False

    def handle_token(self, token: Any = None) -> Any:
        if token.type_ in (TokenType.array_open, TokenType.array_close):
            self.is_in_array = token.type_ == TokenType.array_open
        if token.type_ != TokenType.word:
            return token
        if number := _NUMBER.fullmatch(token.raw_value[:_LONGEST_NUMBER]):
            return pikepdf.Token(TokenType.real, b"%f" % float(number[1]))
        return pikepdf.Token(TokenType.space, b" ") if self.is_in_array else token


class Parser:
    """For one page."""

    def __init__(self, file: PdfFile) -> None:
        self.file = file
        self.is_damaged = False
        self._forms: dict[Any, Program] = {}
        self._bytes = self._steps = self._text_bytes = 0

    def program(self, contents: Any, resources: Any) -> Program:
        program = self._parse(contents, resources, 0)
        self._steps += program.steps
        self._text_bytes += program.text_bytes
        _check(self._steps, self._text_bytes)
        return program

    def _parse(self, contents: Any, resources: Any, level: int) -> Program:
        if level > FORM_LEVELS:
            raise OverLimit(f"is over the limit of {FORM_LEVELS} forms within forms. Print it to an image.")
        data = self._joined(contents)
        program = Program(resources, curves=sum(data.count(b" c" + end) for end in (b" ", b"\n", b"\r")))
        program.steps = _steps(data)
        _check(program.steps, 0)
        program.instructions = self._instructions(data)
        for operator, operands in program.instructions:
            if operator in _SHOWS and operands:
                parts = operands[-1] if isinstance(operands[-1], pikepdf.Array) else operands[-1:]
                program.text_bytes += sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
            elif operator == "Do" and operands and (form := self._form(operands[0], resources, level)):
                program.forms[repr(operands[0])] = form
                program.steps += form.steps
                program.text_bytes += form.text_bytes
            _check(program.steps, program.text_bytes)
        return program

    def _form(self, name: Any, resources: Any, level: int) -> Program | None:
        form = entry(resources, "/XObject", name) if isinstance(name, pikepdf.Name) else None
        if not isinstance(form, pikepdf.Stream) or form.get("/Subtype") != "/Form":
            return None
        if form.objgen not in self._forms:
            self._forms[form.objgen] = Program(None)  # what it draws if it draws itself
            self._forms[form.objgen] = self._parse(form, inherited(form, resources), level + 1)
        return self._forms[form.objgen]

    def _joined(self, contents: Any) -> bytes:
        parts = []
        for stream in contents if isinstance(contents, pikepdf.Array) else [] if contents is None else [contents]:
            try:
                parts.append(self.file.unpacked(stream))
            except Damaged as error:
                self.is_damaged = True
                parts.append(error.salvaged)
            self._bytes += len(parts[-1])
            if self._bytes > STREAM_BYTES:
                raise OverLimit(f"is over the limit of {STREAM_BYTES // MEGABYTE} MB unpacked. Print it to an image.")
        return b"\n".join(parts)

    def _instructions(self, data: bytes) -> list[tuple[str, Any]]:
        with pikepdf.new() as scratch, warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = _parsed_leniently(scratch, data)
            except MALFORMED:
                self.is_damaged = True
                return []
            self.is_damaged |= bool(scratch.get_warnings() or caught)
        return found


def _parsed_leniently(scratch: pikepdf.Pdf, data: bytes) -> list[tuple[str, Any]]:
    with suppress(TypeError):  # an operator in an array
        found = _parsed(scratch, data)
        if all(len(operands) >= _OPERANDS.get(operator, 0) for operator, operands in found):
            return found
    page = scratch.add_blank_page()
    page.Contents = scratch.make_stream(data)
    return _parsed(scratch, page.get_filtered_contents(_Mender()))


def _parsed(scratch: pikepdf.Pdf, data: bytes) -> list[tuple[str, Any]]:
    """An operator takes its operands from the top of the stack, whatever was left below them."""
    found = []
    for instruction in pikepdf.parse_content_stream(scratch.make_stream(data), _OPERATORS):
        operator = str(instruction.operator)
        found.append((operator, list(instruction.operands)[-_OPERANDS.get(operator, 0) :]))
    return found


def inherited(form: Any, outer: Any) -> Any:
    """The form's resources. If it lists no fonts or no forms, viewers look among those of what draws it."""
    own = form.get("/Resources")
    if not isinstance(own, pikepdf.Dictionary):
        return outer
    lent = {kind: entry(outer, kind) for kind in ("/Font", "/XObject") if kind not in own}
    return pikepdf.Dictionary({key: value for key, value in (lent | dict(own.items())).items() if value is not None})


def _steps(data: bytes) -> int:
    """About the number of tokens, without parsing. Text and saved states cost more than paths."""
    return len(data) - len(data.translate(None, _SEPARATORS)) + 4 * sum(map(data.count, (b"q", b"Q", b"T", b"Do")))


def _check(steps: int, text_bytes: int) -> None:
    if steps > STEPS:
        raise OverLimit(f"is over the limit of {STEPS:,} steps of drawing. Print it to an image.")
    if text_bytes > TEXT_BYTES:
        raise OverLimit(f"is over the limit of {TEXT_BYTES:,} bytes of text. Divide it.")
