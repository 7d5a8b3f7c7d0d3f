"""A METS file, of version 1 or 2, as a tree with its ids and its list of files."""

import re
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from ocrdex.formats.decoding import preview
from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.source import Source

METS_BYTES = 32 * MEGABYTE
MOST_ELEMENTS = 400_000

_ROOT = re.compile(r"(?:\s++|<\?[^>]*+>|<!--.*?-->|<!DOCTYPE[^>]*+>)*+<(?:[\w.-]+:)?mets[\s/>]", re.S | re.I)


def is_mets(head: bytes) -> bool:
    return b"mets" in head.replace(b"\0", b"").lower() and _ROOT.match(preview(head, None)) is not None


@dataclass(frozen=True, eq=False)
class Listed:
    """A file that the METS names."""

    element: Element
    address: str

    @property
    def use(self) -> str:
        """What it and its groups are for, in lower case."""
        return " ".join(holder.get("USE", "") for holder in (self.element, *self.element.iterancestors())).lower()


class Mets:
    def __init__(self, source: Source) -> None:
        size = elements = 0
        for chunk in source.chunks():
            if (size := size + len(chunk)) > METS_BYTES:
                raise source.error(f"it is over the limit of {METS_BYTES // MEGABYTE} MB for METS. Divide it by issue.")
            if (elements := elements + chunk.count(b"<") - chunk.count(b"</")) > MOST_ELEMENTS:
                raise source.error(f"it is over the limit of {MOST_ELEMENTS:,} elements for METS. Divide it by issue.")
        self.source, self.root = source, markup.parse_xml(source, "mets")

    @cached_property
    def by_id(self) -> dict[str, Element]:
        return {name: one for one in reversed(list(self.root.iter(etree.Element))) if (name := one.get("ID"))}

    @cached_property
    def files(self) -> list[Listed]:
        elements = self.root.iterfind("{*}fileSec//{*}file")
        return [Listed(one, address) for one in elements if (address := _address_among(one.findall("{*}FLocat")))]

    @cached_property
    def files_by_id(self) -> dict[str, Listed]:
        return {listed.element.get("ID", ""): listed for listed in self.files}

    def sections_of(self, element: Element, attribute: str) -> list[Element]:
        """The metadata that DMDID or ADMID refers to. METS 2 has MDID for both."""
        names = (element.get(attribute) or element.get("MDID", "")).split()
        return [self.by_id[name] for name in dict.fromkeys(names) if name in self.by_id]


def link_attribute(element: Element, name: str) -> str:
    """XLink has had more than one namespace, and some files give it none."""
    return next((str(value).strip() for key, value in element.items() if key.rpartition("}")[2] == name), "")


def address_of(element: Element) -> str:
    return link_attribute(element, "href") or link_attribute(element, "LOCREF")


def _address_among(locations: list[Element]) -> str:
    """A file may be both on a server and here."""
    return min(filter(None, map(address_of, locations)), key=lambda address: address.startswith("http"), default="")
