"""Changing a few values of an XML file, and no other byte."""

import re
from collections.abc import Mapping

from lxml import etree

from ocrdex.formats.ocr.markup import Element

_MARKUP = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<[!/][^<>]*+"
    r"""|(?P<start><(?:[^<>"']++|"[^"]*+"|'[^']*+')*+>)""",
    re.S,
)
_ATTRIBUTE = re.compile(r"""([^\s=<]++)\s*+=\s*+(["'])(.*?)\2""", re.S)
_CONTENT = re.compile(r"\s*+(?:<!\[CDATA\[\s*+)?([^\s<\]]*+)")
TEXT = ""  # in place of an attribute's name, the element's own text


def spliced(text: str, root: Element, changes: Mapping[Element, Mapping[str, str]]) -> str:
    """`root` was parsed from `text`. Each value that is changed must be there, and the new one need no escaping."""
    tags = (match for match in _MARKUP.finditer(text) if match["start"])
    pieces, position = [], 0
    for element, tag in zip(root.iter(etree.Element), tags, strict=False):
        if values := changes.get(element):
            spans = [(match.span(3), match[1]) for match in _ATTRIBUTE.finditer(text, *tag.span())]
            if content := _CONTENT.match(text, tag.end()):
                spans.append((content.span(1), TEXT))
            for (start, end), name in spans:
                if name in values:
                    pieces += [text[position:start], values[name]]
                    position = end
    return "".join([*pieces, text[position:]])
