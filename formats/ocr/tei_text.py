"""The reading text of a TEI document, by pages: what each element means for it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ocrdex.formats.ocr.bounds import check_pages
from ocrdex.formats.ocr.layout import Sheet, confidence
from ocrdex.formats.ocr.tei_facsimile import Facsimile, Place, Surface
from ocrdex.formats.ocr.tei_flow import Flow, Gap, Leaf, Zone
from ocrdex.formats.ocr.tei_tree import INCLUDE, Node, Run
from ocrdex.formats.source import Source

DOCUMENTS = ("TEI", "TEI.2", "teiCorpus", "teiCorpus.2", "tei")

_DIVISIONS = {"text", "group", "front", "body", "back", "titlePage", "div", *(f"div{level}" for level in range(8))}
_BLOCKS = (
    "p ab head lg list table sp figure floatingText opener closer argument epigraph trailer postscript byline "
    "docTitle docImprint castList listBibl entry entryFree u note fw surface surfaceGrp"
)
_LINES = "l item row line zone addrLine speaker dateline salute signed titlePart castItem biblStruct cb"
_GAPS = {
    **dict.fromkeys([*_DIVISIONS, *_BLOCKS.split()], Gap.BLOCK),
    **dict.fromkeys(_LINES.split(), Gap.LINE),
    **dict.fromkeys(("cell", "label", "stage", "space", "gap", "form", "sense", "def", "gramGrp"), Gap.SPACE),
}
_LINE_HOLDERS = {*_DIVISIONS, "listBibl", "listPerson", "listPlace"}  # each of their children is at least a line
_WORDS = {"w", "s", "forename", "surname", "roleName", "addName", "genName", "nameLink"}  # apart even if they touch
_ASIDES = ("note", "fw")
_BREAKS = ("pb", "cb", "lb")
_NOT_TEXT = {
    *("teiHeader", "facsimile", "sourceDoc", "standOff", "xenoData", "fsdDecl", "binaryObject", "figDesc", "desc"),
    *("index", "interp", "interpGrp", "spanGrp", "linkGrp", "fs", "certainty", "witDetail", "metamark", "del"),
}
_VARIANT_HOLDERS = ("choice", "app", "rdgGrp")
_PREFERRED = ("corr", "reg", "expan", "lem", "ex")
_EDITORIAL = {*_VARIANT_HOLDERS, "sic", "corr", "orig", "reg", "abbr", "expan", "ex", "supplied", "formula"}


class _Context(NamedTuple):
    flow: Flow
    zone: Zone | None = None
    is_in_line: bool = False  # the zone is that of a line or less, so it outranks that of the last <lb/>
    confidence: float | None = None
    is_locked: bool = False  # an editor has settled this text


def tei_sheets(source: Source, root: Node) -> list[Sheet]:
    """Each document of a corpus starts a new page."""
    sheets: list[Sheet] = []
    for document, facsimile in _documents(root, None):
        sheets += _read_document(source, document, facsimile)
        check_pages(source, len(sheets))
    if not any(sheet.lines for sheet in sheets):
        source.warn("it has no text outside its header.")
    return sheets or [Sheet()]


def _documents(node: Node, inherited: Facsimile | None) -> Iterator[tuple[Node, Facsimile]]:
    facsimile = Facsimile(node) if inherited is None or node.elements("facsimile", "sourceDoc") else inherited
    members = node.elements(*DOCUMENTS)
    if not members or node.elements("text", "sourceDoc", INCLUDE):
        yield node, facsimile
    for member in members:
        yield from _documents(member, facsimile)


def _read_document(source: Source, document: Node, facsimile: Facsimile) -> list[Sheet]:
    """`sourceDoc` is a second transcription of the same pages, so it is read only where `text` has much less."""
    check_pages(source, len(facsimile.surfaces))
    texts = [child for child in document.children if isinstance(child, Run) or child.name not in DOCUMENTS]
    reader = _Reader(source, facsimile, Node("text", {}, children=texts))
    parts = [child for transcription in document.elements("sourceDoc") for child in transcription.children]
    if parts and (other := _Reader(source, facsimile, Node("text", {}, children=parts))).length >= 2 * reader.length:
        if reader.length:
            source.warn("its <sourceDoc> is read, and not its <text>, which is much shorter.", document.line)
        reader = other
    if not reader.length and len(reader.leaves) < len(facsimile.surfaces):
        return [Leaf(surface).sheet() for surface in facsimile.surfaces]
    used = {leaf.surface for leaf in reader.leaves}
    unused = [surface.name for surface in facsimile.surfaces if surface not in used]
    if unused and len(reader.leaves) < len(facsimile.surfaces) and document.elements("facsimile", "sourceDoc"):
        names = ", ".join(unused[:10]) + ", ..." * (len(unused) > 10)
        source.warn(f"its facsimile has more pages than its text, which never points to {names}.", document.line)
    return [leaf.sheet() for leaf in reader.leaves]


class _Reader:
    def __init__(self, source: Source, facsimile: Facsimile, text: Node) -> None:
        self.source, self.facsimile = source, facsimile
        self.leaves, self.zones = [Leaf()], list[Zone]()
        self.is_first_page_open = False
        self.page_breaks = _page_breaks(text)  # each with whether it is still to come
        self._walk(text, _Context(Flow()), Gap.BLOCK)
        for zone in self.zones:
            zone.share_out()
        self.length = sum(len(line.text) for leaf in self.leaves for line in (*leaf.lines, *leaf.asides))

    def _walk(self, node: Node, context: _Context, least: Gap) -> None:
        flow, name = context.flow, node.name
        if name == INCLUDE:
            raise self.source.error(
                f"part of its text is in {node.get('href')[:80]!r}, which ocrdex does not load. "
                "Put it in with xmllint --xinclude --noent, or give that file by itself.",
                node.line,
            )
        if name in _BREAKS or (name == "milestone" and node in self.page_breaks):
            self._break(node, flow)
            return
        if name in _NOT_TEXT:
            self._keep_page_breaks(node, flow)
            return
        if name in _ASIDES and (least < Gap.LINE or flow.ends_in_hyphen or flow.joins):
            context = _Context(flow := Flow(is_aside=True), is_locked=context.is_locked)
        gap = max(_GAPS.get(name, Gap.NONE), least)
        flow.widen(max(gap, Gap.SPACE if name in _WORDS and flow.after_word_element else Gap.NONE))
        flow.joins |= node.get("join") in ("left", "both")
        context = self._within(node, context)
        chosen = _chosen(node) if name in _VARIANT_HOLDERS else node.elements() if name == "subst" else node.children
        inner = Gap.LINE if _holds_lines(node) else Gap.NONE
        for child in chosen:
            if isinstance(child, Node):
                self._walk(child, context, inner)
            else:
                zone = context.zone if context.is_in_line else flow.line_zone or context.zone
                flow.add(child, self.leaves[-1], zone, context.confidence, context.is_locked)
        if name in _VARIANT_HOLDERS:
            self._keep_page_breaks(node, flow)
        flow.widen(gap)
        flow.joins |= node.get("join") in ("right", "both")
        flow.after_word_element |= name in _WORDS
        if _GAPS.get(name, Gap.NONE) >= Gap.LINE:
            flow.line_zone = None

    def _within(self, node: Node, context: _Context) -> _Context:
        if node.name in _EDITORIAL:
            context = context._replace(is_locked=True)
        if "cert" in node.attributes:
            context = context._replace(confidence=confidence(node.get("cert")))
        gap = _GAPS.get(node.name, Gap.NONE)
        is_line = gap < Gap.BLOCK and node.name not in ("zone", "item", "row", "cell")
        place = self.facsimile.place(node)
        if zone := self._zone(place, is_line or len(node.elements("line")) == 1, context.flow):
            context = context._replace(zone=zone, is_in_line=is_line)
        return context

    def _zone(self, place: Place | None, is_line: bool, flow: Flow) -> Zone | None:
        """In a text with no page breaks, the zones tell the pages."""
        if place is None:
            return None
        leaf = self.leaves[-1]
        if leaf.surface is None:
            leaf.surface = place.surface
        elif leaf.surface is not place.surface and not self.page_breaks and not flow.is_aside:
            self._turn_page(place.surface, None, flow)
        if place.box is None:
            return None
        self.zones.append(Zone(place.box, place.surface, is_line))
        return self.zones[-1]

    def _break(self, node: Node, flow: Flow) -> None:
        place = self.facsimile.place(node)
        if self.page_breaks.get(node):
            self.page_breaks[node] = False
            named = next(iter(node.get("facs").split()), "#")
            self._turn_page(place and place.surface, None if named.startswith("#") else named, flow)
        elif node.name == "lb":
            flow.line_zone = self._zone(place, True, flow)
        flow.widen(Gap.LINE)
        flow.joins |= node.get("break") == "no" or node.get("type") in ("inWord", "worddiv")

    def _turn_page(self, surface: Surface | None, image: str | None, flow: Flow) -> None:
        """A break marks the start of a page, so nothing need come before the first."""
        first = self.leaves[0]
        if self.page_breaks and not (self.is_first_page_open or first.lines or first.asides):
            self.leaves.clear()
        self.is_first_page_open = True
        self.leaves.append(Leaf(surface, image))
        check_pages(self.source, len(self.leaves))
        flow.widen(Gap.LINE)
        flow.line_zone = None

    def _keep_page_breaks(self, node: Node, flow: Flow) -> None:
        """A page still turns in text that is left out."""
        for inner in node.descendants() if self.page_breaks else ():
            if self.page_breaks.get(inner):
                self._break(inner, flow)


def _holds_lines(node: Node) -> bool:
    """Not so a division that, against the schema, holds its text with no paragraphs."""
    if node.name not in _LINE_HOLDERS:
        return False
    return not any(child.text.strip() if isinstance(child, Run) else child.name == "w" for child in node.children)


def _chosen(node: Node) -> list[Node]:
    """The editor's reading, or else the first."""
    variants = [child for child in node.elements() if child.name not in ("note", "wit", "witDetail")]
    return ([child for child in variants if child.name in _PREFERRED] or variants)[:1] + node.elements("note")


def _page_breaks(text: Node) -> dict[Node, bool]:
    """The breaks of one edition, each once: a variant, or a note that runs on, may repeat the one in the text."""
    found: list[tuple[Node, bool]] = []

    def collect(node: Node, may_repeat: bool) -> None:
        if node.name == "pb" or (node.name == "milestone" and node.get("unit") == "page"):
            found.append((node, may_repeat))
        elif node.name in _VARIANT_HOLDERS:
            count = len(found)
            for variant in dict.fromkeys([*_chosen(node), *node.elements()]):
                if len(found) == count:
                    collect(variant, may_repeat)
        elif node.name not in ("teiHeader", "facsimile", "sourceDoc", "standOff"):
            for child in node.elements():
                collect(child, may_repeat or node.name == "note")

    collect(text, False)
    editions = Counter(_edition(node) for node, _ in found)
    edition = max(editions, key=lambda one: (one[0] == "pb", editions[one]), default=None)
    in_text = {(node.get("n"), node.get("facs")) for node, may_repeat in found if not may_repeat}
    return {
        node: True
        for node, may_repeat in found
        if _edition(node) == edition and not (may_repeat and (node.get("n"), node.get("facs")) in in_text)
    }


def _edition(node: Node) -> tuple[str, str]:
    return node.name, node.get("ed") or node.get("edRef")
