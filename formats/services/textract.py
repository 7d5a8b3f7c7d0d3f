"""Amazon Textract: a flat list of blocks that name each other by id, which a long job sends in several responses."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from dataclasses import field as default
from itertools import groupby
from typing import Any, NamedTuple

from ocrdex.formats.ocr.bounds import check_pages
from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean
from ocrdex.formats.services import values
from ocrdex.formats.services.paging import LACKING, Pages
from ocrdex.formats.services.values import Object, field, has, integer, listed, objects, string
from ocrdex.formats.services.words import line_from, line_of, word_queue

_TURN_VOTERS = 15  # lines of a page
_DOCUMENT_LISTS = ("expenseDocuments", "identityDocuments")  # each has its own blocks
_BLOCK_TYPE = re.compile(
    r"PAGE|LINE|WORD|KEY_VALUE_SET|TABLE\w*|(?:MERGED_)?CELL|SELECTION_ELEMENT|TITLE|QUERY\w*|SIGNATURE|LAYOUT_\w+"
)


def is_block(value: Object) -> bool:
    return bool(_BLOCK_TYPE.fullmatch(str(field(value, "blockType"))))


def is_textract(value: Object) -> bool:
    blocks = values.leading(value, "blocks") or [value]
    is_job = has(value, "jobStatus") and has(value, "documentMetadata", "statusMessage", "responseMetadata")
    return is_block(blocks[0]) or is_job or (has(value, "documentMetadata") and has(value, "blocks", *_DOCUMENT_LISTS))


class _Block(NamedTuple):
    type: str
    piece: Piece
    children: list[str]


@dataclass
class _Page:
    own: _Block | None = None  # of type PAGE
    blocks: dict[str, _Block] = default(default_factory=dict)
    outlines: list[Any] = default(default_factory=list)

    def add(self, key: str, block: _Block) -> None:
        """A response that was saved twice adds nothing, but no text is lost to an id that is missing or reused."""
        earlier = self.blocks.get(key)
        if not key or (earlier and (earlier.type, earlier.piece.text) != (block.type, block.piece.text)):
            key = f" {len(self.blocks)}"
        self.blocks[key] = block

    def of_type(self, prefix: str) -> dict[str, _Block]:
        return {key: block for key, block in self.blocks.items() if block.type.startswith(prefix)}


class _Job:
    """The responses for one original."""

    def __init__(self, pages: Pages) -> None:
        self.output = pages
        self.pages: dict[int, _Page] = {}
        self.failures: dict[int, str] = {}
        self.promised, self.current, self.is_paginated = 0, 0, False
        self.goes_on = False  # the last response said that another follows

    def starts_again(self, blocks: list[Object]) -> bool:
        """A second page 1 is of another original."""
        first = next((block for block in blocks if field(block, "blockType") == "PAGE"), None)
        if first is None:
            return not blocks and not self.goes_on
        if (number := integer(first, "page")) is None:
            return 0 < self.promised <= self.current
        return number in self.pages and self.pages[number].own is not None

    def add(self, response: Object, blocks: list[Object]) -> None:
        self.promised = max(self.promised, integer(response, "documentMetadata", "pages") or int(not blocks))
        self.is_paginated |= has(response, "jobStatus", "nextToken")
        self.goes_on = bool(field(response, "nextToken"))
        for warning in objects(response, "warnings"):
            numbers = (integer({"pages": number}, "pages") for number in listed(warning, "pages"))
            self.failures |= dict.fromkeys(filter(None, numbers), values.reported(field(warning, "errorCode")))
        for block in blocks:
            if not (kind := string(block, "blockType")):
                raise values.malformed("one of its blocks has no 'BlockType'")
            if not _BLOCK_TYPE.fullmatch(kind) and field(block, "text"):
                self.output.source.warn(f"the text of blocks of the unknown type {kind[:30]!r} is left out.")
            self.current = integer(block, "page") or max(self.current + (kind == "PAGE"), 1)
            if self.current not in self.pages:
                check_pages(self.output.source, self.current)
                self.pages[self.current] = _Page()
            page = self.pages[self.current]
            if kind == "PAGE":
                page.own = _read_block(kind, block)
            else:
                page.add(string(block, "id"), _read_block(kind, block))
            if kind == "LINE" and len(page.outlines) < _TURN_VOTERS:
                page.outlines.append(field(block, "geometry", "polygon"))

    def finish(self) -> None:
        sheets = {number: _read_page(page, self.is_paginated) for number, page in self.pages.items()}
        for number, reason in self.failures.items():
            sheets.setdefault(number, Sheet()).unread = reason
        if self.promised and not sheets:
            sheets[1] = Sheet(unread=LACKING)
        if self.is_paginated and any(page.own is None for page in self.pages.values()):
            problem = "it holds only part of a Textract job. Put all the job's responses in one file, as cat does."
            self.output.source.warn(problem)
        for number, page in self.pages.items():
            if page.own and page.own.children and page.of_type("LINE").keys() - set(page.own.children):
                self.output.source.warn(f"a job's page {number} has lines that it does not list. Is a page missing?")
        for number, sheet in sheets.items():
            self.output.add(sheet, number, self.promised)
        self.output.end_original()


def read_textract(responses: Iterable[Any], pages: Pages) -> None:
    job = _Job(pages)
    for response in responses:
        blocks = _blocks(response)
        reason = None if blocks else _failure(response)
        if not (blocks or reason or (isinstance(response, dict) and is_textract(response))):
            raise values.malformed("it holds something that is not a Textract response, with 'Blocks'")
        if reason or job.starts_again(blocks):
            job.finish()
            job = _Job(pages)
        if reason:
            pages.add(Sheet(unread=reason))
            pages.end_original()
            continue
        if field(response, "jobStatus") == "PARTIAL_SUCCESS" and not field(response, "warnings"):
            pages.source.warn("Textract reports only partial success, and does not say which pages failed.")
        job.add(response, blocks)
        if not blocks and not job.goes_on:
            job.finish()
            job = _Job(pages)
    job.finish()


def _blocks(response: Any) -> list[Object]:
    if has(response, "blockType"):
        return [response]
    holders = [response, *(document for name in _DOCUMENT_LISTS for document in objects(response, name))]
    return [block for holder in holders for block in objects(holder, "blocks")]


def _failure(response: Any) -> str | None:
    status = string(response, "jobStatus")
    if status == "FAILED":
        return values.reported(field(response, "statusMessage") or status)
    return values.UNFINISHED if status == "IN_PROGRESS" else values.failure(response)


def _read_block(kind: str, block: Object) -> _Block:
    links = (link for link in objects(block, "relationships") if field(link, "type") == "CHILD")
    children = [values.as_text(key, "Ids") for link in links for key in listed(link, "ids")]
    if kind not in ("LINE", "WORD"):
        return _Block(kind, Piece(""), children)
    geometry = field(block, "geometry")
    frame = field(geometry, "boundingBox")
    box = values.box_of_size(*(field(frame, side) for side in ("left", "top", "width", "height")))
    box = box or values.box_around(field(geometry, "polygon"))
    confidence = values.share(field(block, "confidence"), 100)
    return _Block(kind, Piece(clean(string(block, "text")), box, confidence), children)


def _read_page(page: _Page, is_paginated: bool) -> Sheet:
    """Boxes are fractions of the page."""
    sheet = Sheet(width=1, height=1, turns=values.turns_of(page.outlines))
    blocks, words = page.of_type("LINE"), page.of_type("WORD")
    claimed = {key for block in blocks.values() for key in block.children}
    loose = word_queue(word.piece for key, word in words.items() if key not in claimed)
    lines: dict[str, Line] = {}
    for key, (_, whole, children) in blocks.items():
        if children:
            own = [words[child].piece for child in children if child in words]
            lines[key] = line_of(whole.text, own, whole.box, whole.confidence)
        else:
            lines[key] = line_from(whole.text, loose, whole.box, whole.confidence)
    for keys in _reading_order(page, list(lines)):
        sheet.add_block(lines[key] for key in keys)
    if page.own is None and is_paginated:  # the loose words are those of lines in the response before
        sheet.unread = "its first blocks are in a response that the file lacks"
        return sheet
    sheet.add_block([line_of("", loose)])
    if page.own and any(key not in page.blocks for key in page.own.children):
        sheet.unread = "the file lacks some of its blocks"
    return sheet


def _reading_order(page: _Page, lines: list[str]) -> Iterator[list[str]]:
    """The lines of each LAYOUT block, which come in reading order. Any other line stays after the one before it."""
    line_by_word = {word: key for key in lines for word in page.blocks[key].children}
    ranks: dict[str, tuple[int, int]] = {}
    seen: set[str] = set()
    block_number = 0
    waiting = list(reversed(page.of_type("LAYOUT_")))
    while waiting:  # a list holds texts, and a table may hold cells, which hold words
        key = waiting.pop()
        key = line_by_word.get(key, key)
        if key in seen or key not in page.blocks:
            continue
        seen.add(key)
        if page.blocks[key].type == "LINE":
            ranks[key] = (block_number, len(ranks))
        else:
            block_number += page.blocks[key].type.startswith("LAYOUT_")
            waiting += reversed(page.blocks[key].children)
    rank = (0, 0)
    for key in lines:
        rank = ranks.setdefault(key, rank)
    for _, keys in groupby(sorted(lines, key=ranks.__getitem__), key=lambda key: ranks[key][0]):
        yield list(keys)
