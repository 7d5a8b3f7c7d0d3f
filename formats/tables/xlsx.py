"""An Excel workbook's sheets as rows of text (ECMA-376, Transitional and Strict). Sheets stream."""

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from ocrdex.formats import limits
from ocrdex.formats.archives import Allowance, list_members
from ocrdex.formats.decoding import tidy
from ocrdex.formats.rows import Row
from ocrdex.formats.source import Source
from ocrdex.formats.tables.cell_formats import BUILT_IN_FORMATS, shown_number
from ocrdex.formats.tables.kinds import is_workbook
from ocrdex.text.errors import InputError

COLUMNS = 16_384  # Excel's own
SHARED_STRING_BYTES = 512 * limits.MEGABYTE  # unpacked; they are held in memory
OTHER_PART_BYTES = 32 * limits.MEGABYTE  # of the list of sheets, and of the styles
ROW_CHARACTERS = 32 * limits.MEGABYTE
DEEPEST = 64  # levels of XML

_CHUNK_BYTES = 1 << 16
_LONGEST_TAG = limits.MEGABYTE
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,4})\$?\d+")

Attributes = dict[str, str]


class Sheet(NamedTuple):
    name: str
    is_hidden: bool
    source: Source  # for messages, which name the sheet if there are several
    rows: Callable[[], Iterator[Row]]  # those that hold something, each up to its last value


class _Element(NamedTuple):
    """One that has just ended."""

    name: str
    parent: str
    attributes: Attributes
    text: str


class Workbook:
    def __init__(self, source: Source) -> None:
        self.source = source
        members = list_members(source, Allowance.of(source)) if source.head(4) == b"PK\x03\x04" else {}
        if not is_workbook(source, members):
            raise source.error("this is no Excel workbook. Save it as .xlsx or CSV.")
        self._parts = {str(path).lower(): member for path, member in members.items()}
        main = next((path for kind, path in self._relations("").values() if kind == "officeDocument"), None)
        if main is None:
            raise self._damage("it names no workbook")
        self._related = self._relations(main)
        self._counts_from_1904 = False
        listed = []
        for element in self._elements(main, OTHER_PART_BYTES):
            if element.name == "workbookPr" and element.parent == "workbook":
                self._counts_from_1904 = element.attributes.get("date1904") in ("1", "true")
            elif element.name == "sheet" and element.parent == "sheets":
                listed.append(element.attributes)
        self.sheets = [sheet for attributes in listed if (sheet := self._sheet(attributes, len(listed) > 1))]

    def _sheet(self, attributes: Attributes, has_others: bool) -> Sheet | None:
        """None for a chart, which has no cells."""
        name = _unescaped(attributes.get("name", ""))
        relation = next((value for key, value in attributes.items() if key.endswith(":id")), "")
        if relation not in self._related:
            raise self._damage(f"the sheet {name!r} is missing")
        kind, path = self._related[relation]
        source = replace(self.source, label=f"{self.source.label}, sheet {name!r}") if has_others else self.source
        sheet = Sheet(name, attributes.get("state", "visible") != "visible", source, lambda: self._rows(path, source))
        return None if kind in ("chartsheet", "dialogsheet") else sheet

    def _relations(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(path)
        found = {}
        for element in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), OTHER_PART_BYTES):
            if element.name == "Relationship":
                identifier, kind, target = (element.attributes.get(key, "") for key in ("Id", "Type", "Target"))
                target = posixpath.normpath(posixpath.join(folder, unquote(target).replace("\\", "/")))
                found[identifier] = kind.rpartition("/")[2], target.lstrip("/")
        return found

    def _related_elements(self, wanted: str, limit: int) -> Iterator[_Element]:
        for kind, path in self._related.values():
            if kind == wanted:
                return self._elements(path, limit)
        return iter(())

    @cached_property
    def _strings(self) -> list[str]:
        strings, pieces = [], []
        for name, parent, _, text in self._related_elements("sharedStrings", SHARED_STRING_BYTES):
            if name == "t" and parent != "rPh":  # a phonetic run only says how the text is pronounced
                pieces.append(text)
            elif name == "si":
                strings.append(_unescaped("".join(pieces)))
                pieces.clear()
        return strings

    @cached_property
    def _formats(self) -> dict[str, str]:
        """The number format of each style."""
        codes, used = dict(BUILT_IN_FORMATS), []
        for name, parent, attributes, _ in self._related_elements("styles", OTHER_PART_BYTES):
            if name == "numFmt" and parent == "numFmts":
                codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:255]
            elif name == "xf" and parent == "cellXfs":
                used.append(attributes.get("numFmtId", ""))
        return {str(style): codes.get(number, "") for style, number in enumerate(used)}

    def _rows(self, path: str, source: Source) -> Iterator[Row]:
        cells: list[str] = []
        pieces: list[str] = []
        number, column, characters, has_formula, has_data = 0, -1, 0, False, False
        for name, parent, attributes, text in self._elements(path):
            if name in ("v", "t") and parent in ("c", "is", "r"):
                pieces.append(text)
                characters += len(text)
            elif name == "f":
                has_formula = parent == "c"
            elif name == "c":
                column = self._column(attributes["r"]) if "r" in attributes else column + 1
                if value := self._value("".join(pieces), attributes):
                    if not len(cells) <= column < COLUMNS:
                        raise self._damage(f"a cell is out of order, or past the limit of {COLUMNS:,} columns")
                    cells += [*[""] * (column - len(cells)), value]
                    characters += len(value) if attributes.get("t") == "s" else 0
                elif has_formula and attributes.get("t") != "str":
                    source.warn(
                        f"the formula in {attributes.get('r', 'a cell')} has no saved value, so it and any like it "
                        "are read as empty. Open the workbook in a spreadsheet program, and save it.",
                        once_for_all_files=f"{source.label} formulas",
                    )
                pieces, has_formula = [], False
            elif name == "row":
                number = int(given) if (given := attributes.get("r", "")[:9]).isdecimal() else number + 1
                if any(map(str.strip, cells)):
                    yield Row(number, cells)
                cells, column, characters = [], -1, 0
            has_data = has_data or name == "sheetData"
            if characters > ROW_CHARACTERS:
                raise source.error(f"a row is over the limit of {ROW_CHARACTERS:,} characters.", number + 1)
        if not has_data:
            raise self._damage(f"{path} is no sheet")

    def _column(self, reference: str) -> int:
        if not (match := _REFERENCE.fullmatch(reference)):
            raise self._damage(f"{reference[:20]!r} is no cell")
        return _column_number(match[1])

    def _value(self, stored: str, attributes: Attributes) -> str:
        kind = attributes.get("t", "n")
        if not stored or kind in ("str", "inlineStr", "e"):
            return _unescaped(stored)
        if kind == "b":
            return "TRUE" if stored.strip() in ("1", "true") else "FALSE"
        if kind == "d":
            return re.sub(r"T00:00:00(\.0+)?Z?\Z", "", stored.strip())
        try:
            if kind != "s":
                return shown_number(stored, self._formats.get(attributes.get("s", "0"), ""), self._counts_from_1904)
            if int(stored) >= 0:
                return self._strings[int(stored)]
        except (ValueError, IndexError):
            pass
        raise self._damage(f"the cell {attributes.get('r', '')} holds {stored[:20]!r}, which means nothing there")

    def _elements(self, path: str, limit: int | None = None) -> Iterator[_Element]:
        part = self._parts.get(path.lower()) or self._damage(f"{path} is missing")
        if isinstance(part, InputError):
            raise part
        if limit and part.size > limit:
            raise self.source.error(f"its {path} is over the limit of {limit // limits.MEGABYTE} MB. Save it as CSV.")
        parser = _Parser(self.source)
        try:
            for chunk in part.chunks(_CHUNK_BYTES):
                yield from parser.feed(chunk)
            yield from parser.feed(b"")
        except (expat.ExpatError, ValueError, LookupError) as error:  # the last two for the name of an encoding
            raise self._damage(f"{path}: {error}") from None

    def _damage(self, cause: str) -> InputError:
        return self.source.error(f"the workbook is damaged ({cause}). Open it and save it again.")


class _Parser:
    """Builds no tree, and goes by local names, which Strict and Transitional files share."""

    def __init__(self, source: Source) -> None:
        self._source, self._expat = source, expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._open: list[tuple[str, Attributes]] = [("", {})]
        self._ended: list[_Element] = []
        self._text: list[str] = []
        self._expat.CharacterDataHandler = self._text.append
        self._fed = 0

    def feed(self, chunk: bytes) -> list[_Element]:
        self._ended, self._fed = [], self._fed + len(chunk)
        self._expat.Parse(chunk, not chunk)
        if self._fed - self._expat.CurrentByteIndex > _LONGEST_TAG and self._expat.CurrentByteIndex >= 0:
            raise ValueError("a tag never ends")
        if sum(map(len, self._text)) > ROW_CHARACTERS:
            raise self._source.error(f"a row is over the limit of {ROW_CHARACTERS:,} characters.")
        return self._ended

    def _start(self, name: str, attributes: Attributes) -> None:
        self._open.append((name.rpartition(":")[2], attributes))
        self._text.clear()
        if len(self._open) > DEEPEST:
            raise self._source.error(f"its XML is nested over the limit of {DEEPEST} levels.")

    def _end(self, _: str) -> None:
        name, attributes = self._open.pop()
        self._ended.append(_Element(name, self._open[-1][0], attributes, "".join(self._text)))
        self._text.clear()

    def _refuse_doctype(self, *_: object) -> None:
        raise self._source.error("its XML has a DTD, which no spreadsheet program writes and ocrdex does not load.")


@lru_cache(COLUMNS)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _unescaped(text: str) -> str:
    """`_x000D_` is a unit of UTF-16 that XML cannot hold, and `_x005F_` the underscore of such a text."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return tidy(text)
