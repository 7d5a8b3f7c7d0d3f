"""TREC's SGML documents. They are not XML: no root, bare ampersands, tags that never close."""

import html
import re
from collections.abc import Iterable, Iterator
from html.entities import html5

from ocrdex.formats import limits
from ocrdex.formats.decoding import compose, decode_lines
from ocrdex.formats.records import Record, Records
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError

TAG = re.compile(r"</?[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>")

# The elements that Anserini indexes, so that results compare.
_TEXT_ELEMENTS = "TEXT|HEADLINE|TITLE|HL|HEAD|TTL|DD|DATE|LP|LEADPARA"
_TEXT_TAG = re.compile(rf"<(/?)(?:{_TEXT_ELEMENTS})(?:\s[^<>]*)?>", re.I)
_DOC_TAG = re.compile(r"<(/?)DOC(\s[^<>]*)?>", re.I)
_DOCNO = re.compile(r"<DOCNO>([^<]*)(?:</DOCNO>)?", re.I)
_ID_ATTRIBUTE = re.compile(r"""\bid\s*=\s*["']?([^"'\s>]+)""", re.I)
_HIDDEN = re.compile(r"<!--.*?(?:-->|\Z)|<(script|style|DOCOLDNO)\b.*?(?:</\1>|\Z)|<[!?](?!\[)[^<>]*>", re.I | re.S)
_INLINE_TAG = re.compile(r"</?(?:b|i|u|em|strong|span|font|sub|sup|a)(?:\s[^<>]*)?>|<!\[CDATA\[|\]\]>", re.I)
_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,32});")
_TREC_ENTITIES = {"hyph": "-", "blank": " "}  # the Federal Register's


def read_sgml(source: Source, lines: Iterable[str] | None = None) -> Records:
    for item in _doc_elements(source, decode_lines(source) if lines is None else lines):
        yield item if isinstance(item, InputError) else _record(source, *item)


def _doc_elements(source: Source, lines: Iterable[str]) -> Iterator[tuple[int, str, str] | InputError]:
    """The line, attributes and content of each `<DOC>`."""
    start, attributes, size = 0, "", 0
    body: list[str] = []
    for number, line in enumerate(lines, 1):
        position = 0
        for tag in _DOC_TAG.finditer(line) if "<" in line else ():
            if tag[1] and start:
                yield start, attributes, "\n".join([*body, line[position : tag.start()]])
            elif tag[1]:
                yield source.error("this </DOC> has no <DOC>.", number)
            elif start:
                yield source.error("this <DOC> has no </DOC>.", start)
            start, attributes, body, size, position = 0 if tag[1] else number, tag[2] or "", [], 0, tag.end()
        if start:
            body.append(line[position:])
            if (size := size + len(line) + 1) > limits.LINE_CHARACTERS:
                raise source.error(f"this <DOC> is over the limit of {limits.LINE_CHARACTERS:,} characters.", start)
    if start:
        yield source.error("this <DOC> has no </DOC>. Is the file cut short?", start)


def strip_markup(text: str) -> str:
    """The text less tags and blank lines, with entities decoded once."""
    text = _ENTITY.sub(_decode_entity, TAG.sub("\n", _INLINE_TAG.sub("", _HIDDEN.sub("", text))))
    return compose("\n".join(filter(None, map(str.strip, text.split("\n")))))


def _decode_entity(match: re.Match[str]) -> str:
    if match[1] in _TREC_ENTITIES:
        return _TREC_ENTITIES[match[1]]
    return html.unescape(match[0]) if match[1][0] == "#" else html5.get(f"{match[1]};", match[0])


def _record(source: Source, line: int, attributes: str, body: str) -> Record | InputError:
    number = _DOCNO.search(body) or _ID_ATTRIBUTE.search(attributes)
    if not number or not number[1].strip():
        return source.error("this <DOC> has no <DOCNO>.", line)
    body = _DOCNO.sub("", body, 1)
    if web_header := re.search("</DOCHDR>", body, re.I):
        body = body[web_header.end() :]
    elif re.search(r"<(TEXT|LP)\b", body, re.I):
        body = "\n".join(_text_elements(body))
    return Record(line, compose(number[1].strip()), strip_markup(body))


def _text_elements(body: str) -> Iterator[str]:
    depth = start = 0
    for tag in _TEXT_TAG.finditer(body):
        if not tag[1]:
            start, depth = start if depth else tag.end(), depth + 1
        elif depth and not (depth := depth - 1):
            yield body[start : tag.start()]
    if depth:
        yield body[start:]
