"""Takes chosen strings out of a page's content and of the forms that it draws. All that paints stays byte for byte."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Array, Dictionary, Object, Stream, Token, TokenType

from ocrdex.formats.pdf.glyphless import packed_stream
from ocrdex.formats.pdf.hidden_text import Advances
from ocrdex.formats.pdf.opening import PdfFile, PdfPage, entry
from ocrdex.formats.pdf.overlay import decimal
from ocrdex.formats.pdf.programs import inherited

_SHOWS = frozenset({b"Tj", b"TJ", b"'", b'"'})
_PLACES = frozenset({b"BT", b"ET", b"Tm", b"Td", b"TD", b"T*", b"'", b'"'})  # without regard to the last string's end
_SKIP = b"[] TJ"  # stands for a TJ that only moves past a string that was taken out
_MOVES = frozenset({b"Tm", b"Td", b"T*", _SKIP})
_SETTINGS = frozenset({b"Tf", b"Tz", b"Tr", b"Tc", b"Tw", b"Ts", b"TL"})
_ENCODING = frozenset({"/Length", "/Filter", "/DecodeParms", "/DL"})
_MOST_OWN_OBJECTS = 100  # a longer list serves the whole book, and a copy for each page would grow as its square


class _Instruction(NamedTuple):
    operator: bytes
    tokens: list[Token]  # its operands, itself, and the white space and comments before and among them

    @property
    def operands(self) -> list[Token]:
        return [token for token in self.tokens[:-1] if token.type_ not in (TokenType.space, TokenType.comment)]


class Stripper:
    def __init__(self, file: PdfFile) -> None:
        self._file = file
        self.took_tagged_text = False

    def strip(self, page: PdfPage, advances: Advances) -> None:
        """`advances` has the strings to take out, each with the number by which TJ would move as far."""
        contents = page.entries.Contents
        data = b"\n".join(map(self._file.unpacked, contents if isinstance(contents, Array) else [contents]))
        data, resources = self._stripped(data, page.resources, advances, is_tagged=False)
        page.entries.Contents = packed_stream(self._file.pdf, data)
        if resources is not page.resources:
            page.entries.Resources = resources

    def _stripped(self, data: bytes, resources: Any, advances: Advances, is_tagged: bool) -> tuple[bytes, Any]:
        """The content, and its resources: new ones if a form had to change."""
        instructions = _instructions(data)
        counted = [at for at, one in enumerate(instructions) if one.operator in _SHOWS or one.operator == b"Do"]
        inside: dict[int, dict[tuple[int, ...], float]] = {}
        for (ordinal, *rest), advance in advances.items():
            inside.setdefault(counted[ordinal], {})[tuple(rest)] = advance
        marks: list[int] = []
        forms: dict[str, Object] = {}
        for at, one in enumerate(instructions):
            if one.operator in (b"BDC", b"BMC"):
                marks.append(at)
            elif one.operator == b"EMC":
                del marks[-1:]
            elif at in inside:
                has_tag = is_tagged or any(
                    token.raw_value == b"/MCID" for m in marks for token in instructions[m].tokens
                )
                if one.operator == b"Do":
                    name = _free_name(entry(resources, "/XObject"), forms)
                    forms[name] = self._form(resources, _name(one), inside[at], has_tag)
                    instructions[at] = _written(b"Do", name.encode())
                else:
                    self.took_tagged_text |= has_tag
                    instructions[at] = _without_text(one, inside[at][()] if _is_continued(instructions, at) else None)
        if forms:
            resources = self._with_forms(resources, forms, _drawn(instructions))
        return b"".join(token.raw_value for one in _tidied(instructions) for token in one.tokens), resources

    def _form(self, resources: Any, name: str, advances: Advances, is_tagged: bool) -> Object:
        """A copy, since another page may show the same form uncovered."""
        form = resources.XObject[name]
        own = inherited(form, resources)
        data, new = self._stripped(self._file.unpacked(form), own, advances, is_tagged)
        copy = packed_stream(self._file.pdf, data)
        for key in form.keys() - _ENCODING:
            copy[key] = form[key]
        if new is not own:
            copy.Resources = new
        return copy

    def _with_forms(self, resources: Any, forms: Mapping[str, Object], drawn: set[str]) -> Object:
        """Pages may share their resources, so these are new. The old forms are left out, to be left out of the file."""
        known, kept, pending = resources.XObject, {}, set(drawn)
        if len(known) <= _MOST_OWN_OBJECTS:  # a pattern or a font may draw an image that the page does not
            pending |= {name for name, thing in known.items() if entry(thing, "/Subtype") == "/Image"}
        while pending:
            name = pending.pop()
            if name and name not in kept and (thing := forms.get(name, known.get(name))) is not None:
                kept[name] = thing
                if entry(thing, "/Subtype") == "/Form" and entry(thing, "/Resources", "/XObject") is None:
                    pending |= _drawn(_instructions(self._file.unpacked(thing)))  # it borrows these
        return Dictionary({**dict(resources.items()), "/XObject": Dictionary(kept)})


class _Tokens(pikepdf.TokenFilter):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[Token] = []

    def handle_token(self, token: Any = None) -> None:
        self.found.append(token)


def _instructions(data: bytes) -> list[_Instruction]:
    tokens, instructions, start = _Tokens(), [], 0
    with pikepdf.new() as scratch:
        page = scratch.add_blank_page()
        page.Contents = Stream(scratch, data)
        page.get_filtered_contents(tokens)
    for end, token in enumerate(tokens.found, 1):
        if token.type_ == TokenType.word or end == len(tokens.found):
            instructions.append(_Instruction(token.raw_value, tokens.found[start:end]))
            start = end
    return instructions


def _written(operator: bytes, operands: bytes = b"") -> _Instruction:
    return _Instruction(operator, [Token(TokenType.word, b"\n%b %b\n" % (operands, operator) if operator else b"\n")])


def _name(instruction: _Instruction) -> str:
    """Of the XObject that it draws."""
    spelled = (instruction.operands or instruction.tokens)[-1].raw_value.split()[0]
    return str(Object.parse(spelled)) if spelled.startswith(b"/") else ""


def _drawn(instructions: list[_Instruction]) -> set[str]:
    return {_name(one) for one in instructions if one.operator == b"Do"}


def _is_continued(instructions: list[_Instruction], at: int) -> bool:
    """Whether the next string starts where this one ends."""
    for later in range(at + 1, len(instructions)):
        if instructions[later].operator in _PLACES | _SHOWS:
            return instructions[later].operator not in _PLACES
    return False


def _without_text(show: _Instruction, advance: float | None) -> _Instruction:
    """All else that the operator does."""
    move = b"" if advance is None else b"[%b]" % decimal(round(advance, 2)).encode()
    if show.operator in (b"Tj", b"TJ"):
        return _written(b"TJ", move)._replace(operator=_SKIP) if move else _written(b"")
    spacings = [token.raw_value for token in show.operands[:2]]
    new_line = (b"%b Tw %b Tc " % tuple(spacings) if show.operator == b'"' else b"") + b"T* "
    return _written(b"TJ" if move else b" ", new_line + move)


def _tidied(instructions: list[_Instruction]) -> Iterator[_Instruction]:
    """A text object that has lost all its strings needs no moves, and only the last of each setting."""
    start = None
    for at, one in enumerate(instructions):
        if start is None and one.operator != b"BT":
            yield one
        elif start is None:
            start = at
        elif one.operator == b"ET" or at + 1 == len(instructions):
            block, start = instructions[start : at + 1], None
            operators = {inner.operator for inner in block}
            if b"" in operators and not operators & {*_SHOWS, b"q", b"Q", b"Do"}:
                last = {inner.operator: inner for inner in block}
                block = [
                    inner
                    for inner in block
                    if inner.operator not in _MOVES
                    and (inner.operator not in _SETTINGS or last[inner.operator] is inner)
                ]
            yield from block
    if start is not None:
        yield from instructions[start:]


def _free_name(taken: Any, also_taken: Mapping[str, Object]) -> str:
    number = len(also_taken)
    while (name := f"/OcrdexForm{number}") in taken or name in also_taken:
        number += 1
    return name
