"""The title, date and author of a division, from MODS, Dublin Core or its label."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from ocrdex.formats.mets.structure import Structure, type_of
from ocrdex.formats.ocr.layout import clean
from ocrdex.formats.ocr.markup import Element, local_name

_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DAY = re.compile(r"\b[12]\d{3}-[01]\d-[0-3]\d\b")
_DOTTED_DAY = re.compile(r"([0-3]?\d)\.([01]?\d)\.([12]\d{3})")


class _Record(NamedTuple):
    title: str = ""
    date: str = ""
    host: str = ""  # the title of what it was published in
    authors: tuple[str, ...] = ()


class Describer:
    def __init__(self, structure: Structure) -> None:
        self._mets, root = structure.mets, structure.mets.root
        self._record_of = cache(self._read)
        self._section = cache(_read_section)
        maps = [one for one in (structure.logical, structure.physical) if one is not None]
        issues = (div for one in maps for div in one.iter("{*}div") if type_of(div).endswith("issue"))
        self._tops = [top for one in maps for top in one.findall("{*}div")[:1]]
        self._issue = next(issues, self._tops[0] if self._tops else root)
        self._is_day_first = any("docworks" in _text(name).lower() for name in root.iterfind("{*}metsHdr//{*}name"))

    def of_division(self, div: Element) -> dict[str, Any]:
        own = self._record_of(div)
        authors = list(own.authors) if len(own.authors) > 1 else "".join(own.authors)
        fields = {
            "title": own.title or clean(div.get("LABEL")),
            "author": authors,
            **self._of_issue([*div.iterancestors("{*}div")], own.date),
            "type": type_of(div),
        }
        return {name: value for name, value in fields.items() if value}

    def of_page(self) -> dict[str, Any]:
        fields = self._of_issue([self._issue, *self._issue.iterancestors("{*}div")], "") | {"type": "page"}
        return {name: value for name, value in fields.items() if value}

    def _of_issue(self, holders: list[Element], own_date: str) -> dict[str, str]:
        """`holders` are from the nearest to the outermost. The nearest has the day, and the outermost the name."""
        records = list(map(self._record_of, holders))
        around = [*holders, *self._tops, self._mets.root]
        labels = (f"{holder.get('ORDERLABEL', '')} {holder.get('LABEL', '')}" for holder in around)
        days = (match[0] for match in map(_DAY.search, labels) if match)
        dates = [own_date, *(self._record_of(holder).date for holder in around), _first(days)]
        names = [
            *(record.host for record in reversed(records)),
            *(self._record_of(holder).title for holder in [*self._outer(holders), *self._tops, self._mets.root]),
            *(clean(holder.get("LABEL")) for holder in [*holders[-1:], self._mets.root]),
        ]
        date = max((one for one in dates if one), key=_names_a_day, default="")
        if self._is_day_first and (dotted := _DOTTED_DAY.fullmatch(date)):
            date = f"{dotted[3]}-{dotted[2]:0>2}-{dotted[1]:0>2}"
        return {"date": date, "publication": _first(names)}

    def _outer(self, holders: list[Element]) -> list[Element]:
        """The issue and what holds it. A section's title is no name of the publication."""
        return holders[holders.index(self._issue) if self._issue in holders else -1 :][::-1]

    def _read(self, div: Element) -> _Record:
        sections = self._mets.sections_of(div, "DMDID")
        if div is self._mets.root:  # a first section that no division refers to describes the whole
            referred = {name for one in div.iter("{*}div") for name in one.get("DMDID", one.get("MDID", "")).split()}
            sections = [section for section in div.findall("{*}dmdSec")[:1] if section.get("ID") not in referred]
        records = list(map(self._section, sections))
        return _Record(
            _first(record.title for record in records),
            _first(record.date for record in records),
            _first(record.host for record in records),
            tuple(dict.fromkeys(author for record in records for author in record.authors)),
        )


def _read_section(section: Element) -> _Record:
    """An article may also be a `relatedItem` in its issue's MODS."""
    mods = section if local_name(section) == "relatedItem" else next(section.iter("{*}mods"), None)
    if mods is None:
        title, date = (_first(map(_text, section.iter(*names))) for names in (["{*}title"], ["{*}date", "{*}issued"]))
        return _Record(title, date, "", tuple(filter(None, map(_text, section.iter("{*}creator")))))
    hosts = [item for item in mods.iterchildren("{*}relatedItem") if item.get("type") == "host"]
    return _Record(_title(mods), _first(_dates(mods, hosts)), _first(map(_title, hosts)), tuple(_authors(mods)))


def _title(mods: Element) -> str:
    """The main one, which has no type. docWorks gives each block of a headline as a title of its own."""
    infos = [info for info in mods.iterchildren("{*}titleInfo") if _text(info.find("{*}title"))]
    main = [info for info in infos if info.get("type") is None] or infos[:1]
    parts = []
    for info in (info for info in main if info.get(_LANGUAGE) == main[0].get(_LANGUAGE)):
        article = _text(info.find("{*}nonSort"))
        parts.append(article + " " * (article[-1:] not in "'’-") + _text(info.find("{*}title")))
    return " ".join(dict.fromkeys(parts))


def _dates(mods: Element, hosts: list[Element]) -> Iterator[str]:
    origins = [one for one in mods.iterchildren("{*}originInfo") if not _is_of_the_scan(one)]
    issued = [date for origin in origins for date in origin.iterchildren("{*}dateIssued")]
    yield from map(_text, sorted(issued, key=lambda date: (date.get("keyDate") != "yes", bool(date.get("qualifier")))))
    yield from (_text(date) for holder in (mods, *hosts) for date in holder.iterfind("{*}part/{*}date"))


def _is_of_the_scan(origin: Element) -> bool:
    return origin.get("eventType") == "digitization" or "electronic" in _text(origin.find("{*}edition")).lower()


def _authors(mods: Element) -> Iterator[str]:
    for name in mods.iterchildren("{*}name"):
        roles = {_text(role).lower() for role in name.iter("{*}roleTerm")}
        parts = [part for part in name.iterchildren("{*}namePart") if part.get("type") != "date"]
        parts.sort(key=lambda part: part.get("type") == "family")
        text = _text(name.find("{*}displayForm")) or clean(" ".join(map(_text, parts)))
        if text and (not roles or roles & {"aut", "author", "cre", "creator"}):
            yield text


def _names_a_day(date: str) -> bool:
    return bool(_DAY.match(date) or _DOTTED_DAY.fullmatch(date) or re.fullmatch(r"\d{8}|\d\d? \w+,? \d{4}", date))


def _text(element: Element | None) -> str:
    return "" if element is None else clean("".join(element.itertext()))


def _first(texts: Iterable[str]) -> str:
    return next(filter(None, texts), "")
