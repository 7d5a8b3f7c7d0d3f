"""What a METS file says of an issue: its pages, and the areas of them that make each article."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import filterfalse, product, takewhile
from typing import NamedTuple

from ocrdex.formats.mets.tree import Listed, Mets, link_attribute
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.source import without_compression
from ocrdex.formats.walk import is_image_name

MOST_PAGES = 10_000
MOST_AREAS = 100_000  # divisions, areas and links of one issue, each counted as often as it is linked to

# Divisions that only hold others, and those that are only part of another.
_HOLDERS = {
    *("newspaper", "periodical", "monograph", "volume", "year", "month", "day", "issue", "edition", "supplement"),
    *("content", "contents", "section", "body", "bodycontent", "main", "front", "back", "page", "physsequence"),
}
_FRAGMENTS = {
    *("heading", "headline", "title", "subtitle", "overline", "subheadline", "author", "paragraph", "text"),
    *("textblock", "pagearea", "issue", "volume", "newspaper", "page", "physsequence"),
}
_PAGE_TYPE = re.compile(r"page$|^seite$|^$")
_MARKUP = re.compile(r"\.(xml|alto|hocr|x?html?|page)$", re.I)
_SMALL_IMAGE = re.compile(r"thumb|teaser|preview|\bmin\b")


class Area(NamedTuple):
    file: Listed
    begin: str = ""
    end: str = ""
    corners: str = ""  # COORDS, of an area that is given only as a shape

    @property
    def is_whole_file(self) -> bool:
        return not (self.begin or self.corners)


@dataclass(eq=False)
class ListedPage:
    number: int
    files: list[Listed]  # in every form: text, image and others
    texts: list[Listed]  # those that may hold its text, the likeliest first
    images: list[Listed]


@dataclass(eq=False)
class Division:
    """What becomes a document: an article, or something like one, such as an advertisement."""

    element: Element
    areas: list[Area]

    @property
    def is_article(self) -> bool:
        return _is_article(self.element)

    @property
    def exact_areas(self) -> list[Area]:
        """Beside these, a whole file that is no page is only another form of it, such as its plain text."""
        return [area for area in self.areas if not area.is_whole_file]


class Structure:
    def __init__(self, mets: Mets) -> None:
        self.mets, self._spent = mets, 0
        self._check_areas(sum(1 for _ in mets.root.iter("{*}div", "{*}area", "{*}smLink", "{*}smArcLink")))
        self._holders: set[Element] = set()  # of articles
        for article in filter(_is_article, mets.root.iter("{*}div")):
            self._holders.update(takewhile(lambda holder: holder not in self._holders, article.iterancestors()))
        self.unknown: dict[str, None] = {}  # ids that are referred to, and that nothing has
        maps = mets.root.findall("{*}structMap") or mets.root.findall("{*}structSec/{*}structMap")
        logical = [one for one in maps if "logical" in f"{one.get('TYPE')} {one.get('LABEL')}".lower()]
        with_articles = [one for one in (*logical, *maps) if one in self._holders]
        self.logical = next(iter(with_articles or logical), None)
        others = list(filterfalse(set(logical).__contains__, maps))
        self.physical = min(others, key=lambda one: "physical" not in one.get("TYPE", "").lower(), default=None)
        self._links = self._read_links()
        tops = [] if self.logical is None else _children(self.logical)
        self.divisions = [division for top in tops for division in self._divisions(top, is_top=True)]
        self.pages = self._read_pages()

    def _spend(self, areas: int) -> None:
        self._spent += areas
        self._check_areas(self._spent)

    def _check_areas(self, count: int) -> None:
        if count > MOST_AREAS:
            raise self.mets.source.error(
                f"it is over the limit of {MOST_AREAS:,} divisions, areas and links. Divide it, or use --unit page."
            )

    def _read_links(self) -> dict[Element, dict[Element, None]]:
        """The physical divisions of each logical one, in the order of the links, whichever way those point."""
        divisions = {} if self.logical is None else dict.fromkeys(self.logical.iter("{*}div"))
        labelled = {link_attribute(div, "label"): div for div in self.mets.root.iter("{*}div")}
        links: dict[Element, dict[Element, None]] = {}
        for pair in self._linked_names():
            self._spend(1)
            names = [name.rpartition("#")[2] for name in pair]
            ends = [self.mets.by_id.get(name, labelled.get(name)) if name else None for name in names]
            self.unknown |= {name: None for name, end in zip(names, ends, strict=True) if end is None}
            one, other = ends if ends[0] in divisions else ends[::-1]
            if one in divisions and other is not None and other not in divisions:
                links.setdefault(one, {})[other] = None
        return links

    def _linked_names(self) -> Iterator[tuple[str, str]]:
        for link in self.mets.root.iterfind("{*}structLink/{*}smLink"):
            yield link_attribute(link, "from"), link_attribute(link, "to")
        for group in self.mets.root.iterfind("{*}structLink/{*}smLinkGrp"):
            named: dict[str, list[str]] = {}
            locators = group.findall("{*}smLocatorLink")
            everything = [link_attribute(locator, "href") for locator in locators]
            for locator, name in zip(locators, everything, strict=True):
                named.setdefault(link_attribute(locator, "label"), []).append(name)
            arcs = group.findall("{*}smArcLink")
            for arc in arcs:  # in XLink, an arc with no label at one end joins every locator
                labels = link_attribute(arc, "from"), link_attribute(arc, "to")
                starts, ends = (named.get(label, [label]) if label else everything for label in labels)
                self._check_areas(len(starts) * len(ends))
                yield from product(starts, ends)
            if not arcs:
                yield from product(everything[:1], everything[1:])

    def _divisions(self, div: Element, is_top: bool = False, is_inside: bool = False) -> Iterator[Division]:
        kind, children = _kind(div), _children(div)
        holds_articles = div in self._holders
        is_holder = is_top or holds_articles or (bool(children) and kind in _HOLDERS)
        is_document = _is_article(div) or not (is_inside or is_holder or kind in _FRAGMENTS)
        if is_document:
            yield Division(div, list(self._areas_of(div)))
        if holds_articles or not (is_document or is_inside):
            for child in children:
                yield from self._divisions(child, is_inside=is_inside or is_document)

    def _areas_of(self, div: Element) -> Iterator[Area]:
        """An article inside it is not part of it."""
        self._spend(1)
        yield from self._own_areas(div)
        for child in _children(div):
            if not _is_article(child):
                yield from self._areas_of(child)
        for linked in self._links.get(div, ()):
            is_page = _PAGE_TYPE.search(_kind(linked)) and any(
                area.is_whole_file and _text_rank(area.file) for area in self._own_areas(linked)
            )
            yield from self._own_areas(linked) if is_page else self._areas_of(linked)

    def _own_areas(self, div: Element) -> Iterator[Area]:
        for pointer in div.iterchildren("{*}fptr"):
            for element in list(pointer.iter("{*}area")) or [pointer]:
                self._spend(1)
                name = element.get("FILEID") or pointer.get("FILEID", "")
                if listed := self.mets.files_by_id.get(name):
                    given = (element.get(key, "").strip() for key in ("BEGIN", "END", "COORDS"))
                    yield Area(listed, *given)
                elif name not in self.mets.by_id:
                    self.unknown[name] = None

    def _read_pages(self) -> list[ListedPage]:
        """Those of the physical map. Then comes any text file that it leaves out, but that is used as its files are."""
        used = Counter(area.file for division in self.divisions for area in division.exact_areas)
        tops = [] if self.physical is None else _children(self.physical)
        divisions = [div for top in tops for div in _page_divisions(top)]
        numbers = [int(order) for div in divisions if re.fullmatch(r"[1-9]\d{0,5}", order := div.get("ORDER", ""))]
        if len(set(numbers)) < len(divisions):
            numbers = list(range(1, len(divisions) + 1))
        self._count_pages(len(divisions))
        pages = []
        for number, files in zip(numbers, map(self._files_under, divisions), strict=True):
            # Of several OCR versions, the last is the latest.
            texts = sorted(filter(_text_rank, reversed(files)), key=lambda file: (-used[file], -_text_rank(file)))
            images = sorted(filter(_is_image, files), key=lambda file: bool(_SMALL_IMAGE.search(file.use)))
            pages.append(ListedPage(number, files, texts, images))
        chosen = {page.texts[0] for page in pages if page.texts}
        sorts, placed = set(map(_sort_of, chosen)), {listed for page in pages for listed in page.files}
        pointed_to = {
            area.file for division in self.divisions for area in division.exact_areas or division.areas
        } - placed
        further = [
            listed
            for listed in self.mets.files
            if listed not in chosen and (listed in pointed_to or _sort_of(listed) in sorts) and _text_rank(listed)
        ]
        self._count_pages(len(pages) + len(further))
        numbered = enumerate(further, max(numbers, default=0) + 1)
        return pages + [ListedPage(number, [listed], [listed], []) for number, listed in numbered]

    def _count_pages(self, count: int) -> None:
        if count > MOST_PAGES:
            raise self.mets.source.error(f"it is over the limit of {MOST_PAGES:,} pages. Divide it by issue.")

    def _files_under(self, page: Element) -> list[Listed]:
        return list(dict.fromkeys(area.file for div in page.iter("{*}div") for area in self._own_areas(div)))


def type_of(div: Element) -> str:
    return str(div.get("TYPE", "")).strip().lower()


def _kind(div: Element) -> str:
    """`np:Page` and `BODY_CONTENT` are `page` and `bodycontent`."""
    return _plain(type_of(div))


@lru_cache(256)
def _plain(kind: str) -> str:
    return re.sub(r"^.*:|[\W_]", "", kind)


def _is_article(div: Element) -> bool:
    return _kind(div) in ("article", "artikel")


def _children(holder: Element) -> list[Element]:
    children: list[Element] = holder.findall("{*}div")
    if len(children) > 1 and all(re.fullmatch(r"\d{1,9}", child.get("ORDER", "")) for child in children):
        children.sort(key=lambda child: int(child.get("ORDER")))
    return children


def _page_divisions(div: Element) -> Iterable[Element]:
    """A division that has no pages inside it is a page if it says so, or if it points to files."""
    children = _children(div)
    has_files = div.find("{*}fptr") is not None
    holds_pages = any(_PAGE_TYPE.search(_kind(child)) for child in children)
    if _kind(div).endswith("page") or (has_files and not (children and (holds_pages or _kind(div) in _HOLDERS))):
        return [div]
    return [page for child in children for page in _page_divisions(child)]


def _sort_of(listed: Listed) -> tuple[object, ...]:
    element = listed.element
    return element.getparent(), element.get("USE"), element.get("MIMETYPE"), _name(listed).rpartition(".")[2]


def _name(listed: Listed) -> str:
    return without_compression(listed.address.partition("?")[0])


def _text_rank(listed: Listed) -> int:
    """How surely it is the OCR of a page; 0 if it cannot be."""
    kind, name = listed.element.get("MIMETYPE", "").lower(), _name(listed)
    if _is_image(listed):
        return 0
    if _MARKUP.search(name) or re.search("xml|html|alto|hocr", kind):
        return 3 if re.search("alto|ocr|text", f"{listed.use} {name.lower()}") or "alto" in kind else 2
    return int(kind == "text/plain" or name.lower().endswith(".txt"))


def _is_image(listed: Listed) -> bool:
    return is_image_name(_name(listed)) or listed.element.get("MIMETYPE", "").lower().startswith("image/")
