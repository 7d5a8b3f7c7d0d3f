"""`ocrdex search`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrdex.cli import hits as shown
from ocrdex.cli.inputs import Encoding
from ocrdex.indexing.servers.address import is_url
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.indexing.options import SearchOptions
    from ocrdex.indexing.results import IndexInfo, Results

TopicFields = Annotated[
    str, typer.Option(metavar="NAMES", help="Parts of a TREC topic: title, description, narrative, joined by commas.")
]


def command(
    index: Annotated[
        str, typer.Argument(metavar="INDEX", help="An index that ocrdex or Pyserini built, or a published one's URL.")
    ],
    query: Annotated[
        list[str] | None, typer.Argument(metavar="[QUERY]...", help='Words, and "phrases" in double quotes.')
    ] = None,
    topics: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Search for each topic; write a TREC run.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="RUN", help="The run. Default: stdout.")] = None,
    hits: Annotated[int | None, typer.Option(min=1, metavar="N", help="10 for a query, 1000 for a topic.")] = None,
    offset: Annotated[int, typer.Option(min=0, metavar="N", help="Hits of a query to pass over.")] = 0,
    operators: Annotated[
        bool, typer.Option("--operators", help='Read AND, OR, NOT, brackets, field:, wom?n, harb* and "a b"~5.')
    ] = False,
    filters: Annotated[
        list[str] | None,
        typer.Option("--filter", metavar="FIELD=VALUE", help="Or a range: date=1900..1910. Repeatable."),
    ] = None,
    sort: Annotated[
        str | None, typer.Option(metavar="FIELD", help="Order hits by a field; -date puts the latest first.")
    ] = None,
    facets: Annotated[
        list[str] | None,
        typer.Option("--facet", metavar="FIELD", help="Count hits by a field's values, or a date's years. Repeatable."),
    ] = None,
    garble: Annotated[
        str,
        typer.Option(metavar="METHOD", help="Search for misreadings too: none, or, balanced, structured, psq, fuzzy."),
    ] = "none",
    model: Annotated[
        Path | None, typer.Option(help="Garble with this model's channel. Learned from the index by default.")
    ] = None,
    bm25: Annotated[bool, typer.Option("--bm25", help="Plain BM25 as in Pyserini: k1 0.9, b 0.4.")] = False,
    k1: Annotated[float | None, typer.Option("--k1", metavar="X", help="BM25's k1.")] = None,
    b: Annotated[float | None, typer.Option("--b", metavar="Y", help="BM25's b.")] = None,
    dirichlet: Annotated[bool, typer.Option("--dirichlet", "--qld", help="Dirichlet query likelihood.")] = False,
    mu: Annotated[float | None, typer.Option(metavar="X", help="Dirichlet's mu. Default: 1000.")] = None,
    rm3: Annotated[bool, typer.Option("--rm3", help="Add terms of the best documents, and search again.")] = False,
    repair: Annotated[
        bool, typer.Option(" /--no-repair", help="Search the words as the OCR read them.", show_default=False)
    ] = True,
    explain: Annotated[bool, typer.Option("--explain", help="Show the terms, variants and weights.")] = False,
    topic_fields: TopicFields = "title",
    run_name: Annotated[str, typer.Option(metavar="NAME", help="The run's last column.")] = "ocrdex",
    lang: Annotated[str | None, typer.Option(metavar="CODE", help="Language of an index that Pyserini built.")] = None,
    encoding: Encoding = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a query's results as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a query's hits and their metadata as CSV.")] = False,
) -> None:
    """Answer one query with snippets, or a file of topics with a TREC run."""
    from ocrdex.api.search import SearchOptions, search_topics

    if bool(topics) == (bool(query) or (not topics and bool(filters or sort or facets))):
        raise OcrdexError("Give either a query or --topics FILE.")
    _check(bm25 and dirichlet, as_json and as_csv, model, garble)
    if is_url(index) and (explain or lang):
        raise OcrdexError("--explain and --lang are for an index on disk. A server analyses the query itself.")
    ranker = "dirichlet" if dirichlet else "bm25" if bm25 else "default"
    options = SearchOptions(ranker=ranker, k1=k1, b=b, mu=mu, rm3=rm3, garble=garble, model=model, repair=repair)
    options = replace(options, operators=operators, filters=filters or (), sort=sort, facets=facets or ())
    if topics:
        if as_json or as_csv or offset or facets:
            raise OcrdexError("--json, --csv, --facet and --offset are for one query. Topics give a TREC run.")
        reading: dict[str, Any] = {"fields": topic_fields, "lang": lang, "encoding": encoding}
        search_topics(index, topics, out or "-", hits=hits or 1000, options=options, name=run_name, **reading)
        if explain:
            _explain_topics(index, topics, options, **reading)
        return
    if out:
        raise OcrdexError("-o names the run of --topics. One query prints its hits; redirect them with > FILE.")
    results, info = _answer(index, " ".join(query or ()), lang, hits=hits or 10, offset=offset, options=options)
    shown.print_results(results, info, "json" if as_json else "csv" if as_csv else "text", explain)


def _answer(index: str, query: str, lang: str | None, **page: Any) -> "tuple[Results, IndexInfo | None]":
    from ocrdex.api.search import Index, search

    if is_url(index):
        return search(index, query, **page), None
    with Index(index, lang=lang) as opened:
        return opened.search(query, **page), opened.info


def _check(two_rankers: bool, two_forms: bool, model: Path | None, garble: str) -> None:
    if two_rankers:
        raise OcrdexError("--bm25 and --dirichlet are two rankers. Choose one.")
    if two_forms:
        raise OcrdexError("--json and --csv are two forms of output. Choose one.")
    if model and garble in ("none", "fuzzy"):
        log.warning("--garble %s does not use the model.", garble)


def _explain_topics(
    index: str, topics: Path, options: "SearchOptions", fields: str, lang: str | None, encoding: str | None
) -> None:
    from ocrdex.api.search import Index
    from ocrdex.formats.topics import read_topics

    with Index(index, lang=lang) as opened:
        for query_id, text in read_topics(topics, fields, encoding):
            results = opened.search(text if options.operators else text.replace('"', " "), hits=1, options=options)
            print(f"Topic {query_id}", *shown.explanation_lines(results.explanation), sep="\n", file=sys.stderr)
