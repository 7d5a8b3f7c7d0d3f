"""A TEI file as a tree whose text knows its place among the file's bytes, so that a correction changes no others.

lxml gives no such places, so this uses expat. Entities that the file declares are expanded. Nothing is loaded.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.entities import html5
from typing import NamedTuple
from xml.parsers import expat

from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.source import Source

DEEPEST = 256
MOST_ENTITY_CHARACTERS = MEGABYTE  # that entities may add to a file, or its own length if that is more
MOST_NESTED_ENTITIES = 200  # that refer to others
INCLUDE = "include"  # XInclude's element, which also stands for an external entity

_REFERENCE = re.compile(r"&([^\s#&;<]{1,80});")
_PREDEFINED = ("amp", "lt", "gt", "quot", "apos")
_DECLARATION = re.compile(rb"\A(?:\xef\xbb\xbf|\s)*+(?:<\?xml\s[^>]*>)?")
_BARE_AMPERSAND = re.compile(rb"&(?!#[0-9]+;|#x[0-9a-fA-F]+;|[A-Za-z_\x80-\xff][-.\w\x80-\xff]{0,80};)")
_STAND_IN = b"\x7f"  # for a bare ampersand: one byte, which XML allows and no text uses


class Run(NamedTuple):
    """Text, and the bytes that spell it. It has none if it cannot be changed in place."""

    text: str
    start: int | None = None
    end: int = 0
    is_reference: bool = False  # such as &#233;


@dataclass(slots=True, eq=False)
class Node:
    name: str
    attributes: dict[str, str]
    line: int = 0
    children: list["Node | Run"] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def elements(self, *names: str) -> list["Node"]:
        """The children of some names, or all."""
        return [child for child in self.children if isinstance(child, Node) and (not names or child.name in names)]

    def descendants(self) -> Iterator["Node"]:
        """From itself on, in the file's order."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.elements())


def parse_tei(source: Source, data: bytes) -> Node:
    """`data` is UTF-8, whatever it declares."""
    parsed = _DECLARATION.sub(lambda match: re.sub(rb"[^\n]", b" ", match[0]), data).rstrip(b"\x1a\x00")
    has_stand_ins = False
    if _STAND_IN not in parsed:
        parsed, count = _BARE_AMPERSAND.subn(_STAND_IN, parsed)
        has_stand_ins = count > 0
    builder = _Builder(source, data, has_stand_ins)
    try:
        builder.parser.Parse(parsed, True)
    except expat.ExpatError as error:
        if "amplification" in str(error):
            raise builder.too_many_entities() from None
        cause = expat.ErrorString(error.code)
        raise source.error(f"broken XML ({cause}). Repair it, or export it again.", error.lineno) from None
    return builder.open[0].elements()[0]


class _Builder:
    def __init__(self, source: Source, data: bytes, has_stand_ins: bool) -> None:
        self.source, self.data, self.has_stand_ins = source, data, has_stand_ins
        self.open = [Node("", {})]
        self.entities: dict[str, str] = {}
        self.nested_entities, self.in_cdata = 0, False
        self.unknown_entities: set[str] = set()
        self.parser = parser = expat.ParserCreate("utf-8")
        # With a DTD that it takes to be elsewhere, expat reports an undeclared entity and goes on.
        parser.UseForeignDTD(True)
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, lambda _: self.open.pop()
        parser.CharacterDataHandler, parser.SkippedEntityHandler = self.text, self.undeclared
        parser.EntityDeclHandler, parser.EndDoctypeDeclHandler = self.declare, self.check_entities
        parser.ExternalEntityRefHandler = self.external
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = self.toggle_cdata

    def start(self, name: str, attributes: dict[str, str]) -> None:
        node = Node(name.rpartition(":")[2], attributes, self.parser.CurrentLineNumber)
        self.open[-1].children.append(node)
        self.open.append(node)
        if len(self.open) > DEEPEST + 1:
            raise self.source.error(f"it is over the limit for XML of {DEEPEST} levels of nesting.", node.line)

    def toggle_cdata(self) -> None:
        self.in_cdata = not self.in_cdata

    def text(self, text: str) -> None:
        start, data = self.parser.CurrentByteIndex, self.data
        if self.has_stand_ins and _STAND_IN.decode() in text:
            text = text.replace(_STAND_IN.decode(), "&")
            if not self.in_cdata:
                self.source.warn('a bare "&" is read as "&amp;".')
        spelled = text.encode()
        if self.in_cdata:
            run = Run(text)
        elif data.startswith(b"&", start) and not _BARE_AMPERSAND.match(data, start):
            end = data.index(b";", start) + 1
            is_declared = (name := data[start + 1 : end - 1].decode()) in self.entities and name not in _PREDEFINED
            run = Run(text) if is_declared else Run(text, start, end, is_reference=True)
        elif data.startswith(spelled, start):
            run = Run(text, start, start + len(spelled))
        else:  # a line ending with a carriage return
            run = Run(text)
        self.open[-1].children.append(run)

    def undeclared(self, name: str, is_parameter: bool) -> None:
        """The ISO entity sets that older TEI loads are nearly all in HTML's."""
        if is_parameter:
            return
        if f"{name};" in html5:
            self.text(html5[f"{name};"])
            return
        self.open[-1].children.append(Run(f"&{name};"))
        if not self.unknown_entities:
            problem = f"the entity &{name}; is not declared in the file, so it and any like it stay as they are."
            self.source.warn(problem, self.parser.CurrentLineNumber)
        self.unknown_entities.add(name)

    def external(self, context: str | None, base: str | None, address: str | None, public_id: str | None) -> int:
        """A DTD is taken to be empty."""
        if context is None:
            self.parser.ExternalEntityParserCreate(None).Parse(b"", True)
        else:
            self.open[-1].children.append(Node(INCLUDE, {"href": address or ""}, self.parser.CurrentLineNumber))
        return 1

    def declare(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None:
            return
        self.nested_entities += bool(_REFERENCE.search(value) or (is_parameter and "%" in value))
        if self.nested_entities > MOST_NESTED_ENTITIES:
            raise self.too_many_entities()
        if not is_parameter:
            self.entities.setdefault(name, value)

    def check_entities(self) -> None:
        """Work out how much they would add before any is expanded."""
        if not self.entities:
            return
        limit, sizes = max(MOST_ENTITY_CHARACTERS, len(self.data)), dict[str, int]()

        def size(name: str) -> int:
            if name not in sizes:
                sizes[name] = 0  # expat refuses an entity that holds itself
                value = self.entities.get(name, "")
                sizes[name] = min(len(value) + sum(map(size, _REFERENCE.findall(value))), limit + 1)
            return sizes[name]

        uses = Counter(_REFERENCE.findall(self.data.decode()))
        if sum(size(name) * count for name, count in uses.items()) > limit:
            raise self.too_many_entities()

    def too_many_entities(self) -> Exception:
        return self.source.error(
            f"its entities are over the limits: they may add {MOST_ENTITY_CHARACTERS // MEGABYTE} MB or the file's own "
            f"size, and {MOST_NESTED_ENTITIES} may refer to others. If you trust it, expand them with xmllint --noent."
        )
