"""Putting a file's pages in order by their numbers, and naming those that it promises and lacks."""

import re

from ocrdex.formats.ocr.bounds import check_pages
from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.source import Source

LACKING = "the file promises it, and lacks it"


class Pages:
    """One file may hold the results for several originals, each of which numbers its pages from 1."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.is_shard = False  # of a document whose reader looks for the other shards itself
        self._sheets: list[Sheet] = []
        self._numbered: dict[int, Sheet] = {}
        self._promised, self._last = 0, 0
        self._origin: str | None = None

    def add(self, sheet: Sheet, number: int | None = None, promised: int | None = None, origin: str = "") -> None:
        """`promised` is the original's count of pages, and `origin` its name."""
        if number in self._numbered or origin != self._origin:
            self.end_original()
        number = number or self._last + 1
        self._numbered[number], self._last, self._origin = sheet, max(self._last, number), origin
        self._promised = max(self._promised, promised or 0)
        check_pages(self.source, max(self._last, self._promised, len(self._sheets) + len(self._numbered)))

    def end_original(self) -> None:
        if not self._numbered:
            return
        first, last = 1 if self._promised else min(self._numbered), max(self._last, self._promised)
        check_pages(self.source, len(self._sheets) + last - first + 1)
        if first > 1 and not self.is_shard:
            self.source.warn(
                f"it starts at page {first} of its original, which is page {len(self._sheets) + 1} here. "
                "The rest may be in other files."
            )
        self._sheets += (self._numbered.get(number) or Sheet(unread=LACKING) for number in range(first, last + 1))
        self._numbered, self._promised, self._last = {}, 0, 0

    def drop_boxes(self, sheet: Sheet) -> None:
        """For a page that was turned before it was read: with no size, its boxes cannot be turned back."""
        for piece in sheet.pieces:
            piece.box = None
        problem = "the engine turned the page before reading it, so its words, and any like them, have no boxes."
        self.source.warn(problem, once_for_all_files=problem)

    def sheets(self) -> list[Sheet]:
        self.end_original()
        return self._sheets


def check_neighbours(source: Source, naming: re.Pattern[str], part: str, present: set[int], count: int) -> None:
    """For a result that is saved in `count` files, numbered from 0. Any gap lies next to a file that is there."""
    name = naming.fullmatch(source.path.name) if source.path else None
    for index in sorted({near for own in present for near in (own - 1, own + 1) if 0 <= near < count} - present):
        problem = f"its document has {count} {part}s, and number {index} (from 0) is not in it"
        if not (source.path and name):
            problem += ". Check that this and any like it have their other files."
            source.warn(problem, once_for_all_files=f"{part}s that cannot be looked for")
        elif not source.path.with_name(f"{name[1]}{index}{name[2]}").exists():
            source.warn(f"{problem} or beside it.")
