"""The pages and zones that a TEI document describes in `facsimile` or `sourceDoc`, and its pointers to them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.formats.ocr.layout import box_from_corners, number, union
from ocrdex.formats.ocr.tei_tree import Node
from ocrdex.text.document import Box


@dataclass(eq=False)
class Surface:
    """A page. Its zones are measured from `left` and `top`, which need not be 0."""

    name: str
    image: str | None = None
    width: float | None = None
    height: float | None = None
    left: float = 0
    top: float = 0


class Place(NamedTuple):
    surface: Surface
    box: Box | None = None


class Facsimile:
    def __init__(self, document: Node) -> None:
        self.surfaces: list[Surface] = []
        self._by_node: dict[Node, Place] = {}
        self._by_id: dict[str, Place] = {}
        for part in document.elements("facsimile", "sourceDoc"):
            self._read_group(part)
        self._by_id |= {_id(node): place for node, place in self._by_node.items() if _id(node)}

    def place(self, node: Node) -> Place | None:
        """Where an element is: by its own outline, or by those that it points to."""
        if node in self._by_node:
            return self._by_node[node]
        if not self._by_id or not node.attributes:
            return None
        pointers = f"{node.get('facs')} {node.get('corresp')}".split()
        places = [place for pointer in pointers if (place := self._by_id.get(pointer.removeprefix("#")))]
        if not places:
            return None
        surface = places[0].surface
        return Place(surface, union(place.box for place in places if place.surface is surface))

    def _read_group(self, group: Node) -> None:
        for node in group.elements("graphic", "surface", "surfaceGrp"):
            pointed = self._by_id.get(node.get("facs").removeprefix("#"))
            if pointed:  # page2tei gives a page as a graphic, and its regions as a group of surfaces that points to it
                self._by_node[node] = Place(pointed.surface)
                self._read_zones(node, pointed.surface)
            elif node.name == "surfaceGrp":
                self._read_group(node)
            else:
                self.surfaces.append(surface := _read_surface(node, len(self.surfaces) + 1))
                self._by_node[node] = Place(surface)
                if _id(node):
                    self._by_id[_id(node)] = Place(surface)
                self._read_zones(node, surface)

    def _read_zones(self, page: Node, surface: Surface) -> None:
        for child in page.elements():
            for node in child.descendants():
                box = _outline(node) if node.name != "path" else None
                if box:
                    left, top = surface.left, surface.top
                    box = Box(box.left - left, box.top - top, box.right - left, box.bottom - top)
                if box or node.name in ("zone", "graphic"):
                    self._by_node[node] = Place(surface, box)


def _id(node: Node) -> str:
    return node.get("xml:id") or node.get("id")


def _read_surface(node: Node, count: int) -> Surface:
    """A surface's own corners outrank its image's size, since they set the units of its zones."""
    graphics = (found for part in [node, *node.elements("zone")] for found in part.elements("graphic"))
    graphic = next(graphics, node)
    named = node.get("facs") if not node.get("facs").startswith("#") else ""
    surface = Surface(_id(node) or node.get("n") or f"number {count}", graphic.get("url") or named or None)
    holder = next((zone for zone in node.elements("zone") if graphic in zone.children), node)
    corners = (holder.get("ulx") or "0", holder.get("uly") or "0", holder.get("lrx"), holder.get("lry"))
    if (box := box_from_corners(*corners)) and box.right > box.left and box.bottom > box.top:
        surface.left, surface.top = box.left, box.top
        surface.width, surface.height = box.right - box.left, box.bottom - box.top
    else:
        surface.width, surface.height = (number(graphic.get(side).removesuffix("px")) for side in ("width", "height"))
    return surface


def _outline(node: Node) -> Box | None:
    if "lrx" in node.attributes:
        return box_from_corners(*map(node.get, ("ulx", "uly", "lrx", "lry")))
    if "points" not in node.attributes:
        return None
    texts = re.split(r"[\s,]+", node.get("points"))
    known = [value for value in map(number, texts) if value is not None]
    if len(known) < max(len(texts), 4) or len(known) % 2:
        return None
    return Box(min(known[::2]), min(known[1::2]), max(known[::2]), max(known[1::2]))
