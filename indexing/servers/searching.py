"""Plain queries to a published collection, sent as any front end would send them."""

import html
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

from ocrdex.formats.runs import ScoredDoc
from ocrdex.formats.topics import Topic
from ocrdex.indexing.results import Hit, Match, Ranked, Results, Snippet
from ocrdex.indexing.servers.address import parse_address
from ocrdex.indexing.servers.connection import Connection, Refusal, Request
from ocrdex.indexing.servers.layout import RECORD, TEXT
from ocrdex.indexing.servers.opensearch_mapping import template_name
from ocrdex.indexing.servers.solr_schema import HANDLER
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import load_json

_MARK = re.compile("</?em>")


class _Found(NamedTuple):
    id: str
    score: float
    marked: str  # HTML
    record: str | None


class _Page(NamedTuple):
    found: list[_Found]
    total: int
    total_is_exact: bool


class ServerSearcher:
    """For one thread."""

    def __init__(self, url: str) -> None:
        self._address = parse_address(url)
        self._connection = Connection(self._address.base)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._connection.close()

    def ranking(self, query: str, hits: int) -> list[tuple[str, float]]:
        return [(found.id, found.score) for found in self._page(query, hits, 0, highlight=False).found]

    def run(self, topics: Iterable[Topic], hits: int) -> Iterator[ScoredDoc]:
        return (ScoredDoc(query_id, *hit) for query_id, text in topics for hit in self.ranking(text, hits))

    def search(self, query: str, hits: int, offset: int) -> Results:
        page = self._page(query, hits, offset, highlight=True)
        shown = [
            Hit._of(Ranked(rank, one.id, one.score, _snippet(one.marked)), False, load_json(one.record or "{}"))
            for rank, one in enumerate(page.found, offset + 1)
        ]
        return Results(tuple(shown), page.total, page.total_is_exact, ())

    def _page(self, query: str, hits: int, offset: int, highlight: bool) -> _Page:
        if hits < 1 or offset < 0:
            raise OcrdexError(f"Ask for at least one hit, from an offset of 0 or more (not {hits} from {offset}).")
        if not any(map(str.isalnum, query)):  # Solr takes a lone star for every document, and fails on nothing
            return _Page([], 0, True)
        try:
            ask = self._ask_solr if self._address.kind == "solr" else self._ask_opensearch
            return ask(query, hits, offset, highlight)
        except Refusal as refusal:
            if refusal.status not in (404, 405):  # Solr gives the second for a POST to nowhere
                raise
            raise OcrdexError(
                f"Nothing is published at {self._address}. Check the URL, or run `ocrdex publish`."
            ) from None

    def _ask_solr(self, query: str, hits: int, offset: int, highlight: bool) -> _Page:
        asked = {"q": query, "rows": hits, "start": offset, "hl": str(highlight).lower(), "wt": "json"}
        answer = self._connection.send(Request.of_form(f"{self._address.name}/{HANDLER}", asked))
        self._check_whole(not answer["responseHeader"].get("partialResults"))
        found = []
        for document in answer["response"]["docs"]:
            doc_id = str(document[_key_of(document)])
            marked = answer.get("highlighting", {}).get(doc_id, {}).get(TEXT) or [""]
            found.append(_Found(doc_id, document["score"], marked[0], document.get(RECORD)))
        return _Page(found, answer["response"]["numFound"], answer["response"].get("numFoundExact", True))

    def _ask_opensearch(self, query: str, hits: int, offset: int, highlight: bool) -> _Page:
        name = self._address.name
        asked = {
            "id": template_name(name),
            "params": {"q": query, "size": hits, "from": offset, "highlight": highlight},
        }
        answer = self._connection.send(Request.of_json("POST", f"{name}/_search/template", asked))
        self._check_whole(not (answer["timed_out"] or answer["_shards"]["failed"]))
        found = [
            _Found(
                one["_id"],
                one["_score"],
                one.get("highlight", {}).get(TEXT, [""])[0],
                one.get("_source", {}).get(RECORD),
            )
            for one in answer["hits"]["hits"]
        ]
        return _Page(found, answer["hits"]["total"]["value"], answer["hits"]["total"]["relation"] == "eq")

    def _check_whole(self, is_whole: bool) -> None:
        if not is_whole:
            raise OcrdexError(f"Only part of {self._address} answered, so hits are missing. Check its shards.")


def _key_of(document: dict[str, Any]) -> str:
    """In a user's own schema it has any name, and the handler shows only it and the score."""
    return "id" if "id" in document else next(name for name in document if name != "score" and name != RECORD)


def _snippet(marked: str) -> Snippet:
    """A server knows the corrected text alone, so a match has no place in the OCR."""
    text, matches = "", []
    for number, piece in enumerate(map(html.unescape, _MARK.split(marked))):
        if number % 2:
            matches.append(Match(0, 0, len(text), len(text) + len(piece), piece, piece, 1.0))
        text += piece
    return Snippet(re.sub(r"\s", " ", text), tuple(matches), False, False)
