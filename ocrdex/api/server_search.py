"""`search` and `search_topics` for a collection that `publish` put on a server."""

from collections.abc import Sequence
from pathlib import Path

from ocrdex.formats.runs import write_run
from ocrdex.formats.topics import Topic
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.results import Results
from ocrdex.indexing.servers.searching import ServerSearcher
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import track


def search_server(url: str, query: str, hits: int, offset: int, options: SearchOptions | None) -> Results:
    _check_plain(options)
    with ServerSearcher(url) as server:
        return server.search(query, hits, offset)


def write_server_run(
    url: str, topics: Sequence[Topic], out: str | Path, hits: int, options: SearchOptions | None, name: str
) -> None:
    _check_plain(options)
    with ServerSearcher(url) as server:
        write_run(server.run(track(topics, "Searching", len(topics)), hits), out, name)


def _check_plain(options: SearchOptions | None) -> None:
    if options not in (None, SearchOptions()):
        raise OcrdexError(
            "A server gets plain words, and ranks them as it was published. "
            "For operators, filters, facets, sorting, garbling or another ranker, search the index itself."
        )
