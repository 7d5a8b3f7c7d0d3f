"""Parsing XML and HTML without reaching outside the file, and small changes to their trees."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html.entities import html5
from typing import Any, TypeAlias

from lxml import etree

from ocrdex.formats.decoding import BYTE_ORDER_MARK, decode_whole
from ocrdex.formats.source import Source

Element: TypeAlias = Any  # lxml ships no types

_SAFE = {"resolve_entities": False, "load_dtd": False, "no_network": True, "encoding": "utf-8"}
_ODD_AMPERSAND = r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)(\w{1,32};)?"
_ODD_AMPERSAND_OR_LITERAL = re.compile(rf"{_ODD_AMPERSAND}|<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)", re.S)
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_VOID_TAGS = {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "p", "source", "wbr"}


def parse_xml(source: Source, *root_names: str) -> Element:
    data = _prepare(source, _read(source))
    with _syntax_errors(source):
        root = etree.fromstring(data, _xml_parser())
    if local_name(root).lower() not in map(str.lower, root_names):
        raise source.error(f"its root is <{local_name(root)}>, not <{root_names[0]}>. Check --input-format.")
    return root


def stream_elements(source: Source, name: str) -> Iterator[Element]:
    """Each element of a name, dropped after use: the tree of a whole book is many times the size of its file."""
    data = _prepare(source, _read(source))
    with _syntax_errors(source):
        for _, element in etree.iterparse(io.BytesIO(data), tag=f"{{*}}{name}", **_SAFE):
            yield element
            element.clear()


def parse_html(source: Source) -> tuple[Element, bool]:
    """The tree, and whether it was well-formed XHTML. Some hOCR is neither that nor valid HTML."""
    text = _read(source)
    data = _prepare(source, text)
    try:
        return etree.fromstring(data, _xml_parser()), True
    except etree.XMLSyntaxError as error:
        # An HTML parser would pass over these without a word.
        opened, closed = (len(re.findall(tag, text, re.I)) for tag in (r"<(?:div|span)\b[^<>]*(?<!/)>", "</(div|span)"))
        cut_short = (opened > closed or text.rfind("<") > text.rfind(">")) and "</html>" not in text[-999:].lower()
        if cut_short or _is_limit(error):
            with _syntax_errors(source):
                raise
        if _DECLARATION.match(text) or opened != closed:
            source.warn(f"not well-formed ({_cause(error)}); reading it as a browser would.", error.lineno)
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, default_doctype=False)
    with _syntax_errors(source):
        root = etree.fromstring(data, parser)
    if fatal := parser.error_log.filter_from_fatals():
        raise source.error(f"broken HTML ({fatal[0].message.partition(',')[0].strip()}).", fatal[0].line)
    if root is None:
        raise source.error("it holds no HTML.")
    return root, False


def serialize_xml(root: Element) -> bytes:
    return bytes(etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True)) + b"\n"


def serialize_html(root: Element, as_xml: bool) -> bytes:
    for element in root.iter(etree.Element):
        if local_name(element) == "meta" and element.get("charset"):
            element.set("charset", "utf-8")
        elif local_name(element) == "meta" and "charset" in element.get("content", "").lower():
            element.set("content", re.sub(r"(?i)(charset\s*=\s*)[\w-]+", r"\1utf-8", element.get("content")))
        elif element.text is None and local_name(element) not in _VOID_TAGS:
            element.text = ""  # a browser takes <span/> for a start tag
    if as_xml:
        return serialize_xml(root)
    return bytes(etree.tostring(root.getroottree(), encoding="utf-8", method="html")) + b"\n"


def local_name(element: Element) -> str:
    """Empty for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def new_element(
    relative: Element, name: str, attributes: dict[str, str] | None = None, text: str | None = None
) -> Element:
    """An element in the namespace of `relative`, not yet in the tree."""
    element = relative.makeelement(relative.tag.removesuffix(local_name(relative)) + name, attributes)
    element.text = text
    return element


def insert_after(element: Element, new: Element, gap: str | None) -> None:
    """`gap` comes between them, and what followed `element` follows `new`."""
    tail, element.tail = element.tail, gap
    element.addnext(new)
    element.tail, new.tail = gap, tail


def insert_before(element: Element, new: Element, gap: str | None) -> None:
    element.addprevious(new)
    new.tail = gap


def remove(element: Element, gap: str = "") -> None:
    """Keep the text around the element, with `gap` between its halves unless they have white space there."""
    parent, previous = element.getparent(), element.getprevious()
    before = (parent.text if previous is None else previous.tail) or ""
    text = close_up(before, element.tail or "", gap)
    parent.remove(element)
    if previous is None:
        parent.text = text
    else:
        previous.tail = text


def close_up(before: str, after: str, gap: str) -> str:
    if after[:1].isspace():
        return before.rstrip() + after
    return before + after if before[-1:].isspace() else before + gap + after


def indentation(element: Element) -> str | None:
    previous = element.getprevious()
    text: str | None = element.getparent().text if previous is None else previous.tail
    return text if text and text.isspace() else None


class FreshIds:
    """Ids for the words that a split adds, and what became of the ids of words that were divided or joined."""

    def __init__(self, root: Element, attribute: str) -> None:
        self.attribute = attribute
        self.taken = {element.get(attribute) for element in root.iter(etree.Element)}
        self.successors: dict[str, list[Element]] = {}  # in reading order

    def names(self, elements: Iterable[Element]) -> list[str]:
        return [name for element in elements if (name := element.get(self.attribute))]

    def note(self, old_names: list[str], new: list[Element]) -> None:
        if old_names != self.names(new):
            self.successors |= dict.fromkeys(old_names, new)

    def note_divided(self, old_names: list[str], word: Element, parts: list[Element]) -> None:
        """The word may itself stand for others already."""
        for name, elements in self.successors.items():
            if word in elements:
                self.successors[name] = [new for one in elements for new in (parts if one is word else [one])]
        self.note([name for name in old_names if name not in self.successors], parts)

    def moved(self) -> dict[str, tuple[str, str]]:
        """For each such id, the first and last id of what stands there now, in the order of the file."""
        moved = {}
        for old, elements in self.successors.items():
            if names := self.names(sorted(elements, key=lambda element: element.getparent().index(element))):
                moved[old] = names[0], names[-1]
        return moved

    def rename(self, element: Element) -> None:
        if old := element.get(self.attribute):
            count = 2
            while f"{old}_{count}" in self.taken:
                count += 1
            self.taken.add(f"{old}_{count}")
            element.set(self.attribute, f"{old}_{count}")


class _NothingOutside(etree.Resolver):  # type: ignore[misc]
    def resolve(self, url: str, public_id: str, context: object) -> object:
        return self.resolve_string("", context)


def _xml_parser() -> Any:
    """Real files break the rules for xml:id. Told to ignore ids, libxml2 asks for the DTD, and gets an empty one."""
    parser = etree.XMLParser(collect_ids=False, **_SAFE)
    parser.resolvers.add(_NothingOutside())
    return parser


def _read(source: Source) -> str:
    return decode_whole(source).text.lstrip(BYTE_ORDER_MARK)


def _prepare(source: Source, text: str) -> bytes:
    """UTF-8, in which HTML's entities and bare ampersands are well-formed and every line keeps its number."""
    if (place := text.find("<!ENTITY")) >= 0:
        raise source.error(
            "it declares entities, which ocrdex never expands. Remove them, or expand them with xmllint --noent.",
            text.count("\n", 0, place) + 1,
        )
    bare: list[int] = []

    def repair(match: re.Match[str]) -> str:
        if match[0][0] == "<":
            return match[0]
        if match[1] in html5:
            return "".join(f"&#{ord(character)};" for character in html5[match[1]])
        bare.append(match.start())
        return f"&amp;{match[1] or ''}"

    repaired = _ODD_AMPERSAND_OR_LITERAL.sub(repair, text) if re.search(_ODD_AMPERSAND, text) else text
    if bare:
        source.warn(f'a bare "&" is read as "&amp;" ({len(bare)} in this file).', text.count("\n", 0, bare[0]) + 1)
    return _DECLARATION.sub(r"\1", repaired).rstrip("\x1a\x00").encode()


@contextmanager
def _syntax_errors(source: Source) -> Iterator[None]:
    try:
        yield
    except etree.XMLSyntaxError as error:
        if _is_limit(error):
            problem = "it is over the limits for XML: 256 levels of nesting, and 10 MB in one text or attribute."
        else:
            problem = f"broken XML ({_cause(error)}). Repair it, or export it again."
        raise source.error(problem, error.lineno or None) from None


def _is_limit(error: Exception) -> bool:
    return "XML_PARSE_HUGE" in str(error)


def _cause(error: Any) -> str:
    return " ".join(re.sub(r", line \d+, column \d+$", "", error.msg or "no content").split())
