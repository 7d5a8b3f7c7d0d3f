"""Cutting the pages of an issue into its articles. Whatever no article takes becomes a document too."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from ocrdex.formats.items import Item, Parsed, Part
from ocrdex.formats.mets.anchors import Anchors
from ocrdex.formats.mets.description import Describer
from ocrdex.formats.mets.structure import Area, Division, ListedPage, Structure
from ocrdex.formats.mets.tree import Listed
from ocrdex.formats.ocr import layout
from ocrdex.formats.units import join_documents, part_of
from ocrdex.formats.walk import File
from ocrdex.text.document import Document, Page, Word

MOST_REPEATS = 200  # times that the articles may go over an issue's words, as when many are linked to whole pages
_NAMED = 5


@dataclass(eq=False)
class PageFile:
    """A file of the issue's text, which mostly has one page."""

    listed: ListedPage
    listing: Listed  # the one of the page's files that this is
    parsed: Parsed
    whole: Document
    anchors: Anchors
    is_in_pixels: bool
    taken: set[int] = field(default_factory=set)

    @cached_property
    def image_scale(self) -> tuple[float, float] | None:
        """From the pixels of the page's image to the units of its boxes."""
        from ocrdex.formats.pictures import PageImage  # most issues are read without Pillow

        if self.is_in_pixels or not self.whole.pages:
            return 1, 1
        image, (width, height) = PageImage.of(self.whole, 0), self.whole.pages[0][2:4]
        pixels = image.size() if image else None
        return (width / pixels[0], height / pixels[1]) if pixels and width and height else None


_Selection = tuple[PageFile, Callable[[], Iterable[int]]]  # its pieces are listed only once all are known to be few
_Pieces = list[tuple[PageFile, int]]


class Issue:
    def __init__(self, file: File, structure: Structure, files: Sequence[PageFile]) -> None:
        self.file, self.structure, self.files = file, structure, files
        self._by_listing = {listed: one for one in reversed(files) for listed in one.listed.files}
        self._by_listing |= {one.listing: one for one in files}
        self._allowance = MOST_REPEATS * max(sum(len(one.anchors.spots) for one in files), 1000)
        self._unplaced = dict(structure.unknown)
        self._selections = {division: self._select(division.areas) for division in structure.divisions}
        self._names: set[str] = set()

    def items(self) -> Iterator[Item]:
        """The articles, then the other divisions, then what is left of each page."""
        describer, empty = Describer(self.structure), []
        articles = others = 0
        for place, division in enumerate(sorted(self._selections, key=lambda one: not one.is_article), 1):
            pieces = self._take(division)
            if pieces or division.is_article:
                name = division.element.get("ID") or f"part{place}"
                empty += [name] * (not pieces)
                articles, others = articles + division.is_article, others + (not division.is_article)
                yield self._item(name, pieces, describer.of_division(division.element))
        for one in self.files:
            left = (number for number in range(len(one.anchors.spots)) if number not in one.taken)
            for page, numbers in groupby(left, key=lambda number: one.anchors.spots[number].page):
                others += 1
                yield self._item(f"page{one.listed.number + page}", [(one, n) for n in numbers], describer.of_page())
        self._report(articles, others, empty)

    def _report(self, articles: int, others: int, empty: list[str]) -> None:
        warn = self.file.source.warn
        if self._unplaced:
            warn(f"it points to what cannot be found ({some_of(self._unplaced)}), so an article may lack some text.")
        if empty:
            warn(f"no text was found for {some_of(empty)}.")
        if not articles:
            problem = (
                "it marks no articles, so its other divisions and its pages are the documents, here and in any like it."
            )
            warn(problem, once_for_all_files=problem)
        elif others:
            warn(
                f"besides its {articles:,} articles, it gives {others:,} documents of text that is in no article, such "
                "as advertisements and mastheads. Their field `type` tells them apart, here and in any issue like it.",
                once_for_all_files="text in no article",
            )

    def _select(self, areas: list[Area]) -> list[_Selection]:
        """On each page, the most exact kind of area counts: ids, or else shapes, or else the whole page."""
        placed = [(one, area) for area in areas if (one := self._by_listing.get(area.file))]
        has_ids = {one for one, area in placed if area.begin and area.file is one.listing}
        has_shapes = {one for one, area in placed if area.corners}
        selections: list[_Selection] = []
        whole: set[PageFile] = set()
        for one, area in dict.fromkeys(placed):
            if area.begin:
                selections += self._by_ids(one, area) if area.file is one.listing else []
            elif area.corners and one not in has_ids:
                selections += self._by_shape(one, area)
            elif one not in has_ids and one not in has_shapes and one not in whole:
                whole.add(one)
                selections += self._whole(one)
        return selections

    def _by_ids(self, one: PageFile, area: Area) -> list[_Selection]:
        places = one.anchors.between(area.begin, area.end or area.begin)
        if places is None:
            self._unplaced[f"{area.begin}{'..' * bool(area.end)}{area.end} on page {one.listed.number}"] = None
            return []
        self._spend(len(places))
        return [(one, lambda: one.anchors.numbers(places))]

    def _by_shape(self, one: PageFile, area: Area) -> list[_Selection]:
        values = [value for text in re.split(r"[\s,]+", area.corners) if (value := layout.number(text)) is not None]
        scale = (1, 1) if area.file in one.listed.texts else one.image_scale
        if not scale or len(values) < 4 or len(values) % 2:
            self._unplaced[f"the area {area.corners[:40]} on page {one.listed.number}"] = None
            return []
        outline = [(x * scale[0], y * scale[1]) for x, y in zip(values[::2], values[1::2], strict=True)]
        if len(outline) == 2:
            (left, top), (right, bottom) = outline
            outline = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self._spend(len(one.anchors.spots) * len(outline) // 4)
        return [(one, lambda: one.anchors.inside(outline))]

    def _whole(self, one: PageFile) -> list[_Selection]:
        self._spend(len(one.anchors.spots))
        return [(one, lambda: range(len(one.anchors.spots)))]

    def _spend(self, pieces: int) -> None:
        self._allowance -= pieces
        if self._allowance < 0:
            raise self.file.source.error(
                f"its articles go over its words more than {MOST_REPEATS} times, which is the limit. Use --unit page."
            )

    def _take(self, division: Division) -> _Pieces:
        """Articles may share text, as when they are linked to whole pages. Other divisions get only what is free."""
        pieces = dict.fromkeys((one, number) for one, numbers in self._selections[division] for number in numbers())
        taken = [(one, number) for one, number in pieces if division.is_article or number not in one.taken]
        for one, number in taken:
            one.taken.add(number)
        return taken

    def _item(self, name: str, pieces: _Pieces, metadata: dict[str, Any]) -> Item:
        name = re.sub(r"[\s#/]+", "_", name)
        while name in self._names:
            name += f"_{len(self._names)}"
        self._names.add(name)
        identifier, source = f"{self.file.id}#{name}", self.file.source.label
        if not pieces:
            return Item(Document(identifier, "", source=source, metadata=metadata), (Part(self.files[0].parsed),))
        by_page: dict[tuple[PageFile, int], list[int]] = {}
        for one, number in pieces:
            by_page.setdefault((one, one.anchors.spots[number].page), []).append(number)
        runs = [(one, page, span) for (one, page), numbers in by_page.items() for span in _runs(one.anchors, numbers)]
        joined, offsets = join_documents(identifier, [part_of(one.whole, "", *span, page) for one, page, span in runs])
        places = {key: place for place, key in enumerate(by_page)}
        document = _with_pages_merged(joined, [places[one, page] for one, page, _ in runs])
        metadata = metadata | {"page": [one.listed.number + page for one, page in by_page]}
        parts = (Part(one.parsed, *span, offset) for (one, _, span), offset in zip(runs, offsets, strict=True))
        return Item(replace(document, source=source, metadata=metadata), tuple(parts))


def some_of(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)


def _runs(anchors: Anchors, numbers: list[int]) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch of pieces that follow one another in the page's text."""
    for _, group in groupby(enumerate(numbers), key=lambda entry: entry[1] - entry[0]):
        run = [number for _, number in group]
        yield anchors.spots[run[0]].start, anchors.spots[run[-1]].end


def _with_pages_merged(document: Document, places: list[int]) -> Document:
    """`document` has a page for each stretch, and `places` says which page each is on."""
    pages: dict[int, Page] = {}
    for place, page in zip(places, document.pages, strict=True):
        pages[place] = pages.get(place, page)._replace(end=page.end)
    words = tuple(Word(word.start, word.end, places[word.page], *word[3:]) for word in document.words)
    return replace(document, words=words, pages=tuple(pages.values()))
