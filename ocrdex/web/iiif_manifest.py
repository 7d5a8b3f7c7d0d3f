"""A document as a manifest of the Presentation API 3.0."""

import html
from typing import Any

from ocrdex.formats.ocr.layout import is_right_to_left
from ocrdex.text.document import Document
from ocrdex.text.metadata import field_key, values_of
from ocrdex.web.iiif_canvases import CANVAS_FIELD, SIZE_FIELD, Canvases
from ocrdex.web.iiif_images import image_service, largest_size
from ocrdex.web.iiif_search import search_services

PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json"

_TITLES = ("title", "dc:title", "dc.title", "label", "العنوان", "عنوان")
_DIRECTION_SAMPLE = 20_000  # characters
_NOT_TAGS = str.maketrans("<>", "‹›")


def manifest_of(canvases: Canvases) -> dict[str, Any]:
    document = canvases.document
    fields = _described(document)
    titles = (values[0] for title in _TITLES for name, values in fields.items() if field_key(name) == title)
    metadata = [
        {"label": _label(name), "value": {"none": list(map(_value, values))}} for name, values in fields.items()
    ]
    return {
        "@context": PRESENTATION_CONTEXT,
        "id": f"{canvases.address}/manifest",
        "type": "Manifest",
        "label": _label(next(titles, document.id)),
        **({"metadata": metadata} if metadata else {}),
        "viewingDirection": (
            "right-to-left" if is_right_to_left(document.contents[:_DIRECTION_SAMPLE]) else "left-to-right"
        ),
        "service": search_services(canvases.address),
        "items": [_canvas(canvases, page) for page in range(canvases.count)],
    }


def _described(document: Document) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    for name, value in values_of(document.metadata):
        if field_key(name) not in (field_key(CANVAS_FIELD), field_key(SIZE_FIELD)):
            fields.setdefault(name, []).append(value)
    return fields


def _label(text: str) -> dict[str, list[str]]:
    """Some viewers show a label as text and some as HTML, so escaping would be wrong in one or the other."""
    return {"none": [text.translate(_NOT_TAGS) if "<" in text else text]}


def _value(text: str) -> str:
    """A value that begins and ends with a tag is HTML to every viewer, so all of them undo the escaping."""
    return f"<span>{html.escape(text, quote=False)}</span>" if "<" in text or "&" in text else text


def _canvas(canvases: Canvases, page: int) -> dict[str, Any]:
    """A page with no image is a blank canvas, so that its hits are still listed."""
    canvas, own_address = canvases[page], f"{canvases.address}/canvas/{page + 1}"
    paintings = []
    if canvas.image_size:
        service = f"{canvases.address}/image/{page + 1}"
        width, height = largest_size(canvas.image_size)
        body = {
            "id": f"{service}/full/max/0/default.jpg",
            "type": "Image",
            "format": "image/jpeg",
            "width": width,
            "height": height,
            "service": [image_service(service)],
        }
        painting = {"id": f"{own_address}/scan", "type": "Annotation", "motivation": "painting"}
        paintings.append(painting | {"body": body, "target": canvas.id})
    return {
        "id": canvas.id,
        "type": "Canvas",
        "label": _label(str(page + 1)),
        "width": canvas.size[0],
        "height": canvas.size[1],
        "items": [{"id": f"{own_address}/content", "type": "AnnotationPage", "items": paintings}],
    }
