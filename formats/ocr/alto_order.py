"""The order of an ALTO page: by `ReadingOrder`, then by `IDNEXT`, and then as the file lists it."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from lxml import etree

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.markup import Element

_BLOCKS = ("{*}TextBlock", "{*}ComposedBlock", "{*}Illustration", "{*}GraphicalElement")


class AltoOrder:
    def __init__(self, root: Element) -> None:
        self._references: list[Element] = []
        for order in root.iterchildren("{*}ReadingOrder"):
            # A group's own REF stands for what its members leave unnamed, so it comes after them.
            self._references += [element for _, element in etree.iterwalk(order) if element.get("REF")]
        self._ranks: dict[str, int] = {}
        for name in (name for reference in self._references for name in reference.get("REF").split()):
            self._ranks.setdefault(name, len(self._ranks))  # later groups may give other orders of the same text

    def strings(self, page: Element) -> list[Element]:
        strings: list[Element] = list(page.iter("{*}String"))
        if places := _places_of_blocks(page):
            strings.sort(key=lambda string: places.get(next(string.iterancestors(*_BLOCKS), None), 0))
        if not self._ranks:
            return strings
        ranks = {string: self._rank(string) for string in strings}
        for depth in 0, 1:  # what is not named stays beside its neighbours in a line, or else in a block
            for _, group in groupby(strings, key=lambda string: [*string.iterancestors(), None][depth]):
                neighbours = list(group)
                latest = next((rank for rank in map(ranks.get, neighbours) if rank is not None), None)
                for string in neighbours:
                    if (rank := ranks[string]) is None:
                        ranks[string] = latest
                    else:
                        latest = max(rank, latest or 0)
        return sorted(strings, key=lambda string: len(self._ranks) if (rank := ranks[string]) is None else rank)

    def names(self, string: Element) -> bool:
        return string.get("ID") in self._ranks

    def _rank(self, string: Element) -> int | None:
        names = (element.get("ID") for element in (string, *string.iterchildren("{*}Glyph"), *string.iterancestors()))
        return next((self._ranks[name] for name in names if name in self._ranks), None)

    def follow(self, successors: Mapping[str, Sequence[Element]]) -> None:
        """Name the words that now stand for those that were divided or joined."""
        named: set[str] = set()
        for reference in self._references:
            old = reference.get("REF").split()
            if not any(name in successors for name in old):
                continue
            names = (
                new
                for name in old
                for new in ([e.get("ID") for e in successors[name]] if name in successors else [name])
            )
            new = [name for name in dict.fromkeys(names) if name]
            is_idle = named.issuperset(new) and len(reference.getparent()) > 1 and not len(reference)
            named.update(new)
            if is_idle:
                markup.remove(reference)
            else:
                reference.set("REF", " ".join(new))


def _places_of_blocks(page: Element) -> dict[Element, int]:
    """Empty where the file's order serves. The schema has the bottom margin before the text, but it is read after."""
    footers = dict.fromkeys(block for foot in page.iterchildren("{*}BottomMargin") for block in foot.iter(*_BLOCKS))
    blocks = sorted(page.iter(*_BLOCKS), key=footers.__contains__)
    by_id = {block.get("ID"): block for block in reversed(blocks)}
    following = {block: by_id[name] for block in blocks if (name := block.get("IDNEXT")) and name in by_id}
    if not following and not footers:
        return {}
    places: dict[Element, int] = {}
    followers = set(following.values())
    heads = [block for block in blocks if block not in followers and next(block.iterancestors(*_BLOCKS), None) is None]
    to_visit = [*reversed(blocks), *reversed(heads)]  # a chain that is a circle has no head
    while to_visit:
        if (block := to_visit.pop()) not in places:
            places[block] = len(places)
            to_visit += [following[block]] if block in following else []
            to_visit += [inner for inner in block.iterchildren(*_BLOCKS, reversed=True) if inner not in followers]
    return places
