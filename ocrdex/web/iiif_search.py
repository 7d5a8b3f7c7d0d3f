"""Answers of the Content Search API: 1.0, which Mirador and the Universal Viewer use, and 2.0."""

import html
import re
from typing import Any, NamedTuple

from ocrdex.web.iiif_hits import CanvasHit

HITS_TO_A_PAGE = 100

_CONTEXT_1, _CONTEXT_2 = (f"http://iiif.io/api/search/{version}/context.json" for version in (1, 2))
_MARKUP = re.compile(r"<|&(?:#|\w+;)")


class ResultPage(NamedTuple):
    address: str  # of the search, with its parameters but for `page`
    number: int  # from 1
    total: int  # hits on all pages
    hits: list[CanvasHit]
    ignored: list[str]

    def links(self) -> dict[str, str]:
        """The addresses of this page, the first and the last, and of its neighbours where it has them."""
        last = last_page(self.total)
        numbers = {"this": self.number, "first": 1, "last": last, "prev": self.number - 1, "next": self.number + 1}
        return {name: f"{self.address}&page={number}" for name, number in numbers.items() if 1 <= number <= last}


def last_page(total: int) -> int:
    return max(total - 1, 0) // HITS_TO_A_PAGE + 1


def search_services(address: str) -> list[dict[str, str]]:
    """Viewers add `?q=`, so these addresses have no query of their own."""
    return [
        {"@id": f"{address}/search", "@type": "SearchService1", "profile": "http://iiif.io/api/search/1/search"},
        {"id": f"{address}/search2", "type": "SearchService2"},
    ]


def annotation_list(page: ResultPage) -> dict[str, Any]:
    """Version 1.0."""
    links = page.links()
    layer = {"@type": "sc:Layer", "total": page.total, "first": links["first"], "last": links["last"]}
    return {
        "@context": ["http://iiif.io/api/presentation/2/context.json", _CONTEXT_1],
        "@id": links["this"],
        "@type": "sc:AnnotationList",
        "within": layer | ({"ignored": page.ignored} if page.ignored else {}),
        **{name: links[name] for name in ("prev", "next") if name in links},
        "startIndex": (page.number - 1) * HITS_TO_A_PAGE,
        "resources": [
            {
                "@id": mark.id,
                "@type": "oa:Annotation",
                "motivation": "sc:painting",
                "resource": {"@type": "cnt:ContentAsText", "chars": _inert(hit.text)},
                "on": mark.target,
            }
            for hit in page.hits
            for mark in hit.marks
        ],
        "hits": [
            {
                "@type": "search:Hit",
                "annotations": [mark.id for mark in hit.marks],
                "match": _inert(hit.text),
                "before": _inert(hit.before),
                "after": _inert(hit.after),
            }
            for hit in page.hits
        ],
    }


def annotation_page(page: ResultPage) -> dict[str, Any]:
    """Version 2.0. It would count annotations and not hits, which takes every page's boxes, so it has no total."""
    links = {name: {"id": address, "type": "AnnotationPage"} for name, address in page.links().items()}
    return {
        "@context": _CONTEXT_2,
        **links["this"],
        "partOf": {"id": page.address, "type": "AnnotationCollection", "first": links["first"], "last": links["last"]},
        **{name: links[name] for name in ("prev", "next") if name in links},
        **({"ignored": page.ignored} if page.ignored else {}),
        "items": [
            {
                "id": mark.id,
                "type": "Annotation",
                "motivation": "supplementing",
                "body": {"type": "TextualBody", "value": hit.text, "format": "text/plain"},
                "target": mark.target,
            }
            for hit in page.hits
            for mark in hit.marks
        ],
        "annotations": [{"type": "AnnotationPage", "items": list(map(_context, page.hits))}],
    }


def _context(hit: CanvasHit) -> dict[str, Any]:
    quotation = {"type": "TextQuoteSelector", "prefix": hit.before, "exact": hit.text, "suffix": hit.after}
    return {
        "id": f"{hit.marks[0].id}/context",
        "type": "Annotation",
        "motivation": "contextualizing",
        "target": {"type": "SpecificResource", "source": hit.marks[0].id, "selector": [quotation]},
    }


def _inert(text: str) -> str:
    """Viewers of 1.0 show its text as HTML. Text that cannot be taken for markup stays plain, for other clients."""
    return html.escape(text, quote=False) if _MARKUP.search(text) else text
